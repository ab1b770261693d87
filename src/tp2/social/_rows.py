"""Members and entrants, added up into rows of lives that share a group and a cell of age."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from tp2._frozen import Floats, Integers
from tp2.errors import Faults
from tp2.members import Members
from tp2.members.fund import retirement_ages_of
from tp2.members.members import SEXES, STATUSES, codes
from tp2.mortality import BySex
from tp2.mortality.table import OLDEST_AGE
from tp2.social._tables import Group, salary_scale
from tp2.social.scheme import Scheme

_ACTIVE, _DEFERRED, _PENSIONER = range(3)
_GROUP_SHAPE = (len(STATUSES), len(SEXES), OLDEST_AGE + 1)
# A life's weight in the four totals is one of three numbers: 1, its salary and its pension.
_WEIGHT_OF_TOTAL = np.array([0, 1, 0, 2])


@dataclass(frozen=True)
class Census:
    """Rows of lives. An active life's salary is over the scale, and its pension the one to come.

    Attributes:
        group: (rows,) the key of each row's `Group`.
        cell: (rows,) its cell of age.
        squares: (rows, 4, 4) the sum over its lives of the product of their weights in two totals.
            The first row of each is therefore the sum of the weights.
    """

    group: Integers
    cell: Integers
    squares: Floats


def group_of(key: int) -> Group:
    """The group that has this key."""
    status, sex, retirement_age = map(int, np.unravel_index(key, _GROUP_SHAPE))
    return Group(STATUSES[status], SEXES[sex], retirement_age)


def take_census(scheme: Scheme, steps: int) -> tuple[Census, Census]:
    """Today's members, and a year's entrants. Raises every fault found in either."""
    faults, lists = Faults(), (scheme.members, scheme.entrants)
    for label in scheme.retirement_ages:
        groups = (m.group for m in lists if m is not None and m.group is not None)
        if label not in ("female", "male") and not any(label in group for group in groups):
            faults.add(f"retirement_ages.{label}", "no member or entrant is in such a group")
    readers = [
        None if members is None else _Reader(scheme, members, steps, joining, faults)
        for members, joining in zip(lists, (False, True), strict=True)
    ]
    faults.check()
    today, joiners = (_add_up(iter(()) if r is None else r.pieces()) for r in readers)
    if not len(today.cell) + len(joiners.cell):
        faults.add("members", "the scheme has nobody in it, and nobody joins")
    faults.check()
    return today, joiners


def _add_up(pieces: Iterator[Census]) -> Census:
    nobody = np.zeros(0, dtype=np.int64)
    total = Census(nobody, nobody, np.zeros((0, 3, 3)))
    for piece in pieces:
        held = piece.squares[:, 0, 0] > 0
        group = np.append(total.group, piece.group[held])
        cell = np.append(total.cell, piece.cell[held])
        values = np.concatenate([total.squares, piece.squares[held]]).reshape(-1, 9)
        keys, place = np.unique(group << 32 | cell, return_inverse=True)
        sums = np.stack([np.bincount(place, column, len(keys)) for column in values.T], axis=1)
        total = Census(keys >> 32, keys & 0xFFFFFFFF, sums.astype(np.float64).reshape(-1, 3, 3))
    by_total = total.squares[:, _WEIGHT_OF_TOTAL[:, None], _WEIGHT_OF_TOTAL]
    return replace(total, squares=np.ascontiguousarray(by_total))


class _Reader:
    """Checks one list of members against the scheme, and cuts its rows into pieces by cell."""

    def __init__(
        self, scheme: Scheme, members: Members, steps: int, joining: bool, faults: Faults
    ) -> None:
        self.scheme, self.members, self.steps, self.joining = scheme, members, steps, joining
        self.band = 0 if joining else scheme.age_band
        self.retirement_age = retirement_ages_of(
            members, scheme.retirement_age, scheme.retirement_ages
        ).astype(np.int64)
        self.sex = codes(members.sex, SEXES).astype(np.int64)
        self.salary, self.service, self.accrued = (
            np.full(len(members), np.nan) if column is None else column
            for column in (members.salary, members.service, members.accrued_pension)
        )
        if members.status is not None:
            self.status = codes(members.status, STATUSES).astype(np.int64)
        else:
            retired = (members.age >= self.retirement_age) & (not joining)
            self.status = np.where(retired, _PENSIONER, _ACTIVE)
        self._check(faults)

    def _check(self, faults: Faults) -> None:
        scheme, members, mortality = self.scheme, self.members, self.scheme.mortality
        held, active = members.count > 0, self.status == _ACTIVE

        def blame(bad: np.typing.NDArray[np.bool_], column: str, cause: str) -> None:
            members.blame(faults, held & bad, column, cause)

        blame(active & np.isnan(self.salary), "salary", "is needed for an active member")
        cause = "is needed for a member who is not active"
        blame(~active & np.isnan(self.accrued), "accrued_pension", cause)
        if self.joining:
            blame(~active, "status", "an entrant must be active")
            late = members.age > self.retirement_age - 1
            blame(late, "age", "an entrant must be a year or more below the retirement age")
        unknown = members.sex == "unknown"
        if {"female", "male"} & set(scheme.retirement_ages):
            blame(unknown, "sex", "is needed, because the retirement age differs by sex")
        elif scheme.female_share is None and (
            mortality.differs_by_sex
            or (scheme.invalidity and isinstance(scheme.invalidity.rates, BySex))
            or (scheme.spouse and scheme.spouse.husband_older_by)
        ):
            cause = "is needed, or female_share, because rates or spouses' ages differ by sex"
            blame(unknown, "sex", cause)
        for sex in ("female", "male"):
            covered, own = mortality.ages_covered(sex), unknown | (members.sex == sex)
            pension_from = np.where(self.status >= _PENSIONER, 0, self.retirement_age)
            pension_from = np.maximum(pension_from, np.floor(members.age))
            outside = own & ((pension_from < covered.start) | (pension_from >= covered.stop))
            cause = f"pensioners' mortality covers ages {covered.start} to {covered.stop - 1} only"
            blame(outside, "age", f"{cause}, and this pension starts outside them")

    def pieces(self) -> Iterator[Census]:
        """The rows, cut so that each piece of a row has one sex and one cell."""
        share, unknown = self.scheme.female_share, self.sex == SEXES.index("unknown")
        sexes = [(self.sex, np.ones(len(unknown)))]
        if share is not None and unknown.any():
            sexes = [
                (np.where(unknown, 0, self.sex), np.where(unknown, share, 1.0)),
                (np.ones_like(self.sex), np.where(unknown, 1 - share, 0.0)),
            ]
        for sex, sex_share in sexes:
            for offset in range(max(1, self.band * self.steps)):
                position = self.members.age * self.steps + offset
                if not self.band and not self.joining:
                    position = position - 0.5
                cell = np.floor(position).astype(np.int64)
                upper, part = position - cell, sex_share / max(1, self.band * self.steps)
                yield self._piece(sex, cell, part * (1 - upper))
                if upper.any():
                    yield self._piece(sex, cell + 1, part * upper)

    def _piece(self, sex: Integers, cell: Integers, share: Floats) -> Census:
        scheme, members, steps = self.scheme, self.members, self.steps
        retires = self.retirement_age * steps
        waiting = (self.status <= _DEFERRED) & (members.age < self.retirement_age)
        if self.band:
            waiting &= cell < retires
        cell = np.where(waiting, np.minimum(cell, retires - 1), cell)
        ends = [scheme.mortality.ages_covered(s).stop for s in ("female", "male", "female")]
        cell = np.clip(cell, 0, np.array(ends)[sex] * steps - 1)
        age = (cell + (0.0 if self.joining else 0.5)) / steps

        active = waiting & (self.status == _ACTIVE)
        salary = np.where(self.status == _ACTIVE, np.nan_to_num(self.salary), 0.0)
        service = np.nan_to_num(self.service)
        if scheme.accrual_rate is None and not np.isnan(self.accrued).all():
            service = np.where(np.isnan(self.service), self._implied_service(salary), service)
        earned = salary * scheme.pension_fraction(service)
        # Exact ages keep their own time to retirement, whichever cell they are put in.
        to_come = np.maximum(self.retirement_age - (age if self.band else members.age), 0)
        pension = salary * scheme.pension_fraction(service + to_come)
        pension += np.where(np.isnan(self.accrued), 0.0, self.accrued - earned)
        scale = salary_scale(scheme, age)
        final = salary_scale(scheme, self.retirement_age.astype(np.float64))
        sums = np.stack(
            [members.count, active * salary / scale, pension * np.where(active, final / scale, 1)],
            axis=1,
        )
        people = np.where(members.count > 0, members.count, 1.0)
        squares = sums[:, :, None] * (sums / people[:, None])[:, None, :]
        if (effective := members.effective_count) is not None:
            squares[:, 2, 2] *= people / np.where(effective > 0, effective, people)
        status = np.where(waiting, self.status, np.maximum(self.status, _PENSIONER))
        group = np.ravel_multi_index((status, sex, waiting * self.retirement_age), _GROUP_SHAPE)
        return Census(np.asarray(group, dtype=np.int64), cell, squares * share[:, None, None])

    def _implied_service(self, salary: Floats) -> Floats:
        """The shortest service that earns the accrued pension under the pension formula."""
        formula = self.scheme.pension_formula
        assert formula is not None
        fraction = np.nan_to_num(self.accrued) / np.where(salary > 0, salary, np.inf)
        service = np.interp(-fraction, -formula.fraction[::-1], formula.service[::-1])
        return np.where(fraction > formula.fraction[0], service, 0.0)

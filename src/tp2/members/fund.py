"""A fund: its members, its rules, and the basis that they are valued on."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tp2._frozen import Floats, assign
from tp2.benefits import Benefits
from tp2.benefits.retirement import retirement_span
from tp2.errors import Faults, InputError, gathered_doubts
from tp2.members.doubts import doubt_status
from tp2.members.grouping import group_members
from tp2.members.members import SEXES, STATUSES, Codes, Members
from tp2.members.salaries import Salaries
from tp2.members.tranches import sum_of_tranches
from tp2.mortality.basis import Mortality
from tp2.mortality.sexes import doubt_sexes
from tp2.mortality.table import OLDEST_AGE

Mask = NDArray[np.bool_]
_ACTIVE, _PENSIONER = STATUSES.index("active"), STATUSES.index("pensioner")


@dataclass(frozen=True)
class Fund:
    """A defined-benefit pension fund.

    Attributes:
        members: Who is promised what.
        mortality: How long they live.
        valuation_year: The calendar year of the valuation date.
        retirement_age: The age at which pensions start; or, where the benefits have rates of
            retirement, at which they are neither reduced nor increased.
        retirement_ages: Other retirement ages, by the members' `group` or by sex.
        accrual_rate: The pension earned by a year of service, as a share of salary. It is
            needed where members have a salary and service in place of a pension.
        salaries: How salaries grow; by default, with prices.
        benefits: The rules; by default, a final-salary pension that follows inflation.
        female_share: The share of women among members of unknown sex.
        name: What reports call the fund.
        unit: What reports call its money, such as "R'000".
    """

    members: Members
    mortality: Mortality
    _: KW_ONLY
    valuation_year: int
    retirement_age: int
    retirement_ages: Mapping[str, int] = field(default_factory=dict)
    accrual_rate: float | None = None
    salaries: Salaries = field(default_factory=Salaries)
    benefits: Benefits = field(default_factory=Benefits)
    female_share: float | None = None
    name: str = ""
    unit: str = ""

    def __post_init__(self) -> None:
        assign(self, retirement_ages=dict(self.retirement_ages))
        faults = Faults()
        for name, kind in (
            ("members", Members),
            ("mortality", Mortality),
            ("salaries", Salaries),
            ("benefits", Benefits),
        ):
            if not isinstance(getattr(self, name), kind):
                faults.add(name, f"must be a {kind.__name__}")
        faults.number("valuation_year", self.valuation_year, least=1800, most=2300, whole=True)
        faults.number("retirement_age", self.retirement_age, least=1, most=OLDEST_AGE, whole=True)
        for label, age in self.retirement_ages.items():
            faults.number(f"retirement_ages.{label}", age, least=1, most=OLDEST_AGE, whole=True)
        if self.accrual_rate is not None:
            faults.number("accrual_rate", self.accrual_rate, above=0, most=0.2)
        if self.female_share is not None:
            faults.number("female_share", self.female_share, least=0, most=1)
        faults.check()
        # Building the cohorts checks the members against the basis.
        sexes = set(self.cohorts.sex.tolist())
        doubt_sexes(self.mortality, sexes, self.benefits, self.benefits.spouse is not None)

    @cached_property
    def cohorts(self) -> Members:
        """The members as they are valued: a row for each age, sex, status and retirement age.

        Ages are whole: somebody aged 64.75 is a quarter aged 64 and three quarters aged 65.
        They have the tranches that the benefits name, in that order.
        """
        members, faults = self.members, Faults()
        retirement_age = self._retirement_ages(faults)
        if (status := members._codes.get("status")) is None:
            status = (members.age >= retirement_age) * np.int8(_PENSIONER)
        accrued, accruing = self._pensions(active := status == _ACTIVE, faults)
        if not faults and members.count.any():
            pensions = accrued, accruing, self.benefits.tranches
            cohorts = group_members(members, status, retirement_age, *pensions, self.female_share)
            assert cohorts.retirement_age is not None
            trial = Faults()
            self._check_ages(cohorts, cohorts._codes["status"], cohorts.retirement_age, trial)
            if not trial:
                doubt_status(members, active, retirement_age)
                return cohorts
        # There are few cohorts and many rows, so the rows are looked at only to name a fault.
        self._check_ages(members, status, retirement_age, faults)
        faults.check()
        raise InputError.at(members.source, "has no members")

    def grouped(self) -> Fund:
        """The same fund, with its members replaced by `cohorts`."""
        return self._with(self.cohorts)

    def accruing(self) -> Fund | None:
        """The fund of what one more year's service earns, or None if nothing accrues.

        Those who retire today earn nothing.
        """
        cohorts = self.cohorts
        if cohorts.accruing_pension is None:
            return None
        assert cohorts.retirement_age is not None
        _, last = retirement_span(self.benefits.retirement, cohorts.retirement_age.astype(np.int64))
        if not (earning := (cohorts.accruing_pension > 0) & (cohorts.age < last)).any():
            return None
        names = list(self.benefits.tranches)
        members = replace(
            cohorts,
            accrued_pension=cohorts.accruing_pension,
            effective_count=cohorts.effective_accruing_count,
            accruing_pension=np.zeros(len(cohorts)),
            tranches={name: cohorts.accruing_pension * (name == names[-1]) for name in names},
        )
        return self._with(members.select(earning))

    def _with(self, cohorts: Members) -> Fund:
        """The same fund for some of its cohorts. Its doubts have been given already."""
        with gathered_doubts():
            return replace(self, members=cohorts, retirement_ages={})

    def _retirement_ages(self, faults: Faults) -> Floats:
        members = self.members
        for label in self.retirement_ages:
            if label not in ("female", "male") and (
                members.group is None or label not in members.group
            ):
                faults.add(f"retirement_ages.{label}", f"{members.source} has no such group")
        if {"female", "male"} & set(self.retirement_ages):
            cause = "is needed, because the retirement age differs by sex"
            members.blame(faults, members._codes["sex"] == SEXES.index("unknown"), "sex", cause)
        return retirement_ages_of(members, self.retirement_age, self.retirement_ages)

    def _pensions(self, active: Mask, faults: Faults) -> tuple[Floats, Floats | None]:
        members, rate = self.members, self.accrual_rate
        missing = np.broadcast_to(np.nan, len(members))
        a_year = None if members.salary is None or rate is None else rate * members.salary

        def earned() -> Floats:
            if a_year is None or members.service is None:
                return missing
            return a_year * members.service

        accrued = _filled(self._stated_pensions(faults), earned)
        if (lacking := np.isnan(accrued)).all() and members.salary is not None and rate is None:
            raise InputError.at(
                "accrual_rate", "is needed to find pensions from salary and service"
            )
        cause = "needs a pension, or a salary and service and the fund's accrual_rate"
        if members.salary is not None and members.service is None:
            cause += "; give the heading of service in columns.service or columns.date_joined"
        members.blame(faults, lacking, "accrued_pension", cause)
        if a_year is None and members.accruing_pension is None:
            return accrued, None
        accruing = _filled(members.accruing_pension, lambda: missing if a_year is None else a_year)
        lacking = np.isnan(accruing) & active
        if np.count_nonzero(lacking) == np.count_nonzero(active):
            return accrued, None
        cause = "is missing, though other active members have a salary or an accruing pension"
        if members.status is None:
            cause += (
                "; this member is taken as active for want of a status, "
                "so if that is wrong, set status or columns.status"
            )
        members.blame(faults, lacking, "accruing_pension", cause)
        # What stays NaN is a member's who is not active, and grouping takes it as nothing.
        return accrued, np.multiply(accruing, active, out=a_year)

    def _stated_pensions(self, faults: Faults) -> Floats | None:
        """The sum of each row's tranches, in which a blank is nothing; else its accrued pension."""
        members, named = self.members, self.benefits.tranches
        for name in named:
            if name not in members.tranches:
                cause = f"{members.source} has no column {name!r} with this tranche's amounts"
                faults.add(f"benefits.tranches.{name}", cause)
        for name in members.tranches if named else ():
            if name not in named:
                faults.add("benefits.tranches", f"has no rules for the members' tranche {name!r}")
        faults.check()
        if not members.tranches:
            return members.accrued_pension
        total = sum_of_tranches(members, faults, needed=bool(named))
        faults.check()
        return total

    def _check_ages(
        self, members: Members, status: Codes, retirement_age: Floats, faults: Faults
    ) -> None:
        """Require rates for every age that a member will pass through."""
        mortality, retirement = self.mortality, self.benefits.retirement
        first, last = (
            ages * (status < _PENSIONER)
            for ages in retirement_span(retirement, retirement_age.astype(np.int64))
        )
        held = members.count > 0
        unknown = held & (members.sex == "unknown")
        if self.female_share is None and mortality.differs_by_sex:
            cause = "mortality differs by sex: give each member's sex, or the fund's female_share"
            members.blame(faults, unknown, "sex", cause)
        youngest = np.floor(members.age)
        for sex in ("female", "male"):
            covered, own = mortality.ages_covered(sex), unknown | (held & (members.sex == sex))
            table = f"the mortality table, which covers ages {covered[0]} to {covered[-1]}"
            outside = (np.maximum(youngest, first) < covered[0]) | (
                np.maximum(members.age, last) > covered[-1]
            )
            if retirement is not None and (outside & own & (status < _PENSIONER)).any():
                span = f"has members retire at ages {first.max()} to {last.max()}"
                if first.max() < covered[0] or last.max() > covered[-1]:
                    faults.add("benefits.retirement", f"{span}, which are not all in {table}")
                    outside &= status >= _PENSIONER
            cause = f"the pension would be paid at an age outside {table}"
            members.blame(faults, outside & own, "age", cause)
        if (withdrawal := self.benefits.withdrawal) is not None:
            outside = (youngest < withdrawal.first_age) | (last - 2 > withdrawal.last_age)
            cause = (
                "the years to retirement are not all in the withdrawal table, "
                f"which covers ages {withdrawal.first_age} to {withdrawal.last_age}"
            )
            serving = (status == _ACTIVE) & (youngest < last - 1)
            members.blame(faults, serving & outside, "age", cause)


def retirement_ages_of(members: Members, usual: int, others: Mapping[str, int]) -> Floats:
    """Each row's own retirement age; or else that of its group, that of its sex, or the usual."""
    ages = np.broadcast_to(np.float64(usual), len(members))
    for label in sorted(others, key=lambda label: label not in ("female", "male")):
        if label in ("female", "male"):
            ages = np.where(members._codes["sex"] == SEXES.index(label), others[label], ages)
        elif members.group is not None:
            ages = np.where(members.group == label, others[label], ages)
    return _filled(members.retirement_age, lambda: ages)


def _filled(given: Floats | None, fallback: Callable[[], Floats]) -> Floats:
    if given is None:
        return fallback()
    return np.where(gaps, fallback(), given) if (gaps := np.isnan(given)).any() else given

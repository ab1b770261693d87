"""A fund's members and entrants, added up by sex, retirement age, age and time to vesting."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tp2._frozen import Floats, Integers
from tp2.benefits.retirement import retirement_span
from tp2.errors import Faults, InputError, gathered_doubts
from tp2.funding.basis import Basis
from tp2.members import Fund, Members
from tp2.mortality.table import OLDEST_AGE

# A sex and a retirement age.
Key = tuple[str, int]
# What is held of any group of active members. From ACCRUED on there is one for each tranche.
COUNT, PAY, ACCRUING, ACCRUED = range(4)


class Workforce:
    """The census in the form that is projected.

    An axis `wait` counts the year-ends at which a leaver would still get nothing.

    Attributes:
        held: What is in service: (quantity, wait, row of `fund.cohorts`).
        active: For each key, today's members in service: (COUNT to ACCRUING, wait, age).
        entrants: For each key, a year's entrants: (COUNT to ACCRUING, age).
        salaried: Whether pay is salary. If not, every member's pay is 1.
    """

    def __init__(self, fund: Fund, basis: Basis) -> None:
        self._fund, self.notes, cohorts = fund, list[str](), fund.cohorts
        profile = basis.entrants.members
        entrants = None if profile is None else self._entrant_cohorts(profile)
        working = [c for c in (cohorts, entrants) if c is not None and len(self._working(c))]
        if not working:
            cause = "has no active members below retirement age, and there are no entrants"
            raise InputError.at(fund.members.source, f"{cause}; so no contribution can be set")
        self.salaried = self._has_salaries(working)
        if late := self._late(cohorts):
            self.notes.append(
                f"Active members who have reached retirement age ({late:,.6g}) retire today, and "
                "are left out of the payroll."
            )
        self.entrants = {} if entrants is None else self._intake(entrants, basis.entrants.per_year)
        vested = self._quantities(cohorts)
        self.held = np.zeros((len(vested), max(basis.vesting_years, 1), len(cohorts)))
        self.held[:, 0] = vested
        if basis.vesting_years and fund.benefits.withdrawal is not None:
            self._mark_unvested(basis.vesting_years)
        self.active = self._by_age(cohorts, self.held[:ACCRUED])

    def _cohorts(self, members: Members) -> Members:
        """Any other members, grouped as the fund groups its own."""
        labels = {"female", "male", *(() if members.group is None else np.unique(members.group))}
        ages = {label: age for label, age in self._fund.retirement_ages.items() if label in labels}
        with gathered_doubts():  # the fund raised them when it was built
            return replace(self._fund, members=members, retirement_ages=ages).cohorts

    def _entrant_cohorts(self, profile: Members) -> Members:
        faults, fund = Faults(), self._fund
        if profile.salary is None and profile.accruing_pension is None:
            faults.add(profile.source, "entrants need a salary, or the pension that a year earns")
        if profile.group is None and set(fund.retirement_ages) - {"female", "male"}:
            self.notes.append("The entrants have no group, so no group's retirement age applies.")
        faults.check()
        nothing = np.zeros(len(profile))
        fresh = replace(
            profile,
            accrued_pension=nothing,
            tranches=dict.fromkeys(fund.benefits.tranches, nothing),
            status=np.full(len(profile), "active"),
        )
        self._require_whole_payroll(fresh)
        return self._cohorts(fresh)

    def _require_whole_payroll(self, members: Members) -> None:
        if members.salary is None or members.accruing_pension is None:
            return
        earning = members.accruing_pension > 0
        if members.status is not None:
            earning &= members.status == "active"
        if (members.salary[earning] > 0).any():
            faults = Faults()
            cause = "is needed for the payroll, since other active members have one"
            members.blame(faults, earning & ~(members.salary > 0), "salary", cause)
            faults.check()

    def _has_salaries(self, working: list[Members]) -> bool:
        fund = self._fund
        self._require_whole_payroll(fund.members)
        for cohorts in working:
            if cohorts.accruing_pension is None:
                raise InputError.at(
                    cohorts.source.removeprefix("cohorts of "),
                    "does not say what future service earns: give active members an "
                    "accruing_pension, or a salary and the fund's accrual_rate",
                )
        known = {self._salaries(cohorts) is not None for cohorts in working}
        if len(known) > 1:
            raise InputError.at(
                "entrants", "and active members must both have salaries, or neither"
            )
        return known == {True}

    def _salaries(self, cohorts: Members) -> Floats | None:
        if cohorts.salary is not None and cohorts.salary[self._working(cohorts)].any():
            return cohorts.salary
        if self._fund.accrual_rate is None or cohorts.accruing_pension is None:
            return None
        return cohorts.accruing_pension / self._fund.accrual_rate

    def _working(self, cohorts: Members) -> Integers:
        """The rows that are in service, and do not retire today."""
        assert cohorts.retirement_age is not None
        ages = cohorts.retirement_age.astype(np.int64)
        last = retirement_span(self._fund.benefits.retirement, ages)[1]
        return np.flatnonzero((cohorts.status == "active") & (cohorts.age < last))

    def _late(self, cohorts: Members) -> float:
        """How many active members retire today."""
        active = cohorts.count * (cohorts.status == "active")
        return float(np.delete(active, self._working(cohorts)).sum())

    def _places(self, cohorts: Members) -> dict[tuple[Key, int], int]:
        """The row of each key and age in service."""
        assert cohorts.retirement_age is not None
        sex, retires, age = cohorts.sex.tolist(), cohorts.retirement_age, cohorts.age
        return {((sex[i], int(retires[i])), int(age[i])): i for i in self._working(cohorts)}

    def _quantities(self, cohorts: Members) -> Floats:
        """What is in service: (quantity, row)."""
        pay = self._salaries(cohorts) if self.salaried else cohorts.count
        accrued = [cohorts.tranches[name] for name in self._fund.benefits.tranches]
        given = [cohorts.count, pay, cohorts.accruing_pension]
        given += accrued or [cohorts.accrued_pension]
        quantities, rows = np.zeros((len(given), len(cohorts))), self._working(cohorts)
        for quantity, column in zip(quantities, given, strict=True):
            quantity[rows] = 0.0 if column is None else column[rows]
        return quantities

    def _by_age(self, cohorts: Members, by_row: Floats) -> dict[Key, Floats]:
        places = self._places(cohorts)
        found = {key: np.zeros((*by_row.shape[:-1], OLDEST_AGE)) for key in {k for k, _ in places}}
        for (key, age), row in places.items():
            found[key][..., age] = by_row[..., row]
        return dict(sorted(found.items()))

    def _intake(self, cohorts: Members, per_year: float | None) -> dict[Key, Floats]:
        if not len(self._working(cohorts)):
            raise InputError.at("entrants", "have all reached retirement age")
        if late := self._late(cohorts) / cohorts.count.sum():
            self.notes.append(
                f"{late:.1%} of the entrants join at or above retirement age, so they earn "
                "nothing and pay nothing."
            )
        scale = 1.0 if per_year is None else per_year / cohorts.count.sum()
        return self._by_age(cohorts, scale * self._quantities(cohorts)[:ACCRUED])

    def _mark_unvested(self, vesting_years: int) -> None:
        """Move each active member from a wait of 0 to that which their own service gives."""
        members = self._fund.members
        service = np.full(len(members), np.nan) if members.service is None else members.service
        counted = members.count > 0
        if members.status is not None:
            counted &= members.status == "active"
        unknown = counted & np.isnan(service)
        if unknown.any() and len(self._working(self._cohorts(members.select(unknown)))):
            cause = "needs the service of every active member, and some have none"
            raise InputError.at("vesting_years", f"{cause} in {members.source}")
        waits = np.where(counted & ~unknown, np.ceil(vesting_years - service - 1e-9) - 1, 0)
        places = self._places(self._fund.cohorts)
        for wait in range(1, vesting_years):
            if (rows := np.flatnonzero(waits == wait)).size:
                unvested = self._cohorts(members.select(rows))
                own = self._places(unvested)
                moved = self._quantities(unvested)[:, list(own.values())]
                self.held[:, wait, [places[place] for place in own]] = moved
        self.held[:, 0] -= self.held[:, 1:].sum(axis=1)

"""A fund: its members, its rules, and the basis that they are valued on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property

import numpy as np

from tp2._frozen import Floats, Integers, assign
from tp2.benefits import Benefits
from tp2.benefits.retirement import retirement_span
from tp2.errors import Faults, InputError
from tp2.members.grouping import group_members
from tp2.members.members import Members
from tp2.members.salaries import Salaries
from tp2.mortality.basis import Mortality
from tp2.mortality.table import OLDEST_AGE

# Tranches may miss their stated total by this share of it, as rounded figures do.
_ROUNDING = 0.005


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
        self.cohorts  # noqa: B018 (building them checks the members against the basis)

    @cached_property
    def cohorts(self) -> Members:
        """The members as they are valued: a row for each age, sex, status and retirement age.

        Ages are whole: somebody aged 64.75 is a quarter aged 64 and three quarters aged 65.
        """
        members, faults = self.members, Faults()
        retirement_age = self._retirement_ages(faults)
        retired = (
            members.age >= retirement_age
            if members.status is None
            else (members.status == "pensioner") | (members.status == "dependant")
        )
        status = (
            np.where(retired, "pensioner", "active") if members.status is None else members.status
        )
        accrued, accruing = self._pensions(status == "active", faults)
        first, last = retirement_span(self.benefits.retirement, retirement_age.astype(np.int64))
        self._check_ages(first * ~retired, last * ~retired, status == "active", faults)
        faults.check()
        return group_members(members, status, retirement_age, accrued, accruing, self.female_share)

    def grouped(self) -> Fund:
        """The same fund, with its members replaced by `cohorts`."""
        return replace(self, members=self.cohorts, retirement_ages={})

    def accruing(self) -> Fund | None:
        """The fund of what one more year's service earns, or None if nothing accrues."""
        cohorts = self.cohorts
        if cohorts.accruing_pension is None or not cohorts.accruing_pension.any():
            return None
        names = list(self.benefits.tranches)
        members = replace(
            cohorts,
            accrued_pension=cohorts.accruing_pension,
            effective_count=cohorts.effective_accruing_count,
            accruing_pension=np.zeros(len(cohorts)),
            tranches={name: cohorts.accruing_pension * (name == names[-1]) for name in names},
        )
        earning = members.select(cohorts.accruing_pension > 0)
        return replace(self, members=earning, retirement_ages={})

    def _retirement_ages(self, faults: Faults) -> Floats:
        members = self.members
        for label in self.retirement_ages:
            if label not in ("female", "male") and (
                members.group is None or label not in members.group
            ):
                faults.add(f"retirement_ages.{label}", f"{members.source} has no such group")
        if {"female", "male"} & set(self.retirement_ages):
            cause = "is needed, because the retirement age differs by sex"
            members.blame(faults, members.sex == "unknown", "sex", cause)
        return retirement_ages_of(members, self.retirement_age, self.retirement_ages)

    def _pensions(
        self, active: np.typing.NDArray[np.bool_], faults: Faults
    ) -> tuple[Floats, Floats | None]:
        members, missing = self.members, np.full(len(self.members), np.nan)
        a_year = missing
        if members.salary is not None and self.accrual_rate is not None:
            a_year = self.accrual_rate * members.salary
        earned = missing if members.service is None else a_year * members.service
        accrued = _filled(self._stated_pensions(faults), earned)
        if np.isnan(accrued).all() and members.salary is not None and self.accrual_rate is None:
            raise InputError.at(
                "accrual_rate", "is needed to find pensions from salary and service"
            )
        cause = "needs a pension, or a salary and service and the fund's accrual_rate"
        members.blame(faults, np.isnan(accrued), "accrued_pension", cause)
        accruing = np.where(active, _filled(members.accruing_pension, a_year), 0.0)
        if np.isnan(accruing[active]).all():
            return accrued, None
        cause = "is missing, though other active members have a salary or an accruing pension"
        members.blame(faults, np.isnan(accruing), "accruing_pension", cause)
        return accrued, accruing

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
        parts = np.array(list(members.tranches.values()))
        blank, total = np.isnan(parts).all(axis=0), np.nansum(parts, axis=0)
        if named:
            cause = "is blank, and so is every other tranche; write 0 if there is no pension"
            members.blame(faults, blank, next(iter(named)), cause)
        if (stated := members.accrued_pension) is not None:
            apart = ~blank & (np.abs(stated - total) > _ROUNDING * stated)
            cause = f"is not the sum of the tranches ({', '.join(members.tranches)})"
            members.blame(faults, apart, "accrued_pension", cause)
        faults.check()
        return np.where(blank, np.nan if stated is None else stated, total)

    def _check_ages(
        self, first: Integers, last: Integers, active: np.typing.NDArray[np.bool_], faults: Faults
    ) -> None:
        """Require rates for every age that a member will pass through, retiring in this span."""
        members, mortality = self.members, self.mortality
        held = members.count > 0
        unknown = held & (members.sex == "unknown")
        if self.female_share is None and mortality.differs_by_sex:
            cause = "mortality differs by sex: give each member's sex, or the fund's female_share"
            members.blame(faults, unknown, "sex", cause)
        youngest = np.floor(members.age)
        for sex in ("female", "male"):
            covered = mortality.ages_covered(sex)
            outside = (np.maximum(youngest, first) < covered[0]) | (
                np.maximum(members.age, last) > covered[-1]
            )
            cause = (
                "the pension would be paid at an age outside the mortality table, "
                f"which covers ages {covered[0]} to {covered[-1]}"
            )
            members.blame(faults, outside & (unknown | (held & (members.sex == sex))), "age", cause)
        if (withdrawal := self.benefits.withdrawal) is not None:
            outside = (youngest < withdrawal.first_age) | (last - 2 > withdrawal.last_age)
            cause = (
                "the years to retirement are not all in the withdrawal table, "
                f"which covers ages {withdrawal.first_age} to {withdrawal.last_age}"
            )
            members.blame(faults, active & (youngest < last - 1) & outside, "age", cause)


def retirement_ages_of(members: Members, usual: int, others: Mapping[str, int]) -> Floats:
    """Each row's own retirement age; or else that of its group, that of its sex, or the usual."""
    ages = np.full(len(members), float(usual))
    for label in sorted(others, key=lambda label: label not in ("female", "male")):
        column = members.sex if label in ("female", "male") else members.group
        if column is not None:
            ages[column == label] = others[label]
    return _filled(members.retirement_age, ages)


def _filled(given: Floats | None, fallback: Floats) -> Floats:
    return fallback if given is None else np.where(np.isnan(given), fallback, given)

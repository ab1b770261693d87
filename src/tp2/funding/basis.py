"""The assumptions of a funding valuation that the fund itself does not hold."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from tp2._frozen import Floats, assign, frozen_floats
from tp2.economy.curve import Curve
from tp2.errors import Faults
from tp2.members.members import LARGEST_AMOUNT, Members
from tp2.mortality.table import OLDEST_AGE

AMORTIZATIONS = ("spread", "payroll", "level", "rolling")
LONGEST_PROJECTION = 150
LONGEST_VESTING = 20


def _check_rate(faults: Faults, name: str, rate: float) -> None:
    if faults.number(name, rate) and not -0.1 <= rate <= 0.3:
        faults.add(name, f"must lie between -0.1 and 0.3, not {rate:g}; 3% is written 0.03")


def _multiples(faults: Faults, name: str, given: Sequence[float]) -> tuple[float, ...]:
    with faults.catching():
        values = frozen_floats(name, given)
        if not 1 <= len(values) <= LONGEST_PROJECTION:
            faults.add(name, f"needs between 1 and {LONGEST_PROJECTION} numbers, one a year")
        elif not ((values >= 0) & (values <= 1e6)).all():
            faults.add(name, "must be numbers between 0 and a million")
        return tuple(values.tolist())
    return ()


def by_year(multiples: Sequence[float], years: int) -> Floats:
    """One multiple for each of so many years, the last holding for all later ones."""
    return np.array(multiples)[np.minimum(np.arange(years), len(multiples) - 1)]


@dataclass(frozen=True)
class Amortization:
    """How a deficit is paid off, or a surplus given back.

    Attributes:
        method: "spread" is a level share of all the payroll that a funding method counts on;
            "payroll" a level share of it for `years`; "level" the same sum of money for `years`;
            and "rolling" the level sum that would clear what is left, set afresh every year.
        years: The period, for every method but "spread".
    """

    method: str = "spread"
    years: int | None = None

    def __post_init__(self) -> None:
        faults = Faults()
        known = faults.choice("method", self.method, AMORTIZATIONS)
        if self.years is not None:
            faults.number("years", self.years, least=1, most=100, whole=True)
            if self.method == "spread":
                faults.add("years", 'needs a method with a period: "payroll", "level" or "rolling"')
        elif known and self.method != "spread":
            faults.add("years", f'is needed for the method "{self.method}"')
        faults.check()


@dataclass(frozen=True)
class Entrants:
    """Who joins, on each anniversary of the valuation date, for ever.

    Attributes:
        members: One year's entrants, at today's salaries and with no past service. None stands
            for those who would keep today's workforce as it is, age by age.
        per_year: How many join in a year. Without it, the counts of `members` say.
        growth: The annual rate at which their number grows from today.
        multiples: What their number is multiplied by in years 1, 2, ...; the last holds for ever.
        salary_growth: The annual real growth of starting salaries, if not that of all salaries.
    """

    members: Members | None = None
    _: KW_ONLY
    per_year: float | None = None
    growth: float = 0.0
    multiples: Sequence[float] = (1.0,)
    salary_growth: float | None = None

    def __post_init__(self) -> None:
        faults = Faults()
        assign(self, multiples=_multiples(faults, "multiples", self.multiples))
        _check_rate(faults, "growth", self.growth)
        if self.salary_growth is not None:
            _check_rate(faults, "salary_growth", self.salary_growth)
        if self.per_year is not None:
            faults.number("per_year", self.per_year, least=0, most=LARGEST_AMOUNT)
            if self.members is None:
                faults.add("per_year", "needs the entrants' ages and salaries beside it")
        if isinstance(self.members, Members):
            self._check_members(self.members, faults)
        elif self.members is not None:
            faults.add("members", "must be a Members")
        faults.check()

    @classmethod
    def none(cls) -> Entrants:
        """Nobody joins: the plan is closed."""
        return cls(multiples=(0.0,))

    @staticmethod
    def _check_members(members: Members, faults: Faults) -> None:
        past = {"accrued_pension": members.accrued_pension, "service": members.service}
        for name, values in {**past, **members.tranches}.items():
            if values is not None:
                members.blame(faults, values > 0, name, "must be 0: entrants bring no past service")
        if members.status is not None:
            members.blame(faults, members.status != "active", "status", "entrants must be active")
        if not members.count.any():
            faults.add("members", "has nobody in it")


@dataclass(frozen=True, kw_only=True)
class Basis:
    """What a fund is valued on, beside its own mortality and salaries.

    Attributes:
        interest: The return on the fund, in money terms: an annual effective rate, or a curve.
        inflation: The rise in prices: an annual effective rate, or a curve of it.
        assets: The fund today. Without it, the assets equal the accrued liability.
        entrants: Who joins; by default, those who keep the workforce as it is.
        entry_age: The age of the entry age method; by default, that of the youngest entrant.
        vesting_years: Members who leave with less service than this get nothing.
        withdrawal_multiples: What the withdrawal rates are multiplied by in years 1, 2, ...; the
            last holds for ever.
        amortization: How a deficit is paid off.
        years: How many years of the projection to keep. No rate depends on it.
    """

    interest: float | Curve
    inflation: float | Curve
    assets: float | None = None
    entrants: Entrants = Entrants()
    entry_age: int | None = None
    vesting_years: int = 0
    withdrawal_multiples: Sequence[float] = (1.0,)
    amortization: Amortization = Amortization()
    years: int = 60

    def __post_init__(self) -> None:
        faults = Faults()
        for name in ("interest", "inflation"):
            if not isinstance(rate := getattr(self, name), Curve):
                _check_rate(faults, name, rate)
        if not isinstance(self.entrants, Entrants):
            faults.add("entrants", "must be an Entrants")
        if self.entry_age is not None:
            faults.number("entry_age", self.entry_age, least=0, below=OLDEST_AGE, whole=True)
        faults.number(
            "vesting_years", self.vesting_years, least=0, most=LONGEST_VESTING, whole=True
        )
        multiples = _multiples(faults, "withdrawal_multiples", self.withdrawal_multiples)
        assign(self, withdrawal_multiples=multiples)
        check_financing(faults, self.assets, self.amortization, self.years)
        faults.check()

    @classmethod
    def from_curves(cls, nominal: Curve, real: Curve, **others: Any) -> Basis:
        """A basis that earns the nominal yields, with the inflation that the two curves imply."""
        terms = np.union1d(nominal.terms, real.terms)
        implied = nominal.zero_yield(terms) - real.zero_yield(terms)
        return cls(interest=nominal, inflation=Curve(terms, implied, "implied inflation"), **others)


def check_financing(
    faults: Faults, assets: float | None, amortization: Amortization, years: int
) -> None:
    """Check the arguments that a census and a plan of functions share."""
    if assets is not None:
        faults.number("assets", assets, least=0, most=LARGEST_AMOUNT)
    if not isinstance(amortization, Amortization):
        faults.add("amortization", "must be an Amortization")
    faults.number("years", years, least=1, most=LONGEST_PROJECTION, whole=True)

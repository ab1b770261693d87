"""A plan described by functions of age, in continuous time, as in the paper."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from tp2._frozen import assign
from tp2.economy.curve import PERIODS_A_YEAR
from tp2.errors import Faults, InputError
from tp2.funding import _yearly
from tp2.funding._continuous import PlanFlows
from tp2.funding._methods import compare
from tp2.funding._sampling import Terms, sample_plan
from tp2.funding.basis import LONGEST_PROJECTION, Amortization, check_financing
from tp2.funding.results import Valuation
from tp2.mortality.table import OLDEST_AGE, MortalityTable

Function: TypeAlias = float | Callable[[Any], Any]
_RATES = ("interest", "entrant_growth", "salary_growth", "increases", "revaluation")


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A plan in which each year of service earns a pension, paid continuously for life.

    Every rate is a force, unless `compounding` says otherwise. A function may be given as a number,
    and may jump or bend at whole ages or years; elsewhere it must be smooth.

    Attributes:
        entry_age: The youngest age at which anybody joins; a whole age.
        retirement_age: The age at which pensions start; a whole age.
        interest: The rate of interest.
        exit_rate: The force of all exits from service by age, or a table of them.
        pensioner_survival: The number of pensioners alive by age, on any scale, or their table.
            From where the function reaches 0, and from age 150, nobody is alive.
        actives: Active members a year of age, by age.
        past_service: Their average service, by age.
        pensions: Yearly pensions in payment a year of age, by age.
        deferred_pensions: The same for leavers who have not reached `retirement_age`.
        entrants: Entrants a year, a year of age, by age. If neither this nor `entrants_at` is
            given, those join who keep the workforce as it is.
        entrants_at: Entrants a year at exact whole ages.
        entrant_multiple: What all entrants are multiplied by, as a function of time. It is held
            at its last value after 150 years.
        entrant_growth: The rate at which their number grows, on top of that.
        accrual: The pension for a year of service: a sum, or with `salary` a share of the last one.
        salary: Today's salary by age. With it, contribution rates are shares of payroll.
        salary_growth: The rate at which all salaries grow.
        increases: The rate at which pensions in payment grow.
        withdrawal_rate: The part of `exit_rate` that leaves with a deferred pension.
        deferred_exit_rate: The force of mortality of leavers until they retire, or its table.
        revaluation: The rate at which their pensions grow until then.
        compounding: How `interest` and the four rates of growth compound, in a `Curve`'s words.
            With "annual", `interest` means what it does in a `Basis`. Exit rates stay forces.
    """

    entry_age: int
    retirement_age: int
    interest: float
    exit_rate: Function | MortalityTable
    pensioner_survival: Callable[[Any], Any] | MortalityTable
    actives: Function = 0.0
    past_service: Function = 0.0
    pensions: Function = 0.0
    deferred_pensions: Function = 0.0
    entrants: Function | None = None
    entrants_at: Mapping[int, float] = field(default_factory=dict)
    entrant_multiple: Function = 1.0
    entrant_growth: float = 0.0
    accrual: float = 1.0
    salary: Function | None = None
    salary_growth: float = 0.0
    increases: float = 0.0
    withdrawal_rate: Function | MortalityTable = 0.0
    deferred_exit_rate: Function | MortalityTable = 0.0
    revaluation: float = 0.0
    compounding: str = "continuous"

    def __post_init__(self) -> None:
        faults = Faults()
        for name in ("entry_age", "retirement_age"):
            faults.number(name, getattr(self, name), least=0, below=OLDEST_AGE, whole=True)
        for name in _RATES:
            faults.number(name, getattr(self, name), above=-0.5, below=0.5)
        faults.choice("compounding", self.compounding, PERIODS_A_YEAR)
        faults.number("accrual", self.accrual, above=0)
        if not isinstance(self.entrants_at, Mapping):
            faults.add("entrants_at", "must map whole ages to entrants a year")
        faults.check()
        assign(self, entrants_at=dict(self.entrants_at))
        if self.retirement_age <= self.entry_age:
            raise InputError.at("retirement_age", f"must be above the entry age, {self.entry_age}")
        for age, number in self.entrants_at.items():
            first, last = self.entry_age, self.retirement_age - 1
            faults.number("entrants_at, an age", age, least=first, most=last, whole=True)
            faults.number(f"entrants_at, age {age}", number, least=0)
        if self.salary_growth and self.salary is None:
            faults.add("salary_growth", "needs a salary")
        faults.check()
        self._flows  # noqa: B018 (building it checks the functions)

    @cached_property
    def _flows(self) -> PlanFlows:
        terms = Terms(
            entry_age=self.entry_age,
            retirement_age=self.retirement_age,
            accrual=self.accrual,
            entrants_at=self.entrants_at,
            stationary=self.entrants is None and not self.entrants_at,
            salaried=self.salary is not None,
            **{name: self._force(getattr(self, name)) for name in _RATES},
        )
        functions = {each.name: getattr(self, each.name) for each in fields(self)}
        functions["entrants"] = 0.0 if self.entrants is None else self.entrants
        functions["salary"] = 1.0 if self.salary is None else self.salary
        return PlanFlows(sample_plan(terms, functions))

    def _force(self, rate: float) -> float:
        periods = PERIODS_A_YEAR[self.compounding]
        return rate if periods is None else periods * math.log1p(rate / periods)

    @property
    def annuity(self) -> float:
        """The value at retirement of a pension of 1 a year, with its increases."""
        return self._flows.annuity

    def value(
        self,
        assets: float | None = None,
        *,
        amortization: Amortization | None = None,
        years: int = 60,
    ) -> Valuation:
        """The funding methods side by side.

        Args:
            assets: The fund today. Without it, the assets equal the accrued liability.
            amortization: How a deficit is paid off; by default, over all future members.
            years: How many years of the projection to keep. No rate depends on it.
        """
        faults, amortization = Faults(), amortization or Amortization()
        check_financing(faults, assets, amortization, years)
        faults.check()
        return compare(self._flows.outlook(), assets, amortization, years)

    def matured(self) -> Plan:
        """The plan after its workforce has been stationary for a lifetime.

        It has the past service, deferred pensions and pensions that such a history leaves.
        """
        service, deferred, pensions = self._flows.mature()
        youngest, retirement = self.entry_age, self.retirement_age
        return replace(
            self,
            past_service=lambda age: _yearly.at(service, np.subtract(age, youngest)),
            deferred_pensions=lambda age: _yearly.at(deferred, np.subtract(age, youngest)),
            pensions=lambda age: _yearly.at(pensions, np.subtract(age, retirement)),
        )

    def benefits_at(self, time: float) -> float:
        """The yearly rate at which benefits are paid after `time` years, entrants' included."""
        faults = Faults()
        faults.number("time", time, least=0, most=LONGEST_PROJECTION)
        faults.check()
        return float(_yearly.at(self._flows.benefits, time))

    def workforce_at(self, age: float, time: float) -> tuple[float, float]:
        """Active members a year of age at `age` after `time` years, and their average service."""
        faults = Faults()
        faults.number("age", age, least=self.entry_age, most=self.retirement_age)
        faults.number("time", time, least=0, most=LONGEST_PROJECTION)
        faults.check()
        return self._flows.workforce(age - self.entry_age, time)

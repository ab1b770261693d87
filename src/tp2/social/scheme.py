"""A social security scheme: who is in it, who joins it, and what it pays."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from tp2._frozen import ByValue, Floats, assign, frozen_floats
from tp2.errors import Faults, InputError
from tp2.members import Members, SalaryScale, SpousePension
from tp2.mortality import BySex, Mortality, MortalityTable
from tp2.mortality.sexes import doubt_sexes
from tp2.mortality.table import OLDEST_AGE


@dataclass(frozen=True, eq=False)
class PensionFormula(ByValue):
    """The pension as a share of final salary, by years of service.

    It runs straight between the points given and is flat outside them, so it can hold a
    qualifying period, a basic pension, changing rates of accrual and a ceiling.

    Attributes:
        service: Years of service, rising.
        fraction: The share of final salary at each; it may not fall.
    """

    service: Floats
    fraction: Floats

    def __post_init__(self) -> None:
        service = frozen_floats("service", self.service)
        fraction = frozen_floats("fraction", self.fraction)
        assign(self, service=service, fraction=fraction)
        if len(service) != len(fraction) or not len(service):
            raise InputError.at("fraction", "needs one value for each length of service")
        if not (((service >= 0) & (service <= OLDEST_AGE)).all() and (np.diff(service) > 0).all()):
            raise InputError.at("service", f"must rise, and lie between 0 and {OLDEST_AGE} years")
        if not ((fraction >= 0) & (fraction <= 3)).all():
            raise InputError.at("fraction", "must be a share of salary; 40% is written 0.4")
        if (np.diff(fraction) < 0).any():
            raise InputError.at("fraction", "must not fall as service grows")

    def at(self, service: Floats) -> Floats:
        """The share of final salary that each length of service earns."""
        return np.interp(service, self.service, self.fraction)


@dataclass(frozen=True)
class Invalidity:
    """A pension for life to an active member who becomes an invalid. Nobody recovers.

    Attributes:
        rates: The yearly chance of becoming an invalid; zero at ages outside the table.
        fraction: The pension, as a share of the retirement pension on the salary of the day, with
            the years up to the retirement age credited.
        mortality_multiple: An invalid's force of mortality, over that of other pensioners.
    """

    rates: MortalityTable | BySex[MortalityTable]
    _: KW_ONLY
    fraction: float = 1.0
    mortality_multiple: float = 1.0

    def __post_init__(self) -> None:
        faults = Faults()
        pair = self.rates
        tables = (pair.female, pair.male) if isinstance(pair, BySex) else (pair,)
        if not all(isinstance(table, MortalityTable) for table in tables):
            faults.add("rates", "must be a MortalityTable, or a BySex of two")
        faults.number("fraction", self.fraction, above=0, most=2)
        faults.number("mortality_multiple", self.mortality_multiple, above=0, most=100)
        faults.check()


@dataclass(frozen=True)
class Scheme:
    """A scheme of final-salary pensions that is open to new members. Money is in today's earnings.

    Attributes:
        members: Who is in the scheme today; None for nobody. Active members need a salary, and
            their `service` or `accrued_pension` is credited. The others need `accrued_pension`.
        entrants: Who joins in a year, at today's pace: a row for each age and sex, with the total
            of its starting salaries. None closes the scheme.
        mortality: How long they live. Only expected rates are used.
        valuation_year: The calendar year of the valuation date.
        retirement_age: The age at which pensions start.
        retirement_ages: Other retirement ages, by sex or by the members' `group`.
        accrual_rate: The pension earned by a year of service, as a share of final salary.
        pension_formula: In place of that, the pension by length of service.
        salary_scale: How salaries vary with age, beyond the general growth of earnings.
        indexation: The share of real earnings growth that pensions in payment get on top of
            inflation: 1 follows earnings, and 0 prices.
        invalidity: The invalidity pension, if there is one.
        spouse: The survivor's pension, if there is one. On death in service it is a share of the
            retirement pension on the salary of the day.
        assets: The fund at the valuation date.
        age_band: Each row of `members` is spread evenly over so many years from its age: 1 for
            age last birthday, 5 for five-year groups. With 0, ages are exact.
        female_share: The share of women among members and entrants of unknown sex.
        name: What reports call the scheme.
        unit: What reports call its money.
    """

    members: Members | None
    entrants: Members | None
    mortality: Mortality
    _: KW_ONLY
    valuation_year: int
    retirement_age: int
    retirement_ages: Mapping[str, int] = field(default_factory=dict)
    accrual_rate: float | None = None
    pension_formula: PensionFormula | None = None
    salary_scale: SalaryScale | None = None
    indexation: float = 1.0
    invalidity: Invalidity | None = None
    spouse: SpousePension | None = None
    assets: float = 0.0
    age_band: int = 0
    female_share: float | None = None
    name: str = ""
    unit: str = ""

    def __post_init__(self) -> None:
        assign(self, retirement_ages=dict(self.retirement_ages))
        faults = Faults()
        for name, kind in (
            ("members", Members),
            ("entrants", Members),
            ("pension_formula", PensionFormula),
            ("salary_scale", SalaryScale),
            ("invalidity", Invalidity),
            ("spouse", SpousePension),
        ):
            if not isinstance(getattr(self, name), kind | None):
                faults.add(name, f"must be of type {kind.__name__}, or None")
        if not isinstance(self.mortality, Mortality):
            faults.add("mortality", "must be a Mortality")
        if self.members is None and self.entrants is None:
            faults.add("members", "are needed where there are no entrants")
        faults.number("valuation_year", self.valuation_year, least=1800, most=2300, whole=True)
        faults.number("retirement_age", self.retirement_age, least=1, most=OLDEST_AGE, whole=True)
        for label, age in self.retirement_ages.items():
            faults.number(f"retirement_ages.{label}", age, least=1, most=OLDEST_AGE, whole=True)
        if (self.accrual_rate is None) == (self.pension_formula is None):
            faults.add("accrual_rate", "give either this or pension_formula")
        elif self.accrual_rate is not None:
            faults.number("accrual_rate", self.accrual_rate, above=0, most=0.2)
        faults.number("indexation", self.indexation, least=0, most=1)
        faults.number("assets", self.assets, least=-1e18, most=1e18)
        faults.number("age_band", self.age_band, least=0, most=10, whole=True)
        if self.female_share is not None:
            faults.number("female_share", self.female_share, least=0, most=1)
        faults.check()
        lists = (people for people in (self.members, self.entrants) if people is not None)
        sexes = {sex for people in lists for sex in np.unique(people.sex).tolist()}
        doubt_sexes(self.mortality, sexes, spouses=self.spouse is not None)

    def pension_fraction(self, service: Floats) -> Floats:
        """The share of final salary that each length of service earns."""
        if self.pension_formula is not None:
            return self.pension_formula.at(service)
        return (self.accrual_rate or 0.0) * service

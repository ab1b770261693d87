"""Life tables on the projection's grid: one for each group of members and year of birth.

With `steps` steps a year, cell `j` holds those aged `(j + 0.5) / steps`, so that every whole age
is an edge between two cells. Deaths are spread evenly over each year of age.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tp2._core.machine import require_memory
from tp2._frozen import Floats, Integers
from tp2.benefits.spouse import partner
from tp2.errors import Faults
from tp2.mortality import BySex
from tp2.social.assumptions import Assumptions
from tp2.social.scheme import Scheme

# The order is that of `Cell` in _core/social/cell.pxd.
COLUMNS = (
    "actives",
    "salaries",
    "pensioners",
    "pensions",
    "stay",
    "disable",
    "bereave",
    "invalid_stay",
    "invalid_bereave",
    "spouse_stay",
    "amount",
    "retire",
)
TOTALS = COLUMNS[:4]
ACTIVES, SALARIES, PENSIONERS, PENSIONS = range(4)


class Group(NamedTuple):
    """Members who share their chances. Those who draw a pension today retire at age 0."""

    status: str
    sex: str
    retirement_age: int


@dataclass(frozen=True)
class Tables:
    """The tables of every group, one after another, each from its last year of birth to its first.

    Attributes:
        cells: (tables, cells, 12) the columns of `COLUMNS`.
        alive: (tables, 3, 2 * cells) the chance of living through each half of each cell, for a
            pensioner, an invalid and the member's spouse.
        wed: (tables, cells) the chance that a spouse has lived from the member's retirement age.
        retires: (tables,) the first cell of retirement.
        scale: (cells,) the salary scale.
        births: The ages today that have tables; those born later take the first.
        rules: The invalid's share, the spouse's share, and what a step leaves of a pension.
        steps: Steps a year.
    """

    cells: Floats
    alive: Floats
    wed: Floats
    retires: Integers
    scale: Floats
    births: range
    rules: tuple[float, float, float]
    steps: int

    def find(self, group: Integers, cell_today: Integers) -> Integers:
        """The table of each life, from its group and its cell today (negative if unborn)."""
        birth = np.clip(cell_today // self.steps - self.births.start, 0, len(self.births) - 1)
        return group * len(self.births) + birth


def salary_scale(scheme: Scheme, ages: Floats) -> Floats:
    """The scheme's salary scale at each age."""
    return np.ones_like(ages) if scheme.salary_scale is None else scheme.salary_scale.at(ages)


def improving_years(scheme: Scheme, assumptions: Assumptions) -> int:
    """For how many years mortality changes."""
    improves = scheme.mortality.trend != 0 or scheme.mortality.improvement is not None
    return assumptions.improvement_years if improves else 0


def build_tables(
    scheme: Scheme, assumptions: Assumptions, youngest: dict[Group, int], steps: int
) -> Tables:
    """The tables of the groups, each of which is needed from its `youngest` whole age."""
    builder = _Builder(scheme, assumptions, min(youngest.values()), steps)
    count, cells = len(youngest) * len(builder.births), builder.end * steps
    require_memory(count * cells * 8 * 40, "steps_per_year", "take fewer steps a year")
    parts = [builder.group(group, age) for group, age in youngest.items()]
    columns, alive, wed = (np.concatenate(part) for part in zip(*parts, strict=True))
    return Tables(
        columns,
        alive,
        wed,
        np.repeat([group.retirement_age * steps for group in youngest], len(builder.births)),
        salary_scale(scheme, builder.ages),
        builder.births,
        (
            scheme.invalidity.fraction if scheme.invalidity else 0.0,
            scheme.spouse.fraction if scheme.spouse else 0.0,
            float(np.exp(-builder.lag / steps)),
        ),
        steps,
    )


class _Builder:
    def __init__(self, scheme: Scheme, assumptions: Assumptions, youngest: int, steps: int) -> None:
        self.scheme, self.steps = scheme, steps
        self.lag = (1 - scheme.indexation) * assumptions.earnings_growth
        self.years = improving_years(scheme, assumptions)
        oldest = max(scheme.mortality.table_for(sex).closing_age for sex in ("female", "male"))
        self.end = oldest + 1 + (abs(scheme.spouse.husband_older_by) if scheme.spouse else 0)
        self.births = range(youngest - self.years, self.end) if self.years else range(1)
        self.ages = (np.arange(self.end * steps) + 0.5) / steps
        self._known: dict[tuple[str, int, int], Floats] = {}

    def group(self, group: Group, youngest: int) -> tuple[Floats, Floats, Floats]:
        scheme, retirement_age = self.scheme, group.retirement_age
        youngest = min(youngest, scheme.mortality.table_for(group.sex).closing_age)
        working, retires = self.ages < retirement_age, retirement_age * self.steps
        alive = self._halves(self._rates(group.sex, youngest, retirement_age))
        well, invalid = self._invalidity(group, youngest, alive)
        spouse, married = self._spouse(group, youngest, alive)
        since_retirement = spouse.copy()
        since_retirement[:, : 2 * max(retires, youngest * self.steps - 1)] = 1
        wed = np.cumprod(since_retirement, axis=1, dtype=np.float64)
        leaves_spouse = married * wed[:, 1::2] * _next(spouse[:, ::2])

        stay, invalid_stay = _over_step(alive * well), _over_step(invalid)
        disable = (1 - _over_step(well)) * np.sqrt(_over_step(alive) * invalid_stay)
        edges = self.ages + 0.5 / self.steps
        amount = np.exp(
            -self.lag * np.maximum(edges - retirement_age, 0) - self.lag / self.steps / 2
        )
        active = working & (group.status == "active")
        if group.status == "active":
            final = salary_scale(scheme, np.array([float(retirement_age)]))
            amount *= salary_scale(scheme, np.minimum(edges, retirement_age)) / final
        columns = {
            "actives": active,
            "salaries": active * salary_scale(scheme, self.ages),
            "pensioners": ~working,
            "pensions": ~working * np.exp(-self.lag * (self.ages - retirement_age)),
            "stay": stay,
            "disable": disable,
            "bereave": (1 - stay - disable) * leaves_spouse,
            "invalid_stay": invalid_stay,
            "invalid_bereave": (1 - invalid_stay) * leaves_spouse,
            "spouse_stay": _over_step(spouse),
            "amount": amount,
            "retire": (alive * well)[:, 1::2] * (np.arange(len(self.ages)) == retires - 1),
        }
        cells = np.stack(np.broadcast_arrays(*(columns[name] for name in COLUMNS)), axis=-1)
        return np.ascontiguousarray(cells), np.stack([alive, invalid, spouse], axis=1), wed[:, ::2]

    def _invalidity(self, group: Group, youngest: int, alive: Floats) -> tuple[Floats, Floats]:
        """By half cell, the chance of not becoming an invalid, and that an invalid lives."""
        rule = self.scheme.invalidity
        if rule is None or group.status != "active":
            return np.ones_like(alive), alive
        table = getattr(rule.rates, group.sex) if isinstance(rule.rates, BySex) else rule.rates
        ages = np.arange(table.first_age, min(table.last_age + 1, group.retirement_age, self.end))
        incidence = np.zeros((1, self.end))
        incidence[0, ages] = table.q(ages)
        faults = Faults()
        with faults.catching("invalids die as pensioners do, but "):
            dying = 1 - (1 - self._rates(group.sex, youngest, 0)) ** rule.mortality_multiple
        faults.check()
        return self._halves(incidence), self._halves(dying)

    def _spouse(self, group: Group, youngest: int, alive: Floats) -> tuple[Floats, float]:
        """By half cell of the member's age, the chance that a spouse lives; and the share wed."""
        rule = self.scheme.spouse
        if rule is None or not rule.fraction or group.status == "dependant":
            return alive, 0.0
        sex, older = partner(rule, group.sex)
        # A spouse a little younger than the table starts takes its first rate.
        covered = self.scheme.mortality.ages_covered(sex)
        first = min(max(youngest + older, min(youngest, covered.start)), covered.stop - 1)
        faults = Faults()
        with faults.catching("spouses die as pensioners do, but "):
            rates = self._rates(sex, first, 0, older)
        faults.check()
        return self._halves(rates), rule.proportion_married

    def _rates(self, sex: str, youngest: int, retirement_age: int, older: int = 0) -> Floats:
        """(births, ages) q at each age of the member, for somebody `older` years older."""
        key = (sex if self.scheme.mortality.differs_by_sex else "unknown", youngest, retirement_age)
        if key not in self._known:
            self._known[key] = self._by_calendar_year(*key)
        ages = np.arange(self.end)
        years = np.clip(ages - np.array(self.births)[:, None], 0, self.years)
        rates: Floats = self._known[key][years, np.clip(ages + older, youngest, self.end)]
        return rates

    def _by_calendar_year(self, sex: str, youngest: int, retirement_age: int) -> Floats:
        forces = self.scheme.mortality.forces_by_year(
            sex, youngest, self.scheme.valuation_year, self.years + 1, retirement_age
        )
        rates = np.ones((self.years + 1, self.end + 1))
        rates[:, youngest : youngest + len(forces)] = -np.expm1(-forces.T)
        return rates

    def _halves(self, rates: Floats) -> Floats:
        """The chance of staying through each half cell, from yearly rates by whole age."""
        left = 1 - rates[:, :, None] * np.linspace(0, 1, 2 * self.steps + 1)
        return (left[:, :, 1:] / left[:, :, :-1]).reshape(len(rates), -1)


def _next(values: Floats) -> Floats:
    """The value in the next cell; the last cell keeps its own."""
    return np.concatenate([values[:, 1:], values[:, -1:]], axis=1)


def _over_step(halves: Floats) -> Floats:
    return halves[:, 1::2] * _next(halves[:, ::2])

"""Those whom the rules are applied to, as rows. Arrays by time are (years from the start, rows)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tp2._frozen import Floats, Integers, Texts
from tp2.benefits.pots import Life
from tp2.benefits.retirement import retirement_span
from tp2.errors import InputError
from tp2.mortality import Mortality, MortalityTable
from tp2.mortality.table import OLDEST_AGE

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False, kw_only=True)
class Cohorts:
    """Rows of one whole age, sex, status and retirement age, and what is assumed of them.

    Attributes:
        pensions: (tranches, rows) the accrued pensions.
        start: The years from today to when the row is aged `age`: 0 but for future entrants.
        vesting_years: The service that a leaver needs. The rows' own pensions have vested.
        retirement: The fund's rates of retirement, if it has any.
        salary_growth: The expected real force of growth over the year from each age.
        withdrawal_multiples: What rates of leaving are multiplied by, in each year from today.
    """

    age: Integers
    sex: Texts
    status: Texts
    retirement_age: Integers
    pensions: Floats
    start: Integers
    vesting_years: int = 0
    retirement: MortalityTable | None
    mortality: Mortality
    valuation_year: int
    salary_growth: Callable[[Integers], Floats]
    withdrawal_multiples: Floats | None = None
    _lives: dict[str, Life] = field(default_factory=dict, init=False)

    @cached_property
    def sexes(self) -> list[str]:
        """Those that occur."""
        return sorted(set(self.sex.tolist()))

    @cached_property
    def active(self) -> Mask:
        return np.asarray(self.status == "active")

    @cached_property
    def retired(self) -> Mask:
        """Whether the row draws a pension already."""
        return np.asarray(~self.active & (self.status != "deferred"))

    @cached_property
    def wait(self) -> Integers:
        """The years until all of the row have retired."""
        last = retirement_span(self.retirement, self.retirement_age)[1]
        return np.where(self.retired, 0, np.maximum(last - self.age, 0))

    @cached_property
    def earliest_wait(self) -> Integers:
        """The years until the first of the row retire."""
        first = retirement_span(self.retirement, self.retirement_age)[0]
        return np.asarray(np.minimum(np.maximum(first - self.age, 1), self.wait))

    @cached_property
    def years(self) -> Integers:
        """A column of the years in which anybody waits to retire: 0, 1, 2, ..."""
        return np.arange(self.wait.max())[:, None]

    @cached_property
    def waiting(self) -> Mask:
        """Whether any of the row have still to retire, at the start of each of those years."""
        return self.years < self.wait

    @cached_property
    def serving(self) -> Mask:
        """Whether any of the row may still be in service after the year's end."""
        return self.years < (self.wait - 1) * self.active

    def by_age(self, rate: Callable[[Integers], Floats], where: Mask) -> Floats:
        """`rate` of the age at each year's start, and 0 outside `where`. It sees no other age."""
        ages = (self.age + self.years + 1) * where
        wanted = np.flatnonzero(np.bincount(ages.ravel())[1:])
        table = np.zeros(OLDEST_AGE + 2)
        table[wanted + 1] = rate(wanted)
        return np.asarray(table[ages])

    @cached_property
    def retiring(self) -> Floats:
        """The share of the row that goes at each year's end."""
        rates = np.zeros(OLDEST_AGE * 2 + 2)
        if (table := self.retirement) is not None:
            rates[table.first_age : table.last_age] = table.rates[:-1]
        return np.where(self.years < self.wait - 1, rates[self.age + self.years + 1], self.waiting)

    @cached_property
    def salary_rise(self) -> Floats:
        """What each year multiplies a salary by, in today's prices, for those who do not retire."""

        def rise(ages: Integers) -> Floats:
            with np.errstate(over="ignore"):
                growth: Floats = np.exp(self.salary_growth(ages))
            for bad in np.flatnonzero(~((growth > 0.25) & (growth < 4)))[:1]:
                cause = f"multiplies salaries by {growth[bad]:g} in the year from age {ages[bad]}"
                raise InputError.at("salaries", cause)
            return growth

        return self.by_age(rise, self.serving)

    @cached_property
    def life_of(self) -> Integers:
        """Which life each row is. Rows of one sex, age and start are one life."""
        sex = np.searchsorted(self.sexes, self.sex)
        return np.unique((self.start << 16) + (self.age << 2) + sex, return_inverse=True)[1]

    def life(
        self,
        name: str,
        rows: Mask,
        person: Callable[[str], tuple[str, int]] = lambda sex: (sex, 0),
        *,
        working: bool = False,
        mortality: Mortality | None = None,
    ) -> Life:
        """A life that pensions depend on. One that is older than its table dies within the year.

        Args:
            name: Asking again by the same name gives the same life.
            rows: Those that need it.
            person: From a member's sex, the life's own, and how much older it is.
            working: Whether it has the mortality before retirement, which has no shocks.
            mortality: Its basis, if not the fund's.
        """
        if name in self._lives:
            return self._lives[name]
        basis, parts = mortality or self.mortality, []
        for sex in self.sexes:
            chosen = np.flatnonzero(rows & (self.sex == sex))
            lives, first = np.unique(self.life_of[chosen], return_index=True)
            if len(lives):
                own, older_by = person(sex)
                age, start = self.age[chosen[first]] + older_by, self.start[chosen[first]]
                parts.append((lives, self._forces(basis, own, age, start, working)))
        years = max((len(part) for _, part in parts), default=0)
        force = np.full((max(years, len(self.years)), self.life_of.max() + 1), np.inf)
        for lives, part in parts:
            force[: len(part), lives] = part
        return self._lives.setdefault(name, Life(name, force, shocked=not working))

    def _forces(
        self, basis: Mortality, sex: str, age: Integers, start: Integers, working: bool
    ) -> Floats:
        covered = basis.ages_covered(sex)
        youngest = min(max(age.min(), 0 if working else covered.start), covered[-1])
        years = np.arange(len(self.years) if working else max(covered.stop - age.min(), 1))[:, None]
        table = basis.forces_by_year(
            sex, youngest, self.valuation_year, start.max() + len(years), working * OLDEST_AGE
        )
        place = age + years - youngest
        forces: Floats = table[
            np.where(place < 0, -1, np.minimum(place, len(table) - 1)), start + years
        ]
        return forces

"""Yearly falls in mortality, by age or by age and calendar year."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from tp2._frozen import ByValue, Floats, Integers, assign, frozen_floats
from tp2.errors import Faults, InputError


@dataclass(frozen=True, eq=False, repr=False)
class ImprovementScale(ByValue):
    """The share by which q falls each year: q(age, year) = q(age, year - 1) * (1 - rate).

    The youngest and oldest ages stand for all ages beyond them, and the last year for all
    later years.

    Attributes:
        first_age: The age of the first row.
        rates: A row an age, and a column a calendar year; or one rate an age, for every year.
        first_year: The calendar year of the first column; None for a scale by age alone.
        name: What messages and reports call the scale.
        sex: "female" or "male", if it is for one sex. A fund warns if it serves the other.
    """

    first_age: int
    rates: Floats
    first_year: int | None = None
    name: str = field(default="", compare=False)
    sex: str | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        label = self.name or "improvement scale"
        assign(self, rates=frozen_floats(label, self.rates, 1 if self.first_year is None else 2))
        faults = Faults()
        faults.number("first_age", self.first_age, least=0, whole=True)
        if self.first_year is not None:
            faults.number("first_year", self.first_year, whole=True)
        if not self.rates.size:
            faults.add(label, "has no rates")
        faults.check()
        for bad in np.argwhere(~(np.abs(self.rates) < 0.5))[:1]:
            raise InputError.at(
                f"{label}, age {self.first_age + bad[0]}",
                f"{self.rates[tuple(bad)]:g} is not a yearly improvement; 1% is written 0.01",
            )

    def factors(self, ages: Integers, years: Integers, table_year: int) -> Floats:
        """What q at each age, from a table of `table_year`, is multiplied by in each year."""
        rows = np.clip(ages - self.first_age, 0, len(self.rates) - 1)
        if self.first_year is None:
            return (1 - self.rates[rows]) ** (years - table_year)
        start = int(np.min(years, initial=table_year))
        if start + 1 < self.first_year:
            raise InputError.at(
                self.name or "improvement scale",
                f"starts in {self.first_year}, but rates are needed from {start + 1}",
            )
        calendar = np.arange(start + 1, np.max(years, initial=table_year) + 1)
        columns = np.minimum(calendar - self.first_year, self.rates.shape[1] - 1)
        level = np.ones((len(self.rates), len(calendar) + 1))
        level[:, 1:] = np.cumprod(1 - self.rates[:, columns], axis=1)
        factors: Floats = level[rows, years - start] / level[rows, table_year - start]
        return factors

    def __repr__(self) -> str:
        last_age = self.first_age + len(self.rates) - 1
        return f"ImprovementScale({self.name!r}, ages {self.first_age} to {last_age})"

"""A table of yearly rates by whole age."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from tp2._frozen import ByValue, Floats, Integers, assign, frozen_floats
from tp2.errors import Faults, InputError

OLDEST_AGE = 150


def forces_from(rates: Floats) -> Floats:
    """The constant force over each year that gives these rates; infinite where a rate is 1."""
    with np.errstate(divide="ignore"):
        return -np.log1p(-rates)


@dataclass(frozen=True, eq=False, repr=False)
class MortalityTable(ByValue):
    """The chance of dying (or of another exit) within the year, at each whole age.

    A table whose last rate is below 1 is closed by one more age, at which everybody dies.

    Attributes:
        first_age: The age of the first rate.
        rates: The rates q, from `first_age` up.
        name: What messages and reports call the table.
        sex: "female" or "male", if it is for one sex. A fund warns if it serves the other.
    """

    first_age: int
    rates: Floats
    name: str = field(default="", compare=False)
    sex: str | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        assign(self, rates=frozen_floats(self._label, self.rates))
        faults = Faults()
        faults.number("first_age", self.first_age, least=0, most=OLDEST_AGE, whole=True)
        faults.check()
        assign(self, first_age=int(self.first_age))
        if not len(self.rates):
            faults.add(self._label, "has no rates")
        if self.last_age > OLDEST_AGE:
            faults.add(self._label, f"runs to age {self.last_age}; the limit is {OLDEST_AGE}")
        for index in np.flatnonzero(~((self.rates >= 0) & (self.rates <= 1)))[:10]:
            faults.add(
                f"{self._label}, age {self.first_age + index}",
                f"a yearly rate must lie between 0 and 1, not {self.rates[index]:g}",
            )
        faults.check()

    @classmethod
    def from_forces(cls, first_age: int, forces: ArrayLike, name: str = "") -> MortalityTable:
        """The table with this constant force over each year of age."""
        with np.errstate(over="ignore"):
            return cls(first_age, -np.expm1(-frozen_floats(name or "forces", forces)), name)

    @classmethod
    def from_survivors(cls, first_age: int, survivors: ArrayLike, name: str = "") -> MortalityTable:
        """The table with these numbers alive at each age. Nobody outlives the last one's year."""
        alive = np.append(np.trim_zeros(frozen_floats(name or "survivors", survivors), "b"), 0.0)
        for index in np.flatnonzero(~((alive[:-1] > 0) & (np.diff(alive) <= 0)))[:1]:
            raise InputError.at(
                f"{name or 'survivors'}, age {first_age + index}",
                "the number alive must be positive, and must not rise at the next age",
            )
        with np.errstate(invalid="ignore"):
            return cls(first_age, 1 - alive[1:] / alive[:-1], name)

    @property
    def last_age(self) -> int:
        """The age of the last rate."""
        return self.first_age + len(self.rates) - 1

    @property
    def closing_age(self) -> int:
        """The oldest age that anybody reaches."""
        return self.last_age + bool(self.rates[-1] < 1)

    @overload
    def q(self, age: float) -> float: ...
    @overload
    def q(self, age: Floats | Integers) -> Floats: ...
    def q(self, age: float | Floats | Integers) -> float | Floats:
        """The rate at a whole age, or at each of an array of them."""
        rates = np.append(self.rates, 1.0)[self._index(age)]
        return float(rates) if np.ndim(age) == 0 else rates

    def survival(self, age: int) -> Floats:
        """The chance of living 0, 1, 2, ... more years. The last entry is 0."""
        self._index(age)
        return np.append(1.0, np.cumprod(1 - self.q(np.arange(age, self.closing_age + 1))))

    def annuity_due(self, age: int, interest: float) -> float:
        """The value of 1 at the start of each year of life, at an annual effective rate."""
        faults = Faults()
        faults.number("interest", interest, least=-0.5, most=10)
        faults.check()
        alive = self.survival(age)
        return float(np.sum(alive / (1 + interest) ** np.arange(len(alive))))

    def life_expectancy(self, age: int) -> float:
        """Expected further years, with deaths in the middle of their year."""
        return self.annuity_due(age, 0.0) - 0.5

    def rated(self, years: int) -> MortalityTable:
        """The table for people who are like those `years` older (younger if negative)."""
        faults = Faults()
        faults.number("years", years, most=self.last_age, whole=True)
        faults.check()
        skipped = max(years - self.first_age, 0)
        return replace(self, first_age=self.first_age - years + skipped, rates=self.rates[skipped:])

    def scaled(self, factor: float) -> MortalityTable:
        """The table with every rate times `factor` (0.9 for 90%). Certain death stays certain."""
        faults = Faults()
        faults.number("factor", factor, least=0)
        faults.check()
        rates = np.where(self.rates < 1, np.minimum(self.rates * factor, 1), 1.0)
        return replace(self, rates=rates)

    def __repr__(self) -> str:
        return f"MortalityTable({self.name!r}, ages {self.first_age} to {self.last_age})"

    @property
    def _label(self) -> str:
        return self.name or "mortality table"

    def _index(self, age: float | Floats | Integers) -> Integers:
        ages = np.asarray(age, dtype=np.float64)
        for bad in ages[ages != np.floor(ages)][:1]:
            raise InputError.at(self._label, f"has rates at whole ages only, not at {bad:g}")
        for bad in ages[(ages < self.first_age) | (ages > self.closing_age)][:1]:
            raise InputError.at(
                self._label, f"covers ages {self.first_age} to {self.last_age}, not {bad:g}"
            )
        return ages.astype(np.int64) - self.first_age

"""Simulated figures with their standard errors."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tp2._frozen import ByValue, Floats, assign, frozen_floats


def standard_errors(outcomes: Floats) -> Floats:
    """The error of the mean of independent outcomes, over the first axis; NaN if there is one."""
    if len(outcomes) < 2:
        return np.full(outcomes.shape[1:], np.nan)
    return np.asarray(outcomes.std(axis=0, ddof=1) / math.sqrt(len(outcomes)))


def standard_error(outcomes: Floats) -> float | None:
    """The same for one figure; None if there is one outcome."""
    return float(standard_errors(outcomes)) if len(outcomes) > 1 else None


@dataclass(frozen=True)
class Estimate:
    """A simulated figure and its Monte Carlo standard error."""

    value: float
    standard_error: float

    @classmethod
    def mean_of(cls, outcomes: ArrayLike) -> Estimate:
        """The mean of two or more independent outcomes."""
        values = np.asarray(outcomes, dtype=np.float64).ravel()
        return cls(float(values.mean()), float(standard_errors(values)))

    @classmethod
    def quantile_of(cls, outcomes: ArrayLike, level: float) -> Estimate:
        """The value below which the share `level` of independent outcomes lie."""
        values = np.sort(outcomes, axis=None).astype(np.float64)
        places = Places(len(values), [level])
        value, error = places.quantiles(values[places.ranks])
        return cls(float(value[0]), float(error[0]))

    def __format__(self, spec: str) -> str:
        error = format(self.standard_error, spec.lstrip("+") or ",.2g")
        return f"{self.value:{spec or ',.6g'}} ± {error}"

    def __str__(self) -> str:
        return format(self)


@dataclass(frozen=True, eq=False)
class Estimates(ByValue):
    """A row of `Estimate`s, held as two arrays."""

    values: Floats
    standard_errors: Floats

    def __post_init__(self) -> None:
        for name in ("values", "standard_errors"):
            assign(self, **{name: frozen_floats(name, getattr(self, name))})

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, index: int) -> Estimate:
        return Estimate(float(self.values[index]), float(self.standard_errors[index]))

    def columns(self, name: str) -> dict[str, Floats]:
        """The values and their errors, under the names that they have in a frame."""
        return {name: self.values, f"{name}_error": self.standard_errors}


class Places:
    """Which order statistics of `count` outcomes give some quantiles and their errors.

    The k-th outcome stands at the level (k - 1/2) / count, as in Hazen's rule. The number of
    outcomes below a quantile is binomial, so the outcomes two standard deviations of that number
    to each side show the quantile's error, whatever the distribution.
    """

    def __init__(self, count: int, levels: Sequence[float], also: int = 0) -> None:
        level = np.array(levels)
        self.spread = np.sqrt(count * level * (1 - level))
        centre = np.clip(count * level - 0.5, 0, count - 1)
        self.along = centre % 1
        reach = np.maximum(2 * self.spread, 1)
        wanted = [np.floor(centre), np.ceil(centre), centre - reach, centre + reach]
        self.wanted = np.clip(np.rint(wanted), 0, count - 1).astype(np.int64)
        self.ranks = np.union1d(self.wanted, also)
        self.index = np.searchsorted(self.ranks, self.wanted)

    def quantiles(self, ordered: Floats) -> tuple[Floats, Floats]:
        """The quantiles and their errors, from the outcomes at `ranks` along the last axis."""
        below, above, low, high = (ordered[..., index] for index in self.index)
        apart = np.maximum(self.wanted[3] - self.wanted[2], 1)
        return below + self.along * (above - below), (high - low) * self.spread / apart


def rank_of(share: float, count: int) -> int:
    """The rank, from 0, of the first outcome with at least `share` of them at or below it."""
    return max(math.ceil(round(share * count, 6)) - 1, 0)

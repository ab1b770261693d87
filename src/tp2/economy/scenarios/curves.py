"""A yield curve for each year of each path, held as the few numbers that fix it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from tp2._frozen import Floats, frozen_floats
from tp2.economy.curve import LONGEST_TERM
from tp2.errors import Faults, InputError

TWO_RATES, AFFINE, KNOTS = range(3)
DATES = np.arange(2 * LONGEST_TERM + 1)
UNFITTED = frozen_floats("fit", np.ones(len(DATES)))


@dataclass(frozen=True, eq=False, repr=False)
class Curves:
    """Discount factors by year, term and path. Build one with `from_yields`."""

    # The layout of each kind is described in _core/alm/curves.pxd.
    _kind: int
    _states: Floats
    _table: Floats
    _scale: float = 1.0
    _fit: Floats = field(default_factory=lambda: UNFITTED)

    @classmethod
    def from_yields(cls, terms: ArrayLike, yields: ArrayLike) -> Curves:
        """Curves that are read as a `Curve` is, with flat forward rates between and beyond.

        Args:
            terms: Whole years, rising.
            yields: Continuously compounded zero-coupon yields, by term, year and path.
        """
        knots, rates = frozen_floats("terms", terms), frozen_floats("yields", yields, 3)
        sound = (np.diff(knots, prepend=0) > 0) & (knots % 1 == 0) & (knots <= LONGEST_TERM)
        if not (len(knots) and sound.all()):
            raise InputError.at("terms", f"must be whole years from 1 to {LONGEST_TERM}, rising")
        if len(rates) != len(knots):
            raise InputError.at("yields", f"has {len(rates)} terms, but {len(knots)} are named")
        return cls(KNOTS, rates * knots[:, None, None], knots)

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of dates, which is one more than the years, and of paths."""
        return self._states.shape[1:]

    def discount(self, year: int, terms: ArrayLike) -> Floats:
        """The price in `year` of 1 due after each of `terms` whole years: a row a term."""
        faults = Faults()
        faults.number("year", year, least=0, below=self.shape[0], whole=True)
        wanted = np.atleast_1d(terms)
        if wanted.ndim > 1 or not np.isin(wanted, DATES[: max(len(DATES) - year, 0)]).all():
            faults.add("terms", f"must be whole years, ending within {DATES[-1]} years of today")
        faults.check()
        term, state = wanted.astype(np.int64), self._states[:, year]
        column = term[:, None]
        if self._kind == TWO_RATES:
            along = np.clip((column - 1) / (self._table[0] - 1), 0, 1)
            growth = column * np.log1p(state[0] + (state[1] - state[0]) * along)
        elif self._kind == AFFINE:
            growth = self._table[term, 1:2] * state[0] - self._table[term, :1]
        else:
            knots = np.append(0.0, self._table)
            levels = np.vstack([np.zeros(state.shape[1]), state])
            end = np.clip(np.searchsorted(knots, term), 1, len(knots) - 1)
            along = ((term - knots[end - 1]) / (knots[end] - knots[end - 1]))[:, None]
            growth = levels[end - 1] + along * (levels[end] - levels[end - 1])
        if self._scale != 1:
            growth = column * np.log1p(self._scale * np.expm1(growth / np.maximum(column, 1)))
        prices: Floats = np.exp(-growth) * (self._fit[year + column] / self._fit[year])
        return prices


def scaled(curves: Curves, scale: float, fit: Floats = UNFITTED) -> Curves:
    """The curves with annual yields times `scale`, and prices then fitted to today's."""
    return Curves(curves._kind, curves._states, curves._table, scale, fit)


def part(curves: Curves, years: int, paths: slice) -> Curves:
    """Some paths' first years."""
    states = np.ascontiguousarray(curves._states[:, : years + 1, paths])
    return Curves(curves._kind, states, curves._table, curves._scale, curves._fit)


def packed(curves: Curves) -> tuple[int, Floats, Floats, float, Floats]:
    """What the simulator's kernel reads."""
    table = curves._table[: LONGEST_TERM + 1].ravel()
    return curves._kind, curves._states, table, curves._scale, curves._fit

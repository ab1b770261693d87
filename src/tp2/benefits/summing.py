"""Summing cohorts out, so that the kernels see only lives however many cohorts there are.

A life's rate is its cohorts' mean, weighted by what each holds on the expected path. That is exact
on every path so long as the cohorts' shares of a pot do not depend on the path. They do not where
a pot is filled today, or is fed by another at the same rate in each cohort, as the leavers' is.
Unlike risks to salaries give cohorts slightly unlike rates. The sum is then exact at the inflation
that the weights were found at, and its errors on either side of that nearly cancel.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tp2._core.benefits import loops
from tp2._frozen import Floats
from tp2.benefits.pots import Pot, Pots


def held_where_rates_apply(pots: Pots, inflation: Floats | None = None) -> dict[Pot, Floats]:
    """(years, rows) what each pot with a rated move holds, at each year's inflation or at none."""
    rated = [move for move in pots.moves if move.rate is not None]
    needed = {move.source for move in rated}
    while feeding := {move.source for move in pots.moves if move.target in needed} - needed:
        needed |= feeding
    if not needed:
        return {}
    part = Pots(
        {pot: amounts for pot, amounts in pots.opening.items() if pot in needed},
        [move for move in pots.moves if move.target in needed],
        pots.due_today,
        pots.life_of,
        max(len(move.rate) for move in rated if move.rate is not None),
    )
    amounts = part.amounts()
    part.forward(part.growth(0.0 if inflation is None else inflation[: part.years, None]), amounts)
    return {pot: amounts[:-1, place] for pot, place in part.place.items()}


def by_life(pots: Pots, values: Floats) -> Floats:
    """Sums along a last axis of rows."""
    sums = loops.by_life(np.ascontiguousarray(np.atleast_2d(values)), pots.life_of)
    return sums if values.ndim == 2 else sums[0]


def summed(pots: Pots, held: dict[Pot, Floats] | None = None) -> Pots:
    """The pots with a row a life. `held` is `held_where_rates_apply`, if that is known."""
    lives = pots.life_of.max() + 1
    if lives == len(pots.life_of):
        return pots
    held = held_where_rates_apply(pots) if held is None else held
    totals = {pot: by_life(pots, amounts) for pot, amounts in held.items()}
    means: dict[tuple[Pot, int], Floats] = {}

    def mean(pot: Pot, rate: Floats) -> Floats:
        if (pot, id(rate)) not in means:
            moved, total = by_life(pots, held[pot][: len(rate)] * rate), totals[pot][: len(rate)]
            means[pot, id(rate)] = np.divide(moved, total, np.zeros(total.shape), where=total != 0)
        return means[pot, id(rate)]

    return Pots(
        {pot: by_life(pots, amounts) for pot, amounts in pots.opening.items()},
        [m if m.rate is None else replace(m, rate=mean(m.source, m.rate)) for m in pots.moves],
        by_life(pots, pots.due_today),
        np.arange(lives),
        pots.years,
    )

"""Covariances between different years, each from a sweep of its own."""

from __future__ import annotations

import numpy as np

from tp2._core.machine import require_memory
from tp2._frozen import Floats
from tp2.social._accounts import DISCOUNTED, MONEY, Accounts
from tp2.social._model import GriddedScheme, from_interest, paired, trapezoid
from tp2.social._tables import TOTALS
from tp2.social.premium import Balance

FOREVER = DISCOUNTED[2:]


def pair_covariances(model: GriddedScheme, items: list[tuple[str, int]]) -> Floats:
    """The covariance matrix of quantities, each in its own year."""
    count = max((year for _, year in items), default=0) * model.steps + 1
    require_memory(24.0 * count * len(items) * (len(items) + 4), "items", "ask for fewer at once")
    totals = np.array([TOTALS.index(name.split("_")[-1]) for name, _ in items], dtype=np.int64)
    discounted = np.array([name in DISCOUNTED for name, _ in items], dtype=np.bool_)
    weights = np.zeros((count, len(items)))
    for column, (name, year) in enumerate(items):
        if name in FOREVER:
            weights[:, column] = trapezoid(0, year * model.steps, count, model.steps)
        else:
            weights[year * model.steps, column] = 1
    weights[:, discounted] *= model.discount(count)[:, None]

    def among(chosen: np.typing.NDArray[np.bool_], excess: Floats) -> Floats:
        kinds, plain = totals[chosen], weights[:, chosen]
        scaled = plain * (1 + excess[:, None])
        sweep = model.sweep(kinds, scaled, plain.sum(axis=1))
        flows = plain * sweep.mean[:, kinds]
        return paired(sweep, kinds, plain, scaled) + from_interest(flows, excess)

    # Interest is independent of the members, so it adds only where both are discounted.
    covariance = np.zeros((len(items), len(items)))
    if not discounted.all():
        covariance = among(np.ones_like(discounted), np.zeros(count))
    if discounted.any():
        covariance[np.ix_(discounted, discounted)] = among(discounted, model.excess(count))
    return covariance


def interval_balance(
    model: GriddedScheme,
    known: Accounts,
    start: int,
    end: int,
    opening_ratio: float,
    opening_fund: float,
    closing_ratio: float,
) -> Balance:
    """The balance of a level premium from year `start` to year `end`, discounted to `start`.

    Interest before then scales both sides alike, so it cannot change which is the larger.
    """
    first, last = start * model.steps, end * model.steps
    discount, excess = model.discount(last + 1, start), model.excess(last + 1, start)
    weights = np.stack([trapezoid(first, last, last + 1, model.steps)] * 2, axis=1)
    weights[first, 1] -= opening_ratio
    weights[last, 1] += closing_ratio
    weights *= discount[:, None]
    flows = weights * known.by_step[: last + 1, MONEY]
    flows[first, 1] -= opening_fund
    scaled = weights * (1 + excess[:, None])
    sweep = model.sweep(MONEY, scaled, weights[:, 0])
    covariance = paired(sweep, MONEY, weights, scaled) + from_interest(flows, excess)
    return Balance(*map(float, (*flows.sum(axis=0), *covariance.flat[[0, 3, 1]])))

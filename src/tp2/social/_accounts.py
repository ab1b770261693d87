"""The moments of salaries and pensions, discounted and added up to every whole year at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tp2._frozen import Floats
from tp2.social._model import GriddedScheme
from tp2.social._tables import PENSIONS, SALARIES

MONEY = np.array([SALARIES, PENSIONS])
DISCOUNTED = (
    "discounted_salaries",
    "discounted_pensions",
    "total_discounted_salaries",
    "total_discounted_pensions",
)


@dataclass(frozen=True)
class Accounts:
    """Moments at each whole year.

    Attributes:
        mean: (years, 4) of the four totals.
        covariance: (years, 4, 4) of the same.
        discounted_mean: (years, 4) of the quantities in `DISCOUNTED`.
        discounted_covariance: (years, 4, 4) of the same.
        by_step: (steps, 4) the means of the four totals at every step.
    """

    mean: Floats
    covariance: Floats
    discounted_mean: Floats
    discounted_covariance: Floats
    by_step: Floats


def accounts(model: GriddedScheme, years: int) -> Accounts:
    """Everything that premiums from today need, for each horizon, from one sweep."""
    count, step = years * model.steps + 1, 1 / model.steps
    discount, excess = model.discount(count), model.excess(count)
    weights = np.full(count, step)
    weights[0] /= 2
    scaled = weights * discount * (1 + excess)
    sweep = model.sweep(MONEY, np.stack([scaled, scaled], axis=1))

    def column(values: Floats) -> Floats:
        return values[:, None, None]

    def before(values: Floats) -> Floats:
        return np.concatenate([np.zeros_like(values[:1]), np.cumsum(values[:-1], axis=0)])

    same, flow = sweep.same(), discount[:, None] * sweep.mean[:, MONEY]
    now = column(discount**2 * (1 + excess)) * same[:, MONEY[:, None], MONEY]
    now += column(excess) * flow[:, :, None] * flow[:, None, :]
    # The covariance of the sum over earlier steps (rows) with this step's flow (columns).
    past = column(discount) * sweep.past[:, :, MONEY]
    past += before((weights * excess)[:, None] * flow)[:, :, None] * flow[:, None, :]
    both = past + past.transpose(0, 2, 1)
    # A total that ends at a step gives it half a weight, or none at the start.
    last = weights - step / 2
    totals = before(column(weights) * both + column(weights**2) * now)
    totals += column(last) * both + column(last**2) * now
    past += column(last) * now
    mean = np.hstack([flow, before(weights[:, None] * flow) + last[:, None] * flow])
    covariance = np.block([[now, past.transpose(0, 2, 1)], [past, totals]])
    whole = slice(None, None, model.steps)
    return Accounts(sweep.mean[whole], same[whole], mean[whole], covariance[whole], sweep.mean)

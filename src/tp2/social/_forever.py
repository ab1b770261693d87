"""Salaries and pensions, discounted and added up for ever.

Once mortality, interest and the growth of the intake have settled, each cohort is a multiple of
the one before, and every remainder is a geometric series. Nothing is cut off.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from tp2._core.machine import require_memory
from tp2._frozen import Floats
from tp2.errors import InputError
from tp2.social._accounts import MONEY
from tp2.social._model import GriddedScheme, paired, tails, trapezoid
from tp2.social._tables import improving_years
from tp2.social.assumptions import final_interest, settled_after

# A rate of decay below this is zero but for rounding.
_SLOWEST = 1e-9


class Forever:
    """The moments of salaries and pensions from a year on, discounted to that year.

    Args:
        model: The scheme.
        start: The year.
        opening_ratio: So many years' pensions at `start` are taken off the pensions.
        opening_fund: So is this amount.

    Attributes:
        mean: (2,) the expected totals.
    """

    def __init__(
        self,
        model: GriddedScheme,
        start: int = 0,
        opening_ratio: float = 0.0,
        opening_fund: float = 0.0,
    ) -> None:
        assumed, steps = model.assumptions, model.steps
        self._model, self._open = model, model.first_entrants > 0
        self._interest, self._growth = final_interest(assumed), assumed.entrant_growth
        if self._open and self._interest - self._growth < _SLOWEST:
            raise InputError.at(
                "interest",
                f"net of earnings growth it is {self._interest:.4g}, which is not above the "
                f"entrants' growth of {self._growth:.4g}: salaries and pensions for ever have no "
                "finite value, so there is no general average premium",
            )
        improving = improving_years(model.scheme, assumed)
        last = max(settled_after(assumed), improving and improving + 2, start) * steps
        count = last + model.lifetime + 2
        require_memory(8.0 * 8 * last * count, "start", "take fewer steps a year")
        discount = model.discount(count, start)
        weights = np.stack([trapezoid(start * steps, count, count + 1, steps)[:-1]] * 2, axis=1)
        weights[start * steps, 1] -= opening_ratio
        weights *= discount[:, None]
        self._excess = model.excess(count, start)
        scaled = weights * (1 + self._excess[:, None])

        # The last cohort stands for itself and all later ones.
        sweep = model.begin(MONEY, scaled)
        today = model.add(sweep, model.members)[0][:, MONEY]
        self._flows = np.zeros((last + 1, count, 2))
        for cohorts in [*model.blocks(last), range(last, last + 1)] if self._open else []:
            lives = model.entrants(cohorts)
            if cohorts.start == last and self._decays()["lives"] >= _SLOWEST:
                lives = replace(lives, squares=lives.squares * self._series("lives"))
            for cohort, path in zip(cohorts, model.add(sweep, lives, cohorts), strict=True):
                self._flows[cohort, cohort + 1 : cohort + 1 + len(path)] = path[:, MONEY]
        self._from_lives = paired(sweep, MONEY, weights, scaled)
        growth = np.exp(self._growth * np.arange(count) / steps)[:, None]
        self._flows[last] = np.cumsum(self._flows[last] / growth, axis=0) * growth
        self._flows *= weights
        if self._open:
            self._flows[last, -1] *= self._series("means")
        self._all = self._flows.sum(axis=0)
        self._all[: len(today)] += today * weights[: len(today)]
        self._all[start * steps, 1] -= opening_fund
        self.mean: Floats = self._all.sum(axis=0)

    def _decays(self) -> dict[str, float]:
        """The yearly rate at which each kind of remainder dies away."""
        assumed = self._model.assumptions
        squared = 2 * self._interest - assumed.interest_volatility**2
        return {
            "means": self._interest - self._growth,
            "lives": squared - self._growth,
            "interest": squared - 2 * self._growth,
            "intake": squared - 2 * self._growth - assumed.entrant_volatility**2,
        }

    def _series(self, kind: str) -> float:
        return -1 / math.expm1(-self._decays()[kind] / self._model.steps)

    def covariance(self) -> Floats:
        """(2, 2) the covariance of the totals. Refused if it is infinite."""
        model = self._model
        if self._open and (slowest := min(self._decays().values())) < _SLOWEST:
            raise InputError.at(
                "interest_volatility",
                "salaries and pensions for ever have an infinite variance at these rates of "
                "growth and volatilities; it is finite only if interest is higher by more than "
                f"{max(-slowest, 0) / 2:.4g}",
            )
        covariance = self._from_lives.copy()
        shocks = np.diff(self._excess, prepend=0.0)
        if self._open:
            shocks[-1] *= self._series("interest")
        later = tails(self._all)
        covariance += (later * shocks[:, None]).T @ later
        if self._open and model.assumptions.entrant_volatility:
            # A shock to the intake moves every cohort from its own on.
            last = len(self._flows) - 1
            rises = np.diff(model.intake_variance(np.arange(last + 2)), prepend=0.0)
            ratio = math.exp(-self._decays()["interest"] / model.steps)
            rises[last] += rises[last + 1] * ratio * self._series("intake")
            moved = tails(tails(self._flows).transpose(1, 0, 2))
            shocks[0] = 1
            covariance += np.einsum("t,c,tci,tcj->ij", shocks, rises[:-1], moved, moved)
        return covariance

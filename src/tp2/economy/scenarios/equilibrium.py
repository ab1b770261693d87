"""Paths of the economy on which liabilities are priced."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tp2._core.alm import scenarios
from tp2._frozen import Floats
from tp2.economy.equilibrium import Economy
from tp2.economy.scenarios.curves import KNOTS, Curves
from tp2.economy.scenarios.model import Scenarios, blank_paths
from tp2.errors import InputError


@dataclass(frozen=True)
class Equilibrium:
    """The pricing's `Economy` as a source of paths. Its equity return includes dividends."""

    economy: Economy

    def __post_init__(self) -> None:
        if not isinstance(self.economy, Economy):
            raise InputError.at("economy", "must be an Economy")

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of results should know about the model."""
        if self.economy.drift != "published":
            return ()
        return ("Under the published drift, volatile bonds earn half their variance for nothing.",)

    @cached_property
    def _arrays(self) -> tuple[Floats, Floats, Floats]:
        economy = self.economy
        terms, moves = np.arange(1.0, economy.longest_term + 1), economy.dynamics()
        today = [curve.log_growth(terms) for curve in (economy.real_curve, economy.nominal_curve)]
        returns = [
            np.column_stack([asset.beta, asset.convexity, asset.exposure])
            for asset in (moves.index_linked, moves.conventional, moves.equity)
        ]
        return terms, np.array(today), np.ascontiguousarray(np.vstack(returns))

    def scenarios(
        self,
        paths: int,
        years: int,
        *,
        seed: int = 0,
        first_path: int = 0,
        threads: int | None = None,
    ) -> Scenarios:
        """The paths numbered from `first_path`."""
        terms, today, returns = self._arrays
        out, stream = blank_paths(3 + today.size, paths, years, seed, first_path, threads)
        scenarios.equilibrium(out, stream, today, returns, self.economy.reward_line)
        real, nominal = (Curves(KNOTS, states, terms) for states in np.split(out[3:], 2))
        return Scenarios(
            price_level=out[0], equity_return=out[1], short_rate=out[2], nominal=nominal, real=real
        )

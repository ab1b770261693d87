"""Feeding a study's paths to the kernel, a block at a time."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from tp2._core import machine
from tp2._core.alm import simulate
from tp2._frozen import Floats
from tp2.alm.liabilities import outlook, unreserved
from tp2.alm.strategy import strategy_fields
from tp2.alm.study import VALUATIONS, Study
from tp2.economy.scenarios import Scenarios
from tp2.economy.scenarios.curves import packed
from tp2.errors import InputError

# Rows of the kernel's arrays.
LIABILITY, PRICES = range(2)
PAYMENTS, LIABILITY_DURATION = range(2)
GAINS, COSTS, EQUITY, CASH, DURATION = range(5)
FIRST_DEFICIT, FIRST_LOAN, REAL_COSTS, LEAST, IMBALANCE = range(5)

# Quantiles are exact within a batch, and are averaged over batches.
BATCH = 50_000
DURATION_PATHS = 1024
_TILE = 32
_BLOCK_BYTES = 24e6


class Engine:
    """After each batch, `shared`, `assets` and `totals` hold it in their first columns."""

    def __init__(self, study: Study, threads: int | None, keep_paths: bool) -> None:
        self.study, self.threads = study, machine.thread_count(threads)
        self.paths, self.years, self.count = study._paths, study._years, len(study._strategies)
        tiles = math.ceil(self.paths / math.ceil(self.paths / BATCH) / _TILE)
        self.width = min(_TILE * tiles, self.paths)
        detailed = self.paths if keep_paths else min(self.paths, DURATION_PATHS)
        self._require_memory(detailed, keep_paths)
        ahead, dates = outlook(study._owed, self.years), self.years + 1
        self.due_today = float(ahead[0, :, 0, 0].sum())
        self.size = max(float(np.abs(ahead[0, :, :2]).sum()), abs(study.assets or 0.0), 1e-100)
        self.rounding = 1e-10 * self.size
        discount = 1 / (1 + (study.technical_rate or 0.0))
        settings = {
            "basis": VALUATIONS.index(study.valuation),
            "drawn_rate": study.cash_rate == "drawn",
            "technical_discount": [discount, discount * (1 + (study.technical_inflation or 0.0))],
            "rounding": self.rounding,
        }
        strategies = [strategy_fields(strategy) for strategy in study._strategies]
        outgo = unreserved(study._owed, self.years)
        self.kernel = simulate.Simulator(ahead, outgo, strategies, settings, self.threads)
        random = np.random.default_rng([study.seed, 1])
        self.outcome = random.integers(len(ahead), size=self.paths, dtype=np.int64)
        records = np.empty((2 + self.count, dates, self.width))
        self.shared, self.assets = records[:2], records[2:]
        self.totals = np.empty((self.count, 5, self.width))
        self.shared_detail = np.empty((2, dates, detailed))
        self.detail = np.empty((self.count, 5, dates, detailed))
        first = self._draw(0, 1)
        series = 4 + len(packed(first.nominal)[1]) + len(packed(first.real)[1]) / 2
        # An odd number of tiles keeps a block's rows from sharing the same lines of the cache.
        self.block = _TILE * (max(int(_BLOCK_BYTES / (8 * series * dates * _TILE)), 16) | 1)
        self._run(first, 0, 0, np.zeros(self.count), detailed=False)
        self.liability = float(self.shared[LIABILITY, 0, 0])

    def _require_memory(self, detailed: int, keep_paths: bool) -> None:
        dates, count = self.years + 1, self.count
        numbers = dates * ((2 + count) * self.width + (2 + 5 * count) * detailed)
        numbers += self.paths * (12 + 4 * count + keep_paths * dates * (2 + count))
        remedy = "ask for fewer" + (", or do not keep them" if keep_paths else "")
        machine.require_memory(8.0 * numbers + 4e5 * count * self.threads, "paths", remedy)

    def _draw(self, first: int, count: int) -> Scenarios:
        drawn = self.study._model.scenarios(
            count, self.years, seed=self.study.seed, first_path=first, threads=self.threads
        )
        if not isinstance(drawn, Scenarios) or (drawn.paths, drawn.years) != (count, self.years):
            cause = f"was asked for {count:,} paths of {self.years} years, and gave {drawn!r:.80}"
            raise InputError.at("economy", cause)
        return drawn

    def _run(
        self, drawn: Scenarios, first: int, column: int, assets: Floats, detailed: bool
    ) -> None:
        self.kernel.run(
            (drawn.price_level, drawn.equity_return, drawn.dividend, drawn.short_rate),
            (packed(drawn.nominal), packed(drawn.real)),
            self.outcome[first : first + drawn.paths],
            assets,
            (self.shared, self.assets, self.totals),
            column,
            (self.shared_detail, self.detail),
            first if detailed else self.paths,
        )

    def batches(
        self, assets: Floats, progress: Callable[[float], None], detailed: bool = False
    ) -> Iterator[slice]:
        """Run each strategy from its own assets, and give the paths of each finished batch."""
        for start in range(0, self.paths, self.width):
            stop = min(start + self.width, self.paths)
            for first in range(start, stop, self.block):
                last = min(first + self.block, stop)
                self._run(self._draw(first, last - first), first, first - start, assets, detailed)
                progress(last / self.paths)
            yield slice(start, stop)


def require_finite(values: Floats, prices: Floats | float = 1.0) -> None:
    """Refuse to go on from paths whose numbers have overflowed, or whose prices have run away."""
    if not (np.isfinite(values).all() and np.min(prices) > 1e-40 and np.max(prices) < 1e40):
        raise InputError.at(
            "economy",
            "on some paths its rates or prices explode, so that values mean nothing; "
            "simulate fewer years or lower the volatilities",
        )

"""The regression's backward pass for a fund, in one kernel.

A year of a scramble is one thread's task, so no outcome is ever stored. One scramble has too few
nodes for a quadratic, whose noise would be charged for as risk. So a pool of scrambles shares its
curvature. Each keeps its own plane, through which most of its noise reaches its price.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from tp2._core.pricing import hedge, outlook
from tp2._frozen import Floats
from tp2.pricing.backward import Backward, Batch, Progress, Solution, even_share, require_finite
from tp2.pricing.controls import LEFTOVER_SIGNS
from tp2.pricing.estimators import Fit, PolynomialFit, Regression
from tp2.pricing.fund_problem import COMMON_SHOCKS, FEATURES, FundProblem
from tp2.pricing.problem import Workspace
from tp2.pricing.rules import kernel_rule, market_weights
from tp2.pricing.sampling import Sampler

# The points that a thread prices between returns to Python, which can then hear an interruption.
_POINTS_AT_ONCE = 2_000_000
# A pool has about so many nodes, if there are the scrambles and the memory.
_POOLED_NODES = 320
# The variance that reaches a price through the curvature, over that through the plane. It is a fit
# to the correlation of a pool's prices, on funds where the risk that is left is charged for.
_SHARED_VARIANCE = 1 / 3


def uncorrelated(figures: Floats, pool: int) -> Floats:
    """Scrambles' figures with their spread in each pool widened, and its mean kept.

    Noise that a pool shares moves its mean, but is missing from its spread. With that put back,
    the figures can be taken as independent wherever an error is found from them.
    """
    pools = np.split(figures, range(pool, len(figures), pool))
    more = math.sqrt(1 + _SHARED_VARIANCE) - 1
    return np.concatenate([each + more * (each - each.mean(axis=0)) for each in pools])


@dataclass(frozen=True)
class FundRegression(Backward):
    """A fund, and the quadratic that it is solved with."""

    problem: FundProblem
    estimator: Regression

    @property
    def _pool(self) -> int:
        """How many scrambles share their curvature. It does not depend on the threads."""
        most = min(super()._batch_size, -(-_POOLED_NODES // self.problem.sizes[-1][0]))
        return even_share(self.controls.scrambles, most)

    @property
    def _batch_size(self) -> int:
        pool = self._pool
        return pool * min(-(-super()._batch_size // pool), self.threads)

    def _spans(self) -> Iterator[range]:
        """Years of one size, from last to first."""
        problem, tasks = self.problem, -(-self._batch_size // self.threads)
        for (nodes, points), group in groupby(
            range(problem.steps)[::-1], problem.sizes.__getitem__
        ):
            steps, most = list(group), max(_POINTS_AT_ONCE // (nodes * points * tasks), 1)
            for last in steps[::most]:
                yield range(max(last - most + 1, steps[-1]), last + 1)

    def _solve_batch(
        self, sampler: Sampler, workspace: Workspace, progress: Progress | None
    ) -> Batch:
        problem, controls, scrambles = self.problem, self.controls, len(sampler.scrambles)
        tree, steps = problem.simulate(sampler, workspace), problem.steps
        fitted = np.empty((steps, scrambles, PolynomialFit.size(FEATURES)))
        today = np.empty((scrambles, hedge.HEDGE + len(problem.assets)))
        figures = np.full((scrambles, steps, 3), np.nan)
        curved_from = self.estimator.nodes_for_quadratic(FEATURES)
        for years in self._spans():
            nodes = problem.sizes[years.start][0]
            outlook.roll_back(
                problem.arrays.layout,
                years,
                nodes,
                tree.records,
                tree.record_at,
                *problem.matched_points(sampler, years, COMMON_SHOCKS),
                problem.assets,
                rule=kernel_rule(controls),
                matched=controls.rule == "matched",
                leftover_sign=LEFTOVER_SIGNS[controls.leftover_risk],
                market=market_weights(controls),
                curved=nodes >= curved_from,
                prior=self.estimator.prior,
                pool=self._pool,
                fitted=fitted,
                today=today,
                figures=figures,
                threads=self.threads,
            )
            if not np.isfinite(figures[:, years.start : years.stop, :2]).all():
                for step in reversed(years):
                    require_finite(figures[:, step, :2], step)
            if progress is not None:
                progress(1 - years.start / steps)
        if problem.sizes[-1][0] >= curved_from:
            today = uncorrelated(today, self._pool)
        today[:, hedge.PRICE] += problem.arrays.due_today
        paid = tree.field(0, "paid_now")[:, 0] + problem.arrays.due_today
        unhedged, level, misfit = figures.transpose(2, 0, 1)
        fits: list[Fit | None] = [*map(PolynomialFit, fitted[1:]), None]
        return Batch(
            sampler, tree, fits, Solution(today, paid, unhedged, level, misfit, tree.payments)
        )

"""The backward pass: price the last step's nodes, fit to them, and so on down to today."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from typing import TypeAlias

import numpy as np

from tp2._core.machine import require_memory
from tp2._core.pricing import hedge
from tp2._frozen import Floats
from tp2.errors import InputError
from tp2.pricing.controls import Controls
from tp2.pricing.estimators import Estimator, Fit
from tp2.pricing.problem import Outcomes, Problem, Tree, Workspace
from tp2.pricing.rules import price_nodes
from tp2.pricing.sampling import Sampler

Progress: TypeAlias = Callable[[float], None]

# Scrambles are simulated together, and nodes looked ahead from together, up to these sizes.
_BATCH_DOUBLES = 40_000_000
_BLOCK_DOUBLES = 1_200_000
# What a fit and the solution hold for each node and coordinate, or node and step, at most.
_COPIES = 8


@dataclass(frozen=True, eq=False)
class Solution:
    """What each scramble found. The first axis of every array is the scramble.

    Attributes:
        today: (.., columns) today's node, as `rules.price_nodes` gives it.
        paid_today: The part of the price that is due at once.
        unhedged: (.., steps) the root mean square over nodes of the risk that no hedge removes.
        level: (.., steps) the mean size of the nodes' prices.
        misfit: (.., steps) what the estimator left unexplained, as a share of that; or NaN.
        payments: (.., paths, steps + 1).
    """

    today: Floats
    paid_today: Floats
    unhedged: Floats
    level: Floats
    misfit: Floats
    payments: Floats

    @property
    def prices(self) -> Floats:
        """Each scramble's price."""
        return self.today[:, hedge.PRICE]


@dataclass(frozen=True, eq=False)
class Batch:
    """Some scrambles, solved. `fits[step]` estimates prices at the end of that step."""

    sampler: Sampler
    tree: Tree
    fits: list[Fit | None]
    solution: Solution


@dataclass(frozen=True)
class Backward:
    """A problem, and how it is to be solved. It is refused at once if memory would not do."""

    problem: Problem
    estimator: Estimator
    controls: Controls
    threads: int

    def __post_init__(self) -> None:
        problem, controls = self.problem, self.controls
        doubles = (
            self._batch_size * controls.primary * (problem.path_size + _COPIES * problem.point_size)
            + max(_BLOCK_DOUBLES, self._node_size)
            + 3 * controls.scrambles * controls.primary * (problem.steps + 1)
        )
        require_memory(
            8 * doubles + problem.scratch_bytes(self.threads),
            "primary and secondary",
            "ask for fewer primary paths or secondary points",
        )

    @property
    def _batch_size(self) -> int:
        problem, controls = self.problem, self.controls
        by_paths = _BATCH_DOUBLES // (controls.primary * problem.path_size)
        by_points = _BLOCK_DOUBLES // (controls.secondary * problem.point_size)
        return even_share(controls.scrambles, max(1, min(by_paths, by_points)))

    @property
    def _node_size(self) -> int:
        return self._batch_size * self.controls.secondary * self.problem.point_size

    def solve(self, progress: Progress | None = None) -> Solution:
        """Solve every scramble."""
        parts = [batch.solution for batch in self.batches(progress)]
        columns = ([getattr(part, field.name) for part in parts] for field in fields(Solution))
        return Solution(*(np.concatenate(column) for column in columns))

    def batches(self, progress: Progress | None = None) -> Iterator[Batch]:
        """Solve the scrambles a few at a time. A batch's tree is valid until the next is taken."""
        total, workspace = self.controls.scrambles, Workspace()
        for first in range(0, total, self._batch_size):
            scrambles = range(first, min(first + self._batch_size, total))
            sampler = Sampler(self.controls.seed, scrambles, self.threads)
            share = part_of(progress, first / total, scrambles.stop / total)
            with np.errstate(over="ignore", invalid="ignore"):  # `price_step` refuses the result
                batch = self._solve_batch(sampler, workspace, share)
            yield batch

    def price_step(
        self, tree: Tree, step: int, nodes: int, fit: Fit | None, workspace: Workspace
    ) -> Iterator[tuple[Outcomes, Floats]]:
        """The outcomes and the prices of a step's nodes, a block at a time."""
        block = max(1, _BLOCK_DOUBLES // self._node_size)
        for first in range(0, nodes, block):
            outcomes, estimates = tree.outcomes(step, slice(first, min(first + block, nodes))), None
            if fit is not None:
                estimates = workspace.array("estimates", *outcomes.paid_next.shape)
                fit.estimate(outcomes.next_coordinates, estimates, self.threads)
            priced = price_nodes(outcomes, estimates, self.controls, self.threads)
            require_finite(priced, step)
            yield outcomes, priced

    def _solve_batch(
        self, sampler: Sampler, workspace: Workspace, progress: Progress | None
    ) -> Batch:
        tree, steps = self.problem.simulate(sampler, workspace), self.problem.steps
        unhedged, level, misfit = np.full((3, len(sampler.scrambles), steps), np.nan)
        fits: list[Fit | None] = [None] * steps
        for step in reversed(range(steps)):
            nodes = self.controls.primary if step else 1
            blocks = [
                (
                    outcomes.coordinates,
                    _in_units_of_proxy(priced, outcomes),
                    priced,
                    outcomes.paid_now,
                )
                for outcomes, priced in self.price_step(tree, step, nodes, fits[step], workspace)
            ]
            coordinates, values, priced, paid = (
                _joined(parts) for parts in zip(*blocks, strict=True)
            )
            unhedged[:, step] = np.sqrt((priced[..., hedge.LEFTOVER] ** 2).sum(axis=1) / nodes)
            level[:, step] = np.abs(priced[..., hedge.PRICE]).sum(axis=1) / nodes
            if step:
                fit = fits[step - 1] = self.estimator.fit(coordinates, values, self.threads)
                if fit.misfit is not None:
                    misfit[:, step] = fit.misfit * nodes / (np.abs(values).sum(axis=1) + 1e-300)
            if progress is not None:
                progress(1 - step / steps)
        solution = Solution(priced[:, 0], paid[:, 0], unhedged, level, misfit, tree.payments)
        return Batch(sampler, tree, fits, solution)


def require_finite(figures: Floats, step: int) -> None:
    """Refuse a step whose figures have overflowed."""
    if not np.isfinite(figures).all():
        raise InputError.at(
            f"step {step + 1}",
            "the simulated values overflow; look for a volatility, loading or growth "
            "rate that is far too large",
        )


def even_share(total: int, most: int) -> int:
    """The size of the fewest parts of at most `most`, made as even as they can be."""
    return -(-total // -(-total // most))


def part_of(progress: Progress | None, start: float, end: float) -> Progress | None:
    """Progress through a part of the work, reported as progress through the whole."""
    return None if progress is None else lambda share: progress(start + share * (end - start))


def _joined(parts: tuple[Floats, ...]) -> Floats:
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)


def _in_units_of_proxy(priced: Floats, outcomes: Outcomes) -> Floats:
    prices, proxy = priced[..., hedge.PRICE], outcomes.proxy
    if proxy is None:
        return np.ascontiguousarray(prices)
    return np.divide(prices, proxy, out=np.ones(prices.shape), where=proxy != 0)

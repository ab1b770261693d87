"""Estimating prices at new states from the nodes that are already priced."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from tp2._core.pricing import averaging, polynomial
from tp2._frozen import Floats


class Fit(Protocol):
    """An estimator fitted to the nodes of one step, for each scramble apart."""

    @property
    def misfit(self) -> Floats | None:
        """(scrambles,) the standard deviation of what it leaves unexplained, if it knows."""

    def estimate(self, queries: Floats, out: Floats, threads: int) -> None:
        """Write `out` (scrambles, nodes, points) for `queries` (scrambles, nodes, dims, points)."""


class Estimator(Protocol):
    """A way of estimating."""

    def fit(self, coordinates: Floats, values: Floats, threads: int) -> Fit:
        """Fit to `values` (scrambles, nodes) at `coordinates` (scrambles, nodes, dims)."""


@dataclass(frozen=True, eq=False)
class PolynomialFit:
    """A row for each scramble, as the kernel `polynomial` fits it."""

    rows: Floats
    misfit: Floats | None = None

    @staticmethod
    def size(dimensions: int) -> int:
        """The length of a row."""
        return 2 * dimensions + (dimensions + 1) * (dimensions + 2) // 2 + 2

    def estimate(self, queries: Floats, out: Floats, threads: int) -> None:
        polynomial.evaluate(self.rows, queries, out, threads)


@dataclass(frozen=True)
class Regression:
    """Least squares on a quadratic, or on a plane where the nodes are too few for that.

    Attributes:
        prior: How many nodes' worth of belief there is that each curvature is zero.
    """

    prior: float = 0.0

    @staticmethod
    def nodes_for_quadratic(dimensions: int) -> int:
        """One and a half nodes a coefficient."""
        return 3 * (dimensions + 1) * (dimensions + 2) // 4

    def fit(self, coordinates: Floats, values: Floats, threads: int) -> Fit:
        _, nodes, dimensions = coordinates.shape
        curved = nodes >= self.nodes_for_quadratic(dimensions)
        return PolynomialFit(*polynomial.fit(coordinates, values, curved, threads, self.prior))


@dataclass(frozen=True, eq=False)
class _AveragingFit:
    averagers: list[averaging.Averager]
    lowest: Floats
    highest: Floats
    misfit: None = None

    def estimate(self, queries: Floats, out: Floats, threads: int) -> None:
        for averager, asked, estimates in zip(self.averagers, queries, out, strict=True):
            averager.estimate(asked, estimates, threads)
        # Where too few distances are positive, negative weights can cancel the positive ones.
        # The "average" is then unbounded, and one such query in millions would ruin the price.
        np.clip(out, self.lowest[:, None, None], self.highest[:, None, None], out=out)


_CONSTANT = 1e-12
_DIAGONAL = 1.001
# With fewer nodes, double precision is fast enough.
_NODES_FOR_SINGLE = 200


@dataclass(frozen=True)
class Averaging:
    """Thomson's weighted average of the nearest nodes, held within the range of their values.

    Attributes:
        neighbours: How many nodes are averaged.
        power: The power of each component's difference in the distance.
        repaired: Whether to keep every component's weight in the distance from being negative.
    """

    neighbours: int
    power: float = 2.0
    repaired: bool = False

    def fit(self, coordinates: Floats, values: Floats, threads: int) -> Fit:
        single = coordinates.shape[1] >= _NODES_FOR_SINGLE
        return _AveragingFit(
            [self.averager(*each, single=single) for each in zip(coordinates, values, strict=True)],
            values.min(axis=1),
            values.max(axis=1),
        )

    def averager(self, points: Floats, values: Floats, *, single: bool) -> averaging.Averager:
        """The kernel for one set of nodes (nodes, components)."""
        used = np.flatnonzero(np.ptp(points, axis=0) > _CONSTANT * np.abs(points).max(axis=0))
        centre = points[:, used].mean(axis=0)
        deviations = points[:, used] - centre
        widest = np.abs(deviations).max(axis=0)
        deviations /= widest
        dispersion = (np.abs(deviations) ** self.power).sum(axis=0) / (len(points) - 1)
        scale = dispersion ** (-1 / self.power) / widest
        unit = np.ascontiguousarray((deviations / np.sqrt((deviations**2).sum(axis=0))).T)
        # Not a matrix product, whose bits would depend on the BLAS and its threads.
        metric = self.metric(np.einsum("ai,bi->ab", unit, unit))
        return averaging.Averager(
            points, values, used, centre, scale, metric, self.neighbours, self.power, single
        )

    def metric(self, correlation: Floats) -> Floats:
        """Each component's weight in the distance, so that correlated ones count once."""
        matrix, ones = correlation.copy(), np.ones(len(correlation))
        np.fill_diagonal(matrix, _DIAGONAL)
        lower, half_solved = _cholesky(matrix, ones)
        if self.repaired and len(ones):
            from scipy.optimize import nnls

            return np.asarray(nnls(lower.T, half_solved, maxiter=50 * len(ones))[0])
        for row in reversed(range(len(ones))):
            half_solved[row] /= lower[row, row]
            half_solved[:row] -= lower[row, :row] * half_solved[row]
        return half_solved


def _cholesky(matrix: Floats, right: Floats) -> tuple[Floats, Floats]:
    """L with L L' = matrix, and the solution of L x = right; in the same bits on any threads."""
    work = np.vstack([matrix, right])
    for column in range(len(matrix)):
        work[column:, column] /= np.sqrt(work[column, column])
        below = work[column + 1 :, column]
        work[column + 1 :, column + 1 :] -= np.outer(below, below[:-1])
    return np.tril(work[:-1]), work[-1]

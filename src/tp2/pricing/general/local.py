"""Estimating prices by polynomials that are fitted to the nearest nodes."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tp2._core.general import local_polynomial
from tp2._frozen import Floats
from tp2.pricing.controls import Controls
from tp2.pricing.estimators import Fit

# The most terms that a cubic and a quadratic may have; the work grows as their cube.
_MOST_TERMS = {3: 35, 2: 153}
# A component is constant if its range is below this share of its size.
CONSTANT = 1e-12
# It is a duplicate if earlier ones explain all but this share of its variance.
_DUPLICATE = 1e-14
# One with so few values is a regime, and regimes are put this far apart.
_MOST_REGIMES = 4
_REGIME_GAP = 30.0


def term_count(dimensions: int, degree: int) -> int:
    """The coefficients of a polynomial."""
    return math.comb(dimensions + degree, degree)


def distance_scales(points: Floats) -> Floats:
    """What multiplies each component of `points` (nodes, components) in the distance.

    It is 0 for a constant or a duplicate, and otherwise 1 over the range of the middle 80%.
    """
    ordered, tail = np.sort(points.T), len(points) // 10
    scales, basis = np.zeros(len(ordered)), list[Floats]()
    for component, values in enumerate(ordered):
        whole = values[-1] - values[0]
        if whole <= CONSTANT * max(abs(values[0]), abs(values[-1])):
            continue
        if len(ordered) == 1:
            return np.array([1 / whole])
        rest = (points[:, component] - values.mean()) / whole
        variance = (rest * rest).sum()
        for unit in basis:
            rest -= (rest * unit).sum() * unit
        if (left := (rest * rest).sum()) <= _DUPLICATE * variance:
            continue
        basis.append(rest / math.sqrt(left))
        gaps = np.diff(values)
        gaps = gaps[gaps > 1e-9 * whole]
        middle = values[-1 - tail] - values[tail]
        if len(gaps) < _MOST_REGIMES:
            scales[component] = _REGIME_GAP / gaps.min()
        else:
            scales[component] = 1 / (middle if middle > 1e-9 * whole else whole)
    return scales


@dataclass(frozen=True, eq=False)
class _LocalFit:
    kernels: list[local_polynomial.LocalPolynomial]
    misfit: None = None

    def estimate(self, queries: Floats, out: Floats, threads: int) -> None:
        local_polynomial.estimate(self.kernels, queries, out, threads)


@dataclass(frozen=True)
class Local:
    """Local polynomials, of the highest degree that the nodes and neighbours allow.

    Attributes:
        piecewise: False for Thomson's estimator, a quadratic or cubic fitted afresh at each
            point. True fits one through each node, to be used wherever that node is nearest.
        neighbours: The nodes in each fit; None for as many as the polynomial needs.
    """

    piecewise: bool
    neighbours: int | None = None

    @classmethod
    def chosen_by(cls, controls: Controls) -> Local | None:
        """The estimator of the controls' method; None if that is not a local one."""
        if controls.method not in ("piecewise", "local_polynomial"):
            return None
        return cls(controls.method == "piecewise", controls.neighbours)

    def shape(self, nodes: int, dimensions: int) -> tuple[int, int]:
        """The degree and the neighbours, when so many components vary."""
        for degree in (3, 2, 1):
            terms = term_count(dimensions, degree)
            needed = max(4 * dimensions, (3 if self.piecewise and dimensions > 1 else 2) * terms)
            affordable = terms <= _MOST_TERMS.get(degree, terms)
            if self.neighbours is not None:
                enough = self.neighbours >= (needed if degree == 3 else terms)
            else:
                enough = 2 * needed <= nodes and (self.piecewise or degree < 3 or dimensions < 2)
            if affordable and enough:
                break
        return degree, self.neighbours or needed

    def fit(self, coordinates: Floats, values: Floats, threads: int) -> Fit:
        kernels = []
        for points, known in zip(coordinates, values, strict=True):
            scales = distance_scales(points)
            degree, near = self.shape(len(points), int(np.count_nonzero(scales)))
            kernels.append(
                local_polynomial.LocalPolynomial(
                    points, known, scales, degree, near, self.piecewise, threads
                )
            )
        return _LocalFit(kernels)

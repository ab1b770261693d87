"""Sobol normal shocks, scrambled afresh for each seed, scramble, step and purpose."""

from __future__ import annotations

import enum
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from tp2._core.random import shocks
from tp2._frozen import Floats


class Purpose(enum.IntEnum):
    """Shocks for different purposes are independent."""

    PRIMARY = 1
    SECONDARY = 2
    FRESH = 3


def load_sobol() -> None:
    """Import SciPy's generator now, so that its slow import is not timed as calculation."""
    _sobol_block(1, 1)


@lru_cache(maxsize=8)
def _sobol_block(log_count: int, dimensions: int) -> NDArray[np.uint32]:
    from scipy.stats import qmc

    points = qmc.Sobol(dimensions, scramble=False, bits=32).random_base2(log_count)
    return np.ldexp(points, 32).astype(np.uint32)


def sobol_points(count: int, dimensions: int) -> NDArray[np.uint32]:
    """The first unscrambled Sobol points (count, dimensions), as 32-bit binary fractions."""
    block = _sobol_block((count - 1).bit_length(), 1 << (dimensions - 1).bit_length())
    return np.ascontiguousarray(block[:count, :dimensions])


@dataclass(frozen=True)
class Sampler:
    """Shocks for some of a run's scrambles. Each depends on its own number and the seed alone."""

    seed: int
    scrambles: range
    threads: int

    def _keys(self, purpose: Purpose, step: int) -> NDArray[np.uint64]:
        first, count = self.scrambles.start, len(self.scrambles)
        return shocks.stream_keys(self.seed, purpose, step, first, count)

    def normals(self, purpose: Purpose, step: int, dimensions: int, count: int) -> Floats:
        """Shocks (scrambles, dimensions, count), in an order unrelated to any other step's."""
        points = sobol_points(count, dimensions)
        return shocks.normals(points, self._keys(purpose, step), self.threads)

    def matched(
        self, step: int, dimensions: int, count: int, stretch: tuple[float, ...]
    ) -> tuple[Floats, Floats]:
        """Secondary shocks and their weights (scrambles, count), with two exact moments.

        As many leading dimensions as `stretch` has entries are exactly uncorrelated. Each is
        drawn so many times as wide as a standard normal, and weighted back.
        """
        points, keys = sobol_points(count // 2, dimensions), self._keys(Purpose.SECONDARY, step)
        return shocks.matched_normals(points, keys, count, np.array(stretch), self.threads)

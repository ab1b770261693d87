"""Sobol normal shocks, scrambled afresh for each seed, scramble, step and purpose."""

from __future__ import annotations

import enum
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from tp2._core.random import shocks
from tp2._frozen import Floats

# Joe and Kuo's Sobol dimensions after the first: the inner coefficients of each one's polynomial,
# and its first direction numbers. SciPy has more of them, but takes a second to import.
_DIRECTIONS = (
    (0, (1,)),
    (1, (1, 3)),
    (1, (1, 3, 1)),
    (2, (1, 1, 1)),
    (1, (1, 1, 3, 3)),
    (4, (1, 3, 5, 13)),
    (2, (1, 1, 5, 5, 17)),
)


class Purpose(enum.IntEnum):
    """Shocks for different purposes are independent."""

    PRIMARY = 1
    SECONDARY = 2
    FRESH = 3
    PRIMARY_OWN = 4
    FRESH_OWN = 5
    TILTED = 6
    OWN_DRIFT = 7


def load_sobol(dimensions: int) -> None:
    """Import now whatever so many dimensions need, so that it is not timed as calculation."""
    sobol_points(1, dimensions)


def _direction_numbers(count: int) -> NDArray[np.uint32]:
    """(count, 8) as 32-bit binary fractions."""
    columns = [[1] * count]
    for inner, first in _DIRECTIONS:
        numbers, degree = list(first), len(first)
        while len(numbers) < count:
            number = numbers[-degree] ^ numbers[-degree] << degree
            for back in range(1, degree):
                number ^= (inner >> degree - 1 - back & 1) * numbers[-back] << back
            numbers.append(number)
        columns.append(numbers[:count])
    return (np.array(columns, dtype=np.int64) << 31 - np.arange(count)).T.astype(np.uint32)


@lru_cache(maxsize=16)
def _sobol_block(log_count: int, dimensions: int) -> NDArray[np.uint32]:
    if dimensions <= len(_DIRECTIONS) + 1:
        points = np.zeros((1, dimensions), dtype=np.uint32)
        for direction in _direction_numbers(log_count)[:, :dimensions]:
            points = np.concatenate([points, points[::-1] ^ direction])
        return points
    from scipy.stats import qmc

    fractions = qmc.Sobol(dimensions, scramble=False, bits=32).random_base2(log_count)
    return np.ldexp(fractions, 32).astype(np.uint32)


def sobol_points(count: int, dimensions: int) -> NDArray[np.uint32]:
    """The first unscrambled Sobol points (count, dimensions), as 32-bit binary fractions."""
    block = _sobol_block((count - 1).bit_length(), 1 << (dimensions - 1).bit_length())
    return np.ascontiguousarray(block[:count, :dimensions])


@dataclass(frozen=True)
class Sampler:
    """Shocks for some of a run's scrambles. Each depends on its own number and the seed alone.

    Where `steps` is a range and not one step, the arrays have an axis for it after the scrambles'.
    """

    seed: int
    scrambles: range
    threads: int

    def _keys(self, purpose: Purpose, steps: int | range) -> NDArray[np.uint64]:
        if isinstance(steps, range):
            return shocks.stream_keys(self.seed, purpose, steps, self.scrambles)
        return self._keys(purpose, range(steps, steps + 1))[:, 0].copy()

    def normals(self, purpose: Purpose, steps: int | range, dimensions: int, count: int) -> Floats:
        """Shocks (scrambles, dimensions, count), in an order unrelated to any other step's."""
        points, keys = sobol_points(count, dimensions), self._keys(purpose, steps)
        drawn = shocks.normals(points, keys.ravel(), self.threads)
        return drawn.reshape(*keys.shape, dimensions, count)

    def matched(
        self,
        steps: int | range,
        dimensions: int,
        count: int,
        stretch: tuple[float, ...],
        bent: int = 0,
        turn: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """Secondary shocks and their weights (scrambles, count), with two exact moments.

        As many leading dimensions as `stretch` has entries are exactly uncorrelated. Each is
        drawn so many times as wide as a standard normal, and weighted back. They are also
        uncorrelated with cubics in the first `bent` of them, and are then rotated by any `turn`.
        """
        points, keys = sobol_points(count // 2, dimensions), self._keys(Purpose.SECONDARY, steps)
        turn = np.eye(len(stretch)) if turn is None else turn
        drawn, weights = shocks.matched_normals(
            points, keys.ravel(), count, np.array(stretch), bent, turn, self.threads
        )
        return drawn.reshape(*keys.shape, dimensions, count), weights.reshape(*keys.shape, count)

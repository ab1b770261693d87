"""A scheme on its grid, and the passes over its lives that give the moments of its totals."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tp2._core.social.moments import Sweep
from tp2._frozen import Floats, Integers
from tp2.social._rows import Census, group_of, take_census
from tp2.social._tables import PENSIONS, build_tables
from tp2.social.assumptions import Assumptions, discount, entrant_multiple
from tp2.social.scheme import Scheme

_COHORTS_AT_ONCE = 64
TABLE, STEP, CELL, JOINS = range(4)


@dataclass(frozen=True)
class Lives:
    """Rows of lives as the kernels take them; see `Sweep.add_lives`."""

    rows: Integers
    wed: Floats
    sizes: Floats
    squares: Floats


class GriddedScheme:
    """The scheme, with `steps` steps a year.

    Cohort `c` joins in the middle of step `c`, and is first counted at step `c + 1`.
    """

    def __init__(self, scheme: Scheme, assumptions: Assumptions, steps: int) -> None:
        self.scheme, self.assumptions, self.steps = scheme, assumptions, steps
        today, self._joiners = take_census(scheme, steps)
        groups = np.append(today.group, self._joiners.group)
        # A member of a whole age is half in the cell below it, where the tables may not reach.
        ages = np.append(today.cell + 1, self._joiners.cell) // steps
        self._keys = np.unique(groups)
        youngest = {group_of(key): int(ages[groups == key].min()) for key in self._keys}
        self.tables = build_tables(scheme, assumptions, youngest, steps)
        self.lifetime = self.tables.cells.shape[1] - int(
            np.append(today.cell, self._joiners.cell).min()
        )
        self.first_entrants = float(self._joiners.squares[:, 0, 0].sum())
        self.members = self._today(today)

    def _today(self, census: Census) -> Lives:
        tables, zeros = self.tables, np.zeros_like(census.cell)
        table = tables.find(np.searchsorted(self._keys, census.group), census.cell)
        # A pension in payment has its own amount today, and its spouse is alive today.
        drawing = tables.retires[table] == 0
        level = np.ones((len(table), 4))
        level[drawing, PENSIONS] = tables.cells[table, census.cell, PENSIONS][drawing]
        squares = census.squares / (level[:, :, None] * level[:, None, :])
        wed = tables.wed[table, census.cell]
        wed = np.divide(1, wed, out=np.zeros(len(wed)), where=wed > 1e-200)
        rows = np.stack([table, zeros, census.cell, zeros], axis=1)
        return Lives(rows, wed, squares[:, 0].copy(), squares)

    def entrants(self, cohorts: range) -> Lives:
        """The expected entrants of these cohorts, in order."""
        census, step = self._joiners, np.arange(cohorts.start, cohorts.stop)[:, None] + 1
        table = self.tables.find(np.searchsorted(self._keys, census.group), census.cell - step)
        rows = np.ones((*table.shape, 4), dtype=np.int64)
        rows[..., TABLE], rows[..., STEP], rows[..., CELL] = table, step, census.cell
        share = entrant_multiple(self.assumptions, (step[:, 0] - 0.5) / self.steps) / self.steps
        squares = (share[:, None, None, None] * census.squares).reshape(-1, 4, 4)
        return Lives(rows.reshape(-1, 4), np.ones(table.size), squares[:, 0].copy(), squares)

    def intake_variance(self, cohorts: Integers) -> Floats:
        """Each cohort's relative variance, which is its relative covariance with later ones."""
        assumed = self.assumptions
        streams = max(self.first_entrants, 1.0) if assumed.intake == "independent" else 1.0
        return np.expm1(assumed.entrant_volatility**2 * (cohorts + 0.5) / self.steps) / streams

    def discount(self, count: int, year: int = 0) -> Floats:
        """The expected discount factor to `year` at the first `count` steps; 1 before it."""
        return discount(self.assumptions, np.maximum(np.arange(count) / self.steps, year), year)

    def excess(self, count: int, year: int = 0) -> Floats:
        """The relative variance of the same."""
        since = np.maximum(np.arange(count) / self.steps - year, 0)
        return np.expm1(self.assumptions.interest_volatility**2 * since)

    def begin(self, totals: Integers, weights: Floats, wanted: Floats | None = None) -> Sweep:
        """An empty sweep that keeps a running sum of each of `totals`, with these weights."""
        mask = np.ones(len(weights)) if wanted is None else wanted != 0
        cells, rules = self.tables.cells, self.tables.rules
        return Sweep(cells, rules, totals, np.ascontiguousarray(weights), mask.astype(np.uint8))

    def add(self, sweep: Sweep, lives: Lives, cohorts: range = range(-1, 0)) -> Floats:
        """Add lives to a sweep, and return each cohort's means. Today's members are cohort -1."""
        paths = np.zeros((len(cohorts), min(self.lifetime, len(sweep.mean)), 4))
        sweep.add_lives(lives.rows, lives.wed, lives.sizes, lives.squares, cohorts.start + 1, paths)
        return paths

    def sweep(self, totals: Integers, weights: Floats, wanted: Floats | None = None) -> Sweep:
        """A sweep of everybody, over as many steps as there are weights."""
        sweep = self.begin(totals, weights, wanted)
        self.add(sweep, self.members)
        for cohorts in self.blocks(len(weights) - 1):
            paths = self.add(sweep, self.entrants(cohorts), cohorts)
            if self.assumptions.entrant_volatility:
                sweep.add_intake(cohorts.start + 1, paths, self.intake_variance(np.array(cohorts)))
        return sweep

    def blocks(self, cohorts: int) -> list[range]:
        """The first cohorts, a few at a time; none if nobody joins."""
        starts = range(0, cohorts if self.first_entrants else 0, _COHORTS_AT_ONCE)
        return [range(start, min(start + _COHORTS_AT_ONCE, cohorts)) for start in starts]


def paired(sweep: Sweep, totals: Integers, weights: Floats, scaled: Floats) -> Floats:
    """The covariances of a sweep's running sums, when the later time of a pair has `weights`."""
    used = np.flatnonzero(weights.any(axis=1))
    same = sweep.same()[used][:, totals[:, None], totals]
    earlier = sweep.past[used][:, :, totals] + 0.5 * scaled[used, :, None] * same
    half: Floats = np.einsum("tji,ti->ij", earlier, weights[used])
    return half + half.T


def tails(flows: Floats) -> Floats:
    """The sum of the flows from each step on. Time runs along the first axis."""
    return np.cumsum(flows[::-1], axis=0)[::-1]


def from_interest(flows: Floats, excess: Floats) -> Floats:
    """The covariances that interest gives sums of certain flows, (steps, sums) and discounted."""
    later = tails(flows)
    covariance: Floats = (later * np.diff(excess, prepend=0.0)[:, None]).T @ later
    return covariance


def trapezoid(start: int, end: int, count: int, steps: int) -> Floats:
    """Weights on `count` steps that integrate from step `start` to step `end`."""
    weights = np.zeros(count)
    weights[start:end] += 0.5 / steps
    weights[start + 1 : end + 1] += 0.5 / steps
    return weights

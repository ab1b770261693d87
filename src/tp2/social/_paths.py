"""Drawing a scheme's paths.

A row of `m` expected lives is drawn as `n` whole ones. Their departure from their own mean is
scaled by `sqrt(m / n)` and added to the row's mean, which keeps both its mean and its variance.
Where `m` is whole and equals `n`, the means cancel and only the drawn lives are left.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tp2._core.random import normals
from tp2._core.social.lives import draw_lives
from tp2._frozen import Floats, Integers
from tp2.social._accounts import MONEY
from tp2.social._model import GriddedScheme, Lives
from tp2.social._tables import ACTIVES, COLUMNS

_STAYS = [COLUMNS.index(name) for name in ("stay", "invalid_stay", "spouse_stay")]
# A chance of staying below this is drawn as certain exit, and leaves the hazards finite.
_LEAST_CHANCE = 1e-20


class Drawer:
    """Draws paths of `count` steps."""

    def __init__(self, model: GriddedScheme, count: int, most_lives: int) -> None:
        self._model, self._count = model, count
        cohorts = [range(-1, 0), *model.blocks(count - 1)]
        parts = [model.members, *(model.entrants(block) for block in cohorts[1:])]
        share = min(1.0, most_lives / sum(part.sizes[:, ACTIVES].sum() for part in parts))
        sweep = model.begin(np.zeros(0, dtype=np.int64), np.zeros((count, 0)), np.zeros(count))
        # By the step at which a cohort is first counted: its means, and those of its drawn lives.
        self._means = np.zeros((2, count, 4, count))
        drawn: list[tuple[Integers, Floats]] = []
        for block, part in zip(cohorts, parts, strict=True):
            lives = np.maximum(np.rint(share * part.sizes[:, ACTIVES]), 1)[:, None]
            weights = np.sqrt(np.einsum("rxx->rx", part.squares) / lives)
            drawn.append((lives[:, 0].astype(np.int64), weights))
            self._add_means(0, model.add(sweep, part, block), block)
            self._add_means(1, model.add(sweep, _sized(part, lives * weights), block), block)
        self._rows = np.concatenate([part.rows for part in parts])
        self._wed = np.concatenate([part.wed for part in parts])
        self._lives = np.concatenate([lives for lives, _ in drawn])
        self._weights = np.ascontiguousarray(np.concatenate([weights for _, weights in drawn]))
        leaving = -np.log(np.maximum(model.tables.cells[:, :-1, _STAYS], _LEAST_CHANCE))
        self._hazards = np.zeros((len(leaving), 3, leaving.shape[1] + 1))
        self._hazards[:, :, 1:] = np.cumsum(leaving, axis=1).transpose(0, 2, 1)

    def _add_means(self, which: int, paths: Floats, cohorts: range) -> None:
        for cohort, path in zip(cohorts, paths, strict=True):
            first = cohort + 1
            self._means[which, first, :, first : first + len(path)] = path[: self._count - first].T

    def draw(self, generator: np.random.Generator, paths: int, threads: int) -> Floats:
        """(9, paths, years) the totals, the discounted quantities, and the least solvent rate."""
        model, count, tables = self._model, self._count, self._model.tables
        variance = np.append(0.0, model.intake_variance(np.arange(count - 1)))
        intake = _martingale(generator, paths, variance)
        discount = model.discount(count) * _martingale(generator, paths, model.excess(count))
        factors = np.sqrt(intake)
        totals = draw_lives(
            tables.cells,
            self._hazards,
            tables.retires,
            tables.scale,
            tables.rules,
            self._rows,
            self._lives,
            self._wed,
            self._weights,
            factors,
            generator.integers(2**64, size=paths, dtype=np.uint64),
            threads,
        )
        means = np.hstack([intake, -factors]) @ self._means.reshape(2 * count, -1)
        totals = (totals + means.reshape(totals.shape)).transpose(1, 0, 2)
        # Where nothing is expected, what is left is rounding.
        totals *= self._means[0].any(axis=0)[:, None, :]
        flows = totals[MONEY] * discount
        summed = (np.cumsum(flows, axis=2) - (flows + flows[:, :, :1]) / 2) / model.steps
        short = summed[1] - model.scheme.assets
        hopeless = np.where(short > 0, np.inf, -np.inf)
        needed = np.divide(short, summed[0], out=hopeless, where=summed[0] > 0)
        least = np.maximum.accumulate(needed, axis=1)
        return np.concatenate([totals, flows, summed, least[None]])[:, :, :: model.steps]


def _sized(lives: Lives, sizes: Floats) -> Lives:
    return replace(lives, sizes=np.ascontiguousarray(sizes))


def _martingale(generator: np.random.Generator, paths: int, variance: Floats) -> Floats:
    """Lognormal paths with a mean of 1 and this variance at each step."""
    steps = np.diff(np.log1p(variance), prepend=0.0)
    shocks = normals.draw(generator, (paths, len(steps))) * np.sqrt(steps) - steps / 2
    return np.exp(np.cumsum(shocks, axis=1))

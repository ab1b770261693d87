"""A fund's pots and keys in an economy, laid out as `_core/pricing/model.pxd` reads them."""

from __future__ import annotations

import numpy as np

from tp2._frozen import Floats, Integers
from tp2.benefits.increases import SALARIES, in_logs
from tp2.benefits.pots import FIRST, INDEX, LAST, MOVE, SOURCE, TARGET, YEAR, Paid, Pots
from tp2.economy.equilibrium import Economy
from tp2.pricing.keys import POWERS, Central, Keys
from tp2.pricing.salary_risk import OwnShocks

# The weight of an option is an eighth, since the kernel raises its effect to the eighth power.
_EIGHTH = 0.125


class Layout:
    """The kernels' arrays. `order` is that of the rows in a state's coordinates.

    Attributes:
        today: Today's state.
        years: (years + 1, 7) where each year's runs, keys and own shocks begin, and its sizes.
        spans: (years + 1, pots, 2) the rows that each pot has in each year's state.
        live: (years + 1,) how many rows can still be paid.
    """

    def __init__(
        self,
        pots: Pots,
        keys: Keys,
        own: OwnShocks,
        economy: Economy,
        bonds: Floats,
        central: Central,
        drivers: Floats,
        ends: Integers,
        order: Integers,
    ) -> None:
        self.terms, self.reward = economy.longest_term, economy.reward_line
        self.bonds, self.drivers, self.order = bonds, drivers, order
        dates = np.arange(pots.years + 1)
        self.live = (ends > dates[:, None]).sum(axis=1)
        logs = np.array([in_logs(index) for index in pots.indices])
        self.indices = np.hstack([logs, np.exp(logs[:, 2:])])
        self.salary_index = pots.indices.index(SALARIES) if SALARIES in pots.indices else -1
        self.curves = 1 if (logs[:, 1] == 1).all() else 2
        widths = self._lay_out_runs(pots, keys)
        self.rungs, options = self._lay_out_keys(keys, central, pots.years)

        variances = own.deviations**2
        means = np.exp(own.offsets + variances / 2)
        self.own = np.column_stack([*own[2:], means, means**2 * np.expm1(variances)])
        self.own_rows = np.ascontiguousarray(own.rows)
        table = pots.runs.table
        self.first_own = np.searchsorted(own.years, dates)
        self.years = np.column_stack(
            [
                np.searchsorted(table[:, YEAR], dates),
                np.searchsorted(keys.year, dates),
                widths,
                self.rungs,
                options,
                self.first_own,
                np.bincount(table[table[:, INDEX] == self.salary_index, YEAR], None, len(dates)),
            ]
        )
        self.widest, self.most_keys = widths.max(), np.diff(self.years[:, 1]).max()
        held = zip(pots.opening.values(), self.spans[0], strict=True)
        self.today = np.concatenate(
            [*central.curves[:, 1 : self.terms + 1], [0.0], *(a[i:j] for a, (i, j) in held)]
        )

    def _lay_out_runs(self, pots: Pots, keys: Keys) -> Integers:
        """Gives the size of each year's pots."""
        table, self.rates = pots.runs.table, pots.runs.unshocked_rates
        self.spans = pots.runs.spans * (pots.runs.spans[..., 1:] > 0)
        sizes = self.spans[..., 1] - self.spans[..., 0]
        origin = np.cumsum(sizes, axis=1) - sizes - self.spans[..., 0]
        shocked = [life for life in pots.lives if life.shocked]
        places: dict[object, int] = {life: place for place, life in enumerate(shocked)}
        lives = np.array(
            [
                [places.get(life, -1) for life in (*(*move.living, None, None)[:2], move.dying)]
                for move in pots.moves
            ]
        )[table[:, MOVE]]
        year, first, last = table[:, YEAR], table[:, FIRST], table[:, LAST]
        target, paid = np.maximum(table[:, TARGET], 0), table[:, TARGET] < 0
        indices, rows = len(pots.indices), len(pots.life_of)
        payment = np.where(table[:, TARGET] == -1 - Paid.START, indices, table[:, INDEX])
        self.sums = indices + 1 + POWERS * (keys.group_of.max(initial=-1) + 1)
        self.runs = np.column_stack(
            [
                origin[year, table[:, SOURCE]] + first,
                np.where(paid, -1, origin[year + 1, target] + first),
                table[:, INDEX],
                first,
                last - first,
                table[:, -1],
                ((year + 1) * len(pots.place) + target) * rows + first,
                np.where(paid, payment, indices + 1 + POWERS * keys.group_of),
                lives,
            ]
        )
        forces = pots.forces[[life.shocked for life in pots.lives]] if shocked else pots.forces[:0]
        self.forces = np.ascontiguousarray(forces[..., pots.life_of])
        self.mortal = np.tile([rows, 0], (len(shocked), pots.years, 1))
        run, which = np.nonzero(lives >= 0)
        np.minimum.at(self.mortal[..., 0], (lives[run, which], year[run]), first[run])
        np.maximum.at(self.mortal[..., 1], (lives[run, which], year[run]), last[run])
        return np.asarray(sizes.sum(axis=1))

    def _lay_out_keys(self, keys: Keys, central: Central, years: int) -> tuple[Integers, Integers]:
        """Gives how much of the grid, and how many of the options, each year needs."""
        self.values, self.exposures, self.options = keys.values, keys.exposures, keys.options
        self.grid, self.gauges, self.discounts = keys.grid, keys.gauges, central.discount(years)
        dates = np.arange(years + 1)[:, None]
        forward = (central.curves[:, dates + keys.grid] - central.curves[:, dates]).swapaxes(0, 1)
        exponents = np.einsum("kcn,kcn->k", keys.exposures, forward[keys.year + 1])
        self.key_figures = np.column_stack([keys.shares, exponents])
        key, option_of = np.nonzero(keys.option_weights)
        self.option_of = np.ascontiguousarray(option_of)
        self.option_weights = keys.option_weights[key, option_of] * _EIGHTH
        starts = np.searchsorted(key, np.arange(len(keys.year) + 1))
        sums = len(self.indices) + 1 + POWERS * keys.group
        self.keys = np.column_stack([sums, keys.index, starts[:-1], starts[1:]])
        rungs, options = np.ones(years + 1, dtype=np.int64), np.zeros(years + 1, dtype=np.int64)
        furthest = (keys.exposures.any(axis=1) * np.arange(1, len(keys.grid) + 1)).max(axis=1)
        np.maximum.at(rungs, keys.year, furthest)
        np.maximum.at(options, keys.year[key], option_of + 1)
        return rungs, options

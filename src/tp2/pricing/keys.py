"""The keys: a few payments that stand for all that a fund will pay after each year.

A year's runs are grouped by tranche, stage and index. A group's later payments are shared between
three keys, by the Lagrange polynomials of Gauss's points for their dates, weighted by value on the
central path: today's forward curves, with no floor or cap. A key keeps its share of the value that
grows with each index in each later year. So on any curves it is worth its amount times an
exponential, the sum over keys is right to first order and nearly to fifth, and the same exposures
are a ladder of bonds. The regression corrects what is left.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tp2._core.pricing import tracing
from tp2._frozen import Floats, Integers
from tp2.benefits.increases import in_logs, unguaranteed
from tp2.benefits.pots import INDEX, MOVE, SOURCE, TARGET, YEAR, Paid, Pots

POWERS = 3
# The terms at which curves are seen; between them they are taken as cubics.
_GRID = np.array([0, 1, 2, 4, 6, 10, 14, 20, 30, 40, 55, 75, 100, 140])
# Floors and caps are valued at the mean forward inflation between these terms; the last runs on.
_BUCKETS = np.array([0, 1, 4, 10, 20, 40])
_LONG_TERM = 20
# Each date is given this variance, so that a single payment has three points too.
_BLUR = 0.25
_MOMENTS = 5
# A group with less than this share of a year's value has one key.
_SMALL_GROUP = 0.04


class Central(NamedTuple):
    """Today's curves, and how far inflation may stray from them.

    Attributes:
        curves: (2, terms from 0) minus the logs of index-linked and conventional bonds' prices.
        inflation_mean: The mean of a year's inflation, less its forward rate.
        inflation_deviation: That of the inflation of each coming year.
    """

    curves: Floats
    inflation_mean: float
    inflation_deviation: Floats

    def inflation(self, years: int) -> Floats:
        """(years, 1) forward inflation."""
        return np.diff(self.curves[1, : years + 1] - self.curves[0, : years + 1])[:, None]

    def discount(self, years: int) -> Floats:
        """The real discount factors of 0 to `years` years."""
        return np.exp(-self.curves[0, : years + 1])


@dataclass(frozen=True, eq=False)
class Keys:
    """The keys of every year, in order.

    Attributes:
        group_of: (runs,) the group of each run, or -1 for a payment.
        values: (POWERS, years + 1, pots, rows) what the runs' amounts are weighted by.
        year, group, index: (keys,).
        shares: (keys, POWERS) from its group's weighted sums to its value at the year's end.
        exposures: (keys, 2, grid) the share of that value in each bond of each curve.
        option_weights: (keys, options) what an option adds to the logarithm of the value.
        options: (options, 3) each one's gauge, and the slope and start of its gap.
    """

    group_of: Integers
    values: Floats
    year: Integers
    group: Integers
    index: Integers
    shares: Floats
    grid: Integers
    exposures: Floats
    option_weights: Floats
    options: Floats

    @property
    def gauges(self) -> Integers:
        """The forward rates that are read from the curves: the four features, then the buckets."""
        ends = [(0, 1, 0), (0, _LONG_TERM, 0), (0, 1, 1), (0, _LONG_TERM, 1)]
        if len(self.options):
            ends += [(near, far, 1) for near, far in pairwise(_BUCKETS)]
        gauges = np.array(ends)
        gauges[:, :2] = np.searchsorted(self.grid, gauges[:, :2])
        return gauges


def longest_term(years: int) -> int:
    """The longest bond that the keys of a fund that lasts so long can be exposed to."""
    return int(max(years, _grid(years)[-1]))


def _grid(years: int) -> Integers:
    return _GRID[: np.searchsorted(_GRID, max(years, _BUCKETS[-1])) + 1]


def gauss_keys(pots: Pots, central: Central, threads: int) -> Keys:
    """The keys of any fund."""
    years, table = pots.years, pots.runs.table
    growth, discount = pots.growth(central.inflation(years), unguaranteed), central.discount(years)
    amounts = pots.amounts()
    pots.forward(growth, amounts)
    worth = discount * np.arange(years + 1.0) ** np.arange(POWERS)[:, None]
    values = np.empty((POWERS, *amounts.shape))
    for power, each in enumerate(worth):
        values[power] = pots.backward(growth, each[:, None])[0]

    groups: dict[tuple[str, str, int], int] = {}
    of_move = [
        -1
        if isinstance(move.target, Paid)
        else groups.setdefault(
            (move.source.tranche, move.source.stage, pots.indices.index(move.index)), len(groups)
        )
        for move in pots.moves
    ]
    group_of = np.array(of_move)[table[:, MOVE]]
    present = np.zeros((years, len(groups) + 1), dtype=np.bool_)
    present[table[:, YEAR], group_of] = True
    wanted = np.argwhere(present[:, :-1])

    grid = _grid(years)
    options, strikes = _options(pots, central)
    traced = tracing.trace(
        table,
        np.searchsorted(table[:, YEAR], np.arange(years + 1)),
        group_of,
        pots.runs.rates,
        np.ascontiguousarray(growth[..., 0]),
        amounts,
        values,
        worth,
        _basis(pots, grid, strikes),
        np.ascontiguousarray(wanted),
        threads,
    )
    worthy = traced[:, 0, 0] != 0
    traced, (year, group) = traced[worthy], wanted[worthy].T
    size = np.abs(traced[:, 0, 0])
    large = size > _SMALL_GROUP * np.bincount(year, size)[year]
    shares = _lagrange(traced[:, 0, 1 : _MOMENTS + 1] / traced[:, 0, :1], year + 1.0, large)
    figures = np.einsum("gkp,gpc->gkc", shares, traced).reshape(-1, traced.shape[2])
    kept = np.flatnonzero(figures[:, 0])
    figures = figures[kept, _MOMENTS + 1 :] / figures[kept, :1]
    year, group = year[kept // POWERS], group[kept // POWERS]
    index = np.array([index for _, _, index in groups], dtype=np.int64)[group]
    return Keys(
        group_of,
        values,
        year,
        group,
        index,
        shares.reshape(-1, POWERS)[kept] / discount[year + 1, None],
        grid,
        _with_first_rungs(pots, index, figures[:, : 2 * len(grid)].reshape(-1, 2, len(grid))),
        figures[:, 2 * len(grid) :],
        options,
    )


def exact_keys(pots: Pots, central: Central) -> Keys:
    """A key for each payment of `compile_payments`, which makes the proxy and the ladder exact."""
    table, found = pots.runs.table, []
    for move in pots.moves:
        if move.target is Paid.START and move.rate is not None:
            year, date = np.nonzero(np.triu(np.tile(move.rate[:, 0], (pots.years, 1)), 1))
            amount = move.rate[date, 0] * np.where(date > year + 1, 2, 1)
            (carried,) = (m for m in pots.moves if m.source == m.target == move.source)
            same = (pots.place[move.source], pots.indices.index(carried.index))
            found.append((year, date - year - 1, amount, *(np.full_like(year, n) for n in same)))
    columns = [np.concatenate(column) for column in zip(*found, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    year, term, amount, group, index = (column[order] for column in columns)
    grid = np.arange(max(pots.years, _LONG_TERM + 1))
    exposures, curve = np.zeros((len(year), 2, len(grid))), np.sign(index)
    exposures[np.arange(len(year)), curve, term] = 1
    amount *= np.exp(central.curves[curve, year + 1] - central.curves[curve, year + 1 + term])
    return Keys(
        np.where(table[:, TARGET] < 0, -1, table[:, SOURCE]),
        np.ones((POWERS, pots.years + 1, len(pots.place), 1)),
        year,
        group,
        index,
        amount[:, None] * np.eye(1, POWERS),
        grid,
        _with_first_rungs(pots, index, exposures),
        np.zeros((len(year), 0)),
        np.zeros((0, 3)),
    )


def ladder_today(pots: Pots, central: Central) -> Floats:
    """(2, terms from 0) the money in the index-linked and conventional bonds that match the fund.

    Value that inflation erodes from date a to date b is held as a conventional bond of term b,
    less one of term a, plus an index-linked bond of term a.
    """
    years, table = pots.years, pots.runs.table
    growth, amounts = pots.growth(central.inflation(years), unguaranteed), pots.amounts()
    pots.forward(growth, amounts)
    flows = pots.backward(growth, central.discount(years)[:, None], amounts)[1]
    flows[table[:, TARGET] == -1 - Paid.START] = 0
    share = np.array([index.share for index in pots.indices])[table[:, INDEX]]
    held = np.array([np.bincount(table[:, YEAR], flows * s, years) for s in (share, 1 - share)])
    rungs = np.pad(held[:, :-1] - held[:, 1:], ((0, 0), (1, 0)))
    rounding = 1e-13 * np.abs(np.roll(held, 1, axis=1))
    return np.where(np.abs(rungs) > rounding, rungs, 0.0)


def _with_first_rungs(pots: Pots, index: Integers, exposures: Floats) -> Floats:
    """Bonds that end with the year make the exposures sum to 1, and hedge the year's inflation."""
    share = np.array([each.share for each in pots.indices])[index]
    exposures[:, :, 0] = np.column_stack([share, 1 - share]) - exposures[:, :, 1:].sum(axis=2)
    return np.ascontiguousarray(exposures)


def _options(pots: Pots, central: Central) -> tuple[Floats, Floats]:
    """The options on inflation; and (indices, buckets, strikes) what they add to a log rise."""
    held: dict[tuple[float, float], dict[int, float]] = {}
    for place, index in enumerate(pots.indices):
        fixed, share, floor, cap = in_logs(index)
        for sign, limit in ((1, floor), (-1, cap)):
            if np.isfinite(limit):
                held.setdefault((sign, (limit - fixed) / share), {})[place] = sign * share
    # A bell-shaped density with the year's variance reaches to three deviations.
    reach = 3 * central.inflation_deviation[(_BUCKETS[:-1] + _BUCKETS[1:]) // 2]
    weights = np.zeros((len(pots.indices), len(reach), len(held)))
    for strike, amounts in enumerate(held.values()):
        for place, amount in amounts.items():
            weights[place, :, strike] = amount * reach / 2
    options = [
        (4 + bucket, sign / wide, sign * (central.inflation_mean - strike) / wide)
        for bucket, wide in enumerate(reach)
        for sign, strike in held
    ]
    return np.array(options).reshape(-1, 3), weights


def _basis(pots: Pots, grid: Integers, strikes: Floats) -> Floats:
    """(indices, years ahead, columns): what a unit of value that grows in that year adds to the
    moments of the date, to the exposures to both curves, and to the options' weights."""
    ahead = np.arange(pots.years + 1.0)
    moments = np.diff(ahead[:, None] ** np.arange(1, _MOMENTS + 1), axis=0)
    forwards = np.diff(_cubics(grid, ahead), axis=0)
    bucket = np.searchsorted(_BUCKETS[1:-1], ahead[:-1], side="right")
    in_bucket = np.eye(len(_BUCKETS) - 1)[bucket, :, None]
    return np.stack(
        [
            np.hstack(
                [
                    moments,
                    index.share * forwards,
                    (1 - index.share) * forwards,
                    (in_bucket * weights).reshape(pots.years, -1),
                ]
            )
            for index, weights in zip(pots.indices, strikes, strict=True)
        ]
    )


def _cubics(grid: Integers, terms: Floats) -> Floats:
    """(terms, grid) the weights that interpolate through the four nearest points of the grid."""
    places = np.clip(np.searchsorted(grid, terms) - 2, 0, len(grid) - 4)[:, None] + np.arange(4)
    near, weights = grid[places].astype(np.float64), np.ones(places.shape)
    for shift in (1, 2, 3):
        other = np.roll(near, shift, axis=1)
        weights *= (terms[:, None] - other) / (near - other)
    whole = np.zeros((len(terms), len(grid)))
    np.put_along_axis(whole, places, weights, axis=1)
    return whole


def _lagrange(moments: Floats, start: Floats, large: NDArray[np.bool_]) -> Floats:
    """(groups, keys, POWERS) polynomials in the date, from its moments about `start`.

    The first key takes all of a group that is not large, or whose payments, being of both signs,
    have no Gauss points.
    """
    mean, m2, m3, m4, m5 = moments.T
    c2 = m2 - mean**2
    c3 = m3 - mean * (3 * c2 + mean**2)
    c4 = m4 - mean * (4 * c3 + mean * (6 * c2 + mean**2))
    c5 = m5 - mean * (5 * c4 + mean * (10 * c3 + mean * (10 * c2 + mean**2)))
    with np.errstate(all="ignore"):
        deviation = np.sqrt(c2 + _BLUR)
        skew, fifth = c3 / deviation**3, (c5 + 10 * _BLUR * c3) / deviation**5
        fourth = (c4 + 6 * _BLUR * c2 + 3 * _BLUR**2) / deviation**4
        gap = fourth - skew**2 - 1
        last = (fifth - 2 * skew * fourth + skew**3) / gap
    sound = large & (gap > 1e-3) & np.isfinite(last)
    jacobi = np.zeros((sound.sum(), 3, 3))
    jacobi[:, 1, 0], jacobi[:, 1, 1] = 1, skew[sound]
    jacobi[:, 2, 1], jacobi[:, 2, 2] = np.sqrt(gap[sound]), last[sound]
    points = (start + mean)[sound, None] + deviation[sound, None] * np.linalg.eigvalsh(jacobi)
    one, other = np.roll(points, 1, axis=1), np.roll(points, 2, axis=1)
    shares = np.zeros((len(mean), POWERS, POWERS))
    shares[:, 0, 0] = 1
    shares[sound] = (
        np.stack([one * other + _BLUR, -one - other, np.ones(one.shape)], axis=2)
        / ((points - one) * (points - other))[..., None]
    )
    return shares

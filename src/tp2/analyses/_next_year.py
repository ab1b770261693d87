"""The liability and the assets a year from now, and the holdings that match them best."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tp2._frozen import Floats
from tp2.analyses._runs import FirstYear, Runs
from tp2.analyses.assets import LADDER, RISK_FREE, Assets
from tp2.errors import Faults, InputError, ResultWarning
from tp2.pricing.controls import ASSET_NAME
from tp2.pricing.fund_arrays import FundArrays, asset_rows, bond_of
from tp2.pricing.fund_problem import FundProblem, Points
from tp2.pricing.problem import Workspace
from tp2.pricing.sampling import Purpose

POINTS = 8192
_POINTS_AT_ONCE = 1024
_FEWEST_PATHS = 4
# A mix of holdings is riskless if it has less than this share of the riskiest one's variance.
_RISKLESS = 1e-14
# How much more a miss of the budget counts than the same amount of standard deviation.
_BUDGET_WEIGHT = 1e3
_HIDDEN_RISK = (
    "The published method averages away most of the movement in next year's price, so its "
    "risk, hedge and capital are far too small. Use the default method for these."
)


@dataclass(frozen=True, eq=False)
class NextYear:
    """One scramble's view of the coming year, at equally likely points.

    Attributes:
        price: The scramble's price today.
        due_today: The part of it that is paid at once.
        growth: The risk-free growth.
        liability: (points,) the year-end payment and price.
        returns: (points,) the gross return of each holding, by name.
        ladder_price: The money in the whole ladder of matching bonds.
        hedges: The holdings that a hedge may use, the risk-free one last.
    """

    price: float
    due_today: float
    growth: float
    liability: Floats
    returns: dict[str, Floats]
    ladder_price: float
    hedges: tuple[str, ...]

    def invested(self, assets: Assets) -> float:
        """The assets after today's payment."""
        value = self.price if assets.value is None else assets.value
        if value <= self.due_today:
            cause = f"is {value:,.6g}, and must exceed the {self.due_today:,.6g} that is due today"
            if assets.value is None:
                cause = "is needed, because the price leaves nothing to invest after today"
            raise InputError.at("assets.value", cause)
        return value - self.due_today

    def deficit(self, holdings: dict[str, float]) -> Floats:
        """(points,) the year-end liability less what the money in each holding becomes."""
        grown = [amount * self.returns[name] for name, amount in holdings.items()]
        return np.asarray(self.liability - np.sum(grown, axis=0))

    def hedge(self, assets: Assets, *, limited: bool) -> dict[str, float]:
        """The holdings of the assets that leave the deficit with the least variance."""
        invested, names = self.invested(assets), self.hedges
        rows = np.array([*(self.returns[name] for name in names), self.liability / invested])
        rows -= rows[:, :1]
        rows -= rows.mean(axis=1, keepdims=True)
        # Not a matrix product, whose bits would depend on the BLAS and its threads.
        values, vectors = np.linalg.eigh(np.einsum("aj,bj->ab", rows, rows) / rows.shape[1])
        root = (vectors * np.sqrt(np.where(values > _RISKLESS * values[-1], values, 0))).T
        exposures, target = root[:, :-1], root[:, -1]
        low, high = np.full(len(names), -np.inf), np.full(len(names), np.inf)
        if LADDER in names:
            low[0] = high[0] = self.ladder_price / invested
        shares = _least_variance(exposures, target, low, high)
        if limited:
            if not assets.short_sales:
                low = np.minimum(high, np.zeros(len(names)))
            if "equity" in names:
                high[names.index("equity")] = assets.equity_ceiling
            if ((shares < low - 1e-9) | (shares > high + 1e-9)).any():
                shares = _least_variance(exposures, target, low, high)
            shares = np.clip(shares, low, high)
        return dict(zip(names, (invested * shares).tolist(), strict=True))


def _least_variance(exposures: Floats, target: Floats, low: Floats, high: Floats) -> Floats:
    """Shares within bounds that sum to 1, the last being risk-free, nearest to the target."""
    from scipy.optimize import lsq_linear

    free, shares = low < high, np.where(low < high, 0.0, low)
    if np.isinf(low[-1]):
        free[-1] = False  # borrowing balances any budget
    else:
        exposures = np.vstack([exposures, np.full(len(low), _BUDGET_WEIGHT)])
        target = np.append(target, _BUDGET_WEIGHT)
    if free.any():
        matrix, rest = exposures[:, free], target - exposures @ shares
        if np.isfinite([low[free], high[free]]).any():
            bounds = low[free], high[free]
            shares[free] = lsq_linear(matrix, rest, bounds, "bvls", 1e-15, max_iter=1000).x
        else:
            shares[free] = np.linalg.lstsq(matrix, rest, rcond=_RISKLESS**0.5)[0]
    if np.isfinite(low[-1]):
        return shares / float(shares.sum())
    shares[-1] = 1 - shares.sum()
    return shares


def next_years(
    runs: Runs, holdings: Sequence[str] = (), points: int = POINTS
) -> Iterator[NextYear]:
    """Each scramble's coming year, with the returns of the hedge assets and of `holdings`."""
    faults, longest = Faults(), runs.pricer.economy.longest_term
    risky = [name for name in holdings if ASSET_NAME.fullmatch(name)]
    for name in risky:
        if bond_of(name)[1] > longest:
            faults.add(f"assets.mix.{name}", f"is longer than the economy's {longest} years")
    faults.check()
    if runs.pricer.controls.method == "published":
        warnings.warn(_HIDDEN_RISK, ResultWarning, stacklevel=3)
    solution, first_years = runs.own
    prices, arrays = iter(solution.prices.tolist()), runs.pricer._arrays(runs.pricer.fund)
    for first in first_years:
        yield from _batch(runs, arrays, first, risky, points, prices)


def _batch(
    runs: Runs,
    arrays: FundArrays,
    first: FirstYear,
    risky: Sequence[str],
    count: int,
    prices: Iterator[float],
) -> Iterator[NextYear]:
    pricer, sampler, controls = runs.pricer, first.sampler, runs.pricer.controls
    small = replace(controls, primary=_FEWEST_PATHS, neighbours=None)
    problem = FundProblem(arrays, small)
    tree, names = problem.simulate(sampler, Workspace()), [*controls.hedge_assets, *risky]
    assets = asset_rows(pricer.economy, names)
    shocks = sampler.normals(Purpose.FRESH, 0, problem.secondary_shocks(0), count)
    liability, ladder = np.empty((2, len(shocks), count))
    gross = np.empty((len(shocks), len(names), count))
    for start in range(0, count, _POINTS_AT_ONCE):
        part = slice(start, start + _POINTS_AT_ONCE)
        points = Points.plain(np.ascontiguousarray(shocks[..., part]))
        outcomes = tree.outcomes_today(points, assets)
        later = np.zeros(outcomes.paid_next.shape)
        if first.fit is not None:
            first.fit.estimate(outcomes.next_coordinates, later, sampler.threads)
            later *= 1 if outcomes.next_proxy is None else outcomes.next_proxy
        liability[:, part] = (outcomes.paid_next + later)[:, 0]
        gross[..., part] = outcomes.return_scale[:, 0, :, None] * outcomes.returns[:, 0]
        assert outcomes.ladder_value is not None
        ladder[:, part] = outcomes.ladder_value[:, 0]
    assert outcomes.ladder_price is not None
    growth, ladder_price = float(outcomes.growth[0, 0]), float(outcomes.ladder_price[0, 0])
    returns = dict(zip(names, gross.swapaxes(0, 1), strict=True))
    returns[RISK_FREE] = np.full(liability.shape, growth)
    returns[LADDER] = ladder / ladder_price if ladder_price else returns[RISK_FREE]
    hedges = (*[LADDER] * (controls.rule == "matched"), *controls.hedge_assets, RISK_FREE)
    for index in range(len(shocks)):
        yield NextYear(
            price=next(prices),
            due_today=float(outcomes.paid_now[index, 0]),
            growth=growth,
            liability=liability[index],
            returns={name: values[index] for name, values in returns.items()},
            ladder_price=ladder_price,
            hedges=hedges,
        )

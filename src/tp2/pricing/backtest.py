"""Following a pricer's hedge, year by year, on paths that it has never seen."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from tp2._core.estimates import standard_error, standard_errors
from tp2._core.machine import require_memory
from tp2._core.pricing import hedge
from tp2._frozen import Floats
from tp2.economy.equilibrium import Returns
from tp2.errors import Faults
from tp2.pricing._columns import Columns
from tp2.pricing.backward import Backward, Batch, Progress, part_of
from tp2.pricing.fund_arrays import bond_of
from tp2.pricing.fund_problem import FundProblem, FundTree
from tp2.pricing.pricer import Pricer
from tp2.pricing.problem import Workspace
from tp2.pricing.sampling import Purpose

if TYPE_CHECKING:
    import pandas as pd

STRATEGIES = ("hedge", "ladder", "cash", "60/40")
_EQUITY_SHARE, _BOND_TERM = 0.6, 10
_QUANTILES = {"low": 0.05, "median": 0.5, "high": 0.95}
# A difference below this share of the liability is rounding.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class HedgeTest:
    """What became of assets equal to the price, under the hedge and under other strategies.

    Attributes:
        price: The assets at the start, before today's payment.
        price_error: The price's standard error.
        paths: How many fresh paths were followed.
    """

    price: float
    price_error: float | None
    paths: int
    _yearly: Columns
    _strategies: Columns
    _surplus: Columns

    @property
    def yearly(self) -> pd.DataFrame:
        """Each year's surplus under the hedge, as a share of the liability at the year's start.

        Its `mean` and `spread` (standard deviation) stand beside the `predicted_mean` and
        `predicted_spread`. `mean_error` and `spread_error` are those of the differences.
        """
        return self._yearly.to_frame()

    @property
    def strategies(self) -> pd.DataFrame:
        """What is left after the last payment, discounted in cash, as a share of the price.

        For each strategy: the `mean`, the `low`, `median` and `high` (5%, 50% and 95%)
        quantiles, and the `chance_of_deficit`, each with its error.
        """
        return self._strategies.to_frame()

    @property
    def surplus(self) -> pd.DataFrame:
        """The same quantiles of assets less liability, by strategy and year."""
        return self._surplus.to_frame().set_index("year", append=True)

    @property
    def largest_gap(self) -> float:
        """The most standard errors by which a year's mean or spread misses its prediction."""
        table = self._yearly
        return max(
            float(
                np.max(
                    np.abs(table[name] - table[f"predicted_{name}"])
                    / (table[f"{name}_error"] + _ROUNDING),
                    initial=0,
                )
            )
            for name in ("mean", "spread")
        )


@dataclass(frozen=True, eq=False)
class _Year:
    """One year on every fresh path: arrays are (scrambles, paths), in today's prices."""

    liability: Floats  # after the payment at the year's start
    growth: Floats
    ladder_gain: Floats  # above what the same money would earn in cash
    hedge_gain: Floats  # likewise; the ladder's too, if the rule holds one
    mixed_growth: Floats
    predicted_mean: Floats
    predicted_spread: Floats


def hedge_test(pricer: Pricer, paths: int = 2000, progress: Progress | None = None) -> HedgeTest:
    """Start with assets equal to the price, follow the hedge on fresh paths, and pay the benefits.

    The hedge is compared with the ladder alone, with cash, and with 60% equities and 40%
    ten-year conventional bonds. Each is rebalanced every year, and keeps any surplus or debt in
    cash, except that 60/40 invests all that is positive.

    Args:
        pricer: The fund, the economy and the controls. A tolerance is not used.
        paths: How many paths to follow; it is rounded up to a multiple of the scrambles.
        progress: Called with the share of the work done.
    """
    faults = Faults()
    faults.number("paths", paths, least=100, whole=True)
    faults.check()
    controls, arrays = pricer.controls, pricer._arrays(pricer.fund)
    backward, problem = pricer._backward(arrays, controls), FundProblem(arrays, controls)
    each = -(-paths // controls.scrambles)
    doubles = each * controls.scrambles * (problem.path_size + 32 * problem.steps)
    require_memory(8 * doubles, "paths", "ask for fewer")
    prices, years, paid, everywhere = [], [], [], np.full(problem.steps, each)
    for batch in backward.batches():
        tree = FundTree(problem, batch.sampler, Workspace(), Purpose.FRESH, each, everywhere)
        scrambles = batch.sampler.scrambles
        share = part_of(
            progress, scrambles.start / controls.scrambles, scrambles.stop / controls.scrambles
        )
        prices.append(batch.solution.prices)
        paid.append(tree.payments)
        years.append(
            [list(vars(year).values()) for year in _follow(backward, problem, batch, tree, share)]
        )
    by_year = _Year(*np.concatenate(years, axis=2).transpose(1, 0, 2, 3))
    price = np.concatenate(prices)
    surplus = _surpluses(by_year, np.concatenate(paid).transpose(2, 0, 1))
    discounted = surplus / np.cumprod(by_year.growth, axis=0) / (abs(price.mean()) or 1.0)
    return HedgeTest(
        float(price.mean()),
        standard_error(price),
        each * controls.scrambles,
        _yearly_table(by_year, surplus[0]),
        *_strategy_tables(discounted),
    )


def _follow(
    backward: Backward,
    problem: FundProblem,
    batch: Batch,
    tree: FundTree,
    progress: Progress | None,
) -> Iterator[_Year]:
    economy, controls, workspace = problem.arrays.economy, problem.controls, Workspace()
    dynamics = economy.dynamics()
    shape = tree.payments.shape[:2]
    for date in range(problem.steps):
        blocks = backward.price_step(
            tree, date, shape[1] if date else 1, batch.fits[date], workspace
        )
        priced = np.concatenate(
            [np.dstack([values, outcomes.paid_now]) for outcomes, values in blocks], axis=1
        )
        priced = np.broadcast_to(priced, (*shape, priced.shape[2]))
        liability, holdings = (
            priced[..., hedge.PRICE] - priced[..., -1],
            priced[..., hedge.HEDGE : -1],
        )
        rate, shocks = tree.field(date, "rate"), tree.shocks(date)[:, :6]
        growth, reward = np.exp(rate), economy.reward(rate)
        ladder_price = tree.field(date, "ladder_price")
        ladder_gain = tree.ladder_values(date) - ladder_price * growth
        excess = {
            name: _excess(getattr(dynamics, kind), np.array([term]), reward, shocks)[..., 0]
            for name in (*controls.hedge_assets, "equity", f"conventional_{_BOND_TERM - 1}")
            for kind, term in [bond_of(name)]
        }
        gain = (holdings * np.dstack([excess[name] for name in controls.hedge_assets])).sum(axis=2)
        matched = controls.rule == "matched"
        cost = matched * ladder_price + holdings.sum(axis=2) + priced[..., hedge.RISK_FREE]
        mixed = (
            _EQUITY_SHARE * excess["equity"]
            + (1 - _EQUITY_SHARE) * excess[f"conventional_{_BOND_TERM - 1}"]
        )
        yield _Year(
            liability=liability,
            growth=growth,
            ladder_gain=ladder_gain,
            hedge_gain=gain * growth + matched * ladder_gain,
            mixed_growth=(1 + mixed) * growth,
            predicted_mean=(liability - cost) * growth,
            predicted_spread=priced[..., hedge.LEFTOVER],
        )
        if progress is not None:
            progress((date + 1) / problem.steps)


def _excess(
    returns: Returns, rows: np.typing.NDArray[np.intp], reward: Floats, shocks: Floats
) -> Floats:
    """(scrambles, paths, rows): each asset's gross return over that of cash, less 1."""
    drivers = np.dstack([*shocks.transpose(1, 0, 2), reward, -np.ones(reward.shape)])
    loadings = np.vstack([returns.exposure[rows].T, returns.beta[rows], returns.convexity[rows]])
    logs: Floats = np.einsum("rpi,ia->rpa", drivers, np.ascontiguousarray(loadings))
    return np.expm1(logs, out=logs)


def _surpluses(years: _Year, payments: Floats) -> Floats:
    """(strategies, years, scrambles, paths): assets less liability at the end of each year."""
    assets = np.stack([years.liability[0]] * len(STRATEGIES))
    owed = np.concatenate([years.liability[1:], np.zeros_like(years.liability[:1])])
    surplus = np.empty((len(STRATEGIES), *owed.shape))
    for year, growth in enumerate(years.growth):
        invested = np.maximum(assets[3], 0)
        assets = assets * growth - payments[year + 1]
        assets[0] += years.hedge_gain[year]
        assets[1] += years.ladder_gain[year]
        assets[3] += invested * (years.mixed_growth[year] - growth)
        surplus[:, year] = assets - owed[year]
    return surplus


def _mean_and_error(values: Floats) -> tuple[Floats, Floats]:
    """Over the last two axes. The error is the larger of those by scramble and by path."""
    by_path = values.std(axis=(-2, -1), ddof=1) / math.sqrt(math.prod(values.shape[-2:]))
    by_scramble = standard_errors(np.moveaxis(values.mean(axis=-1), -1, 0))
    return values.mean(axis=(-2, -1)), np.fmax(by_path, by_scramble)


def _yearly_table(years: _Year, surplus: Floats) -> Columns:
    arising = surplus - years.growth * np.concatenate([np.zeros_like(surplus[:1]), surplus[:-1]])
    owing = np.flatnonzero((years.liability != 0).all(axis=(1, 2)))
    size = np.abs(years.liability[owing])
    mean, variance = years.predicted_mean[owing] / size, (years.predicted_spread[owing] / size) ** 2
    surprise = arising[owing] / size - mean
    mean_gap, mean_error = _mean_and_error(surprise)
    variance_gap, variance_error = _mean_and_error(surprise**2 - variance)
    predicted_mean, predicted = mean.mean(axis=(1, 2)), np.sqrt(variance.mean(axis=(1, 2)))
    spread = np.sqrt(np.maximum(predicted**2 + variance_gap, 0))
    return Columns(
        {
            "year": owing + 1,
            "mean": predicted_mean + mean_gap,
            "predicted_mean": predicted_mean,
            "mean_error": mean_error,
            "spread": spread,
            "predicted_spread": predicted,
            "spread_error": variance_error / (spread + predicted + _ROUNDING),
        }
    )


def _strategy_tables(discounted: Floats) -> tuple[Columns, Columns]:
    strategies, years, scrambles, _ = discounted.shape
    levels, final = list(_QUANTILES.values()), discounted[:, -1]
    ordered = np.sort(discounted.reshape(strategies * years, scrambles, -1), axis=2)
    pooled = np.quantile(ordered, levels, axis=(1, 2))
    errors = standard_errors(np.quantile(ordered, levels, axis=2).transpose(2, 0, 1))
    quantiles: dict[str, Floats] = {}
    for name, values, error in zip(_QUANTILES, pooled, errors, strict=True):
        quantiles |= {name: values, f"{name}_error": error}
    mean, mean_error = _mean_and_error(final)
    chance, chance_error = _mean_and_error((final < -_ROUNDING).astype(np.float64))
    at_end = {
        "strategy": STRATEGIES,
        "mean": mean,
        "mean_error": mean_error,
        **{name: values[years - 1 :: years] for name, values in quantiles.items()},
        "chance_of_deficit": chance,
        "chance_of_deficit_error": chance_error,
    }
    rows = {
        "strategy": np.repeat(STRATEGIES, years),
        "year": np.tile(np.arange(1, years + 1), strategies),
    }
    return Columns(at_end), Columns(rows | quantiles)

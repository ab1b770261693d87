"""What a simulation shows. Every figure is taken after the day's payment."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from tp2._core.estimates import Estimate, Estimates, rank_of
from tp2._frozen import ByValue, Floats
from tp2.alm.liabilities import Liabilities
from tp2.alm.strategy import Strategy
from tp2.alm.study import Study
from tp2.economy.scenarios import ScenarioModel
from tp2.errors import Faults

if TYPE_CHECKING:
    import pandas as pd


class Yearly(Estimates):
    """A simulated figure in each year from 0. `yearly[10]` is the `Estimate` for year 10."""


@dataclass(frozen=True)
class Distribution:
    """A quantity's mean in each year, and its quantiles under their levels."""

    mean: Yearly
    quantiles: Mapping[float, Yearly]

    @property
    def median(self) -> Yearly:
        """The quantile at one half."""
        return self.quantiles[0.5]


@dataclass(frozen=True, eq=False, repr=False)
class Paths(ByValue):
    """Every path, in the money of the day: a row for each year from 0, and a column a path.

    Each year's change in `assets` is `gains` less `payments` less `costs`.

    Attributes:
        assets: Everything held, with unexpired derivatives, less loans.
        liabilities: The value of the payments still to come.
        price_level: Consumer prices.
        payments: Benefits and expenses, less premiums and contributions.
        gains: Investment income, and gains whether realised or not.
        costs: Costs of trading.
        equity: The equity held.
        cash: The cash account, which is negative when the fund borrows.
    """

    assets: Floats
    liabilities: Floats
    price_level: Floats
    payments: Floats
    gains: Floats
    costs: Floats
    equity: Floats
    cash: Floats

    @property
    def surplus(self) -> Floats:
        """Assets less liabilities."""
        return self.assets - self.liabilities

    @property
    def real_surplus(self) -> Floats:
        """The surplus in today's prices."""
        return self.surplus / self.price_level

    @property
    def funding_level(self) -> Floats:
        """Assets over liabilities; NaN where nothing is owed."""
        return self.assets / np.where(self.liabilities > 0, self.liabilities, np.nan)


@dataclass(frozen=True, repr=False)
class StrategyResult:
    """What happens under one strategy.

    Attributes:
        strategy: The strategy.
        funding_level: Assets over liabilities. It is undefined, and NaN, in a year when the
            liability is zero or less on any path.
        surplus: Assets less liabilities, in the money of the day.
        real_surplus: The same in today's prices.
        deficit_at: The chance of a deficit at each date.
        deficit_by: The chance of one at the end of any year up to each date.
        borrowed_by: The chance that cash has been negative after trading, up to each date.
        expected_shortfall: The mean deficit on the worst paths, those beyond the study's
            `solvency`. It is negative if even they have a surplus.
        real_expected_shortfall: The same in today's prices.
        duration: The assets' mean duration on the first 1,024 paths. Bonds and swaps count. It is
            NaN in a year when the assets are zero or less on one of those.
        costs: The mean of all costs of trading, in today's prices.
        capital: The assets today that give the study's `solvency`, if it asks for them.
        imbalance: The largest gap in the books on any path in any year, as a share of the sums.
        paths: Every path, if they were kept.
    """

    strategy: Strategy
    funding_level: Distribution
    surplus: Distribution
    real_surplus: Distribution
    deficit_at: Yearly
    deficit_by: Yearly
    borrowed_by: Yearly
    expected_shortfall: Yearly
    real_expected_shortfall: Yearly
    duration: Yearly
    costs: Estimate
    capital: Estimate | None
    imbalance: float
    paths: Paths | None
    _ends: tuple[Floats, Floats, Floats] = field(compare=False)
    _rounding: float = field(compare=False)

    def to_frame(self) -> pd.DataFrame:
        """The yearly figures, each followed by its standard error, with a row a year."""
        import pandas as pd

        figures = {}
        for name, value in vars(self).items():
            if isinstance(value, Distribution):
                figures[f"{name}_mean"] = value.mean
                figures |= {f"{name}_{100 * q:g}%": y for q, y in value.quantiles.items()}
            elif isinstance(value, Yearly):
                figures[name] = value
        columns: dict[str, Floats] = {}
        for name, yearly in figures.items():
            columns |= yearly.columns(name)
        return pd.DataFrame(columns).rename_axis("year")

    def __repr__(self) -> str:
        return f"StrategyResult({self.strategy.name!r}, deficit {self.deficit_at[-1]:.1%})"


@dataclass(frozen=True)
class Difference:
    """One strategy's figures at the horizon less another's, with errors from the paired paths.

    Attributes:
        funding_level: In the mean funding level; None where that is undefined.
        real_surplus: In the mean surplus, in today's prices.
        deficit: In the chance of a deficit.
        real_expected_shortfall: In the expected shortfall, in today's prices.
    """

    funding_level: Estimate | None
    real_surplus: Estimate
    deficit: Estimate
    real_expected_shortfall: Estimate


@dataclass(frozen=True, repr=False)
class Simulation:
    """Strategies compared on the same paths. `simulation["name"]` is one strategy's result.

    Attributes:
        study: What was asked.
        economy: The model that drew the paths.
        liabilities: The payments that were met.
        years: The years simulated.
        paths: The number of paths.
        assets: Today's assets, before the payment due today.
        due_today: That payment.
        liability: Today's value of all later payments.
        liability_duration: The liability's mean duration, on the first 1,024 paths.
        strategies: Each strategy's result, by name.
        notes: What is approximate or left out.
    """

    study: Study = field(compare=False)
    economy: ScenarioModel = field(compare=False)
    liabilities: Liabilities = field(compare=False)
    years: int
    paths: int
    assets: float
    due_today: float
    liability: float
    liability_duration: Yearly
    strategies: Mapping[str, StrategyResult]
    notes: tuple[str, ...]

    def __getitem__(self, name: str) -> StrategyResult:
        faults = Faults()
        faults.choice("strategy", name, self.strategies)
        faults.check()
        return self.strategies[name]

    def difference(self, name: str, baseline: str) -> Difference:
        """How far one strategy is above a baseline at the horizon."""
        worst = 1 - self.study.solvency
        edge = rank_of(worst, self.paths)

        def figures(result: StrategyResult) -> Floats:
            assets, owed, prices = result._ends
            real = (assets - owed) / prices
            level = np.partition(real, edge)[edge]
            funding = assets / np.where(owed > 0, owed, np.nan)
            shortfall = np.maximum(level - real, 0) / worst - level
            return np.array([funding, real, assets - owed < -result._rounding, shortfall])

        funding, *rest = map(Estimate.mean_of, figures(self[name]) - figures(self[baseline]))
        return Difference(None if np.isnan(funding.value) else funding, *rest)

    def to_frame(self) -> pd.DataFrame:
        """Every strategy's yearly figures, indexed by strategy and year."""
        import pandas as pd

        frames = {name: result.to_frame() for name, result in self.strategies.items()}
        return pd.concat(frames, names=["strategy"])

    def __repr__(self) -> str:
        names = ", ".join(map(repr, self.strategies))
        return f"Simulation({names}; {self.paths:,} paths of {self.years} years)"

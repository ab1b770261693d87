"""A lognormal short rate priced by Vasicek's formula, with inflation and lognormal equity."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tp2._core.alm import scenarios
from tp2._frozen import Floats
from tp2.economy.curve import LONGEST_TERM, Curve
from tp2.economy.scenarios._market import FittedToMarket
from tp2.economy.scenarios.curves import AFFINE, DATES, Curves
from tp2.economy.scenarios.model import Scenarios, blank_paths
from tp2.errors import Faults, InputError

# The integral of B squared, over the term cubed, as a series in reversion times term.
_SERIES = [(-1) ** n * (2 ** (n + 2) - 2) / math.factorial(n + 3) for n in range(20)]


@dataclass(frozen=True)
class Vasicek:
    """Vasicek's bond prices, from the short rate's behaviour under the pricing measure.

    Attributes:
        mean: The level that the rate returns to.
        reversion: The yearly speed of that return.
        volatility: The rate's yearly standard deviation.
    """

    mean: float
    reversion: float
    volatility: float

    def __post_init__(self) -> None:
        faults = Faults()
        faults.number("mean", self.mean, least=-0.1, most=0.5)
        faults.number("reversion", self.reversion, least=0, most=50)
        faults.number("volatility", self.volatility, least=0, most=0.5)
        faults.check()

    def _loadings(self, terms: Floats) -> tuple[Floats, Floats]:
        decay = self.reversion * terms
        far = np.maximum(decay, 0.5)
        shape = np.where(
            decay < 0.5,
            np.polynomial.polynomial.polyval(decay, _SERIES),
            (far + 2 * np.expm1(-far) - np.expm1(-2 * far) / 2) / far**3,
        )
        slope = -np.expm1(-decay) / self.reversion if self.reversion else terms
        return (slope - terms) * self.mean + self.volatility**2 / 2 * terms**3 * shape, slope

    def discount(self, rate: ArrayLike, term: ArrayLike) -> Floats:
        """The price of 1 due after `term` years, when the short rate is `rate`."""
        level, slope = self._loadings(np.asarray(term, dtype=np.float64))
        price: Floats = np.exp(level - slope * np.asarray(rate, dtype=np.float64))
        return price

    def curve(self, rate: float) -> Curve:
        """The yield curve at whole terms, when the short rate is `rate`."""
        terms = np.arange(1.0, LONGEST_TERM + 1)
        level, slope = self._loadings(terms)
        return Curve(terms, (slope * rate - level) / terms, "Vasicek curve")


@dataclass(frozen=True, kw_only=True)
class BlackKarasinski(FittedToMarket):
    """Black and Karasinski's short rate, Wilkie's inflation and lognormal equity, independent.

    Attributes:
        rate_mean: The short rate's long-run mean.
        inflation: Median inflation, annual effective.
        rate_persistence: The share of the log rate's gap from its centre that lasts a year.
        rate_volatility: The standard deviation of the yearly shock to the log rate.
        rate_now: Today's short rate; by default the curve's one-year yield, else the mean.
        pricing_mean: The mean in Vasicek's prices; by default `rate_mean`.
        pricing_reversion: Their speed of reversion; by default that of `rate_persistence`.
        pricing_volatility: Their volatility; by default it gives the short rate's variance.
        inflation_persistence: The share of inflation's gap from its median that lasts a year.
        inflation_volatility: The standard deviation of its yearly shock.
        inflation_now: Inflation over the year just ended; by default the median.
        equity_drift: The mean yearly log of the total return on equity.
        equity_volatility: Its standard deviation.
        nominal_curve: Today's yields, which the model's prices are scaled to fit.
        real_curve: The same for index-linked bonds.
        inflation_share: The share of a nominal yield that is not real; by default
            `inflation` over `pricing_mean`, and at most 1.
    """

    rate_mean: float
    inflation: float
    rate_persistence: float = 0.7
    rate_volatility: float = 0.25
    rate_now: float | None = None
    pricing_mean: float | None = None
    pricing_reversion: float | None = None
    pricing_volatility: float | None = None
    inflation_persistence: float = 0.58
    inflation_volatility: float = 0.01
    inflation_now: float | None = None
    equity_drift: float = 0.07
    equity_volatility: float = 0.25

    def __post_init__(self) -> None:
        faults = Faults()
        self._check_market(faults)
        faults.number("rate_mean", self.rate_mean, above=0, most=0.5)
        faults.number("inflation", self.inflation, least=-0.1, most=0.5)
        faults.number("rate_persistence", self.rate_persistence, above=0, below=1)
        faults.number("rate_volatility", self.rate_volatility, least=0, most=1)
        faults.number("inflation_persistence", self.inflation_persistence, least=0, below=1)
        faults.number("inflation_volatility", self.inflation_volatility, least=0, most=0.25)
        faults.number("equity_drift", self.equity_drift, least=-0.25, most=0.5)
        faults.number("equity_volatility", self.equity_volatility, least=0, most=1)
        if self.inflation_now is not None:
            faults.number("inflation_now", self.inflation_now, least=-0.25, most=0.5)
        given = self.rate_now
        if given is not None and faults.number("rate_now", given, most=0.5) and given <= 0:
            faults.add("rate_now", f"is {given:g}, but a lognormal rate must be above zero")
        faults.check()
        with faults.catching("pricing_"):
            self._table  # noqa: B018 (building it checks the pricing parameters)
        faults.check()

    @property
    def _variance(self) -> float:
        return self.rate_volatility**2 / (1 - self.rate_persistence**2)

    @cached_property
    def prices(self) -> Vasicek:
        """The formula that turns the short rate into bond prices."""
        mean, speed, spread = self.pricing_mean, self.pricing_reversion, self.pricing_volatility
        plain = Vasicek(
            self.rate_mean if mean is None else mean,
            -math.log(self.rate_persistence) if speed is None else speed,
            0.0,
        )
        if spread is None:
            variance = math.expm1(min(self._variance, 100))
            spread = self.rate_mean * math.sqrt(2 * plain.reversion * variance)
            if spread > 0.5:
                cause = "cannot be matched to a short rate that wanders so far; give it"
                raise InputError.at("volatility", cause)
        return Vasicek(plain.mean, plain.reversion, spread)

    @cached_property
    def _table(self) -> Floats:
        level, slope = self.prices._loadings(DATES.astype(np.float64))
        if level.max() > 50:
            cause = "is so large beside the reversion that long bonds would have absurd prices"
            raise InputError.at("volatility", cause)
        return np.column_stack([level, slope, np.exp(np.diff(level, prepend=0.0))])

    @cached_property
    def _start(self) -> float:
        return self._rate_today(self.rate_now, 1, self.rate_mean)

    def _unfitted_today(self) -> Curves:
        return Curves(AFFINE, np.full((1, 1, 1), self._start), self._table)

    def _natural_share(self) -> float:
        return self.inflation / self.prices.mean if self.prices.mean > 0 else 1.0

    def scenarios(
        self,
        paths: int,
        years: int,
        *,
        seed: int = 0,
        first_path: int = 0,
        threads: int | None = None,
    ) -> Scenarios:
        """The paths numbered from `first_path`."""
        out, stream = blank_paths(3, paths, years, seed, first_path, threads)
        rate_level = math.log(self.rate_mean) - self._variance / 2
        inflation_level = math.log1p(self.inflation)
        recent = self.inflation if self.inflation_now is None else self.inflation_now
        parameters = vars(self) | {
            "rate_level": rate_level,
            "rate_state": math.log(self._start) - rate_level,
            "inflation_level": inflation_level,
            "inflation_state": math.log1p(recent) - inflation_level,
        }
        scenarios.black_karasinski(out, stream, parameters)
        nominal, real = self._fitted(Curves(AFFINE, out[2:], self._table))
        return Scenarios(
            price_level=out[0], equity_return=out[1], short_rate=out[2], nominal=nominal, real=real
        )

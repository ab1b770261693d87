"""Wilkie's cascade: inflation drives dividends, their yield, and long and short rates."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tp2._core.alm import scenarios
from tp2._frozen import Floats
from tp2.economy.curve import LONGEST_TERM
from tp2.economy.scenarios._market import FittedToMarket
from tp2.economy.scenarios.curves import TWO_RATES, Curves
from tp2.economy.scenarios.model import Scenarios, blank_paths
from tp2.errors import Faults

# Each parameter's symbol in Wilkie's paper, and its range.
_PARAMETERS = {
    "inflation_persistence": ("qa", 0, 0.999),
    "inflation_volatility": ("qsd", 0, 0.25),
    "yield_inflation_weight": ("yw", -5, 5),
    "yield_level": ("ymu", 0.001, 0.25),
    "yield_persistence": ("ya", 0, 0.999),
    "yield_volatility": ("ysd", 0, 1),
    "dividend_smoothed_weight": ("dw", 0, 1),
    "dividend_smoothing": ("dd", 0, 1),
    "dividend_growth": ("dmu", -0.1, 0.1),
    "dividend_yield_response": ("dy", -2, 2),
    "dividend_carry": ("db", -1, 1),
    "dividend_volatility": ("dsd", 0, 0.5),
    "long_rate_smoothing": ("cd", 0, 1),
    "long_rate_real": ("cmu", 0.0001, 0.25),
    "long_rate_persistence": ("ca", 0, 0.999),
    "long_rate_yield_response": ("cy", -2, 2),
    "long_rate_volatility": ("csd", 0, 1),
    "long_rate_floor": ("lowest", 0.00001, 0.1),
    "short_rate_gap": ("bmu", -1, 3),
    "short_rate_persistence": ("ba", 0, 0.999),
    "short_rate_volatility": ("bsd", 0, 1),
}
_PUBLISHED_INFLATION = math.expm1(0.047)


@dataclass(frozen=True, kw_only=True)
class Wilkie(FittedToMarket):
    """Wilkie's model. The manual maps each parameter to his symbol.

    The defaults describe the United Kingdom's twentieth century, when inflation was high, so
    `inflation` has none: choose it, or take `Wilkie.published()`.

    Attributes:
        inflation: Median inflation, annual effective.
        long_term: The term of the long rate. Yields run in a straight line up to it from the
            short rate at one year, and are flat beyond.
        inflation_now: Inflation over the year just ended; by default the median.
        dividend_yield_now: Today's dividend yield; by default the model's neutral one.
        long_rate_now: Today's long rate; by default the curve's, else the neutral one.
        short_rate_now: The same for the short rate.
        nominal_curve: Today's yields, which the model's prices are scaled to fit.
        real_curve: The same for index-linked bonds.
        inflation_share: The share of a nominal yield that is not real; by default the share of
            inflation in the neutral long rate.
    """

    inflation: float
    inflation_persistence: float = 0.58
    inflation_volatility: float = 0.0425
    yield_inflation_weight: float = 1.8
    yield_level: float = 0.0375
    yield_persistence: float = 0.55
    yield_volatility: float = 0.155
    dividend_smoothed_weight: float = 0.58
    dividend_smoothing: float = 0.13
    dividend_growth: float = 0.016
    dividend_yield_response: float = -0.175
    dividend_carry: float = 0.57
    dividend_volatility: float = 0.07
    long_rate_smoothing: float = 0.045
    long_rate_real: float = 0.0305
    long_rate_persistence: float = 0.9
    long_rate_yield_response: float = 0.34
    long_rate_volatility: float = 0.185
    long_rate_floor: float = 0.005
    short_rate_gap: float = 0.23
    short_rate_persistence: float = 0.74
    short_rate_volatility: float = 0.18
    long_term: int = 20
    inflation_now: float | None = None
    dividend_yield_now: float | None = None
    long_rate_now: float | None = None
    short_rate_now: float | None = None

    def __post_init__(self) -> None:
        faults = Faults()
        self._check_market(faults)
        faults.number("inflation", self.inflation, least=0, most=0.5)
        for name, (_, least, most) in _PARAMETERS.items():
            faults.number(name, getattr(self, name), least=least, most=most)
        faults.number("long_term", self.long_term, least=2, most=LONGEST_TERM, whole=True)
        if self.inflation_now is not None:
            faults.number("inflation_now", self.inflation_now, least=-0.25, most=0.5)
        for name in ("dividend_yield_now", "long_rate_now", "short_rate_now"):
            given = getattr(self, name)
            if given is not None and faults.number(name, given, most=0.5) and given <= 0:
                faults.add(name, f"is {given:g}, but a lognormal rate must be above zero")
        faults.check()
        if (long := self._rates_today[1]) < self.long_rate_floor:
            faults.add("long_rate_floor", f"is above today's long rate of {long:.3%}; lower it")
        faults.check()

    @classmethod
    def published(cls, *, inflation_share: float | None = None) -> Wilkie:
        """The 1995 parameters with their own inflation, from a neutral start."""
        return cls(inflation=_PUBLISHED_INFLATION, inflation_share=inflation_share)

    @cached_property
    def _rates_today(self) -> tuple[float, float]:
        neutral = math.log1p(self.inflation) + self.long_rate_real
        long = self._rate_today(self.long_rate_now, self.long_term, neutral)
        return self._rate_today(self.short_rate_now, 1, long * math.exp(-self.short_rate_gap)), long

    @cached_property
    def _parameters(self) -> dict[str, float]:
        short, long = self._rates_today
        force = math.log1p(self.inflation if self.inflation_now is None else self.inflation_now)
        neutral_yield = self.yield_level * math.exp(self.yield_inflation_weight * force)
        return {symbol: getattr(self, name) for name, (symbol, _, _) in _PARAMETERS.items()} | {
            "qmu": math.log1p(self.inflation),
            "i": force,
            "yn": math.log((self.dividend_yield_now or neutral_yield) / neutral_yield),
            "cm": long - self.long_rate_real,
            "bn": math.log(long / short) - self.short_rate_gap,
        }

    def _curves(self, rates: Floats) -> Curves:
        return Curves(TWO_RATES, rates, np.array([float(self.long_term)]))

    def _unfitted_today(self) -> Curves:
        return self._curves(np.reshape(self._rates_today, (2, 1, 1)))

    def _natural_share(self) -> float:
        force = math.log1p(self.inflation)
        return force / (force + self.long_rate_real)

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
        out, stream = blank_paths(5, paths, years, seed, first_path, threads)
        scenarios.wilkie(out, stream, self._parameters)
        nominal, real = self._fitted(self._curves(out[3:]))
        return Scenarios(
            price_level=out[0],
            equity_return=out[1],
            dividend=out[2],
            short_rate=out[3],
            nominal=nominal,
            real=real,
        )

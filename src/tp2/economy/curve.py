"""A zero-coupon yield curve."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from tp2._frozen import ByValue, Floats, Integers, assign, frozen_floats
from tp2.errors import Faults, InputError

PERIODS_A_YEAR = {"continuous": None, "annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}
LONGEST_TERM = 200
HIGHEST_YIELD = 0.5


@dataclass(frozen=True, eq=False, repr=False)
class Curve(ByValue):
    """Zero-coupon yields, continuously compounded, as decimals.

    The forward rate is constant between given terms. The first yield also holds for shorter
    terms, and the last forward rate for longer ones.

    Attributes:
        terms: Years to maturity, rising.
        yields: The yield at each term.
        name: What messages and reports call the curve.
    """

    terms: Floats
    yields: Floats
    name: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        label = self.name or "curve"
        terms, yields = frozen_floats(label, self.terms), frozen_floats(label, self.yields)
        assign(self, terms=terms, yields=yields)
        if len(terms) != len(yields) or not len(terms):
            raise InputError.at(label, f"has {len(terms)} terms and {len(yields)} yields")
        faults = Faults()
        rising = terms > np.append(0.0, terms[:-1])
        for term in terms[~(rising & (terms <= LONGEST_TERM))][:10]:
            faults.add(
                f"{label}, term {term:g}",
                f"terms must be positive, rising and at most {LONGEST_TERM} years",
            )
        for index in np.flatnonzero(~(np.abs(yields) < HIGHEST_YIELD))[:10]:
            faults.add(
                f"{label}, term {terms[index]:g}",
                f"{yields[index]:g} is not a yield as a decimal; 3% is written 0.03",
            )
        faults.check()

    @classmethod
    def from_yields(
        cls, terms: ArrayLike, yields: ArrayLike, *, compounding: str, name: str = ""
    ) -> Curve:
        """A curve from decimal yields.

        `compounding` is "continuous", "annual", "semiannual", "quarterly" or "monthly".
        """
        faults = Faults()
        faults.choice("compounding", compounding, PERIODS_A_YEAR)
        faults.check()
        quoted = cls(frozen_floats("terms", terms), frozen_floats("yields", yields), name)
        if (periods := PERIODS_A_YEAR[compounding]) is None:
            return quoted
        return cls(quoted.terms, periods * np.log1p(quoted.yields / periods), name)

    @classmethod
    def from_par_yields(
        cls, terms: ArrayLike, yields: ArrayLike, *, compounding: str, name: str = ""
    ) -> Curve:
        """The curve on which each bond, with its yield as its coupon, is worth par.

        Coupons are "annual" or "semiannual", counted back from maturity. A bond no longer than
        one period earns simple interest, as a Treasury bill's bond-equivalent yield does.
        """
        from scipy.optimize import brentq

        faults = Faults()
        faults.choice("compounding", compounding, ("annual", "semiannual"))
        faults.check()
        quoted = cls(frozen_floats("terms", terms), frozen_floats("yields", yields), name)
        period = 1.0 if compounding == "annual" else 0.5
        knots, levels = np.append(0.0, quoted.terms), np.zeros(len(quoted.terms) + 1)

        def premium(level: float, bond: int) -> float:
            levels[bond] = level
            times = np.arange(knots[bond], 1e-9, -period)[::-1]
            coupons = quoted.yields[bond - 1] * np.diff(times, prepend=0.0)
            return float(coupons @ np.exp(-np.interp(times, knots, levels)) + np.exp(-level) - 1)

        for bond in range(1, len(knots)):
            bound = HIGHEST_YIELD * knots[bond]
            if not premium(-bound, bond) > 0 > premium(bound, bond):
                raise InputError.at(
                    f"{name or 'curve'}, term {knots[bond]:g}",
                    "no zero-coupon yield prices this bond at par, given the shorter ones",
                )
            levels[bond] = brentq(premium, -bound, bound, args=(bond,), xtol=1e-15)
        return cls(quoted.terms, levels[1:] / quoted.terms, name)

    @classmethod
    def flat(cls, rate: float, *, compounding: str) -> Curve:
        """The same yield at every term."""
        return cls.from_yields([1.0], [rate], compounding=compounding)

    @overload
    def log_growth(self, term: float) -> float: ...
    @overload
    def log_growth(self, term: Floats | Integers) -> Floats: ...
    def log_growth(self, term: float | Floats | Integers) -> float | Floats:
        """Term times yield: minus the logarithm of the discount factor."""
        wanted = np.asarray(term, dtype=np.float64)
        if not np.all(wanted >= 0):
            raise InputError.at(self.name or "curve", "has no yield at a negative or missing term")
        knots, levels = np.append(0.0, self.terms), np.append(0.0, self.terms * self.yields)
        last_forward = (levels[-1] - levels[-2]) / (knots[-1] - knots[-2])
        growth = np.interp(wanted, knots, levels) + last_forward * np.maximum(wanted - knots[-1], 0)
        return float(growth) if wanted.ndim == 0 else growth

    @overload
    def discount(self, term: float) -> float: ...
    @overload
    def discount(self, term: Floats | Integers) -> Floats: ...
    def discount(self, term: float | Floats | Integers) -> float | Floats:
        """Today's price of 1 due after `term` years."""
        price = np.exp(-self.log_growth(term))
        return float(price) if np.ndim(term) == 0 else price

    @overload
    def zero_yield(self, term: float) -> float: ...
    @overload
    def zero_yield(self, term: Floats | Integers) -> Floats: ...
    def zero_yield(self, term: float | Floats | Integers) -> float | Floats:
        """The continuously compounded yield at any term."""
        wanted = np.where((np.asarray(term) >= 0) & (term < self.terms[0]), self.terms[0], term)
        rate = self.log_growth(wanted) / wanted
        return float(rate) if np.ndim(term) == 0 else rate

    def __repr__(self) -> str:
        return f"Curve({self.name!r}, terms {self.terms[0]:g} to {self.terms[-1]:g})"

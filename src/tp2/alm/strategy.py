"""How a fund invests."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from tp2._core.alm import simulate
from tp2._frozen import Floats, assign
from tp2.alm.derivatives import Contract, EquityPut, contract_fields
from tp2.alm.rebalancing import ROUNDING, check_bands
from tp2.economy.curve import LONGEST_TERM
from tp2.errors import Faults

CLASSES = ("equity", "cash", "bonds", "linked_bonds")
RULES = ("hold", "fixed", "bands")
MATCHING_BONDS = ("both", "conventional", "linked")


@dataclass(frozen=True)
class Matching:
    """A ladder of zero-coupon bonds that pays the expected payments, extended every year.

    Attributes:
        term: The longest bond that is bought, in years.
        share: The share of each payment that is matched.
        bonds: "both" matches fixed payments with conventional bonds and indexed payments with
            index-linked ones. "conventional" or "linked" uses that kind for all, at the prices
            of the day of purchase.
        short: Whether net income is matched too, by selling bonds short.
        cost: The cost of each unit bought or sold.
    """

    term: int
    _: KW_ONLY
    share: float = 1.0
    bonds: str = "both"
    short: bool = False
    cost: float = 0.0

    def __post_init__(self) -> None:
        faults = Faults()
        faults.number("term", self.term, least=1, most=LONGEST_TERM, whole=True)
        faults.number("share", self.share, above=0, most=2)
        faults.choice("bonds", self.bonds, MATCHING_BONDS)
        faults.number("cost", self.cost, least=0, below=1)
        faults.check()


@dataclass(frozen=True)
class Strategy:
    """A matching ladder, a rule for the assets that remain, and derivatives on top.

    The weights are shares of what remains after the ladder is bought; cash takes the rest.

    Attributes:
        name: What reports call it.
        equity: The weight of equity.
        bonds: The weight of a rolling ladder of conventional zero-coupon bonds, which starts with
            equal faces and puts each redemption into the longest.
        linked_bonds: The same for index-linked bonds.
        bond_term: The longest term in the rolling ladders.
        rebalancing: "fixed" trades back to the weights each year, "hold" never trades, and
            "bands" trades only on a breach. By default "bands" if there are any, else "fixed".
        bands: The lowest and highest weight of "equity", "cash", "bonds" or "linked_bonds".
        costs: The cost of each unit bought or sold in rebalancing: one for all but cash, or one
            under each of those names.
        matching: The matching ladder.
        derivatives: An `EquityPut`, and any of `Floor`, `Cap`, `Swap` and `Swaption`.
    """

    name: str
    _: KW_ONLY
    equity: float = 0.0
    bonds: float = 0.0
    linked_bonds: float = 0.0
    bond_term: int = 10
    rebalancing: str | None = None
    bands: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    costs: float | Mapping[str, float] = 0.0
    matching: Matching | None = None
    derivatives: Sequence[EquityPut | Contract] = ()

    def __post_init__(self) -> None:
        faults = Faults()
        if not (isinstance(self.name, str) and self.name.strip()):
            faults.add("name", "must be some text")
        for name in ("equity", "bonds", "linked_bonds"):
            faults.number(name, getattr(self, name), least=0, most=1)
        faults.number("bond_term", self.bond_term, least=1, most=LONGEST_TERM, whole=True)
        if not isinstance(self.matching, Matching | None):
            faults.add("matching", "must be a Matching")
        if self.rebalancing is not None:
            faults.choice("rebalancing", self.rebalancing, RULES)
            if (self.rebalancing == "bands") != bool(self.bands):
                faults.add("bands", 'are needed when rebalancing is "bands", and only then')
        self._check_by_class(faults)
        self._check_derivatives(faults)
        faults.check()
        if (invested := self.equity + self.bonds + self.linked_bonds) > 1 + ROUNDING:
            faults.add("equity", f"with the bonds it makes {invested:g}, and the most is 1")
        lower, upper = self._limits
        check_bands(faults, "bands", lower, upper)
        faults.check()
        for name, weight, low, high in zip(CLASSES, self._weights, lower, upper, strict=True):
            if not low - ROUNDING <= weight <= high + ROUNDING:
                faults.add(f"bands.{name}", f"the starting weight of {weight:g} is outside it")
        if not upper[0] and any(isinstance(held, EquityPut) for held in self.derivatives):
            faults.add("derivatives", "there is an equity put, but no equity")
        faults.check()

    def _check_by_class(self, faults: Faults) -> None:
        if isinstance(self.costs, Mapping):
            assign(self, costs=dict(self.costs))
            for name, cost in self.costs.items():
                faults.choice("costs", name, CLASSES)
                faults.number(f"costs.{name}", cost, least=0, below=1)
        else:
            faults.number("costs", self.costs, least=0, below=1)
        try:
            assign(self, bands={name: (low, high) for name, (low, high) in self.bands.items()})
        except (AttributeError, TypeError, ValueError):
            faults.add("bands", "must give a lowest and a highest weight under each name")
            return
        for name, band in self.bands.items():
            faults.choice("bands", name, CLASSES)
            for limit in band:
                faults.number(f"bands.{name}", limit, least=0, most=1)

    def _check_derivatives(self, faults: Faults) -> None:
        given = self.derivatives
        assign(self, derivatives=tuple(given) if isinstance(given, Sequence) else (given,))
        puts = sum(isinstance(held, EquityPut) for held in self.derivatives)
        most = simulate.MOST_CONTRACTS
        if not all(isinstance(held, EquityPut | Contract) for held in self.derivatives):
            faults.add("derivatives", "must each be an EquityPut, Floor, Cap, Swap or Swaption")
        elif puts > 1 or len(self.derivatives) - puts > most:
            faults.add("derivatives", f"can be one equity put and {most} others at most")

    @property
    def rule(self) -> str:
        """The rebalancing that is done: "fixed", "hold" or "bands"."""
        return self.rebalancing or ("bands" if self.bands else "fixed")

    @property
    def _weights(self) -> Floats:
        invested = self.equity + self.bonds + self.linked_bonds
        cash = 1 - invested if invested < 1 - ROUNDING else 0.0
        weights = np.array([self.equity, cash, self.bonds, self.linked_bonds], dtype=np.float64)
        return np.asarray(weights / weights.sum())

    @property
    def _limits(self) -> Floats:
        """An asset with neither a weight nor a band is never bought; cash always may be."""
        free = [
            (0.0, float(w > 0 or n == "cash")) for n, w in zip(CLASSES, self._weights, strict=True)
        ]
        return np.array([self.bands.get(n, f) for n, f in zip(CLASSES, free, strict=True)], float).T


def strategy_fields(strategy: Strategy) -> dict[str, Any]:
    """A strategy as the simulator's kernel reads it."""
    lower, upper = strategy._limits
    costs, matching = strategy.costs, strategy.matching or Matching(1)
    if not isinstance(costs, Mapping):
        costs = {name: costs for name in CLASSES if name != "cash"}
    puts = [held for held in strategy.derivatives if isinstance(held, EquityPut)]
    put = puts[0] if puts else EquityPut(0.0, 0.0)
    contracts = [contract_fields(c) for c in strategy.derivatives if not isinstance(c, EquityPut)]
    return {
        "mix": {
            "rule": RULES.index(strategy.rule),
            "weights": strategy._weights.tolist(),
            "lower": lower.tolist(),
            "upper": upper.tolist(),
            "costs": [costs.get(name, 0.0) for name in CLASSES],
        },
        "rolling_terms": [strategy.bond_term if most else 0 for most in upper[2:]],
        "matching_term": matching.term if strategy.matching else 0,
        "matching_bonds": MATCHING_BONDS.index(matching.bonds),
        "matching_short": bool(matching.short),
        "matching_share": matching.share,
        "matching_cost": matching.cost,
        "has_put": bool(puts),
        "put_deferred": bool(put.paid_in_arrears),
        "put_strike": 1 + put.guarantee,
        "put_volatility": put.volatility,
        "put_dividend_yield": put.dividend_yield,
        "contracts": contracts,
    }

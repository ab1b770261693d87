"""A fund in an economy, made ready for the kernels."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from tp2._frozen import Floats, Integers
from tp2.benefits.compiling import compile_payments
from tp2.benefits.increases import MONEY, PRICES, SALARIES, has_guarantee, unguaranteed
from tp2.benefits.pots import MOVE, TARGET, Paid, Pots
from tp2.benefits.summing import summed
from tp2.economy.equilibrium import Dynamics, Economy, Returns, run_on
from tp2.errors import Faults
from tp2.members import CashFlowFund, Fund
from tp2.members.projection import pots_of, rows_with_pensions
from tp2.pricing import keys, salary_risk
from tp2.pricing.layout import Layout

# The rates at which `value_left` is measured: a real one, and inflation.
_PLAIN_RATE, _PLAIN_INFLATION = 0.02, 0.03


def bond_of(asset: str) -> tuple[str, int]:
    """An asset's kind, and the years it has left at the year's end (0 for equity)."""
    kind, _, term = asset.rpartition("_")
    return (kind, int(term)) if kind else (asset, 0)


def implied_inflation(economy: Economy, years: int) -> Floats:
    """The forward inflation of each year on today's curves."""
    dates = np.arange(years + 1)
    return np.diff(economy.nominal_curve.log_growth(dates) - economy.real_curve.log_growth(dates))


def asset_rows(economy: Economy, assets: Sequence[str]) -> Floats:
    """(assets, 8) each one's six exposures, beta and convexity."""
    faults, terms, dynamics = Faults(), economy.longest_term, economy.dynamics()
    for asset in assets:
        if bond_of(asset)[1] > terms:
            faults.add("hedge_assets", f"{asset} is longer than the economy's {terms} years")
    faults.check()
    return np.array([_rows(getattr(dynamics, kind))[term] for kind, term in map(bond_of, assets)])


class FundArrays:
    """A fund in an economy, for one of the methods. Each part is found when it is first needed.

    The regression sees lives. The other methods see cohorts, whose pensions are coordinates.

    Attributes:
        pots: The fund's promises, as the method sees them.
        own: The shocks to single rows' salaries.
    """

    def __init__(
        self, fund: Fund | CashFlowFund, economy: Economy, method: str, threads: int = 1
    ) -> None:
        self.economy, self._threads = economy, threads
        self._drivers = salary_risk.drivers(fund, economy)
        self._cohorts = cohorts = pots_of(fund)
        deviations = salary_risk.own_deviations(fund)
        self.years = cohorts.years
        if method == "regression":
            # Nothing is known of a user's own benefits that would make it exact to sum them.
            summing = not (isinstance(fund, Fund) and fund.benefits.additional)
            inflation = implied_inflation(economy, self.years)
            self.pots, self.own = salary_risk.shocks_by_life(
                cohorts, deviations, inflation, summing
            )
            self._ends = self._order = np.zeros(0, dtype=np.int64)
        else:
            # Cohorts that last longer come first, and so have the better Sobol dimensions.
            self.pots, self._ends = cohorts, _ends(cohorts)
            rows = rows_with_pensions(fund) if isinstance(fund, Fund) else np.zeros(1)
            self._order = np.lexsort((rows, -self._ends))
            self.own = salary_risk.shocks_by_cohort(deviations, self._order)
        self._certain = None if method == "published" else self._as_certain_payments()
        if self._certain is not None:
            self.pots, self.own = self._certain, salary_risk.NO_SHOCKS
            self._ends, self._order = np.array([self.years]), np.zeros(1, dtype=np.int64)
        self.due_today = math.fsum(self.pots.due_today)

    @cached_property
    def _unshocked(self) -> Pots:
        """The pots, with rates that owe nothing to the own shocks or to the economy."""
        return summed(self._cohorts) if self.own.offsets.any() else self.pots

    @cached_property
    def deterministic_payments(self) -> Floats:
        """The real payments at each date with every shock at zero."""
        pots = self._unshocked
        return pots.payments(pots.growth(implied_inflation(self.economy, self.years)[:, None]))

    @cached_property
    def deterministic_value(self) -> float:
        """Their value on today's real curve."""
        discount = self.economy.real_curve.discount(np.arange(self.years))
        return math.fsum(self.deterministic_payments * discount)

    @cached_property
    def value_left(self) -> Floats:
        """The share of the value that is paid after each date. It is the same in any economy."""
        pots = self._unshocked
        paid = pots.by_date(pots.forward(pots.growth(_PLAIN_INFLATION, unguaranteed)))
        worth = np.abs(paid) * np.exp(-_PLAIN_RATE * np.arange(len(paid)))
        return np.asarray(np.cumsum(worth[::-1])[-2::-1] / worth.sum())

    @cached_property
    def ladder(self) -> Floats:
        """(2, terms from 0) today's money in index-linked and conventional bonds."""
        return keys.ladder_today(self.pots, self._central)

    @cached_property
    def layout(self) -> Layout:
        """What the kernels read."""
        pots, central, dynamics = self.pots, self._central, self._dynamics
        if self._certain is None:
            found = keys.gauss_keys(pots, central, self._threads)
        else:
            found = keys.exact_keys(pots, central)
        bonds = np.stack([_rows(dynamics.index_linked), _rows(dynamics.conventional)])
        lasting = self._ends, self._order
        return Layout(pots, found, self.own, self.economy, bonds, central, self._drivers, *lasting)

    def places_in_state(self, assets: Sequence[str]) -> Integers:
        """Where the state holds the yields of the bonds among `assets`."""
        starts = {"index_linked": 0, "conventional": self.economy.longest_term}
        places = [starts[kind] + term - 1 for kind, term in map(bond_of, assets) if term]
        return np.array(places, dtype=np.int64)

    @cached_property
    def _dynamics(self) -> Dynamics:
        return self.economy.dynamics(max(self.economy.longest_term, keys.longest_term(self.years)))

    @cached_property
    def _central(self) -> keys.Central:
        economy, dynamics = self.economy, self._dynamics
        terms, count = (
            np.arange(economy.longest_term + 1),
            self.years + len(dynamics.index_linked.beta),
        )
        curves = [
            run_on(c.log_growth(terms), count) for c in (economy.real_curve, economy.nominal_curve)
        ]
        real, nominal = dynamics.index_linked.exposure, dynamics.conventional.exposure
        revisions = (np.diff(nominal - real, axis=0) ** 2).sum(axis=1)
        variance = np.cumsum(np.append((nominal[0] ** 2).sum(), revisions))
        premium = economy.inflation_premium if economy.drift == "published" else 0.0
        return keys.Central(np.array(curves), -premium, np.sqrt(variance) + 1e-12)

    def _as_certain_payments(self) -> Pots | None:
        """The same promises as real and nominal payments, if bonds can match them exactly."""
        pots, shares = self.pots, dict[str, set[float]]()
        salaries, lives = self._drivers[0].any(), self._drivers[1].any()
        table = pots.runs.table
        for move in np.unique(table[table[:, TARGET] != -1 - Paid.START, MOVE]):
            move = pots.moves[move]
            if (
                has_guarantee(move.index)
                or (move.index is SALARIES and (salaries or self.own.deviations.any()))
                or (lives and any(life and life.shocked for life in (*move.living, move.dying)))
            ):
                return None
            shares.setdefault(move.source.tranche, set()).add(move.index.share)
        if not all(found in ({0}, {1}) for found in shares.values()):
            return None
        nominal = {tranche for tranche, found in shares.items() if found == {0}}
        payments = {}
        for index in (PRICES, MONEY):
            wanted = [(pot.tranche in nominal) == (index is MONEY) for pot in pots.opening]
            part = replace(pots, due_today=pots.due_today * (index is PRICES))
            amounts = pots.amounts() * np.array(wanted)[:, None]
            flows = part.by_date(pots.forward(pots.growth(0.0), amounts))[:-1]
            if flows.any():
                payments[index] = flows
        return compile_payments(payments)


def _rows(returns: Returns) -> Floats:
    return np.column_stack([returns.exposure, returns.beta, returns.convexity])


def _ends(pots: Pots) -> Integers:
    """The years in which each row holds anything."""
    amounts = pots.amounts()
    pots.forward(pots.growth(0.0), amounts)
    return np.asarray(amounts.any(axis=1).sum(axis=0))

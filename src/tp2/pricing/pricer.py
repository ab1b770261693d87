"""Pricing a pension fund."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from tp2._core.estimates import standard_error
from tp2._core.machine import thread_count
from tp2.economy.equilibrium import Economy
from tp2.errors import Faults
from tp2.members.cash_flows import CashFlowFund
from tp2.members.fund import Fund
from tp2.pricing._encoding import fingerprint
from tp2.pricing.backward import Backward, Progress, part_of
from tp2.pricing.controls import Controls
from tp2.pricing.convergence import converge
from tp2.pricing.estimators import Averaging, Regression
from tp2.pricing.fund_arrays import FundArrays
from tp2.pricing.fund_problem import COMMON_SHOCKS, FEATURES, FundProblem
from tp2.pricing.regression import FundRegression
from tp2.pricing.result import Result
from tp2.pricing.salary_risk import salary_doubts
from tp2.pricing.sampling import load_sobol
from tp2.pricing.summary import summarise, warn_of_doubts

_FEW_POINTS = 32
# Noise in a fit's curvature looks like risk, and is charged for. This damps it, and fades as the
# nodes grow. Twenty times as much would itself bias the example's price, by 0.01%.
_CURVATURE_PRIOR = 0.002


class Pricer:
    """Prices a fund by dynamic mean-variance hedging. A control left as None takes its default.

    Args:
        fund: The members and their benefits, or only their expected payments.
        economy: Today's curves, and how markets move.
        method: How future prices are estimated. "regression" gives the converged price;
            "averaging" is a slower cross-check; "published" is the study's own algorithm, which
            is biased.
        leftover_risk: Who is paid for the risk that cannot be hedged: the "holder" of the
            promises (the default, which lowers the price), "none", or their "payer".
        tolerance: Enlarge the run until its standard error is below this share of the price.
        primary: Primary paths in each scramble.
        secondary: Secondary points at each node.
        scrambles: Independent repeats, whose spread gives the error.
        neighbours: Nodes in each weighted average; the regression does not use it.
        power: The power of differences in the averaging's distance.
        rule: How a year is priced. "matched" holds a ladder of bonds and hedges the rest;
            "hedged" has no ladder; "published" is the study's; "expected" rewards no risk.
        hedge_assets: Names such as "index_linked_20", "conventional_5" and "equity". The number
            is the years that the bond has left at the end of the year that it is held for.
        market_weights: The market portfolio, by hedge asset. By default it is the long-only one
            with the best Sharpe ratio.
        seed: The seed of the random numbers; 0 by default.
        threads: By default, every core. The result does not depend on it.

    Raises:
        InputError: Naming every control that cannot be used.
    """

    def __init__(
        self,
        fund: Fund | CashFlowFund,
        economy: Economy,
        method: str = "regression",
        *,
        leftover_risk: str | None = None,
        tolerance: float | None = None,
        primary: int | None = None,
        secondary: int | None = None,
        scrambles: int | None = None,
        neighbours: int | None = None,
        power: float | None = None,
        rule: str | None = None,
        hedge_assets: Sequence[str] | None = None,
        market_weights: Mapping[str, float] | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> None:
        faults = Faults()
        if not isinstance(fund, Fund | CashFlowFund):
            faults.add("fund", "must be a Fund or a CashFlowFund")
        if not isinstance(economy, Economy):
            faults.add("economy", "must be an Economy")
        with faults.catching():
            thread_count(threads)
        with faults.catching():
            self._controls = Controls.resolve(
                method,
                leftover_risk=leftover_risk,
                tolerance=tolerance,
                primary=primary,
                secondary=secondary,
                scrambles=scrambles,
                neighbours=neighbours,
                power=power,
                rule=rule,
                hedge_assets=hedge_assets,
                market_weights=market_weights,
                seed=seed,
            )
        faults.check()
        self._fund = fund.grouped() if isinstance(fund, Fund) else fund
        self._economy, self._threads = economy, threads

    @property
    def fund(self) -> Fund | CashFlowFund:
        """The fund, with its members grouped into cohorts."""
        return self._fund

    @property
    def economy(self) -> Economy:
        """The economy."""
        return self._economy

    @property
    def controls(self) -> Controls:
        """The controls, with the method's defaults filled in."""
        return self._controls

    def replace(self, **changes: Any) -> Pricer:
        """A pricer like this one but for some arguments. The other controls stay as they are."""
        same: dict[str, Any] = {
            "fund": self.fund,
            "economy": self.economy,
            "threads": self._threads,
        }
        return Pricer(**(same | asdict(self.controls) | changes))

    def fingerprint(self) -> str:
        """A hash of the inputs, the controls and tp2's version; the result carries it too."""
        return fingerprint(self.fund, self.economy, self.controls)

    def deterministic_value(self) -> float:
        """The value with every shock at zero, and each rise held within its floor and cap."""
        return self._arrays(self.fund).deterministic_value

    def run(self, progress: Progress | None = None) -> Result:
        """Price the fund. `progress`, if given, is called with the share of the work done.

        Raises:
            InputError: Before starting, if the run would not fit in memory.
        """
        result = self._run(progress)
        warn_of_doubts(result)
        return result

    def _run(self, progress: Progress | None = None) -> Result:
        if self.controls.method != "regression":
            load_sobol(2 * COMMON_SHOCKS)
        start = time.perf_counter()
        arrays = self._arrays(self.fund)
        accruing = self.fund.accruing() if isinstance(self.fund, Fund) else None
        split = 1.0 if accruing is None else 0.7
        controls, solution = converge(
            lambda tried: self._backward(arrays, tried), self.controls, part_of(progress, 0, split)
        )
        fields: dict[str, Any] = {}
        if accruing is not None:
            earned = self._arrays(accruing)
            fewer = replace(controls, scrambles=_accruing_scrambles(controls.scrambles))
            prices = self._backward(earned, fewer).solve(part_of(progress, split, 1)).prices
            fields = {
                "accruing_price": float(prices.mean()),
                "accruing_standard_error": standard_error(prices),
                "accruing_deterministic_value": earned.deterministic_value,
            }
        if controls.rule == "matched":
            fields["ladder"] = arrays.ladder
        result = summarise(
            solution,
            controls,
            np.arange(arrays.years + 1.0),
            deterministic_payments=arrays.deterministic_payments,
            deterministic_value=arrays.deterministic_value,
            more_doubts=[*salary_doubts(self.fund, self.economy), *_doubts_about_size(controls)],
            fund=self.fund,
            economy=self.economy,
            fingerprint=self.fingerprint(),
            **fields,
        )
        return replace(result, seconds=time.perf_counter() - start)

    def _arrays(self, fund: Fund | CashFlowFund) -> FundArrays:
        return FundArrays(fund, self.economy, self.controls.method, thread_count(self._threads))

    def _backward(self, arrays: FundArrays, controls: Controls) -> Backward:
        problem, threads = FundProblem(arrays, controls), thread_count(self._threads)
        if controls.method == "regression":
            return FundRegression(problem, Regression(_CURVATURE_PRIOR), controls, threads)
        assert controls.neighbours is not None
        estimator = Averaging(controls.neighbours, controls.power, controls.method == "averaging")
        return Backward(problem, estimator, controls, threads)

    def __repr__(self) -> str:
        return f"Pricer(method={self.controls.method!r}, seed={self.controls.seed})"


def _accruing_scrambles(scrambles: int) -> int:
    """Half as many, but enough for an error: it is a lesser figure, and as costly as the price."""
    return max(scrambles // 2, min(scrambles, 4))


def _doubts_about_size(controls: Controls) -> list[str]:
    nodes = Regression.nodes_for_quadratic(FEATURES)
    if controls.method != "regression" or (
        controls.primary >= nodes and controls.secondary >= _FEW_POINTS
    ):
        return []
    return [
        f"With fewer than {nodes} primary paths or {_FEW_POINTS} secondary points the price is "
        "biased, and the standard error does not show it."
    ]

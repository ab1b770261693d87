"""The steps from the deterministic value to the price."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from tp2.analyses._runs import Runs, estimates, frame
from tp2.analyses.points import adjustment
from tp2.benefits.rules import without_guarantees
from tp2.members import CashFlowFund, Fund
from tp2.pricing import Pricer
from tp2.pricing.backward import Progress
from tp2.pricing.controls import LEFTOVER_SIGNS

if TYPE_CHECKING:
    import pandas as pd


def decompose(
    pricer: Pricer,
    whole_fund: Fund | None = None,
    *,
    cumulative: bool = False,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """The steps from the deterministic value to the price, for each bearer of the leftover risk.

    The deterministic value has each floor and cap as it bites at today's forward inflation. The
    three steps for risk are those of the fund without floors and caps, scaled to that value.

    Args:
        pricer: The fund, economy and controls. Its own `leftover_risk` makes no difference.
        whole_fund: The fund that the pricer's members stand for, if they are model points.
        cumulative: Give the running total after each step, in place of the step.
        progress: Called with the share of the work done.

    Returns:
        The columns `holder`, `none` and `payer`, with their errors. The rows are
        `deterministic`; `uncertainty`, the move to the expected cost at risk-free rates;
        `hedged_risk`, the market's reward for the risk that can be hedged; `leftover_risk`, the
        reward for the rest; `guarantees`, what floors and caps add because inflation is uncertain;
        `model_points`, if there is a `whole_fund`; and `price`, which is their sum.
    """
    runs = Runs.of(pricer)
    ratio = None if whole_fund is None else adjustment(pricer, whole_fund)
    base = runs.pricer
    bare = base.replace(fund=_without_guarantees(base.fund))
    variants = [each.replace(leftover_risk=who) for each in (bare, base) for who in LEFTOVER_SIGNS]
    expected, *prices = runs.prices([bare.replace(rule="expected"), *variants], progress)
    value, bare_value = base.deterministic_value(), bare.deterministic_value()
    scale = 1.0 if value == bare_value else value / bare_value
    unguaranteed = dict(zip(LEFTOVER_SIGNS, scale * np.array(prices[:3]), strict=True))
    columns = {}
    for who, price in zip(LEFTOVER_SIGNS, prices[3:], strict=True):
        totals = {
            "deterministic": np.full(len(price), value),
            "uncertainty": scale * expected,
            "hedged_risk": unguaranteed["none"],
            "leftover_risk": unguaranteed[who],
            "guarantees": price,
        }
        if ratio is not None:
            totals["model_points"] = ratio * price
        levels = np.array(list(totals.values()))
        columns[who] = [*(levels if cumulative else np.diff(levels, axis=0, prepend=0)), levels[-1]]
    return frame("step", [*totals, "price"], estimates(**columns))


def _without_guarantees(fund: Fund | CashFlowFund) -> Fund | CashFlowFund:
    if isinstance(fund, CashFlowFund):
        return fund
    return replace(fund, benefits=without_guarantees(fund.benefits))

"""The rules that turn a step's outcomes into a price and a hedge."""

from __future__ import annotations

import numpy as np

from tp2._core.pricing import hedge
from tp2._frozen import Floats
from tp2.pricing.controls import LEFTOVER_SIGNS, Controls
from tp2.pricing.problem import Outcomes


def kernel_rule(controls: Controls) -> int:
    """The matched rule is the hedged one, applied to what the outcomes' ladder leaves."""
    return {"published": hedge.PUBLISHED, "expected": hedge.EXPECTED}.get(
        controls.rule, hedge.HEDGED
    )


def market_weights(controls: Controls) -> Floats | None:
    """The market portfolio by hedge asset, or None for the rule's own choice."""
    if (weights := controls.market_weights) is None:
        return None
    return np.array([weights.get(asset, 0.0) for asset in controls.hedge_assets])


def price_nodes(
    outcomes: Outcomes, estimates: Floats | None, controls: Controls, threads: int
) -> Floats:
    """Price nodes, given the estimator's values at their secondary points (None at the end).

    Returns (scrambles, nodes, columns), with the columns that the kernel `hedge` names. The price
    includes the payment at the step's start, and the ladder.
    """
    priced = hedge.price_nodes(
        paid=outcomes.paid_next,
        estimate=estimates,
        proxy=outcomes.next_proxy,
        ladder=outcomes.ladder_value,
        returns=outcomes.returns,
        scale=outcomes.return_scale,
        weights=outcomes.weights,
        growth=outcomes.growth,
        rule=kernel_rule(controls),
        correction=outcomes.correction,
        leftover_sign=LEFTOVER_SIGNS[controls.leftover_risk],
        market=market_weights(controls),
        threads=threads,
    )
    priced[..., hedge.PRICE] += outcomes.paid_now
    if outcomes.ladder_price is not None:
        priced[..., hedge.PRICE] += outcomes.ladder_price
    return priced

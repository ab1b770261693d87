"""The controls for pricing a model: defaults that suit its size, and their limits."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from tp2._core.pricing import polynomial
from tp2.errors import Faults
from tp2.pricing.controls import MOST_POINTS, Controls
from tp2.pricing.general.checking import CheckedModel

METHODS = ("piecewise", "local_polynomial", "regression", "averaging")
_RULES = ("hedged", "expected")
_FEWEST_PATHS = 16
# Halved, and then mirrored, these leave twice the points that can match the shocks' moments.
_POINTS_A_SHOCK = 8
# A model with few steps gets more secondary points, up to these limits.
_MOST_OUTCOMES = 8_000_000
_MOST_SECONDARY = 512


def _defaults(model: CheckedModel) -> dict[str, Any]:
    varying = len(model.varying)
    primary, scrambles = 512 if varying < 4 else 1024, 12 if varying < 2 else 8
    secondary = 32 if model.shocks == 1 else 64
    affordable = min(_MOST_OUTCOMES // (primary * scrambles * model.steps), _MOST_SECONDARY)
    while secondary < 2 * _POINTS_A_SHOCK * model.shocks or 2 * secondary <= affordable:
        secondary *= 2
    return {
        "rule": "hedged",
        "leftover_risk": model.leftover_risk,
        "primary": primary,
        "secondary": secondary,
        "scrambles": scrambles,
    }


def resolve(model: CheckedModel, method: str, **given: Any) -> Controls:
    """The controls that are given, and defaults for those that are None."""
    faults, defaults = Faults(), _defaults(model)
    if faults.choice("method", method, METHODS) and method == "averaging":
        defaults["neighbours"] = 4
    values = defaults | {name: value for name, value in given.items() if value is not None}
    # What is refused here is replaced, so that it is not refused again in other words.
    if not faults.choice("rule", values["rule"], _RULES):
        values["rule"] = defaults["rule"]
    for name, least in (("primary", _FEWEST_PATHS), ("secondary", _POINTS_A_SHOCK * model.shocks)):
        if not faults.number(name, values[name], least=least, whole=True):
            values[name] = MOST_POINTS
    if method == "regression" and model.components > polynomial.MOST_DIMENSIONS:
        faults.add(
            "method",
            f"regression takes up to {polynomial.MOST_DIMENSIONS} state components, and "
            f"{model.name} has {model.components}",
        )
    with faults.catching():
        controls = Controls(
            method=method, hedge_assets=model.assets, market_weights=model.market_weights, **values
        )
    faults.check()
    return controls


def halved(controls: Controls) -> Controls:
    """Controls with half the primary paths and half the secondary points."""
    primary, near = controls.primary // 2, controls.neighbours
    return replace(
        controls,
        primary=primary,
        secondary=controls.secondary // 2,
        neighbours=near and min(near, primary),
    )

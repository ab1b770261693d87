"""Reasons not to rely on a model's price, beyond those that any run may have."""

from __future__ import annotations

from collections.abc import Iterator

from tp2._core.estimates import standard_error
from tp2._core.pricing import hedge
from tp2.pricing.backward import Solution
from tp2.pricing.controls import Controls
from tp2.pricing.general.checking import CheckedModel
from tp2.pricing.general.local import Local

# A run of half the size shows bias if it differs by so many errors and this share of the price.
_SIGNIFICANT = 3.5
_MATERIAL = 5e-4
_HIGHEST_SHARPE_RATIO = 1.0


def model_doubts(
    model: CheckedModel,
    controls: Controls,
    solution: Solution,
    half: Solution,
    unseen: set[tuple[int, int]],
) -> Iterator[str]:
    """The doubts about a solution, given one at half the size and `ModelProblem.unseen`."""
    gaps, price = half.prices - solution.prices, abs(float(solution.prices.mean()))
    gap = abs(float(gaps.mean()))
    if price and gap > max(_SIGNIFICANT * (standard_error(gaps) or 0.0), _MATERIAL * price):
        yield (
            "The price may be biased: with half the primary paths and secondary points it moves "
            f"by {100 * gap / price:.2g}%, which the standard error does not show. Ask for more "
            "of each, or give the model a proxy."
        )
    varying, local = len(model.varying), Local.chosen_by(controls)
    if local is not None and varying and local.shape(controls.primary, varying)[0] < 2:
        yield (
            f"The state has too many components ({varying}) for a quadratic on these primary "
            "paths and neighbours, so planes were fitted, and the price may be off by more than "
            'its standard error. Use a smaller state, or a proxy and the method "regression".'
        )
    if unseen:
        step, component = min(unseen)
        yield (
            f"State component {component} can change in step {step}, but did so on none of a "
            "scramble's primary paths, so the price leaves out what follows from the change. "
            "Ask for more primary paths."
        )
    if abs(sharpe := float(solution.today[:, hedge.SHARPE].mean())) > _HIGHEST_SHARPE_RATIO:
        yield (
            f"The market's Sharpe ratio over the first step is {sharpe:.3g}, which is close to "
            "an arbitrage. Check that returns and risk_free_growth are both gross (1.03, not "
            "0.03) and for one step."
        )

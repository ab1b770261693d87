"""Running to a tolerance, and doubts about a run."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tp2._core.estimates import standard_error
from tp2.errors import InputError
from tp2.pricing.backward import Backward, Progress, Solution
from tp2.pricing.controls import MOST_POINTS, MOST_SCRAMBLES, Controls

# A run to a tolerance gives up rather than do more than so many times the work it began with.
_MOST_WORK = 256
_NOISY = 1e-3
_POOR_FIT = 0.01
_FEW_SCRAMBLES = 8


def _relative_error(solution: Solution) -> float:
    error, size = standard_error(solution.prices) or 0.0, abs(float(solution.prices.mean()))
    return error / size if size else math.inf if error else 0.0


def _work(controls: Controls) -> int:
    return controls.primary * controls.secondary * controls.scrambles


def _enlarged(controls: Controls, shortfall: float) -> Controls | None:
    """Controls that should cut the error by the factor `shortfall`, if there are any."""
    doublings = max(1, math.ceil(math.log2(min(shortfall, 1e9) ** 2)))
    if controls.neighbours is not None and controls.method != "regression":
        # The numbers of nodes and neighbours define these estimators, so they stay.
        scrambles = controls.scrambles << doublings
        return replace(controls, scrambles=scrambles) if scrambles <= MOST_SCRAMBLES else None
    # More points and nodes shrink the bias along with the noise; more scrambles would not.
    # Sobol points do better than the square-root law, so three doublings are tried at a time.
    doublings = min(doublings, 3)
    primary = controls.primary << doublings // 2
    secondary = controls.secondary << (doublings + 1) // 2
    if max(primary, secondary) > MOST_POINTS:
        return None
    return replace(controls, primary=primary, secondary=secondary)


def converge(
    backward_for: Callable[[Controls], Backward], controls: Controls, progress: Progress | None
) -> tuple[Controls, Solution]:
    """Solve; and while the error is above any tolerance, solve again on a larger scale."""
    solution, limit = backward_for(controls).solve(progress), _MOST_WORK * _work(controls)
    while controls.tolerance is not None:
        shortfall = _relative_error(solution) / controls.tolerance
        if shortfall <= 1 or shortfall * _work(controls) > limit:
            break
        larger = _enlarged(controls, shortfall)
        if larger is None or _work(larger) > limit:
            break
        try:
            backward = backward_for(larger)
        except InputError:  # too large for memory
            break
        controls, solution = larger, backward.solve(progress)
    return controls, solution


def fit_error(solution: Solution) -> float | None:
    """What the estimator leaves unexplained, as a share of prices, averaged over the steps."""
    known = ~np.isnan(solution.misfit)
    total = solution.level[known].sum()
    return float((solution.misfit * solution.level)[known].sum() / total) if total else None


def doubts(controls: Controls, solution: Solution) -> list[str]:
    """Reasons, in words, not to rely on a solution."""
    found, error = [], _relative_error(solution)
    if controls.tolerance is not None and error > controls.tolerance:
        found.append(
            f"The run has not converged: its standard error is {100 * error:.2g}% of the price, "
            f"and the tolerance of {100 * controls.tolerance:.2g}% is out of reach from these "
            "controls. Start from more primary paths and secondary points, or allow more error."
        )
    elif controls.tolerance is None and error > _NOISY:
        found.append(
            f"The run has not converged: its standard error is {100 * error:.2g}% of the price. "
            "Give a tolerance, or more primary paths and secondary points."
        )
    if controls.method not in ("averaging", "published") and controls.scrambles < _FEW_SCRAMBLES:
        found.append(
            f"The error is unreliable with fewer than {_FEW_SCRAMBLES} scrambles, "
            "and there is none with one."
        )
    if (misfit := fit_error(solution)) is not None and misfit > _POOR_FIT:
        found.append(
            f"The fit is poor: it leaves {100 * misfit:.2g}% of future prices unexplained, so the "
            "price may be off by more than its standard error. Compare it with another method."
        )
    return found

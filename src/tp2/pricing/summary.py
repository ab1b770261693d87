"""From the scrambles' solutions to a result."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from tp2 import __version__
from tp2._core.estimates import standard_error, standard_errors
from tp2._core.pricing import hedge
from tp2._frozen import Floats
from tp2.errors import ResultWarning
from tp2.pricing._columns import Columns
from tp2.pricing.backward import Solution
from tp2.pricing.controls import Controls
from tp2.pricing.convergence import doubts, fit_error
from tp2.pricing.result import Result

_RANGE = {"low": 0.05, "high": 0.95}


def summarise(
    solution: Solution,
    controls: Controls,
    times: Floats,
    *,
    ladder: Floats | None = None,
    deterministic_payments: Floats | None = None,
    more_doubts: Sequence[str] = (),
    **fields: Any,
) -> Result:
    """The result of a solution whose steps begin and end at `times`. `fields` go straight in."""
    ladder = np.zeros((2, 1)) if ladder is None else ladder
    terms = np.flatnonzero(ladder.any(axis=0))
    tables = {
        "hedge": _hedge(solution, controls, ladder),
        "ladder": {
            "term": terms,
            "index_linked": ladder[0, terms],
            "conventional": ladder[1, terms],
        },
        "cash_flows": _cash_flows(solution.payments, times, deterministic_payments),
        "risk": {
            "time": times[:-1],
            "unhedged_risk": solution.unhedged.mean(axis=0),
            "standard_error": standard_errors(solution.unhedged),
        },
    }
    unhedged = solution.today[:, hedge.LEFTOVER]
    return Result(
        price=float(solution.prices.mean()),
        standard_error=standard_error(solution.prices),
        unhedged_risk=float(unhedged.mean()),
        unhedged_risk_error=standard_error(unhedged),
        sharpe_ratio=float(solution.today[:, hedge.SHARPE].mean()),
        fit_error=fit_error(solution),
        scramble_prices=solution.prices,
        warnings=(*doubts(controls, solution), *more_doubts),
        controls=controls,
        version=__version__,
        _tables={name: Columns(columns) for name, columns in tables.items()},
        **fields,
    )


def warn_of_doubts(result: Result) -> None:
    """Raise each of a result's warnings in the code that called `run`."""
    for doubt in result.warnings:
        warnings.warn(doubt, ResultWarning, stacklevel=3)


def _hedge(solution: Solution, controls: Controls, ladder: Floats) -> dict[str, Any]:
    today = solution.today
    holdings = {
        **({"ladder": np.full(len(today), ladder.sum())} if controls.rule == "matched" else {}),
        **dict(zip(controls.hedge_assets, today[:, hedge.HEDGE :].T, strict=True)),
        "risk_free": today[:, hedge.RISK_FREE],
        "due_today": solution.paid_today,
    }
    amounts = np.column_stack(list(holdings.values()))
    return {
        "holding": list(holdings),
        "amount": amounts.mean(axis=0),
        "standard_error": standard_errors(amounts - amounts[0]),
    }


def _quantile(ordered: Floats, level: float) -> Floats:
    """Along a sorted last axis, with each value at the middle of its share of the paths."""
    count = ordered.shape[-1]
    place = min(max(level * count - 0.5, 0), count - 1)
    below = int(place)
    lower, upper = ordered[..., below], ordered[..., min(below + 1, count - 1)]
    return lower + (place - below) * (upper - lower)


def _cash_flows(payments: Floats, times: Floats, deterministic: Floats | None) -> dict[str, Any]:
    by_date = np.sort(np.ascontiguousarray(payments.transpose(2, 0, 1)), axis=2)
    pooled = np.sort(by_date.reshape(len(times), -1), axis=1)
    means = by_date.mean(axis=2).T
    columns = {
        "time": times,
        "expected": means.mean(axis=0),
        "standard_error": standard_errors(means),
    }
    for name, level in _RANGE.items():
        columns[name] = _quantile(pooled, level)
        columns[f"{name}_error"] = standard_errors(_quantile(by_date, level).T)
    if deterministic is None:
        return columns
    return {name: values[: len(deterministic)] for name, values in columns.items()} | {
        "deterministic": deterministic
    }

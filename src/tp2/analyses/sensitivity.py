"""How the price changes with the assumptions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from tp2.analyses._longevity import with_longer_life
from tp2.analyses._runs import Runs, estimates, frame
from tp2.errors import Faults, gathered_doubts
from tp2.members import AgeDecay, Fund
from tp2.pricing import Pricer
from tp2.pricing.backward import Progress

if TYPE_CHECKING:
    import pandas as pd

LONGER_LIFE = "a year's longer life"
# The study's ten, named as settings of the case file: the part that changes, and its new fields.
_PRINTED: dict[str, dict[str, Any]] = {
    "salaries.inflation_loading=0": {"inflation_loading": 0.0, "inflation_response": None},
    "salaries.market_loading=0": {"market_loading": 0.0},
    "salaries.general_volatility=0.01": {"general_volatility": 0.01},
    "salaries.individual_volatility=0": {"individual_volatility": AgeDecay()},
    "mortality.market_loading=0; mortality.volatility=0.001": {
        "market_loading": 0.0,
        "volatility": 0.001,
    },
    "economy.market_multiple=1.2": {"market_multiple": 1.2},
    "economy.market_volatility=0.1": {"market_volatility": 0.1},
    "economy.inflation_loading=0": {"inflation_loading": 0.0},
    "economy.inflation_premium=0": {"inflation_premium": 0.0},
    "economy.equity_loading=0.1": {"equity_loading": 0.1},
}


def sensitivities(
    pricer: Pricer, changes: Mapping[str, Pricer] | None = None, *, progress: Progress | None = None
) -> pd.DataFrame:
    """The change in price under other assumptions, on common random numbers.

    Args:
        pricer: The price to start from.
        changes: Pricers by name, such as `pricer.replace(economy=other)`. Each is run with
            `pricer`'s number of scrambles. By default, the ten of Thomson's study, less any
            that would leave the fund or the economy as it is; and a year's longer life.
        progress: Called with the share of the work done.

    Returns:
        A row `base`, and one for each change. The columns are the `price`, its `change`, and
        that as a `share` of the base price, each with its error; and the `deterministic_change`.
    """
    runs, faults = Runs.of(pricer), Faults()
    # Each copy of the fund would repeat the doubts that were raised when it was made.
    with gathered_doubts():
        changes = usual_changes(pricer) if changes is None else changes
    if not isinstance(changes, Mapping) or not all(isinstance(c, Pricer) for c in changes.values()):
        faults.add("changes", "must give a Pricer for each name")
    elif "base" in changes:
        faults.add("changes", "cannot use the name 'base', which is the unchanged price's")
    faults.check()
    variants = [runs.pricer, *(paired(c, pricer, runs.pricer) for c in changes.values())]
    prices = np.array(runs.prices(variants, progress))
    values = np.array([variant.deterministic_value() for variant in variants])
    change = prices - prices[0]
    columns = estimates(price=prices, change=change, share=change / abs(prices[0].mean()))
    return frame("case", ["base", *changes], columns | {"deterministic_change": values - values[0]})


def paired(variant: Pricer, asked: Pricer, settled: Pricer) -> Pricer:
    """The variant at the sizes that the base settled on, but for controls that it changes."""
    before, after = asdict(asked.controls), asdict(settled.controls)
    same = {name: after[name] for name, v in asdict(variant.controls).items() if v == before[name]}
    return variant.replace(**same | {"scrambles": settled.controls.scrambles, "tolerance": None})


def usual_changes(pricer: Pricer) -> dict[str, Pricer]:
    """Those of the study's ten that change this fund or economy, and a year's longer life."""
    fund, economy, changes = pricer.fund, pricer.economy, {}
    unused = {
        "market_multiple": economy.market_multiple is None,
        "inflation_premium": economy.drift != "published",
    }
    for name, fields in _PRINTED.items():
        part = name.partition(".")[0]
        if part == "economy":
            if _differs(economy, fields) and not any(unused.get(field) for field in fields):
                changes[name] = pricer.replace(economy=replace(economy, **fields))
        elif isinstance(fund, Fund) and (part == "mortality" or _follows_salaries(fund)):
            if part == "mortality" and fund.mortality.volatility < fields["volatility"]:
                # The study's volatility would add risk.
                name, fields = "mortality.market_loading=0", {"market_loading": 0.0}
            if _differs(getattr(fund, part), fields):
                changed = {part: replace(getattr(fund, part), **fields)}
                changes[name] = pricer.replace(fund=replace(fund, **changed))
    if isinstance(fund, Fund) and (longer := with_longer_life(fund)) is not None:
        changes[LONGER_LIFE] = pricer.replace(fund=longer)
    return changes


def _differs(part: object, fields: Mapping[str, Any]) -> bool:
    """Whether a field would change. One that is not given is 0."""
    return any((getattr(part, name) or 0) != (value or 0) for name, value in fields.items())


def _follows_salaries(fund: Fund) -> bool:
    return "active" in np.asarray(fund.cohorts.status) and not fund.benefits.career_average

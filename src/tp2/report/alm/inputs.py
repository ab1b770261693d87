"""What an asset-liability simulation assumed, in words and as data."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from tp2.alm import Equilibrium, EquityPut, Strategy, Study, SuppliedScenarios, Swap, Swaption
from tp2.alm.derivatives import Contract
from tp2.economy import Curve
from tp2.report._shared import percent
from tp2.report.document import Block, Fact, Facts, Paragraph, Table

_MODELS = {
    "Wilkie": "Wilkie",
    "BlackKarasinski": "Black-Karasinski, with Vasicek prices",
    "Equilibrium": "Equilibrium",
}
_BONDS = {"both": "bonds", "conventional": "conventional bonds", "linked": "index-linked bonds"}


def _words(name: str) -> str:
    return name.replace("_", " ")


def model_data(study: Study) -> dict[str, Any]:
    """The model's name, and those of its parameters that are single values."""
    model: Any = study._model
    name = _MODELS.get(type(model).__name__, type(model).__name__)
    if isinstance(model, SuppliedScenarios):
        return {"model": "Supplied scenarios", "paths": model.paths, "years": model.years}
    source: Any = model.economy if isinstance(model, Equilibrium) else model
    data: dict[str, Any] = {"model": name}
    for field in dataclasses.fields(source) if dataclasses.is_dataclass(source) else ():
        if isinstance(value := getattr(source, field.name), Curve):
            data[field.name] = value.name or "given"
        elif isinstance(value, int | float | str):
            data[field.name] = value
    return data


def _derivative(held: EquityPut | Contract) -> str:
    if isinstance(held, EquityPut):
        return f"a yearly put on the equity at a return of {percent(held.guarantee)}"
    cover = "the cash" if held.notional is None else f"{held.notional:,.6g}"
    if not isinstance(held, Swap | Swaption):
        kind = type(held).__name__.lower()
        return f"a {held.years}-year {kind} at {percent(held.strike)} on {cover}"
    kind = "swap" if isinstance(held, Swap) else f"swaption at {percent(held.strike)}"
    return f"a {held.side} {kind} for years {held.start + 1} to {held.end} on {cover}"


def in_words(strategy: Strategy) -> str:
    """A strategy as a sentence or two."""
    weights = {
        "equity": strategy.equity,
        f"bonds of up to {strategy.bond_term} years": strategy.bonds,
        f"index-linked bonds of up to {strategy.bond_term} years": strategy.linked_bonds,
    }
    weights["cash"] = 1 - sum(weights.values())
    held = [f"{percent(weight)} {name}" for name, weight in weights.items() if weight > 1e-9]
    text = ", ".join(held)
    if strategy.bands:
        bands = (
            f"{_words(n)} {percent(a)} to {percent(b)}" for n, (a, b) in strategy.bands.items()
        )
        text += f", kept within {' and '.join(bands)}"
    elif len(held) > 1:
        text += ", never rebalanced" if strategy.rule == "hold" else ", rebalanced yearly"
    costs = strategy.costs
    if isinstance(costs, Mapping) and costs:
        each = (f"{percent(cost)} on {_words(name)}" for name, cost in costs.items())
        text += f", at a cost of {' and '.join(each)}"
    elif not isinstance(costs, Mapping) and costs:
        text += f", at a cost of {percent(costs)}"
    if ladder := strategy.matching:
        text = (
            f"{percent(ladder.share)} of the next {ladder.term} years' payments matched with "
            f"{_BONDS[ladder.bonds]}; of the rest, {text}"
        )
    if strategy.derivatives:
        text += f"; with {' and '.join(map(_derivative, strategy.derivatives))}"
    return f"{text}."


def assumptions(study: Study, money: str) -> list[Block]:
    """The strategies, the basis and the economy."""
    owed = study._owed
    valuation = {
        "fair": "at market",
        "nominal": "on the nominal curve",
        "technical": f"at {percent(study.technical_rate or 0)}, with inflation of "
        f"{percent(study.technical_inflation or 0)}",
    }[study.valuation]
    cash = {"known": "the one-year yield", "drawn": "the short rate at the year's end"}
    extras = {
        ("expenses_a_year", "Expenses a year"): owed.expenses,
        ("contributions_in_all", "Contributions in all"): float(np.sum(owed.contributions)),
    }
    facts = [
        Fact("Liabilities are valued", valuation, key="liabilities_are_valued"),
        Fact("Interest on cash and loans", cash[study.cash_rate], key="interest_on_cash_and_loans"),
        Fact("Members die", owed._deaths, key="members_die"),
        Fact(
            "New benefits", "are earned each year" if owed.entrants else "none", key="new_benefits"
        ),
        *(
            Fact(label, sum_, money, note="today's prices", key=key)
            for (key, label), sum_ in extras.items()
            if sum_
        ),
        *[Fact("Expense loading", owed.expense_share, ".2%", key="expense_loading")]
        * bool(owed.expense_share),
        Fact("Paths", study._paths, ",d", key="paths"),
        Fact("Seed", study.seed, "d", key="seed"),
    ]
    model = model_data(study)
    parameters = {
        "Parameter": [_words(name) for name in model],
        "Value": [v if isinstance(v, str) else f"{v:.6g}" for v in model.values()],
    }
    return [
        *(Paragraph(f"{each.name}: {in_words(each)}") for each in study._strategies),
        Facts([*facts, Fact("Economy", model["model"], key="economy")]),
        *map(Paragraph, study._model.notes),
        Table(parameters, title="The economy", detail=True),
    ]

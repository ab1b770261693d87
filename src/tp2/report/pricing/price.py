"""One price, in words and figures."""

from __future__ import annotations

import math

from tp2.pricing._encoding import result_to_data
from tp2.pricing.fund_arrays import bond_of
from tp2.pricing.result import Result
from tp2.report.document import Block, Caution, Document, Fact, Facts, Paragraph, Section, Table

_HOLDINGS = {
    "ladder": "Ladder of matching bonds",
    "equity": "Equities",
    "risk_free": "One-year index-linked (risk-free)",
    "due_today": "Payment due today",
}
_BIASED = {
    "published": "The published algorithm is biased. It is here to rerun the study; "
    "the default method gives the price that the theory defines.",
    "averaging": "Weighted averaging is a cross-check. It has a bias that its error does not show.",
}


def money_format(result: Result) -> str:
    """A format that shows the price to six figures or more."""
    return f",.{max(0, 5 - math.floor(math.log10(abs(result.price) or 1)))}f"


def holding_name(holding: str) -> str:
    """A row of the hedge, in words."""
    if holding in _HOLDINGS:
        return _HOLDINGS[holding]
    kind, term = bond_of(holding)
    return f"{kind.replace('_', '-').capitalize()} bonds, {term} year{'s' * (term > 1)} at year end"


def cautions(result: Result) -> list[Caution]:
    """The run's warnings, and its method's."""
    method = _BIASED.get(result.controls.method)
    return [Caution(text) for text in (*result.warnings, method) if text]


def price_facts(result: Result) -> list[Fact]:
    """The price and the figures that stand beside it."""
    money, unit = money_format(result), result.fund.unit if result.fund else ""
    facts = [Fact("Price", result.price, money, result.standard_error, unit)]
    if value := result.deterministic_value:
        error = None if result.standard_error is None else result.standard_error / abs(value)
        facts += [
            Fact("Deterministic value", value, money, note=unit),
            Fact("Price / deterministic value", result.price / value, ".5f", error),
        ]
    if result.accruing_price is not None:
        error = result.accruing_standard_error
        facts.append(Fact("Price of a year's service", result.accruing_price, money, error, unit))
    error = result.unhedged_risk_error
    note = "standard deviation over the first year"
    return [*facts, Fact("Risk left after hedging", result.unhedged_risk, money, error, note)]


def hedge_table(result: Result) -> Table:
    """Today's hedge, by holding."""
    hedge = result._tables["hedge"]
    return Table(
        {
            "Holding": [holding_name(name) for name in hedge["holding"]],
            "Amount": hedge["amount"],
            "Error": hedge["standard_error"],
        },
        {"Amount": money_format(result)},
        errors={"Amount": "Error"},
        note="A negative amount is a short position.",
    )


def run_in_words(result: Result) -> str:
    """The method and its controls."""
    controls = result.controls
    nearest = "" if controls.method == "regression" else f", {controls.neighbours:,} neighbours"
    error = "There is no error bar from one scramble."
    if result.standard_error is not None:
        error = f"± is one standard error, from {controls.scrambles} independent scrambles."
    return (
        f"Method {controls.method}, {controls.rule} rule: {controls.primary:,} primary paths, "
        f"{controls.secondary:,} secondary points{nearest}, seed {controls.seed}. {error}"
    )


def price_document(result: Result) -> Document:
    """What `tp2 price` shows."""
    answer: list[Block] = [
        Facts(price_facts(result), headline=True),
        Paragraph(f"This is {result.whose_price}."),
        *cautions(result),
    ]
    run = f"{run_in_words(result)} It took {result.seconds:.2f} seconds in tp2 {result.version}."
    sections = [
        Section("Price", answer),
        Section("Today's hedge", [hedge_table(result)]),
        Section("The run", [Paragraph(run)]),
    ]
    title = result.fund.name if result.fund else ""
    return Document(
        title or "Market price of the fund's promises", sections, data=result_to_data(result)
    )

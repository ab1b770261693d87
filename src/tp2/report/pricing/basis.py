"""The last sections of the report for trustees: what its figures rest on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, replace

import numpy as np

from tp2.members import Fund
from tp2.pricing import Result
from tp2.pricing.controls import Controls
from tp2.report.document import Block, Code, Fact, Facts, Paragraph, Section
from tp2.report.pricing.tables import (
    Money,
    errors_in_words,
    sizes_in_words,
)

_METHOD = (
    "No traded asset pays a pension, so the price is built a year at a time, backwards from the "
    "last payment. In each year, the part of the promises that bonds and equities can follow is "
    "priced as they are. What is left is priced at the market's own reward for each unit of "
    "standard deviation. This is the dynamic mean-variance hedging of R. J. Thomson (2005)."
)
_LIMITS = (
    "The errors measure only the noise of the simulation. Doubt about the assumptions is far "
    "greater, and the sensitivities show some of it. The model has no dealing costs, expenses or "
    "default, and individual deaths are taken to average out."
)


def other_risks_section(fund: Fund) -> Section:
    """The assumptions that the sensitivities change, and that `tp2 check` does not list."""
    pay, lives = fund.salaries, fund.mortality
    own = pay.individual_volatility.at(np.array([25, 40, 55]))
    numbers = {
        "General salary volatility": pay.general_volatility,
        "Salaries' loading on inflation": pay.inflation_loading,
        "Salaries' response to inflation": pay.inflation_response,
        "Salaries' loading on the market": pay.market_loading,
        "Individual salary volatility": "{:.2%} at 25, {:.2%} at 40, {:.2%} at 55".format(*own),
        "Volatility of mortality": lives.volatility,
        "Mortality's loading on the market": lives.market_loading,
    }
    facts = [Fact(label, value, ".4g") for label, value in numbers.items() if value is not None]
    return Section("Assumptions: other risks", [Facts(facts)])


def method_section(result: Result, smaller: Controls) -> Section:
    """How the figures were made. `smaller` are the controls of the lesser analyses."""
    controls = result.controls
    runs = (
        f"The price comes from the {controls.method} method and the {controls.rule} rule, with "
        f"{sizes_in_words(controls)}. A scramble is an independent repeat of the whole calculation."
    )
    if replace(controls, tolerance=None) != smaller:
        runs += (
            " The sensitivities, the basis points and the prices by age use "
            f"{sizes_in_words(smaller)}, so their errors are rough."
        )
    facts = [Fact("The market's reward for risk (Sharpe ratio)", result.sharpe_ratio, ".3f")]
    if interval := result.interval():
        low, high = (format(end, Money.beside(result.price).format) for end in interval)
        facts.append(Fact("95% confidence interval of the price", f"{low} to {high}"))
    if result.fit_error is not None:
        facts.append(Fact("Share of future prices left unexplained", result.fit_error, ".3%"))
    errors = Paragraph(f"{errors_in_words(controls)} {_LIMITS}")
    return Section("Method and errors", [Paragraph(_METHOD), Paragraph(runs), errors, Facts(facts)])


def rerun_section(result: Result, case: Section, command: str) -> Section:
    """What is needed to make the report again. `case` says which case it is."""
    controls = [
        Fact(name.replace("_", " ").capitalize(), _setting(value))
        for name, value in asdict(result.controls).items()
        if value is not None and (name != "power" or result.controls.method != "regression")
    ]
    blocks: list[Block] = [
        Paragraph(
            f"The same inputs and controls give the same figures in tp2 {result.version}, on any "
            "number of threads. The JSON form of this report holds every input."
        ),
        *([Code(command)] if command else []),
        *case.blocks,
        Facts(controls, title="Controls"),
        Paragraph("This fingerprint changes if any input or control does."),
        Code(result.fingerprint),
    ]
    return Section("To run it again", blocks)


def _setting(value: object) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{name} {weight:g}" for name, weight in value.items())
    return ", ".join(value) if isinstance(value, tuple) else str(value)

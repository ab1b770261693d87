"""The report for trustees: the price in words, its analyses, and what it rests on."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

from tp2 import analyses
from tp2._doubts import doubts_of
from tp2.analyses._runs import settled_at
from tp2.analyses.accruing import cost_of_service
from tp2.analyses.assets import given_or_default
from tp2.analyses.sensitivity import paired, usual_changes
from tp2.members import Fund
from tp2.pricing import Pricer, Result
from tp2.pricing._encoding import result_to_data
from tp2.pricing.backtest import HedgeTest, hedge_test
from tp2.pricing.backward import Progress, part_of
from tp2.pricing.controls import Controls
from tp2.report.charts import Lines
from tp2.report.document import Block, Caution, Document, Facts, Paragraph, Section
from tp2.report.inputs.report import inputs_document
from tp2.report.pricing import risks, sources
from tp2.report.pricing.basis import method_section, other_risks_section, rerun_section
from tp2.report.pricing.hedge_test import hedge_test_section
from tp2.report.pricing.price import cautions, price_facts
from tp2.report.pricing.tables import (
    ROUNDING,
    Money,
    doubts_heard,
    errors_in_words,
    figure,
    hedge_test_data,
)

if TYPE_CHECKING:
    import pandas as pd

_CONFIDENCE = 0.995
_MOST_COHORTS = 20
# A smaller run halves each of these, but not below the size at which it is sound.
_SMALLEST = {"scrambles": 4, "primary": 128, "secondary": 32}


@dataclass(frozen=True, eq=False)
class _Findings:
    """Every analysis in a report, under its key in the JSON. None is one that does not apply."""

    decomposition: pd.DataFrame
    hedge_test: HedgeTest
    limited_hedge: analyses.LimitedHedge
    capital: pd.DataFrame
    sensitivities: pd.DataFrame
    basis_points: pd.DataFrame
    cohorts: analyses.CohortPrices | None
    cohorts_are_model_points: bool
    accruing: pd.DataFrame | None
    smaller_controls: Controls


def pricing_report(
    pricer: Pricer,
    assets: analyses.Assets | None = None,
    changes: Mapping[str, Pricer] | None = None,
    *,
    inputs: Document | None = None,
    command: str = "",
    progress: Progress | None = None,
) -> Document:
    """Price a fund, run every analysis that applies to it, and put it all in words.

    Args:
        pricer: The fund, economy and controls.
        assets: The fund's own assets, and the limits on its hedge.
        changes: Sensitivities to show beside the study's, as `sensitivities` takes them.
        inputs: What `tp2 check` says of the case. By default it is made from the pricer.
        command: The command that makes this report again.
        progress: Called with the share of the work done.
    """
    assets, money = given_or_default(assets), Money.of(pricer)
    inputs = inputs or _inputs_of(pricer)
    with doubts_heard() as heard:
        result = pricer._run(part_of(progress, 0, 0.05))
        found = _analyse(pricer, result, assets, changes or {}, part_of(progress, 0.05, 1))
    *assumptions, verdict = inputs.sections
    said = (*cautions(result), *hedge_test_section(found.hedge_test).blocks, *verdict.blocks)
    # The smaller runs have few scrambles by design, and the section on method says so.
    heard = [doubt for doubt in heard if "scrambles" not in doubt]
    doubts = list(dict.fromkeys([*(b.text for b in said if isinstance(b, Caution)), *heard]))
    details = [
        *_analysis_sections(result, found, assets, money),
        *(replace(s, title=f"Assumptions: {s.title.lower()}") for s in assumptions[1:]),
        *([other_risks_section(pricer.fund)] if isinstance(pricer.fund, Fund) else []),
        method_section(result, found.smaller_controls),
        rerun_section(result, assumptions[0], command),
    ]
    answer = Section("The answer", [*_answer(result, found, assets, money), *map(Caution, doubts)])
    price = {key: value for key, value in result_to_data(result).items() if key != "seconds"}
    data = {"price": price, **vars(found), "assets": assets, "confidence": _CONFIDENCE}
    data["hedge_test"] = hedge_test_data(found.hedge_test)
    return Document(
        pricer.fund.name or "The price of the fund's promises",
        [answer, *(replace(section, detail=True) for section in details)],
        subtitle="What the promises are worth at market, what hedges them, and what risk is left",
        data=data | {"inputs": inputs.data, "warnings": doubts, "command": command},
    )


def _inputs_of(pricer: Pricer) -> Document:
    parts: dict[str, Any] = {"fund": pricer.fund, "economy": pricer.economy}
    if isinstance(pricer.fund, Fund):
        parts["mortality"] = pricer.fund.mortality
    doubts = doubts_of(pricer.fund, pricer.economy)
    return inputs_document(parts, source="", unit=pricer.fund.unit, warnings=doubts)


def _smaller(controls: Controls) -> Controls:
    """Controls for differences, whose noise mostly cancels."""
    if controls.method != "regression":
        return controls
    sizes = asdict(controls)
    halved: dict[str, Any] = {
        n: min(sizes[n], max(least, sizes[n] // 2)) for n, least in _SMALLEST.items()
    }
    return replace(controls, **halved)


def _analyse(
    asked: Pricer,
    result: Result,
    assets: analyses.Assets,
    changes: Mapping[str, Pricer],
    progress: Progress | None,
) -> _Findings:
    full, small = (settled_at(asked, c) for c in (result.controls, _smaller(result.controls)))
    fund, cohorts, accruing, points = asked.fund, None, None, small
    capital = analyses.one_year_capital(full, assets, _CONFIDENCE)
    own = {name: paired(change, asked, small) for name, change in changes.items()}
    moves = analyses.sensitivities(
        small, usual_changes(small) | own, progress=part_of(progress, 0, 0.2)
    )
    steps = analyses.decompose(full, progress=part_of(progress, 0.2, 0.5))
    by_term = analyses.basis_point_values(small, progress=part_of(progress, 0.5, 0.7))
    if isinstance(fund, Fund):
        if len(fund.cohorts) > _MOST_COHORTS:
            points = small.replace(fund=analyses.model_points(fund))
        cohorts = analyses.cohort_prices(points, progress=part_of(progress, 0.7, 0.9))
        value, price = result.accruing_deterministic_value, result.accruing_price
        if (earning := fund.accruing()) and value is not None and price is not None:
            accruing = cost_of_service(earning, value, price, result.accruing_standard_error)
    return _Findings(
        decomposition=steps,
        hedge_test=hedge_test(full, progress=part_of(progress, 0.9, 1)),
        limited_hedge=analyses.limited_hedge(full, assets),
        capital=capital,
        sensitivities=moves,
        basis_points=by_term,
        cohorts=cohorts,
        cohorts_are_model_points=points is not small,
        accruing=accruing,
        smaller_controls=small.controls,
    )


def _answer(
    result: Result, found: _Findings, assets: analyses.Assets, money: Money
) -> Iterator[Block]:
    value, price = result.deterministic_value or 0.0, result.price
    gap = (price - value) / abs(value or 1)
    against = "the same as"
    if abs(gap) >= 0.0005:
        against = f"{abs(gap):.1%} {'more' if gap > 0 else 'less'} than"
    yield Paragraph(
        f"The promises made so far have a market price of {money.words(price)}. That is "
        f"{against} they would be worth if nothing were uncertain.",
        lead=True,
    )
    facts = [fact for fact in price_facts(result) if "/" not in fact.label]
    yield Facts(facts, headline=True)
    yield Paragraph(_whose_price(result, found.decomposition, money))
    yield Paragraph(_a_bad_year(found.capital, assets, money, abs(price)))
    shares = found.sensitivities["share"]
    largest = str(shares.abs().idxmax())
    real = figure(found.basis_points, "all", "real_yield") / abs(price or 1)
    words = f"A rise of 0.1% in real yields would move the price by about {10 * real:+.1%}."
    if abs(shares[largest]) >= 0.0005:
        words += (
            f" Of the other changes tried, \N{LEFT DOUBLE QUOTATION MARK}"
            f"{risks.change_in_words(largest)}\N{RIGHT DOUBLE QUOTATION MARK} moves it most, by "
            f"{shares[largest]:+.1%}."
        )
    yield Paragraph(words)
    if result.standard_error is None:
        yield Paragraph(errors_in_words(result.controls))


def _whose_price(result: Result, steps: pd.DataFrame, money: Money) -> str:
    holder, none, payer = (figure(steps, "price", who) for who in ("holder", "none", "payer"))
    if abs(payer - holder) > ROUNDING * abs(result.price):
        return (
            f"This is {result.whose_price}. Who is paid for that risk is a judgement. The "
            f"holder's price is {money.words(holder)}; with no charge it is {money.words(none)}; "
            f"and a sponsor or insurer who bore the risk would ask {money.words(payer)}."
        )
    if result.controls.rule == "expected":
        return f"This is {result.whose_price}."
    return "The price is the same to those who hold the promises and to those who pay them."


def _a_bad_year(capital: pd.DataFrame, assets: analyses.Assets, money: Money, size: float) -> str:
    def outcome(row: str) -> str:
        deficit = figure(capital, row, "quantile")
        if abs(deficit) <= ROUNDING * size:
            return "no deficit"
        return f"a {'deficit' if deficit > 0 else 'surplus'} of {money.words(abs(deficit))}"

    held = "equal to the price" if assets.value is None else f"of {money.words(assets.value)}"
    other = ("As the fund holds them now", "own_assets") if assets.mix else ("In cash", "risk_free")
    return (
        f"A year so bad that it comes once in {round(1 / (1 - _CONFIDENCE))} would leave assets "
        f"{held} with {outcome('hedge')} if they were held in the hedge. {other[0]}, they would "
        f"have {outcome(other[1])}."
    )


def _hedge_test_section(test: HedgeTest) -> Section:
    """Its warning is given with the answer, and a hedge that is exact has no surplus to draw."""
    section, exact = hedge_test_section(test), not (test.yearly["spread"] > ROUNDING).any()
    blocks = [Paragraph(b.text) if isinstance(b, Caution) else b for b in section.blocks]
    return replace(section, blocks=[b for b in blocks if not (exact and type(b) is Lines)])


def _analysis_sections(
    result: Result, found: _Findings, assets: analyses.Assets, money: Money
) -> Iterator[Section]:
    yield sources.decomposition_section(found.decomposition, result.controls.leftover_risk, money)
    yield sources.payments_section(result, money)
    yield risks.hedge_section(result, money)
    yield _hedge_test_section(found.hedge_test)
    yield risks.limits_section(found.limited_hedge, assets, money, unlimited=False)
    yield risks.capital_section(found.capital, assets, _CONFIDENCE, money)
    yield risks.sensitivities_section(found.sensitivities, money, prices=False)
    yield risks.basis_points_section(found.basis_points, money)
    if found.cohorts is not None:
        section = sources.cohorts_section(found.cohorts, money, totals=False)
        if found.cohorts_are_model_points:
            note = Paragraph("In this section alone, members are gathered into bands of ten years.")
            section = replace(section, blocks=[note, *section.blocks])
        yield section
    if found.accruing is not None:
        yield sources.accruing_section(found.accruing, money)

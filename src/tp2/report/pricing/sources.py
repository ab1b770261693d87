"""Sections on where a price comes from, and on who it is for."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from tp2.analyses import CohortPrices
from tp2.members import Fund
from tp2.pricing import Result
from tp2.report.charts import Band, Bars, Fan, Lines, Series, Step, Waterfall
from tp2.report.document import Block, Number, Paragraph, Section, Table
from tp2.report.pricing.tables import WHOSE, Money, figure, series_of, table_of

if TYPE_CHECKING:
    import pandas as pd

_MOST_YEARS = 30
_STEPS = {
    "deterministic": "Deterministic value",
    "uncertainty": "Uncertainty, with no reward for risk",
    "hedged_risk": "Reward for risk that can be hedged",
    "leftover_risk": "Charge for risk that cannot be hedged",
    "guarantees": "Floors and caps, as inflation varies",
    "model_points": "From model points to the fund",
    "price": "Price",
}
_BASES = {
    "deterministic": "Deterministic value",
    "price": "Price",
    "sum_of_members": "Each member priced alone",
    "sum_of_cohorts": "Each cohort priced alone",
    "fund": "All priced together",
    "model_points": "Model points",
    "adjusted": "Adjusted to the fund",
    "whole_fund": "The fund, priced directly",
    "difference": "Adjusted less direct",
    "giving": "The fund that they leave",
    "receiving": "The fund that they join",
    "alone": "A fund of their own",
}


def _bases(frame: pd.DataFrame) -> list[str]:
    return [_BASES[row] for row in frame.index]


def decomposition_section(steps: pd.DataFrame, who: str, money: Money) -> Section:
    """The steps to the three prices, with a chart of those to `who`'s."""
    start, price = figure(steps, "deterministic", who), figure(steps, "price", who)
    drawn = [
        Step(_STEPS[row], figure(steps, row, who), figure(steps, row, f"{who}_error"))
        for row in steps.index[1:-1]
    ]
    error = figure(steps, "price", f"{who}_error")
    drawn.append(Step("Price less deterministic value", price - start, error, total=True))
    blocks: list[Block] = [
        Paragraph(
            f"If nothing were uncertain, the promises would be worth {money.words(start)} on "
            "today's index-linked yields. That is their deterministic value, in which any floor or "
            "cap holds at the inflation that today's yields imply. The steps below lead from it "
            "to the price."
        ),
        Waterfall(
            f"From the deterministic value to the {WHOSE[who].lower()} price",
            drawn,
            y_label=money.label("Change in value"),
            format=money.format,
        ),
        table_of(
            steps,
            {"Step": [_STEPS[row] for row in steps.index]},
            {heading: (name, money.format) for name, heading in WHOSE.items()},
            title="Three prices, by who is paid for the risk that cannot be hedged",
            total=True,
            note=f"{money.note}The holder of a promise would pay less for it because of that "
            "risk, and a sponsor or insurer who pays it would ask more. The uncharged price "
            "leaves it out.",
        ),
    ]
    return Section("Where the price comes from", blocks)


def payments_section(result: Result, money: Money) -> Section:
    """The payments of each year, with their range."""
    flows = result.cash_flows.rename(columns={"standard_error": "expected_error"})
    years = [round(time) for time in flows.index]
    lines = [
        Series("Expected", flows["expected"]),
        Series("Deterministic", flows["deterministic"], style="dashed"),
    ]
    headings = {"expected": "Expected", "low": "5%", "high": "95%"}
    headings["deterministic"] = "Deterministic"
    blocks: list[Block] = [
        Paragraph(
            "These are the payments already promised, in today's prices. In any one year, nine "
            "outcomes in ten lie in the shaded range."
        ),
        Fan(
            "Payments in each year",
            years,
            lines,
            [Band("5% to 95%", flows["low"], flows["high"])],
            x_label="Years from now",
            y_label=money.label("Payment"),
            note="Pensions are paid half at each end of a year, so today has half a year's."
            if isinstance(result.fund, Fund)
            else "",
        ),
    ]
    shown = flows[(flows["expected"] != 0) | (flows["deterministic"] != 0)]
    if len(shown) > _MOST_YEARS:
        shown = shown[(shown.index <= 5) | (shown.index % 5 == 0)]
    columns = {heading: (name, money.format) for name, heading in headings.items()}
    note = f"{money.note}The chart and the JSON have every year."
    blocks.append(table_of(shown, {"Year": shown.index.astype(int).tolist()}, columns, note=note))
    return Section("Payments", blocks)


def cohorts_section(found: CohortPrices, money: Money, *, totals: bool = True) -> Section:
    """Each cohort's price, and the sum of them against the fund's."""
    cohorts = found.cohorts
    share = figure(found.totals, "sum_of_cohorts", "excess") / figure(found.totals, "fund", "price")
    error = figure(found.totals, "sum_of_cohorts", "excess_error")
    excess = Number(share, "+.2%", error / figure(found.totals, "fund", "price"))
    names = cohorts["sex"].str.capitalize() + ", " + cohorts["status"]
    waiting = cohorts["status"].isin(["active", "deferred"])
    if cohorts["retirement_age"][waiting].nunique() > 1:
        names += (", retirement age " + cohorts["retirement_age"].astype(str)).where(waiting, "")
    columns = {
        "Members": ("count", ",.0f"),
        "Deterministic": ("deterministic", ".2f"),
        "One member": ("one_member", ".3f"),
        "Whole cohort": ("whole_cohort", ".3f"),
        "Cohort's price": ("price", money.format),
    }
    blocks: list[Block] = [
        Paragraph(
            "Prices do not add up, because risks partly cancel when they are pooled. Priced one "
            f"by one, the cohorts differ from the fund by {excess}."
        ),
        _price_by_age(cohorts),
        table_of(
            cohorts,
            {"Cohort": names.tolist(), "Age": cohorts["age"].tolist()},
            columns,
            note=f"{money.note}The middle three figures are for each unit of yearly pension "
            "earned so far. One member alone bears more salary risk than a cohort does.",
        ),
    ]
    if totals:
        columns = {"Price": ("price", money.format), "Over the fund": ("excess", money.signed)}
        blocks.append(table_of(found.totals, {"Basis": _bases(found.totals)}, columns))
    return Section("Price by age", blocks)


def _price_by_age(cohorts: pd.DataFrame) -> Bars | Lines:
    """Both sexes together, for each unit of pension."""
    pension = cohorts["accrued_pension"]
    values = cohorts[["deterministic", "whole_cohort", "whole_cohort_error"]].mul(pension, axis=0)
    by_age = values.groupby(cohorts["age"]).sum(min_count=1)
    by_age = by_age.div(pension.groupby(cohorts["age"]).sum(), axis=0)
    series = [
        series_of(by_age, "Price", "whole_cohort"),
        series_of(by_age, "Deterministic value", "deterministic"),
    ]
    kind = Bars if len(by_age) <= 20 else Lines
    return kind(
        "The value of a pension of 1 a year, by age",
        by_age.index.tolist(),
        series,
        x_label="Age",
        y_label="Years of pension",
        note="Cohorts of one age are averaged by their pensions.",
    )


def accruing_section(cost: pd.DataFrame, money: Money) -> Section:
    """The cost of a year's service."""
    salaries, price = figure(cost, "price", "salaries"), figure(cost, "price", "cost")
    words = f"One more year's service has a price of {money.words(price)}"
    if math.isnan(salaries):
        words += ". Salaries are not known: give them, or the fund's accrual_rate."
    else:
        words += f", which is {price / salaries:.2%} of salaries of {money.words(salaries)}."
    columns = {"Cost": ("cost", money.format), "Share of salaries": ("share_of_salaries", ".2%")}
    note = f"{money.note}It is priced apart from the pensions that are already earned."
    table = table_of(cost, {"Basis": _bases(cost)}, columns, note=note)
    return Section("A year's service", [Paragraph(words), table])


def model_points_section(points: Fund, prices: pd.DataFrame, money: Money) -> Section:
    """Model points, and their price adjusted to the fund."""
    members = points.cohorts.to_frame()
    listed = {name.capitalize(): members[name].tolist() for name in ("status", "sex", "age")}
    columns = {"Members": ("count", ",.1f"), "Accrued pension": ("accrued_pension", money.format)}
    values = {"Deterministic": ("deterministic", money.format), "Price": ("price", money.format)}
    note = f"{money.note}The adjustment is the ratio of the deterministic values."
    blocks = [
        table_of(prices, {"Basis": _bases(prices)}, values, note=note),
        table_of(members, listed, columns, title="The points"),
    ]
    return Section("Model points", blocks)


def transfer_section(values: pd.DataFrame, count: float, money: Money) -> Section:
    """A transfer's value to each side."""
    columns = {
        "With them": ("with_members", money.format),
        "Without them": ("without_members", money.format),
        "Value": ("value", money.format),
        "Deterministic": ("deterministic", money.format),
    }
    words = (
        f"To each fund, a transfer of these {count:,.6g} members is worth its price with them less "
        "its price without them. The fund that they leave gains by paying less than its figure, "
        "and the fund that they join by receiving more than its own."
    )
    table = table_of(values, {"To": _bases(values)}, columns, note=money.note.strip())
    return Section("A transfer", [Paragraph(words), table])


def contribution_section(found: pd.DataFrame) -> Section:
    """A member's contribution towards a target pension."""
    money = Money.beside(figure(found, "target", "price"))
    rows = {
        "target": ("The target pension", money.format),
        "future_salaries": ("Salaries until retirement", money.format),
        "shortfall": ("Target less balance", money.format),
        "level_rate": ("Level contribution, as a share of salary", ".2%"),
        "this_year_rate": ("Or this year, to buy the rest in equal parts", ".2%"),
    }
    cells: dict[str, list[Number | str]] = {"Figure": [label for label, _ in rows.values()]}
    cells["Deterministic"] = [
        Number(figure(found, row, "deterministic"), spec) for row, (_, spec) in rows.items()
    ]
    cells["Price"] = [
        Number(figure(found, row, "price"), spec, figure(found, row, "price_error"))
        for row, (_, spec) in rows.items()
    ]
    rate = figure(found, "level_rate", "price")
    words = f"At this member's own price, the target needs {rate:.2%} of salary until retirement."
    if rate <= 0:
        words = "At this member's own price, the balance already covers the target."
    note = "The member bears the risk that cannot be hedged, so the target is not guaranteed."
    return Section("A target pension", [Paragraph(words, lead=True), Table(cells, note=note)])

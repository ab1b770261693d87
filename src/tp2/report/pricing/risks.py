"""Sections on what moves a price, what hedges it, and the risk that is left."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tp2.analyses import Assets, LimitedHedge
from tp2.analyses.sensitivity import LONGER_LIFE
from tp2.pricing import Result
from tp2.report.charts import Bars, Series
from tp2.report.document import Block, Fact, Facts, Paragraph, Section
from tp2.report.pricing.price import hedge_table, holding_name
from tp2.report.pricing.tables import ROUNDING, Money, figure, series_of, table_of

if TYPE_CHECKING:
    import pandas as pd

_CHANGES = {
    "salaries.inflation_loading=0": "Real salaries do not respond to inflation",
    "salaries.market_loading=0": "Salaries do not follow the market",
    "salaries.general_volatility=0.01": "General salary volatility of 1%",
    "salaries.individual_volatility=0": "No individual salary risk",
    "mortality.market_loading=0; mortality.volatility=0.001": "Almost no mortality risk",
    "mortality.market_loading=0": "Mortality does not follow the market",
    LONGER_LIFE: "A year's longer life from retirement",
    "economy.market_multiple=1.2": "Market return of 1.2 times the real rate",
    "economy.market_volatility=0.1": "Market volatility of 10%",
    "economy.inflation_loading=0": "No surprise in a year's inflation",
    "economy.inflation_premium=0": "No inflation risk premium",
    "economy.equity_loading=0.1": "Equity loading of 0.1",
}
_PORTFOLIOS = {
    "own_assets": "The fund's own assets",
    "hedge": "The hedge",
    "limited_hedge": "The hedge within limits",
    "risk_free": "Risk-free for a year",
}
_RISKS = {
    "unlimited": "Risk without limits",
    "limited": "Risk within limits",
    "cost_of_limits": "Cost of the limits",
}


def change_in_words(name: str) -> str:
    """What a trustee would call a sensitivity."""
    return _CHANGES.get(name, name)


def sensitivities_section(found: pd.DataFrame, money: Money, *, prices: bool = True) -> Section:
    """The change in price under each other assumption."""
    changes = found.iloc[1:]
    order = changes["share"].abs().to_numpy().argsort(kind="stable")[::-1]
    ranked = changes.iloc[order]
    columns = {"Price": ("price", money.format)} if prices else {}
    columns |= {"Change": ("change", money.signed), "Share of price": ("share", "+.3%")}
    shown = found if prices else changes
    labels = ["As it stands" if name == "base" else name for name in shown.index]
    blocks: list[Block] = [
        Paragraph("Each line changes the assumptions in one way, and prices the fund again."),
        Bars(
            "The change in price under other assumptions",
            [change_in_words(name) for name in ranked.index],
            [series_of(ranked, "Change", "share")],
            y_label="Share of the price",
            format="+.2%",
        )
        if changes["share"].abs().max() > ROUNDING
        else Paragraph("None of them moves the price."),
        table_of(shown, {"Setting": labels}, columns, note=money.note.strip()),
    ]
    return Section("Sensitivities", blocks)


def basis_points_section(found: pd.DataFrame, money: Money) -> Section:
    """The change in price for a basis point, by term."""
    fine = Money.beside(100 * found[["real_yield", "inflation"]].abs().to_numpy().max(), money.unit)
    terms = [str(term) for term in found.index[:-1]]
    terms[-1] += " and over" if len(terms) > 1 else ""
    columns = {
        "Real yield": ("real_yield", fine.signed),
        "Inflation": ("inflation", fine.signed),
        "Real yield, deterministic": ("real_yield_deterministic", fine.signed),
        "Inflation, deterministic": ("inflation_deterministic", fine.signed),
    }
    real, inflation = (figure(found, "all", name) for name in ("real_yield", "inflation"))
    blocks: list[Block] = [
        Paragraph(
            "A rise of one basis point (0.01%) in real yields at every term changes the price by "
            f"{fine.words(real)}. The same rise in expected inflation, with real yields as they "
            f"are, changes it by {fine.words(inflation)}."
        ),
        Bars(
            "The change in price for one basis point",
            terms,
            [series_of(found.iloc[:-1], name, columns[name][0]) for name in list(columns)[:2]],
            x_label="Term, in years",
            y_label=money.label("Change in price"),
        ),
        table_of(
            found,
            {"Term": [*terms, "All"]},
            columns,
            total=True,
            note=f"{money.note}A term's rise fades to nothing at the terms on either side of it.",
        ),
    ]
    return Section("Yields and inflation", blocks)


def hedge_section(result: Result, money: Money) -> Section:
    """Today's hedge, and the ladder in it."""
    hedge, ladder = result.hedge, result.ladder
    words = "These holdings follow the price of the promises most closely over the coming year."
    if len(ladder):
        words += (
            " The ladder is a bond for each year's payments. The other holdings adjust it for "
            "what such bonds miss, such as salary growth and guarantees."
        )
    blocks: list[Block] = [
        Paragraph(words),
        Bars(
            "What to hold today",
            [holding_name(name) for name in hedge.index],
            [Series("Amount", hedge["amount"], hedge["standard_error"])],
            y_label=money.label("Amount"),
            format=money.format,
        ),
        hedge_table(result),
    ]
    if result.controls.rule in ("matched", "hedged"):
        blocks.append(
            Paragraph(
                f"Together they cost {money.words(hedge['amount'].sum())}, which is the price "
                "before this year's charge for the risk that cannot be hedged."
            )
        )
    if kinds := [kind for kind in ladder if ladder[kind].any()]:
        rungs = [Series(str(kind).replace("_", "-").capitalize(), ladder[kind]) for kind in kinds]
        blocks.append(
            Bars(
                "The ladder, by term",
                ladder.index.tolist(),
                rungs,
                stacked=True,
                x_label="Years to maturity",
                y_label=money.label("Market value"),
                note="These are zero-coupon bonds. The longest may not be on sale.",
            )
        )
    return Section("The hedge", blocks)


def limits_in_words(assets: Assets) -> str:
    """The limits on a hedge."""
    ceiling = f"at most {100 * assets.equity_ceiling:g}% in equities"
    return ceiling if assets.short_sales else f"no short sales or borrowing, and {ceiling}"


def limits_section(
    found: LimitedHedge, assets: Assets, money: Money, *, unlimited: bool = True
) -> Section:
    """The hedge within limits, beside the `unlimited` one if that is not shown elsewhere."""
    holdings, risk = found.holdings, found.risk
    columns = {"Without limits": ("unlimited", money.format)} if unlimited else {}
    columns["Within limits"] = "limited", money.format
    facts = [
        Fact(label, value, money.format, error or None, money.unit)
        for (value, error), label in zip(risk.to_numpy(), _RISKS.values(), strict=True)
    ]
    blocks: list[Block] = [
        Paragraph(
            f"This is the best hedge with {limits_in_words(assets)}, for the "
            f"{money.words(holdings['limited'].sum())} that is left after today's payments. Risk "
            "is the standard deviation of the deficit a year from now."
        ),
        table_of(
            holdings,
            {"Holding": [holding_name(name) for name in holdings.index]},
            columns,
            note=money.note.strip(),
        ),
        Facts(facts if unlimited else facts[1:]),
    ]
    return Section("The hedge within limits", blocks)


def capital_section(
    found: pd.DataFrame, assets: Assets, confidence: float, money: Money
) -> Section:
    """Next year's deficit under each way of investing."""
    level, today = f"{100 * confidence:g}%", figure(found, "hedge", "deficit_today")
    labels = [_PORTFOLIOS[row] for row in found.index]
    start = "The assets are taken to equal the price, since the case gives no value for them."
    if assets.value is not None:
        start = (
            f"With assets of {money.words(assets.value)}, today's "
            f"{'deficit' if today > 0 else 'surplus'} is {money.words(abs(today))}."
        )
    columns = {
        "Mean": ("mean", money.format),
        "Standard deviation": ("standard_deviation", money.format),
        f"{level} quantile": ("quantile", money.format),
        "Expected shortfall": ("expected_shortfall", money.format),
    }
    blocks: list[Block] = [
        Paragraph(
            f"{start} The {level} quantile is the capital that, held safely beside them, would "
            f"cover next year's deficit with a chance of {level}. The expected shortfall is the "
            "mean deficit when it would not."
        ),
        Bars(
            "Next year's deficit, by how the assets are invested",
            labels,
            [series_of(found, name, columns[name][0]) for name in list(columns)[2:]],
            y_label=money.label("Deficit"),
        ),
        table_of(
            found,
            {"Invested in": labels},
            columns,
            note=f"{money.note}Deficits are discounted to today, and a surplus is negative. There "
            f"are no contributions and no new service. The limits are {limits_in_words(assets)}.",
        ),
    ]
    if assets.mix:
        shares = [Fact(holding_name(name), share, ".1%") for name, share in assets.mix.items()]
        blocks.append(Facts(shares, title="The fund's own assets"))
    return Section("One-year capital", blocks)

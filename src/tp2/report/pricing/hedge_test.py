"""The hedge test, in words and charts."""

from __future__ import annotations

from tp2.pricing.backtest import STRATEGIES, HedgeTest
from tp2.report.charts import Band, Fan, Lines, Series
from tp2.report.document import Block, Caution, Paragraph, Section, Table

_NAMES = dict(zip(STRATEGIES, ("The hedge", "Ladder alone", "Cash", "60/40"), strict=True))
# Among some two hundred comparisons, chance alone seldom gives a larger gap.
_LARGEST_CHANCE_GAP = 5


def _verdict(test: HedgeTest) -> Block:
    gap = test.largest_gap
    if gap <= _LARGEST_CHANCE_GAP:
        return Paragraph(
            "Under the hedge, each year's surplus had the mean and the spread that the pricing "
            f"predicts. The largest gap in any year was {gap:.1f} standard errors."
        )
    return Caution(
        "Under the hedge, some year's surplus missed the mean or the spread that the pricing "
        f"predicts, by {gap:.1f} standard errors. The method or its controls are too coarse."
    )


def range_chart(test: HedgeTest) -> Fan:
    """Assets less liability through time, under the hedge and in cash."""
    surplus = test.surplus
    cash, hedged = (surplus.xs(strategy) for strategy in ("cash", "hedge"))
    return Fan(
        "Assets less liability, starting from the price",
        hedged.index,
        [Series("The hedge, median", hedged["median"], hedged["median_error"])],
        [
            Band("Cash, 5% to 95%", cash["low"], cash["high"]),
            Band("The hedge, 5% to 95%", hedged["low"], hedged["high"]),
        ],
        x_label="Year",
        y_label="Share of the price, discounted",
        format=".0%",
        reference=0,
    )


def hedge_test_section(test: HedgeTest) -> Section:
    """The section of a report."""
    yearly, ends = test.yearly, test.strategies
    headings = {
        "mean": "Mean",
        "low": "5% quantile",
        "median": "Median",
        "high": "95% quantile",
        "chance_of_deficit": "Chance of deficit",
    }
    table = Table(
        {
            "Strategy": [_NAMES[name] for name in ends.index],
            **{heading: ends[name] for name, heading in headings.items()},
            **{f"{heading} error": ends[f"{name}_error"] for name, heading in headings.items()},
        },
        ".1%",
        errors={heading: f"{heading} error" for heading in headings.values()},
        title="What is left after the last payment",
        note="As a share of the price, discounted in cash. The holder's price is lowered for the "
        "risk that cannot be hedged, so assets equal to it fall short on average.",
    )
    predictions = Lines(
        "Each year's surplus under the hedge",
        yearly.index,
        [
            Series("Spread found", yearly["spread"], yearly["spread_error"], "points"),
            Series("Spread predicted", yearly["predicted_spread"]),
            Series("Mean found", yearly["mean"], yearly["mean_error"], "points"),
            Series("Mean predicted", yearly["predicted_mean"]),
        ],
        x_label="Year",
        y_label="Share of the liability",
        format=".1%",
        reference=0,
    )
    opening = Paragraph(
        f"Assets equal to the price were followed along {test.paths:,} paths that the pricing "
        "never saw, and the benefits were paid from them."
    )
    charts = [range_chart(test), *([predictions] if len(yearly) else [])]
    return Section("Does the hedge work?", [opening, _verdict(test), table, *charts])

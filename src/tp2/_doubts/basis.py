"""Mortality and markets that are allowed, but are more often a slip than a fact."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterator

import numpy as np

from tp2.economy import Curve, Economy
from tp2.mortality import Mortality


def mortality_doubts(mortality: Mortality, year: int | None) -> Iterator[str]:
    """What looks wrong in a mortality basis."""
    lives = {}
    for sex in ("female", "male") if mortality.differs_by_sex else ("female",):
        table = mortality.table_for(sex)
        name = repr(table.name) if table.name else "the table"
        if table.first_age <= 65 <= table.last_age:
            lives[sex] = table.life_expectancy(65)
            if not 10 <= lives[sex] <= 28:
                yield f"Life expectancy at 65 is {lives[sex]:.1f} years on {name}."
            if (left := table.survival(65)[-2]) > 0.01:
                yield (
                    f"{name[0].upper()}{name[1:]} closes at {table.closing_age}, which {left:.1%} "
                    "of those aged 65 reach. All of them are taken to die within that year."
                )
    if len(lives) == 2 and lives["female"] < lives["male"]:
        yield "Men live longer than women on these tables. Are they the right way round?"
    if mortality.trend > 0:
        yield "The mortality trend is positive, so lives get shorter. Improvement is negative."
    if mortality.trend < -0.05:
        yield f"The mortality trend lowers every rate by {-mortality.trend:.1%} a year, for ever."
    if mortality.trend and mortality.improvement is not None:
        yield "Mortality has both a trend and an improvement scale, and both are applied."
    stale = year is not None and (mortality.table_year or year) < year - 20
    if stale and not mortality.trend and mortality.improvement is None:
        yield f"The tables describe {mortality.table_year}, and no improvement is applied."


def economy_doubts(economy: Economy, date: datetime.date | None) -> Iterator[str]:
    """What looks wrong in the curves and the market."""
    real, nominal = economy.real_curve, economy.nominal_curve
    yield from _curve_doubts("real", real, -0.04, 0.07, date)
    yield from _curve_doubts("nominal", nominal, -0.015, 0.15, date)
    inflation = nominal.zero_yield(10.0) - real.zero_yield(10.0)
    if not 0 < inflation < 0.1:
        yield (
            f"The curves imply inflation of {inflation:.1%} a year over ten years. Is each the "
            "right one?"
        )
    if not 0.03 <= economy.market_volatility <= 0.4:
        yield f"The market's volatility is {economy.market_volatility:.1%} a year."


def _curve_doubts(
    kind: str, curve: Curve, least: float, most: float, date: datetime.date | None
) -> Iterator[str]:
    yields = curve.zero_yield(np.append(curve.terms, 60.0))
    if odd := yields[(yields < least) | (yields > most)].tolist():
        yield f"The {kind} curve has a yield of {max(odd, key=abs):.1%}."
    if kind == "nominal" and np.abs(yields).max() < 0.002:
        yield "Every nominal yield is under 0.2%. Is the curve's unit right?"
    if len(curve.terms) > 1 and curve.terms[-1] < 15:
        yield f"The {kind} curve ends at {curve.terms[-1]:g} years, and is extended from there."
    dated = re.search(r", (\d{4}-\d\d-\d\d)$", curve.name)
    if date and dated and abs((datetime.date.fromisoformat(dated[1]) - date).days) > 31:
        yield f"The {kind} curve is of {dated[1]}, but the valuation date is {date}."

"""Inputs that are allowed, but are more often a slip than a fact."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from tp2.economy import Curve, Economy
from tp2.errors import Faults
from tp2.members import CashFlowFund, Fund, Members, Salaries
from tp2.members.members import Origin
from tp2.members.tranches import sum_of_tranches
from tp2.mortality import Mortality
from tp2.report.inputs.rule_doubts import retirement_doubts, tranche_doubts

_YOUNGEST_WORKER = 14
_TRANCHE = re.compile(r"(?<![a-z])(?:(?:pre|post|to)[ _-]*\d\d|gmp(?![a-z]))", re.IGNORECASE)
_MEANINGFUL = {
    "count": r"count\b|number of|no\.? of|lives|\bnum\b|^n_|^number$|weight",
    "status": r"status|category|type",
    "sex": r"sex|gender",
    "retirement_age": r"retirement age",
}


def fund_doubts(fund: Fund | CashFlowFund) -> Iterator[str]:
    """What looks wrong in a fund's members, rules or payments."""
    if isinstance(fund, CashFlowFund):
        yield from _cash_flow_doubts(fund)
        return
    yield from _member_doubts(fund.members)
    cohorts = fund.cohorts
    active = np.asarray(cohorts.status == "active")
    yield from retirement_doubts(fund)
    if active.any() and not fund.benefits.career_average and fund.salaries == Salaries():
        yield "There are active members but no [salaries], so their pay only follows prices."
    if fund.accrual_rate is not None and not 0.005 <= fund.accrual_rate <= 0.04:
        yield f"The accrual rate is {fund.accrual_rate:.2%} of salary for each year of service."
    yield from tranche_doubts(fund)
    yield from _file_doubts(fund.members.origins)
    for origin in fund.members.origins if fund.benefits.tranches else ():
        if odd := ", ".join(repr(text) for text in origin.unused if _TRANCHE.search(text)):
            yield (
                f"{origin.place}: {odd} may be part of the pension, but is not valued. If it is, "
                "give it a section [benefits.tranches.NAME]."
            )


def _file_doubts(origins: Sequence[Origin]) -> Iterator[str]:
    for origin in origins:
        if origins.count(origin) > 1:
            yield f"{origin.place} is named more than once, so its members are counted again."
        if "last" in origin.headings.get("age", "").lower():
            yield (
                f"{origin.place}: ages last birthday are taken as exact, which is half a year too "
                "young on average. Dates of birth avoid that."
            )
        for name, pattern in _MEANINGFUL.items():
            for heading in origin.unused:
                if name not in origin.headings and re.search(pattern, heading, re.IGNORECASE):
                    yield (
                        f"{origin.place} has a column {heading!r} that is not used. If it gives "
                        f"the {name}, name it in columns.{name}."
                    )


def _member_doubts(members: Members) -> Iterator[str]:
    age, held = members.age, members.count > 0
    nothing = np.full(len(members), np.nan)
    pension, salary, service = (
        nothing if column is None else column
        for column in (members.accrued_pension, members.salary, members.service)
    )
    if members.tranches:
        pension = sum_of_tranches(members, Faults(), needed=False)
    status = np.array("") if members.status is None else members.status

    def rows(odd: NDArray[np.bool_], words: str) -> Iterator[str]:
        if len(found := np.flatnonzero(odd & held)):
            others = f" and {len(found) - 1:,} more" if len(found) > 1 else ""
            yield f"{members.place(int(found[0]))}{others}: {words}."

    yield from rows((age < _YOUNGEST_WORKER) & (status != "dependant"), "a member is a child")
    yield from rows(
        (age < 25) & (status == "dependant"), "a young dependant is valued as paid for life"
    )
    yield from rows(age > 110, "a member is over 110")
    yield from rows((age > 80) & np.isin(status, ("active", "deferred")), "over 80 and not retired")
    yield from rows((age < 40) & (status == "pensioner"), "a pensioner is under 40")
    yield from rows(service > age - _YOUNGEST_WORKER, "service began before the age of 14")
    yield from rows((pension > salary) & (salary > 0), "the pension is above the salary")
    yield from rows(
        (pension == 0) & (salary > 0) & (service > 0),
        "the pension is 0 and is valued so, though there is a salary and service; "
        'if 0 means that none is given, set missing = ["0"]',
    )
    yield from rows(
        np.isnan(pension) & np.isin(status, ("deferred", "pensioner", "dependant")),
        "a member who is not active has no pension, so it is found from salary and service",
    )
    for name, amounts in (("pension", pension), ("salary", salary)):
        each = amounts / np.where(held, members.count, 1.0)
        if (each > 0).any():
            usual = np.median(each[each > 0])
            yield from rows(each > 100 * usual, f"the {name} is over 100 times the median")
        if _looks_like_averages(members.count[each > 0], amounts[each > 0]):
            yield (
                f"The {name} of each row is read as its total, but does not rise with the count. "
                'If it is each member\'s, set amounts = "each".'
            )


def _looks_like_averages(count: NDArray[np.float64], total: NDArray[np.float64]) -> bool:
    """Whether totals fail to grow with counts that differ widely."""
    if len(count) < 4 or count.max() < 3 * count.min():
        return False
    return bool(np.log(total / count).std() > 2 * np.log(total).std())


def _cash_flow_doubts(fund: CashFlowFund) -> Iterator[str]:
    if negative := np.count_nonzero(fund.amounts < 0):
        yield f"{negative} of the payments are negative, and are valued as income to the fund."
    if repeated := len(fund.times) - len(np.unique(fund.times)):
        yield f"{repeated} rows repeat an earlier date. Their payments are added together."
    last = fund.amounts[np.argmax(fund.times)]
    if len(fund.times) >= 10 and last > 0.1 * fund.amounts.max():
        yield (
            f"The last payment is {last / fund.amounts.max():.0%} of the largest. Nothing after "
            f"{fund.times.max():.3g} years is valued."
        )


def mortality_doubts(mortality: Mortality, year: int | None) -> Iterator[str]:
    """What looks wrong in a mortality basis."""
    lives = {}
    for sex in ("female", "male") if mortality.differs_by_sex else ("female",):
        table = mortality.table_for(sex)
        if table.first_age <= 65 <= table.last_age:
            lives[sex] = table.life_expectancy(65)
            if not 10 <= lives[sex] <= 28:
                yield f"Life expectancy at 65 is {lives[sex]:.1f} years on {table.name!r}."
            if (left := table.survival(65)[-2]) > 0.01:
                yield (
                    f"{table.name!r} closes at {table.closing_age}, which {left:.1%} of those aged "
                    "65 reach. All of them are taken to die within that year."
                )
    if len(lives) == 2 and lives["female"] < lives["male"]:
        yield "Men live longer than women on these tables. Are they the right way round?"
    if mortality.trend > 0:
        yield "The mortality trend is positive, so lives get shorter. Improvement is negative."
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

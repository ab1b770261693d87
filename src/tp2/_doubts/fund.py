"""Members and payments that are allowed, but are more often a slip than a fact."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from tp2._doubts.rules import cash_doubts, retirement_doubts, tranche_doubts
from tp2.errors import Faults
from tp2.members import CashFlowFund, Fund, Members, Salaries
from tp2.members.members import STATUSES, Origin
from tp2.members.tranches import sum_of_tranches

_YOUNGEST_WORKER = 14
_SAMPLE = 50_000
_TRANCHE = r"(?i)(?<![a-z])(?:(?:pre|post|to)[ _-]*\d\d|gmp(?![a-z]))"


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
    if abs(growth := fund.salaries.general_mean) > 0.06:
        yield f"salaries.general_mean is {growth:.1%} a year, and is on top of inflation."
    if fund.accrual_rate is not None and not 0.005 <= fund.accrual_rate <= 0.04:
        yield f"The accrual rate is {fund.accrual_rate:.2%} of salary for each year of service."
    yield from cash_doubts(fund.benefits)
    yield from tranche_doubts(fund)
    yield from _file_doubts(fund.members.origins)
    for origin in fund.members.origins if fund.benefits.tranches else ():
        if odd := ", ".join(repr(text) for text in origin.unused if re.search(_TRANCHE, text)):
            yield (
                f"{origin.place}: {odd} may be part of the pension, but is not valued. If it is, "
                "give it a section [benefits.tranches.NAME]."
            )


def asset_doubts(assets: float, fund: Fund | CashFlowFund) -> Iterator[str]:
    """A warning if the assets are so far from the promises that their units seem to differ."""
    if isinstance(fund, CashFlowFund):
        owed, words, least, most = fund.amounts.sum(), "the payments add up to", 0.01, 10.0
    else:
        owed, words = (
            np.asarray(fund.cohorts.accrued_pension).sum(),
            "the yearly pensions earned are",
        )
        least, most = 0.25, 250.0
    if assets > 0 and owed > 0 and not least <= assets / owed <= most:
        yield f"The assets are {assets:,.10g}, and {words} {owed:,.0f}. Are both in the same unit?"


def _file_doubts(origins: Sequence[Origin]) -> Iterator[str]:
    for origin in origins:
        if origins.count(origin) > 1:
            yield f"{origin.place} is named more than once, so its members are counted again."
        for word, error in (("last", "young"), ("next", "old")):
            if word in origin.headings.get("age", "").lower():
                yield (
                    f"{origin.place}: ages {word} birthday are taken as exact, which is half a "
                    f"year too {error} on average. Dates of birth avoid that."
                )


def _member_doubts(members: Members) -> Iterator[str]:
    age, held = members.age, members.count > 0
    nothing = np.broadcast_to(np.nan, len(members))
    pension, salary, service = (
        nothing if column is None else column
        for column in (members.accrued_pension, members.salary, members.service)
    )
    if members.tranches:
        pension = sum_of_tranches(members, Faults(), needed=False)
    codes = members._codes.get("status")

    def status(*names: str) -> NDArray[np.bool_]:
        if codes is None:
            return np.array(False)
        return np.asarray(reduce(np.logical_or, (codes == STATUSES.index(n) for n in names)))

    def rows(odd: NDArray[np.bool_], words: str) -> Iterator[str]:
        if len(found := np.flatnonzero(odd & held)):
            others = f" and {len(found) - 1:,} more" if len(found) > 1 else ""
            yield f"{members.place(int(found[0]))}{others}: {words}."

    yield from rows((age < _YOUNGEST_WORKER) & ~status("dependant"), "a member is a child")
    yield from rows(
        (age < 25) & status("dependant"), "a young dependant is valued as paid for life"
    )
    yield from rows(age > 110, "a member is over 110")
    yield from rows((age > 80) & status("active", "deferred"), "over 80 and not retired")
    yield from rows((age < 40) & status("pensioner"), "a pensioner is under 40")
    yield from rows(service > age - _YOUNGEST_WORKER, "service began before the age of 14")
    yield from rows((pension > salary) & (salary > 0), "the pension is above the salary")
    yield from rows(
        (pension == 0) & (salary > 0) & (service > 0),
        "the pension is 0 and is valued so, though there is a salary and service; "
        'if 0 means that none is given, set missing = ["0"]',
    )
    yield from rows(
        np.isnan(pension) & status("deferred", "pensioner", "dependant"),
        "a member who is not active has no pension, so it is found from salary and service",
    )
    alike = members.count.max() == members.count.min()
    for name, amounts in (("pension", pension), ("salary", salary)):
        each = amounts if alike else amounts / np.where(held, members.count, 1.0)
        sample = each[:: 1 + len(each) // _SAMPLE]
        # Not np.median, whose first call imports for longer than all these checks take.
        if len(sample := np.sort(sample[sample > 0])):
            usual = sample[[(len(sample) - 1) // 2, len(sample) // 2]].mean()
            yield from rows(each > 100 * usual, f"the {name} is over 100 times the median")
        if not alike and _looks_like_averages(members.count[each > 0], amounts[each > 0]):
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
    if repeated := len(fund.times) - len(set(fund.times.tolist())):
        yield f"{repeated} rows repeat an earlier date. Their payments are added together."
    last = fund.amounts[np.argmax(fund.times)]
    if len(fund.times) >= 10 and last > 0.1 * fund.amounts.max():
        yield (
            f"The last payment is {last / fund.amounts.max():.0%} of the largest. Nothing after "
            f"{fund.times.max():.3g} years is valued."
        )

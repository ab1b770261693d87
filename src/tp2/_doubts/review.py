"""Every doubt about a fund and its basis, and the warning of those that no case has raised."""

from __future__ import annotations

import datetime
from collections.abc import Iterator
from weakref import WeakValueDictionary

from tp2._doubts.basis import economy_doubts, mortality_doubts
from tp2._doubts.fund import fund_doubts
from tp2.economy import Economy
from tp2.errors import doubt
from tp2.members import CashFlowFund, Fund
from tp2.mortality import Mortality

# By identity: these are compared by value, and an equal one built elsewhere was not reviewed.
_REVIEWED: WeakValueDictionary[int, object] = WeakValueDictionary()


def doubts_of(
    fund: Fund | CashFlowFund | None,
    economy: Economy | None,
    mortality: Mortality | None = None,
    date: datetime.date | None = None,
) -> Iterator[str]:
    """What looks wrong in whichever are given. A fund of members brings its own mortality."""
    year = None if date is None else date.year
    if fund is not None:
        yield from fund_doubts(fund)
    if isinstance(fund, Fund):
        mortality, year = fund.mortality, fund.valuation_year
    if mortality is not None:
        yield from mortality_doubts(mortality, year)
    if economy is not None:
        yield from economy_doubts(economy, date)


def mark_reviewed(fund: Fund | CashFlowFund | None, economy: Economy | None) -> None:
    """Say that the doubts about these have been raised, so that no run raises them again."""
    parts = (*_rules(fund), fund.cohorts) if isinstance(fund, Fund) else (fund,)
    _REVIEWED.update({id(part): part for part in (*parts, economy) if part is not None})


def warn_of_implausible(fund: Fund | CashFlowFund | None, economy: Economy | None = None) -> None:
    """Raise the doubts about a fund or an economy that did not come from a case."""
    for words in doubts_of(
        None if _is_reviewed(fund) else fund, None if _is_reviewed(economy) else economy
    ):
        doubt("", words)


def _is_reviewed(part: object) -> bool:
    if not isinstance(part, Fund):
        return id(part) in _REVIEWED
    # The fund that is priced is a copy, whose members are the cohorts of the first.
    grouped = _is_reviewed(part.members) or _is_reviewed(part.cohorts)
    return grouped and all(map(_is_reviewed, _rules(part)))


def _rules(fund: Fund) -> tuple[object, ...]:
    return fund.mortality, fund.benefits, fund.salaries

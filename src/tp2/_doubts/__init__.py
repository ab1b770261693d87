"""Inputs that are allowed, but are more often a slip than a fact."""

from __future__ import annotations

import datetime
from collections.abc import Iterator

from tp2._doubts.basis import economy_doubts, mortality_doubts
from tp2._doubts.fund import fund_doubts
from tp2.economy import Economy
from tp2.members import CashFlowFund, Fund
from tp2.mortality import Mortality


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

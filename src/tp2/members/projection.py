"""A fund, handed to the benefit engine."""

from __future__ import annotations

import numpy as np

from tp2._frozen import Floats, Integers
from tp2.benefits.cohorts import Cohorts
from tp2.benefits.compiling import compile_payments, compile_rules
from tp2.benefits.increases import MONEY, PRICES
from tp2.benefits.pots import Pots
from tp2.errors import InputError
from tp2.members.cash_flows import CashFlowFund
from tp2.members.fund import Fund


def rows_with_pensions(fund: Fund) -> Integers:
    """The rows of `fund.cohorts` that `cohorts_of` has, in its order: by age, and then by sex."""
    cohorts = fund.cohorts
    assert cohorts.accrued_pension is not None
    order = np.lexsort((cohorts.sex, cohorts.age))
    if not len(held := order[cohorts.accrued_pension[order] > 0]):
        raise InputError.at(fund.members.source, "has no pension, so there is nothing to value")
    return held


def cohorts_of(fund: Fund, rows: Integers | None = None) -> Cohorts:
    """Some `rows` of `fund.cohorts`, as the engine takes them; by default those with pensions."""
    cohorts, rows = fund.cohorts, rows_with_pensions(fund) if rows is None else rows
    assert cohorts.status is not None
    assert cohorts.retirement_age is not None
    assert cohorts.accrued_pension is not None
    pensions = [cohorts.tranches[name] for name in fund.benefits.tranches]
    return Cohorts(
        age=cohorts.age[rows].astype(np.int64),
        sex=cohorts.sex[rows],
        status=cohorts.status[rows],
        retirement_age=cohorts.retirement_age[rows].astype(np.int64),
        pensions=np.array(pensions or [cohorts.accrued_pension])[:, rows],
        start=np.zeros(len(rows), dtype=np.int64),
        retirement=fund.benefits.retirement,
        mortality=fund.mortality,
        valuation_year=fund.valuation_year,
        salary_growth=fund.salaries.growth,
    )


def pots_of(fund: Fund | CashFlowFund, floor_timing: str = "late") -> Pots:
    """Any fund's promises. `floor_timing` serves where its rules state none."""
    if isinstance(fund, CashFlowFund):
        return compile_payments({PRICES if fund.terms == "real" else MONEY: fund.yearly()})
    return compile_rules(fund.benefits, cohorts_of(fund), floor_timing)


def expected_payments(
    fund: Fund | CashFlowFund, inflation: float | Floats, floor_timing: str = "late"
) -> Floats:
    """Payments in today's prices at 0, 1, 2, ... years, with each rise within its floor and cap.

    `inflation` is continuously compounded: one rate, or a rate for each year, of which the last
    holds from then on.
    """
    pots, rates = pots_of(fund, floor_timing), np.atleast_1d(inflation)
    rates = rates[np.minimum(np.arange(pots.years), len(rates) - 1), None]
    return pots.payments(pots.growth(rates))

"""The cost of one more year's service, as a share of salaries."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from tp2._core.estimates import standard_error
from tp2.analyses._runs import Runs, frame, fund_of_members
from tp2.analyses.points import adjustment
from tp2.errors import InputError
from tp2.members import Fund
from tp2.pricing import Pricer
from tp2.pricing.backward import Progress

if TYPE_CHECKING:
    import pandas as pd


def accruing_cost(
    pricer: Pricer, whole_fund: Fund | None = None, *, progress: Progress | None = None
) -> pd.DataFrame:
    """What one more year's service costs, priced apart from the pensions already earned.

    Salaries are the members' own. Where they have none, they are the accruing pensions over the
    accrual rate; without that too, the salaries and their shares are NaN.

    Args:
        pricer: A pricer of a fund with active members who have a salary or an accruing pension.
        whole_fund: The fund that those members stand for, if they are model points. The cost is
            adjusted to it, and the salaries are its own.
        progress: Called with the share of the work done.

    Returns:
        The rows `deterministic` and `price`. The columns are the `salaries`, and the `cost` and
        its `share_of_salaries` with their errors.
    """
    runs, earning = Runs.of(pricer), _earning(fund_of_members(pricer.fund))
    accruing, ratio = runs.pricer.replace(fund=earning), 1.0
    if whole_fund is not None:
        earning = _earning(fund_of_members(whole_fund, "whole_fund"))
        ratio = adjustment(accruing, earning)
    (price,) = runs.prices([accruing], progress)
    value, error = accruing.deterministic_value(), standard_error(price)
    return cost_of_service(earning, ratio * value, ratio * price.mean(), error and ratio * error)


def cost_of_service(earning: Fund, value: float, price: float, error: float | None) -> pd.DataFrame:
    """`accruing_cost`, from the value and the price of a fund that `Fund.accruing` gave."""
    members = earning.cohorts
    salaries = np.asarray(members.accrued_pension).sum() / (earning.accrual_rate or np.nan)
    if members.salary is not None and members.salary.all():
        salaries = members.salary.sum()
    cost = np.array([value, price])
    errors = np.array([np.nan, np.nan] if error is None else [0.0, error])
    columns = {"salaries": salaries, "cost": cost, "cost_error": errors}
    columns |= {"share_of_salaries": cost / salaries, "share_of_salaries_error": errors / salaries}
    return frame("basis", ("deterministic", "price"), columns)


def _earning(fund: Fund) -> Fund:
    if (earning := fund.accruing()) is None:
        raise InputError.at(
            fund.members.source.removeprefix("cohorts of "),
            "nothing accrues: that needs active members below retirement age with an "
            "accruing_pension, or with a salary and the fund's accrual_rate",
        )
    return earning

"""A few model points in place of a fund, and the adjustment of their price back to it."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from tp2.analyses._runs import Runs, estimates, frame, fund_of_members
from tp2.benefits.retirement import retirement_span
from tp2.errors import Faults
from tp2.members import Fund
from tp2.pricing import Pricer
from tp2.pricing.backward import Progress

if TYPE_CHECKING:
    import pandas as pd


def model_points(fund: Fund, band: int = 10) -> Fund:
    """The fund with one age for each band of ages, such as 40 to 49.

    Sexes, statuses and retirement ages stay apart. A point's age is the mean of its members',
    weighted by accrued pension and rounded. Numbers, pensions, tranches and salaries keep their
    totals.

    Args:
        fund: A fund of members.
        band: The width of a band, in years.
    """
    faults = Faults()
    faults.number("band", band, least=1, most=200, whole=True)
    faults.check()
    fund = fund_of_members(fund).grouped()
    cohorts = fund.members
    assert cohorts.accrued_pension is not None
    assert cohorts.retirement_age is not None
    waiting = np.isin(np.asarray(cohorts.status), ("active", "deferred"))
    retirement_age = np.where(waiting, cohorts.retirement_age, fund.retirement_age)
    last = retirement_span(fund.benefits.retirement, retirement_age.astype(np.int64))[1]
    # Those who retire today stay apart from those who have yet to.
    early = waiting & (cohorts.age < last)
    keys = np.column_stack(
        [np.asarray(cohorts.status), cohorts.sex, retirement_age, early, cohorts.age // band]
    )
    point = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    has_pension = np.bincount(point, cohorts.accrued_pension)[point] > 0
    weights = np.where(has_pension, cohorts.accrued_pension, cohorts.count)
    ages = np.round(np.bincount(point, weights * cohorts.age) / np.bincount(point, weights))
    members = replace(cohorts, age=ages[point], retirement_age=retirement_age)
    return replace(fund, members=members).grouped()


def adjustment(pricer: Pricer, whole_fund: Fund) -> float:
    """The whole fund's deterministic value over that of the pricer's model points."""
    fund_of_members(pricer.fund)
    whole = pricer.replace(fund=fund_of_members(whole_fund, "whole_fund"))
    return whole.deterministic_value() / pricer.deterministic_value()


def adjust_to_fund(
    pricer: Pricer, whole_fund: Fund, *, direct: bool = False, progress: Progress | None = None
) -> pd.DataFrame:
    """The price of model points, scaled to a fund by the ratio of their deterministic values.

    Args:
        pricer: A pricer of the model points.
        whole_fund: The fund that they stand for.
        direct: Price the whole fund too, to show what the short cut misses.
        progress: Called with the share of the work done.

    Returns:
        The `deterministic` value and the `price`, with its error, in the rows `model_points` and
        `adjusted`. With `direct`, also in `whole_fund`, and in `difference`: adjusted less whole.
    """
    runs, ratio = Runs.of(pricer), adjustment(pricer, whole_fund)
    variants = [runs.pricer, *([runs.pricer.replace(fund=whole_fund)] if direct else [])]
    points, *whole = runs.prices(variants, progress)
    value = pricer.deterministic_value()
    rows = {"model_points": (value, points), "adjusted": (ratio * value, ratio * points)}
    if direct:
        rows["whole_fund"] = ratio * value, whole[0]
        rows["difference"] = 0.0, ratio * points - whole[0]
    values, prices = zip(*rows.values(), strict=True)
    return frame("basis", rows, {"deterministic": values, **estimates(price=prices)})

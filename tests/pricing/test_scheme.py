"""The invented scheme of 5,000 members, against figures that other code gave."""

import math
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

import tp2
from tp2.pricing.backtest import hedge_test
from tp2.pricing.fund_arrays import FundArrays


@cache
def scheme(name):
    return tp2.load_case(Path(__file__).parents[1] / "scheme" / f"{name}.toml")


# The figures for one rule are release 0.1.0's; that for tranches is a separate NumPy program's.
@pytest.mark.parametrize(
    ("name", "premium", "who", "value", "expected", "error"),
    [
        ("one_rule", 0.0, "none", 691_042_717, 649_413_000, 14_000),
        ("one_rule", 0.03, "none", 691_042_717, 648_749_000, 60_000),
        ("one_rule", 0.03, "holder", 691_042_717, 626_424_000, 51_000),
        ("case", 0.0, "none", 620_619_818, 568_414_000, 36_000),
    ],
)
def test_its_value_and_prices(name, premium, who, value, expected, error):
    economy = replace(scheme(name).economy, market_premium=premium)
    result = tp2.Pricer(scheme(name).fund, economy, leftover_risk=who, threads=1).run()
    assert result.deterministic_value == pytest.approx(value, rel=1e-8)
    assert abs(result.price - expected) < 3 * math.hypot(error, result.standard_error)
    assert result.standard_error < 1e-4 * result.price
    assert result.warnings == ()


def test_it_passes_the_hedge_test():
    case = scheme("case")
    assert hedge_test(tp2.Pricer(case.fund, case.economy, threads=1), paths=1000).largest_gap < 4.5


def test_the_kernels_work_does_not_grow_with_the_cohorts():
    case = scheme("case")
    members = case.fund.members
    many = tp2.Members.joined(
        [replace(members, retirement_age=age, id=None) for age in range(58, 68)]
    )
    funds = case.fund, replace(case.fund, members=many)
    few, more = (FundArrays(fund, case.economy, "regression").layout for fund in funds)
    assert len(funds[1].cohorts) == 10 * len(funds[0].cohorts)
    assert (len(more.rates), more.widest) == (len(few.rates), few.widest)


def test_floors_that_compound_for_a_lifetime_are_priced_as_by_a_larger_run():
    """Their value lies on rare paths, which only the wide ones among 192 reach."""
    floor, case = tp2.Increases(floor=0.0), scheme("case")
    members = tp2.Members([28, 40, 52], "female", 50, [1.0, 2.0, 2.0], status="deferred")
    benefits = tp2.Benefits(increases=floor, revaluation=floor)
    fund = replace(case.fund, members=members, benefits=benefits)
    pricer = tp2.Pricer(fund, case.economy, leftover_risk="none", threads=1)
    usual, larger = pricer.run(), pricer.replace(primary=1024, seed=1).run()
    error = math.hypot(usual.standard_error, larger.standard_error)
    assert abs(usual.price - larger.price) < 3 * error < 1e-3 * larger.price

"""What must hold for any fund."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.pricing import funds
from tests.reference.pricing.liabilities import Liabilities
from tests.reference.pricing.proxy import ClosedForms
from tp2 import Benefits, Increases, Members, Pricer
from tp2.benefits.rules import without_guarantees
from tp2.pricing.saved import result_from_json

WAITING = st.tuples(st.sampled_from(["active", "deferred"]), st.integers(236, 264))
RETIRED = st.tuples(st.sampled_from(["pensioner", "dependant"]), st.integers(248, 268))
ROW = st.tuples(
    WAITING | RETIRED, st.sampled_from(["female", "male"]), st.integers(1, 40), st.integers(1, 999)
)
RULE = st.sampled_from([Increases.none(), Increases.fixed_at(0.03)]) | st.builds(
    Increases,
    share=st.sampled_from([1.0, 0.5]),
    fixed=st.sampled_from([0.0, 0.005]),
    floor=st.sampled_from([None, 0.0, 0.02]),
    cap=st.sampled_from([None, 0.02, 0.05]),
)


@st.composite
def any_fund(draw):
    """Ages are in quarters of a year."""
    who, sex, count, pension = zip(*draw(st.lists(ROW, min_size=1, max_size=5)), strict=True)
    status, quarters = zip(*who, strict=True)
    members = Members(np.array(quarters) / 4, sex, count, np.array(pension) / 7, status=status)
    benefits = draw(st.sampled_from(list(funds.BENEFITS.values())))
    return funds.fund_of(members, replace(benefits, increases=draw(RULE), revaluation=draw(RULE)))


def run(fund, **controls):
    return funds.quick(fund, **{"primary": 12, "secondary": 16, "scrambles": 1} | controls)


def with_members(fund, **changes):
    return replace(fund, members=replace(fund.members, **changes))


few = settings(max_examples=12)


@given(any_fund())
def test_the_deterministic_value_is_the_direct_sum(fund):
    expected = ClosedForms(Liabilities(fund, funds.economy())).deterministic_value()
    assert Pricer(fund, funds.economy()).deterministic_value() == pytest.approx(expected, rel=1e-11)


@few
@given(any_fund(), st.sampled_from([2.0, 1e-9, 3e12]), st.sampled_from(["regression", "averaging"]))
def test_the_price_is_in_proportion_to_the_pensions(fund, factor, method):
    scaled = with_members(fund, accrued_pension=factor * fund.members.accrued_pension)
    expected = factor * run(fund, method=method).price
    assert run(scaled, method=method).price == pytest.approx(expected, rel=1e-9, abs=0)


@few
@given(any_fund())
def test_neither_the_order_of_the_rows_nor_splitting_them_matters(fund):
    members = fund.members
    halves = replace(members, count=members.count / 2, accrued_pension=members.accrued_pension / 2)
    both = Members.joined([halves.select(np.arange(len(members))[::-1]), halves])
    assert run(replace(fund, members=both)).price == pytest.approx(run(fund).price, rel=1e-10)


@few
@given(any_fund())
def test_the_holder_asks_least_and_the_payer_most(fund):
    holder, none, payer = (
        run(fund, leftover_risk=who).price for who in ("holder", "none", "payer")
    )
    assert holder <= none <= payer


@few
@given(any_fund(), st.sampled_from(["matched", "hedged"]))
def test_the_hedge_costs_the_price_before_the_first_years_charge(fund, rule):
    result = run(fund, rule=rule)
    charge = result.sharpe_ratio * result.unhedged_risk * result.economy.real_curve.discount(1)
    assert result.hedge["amount"].sum() - charge == pytest.approx(result.price, rel=1e-11)
    if rule == "matched":
        bonds = result.ladder.to_numpy().sum() + result.hedge["amount"]["due_today"]
        plain = Pricer(replace(fund, benefits=without_guarantees(fund.benefits)), result.economy)
        assert bonds == pytest.approx(plain.deterministic_value(), rel=1e-11)


@few
@given(any_fund())
def test_a_floor_raises_the_price_and_a_cap_lowers_it(fund):
    capped, plain, floored = (
        run(replace(fund, benefits=replace(fund.benefits, increases=rule))).price
        for rule in (Increases(cap=0.02), Increases(), Increases(floor=0.02))
    )
    assert capped <= plain <= floored


@few
@given(any_fund())
def test_a_saved_result_holds_all_that_gives_its_bits_again(fund):
    result = run(fund)
    loaded = result_from_json(result.to_json(), "saved")
    assert loaded == result
    again = Pricer(loaded.fund, loaded.economy, threads=1, **vars(loaded.controls))._run()
    assert (again.price, again.fingerprint) == (result.price, result.fingerprint)


def test_a_floor_and_a_cap_that_never_bite_cost_nothing():
    wide = Increases(floor=-0.25, cap=0.25)
    prices = [run(funds.mixed_fund(b)).price for b in (Benefits(), Benefits(increases=wide))]
    assert_allclose(*prices, rtol=1e-12)


def test_more_members_pool_their_salary_risk_and_cost_the_holder_more():
    one, many = (run(funds.fund_of(Members([55], "male", count, [1.0]))) for count in (1, 900))
    assert one.unhedged_risk > 1.5 * many.unhedged_risk
    assert one.price < many.price

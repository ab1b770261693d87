"""Whole small runs against the reference, on the same shocks."""

from dataclasses import replace

import pytest
from numpy.testing import assert_allclose

from tests.pricing import funds
from tests.reference.pricing.run import Run
from tp2 import Pricer
from tp2._core import vector
from tp2.pricing import fund_problem
from tp2.pricing.controls import ONE_ASSET_A_FACTOR, RULES

SIZES = {
    "regression": {"primary": 10, "secondary": 16},
    "averaging": {"primary": 6, "secondary": 16, "neighbours": 3},
    "published": {"primary": 8, "secondary": 19, "neighbours": 5},
}


@pytest.fixture
def few_points_today(monkeypatch):
    monkeypatch.setattr(fund_problem, "_POINTS_TODAY", 24)


def by_reference(pricer, scramble):
    problem, tree = funds.simulated(pricer, range(scramble, scramble + 1))
    primary = [tree.shocks(t)[0].T.tolist() for t in range(problem.steps)]
    points = map(tree.points, range(problem.steps))
    secondary = [(p.shocks[0].T.tolist(), p.weights[0].tolist()) for p in points]
    nodes = [nodes for nodes, _ in problem.sizes]
    run = Run(pricer.fund, pricer.economy, pricer.controls)
    return run.solve(primary, secondary, nodes, problem.tilt)


def on_each_path(pricer):
    before = vector.path()
    try:
        for name in vector.PATHS:
            vector.use(name)
            yield pricer._run()
    finally:
        vector.use(before)


def check(fund, economy, method, **controls):
    pricer = Pricer(fund, economy, method, **SIZES[method] | controls, scrambles=1, threads=1)
    today, payments, unhedged = by_reference(pricer, 0)
    # Assets that nearly duplicate each other leave their separate amounts ill-determined.
    spanning = len(pricer.controls.hedge_assets) <= 6
    for result in list(on_each_path(pricer)):
        assert result.price == pytest.approx(today.price, rel=1e-9)
        assert result.sharpe_ratio == pytest.approx(today.sharpe, rel=1e-9, abs=1e-12)
        assert_allclose(result.cash_flows["expected"], payments, rtol=1e-9)
        assert_allclose(result.risk["unhedged_risk"], unhedged, rtol=0, atol=1e-9 * today.price)
        if spanning:
            amounts = result.hedge["amount"][[*pricer.controls.hedge_assets, "risk_free"]]
            assert_allclose(amounts, [*today.hedge, today.risk_free], atol=1e-8 * today.price)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("method", SIZES)
def test_each_method_and_rule_with_every_benefit(method, rule, few_points_today):
    check(funds.small_fund(), funds.economy(), method, rule=rule)


@pytest.mark.parametrize(
    ("method", "changes"),
    [
        *((method, {}) for method in SIZES),
        ("regression", {"floor_timing": "on_time", "career_average": True}),
        ("regression", {"retirement": None, "early_reduction": funds.TRANCHED.late_increase}),
    ],
)
def test_tranches_with_rates_of_retirement_and_factors(method, changes, few_points_today):
    fund = funds.tranched_fund(replace(funds.TRANCHED, **changes))
    check(fund, funds.economy(), method, primary=6)


@pytest.mark.parametrize(
    "fund",
    [
        funds.shared_lives_fund(),
        funds.shared_lives_fund(replace(funds.EVERYTHING, withdrawal=None), (1, 9, 2, 1, 3, 4)),
    ],
    ids=["leavers", "unlike salary risks"],
)
def test_cohorts_that_are_summed_into_lives(fund, few_points_today):
    check(fund, funds.economy(), "regression", primary=6)


def test_the_regression_spends_most_where_most_is_left(few_points_today, monkeypatch):
    monkeypatch.setattr(fund_problem, "_FEWEST_NODES", 12)
    fund, controls = funds.small_fund(funds.BENEFITS["collar"]), {"primary": 20, "secondary": 18}
    pricer = Pricer(fund, funds.economy(), **controls)
    sizes = [
        (12, 72 if left >= 0.12 else 36 if left >= 0.03 else 18)
        for left in Run(fund, pricer.economy, pricer.controls).forms.value_left()
    ]
    assert len(set(sizes[1:])) == 3
    assert funds.simulated(pricer)[0].sizes == [(1, 72), *sizes[1:]]
    check(fund, funds.economy(), "regression", **controls)


def test_the_quadratic_with_all_of_todays_points():
    check(funds.small_fund(funds.BENEFITS["collar"]), funds.economy(), "regression", primary=54)


@pytest.mark.parametrize(
    ("method", "benefits", "controls"),
    [
        ("regression", "everything, career average", {"leftover_risk": "payer", "secondary": 17}),
        ("regression", "floor", {"market_weights": {"equity": 0.7, "conventional_20": 0.3}}),
        ("averaging", "withdrawal", {"leftover_risk": "none", "power": 1.5}),
        ("averaging", "spouse", {"hedge_assets": ["equity"], "neighbours": 6}),
        ("published", "floor", {"leftover_risk": "payer", "power": 3, "neighbours": 1}),
        ("published", "plain", {"hedge_assets": ONE_ASSET_A_FACTOR, "power": 1}),
    ],
)
def test_other_controls_under_the_arbitrage_free_drift(
    method, benefits, controls, few_points_today
):
    fund = funds.small_fund(funds.BENEFITS[benefits])
    check(fund, funds.economy(drift="arbitrage_free"), method, seed=3, **controls)


def test_a_later_scramble_is_a_run_of_its_own(few_points_today):
    fund = funds.small_fund(funds.BENEFITS["floor"])
    pricer = Pricer(fund, funds.economy(), scrambles=3, threads=1, **SIZES["regression"])
    expected = by_reference(pricer, 2).today.price
    assert pricer._run().scramble_prices[2] == pytest.approx(expected, rel=1e-9)

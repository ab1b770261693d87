"""Prices that theory or an independent implementation gives."""

import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.pricing import funds
from tests.reference.pricing.economy import Market
from tp2 import AgeDecay, Benefits, Curve, Increases, Members, Pricer, Salaries, examples
from tp2.pricing.controls import METHODS, PUBLISHED_ASSETS
from tp2.pricing.fund_problem import FundTree
from tp2.pricing.problem import Workspace
from tp2.pricing.sampling import Purpose, Sampler


def ratio(fund, economy, **controls):
    result = funds.quick(fund, economy, **controls)
    return result.price / result.deterministic_value


def example_with(members=None, floor=True):
    fund = funds.example().fund
    return replace(
        fund, members=members or fund.members, benefits=fund.benefits if floor else Benefits()
    )


WOMEN_55, WOMEN_75 = (Members([age], "female", n, [1.0]) for age, n in ((55, 902), (75, 505)))


# Price over deterministic value, and its error, by release 0.1.0 with 768 paths, 256 points and 12
# scrambles. Its proxy values every cohort's every payment, and shares no code with today's.
@pytest.mark.parametrize(
    ("members", "floor", "who", "expected", "error"),
    [
        (None, True, "holder", 0.975230, 21e-6),
        (None, True, "none", 1.028716, 20e-6),
        (None, True, "payer", 1.088760, 29e-6),
        (None, False, "holder", 0.954159, 9e-6),
        (WOMEN_55, True, "holder", 0.972457, 22e-6),
        (WOMEN_55, False, "holder", 0.953459, 15e-6),
        (WOMEN_75, True, "holder", 1.004057, 5e-6),
    ],
)
def test_the_default_run_agrees_with_a_large_one_on_another_proxy(
    members, floor, who, expected, error
):
    fund, economy = example_with(members, floor), funds.example().economy
    result = Pricer(fund, economy, leftover_risk=who, threads=1).run()
    found, own_error = np.array([result.price, result.standard_error]) / result.deterministic_value
    assert 0 < own_error < 1e-4
    assert abs(found - expected) < min(3 * math.hypot(error, own_error), 2e-4 * expected)
    assert result.warnings == ()


@pytest.mark.parametrize(
    ("drift", "who", "sharpe", "expected"),
    [
        ("published", "holder", 0.17, 0.975),
        ("published", "none", 0.17, 1.029),
        ("published", "payer", 0.17, 1.088),
        ("arbitrage_free", "holder", 0.06, 1.006),
        ("arbitrage_free", "none", 0.06, 1.026),
    ],
)
def test_the_drifts_and_charges_agree_with_an_independent_implementation(
    drift, who, sharpe, expected
):
    economy = replace(funds.example().economy, drift=drift)
    # These are converged prices, and one is nearer its bound than a default run's error.
    result = Pricer(example_with(), economy, leftover_risk=who, primary=1536, threads=1).run()
    assert result.price / result.deterministic_value == pytest.approx(expected, abs=0.001)
    assert result.sharpe_ratio == pytest.approx(sharpe, abs=0.005)


def test_the_whole_fund_is_priced_much_as_its_model_points():
    economy = funds.example().economy
    whole = funds.quick(examples.south_africa("fund.csv").fund, economy, scrambles=1)
    assert whole.price / whole.deterministic_value == pytest.approx(0.9745, abs=0.005)
    assert whole.accruing_price < whole.accruing_deterministic_value


@pytest.mark.parametrize("method", ["regression", "averaging"])
def test_a_pension_with_no_risk_of_its_own_costs_its_bonds(method):
    fund = funds.without_risk(example_with(Members([35], "female", 1, [1.0]), floor=False))
    result = funds.quick(fund, funds.example().economy, method=method, primary=8, scrambles=1)
    assert result.price == pytest.approx(result.deterministic_value, rel=1e-10)
    assert result.hedge["amount"]["ladder"] == pytest.approx(result.price, rel=1e-10)
    assert result.risk["unhedged_risk"].max() < 1e-10


@pytest.mark.parametrize("method", ["regression", "averaging"])
@pytest.mark.parametrize(
    ("who", "sign", "general", "own"),
    [
        ("holder", 1, 0.03, 0),
        ("none", 0, 0.03, 0),
        ("payer", -1, 0.03, 0),
        ("holder", 1, 0.02, 0.04),
    ],
)
def test_the_exact_salary_case(method, who, sign, general, own):
    s, r, economy = math.hypot(general, own), 0.025, funds.example().economy
    economy = funds.still_economy(real_curve=funds.flat(r), equity_loading=economy.equity_loading)
    fund = funds.without_risk(funds.fund_of(Members([45], "female", 1, [1.0])))
    salaries = Salaries(general_volatility=general, individual_volatility=AgeDecay(own))
    fund = replace(fund, salaries=salaries)
    market = Market(economy)
    variance = market.variance(0, 0, 0, 0, 0, market.b_E)
    mean = math.exp(r + market.k(r) * market.sM * market.b_E + variance / 2)
    sharpe = (mean - math.exp(r)) / (mean * math.sqrt(math.expm1(variance)))
    yearly = math.exp(s**2 / 2) * (1 - sign * sharpe * math.sqrt(math.expm1(s**2)))
    found = ratio(fund, economy, method=method, leftover_risk=who, primary=8, secondary=64)
    assert found == pytest.approx(yearly**19, rel=5e-4)


def test_averaging_comes_within_half_a_percent_of_the_regression():
    fund, economy = example_with(WOMEN_55), funds.example().economy
    assert ratio(fund, economy, method="averaging") == pytest.approx(0.9726, rel=0.005)


def deflators(economy, tree, years):
    """(scrambles, paths, dates)."""
    logs = [np.zeros(tree.payments.shape[:2])]
    for t in range(years):
        r = tree.field(t, "rate")
        ksM = (economy.market_multiple - 1) * np.maximum(r, 0) / economy.market_volatility
        logs.append(logs[-1] - r - ksM * tree.shocks(t)[:, :6].sum(axis=1) / 6**0.5 - ksM**2 / 2)
    return np.exp(np.stack(logs, axis=2))


@pytest.mark.parametrize("drift", ["arbitrage_free", "published"])
def test_every_assets_deflated_return_is_1_only_under_the_arbitrage_free_drift(drift):
    economy, assets = funds.economy(drift=drift), (*PUBLISHED_ASSETS, "conventional_30")
    pricer = Pricer(funds.small_fund(), economy, primary=4, secondary=1024, hedge_assets=assets)
    tree = funds.simulated(pricer, range(16))[1]
    outcomes, points = tree.outcomes(2, slice(1)), tree.points(2)
    r = np.log(outcomes.growth)
    ksM = (economy.market_multiple - 1) * np.maximum(r, 0) / economy.market_volatility
    deflator = np.exp(-r - ksM * points.shocks[:, :6].sum(axis=1) / 6**0.5 - ksM**2 / 2)
    means = np.einsum("raj,rj->ra", outcomes.returns[:, 0], deflator * points.weights)
    means *= outcomes.return_scale[:, 0]
    within = np.abs(means.mean(axis=0) - 1) < 4 * means.std(axis=0, ddof=1) / 4
    assert within.all() if drift == "arbitrage_free" else not within.any()


@pytest.mark.parametrize("name", ["floor", "collar", "everything", "everything, career average"])
def test_the_uncharged_arbitrage_free_price_is_the_mean_of_the_deflated_payments(name):
    members = Members(
        [56, 59, 65], "female", 5, [9, 5, 10], status=["active", "deferred", "pensioner"]
    )
    fund, economy = (
        funds.fund_of(members, funds.BENEFITS[name]),
        funds.economy(drift="arbitrage_free"),
    )
    result = funds.quick(fund, economy, leftover_risk="none", secondary=64)
    problem, _ = funds.simulated(Pricer(fund, economy))
    everywhere = np.full(problem.steps, 2048)
    tree = FundTree(problem, Sampler(1, range(8), 1), Workspace(), Purpose.FRESH, 2048, everywhere)
    # The deterministic payments are a control variate: deflated, they are worth their bonds.
    surprises = tree.payments - np.append(problem.arrays.deterministic_payments, 0)
    sums = (surprises * deflators(economy, tree, problem.steps)).sum(axis=2).mean(axis=1)
    error = math.hypot(sums.std(ddof=1) / math.sqrt(8), result.standard_error)
    assert error < 4e-4 * result.price
    assert result.price - result.deterministic_value == pytest.approx(sums.mean(), abs=4 * error)


def shifted(curve, by):
    return Curve(curve.terms, curve.yields + by)


def awkward_cases():
    economy = funds.economy()
    real, nominal = economy.real_curve, economy.nominal_curve
    members = Members([50, 58, 65], "female", 20, [9.0, 5.0, 10.0])
    mortality = funds.short_lives(market_loading=-0.001, volatility=0.005)
    fund = funds.fund_of(members, Benefits(increases=Increases(floor=0.0)), mortality)
    negative = replace(
        economy, real_curve=shifted(real, -0.04), nominal_curve=shifted(nominal, -0.04)
    )
    pensioners = example_with(Members([80, 90], ["male", "female"], 9, [5.0, 3.0]))
    return {
        "negative real rates": (fund, negative),
        "real rates near zero": (
            fund,
            replace(economy, real_curve=funds.flat(0), nominal_curve=funds.flat(0.02)),
        ),
        "inflation near zero": (pensioners, replace(economy, nominal_curve=real)),
        "one member": (replace(fund, members=Members([50], "male", 1, [1.0])), economy),
        "only pensioners": (pensioners, economy),
        "bonds with no variance": (fund, funds.still_economy(equity_loading=0.14)),
        "no asset with variance": (fund, funds.still_economy()),
    }


@pytest.mark.parametrize("name", awkward_cases())
def test_awkward_cases_are_steady_and_the_two_estimators_agree(name):
    fund, economy = awkward_cases()[name]
    result = funds.quick(fund, economy, scrambles=4)
    other = funds.quick(fund, economy, "averaging", scrambles=1, seed=1)
    assert result.standard_error < 5e-4 * result.price
    assert result.fit_error < 1e-3
    assert other.price == pytest.approx(result.price, rel=0.005)


def test_the_error_bar_holds_a_much_larger_runs_price():
    members = Members([61, 65], "female", 5, [1.0, 1.0])
    fund = funds.fund_of(members, funds.BENEFITS["floor"])
    larger = funds.quick(fund, primary=256, secondary=256, scrambles=8, seed=99)
    prices = funds.quick(fund, secondary=64, scrambles=80).scramble_prices.reshape(10, 8)
    errors = np.hypot(prices.std(axis=1, ddof=1) / math.sqrt(8), larger.standard_error)
    assert (np.abs(prices.mean(axis=1) - larger.price) < 2.365 * errors).sum() >= 8
    assert prices.mean() == pytest.approx(larger.price, rel=2e-4)


@pytest.mark.parametrize("method", METHODS)
def test_the_accruing_price_is_that_of_a_fund_of_one_years_pensions(method):
    fund = funds.accruing_fund()
    earned = replace(fund, members=Members([62, 63], ["male", "female"], [2, 1], [3.0, 2.0]))
    both, alone = funds.quick(fund, method=method), funds.quick(earned, method=method)
    assert_allclose(
        [both.accruing_price, both.accruing_standard_error, both.accruing_deterministic_value],
        [alone.price, alone.standard_error, alone.deterministic_value],
        rtol=1e-6,
    )
    assert alone.accruing_price is None

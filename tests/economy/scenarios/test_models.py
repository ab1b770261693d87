"""Each scenario model against its formulas."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import QuantLib as ql
from numpy.testing import assert_allclose
from scipy import stats

from tests.economy.scenarios.models import NOMINAL, REAL, columns_of, models
from tests.reference import alm_economies as reference
from tp2 import InputError, alm
from tp2._core.alm import scenarios
from tp2.economy import Curve
from tp2.economy.scenarios.model import blank_paths

TERMS = [1, 2, 19, 20, 21, 30, 31, 75]


def shocks(count, paths, years, seed=0):
    out, stream = blank_paths(count, paths, years, seed, 0, None)
    scenarios.normals(out, stream)
    return out[:, 1:], stream[0]


def test_the_chosen_build_is_the_one_that_runs(path):
    assert f"_{path}" in Path(scenarios.__file__).parts


@pytest.mark.usefixtures("path")
def test_shocks_follow_the_reference_generator():
    drawn, key = shocks(5, 35, 40, seed=7)
    for path in (0, 1, 34):
        assert_allclose(drawn[:, :, path].T, reference.normals(key, path, 40, 5), atol=1e-13)


def test_shocks_are_independent_standard_normals():
    drawn, _ = shocks(4, 40_000, 3)
    assert stats.kstest(drawn.ravel(), "norm").pvalue > 0.01
    assert np.mean(np.abs(drawn) > 3) == pytest.approx(0.0027, abs=0.0003)
    rows = drawn.reshape(12, -1)
    rows = np.vstack([rows, np.roll(rows, 1, axis=1), rows**2])
    # A sample's correlation with its own square has three times the usual variance.
    errors = np.sqrt((1 + 2 * np.eye(36, k=24) + 2 * np.eye(36, k=-24)) / 40_000)
    assert (np.abs(np.corrcoef(rows) - np.eye(36)) < 4.5 * errors).all()


def assert_follows(model, count, years_of):
    drawn, key = model.scenarios(34, 30, seed=2), shocks(1, 1, 1, seed=2)[1]
    for path in (0, 33):
        for k, year in enumerate(years_of(reference.normals(key, path, 30, count))):
            dividend = 0 if drawn.dividend is None else drawn.dividend[k, path]
            series = (drawn.price_level, drawn.equity_return, drawn.short_rate)
            assert_allclose(
                [*(values[k, path] for values in series), dividend],
                [year.prices, year.equity_return, year.short_rate, year.dividend],
                rtol=1e-10,
                atol=1e-13,
            )
            for curves, price in ((drawn.nominal, year.nominal), (drawn.real, year.real)):
                assert_allclose(curves.discount(k, TERMS)[:, path], [*map(price, TERMS)], rtol=1e-9)


@pytest.mark.usefixtures("path")
def test_black_karasinski_follows_the_reference():
    model = replace(
        models()["black_karasinski"], rate_now=0.02, inflation_now=0.05, pricing_volatility=0.0137
    )
    parts = ((0.045, 0.7, 0.25, 0.02), (0.02, 0.58, 0.01, 0.05), (0.07, 0.25))
    prices = (0.04, -math.log(0.7), 0.0137)
    assert_follows(model, 3, lambda e: reference.black_karasinski(e, *parts, prices, 0.5))


@pytest.mark.usefixtures("path")
def test_wilkie_follows_the_reference():
    assert_follows(models()["wilkie"], 5, lambda e: reference.wilkie(e, 0.047 / 0.0775))


@pytest.mark.usefixtures("path")
def test_equilibrium_follows_the_reference():
    model = models()["equilibrium"]
    assert_follows(model, 6, lambda e: reference.equilibrium(e, model.economy))


def test_the_arbitrage_free_economy_prices_its_own_assets():
    economy = replace(models()["equilibrium"].economy, drift="arbitrage_free")
    drawn, market = alm.Equilibrium(economy).scenarios(20_000, 1), shocks(6, 20_000, 1)[0][:, 0]
    rate = economy.real_curve.log_growth(1.0)
    reward = float(economy.reward(rate))
    deflator = np.exp(-rate - reward * market.sum(axis=0) / 6**0.5 - reward**2 / 2)
    for payoff, price in (
        (drawn.real.discount(1, 19)[0], economy.real_curve.discount(20)),
        (
            drawn.nominal.discount(1, 9)[0] / drawn.price_level[1],
            economy.nominal_curve.discount(10),
        ),
        ((1 + drawn.equity_return[1]) / drawn.price_level[1], 1),
    ):
        found = alm.Estimate.mean_of(deflator * payoff)
        assert found.value == pytest.approx(price, abs=4 * found.standard_error)


def test_wilkie_starts_neutral_or_as_told():
    neutral = alm.Wilkie.published().scenarios(1, 0)
    assert neutral.short_rate[0, 0] == pytest.approx(0.06158, abs=5e-6)
    assert neutral.nominal.discount(0, 25)[0, 0] == pytest.approx(1.0775**-25)
    model = alm.Wilkie(
        inflation=0.02,
        short_rate_now=0.01,
        long_rate_now=0.015,
        dividend_yield_now=0.02,
        dividend_volatility=0,
        inflation_volatility=0,
    )
    drawn = model.scenarios(1, 1)
    assert_allclose(drawn.nominal.discount(0, [1, 20])[:, 0], [1 / 1.01, 1.015**-20])
    assert drawn.dividend[1, 0] == pytest.approx(0.02 * 1.02 * math.exp(0.016))
    with pytest.raises(TypeError, match="inflation"):
        alm.Wilkie()


@pytest.mark.parametrize("name", ["black_karasinski", "wilkie"])
def test_a_fitted_model_gives_back_todays_curves(name):
    model, terms = replace(models()[name], nominal_curve=NOMINAL, real_curve=REAL), np.arange(150)
    drawn = model.scenarios(3, 5)
    assert_allclose(drawn.nominal.discount(0, terms)[:, 0], NOMINAL.discount(terms), rtol=1e-12)
    assert_allclose(drawn.real.discount(0, terms)[:, 0], REAL.discount(terms), rtol=1e-12)
    assert drawn.short_rate[0, 0] == pytest.approx(math.expm1(0.03))
    start = {"rate_now" if name != "wilkie" else "short_rate_now": math.expm1(0.03)}
    start |= {"long_rate_now": math.expm1(0.043)} if name == "wilkie" else {}
    own = replace(models()[name], **start).scenarios(3, 5).nominal
    fit = NOMINAL.discount(terms) / own.discount(0, terms)[:, 0]
    assert_allclose(drawn.nominal.discount(5, 12), own.discount(5, 12) * fit[17] / fit[5])


@pytest.mark.parametrize("name", ["black_karasinski", "wilkie"])
def test_a_lognormal_rate_is_refused_on_a_negative_curve(name):
    with pytest.raises(
        InputError, match=r"nominal_curve, term 2: the yield is -0\.200%.*lognormal"
    ):
        replace(models()[name], nominal_curve=Curve([1, 2, 10], [0.001, -0.002, 0.01]))


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("black_karasinski", {"rate_now": -0.005}, "rate_now: .*lognormal"),
        ("black_karasinski", {"rate_mean": 4.5}, "rate_mean: must be at most"),
        ("black_karasinski", {"pricing_reversion": -1}, "pricing_reversion"),
        ("black_karasinski", {"pricing_reversion": 0.001, "pricing_volatility": 0.1}, "absurd"),
        ("wilkie", {"yield_level": math.nan}, "yield_level: must be a finite"),
        ("wilkie", {"long_rate_now": 0.001}, "long_rate_floor"),
    ],
)
def test_bad_parameters_are_refused(name, change, words):
    with pytest.raises(InputError, match=words):
        replace(models()[name], **change)


def test_vasicek_agrees_with_quantlib_and_holds_at_a_tiny_reversion():
    for mean, speed, spread, rate in ((0.03, 0.15, 0.01, 0.05), (0.04, 0.02, 0.004, -0.01)):
        theirs = ql.Vasicek(rate, speed, mean, spread)
        expected = [theirs.discountBond(0, term, rate) for term in TERMS]
        assert_allclose(
            alm.Vasicek(mean, speed, spread).discount(rate, TERMS), expected, rtol=1e-12
        )
    assert alm.Vasicek(0.03, 1e-7, 0.01).discount(0.05, 10) == pytest.approx(
        0.6167242683325149, 1e-14
    )
    assert alm.Vasicek(0.03, 0, 0.01).discount(0.05, 10) == pytest.approx(math.exp(-0.5 + 0.1 / 6))


def test_supplied_paths_come_back_as_given():
    drawn = alm.Wilkie.published().scenarios(4, 3)
    back = alm.SuppliedScenarios(**columns_of(drawn)).scenarios(4, 3)
    assert_allclose(back.price_level, drawn.price_level)
    assert_allclose(back.short_rate, drawn.short_rate)
    prices = drawn.real.discount(2, [1, 4, 15])[:, 1]
    curve = Curve([1, 4, 15], -np.log(prices) / [1, 4, 15])
    assert_allclose(back.real.discount(2, TERMS)[:, 1], curve.discount(np.array(TERMS)))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"equity_return": np.zeros((3, 4))}, "equity_return: has shape"),
        ({"equity_return": [[0], [0, 1]]}, "equity_return: must hold numbers"),
        ({"inflation": np.full((4, 4), 2.5)}, "path 1, year 1: 2.5 is not a rate"),
        ({"short_rate": np.eye(4) / 10}, "path 2, year 0: differs"),
        ({"real_yields": None}, "inflation_share: give either"),
        ({"nominal_yields": {0.5: np.zeros((4, 4))}}, "whole years"),
    ],
)
def test_bad_supplied_paths_are_refused(change, words):
    with pytest.raises(InputError, match=words):
        alm.SuppliedScenarios(**columns_of(alm.Wilkie.published().scenarios(4, 3)) | change)

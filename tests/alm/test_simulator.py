"""What a simulation reports, and what it refuses."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.economy.scenarios.models import models
from tp2 import InputError, alm, examples
from tp2._core.alm import summary
from tp2.alm import Matching, Strategy, _engine
from tp2.economy import Curve

OWED = alm.Liabilities([2.0] + [4] * 20, [0.0] + [3] * 30)
MIXED = Strategy("mixed", equity=0.5, bonds=0.3, bands={"equity": (0.4, 0.6)}, costs=0.005)
MATCHED = Strategy("matched", equity=0.7, matching=Matching(10), rebalancing="hold")
STUDY = alm.Study(alm.Wilkie.published(), OWED, [MIXED, MATCHED], 115.0, 10, 2000)


@pytest.mark.parametrize("paths", [2, 33, 2000])
def test_the_figures_are_those_of_the_paths(paths):
    study = replace(STUDY, paths=paths, quantiles=(0.001, 0.05, 0.9))
    result = alm.simulate(study, keep_paths=True)["mixed"]
    kept = result.paths
    for name in ("funding_level", "surplus", "real_surplus"):
        spread, values = getattr(result, name), getattr(kept, name)
        assert list(spread.quantiles) == [0.001, 0.05, 0.5, 0.9]
        assert_allclose(spread.mean.values, values.mean(axis=1))
        assert_allclose(
            spread.mean.standard_errors, values.std(axis=1, ddof=1) / paths**0.5, atol=1e-12
        )
        for level, yearly in spread.quantiles.items():
            assert_allclose(yearly.values, np.quantile(values, level, axis=1, method="hazen"))
    short = kept.surplus < 0
    assert_allclose(result.deficit_at.values, short.mean(axis=1))
    assert_allclose(result.deficit_by.values[1:], np.logical_or.accumulate(short[1:]).mean(axis=1))
    share = np.clip(0.05 * paths - np.arange(paths), 0, 1) / (0.05 * paths)
    assert_allclose(result.expected_shortfall.values, -np.sort(kept.surplus) @ share)
    assert_allclose(result.real_expected_shortfall.values, -np.sort(kept.real_surplus) @ share)
    assert result.costs.value == pytest.approx((kept.costs / kept.price_level).sum(axis=0).mean())
    assert result == replace(alm.simulate(study)["mixed"], paths=kept)


@pytest.mark.usefixtures("path")
def test_order_statistics_are_exact_on_awkward_outcomes():
    random, count = np.random.default_rng(0), 3001
    normal = random.standard_normal(count)
    rows = [
        normal**9,
        np.sort(normal),
        np.round(normal),
        0 * normal,
        np.maximum(normal, 2),
        -np.exp(30 * normal),
    ]
    shared, ranks = np.ones((2, len(rows), count)), np.array([0, 1, 150, 1500, 1501, 2999, 3000])
    found = summary.describe(shared, np.array([rows]), count, ranks, 2, 0.0, 2)
    assert_array_equal(found[0, :, 0, 5:], np.sort(rows)[:, ranks])
    with pytest.raises(ValueError, match="do not agree"):
        summary.describe(shared, np.array([rows]), count, ranks + 1, 2, 0.0, 2)


def test_errors_match_the_scatter_between_seeds(monkeypatch):
    monkeypatch.setattr(_engine, "BATCH", 700)
    figures = []
    for seed in range(240):
        found = alm.simulate(replace(STUDY, seed=seed, years=4, capital=True), threads=1)
        result, gap = found["mixed"], found.difference("mixed", "matched")
        yearly = (
            result.funding_level.mean,
            result.funding_level.median,
            result.real_surplus.quantiles[0.05],
            result.deficit_at,
            result.deficit_by,
            result.expected_shortfall,
            result.duration,
        )
        estimates = [*(y[-1] for y in yearly), result.capital, result.costs, *vars(gap).values()]
        figures.append([(e.value, e.standard_error) for e in estimates])
    values, errors = np.array(figures).transpose(2, 0, 1)
    assert_allclose(errors.mean(axis=0) / values.std(axis=0, ddof=1), 1, atol=0.2)


def test_batches_change_no_path_and_barely_a_quantile(monkeypatch):
    whole = alm.simulate(STUDY, keep_paths=True)["mixed"]
    monkeypatch.setattr(_engine, "BATCH", 900)
    monkeypatch.setattr(_engine, "_BLOCK_BYTES", 1)
    parts = alm.simulate(STUDY, keep_paths=True)["mixed"]
    assert (parts.paths, parts.deficit_by, parts.duration) == (
        whole.paths,
        whole.deficit_by,
        whole.duration,
    )
    assert_allclose(parts.surplus.mean.values, whole.surplus.mean.values)
    median = whole.surplus.median[-1]
    assert parts.surplus.median[-1].value == pytest.approx(median.value, abs=median.standard_error)


@pytest.mark.parametrize("name", ["wilkie", "black_karasinski", "equilibrium"])
def test_neither_threads_nor_other_strategies_change_a_bit(name):
    study = replace(STUDY, economy=models()[name], capital=True, paths=1001)
    one = alm.simulate(study, threads=1, keep_paths=True)
    assert alm.simulate(study, threads=3, keep_paths=True) == one
    assert (
        alm.simulate(replace(study, strategies=MATCHED), keep_paths=True)["matched"]
        == one["matched"]
    )
    assert pickle.loads(pickle.dumps(one)) == one


@pytest.mark.parametrize("solvent", ["horizon", "throughout"])
@pytest.mark.parametrize("assets", [-40.0, 115.0, 5000.0])
def test_the_capital_gives_the_solvency_on_the_same_paths(solvent, assets):
    study = replace(STUDY, assets=assets, solvency=0.99, solvent=solvent, capital=True, years=25)
    for name, result in alm.simulate(study).strategies.items():
        capital = result.capital

        def chance(shift, capital=capital, name=name):
            again = replace(
                study, assets=capital.value + shift * capital.standard_error, capital=False
            )
            found = alm.simulate(again)[name]
            return (found.deficit_at if solvent == "horizon" else found.deficit_by)[-1].value

        assert chance(0.01) <= 0.01 < chance(-0.01)


def test_the_capitals_error_holds_where_a_surplus_is_far_from_straight_in_the_capital():
    swapped = Strategy("x", equity=0.2, derivatives=[alm.Swap(end=30)])
    study = replace(STUDY, economy=models()["black_karasinski"], strategies=swapped, years=150)
    gaps = []
    # One seed's gap is a count of about 28 paths, and scatters by more than a quarter.
    for seed in range(12):
        seeded = replace(study, paths=1000, seed=seed)
        capital = alm.simulate(replace(seeded, capital=True))["x"].capital
        low, high = (
            alm.simulate(replace(seeded, assets=capital.value + k * capital.standard_error))["x"]
            for k in (-2, 2)
        )
        gaps.append(low.deficit_at[-1].value - high.deficit_at[-1].value)
    assert np.mean(gaps) == pytest.approx(4 * (0.05 * 0.95 / 1000) ** 0.5, rel=0.3)


def test_a_matched_funds_capital_is_its_liability_and_todays_payment():
    found = alm.simulate(
        replace(STUDY, strategies=Strategy("x", matching=Matching(30)), capital=True)
    )
    assert found.due_today == 2
    assert found["x"].capital.value == pytest.approx(found.liability + 2, 1e-8)
    assert found["x"].capital.standard_error < 1e-8
    assert found["x"].funding_level.median[0].value == pytest.approx(113 / found.liability)


def test_pairing_the_paths_shrinks_the_error_of_a_difference():
    near = replace(MIXED, name="near", equity=0.52)
    found = alm.simulate(replace(STUDY, strategies=[MIXED, near]), keep_paths=True)
    gap, first, second = found.difference("near", "mixed"), found["near"], found["mixed"]
    rho = np.corrcoef(first.paths.real_surplus[-1], second.paths.real_surplus[-1])[0, 1]
    one, other = first.real_surplus.mean[-1], second.real_surplus.mean[-1]
    assert gap.real_surplus.value == pytest.approx(one.value - other.value)
    paired = (
        one.standard_error**2
        + other.standard_error**2
        - 2 * rho * one.standard_error * other.standard_error
    ) ** 0.5
    assert gap.real_surplus.standard_error == pytest.approx(paired)
    assert paired < one.standard_error / 5
    shortfalls = [result.real_expected_shortfall[-1].value for result in (first, second)]
    assert gap.real_expected_shortfall.value == pytest.approx(shortfalls[0] - shortfalls[1])


def test_the_funding_level_is_undefined_once_nothing_is_owed():
    found = alm.simulate(replace(STUDY, years=35, paths=50))
    frame = found.to_frame().loc["mixed"]
    assert list(frame.index[frame["funding_level_50%"].isna()]) == list(range(30, 36))
    assert frame.filter(regex="surplus|deficit|shortfall").notna().all(axis=None)
    assert found.difference("mixed", "matched").funding_level is None
    assert any("cannot be relied on" in note for note in found.notes)
    assert alm.simulate(replace(STUDY, years=None, paths=2)).years == 29


def test_progress_rises_to_one_and_can_stop_the_run():
    shares = []
    alm.simulate(replace(STUDY, capital=True), progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1

    def interrupt(share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        alm.simulate(replace(STUDY, paths=10**6), progress=interrupt)


def test_a_users_own_model_is_simulated():
    class Steady:
        notes = ("Nothing moves.",)

        def scenarios(self, paths, years, *, seed=0, first_path=0, threads=None):
            ones = np.ones((years + 1, paths))
            curves = alm.Curves.from_yields([5], [0 * ones])
            series = {"price_level": ones, "equity_return": ones / 10, "short_rate": 0 * ones}
            return alm.Scenarios(**series, nominal=curves, real=curves)

    found = alm.simulate(Steady(), alm.Liabilities(), Strategy("x", equity=1), 1, 2, 400)
    assert found["x"].surplus.median[2].value == pytest.approx(1.21)
    assert found.notes == ("Nothing moves.",)


def test_a_shared_fund_and_economy_are_taken_as_they_are():
    case = examples.south_africa()
    found = alm.simulate(case.economy, case.fund, MIXED, funding_level=1, years=2, paths=2)
    from tp2.members.projection import expected_payments

    value = alm.present_value(expected_payments(case.fund, 0.05), case.economy.real_curve)
    assert found.assets == pytest.approx(value, 1e-12)
    assert any("floor" in note for note in found.notes)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"assets": None}, "assets: give either"),
        ({"assets": float("nan")}, "assets: must be a finite"),
        ({"paths": 1}, "paths: must be at least 2"),
        ({"years": 0}, "years: must be at least 1"),
        ({"solvency": 95}, "solvency: must be below 1"),
        ({"quantiles": [5]}, "quantiles: must be below 1"),
        ({"strategies": [MIXED, MIXED]}, "two are named 'mixed'"),
        ({"strategies": []}, "strategies: must be a Strategy"),
        ({"liabilities": [1, 2]}, "liabilities: must be"),
        ({"economy": "wilkie"}, "economy: must be"),
        ({"valuation": "technical"}, "technical_rate: is needed"),
        ({"valuation": "technical", "technical_rate": 0.03}, "technical_inflation: is needed"),
        ({"technical_rate": 0.03}, "technical_rate: is used only"),
        ({"assets": None, "funding_level": 1, "liabilities": alm.Liabilities()}, "has no meaning"),
        ({"paths": 10**9, "years": 150}, "paths: the run needs about"),
    ],
)
def test_a_bad_study_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        alm.simulate(replace(STUDY, **change), keep_paths=True)


def test_a_study_is_refused_before_it_is_run():
    with pytest.raises(InputError, match=r"(?s)2,000 are needed, but 150.*beyond the 25 years"):
        replace(STUDY, economy=models()["supplied"], years=26)
    economy = replace(models()["equilibrium"].economy, nominal_curve=Curve([1, 2], [0.01, 0.004]))
    floored = Strategy("x", derivatives=[alm.Floor(0.01, 5, 0.2)])
    with pytest.raises(InputError, match=r"strategies\[1\].*forward rate for year 2 is -0\.2"):
        replace(STUDY, economy=economy, strategies=floored)


def test_an_economy_that_explodes_gives_no_result():
    economy = replace(models()["equilibrium"].economy, market_multiple=20, market_volatility=0.001)
    with pytest.raises(InputError, match="explode"):
        alm.simulate(replace(STUDY, economy=economy, years=60, paths=50))

"""The study's analyses, against closed forms and against runs made one at a time."""

import gc
import math
import weakref
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx  # noqa: PT013

from tests.analyses import funds
from tests.analyses.funds import exact, mixed, simple_fund, value_of_pension, yearly_factor
from tp2 import AgeDecay, Benefits, Increases, InputError, Members, Pricer, ResultWarning, Salaries
from tp2 import analyses as an
from tp2.analyses._runs import Runs
from tp2.examples import south_africa

CLOSE = 1e-4


def test_the_steps_are_those_of_the_closed_form():
    floored = simple_fund(benefits=Benefits(increases=Increases(floor=0.06)))
    totals = an.decompose(exact(floored), cumulative=True)
    value, lift = 100 * value_of_pension(60), 1.06 / math.exp(funds.INFLATION)
    halves = np.append(1, np.cumprod(1 - funds.DEATHS)) * np.exp(-funds.RATE * np.arange(6)) / 2
    # The half that is paid at a year's end comes before that year's floor.
    lifts = lift ** np.arange(6)
    floor = (halves @ lifts + halves[1:] @ lifts[:-1]) / (halves.sum() + halves[1:].sum())
    for who, sign in (("holder", 1), ("none", 0), ("payer", -1)):
        unrewarded, price = (value * yearly_factor(sign=s) ** 4 for s in (0, sign))
        # The floor is certain to bite, so it is all in the deterministic value.
        expected = floor * np.array([value, unrewarded, unrewarded, price, price, price])
        assert totals[who].tolist() == approx(expected, rel=CLOSE)


def test_the_steps_add_up_to_each_price_and_carry_its_error():
    pricer, whole = mixed(), funds.mixed_fund(members=Members([59, 61, 67], accrued_pension=90))
    steps = an.decompose(pricer, whole)
    ratio = pricer.replace(fund=whole).deterministic_value() / pricer.deterministic_value()
    for who in ("holder", "none", "payer"):
        result = pricer.replace(leftover_risk=who).run()
        assert steps[who].iloc[:-1].sum() == approx(steps.loc["price", who], rel=1e-13)
        assert steps.loc["price", who] == approx(ratio * result.price, rel=1e-13)
        assert steps.loc["price", f"{who}_error"] == approx(ratio * result.standard_error)


def test_one_member_bears_a_whole_salarys_risk():
    salaries = Salaries(general_mean=funds.GROWTH, individual_volatility=AgeDecay(0.1))
    found = an.cohort_prices(exact(simple_fund([61, 65], [50, 70], [25, 3], salaries=salaries)))
    active, pensioner = (row for _, row in found.cohorts.iterrows())
    value = value_of_pension(61)
    assert active["deterministic"] == approx(value)
    assert active["one_member"] == approx(value * yearly_factor(0.1) ** 3, rel=3 * CLOSE)
    assert active["whole_cohort"] == approx(value * yearly_factor(0.1 / 5) ** 3, rel=CLOSE)
    assert pensioner["one_member"] == pensioner["whole_cohort"] == approx(value_of_pension(65))
    assert found.totals.loc["sum_of_cohorts", "price"] == approx(found.cohorts["price"].sum())
    # A pensioner with no risk has none to pool.
    assert found.totals.loc["sum_of_cohorts", "excess"] == approx(0, abs=0.01)


def test_pooling_raises_the_holders_price_and_lowers_the_payers():
    for who, sign in (("holder", -1), ("payer", 1)):
        totals = an.cohort_prices(mixed(leftover_risk=who)).totals
        members, cohorts, fund = sign * totals["excess"]
        assert members > cohorts > 4 * totals.loc["sum_of_cohorts", "excess_error"] > fund == 0


def test_a_years_service_costs_the_accrual_rate_times_the_price_of_a_pension():
    fund = replace(
        simple_fund(), members=Members([60], salary=1000.0, service=7.0), accrual_rate=0.02
    )
    shares = an.accruing_cost(exact(fund))["share_of_salaries"]
    assert shares["deterministic"] == approx(0.02 * value_of_pension(60))
    assert shares["price"] == approx(0.02 * value_of_pension(60) * yearly_factor() ** 4, rel=CLOSE)


def test_the_examples_accruing_cost_is_the_printed_share_of_salaries():
    points = south_africa("model_points_accruing.csv")
    pricer = Pricer(points.fund, points.economy, "published", primary=4, neighbours=2, secondary=16)
    cost = an.accruing_cost(pricer, south_africa("fund.csv").fund)
    assert cost.loc["deterministic", "share_of_salaries"] == approx(0.2296, abs=5e-5)


def test_model_points_keep_totals_and_take_the_mean_age_by_pension():
    members = Members([51, 58, 62, 64, 66], count=[1, 3, 2, 2, 1], accrued_pension=[1, 6, 4, 4, 9])
    points = an.model_points(replace(simple_fund(), members=members)).members
    assert points.age.tolist() == [57, 63, 66]
    assert points.count.tolist() == [4, 4, 1]
    assert points.accrued_pension.tolist() == [7, 8, 9]
    assert points.effective_count == approx([49 / 13, 4, 1])


def test_model_points_are_adjusted_by_the_ratio_of_deterministic_values():
    whole = simple_fund([60, 62, 64])
    found = an.adjust_to_fund(exact(an.model_points(whole)), whole, direct=True)
    values = np.array([100 * value_of_pension(age) for age in (60, 62, 64)])
    direct = values @ yearly_factor() ** np.array([4, 2, 0])
    assert found.loc["adjusted", "price"] == approx(values.sum() * yearly_factor() ** 2, rel=CLOSE)
    assert found.loc["whole_fund", "price"] == approx(direct, rel=CLOSE)
    adjusted, whole_price, difference = found["price"].iloc[1:]
    assert difference == approx(adjusted - whole_price)


def test_a_sensitivity_is_the_difference_of_two_closed_forms():
    found = an.sensitivities(exact())
    change = 100 * value_of_pension(60) * (yearly_factor(0.01) ** 4 - yearly_factor() ** 4)
    assert found.loc["salaries.general_volatility=0.01", "change"] == approx(change, rel=5e-3)
    assert "salaries.market_loading=0" not in found.index  # it is 0 already


def test_a_change_has_the_error_of_the_paired_difference():
    pricer = mixed()
    other = pricer.replace(economy=replace(pricer.economy, market_multiple=1.38))
    row = an.sensitivities(pricer, {"mine": other.replace(scrambles=3)}).loc["mine"]
    differences = other.run().scramble_prices - pricer.run().scramble_prices
    assert row["change"] == approx(differences.mean())
    assert row["change_error"] == approx(differences.std(ddof=1) / math.sqrt(8))
    assert row["change_error"] < row["price_error"] / 10


def test_changes_that_cannot_bear_on_a_fund_are_left_out():
    economy = replace(
        funds.moving(), market_multiple=None, market_premium=0.01, drift="arbitrage_free"
    )
    assert an.sensitivities(funds.payments([2], [1], economy=economy)).index.tolist() == [
        "base",
        "economy.market_volatility=0.1",
        "economy.inflation_loading=0",
        "economy.equity_loading=0.1",
    ]


def test_a_tolerance_settles_the_sizes_once():
    loose = mixed().run()
    pricer = mixed(tolerance=0.7 * loose.standard_error / loose.price)
    result = pricer.run()
    assert result.controls.secondary > loose.controls.secondary
    found = an.sensitivities(pricer, {"same": pricer.replace()})
    assert found["price"].tolist() == approx([result.price] * 2, rel=1e-14)


def test_sensitivities_raise_each_doubt_once():
    men = funds.mixed_fund().mortality
    men = replace(men, table=replace(men.table, sex="male"))
    with pytest.warns(ResultWarning, match="for male lives"):
        fund = funds.mixed_fund(mortality=men, members=Members([66], "female", accrued_pension=9))
    pricer = mixed(primary=8).replace(fund=fund)
    with pytest.warns(ResultWarning, match="biased") as heard:
        an.sensitivities(pricer)
    assert len({str(warning.message) for warning in heard}) == len(heard)


def test_doubts_about_a_run_are_raised():
    with pytest.warns(ResultWarning, match="biased"):
        an.decompose(mixed(primary=8))


def test_runs_are_forgotten_with_their_pricer():
    pricer = mixed()
    an.limited_hedge(pricer)
    runs = weakref.ref(Runs.of(pricer))
    del pricer
    gc.collect()
    assert runs() is None


def every_frame(pricer):
    cohorts, limits = an.cohort_prices(pricer), an.limited_hedge(pricer)
    return [
        an.decompose(pricer),
        cohorts.cohorts,
        cohorts.totals,
        an.accruing_cost(pricer),
        an.adjust_to_fund(pricer.replace(fund=an.model_points(pricer.fund)), pricer.fund),
        an.sensitivities(pricer),
        an.basis_point_values(pricer, [5]),
        an.transfer_value(pricer, pricer.fund.members.select([0]), funds.mixed_fund()),
        limits.holdings,
        limits.risk,
        an.one_year_capital(pricer, an.Assets(mix={"ladder": 0.5, "conventional_7": 0.5})),
        an.target_contribution(pricer, age=61, salary=10, target=0.5),
    ]


@pytest.mark.filterwarnings("ignore::tp2.errors.ResultWarning")
@pytest.mark.parametrize("method", funds.METHODS)
def test_every_analysis_works_with_every_method_on_any_threads(method):
    frames = every_frame(mixed(method))
    for frame, again in zip(frames, every_frame(mixed(method, threads=2)), strict=True):
        pd.testing.assert_frame_equal(frame, again, check_exact=True)
        numbers = frame.select_dtypes("number")
        errors = numbers.filter(like="_error")
        assert errors.size
        assert np.isfinite(numbers.drop(columns=errors.columns)).all(axis=None)
        assert (errors.isna() == (method == "published")).all(axis=None)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: an.decompose(simple_fund()), "must be a Pricer"),
        (lambda: an.cohort_prices(funds.payments([1], [1])), "needs a fund of members"),
        (lambda: an.accruing_cost(exact()), "nothing accrues"),
        (lambda: an.model_points(simple_fund(), 0), "band: must be at least 1"),
        (lambda: an.sensitivities(exact(), {"a": 1}), "must give a Pricer"),
        (lambda: an.sensitivities(exact(), {"base": exact()}), "cannot use the name"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()

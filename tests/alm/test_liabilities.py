"""Payments from each kind of fund, and mortality that differs from the basis."""

import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.benefits.systems import fund_of, with_rules
from tp2 import InputError, alm, examples
from tp2.alm.liabilities import outlook
from tp2.alm.longevity import equally_likely
from tp2.alm.resampling import observe
from tp2.members import Benefits, CashFlowFund, Fund, Increases, Members, SpousePension
from tp2.members.projection import expected_payments
from tp2.mortality import Mortality, MortalityTable

BOOK = examples.bolviken_fund()
SHORT = MortalityTable(60, [0.1, 0.2, 0.3, 0.5, 1.0])
SMALL = alm.LevelPremiumFund(
    Members([60, 62], accrued_pension=[10, 4]), SHORT, entry_age=60, retirement_age=62, interest=0
)
SHARED = Fund(
    Members([55, 62, 70], ["female", "male", "male"], 10, [30, 50, 40]),
    Mortality(BOOK.table, before_retirement=BOOK.table),
    valuation_year=2025,
    retirement_age=65,
    benefits=Benefits(spouse=SpousePension(fraction=0.5), lump_sum=2, death_lump_sum=3),
)
STILL = alm.BlackKarasinski(
    rate_mean=0.03, inflation=0.02, rate_volatility=0, inflation_volatility=0
)


def test_a_small_fund_by_hand():
    premium = (0.72 + 0.504 + 0.252) / 1.9
    assert SMALL.premium == pytest.approx(premium)
    assert_allclose(SMALL.payments(), [4 - 10 * premium, 2.8 - 9 * premium, 8.6, 5.04, 2.52])
    assert replace(SMALL, premium_rate=0.5).payments()[0] == -1


def test_longevity_by_cohort_year_and_age():
    def paid(**change):
        return replace(SMALL, premium_rate=0).payments(alm.Longevity(**change))

    half = math.log(2)
    assert_allclose(paid(level=half)[2], 10 * 0.95 * 0.9 + 4 * 0.85 * 0.75)
    assert_allclose(paid(trend=0.1)[1], 4 * (1 - 0.3 * math.exp(-0.1)))
    cohort = paid(further=lambda age, year: half * (age - year == 60))
    assert_allclose(cohort[2], 10 * 0.95 * 0.9 + 4 * 0.7 * 0.5)
    assert_allclose(paid(level=-3)[1:], 0)
    assert len(paid(level=3)) == 5


def test_a_level_adds_the_years_asked_for():
    lighter = BOOK.table.scaled(math.exp(-alm.Longevity.adding(2, BOOK.table, 65).level))
    assert lighter.life_expectancy(65) == pytest.approx(BOOK.table.life_expectancy(65) + 2)
    with pytest.raises(InputError, match="years: must be at most"):
        alm.Longevity.adding(80, BOOK.table)


def test_survivors_follow_experience_and_are_valued_on_the_basis():
    owed = replace(SMALL, premium_rate=0).liabilities(mortality=SHORT.scaled(0.5))
    seen = outlook(owed, 2)[0, 0]
    assert_allclose(seen[0], [0, 2.8, 8.6, 5.04, 2.52])
    assert_allclose(seen[1, :3], [4 * 0.85, 10 * 0.95 * 0.8 + 4 * 0.85 * 0.5, 10 * 0.95 * 0.56])
    assert_allclose(seen[2, :2], [10 * 0.855 + 4 * 0.85 * 0.75, 10 * 0.855 * 0.7])


def test_each_path_draws_one_table_and_the_ladder_follows_it():
    tables = [BOOK.table, BOOK.table.scaled(0.8)]
    matched = alm.Strategy("x", matching=alm.Matching(5))

    def final(mortality, paths):
        owed = BOOK.liabilities(indexed=True, mortality=mortality)
        return alm.simulate(STILL, owed, matched, 5e10, 20, paths, keep_paths=True)[
            "x"
        ].paths.surplus[-1]

    both, each = final(tables, 400), [final(table, 2)[0] for table in tables]
    drew = np.isclose(both[:, None], each, rtol=1e-12)
    assert each[1] < each[0]
    assert (drew.sum(axis=1) == 1).all()
    assert drew[:, 0].mean() == pytest.approx(0.5, abs=0.1)


def test_steady_entrants_keep_a_stationary_fund_as_it_is():
    owed = BOOK.liabilities(entrants=BOOK.members.accrued_pension[0])
    seen = outlook(owed, 100)[0, 0]
    assert_allclose(seen[1:], np.tile(BOOK.payments(), (100, 1)), rtol=1e-9, atol=1e-6)
    settings = {"funding_level": 1, "valuation": "technical", "technical_rate": 0.03}
    ladder = alm.Strategy("x", matching=alm.Matching(95))
    flat = replace(STILL, rate_mean=math.log(1.03))
    level = alm.simulate(flat, owed, ladder, years=100, paths=2, **settings)["x"].funding_level
    assert_allclose(level.mean.values, 1, rtol=1e-9)


def test_expenses_are_reserved_for_only_as_a_share():
    owed = alm.Liabilities([0, -10, 100], expense_share=0.02, expenses=1, contributions=[5])
    paths = alm.simulate(STILL, owed, alm.Strategy("x"), 0, 2, 2, keep_paths=True)["x"].paths
    assert_allclose(paths.payments[:, 0], [0, -10 - 4 * 1.02, 102 + 1.02**2])
    assert paths.liabilities[1, 0] == pytest.approx(102 * math.exp(-0.03))


def test_cash_flows_go_to_their_own_stream():
    for terms, stream, other in (("real", "indexed", "fixed"), ("nominal", "fixed", "indexed")):
        owed = alm.Liabilities.of(CashFlowFund([0.5, 2], [4, 3], terms=terms), inflation=0.1)
        assert_allclose(getattr(owed, stream), [2, 2, 3])
        assert not getattr(owed, other).any()
        assert "shared between" in owed.notes[0]


def with_increases(rule):
    return replace(SHARED, benefits=replace(SHARED.benefits, increases=rule))


def in_todays_prices(owed, inflation):
    return owed.indexed + owed.fixed / (1 + inflation) ** np.arange(len(owed.fixed))


def test_pensions_that_are_wholly_fixed_or_indexed_are_exact_at_any_inflation():
    retired = replace(with_increases(Increases.fixed_at(0.03)), retirement_age=50)
    for fund in (SHARED, retired):
        owed = alm.Liabilities.of(fund, inflation=0.02)
        assert owed.notes == ()
        assert_allclose(in_todays_prices(owed, 0.09), expected_payments(fund, math.log(1.09)))


@pytest.mark.parametrize("rule", [Increases(share=0.5), Increases.none()])
def test_partly_indexed_pensions_are_right_to_first_order_and_say_so(rule):
    fund = with_increases(rule)
    owed = alm.Liabilities.of(fund, inflation=0.02)
    assert "exact only while inflation is 2.0%" in owed.notes[0]
    for inflation, near in ((0.02, 1e-12), (0.0201, 1e-5)):
        exact = expected_payments(fund, math.log1p(inflation))
        assert_allclose(in_todays_prices(owed, inflation), exact, rtol=near)


def test_a_cap_that_binds_is_a_fixed_increase_and_says_so():
    capped, fixed = (
        alm.Liabilities.of(with_increases(rule), inflation=0.06)
        for rule in (Increases(cap=0.025), Increases.fixed_at(0.025))
    )
    assert_allclose(capped.fixed, fixed.fixed)
    assert "option value is left out" in capped.notes[0]


def test_a_shared_fund_pays_by_its_experience():
    lighter = BOOK.table.scaled(math.exp(-0.2))
    basis = Mortality(lighter, before_retirement=lighter)
    truth = expected_payments(replace(SHARED, mortality=basis), 0.0)
    for change in ({"mortality": basis}, {"longevity": alm.Longevity(level=0.2)}):
        seen = outlook(alm.Liabilities.of(SHARED, inflation=0, **change), 30)[0, 1]
        assert_allclose(seen[:, 0], truth[:31])
        assert_allclose(seen[0], expected_payments(SHARED, 0.0))
        assert seen[0, 30] < seen[15, 15] < seen[30, 0]


def test_tranches_and_retirement_rates_are_paid_by_experience():
    fund = with_rules(fund_of(), floor_timing="on_time")
    basis = replace(fund.mortality, trend=-0.03, table_year=2020)
    seen = outlook(alm.Liabilities.of(fund, inflation=0.03, mortality=basis), 40)[0, :, :, 0]
    truth = expected_payments(replace(fund, mortality=basis), math.log(1.03))
    assert_allclose(seen[1] + seen[0] / 1.03 ** np.arange(41), truth[:41])


def test_widows_whom_the_valuation_did_not_expect_are_valued_on_its_table():
    man = Members([50], "male", 1, 10, status="deferred")
    rules = Benefits(spouse=SpousePension(fraction=1, husband_older_by=0))
    fund = replace(SHARED, members=man, mortality=Mortality(BOOK.table), benefits=rules)
    doomed = Mortality(BOOK.table, before_retirement=MortalityTable(50, [1.0] * 15))
    seen = outlook(alm.Liabilities.of(fund, inflation=0, mortality=doomed), 1)[0, 1, 1]
    widow = replace(fund, members=Members([51], "female", 1, 10, status="dependant"))
    assert_allclose(seen[:50], expected_payments(widow, 0.0)[:50])


def test_an_uncertain_level_is_interpolated_closely():
    change = alm.Longevity(level=0.05, uncertainty=0.15)
    courses = equally_likely(change)
    levels = [course.level for course in courses]
    assert (np.mean(levels), np.std(levels)) == pytest.approx((0.05, 0.15))
    seen = outlook(alm.Liabilities.of(SHARED, inflation=0, longevity=change), 25)
    for index in (2, 60):
        exact = outlook(alm.Liabilities.of(SHARED, inflation=0, longevity=courses[index]), 25)[0]
        assert_allclose(seen[index].sum(axis=-1), exact.sum(axis=-1), rtol=1e-5)


def test_observed_lives_age_and_die():
    deaths, exposures = observe(
        np.array([0, 1, 0, 1.0]), np.array([5, 2, 3.4, 0]), 2, 1, np.random.default_rng(0)
    )
    assert_allclose(exposures[0], [5, 7, 3, 3])
    assert_allclose(deaths[0], [0, 7, 0, 3])


def test_each_replication_is_the_fund_repriced_on_its_table():
    found = alm.bootstrap(BOOK, years=6, lives=2000, replications=200, method="gompertz_makeham")
    again = replace(BOOK, table=found.tables()[7])
    assert_allclose(found.payments[7], again.payments())
    assert (found.premiums[7], found.reserves[7]) == pytest.approx((again.premium, again.reserve()))
    large = alm.bootstrap(BOOK, years=6, lives=200_000, replications=200, method="gompertz_makeham")
    assert found.reserve_spread.value / large.reserve_spread.value == pytest.approx(10, rel=0.25)
    assert large.reserve_spread.standard_error == pytest.approx(
        large.reserve_spread.value / 20, rel=0.25
    )


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: alm.Liabilities([1, np.nan]), "fixed: must be finite"),
        (lambda: alm.Liabilities(np.ones(300)), "must end within"),
        (lambda: replace(SMALL, members=Members([60.5], accrued_pension=1)), "whole age"),
        (lambda: replace(SMALL, retirement_age=60), "retirement_age: must be above 60"),
        (lambda: SMALL.liabilities(mortality=BOOK.table), "must close by age 64"),
        (lambda: alm.bootstrap(BOOK, years=1, lives=10), "none would be seen at age 30"),
        (lambda: alm.bootstrap(SHARED, years=1), "must be a LevelPremiumFund"),
        (
            lambda: alm.Liabilities.of(SHARED, inflation=0, mortality=Mortality(SHORT)),
            "must close at age 120",
        ),
        (
            lambda: alm.Liabilities.of(SHARED, inflation=0, longevity=alm.Longevity(further=max)),
            "cannot be used with a Fund",
        ),
        (
            lambda: alm.Liabilities.of(
                CashFlowFund([1], [1], terms="real"), inflation=0, longevity=alm.Longevity(level=1)
            ),
            "has no members",
        ),
    ],
)
def test_bad_input_is_refused(build, words):
    with pytest.raises(InputError, match=words):
        build()

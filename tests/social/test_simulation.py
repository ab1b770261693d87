import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom

from tests.social.schemes import ASSUMED, MEN, RICH_ASSUMED, plain, rich
from tp2._core.social.lives import draw_lives
from tp2._core.social.moments import Sweep, count_awards
from tp2.errors import InputError
from tp2.members import Members
from tp2.social import Assumptions, Projection, simulate

TOTALS = ("actives", "salaries", "pensioners", "pensions")
MONEY = ("total_discounted_salaries", "total_discounted_pensions", "discounted_pensions")


@pytest.mark.parametrize(
    ("scheme", "assumed", "most_lives"),
    [
        (rich(), replace(RICH_ASSUMED, interest_volatility=0, entrant_volatility=0), 5000),
        (rich(), replace(RICH_ASSUMED, intake="common"), 200),
        (plain(), ASSUMED, 5000),
    ],
)
def test_simulated_moments_agree_with_the_formulas(scheme, assumed, most_lives):
    projection = Projection(scheme, assumed, years=30, steps_per_year=2)
    drawn, scores = simulate(projection, 12_000, seed=3, most_lives=most_lives), []
    items = list(itertools.product((*TOTALS, *MONEY), (3, 17, 30)))
    matrix = projection.covariance_matrix(items)
    for row, (x, t) in enumerate(items):
        pairs = [(drawn.mean(x, t), projection.mean(x, t))]
        pairs += [(drawn.covariance(x, y, t, u), matrix[row, i]) for i, (y, u) in enumerate(items)]
        scores += [(found.value - value) / (found.standard_error + 1e-9) for found, value in pairs]
    assert np.abs(scores).max() < 4
    assert 0.5 < np.sqrt(np.mean(np.square(scores))) < 1.5


def test_a_later_interval_has_the_simulated_moments():
    projection = Projection(rich(), RICH_ASSUMED, years=30, steps_per_year=2)
    balance = projection.premium("reserve_ratio", 30, start=12, opening_ratio=4).balance
    at = simulate(projection, 10_000).values
    discount = at("discounted_salaries", 12) / at("salaries", 12)
    salaries, pensions = ((at(name, 30) - at(name, 12)) / discount for name in MONEY[:2])
    outgo = pensions + 5 * at("discounted_pensions", 30) / discount - 4 * at("pensions", 12)
    surplus = 0.3 * salaries - outgo
    assert abs(surplus.mean() - (0.3 * balance.salaries - balance.outgo)) < 0.03 * surplus.std()
    assert surplus.var() == pytest.approx(balance.surplus_variance(0.3), rel=0.05)


def test_a_few_whole_lives_are_drawn_as_they_are():
    scheme = plain(members=Members(70.125, count=6, accrued_pension=6), entrants=None)
    drawn = simulate(Projection(scheme, ASSUMED, years=5), 10_000).values("pensioners", 5)
    assert drawn == pytest.approx(np.rint(drawn), abs=1e-9)
    start, end = np.interp([0.125, 5.125], np.arange(22), MEN.survival(70))
    shares = np.bincount(np.rint(drawn).astype(int), minlength=7) / 10_000
    assert shares == pytest.approx(binom.pmf(range(7), 6, end / start), abs=0.015)


def test_the_normal_approximation_is_near_in_a_large_scheme():
    scheme = plain(members=None, entrants=Members(45, count=5000, salary=5000))
    projection = Projection(scheme, replace(ASSUMED, interest_volatility=0.01), years=25)
    drawn = simulate(projection, 3000, most_lives=1500)
    for system in ("pay_as_you_go", "average", "reserve_ratio"):
        chance = drawn.chance_of_failure(system, 25, projection.premium(system, 25).stochastic)
        assert abs(chance.value - 0.05) < 3.5 * chance.standard_error


def test_a_fund_can_run_dry_and_recover():
    members = Members([50, 75], count=[100, 200], accrued_pension=[0, 60], salary=[100, 0])
    projection = Projection(plain(members=members), Assumptions(interest=0.02), years=14)
    drawn, rate = simulate(projection, 400), 0.45
    assert drawn.chance_of_failure("average", 14, rate).value == 0
    assert drawn.chance_of_running_dry(rate, 14).value == 1
    assert drawn.chance_of_running_dry(0.7, 14).standard_error > 0


def test_the_solvent_premium_runs_dry_as_often_as_asked():
    drawn = simulate(Projection(rich(), RICH_ASSUMED, years=30), 1000)
    rate = drawn.solvent_premium(30, failure=0.1)
    assert drawn.chance_of_running_dry(rate.value, 30).value == pytest.approx(0.1, abs=0.0011)
    assert drawn.chance_of_failure("average", 30, rate.value).value <= 0.1011
    assert 0 < rate.standard_error < 0.02 * rate.value
    with pytest.raises(InputError, match="at least 5,000 paths"):
        drawn.solvent_premium(30, failure=0.001)


def test_a_scheme_that_starts_in_debt_is_dry():
    drawn = simulate(Projection(plain(assets=-1.0), ASSUMED, years=3), 200)
    assert drawn.chance_of_running_dry(0.9, 3).value == 1
    with pytest.raises(InputError, match="starts in debt"):
        drawn.solvent_premium(3)


def test_a_seed_gives_the_same_bits_with_any_threads_and_more_paths():
    projection, shares = Projection(rich(), RICH_ASSUMED, years=10), []

    def values(paths=250, **options):
        return simulate(projection, paths, **options).values(MONEY[1], 10)

    first = values(threads=1, progress=shares.append)
    assert np.array_equal(first, values(threads=3))
    assert np.array_equal(first, values(450)[:250])
    assert not np.isin(first, values(seed=1)).any()
    assert len(set(first)) == 250
    assert shares == [0.8, 1]


@pytest.mark.parametrize(("paths", "words"), [(1, "at least 2"), (10**12, "GB of memory")])
def test_impossible_runs_are_refused(paths, words):
    with pytest.raises(InputError, match=words):
        simulate(Projection(plain(), ASSUMED, years=5), paths)


@pytest.mark.parametrize("row", [[1, 0, 0, 0], [0, -1, 0, 0], [0, 0, 3, 0], [0, 0, 0, 1]])
def test_the_kernels_refuse_rows_outside_their_tables(row):
    tables, rules, rows, one = np.zeros((1, 3, 12)), (0.0, 0.0, 1.0), np.array([row]), np.ones(1)
    sweep = Sweep(tables, rules, np.zeros(0, np.int64), np.zeros((2, 0)), np.ones(2, np.uint8))
    sizes, whole = np.ones((1, 4)), np.ones(1, np.int64)
    lives = (rows, whole, one, sizes, np.ones((1, 2)), np.ones(1, np.uint64), 1)
    for call in (
        lambda: sweep.add_lives(rows, one, sizes, np.ones((1, 4, 4)), 0, np.zeros((1, 3, 4))),
        lambda: count_awards(tables, rules, rows, one, 1, 1),
        lambda: draw_lives(tables, np.zeros((1, 3, 3)), whole, np.ones(3), rules, *lives),
    ):
        with pytest.raises(ValueError, match="outside"):
            call()

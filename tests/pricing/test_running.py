"""Seeds, threads, tolerances, warnings, refusals and interruptions."""

import os
import re
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from tests.pricing import funds
from tp2 import AgeDecay, InputError, Members, Pricer, ResultWarning
from tp2._core import machine
from tp2.pricing import backward, fund_problem, regression
from tp2.pricing.controls import METHODS, PUBLISHED_ASSETS

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and signals")


def pricer(**controls):
    sizes = {"primary": 64, "secondary": 32, "threads": 1}
    return Pricer(funds.small_fund(), funds.economy(), **sizes | controls)


@pytest.mark.parametrize("method", METHODS)
def test_the_bits_are_the_same_at_any_number_of_threads(method):
    one, *others = (
        funds.quick(
            funds.accruing_fund(), method=method, primary=203, secondary=17, threads=threads
        )
        for threads in (1, 2, 5)
    )
    assert others == [one, one]


@pytest.mark.parametrize("method", METHODS)
def test_batches_and_blocks_do_not_change_the_price(method, monkeypatch):
    whole = funds.quick(funds.small_fund(), method=method, scrambles=3)
    monkeypatch.setattr(backward, "_BLOCK_DOUBLES", 4000)
    monkeypatch.setattr(fund_problem, "_POT_YEARS_AT_ONCE", 1)
    monkeypatch.setattr(regression, "_POINTS_AT_ONCE", 1)
    parts = funds.quick(funds.small_fund(), method=method, scrambles=3)
    assert parts.scramble_prices == pytest.approx(whole.scramble_prices, rel=1e-12)
    assert parts.cash_flows.equals(whole.cash_flows)


@pytest.mark.parametrize("method", METHODS)
def test_seed_0_is_the_default_and_every_seed_and_scramble_differs(method):
    default, *seeded = (
        funds.quick(funds.small_fund(), method=method, primary=8, seed=seed)
        for seed in (None, 0, 1, 2**64 - 1)
    )
    assert default == seeded[0]
    assert len({price for result in seeded for price in result.scramble_prices}) == 6


def test_two_python_threads_can_run_at_once():
    shared = pricer(threads=2)
    pricers = [shared, shared, pricer(method="averaging", seed=1, threads=2), pricer(seed=2)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(Pricer.run, pricers))
    assert together == [each.run() for each in pricers]


@posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_prices_after_its_parent_has():
    parent = pricer(threads=2)
    result = parent.run()
    if not (child := os.fork()):
        try:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.alarm(60)
            os._exit(0 if parent.run() == result else 1)
        finally:
            os._exit(2)
    assert os.waitpid(child, 0)[1] == 0


INTERRUPTED = """
import signal, time
import tp2
from tp2.pricing.sampling import load_sobol

def stop(*_):
    raise KeyboardInterrupt

load_sobol(16)
case = tp2.examples.south_africa()
signal.signal(signal.SIGPROF, stop)
for controls in (
    {"method": "published"},
    {"method": "published", "power": 2.5},
    {"method": "averaging", "secondary": 4096},
    {"secondary": 8192},
    {"primary": 30_000},
):
    start = time.process_time()
    signal.setitimer(signal.ITIMER_PROF, 0.5)
    try:
        tp2.Pricer(case.fund, case.economy, threads=1, **controls).run()
    except KeyboardInterrupt:
        print(time.process_time() - start - 0.5)
"""


@posix
def test_an_interruption_is_heard_within_a_second_of_processor_time():
    delays = subprocess.check_output([sys.executable, "-c", INTERRUPTED], timeout=120).split()
    assert len(delays) == 5
    assert max(map(float, delays)) < 1


def test_a_pricer_that_was_interrupted_runs_again():
    def interrupt(share):
        if share > 0.5:
            raise KeyboardInterrupt

    stopped = pricer()
    with pytest.raises(KeyboardInterrupt):
        stopped.run(interrupt)
    assert stopped.run() == pricer().run()


def test_progress_rises_to_1():
    shares = []
    pricer().replace(fund=funds.accruing_fund()).run(shares.append)
    assert shares == sorted(set(shares))
    assert (shares[0] > 0, shares[-1]) == (True, 1)


@pytest.mark.parametrize("controls", [{"primary": 2**24}, {"secondary": 2**24}])
@pytest.mark.parametrize("method", METHODS)
def test_a_run_too_large_for_memory_is_refused_before_it_starts(method, controls, monkeypatch):
    monkeypatch.setattr(machine, "usable_memory", lambda: 8e9)
    monkeypatch.setattr(fund_problem, "FundTree", None)
    case = funds.example()
    with pytest.raises(InputError, match=r"primary and secondary: the run needs about .* GB"):
        Pricer(case.fund, case.economy, method, **controls).run()


def test_a_tolerance_enlarges_the_run_and_the_result_says_to_what():
    first = pricer().run()
    tolerance = first.standard_error / first.price / 2.5
    result = pricer(tolerance=tolerance).run()
    assert result.standard_error <= tolerance * result.price
    assert result.controls.secondary > 32
    assert result.warnings == ()
    assert pricer(**vars(result.controls) | {"tolerance": None}).run().price == result.price
    assert pricer(tolerance=0.01).run().price == first.price


def test_the_averaging_meets_a_tolerance_by_more_scrambles():
    start = pricer(method="averaging", primary=8, scrambles=8)
    first = start.run()
    tolerance = first.standard_error / first.price / 1.3
    result = start.replace(tolerance=tolerance).run()
    assert result.standard_error <= tolerance * result.price
    assert (result.controls.primary, result.controls.scrambles > 8) == (8, True)


def wild():
    fund = funds.fund_of(Members([45], "male", 1, [1.0]), funds.BENEFITS["floor"])
    salaries = replace(fund.salaries, general_volatility=0.5, individual_volatility=AgeDecay(0.5))
    return replace(fund, salaries=salaries)


@pytest.mark.parametrize(
    ("controls", "words"),
    [
        ({"tolerance": 1e-12}, "has not converged: .* out of reach"),
        ({"scrambles": 2}, "unreliable with fewer than 8 scrambles"),
        ({"primary": 53}, "fewer than 54 primary paths"),
        ({"secondary": 16}, "or 32 secondary points the price is biased"),
        ({"fund": wild()}, "has not converged: .* Give a tolerance"),
    ],
)
def test_a_doubt_is_warned_of_where_run_was_called_and_kept(controls, words):
    with pytest.warns(ResultWarning) as caught:
        result = pricer().replace(**controls).run()
    assert [str(each.message) for each in caught] == list(result.warnings)
    assert {each.filename for each in caught} == {__file__}
    assert any(re.search(words, warning) for warning in result.warnings)
    assert f"Warning: {result.warnings[0]}" in repr(result)


def test_a_poor_fit_is_warned_of():
    economy = funds.economy(bond_loadings=8 * funds.economy().bond_loadings)
    result = funds.quick(wild(), economy, rule="hedged", hedge_assets=["equity"], primary=16)
    assert result.fit_error > 0.01
    assert any("The fit is poor" in warning for warning in result.warnings)


@pytest.mark.parametrize("method", METHODS)
def test_values_that_overflow_are_refused_and_never_a_price(method):
    economy = funds.economy(bond_loadings=np.full((30, 4), 9.0))
    with pytest.raises(InputError, match="the simulated values overflow"):
        funds.quick(wild(), economy, method, primary=8)


@pytest.mark.parametrize(
    ("controls", "words"),
    [
        ({"method": "exact"}, "method: must be one of regression, averaging, published"),
        ({"method": "published", "neighbours": 65}, "neighbours: is 65, but there are only 64"),
        ({"primary": 64.0}, "primary: must be a whole number"),
        ({"secondary": 15}, "secondary: must be at least 16"),
        ({"seed": -1}, "seed: must be at least 0"),
        ({"seed": 2**64}, "seed: must be below"),
        ({"power": float("nan")}, "power: must be a finite number"),
        ({"tolerance": 0}, "tolerance: must be above 0"),
        ({"tolerance": 0.1, "scrambles": 1}, "tolerance: needs at least 2 scrambles"),
        ({"hedge_assets": "equity"}, "hedge_assets: must be a list"),
        ({"hedge_assets": []}, "hedge_assets: must name between 1 and 32"),
        ({"hedge_assets": ["equity", "equity"]}, "names an asset twice"),
        ({"hedge_assets": ["gold"]}, "'gold' is not equity"),
        ({"hedge_assets": ["index_linked_31"]}, "longer than the economy's 30 years"),
        ({"market_weights": {"equity": 0.6}}, "must sum to 1, not 0.6"),
        ({"market_weights": {"conventional_2": 1}}, "conventional_2: is not a hedge asset"),
        ({"market_weights": {"equity": 1}, "rule": "published"}, "finds its own"),
    ],
)
def test_a_bad_control_is_refused_with_its_cause(controls, words):
    with pytest.raises(InputError, match=words):
        pricer(**controls).run()


def test_one_error_names_every_bad_argument():
    with pytest.raises(InputError) as refusal:
        Pricer("fund.csv", None, "fast", leftover_risk="me", primary=-1, secondary=3, threads=0)
    places = {fault.place for fault in refusal.value.faults}
    assert places == {
        "fund",
        "economy",
        "method",
        "leftover_risk",
        "primary",
        "secondary",
        "threads",
    }


def test_a_fund_with_no_pension_is_refused():
    with pytest.raises(InputError, match="has no pension"):
        funds.quick(funds.fund_of(Members([50], "male", 3, [0.0])))


def test_the_published_method_has_the_studys_controls():
    controls = Pricer(funds.small_fund(), funds.economy(), "published").controls
    sizes = controls.primary, controls.secondary, controls.neighbours, controls.power
    assert (sizes, controls.rule) == ((2000, 250, 700, 2), "published")
    assert controls.hedge_assets == PUBLISHED_ASSETS


def test_the_published_method_uses_the_same_secondary_points_every_year():
    tree = funds.simulated(pricer(method="published", neighbours=9))[1]
    assert np.array_equal(tree.points(0).shocks[:, :8], tree.points(3).shocks)
    tree = funds.simulated(pricer())[1]
    assert not np.allclose(tree.points(1).shocks[..., :16], tree.points(2).shocks[..., :16])

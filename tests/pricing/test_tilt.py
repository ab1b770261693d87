"""Tilted paths are weighted back exactly, and take the bias out of the regression."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtri
from scipy.stats import qmc

from tests.pricing import funds
from tests.pricing.test_scheme import scheme
from tests.reference.pricing.economy import Market
from tp2 import Benefits, Increases, Members, Mortality, MortalityTable, Pricer
from tp2._core.estimates import standard_error


@pytest.fixture(scope="module")
def simulated():
    economy = funds.economy(drift="arbitrage_free")
    pricer = Pricer(funds.small_fund(funds.BENEFITS["collar"]), economy)
    return funds.simulated(pricer, range(200))


def within_errors(by_scramble, expected):
    return abs(by_scramble.mean() - expected) < 4 * standard_error(by_scramble)


def test_weighted_nodes_have_the_real_worlds_shocks(simulated):
    problem, tree = simulated
    date, tilt = problem.steps - 1, problem.tilt
    odds = tree.field(date, "likelihood")
    totals = sum(tree.shocks(t)[:, :8, : tilt.nodes] for t in range(date)) / np.sqrt(date)
    assert within_errors(odds.mean(axis=1), 1)
    for direction in (tilt.drift, *tilt.spreads):
        along = np.einsum("a,rap->rp", direction / np.linalg.norm(direction), totals)
        assert not within_errors((along**2).mean(axis=1), 1)
        assert within_errors((odds * along).mean(axis=1), 0)
        assert within_errors((odds * along**2).mean(axis=1), 1)


def test_the_cash_flows_have_every_primary_path_and_no_tilted_one(simulated):
    problem, tree = simulated
    assert tree.payments.shape[1] == problem.controls.primary
    assert tree.shocks(0).shape[2] == problem.controls.primary + problem.tilt.count


def share_left_by_a_cap(economy, years, cap):
    """What a payment revalued with capped inflation is worth, over one with no cap.

    With no reward for risk, rates and inflation are linear in the shocks. So this is a Gaussian
    integral, in which discounting only moves the mean. Gives sixteen estimates of it.
    """
    market = Market(economy)

    def walk(shocks):
        curves, rate, inflation = (market.Y_I, market.Y_C), 0.0, []
        for e in shocks.reshape(years, 6).tolist():
            move = market.move(*curves, e)
            rate, curves = rate + curves[0][1], (move.Y_I, move.Y_C)
            inflation.append(move.infl)
        return np.array([rate, *inflation])

    still = walk(np.zeros(6 * years))
    slopes = np.array([walk(unit) - still for unit in np.eye(6 * years)]).T
    mean = still[1:] - slopes[1:] @ slopes[0]
    axes, sizes, _ = np.linalg.svd(slopes[1:], full_matrices=False)
    normals = (ndtri(qmc.Sobol(years, seed=seed).random_base2(16)) for seed in range(16))
    excesses = (mean + each @ (axes * sizes).T - np.log1p(cap) for each in normals)
    return np.array([np.exp(-np.maximum(each, 0).sum(axis=1)).mean() for each in excesses])


@pytest.mark.parametrize("cap", [0.025, 0.05])
def test_a_cap_over_a_long_deferment_has_its_risk_neutral_price(cap):
    economy = replace(scheme("case").economy, market_premium=0.0)
    members = Members([35], "female", 1, [1.0], status="deferred")
    benefits = Benefits(revaluation=Increases(cap=cap))
    fund = funds.fund_of(members, benefits, Mortality(MortalityTable(65, [1.0])))
    uncapped = Pricer(replace(fund, benefits=Benefits()), economy).deterministic_value()
    result = Pricer(fund, economy, leftover_risk="none", scrambles=64).run()
    expected = uncapped * share_left_by_a_cap(economy, 30, cap)
    error = np.hypot(result.standard_error, standard_error(expected))
    assert abs(result.price - expected.mean()) < 3 * error < 1e-4 * result.price

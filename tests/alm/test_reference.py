"""The compiled simulator against the pure-Python one, path by path."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.economy.scenarios.models import NAMES, models
from tests.reference.alm_economies import Year
from tests.reference.alm_simulator import simulate_path
from tp2 import alm
from tp2.alm import Matching, Strategy

pytestmark = pytest.mark.usefixtures("path")

YEARS, PATHS = 12, 35
FIXED = [3.0, 5, -2, 6, 0, 7, 4, 4, 3, 2, 2, 1, 1, 1, 1, 0, 0, 0]
INDEXED = [1.0, -1, 4, 2, 3, 3, -4, 5, 5, 4, 3, 3, 2, 2, 1, 1, 1, 0.5]
OWED = alm.Liabilities(FIXED, INDEXED, expenses=0.1, contributions=[2, 1])
OUTGO = [0, -1.9, -0.9] + [0.1] * YEARS
STRATEGIES = [
    Strategy("cash"),
    Strategy("held", equity=0.6, bonds=0.2, bond_term=4, rebalancing="hold"),
    Strategy(
        "fixed",
        equity=0.4,
        bonds=0.3,
        linked_bonds=0.2,
        costs={"equity": 0.02, "cash": 0.001, "linked_bonds": 0.05},
        derivatives=[alm.EquityPut(-0.05, 0.2, dividend_yield=0.03)],
    ),
    Strategy("all in", equity=1, costs=0.3, matching=Matching(3, bonds="linked", short=True)),
    Strategy(
        "bands",
        equity=0.5,
        bonds=0.3,
        bond_term=1,
        bands={"equity": (0.45, 0.55), "cash": (0.1, 0.25), "linked_bonds": (0, 0.1)},
        costs=0.01,
        matching=Matching(5, share=0.5, cost=0.004),
    ),
    Strategy(
        "ceiling",
        equity=0.3,
        bands={"equity": (0, 0.3)},
        matching=Matching(30, bonds="conventional"),
        derivatives=[alm.EquityPut(0.03, 0.205, paid_in_arrears=True)],
    ),
    Strategy(
        "rates",
        equity=0.1,
        derivatives=[
            alm.Floor(0.05, 8, 0.3),
            alm.Cap(0.06, 3, [0.1, 0.2, 0.25], notional=20),
            alm.Swap(start=4, end=20, agreed=2),
            alm.Swap(end=6, side="payer", notional=15),
            alm.Swaption(start=5, end=9, strike=0.055, total_volatility=0.2, notional=30),
            alm.Swaption(
                start=6, end=15, exercise=3, strike=0.05, volatility=0.1, side="payer", lapses=True
            ),
        ],
    ),
]


def market_of(drawn, path):
    def price(curves, year):
        return curves.discount(year, np.arange(31))[:, path].tolist().__getitem__

    dividend = 0 * drawn.short_rate if drawn.dividend is None else drawn.dividend
    series = (drawn.price_level, drawn.equity_return, dividend, drawn.short_rate)
    return [
        Year(*(float(s[k, path]) for s in series), price(drawn.nominal, k), price(drawn.real, k))
        for k in range(drawn.years + 1)
    ]


def compare(model, assets, paths, settings=(), **theirs):
    """The simulation, and the reference's records by strategy, path and year."""
    found = alm.simulate(
        model, OWED, STRATEGIES, assets, YEARS, max(paths) + 1, keep_paths=True, **dict(settings)
    )
    drawn, records = model.scenarios(PATHS, YEARS), {s.name: [] for s in STRATEGIES}
    for path in paths:
        market = market_of(drawn, path)
        for strategy in STRATEGIES:
            years = simulate_path(
                market, lambda k: (FIXED[k:], INDEXED[k:]), strategy, assets, outgo=OUTGO, **theirs
            )
            records[strategy.name].append(years)
            for name in ("assets", "liabilities", "payments", "costs", "equity", "cash"):
                ours = getattr(found[strategy.name].paths, name)[:, path]
                expected = [year[name] for year in years]
                assert_allclose(ours, expected, 1e-9, 1e-9, err_msg=f"{strategy.name} {name}")
    return found, records


@pytest.mark.parametrize("name", NAMES)
def test_every_strategy_in_every_economy(name):
    compare(models()[name], 75.0, (0, PATHS - 1))


@pytest.mark.parametrize("assets", [-5.0, 20.0, 38.0])
def test_a_fund_that_runs_out(assets):
    compare(models()["wilkie"], assets, (3, 17))


def test_the_books_own_settings():
    settings = {"valuation": "nominal", "cash_rate": "drawn"}
    compare(models()["wilkie"], 60.0, (1, 2), settings, basis="nominal", drawn=True)


def test_a_technical_valuation():
    settings = {"valuation": "technical", "technical_rate": 0.04, "technical_inflation": 0.025}
    compare(models()["black_karasinski"], 60.0, (1, 2), settings, basis=(0.04, 0.025))


def test_durations_and_borrowing():
    found, records = compare(replace(models()["wilkie"], inflation=0.02), 50.0, range(4))

    def figure(name, key):
        return np.array([[year[key] for year in years] for years in records[name]])

    assert_allclose(found.liability_duration.values, figure("cash", "liability_duration").mean(0))
    for name, result in found.strategies.items():
        assert_allclose(result.duration.values, figure(name, "duration").mean(axis=0), atol=1e-9)
        ever = np.logical_or.accumulate(figure(name, "borrowed"), axis=1)
        assert_allclose(result.borrowed_by.values, ever.mean(axis=0))
    assert found["held"].borrowed_by[-1].value > 0


@pytest.mark.parametrize("name", NAMES)
def test_the_books_balance_on_every_path(name):
    found = alm.simulate(models()[name], OWED, STRATEGIES, 45.0, 20, 150, keep_paths=True)
    for result in found.strategies.values():
        paths = result.paths
        change = np.diff(paths.assets, axis=0, prepend=45.0)
        assert_allclose(change, paths.gains - paths.payments - paths.costs, rtol=0, atol=1e-9)
        assert result.imbalance < 1e-13
    assert_allclose(found["cash"].paths.gains[0], 0)

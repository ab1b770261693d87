"""The kernels that move a fund and look a year ahead, against the reference on the same shocks."""

import math
from copy import copy
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests._core import fund_cases
from tests._core.fund_cases import CASES
from tests.pricing import funds
from tests.reference.pricing.liabilities import Liabilities
from tests.reference.pricing.proxy import ClosedForms, triweight_call
from tests.reference.pricing.run import components
from tp2 import AgeDecay, Curve, Pricer
from tp2._core.pricing import hedge, outlook, paths
from tp2.benefits.rules import without_guarantees
from tp2.pricing.backward import Backward
from tp2.pricing.controls import PUBLISHED_ASSETS
from tp2.pricing.fund_arrays import FundArrays
from tp2.pricing.problem import Workspace
from tp2.pricing.regression import uncorrelated

ASSETS = (*PUBLISHED_ASSETS, "index_linked_30", "conventional_30")
TILE, FIELDS = paths.TILE, paths.FIELDS


def close(found, expected):
    assert_allclose(found, expected, rtol=1e-9, atol=1e-11)


class Paths:
    """`paths.walk`, with a record and a state for every path in every year."""

    def __init__(self, layout, common, own, threads=1):
        self.layout, self.threads = layout, threads
        scrambles, self.years, _, self.count = common.shape
        tiles = -(-self.count // TILE)
        widths = paths.sizes(layout)[:2]
        starts = [np.append(0, np.cumsum(width * tiles * TILE)) for width in widths]
        stores = [np.full((scrambles, at[-1]), np.nan) for at in starts]
        self.payments = np.full((scrambles, self.years + 1, self.count), np.nan)
        recorded = np.full(self.years, tiles)
        drawn = common, own, np.zeros((5, 8)), 0.0
        self.arguments = [*drawn, recorded, *starts, *stores, self.payments, range(tiles)]
        paths.walk(layout, *self.arguments, threads)
        self.records, self.states = (
            [year.reshape(scrambles, tiles, -1, TILE) for year in np.split(store, at[1:-1], axis=1)]
            for store, at in zip(stores, starts, strict=True)
        )

    @classmethod
    def random(cls, layout, count, scrambles=1, size=1.0, threads=1):
        random, years = np.random.default_rng(count), len(layout.years) - 1
        common = size * random.normal(size=(scrambles, years, 8, count))
        own = size * random.normal(size=(scrambles, len(layout.own), count))
        return cls(layout, common, own, threads)

    def shocks(self, t):
        """(scrambles, the year's shocks, paths)."""
        common, own = self.arguments[:2]
        return np.hstack([common[:, t], own[:, slice(*self.layout.first_own[t : t + 2])]])

    def field(self, t, place):
        """(scrambles, paths)."""
        return self.records[t][:, :, place].reshape(len(self.payments), -1)[:, : self.count]

    def look_ahead(self, t, shocks, first=0, nodes=1):
        shape = len(shocks), nodes, shocks.shape[2]
        features, ahead = np.full((*shape[:2], 7, shape[2]), np.nan), np.full((3, *shape), np.nan)
        records = self.records[t]
        outlook.look_ahead(self.layout, t, records, first, shocks, features, ahead, self.threads)
        return features, *ahead

    def branch(self, t, shocks, picked, first=0, nodes=1, valued=True):
        shape = len(shocks), nodes, shocks.shape[2]
        now, later = len(picked) + 1 + self.layout.live[t : t + 2]
        shapes = (*shape[:2], now), (*shape[:2], later, shape[2]), shape, shape
        *written, proxy = (np.full(each, np.nan) for each in shapes)
        written.append(proxy if valued else None)
        paths.branch(self.layout, t, self.states[t], first, shocks, picked, *written, self.threads)
        return written


class Walk:
    """One path by the reference, with secondary points at its nodes."""

    def __init__(self, name, method, points):
        fund, economy = CASES[name]
        self.arrays, self.trend = FundArrays(fund, economy, method), fund.mortality.trend
        self.liabilities = Liabilities(fund, economy, by_life=method == "regression")
        self.forms, self.T = ClosedForms(self.liabilities), self.liabilities.T
        kernel, random = self.by_kernel(), np.random.default_rng(len(name))
        self.states, self.secondary = [self.liabilities.today], []
        for t in range(self.T):
            e = kernel.shocks(t)[0, :, 0].tolist()
            assert len(e) == 8 + len(self.liabilities.own[t])
            self.states.append(self.liabilities.step(self.states[t], e)[0])
            self.secondary.append(random.normal(size=(1, len(e), points)))
        self.dates = range(self.T) if self.T < 20 else (0, 1, 30, self.T - 1)
        self.branches, self.outlook = cache(self._branches), cache(self._outlook)
        self.valued = cache(lambda t: self.forms.value(self.states[t]))

    def by_kernel(self):
        return Paths.random(self.arrays.layout, 1)

    def coordinates(self, state, count):
        x = components(self.liabilities, state, ASSETS)
        x[len(ASSETS) - 1] *= math.exp(-self.trend * state.t)  # the kernel leaves the trend out
        assert not any(x[count:])
        return x[:count]

    def _branches(self, t):
        landed = [
            self.liabilities.step(self.states[t], e)[0] for e in self.secondary[t][0].T.tolist()
        ]
        paid = [self.liabilities.paid(state)[0] for state in landed]
        return landed, paid, [self.forms.value(state).proxy for state in landed]

    def _outlook(self, t):
        """The ladder's price; and the features, proxy, payment and ladder at each point."""
        state, forms, found = self.states[t], self.forms, []
        ladder, pool = forms.ladder(state), forms.pooled(state)
        for e in self.secondary[t][0].T.tolist():
            landed, move = self.liabilities.step(state, e, pool(e[6]))
            valued, paid = forms.value(landed), self.liabilities.paid(landed)[0]
            found.append(
                [*valued.features, valued.proxy, paid, forms.ladder_value(ladder, state, move)]
            )
        return forms.ladder_price(ladder), np.transpose(found)


@cache
def walk(name, method, points=2):
    return Walk(name, method, points)


@pytest.mark.parametrize("method", ["regression", "published"])
@pytest.mark.parametrize("name", CASES)
def test_the_deterministic_payments_are_the_direct_sums(name, method):
    arrays, forms = FundArrays(*CASES[name], method), walk(name, "published").forms
    close(arrays.deterministic_payments, forms.deterministic_payments())
    close(arrays.deterministic_value, forms.deterministic_value())


@pytest.mark.parametrize("name", CASES)
def test_a_walk_moves_the_curves_pays_the_direct_sums_and_values_each_node(name, path):
    w = walk(name, "published")
    kernel = w.by_kernel()
    closing, opening = np.transpose([w.liabilities.paid(state) for state in w.states])
    close(w.arrays.due_today, closing[0])
    close(kernel.payments[0, :, 0], opening + np.append(0, closing[1:]))
    for t, state in enumerate(w.states[:-1]):
        market = [*state.Y_I[1:], *state.Y_C[1:], state.chi - w.trend * t]
        close(kernel.states[t][0, 0, : len(market), 0], market)
        close(kernel.field(t, FIELDS["paid_now"]), opening[t])
        close(kernel.field(t, FIELDS["rate"]), state.Y_I[1])
    for t in w.dates[1:]:
        close(kernel.records[t][0, 0, :7, 0], w.valued(t).features)
        close(kernel.field(t, FIELDS["proxy"]), w.valued(t).proxy)


def check_branch(w, t):
    kernel, picked = w.by_kernel(), w.arrays.places_in_state(ASSETS)
    landed, paid, proxies = w.branches(t)
    for valued in (False, True):
        own, x, at_end, proxy = kernel.branch(t, w.secondary[t], picked, valued=valued)
        close(own[0, 0], w.coordinates(w.states[t], own.shape[2]))
        close(x[0, 0].T, [w.coordinates(state, x.shape[2]) for state in landed])
        close(at_end[0, 0], paid)
    close(proxy[0, 0], proxies)


@pytest.mark.parametrize("name", CASES)
def test_branch_describes_and_values_where_each_point_lands(name, path):
    w = walk(name, "published")
    for t in w.dates:
        check_branch(w, t)


def check_outlook(w, t):
    kernel, (price, expected) = w.by_kernel(), w.outlook(t)
    close(kernel.field(t, FIELDS["ladder_price"]), price)
    close(np.vstack([part[0, 0] for part in kernel.look_ahead(t, w.secondary[t])]), expected)


@pytest.mark.parametrize("name", CASES)
def test_look_ahead_gives_the_features_the_proxy_the_payment_and_the_ladder(name, path):
    w = walk(name, "regression")
    for t in w.dates:
        check_outlook(w, t)


@pytest.mark.parametrize("points", [1, 16, 37])
def test_any_number_of_points_will_do(points, path):
    w = walk("everything", "published", points)
    check_outlook(w, 1)
    check_branch(w, 1)


def test_the_references_option_is_the_integral_and_is_near_the_normal_one():
    z = np.linspace(-1, 1, 200_001)
    for mean in (-0.04, -0.01, 0.0, 0.02, 0.04):
        payoff = np.maximum(mean + 0.03 * z, 0) * 35 / 32 * (1 - z**2) ** 3
        assert triweight_call(mean, 0.01) == pytest.approx(np.trapezoid(payoff, z), abs=1e-11)
    assert triweight_call(0, 1) == pytest.approx(1 / math.sqrt(2 * math.pi), rel=0.03)


def with_no_own_risk(fund):
    return replace(fund, salaries=replace(fund.salaries, individual_volatility=AgeDecay()))


@pytest.mark.parametrize("seed", range(6))
def test_a_secondary_point_is_valued_as_a_path_that_the_same_shocks_move(seed, path):
    fund = with_no_own_risk(fund_cases.random_fund(seed))
    kernel = Paths.random(FundArrays(fund, funds.economy(), "regression").layout, 19)
    for t in range(0, kernel.years - 1, 3):
        features, proxy, paid, _ = (
            np.diagonal(part[0], axis1=0, axis2=-1)
            for part in kernel.look_ahead(t, kernel.shocks(t), nodes=19)
        )
        close(features, [kernel.field(t + 1, n)[0] for n in range(7)])
        assert_allclose(proxy, kernel.field(t + 1, FIELDS["proxy"])[0], rtol=1e-9)
        opening = kernel.field(t + 1, FIELDS["paid_now"])[0]
        assert_allclose(paid + opening, kernel.payments[0, t + 1], rtol=1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_lives_pay_what_their_cohorts_do_on_any_path(seed):
    fund = with_no_own_risk(fund_cases.random_fund(seed)) if seed else funds.shared_lives_fund()
    lives, cohorts = (
        Paths.random(FundArrays(with_no_own_risk(fund), funds.economy(), method).layout, 5).payments
        for method in ("regression", "published")
    )
    assert_allclose(lives, cohorts, rtol=1e-12)


@pytest.mark.parametrize("benefits", ["everything", "withdrawal", "lump sums"])
def test_lives_pay_what_their_cohorts_do_on_average_over_own_salary_risks(benefits):
    fund = funds.shared_lives_fund(funds.BENEFITS[benefits], (1, 9, 2, 1, 3, 4))
    economy = funds.still_economy()
    lives, cohorts = (FundArrays(fund, economy, method) for method in ("regression", "published"))
    assert len(lives.own.rows) < len(cohorts.own.rows)

    def mean_payments(arrays):
        """Payments are linear in each own factor, which has its mean at half its deviation."""
        own = arrays.own.deviations[None, :, None] / 2
        return Paths(arrays.layout, np.zeros((1, arrays.years, 8, 1)), own).payments

    assert_allclose(mean_payments(lives), mean_payments(cohorts), rtol=1e-12)


@pytest.mark.parametrize("name", CASES)
def test_the_ladder_that_is_held_today_is_the_one_that_is_reported(name):
    arrays = FundArrays(*CASES[name], "regression")
    kernel = Paths.random(arrays.layout, 1)
    close(kernel.field(0, FIELDS["ladder_price"]), arrays.ladder.sum())


def proxy_errors(layout, curves_moved_by):
    """With no shock: each node's proxy, relative to the value of what its path goes on to pay."""
    layout = copy(layout)
    layout.today = layout.today + np.pad(curves_moved_by, (0, len(layout.today) - 2 * layout.terms))
    kernel = Paths.random(layout, 1, size=0)
    rate, proxy, opening = (
        np.array([kernel.field(t, FIELDS[name])[0, 0] for t in range(kernel.years)])
        for name in ("rate", "proxy", "paid_now")
    )
    discount = np.exp(-np.append(0, rate.cumsum()))
    later = np.cumsum((kernel.payments[0, :, 0] * discount)[::-1])[::-1][1:] / discount[:-1]
    return (proxy / (opening + later) - 1)[1:]


@pytest.mark.parametrize("seed", range(8))
def test_the_keys_are_exact_on_the_central_curves_and_to_first_order_off_them(seed, path):
    fund = fund_cases.random_fund(seed)
    fund = replace(fund, benefits=without_guarantees(fund.benefits))
    terms = np.arange(1, 141)
    curves = {"real_curve": Curve([1, 140], [0.01, 0.02]), "nominal_curve": funds.flat(0.05)}
    layout = FundArrays(fund, funds.still_economy(**curves), "published").layout
    assert_allclose(proxy_errors(layout, np.zeros(280)), 0, atol=1e-11)
    # Between the terms of the grid, the keys see a curve as a cubic.
    bump = 1e-6 * terms * (1 - terms / 50 + (terms / 70) ** 2)
    for curve in np.eye(2):
        up, down = (proxy_errors(layout, np.outer(sign * curve, bump).ravel()) for sign in (1, -1))
        assert_allclose(up - down, 0, atol=1e-10)


@pytest.mark.parametrize("seed", range(24))
def test_every_key_is_positive_and_the_proxy_is_near_the_ladders_price(seed):
    arrays = FundArrays(fund_cases.random_fund(seed), funds.economy(), "regression")
    kernel, layout = Paths.random(arrays.layout, 32), arrays.layout
    for t in range(1, kernel.years):
        last = kernel.records[t].shape[2] - layout.curves * layout.rungs[t]
        assert (
            kernel.records[t][:, :, last - np.diff(layout.years[t : t + 2, 1])[0] : last] >= 0
        ).all()
        proxy, opening, ladder = (
            kernel.field(t, FIELDS[name]) for name in ("proxy", "paid_now", "ladder_price")
        )
        guarantees, salaried = kernel.field(t, 4), kernel.field(t, 5)
        assert (np.abs(guarantees) < 1).all()
        assert ((salaried >= 0) & (salaried <= 1 + 1e-12)).all()
        plain = proxy * (1 - guarantees) / (1 + guarantees)
        # They differ by one year's keys and chi, and by far more on paths of deep deflation.
        assert np.median(np.abs(plain - opening - ladder)) <= 0.02 * np.median(plain)


def test_many_paths_on_many_threads_give_what_each_gives_alone(path):
    arrays = walk("tranches", "published").arrays
    picked, many = arrays.places_in_state(ASSETS), Paths.random(arrays.layout, 37, 3, threads=3)
    points = np.random.default_rng(0).normal(size=(3, many.shocks(1).shape[1], 19))
    together = *many.look_ahead(1, points, 13, 24), *many.branch(1, points, picked, 13, 24)
    for r, i in ((0, 13), (1, 16), (2, 31), (2, 36)):
        one = Paths(arrays.layout, *(e[r, None, ..., i, None].copy() for e in many.arguments[:2]))
        assert_array_equal(one.payments[0, :, 0], many.payments[r, :, i])
        alone = *one.look_ahead(1, points[r, None]), *one.branch(1, points[r, None], picked)
        for whole, part in zip(together, alone, strict=True):
            assert_array_equal(whole[r, i - 13], part[0, 0])


@pytest.mark.parametrize("rule", ["matched", "published"])
def test_roll_back_prices_the_nodes_as_the_separate_kernels_do(rule, path):
    sizes = {"primary": 59, "secondary": 21, "scrambles": 3, "threads": 3}
    pricer = Pricer(funds.tranched_fund(), funds.economy(), rule=rule, **sizes)
    backward = pricer._backward(pricer._arrays(pricer.fund), pricer.controls)
    (batch,) = backward.batches()
    for t, fit in enumerate(batch.fits):
        arguments = batch.tree, t, backward.problem.sizes[t][0], fit, Workspace()
        ((_, priced),) = Backward.price_step(backward, *arguments)
        prices = batch.solution.level[:, t] if t else batch.solution.prices
        odds = batch.tree.field(t, "likelihood")
        expected = np.average(priced[..., hedge.PRICE], 1, odds)
        close(prices, expected if t else uncorrelated(expected, 3))
        unhedged = np.sqrt(np.average(priced[..., hedge.LEFTOVER] ** 2, 1, odds))
        assert_allclose(batch.solution.unhedged[:, t], unhedged, rtol=0, atol=1e-9 * prices.min())


def test_no_nodes_give_empty_arrays():
    w = walk("everything", "published")
    kernel, picked = w.by_kernel(), w.arrays.places_in_state(ASSETS)
    assert kernel.look_ahead(0, w.secondary[0], nodes=0)[0].shape == (1, 0, 7, 2)
    assert kernel.branch(0, w.secondary[0], picked, nodes=0)[2].shape == (1, 0, 2)


def test_a_walk_refuses_arrays_of_the_wrong_shape_or_layout():
    kernel = Paths.random(walk("everything", "published").arrays.layout, 20)
    for place, change, words in (
        (0, lambda common: common[:, 1:], "common has shape"),
        (0, lambda common: common[..., ::-1], "contiguous"),
        (0, lambda common: common.astype(np.float32), "an array of float32"),
        (1, lambda own: own[:, 1:], "own has shape"),
        (2, lambda tilt: tilt[1:], "tilt has shape"),
        (7, lambda records: records[:, 1:], "records has shape"),
        (8, lambda states: states[:, 1:], "states has shape"),
        (9, lambda payments: payments[..., 1:], "payments has shape"),
        (10, lambda _: range(3), "there are no tiles"),
    ):
        arguments = kernel.arguments.copy()
        arguments[place] = change(arguments[place])
        with pytest.raises(ValueError, match=words):
            paths.walk(kernel.layout, *arguments, 1)


def test_looking_ahead_refuses_the_wrong_shocks_nodes_or_year():
    w = walk("everything", "published")
    kernel, picked, shocks = w.by_kernel(), w.arrays.places_in_state(ASSETS), w.secondary[0]
    for call in (kernel.look_ahead, lambda t, e, **nodes: kernel.branch(t, e, picked, **nodes)):
        with pytest.raises(ValueError, match="shocks has shape"):
            call(0, shocks[:, :7])
        for nodes in ({"first": -1}, {"first": TILE}, {"nodes": TILE + 1}):
            with pytest.raises(ValueError, match="not those of these nodes"):
                call(0, shocks, **nodes)
        kernel.records[0], kernel.states[0] = kernel.records[-1], kernel.states[-1]
        with pytest.raises(ValueError, match="not those of these nodes"):
            call(0, shocks)


def test_roll_back_refuses_arrays_of_the_wrong_shape(monkeypatch):
    calls, roll_back = [], outlook.roll_back

    def noted(*arguments, **named):
        calls.append((arguments, named))
        roll_back(*arguments, **named)

    monkeypatch.setattr("tp2.pricing.regression.outlook", SimpleNamespace(roll_back=noted))
    funds.quick(funds.small_fund())
    arguments, named = calls[0]
    for name in ("fitted", "today", "figures"):
        with pytest.raises(ValueError, match=f"{name} has shape"):
            roll_back(*arguments, **named | {name: named[name][..., 1:]})
    with pytest.raises(ValueError, match="market has shape"):
        roll_back(*arguments, **named | {"market": np.ones(1)})
    for place, wrong, words in (
        (2, 65, "has no record of 65 nodes"),
        (3, arguments[3][:, 1:], "records has shape"),
        (5, arguments[5][:, :, 1:].copy(), "shocks has shape"),
        (6, arguments[6][..., 1:], "weights has shape"),
        (7, arguments[7][:, 1:], "assets has shape"),
    ):
        with pytest.raises(ValueError, match=words):
            roll_back(*arguments[:place], wrong, *arguments[place + 1 :], **named)

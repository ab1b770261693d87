"""A whole run of one scramble, on shocks that the caller gives."""

import math
from statistics import NormalDist, fmean
from typing import NamedTuple

from tests.reference.pricing.algebra import dot
from tests.reference.pricing.estimators import averaging, regression
from tests.reference.pricing.hedge import Priced, price_year
from tests.reference.pricing.liabilities import Liabilities
from tests.reference.pricing.proxy import ClosedForms

# Seven features give a quadratic 36 coefficients, and each needs one and a half nodes.
NODES_FOR_QUADRATIC = 54


class Found(NamedTuple):
    """Today's node, whose price is the fund's; and by date, the mean payment and the risk left."""

    today: Priced
    payments: list
    unhedged: list


def components(liabilities, state, assets):
    """The state as the weighted averaging sees it."""
    bonds = [asset.rsplit("_", 1) for asset in assets if asset != "equity"]
    curves = {"index_linked": state.Y_I, "conventional": state.Y_C}
    prices = [math.exp(-curves[kind][int(s)]) for kind, s in bonds]
    return [*prices, math.exp(state.chi), *liabilities.pensions(state)]


def likelihood(path, tilt):
    """The real-world density of a path's shocks, over that of the nodes' mixture of paths."""
    if not path:
        return 1.0
    drift, t, normal = tilt.drift.tolist(), len(path), NormalDist().pdf
    shocks = [(e, mean) for year in path for e, mean in zip(year, drift, strict=False)]
    odds = math.prod(normal(e - mean) / normal(e) for e, mean in shocks)
    for spread in tilt.spreads.tolist():
        size = math.hypot(*spread)
        total = math.fsum(dot(spread, year[:8]) - dot(spread, drift) for year in path) / size
        own, none = (NormalDist(0, math.sqrt(t + (t * k) ** 2)).pdf(total) for k in (size, 0))
        odds *= own / none
    share = tilt.count / tilt.nodes
    return 1 / (1 - share + share * odds)


class Run:
    def __init__(self, fund, economy, controls):
        self.liabilities = Liabilities(fund, economy, by_life=controls.method == "regression")
        self.forms, self.controls = ClosedForms(self.liabilities), controls

    def seen(self, state):
        """What the estimator sees of a state, and the unit that it estimates the price in."""
        if self.controls.method == "regression":
            valued = self.forms.value(state)
            return valued.features, valued.proxy
        unit = 1.0 if self.controls.method == "published" else self.forms.value(state).proxy
        return components(self.liabilities, state, self.controls.hedge_assets), unit

    def deflator(self, r, e):
        if self.controls.rule == "expected":
            return math.exp(-r)
        return self.liabilities.market.deflator(r, e)

    def fitted(self, states, prices, state_prices):
        controls = self.controls
        nodes, units = zip(*map(self.seen, states), strict=True)
        values = [price / unit if unit else 1.0 for price, unit in zip(prices, units, strict=True)]
        if controls.method == "regression":
            weights = [q * unit for q, unit in zip(state_prices, units, strict=True)]
            curved = len(nodes) >= NODES_FOR_QUADRATIC
            return regression(nodes, values, curved=curved, prior=0.002, weights=weights)
        repaired = controls.method == "averaging"
        mean = averaging(nodes, values, controls.neighbours, controls.power, repaired=repaired)
        return lambda x: min(max(mean(x), min(values)), max(values))

    def price_node(self, state, points, weights, estimate):
        liabilities, forms, controls = self.liabilities, self.forms, self.controls
        ladder = forms.ladder(state) if controls.rule == "matched" else ({}, {})
        pool = controls.method == "regression" and forms.pooled(state)
        F, V = [], []
        for e in points:
            landed, move = liabilities.step(state, e, pool and pool(e[6]))
            F.append(liabilities.paid(landed)[0] - forms.ladder_value(ladder, state, move))
            V.append([move.V(asset) for asset in controls.hedge_assets])
            if estimate:
                x, unit = self.seen(landed)
                F[-1] += estimate(x) * unit
        given = controls.market_weights
        priced = price_year(
            F,
            list(zip(*V, strict=True)),
            math.exp(state.Y_I[1]),
            controls.rule,
            weights=None if controls.method == "published" else weights,
            leftover_risk=controls.leftover_risk,
            m=given and [given.get(asset, 0.0) for asset in controls.hedge_assets],
        )
        closing, opening = liabilities.paid(state)
        due = opening + (0 if state.t else closing)
        return priced._replace(price=due + forms.ladder_price(ladder) + priced.price)

    def solve(self, primary, secondary, counts, tilt):
        """`primary[t]` has a row of shocks a path; `secondary[t]` is (points, weights).

        The first `counts[t]` paths have nodes, and the first `tilt.count` were drawn tilted.
        """
        liabilities, T = self.liabilities, self.liabilities.T
        states = [[liabilities.today] * len(primary[0])]
        state_prices = [[1.0] * len(primary[0])]
        for t in range(T - 1):
            moved = map(liabilities.step, states[t], primary[t])
            states.append([state for state, _ in moved])
            before = zip(state_prices[t], states[t], primary[t], strict=True)
            state_prices.append([q * self.deflator(state.Y_I[1], e) for q, state, e in before])
        payments = [fmean(sum(liabilities.paid(s)) for s in at[tilt.count :]) for at in states]
        estimate, unhedged = None, [0.0] * T
        for t in reversed(range(T)):
            nodes = states[t][: counts[t]]
            priced = [self.price_node(state, *secondary[t], estimate) for state in nodes]
            odds = [likelihood([year[i] for year in primary[:t]], tilt) for i in range(counts[t])]
            unhedged[t] = math.sqrt(fmean([p.s_eps**2 for p in priced], odds))
            if t:
                weights = [q * odd for q, odd in zip(state_prices[t], odds, strict=False)]
                estimate = self.fitted(nodes, [p.price for p in priced], weights)
        return Found(priced[0], payments, unhedged)

"""A whole run of one scramble, on shocks that the caller gives."""

import math
from statistics import NormalDist, fmean, pstdev
from typing import NamedTuple

from tests.reference.pricing.estimators import averaging, regression
from tests.reference.pricing.hedge import Priced, price_year
from tests.reference.pricing.liabilities import Liabilities
from tests.reference.pricing.proxy import ClosedForms

# Seven features give a quadratic 36 coefficients, and each needs one and a half nodes.
NODES_FOR_QUADRATIC = 54
WIDENING, LONG_INFLATION = 1.8, 3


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


class Run:
    def __init__(self, fund, economy, controls):
        self.liabilities = Liabilities(fund, economy, by_life=controls.method == "regression")
        self.forms, self.controls = ClosedForms(self.liabilities), controls
        curved = controls.method == "regression" and controls.primary >= NODES_FOR_QUADRATIC
        self.wide = controls.primary // 4 * curved

    def seen(self, state):
        """What the estimator sees of a state, and the unit that it estimates the price in."""
        if self.controls.method == "regression":
            valued = self.forms.value(state)
            return valued.features, valued.proxy
        unit = 1.0 if self.controls.method == "published" else self.forms.value(state).proxy
        return components(self.liabilities, state, self.controls.hedge_assets), unit

    def emphasis(self, r, e):
        """The year's deflator, less its convexity."""
        market = self.liabilities.market
        return market.deflator(r, e) * math.exp((market.k(r) * market.sM) ** 2 / 2)

    def weighed_back(self, weights, inflation):
        """The nodes are a mixture of wide paths and plain ones, and stand for plain ones."""
        plain, share = inflation[self.wide :], self.wide / len(inflation)
        if not share or pstdev(plain) < 1e-10:
            return weights
        usual, wide = (NormalDist(fmean(plain), pstdev(plain) * k).pdf for k in (1, WIDENING))
        odds = [wide(x) / usual(x) for x in inflation]
        return [w / (1 - share + share * odd) for w, odd in zip(weights, odds, strict=True)]

    def fitted(self, states, prices, state_prices):
        controls = self.controls
        nodes, units = zip(*map(self.seen, states), strict=True)
        values = [price / unit if unit else 1.0 for price, unit in zip(prices, units, strict=True)]
        if controls.method == "regression":
            weights = [math.sqrt(q * unit) for q, unit in zip(state_prices, units, strict=True)]
            weights = self.weighed_back(weights, [x[LONG_INFLATION] for x in nodes])
            curved = len(nodes) >= NODES_FOR_QUADRATIC
            return regression(nodes, values, curved=curved, prior=0.04, weights=weights)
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

    def solve(self, primary, secondary, counts):
        """`primary[t]` has a row of shocks a path; `secondary[t]` is (points, weights).

        The first `counts[t]` paths have nodes.
        """
        liabilities, T = self.liabilities, self.liabilities.T
        states = [[liabilities.today] * len(primary[0])]
        state_prices = [[1.0] * len(primary[0])]
        for t in range(T - 1):
            moved = map(liabilities.step, states[t], primary[t])
            states.append([state for state, _ in moved])
            before = zip(state_prices[t], states[t], primary[t], strict=True)
            state_prices.append([q * self.emphasis(state.Y_I[1], e) for q, state, e in before])
        payments = [fmean(sum(liabilities.paid(s)) for s in at[self.wide :]) for at in states]
        estimate, unhedged = None, [0.0] * T
        for t in reversed(range(T)):
            nodes = states[t][: counts[t]]
            priced = [self.price_node(state, *secondary[t], estimate) for state in nodes]
            unhedged[t] = math.sqrt(math.fsum(p.s_eps**2 for p in priced) / len(priced))
            if t:
                estimate = self.fitted(
                    nodes, [p.price for p in priced], state_prices[t][: counts[t]]
                )
        return Found(priced[0], payments, unhedged)

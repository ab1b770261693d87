"""The closed forms at a state: the deterministic value, the ladder, the proxy and its features.

The payments left after a year are grouped by their tranche, and their stage and index in that
year. Each group is shared between keys by date. On the central path (today's forward curves, with
no floor or cap) a key has a share of its value that grows with each rule in each later year.
"""

import math
from collections import defaultdict
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from tests.reference.pricing.algebra import dot, solve
from tests.reference.pricing.economy import at
from tests.reference.pricing.liabilities import Rule, Year, amounts

GRID = (0, 1, 2, 4, 6, 10, 14, 20, 30, 40, 55, 75, 100, 140)
BUCKETS = tuple(pairwise((0, 1, 4, 10, 20, 40)))
# A normal blur of each date, with the variance 1/4, as three shifts and their chances.
BLUR = ((-math.sqrt(0.75), 1 / 6), (0.0, 2 / 3), (math.sqrt(0.75), 1 / 6))
SMALL_GROUP = 0.04
SALARIES = Rule(salaries_of="any cohort")


def triweight_call(mean, deviation):
    """E max(0, X), where X has this mean and deviation and the density 35/32 (1 - z^2)^3."""
    reach = 3 * deviation
    z = min(max(-mean / reach, -1), 1)
    chance = 0.5 - 35 / 32 * (z - z**3 + 3 * z**5 / 5 - z**7 / 7)
    return mean * chance + reach * 35 / 256 * (1 - z * z) ** 4


def compounded(x):
    return sum((x / 8) ** n / math.factorial(n) for n in range(4)) ** 8


def forward_inflation(state, near, far):
    rises = (at(Y, far) - at(Y, near) for Y in (state.Y_C, state.Y_I))
    return (next(rises) - next(rises)) / (far - near)


def lagrange(points, point, x):
    return math.prod((x - other) / (point - other) for other in points if other != point)


def gauss_points(values):
    """The roots of the third orthogonal polynomial of the blurred dates; or none, if it has none.

    `values` gives each date's weight.
    """
    total = math.fsum(values.values())
    dates = [date + shift for date in values for shift, _ in BLUR]
    weights = [value / total * chance for value in values.values() for _, chance in BLUR]
    mean = dot(weights, dates)
    m2, m3, m4, m5 = (dot(weights, [(date - mean) ** n for date in dates]) for n in (2, 3, 4, 5))
    if m2 <= 0 or m4 / m2**2 - m3**2 / m2**3 - 1 <= 1e-3:
        return []
    # x^3 + a x^2 + b x + c is orthogonal to 1, x and x^2. Its roots are Viete's.
    c, b, a = solve([[1, 0, m2], [0, m2, m3], [m2, m3, m4]], [-m3, -m4, -m5])
    radius = math.sqrt(a * a - 3 * b) / 3
    angle = math.acos((9 * a * b - 2 * a**3 - 27 * c) / (54 * radius**3))
    return [mean - a / 3 + 2 * radius * math.cos((angle + k * math.tau) / 3) for k in range(3)]


def key_shares(values, large):
    """For each key of a group, its share of a payment at each date."""
    points = gauss_points(values) if large else []
    return [
        {
            d: sum(chance * lagrange(points, point, d + shift) for shift, chance in BLUR)
            for d in values
        }
        for point in points
    ] or [dict.fromkeys(values, 1.0)]


class Key(NamedTuple):
    """Its `index` in the year, and its `shares` of the payments at some `places` in the year's
    list; then the share of its value in the bonds of each curve, and in each rule and bucket."""

    index: Rule
    places: list
    shares: list
    linked: dict
    conventional: dict
    guaranteed: dict


class Valued(NamedTuple):
    proxy: float
    features: list


class ClosedForms:
    def __init__(self, liabilities):
        self.liabilities, self.market = liabilities, liabilities.market
        self.deviation, self.left, self.keys = map(cache, (self._deviation, self._left, self._keys))
        self.central = self._still_years(Rule.plain)
        last = min(term for term in GRID if term >= max(liabilities.T, BUCKETS[-1][1]))
        self.grid = GRID[: GRID.index(last) + 1]

    def _still_years(self, factor, infl=None):
        liabilities, today = self.liabilities, self.liabilities.today
        return [
            liabilities.still_year(t, infl or forward_inflation(today, t, t + 1), factor)
            for t in range(liabilities.T)
        ]

    def _by_date(self, years):
        due, dates = self.liabilities.due, range(self.liabilities.T)
        return [math.fsum(amounts(due[t, False] + due[t, True], years)) for t in dates]

    def deterministic_payments(self):
        return self._by_date(self._still_years(Rule.held))

    def deterministic_value(self):
        payments = enumerate(self.deterministic_payments())
        return math.fsum(paid * math.exp(-at(self.market.Y_I, s)) for s, paid in payments)

    def value_left(self):
        """The share of the value that is paid after each date, at 2% real and 3% inflation."""
        payments = enumerate(self._by_date(self._still_years(Rule.plain, 0.03)))
        values = [paid * math.exp(-0.02 * t) for t, paid in payments]
        return [sum(values[t + 1 :]) / sum(values) for t in range(len(values))]

    def _deviation(self, s):
        """Of inflation s years on: its own surprise, and each year's change in its forward."""
        m, variance = self.market, self.market.variance(0, 0, self.market.b_g)
        for k in range(s):
            I1, I2, C1, C2 = (at(b, k + 1) - at(b, k) for b in (m.bI1, m.bI2, m.bC1, m.bC2))
            variance += m.variance(I1, I2, 0, -C1, -C2)
        return math.sqrt(variance) + 1e-12

    def option(self, state, rule, near, far):
        """What a rule's floor and cap add to its log rise, in a year of this bucket."""
        phi = 0 if self.market.arbitrage_free else self.market.phi
        rise = math.log(1 + rule.fixed) + rule.share * (forward_inflation(state, near, far) - phi)
        put, call, spread = 0.0, 0.0, rule.share * self.deviation((near + far) // 2)
        if rule.floor is not None:
            put = triweight_call(math.log(1 + rule.floor) - rise, spread)
        if rule.cap is not None:
            call = triweight_call(rise - math.log(1 + rule.cap), spread)
        return put - call

    def _left(self, t):
        """The payments that are still to come after year t."""
        return [p for p in self.liabilities.payments if p.date + p.opens > t + 1]

    def worth(self, past):
        """What is left after these years is worth at their end, if the central path follows."""
        t, Y = len(past), self.market.Y_I
        left = self.left(t - 1)
        paid = amounts(left, [*past, *self.central[t:]])
        discount = [math.exp(at(Y, t) - at(Y, date)) for date in range(self.liabilities.T)]
        return [amount * discount[p.date] for p, amount in zip(left, paid, strict=True)]

    def _keys(self, t):
        left, worth = self.left(t), self.worth(self.central[: t + 1])
        groups, keys = defaultdict(list), []
        for place, payment in enumerate(left):
            part, rule = payment.accrued, payment.rules[t]
            stage = part.stages[t] if t < part.exit.date else "payment"
            groups[part.tranche, stage, SALARIES if rule.salaries_of else rule].append(place)
        for (_, _, index), places in groups.items():
            values = defaultdict(float)
            for place in places:
                values[left[place].date] += worth[place]
            for by_date in key_shares(values, sum(values.values()) > SMALL_GROUP * sum(worth)):
                shares = [by_date[left[place].date] for place in places]
                total, growing = dot(shares, [worth[n] for n in places]), defaultdict(float)
                for place, share in zip(places, shares, strict=True):
                    for s, rule in enumerate(left[place].rules[t + 1 :]):
                        growing[s, rule] += share * worth[place] / total
                keys.append(Key(index, places, shares, *self._exposures(growing)))
        return keys

    def _exposures(self, growing):
        """From the share of a value that grows with each rule in the year s years on.

        It is discounted in that year at the real forward rate, so far as the rule follows
        inflation, and otherwise at the nominal one. A curve is a cubic through four of the grid.
        """
        linked, conventional, guaranteed = (defaultdict(float) for _ in range(3))
        for (s, rule), share in growing.items():
            for end, sign in ((s + 1, 1), (s, -1)):
                first = min(max(sum(term < end for term in self.grid) - 2, 0), len(self.grid) - 4)
                near = self.grid[first : first + 4]
                for term in near:
                    weight = sign * share * lagrange(near, term, end)
                    linked[term] += weight * rule.share
                    conventional[term] += weight * (1 - rule.share)
            if (rule.floor, rule.cap) != (None, None):
                guaranteed[rule, *max(bucket for bucket in BUCKETS if bucket[0] <= s)] += share
        return linked, conventional, guaranteed

    def _key_values(self, past, state, s):
        """The keys after these years, with no floor or cap, on a state's curves s years forward."""
        t, worth, today = len(past), self.worth(past), self.liabilities.today
        moved_I, moved_C = (
            {n: at(Y, s + n) - Y[s] - at(central, t + n) + at(central, t) for n in self.grid}
            for Y, central in ((state.Y_I, today.Y_I), (state.Y_C, today.Y_C))
        )
        for key in self.keys(t - 1):
            exponent = sum(share * moved_I[term] for term, share in key.linked.items())
            exponent += sum(share * moved_C[term] for term, share in key.conventional.items())
            yield key, dot(key.shares, [worth[n] for n in key.places]) * math.exp(-exponent)

    def value(self, state):
        """The proxy and the seven features of any state but today's."""
        option = cache(lambda *which: self.option(state, *which))
        proxy = plain = salaried = 0.0
        for key, value in self._key_values(state.past, state, 0):
            added = sum(share * option(*which) for which, share in key.guaranteed.items())
            guaranteed = value * compounded(added)
            proxy, plain = proxy + guaranteed, plain + value
            salaried += guaranteed * (key.index == SALARIES)
        features = [
            state.Y_I[1],
            at(state.Y_I, 20) / 20,
            forward_inflation(state, 0, 1),
            forward_inflation(state, 0, 20),
            (proxy - plain) / (proxy + plain) if proxy else 0.0,
            salaried / proxy if proxy else 0.0,
            state.chi - self.liabilities.fund.mortality.trend * state.t,
        ]
        return Valued(proxy, features)

    def _own_shocks(self, state):
        """The log of each one's mean factor; and of that on their total value, with the variance
        of a lognormal factor that has the total's."""
        t, shocks = state.t, self.liabilities.own[state.t]
        means = [shock.offset + shock.deviation**2 / 2 for shock in shocks]
        past, closing = [*state.past, self.central[t]], self.liabilities.due[t + 1, False]
        worths, values = self.worth(past) + amounts(closing, past), defaultdict(float)
        for payment, worth in zip(self.left(t) + closing, worths, strict=True):
            values[payment.rules[t].salaries_of] += worth
        plain = [sum(values[cohort] for cohort in shock.cohorts) for shock in shocks]
        if not any(plain):
            return means, 0.0, 0.0
        sizes = [value * math.exp(mean) for value, mean in zip(plain, means, strict=True)]
        spread = dot([size**2 for size in sizes], [math.expm1(s.deviation**2) for s in shocks])
        return means, math.log(sum(sizes) / sum(plain)), math.log1p(spread / sum(sizes) ** 2)

    def pooled(self, state):
        """A function from e_salary to the own shocks' log factors, for the regression.

        One lognormal factor stands for all of them. It keeps each one's mean, and the variance
        of the total of their values.
        """
        (means, _, v), s_x = (
            self._own_shocks(state),
            self.liabilities.fund.salaries.general_volatility,
        )
        return lambda e: [mean - v / 2 + (math.sqrt(s_x**2 + v) - s_x) * e for mean in means]

    def ladder(self, state):
        """The money in index-linked and in conventional bonds, by the years left at the year's end.

        It holds the year's last payments and its keys, on the forward curves. Own salary shocks
        are at their means, relative to that of them all.
        """
        liabilities, t, discount = self.liabilities, state.t, math.exp(-state.Y_I[1])
        growth = liabilities.still_year(t, forward_inflation(state, 0, 1), Rule.plain).growth
        means, overall, _ = self._own_shocks(state)
        for shock, mean in zip(liabilities.own[t], means, strict=True):
            for cohort in shock.cohorts:
                growth[cohort.salaries] *= math.exp(mean - overall)
        past, closing = [*state.past, Year(growth, state.chi)], liabilities.due[t + 1, False]
        linked, conventional = defaultdict(float), defaultdict(float)
        held = [(p.rules[t], paid) for p, paid in zip(closing, amounts(closing, past), strict=True)]
        for key, value in self._key_values(past, state, 1):
            held.append((key.index, value))
            for bonds, shares in ((linked, key.linked), (conventional, key.conventional)):
                for term, share in shares.items():
                    bonds[term] += share * value * discount
                    bonds[0] -= share * value * discount
        for rule, value in held:
            linked[0] += rule.share * value * discount
            conventional[0] += (1 - rule.share) * value * discount
        return linked, conventional

    @staticmethod
    def ladder_price(ladder):
        return math.fsum(money for bonds in ladder for money in bonds.values())

    @staticmethod
    def ladder_value(ladder, state, move):
        """What the ladder that was bought at `state` is worth after the year's move."""
        curves = (state.Y_I, move.Y_I, 0.0), (state.Y_C, move.Y_C, move.infl)
        return math.fsum(
            money * math.exp(at(before, s + 1) - at(after, s) - infl)
            for bonds, (before, after, infl) in zip(ladder, curves, strict=True)
            for s, money in bonds.items()
        )

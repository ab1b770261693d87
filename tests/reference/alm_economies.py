"""The scenario models in plain Python, one path at a time, from that path's shocks."""

import math
from dataclasses import dataclass
from statistics import NormalDist

WORD = 2**64 - 1


@dataclass
class Year:
    """The market on one date. `nominal` and `real` give the price at a whole term."""

    prices: float
    equity_return: float
    dividend: float
    short_rate: float
    nominal: object
    real: object


def normals(key, path, years, count):
    """Each year's shocks: xoshiro256++ started by SplitMix64, then each half word's quantile."""

    def split_mix(index):
        z = (key + (index + 1) * 0x9E3779B97F4A7C15) & WORD
        z = ((z ^ z >> 30) * 0xBF58476D1CE4E5B9) & WORD
        z = ((z ^ z >> 27) * 0x94D049BB133111EB) & WORD
        return z ^ z >> 31

    def turned(word, places):
        return (word << places | word >> 64 - places) & WORD

    s = [split_mix(4 * path + i) for i in range(4)]

    def word():
        result = (turned((s[0] + s[3]) & WORD, 23) + s[0]) & WORD
        shifted = s[1] << 17 & WORD
        s[2] ^= s[0]
        s[3] ^= s[1]
        s[1] ^= s[2]
        s[0] ^= s[3]
        s[2] ^= shifted
        s[3] = turned(s[3], 45)
        return result

    def pair():
        return [NormalDist().inv_cdf((half + 0.5) / 2**32) for half in divmod(word(), 2**32)]

    return [[x for _ in range(0, count, 2) for x in pair()][:count] for _ in range(years)]


def with_real_share(price, share):
    return lambda j: (1 + (1 - share) * (price(j) ** (-1 / j) - 1)) ** -j if j else 1.0


def black_karasinski(shocks, rate, inflation, equity, vasicek, share):
    """`rate` and `inflation` are (level, persistence, volatility, today)."""
    xi, a, sigma, r = rate
    median, ia, isigma, recent = inflation
    xq, aq, sq = vasicek
    v = sigma**2 / (1 - a**2)
    z, w = math.log(r / xi) + v / 2, math.log((1 + recent) / (1 + median))
    years, prices, gain = [], 1.0, 0.0
    for e in [None, *shocks]:
        if e:
            z, w = a * z + sigma * e[0], ia * w + isigma * e[1]
            r, prices = xi * math.exp(z - v / 2), prices * (1 + median) * math.exp(w)
            gain = math.exp(equity[0] + equity[1] * e[2]) - 1

        def price(term, r=r):
            b = (1 - math.exp(-aq * term)) / aq
            return math.exp((b - term) * (xq - sq**2 / 2 / aq**2) - sq**2 * b**2 / 4 / aq - b * r)

        years.append(Year(prices, gain, 0.0, r, price, with_real_share(price, share)))
    return years


def wilkie(shocks, share):
    """The 1995 parameters from a neutral start."""
    i = dm = cm = 0.047
    yn = cn = bn = last_ey = last_ed = gain = dividend = 0.0
    years, prices, y = [], 1.0, 0.0375 * math.exp(1.8 * i)
    for e in [None, *shocks]:
        if e:
            eq, ey, ed, ec, eb = (
                sd * x for sd, x in zip((0.0425, 0.155, 0.07, 0.185, 0.18), e, strict=True)
            )
            i = 0.047 + 0.58 * (i - 0.047) + eq
            prices *= math.exp(i)
            yn, dm = 0.55 * yn + ey, 0.13 * i + 0.87 * dm
            dividend = y * math.exp(
                0.58 * dm + 0.42 * i + 0.016 - 0.175 * last_ey + 0.57 * last_ed + ed
            )
            y = 0.0375 * math.exp(1.8 * i + yn)
            gain, last_ey, last_ed = dividend / y - 1, ey, ed
            cm, cn, bn = 0.045 * i + 0.955 * cm, 0.9 * cn + 0.34 * ey + ec, 0.74 * bn + eb
        c = max(cm + 0.0305 * math.exp(cn), 0.005)
        r = c * math.exp(-0.23 - bn)

        def price(term, r=r, c=c):
            return (1 + r + (c - r) * min((term - 1) / 19, 1)) ** -term

        years.append(Year(prices, gain, dividend, r, price, with_real_share(price, share)))
    return years


def equilibrium(shocks, economy):
    """The published drift, from the loadings themselves."""
    loadings, mix = economy.bond_loadings.tolist(), economy.factor_mix.tolist()
    tau, b_g, b_e = len(loadings), economy.inflation_loading, economy.equity_loading
    real, nominal = (
        [curve.log_growth(float(s)) for s in range(tau + 1)]
        for curve in (economy.real_curve, economy.nominal_curve)
    )

    def at(y, s):
        return y[s] if s <= tau else y[tau] + (s - tau) * (y[tau] - y[tau - 1])

    years, prices, gain = [], 1.0, 0.0
    for e in [None, *shocks]:
        if e:
            n = [sum(mix[i][j] * e[i] for i in range(6)) for j in range(6)]
            r = real[1]
            pay = (economy.market_multiple - 1) * max(r, 0) / economy.market_volatility
            inflation = nominal[1] - r - economy.inflation_premium + b_g * n[2]
            new_real, new_nominal = [0.0], [0.0]
            for s, (i1, i2, c1, c2) in enumerate(loadings, start=1):
                linked = r - pay * (i1 + i2) - i1 * n[0] - i2 * n[1]
                plain = r - pay * (b_g + c1 + c2) - b_g * n[2] - c1 * n[3] - c2 * n[4]
                new_real.append(at(real, s + 1) - linked)
                new_nominal.append(at(nominal, s + 1) - inflation - plain)
            real, nominal, prices = new_real, new_nominal, prices * math.exp(inflation)
            gain = math.exp(r + pay * b_e + b_e * n[5] + inflation) - 1
        curves = (lambda s, y=y: math.exp(-at(y, s)) for y in (nominal, real))
        years.append(Year(prices, gain, 0.0, math.expm1(nominal[1]), *curves))
    return years

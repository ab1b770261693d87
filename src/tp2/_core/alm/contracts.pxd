# Floors, caps, swaps and swaptions on a tile of paths, and Black's formula.

from libc.math cimport INFINITY

from tp2._core.alm.tile cimport LONGEST, VECTORS, Tile, at_least, at_most, fill
from tp2._core.lanes cimport exp_of, if_less, log_of, magnitude, splat, vd


cdef enum:
    STRIP, SWAP, SWAPTION

# It pays in the years after `start` up to `end`. `sign` is 1 for a floor or a receiver, and -1
# for a cap or a payer. spreads[n] is the total volatility with n years to go. A negative
# notional stands for the cash account.
cdef struct Contract:
    int kind, agreed, start, end, lapses
    double sign, strike, notional
    double[LONGEST + 1] spreads

# What each path holds of a contract: how much, and at what fixed rate.
cdef struct Position:
    Tile notional, fixed


cdef inline vd _normal_below(vd x) noexcept nogil:
    """The normal distribution function to 1e-14, by Hart's rational approximation."""
    cdef vd a = at_most(magnitude(x), 37)
    cdef vd top = 220.206867912376 + a * (221.213596169931 + a * (112.079291497871 + a * (
        33.912866078383 + a * (6.37396220353165 + a * (
            0.700383064443688 + a * 3.52624965998911e-02)))))
    cdef vd bottom = 440.413735824752 + a * (793.826512519948 + a * (637.333633378831 + a * (
        296.564248779674 + a * (86.7807322029461 + a * (16.064177579207 + a * (
            1.75566716318264 + a * 8.83883476483184e-02))))))
    cdef vd tail = exp_of(-0.5 * a * a) * top / bottom
    return if_less(splat(0), x, 1 - tail, tail)


cdef inline vd black(vd forward, vd strike, double spread, double sign) noexcept nogil:
    """Black's put (sign 1) or call (sign -1). A forward rate of zero or less has no time value."""
    cdef vd moneyness = log_of(at_least(forward / strike, 1e-300))
    cdef vd a = moneyness / at_least(splat(spread), 1e-100) + spread / 2
    return sign * (strike * _normal_below(sign * (spread - a)) - forward * _normal_below(-sign * a))


cdef inline void settle(const Contract *c, const Position *held, int year, const vd *interest,
                        vd *received) noexcept nogil:
    """Adds a contract's payment in this year to `received`."""
    cdef int i
    cdef double lowest = 0 if c.kind == STRIP else -INFINITY
    if c.start < year <= c.end:
        for i in range(VECTORS):
            received[i] += held.notional[i] * at_least(
                c.sign * (held.fixed[i] - interest[i]), lowest)


cdef inline void add_timed_swap(const Contract *c, const Position *held, int year, Tile *price,
                                vd *total) noexcept nogil:
    """Adds the value of each payment of a running swap, times its term.

    The floating side is worth the notional when it next starts, less the notional at its end.
    """
    cdef int i, j, first = max(c.start - year, 0), last = c.end - year
    cdef double coupons, principal, years
    if c.kind == STRIP or year < c.agreed:
        return
    for j in range(first, last + 1):
        coupons, principal, years = j > first, <int>(j == last) - <int>(j == first), c.sign * j
        for i in range(VECTORS):
            total[i] += (held.notional[i] * years * (coupons * held.fixed[i] + principal)
                         * price[j][i])


cdef inline void _strip_value(const Contract *c, int first, int last, Tile *price,
                              vd *unit) noexcept nogil:
    cdef int i, j
    fill(unit, 0)
    for j in range(first + 1, last + 1):
        for i in range(VECTORS):
            unit[i] += price[j][i] * black(
                price[j - 1][i] / price[j][i] - 1, splat(c.strike), c.spreads[j], c.sign)


cdef inline void _swap_value(const Contract *c, Position *held, int year, int first, int last,
                             Tile *price, vd *unit) noexcept nogil:
    """The value of a unit of a swap or swaption, whose rate is fixed in the year agreed."""
    cdef vd market, gain, strike = splat(c.strike)
    cdef Tile annuity
    cdef int i, j
    fill(annuity, 0)
    for j in range(first + 1, last + 1):
        for i in range(VECTORS):
            annuity[i] += price[j][i]
    for i in range(VECTORS):
        market = (price[first][i] - price[last][i]) / annuity[i]
        if year == c.agreed:
            gain = c.sign * (strike - market) if c.kind == SWAPTION else splat(0)
            held.fixed[i] = if_less(splat(0), gain, strike, market)
            if c.lapses:
                held.notional[i] = if_less(splat(0), gain, held.notional[i], splat(0))
        if year < c.agreed:
            unit[i] = annuity[i] * black(market, strike, c.spreads[c.agreed - year], c.sign)
        else:
            unit[i] = annuity[i] * c.sign * (held.fixed[i] - market)


cdef inline void renew(const Contract *c, Position *held, int year, Tile *price, vd *cash,
                       vd *premiums, vd *worth) noexcept nogil:
    """Buys, agrees or exercises a contract when its time comes, and adds its value to `worth`."""
    cdef int i, first = max(c.start - year, 0), last = c.end - year
    cdef int bought = c.agreed if c.kind == SWAP else 0
    cdef Tile unit
    if last <= 0 or year < bought:
        return
    if year == 0:
        fill(held.fixed, c.strike)
    if c.kind == STRIP:
        _strip_value(c, first, last, price, unit)
    else:
        _swap_value(c, held, year, first, last, price, unit)
    for i in range(VECTORS):
        if year == bought:
            held.notional[i] = (at_least(cash[i], 0) / (1 + unit[i]) if c.notional < 0
                                else splat(c.notional))
            cash[i] -= held.notional[i] * unit[i]
            premiums[i] += held.notional[i] * unit[i]
        worth[i] += held.notional[i] * unit[i]

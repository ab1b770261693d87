# One node's price: the hedge covariances, the solves, and the pricing rules.

from libc.math cimport sqrt
from libc.stdint cimport uint64_t

from tp2._core.cholesky cimport factor, solve
from tp2._core.lanes cimport dot, dots

cdef enum:
    MOST = 32    # assets

cdef enum:
    EXPECTED_RULE, HEDGED_RULE, PUBLISHED_RULE

cdef enum:
    PRICE_AT, LEFTOVER_AT, SHARPE_AT, RISK_FREE_AT, HEDGE_AT


cdef extern from *:
    # An asset duplicates others if they explain all but this share of its variance.
    const double DUPLICATE "1e-13"
    # An asset has no variance if its variance is below this share of its squared mean.
    const double RISKLESS "1e-26"


cdef struct Setting:
    int assets, rule
    Py_ssize_t points
    double correction       # turns weighted second moments into sample ones
    double leftover_sign
    const double *market    # NULL for the rule's own choice


cdef struct Assets:
    # Moments of returns before each node's scale is put on them.
    double mean[MOST]
    double covariance[MOST * MOST]
    double lower[MOST * MOST]
    int every[MOST]
    double *weighted        # (assets, points) deviations times weights
    uint64_t held           # which assets the last long-only portfolio held
    uint64_t factored       # those that `part_lower` is the factor of
    double part_lower[MOST * MOST]


cdef inline void measure(const Setting *s, const double *returns, const double *weights, double *spare,
                   Assets *assets) noexcept nogil:
    cdef int a, b, n = s.assets
    cdef Py_ssize_t j, points = s.points
    cdef double mean
    cdef double *row
    for a in range(n):
        row = assets.weighted + a * points
        for j in range(points):
            spare[j] = returns[a * points + j] - returns[a * points]
        mean = dot(spare, weights, points)
        assets.mean[a], assets.every[a] = returns[a * points] + mean, a
        for j in range(points):
            spare[j] -= mean
            row[j] = spare[j] * weights[j] * s.correction
        if dot(row, spare, points) <= RISKLESS * assets.mean[a] * assets.mean[a]:
            for j in range(points):
                row[j] = spare[j] = 0
        for b in range(a + 1):
            assets.covariance[a * n + b] = dot(assets.weighted + b * points, spare, points)
            assets.covariance[b * n + a] = assets.covariance[a * n + b]
    factor(assets.covariance, n, assets.every, n, DUPLICATE, assets.lower)
    assets.factored = 0


cdef inline void _solve_for(Assets *assets, int n, uint64_t held, const double *excess,
                     double *z) noexcept nogil:
    """z = S^-1 excess among the assets held, and 0 for the others."""
    cdef int[MOST] chosen
    cdef double[MOST] x
    cdef int a, count = 0
    for a in range(n):
        z[a] = 0
        if held >> a & 1:
            chosen[count], x[count] = a, excess[a]
            count += 1
    if held != assets.factored:
        factor(assets.covariance, n, chosen, count, DUPLICATE, assets.part_lower)
        assets.factored = held
    solve(assets.part_lower, count, x)
    for a in range(count):
        z[chosen[a]] = x[a]


cdef inline int _best_newcomer(const Assets *assets, int n, uint64_t barred, const double *excess,
                        const double *z) noexcept nogil:
    """The asset that would most improve the portfolio z, or -1."""
    cdef int a, b, best = -1
    cdef double gain, variance, most = 1e-24
    for a in range(n):
        variance = assets.covariance[a * n + a]
        if barred >> a & 1 or variance == 0:
            continue
        gain = excess[a]
        for b in range(n):
            gain -= assets.covariance[a * n + b] * z[b]
        if gain > 0 and gain * gain > most * variance:
            best, most = a, gain * gain / variance
    return best


cdef inline void _long_only(Assets *assets, int n, const double *excess, double *z) noexcept nogil:
    """Minimises z'Sz/2 - z'excess over z >= 0 (Lawson and Hanson), from the last node's holdings."""
    cdef double[MOST] trial
    cdef uint64_t held = assets.held, barred = 0, one = 1
    cdef int a, newcomer, blocker, _round
    cdef double step
    _solve_for(assets, n, held, excess, z)
    for a in range(n):
        if held >> a & 1 and z[a] <= 0:
            held = 0
    if not held:
        _solve_for(assets, n, 0, excess, z)
    for _round in range(8 * n):
        newcomer = _best_newcomer(assets, n, held | barred, excess, z)
        if newcomer < 0:
            break
        held |= one << newcomer
        while True:
            _solve_for(assets, n, held, excess, trial)
            step, blocker = 1, -1
            for a in range(n):
                if held >> a & 1 and trial[a] <= 0 and z[a] <= step * (z[a] - trial[a]):
                    step, blocker = z[a] / (z[a] - trial[a]) if z[a] > 0 else 0, a
            for a in range(n):
                z[a] = trial[a] if blocker < 0 else max(z[a] + step * (trial[a] - z[a]), 0)
            if blocker < 0:
                break
            z[blocker] = 0
            held &= ~(one << blocker)
            if blocker == newcomer:
                barred |= one << blocker
    assets.held = held


cdef inline void _drop_lowest(Assets *assets, int n, const double *excess, const double *scale,
                       double *z) noexcept nogil:
    """The published market: weights z / sum(z), dropping the lowest while any is negative."""
    cdef uint64_t held = (<uint64_t>1 << n) - 1
    cdef int a, lowest
    cdef double total, weight, least
    while True:
        _solve_for(assets, n, held, excess, z)
        total, lowest, least = 0, -1, 0
        for a in range(n):
            total += z[a] / scale[a]
        for a in range(n):
            z[a] = z[a] / total if total != 0 else 0
            weight = z[a] / scale[a]
            if weight < least:
                lowest, least = a, weight
        if lowest < 0:
            return
        held &= ~(<uint64_t>1 << lowest)


cdef inline void price_node(const Setting *s, Assets *assets, double *target, const double *weights,
                 double *spare, const double *scale, double growth, double *out) noexcept nogil:
    """Prices `target` (points,), which it overwrites. Holdings are in units of 1 / scale."""
    cdef double[MOST] covariance, hedge, excess, market
    cdef int a, b, n = s.assets
    cdef Py_ssize_t j, points = s.points
    cdef double mean = dot(target, weights, points)
    for j in range(points):
        target[j] -= mean
        spare[j] = target[j] * weights[j]
    dots(target, assets.weighted, n, points, covariance)
    for a in range(n):
        hedge[a] = covariance[a]
        excess[a] = assets.mean[a] - growth / scale[a]
    cdef double variance = s.correction * dot(spare, target, points)
    cdef double unexplained = variance - solve(assets.lower, n, hedge)
    # Below this share of the variance, what is left is the rounding of the subtraction.
    cdef double leftover = 0 if unexplained <= 1e-14 * variance else sqrt(unexplained)

    if s.market != NULL:
        for a in range(n):
            market[a] = s.market[a] * scale[a]
    elif s.rule == PUBLISHED_RULE:
        _drop_lowest(assets, n, excess, scale, market)
    else:
        _long_only(assets, n, excess, market)
    cdef double premium = 0, market_variance = 0, with_market = 0, hedge_premium = 0, hedge_mean = 0
    for a in range(n):
        hedge_premium += hedge[a] * excess[a]
        hedge_mean += hedge[a] * assets.mean[a]
        out[HEDGE_AT + a] = hedge[a] / scale[a]
        if market[a] == 0:
            continue
        premium += market[a] * excess[a]
        with_market += market[a] * covariance[a]
        for b in range(n):
            market_variance += market[a] * market[b] * assets.covariance[a * n + b]
    cdef double sharpe = premium / sqrt(market_variance) if market_variance > 0 else 0

    cdef double reward = 0
    if s.rule == HEDGED_RULE:
        reward = hedge_premium + s.leftover_sign * sharpe * leftover
    elif s.rule == PUBLISHED_RULE and market_variance > 0:
        reward = premium * with_market / market_variance + s.leftover_sign * sharpe * leftover
    out[<int>PRICE_AT], out[<int>RISK_FREE_AT] = (mean - reward) / growth, (mean - hedge_mean) / growth
    out[<int>LEFTOVER_AT], out[<int>SHARPE_AT] = leftover, sharpe

"""One step's price at each node: the hedge covariances, the solves, and the pricing rules."""

from cython.parallel cimport prange
from libc.math cimport sqrt
from libc.stdint cimport uint64_t

import numpy as np

from tp2._core.cholesky cimport factor, solve
from tp2._core.lanes cimport dot
from tp2._core.tasks cimport SLACK, aligned, require_shape, thread_number

cdef enum:
    MOST = 32    # assets
    CHUNK = 32   # nodes that share a warm start; fixed, so that threads do not change the bits

cdef enum:
    EXPECTED_RULE, HEDGED_RULE, PUBLISHED_RULE

cdef enum:
    PRICE_AT, LEFTOVER_AT, SHARPE_AT, RISK_FREE_AT, HEDGE_AT

EXPECTED, HEDGED, PUBLISHED = EXPECTED_RULE, HEDGED_RULE, PUBLISHED_RULE
PRICE, LEFTOVER, SHARPE, RISK_FREE, HEDGE = PRICE_AT, LEFTOVER_AT, SHARPE_AT, RISK_FREE_AT, HEDGE_AT

# An asset duplicates others if they explain all but this share of its variance.
cdef double DUPLICATE = 1e-13
# An asset has no variance if its variance is below this share of its squared mean.
cdef double RISKLESS = 1e-26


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


cdef void _measure(const Setting *s, const double *returns, const double *weights, double *spare,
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


cdef void _solve_for(const Assets *assets, int n, uint64_t held, const double *excess,
                     double *z) noexcept nogil:
    """z = S^-1 excess among the assets held, and 0 for the others."""
    cdef int[MOST] chosen
    cdef double[MOST] x
    cdef double[MOST * MOST] lower
    cdef int a, count = 0
    for a in range(n):
        z[a] = 0
        if held >> a & 1:
            chosen[count], x[count] = a, excess[a]
            count += 1
    factor(assets.covariance, n, chosen, count, DUPLICATE, lower)
    solve(lower, count, x)
    for a in range(count):
        z[chosen[a]] = x[a]


cdef int _best_newcomer(const Assets *assets, int n, uint64_t barred, const double *excess,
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


cdef void _long_only(Assets *assets, int n, const double *excess, double *z) noexcept nogil:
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


cdef void _drop_lowest(const Assets *assets, int n, const double *excess, const double *scale,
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


cdef void _price(const Setting *s, Assets *assets, double *target, const double *weights,
                 double *spare, const double *scale, double growth, double *out) noexcept nogil:
    """Prices `target` (points,), which it overwrites. Holdings are in units of 1 / scale."""
    cdef double[MOST] covariance, hedge, excess, market
    cdef int a, b, n = s.assets
    cdef Py_ssize_t j, points = s.points
    cdef double mean = dot(target, weights, points)
    for j in range(points):
        target[j] -= mean
        spare[j] = target[j] * weights[j]
    for a in range(n):
        covariance[a] = hedge[a] = dot(assets.weighted + a * points, target, points)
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


cdef void _assemble(Py_ssize_t points, const double *paid, const double *estimate, const double *proxy,
                    const double *ladder, double *target) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(points):
        target[j] = paid[j] - (ladder[j] if ladder != NULL else 0)
    if estimate != NULL:
        for j in range(points):
            target[j] += estimate[j] * (proxy[j] if proxy != NULL else 1)


cdef inline const double *_row(const double *start, Py_ssize_t offset) noexcept nogil:
    if start == NULL:
        return NULL
    return start + offset


cdef const double *_start(str name, object array, tuple shape) except? NULL:
    """The first element of a C-ordered array of doubles of this shape; NULL for None."""
    if array is None:
        return NULL
    require_shape(name, array, shape)
    if array.dtype != np.float64 or not array.flags.c_contiguous:
        raise ValueError(f"{name} must be a C-contiguous array of doubles")
    return <const double *><size_t>array.__array_interface__["data"][0]


def price_nodes(*, paid, estimate, proxy, ladder, returns, scale, weights, growth, int rule,
                double correction, double leftover_sign, market, int threads):
    """Prices `paid + estimate * proxy - ladder`, due at the step's end, at each node.

    paid, estimate, proxy, ladder: (scrambles, nodes, points); all but the first may be None.
    returns: (scrambles, nodes or 1, assets, points). An asset's gross return is this times
    scale: (scrambles, nodes, assets).
    weights: (scrambles, points), summing to 1; `correction` multiplies each covariance.
    growth: (scrambles, nodes) the risk-free growth.
    market: (assets,) weights, or None for the rule's own choice.
    Returns (scrambles, nodes, HEDGE + assets): the price, the standard deviation that is left,
    the market's Sharpe ratio, the risk-free holding, and the money in each asset.
    """
    cdef Py_ssize_t scrambles, nodes, points, assets = returns.shape[2]
    scrambles, nodes, points = shape = paid.shape
    cdef bint shared = returns.shape[1] == 1
    if not (1 <= assets <= MOST and points):
        raise ValueError(f"cannot hedge with {assets} assets on {points} points")
    cdef const double *due = _start("paid", paid, shape)
    cdef const double *estimates = _start("estimate", estimate, shape)
    cdef const double *proxies = _start("proxy", proxy, shape)
    cdef const double *ladders = _start("ladder", ladder, shape)
    cdef const double *gross = _start("returns", returns, (scrambles, 1 if shared else nodes, assets, points))
    cdef const double *scales = _start("scale", scale, (scrambles, nodes, assets))
    cdef const double *w = _start("weights", weights, (scrambles, points))
    cdef const double *f = _start("growth", growth, (scrambles, nodes))
    cdef Setting setting
    setting.market = _start("market", market, (assets,))
    setting.assets, setting.rule, setting.points = assets, rule, points
    setting.correction, setting.leftover_sign = correction, leftover_sign

    priced = np.empty((scrambles, nodes, HEDGE_AT + assets))
    cdef double[:, :, ::1] out = priced
    cdef Py_ssize_t header = sizeof(Assets) // 8 + 1, chunks = (nodes + CHUNK - 1) // CHUNK
    cdef double[:, ::1] scratch = np.empty((threads, header + (assets + 2) * points + SLACK))
    cdef Py_ssize_t task, r, i, first, node
    cdef Assets *moments
    cdef double *target
    for task in prange(scrambles * chunks, nogil=True, num_threads=threads, schedule="dynamic"):
        r, first = task // chunks, task % chunks * CHUNK
        moments = <Assets *>aligned(&scratch[thread_number(), 0])
        target = <double *>moments + header
        moments.weighted, moments.held = target + 2 * points, 0
        for i in range(first, min(first + CHUNK, nodes)):
            node = r * nodes + i
            if i == first or not shared:
                _measure(&setting, gross + (r if shared else node) * assets * points, w + r * points,
                         target, moments)
            _assemble(points, due + node * points, _row(estimates, node * points),
                      _row(proxies, node * points), _row(ladders, node * points), target)
            _price(&setting, moments, target, w + r * points, target + points,
                   scales + node * assets, f[node], &out[r, i, 0])
    return priced

"""One step's price at each node, from its outcomes."""

from cython.parallel cimport prange

import numpy as np

from tp2._core.pricing.hedging cimport (
    EXPECTED_RULE, HEDGE_AT, HEDGED_RULE, LEFTOVER_AT, MOST, PRICE_AT, PUBLISHED_RULE, RISK_FREE_AT,
    SHARPE_AT, Assets, Setting, measure, price_node,
)
from tp2._core.tasks cimport SLACK, aligned, doubles, require_shape, thread_number

cdef enum:
    CHUNK = 32   # nodes that share a warm start; fixed, so that threads do not change the bits

EXPECTED, HEDGED, PUBLISHED = EXPECTED_RULE, HEDGED_RULE, PUBLISHED_RULE
PRICE, LEFTOVER, SHARPE, RISK_FREE, HEDGE = PRICE_AT, LEFTOVER_AT, SHARPE_AT, RISK_FREE_AT, HEDGE_AT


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
    return doubles(array)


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
                measure(&setting, gross + (r if shared else node) * assets * points, w + r * points,
                        target, moments)
            _assemble(points, due + node * points, _row(estimates, node * points),
                      _row(proxies, node * points), _row(ladders, node * points), target)
            price_node(&setting, moments, target, w + r * points, target + points,
                       scales + node * assets, f[node], &out[r, i, 0])
    return priced

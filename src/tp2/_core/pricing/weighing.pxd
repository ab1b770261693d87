# What LANES paths count for: their state prices, and their likelihood against the mixture of tilted
# and real-world paths that they were drawn from. tp2/pricing/tilt.py explains the tilt.

from libc.math cimport sqrt

from tp2._core.lanes cimport dot, exp_of, least, splat, vd
from tp2._core.pricing.figures cimport WIDE, fill
from tp2._core.pricing.model cimport COMMON_SHOCKS, Model, exposed, reward_at

# The market's shock, the common drift, and the directions of a path's own drift.
cdef enum:
    MARKET, DRIFT, SPREAD, TILT_VECTORS = 5


cdef struct Tilt:
    const double *vectors
    double share                    # of the paths that are tilted
    double squares[TILT_VECTORS]    # each vector's squared length
    double drifts[TILT_VECTORS]     # each one's product with the common drift


cdef struct Weights:
    double years
    vd state_price[WIDE]            # its logarithm
    vd sums[TILT_VECTORS][WIDE]     # of the shocks along each vector, less the common drift


cdef inline void read_tilt(const double *vectors, double share, Tilt *tilt) noexcept nogil:
    cdef Py_ssize_t n
    tilt.vectors, tilt.share = vectors, share
    for n in range(TILT_VECTORS):
        tilt.squares[n] = dot(vectors + n * COMMON_SHOCKS, vectors + n * COMMON_SHOCKS, COMMON_SHOCKS)
        tilt.drifts[n] = dot(vectors + n * COMMON_SHOCKS, vectors + DRIFT * COMMON_SHOCKS, COMMON_SHOCKS)


cdef inline void start_weights(Weights *w) noexcept nogil:
    w.years = 0
    fill(w.state_price, 1, 0)
    fill(w.sums[0], TILT_VECTORS, 0)


cdef inline void weigh_year(const Model *m, const Tilt *tilt, const vd *rate, const vd *shocks,
                            Weights *w) noexcept nogil:
    cdef Py_ssize_t n, v
    cdef vd reward
    w.years += 1
    for v in range(WIDE):
        reward = reward_at(m, rate[v])
        w.state_price[v] = w.state_price[v] - rate[v] - reward * (
            exposed(tilt.vectors, shocks + v) + reward * (0.5 * tilt.squares[<int>MARKET]))
        for n in range(DRIFT, TILT_VECTORS):
            w.sums[n][v] = w.sums[n][v] + exposed(tilt.vectors + n * COMMON_SHOCKS, shocks + v) - tilt.drifts[n]


cdef inline vd likelihood(const Tilt *tilt, const Weights *w, Py_ssize_t v) noexcept nogil:
    """The real-world density of the shocks so far, over the mixture's."""
    cdef vd exponent = w.sums[<int>DRIFT][v] + 0.5 * w.years * tilt.squares[<int>DRIFT]
    cdef double widening, volume = 1
    cdef Py_ssize_t n
    for n in range(SPREAD, TILT_VECTORS):
        widening = 1 + w.years * tilt.squares[n]
        exponent = exponent + w.sums[n][v] * w.sums[n][v] * (0.5 / widening)
        volume *= widening
    return 1 / (1 - tilt.share + tilt.share / sqrt(volume) * exp_of(least(splat(600), exponent)))

"""Turning Sobol points into normal shocks."""

from cython.parallel cimport prange
from libc.math cimport exp, fabs, log, sqrt
from libc.stdint cimport uint32_t, uint64_t

import numpy as np


cdef extern from "split_mix.h" nogil:
    uint64_t _mix "split_mix"(uint64_t state)


cdef inline uint32_t _reversed(uint32_t x) noexcept nogil:
    x = ((x >> 1) & 0x55555555U) | ((x & 0x55555555U) << 1)
    x = ((x >> 2) & 0x33333333U) | ((x & 0x33333333U) << 2)
    x = ((x >> 4) & 0x0F0F0F0FU) | ((x & 0x0F0F0F0FU) << 4)
    return (x >> 24) | ((x >> 8) & 0xFF00U) | ((x & 0xFF00U) << 8) | (x << 24)


cdef inline uint32_t _scrambled(uint32_t x, uint64_t key) noexcept nogil:
    """Owen's nested scramble by hashing: each digit is flipped by a function of those before."""
    x = _reversed(x)
    x ^= x * 0x3D20ADEAU
    x += <uint32_t>key
    x *= <uint32_t>(key >> 32) | 1U
    x ^= x * 0x05526C56U
    x ^= x * 0x53A22864U
    return _reversed(x)


cdef inline double _quantile(double p) noexcept nogil:
    """The standard normal quantile for 1e-11 < p < 1 - 1e-11 (Wichura's algorithm AS 241)."""
    cdef double q = p - 0.5, r, x
    if fabs(q) <= 0.425:
        r = 0.180625 - q * q
        return q * (((((((2.5090809287301226727e3 * r + 3.3430575583588128105e4) * r
                         + 6.7265770927008700853e4) * r + 4.5921953931549871457e4) * r
                       + 1.3731693765509461125e4) * r + 1.9715909503065514427e3) * r
                     + 1.3314166789178437745e2) * r + 3.3871328727963666080) / (
                   ((((((5.2264952788528545610e3 * r + 2.8729085735721942674e4) * r
                        + 3.9307895800092710610e4) * r + 2.1213794301586595867e4) * r
                      + 5.3941960214247511077e3) * r + 6.8718700749205790830e2) * r
                    + 4.2313330701600911252e1) * r + 1.0)
    r = sqrt(-log(p if q < 0 else 1 - p)) - 1.6
    x = (((((((7.7454501427834140764e-4 * r + 2.2723844989269184583e-2) * r
              + 2.4178072517745061177e-1) * r + 1.2704582524523683826) * r
            + 3.6478483247632046050) * r + 5.7694972214606914055) * r
          + 4.6303378461565452959) * r + 1.4234371107496835773) / (
        ((((((1.0507500716444168432e-9 * r + 5.4759380849953449460e-4) * r
             + 1.5198666563616457197e-2) * r + 1.4810397642748007459e-1) * r
           + 6.8976733498510000455e-1) * r + 1.6763848301838038494) * r
         + 2.0531916266377588219) * r + 1.0)
    return -x if q < 0 else x


cdef inline double _normal(uint32_t digits) noexcept nogil:
    """The middle of the cell is taken, so that no point is exactly 0 or 1."""
    return _quantile((digits + 0.5) / 4294967296.0)


def quantiles(const uint32_t[::1] digits):
    """The normal shock for each 32-bit binary fraction."""
    return np.array([_normal(digits[i]) for i in range(digits.shape[0])], dtype=np.float64)


def stream_keys(uint64_t seed, uint64_t purpose, uint64_t step, uint64_t first, Py_ssize_t count):
    """Unrelated keys for `count` scrambles from number `first`, at one step of one purpose."""
    keys = np.empty(count, dtype=np.uint64)
    cdef uint64_t[::1] out = keys
    cdef Py_ssize_t i
    for i in range(count):
        out[i] = _mix(_mix(_mix(_mix(seed) ^ purpose) ^ step) ^ (first + i))
    return keys


cdef void _fill(const uint32_t *points, Py_ssize_t stride, const Py_ssize_t *order, Py_ssize_t count,
                uint64_t key, double *out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        out[i] = _normal(_scrambled(points[order[i] * stride], key))


cdef void _shuffle(Py_ssize_t *order, Py_ssize_t count, uint64_t key) noexcept nogil:
    cdef Py_ssize_t i, other
    for i in range(count):
        other = <Py_ssize_t>(((_mix(key + i) >> 32) * <uint64_t>(i + 1)) >> 32)
        order[i] = order[other]
        order[other] = i


def normals(const uint32_t[:, ::1] points, const uint64_t[::1] keys, int threads):
    """Scrambled normal shocks, in an order that is shuffled by the key.

    points: (count, dims) Sobol points as 32-bit binary fractions.
    keys: (scrambles,).
    Returns (scrambles, dims, count).
    """
    cdef Py_ssize_t count = points.shape[0], dims = points.shape[1], r, d
    shocks = np.empty((keys.shape[0], dims, count))
    if not shocks.size:
        return shocks
    cdef double[:, :, ::1] out = shocks
    cdef Py_ssize_t[:, ::1] order = np.zeros((keys.shape[0], count), dtype=np.intp)
    for r in prange(keys.shape[0], nogil=True, num_threads=threads, schedule="dynamic"):
        _shuffle(&order[r, 0], count, _mix(~keys[r]))
        for d in range(dims):
            _fill(&points[0, d], dims, &order[r, 0], count, _mix(keys[r] + d), &out[r, d, 0])
    return shocks


cdef void _match(double *z, double *weights, Py_ssize_t dims, Py_ssize_t count,
                 const double *stretch, Py_ssize_t matched) noexcept nogil:
    """From the first count // 2 points of z (dims, count), make a mirrored, weighted sample."""
    cdef Py_ssize_t half = count // 2, a, b, j
    cdef double total = 0, moment
    for j in range(half):
        moment = 0
        for a in range(matched):
            moment += (stretch[a] * stretch[a] - 1) * z[a * count + j] * z[a * count + j]
            z[a * count + j] *= stretch[a]
        weights[j] = exp(-moment / 2)
        total += 2 * weights[j]
    for j in range(half):
        weights[j] /= total
        weights[half + j] = weights[j]
    for a in range(dims):
        for b in range(a if a < matched else min(matched, half - 1)):
            moment = 0
            for j in range(half):
                moment += 2 * weights[j] * z[a * count + j] * z[b * count + j]
            for j in range(half):
                z[a * count + j] -= moment * z[b * count + j]
        moment = 0
        for j in range(half):
            moment += 2 * weights[j] * z[a * count + j] * z[a * count + j]
        moment = 1 / sqrt(moment)
        for j in range(half):
            z[a * count + j] *= moment
            z[a * count + half + j] = -z[a * count + j]


def matched_normals(const uint32_t[:, ::1] points, const uint64_t[::1] keys, Py_ssize_t count,
                    const double[::1] stretch, int threads):
    """Weighted shocks in mirrored pairs, whose first two moments are exact.

    points: (count // 2, dims) Sobol points. If `count` is odd, the last point has no weight.
    stretch: (matched,) the leading dimensions are made exactly uncorrelated. Each is drawn so
        many times as wide, and weighted back, which steadies what happens in its tails. The
        others are made uncorrelated with these, or a hedge would seem to remove part of them.
    Returns shocks (scrambles, dims, count) and weights (scrambles, count) that sum to 1.
    """
    cdef Py_ssize_t half = count // 2, dims = points.shape[1], matched = stretch.shape[0], r, d
    if points.shape[0] != half or not 0 < matched <= min(dims, half):
        raise ValueError(f"{count} points cannot match {matched} of {dims} dimensions")
    shocks, weights = np.zeros((keys.shape[0], dims, count)), np.zeros((keys.shape[0], count))
    cdef double[:, :, ::1] z = shocks
    cdef double[:, ::1] w = weights
    cdef const Py_ssize_t[::1] order = np.arange(half, dtype=np.intp)
    for r in prange(keys.shape[0], nogil=True, num_threads=threads, schedule="dynamic"):
        # Mirroring gives the first dimension its lower half, so it spends every point on the upper.
        for d in range(half):
            z[r, 0, d] = _normal(_scrambled(points[d, 0], _mix(keys[r])) >> 1 | 0x80000000U)
        for d in range(1, dims):
            _fill(&points[0, d], dims, &order[0], half, _mix(keys[r] + d), &z[r, d, 0])
        _match(&z[r, 0, 0], &w[r, 0], dims, count, &stretch[0], matched)
    return shocks, weights

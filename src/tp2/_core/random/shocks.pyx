"""Turning Sobol points into normal shocks."""

from cython.parallel cimport prange
from libc.math cimport sqrt
from libc.stdint cimport uint32_t, uint64_t

import numpy as np

from tp2._core.lanes cimport dot, exp_array
from tp2._core.random.normal cimport NORMAL_BLOCK, normals_of
from tp2._core.random.normal cimport split_mix as _mix
from tp2._core.tasks cimport SLACK, require_shape, thread_number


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


def stream_keys(uint64_t seed, uint64_t purpose, steps, scrambles):
    """Unrelated keys (scrambles, steps) of one purpose, for a range of each."""
    keys = np.empty((len(scrambles), len(steps)), dtype=np.uint64)
    cdef uint64_t[:, ::1] out = keys
    cdef uint64_t first_step = steps.start, first = scrambles.start
    cdef Py_ssize_t step, i
    for i in range(out.shape[0]):
        for step in range(out.shape[1]):
            out[i, step] = _mix(_mix(_mix(_mix(seed) ^ purpose) ^ (first_step + step)) ^ (first + i))
    return keys


cdef void _fill(const uint32_t *points, Py_ssize_t stride, const Py_ssize_t *order, Py_ssize_t count,
                uint64_t key, bint upper, double *out) noexcept nogil:
    """Normals from one dimension's points; or from their `upper` half alone."""
    cdef uint32_t[NORMAL_BLOCK] digits
    cdef Py_ssize_t block, first, i, size
    for block in range((count + NORMAL_BLOCK - 1) // NORMAL_BLOCK):
        first = block * NORMAL_BLOCK
        size = min(count - first, <Py_ssize_t>NORMAL_BLOCK)
        for i in range(size):
            digits[i] = points[order[first + i] * stride]
        for i in range(size):
            digits[i] = _scrambled(digits[i], key) >> upper | <uint32_t>upper << 31
        normals_of(digits, size, out + first)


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
    cdef Py_ssize_t[:, ::1] orders = np.zeros((threads, count + SLACK), dtype=np.intp)
    cdef Py_ssize_t *order
    for r in prange(keys.shape[0], nogil=True, num_threads=threads, schedule="guided"):
        order = &orders[thread_number(), 0]
        _shuffle(order, count, _mix(~keys[r]))
        for d in range(dims):
            _fill(&points[0, d], dims, order, count, _mix(keys[r] + d), False, &out[r, d, 0])
    return shocks


cdef void _orthonormal(double *x, const double *basis, Py_ssize_t size, Py_ssize_t half) noexcept nogil:
    """Takes from `x` (half,) its part along each of `size` orthonormal rows, and scales the rest."""
    cdef Py_ssize_t b, j
    cdef double moment
    for b in range(size):
        moment = dot(x, basis + b * half, half)
        for j in range(half):
            x[j] -= moment * basis[b * half + j]
    moment = 1 / sqrt(dot(x, x, half))
    for j in range(half):
        x[j] *= moment


cdef void _match(double *z, double *weights, Py_ssize_t dims, Py_ssize_t count, const double *stretch,
                 Py_ssize_t matched, Py_ssize_t bent, double *scratch) noexcept nogil:
    """From the first count // 2 points of z (dims, count), make a mirrored, weighted sample."""
    cdef Py_ssize_t half = count // 2, size = 0, a, b, power, j
    cdef double total = 0, moment
    cdef double *roots = scratch         # of twice the weights: with them a moment is a dot product
    cdef double *basis = roots + half
    cdef double *x
    for j in range(half):
        moment = 0
        for a in range(matched):
            moment += (stretch[a] * stretch[a] - 1) * z[a * count + j] * z[a * count + j]
            z[a * count + j] *= stretch[a]
        weights[j] = -moment / 2
    exp_array(weights, weights, half)
    for j in range(half):
        total += 2 * weights[j]
    for j in range(half):
        weights[j] /= total
        weights[half + j], roots[j] = weights[j], sqrt(2 * weights[j])
    for a in range(dims):
        x = basis + size * half
        for j in range(half):
            x[j] = z[a * count + j] * roots[j]
        _orthonormal(x, basis, min(size, half - 1), half)
        for j in range(half):
            z[a * count + j] = x[j] / roots[j]
            z[a * count + half + j] = -z[a * count + j]
        size += a < matched
        # The cube of this dimension, and the two cubics that it makes with the one before.
        for power in range((3 if a else 1) if a < bent else 0):
            x = basis + size * half
            for j in range(half):
                x[j] = roots[j] * z[a * count + j]
                for b in range(2):
                    x[j] *= z[(a - (b < power)) * count + j]
            _orthonormal(x, basis, size, half)
            size += 1


cdef void _turn(double *z, Py_ssize_t count, const double *turn, Py_ssize_t dims,
                double *before) noexcept nogil:
    cdef Py_ssize_t a, b, j
    for j in range(dims * count):
        before[j], z[j] = z[j], 0
    for a in range(dims):
        for b in range(dims):
            if turn[a * dims + b] != 0:
                for j in range(count):
                    z[a * count + j] += turn[a * dims + b] * before[b * count + j]


def matched_normals(const uint32_t[:, ::1] points, const uint64_t[::1] keys, Py_ssize_t count,
                    const double[::1] stretch, Py_ssize_t bent, const double[:, ::1] turn,
                    int threads):
    """Weighted shocks in mirrored pairs, whose first two moments are exact.

    points: (count // 2, dims) Sobol points. If `count` is odd, the last point has no weight.
    stretch: (matched,) the leading dimensions are made exactly uncorrelated. Each is drawn so
        many times as wide, and weighted back, which steadies what happens in its tails. The
        others are made uncorrelated with these, or a hedge would seem to remove part of them.
    bent: so many leading dimensions bend what is to be priced. Later ones are also made
        uncorrelated with cubics in these, which would otherwise be most of the noise.
    turn: (matched, matched) a rotation, which is then applied to the leading dimensions.
    Returns shocks (scrambles, dims, count) and weights (scrambles, count) that sum to 1.
    """
    cdef Py_ssize_t half = count // 2, dims = points.shape[1], matched = stretch.shape[0], r, d
    if points.shape[0] != half or not 0 < matched <= min(dims, half - 3 * bent):
        raise ValueError(f"{count} points cannot match {matched} of {dims} dimensions")
    require_shape("turn", np.asarray(turn), (matched, matched))
    cdef double[:, ::1] scratch = np.empty((threads, (matched + 3 * bent + 2) * count + SLACK))
    shocks, weights = np.zeros((keys.shape[0], dims, count)), np.zeros((keys.shape[0], count))
    cdef double[:, :, ::1] z = shocks
    cdef double[:, ::1] w = weights
    cdef const Py_ssize_t[::1] order = np.arange(half, dtype=np.intp)
    for r in prange(keys.shape[0], nogil=True, num_threads=threads, schedule="dynamic"):
        # Mirroring gives the first dimension its lower half, so it spends every point on the upper.
        for d in range(dims):
            _fill(&points[0, d], dims, &order[0], half, _mix(keys[r] + d), d == 0, &z[r, d, 0])
        _match(&z[r, 0, 0], &w[r, 0], dims, count, &stretch[0], matched, bent,
               &scratch[thread_number(), 0])
        _turn(&z[r, 0, 0], count, &turn[0, 0], matched, &scratch[thread_number(), 0])
    return shocks, weights

"""Fitting a quadratic to each scramble's nodes, and evaluating it at secondary points."""

from cython.parallel cimport prange
from libc.math cimport fabs, sqrt

import numpy as np

from tp2._core.cholesky cimport factor, solve
from tp2._core.lanes cimport dot
from tp2._core.tasks cimport SLACK, aligned, require_shape, thread_number

cdef extern from "quadratic.h" nogil:
    enum: MOST_FEATURES
    void quadratic(const double *, int, Py_ssize_t, const double *, const double *, const double *, double *)

MOST_DIMENSIONS = MOST_FEATURES
# Added to the normal equations for each node, so that features which move together do no harm.
cdef double RIDGE = 1e-6
# A feature is constant if its standard deviation is below this share of its mean.
cdef double CONSTANT = 1e-9


cdef inline int _terms(int dims) noexcept nogil:
    return (dims + 1) * (dims + 2) // 2


cdef void _design(const double *points, Py_ssize_t count, int dims, bint curved, double *shape,
                  double *columns) noexcept nogil:
    """Standardises the features, and fills columns (terms, count) in the coefficients' order."""
    cdef Py_ssize_t i
    cdef int a, b, term = 1
    cdef int[MOST_FEATURES] linear
    cdef double mean, squares
    for i in range(count):
        columns[i] = 1
    for a in range(dims):
        mean = squares = 0
        for i in range(count):
            mean += points[i * dims + a] - points[a]
        mean = points[a] + mean / count
        for i in range(count):
            squares += (points[i * dims + a] - mean) * (points[i * dims + a] - mean)
        squares = sqrt(squares / count)
        shape[a], shape[dims + a] = mean, 1 / squares if squares > CONSTANT * fabs(mean) + 1e-14 else 0
        linear[a] = term
        for i in range(count):
            columns[term * count + i] = (points[i * dims + a] - mean) * shape[dims + a]
        term += 1 + dims - a
    for a in range(dims):
        for b in range(a, dims):
            for i in range(count):
                columns[(linear[a] + 1 + b - a) * count + i] = (
                    columns[linear[a] * count + i] * columns[linear[b] * count + i] if curved else 0)


cdef double _fit(const double *points, const double *values, Py_ssize_t count,
                 int dims, bint curved, double prior, double *scratch, int *every, double *shape,
                 double *coefficients, double *bounds) noexcept nogil:
    """Gives the standard deviation of the residuals."""
    cdef int terms = _terms(dims), a, b, linear = 1, later = dims
    cdef double *rest = scratch
    cdef double *columns = rest + count
    cdef double *gram = columns + terms * count
    cdef double *lower = gram + terms * terms
    cdef double low = values[0], high = values[0], mean = 0
    cdef Py_ssize_t i
    _design(points, count, dims, curved, shape, columns)
    for i in range(count):
        low, high, mean = min(low, values[i]), max(high, values[i]), mean + values[i] - values[0]
    mean = values[0] + mean / count
    bounds[0], bounds[1] = low - 2 * (high - low), high + 2 * (high - low)
    for i in range(count):
        rest[i] = values[i] - mean
    for a in range(terms):
        coefficients[a] = dot(columns + a * count, rest, count)
        for b in range(a + 1):
            gram[a * terms + b] = dot(columns + a * count, columns + b * count, count)
        if a:
            gram[a * terms + a] += RIDGE * count + (0 if a == linear else prior)
        if a == linear:
            linear, later = linear + 1 + later, later - 1
    factor(gram, terms, every, terms, 0, lower)
    solve(lower, terms, coefficients)
    for a in range(terms):
        for i in range(count):
            rest[i] -= coefficients[a] * columns[a * count + i]
    coefficients[0] += mean
    return sqrt(dot(rest, rest, count) / count)


def fit(points, values, bint curved, int threads, double prior=0):
    """Least squares on a quadratic, or on a plane if not `curved`.

    points: (scrambles, nodes, dims). values: (scrambles, nodes).
    prior: a further ridge on the terms of second degree, which does not grow with the nodes.
    Returns a row a scramble for `evaluate`, and the standard deviation of its residuals.
    """
    cdef const double[:, :, ::1] x = points
    cdef const double[:, ::1] y = values
    cdef Py_ssize_t scrambles = x.shape[0], count = x.shape[1], r
    cdef int dims = x.shape[2], terms = _terms(dims)
    require_shape("values", values, (scrambles, count))
    if not count or dims > MOST_FEATURES:
        raise ValueError(f"cannot fit {count} nodes in {dims} dimensions")
    fitted, misfit = np.empty((scrambles, 2 * dims + terms + 2)), np.empty(scrambles)
    cdef double[:, ::1] out = fitted
    cdef double[::1] deviation = misfit
    cdef int[::1] every = np.arange(terms, dtype=np.intc)
    cdef double[:, ::1] scratch = np.empty((threads, (terms + 1) * count + 2 * terms * terms + SLACK))
    for r in prange(scrambles, nogil=True, num_threads=threads, schedule="dynamic"):
        deviation[r] = _fit(&x[r, 0, 0], &y[r, 0], count, dims, curved, prior,
                            aligned(&scratch[thread_number(), 0]), &every[0], &out[r, 0],
                            &out[r, 2 * dims], &out[r, 2 * dims + terms])
    return fitted, misfit


def evaluate(fitted, queries, estimates, int threads):
    """Writes `estimates` (scrambles, nodes, points) at queries (scrambles, nodes, dims, points).

    No estimate leaves the range of the fitted values by more than twice its width.
    """
    cdef const double[:, ::1] rows = fitted
    cdef const double[:, :, :, ::1] x = queries
    cdef double[:, :, ::1] out = estimates
    cdef Py_ssize_t scrambles = x.shape[0], nodes = x.shape[1], points = x.shape[3], task, r, i
    cdef int dims = min(x.shape[2], <int>MOST_FEATURES), terms = _terms(dims)
    require_shape("queries", queries, (scrambles, nodes, dims, points))
    require_shape("fitted", fitted, (scrambles, 2 * dims + terms + 2))
    require_shape("estimates", estimates, (scrambles, nodes, points))
    for task in prange(scrambles * nodes, nogil=True, num_threads=threads, schedule="dynamic",
                       chunksize=min(16, 1 + scrambles * nodes // (8 * threads))):
        r, i = task // nodes, task % nodes
        quadratic(&x[r, i, 0, 0], dims, points, &rows[r, 0], &rows[r, 2 * dims],
                      &rows[r, 2 * dims + terms], &out[r, i, 0])

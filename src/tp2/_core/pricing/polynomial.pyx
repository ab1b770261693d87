"""Fitting a quadratic to each scramble's nodes, and evaluating it at secondary points."""

from cython.parallel cimport prange

import numpy as np

from tp2._core.lanes cimport vd
from tp2._core.pricing.figures cimport LANES, WIDE, blocks, load, store
from tp2._core.pricing.quadratic cimport (
    MOST_FEATURES, Fitting, fitted_size, fitting_in, fitting_room, pose, quadratic, settle,
)
from tp2._core.tasks cimport SLACK, aligned, require_shape, thread_number

MOST_DIMENSIONS = MOST_FEATURES


cdef double _fit(Fitting f, const double *points, const double *values, bint curved,
                 double prior) noexcept nogil:
    pose(&f, points, values, NULL, curved)
    return settle(&f, prior, False)


def fit(points, values, bint curved, int threads, double prior=0):
    """Least squares on a quadratic, or on a plane if not `curved`.

    points: (scrambles, nodes, dims). values: (scrambles, nodes).
    prior: a further ridge on the terms of second degree, which does not grow with the nodes.
    Returns a row a scramble for `evaluate`, and the standard deviation of its residuals.
    """
    cdef const double[:, :, ::1] x = points
    cdef const double[:, ::1] y = values
    cdef Py_ssize_t scrambles = x.shape[0], count = x.shape[1], r
    cdef int dims = x.shape[2]
    require_shape("values", values, (scrambles, count))
    if not count or dims > MOST_FEATURES:
        raise ValueError(f"cannot fit {count} nodes in {dims} dimensions")
    fitted, misfit = np.empty((scrambles, fitted_size(dims))), np.empty(scrambles)
    cdef double[:, ::1] out = fitted
    cdef double[::1] deviation = misfit
    cdef double[:, ::1] scratch = np.empty((threads, fitting_room(dims, count) + SLACK))
    for r in prange(scrambles, nogil=True, num_threads=threads, schedule="dynamic"):
        deviation[r] = _fit(fitting_in(aligned(&scratch[thread_number(), 0]), &out[r, 0], dims, count),
                            &x[r, 0, 0], &y[r, 0], curved, prior)
    return fitted, misfit


cdef void _evaluate(const double *fitted, const double *x, int dims, Py_ssize_t points,
                    double *out) noexcept nogil:
    cdef vd[MOST_FEATURES][WIDE] z
    cdef vd[WIDE] estimates
    cdef Py_ssize_t block, first, a
    for block in range(blocks(points)):
        first = block * LANES
        for a in range(dims):
            load(x + a * points + first, points - first, z[a])
        quadratic(fitted, dims, z[0], estimates)
        store(out + first, points - first, estimates)


def evaluate(fitted, queries, estimates, int threads):
    """Writes `estimates` (scrambles, nodes, points) at queries (scrambles, nodes, dims, points).

    No estimate leaves the range of the fitted values by more than twice its width.
    """
    cdef const double[:, ::1] rows = fitted
    cdef const double[:, :, :, ::1] x = queries
    cdef double[:, :, ::1] out = estimates
    cdef Py_ssize_t scrambles = x.shape[0], nodes = x.shape[1], points = x.shape[3], task, r, i
    cdef int dims = min(x.shape[2], <int>MOST_FEATURES)
    require_shape("queries", queries, (scrambles, nodes, dims, points))
    require_shape("fitted", fitted, (scrambles, fitted_size(dims)))
    require_shape("estimates", estimates, (scrambles, nodes, points))
    for task in prange(scrambles * nodes, nogil=True, num_threads=threads, schedule="dynamic",
                       chunksize=min(16, 1 + scrambles * nodes // (8 * threads))):
        r, i = task // nodes, task % nodes
        _evaluate(&rows[r, 0], &x[r, i, 0, 0], dims, points, &out[r, i, 0])

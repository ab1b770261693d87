"""The proxy, the ladder and the regression's features, at nodes and one year ahead of them."""

from cython.parallel cimport prange

import numpy as np

from tp2._core.fund_model cimport Model
from tp2._core.tasks cimport require_shape
from tp2._core.fund_ops cimport (
    COMMON_SHOCKS, FEATURES, SLACK, FundModel, Outlook, VectorOps, active_ops, aligned,
     scratch_size, table_size, thread_number,
)


cdef void _look(const VectorOps *ops, const FundModel *m, int date, const double *state,
                const double *tables, Py_ssize_t points, double *scratch, double *own,
                double *features, double *ladder, double *next_features,
                double *next_proxy, double *paid_next, double *ladder_value) noexcept nogil:
    cdef Outlook out
    out.features, out.ladder, out.next_features = features, ladder, next_features
    out.next_proxy, out.paid_next, out.ladder_value = next_proxy, paid_next, ladder_value
    ops.look_ahead(m, date, state, tables, points, scratch, &out)
    own[0], own[1], own[2] = out.proxy, out.paid_now, out.ladder_price


def look_ahead(Model model, int date, states, shocks, next_features, next_values, ladder,
               int threads):
    """Values each node in closed form, now and at every secondary point.

    states: (scrambles, nodes, model.width(date)).
    shocks: (scrambles, at least COMMON_SHOCK_COUNT, points); only the common shocks are used.
    next_features: (scrambles, nodes, FEATURE_COUNT, points), written.
    next_values: (3, scrambles, nodes, points), written: the year-end proxy, payment, and value
        of the ladder.
    ladder: None, or (scrambles, nodes, 2, years - date), written: the money in index-linked and
        in conventional bonds, by term.
    Returns the nodes' features (scrambles, nodes, FEATURE_COUNT), and (scrambles, nodes, 3) their
    proxy, payment at the year's start, and price of the ladder.
    """
    cdef const double[:, :, ::1] now = states, e = shocks
    cdef Py_ssize_t scrambles = now.shape[0], nodes = now.shape[1], points = e.shape[2], task, r, i
    cdef const FundModel *m = &model.c
    model.shocks(date)
    require_shape("states", states, (scrambles, nodes, model.width(date)))
    require_shape("shocks", shocks, (scrambles, max(e.shape[1], <int>COMMON_SHOCKS), points))
    require_shape("next_features", next_features, (scrambles, nodes, FEATURES, points))
    require_shape("next_values", next_values, (3, scrambles, nodes, points))
    require_shape("ladder", ladder, (scrambles, nodes, 2, m.years - date))
    features, values = np.empty((scrambles, nodes, FEATURES)), np.empty((scrambles, nodes, 3))
    cdef double[:, :, ::1] described = features, own = values
    cdef double[:, :, :, ::1] landed = next_features, ahead = next_values, rungs = ladder
    cdef bint keep_ladder = ladder is not None
    cdef const VectorOps *ops = active_ops()
    cdef double[:, ::1] scratch = np.empty((threads, scratch_size(m) + SLACK))
    cdef double[:, ::1] tables = np.empty((threads, table_size(m, date, points) + SLACK))
    cdef Py_ssize_t[:, ::1] tabulated = np.full((threads, SLACK), -1, dtype=np.intp)
    cdef int me
    for task in prange(scrambles * nodes, nogil=True, num_threads=threads, schedule="dynamic",
                       chunksize=min(16, 1 + scrambles * nodes // (8 * threads))):
        r, i, me = task // nodes, task % nodes, thread_number()
        if tabulated[me, 0] != r:
            tabulated[me, 0] = r
            ops.tabulate(m, date, &e[r, 0, 0], points, aligned(&tables[me, 0]))
        _look(ops, m, date, &now[r, i, 0], aligned(&tables[me, 0]), points, aligned(&scratch[me, 0]),
              &own[r, i, 0], &described[r, i, 0], &rungs[r, i, 0, 0] if keep_ladder else NULL,
              &landed[r, i, 0, 0], &ahead[0, r, i, 0], &ahead[1, r, i, 0], &ahead[2, r, i, 0])
    return features, values

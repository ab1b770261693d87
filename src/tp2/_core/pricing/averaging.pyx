"""The weighted average of the nearest nodes, in a metric that allows for correlation."""

from cpython.exc cimport PyErr_CheckSignals
from cython.parallel cimport prange
from libc.math cimport fabs, isfinite, isnan, pow

import numpy as np

from tp2._core.tasks cimport SLACK, aligned, require_shape, thread_number


cdef extern from "averaging.h" nogil:
    enum:
        NODE_PANEL

    ctypedef struct AveragingNodes:
        int count, padded, dims, neighbours
        const float *panels
        const float *values
        const double *points
        const double *exact
        const double *metric
        double mean

    size_t averaging_scratch(const AveragingNodes *nodes)
    void average(const AveragingNodes *nodes, const double *queries, Py_ssize_t count,
                 float *scratch, double *out)


cdef enum:
    CHUNK = 256   # the most queries of one node that go together; threads do not change it

# About a tenth of a second's terms of distances, between looks for Ctrl-C.
cdef double TERMS_IN_SINGLE = 2e9, TERMS_IN_DOUBLE = 1e8, TERMS_WITH_POWERS = 5e6


cdef double _kth_largest(double *x, Py_ssize_t count, Py_ssize_t k) noexcept nogil:
    """Quickselect with no branch to mispredict; k = 0 is the largest. It overwrites x."""
    cdef Py_ssize_t i, above, below, kept
    cdef double pivot, value
    while True:
        pivot = max(min(x[0], x[count - 1]), min(max(x[0], x[count - 1]), x[count // 2]))
        above = below = kept = 0
        for i in range(count):
            above += x[i] > pivot
            below += x[i] < pivot
        if above <= k < count - below:
            return pivot
        for i in range(count):
            value = x[kept] = x[i]
            kept += value > pivot if k < above else value < pivot
        if k >= above:
            k -= count - below
        count = kept


cdef void _add_distances(const double *column, Py_ssize_t count, double at, double metric,
                         double power, double *distances) noexcept nogil:
    cdef Py_ssize_t i
    if power == 2:
        for i in range(count):
            distances[i] += metric * (column[i] - at) * (column[i] - at)
    elif power == 1:
        for i in range(count):
            distances[i] += metric * fabs(column[i] - at)
    else:
        for i in range(count):
            distances[i] += metric * pow(fabs(column[i] - at), power)


cdef double _exact(const AveragingNodes *nodes, const double *columns, double power,
                   const double *query, double *weights) noexcept nogil:
    """The estimate in double precision. Nodes tied at the cut, or at distance zero, share."""
    cdef Py_ssize_t count = nodes.count, i, d, above = 0, tied = 0
    cdef double *ranked = weights + count
    cdef double weight, total = 0, weighted = 0, tied_values = 0
    for i in range(count):
        weights[i] = 0
    for d in range(nodes.dims):
        _add_distances(columns + d * count, count, query[d], nodes.metric[d], power, weights)
    for i in range(count):
        weights[i] = ranked[i] = 1 / weights[i]
    for i in range(count):
        if isnan(weights[i]):
            return weights[i]
        if not isfinite(weights[i]):
            tied, tied_values = tied + 1, tied_values + nodes.exact[i]
    if tied:
        return tied_values / tied
    cdef double cut = _kth_largest(ranked, count, nodes.neighbours - 1)
    for i in range(count):
        weight = weights[i] * (weights[i] > cut)
        above, total, weighted = above + (weights[i] > cut), total + weight, weighted + weight * nodes.exact[i]
        if weights[i] == cut:
            tied, tied_values = tied + 1, tied_values + nodes.exact[i]
    cut *= nodes.neighbours - above
    return (weighted + cut * tied_values / tied) / (total + cut)


cdef class Averager:
    """Estimates from one set of nodes. The distance is sum(metric * |(x - node) * scale|^power).

    points: (nodes, components). values: (nodes,).
    used: (dims,) the components that count; centre, scale and metric are (dims,) too.
    single: whether to use the single-precision vector path, which needs power 2.
    """

    cdef AveragingNodes nodes
    cdef const Py_ssize_t[::1] used
    cdef const double[::1] centre, scale, metric, exact
    cdef const double[:, ::1] points, columns
    cdef const float[::1] panels, values
    cdef Py_ssize_t components
    cdef double power
    cdef readonly bint single

    def __cinit__(self, points, values, used, centre, scale, metric, int neighbours, double power,
                  bint single):
        count, self.components = points.shape
        dims = len(used)
        for name, array in (("centre", centre), ("scale", scale), ("metric", metric)):
            require_shape(name, array, (dims,))
        require_shape("values", values, (count,))
        if not 1 <= neighbours <= count or (used < 0).any():
            raise ValueError(f"cannot take {neighbours} neighbours from {count} nodes")
        standard = np.ascontiguousarray((points[:, used] - centre) * scale)
        self.used, self.centre, self.scale, self.metric = used, centre, scale, metric
        self.points, self.exact = standard, np.array(values, dtype=np.float64)
        self.columns = np.ascontiguousarray(standard.T)
        self.power, self.single = power, single and power == 2 and dims > 0
        self.nodes.count, self.nodes.dims, self.nodes.neighbours = count, dims, neighbours
        self.nodes.padded = (count + 4 * NODE_PANEL - 1) // (4 * NODE_PANEL) * (4 * NODE_PANEL)
        self.nodes.points, self.nodes.exact = &self.points[0, 0], &self.exact[0]
        self.nodes.metric, self.nodes.mean = &self.metric[0], values.mean()
        if self.single:
            self._pack(standard, values, metric)

    cdef _pack(self, standard, values, metric):
        cdef int count = self.nodes.count, padded = self.nodes.padded, dims = self.nodes.dims
        rows = np.zeros((padded, dims + 1))
        rows[:count, :dims] = -2 * metric * standard
        rows[:count, dims] = (metric * standard**2).sum(axis=1)
        rows[count:, dims] = 1e18
        centred = np.zeros(padded)
        centred[:count] = values - self.nodes.mean
        self.panels = _aligned_floats(rows.reshape(-1, NODE_PANEL, dims + 1).transpose(0, 2, 1))
        self.values = _aligned_floats(centred)
        self.nodes.panels, self.nodes.values = &self.panels[0], &self.values[0]

    cdef void _chunk(self, const double *queries, Py_ssize_t points,
                     Py_ssize_t count, double *scratch, double *out) noexcept nogil:
        cdef Py_ssize_t dims = self.nodes.dims, q, d
        cdef double *standard = scratch + averaging_scratch(&self.nodes)
        cdef const double *component
        for d in range(dims):
            component = queries + self.used[d] * points
            for q in range(count):
                standard[q * dims + d] = (component[q] - self.centre[d]) * self.scale[d]
        if self.single:
            average(&self.nodes, standard, count, <float *>scratch, out)
        for q in range(count):
            if not self.single or not isfinite(out[q]):
                out[q] = _exact(&self.nodes, &self.columns[0, 0], self.power, standard + q * dims, scratch)

    def estimate(self, queries, estimates, int threads):
        """Writes `estimates` (nodes, points) at `queries` (nodes, components, points)."""
        cdef const double[:, :, ::1] x = queries
        cdef double[:, ::1] out = estimates
        cdef Py_ssize_t points = x.shape[2], dims = self.nodes.dims, start, end, task, node, first
        require_shape("queries", queries, (x.shape[0], self.components, points))
        require_shape("estimates", estimates, (x.shape[0], points))
        cdef double[:, ::1] scratch = np.empty(
            (threads, averaging_scratch(&self.nodes) + CHUNK * dims + SLACK))
        cdef double budget = (TERMS_IN_SINGLE if self.single
                              else TERMS_IN_DOUBLE if self.power in (1, 2) else TERMS_WITH_POWERS)
        cdef Py_ssize_t affordable = max(1, <Py_ssize_t>(budget / self.nodes.count / (dims + 16)))
        cdef Py_ssize_t chunk = min(<Py_ssize_t>CHUNK, affordable), pieces = (points + chunk - 1) // chunk
        cdef Py_ssize_t stretch = affordable // chunk * threads, tasks = x.shape[0] * pieces
        for start in range(0, tasks, stretch):
            end = min(start + stretch, tasks)
            for task in prange(start, end, nogil=True, num_threads=threads, schedule="dynamic"):
                node, first = task // pieces, task % pieces * chunk
                self._chunk(&x[node, 0, first], points, min(chunk, points - first),
                            aligned(&scratch[thread_number(), 0]), &out[node, first])
            PyErr_CheckSignals()


cdef _aligned_floats(values):
    """A flat copy in single precision that starts on a cache line."""
    store = np.empty(values.size + 16, dtype=np.float32)
    start = -store.ctypes.data % 64 // 4
    store[start : start + values.size] = values.ravel()
    return store[start : start + values.size]

"""Estimating by polynomials that are fitted to the nearest nodes."""

from cython.parallel cimport prange
from libc.math cimport pow

from functools import lru_cache
from itertools import combinations_with_replacement

import numpy as np

from tp2._core.general.fits cimport (
    Nodes, estimate_afresh, estimate_from_pieces, fit_about, scratch_size,
)
from tp2._core.general.tree cimport FEW_LEAVES, INDEX_BITS, LEAF, Tree, find_nearest, split_cell
from tp2._core.lanes cimport DOUBLES, store_part, vd
from tp2._core.tasks cimport SLACK, aligned, require_shape, thread_number


cdef enum:
    RUN = 64  # queries that a thread takes at a time; a multiple of DOUBLES

cdef int MOST_TERMS = 4096


@lru_cache(maxsize=32)
def _monomials(int dims, int degree):
    """(2, terms): each term's parent and factor, by rising degree."""
    places, rows = {(): 0}, [(0, 0)]
    for order in range(1, degree + 1):
        for factors in combinations_with_replacement(range(dims), order):
            if len(rows) == MOST_TERMS:
                raise ValueError(f"degree {degree} in {dims} dimensions has too many terms")
            places[factors] = len(rows)
            rows.append((places[factors[:order - 1]], factors[order - 1]))
    return np.ascontiguousarray(np.array(rows, dtype=np.intc).T)


def _merged(points, values):
    """The distinct points in ascending order, and the mean value at each."""
    order = np.lexsort(points.T) if points.shape[1] else np.arange(len(points))
    points, values = points[order], values[order]
    fresh = (points[1:] != points[:len(points) - 1]).any(axis=1)
    if fresh.all():
        return points, values
    starts = np.flatnonzero(np.append(True, fresh))
    return points[starts], np.add.reduceat(values, starts) / np.diff(starts, append=len(points))


cdef class LocalPolynomial:
    """Nodes with known values, from which values elsewhere are estimated.

    points: (nodes, components), finite. Nodes that coincide count as one.
    values: (nodes,).
    scale: (components,) multiplies each component in the distance; 0 leaves it out.
    degree: Of the polynomials. Terms that the neighbours cannot determine are left out.
    neighbours: The nodes in each fit, or all if there are fewer.
    piecewise: False fits afresh to each query's nearest nodes. True fits once through each
        node, weighting its neighbours by nearness, and a query takes its nearest node's fit.
    """

    cdef Nodes model
    cdef Py_ssize_t components
    cdef bint piecewise
    cdef const Py_ssize_t[::1] used
    cdef const int[:, ::1] monomials
    cdef int[::1] axis, starts
    cdef double[::1] scale, values, cut, boxes, reach
    cdef double[:, ::1] points, columns, pieces

    def __init__(self, points, values, scale, int degree, Py_ssize_t neighbours, bint piecewise,
                 int threads):
        nodes, self.components = points.shape
        require_shape("values", values, (nodes,))
        require_shape("scale", scale, (self.components,))
        if not 0 < nodes <= 1 << INDEX_BITS or neighbours < 1 or threads < 1:
            raise ValueError(f"cannot fit to {neighbours} of {nodes} nodes on {threads} threads")
        self.used = used = np.flatnonzero(scale)
        self.scale = scale = scale[used]
        points, values = _merged(points[:, used] * scale, values)
        if not np.isfinite(points).all():
            raise ValueError("points must be finite")
        self._arrange(np.ascontiguousarray(points), values)
        self.monomials = _monomials(len(used), degree)
        self.model.terms = self.monomials.shape[1]
        self.model.neighbours = min(neighbours, len(points))
        self.model.parent, self.model.factor = &self.monomials[0, 0], &self.monomials[1, 0]
        self.piecewise = piecewise
        if piecewise:
            self._fit_pieces(threads)
        elif len(used) > 1:
            self._measure_reach()

    cdef _arrange(self, points, values):
        """Builds the tree, and keeps the nodes in its order with the last one repeated."""
        cdef Tree *tree = &self.model.tree
        tree.count, tree.dims = points.shape
        cells = 4 * (tree.count // LEAF + 1)
        self.axis, self.cut = np.empty(cells, dtype=np.intc), np.empty(cells)
        self.starts = np.empty(cells, dtype=np.intc)
        self.boxes = np.zeros(2 * tree.dims * FEW_LEAVES)
        tree.starts, tree.boxes = &self.starts[0], &self.boxes[0]
        tree.axis, tree.cut = &self.axis[0], &self.cut[0]
        order = np.minimum(np.arange(tree.count + DOUBLES, dtype=np.intc), tree.count - 1)
        cdef int[::1] places = order
        if tree.dims != 1:
            self.points = points
            tree.points = &self.points[0, 0]
            split_cell(tree, &places[0], 1, 0, tree.count)
        self.points, self.values = points[order], values[order]
        columns = np.full((tree.dims, tree.count + LEAF), np.nan)
        columns[:, :tree.count] = points[order[:tree.count]].T
        self.columns = columns
        tree.points, tree.columns = &self.points[0, 0], &self.columns[0, 0]
        self.model.values = &self.values[0]

    cdef _measure_reach(self):
        """For each node, the squared radius of a ball a little larger than its fit needs."""
        cdef const Tree *tree = &self.model.tree
        cdef double[::1] scratch = np.empty(scratch_size(&self.model))
        cdef int[::1] nodes = np.empty(self.model.neighbours, dtype=np.intc)
        cdef double margin = pow(1.3, 2.0 / tree.dims)
        cdef Py_ssize_t node
        self.reach = np.empty(tree.count)
        for node in range(tree.count):
            self.reach[node] = margin * find_nearest(
                tree, &self.points[node, 0], self.model.neighbours, NULL, &scratch[0], &nodes[0])
        self.model.reach = &self.reach[0]

    cdef _fit_pieces(self, int threads):
        cdef Py_ssize_t group, count = self.model.tree.count
        cdef double[:, ::1] scratch = np.zeros((threads, scratch_size(&self.model) + SLACK))
        self.pieces = np.empty((count, self.model.terms + 2))
        if self.model.tree.dims < 2:
            threads = 1  # the work is less than that of waking threads
        for group in prange((count + DOUBLES - 1) // DOUBLES, nogil=True, num_threads=threads,
                            schedule="static"):
            self._fit_group(group * DOUBLES, aligned(&scratch[thread_number(), 0]))

    cdef void _fit_group(self, Py_ssize_t first, double *scratch) noexcept nogil:
        cdef const double *fitted = <double *>fit_about(
            &self.model, &self.points[first, 0], &self.values[first], scratch)
        cdef Py_ssize_t place, t
        for place in range(min(self.model.tree.count - first, <Py_ssize_t>DOUBLES)):
            for t in range(self.model.terms + 2):
                self.pieces[first + place, t] = fitted[t * DOUBLES + place]

    cdef void _estimate_run(self, const double *queries, Py_ssize_t stride, Py_ssize_t count,
                            double *scaled, double *out) noexcept nogil:
        cdef Py_ssize_t d, j, dims = self.model.tree.dims
        cdef double *scratch = scaled + RUN * dims
        cdef const double *row
        cdef vd found
        for d in range(dims):
            row = queries + self.used[d] * stride
            for j in range((count + DOUBLES - 1) // DOUBLES * DOUBLES):
                scaled[j * dims + d] = row[min(j, count - 1)] * self.scale[d]
        j = 0
        while j < count:
            if self.piecewise:
                found = estimate_from_pieces(
                    &self.model, &self.pieces[0, 0], scaled + j * dims, scratch)
            else:
                found = estimate_afresh(&self.model, scaled + j * dims, scratch)
            store_part(out + j, found, count - j)
            j += DOUBLES


def estimate(fits, queries, estimates, int threads):
    """Writes `estimates` (scrambles, groups, points), with one of `fits` for each scramble.

    queries: (scrambles, groups, components, points).
    """
    cdef const double[:, :, :, ::1] x = queries
    cdef double[:, :, ::1] out = estimates
    cdef Py_ssize_t scrambles = len(fits), groups = x.shape[1], points = x.shape[3], size = 0
    cdef Py_ssize_t runs = (points + RUN - 1) // RUN, task, r, group, first
    cdef size_t[::1] addresses = np.empty(scrambles, dtype=np.uintp)
    cdef tuple held = tuple(fits)
    cdef LocalPolynomial fit
    require_shape("estimates", estimates, (scrambles, groups, points))
    for r in range(scrambles):
        fit = <LocalPolynomial?>held[r]
        require_shape("queries", queries, (scrambles, groups, fit.components, points))
        addresses[r] = <size_t><void *>fit
        size = max(size, RUN * fit.model.tree.dims + scratch_size(&fit.model))
    cdef double[:, ::1] scratch = np.zeros((threads, size + SLACK))
    for task in prange(scrambles * groups * runs, nogil=True, num_threads=threads,
                       schedule="dynamic", chunksize=64):
        r, group, first = task // (groups * runs), task // runs % groups, task % runs * RUN
        (<LocalPolynomial><void *>addresses[r])._estimate_run(
            &x[r, group, 0, first], points, min(<Py_ssize_t>RUN, points - first),
            aligned(&scratch[thread_number(), 0]), &out[r, group, first])

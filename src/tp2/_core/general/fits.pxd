# Least-squares polynomials on the nodes nearest to a centre. Each lane of a vector has a centre.

from tp2._core.general.tree cimport LEAF, Tree, find_nearest, nearest_node
from tp2._core.lanes cimport DOUBLES, if_less, least, most, root_of, splat, vd, with_lane


cdef enum:
    SPARE = 3  # rows and columns past a matrix's end, so that it can be worked in whole tiles

# Term 0 is 1, and term t is term parent[t] times coordinate factor[t].
cdef struct Nodes:
    Tree tree
    const double *values  # by node
    const double *reach  # for find_nearest
    int terms, neighbours
    const int *parent
    const int *factor


cdef inline Py_ssize_t scratch_size(const Nodes *m) noexcept nogil:
    cdef Py_ssize_t rows = m.terms + 1 + SPARE, near = m.neighbours, dims = m.tree.dims
    return DOUBLES * ((rows + dims) * (near + 1) + rows * rows + 3) + dims + 3 * near


cdef inline vd _gather(const double *source, const int *nodes, Py_ssize_t stride) noexcept nogil:
    cdef vd found = splat(0)
    cdef int place
    for place in range(DOUBLES):
        found = with_lane(found, place, source[nodes[place * stride]])
    return found


cdef inline void _products(const vd *rows, const vd *columns, Py_ssize_t count, vd *out,
                           Py_ssize_t width) noexcept nogil:
    """The inner products of two rows with four, each of `count` entries."""
    cdef vd[4] upper, lower
    cdef Py_ssize_t k, b
    for b in range(4):
        upper[b] = lower[b] = splat(0)
    for k in range(count):
        for b in range(4):
            upper[b] += rows[k] * columns[b * count + k]
            lower[b] += rows[count + k] * columns[b * count + k]
    for b in range(4):
        out[b], out[width + b] = upper[b], lower[b]


cdef inline void _weigh(const vd *offsets, Py_ssize_t dims, Py_ssize_t near,
                        vd *weights) noexcept nogil:
    """A residual is divided by its squared distance plus a quarter of the neighbours' mean one."""
    cdef vd mean = splat(1e-100)
    cdef Py_ssize_t k, d
    for k in range(near):
        weights[k] = splat(0)
        for d in range(dims):
            weights[k] += offsets[d * near + k] * offsets[d * near + k]
        mean += weights[k] / splat(near)
    for k in range(near):
        weights[k] = mean / (weights[k] + 0.25 * mean)


cdef inline void _solve(vd *lower, Py_ssize_t first, Py_ssize_t terms, Py_ssize_t width,
                        vd *fitted) noexcept nogil:
    """Solves normal equations, whose last row is the target, by Cholesky's method.

    The diagonal gets reciprocals. A term is left out if earlier ones explain all but 1e-10 of it.
    """
    cdef Py_ssize_t a, b, k
    cdef vd rest, scale, one, two
    cdef vd *pivot
    cdef vd *row
    for b in range(first, terms):
        pivot = lower + b * width
        rest = pivot[b]
        for k in range(first, b):
            rest -= pivot[k] * pivot[k]
        pivot[b] = scale = if_less(1e-10 * pivot[b], rest, 1 / root_of(rest), splat(0))
        for a in range(b + 1, terms + 1, 2):
            row = lower + a * width
            one, two = row[b], row[width + b]
            for k in range(first, b):
                one -= row[k] * pivot[k]
                two -= row[width + k] * pivot[k]
            row[b], row[width + b] = one * scale, two * scale
    for a in range(terms - 1, first - 1, -1):
        rest = lower[terms * width + a]
        for k in range(a + 1, terms):
            rest -= lower[k * width + a] * fitted[k]
        fitted[a] = rest * lower[a * width + a]


cdef inline vd *fit_about(const Nodes *m, const double *centres, const double *anchors,
                          double *scratch) noexcept nogil:
    """Fits about centres[DOUBLES][dims]. With `anchors`, each takes that value at its centre.

    Gives terms + 2 vectors: the coefficients, and the lowest and greatest estimate allowed, which
    lie outside the range of the neighbours' values by twice its width.
    """
    cdef Py_ssize_t terms = m.terms, near = m.neighbours, dims = m.tree.dims
    cdef Py_ssize_t a, b, d, k, first = anchors != NULL, width = terms + 1 + SPARE
    cdef vd *fitted = <vd *>scratch
    cdef vd *design = fitted + terms + 2
    cdef vd *target = design + terms * near
    cdef vd *offsets = design + width * near
    cdef vd *lower = offsets + dims * near
    cdef double *searching = <double *>(lower + width * width)
    cdef int *nodes = <int *>(searching + dims + near + DOUBLES)
    cdef const double *column
    cdef vd *parent
    cdef vd *factor
    cdef vd lowest, highest, base, value, centre = splat(0)
    for k in range(DOUBLES):
        find_nearest(&m.tree, centres + k * dims, near, m.reach, searching, nodes + k * near)
    for d in range(dims):
        for k in range(DOUBLES):
            centre = with_lane(centre, k, centres[k * dims + d])
        column = m.tree.columns + d * (m.tree.count + LEAF)
        for k in range(near):
            offsets[d * near + k] = _gather(column, nodes + k, near) - centre
    lowest = highest = _gather(m.values, nodes, near)
    base = (<const vd *>anchors)[0] if anchors else lowest
    for k in range(near):
        value = _gather(m.values, nodes + k, near)
        design[k], target[k] = splat(1), value - base
        lowest, highest = least(value, lowest), most(value, highest)
    fitted[terms] = lowest - 2 * (highest - lowest)
    fitted[terms + 1] = highest + 2 * (highest - lowest)
    if anchors:
        _weigh(offsets, dims, near, design)
        for k in range(near):
            target[k] *= design[k]
    for a in range(1, terms):
        parent, factor = design + m.parent[a] * near, offsets + m.factor[a] * near
        for k in range(near):
            design[a * near + k] = parent[k] * factor[k]
    for a in range(first, terms + 1, 2):
        for b in range(first, min(a + 2, terms), 4):
            _products(design + a * near, design + b * near, near, lower + a * width + b, width)
    fitted[0] = splat(0)
    _solve(lower, first, terms, width, fitted)
    fitted[0] += base
    return fitted


cdef inline vd estimate_afresh(const Nodes *m, const double *queries,
                               double *scratch) noexcept nogil:
    """Fits a polynomial to the nearest nodes of each of queries[DOUBLES][dims]."""
    cdef const vd *fitted = fit_about(m, queries, NULL, scratch)
    return most(fitted[m.terms], least(fitted[m.terms + 1], fitted[0]))


cdef inline vd _of_pieces(const double **pieces, Py_ssize_t index) noexcept nogil:
    cdef vd found = splat(0)
    cdef int place
    for place in range(DOUBLES):
        found = with_lane(found, place, pieces[place][index])
    return found


cdef inline vd estimate_from_pieces(const Nodes *m, const double *pieces, const double *queries,
                                    double *scratch) noexcept nogil:
    """Evaluates the row of pieces[nodes][terms + 2] that belongs to each query's nearest node."""
    cdef Py_ssize_t place, node, d, t, dims = m.tree.dims, terms = m.terms
    cdef vd *offsets = <vd *>scratch
    cdef vd *powers = offsets + dims
    cdef (const double *)[DOUBLES] piece, point
    cdef vd offset = splat(0)
    for place in range(DOUBLES):
        node = nearest_node(&m.tree, queries + place * dims, <double *>(powers + terms))
        piece[place] = pieces + node * (terms + 2)
        point[place] = m.tree.points + node * dims
    for d in range(dims):
        for place in range(DOUBLES):
            offset = with_lane(offset, place, queries[place * dims + d] - point[place][d])
        offsets[d] = offset
    cdef vd total = _of_pieces(piece, 0)
    powers[0] = splat(1)
    for t in range(1, terms):
        powers[t] = powers[m.parent[t]] * offsets[m.factor[t]]
        total += powers[t] * _of_pieces(piece, t)
    return most(_of_pieces(piece, terms), least(_of_pieces(piece, terms + 1), total))

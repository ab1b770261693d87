# The nodes nearest to a point: a k-d tree, or a binary search in one dimension.

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from tp2._core.lanes cimport DOUBLES


cdef extern from "leaves.h" nogil:
    enum:
        LEAF, FEW_LEAVES, INDEX_BITS
    const double NO_KEY

    ctypedef struct Tree:
        int count, dims, leaves
        const double *points
        const double *columns
        int *axis
        double *cut
        int *starts
        double *boxes

    ctypedef struct Search:
        const Tree *tree
        const double *query
        double *gaps
        double *keys
        int wanted

    int node_of(double key)
    void scan(const Search *search, const int *starts, uint64_t leaves)
    uint64_t leaves_within(const Search *search, double limit)


cdef inline void _select(const double *axis, Py_ssize_t stride, int *order, int low, int high,
                         int rank) noexcept nogil:
    """Hoare's selection: puts the node of this rank on one axis in place in order[low..high]."""
    cdef int i, j
    cdef double pivot
    while low < high:
        i, j, pivot = low, high, axis[order[rank] * stride]
        while i <= j:
            while axis[order[i] * stride] < pivot:
                i += 1
            while axis[order[j] * stride] > pivot:
                j -= 1
            if i <= j:
                order[i], order[j] = order[j], order[i]
                i, j = i + 1, j - 1
        if j < rank:
            low = i
        if rank < i:
            high = j


cdef inline void split_cell(Tree *tree, int *order, int cell, int low, int high) noexcept nogil:
    """Arranges order[low:high] as a cell. The caller then puts the points in that order."""
    cdef Py_ssize_t dims = tree.dims
    cdef int d, i, middle = (low + high) // 2, axis = 0
    cdef double x, lowest, highest, widest = -1
    for d in range(dims):
        lowest, highest = INFINITY, -INFINITY
        for i in range(low, high):
            x = tree.points[order[i] * dims + d]
            lowest, highest = min(lowest, x), max(highest, x)
        if highest - lowest > widest:
            widest, axis = highest - lowest, d
        if high - low <= LEAF and tree.leaves < FEW_LEAVES:
            tree.boxes[2 * d * FEW_LEAVES + tree.leaves] = (lowest + highest) / 2
            tree.boxes[(2 * d + 1) * FEW_LEAVES + tree.leaves] = (highest - lowest) / 2
    if high - low <= LEAF:
        tree.starts[tree.leaves], tree.starts[tree.leaves + 1] = low, high
        tree.leaves += 1
        return
    _select(tree.points + axis, dims, order, low, high - 1, middle)
    tree.axis[cell], tree.cut[cell] = axis, tree.points[order[middle] * dims + axis]
    split_cell(tree, order, 2 * cell, low, middle)
    split_cell(tree, order, 2 * cell + 1, middle, high)


cdef inline void _scan_leaf(const Search *s, int low, int high) noexcept nogil:
    cdef int[2] ends
    ends[0], ends[1] = low, high
    scan(s, ends, 1)


cdef inline void _search_cell(const Search *s, int cell, int low, int high,
                              double squared) noexcept nogil:
    if high - low <= LEAF:
        _scan_leaf(s, low, high)
        return
    cdef int[3] ends
    cdef int axis = s.tree.axis[cell]
    cdef double gap = s.query[axis] - s.tree.cut[cell], before = s.gaps[axis]
    cdef int near = gap >= 0, far = 1 - near
    ends[0], ends[1], ends[2] = low, (low + high) // 2, high
    _search_cell(s, 2 * cell + near, ends[near], ends[near + 1], squared)
    squared += gap * gap - before * before
    if squared < s.keys[s.wanted - 1]:
        s.gaps[axis] = gap
        _search_cell(s, 2 * cell + far, ends[far], ends[far + 1], squared)
        s.gaps[axis] = before


cdef inline double _nearby(const Tree *tree, const double *query) noexcept nogil:
    """The key of a node near the query: the best in its own leaf."""
    cdef int middle, above, cell = 1, low = 0, high = tree.count
    cdef double key = NO_KEY
    cdef Search search = Search(tree, query, NULL, &key, 1)
    while high - low > LEAF:
        middle, above = (low + high) // 2, query[tree.axis[cell]] >= tree.cut[cell]
        cell = 2 * cell + above
        low, high = low + above * (middle - low), middle + above * (high - middle)
    _scan_leaf(&search, low, high)
    return key


cdef inline int _nearest_run(const Tree *tree, double query, int wanted) noexcept nogil:
    """On a line the nearest nodes are a run of consecutive ones. This is its first."""
    cdef const double *x = tree.points
    cdef size_t trial, first = 0, choices = tree.count - wanted + 1
    while choices > 1:
        trial = first + choices // 2
        first = trial if x[trial - 1] + x[trial - 1 + wanted] < 2 * query else first
        choices -= choices // 2
    return first


cdef inline double find_nearest(const Tree *tree, const double *query, int wanted,
                                const double *reach, double *scratch, int *nodes) noexcept nogil:
    """Writes nodes[wanted], and gives the squared distance to the last (except on a line).

    A query too far away to measure gets node 0.
    reach: NULL, or for each node a squared distance that is likely to be enough for queries near
        it, which saves time.
    scratch: dims + wanted + DOUBLES numbers.
    """
    cdef Search search = Search(tree, query, scratch, scratch + tree.dims, wanted)
    cdef double key, limit = NO_KEY
    cdef int k, first
    if tree.dims == 1:
        first = _nearest_run(tree, query[0], wanted)
        for k in range(wanted):
            nodes[k] = first + k
        return 0
    if reach:
        key = _nearby(tree, query)
        limit = min(limit, key + reach[node_of(key)])
    for k in range(tree.dims):
        search.gaps[k] = 0
    while True:
        for k in range(wanted + DOUBLES):
            search.keys[k] = limit
        if limit < NO_KEY and tree.leaves <= FEW_LEAVES:
            scan(&search, tree.starts, leaves_within(&search, limit))
        else:
            _search_cell(&search, 1, 0, tree.count, 0)
        if limit == NO_KEY or search.keys[wanted - 1] < limit:
            break
        limit = NO_KEY
    for k in range(wanted):
        nodes[k] = node_of(search.keys[k])
    return search.keys[wanted - 1]


cdef inline int nearest_node(const Tree *tree, const double *query, double *scratch) noexcept nogil:
    """As `find_nearest` for one node, and quicker."""
    cdef double key
    cdef int node
    cdef Search search = Search(tree, query, NULL, &key, 1)
    if tree.dims == 1:
        return _nearest_run(tree, query[0], 1)
    if tree.leaves > FEW_LEAVES:
        find_nearest(tree, query, 1, NULL, scratch, &node)
        return node
    key = _nearby(tree, query)
    scan(&search, tree.starts, leaves_within(&search, key))
    return node_of(key)

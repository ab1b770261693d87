# A tile of paths, held in vectors.
#
# Every loop runs over a whole tile, even where fewer paths are wanted, so a path meets the same
# instructions wherever it stands.

from libc.string cimport memcpy

from tp2._core.lanes cimport DOUBLES, least, most, splat, vd


cdef extern from * nogil:
    void prefetch "__builtin_prefetch"(const void *address)

cdef enum:
    TILE = 32
    VECTORS = TILE // DOUBLES
    LONGEST = 200  # years, of a term or of a simulation

ctypedef vd Tile[VECTORS]

# Where a tile of `size` paths stands in arrays of series by (years + 1) by paths.
cdef struct Place:
    int year, years, size
    Py_ssize_t paths, start


cdef inline Place place_of(Py_ssize_t start, Py_ssize_t paths, int years) noexcept nogil:
    return Place(0, years, <int>min(paths - start, <Py_ssize_t>TILE), paths, start)


cdef inline vd at_least(vd x, double bound) noexcept nogil:
    """A NaN comes through, as it does in `at_most`."""
    return most(splat(bound), x)


cdef inline vd at_most(vd x, double bound) noexcept nogil:
    return least(splat(bound), x)


cdef inline void fill(vd *to, double value) noexcept nogil:
    cdef int i
    for i in range(VECTORS):
        to[i] = splat(value)


cdef inline void copy(vd *to, const vd *source) noexcept nogil:
    cdef int i
    for i in range(VECTORS):
        to[i] = source[i]


cdef inline void put(double *to, const vd *source, int size) noexcept nogil:
    if size == TILE:
        copy(<vd *>to, source)
    else:
        memcpy(to, source, size * sizeof(double))


cdef inline Py_ssize_t _offset(const double *array, int series, const Place *at) noexcept nogil:
    """Where the tile starts in the array. Next year's row is sent for meanwhile."""
    cdef int line
    cdef Py_ssize_t offset = (<Py_ssize_t>series * (at.years + 1) + at.year) * at.paths + at.start
    if at.year < at.years:
        for line in range(TILE // 8 + 1):  # a row need not start where a line of the cache does
            prefetch(array + offset + at.paths + 8 * line)
    return offset


cdef inline void read(vd *to, const double *array, int series, const Place *at) noexcept nogil:
    """The spare places of a tile repeat its first path."""
    array += _offset(array, series, at)
    if at.size == TILE:
        copy(to, <const vd *>array)
    else:
        fill(to, array[0])
        memcpy(to, array, at.size * sizeof(double))


cdef inline void write(double *array, int series, const Place *at, const vd *source) noexcept nogil:
    put(array + _offset(array, series, at), source, at.size)

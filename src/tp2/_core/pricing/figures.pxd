# The pricing works on LANES paths or points at once, so each figure is WIDE vectors in a row.

from tp2._core.lanes cimport DOUBLES, load_part, splat, store_part, vd


cdef extern from * nogil:
    """
    #include "lanes.h"
    enum { TP2_WIDE = 16 / DOUBLES };
    """
    enum:
        WIDE "TP2_WIDE"

cdef enum:
    LANES = 16


cdef inline Py_ssize_t blocks(Py_ssize_t count) noexcept nogil:
    return (count + LANES - 1) // LANES


cdef inline void load(const double *given, Py_ssize_t count, vd *out) noexcept nogil:
    """Up to LANES numbers, and zeros after them."""
    cdef Py_ssize_t v
    for v in range(WIDE):
        out[v] = load_part(given + v * DOUBLES, count - v * DOUBLES)


cdef inline void store(double *out, Py_ssize_t count, const vd *figure) noexcept nogil:
    cdef Py_ssize_t v
    for v in range(WIDE):
        store_part(out + v * DOUBLES, figure[v], count - v * DOUBLES)


cdef inline void fill(vd *figures, Py_ssize_t count, double x) noexcept nogil:
    cdef Py_ssize_t v
    for v in range(count * WIDE):
        figures[v] = splat(x)


cdef inline vd *take(vd **scratch, Py_ssize_t count) noexcept nogil:
    """Room for so many figures."""
    scratch[0] += count * WIDE
    return scratch[0] - count * WIDE

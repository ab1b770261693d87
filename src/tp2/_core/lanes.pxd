# Vectors of doubles, as wide as this build has them. Cython takes `vd` for a double, and the C
# compiler does each operation on every lane. A plain number becomes one by `splat`, which a
# variable also needs if it is to divide a vector or be divided by one.

from libc.stdint cimport uint64_t


cdef extern from "lanes.h" nogil:
    ctypedef double vd
    enum:
        DOUBLES
    vd splat(double x)
    vd magnitude(vd x)
    vd least(vd a, vd b)
    vd most(vd a, vd b)
    vd if_less(vd a, vd b, vd then, vd otherwise)
    uint64_t lanes_less(vd a, vd b)
    int lowest_bit(uint64_t bits)
    vd signed_as(vd size, vd sign)
    double lane(vd x, int place)
    vd with_lane(vd x, int place, double value)
    vd exp_of(vd x)
    vd log_of(vd x)
    vd root_of(vd x)
    vd load_part(const double *start, Py_ssize_t count)
    void store_part(double *start, vd x, Py_ssize_t count)
    void exp_array(const double *x, double *y, Py_ssize_t count)
    void dots(const double *x, const double *rows, int how_many, Py_ssize_t count, double *out)
    double dot(const double *x, const double *y, Py_ssize_t count)

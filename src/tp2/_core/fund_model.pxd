from tp2._core.fund_ops cimport FundModel


cdef class Model:
    cdef FundModel c
    cdef list arrays

    cdef const void *_keep(self, str name, object values, tuple shape, object kind) except NULL
    cpdef Py_ssize_t width(self, int date) except -1
    cpdef Py_ssize_t shocks(self, int date) except -1

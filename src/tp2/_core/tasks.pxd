# What every kernel's outer function needs: threads, scratch memory, and checks of shapes.

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBUF_FORMAT, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int64_t


cdef extern from "threads.h" nogil:
    enum:
        TP2_OPENMP, SLACK
    int thread_number()
    double *aligned(double *start)


cdef inline int require_shape(str name, object array, tuple shape) except -1:
    """Guard a kernel, which does not check its indices. None stands for an absent array."""
    if array is not None and array.shape != shape:
        raise ValueError(f"{name} has shape {array.shape}, not {shape}")
    return 0


cdef inline const double *doubles(object array) except? NULL:
    """The first element of a C-ordered array of doubles, which the caller must keep; or NULL."""
    return <const double *>_first(array, "d")


cdef inline const int64_t *integers(object array) except? NULL:
    return <const int64_t *>_first(array, "lq")


cdef inline const void *_first(object array, str formats) except? NULL:
    cdef Py_buffer view
    if array is None:
        return NULL
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT)
    cdef const void *start = view.buf
    cdef bint fits = view.itemsize == 8 and chr(view.format[0]) in formats
    PyBuffer_Release(&view)
    if not fits:
        raise ValueError(f"a kernel was given an array of {array.dtype}")
    return start

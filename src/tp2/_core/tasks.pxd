# What every kernel's outer function needs: threads, scratch memory, and checks of shapes.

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

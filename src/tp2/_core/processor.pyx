"""What this processor, and this build, can do."""

from tp2._core.tasks cimport TP2_OPENMP


cdef extern from *:
    """
    #ifdef TP2_HAS_AVX2
    #define TP2_RUNS_AVX2 (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    #else
    #define TP2_RUNS_AVX2 0
    #endif
    """
    const bint TP2_RUNS_AVX2


HAS_OPENMP = bool(TP2_OPENMP)
HAS_AVX2 = TP2_RUNS_AVX2

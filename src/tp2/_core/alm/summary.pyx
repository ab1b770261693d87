"""Moments and exact order statistics of each year's funding level and surplus."""

import numpy as np

from cython.parallel cimport prange
from libc.stdint cimport int64_t


cdef extern from "threads.h" nogil:
    int thread_number()

cdef extern from "alm_order.h" nogil:
    enum: TILE, ALM_MEASURES, ALM_FIGURES

    ctypedef struct alm_wanted:
        Py_ssize_t paths
        int rank_count, tail_rank
        double rounding
        const int64_t *ranks

    int alm_wide()
    void alm_describe(
        int wide,
        const alm_wanted *wanted,
        const double *assets,
        const double *liability,
        const double *prices,
        double *scratch,
        double *out,
    )


def describe(
    const double[:, :, ::1] shared not None,
    const double[:, :, ::1] assets not None,
    Py_ssize_t paths,
    const int64_t[::1] ranks not None,
    int tail_rank,
    double rounding,
    int threads,
):
    """Describe the first `paths` columns: strategies by dates by 3 measures by figures.

    `shared` is 2 (liability, price level) by dates by width, and `assets` strategies by dates by
    width. The measures are funding level, surplus and real surplus. The figures are the mean, the
    variance, the share of paths in deficit, the mean and mean square of the distance below the
    value at `ranks[tail_rank]`, and then the value at each of the rising `ranks`.
    """
    cdef Py_ssize_t row, dates = assets.shape[1], count = assets.shape[0]
    cdef int wide = alm_wide()
    given = np.asarray(ranks)
    if (
        (shared.shape[0], shared.shape[1], shared.shape[2]) != (2, dates, assets.shape[2])
        or not 0 < paths <= min(assets.shape[2], 2_000_000_000)
        or not 0 <= tail_rank < len(given)
        or threads < 1
        or (np.diff(given, prepend=0, append=paths - 1) < 0).any()
    ):
        raise ValueError("the shapes, paths and ranks do not agree")
    cdef alm_wanted wanted = alm_wanted(paths, len(given), tail_rank, rounding, &ranks[0])
    result = np.empty((count, dates, ALM_MEASURES, ALM_FIGURES + len(given)))
    threads = max(1, min(threads, count * dates))
    cdef double[:, :, :, ::1] out = result
    cdef double[:, ::1] scratch = np.empty((threads, 3 * (paths + TILE)))
    for row in prange(count * dates, nogil=True, num_threads=threads, schedule="dynamic"):
        alm_describe(
            wide,
            &wanted,
            &assets[row % count, row // count, 0],
            &shared[0, row // count, 0],
            &shared[1, row // count, 0],
            &scratch[thread_number(), 0],
            &out[row % count, row // count, 0, 0],
        )
    return result

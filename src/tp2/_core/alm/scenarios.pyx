"""Paths of the economic models. Each function fills `out`: series by (years + 1) by paths."""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from cython.parallel cimport prange
from libc.stdint cimport uint64_t


cdef extern from "threads.h" nogil:
    int thread_number()

cdef extern from "alm_economy.h" nogil:
    enum: TILE, ALM_NORMALS, ALM_BLACK_KARASINSKI, ALM_WILKIE, ALM_EQUILIBRIUM

    ctypedef struct alm_black_karasinski:
        double rate_state, rate_level, rate_persistence, rate_volatility
        double inflation_state, inflation_level, inflation_persistence, inflation_volatility
        double equity_drift, equity_volatility

    ctypedef struct alm_wilkie:
        double qmu, qa, qsd, yw, ymu, ya, ysd, dw, dd, dmu, dy, db, dsd
        double cd, cmu, ca, cy, csd, bmu, ba, bsd, lowest, i, yn, cm, bn

    ctypedef struct alm_equilibrium:
        int terms
        double reward_constant, reward_slope
        const double *today
        const double *returns

    ctypedef struct alm_draw:
        int model, series, years
        uint64_t key, first_path
        Py_ssize_t paths
        double *out
        alm_black_karasinski black_karasinski
        alm_wilkie wilkie
        alm_equilibrium equilibrium

    int alm_wide()
    void alm_draw_tile(int wide, const alm_draw *draw, Py_ssize_t start, double *rows)

cdef enum:
    TILES_BETWEEN_SIGNALS = 1024


def instructions():
    """Which build of the simulation kernels runs here: "avx2" or "portable"."""
    return "avx2" if alm_wide() else "portable"


cdef _fill(alm_draw *draw, int model, Py_ssize_t series, double[:, :, ::1] out, stream):
    cdef int threads, wide = alm_wide()
    cdef Py_ssize_t index, first, last, tiles = (out.shape[2] + TILE - 1) // TILE
    draw.key, draw.first_path, threads = stream
    if out.shape[0] != series or out.shape[1] < 1 or threads < 1:
        raise ValueError(f"out must hold {series} series from year 0, on at least one thread")
    if not (tiles and series):
        return
    draw.model, draw.series, draw.years = model, series, out.shape[1] - 1
    draw.paths, draw.out = out.shape[2], &out[0, 0, 0]
    threads = min(threads, tiles)
    cdef double[:, ::1] scratch = np.empty((threads, (series + 2) * TILE))
    for first in range(0, tiles, TILES_BETWEEN_SIGNALS):
        last = min(first + TILES_BETWEEN_SIGNALS, tiles)
        for index in prange(
            first, last, nogil=True, num_threads=threads, schedule="dynamic", chunksize=2
        ):
            alm_draw_tile(wide, draw, index * TILE, &scratch[thread_number(), 0])
        PyErr_CheckSignals()


def normals(double[:, :, ::1] out not None, stream):
    """The shocks that a model of so many series sees. `stream` is (key, first path, threads)."""
    cdef alm_draw draw
    _fill(&draw, ALM_NORMALS, out.shape[0], out, stream)


def black_karasinski(double[:, :, ::1] out not None, stream, dict parameters):
    """Price level, equity return and short rate."""
    cdef alm_draw draw
    draw.black_karasinski = parameters
    _fill(&draw, ALM_BLACK_KARASINSKI, 3, out, stream)


def wilkie(double[:, :, ::1] out not None, stream, dict parameters):
    """Price level, equity return, dividend, short rate and long rate."""
    cdef alm_draw draw
    draw.wilkie = parameters
    _fill(&draw, ALM_WILKIE, 5, out, stream)


def equilibrium(
    double[:, :, ::1] out not None,
    stream,
    const double[:, ::1] today not None,
    const double[:, ::1] returns not None,
    reward_line,
):
    """Price level, equity return, short rate, and minus the log prices on both curves.

    `today` is 2 by terms, real first. `returns` is (2 * terms + 3) by 8.
    """
    cdef alm_draw draw
    cdef Py_ssize_t terms = today.shape[1]
    if (today.shape[0], returns.shape[0], returns.shape[1]) != (2, 2 * terms + 3, 8) or terms < 2:
        raise ValueError("today and returns do not describe two curves of two or more terms")
    draw.equilibrium.terms = terms
    draw.equilibrium.today, draw.equilibrium.returns = &today[0, 0], &returns[0, 0]
    draw.equilibrium.reward_constant, draw.equilibrium.reward_slope = reward_line
    _fill(&draw, ALM_EQUILIBRIUM, 3 + 2 * terms, out, stream)

"""Paths of the economic models.

Each function fills `out`, which is series by (years + 1) by paths. `stream` is the key, the number
of the first path, and the threads.
"""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from cython.parallel cimport prange
from libc.stdint cimport uint64_t

from tp2._core.alm.streams cimport MOST_SHOCKS, Streams, draw_shocks, start_streams
from tp2._core.alm.tile cimport TILE, VECTORS, Place, Tile, at_least, copy, fill, place_of, write
from tp2._core.lanes cimport exp_of, splat, vd
from tp2._core.tasks cimport SLACK, aligned, thread_number


cdef enum:
    TILES_BETWEEN_SIGNALS = 1024
    HIDDEN = 8  # rows after a model's series, for the state that it does not report

# Sets `rows` to today's values in year 0, and otherwise moves them on by a year.
ctypedef void (*Step)(const void *model, int year, Streams *streams, Tile *rows) noexcept nogil


cdef void _draw_tile(Step step, const void *model, uint64_t key, uint64_t first_path, int series,
                     Place at, Tile *rows, double *out) noexcept nogil:
    cdef Streams streams
    cdef int row
    start_streams(&streams, key, first_path + at.start)
    while at.year <= at.years:
        step(model, at.year, &streams, rows)
        for row in range(series):
            write(out, row, &at, rows[row])
        at.year += 1


cdef _draw(Step step, const void *model, int series, double[:, :, ::1] out, stream):
    cdef int threads, years = out.shape[1] - 1
    cdef uint64_t key, first_path
    cdef Py_ssize_t index, first, last, paths = out.shape[2], tiles = (paths + TILE - 1) // TILE
    key, first_path, threads = stream
    if out.shape[0] != series or years < 0 or threads < 1:
        raise ValueError(f"out must hold {series} series from year 0, on at least one thread")
    threads = min(threads, tiles)
    cdef double[:, ::1] scratch = np.empty((threads, (series + HIDDEN) * TILE + SLACK))
    for first in range(0, tiles, TILES_BETWEEN_SIGNALS):
        last = min(first + TILES_BETWEEN_SIGNALS, tiles)
        for index in prange(
            first, last, nogil=True, num_threads=threads, schedule="dynamic", chunksize=2
        ):
            _draw_tile(step, model, key, first_path, series, place_of(index * TILE, paths, years),
                       <Tile *>aligned(&scratch[thread_number(), 0]), &out[0, 0, 0])
        PyErr_CheckSignals()


cdef void _normals(const void *model, int year, Streams *streams, Tile *rows) noexcept nogil:
    cdef int row, count = (<const int *>model)[0]
    if year:
        draw_shocks(streams, rows, count)
    else:
        for row in range(count):
            fill(rows[row], 0)


def normals(double[:, :, ::1] out not None, stream):
    """The shocks that a model of so many series sees, which are zero in year 0."""
    cdef int count = min(out.shape[0], <Py_ssize_t>MOST_SHOCKS)
    _draw(_normals, &count, count, out, stream)


cdef struct BlackKarasinski:
    double rate_state, rate_level, rate_persistence, rate_volatility
    double inflation_state, inflation_level, inflation_persistence, inflation_volatility
    double equity_drift, equity_volatility

cdef struct BlackKarasinskiRows:
    Tile prices, equity, short_rate, rate, inflation


cdef void _black_karasinski(const void *model, int year, Streams *streams,
                            Tile *rows) noexcept nogil:
    cdef int i
    cdef const BlackKarasinski *p = <const BlackKarasinski *>model
    cdef BlackKarasinskiRows *x = <BlackKarasinskiRows *>rows
    cdef Tile[3] e
    if year:
        draw_shocks(streams, e, 3)
        for i in range(VECTORS):
            x.rate[i] = p.rate_persistence * x.rate[i] + p.rate_volatility * e[0][i]
            x.inflation[i] = (p.inflation_persistence * x.inflation[i]
                              + p.inflation_volatility * e[1][i])
            x.prices[i] *= exp_of(p.inflation_level + x.inflation[i])
            x.equity[i] = exp_of(p.equity_drift + p.equity_volatility * e[2][i]) - 1
    else:
        for i in range(VECTORS):
            x.rate[i], x.inflation[i] = splat(p.rate_state), splat(p.inflation_state)
            x.prices[i], x.equity[i] = splat(1), splat(0)
    for i in range(VECTORS):
        x.short_rate[i] = exp_of(p.rate_level + x.rate[i])


def black_karasinski(double[:, :, ::1] out not None, stream, BlackKarasinski parameters):
    """Price level, equity return and short rate."""
    _draw(_black_karasinski, &parameters, 3, out, stream)


# Wilkie's own symbols, and today's I, YN, CM and BN.
cdef struct Wilkie:
    double qmu, qa, qsd, yw, ymu, ya, ysd, dw, dd, dmu, dy, db, dsd
    double cd, cmu, ca, cy, csd, bmu, ba, bsd, lowest, i, yn, cm, bn

cdef struct WilkieRows:
    Tile prices, equity, dividend, short_rate, long_rate
    Tile force, yn, dm, cm, cn, bn, carried, dividend_yield


cdef void _wilkie(const void *model, int year, Streams *streams, Tile *rows) noexcept nogil:
    cdef int i
    cdef const Wilkie *p = <const Wilkie *>model
    cdef WilkieRows *x = <WilkieRows *>rows
    cdef Tile[5] e
    cdef Tile growth
    cdef vd ey, ed
    if year:
        draw_shocks(streams, e, 5)
        for i in range(VECTORS):
            ey, ed = p.ysd * e[1][i], p.dsd * e[2][i]
            x.force[i] = p.qmu + p.qa * (x.force[i] - p.qmu) + p.qsd * e[0][i]
            x.yn[i] = p.ya * x.yn[i] + ey
            x.dm[i] = p.dd * x.force[i] + (1 - p.dd) * x.dm[i]
            growth[i] = p.dw * x.dm[i] + (1 - p.dw) * x.force[i] + p.dmu + x.carried[i] + ed
            x.carried[i] = p.dy * ey + p.db * ed
            x.cm[i] = p.cd * x.force[i] + (1 - p.cd) * x.cm[i]
            x.cn[i] = p.ca * x.cn[i] + p.cy * ey + p.csd * e[3][i]
            x.bn[i] = p.ba * x.bn[i] + p.bsd * e[4][i]
        for i in range(VECTORS):
            x.prices[i] *= exp_of(x.force[i])
            x.dividend[i] = exp_of(growth[i]) * x.dividend_yield[i]
            x.dividend_yield[i] = p.ymu * exp_of(p.yw * x.force[i] + x.yn[i])
            x.equity[i] = x.dividend[i] / x.dividend_yield[i] - 1
    else:
        for i in range(VECTORS):
            x.force[i], x.yn[i], x.dm[i] = splat(p.i), splat(p.yn), splat(p.qmu)
            x.cm[i], x.bn[i], x.prices[i] = splat(p.cm), splat(p.bn), splat(1)
            x.cn[i] = x.carried[i] = x.equity[i] = x.dividend[i] = splat(0)
            x.dividend_yield[i] = p.ymu * exp_of(splat(p.yw * p.i + p.yn))
    for i in range(VECTORS):
        x.long_rate[i] = at_least(x.cm[i] + p.cmu * exp_of(x.cn[i]), p.lowest)
        x.short_rate[i] = x.long_rate[i] * exp_of(-p.bmu - x.bn[i])


def wilkie(double[:, :, ::1] out not None, stream, Wilkie parameters):
    """Price level, equity return, dividend, short rate and long rate."""
    _draw(_wilkie, &parameters, 5, out, stream)


cdef struct Asset:
    double beta, convexity
    double[6] exposures

cdef struct Equilibrium:
    int terms
    double reward_constant, reward_slope
    const double *today
    const Asset *assets


cdef inline vd _excess(const Asset *asset, const vd *reward, Tile *e, int i) noexcept nogil:
    cdef int shock
    cdef vd excess = reward[i] * asset.beta - asset.convexity
    for shock in range(6):
        excess += asset.exposures[shock] * e[shock][i]
    return excess


cdef inline void _move_curve(Tile *curve, int terms, const Asset *bonds, const vd *base,
                             const vd *reward, Tile *e) noexcept nogil:
    """Each bond earns the base return and its own excess, and is then a year shorter."""
    cdef Tile beyond
    cdef Asset bond
    cdef const vd *longer
    cdef int i, j
    for i in range(VECTORS):
        beyond[i] = 2 * curve[terms - 1][i] - curve[terms - 2][i]
    for j in range(terms):
        bond, longer = bonds[j + 1], &curve[j + 1][0] if j + 1 < terms else &beyond[0]
        for i in range(VECTORS):
            curve[j][i] = longer[i] - base[i] - _excess(&bond, reward, e, i)


cdef void _equilibrium(const void *model, int year, Streams *streams, Tile *rows) noexcept nogil:
    cdef const Equilibrium *p = <const Equilibrium *>model
    cdef int i, j, terms = p.terms
    cdef const Asset *conventional = p.assets + terms + 1
    cdef const Asset *shares = conventional + terms + 1
    cdef Tile[6] e
    cdef Tile reward, real_base, nominal_base
    cdef vd inflation
    cdef vd *prices = rows[0]
    cdef vd *equity = rows[1]
    cdef vd *short_rate = rows[2]
    cdef Tile *real = rows + 3
    cdef Tile *nominal = real + terms
    if year:
        draw_shocks(streams, e, 6)
        copy(real_base, real[0])
        for i in range(VECTORS):
            reward[i] = p.reward_constant + p.reward_slope * at_least(real_base[i], 0)
            inflation = nominal[0][i] - real_base[i] - _excess(conventional, reward, e, i)
            nominal_base[i] = real_base[i] + inflation
            prices[i] *= exp_of(inflation)
            equity[i] = exp_of(nominal_base[i] + _excess(shares, reward, e, i)) - 1
        _move_curve(real, terms, p.assets, real_base, reward, e)
        _move_curve(nominal, terms, conventional, nominal_base, reward, e)
    else:
        fill(prices, 1)
        fill(equity, 0)
        for j in range(2 * terms):
            fill(rows[3 + j], p.today[j])
    for i in range(VECTORS):
        short_rate[i] = exp_of(nominal[0][i]) - 1


def equilibrium(double[:, :, ::1] out not None, stream, const double[:, ::1] today not None,
                const double[:, ::1] returns not None, reward_line):
    """Price level, equity return, short rate, and minus the log prices on both curves.

    today: (2, terms), real first.
    returns: (2 * terms + 3, 8) beta, convexity and six exposures. The rows are the index-linked
        bonds with 0 to `terms` years left, the conventional ones likewise, and equity.
    """
    cdef Py_ssize_t terms = today.shape[1]
    if (today.shape[0], returns.shape[0], returns.shape[1]) != (2, 2 * terms + 3, 8) or terms < 2:
        raise ValueError("today and returns do not describe two curves of two or more terms")
    constant, slope = reward_line
    cdef Equilibrium model = Equilibrium(
        terms, constant, slope, &today[0, 0], <const Asset *>&returns[0, 0]
    )
    _draw(_equilibrium, &model, 3 + 2 * terms, out, stream)

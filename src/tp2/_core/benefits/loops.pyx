"""The benefit engine's two loops, on the expected path. They know only pots, moves and indices.

A run is one move in one year, over the rows `FIRST` to `LAST` that it can carry anything in. Its
rates start at `AT` in one long array. A negative target is a payment: -1 less its timing.
"""

from libc.stdint cimport int64_t

import numpy as np

from tp2._core.benefits.runs cimport (
    AT, DYING, FIRST, INDEX, LAST, LIVING, MOVE, RUN_COLUMNS, SOURCE, TARGET, TIMINGS, YEAR,
)
from tp2._core.tasks cimport require_shape


def pack(const int64_t[:, ::1] moves, list rates, const double[::1] shares,
         const double[:, :, ::1] alive, const unsigned char[::1] shocked,
         const int64_t[::1] life_of, int64_t[:, :, ::1] spans):
    """The runs of every year, and their rates without and with the lives that chi moves.

    moves: (moves, 6) source, target, index, two lives that must live, and one that must die.
    rates: for each move, None for 1, or (up to years, rows); `shares` multiplies them.
    alive: (lives, years, people) the chance of living through a year; `life_of` gives a row's.
    spans: (years + 1, pots, 2) the rows of each pot that hold anything. Moves' rows are added.
    """
    cdef Py_ssize_t years = alive.shape[1], rows = life_of.shape[0], year, move, row, at = 0
    cdef Py_ssize_t first, last, count = 0, begins, k
    cdef const double[:, ::1] table
    cdef const int64_t *m
    cdef double rate, chance, moving
    require_shape("spans", np.asarray(spans), (years + 1, spans.shape[1], 2))
    runs = np.empty((years * moves.shape[0], RUN_COLUMNS), dtype=np.int64)
    packed = np.empty((2, years * moves.shape[0] * rows))
    cdef int64_t[:, ::1] run = runs
    cdef double[:, ::1] out = packed
    cdef int64_t[:, ::1] found = np.array(
        [(0, years) if r is None else (r.ctypes.data, len(r)) for r in rates], np.int64).reshape(-1, 2)
    for table in [given for given in rates if given is not None]:
        require_shape("rates", np.asarray(table), (table.shape[0], rows))
    for year in range(years):
        for move in range(moves.shape[0]):
            m = &moves[move, 0]
            if year >= found[move, 1]:
                continue
            first, last, begins = -1, 0, at
            for row in range(spans[year, m[<int>SOURCE], 0], spans[year, m[<int>SOURCE], 1]):
                rate, moving = shares[move], 1
                if found[move, 0]:
                    rate *= (<const double *><size_t>found[move, 0])[year * rows + row]
                for k in range(LIVING, DYING + 1):
                    if m[k] >= 0:
                        chance = alive[m[k], year, life_of[row]]
                        chance = 1 - chance if k == DYING else chance
                        if shocked[m[k]]:
                            moving *= chance
                        else:
                            rate *= chance
                if rate * moving != 0:
                    first, last = row if first < 0 else first, row + 1
                if first >= 0:
                    out[0, at], out[1, at] = rate, rate * moving
                    at += 1
            if first < 0:
                continue
            at = begins + last - first
            for k in range(LIVING):
                run[count, k] = m[k]
            run[count, <int>YEAR], run[count, <int>MOVE] = year, move
            run[count, <int>FIRST], run[count, <int>LAST], run[count, <int>AT] = first, last, begins
            count += 1
            k = m[<int>TARGET]
            if k >= 0:
                spans[year + 1, k, 0] = min(spans[year + 1, k, 0], first)
                spans[year + 1, k, 1] = max(spans[year + 1, k, 1], last)
    return runs[:count], packed[0, :at], packed[1, :at]


def forward(const int64_t[:, ::1] runs, const double[::1] rates, const double[:, :, :] growth,
            double[:, :, ::1] amounts):
    """Carries `amounts` (years + 1, pots, rows) forward, adding to what each year already holds.

    growth: (indices, years, rows). Returns the payments (timings, years, rows).
    """
    cdef Py_ssize_t n, row, year, target, first, step = growth.strides[2] // 8
    cdef const int64_t *run
    cdef const double *held
    cdef const double *rate
    cdef const double *grown
    cdef double *to
    payments = np.zeros((TIMINGS, growth.shape[1], amounts.shape[2]))
    cdef double[:, :, ::1] paid = payments
    for n in range(runs.shape[0]):
        run = &runs[n, 0]
        year, target, first = run[<int>YEAR], run[<int>TARGET], run[<int>FIRST]
        to = &amounts[year + 1, target, first] if target >= 0 else &paid[-1 - target, year, first]
        held, rate = &amounts[year, run[<int>SOURCE], first], &rates[run[<int>AT]]
        grown = &growth[run[<int>INDEX], year, first]
        for row in range(run[<int>LAST] - first):
            to[row] += held[row] * grown[row * step] * rate[row]
    return payments


def backward(const int64_t[:, ::1] runs, const double[::1] rates, const double[:, :, :] growth,
             const double[:, ::1] worth, double[:, :, ::1] values, const double[:, :, ::1] amounts):
    """Adds to `values` (years + 1, pots, rows) what a unit in each pot at each date will pay.

    worth: (years + 1, rows) what a payment of 1 at each date is worth.
    Returns the value of what each run carries, if the `amounts` of `forward` are given.
    """
    cdef Py_ssize_t n, row, year, target, first, step = growth.strides[2] // 8
    cdef const int64_t *run
    cdef const double *later
    cdef const double *held
    cdef const double *rate
    cdef const double *grown
    cdef double *to
    cdef double total
    carried = np.zeros(runs.shape[0])
    cdef double[::1] flow = carried
    for n in range(runs.shape[0] - 1, -1, -1):
        run = &runs[n, 0]
        year, target, first = run[<int>YEAR], run[<int>TARGET], run[<int>FIRST]
        later = &worth[year + (target < -1), first]
        if target >= 0:
            later = &values[year + 1, target, first]
        to, rate = &values[year, run[<int>SOURCE], first], &rates[run[<int>AT]]
        grown = &growth[run[<int>INDEX], year, first]
        for row in range(run[<int>LAST] - first):
            to[row] += later[row] * (grown[row * step] * rate[row])
        if amounts is not None:
            held, total = &amounts[year, run[<int>SOURCE], first], 0
            for row in range(run[<int>LAST] - first):
                total += later[row] * (grown[row * step] * rate[row]) * held[row]
            flow[n] = total
    return carried


def by_life(const double[:, ::1] values, const int64_t[::1] life_of):
    """Sums `values` (any, rows) over the rows of each life."""
    cdef Py_ssize_t n, row
    require_shape("values", np.asarray(values), (values.shape[0], life_of.shape[0]))
    sums = np.zeros((values.shape[0], np.max(life_of) + 1))
    cdef double[:, ::1] out = sums
    for n in range(values.shape[0]):
        for row in range(values.shape[1]):
            out[n, life_of[row]] += values[n, row]
    return sums

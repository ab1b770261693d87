"""Following what each year's runs carry, on the central path, to see what its value is exposed to."""

from cython.parallel cimport prange
from libc.stdint cimport int64_t
from libc.string cimport memset

import numpy as np

from tp2._core.benefits.runs cimport AT, FIRST, INDEX, LAST, RUN_COLUMNS, SOURCE, TARGET
from tp2._core.lanes cimport DOUBLES, load_part, splat, store_part, vd
from tp2._core.pricing.model cimport POWERS
from tp2._core.tasks cimport SLACK, aligned, doubles, integers, require_shape, thread_number


cdef struct Central:
    Py_ssize_t years, pots, rows, indices, columns
    const int64_t *runs
    const int64_t *first_run
    const int64_t *group_of
    const double *rates
    const double *growth
    const double *amounts
    const double *values
    const double *worth
    const double *basis


cdef void _carry(const Central *c, const int64_t *run, Py_ssize_t year, const double *held,
                 double *landed, double *flow) noexcept nogil:
    """Moves `held` (pots, rows) along a run into `landed`, and adds its value to `flow` (POWERS,)."""
    cdef Py_ssize_t first = run[<int>FIRST], count = run[<int>LAST] - first, target = run[<int>TARGET]
    cdef Py_ssize_t plane = (c.years + 1) * c.pots * c.rows, block, row, p
    cdef const double *source = held + run[<int>SOURCE] * c.rows + first
    cdef const double *rates = c.rates + run[<int>AT]
    cdef const double *values = c.values + ((year + 1) * c.pots + target) * c.rows + first
    cdef double growth = c.growth[run[<int>INDEX] * c.years + year]
    cdef vd[POWERS] total
    cdef vd moved
    landed += target * c.rows + first
    for p in range(POWERS):
        total[p] = splat(0)
    for block in range((count + DOUBLES - 1) // DOUBLES):
        row = block * DOUBLES
        moved = load_part(source + row, count - row) * load_part(rates + row, count - row) * growth
        if target >= 0:
            store_part(landed + row, load_part(landed + row, count - row) + moved, count - row)
        for p in range(POWERS):
            if target >= 0:
                total[p] = total[p] + moved * load_part(values + p * plane + row, count - row)
            else:
                total[p] = total[p] + moved * c.worth[p * (c.years + 1) + year + 1]
    for p in range(POWERS):
        for row in range(DOUBLES):
            flow[p] += (<double *>&total[p])[row]


cdef void _trace(const Central *c, Py_ssize_t start, Py_ssize_t group, double *scratch,
                 double *out) noexcept nogil:
    cdef Py_ssize_t size = c.pots * c.rows, year, n, p, i
    cdef double *held = scratch
    cdef double *landed = held + size
    cdef double *filled = landed + size  # which pots of each hold anything
    cdef double *filling = filled + c.pots
    cdef double *flows = filling + c.pots
    cdef const double *basis
    cdef const int64_t *run
    cdef double flow
    for year in range(start, c.years):
        memset(filling, 0, c.pots * sizeof(double))
        memset(flows, 0, c.indices * POWERS * sizeof(double))
        for n in range(c.first_run[year], c.first_run[year + 1]):
            run = c.runs + n * RUN_COLUMNS
            if year == start:
                if c.group_of[n] != group:
                    continue
            elif run[<int>TARGET] == -1 or not filled[run[<int>SOURCE]]:  # -1: paid before it grows
                continue
            if run[<int>TARGET] >= 0 and not filling[run[<int>TARGET]]:
                filling[run[<int>TARGET]] = 1
                memset(landed + run[<int>TARGET] * c.rows, 0, c.rows * sizeof(double))
            _carry(c, run, year, c.amounts + year * size if year == start else held, landed,
                   flows + run[<int>INDEX] * POWERS)
        for i in range(c.indices):
            for p in range(POWERS):
                flow = flows[i * POWERS + p]
                if year == start:
                    out[p * (c.columns + 1)] += flow
                elif flow != 0:
                    basis = c.basis + (i * c.years + year - start - 1) * c.columns
                    for n in range(c.columns):
                        out[p * (c.columns + 1) + 1 + n] += flow * basis[n]
        held, landed, filled, filling = landed, held, filling, filled


def trace(runs, first_run, group_of, rates, growth, amounts, values, worth, basis,
          const int64_t[:, ::1] wanted, int threads):
    """For each year and group of runs in `wanted`: the value of what the group carries that year,
    and then the sum, over later years and indices, of the part that grows with each, times `basis`.

    runs, rates: those of `benefits.loops`, with where each year's runs begin, and each one's group.
    growth: (indices, years). amounts: (years + 1, pots, rows).
    values: (POWERS, years + 1, pots, rows), found from payments that are `worth` (POWERS, years + 1).
    basis: (indices, years after the wanted one's end, columns).
    Returns (wanted, POWERS, 1 + columns).
    """
    cdef Central c
    c.indices, c.years, c.columns = basis.shape
    c.pots, c.rows = amounts.shape[1], amounts.shape[2]
    require_shape("growth", growth, (c.indices, c.years))
    require_shape("values", values, (POWERS, c.years + 1, c.pots, c.rows))
    require_shape("worth", worth, (POWERS, c.years + 1))
    c.runs, c.first_run, c.group_of = integers(runs), integers(first_run), integers(group_of)
    c.rates, c.growth, c.amounts = doubles(rates), doubles(growth), doubles(amounts)
    c.values, c.worth, c.basis = doubles(values), doubles(worth), doubles(basis)
    traced = np.zeros((wanted.shape[0], POWERS, 1 + c.columns))
    cdef double[:, :, ::1] out = traced
    cdef double[:, ::1] scratch = np.empty((threads, 2 * c.pots * (c.rows + 1) + c.indices * POWERS + SLACK))
    cdef Py_ssize_t task
    for task in prange(wanted.shape[0], nogil=True, num_threads=threads, schedule="dynamic"):
        _trace(&c, wanted[task, 0], wanted[task, 1], aligned(&scratch[thread_number(), 0]), &out[task, 0, 0])
    return traced

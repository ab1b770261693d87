"""Draws the lives of a social security scheme's members, and adds them up over time."""

from cython.parallel cimport prange
from libc.math cimport log, sqrt
from libc.stdint cimport int64_t, uint64_t

from tp2._core.social.cell cimport (
    ACTIVES, AGE, JOINS, PENSIONERS, PENSIONS, SALARIES, STEP, TABLE, TOTALS, Cell, Rules,
)

import numpy as np

from tp2._core.social.moments import check_rows


cdef extern from "random/split_mix.h" nogil:
    const uint64_t SPLIT_MIX_STEP
    uint64_t split_mix(uint64_t state)


ctypedef struct Row:
    const Cell* cells
    const double* own_hazard      # cumulative, by age
    const double* invalid_hazard
    const double* spouse_hazard
    const double* scale
    Py_ssize_t ages               # from here on nobody is alive, or the projection has ended
    Py_ssize_t first, retires, joins
    double wed
    double size[4]
    double* totals[4]             # indexed by age


cdef inline double _uniform(uint64_t* state) noexcept nogil:
    """The stream's next number, strictly between 0 and 1."""
    cdef uint64_t bits = split_mix(state[0])
    state[0] += SPLIT_MIX_STEP
    return (<double> <int64_t> (bits >> 12) + 0.5) / 4503599627370496.0


cdef inline Py_ssize_t _leaves(
    const double* hazard, Py_ssize_t age, Py_ssize_t ages, uint64_t* state
) noexcept nogil:
    """The first age at which a life who is in a state at `age` is no longer in it."""
    cdef double limit = hazard[age] - log(_uniform(state))
    cdef Py_ssize_t half, left = ages - age
    while left > 1:
        half = left >> 1
        age += half if hazard[age + half] < limit else 0
        left -= half
    return age + 1


cdef inline double _pay(
    const Row* row, Py_ssize_t start, Py_ssize_t end, double amount, const double* decayed
) noexcept nogil:
    """Record the start and the end of a pension, and return what it has come to by its end."""
    cdef double last = amount * decayed[end - start]
    row.totals[PENSIONERS][start] += row.size[PENSIONERS]
    row.totals[PENSIONERS][end] -= row.size[PENSIONERS]
    row.totals[PENSIONS][start] += row.size[PENSIONS] * amount
    row.totals[PENSIONS][end] -= row.size[PENSIONS] * last
    return last


cdef void _live(const Row* row, Rules rules, const double* decayed, uint64_t* state) noexcept nogil:
    cdef Py_ssize_t j, stops, age = row.first, end
    cdef const Cell* cell = &row.cells[age]
    cdef double fate, amount, salary = row.size[SALARIES]
    cdef double* salaries = row.totals[SALARIES]
    fate = _uniform(state) if row.joins else 1
    if fate < 1 - sqrt(cell.stay):
        fate *= 2
    else:
        end = _leaves(row.own_hazard, age, row.ages, state)
        stops = min(end, row.retires)
        if cell.own[ACTIVES] > 0:
            row.totals[ACTIVES][age] += row.size[ACTIVES]
            row.totals[ACTIVES][stops] -= row.size[ACTIVES]
            for j in range(age, stops):
                salaries[j] += salary * row.scale[j]
        if end > row.retires:
            _pay(row, row.retires, end, row.cells[row.retires].own[PENSIONS], decayed)
        if end == row.ages or (rules.invalidity == 0 and rules.spouse == 0):
            return
        age, cell = end, &row.cells[end - 1]
        fate = _uniform(state) * (1 - cell.stay)
    if fate < cell.disable:
        end = _leaves(row.invalid_hazard, age, row.ages, state)
        amount = _pay(row, age, end, rules.invalidity * cell.amount, decayed)
        age, cell = end, &row.cells[end - 1]
        fate = _uniform(state) * (1 - cell.invalid_stay)
        if end == row.ages or fate >= cell.invalid_bereave * row.wed:
            return
    elif fate < cell.disable + cell.bereave * row.wed:
        amount = cell.amount
    else:
        return
    _pay(row, age, _leaves(row.spouse_hazard, age, row.ages, state), rules.spouse * amount, decayed)


cdef void _one_path(
    const double[:, :, ::1] tables,
    const double[:, :, ::1] hazards,
    const double[::1] scale,
    const double[::1] decayed,
    Rules rules,
    const int64_t[:, ::1] rows,
    const int64_t[::1] retires,
    const int64_t[::1] lives,
    const double[::1] wed,
    const double[:, ::1] sizes,
    const double* factors,
    uint64_t state,
    double* totals,
    Py_ssize_t times,
) noexcept nogil:
    cdef Py_ssize_t i, t, _life, width = times + 1
    cdef int x
    cdef Row row
    row.scale = &scale[0]
    for i in range(rows.shape[0]):
        if rows[i, STEP] >= times:
            continue
        row.cells = <const Cell*> &tables[rows[i, TABLE], 0, 0]
        row.own_hazard = &hazards[rows[i, TABLE], 0, 0]
        row.invalid_hazard = &hazards[rows[i, TABLE], 1, 0]
        row.spouse_hazard = &hazards[rows[i, TABLE], 2, 0]
        row.first, row.joins, row.wed = rows[i, AGE], rows[i, JOINS], wed[i]
        row.retires = max(retires[rows[i, TABLE]], row.first)
        row.ages = min(tables.shape[1], row.first + times - rows[i, STEP])
        for x in range(TOTALS):
            row.size[x] = sizes[i, x] * factors[rows[i, STEP]]
            row.totals[x] = totals + x * width + rows[i, STEP] - row.first
        for _life in range(lives[i]):
            _live(&row, rules, &decayed[0], &state)
    for t in range(1, times):
        totals[ACTIVES * width + t] += totals[ACTIVES * width + t - 1]
        totals[PENSIONERS * width + t] += totals[PENSIONERS * width + t - 1]
        totals[PENSIONS * width + t] += totals[PENSIONS * width + t - 1] * rules.decay


def draw_lives(
    const double[:, :, ::1] tables,
    const double[:, :, ::1] hazards,
    const int64_t[::1] retires,
    const double[::1] scale,
    tuple rules,
    const int64_t[:, ::1] rows,
    const int64_t[::1] lives,
    const double[::1] wed,
    const double[:, ::1] sizes,
    const double[:, ::1] factors,
    const uint64_t[::1] seeds,
    int threads,
):
    """The four totals of independent lives, on each of several paths.

    Args:
        tables: (tables, ages, 12) life tables.
        hazards: (tables, 3, ages) cumulative hazards in good health, as an invalid, as a spouse.
        retires: (tables,) the first age of retirement.
        scale: (ages,) the salary scale.
        rules: The invalid's share, the spouse's share, and a pension's decay in one step.
        rows: (rows, 4) table, first step, first age, and whether the lives have just joined.
        lives: (rows,) how many lives to draw.
        wed: (rows,) a factor on the chance of leaving a spouse.
        sizes: (rows, 4) one life's weight in each total.
        factors: (paths, times) a factor on the weights of the rows first seen at each step.
        seeds: (paths,) the start of each path's random numbers.
        threads: How many threads share the paths.

    Returns:
        (paths, 4, times) totals.
    """
    cdef Py_ssize_t path, paths = factors.shape[0], times = factors.shape[1]
    cdef Py_ssize_t ages = tables.shape[1]
    check_rows(tables, rows)
    if not (
        hazards.shape[0] == retires.shape[0] == tables.shape[0]
        and hazards.shape[1] == 3
        and hazards.shape[2] == scale.shape[0] == ages
        and lives.shape[0] == wed.shape[0] == sizes.shape[0] == rows.shape[0]
        and sizes.shape[1] == TOTALS
        and seeds.shape[0] == paths
        and threads > 0
    ):
        raise ValueError("the arrays differ in shape")
    cdef Rules terms
    terms.invalidity, terms.spouse, terms.decay = rules
    cdef double[::1] decayed = terms.decay ** np.arange(ages + 1.0)
    result = np.zeros((paths, TOTALS, times + 1))
    cdef double[:, :, ::1] totals = result
    for path in prange(paths, nogil=True, num_threads=threads, schedule="dynamic"):
        _one_path(
            tables, hazards, scale, decayed, terms, rows, retires, lives, wed, sizes,
            &factors[path, 0], seeds[path], &totals[path, 0, 0], times,
        )
    return result[:, :, :times]

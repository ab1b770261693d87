"""Means and covariances of a social security scheme's totals, in one pass over its lives.

A life is in good health (active, then retired), an invalid, or dead with a surviving spouse.
A *running sum* is one total, weighted over time. Its covariance with every later total is
carried forward with the chances of these states, so no double integral over time is formed.
"""

from libc.math cimport sqrt
from libc.stdint cimport int64_t, uint8_t
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from tp2._core.social.cell cimport (
    AGE, CELL_SIZE, JOINS, PENSIONERS, PENSIONS, ROW_SIZE, SALARIES, STEP, TABLE, TOTALS, Cell,
    Rules,
)

import numpy as np


# The chance of each state, and for the last two the same times the pension and its square.
ctypedef struct Life:
    double own
    double invalid[3]
    double spouse[3]

# A running sum over one life: its mean, and its mean on each state.
ctypedef struct Running:
    double mean
    Life on

ctypedef struct Totals:
    double of[4]


cdef inline Totals _plus(Totals base, double times, Totals more) noexcept nogil:
    cdef int x
    for x in range(TOTALS):
        base.of[x] += times * more.of[x]
    return base


cdef inline void _step(Life* life, const Cell* cell, double wed, Rules rules) noexcept nogil:
    cdef double disabled = life.own * cell.disable, bereaved = life.own * cell.bereave * wed
    cdef double passed = cell.invalid_bereave * wed, kept = 1.0
    cdef int power
    for power in range(3):
        life.spouse[power] = bereaved + kept * (
            life.spouse[power] * cell.spouse_stay + life.invalid[power] * passed
        )
        life.invalid[power] = disabled + kept * life.invalid[power] * cell.invalid_stay
        disabled *= rules.invalidity * cell.amount
        bereaved *= rules.spouse * cell.amount
        passed *= rules.spouse
        kept *= rules.decay
    life.own *= cell.stay


cdef inline Cell _joining(const Cell* first) noexcept nogil:
    """The half step from an entrant's joining to the first age of the grid."""
    cdef Cell half = first[0]
    half.stay = sqrt(first.stay)
    half.disable, half.bereave, half.retire = first.disable / 2, first.bereave / 2, 0
    return half


cdef inline void _expect(const Life* life, const Cell* cell, double* totals) noexcept nogil:
    cdef int x
    for x in range(TOTALS):
        totals[x] = life.own * cell.own[x]
    totals[PENSIONERS] += life.invalid[0] + life.spouse[0]
    totals[PENSIONS] += life.invalid[1] + life.spouse[1]


cdef inline void _gather(
    Life* on, const Life* life, const Cell* cell, int64_t total, double weight
) noexcept nogil:
    cdef int power, shift = total == PENSIONS
    on.own += weight * life.own * cell.own[total]
    if total >= PENSIONERS:
        for power in range(2):
            on.invalid[power] += weight * life.invalid[power + shift]
            on.spouse[power] += weight * life.spouse[power + shift]


def check_rows(const double[:, :, ::1] tables, const int64_t[:, ::1] rows):
    """Refuse rows that point outside `tables`."""
    cdef Py_ssize_t i
    if tables.shape[2] != CELL_SIZE or rows.shape[1] != ROW_SIZE:
        raise ValueError("tables or rows have the wrong width")
    for i in range(rows.shape[0]):
        if not (
            0 <= rows[i, TABLE] < tables.shape[0]
            and 0 <= rows[i, AGE] < tables.shape[1]
            and 0 <= rows[i, JOINS] <= min(rows[i, STEP], 1)
        ):
            raise ValueError(f"row {i} lies outside the tables")


cdef class Sweep:
    """Adds lives up on a grid of times.

    Args:
        tables: (tables, ages, 12) life tables.
        rules: The invalid's share, the spouse's share, and a pension's decay in one step.
        totals: (sums,) the total that each running sum adds up.
        weights: (times, sums) its weights.
        wanted: (times,) where covariances are needed.

    Attributes:
        mean: (times, 4) expected totals.
        past: (times, sums, 4) their covariances with each running sum over earlier times.
    """

    cdef const double[:, :, ::1] _tables
    cdef const int64_t[::1] _totals
    cdef const double[:, ::1] _weights
    cdef const uint8_t[::1] _wanted, _weighted
    cdef double[:, ::1] _mean, _earlier, _earlier_sums
    cdef double[:, :, ::1] _same, _past
    cdef double[::1] _finished, _gathered
    cdef Rules _rules
    cdef Running* _running
    cdef Py_ssize_t _times, _sums
    cdef readonly object mean, past

    def __cinit__(
        self,
        const double[:, :, ::1] tables,
        tuple rules,
        const int64_t[::1] totals,
        const double[:, ::1] weights,
        const uint8_t[::1] wanted,
    ):
        self._times, self._sums = wanted.shape[0], totals.shape[0]
        if weights.shape[0] != self._times or weights.shape[1] != self._sums:
            raise ValueError("weights must have a row a time and a column a sum")
        for j in range(self._sums):
            if not 0 <= totals[j] < TOTALS:
                raise ValueError("there are four totals")
        self._tables, self._totals, self._weights, self._wanted = tables, totals, weights, wanted
        self._rules.invalidity, self._rules.spouse, self._rules.decay = rules
        self._mean = self.mean = np.zeros((self._times, TOTALS))
        self._same = np.zeros((self._times, TOTALS, TOTALS))
        self._past = self.past = np.zeros((self._times, self._sums, TOTALS))
        self._earlier = np.zeros((self._times, TOTALS))
        self._earlier_sums = np.zeros((self._times, self._sums))
        self._finished, self._gathered = np.zeros(self._sums), np.zeros(self._sums)
        self._weighted = np.asarray(weights).any(axis=1).view(np.uint8)
        self._running = <Running*> malloc((self._sums + 1) * sizeof(Running))
        if self._running == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self._running)

    def same(self):
        """(times, 4, 4) the totals' covariances at one time."""
        lopsided = np.asarray(self._same)
        return (lopsided + lopsided.transpose(0, 2, 1)) / 2

    def add_lives(
        self,
        const int64_t[:, ::1] rows,
        const double[::1] wed,
        const double[:, ::1] sizes,
        const double[:, :, ::1] squares,
        Py_ssize_t first_step,
        double[:, :, ::1] paths,
    ):
        """Add the means of independent lives, and the covariances that their fates cause.

        Args:
            rows: (rows, 4) table, first step, first age, and whether the lives have just joined.
            wed: (rows,) a factor on the chance of leaving a spouse.
            sizes: (rows, 4) the sum over a row's lives of their weight in each total.
            squares: (rows, 4, 4) the same sum of products of two weights.
            first_step: The step at which the first cohort of `paths` is first seen.
            paths: (cohorts, steps, 4) zeros, to receive each cohort's means from its first step.
        """
        cdef Py_ssize_t i, cohort, lifetime, count = rows.shape[0]
        cdef double* total
        cdef double* path
        check_rows(self._tables, rows)
        if first_step < 0 or not (
            wed.shape[0] == sizes.shape[0] == squares.shape[0] == count
            and sizes.shape[1] == squares.shape[1] == squares.shape[2] == paths.shape[2] == TOTALS
        ):
            raise ValueError("the rows' arrays differ in shape")
        for i in range(count):
            cohort = rows[i, STEP] - first_step
            if not 0 <= cohort < paths.shape[0]:
                raise ValueError(f"row {i} has no path")
            lifetime = min(self._tables.shape[1] - rows[i, AGE], self._times - rows[i, STEP])
            if lifetime > paths.shape[1]:
                raise ValueError(f"row {i} outlives its path")
            if self._rules.invalidity > 0 or self._rules.spouse > 0:
                self._add_row(
                    &rows[i, 0], wed[i], &sizes[i, 0], &squares[i, 0, 0], &paths[cohort, 0, 0]
                )
            else:
                self._add_plain_row(
                    &rows[i, 0], &sizes[i, 0], &squares[i, 0, 0], &paths[cohort, 0, 0]
                )
        for cohort in range(paths.shape[0]):
            total, path = &self._mean[first_step + cohort, 0], &paths[cohort, 0, 0]
            for i in range(TOTALS * min(paths.shape[1], self._times - first_step - cohort)):
                total[i] += path[i]

    cdef void _add_plain_row(
        self, const int64_t* row, const double* size, const double* square, double* path
    ) noexcept nogil:
        # With death the only exit, being alive at u and at a later t have the covariance
        # p(t) * (1 - p(u)). At any age only two totals are not zero: a number, and its money.
        cdef const Cell* cell = <const Cell*> &self._tables[row[TABLE], row[AGE], 0]
        cdef Py_ssize_t last = min(self._times, row[STEP] + self._tables.shape[1] - row[AGE])
        cdef Py_ssize_t t, j, x, sums = self._sums
        cdef double alive = sqrt(cell.stay) if row[JOINS] else 1.0
        cdef double number, money, dead, running, joint
        cdef double* out
        cdef const double* pair
        cdef const double* weights
        cdef const int64_t* totals = &self._totals[0]
        cdef double* gathered = &self._gathered[0]
        memset(gathered, 0, sums * sizeof(double))
        for t in range(row[STEP], last):
            x = PENSIONERS if cell.own[PENSIONERS] > 0 else 0
            number, money, dead = alive * cell.own[x], alive * cell.own[x + 1], 1 - alive
            path[x] += size[x] * number
            path[x + 1] += size[x + 1] * money
            if self._wanted[t]:
                out, pair = &self._same[t, x, x], square + 5 * x
                joint = pair[1] * dead * money
                out[0] += pair[0] * dead * number
                out[1] += joint
                out[4] += joint
                out[5] += pair[5] * dead * money * cell.own[x + 1]
                out = &self._past[t, 0, x]
                for j in range(sums):
                    pair, running = square + 4 * totals[j] + x, gathered[j]
                    out[4 * j] += pair[0] * number * running
                    out[4 * j + 1] += pair[1] * money * running
            if self._weighted[t]:
                weights = &self._weights[t, 0]
                for j in range(sums):
                    gathered[j] += weights[j] * dead * cell.own[totals[j]]
            alive *= cell.stay
            cell += 1
            path += TOTALS

    cdef void _add_row(
        self, const int64_t* row, double wed, const double* size, const double* square, double* path
    ) noexcept nogil:
        cdef Rules rules = self._rules
        cdef const Cell* cell = <const Cell*> &self._tables[row[TABLE], row[AGE], 0]
        cdef Py_ssize_t last = min(self._times, row[STEP] + self._tables.shape[1] - row[AGE])
        cdef Py_ssize_t t, j, sums = self._sums
        cdef int x, y, low
        cdef double mean[4]
        cdef double joint[4]
        cdef double* out
        cdef double weight
        cdef Running* running = self._running
        cdef Life life
        cdef Cell half
        memset(&life, 0, sizeof(Life))
        memset(running, 0, sums * sizeof(Running))
        life.own = 1
        if row[JOINS]:
            half = _joining(cell)
            _step(&life, &half, wed, rules)
        for t in range(row[STEP], last):
            _expect(&life, cell, mean)
            for x in range(TOTALS):
                path[x] += size[x] * mean[x]
            if self._wanted[t]:
                # The totals before `low` are zero at this age.
                low = PENSIONERS if cell.own[PENSIONERS] > 0 else 0
                out = &self._same[t, 0, 0]
                for x in range(low, TOTALS):
                    for y in range(low, TOTALS):
                        out[4 * x + y] += square[4 * x + y] * (
                            life.own * cell.own[x] * cell.own[y] - mean[x] * mean[y]
                        )
                for x in range(PENSIONERS, TOTALS):
                    for y in range(PENSIONERS, TOTALS):
                        out[4 * x + y] += square[4 * x + y] * (
                            life.invalid[x + y - 4] + life.spouse[x + y - 4]
                        )
                for j in range(sums):
                    _expect(&running[j].on, cell, joint)
                    out, y = &self._past[t, j, 0], self._totals[j]
                    for x in range(low, TOTALS):
                        out[x] += square[4 * x + y] * (joint[x] - mean[x] * running[j].mean)
            for j in range(sums):
                weight = self._weights[t, j]
                if weight != 0:
                    running[j].mean += weight * mean[self._totals[j]]
                    _gather(&running[j].on, &life, cell, self._totals[j], weight)
                _step(&running[j].on, cell, wed, rules)
            _step(&life, cell, wed, rules)
            cell += 1
            path += TOTALS

    def add_intake(
        self, Py_ssize_t first_step, const double[:, :, ::1] paths, const double[::1] variances
    ):
        """Add the covariances that a random intake causes. Cohorts must come in their order.

        Args:
            first_step: The step at which the first of these cohorts is first seen.
            paths: (cohorts, steps, 4) each cohort's means, from its own first step.
            variances: (cohorts,) the relative variance of each cohort's size, which is also its
                relative covariance with every later one's.
        """
        cdef Py_ssize_t c
        if first_step < 0 or paths.shape[0] != variances.shape[0] or paths.shape[2] != TOTALS:
            raise ValueError("paths and variances differ in shape")
        with nogil:
            for c in range(paths.shape[0]):
                self._add_cohort(first_step + c, paths.shape[1], &paths[c, 0, 0], variances[c])

    cdef void _add_cohort(
        self, Py_ssize_t first, Py_ssize_t steps, const double* path, double variance
    ) noexcept nogil:
        # `_earlier` and `_earlier_sums` hold the earlier cohorts' means, each times its variance.
        cdef Py_ssize_t t, j, sums = self._sums
        cdef int x
        cdef Totals own, before, after, both
        cdef double theirs
        cdef double* gathered = &self._gathered[0]
        cdef const int64_t* totals = &self._totals[0]
        cdef const double* weights
        cdef double* earlier_sums
        cdef Totals* out
        memset(gathered, 0, sums * sizeof(double))
        for t in range(first, min(first + steps, self._times)):
            if self._wanted[t]:
                own, out = (<const Totals*> path)[0], <Totals*> &self._earlier[t, 0]
                before = out[0]
                after = _plus(before, variance, own)
                out[0], both = after, _plus(before, 1, after)
                out = <Totals*> &self._same[t, 0, 0]
                for x in range(TOTALS):
                    if own.of[x] != 0:
                        out[x] = _plus(out[x], own.of[x], both)
                out, earlier_sums = <Totals*> &self._past[t, 0, 0], &self._earlier_sums[t, 0]
                for j in range(sums):
                    theirs = earlier_sums[j]
                    earlier_sums[j] = theirs + variance * gathered[j]
                    out[j] = _plus(_plus(out[j], gathered[j], after), theirs, own)
            if self._weighted[t]:
                weights = &self._weights[t, 0]
                for j in range(sums):
                    gathered[j] += weights[j] * path[totals[j]]
            path += TOTALS
        for j in range(sums):
            self._finished[j] += variance * gathered[j]
            if first + steps < self._times:
                self._earlier_sums[first + steps, j] = self._finished[j]


def count_awards(
    const double[:, :, ::1] tables,
    tuple rules,
    const int64_t[:, ::1] rows,
    const double[::1] wed,
    Py_ssize_t middle,
    Py_ssize_t reach,
):
    """The pensions that one life of each row is awarded within `reach` steps of step `middle`.

    Returns:
        (rows, 2, 3) the mean and the mean square of the pension awarded on retirement, on
        invalidity and to a spouse; and (rows,) the life's expected salary at step `middle`.
    """
    check_rows(tables, rows)
    if wed.shape[0] != rows.shape[0]:
        raise ValueError("the rows' arrays differ in shape")
    cdef Rules terms
    terms.invalidity, terms.spouse, terms.decay = rules
    awards, salaries = np.zeros((rows.shape[0], 2, 3)), np.zeros(rows.shape[0])
    cdef double[:, :, ::1] awarded = awards
    cdef double[::1] salary = salaries
    cdef bint branches = terms.invalidity > 0 or terms.spouse > 0
    cdef Py_ssize_t i, t
    cdef const Cell* cell
    cdef Cell half
    cdef Life life
    with nogil:
        for i in range(rows.shape[0]):
            cell = <const Cell*> &tables[rows[i, TABLE], rows[i, AGE], 0]
            memset(&life, 0, sizeof(Life))
            life.own = 1
            if rows[i, JOINS]:
                half = _joining(cell)
                if middle - reach < rows[i, STEP] <= middle + reach:
                    _award(&life, &half, wed[i], terms, &awarded[i, 0, 0])
                _step(&life, &half, wed[i], terms)
            for t in range(
                rows[i, STEP], min(middle + reach, rows[i, STEP] + tables.shape[1] - rows[i, AGE])
            ):
                if t >= middle - reach:
                    _award(&life, cell, wed[i], terms, &awarded[i, 0, 0])
                    if t == middle:
                        salary[i] = life.own * cell.own[SALARIES]
                if branches:
                    _step(&life, cell, wed[i], terms)
                elif cell.own[PENSIONERS] > 0:
                    break
                else:
                    life.own *= cell.stay
                cell += 1
    return awards, salaries


cdef inline void _award(
    const Life* life, const Cell* cell, double wed, Rules rules, double* out
) noexcept nogil:
    # The tables give chances and amounts at the end of the step, and awards fall in its middle.
    cdef double half_decay = sqrt(rules.decay), full = cell.amount / half_decay
    cdef double invalid = 1 / sqrt(cell.invalid_stay) if cell.invalid_stay > 0 else 0
    cdef double spouse = wed / sqrt(cell.spouse_stay) if cell.spouse_stay > 0 else 0
    cdef double own = life.own, kept = 1.0
    cdef int power
    for power in range(1, 3):
        own *= full
        kept *= half_decay
        invalid *= rules.invalidity
        spouse *= rules.spouse
        out[0] += own * cell.retire
        out[1] += own * cell.disable * invalid
        out[2] += spouse * (own * cell.bereave + kept * life.invalid[power] * cell.invalid_bereave)
        out += 3

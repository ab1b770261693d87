"""Adding up a member list by cohort, in one pass over its rows."""

from libc.stdint cimport int8_t, int64_t

import numpy as np

from tp2._core.tasks cimport require_shape


def tally(const int8_t[::1] status, const int8_t[::1] sex, const double[:] retirement_age,
          const double[::1] age, const double[::1] count, list amounts, list people, list means,
          tuple shape):
    """Sums by class and whole age. A row is shared between the whole ages on either side of it.

    shape: how many statuses, sexes, retirement ages and ages there are. The first three make a
        class. No age may be above the last but one.
    amounts: columns to add up. Here and in the means, NaN is nothing.
    people: for each of the first amounts, a column by which its square is divided; where that is
        not positive, the count serves.
    means: columns that are multiplied by the count before they are added up.

    Returns the place of each class in the sums, or -1; and the sums (places, ages, columns), whose
    columns are the count, the amounts, the squares and the means.
    """
    cdef Py_ssize_t rows = age.shape[0], row, k, whole, kind, used = 0
    cdef Py_ssize_t statuses = shape[0], sexes = shape[1], retirements = shape[2], ages = shape[3]
    cdef Py_ssize_t squares = 1 + len(amounts), weighted = squares + len(people)
    cdef Py_ssize_t width = weighted + len(means)
    cdef const double[::1] column
    cdef double older, value, among
    cdef double *to
    if len(people) > len(amounts):
        raise ValueError("there are more columns of people than of amounts")
    for name, given in (("status", status), ("sex", sex), ("retirement_age", retirement_age)):
        require_shape(name, np.asarray(given), (rows,))
    cdef size_t[::1] starts = np.empty(width, dtype=np.uintp)
    for k, column in enumerate([count, *amounts, *people, *means]):
        require_shape("a column", np.asarray(column), (rows,))
        starts[k] = <size_t>&column[0]
    cdef const double **columns = <const double **>&starts[0]
    places = np.full(statuses * sexes * retirements, -1, dtype=np.int64)
    cdef int64_t[::1] place = places
    # Only the places that are used are ever touched.
    totals = np.zeros((min(rows, len(places)), ages, width))
    cdef double[:, :, ::1] sums = totals
    for row in range(rows):
        if not (0 <= status[row] < statuses and 0 <= sex[row] < sexes
                and 0 <= retirement_age[row] < retirements and 0 <= age[row] < ages - 1):
            raise ValueError(f"row {row} is in no cohort")
        kind = (status[row] * sexes + sex[row]) * retirements + <Py_ssize_t>retirement_age[row]
        if place[kind] < 0:
            place[kind] = used
            used += 1
        whole = <Py_ssize_t>age[row]
        older, to = age[row] - whole, &sums[place[kind], whole, 0]
        for k in range(squares):
            _share(to + k, width, _or_nothing(columns[k][row]), older)
        for k in range(squares, weighted):
            value, among = _or_nothing(columns[k - squares + 1][row]), columns[k][row]
            among = among if among > 0 else count[row]
            if among > 0:
                _share(to + k, width, value * value / among, older)
        for k in range(weighted, width):
            _share(to + k, width, _or_nothing(columns[k][row]) * count[row], older)
    return places, totals[:used]


cdef inline double _or_nothing(double value) noexcept nogil:
    # Asking for `value > 0` is a branch that the many pensions of 0 make unpredictable.
    return value if value == value else 0


cdef inline void _share(double *to, Py_ssize_t step, double value, double older) noexcept nogil:
    to[0] += value * (1 - older)
    to[step] += value * older

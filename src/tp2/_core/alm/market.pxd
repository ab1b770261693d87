# What every strategy shares on a tile of paths: the year's returns, curves and liabilities.
# Where something comes in pairs, 0 is fixed in money and 1 follows prices.

from libc.stdint cimport int64_t

from tp2._core.alm.curves cimport Curves, discounts
from tp2._core.alm.tile cimport LONGEST, TILE, VECTORS, Place, Tile, copy, fill, read
from tp2._core.lanes cimport DOUBLES, splat, vd, with_lane


cdef enum:
    FAIR, TECHNICAL, NOMINAL

cdef struct Study:
    int years, basis, drawn_rate, outcomes, terms
    double[2] technical_discount
    double rounding
    const double *outlook  # outcomes by 2 by (years + 1) by (terms + 1): due now and later
    const double *outgo  # by year: real amounts that are paid but not reserved for
    const int *reach  # (years + 1) by 2: the term of the last payment in sight
    const int *curve_terms  # (years + 1) by 2: how much of each curve is needed

# A block of paths. Each series is (years + 1) by paths, and `dividend` may be NULL.
cdef struct Paths:
    const double *price_level
    const double *equity_return
    const double *dividend
    const double *short_rate
    const int64_t *outcome
    Curves[2] curves

cdef struct Market:
    Tile prices, growth, equity_return, dividend, interest, payment, liability
    Tile[2][LONGEST + 1] price, technical
    (const double *)[TILE] outlook


cdef inline Py_ssize_t _outlook_row(const Study *study, int stream, int year) noexcept nogil:
    return (<Py_ssize_t>stream * (study.years + 1) + year) * (study.terms + 1)


cdef inline vd _gathered(const Market *m, Py_ssize_t index, int i) noexcept nogil:
    cdef int place
    cdef vd due = splat(0)
    for place in range(DOUBLES):
        due = with_lane(due, place, m.outlook[i * DOUBLES + place][index])
    return due


cdef inline void expected(vd *to, const Study *study, const Market *m, int stream, int year,
                          int term) noexcept nogil:
    """The payment that each path now expects `term` years on."""
    cdef int i
    cdef Py_ssize_t index = _outlook_row(study, stream, year) + term
    if study.outcomes == 1:
        fill(to, study.outlook[index])
    else:
        for i in range(VECTORS):
            to[i] = _gathered(m, index, i)


cdef inline Tile *book_prices(const Study *study, Market *m, int linked) noexcept nogil:
    """The curve that values payments of this kind at market."""
    return m.price[1 if linked and study.basis != NOMINAL else 0]


cdef inline void liability(vd *to, const Study *study, Market *m, int year,
                           bint timed) noexcept nogil:
    """The value of the payments to come; with `timed`, each is weighted by its term."""
    cdef Tile total
    cdef Tile *price
    cdef Py_ssize_t row
    cdef int i, stream, j
    cdef double weight
    for stream in range(2):
        price = book_prices(study, m, stream)
        if study.basis == TECHNICAL:
            price = m.technical[stream]
        row = _outlook_row(study, stream, year)
        fill(total, 0)
        for j in range(1, study.reach[2 * year + stream] + 1):
            weight = j if timed else 1
            if study.outcomes == 1:
                for i in range(VECTORS):
                    total[i] += study.outlook[row + j] * weight * price[j][i]
            else:
                for i in range(VECTORS):
                    total[i] += _gathered(m, row + j, i) * weight * price[j][i]
        for i in range(VECTORS):
            to[i] = to[i] + m.prices[i] * total[i] if stream else total[i]


cdef inline void open_market(Market *m, const Study *study, const Paths *paths,
                             const Place *at) noexcept nogil:
    cdef int i, stream, j
    cdef double price
    for i in range(VECTORS):
        m.prices[i], m.price[0][1][i], m.dividend[i] = splat(1), splat(1), splat(0)
    for i in range(TILE):
        m.outlook[i] = study.outlook + (
            paths.outcome[at.start + (i if i < at.size else 0)] * _outlook_row(study, 2, 0))
    for stream in range(2 if study.basis == TECHNICAL else 0):
        price = 1
        for j in range(study.terms + 1):
            fill(m.technical[stream][j], price)
            price *= study.technical_discount[stream]


cdef inline void advance(Market *m, const Study *study, const Paths *paths,
                         const Place *at) noexcept nogil:
    cdef Tile now, fixed, indexed
    cdef int i, stream
    read(now, paths.price_level, 0, at)
    read(m.equity_return, paths.equity_return, 0, at)
    if paths.dividend:
        read(m.dividend, paths.dividend, 0, at)
    if study.drawn_rate:
        read(m.interest, paths.short_rate, 0, at)
    else:
        for i in range(VECTORS):
            m.interest[i] = 1 / m.price[0][1][i] - 1
    for stream in range(2):
        discounts(
            &paths.curves[stream], at, study.curve_terms[2 * at.year + stream], m.price[stream])
    expected(fixed, study, m, 0, at.year, 0)
    expected(indexed, study, m, 1, at.year, 0)
    for i in range(VECTORS):
        m.growth[i] = now[i] / m.prices[i]
        m.payment[i] = fixed[i] + now[i] * (indexed[i] + study.outgo[at.year])
    copy(m.prices, now)
    liability(m.liability, study, m, at.year, False)

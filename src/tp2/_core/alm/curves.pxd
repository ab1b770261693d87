# A tile's discount factors at every term, from the few numbers that fix each path's curve.

from libc.math cimport fabs

from tp2._core.alm.tile cimport VECTORS, Place, Tile, copy, fill, read
from tp2._core.lanes cimport DOUBLES, exp_of, lane, magnitude, most, splat, vd


cdef enum:
    TWO_RATES, AFFINE, KNOTS

# `states` is count by (years + 1) by paths.
#   TWO_RATES  short and long annual rates; table[0] is the term of the long one
#   AFFINE     one rate r; the log price at term j is a[j] - b[j] * r, and `table` holds a
#              row of a[j], b[j] and exp(a[j] - a[j - 1]) for each term from 0
#   KNOTS      minus the log price at the terms in `table`, with flat forward rates between
# Annual yields are multiplied by `scale`, and then prices by fit[year + term] / fit[year].
cdef struct Curves:
    int kind, count
    double scale
    const double *states
    const double *table
    const double *fit


cdef inline void _discount_at(vd *to, const vd *growth, int term, double level) noexcept nogil:
    """level / growth ** term, by repeated squaring."""
    cdef Tile power
    cdef int i, bit = 1
    while 2 * bit <= term:
        bit *= 2
    copy(power, growth)
    while bit > 1:
        bit >>= 1
        for i in range(VECTORS):
            power[i] *= power[i]
        if term & bit:
            for i in range(VECTORS):
                power[i] *= growth[i]
    for i in range(VECTORS):
        to[i] = splat(level) / power[i]


cdef inline void _flat(Tile *price, int first, int last, const vd *step,
                       const double *fit) noexcept nogil:
    """From term `first` to `last`, each price is `step` times the one before."""
    cdef double shift
    cdef int i, j
    for j in range(first, last + 1):
        shift = fit[j] / fit[j - 1]
        for i in range(VECTORS):
            price[j][i] = price[j - 1][i] * (step[i] * shift)


cdef inline void _scaled(Tile *price, int j, const vd *log_growth, double scale,
                         const double *fit) noexcept nogil:
    cdef int i
    cdef Tile growth
    cdef double a_year = 1.0 / j
    for i in range(VECTORS):
        growth[i] = 1 + scale * (exp_of(log_growth[i] * a_year) - 1)
    _discount_at(price[j], growth, j, fit[j] / fit[0])


cdef inline void _two_rates(const Curves *c, const Place *at, int terms,
                            Tile *price) noexcept nogil:
    cdef const double *fit = c.fit + at.year
    cdef int i, j, long_term = <int>c.table[0]
    cdef double far, scale = c.scale, a_term = scale / (long_term - 1), per_fit = 1 / fit[0]
    cdef Tile low, high, growth
    read(low, c.states, 0, at)
    read(high, c.states, 1, at)
    for j in range(1, min(terms, long_term) + 1):
        far = a_term * (j - 1)
        for i in range(VECTORS):
            growth[i] = 1 + (scale - far) * low[i] + far * high[i]
        _discount_at(price[j], growth, j, fit[j] * per_fit)
    for i in range(VECTORS):
        growth[i] = 1 / (1 + scale * high[i])
    _flat(price, long_term + 1, terms, growth, fit)


cdef inline void _affine(const Curves *c, const Place *at, int terms, Tile *price) noexcept nogil:
    cdef const double *fit = c.fit + at.year
    cdef double a, b, more, level, largest = 0
    cdef Tile rate, log_growth
    cdef vd x = splat(0)
    cdef int i, j
    read(rate, c.states, 0, at)
    for i in range(VECTORS):
        x = most(magnitude(rate[i]), x)
    for j in range(DOUBLES):
        largest = max(largest, lane(x, j))
    for j in range(1, terms + 1):
        a, b = c.table[3 * j], c.table[3 * j + 1]
        more = c.table[3 * j - 2] - b
        if c.scale != 1:
            for i in range(VECTORS):
                log_growth[i] = b * rate[i] - a
            _scaled(price, j, log_growth, c.scale, fit)
        elif fabs(more) * largest < 5e-3:
            # The rate barely moves this year's forward rate: a short series is exact.
            level = c.table[3 * j + 2] * fit[j] / fit[j - 1]
            for i in range(VECTORS):
                x = more * rate[i]
                x = 1 + x * (1 + x * (1. / 2 + x * (1. / 6 + x * (1. / 24 + x * (1. / 120)))))
                price[j][i] = price[j - 1][i] * level * x
        else:
            level = fit[j] / fit[0]
            for i in range(VECTORS):
                price[j][i] = level * exp_of(a - b * rate[i])


cdef inline void _knots(const Curves *c, const Place *at, int terms, Tile *price) noexcept nogil:
    cdef const double *fit = c.fit + at.year
    cdef Tile reached, ahead, forward
    cdef int i, j, last, first = 1, knot = 0
    cdef double a_year
    fill(reached, 0)
    while first <= terms:
        last = <int>c.table[knot]
        a_year = 1.0 / (last - first + 1)
        read(ahead, c.states, knot, at)
        for i in range(VECTORS):
            forward[i] = (ahead[i] - reached[i]) * a_year
        if knot == c.count - 1 or last > terms:
            last = terms
        if c.scale == 1:
            for i in range(VECTORS):
                forward[i] = exp_of(-forward[i])
            _flat(price, first, last, forward, fit)
        else:
            for j in range(first, last + 1):
                for i in range(VECTORS):
                    reached[i] += forward[i]
                _scaled(price, j, reached, c.scale, fit)
        copy(reached, ahead)
        first, knot = last + 1, knot + 1


cdef inline void discounts(const Curves *c, const Place *at, int terms, Tile *price) noexcept nogil:
    """Fills price[0] to price[terms]."""
    fill(price[0], 1)
    if terms < 1:
        return
    if c.kind == TWO_RATES:
        _two_rates(c, at, terms, price)
    elif c.kind == AFFINE:
        _affine(c, at, terms, price)
    else:
        _knots(c, at, terms, price)


cdef inline void value_of(vd *to, Tile *faces, Tile *price, int terms, bint timed) noexcept nogil:
    """The value of faces[1] to faces[terms]; with `timed`, each is weighted by its term."""
    cdef Tile total
    cdef int i, j
    fill(total, 0)
    for j in range(1, terms + 1):
        for i in range(VECTORS):
            total[i] += (faces[j][i] * <double>j if timed else faces[j][i]) * price[j][i]
    copy(to, total)

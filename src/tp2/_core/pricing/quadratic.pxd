# Least squares on a quadratic. A fitted row is each feature's mean, each one's reciprocal standard
# deviation, the coefficients, and the bounds on an estimate.

from libc.math cimport fabs, sqrt

from tp2._core.cholesky cimport factor, solve
from tp2._core.lanes cimport dot, dots, least, most, splat, vd
from tp2._core.pricing.figures cimport LANES, WIDE, blocks, fill, load, store

cdef enum:
    MOST_FEATURES = 32
    MOST_TERMS = 36  # of a fit that leaves points out


cdef extern from *:
    # Added to the normal equations for each node, so that features which move together do no harm.
    const double RIDGE "1e-6"
    # A feature is constant if its standard deviation is below this share of its mean.
    const double CONSTANT "1e-9"
    # One less a point's leverage is taken as at least this, or a lone point would be all noise.
    const double LEAST_FREEDOM "0.07"


cdef inline int term_count(int dims) noexcept nogil:
    return (dims + 1) * (dims + 2) // 2


cdef inline int fitted_size(int dims) noexcept nogil:
    return 2 * dims + term_count(dims) + 2


cdef struct Fitting:
    # A fit between `pose` and `settle`. Its row's coefficients are then the right-hand side.
    Py_ssize_t count
    int dims, terms
    double *row
    double *coefficients
    double *mean        # of the values
    double *rest        # (count,) what is left of them
    double *weights     # (count,) whose mean is one
    double *spare       # (count,)
    double *columns     # (terms, count)
    double *gram        # (terms, terms), on and below the diagonal
    double *lower
    int *chosen


cdef inline Py_ssize_t fitting_room(int dims, Py_ssize_t count) noexcept nogil:
    return (term_count(dims) + 3) * (count + 2 * term_count(dims))


cdef inline Fitting fitting_in(double *scratch, double *row, int dims, Py_ssize_t count) noexcept nogil:
    cdef Fitting f
    f.count, f.dims, f.terms, f.row, f.coefficients = count, dims, term_count(dims), row, row + 2 * dims
    f.rest, f.weights, f.spare, f.columns = scratch, scratch + count, scratch + 2 * count, scratch + 3 * count
    f.gram = f.columns + f.terms * count
    f.lower = f.gram + f.terms * f.terms
    f.mean = f.lower + f.terms * f.terms
    f.chosen = <int *>(f.mean + 1)
    return f


cdef inline void _design(const double *points, Py_ssize_t count, int dims, bint curved, double *shape,
                  double *columns) noexcept nogil:
    """Standardises the features, and fills columns (terms, count) in the coefficients' order."""
    cdef Py_ssize_t i
    cdef int a, b, term = 1
    cdef int[MOST_FEATURES] linear
    cdef double mean, squares
    for i in range(count):
        columns[i] = 1
    for a in range(dims):
        mean = squares = 0
        for i in range(count):
            mean += points[i * dims + a] - points[a]
        mean = points[a] + mean / count
        for i in range(count):
            squares += (points[i * dims + a] - mean) * (points[i * dims + a] - mean)
        squares = sqrt(squares / count)
        shape[a], shape[dims + a] = mean, 1 / squares if squares > CONSTANT * fabs(mean) + 1e-14 else 0
        linear[a] = term
        for i in range(count):
            columns[term * count + i] = (points[i * dims + a] - mean) * shape[dims + a]
        term += 1 + dims - a
    for a in range(dims):
        for b in range(a, dims):
            for i in range(count):
                columns[(linear[a] + 1 + b - a) * count + i] = (
                    columns[linear[a] * count + i] * columns[linear[b] * count + i] if curved else 0)


cdef inline void _leave_out(const double *columns, const double *lower, int terms, Py_ssize_t count,
                            const double *weights, double *residuals, double *spare) noexcept nogil:
    """Turns each residual into what a fit to all the other points would miss there, by dividing
    it by one less the point's leverage."""
    cdef vd[WIDE] solved, squares
    cdef vd[MOST_TERMS][WIDE] earlier
    cdef Py_ssize_t block, first, i, v
    cdef int a, b
    for block in range(blocks(count)):
        first = block * LANES
        fill(squares, 1, 0)
        for a in range(terms):
            load(columns + a * count + first, count - first, solved)
            for b in range(a):
                for v in range(WIDE):
                    solved[v] = solved[v] - lower[a * terms + b] * earlier[b][v]
            for v in range(WIDE):
                earlier[a][v] = solved[v] * lower[a * terms + a]
                squares[v] = squares[v] + earlier[a][v] * earlier[a][v]
        store(spare + first, count - first, squares)
    for i in range(count):
        residuals[i] /= max(1 - weights[i] * spare[i], LEAST_FREEDOM)


cdef inline void pose(const Fitting *f, const double *points, const double *values,
                      const double *weights, bint curved) noexcept nogil:
    """Sets up the normal equations. `weights` are relative, or NULL for equal ones."""
    cdef Py_ssize_t i, count = f.count
    cdef double *bounds = f.coefficients + f.terms
    cdef double low = values[0], high = values[0], mean = 0, total = 0
    cdef int a
    _design(points, count, f.dims, curved, f.row, f.columns)
    for i in range(count):
        low, high, mean = min(low, values[i]), max(high, values[i]), mean + values[i] - values[0]
        total += weights[i] if weights != NULL else 0
    f.mean[0] = values[0] + mean / count
    bounds[0], bounds[1] = low - 2 * (high - low), high + 2 * (high - low)
    for i in range(count):
        f.rest[i], f.weights[i] = values[i] - f.mean[0], weights[i] * (count / total) if total > 0 else 1
    for a in range(f.terms):
        for i in range(count):
            f.spare[i] = f.columns[a * count + i] * f.weights[i]
        f.coefficients[a] = dot(f.spare, f.rest, count)
        dots(f.spare, f.columns, a + 1, count, f.gram + a * f.terms)


cdef inline double settle(const Fitting *f, double prior, bint leave_out) noexcept nogil:
    """Finishes the fitted row, and gives the weighted root mean square of the residuals.

    With `leave_out`, each residual is that of a fit without its point, and the fit is shifted by
    their mean: so it is right on average at new points, and not only at its own.
    """
    cdef Py_ssize_t i, count = f.count
    cdef int a, terms = f.terms, linear = 1, later = f.dims
    for a in range(terms):
        f.chosen[a] = a
        if a:
            f.gram[a * terms + a] += RIDGE * count + (0 if a == linear else prior)
        if a == linear:
            linear, later = linear + 1 + later, later - 1
    factor(f.gram, terms, f.chosen, terms, 0, f.lower)
    solve(f.lower, terms, f.coefficients)
    for a in range(terms):
        for i in range(count):
            f.rest[i] -= f.coefficients[a] * f.columns[a * count + i]
    f.coefficients[0] += f.mean[0]
    if leave_out:
        _leave_out(f.columns, f.lower, terms, count, f.weights, f.rest, f.spare)
        f.coefficients[0] += dot(f.rest, f.weights, count) / count
    for i in range(count):
        f.spare[i] = f.rest[i] * f.weights[i]
    return sqrt(dot(f.spare, f.rest, count) / count)


cdef inline void quadratic(const double *fitted, int dims, vd *z, vd *out) noexcept nogil:
    """The estimate at each of the points `z` (dims, WIDE), which it overwrites."""
    cdef const double *coefficient = fitted + 2 * dims
    cdef vd[WIDE] total, inner
    cdef int a, b, v
    for a in range(dims):
        for v in range(WIDE):
            z[a * WIDE + v] = (z[a * WIDE + v] - fitted[a]) * fitted[dims + a]
    for v in range(WIDE):
        total[v] = splat(coefficient[0])
    for a in range(dims):
        coefficient += 1
        for v in range(WIDE):
            inner[v] = splat(coefficient[0])
        for b in range(a, dims):
            coefficient += 1
            for v in range(WIDE):
                inner[v] = inner[v] + coefficient[0] * z[b * WIDE + v]
        for v in range(WIDE):
            total[v] = total[v] + inner[v] * z[a * WIDE + v]
    for v in range(WIDE):
        out[v] = least(splat(coefficient[2]), most(splat(coefficient[1]), total[v]))

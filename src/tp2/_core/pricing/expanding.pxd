# A fitted quadratic at a node's secondary points, in a third of the work.
#
# All features but two are a node's part plus a point's part, and the points are the same at every
# node. So the terms in a point's part alone are tabulated once, and a node adds only a plane.

from tp2._core.lanes cimport least, most, splat, vd
from tp2._core.pricing.figures cimport WIDE
from tp2._core.pricing.model cimport FEATURES, GUARANTEES, SALARY_SHARE
from tp2._core.pricing.quadratic cimport term_count

# The figures of a block of points: for a feature that is a sum, the point's part; for one that is
# not, the slope that those parts give it; and last, the square terms in those parts.
cdef enum:
    SQUARES = 7


cdef struct Expansion:
    # In standardised features z, the quadratic is constant + linear . z + z . (hessian z) / 2.
    const double *mean
    const double *scale
    double constant, low, high
    double linear[FEATURES]
    double hessian[FEATURES][FEATURES]
    double level           # at the node's part
    double slope[FEATURES]


cdef inline bint is_sum(Py_ssize_t feature) noexcept nogil:
    return feature != GUARANTEES and feature != SALARY_SHARE


cdef inline void read_fit(const double *fitted, Expansion *q) noexcept nogil:
    cdef const double *coefficient = fitted + 2 * FEATURES
    cdef Py_ssize_t a, b
    q.mean, q.scale, q.constant = fitted, fitted + FEATURES, coefficient[0]
    q.low, q.high = coefficient[term_count(FEATURES)], coefficient[term_count(FEATURES) + 1]
    for a in range(FEATURES):
        coefficient += 1
        q.linear[a] = coefficient[0]
        for b in range(a, FEATURES):
            coefficient += 1
            q.hessian[a][b] = q.hessian[b][a] = coefficient[0] * (1 + (a == b))


cdef inline void tabulate_points(const Expansion *q, vd *terms) noexcept nogil:
    """Turns the points' parts of the features (FEATURES, WIDE) into those figures."""
    cdef vd[FEATURES] z
    cdef vd slope, squares
    cdef Py_ssize_t a, b, v
    for v in range(WIDE):
        squares = splat(0)
        for a in range(FEATURES):
            z[a] = terms[a * WIDE + v] * q.scale[a] if is_sum(a) else splat(0)
        for a in range(FEATURES):
            slope = splat(0)
            for b in range(FEATURES):
                slope = slope + q.hessian[a][b] * z[b]
            squares = squares + slope * z[a]
            terms[a * WIDE + v] = z[a] if is_sum(a) else slope
        terms[SQUARES * WIDE + v] = squares * 0.5


cdef inline void centre_on(Expansion *q, const double *parts) noexcept nogil:
    """Takes a node's parts of the features that are sums."""
    cdef double[FEATURES] z
    cdef Py_ssize_t a, b
    for a in range(FEATURES):
        z[a] = (parts[a] - q.mean[a]) * q.scale[a] if is_sum(a) else 0
        q.slope[a] = q.linear[a]
    for b in range(FEATURES):
        for a in range(FEATURES):
            q.slope[a] += q.hessian[b][a] * z[b]
    q.level = q.constant
    for a in range(FEATURES):
        q.level += 0.5 * (q.linear[a] + q.slope[a]) * z[a]


cdef inline vd estimate_at(const Expansion *q, const vd *terms, const vd *features) noexcept nogil:
    """The estimate at one vector of points, given those of their features that are not sums."""
    cdef Py_ssize_t a, g = GUARANTEES, s = SALARY_SHARE
    cdef vd total = q.level + terms[SQUARES * WIDE]
    cdef vd x = (features[g * WIDE] - q.mean[g]) * q.scale[g]
    cdef vd y = (features[s * WIDE] - q.mean[s]) * q.scale[s]
    for a in range(FEATURES):
        if is_sum(a):
            total = total + q.slope[a] * terms[a * WIDE]
    total = total + x * (q.slope[g] + terms[g * WIDE] + 0.5 * q.hessian[g][g] * x + q.hessian[g][s] * y)
    total = total + y * (q.slope[s] + terms[s * WIDE] + 0.5 * q.hessian[s][s] * y)
    return least(splat(q.high), most(splat(q.low), total))

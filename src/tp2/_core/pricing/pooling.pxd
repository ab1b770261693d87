# Fits that share their curvature, while each keeps a plane of its own.
#
# A fit's evidence is its normal equations for the terms of second degree, once its plane has been
# taken out of them. In the features' own units, these do not depend on how it standardised them.
# To add other fits' evidence to its own equations is to solve all their least squares at once.

from tp2._core.cholesky cimport factor, solve
from tp2._core.pricing.model cimport FEATURES
from tp2._core.pricing.quadratic cimport Fitting

# Evidence is the rows, up to the diagonal, of a matrix whose last row is the right-hand side.
cdef enum:
    PLANE = 8, CURVED = 28, EVIDENCE = 434


cdef struct Terms:
    int plane[PLANE]
    int curved[CURVED]
    double scale[CURVED]  # each curved term, over the product of its features


cdef inline void _sort_terms(const Fitting *f, Terms *terms) noexcept nogil:
    cdef int a, b, place = 1, n = 0
    terms.plane[0] = 0
    for a in range(FEATURES):
        terms.plane[a + 1] = place
        for b in range(a, FEATURES):
            place += 1
            terms.curved[n], terms.scale[n] = place, f.row[FEATURES + a] * f.row[FEATURES + b]
            n += 1
        place += 1


cdef inline double *_entry(const Fitting *f, const Terms *terms, int n, int term) noexcept nogil:
    """Where the equations have a term's product with curved term `n`, or after those, the values."""
    if n == CURVED:
        return f.coefficients + term
    return f.gram + max(terms.curved[n], term) * f.terms + min(terms.curved[n], term)


cdef inline void give_evidence(const Fitting *f, double *evidence) noexcept nogil:
    cdef Terms terms
    cdef double[CURVED + 1][PLANE] products
    cdef double[CURVED + 1] unit
    cdef double[PLANE] slopes
    cdef double rest
    cdef int n, k, a
    _sort_terms(f, &terms)
    factor(f.gram, f.terms, terms.plane, PLANE, 1e-10, f.lower)
    for n in range(CURVED + 1):
        unit[n] = 1 if n == CURVED else 1 / terms.scale[n] if terms.scale[n] else 0
        for a in range(PLANE):
            products[n][a] = slopes[a] = _entry(f, &terms, n, terms.plane[a])[0]
        solve(f.lower, PLANE, slopes)
        for k in range(min(n + 1, <int>CURVED)):
            rest = _entry(f, &terms, n, terms.curved[k])[0]
            for a in range(PLANE):
                rest -= products[k][a] * slopes[a]
            evidence[k] = rest * unit[n] * unit[k]
        evidence += n + 1


cdef inline void take_evidence(const Fitting *f, const double *pool, Py_ssize_t size,
                               Py_ssize_t own) noexcept nogil:
    """Adds that of a `pool` (size, EVIDENCE), all but the fit's `own`."""
    cdef Terms terms
    cdef double[EVIDENCE] others
    cdef Py_ssize_t other, i
    cdef int n, k
    _sort_terms(f, &terms)
    for i in range(EVIDENCE):
        others[i] = 0
    for other in range(size):
        if other != own:
            for i in range(EVIDENCE):
                others[i] += pool[other * EVIDENCE + i]
    i = 0
    for n in range(CURVED + 1):
        for k in range(min(n + 1, <int>CURVED)):
            _entry(f, &terms, n, terms.curved[k])[0] += (
                others[i + k] * terms.scale[k] * (terms.scale[n] if n < CURVED else 1))
        i += n + 1

# The proxy and the regression's features. Paths and secondary points both get them from here.

from tp2._core.lanes cimport least, magnitude, most, splat, vd
from tp2._core.pricing.figures cimport WIDE
from tp2._core.pricing.model cimport GUARANTEES, PROXY, SALARY_SHARE, Key, Model, Option, key_count


cdef inline void read_gauges(const Model *m, const vd *curves, vd *gauges) noexcept nogil:
    """Mean forward rates, real or of inflation, from both curves on the grid.

    The first are features. The others are what floors and caps are valued at.
    """
    cdef Py_ssize_t n, v, near, far, nominal = m.grid * WIDE
    cdef double per_year
    cdef vd real
    for n in range(m.gauges):
        near, far = m.gauge[3 * n], m.gauge[3 * n + 1]
        per_year = 1.0 / (m.terms_of[far] - m.terms_of[near])
        near, far = near * WIDE, far * WIDE
        for v in range(WIDE):
            real = curves[far + v] - curves[near + v]
            if m.gauge[3 * n + 2]:
                real = curves[nominal + far + v] - curves[nominal + near + v] - real
            gauges[n * WIDE + v] = real * per_year


cdef inline void exponent(const Model *m, Py_ssize_t year, Py_ssize_t key, const vd *curves,
                          double start, vd *out) noexcept nogil:
    """`start`, less the key's exposures times both curves on the grid."""
    cdef const double *exposures = m.exposures + (m.year[year].first_key + key) * 2 * m.grid
    cdef vd[WIDE] total
    cdef Py_ssize_t curve, n, v
    for v in range(WIDE):
        total[v] = splat(start)
    for curve in range(m.curves):
        for n in range(curve * m.grid + 1, curve * m.grid + m.year[year].rungs):
            for v in range(WIDE):
                total[v] = total[v] - exposures[n] * curves[n * WIDE + v]
    for v in range(WIDE):
        out[v] = total[v]


cdef inline void _value_option(const Option *option, const vd *gauges, vd *out) noexcept nogil:
    """E max(0, Z - gap), for Z on [-1, 1] with the density (1 - z^2)^3: a polynomial."""
    cdef const vd *forward = gauges + <Py_ssize_t>option.gauge * WIDE
    cdef double slope = option.slope, start = option.start
    cdef vd gap, u
    cdef Py_ssize_t v
    for v in range(WIDE):
        gap = forward[v] * slope + start
        u = least(gap * gap, splat(1))
        u = ((u * (-5.0 / 128) + 28.0 / 128) * u - 70.0 / 128) * (u * u) + (u * (140.0 / 128) + 35.0 / 128)
        out[v] = most(u, magnitude(gap)) - gap


cdef inline void appraise(const Model *m, Py_ssize_t year, const double *scales, Py_ssize_t stride,
                          const vd *keys, const vd *growth, const vd *gauges, vd *options,
                          vd *out) noexcept nogil:
    """Writes the proxy at the year's end, and the two features that are shares of it.

    With no floor or cap, a key is worth its entry in `scales`, times that in `keys`, times the
    `growth` of its index. `options` is scratch.
    """
    cdef const Key *key = m.keys + m.year[year].first_key
    cdef vd[WIDE] total, plain, salaried, value, x
    cdef const vd *option
    cdef Py_ssize_t n, k, v
    for n in range(m.year[year].options):
        _value_option(m.options + n, gauges, options + n * WIDE)
    for v in range(WIDE):
        total[v], plain[v], salaried[v] = splat(0), splat(0), splat(0)
    for k in range(key_count(m, year)):
        for v in range(WIDE):
            x[v] = splat(0)
        for n in range(key[k].first_option, key[k].last_option):
            option = options + m.option_of[n] * WIDE
            for v in range(WIDE):
                x[v] = x[v] + m.option_weights[n] * option[v]
        for v in range(WIDE):
            value[v] = scales[k * stride] * keys[k * WIDE + v] * growth[key[k].index * WIDE + v]
            plain[v] = plain[v] + value[v]
            # The weights are eighths, and a cubic's eighth power stands for the exponential.
            x[v] = ((x[v] * (1.0 / 6) + 0.5) * x[v] + 1) * x[v] + 1
            x[v] = x[v] * x[v]
            x[v] = x[v] * x[v]
            value[v] = value[v] * x[v] * x[v]
            total[v] = total[v] + value[v]
        if key[k].index == m.salary_index:
            for v in range(WIDE):
                salaried[v] = salaried[v] + value[v]
    for v in range(WIDE):
        x[v] = magnitude(total[v]) + 1e-300
        out[GUARANTEES * WIDE + v] = (total[v] - plain[v]) / (x[v] + magnitude(plain[v]))
        out[SALARY_SHARE * WIDE + v] = salaried[v] / x[v]
        out[PROXY * WIDE + v] = total[v]

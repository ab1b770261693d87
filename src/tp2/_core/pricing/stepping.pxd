# One year of a fund and its economy, on LANES paths or points: the pots' forward loop, with shocks.

from tp2._core.lanes cimport exp_of, least, most, splat, vd
from tp2._core.pricing.figures cimport WIDE, fill, load, take
from tp2._core.pricing.model cimport (
    COMMON_SHOCKS, CURVE_FEATURES, MORTALITY, MORTALITY_SHOCK, POWERS, SALARY_SHOCK, Index, Model,
    Run, bond, exposed, key_count, premium, reward_at,
)
from tp2._core.pricing.proxy cimport appraise, exponent, read_gauges


cdef struct Work:
    vd *state
    vd *landed    # the state at the year's end
    vd *shocks    # the common ones
    vd *growth    # of each index, in today's prices
    vd *alive     # (lives, rows)
    vd *own       # (rows,) the factor of a salary's own growth
    vd *spare     # (3, rows)
    # What the runs carried, before its growth: each index's payment at the year's end, the
    # payment at its start, and then each group's value with each power of the date.
    vd *sums
    vd *mean_sums  # the same for what grows with salaries, with their own growth at its mean
    vd *curves     # (2, grid)
    vd *gauges
    vd *keys
    vd *options
    vd *rest


cdef inline Py_ssize_t work_size(const Model *m) noexcept nogil:
    """In figures; with room for both curves, the indices and a record's features in `rest`."""
    return (2 * (2 * m.terms + 1 + m.widest) + COMMON_SHOCKS + 2 * m.indices + (m.lives + 4) * m.rows
            + 2 * m.sums + 4 * m.grid + m.gauges + m.most_keys + m.most_options + 16)


cdef inline Work new_work(const Model *m, vd *scratch) noexcept nogil:
    cdef Work w
    w.state = take(&scratch, 2 * m.terms + 1 + m.widest)
    w.landed = take(&scratch, 2 * m.terms + 1 + m.widest)
    w.shocks, w.growth = take(&scratch, COMMON_SHOCKS), take(&scratch, m.indices)
    w.alive, w.own = take(&scratch, m.lives * m.rows), take(&scratch, m.rows)
    w.spare, w.sums = take(&scratch, 3 * m.rows), take(&scratch, m.sums)
    w.mean_sums, w.curves = take(&scratch, m.sums), take(&scratch, 2 * m.grid)
    w.gauges, w.keys = take(&scratch, m.gauges), take(&scratch, m.most_keys)
    w.options = take(&scratch, m.most_options)
    w.rest = scratch
    fill(w.own, m.rows, 1)
    return w


cdef inline vd level(const Model *m, const vd *curve, Py_ssize_t term) noexcept nogil:
    """Minus the log of a bond's price. Past the last term, the forward rate stays flat."""
    if term == 0:
        return splat(0)
    if term <= m.terms:
        return curve[(term - 1) * WIDE]
    cdef vd last = curve[(m.terms - 1) * WIDE]
    return last + (last - curve[(m.terms - 2) * WIDE]) * <double>(term - m.terms)


cdef inline void _move_economy(const Model *m, Work *w) noexcept nogil:
    cdef Py_ssize_t v, s, i, terms = m.terms
    cdef const vd *now
    cdef const vd *e
    cdef vd *out
    cdef const Index *index
    cdef vd rate, reward, inflation
    for v in range(WIDE):
        now, e, out = w.state + v, w.shocks + v, w.landed + v
        rate = now[0]
        reward = reward_at(m, rate)
        inflation = now[terms * WIDE] - rate - premium(bond(m, 1, 0), reward) - exposed(bond(m, 1, 0), e)
        _move_curve(m, 0, now, rate, reward, e, out)
        _move_curve(m, 1, now + terms * WIDE, rate + inflation, reward, e, out + terms * WIDE)
        out[2 * terms * WIDE] = (now[2 * terms * WIDE] + exposed(m.drivers + 7, e)
                                 + m.drivers[13] * e[MORTALITY_SHOCK * WIDE])
        w.growth[v] = splat(1)
        for i in range(1, m.indices):
            index = m.index + i
            if i == m.salary_index:
                rate = exposed(m.drivers, e) + m.drivers[6] * e[SALARY_SHOCK * WIDE]
            else:
                rate = index.fixed + index.share * inflation
                rate = most(splat(index.floor), least(splat(index.cap), rate)) - inflation
            w.growth[i * WIDE + v] = exp_of(rate)


cdef inline void _move_curve(const Model *m, Py_ssize_t which, const vd *curve, vd growth, vd reward,
                             const vd *shocks, vd *out) noexcept nogil:
    cdef vd e0 = shocks[0], e1 = shocks[WIDE], e2 = shocks[2 * WIDE], e3 = shocks[3 * WIDE]
    cdef vd e4 = shocks[4 * WIDE], e5 = shocks[5 * WIDE], beyond = level(m, curve, m.terms + 1)
    cdef const double *b = bond(m, which, 0)
    cdef Py_ssize_t s, terms = m.terms
    cdef vd longer
    for s in range(1, terms + 1):
        b += 8
        longer = beyond
        if s < terms:
            longer = curve[s * WIDE]
        out[(s - 1) * WIDE] = longer - growth - (
            premium(b, reward) + b[0] * e0 + b[1] * e1 + b[2] * e2 + (b[3] * e3 + b[4] * e4 + b[5] * e5))


cdef inline void _survive(const Model *m, Py_ssize_t year, Work *w) noexcept nogil:
    cdef vd[WIDE] multiple
    cdef Py_ssize_t life, row, v, at
    cdef double force
    cdef vd *alive
    for v in range(WIDE):
        multiple[v] = -exp_of(w.state[2 * m.terms * WIDE + v])
    for life in range(m.lives):
        at, alive = life * m.years + year, w.alive + life * m.rows * WIDE
        for row in range(m.mortal[2 * at], m.mortal[2 * at + 1]):
            force = m.forces[at * m.rows + row]
            for v in range(WIDE):
                alive[row * WIDE + v] = exp_of(multiple[v] * force)


cdef inline void carry(const Model *m, const Run *run, Work *w, const vd *own, bint moving,
                       bint valuing, vd *sums) noexcept nogil:
    """Adds a run to `sums`, and if `moving` to its target. `own` is a factor by row, or NULL."""
    cdef const vd *source = w.state + (2 * m.terms + 1 + run.source) * WIDE
    cdef const vd *first = NULL
    cdef const vd *second = NULL
    cdef Py_ssize_t row, v, count = run.count
    if run.living >= 0:
        first = w.alive + (run.living * m.rows + run.first) * WIDE
    if run.also_living >= 0:
        second = w.alive + (run.also_living * m.rows + run.first) * WIDE
    if run.dying >= 0 or own != NULL:
        for v in range(count * WIDE):
            w.spare[v] = source[v]
            if own != NULL:
                w.spare[v] = w.spare[v] * own[run.first * WIDE + v]
            if run.dying >= 0:
                w.spare[v] = w.spare[v] * (1 - w.alive[(run.dying * m.rows + run.first) * WIDE + v])
        source = w.spare
    sums += run.sums * WIDE
    if run.target < 0:
        _pay(source, m.rates + run.rates, first, second, count, sums)
        return
    cdef vd *target = w.landed + (2 * m.terms + 1 + run.target) * WIDE
    # Two vectors at a time, so that their sums stay in registers.
    for v in range(0, WIDE, 2):
        _move(source + v, m.rates + run.rates, first + v if first != NULL else first,
              second + v if second != NULL else second, count, w.growth + run.index * WIDE + v,
              target + v if moving else NULL, m.values + run.values if valuing else NULL, m.plane,
              sums + v)


cdef inline void _pay(const vd *source, const double *rates, const vd *first, const vd *second,
                      Py_ssize_t count, vd *sums) noexcept nogil:
    cdef vd[WIDE] total, held
    cdef Py_ssize_t row, v
    for v in range(WIDE):
        total[v] = sums[v]
    for row in range(count):
        for v in range(WIDE):
            held[v] = source[row * WIDE + v]
        if first != NULL:
            for v in range(WIDE):
                held[v] = held[v] * first[row * WIDE + v]
        if second != NULL:
            for v in range(WIDE):
                held[v] = held[v] * second[row * WIDE + v]
        for v in range(WIDE):
            total[v] = total[v] + held[v] * rates[row]
    for v in range(WIDE):
        sums[v] = total[v]


cdef inline void _move(const vd *source, const double *rates, const vd *first, const vd *second,
                       Py_ssize_t count, const vd *growth, vd *target, const double *values,
                       Py_ssize_t plane, vd *sums) noexcept nogil:
    cdef vd[2 * POWERS] total
    cdef vd[2] held, grown
    cdef Py_ssize_t row, v, p
    for v in range(2):
        grown[v] = growth[v]
        for p in range(POWERS):
            total[2 * p + v] = sums[p * WIDE + v]
    for row in range(count):
        for v in range(2):
            held[v] = source[row * WIDE + v] * rates[row]
        if first != NULL:
            for v in range(2):
                held[v] = held[v] * first[row * WIDE + v]
        if second != NULL:
            for v in range(2):
                held[v] = held[v] * second[row * WIDE + v]
        if values != NULL:
            for p in range(POWERS):
                for v in range(2):
                    total[2 * p + v] = total[2 * p + v] + held[v] * values[p * plane + row]
        if target != NULL:
            for v in range(2):
                target[row * WIDE + v] = target[row * WIDE + v] + held[v] * grown[v]
    for v in range(2):
        for p in range(POWERS):
            sums[p * WIDE + v] = total[2 * p + v]


cdef inline void step(const Model *m, Py_ssize_t year, Work *w, const double *common,
                      const double *own, Py_ssize_t stride, Py_ssize_t count, bint valuing) noexcept nogil:
    """Takes `state` to `landed`, on `count` of each of the shocks, which are `stride` apart."""
    cdef Py_ssize_t n, v, first_own = m.year[year].first_own, last_own = m.year[year + 1].first_own
    cdef vd *factor
    for n in range(COMMON_SHOCKS):
        load(common + n * stride, count, w.shocks + n * WIDE)
    for n in range(first_own, last_own):
        factor = w.own + m.own_row[n] * WIDE
        load(own + (n - first_own) * stride, count, factor)
        for v in range(WIDE):
            factor[v] = exp_of(m.own[n].offset + m.own[n].deviation * factor[v])
    _move_economy(m, w)
    _survive(m, year, w)
    fill(w.landed + (2 * m.terms + 1) * WIDE, m.year[year + 1].pots, 0)
    fill(w.sums, m.sums, 0)
    for n in range(m.year[year].first_run, m.year[year + 1].first_run):
        factor = w.own if first_own < last_own and m.runs[n].index == m.salary_index else NULL
        carry(m, m.runs + n, w, factor, True, valuing, w.sums)
    for n in range(first_own, last_own):
        fill(w.own + m.own_row[n] * WIDE, 1, 1)


cdef inline vd paid_at_end(const Model *m, const Work *w, Py_ssize_t v) noexcept nogil:
    cdef vd total = splat(0)
    cdef Py_ssize_t i
    for i in range(m.indices):
        total = total + w.sums[i * WIDE + v] * w.growth[i * WIDE + v]
    return total


cdef inline vd key_amount(const Model *m, Py_ssize_t key, const vd *sums) noexcept nogil:
    """A key's value on the central curves, before the year's growth."""
    cdef const double *shares = m.key_figures + key * (POWERS + 1)
    sums += m.keys[key].sums * WIDE
    return shares[0] * sums[0] + shares[1] * sums[WIDE] + shares[2] * sums[2 * WIDE]


cdef inline void appraise_landed(const Model *m, Py_ssize_t year, Work *w, vd *out) noexcept nogil:
    """Writes the features and the proxy of where a valuing `step` landed."""
    cdef Py_ssize_t curve, n, v, key
    cdef double one = 1
    for curve in range(2):
        for n in range(m.grid):
            for v in range(WIDE):
                w.curves[(curve * m.grid + n) * WIDE + v] = level(
                    m, w.landed + curve * m.terms * WIDE + v, m.terms_of[n])
    read_gauges(m, w.curves, w.gauges)
    for n in range(key_count(m, year)):
        key = m.year[year].first_key + n
        exponent(m, year, n, w.curves, m.key_figures[key * (POWERS + 1) + POWERS], w.keys + n * WIDE)
        for v in range(WIDE):
            w.keys[n * WIDE + v] = exp_of(w.keys[n * WIDE + v]) * key_amount(m, key, w.sums + v)
    appraise(m, year, &one, 0, w.keys, w.growth, w.gauges, w.options, out)
    for n in range(CURVE_FEATURES * WIDE):
        out[n] = w.gauges[n]
    for v in range(WIDE):
        out[MORTALITY * WIDE + v] = w.landed[2 * m.terms * WIDE + v]

# A node's record: all that its secondary points need. Its size does not depend on the fund's.

from tp2._core.lanes cimport exp_of, log_of, magnitude, root_of, splat, vd
from tp2._core.pricing.figures cimport WIDE, fill
from tp2._core.pricing.model cimport (
    DEFLATOR, GAUGES_AT, LADDER_PRICE, PAID_NOW, POWERS, RATE, SALARY_DEVIATION, SALARY_OFFSET,
    Index, Model, Run, bond, key_count, premium, reward_at,
)
from tp2._core.pricing.proxy cimport exponent, read_gauges
from tp2._core.pricing.stepping cimport Work, carry, key_amount, level


cdef inline const vd *_pool_salaries(const Model *m, Py_ssize_t year, Work *w, vd *record) noexcept nogil:
    """Records one lognormal factor for all salaries, with the mean and variance that their own
    shocks give their value. Gives the sums that it multiplies."""
    cdef Py_ssize_t n, row, v, first_own = m.year[year].first_own, last_own = m.year[year + 1].first_own
    fill(record + SALARY_OFFSET * WIDE, 1, 0)
    fill(record + SALARY_DEVIATION * WIDE, 1, m.drivers[6])
    if first_own == last_own:
        return w.sums
    cdef vd *means = w.spare + m.rows * WIDE
    cdef vd *worth = means + m.rows * WIDE
    cdef const vd *source
    cdef const Run *run
    cdef double unit
    cdef vd plain, total, variance, held
    fill(means, m.rows, 1)
    fill(worth, m.rows, 0)
    fill(w.mean_sums, m.sums, 0)
    for n in range(first_own, last_own):
        fill(means + m.own_row[n] * WIDE, 1, m.own[n].mean)
    for n in range(m.year[year].first_run, m.year[year + 1].first_run):
        run = m.runs + n
        if run.index != m.salary_index:
            continue
        carry(m, run, w, means, False, True, w.mean_sums)
        source = w.state + (2 * m.terms + 1 + run.source) * WIDE
        for row in range(run.count):
            unit = m.values[run.values + row] if run.target >= 0 else m.discounts[year + 1]
            unit *= m.rates[run.rates + row]
            for v in range(WIDE):
                worth[(run.first + row) * WIDE + v] += source[row * WIDE + v] * unit
    for v in range(WIDE):
        plain, total, variance = splat(1e-300), splat(1e-300), splat(0)
        for n in range(first_own, last_own):
            held = magnitude(worth[m.own_row[n] * WIDE + v])
            plain, total = plain + held, total + held * m.own[n].mean
        total, plain = 1 / total, plain / total
        for n in range(first_own, last_own):
            held = worth[m.own_row[n] * WIDE + v] * total
            variance = variance + held * held * m.own[n].variance
        variance = log_of(1 + variance)
        record[SALARY_OFFSET * WIDE + v] = -log_of(plain) - variance * 0.5
        record[SALARY_DEVIATION * WIDE + v] = root_of(variance + m.drivers[6] * m.drivers[6])
        for n in range(m.sums):
            w.mean_sums[n * WIDE + v] *= plain
    return w.mean_sums


cdef inline void _curves_a_year_on(const Model *m, const vd *state, const vd *reward, vd *forward,
                                   vd *drifted) noexcept nogil:
    """Both curves on the grid: the forward ones, and what they become with no shock."""
    cdef Py_ssize_t curve, n, v, at, term
    cdef const vd *now
    for curve in range(2):
        now = state + curve * m.terms * WIDE
        for n in range(m.grid):
            at, term = (curve * m.grid + n) * WIDE, m.terms_of[n]
            for v in range(WIDE):
                forward[at + v] = level(m, now + v, term + 1) - now[v]
                drifted[at + v] = forward[at + v] - (premium(bond(m, curve, term), reward[v])
                                                     - premium(bond(m, curve, 0), reward[v]))


cdef inline void record_node(const Model *m, Py_ssize_t year, Work *w, vd *record) noexcept nogil:
    """Writes all of a record but the features and the proxy, after a valuing `step`."""
    cdef Py_ssize_t keys = key_count(m, year), rungs = m.year[year].rungs, curve, i, k, n, v
    cdef vd *rises = record + (GAUGES_AT + m.gauges) * WIDE
    cdef vd *paid = rises + m.indices * WIDE
    cdef vd *values = paid + m.indices * WIDE
    cdef vd *ladder = values + keys * WIDE
    cdef vd *forward = w.rest
    cdef vd *discount = forward + 2 * m.grid * WIDE  # with each index's growth, but no floor or cap
    cdef const vd *salaried = _pool_salaries(m, year, w, record)
    cdef const vd *rate = w.state
    cdef const vd *sums
    cdef const double *exposures
    cdef const Index *index
    cdef vd[WIDE] reward, money
    cdef vd implied, inflation, amount
    cdef double central
    fill(ladder, m.curves * rungs, 0)
    for v in range(WIDE):
        reward[v] = reward_at(m, rate[v])
        implied = w.state[m.terms * WIDE + v] - rate[v]
        inflation = implied - premium(bond(m, 1, 0), reward[v])
        record[PAID_NOW * WIDE + v] = w.sums[m.indices * WIDE + v]
        record[RATE * WIDE + v], record[DEFLATOR * WIDE + v] = rate[v], exp_of(-inflation)
        for i in range(m.indices):
            index, n = m.index + i, i * WIDE + v
            rises[n] = exp_of(index.fixed + index.share * inflation)
            discount[n] = exp_of(index.fixed + (index.share - 1) * implied - rate[v])
            paid[n] = (salaried if i == m.salary_index else w.sums)[n]
            ladder[v] += paid[n] * discount[n] * index.share
            if m.curves > 1:
                ladder[rungs * WIDE + v] += paid[n] * discount[n] * (1 - index.share)
    _curves_a_year_on(m, w.state, reward, forward, w.curves)
    read_gauges(m, w.curves, record + GAUGES_AT * WIDE)
    for k in range(keys):
        n = m.year[year].first_key + k
        i, central = m.keys[n].index, m.key_figures[n * (POWERS + 1) + POWERS]
        sums, exposures = salaried if i == m.salary_index else w.sums, m.exposures + n * 2 * m.grid
        exponent(m, year, k, w.curves, central, values + k * WIDE)
        exponent(m, year, k, forward, central, money)
        for v in range(WIDE):
            amount = key_amount(m, n, sums + v)
            values[k * WIDE + v] = amount * exp_of(values[k * WIDE + v])
            money[v] = amount * exp_of(money[v]) * discount[i * WIDE + v]
        for curve in range(m.curves):
            for n in range(rungs):
                for v in range(WIDE):
                    ladder[(curve * rungs + n) * WIDE + v] += money[v] * exposures[curve * m.grid + n]
    fill(record + LADDER_PRICE * WIDE, 1, 0)
    for curve in range(m.curves):
        for n in range(rungs):
            for v in range(WIDE):
                k = (curve * rungs + n) * WIDE + v
                record[LADDER_PRICE * WIDE + v] += ladder[k]
                ladder[k] *= exp_of(rate[v] + premium(bond(m, curve, m.terms_of[n]), reward[v]))

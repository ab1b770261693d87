"""Moving a fund and its economy forward by one year."""

from cython.parallel cimport prange
from libc.math cimport exp
from libc.stdint cimport int64_t

import numpy as np

from tp2._core.fund_model cimport Model
from tp2._core.tasks cimport require_shape
from tp2._core.fund_ops cimport (
    BETA, COHORT_COLUMNS, COMMON_SHOCKS, CONVEXITY, DEATH_LUMP_SUM, DIE, JOINT, LEAVE, LEAVERS,
    LUMP_SUM, MAIN, MARKET_SHOCKS, MEMBER_FORCE, MORTALITY_SHOCK, OWN_VOLATILITY, RETAINED,
    RETIRES, SALARY_LINKED, SALARY_SHOCK, SLACK, SPOUSE, SPOUSE_FORCE, SPOUSE_SHARE, STAY, SURVIVE,
    TERM_COLUMNS, YEARLY_ROWS, FundModel, Indexation, VectorOps, active_ops, aligned, live_cohorts,
     reward_at, scratch_size, thread_number,
)


cdef struct Year:
    const FundModel *model
    const VectorOps *ops
    int date
    int live                # cohorts that can be paid at the year's start
    int surviving           # and at its end
    int own_shocks
    const double *rates     # (live, YEARLY_ROWS): this year's column of `yearly`
    const double *own       # (own_shocks,) each rising cohort's volatility


cdef inline double _exposed(const double *exposures, Py_ssize_t stride, const double *e) noexcept nogil:
    return (exposures[0] * e[0] + exposures[stride] * e[1] + exposures[2 * stride] * e[2]
            + exposures[3 * stride] * e[3] + exposures[4 * stride] * e[4] + exposures[5 * stride] * e[5])


cdef inline double _bond_return(const FundModel *m, const double *bonds, int left, double rate,
                                double reward, const double *e) noexcept nogil:
    return (rate + reward * bonds[BETA * m.reach + left] - bonds[CONVEXITY * m.reach + left]
            + _exposed(bonds + left, m.reach, e))


cdef inline double _next_level(const FundModel *m, const double *curve, int term) noexcept nogil:
    """The curve one year further out than `term`; the last forward rate stays flat."""
    return curve[term] if term < m.terms else 2 * curve[term - 1] - curve[term - 2]


cdef void _move_curve(const FundModel *m, const double *bonds, const double *curve, double rate,
                      double inflation, const double *shocks, double *out) noexcept nogil:
    cdef double reward = reward_at(m, rate)
    cdef double[6] e
    cdef int s, terms = m.terms
    for s in range(MARKET_SHOCKS):
        e[s] = shocks[s]
    for s in range(1, terms):
        out[s - 1] = curve[s] - inflation - _bond_return(m, bonds, s, rate, reward, e)
    out[terms - 1] = (_next_level(m, curve, terms) - inflation
                      - _bond_return(m, bonds, terms, rate, reward, e))


cdef inline double _inflation(const FundModel *m, const double *state, const double *e) noexcept nogil:
    return state[m.terms] - _bond_return(m, m.nominal, 0, state[0], reward_at(m, state[0]), e)


cdef inline double _capped(const Indexation *rule, double inflation) noexcept nogil:
    return min(rule.fixed + (1 - rule.erosion) * inflation, rule.cap)


cdef void _survival(const Year *year, const double *state, double *living) noexcept nogil:
    """Each cohort's member's and spouse's chance of living through the year: (live, 2)."""
    cdef double level = exp(state[2 * year.model.terms])
    cdef int c
    for c in range(year.live):
        living[2 * c] = -level * year.rates[c * YEARLY_ROWS + MEMBER_FORCE]
        living[2 * c + 1] = -level * year.rates[c * YEARLY_ROWS + SPOUSE_FORCE]
    year.ops.exp(living, living, 2 * year.live)


cdef void _move_fund(const Year *year, const double *state, const double *living, const double *e,
                     double inflation, double *factors, double *out, double *paid) noexcept nogil:
    """Writes mortality and the amounts to `out`, and the year's two payments to `paid`."""
    cdef const FundModel *m = year.model
    cdef const double *held
    cdef const double *rates
    cdef const double *term
    cdef const int64_t *cohort
    cdef double main, leavers, spouse, joint, dead, retiring
    cdef double at_start = 0, at_end = 0, lump_sums = 0
    cdef double general = _exposed(m.salary, 1, e) + m.salary[6] * e[<int>SALARY_SHOCK]
    cdef int c, own = 3, date = year.date, slots = m.slots
    factors[0] = _capped(&m.increases, inflation) - inflation
    factors[1] = max(_capped(&m.increases, inflation), m.increases.floor) - inflation
    factors[2] = max(_capped(&m.revaluation, inflation), m.revaluation.floor) - inflation
    for c in range(year.own_shocks):
        factors[3 + c] = general + year.own[c] * e[COMMON_SHOCKS + c]
    year.ops.exp(factors, factors, 3 + year.own_shocks)
    cdef double increase = factors[1], revaluation = factors[2]
    out[0] = (state[2 * m.terms] + _exposed(m.mortality, 1, e)
              + m.mortality[6] * e[<int>MORTALITY_SHOCK])
    for c in range(year.live):
        held, cohort = state + 2 * m.terms + 1 + c * slots, m.cohort + c * COHORT_COLUMNS
        main, leavers, spouse, joint = held[<int>MAIN], 0, 0, 0
        if slots > SPOUSE:
            spouse = held[<int>SPOUSE] * living[2 * c + 1]
            joint = held[<int>JOINT] * living[2 * c] * living[2 * c + 1]
            at_start += held[<int>SPOUSE] - held[<int>JOINT]
            at_end += spouse - joint
            spouse, joint = spouse * increase, joint * increase
        if date >= cohort[<int>RETIRES]:
            at_start += main
            at_end += main * living[2 * c]
            main *= living[2 * c] * increase
        else:
            rates, term = year.rates + c * YEARLY_ROWS, m.term + c * TERM_COLUMNS
            if not cohort[<int>SALARY_LINKED]:
                main *= revaluation
            elif date < cohort[<int>RETIRES] - 1:
                main *= factors[own]
                own += 1
            if slots > LEAVERS:
                leavers = held[<int>LEAVERS] * revaluation
            dead = main * rates[<int>DIE] + leavers * (1 - rates[<int>SURVIVE])
            leavers = leavers * rates[<int>SURVIVE] + main * rates[<int>LEAVE]
            main *= rates[<int>STAY]
            lump_sums += term[<int>DEATH_LUMP_SUM] * dead
            spouse += term[<int>SPOUSE_SHARE] * dead
            if date == cohort[<int>RETIRES] - 1:
                retiring = main + leavers
                lump_sums += term[<int>LUMP_SUM] * retiring
                main, leavers = term[<int>RETAINED] * retiring, 0
                joint = term[<int>SPOUSE_SHARE] * retiring
                spouse += joint
        if c < year.surviving:
            out[1 + c * slots + MAIN] = main
            if slots > LEAVERS:
                out[1 + c * slots + LEAVERS] = leavers
            if slots > SPOUSE:
                out[1 + c * slots + SPOUSE], out[1 + c * slots + JOINT] = spouse, joint
    paid[0] = m.weights[date] * at_start / 2
    paid[1] = m.weights[date + 1] * at_end / 2 * factors[0] + lump_sums


cdef void _move_curves(const FundModel *m, const double *state, const double *e, double inflation,
                       double *out) noexcept nogil:
    _move_curve(m, m.real, state, state[0], 0, e, out)
    _move_curve(m, m.nominal, state + m.terms, state[0], inflation, e, out + m.terms)


cdef object _prepare(Model model, int date, Year *year):
    """Fills `year`, and returns the array that it points into."""
    cdef const FundModel *m = &model.c
    cdef const int64_t *cohort
    cdef int c, row, own = 0
    year.model, year.ops, year.date = m, active_ops(), date
    year.own_shocks = model.shocks(date) - COMMON_SHOCKS
    year.live, year.surviving = live_cohorts(m, date), live_cohorts(m, date + 1)
    cdef double[::1] rates = np.empty(year.live * (YEARLY_ROWS + 1))
    for c in range(year.live):
        cohort = m.cohort + c * COHORT_COLUMNS
        for row in range(YEARLY_ROWS):
            rates[c * YEARLY_ROWS + row] = m.yearly[(<Py_ssize_t>c * YEARLY_ROWS + row) * m.years + date]
        if cohort[<int>SALARY_LINKED] and date < cohort[<int>RETIRES] - 1:
            rates[year.live * YEARLY_ROWS + own] = rates[c * YEARLY_ROWS + OWN_VOLATILITY]
            own += 1
    year.rates, year.own = &rates[0], &rates[year.live * YEARLY_ROWS]
    return rates


cdef inline void _gather(const double *shocks, Py_ssize_t stride, Py_ssize_t count,
                         double *e) noexcept nogil:
    cdef Py_ssize_t d
    for d in range(count):
        e[d] = shocks[d * stride]


cdef void _advance_node(const Year *year, const double *state, const double *shocks,
                        Py_ssize_t stride, double *scratch, double *out, double *paid) noexcept nogil:
    cdef double *living = scratch
    cdef double *e = living + 2 * year.live
    _gather(shocks, stride, COMMON_SHOCKS + year.own_shocks, e)
    cdef double inflation = _inflation(year.model, state, e)
    _survival(year, state, living)
    _move_curves(year.model, state, e, inflation, out)
    _move_fund(year, state, living, e, inflation, e + COMMON_SHOCKS + year.own_shocks,
               out + 2 * year.model.terms, paid)


def advance(Model model, int date, states, shocks, next_states, int threads):
    """Moves each node along its own shocks, writing `next_states`.

    states: (scrambles, nodes, model.width(date)).
    shocks: (scrambles, model.shocks(date), nodes).
    next_states: (scrambles, nodes, model.width(date + 1)).
    Returns (scrambles, nodes, 2): the payments at the year's start and at its end.
    """
    cdef const double[:, :, ::1] now = states, e = shocks
    cdef double[:, :, ::1] out = next_states
    cdef Py_ssize_t scrambles = now.shape[0], nodes = now.shape[1], task, r, i
    require_shape("states", states, (scrambles, nodes, model.width(date)))
    require_shape("shocks", shocks, (scrambles, model.shocks(date), nodes))
    require_shape("next_states", next_states, (scrambles, nodes, model.width(date + 1)))
    cdef Year year
    kept = _prepare(model, date, &year)
    payments = np.empty((scrambles, nodes, 2))
    cdef double[:, :, ::1] paid = payments
    cdef double[:, ::1] scratch = np.empty((threads, 4 * year.live + 16 + SLACK))
    for task in prange(scrambles * nodes, nogil=True, num_threads=threads, schedule="dynamic",
                       chunksize=min(16, 1 + scrambles * nodes // (8 * threads))):
        r, i = task // nodes, task % nodes
        _advance_node(&year, &now[r, i, 0], &e[r, 0, i], nodes, aligned(&scratch[thread_number(), 0]),
                      &out[r, i, 0], &paid[r, i, 0])
    del kept
    return payments


cdef void _describe(const FundModel *m, int live, const double *state, const int64_t *picked,
                    Py_ssize_t count, Py_ssize_t stride, double *out) noexcept nogil:
    """The state's coordinates, but with logarithms for the bond prices and mortality."""
    cdef const double *held = state + 2 * m.terms + 1
    cdef Py_ssize_t d
    cdef double pension
    for d in range(count):
        out[d * stride] = -state[picked[d]]
    out[count * stride] = state[2 * m.terms]
    for d in range(live):
        pension = held[<int>MAIN]
        if m.slots > LEAVERS:
            pension += held[<int>LEAVERS]
        if m.slots > SPOUSE:
            pension += held[<int>SPOUSE] - held[<int>JOINT]
        out[(count + 1 + d) * stride] = pension
        held += m.slots


cdef void _move_picked(const FundModel *m, const double *state, const double *e, double inflation,
                       const int64_t *picked, Py_ssize_t count, double *out) noexcept nogil:
    cdef double reward = reward_at(m, state[0])
    cdef Py_ssize_t d
    cdef int term
    for d in range(count):
        term = <int>picked[d] + 1
        if term <= m.terms:
            out[picked[d]] = (_next_level(m, state, term)
                              - _bond_return(m, m.real, term, state[0], reward, e))
        else:
            term -= m.terms
            out[picked[d]] = (_next_level(m, state + m.terms, term) - inflation
                              - _bond_return(m, m.nominal, term, state[0], reward, e))


cdef void _branch_node(const Year *year, const double *state, const double *shocks, Py_ssize_t points,
                       const int64_t *picked, Py_ssize_t count, double *scratch, double *coordinates,
                       double *next_coordinates, double *paid_now, double *paid_next,
                       double *next_proxy) noexcept nogil:
    cdef const FundModel *m = year.model
    cdef double *living = scratch + scratch_size(m)
    cdef double *e = living + 2 * year.live
    cdef double *factors = e + COMMON_SHOCKS + year.own_shocks
    cdef double *moved = factors + 3 + year.own_shocks
    cdef double[2] paid
    cdef double inflation
    cdef Py_ssize_t j
    _describe(m, year.live, state, picked, count, 1, coordinates)
    year.ops.exp(coordinates, coordinates, count + 1)
    _survival(year, state, living)
    for j in range(points):
        _gather(shocks + j, points, COMMON_SHOCKS + year.own_shocks, e)
        inflation = _inflation(m, state, e)
        _move_fund(year, state, living, e, inflation, factors, moved + 2 * m.terms, paid)
        paid_now[0], paid_next[j] = paid[0], paid[1]
        if next_proxy == NULL:
            _move_picked(m, state, e, inflation, picked, count, moved)
        else:
            _move_curves(m, state, e, inflation, moved)
            next_proxy[j] = year.ops.proxy(m, year.date + 1, moved, scratch)
        _describe(m, year.surviving, moved, picked, count, points, next_coordinates + j)
    year.ops.exp(next_coordinates, next_coordinates, (count + 1) * points)


def branch(Model model, int date, states, shocks, const int64_t[::1] picked, next_coordinates,
           paid_next, next_proxy, int threads):
    """Moves each node along every secondary point, and describes where it lands.

    A state's coordinates are the prices of the `picked` bonds (places in the state), the level
    of mortality, and the pension of each cohort that can still be paid.

    states: (scrambles, nodes, model.width(date)).
    shocks: (scrambles, model.shocks(date), points).
    next_coordinates: (scrambles, nodes, coordinates at date + 1, points), written.
    paid_next, next_proxy: (scrambles, nodes, points), written; the last may be None.
    Returns the nodes' own coordinates, and their payments at the year's start.
    """
    cdef const double[:, :, ::1] now = states, e = shocks
    cdef Py_ssize_t scrambles = now.shape[0], nodes = now.shape[1], points = e.shape[2], task, r, i
    cdef Py_ssize_t count = picked.shape[0]
    cdef Year year
    kept = _prepare(model, date, &year)
    require_shape("states", states, (scrambles, nodes, model.width(date)))
    require_shape("shocks", shocks, (scrambles, model.shocks(date), points))
    require_shape("next_coordinates", next_coordinates,
                  (scrambles, nodes, count + 1 + year.surviving, points))
    require_shape("paid_next", paid_next, (scrambles, nodes, points))
    require_shape("next_proxy", next_proxy, (scrambles, nodes, points))
    if not points or not all([0 <= picked[i] < 2 * model.c.terms for i in range(count)]):
        raise ValueError("there are no points, or a picked bond is not in the state")
    coordinates, paid_now = np.empty((scrambles, nodes, count + 1 + year.live)), np.empty((scrambles, nodes))
    cdef double[:, :, ::1] own = coordinates, at_end = paid_next, proxies = next_proxy
    cdef double[:, :, :, ::1] landed = next_coordinates
    cdef double[:, ::1] at_start = paid_now
    cdef bint valued = next_proxy is not None
    cdef double[:, ::1] scratch = np.empty(
        (threads, scratch_size(&model.c) + 4 * year.live + 16 + model.width(date) + SLACK))
    for task in prange(scrambles * nodes, nogil=True, num_threads=threads, schedule="dynamic",
                       chunksize=min(16, 1 + scrambles * nodes // (8 * threads))):
        r, i = task // nodes, task % nodes
        _branch_node(&year, &now[r, i, 0], &e[r, 0, 0], points, &picked[0], count,
                     aligned(&scratch[thread_number(), 0]), &own[r, i, 0], &landed[r, i, 0, 0],
                     &at_start[r, i], &at_end[r, i, 0], &proxies[r, i, 0] if valued else NULL)
    del kept
    return coordinates, paid_now

"""Moving a fund and its economy: along primary paths, and from a node to its secondary points.

Records and states are held by year, then by tile of LANES paths, then by field, then by path.
"""

from cython.parallel cimport prange
from libc.stdint cimport int64_t
from libc.string cimport memcpy

import numpy as np

from tp2._core.lanes cimport exp_of, magnitude, vd
from tp2._core.pricing.figures cimport LANES, WIDE, blocks, fill, store
from tp2._core.pricing.model cimport (
    COMMON_SHOCKS, EMPHASIS, FEATURES, GAUGES_AT, LADDER_PRICE, LIKELIHOOD, PAID_NOW, PROXY, RATE,
    Model, read_model, record_width, state_width,
)
from tp2._core.pricing.recording cimport record_node
from tp2._core.pricing.stepping cimport (
    Work, appraise_landed, new_work, paid_at_end, step, work_size,
)
from tp2._core.pricing.weighing cimport (
    TILT_VECTORS, Tilt, Weights, likelihood, read_tilt, start_weights, weigh_year,
)
from tp2._core.tasks cimport SLACK, aligned, doubles, integers, require_shape, thread_number

TILE = LANES
FIELDS = {
    "proxy": PROXY, "paid_now": PAID_NOW, "rate": RATE, "ladder_price": LADDER_PRICE,
    "likelihood": LIKELIHOOD, "emphasis": EMPHASIS,
}


def sizes(layout):
    """The fields of each year's record and of its state, and the doubles of a thread's scratch."""
    cdef Model m
    read_model(layout, &m)
    widths = np.array([(record_width(&m, year), state_width(&m, year)) for year in range(m.years)])
    return widths[:, 0], widths[:, 1], work_size(&m) * LANES


cdef struct Walk:
    Py_ssize_t paths
    const double *today
    const int64_t *recorded   # (years,) how many tiles have a record
    const int64_t *record_at
    const int64_t *state_at
    Tilt tilt


cdef void _walk(const Model *m, const Walk *plan, Py_ssize_t tile, const double *common,
                const double *own, vd *scratch, double *records, double *states,
                double *payments) noexcept nogil:
    cdef Work w = new_work(m, scratch)
    cdef Py_ssize_t year, n, v, paths = plan.paths, first = tile * LANES
    cdef vd[WIDE] paid
    cdef Weights weights
    cdef vd odds
    cdef vd *record = NULL
    cdef vd *following
    for n in range(state_width(m, 0)):
        fill(w.state + n * WIDE, 1, plan.today[n])
    fill(paid, 1, 0)
    start_weights(&weights)
    if tile < plan.recorded[0]:
        record = <vd *>(records + tile * record_width(m, 0) * LANES)
        fill(record, GAUGES_AT, 0)
        fill(record + LIKELIHOOD * WIDE, 1, 1)
    for year in range(m.years):
        following = NULL
        if year + 1 < m.years and tile < plan.recorded[year + 1]:
            following = <vd *>(records + plan.record_at[year + 1] + tile * record_width(m, year + 1) * LANES)
        if states != NULL:
            n = state_width(m, year) * LANES
            memcpy(states + plan.state_at[year] + tile * n, w.state, n * sizeof(double))
        step(m, year, &w, common + year * COMMON_SHOCKS * paths + first,
             own + m.year[year].first_own * paths + first, paths, paths - first,
             record != NULL or following != NULL)
        if record != NULL:
            record_node(m, year, &w, record)
        if following != NULL:
            appraise_landed(m, year, &w, following)
            weigh_year(m, &plan.tilt, w.state, w.shocks, &weights)
            for v in range(WIDE):
                following[LIKELIHOOD * WIDE + v] = odds = likelihood(&plan.tilt, &weights, v)
                following[EMPHASIS * WIDE + v] = (odds * exp_of(weights.state_price[v])
                                                  * magnitude(following[PROXY * WIDE + v]))
        for v in range(WIDE):
            paid[v] = paid[v] + w.sums[m.indices * WIDE + v]
        store(payments + year * paths + first, paths - first, paid)
        for v in range(WIDE):
            paid[v] = paid_at_end(m, &w, v)
        record, w.state, w.landed = following, w.landed, w.state
    store(payments + m.years * paths + first, paths - first, paid)


def walk(layout, common, own, tilt, double tilted, recorded, record_at, state_at, records, states,
         payments, tiles, int threads):
    """Takes some `tiles` (a range) of each scramble's paths from today to the last payment.

    common: (scrambles, years, COMMON_SHOCKS, paths) shocks.
    own: (scrambles, the own shocks of every year, paths).
    tilt: (TILT_VECTORS, COMMON_SHOCKS) how the share `tilted` of the paths with a record were drawn.
    recorded: (years,) how many tiles have a record; after the first year it may not grow.
    record_at, state_at: (years + 1,) where each year begins in a scramble's records and states.
    records, states: (scrambles, the last of those), written; the states may be None.
    payments: (scrambles, years + 1, paths), written.
    """
    cdef Model m
    cdef Walk plan
    read_model(layout, &m)
    cdef Py_ssize_t scrambles = len(common), paths = common.shape[3], task, r
    cdef Py_ssize_t first = tiles.start, count = len(tiles), owns = m.year[m.years].first_own
    cdef Py_ssize_t record_size = record_at[m.years], state_size = state_at[m.years]
    require_shape("common", common, (scrambles, m.years, COMMON_SHOCKS, paths))
    require_shape("own", own, (scrambles, owns, paths))
    require_shape("tilt", tilt, (TILT_VECTORS, COMMON_SHOCKS))
    require_shape("records", records, (scrambles, record_size))
    require_shape("states", states, (scrambles, state_size))
    require_shape("payments", payments, (scrambles, m.years + 1, paths))
    if not 0 <= first <= first + count <= blocks(paths):
        raise ValueError(f"there are no tiles {tiles} of {paths} paths")
    plan.paths, plan.today, plan.recorded = paths, doubles(layout.today), integers(recorded)
    plan.record_at, plan.state_at = integers(record_at), integers(state_at)
    read_tilt(doubles(tilt), tilted, &plan.tilt)
    cdef const double *e = doubles(common)
    cdef const double *z = doubles(own)
    cdef double *to_records = <double *>doubles(records)
    cdef double *to_states = <double *>doubles(states)
    cdef double *paid = <double *>doubles(payments)
    cdef double[:, ::1] scratch = np.empty((threads, work_size(&m) * LANES + SLACK))
    for task in prange(scrambles * count, nogil=True, num_threads=threads, schedule="dynamic"):
        r = task // count
        _walk(&m, &plan, first + task % count, e + r * m.years * COMMON_SHOCKS * paths,
              z + r * owns * paths, <vd *>aligned(&scratch[thread_number(), 0]),
              to_records + r * record_size, to_states + r * state_size if to_states != NULL else NULL,
              paid + r * (m.years + 1) * paths)


cdef struct Branching:
    Py_ssize_t year, points, pots, bonds, now, later
    const int64_t *picked   # the bonds' places in the state
    const int64_t *order    # the rows, those that last longest first
    const int64_t *spans    # (2, pots, 2) the rows of each pot, this year and next


cdef void _describe(const Model *m, const Branching *b, const vd *state, bint landed, vd *totals,
                    Py_ssize_t stride, Py_ssize_t count, double *out) noexcept nogil:
    cdef const int64_t *spans = b.spans + landed * 2 * b.pots
    cdef const vd *held = state + (2 * m.terms + 1) * WIDE
    cdef vd[WIDE] figure
    cdef Py_ssize_t n, v
    for n in range(b.bonds + 1):
        for v in range(WIDE):
            if n < b.bonds:
                figure[v] = exp_of(-state[b.picked[n] * WIDE + v])
            else:
                figure[v] = exp_of(state[2 * m.terms * WIDE + v])
        store(out + n * stride, count, figure)
    fill(totals, m.rows, 0)
    for n in range(b.pots):
        for v in range(spans[2 * n] * WIDE, spans[2 * n + 1] * WIDE):
            totals[v] += held[0]
            held += 1
    for n in range(b.later if landed else b.now):
        store(out + (b.bonds + 1 + n) * stride, count, totals + b.order[n] * WIDE)


cdef void _branch(const Model *m, const Branching *b, const double *state, const double *shocks,
                  vd *scratch, double *coordinates, double *next_coordinates, double *paid_next,
                  double *next_proxy) noexcept nogil:
    cdef Work w = new_work(m, scratch)
    cdef Py_ssize_t n, v, block, first, points = b.points
    cdef vd[WIDE] paid
    for n in range(state_width(m, b.year)):
        fill(w.state + n * WIDE, 1, state[n * LANES])
    _describe(m, b, w.state, False, w.spare, 1, 1, coordinates)
    for block in range(blocks(points)):
        first = block * LANES
        step(m, b.year, &w, shocks + first, shocks + COMMON_SHOCKS * points + first, points,
             points - first, next_proxy != NULL)
        for v in range(WIDE):
            paid[v] = paid_at_end(m, &w, v)
        store(paid_next + first, points - first, paid)
        _describe(m, b, w.landed, True, w.spare, points, points - first, next_coordinates + first)
        if next_proxy != NULL:
            appraise_landed(m, b.year, &w, w.rest)
            store(next_proxy + first, points - first, w.rest + PROXY * WIDE)


def branch(layout, int year, const double[:, :, :, :] states, Py_ssize_t first, shocks, picked,
           coordinates, next_coordinates, paid_next, next_proxy, int threads):
    """Moves each node from number `first` along every secondary point, and says where it lands.

    A state's coordinates are the prices of the `picked` bonds (places in the state), the level
    of mortality, and the sum of the pots of each row that can still be paid.

    states: (scrambles, tiles, fields, TILE).
    shocks: (scrambles, the year's common and own shocks, points).
    coordinates: (scrambles, nodes, this year's), written.
    next_coordinates: (scrambles, nodes, next year's, points), written.
    paid_next, next_proxy: (scrambles, nodes, points), written; the last may be None.
    """
    cdef Model m
    cdef Branching b
    read_model(layout, &m)
    cdef Py_ssize_t scrambles, nodes, points, task, r, i
    scrambles, nodes, points = paid_next.shape
    b.year, b.points, b.pots, b.bonds = year, points, layout.spans.shape[1], len(picked)
    b.now, b.later = layout.live[year], layout.live[year + 1]
    b.picked, b.order = integers(picked), integers(layout.order)
    b.spans = integers(layout.spans) + year * 2 * b.pots
    cdef Py_ssize_t dimensions = COMMON_SHOCKS + m.year[year + 1].first_own - m.year[year].first_own
    require_shape("shocks", shocks, (scrambles, dimensions, points))
    require_shape("coordinates", coordinates, (scrambles, nodes, b.bonds + 1 + b.now))
    require_shape("next_coordinates", next_coordinates, (scrambles, nodes, b.bonds + 1 + b.later, points))
    require_shape("next_proxy", next_proxy, (scrambles, nodes, points))
    if not (0 <= first <= states.shape[1] * LANES - nodes and states.shape[2] == state_width(&m, year)):
        raise ValueError("the states are not those of these nodes")
    cdef const double *e = doubles(shocks)
    cdef double[:, :, ::1] own = coordinates, at_end = paid_next, proxies = next_proxy
    cdef double[:, :, :, ::1] landed = next_coordinates
    cdef bint valued = next_proxy is not None
    cdef double[:, ::1] scratch = np.empty((threads, work_size(&m) * LANES + SLACK))
    for task in prange(scrambles * nodes, nogil=True, num_threads=threads, schedule="dynamic",
                       chunksize=min(16, 1 + scrambles * nodes // (8 * threads))):
        r, i = task // nodes, task % nodes
        _branch(&m, &b, &states[r, (first + i) // LANES, 0, (first + i) % LANES],
                e + r * dimensions * points, <vd *>aligned(&scratch[thread_number(), 0]),
                &own[r, i, 0], &landed[r, i, 0, 0], &at_end[r, i, 0], &proxies[r, i, 0] if valued else NULL)

"""A year ahead of each node, from its record alone; and the regression's backward pass.

A year's shocks multiply every node's keys and bonds by the same factors, so these are tabulated
once, for each block of LANES secondary points.
"""

from cython.parallel cimport prange
from libc.math cimport fabs, sqrt
from libc.stdint cimport int64_t

import numpy as np

from tp2._core.lanes cimport exp_array, exp_of, least, most, splat, vd
from tp2._core.pricing.expanding cimport (
    Expansion, centre_on, estimate_at, is_sum, read_fit, tabulate_points,
)
from tp2._core.pricing.figures cimport LANES, WIDE, blocks, fill, load, store, take
from tp2._core.pricing.hedging cimport (
    HEDGE_AT, LEFTOVER_AT, MOST, PRICE_AT, Assets, Setting, measure, price_node,
)
from tp2._core.pricing.model cimport (
    BETA, COMMON_SHOCKS, CONVEXITY, CURVE_FEATURES, DEFLATOR, EMPHASIS, FEATURES, GAUGES_AT,
    LADDER_PRICE, LIKELIHOOD, MORTALITY, MORTALITY_SHOCK, PAID_NOW, PROXY, RATE, RETURN_COLUMNS,
    SALARY_DEVIATION, SALARY_OFFSET, SALARY_SHOCK, Index, Model, bond, exposed, key_count, read_model,
    record_width,
)
from tp2._core.pricing.pooling cimport EVIDENCE, give_evidence, take_evidence
from tp2._core.pricing.proxy cimport appraise, exponent, read_gauges
from tp2._core.pricing.quadratic cimport Fitting, fitted_size, fitting_in, fitting_room, pose, settle
from tp2._core.tasks cimport SLACK, aligned, doubles, integers, require_shape, thread_number

# A block's table has a record's fields: what the shocks add to each, or multiply it by. The
# backward pass then turns its first fields into the terms of `expanding.pxd`.
cdef enum:
    SALARY_NORMAL = SALARY_DEVIATION
    PAID_NEXT = PROXY + 1, LADDER_VALUE, OUTCOMES


cdef inline Py_ssize_t _table_room(const Model *m, Py_ssize_t points) noexcept nogil:
    """In doubles: the tables of any year, and the scratch of `_tabulate` or `_look`."""
    cdef Py_ssize_t widest = GAUGES_AT + m.gauges + 2 * m.indices + m.most_keys + 2 * m.grid
    return (blocks(points) * widest + widest + m.most_options + COMMON_SHOCKS) * LANES


cdef vd *_tabulate(const Model *m, Py_ssize_t year, const double *shocks, Py_ssize_t points,
                   vd *table) noexcept nogil:
    """Writes the table of each block of `shocks` (COMMON_SHOCKS, points); gives the room after."""
    cdef Py_ssize_t width = record_width(m, year) * WIDE, rungs = m.year[year].rungs, block, first, curve, n, v
    cdef vd *after = table + blocks(points) * width
    cdef vd *e = after
    cdef vd *curves = e + COMMON_SHOCKS * WIDE
    cdef vd *rises
    cdef vd *keys
    cdef vd *ladder
    cdef vd inflation, gain
    for block in range(blocks(points)):
        first = block * LANES
        rises = table + (GAUGES_AT + m.gauges) * WIDE
        keys = rises + 2 * m.indices * WIDE
        ladder = keys + key_count(m, year) * WIDE
        for n in range(COMMON_SHOCKS):
            load(shocks + n * points + first, points - first, e + n * WIDE)
        for v in range(WIDE):
            inflation = -exposed(bond(m, 1, 0), e + v)
            table[DEFLATOR * WIDE + v] = exp_of(-inflation)
            table[SALARY_OFFSET * WIDE + v] = exposed(m.drivers, e + v)
            table[SALARY_NORMAL * WIDE + v] = e[SALARY_SHOCK * WIDE + v]
            table[MORTALITY * WIDE + v] = (exposed(m.drivers + 7, e + v)
                                           + m.drivers[13] * e[MORTALITY_SHOCK * WIDE + v])
            for n in range(m.indices):
                rises[n * WIDE + v] = exp_of(m.index[n].share * inflation)
            for curve in range(2):
                for n in range(m.grid):
                    gain = exposed(bond(m, curve, m.terms_of[n]), e + v)
                    curves[(curve * m.grid + n) * WIDE + v] = -gain - inflation * <double>curve
                    if curve < m.curves and n < rungs:
                        ladder[(curve * rungs + n) * WIDE + v] = exp_of(gain)
        read_gauges(m, curves, table + GAUGES_AT * WIDE)
        for n in range(CURVE_FEATURES * WIDE):
            table[n] = table[GAUGES_AT * WIDE + n]
        for n in range(key_count(m, year)):
            exponent(m, year, n, curves, 0, keys + n * WIDE)
            for v in range(WIDE):
                keys[n * WIDE + v] = exp_of(keys[n * WIDE + v])
        table += width
    return after


cdef inline void _look(const Model *m, Py_ssize_t year, const double *record, const vd *table,
                       vd *scratch, vd *out) noexcept nogil:
    """Writes the OUTCOMES of one node, whose fields are LANES apart, at one block of points; but
    not the features that are sums."""
    cdef Py_ssize_t rises = GAUGES_AT + m.gauges, paid = rises + m.indices, keys = paid + m.indices
    cdef Py_ssize_t n, v, ladder = keys + key_count(m, year)
    cdef vd *growth = take(&scratch, m.indices)
    cdef vd *gauges = take(&scratch, m.gauges)
    cdef vd[WIDE] deflator, total, grown
    cdef const Index *index
    for v in range(WIDE):
        deflator[v] = record[DEFLATOR * LANES] * table[DEFLATOR * WIDE + v]
        growth[v], total[v] = splat(1), splat(record[paid * LANES])
    for n in range(1, m.indices):
        index = m.index + n
        if n != m.salary_index:
            for v in range(WIDE):
                grown[v] = record[(rises + n) * LANES] * table[(rises + n) * WIDE + v]
                grown[v] = most(splat(index.least), least(splat(index.greatest), grown[v])) * deflator[v]
        elif m.year[year].salaried:
            for v in range(WIDE):
                grown[v] = exp_of(record[SALARY_OFFSET * LANES] + table[SALARY_OFFSET * WIDE + v]
                                  + record[SALARY_DEVIATION * LANES] * table[SALARY_NORMAL * WIDE + v])
        else:
            continue
        for v in range(WIDE):
            growth[n * WIDE + v] = grown[v]
            total[v] = total[v] + record[(paid + n) * LANES] * grown[v]
    for v in range(WIDE):
        out[PAID_NEXT * WIDE + v], total[v] = total[v], splat(0)
    for n in range(ladder, ladder + m.curves * m.year[year].rungs):
        for v in range(WIDE):
            total[v] = total[v] + record[n * LANES] * table[n * WIDE + v]
    for v in range(WIDE):
        out[LADDER_VALUE * WIDE + v] = total[v]
    for n in range(CURVE_FEATURES, m.gauges):
        for v in range(WIDE):
            gauges[n * WIDE + v] = record[(GAUGES_AT + n) * LANES] + table[(GAUGES_AT + n) * WIDE + v]
    appraise(m, year, record + keys * LANES, LANES, table + keys * WIDE, growth, gauges, scratch, out)


cdef inline void _node_parts(const double *record, double *parts) noexcept nogil:
    """What the features that are sums will be at the year's end, with no shock."""
    cdef Py_ssize_t n
    for n in range(FEATURES):
        parts[n] = record[(GAUGES_AT + n if n < CURVE_FEATURES else n) * LANES]


cdef void _look_ahead(const Model *m, Py_ssize_t year, const double *record, const vd *tables,
                      Py_ssize_t points, vd *scratch, double *features, double *values,
                      Py_ssize_t stride) noexcept nogil:
    cdef vd[OUTCOMES][WIDE] out
    cdef double[FEATURES] parts
    cdef const vd *table
    cdef Py_ssize_t block, first, n, v
    _node_parts(record, parts)
    for block in range(blocks(points)):
        first, table = block * LANES, tables + block * record_width(m, year) * WIDE
        _look(m, year, record, table, scratch, out[0])
        for n in range(FEATURES):
            for v in range(WIDE if is_sum(n) else 0):
                out[n][v] = parts[n] + table[n * WIDE + v]
            store(features + n * points + first, points - first, out[n])
        for n in range(OUTCOMES - FEATURES):
            store(values + n * stride + first, points - first, out[FEATURES + n])


def look_ahead(layout, int year, const double[:, :, :, :] records, Py_ssize_t first, shocks,
               next_features, next_values, int threads):
    """The year's end at every secondary point of each node from number `first`.

    records: (scrambles, tiles, fields, TILE).
    shocks: (scrambles, at least COMMON_SHOCKS, points); only the common shocks are used.
    next_features: (scrambles, nodes, FEATURES, points), written.
    next_values: (3, scrambles, nodes, points), written: the proxy, the payment and the ladder.
    """
    cdef Model m
    read_model(layout, &m)
    cdef const double[:, :, ::1] e = shocks
    cdef double[:, :, :, ::1] features = next_features, values = next_values
    cdef Py_ssize_t scrambles = e.shape[0], nodes = values.shape[2], points = e.shape[2], r, i
    require_shape("shocks", shocks, (records.shape[0], max(e.shape[1], <int>COMMON_SHOCKS), points))
    require_shape("next_features", next_features, (scrambles, nodes, FEATURES, points))
    require_shape("next_values", next_values, (3, scrambles, nodes, points))
    if not (0 <= first <= records.shape[1] * LANES - nodes and records.shape[2] == record_width(&m, year)):
        raise ValueError("the records are not those of these nodes")
    cdef double[:, ::1] scratch = np.empty((threads, _table_room(&m, points) + SLACK))
    cdef vd *tables
    cdef vd *spare
    for r in prange(scrambles, nogil=True, num_threads=threads, schedule="dynamic"):
        tables = <vd *>aligned(&scratch[thread_number(), 0])
        spare = _tabulate(&m, year, &e[r, 0, 0], points, tables)
        for i in range(nodes):
            _look_ahead(&m, year, &records[r, (first + i) // LANES, 0, (first + i) % LANES], tables,
                        points, spare, &features[r, i, 0, 0], &values[0, r, i, 0],
                        scrambles * nodes * points)


cdef struct Pass:
    Setting setting
    const double *assets  # (assets, RETURN_COLUMNS)
    const int64_t *record_at
    Py_ssize_t nodes, pool
    bint matched, curved
    double prior


cdef inline Py_ssize_t _pass_room(const Model *m, Py_ssize_t assets, Py_ssize_t nodes,
                                  Py_ssize_t points) noexcept nogil:
    return _table_room(m, points) + (2 * assets + 2) * (points + LANES) + (FEATURES + 2) * nodes + SLACK


def scratch_size(layout, Py_ssize_t assets, Py_ssize_t nodes, Py_ssize_t points):
    """The doubles that a thread of `roll_back` or `look_ahead` takes, at most."""
    cdef Model m
    read_model(layout, &m)
    return _pass_room(&m, assets, nodes, points)


cdef void _roll_year(const Model *m, const Pass *p, Py_ssize_t year, const double *records,
                     const double *shocks, const double *weights, const double *later, double *scratch,
                     Fitting fitting, double *evidence, double *today, double *figures) noexcept nogil:
    """Prices one scramble's nodes, given the fit of a year `later` (or NULL), and poses theirs."""
    cdef Py_ssize_t points = p.setting.points, count = p.setting.assets, width = record_width(m, year)
    cdef Py_ssize_t node, block, first, a, v
    cdef vd *tables = <vd *>scratch
    cdef vd *spare = _tabulate(m, year, shocks, points, tables)
    cdef double *target = scratch + _table_room(m, points)
    cdef double *returns = target + 2 * (points + LANES)
    cdef double *values = returns + 2 * count * points
    cdef double *emphasis = values + p.nodes
    cdef double *features = emphasis + p.nodes
    cdef const double *record
    cdef vd[OUTCOMES][WIDE] out
    cdef vd[WIDE] estimate
    cdef double[MOST + 1] scale
    cdef double[HEDGE_AT + MOST] priced
    cdef double reward, price, likelihood, total = 0, unhedged = 0, level = 0, size = 0
    cdef double[FEATURES] parts
    cdef Assets assets
    cdef Expansion fit
    if later != NULL:
        read_fit(later, &fit)
    for block in range(blocks(points)):
        first = block * LANES
        if later != NULL:
            tabulate_points(&fit, tables + block * width * WIDE)
        for a in range(6):
            load(shocks + a * points + first, points - first, out[a])
        for a in range(count):
            for v in range(WIDE):
                estimate[v] = exp_of(exposed(p.assets + a * RETURN_COLUMNS, out[0] + v))
            store(returns + a * points + first, points - first, estimate)
    assets.weighted, assets.held = returns + count * points, 0
    measure(&p.setting, returns, weights, target, &assets)
    fill(estimate, 1, 0)
    for node in range(p.nodes):
        record = records + node // LANES * width * LANES + node % LANES
        if later != NULL:
            _node_parts(record, parts)
            centre_on(&fit, parts)
        for block in range(blocks(points)):
            first = block * LANES
            _look(m, year, record, tables + block * width * WIDE, spare, out[0])
            if later != NULL:
                for v in range(WIDE):
                    estimate[v] = estimate_at(&fit, tables + block * width * WIDE + v, out[0] + v)
            for v in range(WIDE):
                (<vd *>(target + first))[v] = (out[<int>PAID_NEXT][v] - out[<int>LADDER_VALUE][v] * <double>p.matched
                                               + estimate[v] * out[<int>PROXY][v])
        scale[count] = record[RATE * LANES]
        reward = m.reward_constant + m.reward_slope * max(scale[count], 0)
        for a in range(count):
            scale[a] = (scale[count] + reward * p.assets[a * RETURN_COLUMNS + BETA]
                        - p.assets[a * RETURN_COLUMNS + CONVEXITY])
        exp_array(scale, scale, count + 1)
        price_node(&p.setting, &assets, target, weights, target + points + LANES, scale, scale[count], priced)
        price = priced[<int>PRICE_AT] + record[PAID_NOW * LANES] + p.matched * record[LADDER_PRICE * LANES]
        values[node] = price / record[PROXY * LANES] if record[PROXY * LANES] != 0 else 1
        emphasis[node] = record[EMPHASIS * LANES]
        for a in range(FEATURES):
            features[node * FEATURES + a] = record[a * LANES]
        likelihood = record[LIKELIHOOD * LANES]
        unhedged += likelihood * priced[<int>LEFTOVER_AT] * priced[<int>LEFTOVER_AT]
        total, level, size = total + likelihood, level + likelihood * fabs(price), size + fabs(values[node])
    figures[0], figures[1] = sqrt(unhedged / total), level / total
    if year:
        figures[2] = p.nodes / (size + 1e-300)
        pose(&fitting, features, values, emphasis, p.curved)
        give_evidence(&fitting, evidence)
    else:
        priced[<int>PRICE_AT] = price
        for a in range(HEDGE_AT + count):
            today[a] = priced[a]


cdef double _settle_year(Fitting fitting, const double *pool, Py_ssize_t size, Py_ssize_t own,
                         double prior) noexcept nogil:
    take_evidence(&fitting, pool, size, own)
    return settle(&fitting, prior, True)


cdef void _roll_pools(const Model *m, const Pass *p, Py_ssize_t first, Py_ssize_t last, Py_ssize_t start,
                      const double[:, ::1] records, const double[:, :, :, ::1] shocks,
                      const double[:, :, ::1] weights, double[:, :, ::1] fitted, double[:, ::1] today,
                      double[:, :, ::1] figures, double[:, ::1] posed, double[:, ::1] evidence,
                      double[:, ::1] scratch, Py_ssize_t row, int threads) noexcept nogil:
    """Takes the scrambles from `first` to `last` back to the year `start`, with scratch from `row`."""
    cdef Py_ssize_t year, r, leader
    for year in range(start + shocks.shape[1] - 1, start - 1, -1):
        for r in prange(first, last, num_threads=threads, schedule="dynamic"):
            _roll_year(m, p, year, &records[r, p.record_at[year]], &shocks[r, year - start, 0, 0],
                       &weights[r, year - start, 0], &fitted[year + 1, r, 0] if year + 1 < m.years else NULL,
                       aligned(&scratch[row + thread_number(), 0]),
                       fitting_in(aligned(&posed[r, 0]), &fitted[year, r, 0], FEATURES, p.nodes),
                       &evidence[r, 0], &today[r, 0], &figures[r, year, 0])
        for r in prange(first, last if year else first, num_threads=threads, schedule="dynamic"):
            leader = r - r % p.pool
            figures[r, year, 2] *= _settle_year(
                fitting_in(aligned(&posed[r, 0]), &fitted[year, r, 0], FEATURES, p.nodes),
                &evidence[leader, 0], min(p.pool, last - leader), r - leader, p.prior)


def roll_back(layout, years, Py_ssize_t nodes, records, record_at, shocks, weights, assets, *,
              int rule, bint matched, double leftover_sign, market, bint curved, double prior,
              Py_ssize_t pool, fitted, today, figures, int threads):
    """Prices the first `nodes` of each scramble in some `years` (a range), from last to first.

    records, record_at: as `paths.walk` has them.
    shocks: (scrambles, years, COMMON_SHOCKS, points), with weights (scrambles, years, points).
    assets: (assets, 8) the hedge assets' returns.
    pool: so many scrambles in a row share their fits' curvature.
    fitted: (all years, scrambles, a fitted row), read and written: the estimator of each year's nodes.
    today: (scrambles, columns of `hedge.price_nodes`), written if year 0 is among the years.
    figures: (scrambles, all years, 3), written: the real-world root mean square of the risk that is
        left and mean size of the prices, and what the fit leaves unexplained as a share of their size.
    """
    cdef Model m
    cdef Pass p
    read_model(layout, &m)
    cdef const double[:, :, :, ::1] e = shocks
    cdef Py_ssize_t scrambles = e.shape[0], points = e.shape[3], first = years.start, last = years.stop, r, year
    require_shape("shocks", shocks, (scrambles, last - first, COMMON_SHOCKS, points))
    require_shape("weights", weights, (scrambles, last - first, points))
    require_shape("records", records, (scrambles, record_at[m.years]))
    require_shape("assets", assets, (min(len(assets), <int>MOST), RETURN_COLUMNS))
    require_shape("market", market, (len(assets),))
    require_shape("fitted", fitted, (m.years, scrambles, fitted_size(FEATURES)))
    require_shape("today", today, (scrambles, HEDGE_AT + len(assets)))
    require_shape("figures", figures, (scrambles, m.years, 3))
    if pool < 1:
        raise ValueError("a pool has at least one scramble")
    cdef const int64_t *at = integers(record_at)
    for year in range(first, last):
        if not (0 <= year < m.years and nodes * record_width(&m, year) <= at[year + 1] - at[year]):
            raise ValueError(f"year {year} has no record of {nodes} nodes")
    p.setting.assets, p.setting.rule, p.setting.points = len(assets), rule, points
    p.setting.correction, p.setting.leftover_sign, p.setting.market = 1, leftover_sign, doubles(market)
    p.assets, p.nodes, p.matched, p.curved = doubles(assets), nodes, matched, curved
    p.record_at, p.pool, p.prior = at, pool, prior
    cdef const double[:, ::1] kept = records
    cdef const double[:, :, ::1] w = weights
    cdef double[:, :, ::1] fits = fitted, out = figures
    cdef double[:, ::1] now = today
    cdef double[:, ::1] scratch = np.empty((threads, _pass_room(&m, len(assets), nodes, points)))
    cdef double[:, ::1] posed = np.empty((scrambles, fitting_room(FEATURES, nodes) + SLACK))
    cdef double[:, ::1] evidence = np.empty((scrambles, EVIDENCE))
    if scrambles % (pool * threads):
        with nogil:
            _roll_pools(&m, &p, 0, scrambles, first, kept, e, w, fits, now, out, posed, evidence, scratch,
                        0, threads)
        return
    # With whole pools to themselves, threads never wait for each other.
    for r in prange(scrambles // pool, nogil=True, num_threads=threads, schedule="dynamic"):
        _roll_pools(&m, &p, r * pool, (r + 1) * pool, first, kept, e, w, fits, now, out, posed, evidence,
                    scratch, thread_number(), 1)

# Trading a tile's holdings back to a strategy's weights, or to within its bands.

from tp2._core.alm.tile cimport VECTORS, Tile, at_least, at_most, fill
from tp2._core.lanes cimport if_less, lanes_less, least, magnitude, most, signed_as, splat, vd


cdef enum:
    EQUITY, CASH, BONDS, LINKED, CLASSES

cdef enum:
    HOLD, FIXED, BANDS

cdef struct Mix:
    int rule
    double[CLASSES] weights, lower, upper, costs


cdef inline void _band_weights(const Mix *mix, const int *used, int count, Tile *held,
                               const vd *total, Tile *weight, vd *trades) noexcept nogil:
    """Weights clip(scale * share, lower, upper) that sum to 1.

    Their sum is a broken line in the scale, so the corners on each side of 1 give it exactly.
    `trades` is cleared within the bands.
    """
    cdef Tile per_unit, breach, scale, summed, below, sum_below, above, sum_above
    cdef double lower, upper, bound
    cdef vd share, low, high
    cdef int i, n, corner
    for i in range(VECTORS):
        per_unit[i], breach[i] = 1 / total[i], splat(0)
        below[i], sum_below[i], above[i], sum_above[i] = splat(0), splat(-1), splat(1e300), splat(2)
    for n in range(count):
        lower, upper = mix.lower[used[n]], mix.upper[used[n]]
        for i in range(VECTORS):
            share = held[used[n]][i] * per_unit[i]
            breach[i] = most(most(share - upper, lower - share), breach[i])
            weight[n][i] = at_least(share, 1e-12)
    for corner in range(2 * count):
        bound = mix.upper[used[corner // 2]] if corner & 1 else mix.lower[used[corner // 2]]
        for i in range(VECTORS):
            scale[i], summed[i] = splat(bound) / weight[corner // 2][i], splat(0)
        for n in range(count):
            lower, upper = mix.lower[used[n]], mix.upper[used[n]]
            for i in range(VECTORS):
                summed[i] += at_most(at_least(scale[i] * weight[n][i], lower), upper)
        for i in range(VECTORS):
            low = if_less(splat(1), summed[i], splat(-1), scale[i])
            high = if_less(splat(1), summed[i], scale[i], splat(1e300))
            sum_below[i] = if_less(low, below[i], sum_below[i], summed[i])
            sum_above[i] = if_less(high, above[i], summed[i], sum_above[i])
            below[i], above[i] = most(low, below[i]), least(high, above[i])
    for i in range(VECTORS):
        share = (1 - sum_below[i]) / (sum_above[i] - sum_below[i])
        scale[i] = if_less(
            sum_below[i], splat(0), splat(0), below[i] + (above[i] - below[i]) * share)
        trades[i] = if_less(splat(1e-12), breach[i], trades[i], splat(0))
    for n in range(count):
        lower, upper = mix.lower[used[n]], mix.upper[used[n]]
        for i in range(VECTORS):
            weight[n][i] = at_most(at_least(scale[i] * weight[n][i], lower), upper)


cdef inline void _left_after_costs(const Mix *mix, const int *used, int count, Tile *held,
                                   const vd *total, Tile *weight, vd *left) noexcept nogil:
    """The value left solves a convex broken line, so Newton's method ends on it exactly."""
    cdef Tile top, bottom
    cdef vd signed_cost, better, moved
    cdef vd *value
    cdef double cost
    cdef int i, n, _round
    for _round in range(count + 1):
        for i in range(VECTORS):
            top[i], bottom[i] = total[i], splat(1)
        for n in range(count):
            cost, value = mix.costs[used[n]], &held[used[n]][0]
            if cost == 0:
                continue
            for i in range(VECTORS):
                signed_cost = signed_as(splat(cost), weight[n][i] * left[i] - value[i])
                top[i] += signed_cost * value[i]
                bottom[i] += signed_cost * weight[n][i]
        moved = splat(0)
        for i in range(VECTORS):
            better = top[i] / bottom[i]
            moved = most(magnitude(better - left[i]), moved)
            left[i] = better
        if not lanes_less(splat(0), moved):
            break


cdef inline void rebalance(const Mix *mix, Tile *held, vd *paid) noexcept nogil:
    """Trades `held`, and adds what that costs to `paid`."""
    cdef int[CLASSES] used
    cdef Tile[CLASSES] weight
    cdef Tile total, trades, left
    cdef int i, n, count = 0
    cdef bint charged = False
    cdef vd *value
    cdef double cost
    cdef vd now
    for n in range(CLASSES):
        if n == CASH or (mix.upper[n] if mix.rule == BANDS else mix.weights[n]) > 0:
            used[count] = n
            count += 1
            charged |= mix.costs[n] > 0
    if mix.rule == HOLD or count == 1:
        return
    for i in range(VECTORS):
        trades[i] = left[i] = total[i] = held[0][i] + held[1][i] + held[2][i] + held[3][i]
    if mix.rule == BANDS:
        _band_weights(mix, used, count, held, total, weight, trades)
    else:
        for n in range(count):
            fill(weight[n], mix.weights[used[n]])
    if charged:
        _left_after_costs(mix, used, count, held, total, weight, left)
    for n in range(count):
        cost, value = mix.costs[used[n]], &held[used[n]][0]
        for i in range(VECTORS):
            now = if_less(splat(0), least(left[i], trades[i]), weight[n][i] * left[i], value[i])
            paid[i] += cost * magnitude(now - value[i])
            value[i] = now

"""Moments and exact order statistics of each year's funding level and surplus.

Nothing is sorted. The values are counted into narrow buckets, and only the few buckets that hold a
wanted rank are searched. Sums run in a fixed order.
"""

import numpy as np

from cython.parallel cimport prange
from libc.math cimport INFINITY, NAN, isfinite
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memset

from tp2._core.alm.tile cimport TILE, VECTORS, Tile, at_least, at_most, fill
from tp2._core.lanes cimport DOUBLES, if_less, lane, load_part, magnitude, signed_as, splat, vd
from tp2._core.tasks cimport SLACK, aligned, thread_number


cdef enum:
    BUCKETS = 4096
    SAMPLE = 64

cdef enum:
    FUNDING, SURPLUS, REAL_SURPLUS, MEASURES

# The figures of a row; its order statistics follow. The tail is the distance below one of them.
cdef enum:
    MEAN, VARIANCE, NEGATIVE, TAIL, TAIL_SQUARED, FIGURES

cdef struct Wanted:
    Py_ssize_t paths, tiles
    int rank_count, tail_rank
    double rounding
    const int64_t *ranks

cdef union Bits:
    Tile values
    uint64_t[TILE] words


cdef double _select(double *x, Py_ssize_t count, Py_ssize_t rank) noexcept nogil:
    """Puts the value of this rank in its place, with nothing greater before it or less after it."""
    cdef Py_ssize_t i, j, low = 0, high = count - 1
    cdef double pivot
    while low < high:
        i, j, pivot = low, high, x[low + (high - low) // 2]
        while i <= j:
            while x[i] < pivot:
                i += 1
            while pivot < x[j]:
                j -= 1
            if i <= j:
                x[i], x[j] = x[j], x[i]
                i, j = i + 1, j - 1
        if j < rank:
            low = i
        if rank < i:
            high = j
    return x[rank]


cdef inline double _total(const vd *x, int vectors) noexcept nogil:
    cdef int i, place
    cdef double total = 0
    for i in range(vectors):
        for place in range(DOUBLES):
            total += lane(x[i], place)
    return total


cdef (double, double) _moments(const Wanted *w, double *x, double level,
                               double lowest) noexcept nogil:
    """The mean and mean square of max(level - x, lowest)."""
    cdef int i
    cdef Tile sums, squares
    cdef Py_ssize_t p
    cdef vd gap
    for p in range(w.paths, w.tiles * TILE):
        x[p] = level
    fill(sums, 0)
    fill(squares, 0)
    for p in range(w.tiles):
        for i in range(VECTORS):
            gap = at_least(level - (<Tile *>x)[p][i], lowest)
            sums[i] += gap
            squares[i] += gap * gap
    return _total(sums, VECTORS) / w.paths, _total(squares, VECTORS) / w.paths


cdef void _find_buckets(const Wanted *w, const double *x, double *sample,
                        uint32_t *bucket) noexcept nogil:
    """The leading bits of 1 + distance from the centre: 256 buckets a doubling, on each side."""
    cdef int i
    cdef Py_ssize_t p, few = min(w.paths, <Py_ssize_t>SAMPLE)
    cdef Bits far
    cdef uint64_t word
    cdef vd gap
    for p in range(few):
        sample[p] = x[p * (w.paths // few)]
    cdef double centre = _select(sample, few, few // 2)
    cdef double spread = _select(sample, few, 3 * few // 4) - _select(sample, few, few // 4)
    cdef double per_spread = 1 / max(spread, 1e-300)
    for p in range(w.tiles):
        for i in range(VECTORS):
            gap = ((<Tile *>x)[p][i] - centre) * per_spread
            far.values[i] = signed_as(at_most(magnitude(gap), 254) + 1, gap)
        for i in range(TILE):
            word = far.words[i]
            word = ((word << 1 >> 45) - (1023 << 8)) ^ (0 - (word >> 63))
            bucket[p * TILE + i] = <uint32_t>(BUCKETS // 2 + word)


cdef void _order_statistics(const Wanted *w, const double *x, double *found, uint32_t *bucket,
                            double *out) noexcept nogil:
    # `place` is one more than where a wanted bucket's next value goes, and zero for the rest.
    cdef uint32_t[BUCKETS] count, place
    cdef Py_ssize_t p, r, b = 0, before = 0, taken = 0
    _find_buckets(w, x, found, bucket)
    memset(count, 0, sizeof(count))
    memset(place, 0, sizeof(place))
    for p in range(w.paths):
        count[bucket[p]] += 1
    for r in range(w.rank_count):
        while before + count[b] <= w.ranks[r]:
            before, b = before + count[b], b + 1
        if not place[b]:
            place[b], taken = taken + 1, taken + count[b]
    for p in range(w.paths):
        if place[bucket[p]]:
            found[place[bucket[p]] - 1] = x[p]
            place[bucket[p]] += 1
    b = before = 0
    for r in range(w.rank_count):
        while before + count[b] <= w.ranks[r]:
            before, b = before + count[b], b + 1
        out[r] = _select(found + place[b] - 1 - count[b], count[b], w.ranks[r] - before)


cdef void _describe(const Wanted *w, const double *assets, const double *liability,
                    const double *prices, double *x, double *out) noexcept nogil:
    """`x` is scratch for 3 * tiles * TILE numbers. A measure undefined on any path gets NaN."""
    cdef Py_ssize_t v, p, size = FIGURES + w.rank_count
    cdef double *found = x + w.tiles * TILE
    cdef vd *values = <vd *>x
    cdef vd held, owed, short_paths = splat(0)
    cdef double gap, square
    cdef int measure
    for measure in range(MEASURES):
        for v in range((w.paths + DOUBLES - 1) // DOUBLES):
            p = v * DOUBLES
            if measure == REAL_SURPLUS:
                values[v] /= load_part(prices + p, w.paths - p)
                continue
            held, owed = load_part(assets + p, w.paths - p), load_part(liability + p, w.paths - p)
            if measure == FUNDING:
                values[v] = held / if_less(splat(0), owed, owed, splat(NAN))
            else:
                values[v] = held - owed
                short_paths += if_less(values[v], splat(-w.rounding), splat(1), splat(0))
        gap, square = _moments(w, x, x[0], -INFINITY)
        if isfinite(square):
            out[MEAN], out[VARIANCE] = x[0] - gap, max(square - gap * gap, 0.0)
            out[NEGATIVE] = _total(&short_paths, 1) / w.paths
            _order_statistics(w, x, found, <uint32_t *>(found + w.tiles * TILE), out + FIGURES)
            out[TAIL], out[TAIL_SQUARED] = _moments(w, x, out[FIGURES + w.tail_rank], 0)
        else:
            for p in range(size):
                out[p] = NAN
        out += size


def describe(
    const double[:, :, ::1] shared not None,
    const double[:, :, ::1] assets not None,
    Py_ssize_t paths,
    const int64_t[::1] ranks not None,
    int tail_rank,
    double rounding,
    int threads,
):
    """Describe the first `paths` columns: strategies by dates by 3 measures by figures.

    `shared` is 2 (liability, price level) by dates by width, and `assets` strategies by dates by
    width. The measures are funding level, surplus and real surplus. The figures are the mean, the
    variance, the share of paths in deficit, the mean and mean square of the distance below the
    value at `ranks[tail_rank]`, and then the value at each of the rising `ranks`.
    """
    cdef Py_ssize_t row, dates = assets.shape[1], count = assets.shape[0]
    given = np.asarray(ranks)
    if (
        (shared.shape[0], shared.shape[1], shared.shape[2]) != (2, dates, assets.shape[2])
        or not 0 < paths <= min(assets.shape[2], 2_000_000_000)
        or not 0 <= tail_rank < len(given)
        or threads < 1
        or (np.diff(given, prepend=0, append=paths - 1) < 0).any()
    ):
        raise ValueError("the shapes, paths and ranks do not agree")
    cdef Wanted wanted = Wanted(
        paths, (paths + TILE - 1) // TILE, len(given), tail_rank, rounding, &ranks[0])
    result = np.empty((count, dates, MEASURES, FIGURES + len(given)))
    threads = max(1, min(threads, count * dates))
    cdef double[:, :, :, ::1] out = result
    cdef double[:, ::1] scratch = np.empty((threads, 3 * wanted.tiles * TILE + SLACK))
    for row in prange(count * dates, nogil=True, num_threads=threads, schedule="dynamic"):
        _describe(&wanted, &assets[row % count, row // count, 0], &shared[0, row // count, 0],
                  &shared[1, row // count, 0], aligned(&scratch[thread_number(), 0]),
                  &out[row % count, row // count, 0, 0])
    return result

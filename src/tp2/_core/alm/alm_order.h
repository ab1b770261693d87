/* Exact order statistics and moments of one year's outcomes, without sorting them.
 *
 * The values are counted into narrow buckets, and only the few buckets that hold a wanted rank
 * are searched. Sums run in a fixed order. */
#ifndef ALM_ORDER_H
#define ALM_ORDER_H

#include "alm_math.h"

#define ALM_BUCKETS 4096
#define ALM_SAMPLE 64

enum { ALM_FUNDING, ALM_SURPLUS, ALM_REAL_SURPLUS, ALM_MEASURES };
/* The figures of a row; its order statistics follow. The tail is the distance below one of them. */
enum { ALM_MEAN, ALM_VARIANCE, ALM_NEGATIVE, ALM_TAIL, ALM_TAIL_SQUARED, ALM_FIGURES };

typedef struct {
    ptrdiff_t paths;
    int rank_count, tail_rank;
    double rounding;
    const int64_t *ranks; /* rising */
} alm_wanted;

/* Puts the value of this rank in its place, with nothing greater before it or less after it. */
static inline double alm_select(double *x, ptrdiff_t count, ptrdiff_t rank) {
    for (ptrdiff_t low = 0, high = count - 1; low < high;) {
        const double pivot = x[low + (high - low) / 2];
        ptrdiff_t i = low, j = high;
        while (i <= j) {
            while (x[i] < pivot) i++;
            while (pivot < x[j]) j--;
            if (i <= j) {
                double held = x[i];
                x[i++] = x[j], x[j--] = held;
            }
        }
        if (j < rank) low = i;
        if (rank < i) high = j;
    }
    return x[rank];
}

ALM_INLINE double alm_total(const double *x) {
    double sum = 0;
    for (int i = 0; i < TILE; i++) sum += x[i];
    return sum;
}

/* The mean and mean square of max(level - x, least). `x` is padded to a whole tile. */
ALM_INLINE void alm_moments(double *x, ptrdiff_t n, double level, double least, double *out) {
    tile sum = {0}, squares = {0};
    for (ptrdiff_t p = n; p % TILE; p++) x[p] = level;
    for (ptrdiff_t p = 0; p < n; p += TILE) {
        EACH(i) {
            double gap = alm_max(level - x[p + i], least);
            sum[i] += gap, squares[i] += gap * gap;
        }
    }
    out[0] = alm_total(sum) / n, out[1] = alm_total(squares) / n;
}

ALM_INLINE void alm_order_statistics(const alm_wanted *w, const double *x, double *found,
                                     uint32_t *bucket, double *out) {
    const ptrdiff_t n = w->paths, few = n < ALM_SAMPLE ? n : ALM_SAMPLE;
    uint32_t count[ALM_BUCKETS], place[ALM_BUCKETS], taken = 0;
    for (ptrdiff_t p = 0; p < few; p++) found[p] = x[p * (n / few)];
    const double centre = alm_select(found, few, few / 2);
    const double spread = alm_select(found, few, 3 * few / 4) - alm_select(found, few, few / 4);
    const double per_spread = 1 / alm_max(spread, 1e-300);
    /* The leading bits of 1 + distance: 256 buckets to each doubling, on each side. */
    ALM_INDEPENDENT for (ptrdiff_t p = 0; p < n; p++) {
        double gap = (x[p] - centre) * per_spread;
        uint64_t far = (alm_bits(alm_min(fabs(gap), 254.0) + 1) >> 44) - (1023 << 8);
        bucket[p] = (uint32_t)(ALM_BUCKETS / 2 + (far ^ (0 - (alm_bits(gap) >> 63))));
    }
    memset(count, 0, sizeof count);
    memset(place, 0, sizeof place);
    for (ptrdiff_t p = 0; p < n; p++) count[bucket[p]]++;
    /* `place` is one more than where a wanted bucket's next value goes, and zero for the rest. */
    for (int64_t r = 0, b = 0, before = 0; r < w->rank_count; r++) {
        while (before + count[b] <= w->ranks[r]) before += count[b++];
        if (!place[b]) place[b] = taken + 1, taken += count[b];
    }
    for (ptrdiff_t p = 0; p < n; p++)
        if (place[bucket[p]]) found[place[bucket[p]]++ - 1] = x[p];
    for (int64_t r = 0, b = 0, before = 0; r < w->rank_count; r++) {
        while (before + count[b] <= w->ranks[r]) before += count[b++];
        out[r] = alm_select(found + place[b] - 1 - count[b], count[b], w->ranks[r] - before);
    }
}

/* `scratch` holds 3 * (paths + TILE) numbers. A measure that is undefined on any path gets NaN. */
ALM_INLINE void alm_describe_body(const alm_wanted *w, const double *assets, const double *liability,
                                  const double *prices, double *scratch, double *out) {
    const ptrdiff_t n = w->paths, size = ALM_FIGURES + w->rank_count;
    const double deficit = -w->rounding;
    double *x = scratch, *found = x + n + TILE, moments[2];
    int64_t negative = 0;
    for (int measure = 0; measure < ALM_MEASURES; measure++, out += size) {
        if (measure == ALM_FUNDING) {
            ALM_INDEPENDENT for (ptrdiff_t p = 0; p < n; p++)
                x[p] = assets[p] / (liability[p] > 0 ? liability[p] : NAN);
        } else if (measure == ALM_SURPLUS) {
            ALM_INDEPENDENT for (ptrdiff_t p = 0; p < n; p++) {
                x[p] = assets[p] - liability[p];
                negative += alm_bits(x[p] - deficit) >> 63;
            }
        } else {
            ALM_INDEPENDENT for (ptrdiff_t p = 0; p < n; p++) x[p] /= prices[p];
        }
        alm_moments(x, n, x[0], -INFINITY, moments);
        if (!isfinite(moments[1])) {
            for (ptrdiff_t f = 0; f < size; f++) out[f] = NAN;
            continue;
        }
        out[ALM_MEAN] = x[0] - moments[0];
        out[ALM_VARIANCE] = alm_max(moments[1] - moments[0] * moments[0], 0);
        out[ALM_NEGATIVE] = (double)negative / n;
        alm_order_statistics(w, x, found, (uint32_t *)(found + n + TILE), out + ALM_FIGURES);
        alm_moments(x, n, out[ALM_FIGURES + w->tail_rank], 0, out + ALM_TAIL);
    }
}
ALM_KERNEL(alm_describe,
           (const alm_wanted *w, const double *assets, const double *liability,
            const double *prices, double *scratch, double *out),
           (w, assets, liability, prices, scratch, out))

#endif

/* A tile's discount factors at every term, from the few numbers that fix each path's curve. */
#ifndef ALM_CURVES_H
#define ALM_CURVES_H

#include "alm_math.h"

#define ALM_LONGEST 200

enum { ALM_TWO_RATES, ALM_AFFINE, ALM_KNOTS };

/* `states` is count by (years + 1) by paths.
 *   ALM_TWO_RATES  short and long annual rates; table[0] is the term of the long one
 *   ALM_AFFINE     one rate r; the log price at term j is a[j] - b[j] * r, and `table` holds a
 *                  row of a[j], b[j] and exp(a[j] - a[j - 1]) for each term from 0
 *   ALM_KNOTS      minus the log price at the terms in `table`, with flat forward rates between
 * Annual yields are multiplied by `scale`, and then prices by fit[year + term] / fit[year]. */
typedef struct {
    int kind, count;
    double scale;
    const double *states, *table, *fit;
} alm_curves;

/* Where a tile stands in an array of (years + 1) by paths. */
typedef struct {
    int year, years, size;
    ptrdiff_t paths, start;
} alm_place;

ALM_INLINE void alm_read(double *to, const double *series, int index, alm_place at) {
    const double *from = series + ((ptrdiff_t)index * (at.years + 1) + at.year) * at.paths + at.start;
    alm_get(to, from, at.size);
    if (at.year < at.years) alm_expect(from + at.paths);
}

ALM_INLINE double alm_power_below_32(double x, int n) {
    double x2 = x * x, x4 = x2 * x2, x8 = x4 * x4;
    return ((n & 1 ? x : 1) * (n & 2 ? x2 : 1)) * ((n & 4 ? x4 : 1) * (n & 8 ? x8 : 1))
           * (n & 16 ? x8 * x8 : 1);
}

/* to = level / growth ** term. A power that is known when compiling takes one pass. */
ALM_INLINE void alm_discount_at(double *to, const double *growth, int term, double level) {
#define ALM_CASE(n) case n: EACH(i) to[i] = level / alm_power_below_32(growth[i], n); return;
#define ALM_CASES(n) ALM_CASE(n) ALM_CASE(n + 1) ALM_CASE(n + 2) ALM_CASE(n + 3)
    switch (term) { ALM_CASES(1) ALM_CASES(5) ALM_CASES(9) ALM_CASES(13) ALM_CASES(17) }
    int bit = 16;
    while (2 * bit <= term) bit *= 2;
    const double *power = growth;
    for (bit /= 2; bit; bit /= 2, power = to) {
        if (term & bit) {
            EACH(i) to[i] = power[i] * power[i] * growth[i];
        } else {
            EACH(i) to[i] = power[i] * power[i];
        }
    }
    EACH(i) to[i] = level / power[i];
}

ALM_INLINE void alm_one_more_year(tile *price, int j, const double *step, const double *fit) {
    double shift = fit[j] / fit[j - 1];
    EACH(i) price[j][i] = price[j - 1][i] * (step[i] * shift);
}

ALM_INLINE void alm_scaled(tile *price, int j, const double *log_growth, double scale,
                           const double *fit) {
    tile growth;
    double a_year = 1.0 / j;
    EACH(i) growth[i] = 1 + scale * (alm_exp(log_growth[i] * a_year) - 1);
    alm_discount_at(price[j], growth, j, fit[j] / fit[0]);
}

ALM_INLINE void alm_two_rates(const alm_curves *c, alm_place at, int terms, tile *price) {
    const double *fit = c->fit + at.year, scale = c->scale;
    const int long_term = (int)c->table[0];
    const double a_term = scale / (long_term - 1), per_fit = 1 / fit[0];
    tile low, high, growth;
    alm_read(low, c->states, 0, at);
    alm_read(high, c->states, 1, at);
    for (int j = 1; j <= terms && j <= long_term; j++) {
        double far = a_term * (j - 1), near = scale - far;
        EACH(i) growth[i] = 1 + near * low[i] + far * high[i];
        alm_discount_at(price[j], growth, j, fit[j] * per_fit);
    }
    EACH(i) growth[i] = 1 / (1 + scale * high[i]);
    for (int j = long_term + 1; j <= terms; j++) alm_one_more_year(price, j, growth, fit);
}

ALM_INLINE void alm_affine(const alm_curves *c, alm_place at, int terms, tile *price) {
    const double *fit = c->fit + at.year, *table = c->table;
    tile rate, log_growth;
    double largest = 0;
    alm_read(rate, c->states, 0, at);
    for (int i = 0; i < TILE; i++) largest = alm_max(largest, fabs(rate[i]));
    for (int j = 1; j <= terms; j++) {
        double a = table[3 * j], b = table[3 * j + 1], more = table[3 * j - 2] - b;
        if (c->scale != 1) {
            EACH(i) log_growth[i] = b * rate[i] - a;
            alm_scaled(price, j, log_growth, c->scale, fit);
        } else if (fabs(more) * largest < 5e-3) {
            /* The rate barely moves this year's forward rate: a short series is exact. */
            double shift = table[3 * j + 2] * fit[j] / fit[j - 1];
            EACH(i) {
                double x = more * rate[i];
                x = 1 + x * (1 + x * (1. / 2 + x * (1. / 6 + x * (1. / 24 + x * (1. / 120)))));
                price[j][i] = price[j - 1][i] * shift * x;
            }
        } else {
            double level = fit[j] / fit[0];
            EACH(i) price[j][i] = level * alm_exp(a - b * rate[i]);
        }
    }
}

ALM_INLINE void alm_knots(const alm_curves *c, alm_place at, int terms, tile *price) {
    const double *fit = c->fit + at.year;
    tile reached, next, forward, step;
    alm_fill(reached, 0);
    for (int knot = 0, j = 1; j <= terms; knot++) {
        int end = (int)c->table[knot];
        double a_year = 1.0 / (end - j + 1);
        alm_read(next, c->states, knot, at);
        EACH(i) forward[i] = (next[i] - reached[i]) * a_year;
        if (knot == c->count - 1 || end > terms) end = terms;
        if (c->scale == 1) {
            EACH(i) step[i] = alm_exp(-forward[i]);
            for (; j <= end; j++) alm_one_more_year(price, j, step, fit);
        }
        for (; j <= end; j++) {
            EACH(i) reached[i] += forward[i];
            alm_scaled(price, j, reached, c->scale, fit);
        }
        EACH(i) reached[i] = next[i];
    }
}

/* Fills price[0] to price[terms]. */
ALM_INLINE void alm_discounts(const alm_curves *c, alm_place at, int terms, tile *price) {
    alm_fill(price[0], 1);
    if (terms < 1) return;
    switch (c->kind) {
    case ALM_TWO_RATES: alm_two_rates(c, at, terms, price); break;
    case ALM_AFFINE: alm_affine(c, at, terms, price); break;
    default: alm_knots(c, at, terms, price);
    }
}

/* sum = the value of faces[1] to faces[terms]; with `timed`, each is weighted by its term. */
ALM_INLINE void alm_value(double *sum, tile *faces, tile *price, int terms, int timed) {
    tile total;
    alm_fill(total, 0);
    for (int j = 1; j <= terms; j++) {
        EACH(i) total[i] += (timed ? j * faces[j][i] : faces[j][i]) * price[j][i];
    }
    EACH(i) sum[i] = total[i];
}

#endif

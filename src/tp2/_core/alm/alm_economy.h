/* One tile of paths from each economic model. `out` is series by (years + 1) by paths. */
#ifndef ALM_ECONOMY_H
#define ALM_ECONOMY_H

#include "alm_random.h"

enum { ALM_NORMALS, ALM_BLACK_KARASINSKI, ALM_WILKIE, ALM_EQUILIBRIUM };

typedef struct {
    double rate_state, rate_level, rate_persistence, rate_volatility;
    double inflation_state, inflation_level, inflation_persistence, inflation_volatility;
    double equity_drift, equity_volatility;
} alm_black_karasinski;

/* Wilkie's own symbols, and today's I, YN, CM and BN. */
typedef struct {
    double qmu, qa, qsd, yw, ymu, ya, ysd, dw, dd, dmu, dy, db, dsd;
    double cd, cmu, ca, cy, csd, bmu, ba, bsd, lowest, i, yn, cm, bn;
} alm_wilkie;

/* A row of `returns` is beta, convexity and six exposures. The rows are the index-linked bonds
 * with 0 to `terms` years left, the conventional ones likewise, and equity. */
typedef struct {
    int terms;
    double reward_constant, reward_slope;
    const double *today, *returns;
} alm_equilibrium;

typedef struct {
    int model, series, years;
    uint64_t key, first_path;
    ptrdiff_t paths;
    double *out;
    alm_black_karasinski black_karasinski;
    alm_wilkie wilkie;
    alm_equilibrium equilibrium;
} alm_draw;

ALM_INLINE void alm_record(const alm_draw *d, ptrdiff_t start, int year, tile *rows, int count) {
    int size = alm_tile_size(d->paths, start);
    for (int s = 0; s < count; s++) {
        double *to = d->out + ((ptrdiff_t)s * (d->years + 1) + year) * d->paths + start;
        alm_put(to, rows[s], size);
        if (year < d->years) alm_expect(to + d->paths);
    }
}

/* Series: the shocks themselves, zero in year 0. */
ALM_INLINE void alm_draw_normals(const alm_draw *d, ptrdiff_t start, alm_streams *s, tile *e) {
    memset(e, 0, d->series * sizeof *e);
    for (int k = 0; k <= d->years; k++) {
        if (k) alm_normals(s, e, d->series);
        alm_record(d, start, k, e, d->series);
    }
}

/* Series: price level, equity return, short rate. */
ALM_INLINE void alm_draw_black_karasinski(const alm_draw *d, ptrdiff_t start, alm_streams *s) {
    const alm_black_karasinski p = d->black_karasinski;
    tile rate, inflation, e[4], row[3];
    alm_fill(rate, p.rate_state);
    alm_fill(inflation, p.inflation_state);
    alm_fill(row[0], 1);
    alm_fill(row[1], 0);
    for (int k = 0; k <= d->years; k++) {
        if (k) {
            alm_normals(s, e, 3);
            EACH(i) {
                rate[i] = p.rate_persistence * rate[i] + p.rate_volatility * e[0][i];
                inflation[i] = p.inflation_persistence * inflation[i]
                               + p.inflation_volatility * e[1][i];
                row[0][i] *= alm_exp(p.inflation_level + inflation[i]);
            }
            EACH(i) row[1][i] = alm_exp(p.equity_drift + p.equity_volatility * e[2][i]) - 1;
        }
        EACH(i) row[2][i] = alm_exp(p.rate_level + rate[i]);
        alm_record(d, start, k, row, 3);
    }
}

/* Series: price level, equity return, dividend, short rate, long rate. */
ALM_INLINE void alm_draw_wilkie(const alm_draw *d, ptrdiff_t start, alm_streams *s) {
    const alm_wilkie p = d->wilkie;
    tile force, yn, dm, cm, cn, bn, carried, growth, yield, e[6], row[5];
    EACH(i) {
        force[i] = p.i, yn[i] = p.yn, dm[i] = p.qmu, cm[i] = p.cm, bn[i] = p.bn;
        cn[i] = carried[i] = row[1][i] = row[2][i] = 0, row[0][i] = 1;
        yield[i] = p.ymu * alm_exp(p.yw * p.i + p.yn);
    }
    for (int k = 0; k <= d->years; k++) {
        if (k) {
            alm_normals(s, e, 5);
            EACH(i) {
                double ey = p.ysd * e[1][i], ed = p.dsd * e[2][i];
                force[i] = p.qmu + p.qa * (force[i] - p.qmu) + p.qsd * e[0][i];
                yn[i] = p.ya * yn[i] + ey;
                dm[i] = p.dd * force[i] + (1 - p.dd) * dm[i];
                growth[i] = p.dw * dm[i] + (1 - p.dw) * force[i] + p.dmu + carried[i] + ed;
                carried[i] = p.dy * ey + p.db * ed;
                cm[i] = p.cd * force[i] + (1 - p.cd) * cm[i];
                cn[i] = p.ca * cn[i] + p.cy * ey + p.csd * e[3][i];
                bn[i] = p.ba * bn[i] + p.bsd * e[4][i];
            }
            EACH(i) row[0][i] *= alm_exp(force[i]);
            EACH(i) row[2][i] = alm_exp(growth[i]) * yield[i];
            EACH(i) yield[i] = p.ymu * alm_exp(p.yw * force[i] + yn[i]);
            EACH(i) row[1][i] = row[2][i] / yield[i] - 1;
        }
        EACH(i) row[4][i] = alm_max(cm[i] + p.cmu * alm_exp(cn[i]), p.lowest);
        EACH(i) row[3][i] = row[4][i] * alm_exp(-p.bmu - bn[i]);
        alm_record(d, start, k, row, 5);
    }
}

ALM_INLINE double alm_excess(const double *r, const double *reward, tile *e, int i) {
    return reward[i] * r[0] - r[1] + r[2] * e[0][i] + r[3] * e[1][i] + r[4] * e[2][i]
           + r[5] * e[3][i] + r[6] * e[4][i] + r[7] * e[5][i];
}

/* Series: price level, equity return, short rate, then minus the log price at each term of the
 * real curve and of the nominal one. */
ALM_INLINE void alm_draw_equilibrium(const alm_draw *d, ptrdiff_t start, alm_streams *s, tile *row) {
    const alm_equilibrium p = d->equilibrium;
    const int n = p.terms;
    const double *conventional = p.returns + 8 * (n + 1), *equity = conventional + 8 * (n + 1);
    tile e[6], reward, inflation, beyond, base[2], *curve[2] = {row + 3, row + 3 + n};
    alm_fill(row[0], 1);
    alm_fill(row[1], 0);
    for (int j = 0; j < 2 * n; j++) alm_fill(row[3 + j], p.today[j]);
    for (int k = 0; k <= d->years; k++) {
        if (k) {
            alm_normals(s, e, 6);
            EACH(i) {
                base[0][i] = curve[0][0][i];
                reward[i] = p.reward_constant + p.reward_slope * alm_max(base[0][i], 0);
            }
            EACH(i) {
                inflation[i] = curve[1][0][i] - base[0][i] - alm_excess(conventional, reward, e, i);
                base[1][i] = base[0][i] + inflation[i];
                row[0][i] *= alm_exp(inflation[i]);
            }
            EACH(i) row[1][i] = alm_exp(base[1][i] + alm_excess(equity, reward, e, i)) - 1;
            for (int c = 0; c < 2; c++) {
                tile *y = curve[c];
                EACH(i) beyond[i] = 2 * y[n - 1][i] - y[n - 2][i];
                for (int j = 0; j < n; j++) {
                    const double *longer = j + 1 < n ? y[j + 1] : beyond;
                    double r[8];
                    memcpy(r, p.returns + 8 * (c * (n + 1) + j + 1), sizeof r);
                    EACH(i) y[j][i] = longer[i] - base[c][i] - alm_excess(r, reward, e, i);
                }
            }
        }
        EACH(i) row[2][i] = alm_exp(curve[1][0][i]) - 1;
        alm_record(d, start, k, row, d->series);
    }
}

/* `rows` is scratch for series + 1 tiles. */
ALM_INLINE void alm_draw_tile_body(const alm_draw *d, ptrdiff_t start, double *rows) {
    alm_streams s;
    alm_start(&s, d->key, d->first_path + start);
    switch (d->model) {
    case ALM_NORMALS: alm_draw_normals(d, start, &s, (tile *)rows); break;
    case ALM_BLACK_KARASINSKI: alm_draw_black_karasinski(d, start, &s); break;
    case ALM_WILKIE: alm_draw_wilkie(d, start, &s); break;
    default: alm_draw_equilibrium(d, start, &s, (tile *)rows);
    }
}
ALM_KERNEL(alm_draw_tile, (const alm_draw *d, ptrdiff_t start, double *rows), (d, start, rows))

#endif

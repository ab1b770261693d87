/* What a strategy does to a tile of paths: rebalancing, and interest-rate contracts. */
#ifndef ALM_TRADING_H
#define ALM_TRADING_H

#include "alm_curves.h"

#define ALM_MOST_CONTRACTS 8

enum { ALM_EQUITY, ALM_CASH, ALM_BONDS, ALM_LINKED, ALM_CLASSES };
enum { ALM_HOLD, ALM_FIXED, ALM_BANDS };
enum { ALM_STRIP, ALM_SWAP, ALM_SWAPTION };
enum { ALM_MATCH_BOTH, ALM_MATCH_CONVENTIONAL, ALM_MATCH_LINKED };

/* It pays in the years after `start` up to `end`. `sign` is 1 for a floor or a receiver, and -1
 * for a cap or a payer. spreads[n] is the total volatility with n years to go. A negative
 * notional stands for the cash account. */
typedef struct {
    int kind, agreed, start, end, lapses;
    double sign, strike, notional, spreads[ALM_LONGEST + 1];
} alm_contract;

typedef struct {
    int rule, rolling_terms[2], matching_term, matching_bonds, matching_short;
    int has_put, put_deferred, contract_count;
    double weights[ALM_CLASSES], lower[ALM_CLASSES], upper[ALM_CLASSES], costs[ALM_CLASSES];
    double matching_share, matching_cost, put_strike, put_volatility, put_dividend_yield;
    alm_contract contracts[ALM_MOST_CONTRACTS];
} alm_strategy;

/* Weights clip(scale * share, lower, upper) that sum to 1. Their sum is a broken line in the
 * scale, so the corners on each side of 1 give it exactly. `trades` is cleared within the bands. */
ALM_INLINE void alm_band_weights(const alm_strategy *s, const int *used, int count, tile *held,
                                 const double *total, tile *weight, double *trades) {
    tile per_unit, breached, scale, sum, below, sum_below, above, sum_above;
    EACH(i) {
        per_unit[i] = 1 / total[i];
        breached[i] = below[i] = 0, sum_below[i] = -1, above[i] = 1e300, sum_above[i] = 2;
    }
    for (int n = 0; n < count; n++) {
        const double lower = s->lower[used[n]], upper = s->upper[used[n]], *value = held[used[n]];
        EACH(i) {
            double share = value[i] * per_unit[i];
            breached[i] = alm_max(breached[i], alm_max(lower - share, share - upper));
            weight[n][i] = alm_max(share, 1e-12);
        }
    }
    for (int corner = 0; corner < 2 * count; corner++) {
        const double bound = (corner & 1 ? s->upper : s->lower)[used[corner / 2]];
        EACH(i) scale[i] = bound / weight[corner / 2][i], sum[i] = 0;
        for (int n = 0; n < count; n++) {
            const double lower = s->lower[used[n]], upper = s->upper[used[n]];
            EACH(i) sum[i] += alm_clip(scale[i] * weight[n][i], lower, upper);
        }
        EACH(i) {
            double low = sum[i] <= 1 ? scale[i] : -1, high = sum[i] > 1 ? scale[i] : 1e300;
            sum_below[i] = low >= below[i] ? sum[i] : sum_below[i];
            sum_above[i] = high < above[i] ? sum[i] : sum_above[i];
            below[i] = alm_max(below[i], low), above[i] = alm_min(above[i], high);
        }
    }
    EACH(i) {
        scale[i] = below[i] + (above[i] - below[i]) * ((1 - sum_below[i]) / (sum_above[i] - sum_below[i]));
        scale[i] = sum_below[i] < 0 ? 0 : scale[i];
        trades[i] = breached[i] > 1e-12 ? trades[i] : 0;
    }
    for (int n = 0; n < count; n++) {
        const double lower = s->lower[used[n]], upper = s->upper[used[n]];
        EACH(i) weight[n][i] = alm_clip(scale[i] * weight[n][i], lower, upper);
    }
}

/* Trades `held` to the strategy's weights, and adds what that costs to `paid`. The value left
 * solves a convex broken line, so Newton's method ends on it exactly. */
ALM_INLINE void alm_rebalance(const alm_strategy *s, tile *held, double *paid) {
    int used[ALM_CLASSES], count = 0, charged = 0;
    tile total, trades, left, top, bottom, weight[ALM_CLASSES];
    for (int c = 0; c < ALM_CLASSES; c++) {
        if (c == ALM_CASH || (s->rule == ALM_BANDS ? s->upper : s->weights)[c] > 0) {
            used[count++] = c;
            charged |= s->costs[c] > 0;
        }
    }
    if (s->rule == ALM_HOLD || count == 1) return;
    EACH(i) trades[i] = left[i] = total[i] = held[0][i] + held[1][i] + held[2][i] + held[3][i];
    if (s->rule == ALM_BANDS) {
        alm_band_weights(s, used, count, held, total, weight, trades);
    } else {
        for (int n = 0; n < count; n++) alm_fill(weight[n], s->weights[used[n]]);
    }
    for (int round = 0; charged && round <= count; round++) {
        uint64_t moved = 0;
        EACH(i) top[i] = total[i], bottom[i] = 1;
        for (int n = 0; n < count; n++) {
            const double cost = s->costs[used[n]], *value = held[used[n]];
            if (cost == 0) continue;
            EACH(i) {
                double signed_cost = copysign(cost, weight[n][i] * left[i] - value[i]);
                top[i] += signed_cost * value[i];
                bottom[i] += signed_cost * weight[n][i];
            }
        }
        EACH(i) {
            double next = top[i] / bottom[i];
            moved |= alm_bits(next) ^ alm_bits(left[i]);
            left[i] = next;
        }
        if (!moved) break;
    }
    EACH(i) trades[i] = alm_min(trades[i], left[i]);
    for (int n = 0; n < count; n++) {
        const double cost = s->costs[used[n]];
        double *value = held[used[n]];
        EACH(i) {
            double target = weight[n][i] * left[i], now = trades[i] > 0 ? target : value[i];
            paid[i] += cost * fabs(now - value[i]);
            value[i] = now;
        }
    }
}

/* Adds a contract's payment in this year to `received`. */
ALM_INLINE void alm_settle(const alm_contract *c, int year, const double *interest,
                           const double *notional, const double *fixed, double *received) {
    if (year <= c->start || year > c->end) return;
    const double sign = c->sign, least = c->kind == ALM_STRIP ? 0 : -INFINITY;
    EACH(i) received[i] += notional[i] * alm_max(sign * (fixed[i] - interest[i]), least);
}

/* Adds the value of each payment of a running swap, times its term. The floating side is worth
 * the notional when it next starts, less the notional at its end. */
ALM_INLINE void alm_add_timed_swap(const alm_contract *c, int year, tile *price,
                                   const double *notional, const double *fixed, double *sum) {
    const int first = c->start > year ? c->start - year : 0, last = c->end - year;
    if (c->kind == ALM_STRIP || year < c->agreed) return;
    for (int j = first; j <= last; j++) {
        const double coupons = j > first, principal = (j == last) - (j == first), years = c->sign * j;
        EACH(i) sum[i] += notional[i] * years * (coupons * fixed[i] + principal) * price[j][i];
    }
}

/* Buys, agrees or exercises a contract when its time comes, and adds its value to `worth`. */
ALM_INLINE void alm_renew(const alm_contract *c, int year, tile *price, double *notional,
                          double *fixed, double *cash, double *premiums, double *worth) {
    const int first = c->start > year ? c->start - year : 0, last = c->end - year;
    const int bought = c->kind == ALM_SWAP ? c->agreed : 0;
    const double sign = c->sign, strike = c->strike, given = c->notional;
    tile unit, annuity, market;
    if (last <= 0 || year < bought) return;
    EACH(i) unit[i] = annuity[i] = 0;
    if (year == 0) alm_fill(fixed, strike);
    for (int j = first + 1; j <= last; j++) {
        if (c->kind == ALM_STRIP) {
            const double spread = c->spreads[j];
            EACH(i) unit[i] += price[j][i]
                               * alm_black(price[j - 1][i] / price[j][i] - 1, strike, spread, sign);
        } else {
            EACH(i) annuity[i] += price[j][i];
        }
    }
    if (c->kind != ALM_STRIP) {
        EACH(i) market[i] = (price[first][i] - price[last][i]) / annuity[i];
        if (year == c->agreed) {
            for (int i = 0; i < TILE; i++) {
                int exercised = c->kind == ALM_SWAPTION && sign * (strike - market[i]) > 0;
                fixed[i] = exercised ? strike : market[i];
                if (c->lapses && !exercised) notional[i] = 0;
            }
        }
        if (year < c->agreed) {
            const double spread = c->spreads[c->agreed - year];
            EACH(i) unit[i] = annuity[i] * alm_black(market[i], strike, spread, sign);
        } else {
            EACH(i) unit[i] = annuity[i] * sign * (fixed[i] - market[i]);
        }
    }
    if (year == bought) {
        for (int i = 0; i < TILE; i++) {
            notional[i] = given < 0 ? alm_max(cash[i], 0) / (1 + unit[i]) : given;
            cash[i] -= notional[i] * unit[i];
            premiums[i] += notional[i] * unit[i];
        }
    }
    EACH(i) worth[i] += notional[i] * unit[i];
}

#endif

/* A fund's years on one tile of paths. Every strategy shares the tile's curves and liabilities.
 * Where something comes in pairs, 0 is fixed in money and 1 follows prices. */
#ifndef ALM_FUND_H
#define ALM_FUND_H

#include "alm_trading.h"

enum { ALM_FAIR, ALM_TECHNICAL, ALM_NOMINAL };
/* Rows of `shared` and of `shared_detail`; of a strategy's `detail`; and of its `totals`. */
enum { ALM_LIABILITY, ALM_PRICES };
enum { ALM_PAYMENTS, ALM_LIABILITY_DURATION };
enum { ALM_GAINS, ALM_COSTS, ALM_IN_EQUITY, ALM_IN_CASH, ALM_ASSET_DURATION, ALM_DETAILS };
enum { ALM_FIRST_DEFICIT, ALM_FIRST_LOAN, ALM_REAL_COSTS, ALM_LEAST, ALM_IMBALANCE, ALM_TOTALS };

typedef struct {
    int years, basis, drawn_rate, strategy_count, outcomes, terms;
    double technical_discount[2], rounding;
    const alm_strategy *strategies;
    const double *outlook;   /* outcomes by 2 by (years + 1) by (terms + 1): due now and later */
    const double *outgo;     /* by year: real amounts that are paid but not reserved for */
    const int *reach;        /* 2 by (years + 1): the term of the last payment in sight */
    const int *curve_terms;  /* 2 by (years + 1): how much of each curve is needed */

    ptrdiff_t paths;
    const double *price_level, *equity_return, *dividend, *short_rate, *capital;
    const int64_t *outcome;
    alm_curves curves[2];

    /* Results start at column `offset` of rows `width` long. Detail stops where its rows do. */
    ptrdiff_t offset, width, detail_offset, detail_width;
    double *shared, *assets, *totals, *shared_detail, *detail;
} alm_run;

typedef struct {
    tile prices, growth, equity_return, dividend, interest, payment, liability;
    tile price[2][ALM_LONGEST + 1], technical[2][ALM_LONGEST + 1];
    const double *outlook[TILE];
} alm_market;

typedef struct {
    tile held[ALM_CLASSES], assets, matched, options, rolling_value[2], put_cover, put_premium;
    tile totals[ALM_TOTALS], notional[ALM_MOST_CONTRACTS], fixed[ALM_MOST_CONTRACTS];
    tile matching[2][2 * ALM_LONGEST + 1], rolling[2][2 * ALM_LONGEST + 1]; /* faces by date */
    int matched_until[16]; /* two are used; the rest keep the next book aligned */
} alm_book;

ALM_INLINE ptrdiff_t alm_outlook_row(const alm_run *r, int stream, int year) {
    return ((ptrdiff_t)stream * (r->years + 1) + year) * (r->terms + 1);
}

/* The payment that each path now expects `term` years on. */
ALM_INLINE void alm_expected(double *to, const alm_run *r, const alm_market *m, int stream,
                             int year, int term) {
    ptrdiff_t index = alm_outlook_row(r, stream, year) + term;
    if (r->outcomes == 1) {
        alm_fill(to, r->outlook[index]);
    } else {
        for (int i = 0; i < TILE; i++) to[i] = m->outlook[i][index];
    }
}

ALM_INLINE void alm_liability(double *to, const alm_run *r, alm_market *m, int year, int timed) {
    tile sum[2];
    for (int s = 0; s < 2; s++) {
        tile *price = r->basis == ALM_TECHNICAL ? m->technical[s] : m->price[s && r->basis == ALM_FAIR];
        const ptrdiff_t row = alm_outlook_row(r, s, year);
        const int reach = r->reach[s * (r->years + 1) + year];
        tile total, due;
        alm_fill(total, 0);
        if (r->outcomes == 1) {
            for (int j = 1; j <= reach; j++) {
                const double amount = r->outlook[row + j] * (timed ? j : 1);
                EACH(i) total[i] += amount * price[j][i];
            }
        } else {
            for (int j = 1; j <= reach; j++) {
                alm_expected(due, r, m, s, year, j);
                EACH(i) total[i] += due[i] * (timed ? j : 1) * price[j][i];
            }
        }
        EACH(i) sum[s][i] = total[i];
    }
    EACH(i) to[i] = sum[0][i] + m->prices[i] * sum[1][i];
}

ALM_INLINE void alm_advance(const alm_run *r, alm_market *m, alm_place at) {
    tile now, fixed, indexed;
    alm_read(now, r->price_level, 0, at);
    alm_read(m->equity_return, r->equity_return, 0, at);
    if (r->dividend) alm_read(m->dividend, r->dividend, 0, at);
    if (r->drawn_rate) {
        alm_read(m->interest, r->short_rate, 0, at);
    } else {
        EACH(i) m->interest[i] = 1 / m->price[0][1][i] - 1;
    }
    for (int s = 0; s < 2; s++)
        alm_discounts(r->curves + s, at, r->curve_terms[s * (r->years + 1) + at.year], m->price[s]);
    alm_expected(fixed, r, m, 0, at.year, 0);
    alm_expected(indexed, r, m, 1, at.year, 0);
    const double outgo = r->outgo[at.year];
    EACH(i) {
        m->growth[i] = now[i] / m->prices[i], m->prices[i] = now[i];
        m->payment[i] = fixed[i] + now[i] * (indexed[i] + outgo);
    }
    alm_liability(m->liability, r, m, at.year, 0);
}

ALM_INLINE int alm_matches_with(const alm_strategy *s, int linked) {
    return s->matching_term && s->matching_bonds != (linked ? ALM_MATCH_CONVENTIONAL : ALM_MATCH_LINKED);
}

/* Redeems, values and extends the matching ladder of one kind of bond. */
ALM_INLINE void alm_match(const alm_run *r, const alm_strategy *s, alm_market *m, alm_book *b,
                          int year, int linked, double *gains, double *costs) {
    tile *faces = b->matching[linked] + year, *price = m->price[linked];
    tile *book_price = m->price[linked && r->basis != ALM_NOMINAL], value, index, own, other;
    const int alone = s->matching_bonds != ALM_MATCH_BOTH, held = b->matched_until[linked] - year;
    const int *reach = r->reach + year, stride = r->years + 1;
    const double least = s->matching_short ? -INFINITY : 0, share = s->matching_share;
    const double cost = s->matching_cost;
    int term = reach[linked * stride];
    if (alone && reach[!linked * stride] > term) term = reach[!linked * stride];
    if (term > s->matching_term) term = s->matching_term;
    EACH(i) index[i] = linked ? m->prices[i] : 1;
    if (year && held >= 0) {
        alm_value(value, faces, book_price, held, 0);
        EACH(i) {
            b->held[ALM_CASH][i] += index[i] * faces[0][i];
            b->matched[i] += index[i] * value[i];
            gains[i] += index[i] * (faces[0][i] + value[i]);
        }
    }
    for (int j = held < 0 ? 1 : held + 1; j <= term; j++) {
        alm_expected(own, r, m, linked, year, j);
        if (alone) {
            alm_expected(other, r, m, !linked, year, j);
            if (linked) {
                EACH(i) own[i] += other[i] / m->prices[i];
            } else {
                EACH(i) own[i] += other[i] * m->prices[i];
            }
        }
        EACH(i) {
            faces[j][i] = share * alm_max(own[i], least);
            double paid = index[i] * faces[j][i] * price[j][i];
            double booked = index[i] * faces[j][i] * book_price[j][i], charge = cost * fabs(paid);
            b->held[ALM_CASH][i] -= paid + charge;
            b->matched[i] += booked, gains[i] += booked - paid, costs[i] += charge;
        }
        b->matched_until[linked] = year + j;
    }
}

/* A holding in a rolling ladder grows as one unit of it does; redemptions buy the longest bond. */
ALM_INLINE void alm_roll(int term, alm_market *m, alm_book *b, int year, int linked, double *gains) {
    tile *faces = b->rolling[linked] + year, *price = m->price[linked], value;
    double *held = b->held[ALM_BONDS + linked], *before = b->rolling_value[linked];
    if (year == 0) {
        for (int j = 1; j <= term; j++) alm_fill(faces[j], 1);
    } else {
        EACH(i) faces[term][i] = faces[0][i] / price[term][i];
    }
    alm_value(value, faces, price, term, 0);
    if (year) {
        EACH(i) {
            double gain = held[i] * (value[i] / before[i] * (linked ? m->growth[i] : 1) - 1);
            held[i] += gain, gains[i] += gain;
        }
    }
    EACH(i) before[i] = value[i];
}

ALM_INLINE void alm_income(const alm_strategy *s, alm_market *m, alm_book *b, int year, double *gains) {
    tile received;
    double *equity = b->held[ALM_EQUITY], *cash = b->held[ALM_CASH];
    EACH(i) received[i] = cash[i] * m->interest[i] + equity[i] * m->dividend[i];
    if (s->has_put) {
        const double guarantee = s->put_strike - 1, owed = s->put_deferred;
        EACH(i) received[i] += b->put_cover[i] * alm_max(guarantee - m->equity_return[i], 0)
                               - owed * b->put_premium[i];
    }
    for (int c = 0; c < s->contract_count; c++)
        alm_settle(s->contracts + c, year, m->interest, b->notional[c], b->fixed[c], received);
    EACH(i) {
        double rise = equity[i] * m->equity_return[i];
        gains[i] += received[i] + rise;
        equity[i] += rise, cash[i] += received[i];
    }
}

ALM_INLINE void alm_derivatives(const alm_run *r, const alm_strategy *s, alm_market *m, alm_book *b,
                                int year, double *gains) {
    tile premiums, discount;
    double *cash = b->held[ALM_CASH];
    EACH(i) gains[i] -= b->options[i], b->options[i] = premiums[i] = 0;
    if (s->has_put) {
        const double strike = s->put_strike, spread = s->put_volatility, now = !s->put_deferred;
        const double kept = exp(-s->put_dividend_yield);
        if (r->drawn_rate) {
            EACH(i) discount[i] = alm_exp(-m->interest[i]);
        } else {
            EACH(i) discount[i] = m->price[0][1][i];
        }
        EACH(i) {
            b->put_cover[i] = b->held[ALM_EQUITY][i];
            b->put_premium[i] = b->put_cover[i] * alm_black(kept, strike * discount[i], spread, 1);
            b->options[i] = premiums[i] = now * b->put_premium[i];
            cash[i] -= premiums[i];
        }
    }
    for (int c = 0; c < s->contract_count; c++)
        alm_renew(s->contracts + c, year, m->price[0], b->notional[c], b->fixed[c], cash, premiums,
                  b->options);
    EACH(i) gains[i] += b->options[i] - premiums[i];
}

/* Years to payment, weighted by value, of the bonds and swaps, over all the assets. */
ALM_INLINE void alm_asset_duration(double *to, const alm_run *r, const alm_strategy *s,
                                   alm_market *m, alm_book *b, int year) {
    tile timed;
    alm_fill(to, 0);
    for (int linked = 0; linked < 2; linked++) {
        alm_value(timed, b->matching[linked] + year, m->price[linked && r->basis != ALM_NOMINAL],
                  b->matched_until[linked] - year, 1);
        EACH(i) to[i] += timed[i] * (linked ? m->prices[i] : 1);
        if (!s->rolling_terms[linked]) continue;
        alm_value(timed, b->rolling[linked] + year, m->price[linked], s->rolling_terms[linked], 1);
        EACH(i) to[i] += b->held[ALM_BONDS + linked][i] * timed[i] / b->rolling_value[linked][i];
    }
    for (int c = 0; c < s->contract_count; c++)
        alm_add_timed_swap(s->contracts + c, year, m->price[0], b->notional[c], b->fixed[c], to);
    EACH(i) to[i] = b->assets[i] > r->rounding ? to[i] / b->assets[i] : NAN;
}

ALM_INLINE void alm_year(const alm_run *r, const alm_strategy *s, alm_market *m, alm_book *b,
                         int year, double *gains, double *costs) {
    double *cash = b->held[ALM_CASH];
    const double rounding = r->rounding, now = year;
    EACH(i) gains[i] = -b->matched[i], b->matched[i] = costs[i] = 0;
    if (year) alm_income(s, m, b, year, gains);
    EACH(i) cash[i] -= m->payment[i];
    for (int linked = 0; linked < 2; linked++) {
        if (alm_matches_with(s, linked)) alm_match(r, s, m, b, year, linked, gains, costs);
        if (s->rolling_terms[linked]) alm_roll(s->rolling_terms[linked], m, b, year, linked, gains);
    }
    if (year) {
        alm_rebalance(s, b->held, costs);
    } else {
        EACH(i) {
            double spare = alm_max(cash[i], 0);
            b->held[ALM_EQUITY][i] = spare * s->weights[ALM_EQUITY];
            b->held[ALM_BONDS][i] = spare * s->weights[ALM_BONDS];
            b->held[ALM_LINKED][i] = spare * s->weights[ALM_LINKED];
            cash[i] = (cash[i] - spare) + spare * s->weights[ALM_CASH];
        }
    }
    double *loan = b->totals[ALM_FIRST_LOAN], *deficit = b->totals[ALM_FIRST_DEFICIT];
    EACH(i) loan[i] = alm_min(loan[i], cash[i] < -rounding ? now : INFINITY);
    if (s->has_put || s->contract_count) alm_derivatives(r, s, m, b, year, gains);
    const double counted = year ? 0 : INFINITY;
    EACH(i) {
        double equity = b->held[ALM_EQUITY][i], bonds = b->held[ALM_BONDS][i] + b->held[ALM_LINKED][i];
        double assets = equity + cash[i] + bonds + b->matched[i] + b->options[i];
        double gap = assets - b->assets[i] - (gains[i] - m->payment[i] - costs[i]);
        double size = equity + fabs(cash[i]) + bonds + fabs(b->matched[i]) + fabs(b->options[i])
                      + fabs(b->assets[i]) + fabs(m->payment[i]) + rounding;
        double surplus = assets - m->liability[i] + counted;
        b->assets[i] = assets;
        b->totals[ALM_IMBALANCE][i] = alm_max(b->totals[ALM_IMBALANCE][i], fabs(gap) / size);
        b->totals[ALM_REAL_COSTS][i] += costs[i] / m->prices[i];
        b->totals[ALM_LEAST][i] = alm_min(surplus, b->totals[ALM_LEAST][i]);
        deficit[i] = alm_min(deficit[i], surplus < -rounding ? now : INFINITY);
    }
}

ALM_INLINE void alm_open_books(const alm_run *r, alm_place at, alm_market *m, alm_book *books) {
    EACH(i) m->prices[i] = m->price[0][1][i] = 1, m->dividend[i] = 0;
    for (int i = 0; r->outcomes > 1 && i < TILE; i++)
        m->outlook[i] = r->outlook + r->outcome[at.start + (i < at.size ? i : 0)] * alm_outlook_row(r, 2, 0);
    for (int s = 0; r->basis == ALM_TECHNICAL && s < 2; s++) {
        double price = 1;
        for (int j = 0; j <= r->terms; j++, price *= r->technical_discount[s])
            alm_fill(m->technical[s][j], price);
    }
    for (int s = 0; s < r->strategy_count; s++) {
        alm_book *b = books + s;
        memset(b, 0, offsetof(alm_book, matching));
        b->matched_until[0] = b->matched_until[1] = 0;
        EACH(i) {
            b->assets[i] = b->held[ALM_CASH][i] = r->capital[s];
            b->totals[ALM_FIRST_DEFICIT][i] = b->totals[ALM_FIRST_LOAN][i] = r->years + 1;
            b->totals[ALM_LEAST][i] = INFINITY;
        }
    }
}

ALM_INLINE void alm_write(double *to, ptrdiff_t width, ptrdiff_t column, int series, alm_place at,
                          const double *from) {
    if (column >= width) return;
    to += ((ptrdiff_t)series * (at.years + 1) + at.year) * width + column;
    alm_put(to, from, width - column < at.size ? (int)(width - column) : at.size);
    if (at.year < at.years) alm_expect(to + width);
}

#define ALM_SCRATCH(strategies) (sizeof(alm_market) + (strategies) * sizeof(alm_book) + 64)

ALM_INLINE void alm_run_tile_body(const alm_run *r, ptrdiff_t start, char *scratch) {
    alm_market *m = (alm_market *)(scratch + (64 - (uintptr_t)scratch % 64) % 64);
    alm_book *books = (alm_book *)(m + 1);
    alm_place at = {0, r->years, alm_tile_size(r->paths, start), r->paths, start};
    const ptrdiff_t column = r->offset + start, kept = r->detail_offset + start;
    tile gains, costs, duration;
    alm_open_books(r, at, m, books);
    for (; at.year <= r->years; at.year++) {
        alm_advance(r, m, at);
        alm_write(r->shared, r->width, column, ALM_LIABILITY, at, m->liability);
        alm_write(r->shared, r->width, column, ALM_PRICES, at, m->prices);
        if (kept < r->detail_width) {
            alm_liability(duration, r, m, at.year, 1);
            EACH(i) duration[i] = m->liability[i] > 0 ? duration[i] / m->liability[i] : NAN;
            alm_write(r->shared_detail, r->detail_width, kept, ALM_PAYMENTS, at, m->payment);
            alm_write(r->shared_detail, r->detail_width, kept, ALM_LIABILITY_DURATION, at, duration);
        }
        for (int s = 0; s < r->strategy_count; s++) {
            alm_book *b = books + s;
            alm_year(r, r->strategies + s, m, b, at.year, gains, costs);
            alm_write(r->assets, r->width, column, s, at, b->assets);
            if (kept >= r->detail_width) continue;
            alm_asset_duration(duration, r, r->strategies + s, m, b, at.year);
            const double *rows[] = {gains, costs, b->held[ALM_EQUITY], b->held[ALM_CASH], duration};
            for (int n = 0; n < ALM_DETAILS; n++)
                alm_write(r->detail, r->detail_width, kept, s * ALM_DETAILS + n, at, rows[n]);
        }
    }
    for (int n = 0; n < r->strategy_count * ALM_TOTALS; n++)
        alm_put(r->totals + n * r->width + column, books[n / ALM_TOTALS].totals[n % ALM_TOTALS], at.size);
}
ALM_KERNEL(alm_run_tile, (const alm_run *r, ptrdiff_t start, char *scratch), (r, start, scratch))

#endif

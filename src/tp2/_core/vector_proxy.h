/* The proxy: a state's expected cash flows on its own curves, with each year's floor and cap
   valued as options on that year's forward inflation.

   A year's shocks multiply every node's discount factors by the same numbers, and add the same
   numbers to its forward inflation. So a curve is a node's part and a tabulated part, and LANES
   secondary points are valued at once. A node itself is the case with no tabulated part. */
#include "lanes.h"

enum { WIDE = LANES / DOUBLES };
#define EACH_LANE UNROLLED for (int v = 0; v < width; v++)

/* A node's part of the curves at a valuation date, by years from that date. */
typedef struct {
    int date, dates; /* the date, and how many payment dates are left, this one included */
    double *real, *nominal; /* minus log discount factors */
    double *forward;        /* expected inflation over each year */
    double *discount;
    double *increased, *revalued; /* discount times indexation, without floor or cap */
} Curves;

/* The tabulated part, for one block of lanes: [dates][WIDE] each. */
typedef struct {
    const vd *forward, *discount, *increased, *revalued, *conventional;
} Shifts;

/* Values in each lane, by date: [dates][width] each. */
typedef struct {
    vd *raised;   /* of a unit of pension, increased from the valuation date */
    vd *paid;     /* of both halves of it that fall due on a date; the first has only one.
                     A node's are packed as plain doubles, to be summed along the dates. */
    vd *revalued; /* the real factor on a deferred pension, undiscounted */
    vd guarantees[WIDE];
} Values;

/* For one cohort: the value of a unit of MAIN, of LEAVERS, and of a spouse's pension. */
typedef struct {
    vd main[WIDE], leavers[WIDE], widow[WIDE];
} Units;

INLINE double *take(double **scratch, ptrdiff_t count) {
    double *start = *scratch;
    *scratch += (count + 7) / 8 * 8;
    return start;
}

INLINE int has_options(const Indexation *rule) { return rule->floor > -INFINITY || rule->cap < INFINITY; }
INLINE int moves(const Indexation *rule) { return rule->erosion || rule->fixed || has_options(rule); }
INLINE const int64_t *cohort_of(const FundModel *m, int c) { return m->cohort + c * COHORT_COLUMNS; }
INLINE const double *profile_of(const FundModel *m, int c, int row) {
    return m->profiles + ((ptrdiff_t)c * PROFILE_ROWS + row) * (m->years + 1);
}
INLINE const double *yearly_of(const FundModel *m, int c, int row) {
    return m->yearly + ((ptrdiff_t)c * YEARLY_ROWS + row) * m->years;
}

/* Adds n entries of a profile, and up to three more: a profile is zero from its cohort's end to
   the last date, and nothing reads a sum beyond that date. */
INLINE void add_scaled(double *restrict to, const double *restrict from, double factor, int n) {
    for (int i = 0; i < n; i += DOUBLES) *(vd *)(to + i) += factor * *(const vd *)(from + i);
}

static Curves new_curves(const FundModel *m, int date, double **scratch) {
    Curves k = {.date = date, .dates = m->years - date};
    double **arrays[] = {&k.real, &k.nominal, &k.forward, &k.discount, &k.increased, &k.revalued};
    for (int a = 0; a < 6; a++) *arrays[a] = take(scratch, m->reach);
    return k;
}

/* The terms that `real` and `nominal` must hold. */
INLINE int span_of(const Curves *k) { return (k->dates > LONG_TERM ? k->dates : LONG_TERM) + 2; }

static double *indexed_discount(const Curves *k, const Indexation *rule, double *out) {
    if (!rule->erosion && !rule->fixed) return k->discount;
    for (int s = 0; s < k->dates; s++)
        out[s] = rule->fixed * s - k->real[s] - rule->erosion * (k->nominal[s] - k->real[s]);
    exp_array(out, out, k->dates);
    return out;
}

static void finish_curves(const FundModel *m, Curves *k) {
    for (int s = 0; s < k->dates; s++) {
        k->forward[s] = (k->nominal[s + 1] - k->nominal[s]) - (k->real[s + 1] - k->real[s]) + m->outlook[s];
        k->discount[s] = -k->real[s];
    }
    exp_array(k->discount, k->discount, k->dates);
    k->increased = indexed_discount(k, &m->increases, k->increased);
    k->revalued = indexed_discount(k, &m->revaluation, k->revalued);
}

static void run_on(const double *given, int terms, double *out, int span) {
    const double forward = given[terms - 1] - given[terms - 2];
    out[0] = 0;
    memcpy(out + 1, given, sizeof(double) * (terms < span - 1 ? terms : span - 1));
    for (int s = terms + 1; s < span; s++) out[s] = given[terms - 1] + (s - terms) * forward;
}

static Curves curves_of_state(const FundModel *m, int date, const double *state, double **scratch) {
    Curves k = new_curves(m, date, scratch);
    run_on(state, m->terms, k.real, span_of(&k) + 1);
    run_on(state + m->terms, m->terms, k.nominal, span_of(&k) + 1);
    finish_curves(m, &k);
    return k;
}

/* out = E max(0, reach * Z - gap), where gap = start + slope * shift, and Z on [-1, 1] has the
   bell-shaped density (1 - z^2)^3. Its standard deviation is 1/3, and unlike a normal option
   its value is a polynomial. Each stage is done for all lanes, to keep the processor's queue full. */
INLINE void option(double start, double slope, const vd *shift, double reach, double inverse,
                   vd *out, const int width) {
    vd gap[WIDE], u[WIDE], low[WIDE];
    start *= inverse, slope *= inverse;
    EACH_LANE gap[v] = width > 1 ? start + slope * shift[v] : splat(start);
    EACH_LANE u[v] = least(gap[v] * gap[v], splat(1));
    EACH_LANE out[v] = u[v] * (-5.0 / 128) + 28.0 / 128;
    EACH_LANE low[v] = u[v] * (140.0 / 128) + 35.0 / 128;
    EACH_LANE out[v] = out[v] * u[v] - 70.0 / 128;
    EACH_LANE out[v] = out[v] * (u[v] * u[v]) + low[v];
    EACH_LANE out[v] = (most(out[v], magnitude(gap[v])) - gap[v]) * (reach / 2);
}

INLINE vd growth_of(vd x) { return (x * 0.5 + 1) * x + 1; }

/* Compounds one rule's options over `dates` years. `floored` and `capped` are compile-time. */
INLINE void compound_as(const FundModel *m, const Curves *k, const Indexation *rule, int dates,
                        const double *linear, const vd *linear_shift, const vd *forward_shift,
                        const double *emphasis, vd *restrict raised, vd *restrict paid,
                        vd *restrict guarantees, const int width, const int floored, const int capped) {
    const double share = 1 - rule->erosion, per_share = 1 / share, *deviation = m->outlook + m->years + 1;
    const double floor = rule->floor - rule->fixed, cap = rule->cap - rule->fixed;
    /* Until the second loop, `raised` holds each year's floor less its cap, and `paid` its cap. */
    for (int s = 0; (floored || capped) && s < dates; s++) {
        const double reach = 3 * share * deviation[s], inverse = deviation[m->years + 1 + s] * per_share / 3;
        const double rise = share * k->forward[s];
        const vd *shift = width > 1 ? forward_shift + s * WIDE : NULL;
        vd put[WIDE], call[WIDE];
        if (floored) option(rise - floor, share, shift, reach, inverse, put, width);
        if (capped) option(cap - rise, -share, shift, reach, inverse, call, width);
        EACH_LANE {
            raised[s * width + v] = !capped ? put[v] : floored ? put[v] - call[v] : -call[v];
            if (capped) paid[s * width + v] = call[v];
        }
    }
    vd level[WIDE], before[WIDE], sum[WIDE];
    EACH_LANE level[v] = splat(0.5), before[v] = sum[v] = splat(0);
    for (int s = 0; s < dates; s++)
        EACH_LANE {
            const vd net = floored || capped ? raised[s * width + v] : splat(0);
            const vd call = capped ? paid[s * width + v] : splat(0);
            const vd value = width > 1 ? linear[s] * linear_shift[s * WIDE + v] : splat(linear[s]);
            const vd half = value * level[v];
            raised[s * width + v] = half + half;
            paid[s * width + v] = value * before[v] + half;
            before[v] = capped ? level[v] * growth_of(-call) : level[v];
            if (!floored && !capped) continue;
            level[v] *= growth_of(net);
            sum[v] += emphasis[s] * net;
        }
    EACH_LANE guarantees[v] += sum[v];
}

INLINE void compound(const FundModel *m, const Curves *k, const Indexation *rule, int dates,
                     const double *linear, const vd *linear_shift, const vd *forward_shift,
                     const double *emphasis, vd *raised, vd *paid, vd *guarantees, const int width) {
#define AS(floored, capped)                                                                       \
    compound_as(m, k, rule, dates, linear, linear_shift, forward_shift, emphasis, raised, paid,   \
                guarantees, width, floored, capped)
    if (rule->cap < INFINITY) {
        if (rule->floor > -INFINITY) AS(1, 1);
        else AS(0, 1);
    } else if (rule->floor > -INFINITY) AS(1, 0);
    else AS(0, 0);
#undef AS
}

INLINE vd discount_at(const Curves *k, const Shifts *shifts, int s, int v, const int width) {
    return width > 1 ? k->discount[s] * shifts->discount[s * WIDE + v] : splat(k->discount[s]);
}

/* Fills `values`. `waiting` is the number of dates up to the last retirement. */
INLINE void value_dates(const FundModel *m, const Curves *k, const Shifts *shifts, int waiting,
                        Values *values, const int width) {
    const double *emphasis = m->emphasis + k->date;
    EACH_LANE values->guarantees[v] = splat(0);
    if (waiting > 0 && moves(&m->revaluation)) {
        compound(m, k, &m->revaluation, waiting, k->revalued, shifts->revalued, shifts->forward,
                 emphasis + m->years + 1, values->revalued, values->paid, values->guarantees, width);
        for (int s = 0; s < waiting; s++)
            EACH_LANE values->revalued[s * width + v] /= discount_at(k, shifts, s, v, width);
    }
    compound(m, k, &m->increases, k->dates, k->increased, shifts->increased, shifts->forward,
             emphasis, values->raised, values->paid, values->guarantees, width);
    for (int s = 0; width == 1 && s < k->dates; s++) ((double *)values->paid)[s] = values->paid[s][0];
    EACH_LANE {
        vd sum = values->guarantees[v];
        values->guarantees[v] = sum / (magnitude(sum) + emphasis[2 * (m->years + 1)]);
    }
}

/* out = the sum over dates from..to of amounts[s] * values[s]. */
INLINE void sum_dates(const double *amounts, const vd *values, int from, int to, vd *out, const int width) {
    if (width == 1) {
        *out = splat(to > from ? dot(amounts + from, (const double *)values + from, to - from) : 0);
        return;
    }
    vd even[WIDE], odd[WIDE];
    EACH_LANE even[v] = odd[v] = splat(0);
    int s = from;
    for (; s + 1 < to; s += 2) EACH_LANE {
        even[v] += amounts[s] * values[s * width + v];
        odd[v] += amounts[s + 1] * values[(s + 1) * width + v];
    }
    if (s < to) EACH_LANE even[v] += amounts[s] * values[s * width + v];
    EACH_LANE out[v] = even[v] + odd[v];
}

/* The value of the pensions `amounts[first..last)`, which start at `first` and rise from then. */
INLINE void value_annuity(const Curves *k, const Shifts *shifts, const Values *values,
                          const double *amounts, int first, int last, vd *out, const int width) {
    sum_dates(amounts, values->paid, first + 1, last, out, width);
    EACH_LANE out[v] = (out[v] / values->raised[first * width + v] + amounts[first] / 2)
                       * discount_at(k, shifts, first, v, width);
}

/* The units of a cohort that retires at or after the valuation date. A lump sum that falls on
   that date is left out: it is a payment of the year before. */
INLINE void value_units(const FundModel *m, int c, const Curves *k, const Shifts *shifts,
                        const Values *values, Units *units, const int width) {
    const int64_t *cohort = cohort_of(m, c);
    const double *term = m->term + c * TERM_COLUMNS;
    const int date = k->date, wait = (int)cohort[RETIRES] - date, last = (int)cohort[ENDS] - date;
    const int revalued = moves(&m->revaluation), linked = (int)cohort[SALARY_LINKED];
    value_annuity(k, shifts, values, profile_of(m, c, ANNUITY) + date, wait, last, units->main, width);
    if (wait) EACH_LANE units->main[v] += term[LUMP_SUM] * discount_at(k, shifts, wait, v, width);
    EACH_LANE units->leavers[v] = units->main[v], units->widow[v] = splat(0);
    if (!cohort[PAYS_EARLY]) {
        EACH_LANE units->main[v] *= profile_of(m, c, TO_RETIREMENT)[date];
        if (revalued && !linked) EACH_LANE units->main[v] *= values->revalued[wait * width + v];
        return;
    }
    const double *alive = profile_of(m, c, SPOUSE_ALIVE) + date, share = term[SPOUSE_SHARE];
    vd later[WIDE]; /* the spouse's pensions after date s, before dividing by those at s */
    sum_dates(alive, values->paid, wait + 1, share ? last : 0, later, width);
    for (int s = wait;; s--) {
        const int year = date + s - 1;
        const double per_life = alive[s] > 0 ? 1 / alive[s] : 0;
        if (share) EACH_LANE {
            units->widow[v] = (later[v] * per_life / values->raised[s * width + v] + 0.5)
                              * discount_at(k, shifts, s, v, width);
            if (width > 1) later[v] += alive[s] * values->paid[s * width + v];
            else later[v] += alive[s] * ((const double *)values->paid)[s];
        }
        if (!s) return;
        const double stay = yearly_of(m, c, STAY)[year], leave = yearly_of(m, c, LEAVE)[year];
        const double die = yearly_of(m, c, DIE)[year], survive = yearly_of(m, c, SURVIVE)[year];
        EACH_LANE {
            vd death = share * units->widow[v] + term[DEATH_LUMP_SUM] * discount_at(k, shifts, s, v, width);
            units->main[v] = stay * units->main[v] + leave * units->leavers[v] + die * death;
            units->leavers[v] = survive * units->leavers[v] + (1 - survive) * death;
            if (!revalued) continue;
            vd factor = values->revalued[s * width + v] / values->revalued[(s - 1) * width + v];
            units->leavers[v] *= factor;
            if (!linked) units->main[v] *= factor;
        }
    }
}

/* Fills `now` with the pensions in payment at `date`, by date from then, on expected mortality.
   Given the chance that each cohort's member and spouse live through the first year, it also
   fills `next` with what they are from date + 1 on; next[0] has no meaning. */
INLINE void pensions_in_payment(const FundModel *m, int date, const double *amounts,
                                const double *living, double *restrict now, double *restrict next) {
    const int live = live_cohorts(m, date), dates = m->years - date;
    memset(now, 0, sizeof(double) * (dates + 1 + DOUBLES));
    if (living) memset(next, 0, sizeof(double) * (dates + 1 + DOUBLES));
    for (int c = 0; c < live; c++) {
        const double *held = amounts + c * m->slots;
        const int count = (int)cohort_of(m, c)[ENDS] - date;
        for (int life = cohort_of(m, c)[RETIRES] > date; life < (m->slots > SPOUSE ? 3 : 1); life++) {
            const double amount = life == 0 ? held[MAIN] : life == 1 ? held[SPOUSE] : -held[JOINT];
            const double *alive = profile_of(m, c, MEMBER_ALIVE + life) + date;
            if (!amount || !(alive[0] > 0)) continue;
            const double today = amount / alive[0];
            if (!living || !(alive[1] > 0)) {
                add_scaled(now, alive, today, count);
                continue;
            }
            const double lives = (life != 1 ? living[2 * c] : 1) * (life ? living[2 * c + 1] : 1);
            const double later = amount * lives / alive[1];
            for (int s = 0; s < count; s += DOUBLES) {
                *(vd *)(now + s) += today * *(const vd *)(alive + s);
                *(vd *)(next + s) += later * *(const vd *)(alive + s);
            }
        }
    }
    for (int s = 0; s < dates; s++) now[s] *= m->weights[date + s];
    for (int s = 0; living && s < dates; s++) next[s] *= m->weights[date + s];
}

static int last_retirement(const FundModel *m) {
    int64_t last = 0;
    for (int c = 0; c < m->cohorts; c++)
        if (cohort_of(m, c)[RETIRES] > last) last = cohort_of(m, c)[RETIRES];
    return (int)last;
}

INLINE Values new_values(const FundModel *m, double **scratch) {
    Values values = {0};
    values.raised = (vd *)take(scratch, (ptrdiff_t)m->reach * LANES);
    values.paid = (vd *)take(scratch, (ptrdiff_t)m->reach * LANES);
    values.revalued = (vd *)take(scratch, (ptrdiff_t)m->reach * LANES);
    return values;
}

INLINE int rises_with_salary(const FundModel *m, int c, int date) {
    return cohort_of(m, c)[SALARY_LINKED] && date < cohort_of(m, c)[RETIRES] - 1;
}

static void describe_curves(const Curves *k, double *features) {
    features[SHORT_REAL] = k->real[1];
    features[LONG_REAL] = k->real[LONG_TERM] / LONG_TERM;
    features[SHORT_INFLATION] = k->nominal[1] - k->real[1];
    features[LONG_INFLATION] = (k->nominal[LONG_TERM] - k->real[LONG_TERM]) / LONG_TERM;
}

/* A node's proxy and features, and the variance that own salary risk gives its actives' value. */
static double value_node(const FundModel *m, const Curves *k, const double *state, const double *row,
                         Values *values, double *features, double *own_variance) {
    const double *amounts = state + 2 * m->terms + 1;
    const Shifts none = {0};
    const int date = k->date, live = live_cohorts(m, date), waiting = last_retirement(m) - date;
    vd in_payment;
    value_dates(m, k, &none, waiting > 0 ? waiting + 1 : 0, values, 1);
    sum_dates(row, values->paid, 0, k->dates, &in_payment, 1);
    double total = in_payment[0], salaried = 0, variance = 0;
    for (int c = 0; c < live; c++) {
        if (cohort_of(m, c)[RETIRES] <= date) continue;
        Units units;
        value_units(m, c, k, &none, values, &units, 1);
        const double main = amounts[c * m->slots] * units.main[0][0];
        total += main + (m->slots > LEAVERS ? amounts[c * m->slots + LEAVERS] * units.leavers[0][0] : 0);
        if (!rises_with_salary(m, c, date)) continue;
        salaried += main;
        variance += main * main * profile_of(m, c, OWN_VARIANCE)[date];
    }
    describe_curves(k, features);
    features[GUARANTEES] = values->guarantees[0][0];
    features[SALARY_SHARE] = salaried ? salaried / total : 0;
    features[MORTALITY] = state[2 * m->terms];
    *own_variance = salaried ? variance / (salaried * salaried) : 0;
    return total;
}

static double proxy(const FundModel *m, int date, const double *state, double *scratch) {
    if (date >= m->years) return 0;
    double features[FEATURES], own_variance, *row = take(&scratch, m->reach + DOUBLES);
    Curves k = curves_of_state(m, date, state, &scratch);
    Values values = new_values(m, &scratch);
    pensions_in_payment(m, date, state + 2 * m->terms + 1, NULL, row, NULL);
    return value_node(m, &k, state, row, &values, features, &own_variance);
}

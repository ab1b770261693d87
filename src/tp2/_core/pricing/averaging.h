/* Weighted averaging at power 2, in single precision.

   Distances come from a matrix product. The metric may have negative entries, so a distance may
   be negative (the node then ranks last) or nearly zero by cancellation (its weight is then huge,
   and is found again in double precision). The cut at the last neighbour is found by counting,
   starting from the previous query's cut; nothing is sorted.

   A row holds minus each distance. Read as integers, its entries then rise with the positive
   distances, and all negative distances come after those. */
#include <stdlib.h>

#include "lanes.h"

enum { QUERY_BLOCK = 4, NODE_PANEL = 16 };

/* Nodes prepared for weighted averaging at power 2, in standardised coordinates. */
typedef struct {
    int count;            /* nodes */
    int padded;           /* rounded up to a multiple of 4 * NODE_PANEL */
    int dims;
    int neighbours;
    const float *panels;  /* [padded / NODE_PANEL][dims + 1][NODE_PANEL]: -2 r x, then r x^2;
                             the padding has 1e18 there */
    const float *values;  /* [padded], less their mean */
    const double *points; /* [count][dims] */
    const double *exact;  /* [count] the values themselves */
    const double *metric; /* [dims] r */
    double mean;          /* of the values */
} AveragingNodes;

static inline size_t averaging_scratch(const AveragingNodes *nodes) {
    return (size_t)nodes->padded * (nodes->dims + QUERY_BLOCK + 2) / 2 + 4 * (size_t)nodes->dims;
}

/* A distance is "nearly zero" below this share of the size of the terms that cancel in it. */
#define NEARLY_ZERO 2e-5
/* Every real distance is below FAR. An entry of -NOWHERE is no node. */
#define FAR 1e15f
#define NOWHERE 1e18f
enum { PANEL_VECTORS = NODE_PANEL / FLOATS, SPLIT = PANEL_VECTORS / 2 };

INLINE vi nearer(vf entries, float cut) { return (vi)entries < (vi)splat_f(-cut); }
INLINE vi size_bits(vf x) { return (vi)x & INT32_MAX; }

INLINE vi least_bits(vi a, vi b) {
#ifdef __AVX2__
    return (vi)_mm256_min_epi32((__m256i)a, (__m256i)b);
#else
    return (vi)least_f((vf)a, (vf)b);
#endif
}

INLINE int lane_total(vi counts) {
    int total = 0;
    for (int i = 0; i < FLOATS; i++) total += counts[i];
    return total;
}

INLINE int any_lane(vi mask) {
#ifdef X86
    return X86(movemask_ps)((vf)mask);
#else
    return lane_total(mask);
#endif
}

/* How one component of the queries varies: as `slope` times the component that leads its group.
   The queries come from one node, where every pension in payment moves by the same factor, so
   there are far fewer groups than components. */
typedef struct {
    int group; /* -1 if it does not vary */
    float slope;
} Tie;

static int tie_components(const double *queries, ptrdiff_t n, int dims, Tie *ties, int *leaders) {
    int groups = 0;
    ptrdiff_t farthest = 0; /* the query where the latest leader has moved most */
    for (int d = 0; d < dims; d++) {
        const double *own = queries + d, *leader = queries + (groups ? leaders[groups - 1] : d);
        const double slope = groups ? (own[farthest * dims] - own[0]) / (leader[farthest * dims] - leader[0]) : 0;
        double most_moved = 0, most_astray = 0;
        ptrdiff_t at = 0;
        for (ptrdiff_t q = 1; q < n; q++) {
            const double moved = own[q * dims] - own[0];
            const double astray = fabs(moved - slope * (leader[q * dims] - leader[0]));
            if (astray > most_astray) most_astray = astray;
            if (fabs(moved) > most_moved) most_moved = fabs(moved), at = q;
        }
        if (most_moved < 1e-10) ties[d] = (Tie){-1, 0};
        else if (most_astray < 1e-10) ties[d] = (Tie){groups - 1, (float)slope};
        else ties[d] = (Tie){groups, 1}, leaders[groups++] = d, farthest = at;
    }
    return groups;
}

/* Panels with a row a group, and a last row for the first query's place. */
static void merge_panels(const AveragingNodes *nodes, const double *first_query, const Tie *ties,
                         int groups, vf *merged) {
    const int dims = nodes->dims;
    const vf *panel = (const vf *)nodes->panels;
    for (int first = 0; first < nodes->padded; first += NODE_PANEL) {
        vf last[PANEL_VECTORS];
        UNROLLED for (int v = 0; v < PANEL_VECTORS; v++) last[v] = -panel[dims * PANEL_VECTORS + v];
        for (int d = 0, begun = 0; d < dims; d++) {
            const int group = ties[d].group;
            UNROLLED for (int v = 0; v < PANEL_VECTORS; v++) {
                const vf row = panel[d * PANEL_VECTORS + v];
                last[v] -= row * (float)first_query[d];
                if (group == begun) merged[group * PANEL_VECTORS + v] = -row;
                else if (group >= 0) merged[group * PANEL_VECTORS + v] -= row * ties[d].slope;
            }
            begun += group == begun;
        }
        UNROLLED for (int v = 0; v < PANEL_VECTORS; v++) merged[groups * PANEL_VECTORS + v] = last[v];
        panel += (dims + 1) * PANEL_VECTORS, merged += (groups + 1) * PANEL_VECTORS;
    }
}

/* Fills a row for each query, and gives the sizes of the least entries in each lane. */
static __attribute__((noinline)) void measure(const vf *panels, int padded, int groups,
                                              const float *moves, const float *start, float *rows,
                                              vi *smallest) {
    vi low[QUERY_BLOCK];
    UNROLLED for (int q = 0; q < QUERY_BLOCK; q++) low[q] = (vi)splat_f(NOWHERE);
    for (int first = 0; first < padded; first += NODE_PANEL, panels += (groups + 1) * PANEL_VECTORS)
        for (int part = 0; part < SPLIT; part++) {
            const vf *panel = panels + 2 * part;
            vf sums[QUERY_BLOCK][2];
            UNROLLED for (int q = 0; q < QUERY_BLOCK; q++)
                UNROLLED for (int v = 0; v < 2; v++) sums[q][v] = panel[groups * PANEL_VECTORS + v] - start[q];
            for (int g = 0; g < groups; g++)
                UNROLLED for (int q = 0; q < QUERY_BLOCK; q++)
                    UNROLLED for (int v = 0; v < 2; v++)
                        sums[q][v] += panel[g * PANEL_VECTORS + v] * moves[g * QUERY_BLOCK + q];
            UNROLLED for (int q = 0; q < QUERY_BLOCK; q++) {
                vf *row = (vf *)(rows + (ptrdiff_t)q * padded + first) + 2 * part;
                row[0] = sums[q][0], row[1] = sums[q][1];
                low[q] = least_bits(low[q], least_bits(size_bits(sums[q][0]), size_bits(sums[q][1])));
            }
        }
    UNROLLED for (int q = 0; q < QUERY_BLOCK; q++) smallest[q] = low[q];
}

static int count_nearer(const float *row, int padded, float cut) {
    vi counts[4] = {{0}};
    for (int i = 0; i < padded; i += 8 * FLOATS)
        UNROLLED for (int v = 0; v < 8; v++) counts[v % 4] += nearer(((const vf *)(row + i))[v], cut);
    return -lane_total((counts[0] + counts[1]) + (counts[2] + counts[3]));
}

/* Where the last cut was found, and how many nodes a unit of distance held there. */
typedef struct {
    float cut, density;
} Guess;

/* A cut with exactly `wanted` distances below it: FAR if too few are positive, NaN if there is a tie. */
static float find_cut(const float *row, int padded, int wanted, Guess *guess) {
    float low = 0, high = FAR, cut = guess->cut, density = guess->density, last_cut = 0;
    int at_low = 0, at_high = padded, last_count = 0;
    for (int pass = 0; pass < 80; pass++) {
        const int count = count_nearer(row, padded, cut);
        if (pass && abs(count - last_count) >= 16) density = (count - last_count) / (cut - last_cut);
        if (count == wanted) {
            *guess = (Guess){cut, density};
            return cut;
        }
        if (count < wanted) low = cut, at_low = count;
        else high = cut, at_high = count;
        if (pass == 6 && high == FAR && count_nearer(row, padded, FAR) <= wanted) return FAR;
        last_cut = cut, last_count = count;
        cut += (wanted - count) / density * (pass < 6 ? 1 : 1 << (pass < 30 ? pass - 5 : 25));
        if (high < FAR && (at_high - at_low < 16 || !(cut > low && cut < high)))
            cut = low + (high - low) * (pass < 10 ? (float)(wanted - at_low) / (at_high - at_low) : 0.5f);
        if (!(cut > low && cut < high)) cut = high < FAR ? (low + high) / 2 : 2 * low;
        if (!(cut > low && cut < high)) break;
    }
    return NAN;
}

typedef struct {
    double weight, weighted;
} Sums;

/* Adds the nodes nearer than the cut. Two reciprocals share one division, the slowest step. */
static __attribute__((noinline)) void add_nearer(const float *row, const float *values, int padded,
                                                 float cut, Sums *total) {
    vf weights[4] = {{0}}, sums[4] = {{0}};
    for (int i = 0; i < padded; i += 4 * FLOATS) {
        const vf *entry = (const vf *)(row + i), *value = (const vf *)(values + i);
        const vf both[2] = {1 / (entry[0] * entry[1]), 1 / (entry[2] * entry[3])};
        UNROLLED for (int v = 0; v < 4; v++) {
            const vf weight = (vf)((vi)entry[v ^ 1] & nearer(entry[v], cut)) * both[v / 2];
            weights[v] += weight, sums[v] += weight * value[v];
        }
    }
    const vf weight = (weights[0] + weights[1]) + (weights[2] + weights[3]);
    const vf sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    for (int i = 0; i < FLOATS; i++) total->weight -= weight[i], total->weighted -= sum[i];
}

/* Adds the `wanted` negative weights that are nearest to zero. It overwrites the row. */
static void add_negative(float *row, const float *values, int padded, int wanted, Sums *total) {
    for (vf *entry = (vf *)row; entry < (vf *)(row + padded); entry++) {
        const vi negative = *entry > 0;
        *entry = (vf)((negative & (vi)(-1 / *entry)) | (~negative & (vi)splat_f(-NOWHERE)));
    }
    const float cut = find_cut(row, padded, wanted, &(Guess){0.01f, 5e4f});
    vf weight = {0}, sum = {0};
    for (int i = 0; i < padded; i += FLOATS) {
        const vf entry = *(const vf *)(row + i), kept = (vf)((vi)entry & nearer(entry, cut));
        weight += kept, sum += kept * *(const vf *)(values + i);
    }
    for (int i = 0; i < FLOATS; i++) total->weight += weight[i], total->weighted += sum[i];
    if (!(cut < FAR)) total->weight = NAN;
}

/* Takes the nodes whose distance is nearly zero out of the row, and adds the positive ones in
   double precision. Gives how many it added, or all of them if a distance is exactly zero. */
static int add_nearly_zero(const AveragingNodes *nodes, const double *query, float *row, float small,
                           Sums *total) {
    int added = 0;
    for (int first = 0; first < nodes->padded; first += 4 * FLOATS) {
        const vf *entry = (const vf *)(row + first);
        const vi low = least_bits(least_bits(size_bits(entry[0]), size_bits(entry[1])),
                                  least_bits(size_bits(entry[2]), size_bits(entry[3])));
        if (!any_lane(low < (vi)splat_f(small))) continue;
        for (int i = first; i < first + 4 * FLOATS; i++) {
            if (!(fabsf(row[i]) < small)) continue;
            const double *point = nodes->points + (ptrdiff_t)i * nodes->dims;
            double distance = 0;
            for (int d = 0; d < nodes->dims; d++)
                distance += nodes->metric[d] * (query[d] - point[d]) * (query[d] - point[d]);
            if (distance == 0) return nodes->count;
            row[i] = distance < 0 ? small : -NOWHERE;
            if (distance < 0) continue;
            total->weight += 1 / distance;
            total->weighted += (nodes->exact[i] - nodes->mean) / distance;
            added++;
        }
    }
    return added;
}

static double estimate(const AveragingNodes *nodes, const double *query, float *row, vi smallest,
                       float small, Guess *guess) {
    Sums total = {0, 0};
    int wanted = nodes->neighbours;
    if (any_lane(smallest < (vi)splat_f(small))) wanted -= add_nearly_zero(nodes, query, row, small, &total);
    const float cut = wanted > 0 ? find_cut(row, nodes->padded, wanted, guess) : NAN;
    if (isnan(cut)) return NAN;
    add_nearer(row, nodes->values, nodes->padded, cut, &total);
    if (cut == FAR && (wanted -= count_nearer(row, nodes->padded, FAR))) {
        const double positive = total.weight;
        if (nodes->count - nodes->neighbours < NODE_PANEL) return NAN;
        add_negative(row, nodes->values, nodes->padded, wanted, &total);
        /* Weights that nearly cancel magnify the rounding. */
        if (!(fabs(total.weight) > positive / 4)) return NAN;
    }
    return nodes->mean + total.weighted / total.weight;
}

/* Estimates at queries[n][dims]; NaN where only double precision can decide.
   scratch holds averaging_scratch(nodes) doubles. */
static void average(const AveragingNodes *nodes, const double *queries, ptrdiff_t n,
                    float *scratch, double *out) {
    const int dims = nodes->dims, padded = nodes->padded;
    float *rows = scratch, *panels = rows + (ptrdiff_t)QUERY_BLOCK * padded;
    float *moves = panels + (ptrdiff_t)(dims + 1) * padded;
    Tie *ties = (Tie *)(moves + QUERY_BLOCK * dims);
    int *leaders = (int *)(ties + dims);
    const int groups = tie_components(queries, n, dims, ties, leaders);
    merge_panels(nodes, queries, ties, groups, (vf *)panels);
    Guess guess = {1, nodes->count / 16.0f};
    double first_size = 0;
    float last_start = 0;
    for (int d = 0; d < dims; d++) first_size += fabs(nodes->metric[d]) * (queries[d] * queries[d] + 2);
    for (ptrdiff_t first = 0; first < n; first += QUERY_BLOCK) {
        float start[QUERY_BLOCK], size[QUERY_BLOCK];
        vi smallest[QUERY_BLOCK];
        for (int q = 0; q < QUERY_BLOCK; q++) {
            const double *query = queries + (first + q < n ? first + q : first) * dims;
            double norm = 0, terms = first_size;
            for (int d = 0; d < dims; d++) {
                const double term = nodes->metric[d] * query[d] * query[d];
                norm += term, terms += fabs(term);
            }
            for (int g = 0; g < groups; g++)
                moves[g * QUERY_BLOCK + q] = (float)(query[leaders[g]] - queries[leaders[g]]);
            start[q] = (float)norm, size[q] = (float)(terms / 2);
        }
        measure((const vf *)panels, padded, groups, moves, start, rows, smallest);
        for (int q = 0; q < QUERY_BLOCK && first + q < n; q++) {
            out[first + q] = NAN;
            if (!(size[q] < 1e-6f * FAR)) continue;
            const float moved = guess.cut + start[q] - last_start;
            guess.cut = moved > guess.cut / 2 && moved < FAR / 2 ? moved : guess.cut / 2 + 1e-6f;
            last_start = start[q];
            out[first + q] = estimate(nodes, queries + (first + q) * dims, rows + (ptrdiff_t)q * padded,
                                      smallest[q], (float)NEARLY_ZERO * size[q], &guess);
        }
    }
}

/* Scanning the leaves of a k-d tree. This is C because it works on the bits of vectors. */
#ifndef TP2_LEAVES_H
#define TP2_LEAVES_H

#include "lanes.h"

/* Nodes in a leaf, keys inserted at once, and bits of a node's index. */
enum { LEAF = 32, TOGETHER = 4, INDEX_BITS = 24 };
/* With so few leaves it is quicker to measure the way to each than to walk the tree. */
enum { FEW_LEAVES = 64 };
#define NO_KEY 0x1p1023
#define INDEX_MASK ((UINT64_C(1) << INDEX_BITS) - 1)

/* Cell 1 holds every node, and cell c's halves are cells 2c and 2c + 1. */
typedef struct {
    int count, dims, leaves;
    const double *points;  /* [count][dims], in the tree's order; ascending in one dimension */
    const double *columns; /* [dims][count + LEAF], the same and then NaN */
    int *axis;             /* [cells] */
    double *cut;           /* [cells] */
    int *starts;           /* [cells] each leaf's first node, and then the count */
    double *boxes;         /* [dims][2][FEW_LEAVES] the middle and half width of the first leaves */
} Tree;

typedef struct {
    const Tree *tree;
    const double *query;
    double *gaps; /* [dims] from the query to the cell being searched */
    double *keys; /* [wanted + DOUBLES], ascending */
    int wanted;
} Search;

INLINE int node_of(double key) { return (int)(((vl)splat(key))[0] & INDEX_MASK); }

/* The last lane of a, and then all but the last of b. */
INLINE vd shifted(vd a, vd b) {
#ifdef __AVX2__
    return _mm256_shuffle_pd(_mm256_permute2f128_pd(a, b, 0x21), b, 5);
#else
    return (vd){a[1], b[0]};
#endif
}

/* Inserts TOGETHER keys without branches, which distances would only mislead. */
INLINE void insert_keys(double *keys, int wanted, const double *newcomers) {
    vd newcomer[TOGETHER], before[TOGETHER];
    UNROLLED for (int n = 0; n < TOGETHER; n++)
        newcomer[n] = splat(newcomers[n]), before[n] = splat(0);
    for (int k = 0; k < wanted; k += DOUBLES) {
        vd held = *(vd *)(keys + k);
        UNROLLED for (int n = 0; n < TOGETHER; n++) {
            vd moved = shifted(before[n], held);
            before[n] = held;
            held = most(moved, least(held, newcomer[n]));
        }
        *(vd *)(keys + k) = held;
    }
}

/* Writes keys[LEAF] for the nodes of a leaf, and gives a bit for each that is below `limit`.
   The last keys may be of later nodes, or NaN. A key is a squared distance with a node's index in
   its last bits, so keys sort by distance. None is subnormal, which would be slow. */
INLINE uint64_t measure_leaf(const Search *s, int dims, int low, int high, double limit,
                             double *keys) {
    const ptrdiff_t stride = s->tree->count + LEAF;
    uint64_t nearer = 0;
    vl index = {0};
    for (int l = 0; l < DOUBLES; l++) index[l] = low + l;
    UNROLLED for (int i = 0; i < LEAF; i += DOUBLES) {
        vd squared = splat(1e-290);
        for (int d = 0; d < dims; d++) {
            vd gap = *(const vd *)(s->tree->columns + d * stride + low + i) - s->query[d];
            squared += gap * gap;
        }
        vd key = *(vd *)(keys + i) = (vd)(((vl)squared & ~INDEX_MASK) | (index + (uint64_t)i));
        nearer |= lanes_less(key, splat(limit)) << i;
    }
    return nearer & ((UINT64_C(1) << (high - low)) - 1);
}

INLINE double best_in_leaf(const Search *s, int dims, int low, double best) {
    double keys[LEAF];
    measure_leaf(s, dims, low, low, 0, keys);
    vd bests = splat(best);
    UNROLLED for (int i = 0; i < LEAF; i += DOUBLES) bests = least(*(vd *)(keys + i), bests);
    for (int l = 0; l < DOUBLES; l++) best = bests[l] < best ? bests[l] : best;
    return best;
}

/* Takes the nodes of leaves into the search. Leaf n, if it has a bit, starts at starts[n]. */
INLINE void scan_leaves(const Search *s, int dims, const int *starts, uint64_t leaves) {
    double keys[LEAF], kept[FEW_LEAVES * LEAF + TOGETHER], limit = s->keys[s->wanted - 1];
    int count = 0;
    for (; leaves; leaves &= leaves - 1) {
        const int *leaf = starts + lowest_bit(leaves);
        if (s->wanted == 1) {
            s->keys[0] = best_in_leaf(s, dims, leaf[0], s->keys[0]);
            continue;
        }
        uint64_t nearer = measure_leaf(s, dims, leaf[0], leaf[1], limit, keys);
        for (; nearer; nearer &= nearer - 1) kept[count++] = keys[lowest_bit(nearer)];
    }
    for (int n = 0; n < TOGETHER; n++) kept[count + n] = NO_KEY;
    for (int i = 0; i < count; i += TOGETHER) insert_keys(s->keys, s->wanted, kept + i);
}

static void scan(const Search *s, const int *starts, uint64_t leaves) {
    switch (s->tree->dims) {
        case 2: scan_leaves(s, 2, starts, leaves); break;
        case 3: scan_leaves(s, 3, starts, leaves); break;
        case 4: scan_leaves(s, 4, starts, leaves); break;
        case 5: scan_leaves(s, 5, starts, leaves); break;
        default: scan_leaves(s, s->tree->dims, starts, leaves);
    }
}

/* A bit for each leaf of a small tree whose box is within a squared distance. */
INLINE uint64_t leaves_within(const Search *s, double limit) {
    uint64_t beyond = 0;
    for (int n = 0; n < s->tree->leaves; n += DOUBLES) {
        vd squared = {0};
        for (int d = 0; d < s->tree->dims; d++) {
            const double *box = s->tree->boxes + 2 * d * FEW_LEAVES + n;
            vd gap = *(const vd *)box - s->query[d];
            gap = most(magnitude(gap) - *(const vd *)(box + FEW_LEAVES), splat(0));
            squared += gap * gap;
        }
        beyond |= lanes_less(splat(limit), squared) << n;
    }
    return ~beyond & ~UINT64_C(0) >> (64 - s->tree->leaves);
}

#endif

/* The nodes nearest to a point: a k-d tree, or a binary search in one dimension. */
#ifndef TP2_NEAREST_NODES_H
#define TP2_NEAREST_NODES_H

#include <float.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Nodes in a leaf, doubles in the widest vector, keys inserted at once, bits of a node's index. */
enum { LEAF = 32, WIDEST = 4, TOGETHER = 4, INDEX_BITS = 24 };
/* With so few leaves it is quicker to measure the way to each than to walk the tree. */
enum { FEW_LEAVES = 64 };
#define NO_KEY 0x1p1023
#define INDEX_MASK ((UINT64_C(1) << INDEX_BITS) - 1)

/* Cell 1 holds every node, and cell c's halves are cells 2c and 2c + 1. */
typedef struct {
    int count, dims;
    const double *points; /* [count][dims], in the tree's order; ascending in one dimension */
    const double *columns; /* [dims][count + LEAF], the same and then NaN */
    int *axis;            /* [cells] */
    double *cut;          /* [cells] */
    int leaves;
    int *starts;   /* [cells] each leaf's first node, and then the count */
    double *boxes; /* [dims][2][FEW_LEAVES] the middle and half width of the first leaves */
} NodeTree;

static inline int tree_cells(int count) { return 4 * (count / LEAF + 1); }

static inline int node_of(double key) {
    uint64_t bits;
    memcpy(&bits, &key, sizeof bits);
    return (int)(bits & INDEX_MASK);
}

/* Hoare's selection: puts the node of this rank on one axis in its place in order[low..high]. */
static void select_rank(const double *axis, ptrdiff_t stride, int *order, int low, int high,
                        int rank) {
    while (low < high) {
        double pivot = axis[order[rank] * stride];
        int i = low, j = high;
        while (i <= j) {
            while (axis[order[i] * stride] < pivot) i++;
            while (axis[order[j] * stride] > pivot) j--;
            if (i <= j) {
                int held = order[i];
                order[i++] = order[j];
                order[j--] = held;
            }
        }
        if (j < rank) low = i;
        if (rank < i) high = j;
    }
}

/* Arranges order[low..high) as a cell. The caller then puts the points in that order. */
static void split_cell(NodeTree *tree, int *order, int cell, int low, int high) {
    ptrdiff_t dims = tree->dims;
    int middle = (low + high) / 2, axis = 0;
    double widest = -1;
    for (int d = 0; d < dims; d++) {
        double lowest = DBL_MAX, highest = -DBL_MAX;
        for (int i = low; i < high; i++) {
            double x = tree->points[order[i] * dims + d];
            lowest = x < lowest ? x : lowest;
            highest = x > highest ? x : highest;
        }
        if (highest - lowest > widest) widest = highest - lowest, axis = d;
        if (high - low <= LEAF && tree->leaves < FEW_LEAVES) {
            tree->boxes[2 * d * FEW_LEAVES + tree->leaves] = (lowest + highest) / 2;
            tree->boxes[(2 * d + 1) * FEW_LEAVES + tree->leaves] = (highest - lowest) / 2;
        }
    }
    if (high - low <= LEAF) {
        tree->starts[tree->leaves++] = low;
        tree->starts[tree->leaves] = high;
        return;
    }
    select_rank(tree->points + axis, dims, order, low, high - 1, middle);
    tree->axis[cell] = axis;
    tree->cut[cell] = tree->points[order[middle] * dims + axis];
    split_cell(tree, order, 2 * cell, low, middle);
    split_cell(tree, order, 2 * cell + 1, middle, high);
}

typedef struct {
    const NodeTree *tree;
    const double *query;
    double *gaps; /* [dims] from the query to the cell being searched */
    double *keys; /* [wanted + WIDEST], ascending */
    int wanted;
} Search;

/* On a line the nearest nodes are a run of consecutive ones. This is its first. */
static inline int nearest_run(const NodeTree *tree, double query, int wanted) {
    const double *x = tree->points;
    int first = 0;
    for (int choices = tree->count - wanted + 1; choices > 1; choices -= choices / 2) {
        int trial = first + choices / 2;
        first = x[trial - 1] + x[trial - 1 + wanted] < 2 * query ? trial : first;
    }
    return first;
}

#endif

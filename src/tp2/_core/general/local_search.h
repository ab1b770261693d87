/* Searching the tree. local_polynomial.h includes this once for each width of vector. */

/* Inserts TOGETHER keys without branches, which distances would only mislead. */
TARGET UNFOLDED void NAMED(insert_keys)(double *keys, int wanted, const double *newcomers) {
    vd newcomer[TOGETHER], before[TOGETHER];
    UNROLL for (int n = 0; n < TOGETHER; n++)
        newcomer[n] = SPLAT(newcomers[n]), before[n] = SPLAT(0);
    for (int k = 0; k < wanted; k += DOUBLES) {
        vd held = *(vd *)(keys + k);
        UNROLL for (int n = 0; n < TOGETHER; n++) {
            vd shifted = SHIFTED(before[n], held);
            before[n] = held;
            held = MOST(shifted, LEAST(held, newcomer[n]));
        }
        *(vd *)(keys + k) = held;
    }
}

/* Writes keys[LEAF] for the nodes of a leaf, and gives a bit for each that is below `limit`.
   The last keys may be of later nodes, or NaN. A key is a squared distance with a node's index in
   its last bits, so keys sort by distance. None is subnormal, which would be slow. */
TARGET UNFOLDED uint64_t NAMED(measure_leaf)(const Search *s, int dims, int low, int high,
                                             double limit, double *keys) {
    const ptrdiff_t stride = s->tree->count + LEAF;
    uint64_t nearer = 0;
    vl index = {0};
    for (int l = 0; l < DOUBLES; l++) index[l] = low + l;
    UNROLL for (int i = 0; i < LEAF; i += DOUBLES) {
        vd squared = SPLAT(1e-290);
        for (int d = 0; d < dims; d++) {
            vd gap = *(const vd *)(s->tree->columns + d * stride + low + i) - s->query[d];
            squared += gap * gap;
        }
        vd key = *(vd *)(keys + i) = (vd)(((vl)squared & ~INDEX_MASK) | (index + (uint64_t)i));
        nearer |= (uint64_t)BITS((vl)(key < limit)) << i;
    }
    return nearer & ((UINT64_C(1) << (high - low)) - 1);
}

TARGET UNFOLDED double NAMED(best_in_leaf)(const Search *s, int dims, int low, double best) {
    double keys[LEAF];
    NAMED(measure_leaf)(s, dims, low, low, 0, keys);
    vd bests = SPLAT(best);
    UNROLL for (int i = 0; i < LEAF; i += DOUBLES) bests = LEAST(*(vd *)(keys + i), bests);
    for (int l = 0; l < DOUBLES; l++) best = bests[l] < best ? bests[l] : best;
    return best;
}

/* Takes the nodes of leaves into the search. Leaf n, if it has a bit, starts at starts[n]. */
TARGET UNFOLDED void NAMED(scan_leaves)(const Search *s, int dims, const int *starts,
                                        uint64_t leaves) {
    double keys[LEAF], kept[FEW_LEAVES * LEAF + TOGETHER], limit = s->keys[s->wanted - 1];
    int count = 0;
    for (; leaves; leaves &= leaves - 1) {
        const int *leaf = starts + __builtin_ctzll(leaves);
        if (s->wanted == 1) {
            s->keys[0] = NAMED(best_in_leaf)(s, dims, leaf[0], s->keys[0]);
            continue;
        }
        uint64_t nearer = NAMED(measure_leaf)(s, dims, leaf[0], leaf[1], limit, keys);
        for (; nearer; nearer &= nearer - 1) kept[count++] = keys[__builtin_ctzll(nearer)];
    }
    for (int n = 0; n < TOGETHER; n++) kept[count + n] = NO_KEY;
    for (int i = 0; i < count; i += TOGETHER) NAMED(insert_keys)(s->keys, s->wanted, kept + i);
}

TARGET static void NAMED(scan)(const Search *s, const int *starts, uint64_t leaves) {
    switch (s->tree->dims) {
        case 2: NAMED(scan_leaves)(s, 2, starts, leaves); break;
        case 3: NAMED(scan_leaves)(s, 3, starts, leaves); break;
        case 4: NAMED(scan_leaves)(s, 4, starts, leaves); break;
        case 5: NAMED(scan_leaves)(s, 5, starts, leaves); break;
        default: NAMED(scan_leaves)(s, s->tree->dims, starts, leaves);
    }
}

/* A bit for each leaf of a small tree whose box is within a squared distance. */
TARGET UNFOLDED uint64_t NAMED(leaves_within)(const Search *s, double limit) {
    uint64_t leaves = 0;
    for (int n = 0; n < s->tree->leaves; n += DOUBLES) {
        vd squared = {0};
        for (int d = 0; d < s->tree->dims; d++) {
            const double *box = s->tree->boxes + 2 * d * FEW_LEAVES + n;
            vd gap = *(const vd *)box - s->query[d];
            gap = MOST(MOST(gap, -gap) - *(const vd *)(box + FEW_LEAVES), SPLAT(0));
            squared += gap * gap;
        }
        leaves |= (uint64_t)BITS((vl)(squared <= limit)) << n;
    }
    return leaves & ~UINT64_C(0) >> (64 - s->tree->leaves);
}

TARGET static void NAMED(search_cell)(const Search *s, int cell, int low, int high,
                                      double squared) {
    if (high - low <= LEAF) {
        NAMED(scan)(s, (int[]){low, high}, 1);
        return;
    }
    int axis = s->tree->axis[cell], ends[3] = {low, (low + high) / 2, high};
    double gap = s->query[axis] - s->tree->cut[cell], before = s->gaps[axis];
    int near = gap >= 0, far = !near;
    NAMED(search_cell)(s, 2 * cell + near, ends[near], ends[near + 1], squared);
    squared += gap * gap - before * before;
    if (squared < s->keys[s->wanted - 1]) {
        s->gaps[axis] = gap;
        NAMED(search_cell)(s, 2 * cell + far, ends[far], ends[far + 1], squared);
        s->gaps[axis] = before;
    }
}

/* The key of a node near the query: the best in its own leaf. */
TARGET UNFOLDED double NAMED(nearby)(const NodeTree *tree, const double *query) {
    int cell = 1, low = 0, high = tree->count;
    while (high - low > LEAF) {
        int middle = (low + high) / 2, above = query[tree->axis[cell]] >= tree->cut[cell];
        cell = 2 * cell + above;
        low += above * (middle - low);
        high = middle + above * (high - middle);
    }
    double key = NO_KEY;
    Search search = {tree, query, NULL, &key, 1};
    NAMED(scan)(&search, (int[]){low, high}, 1);
    return key;
}

/* Writes nodes[wanted], where wanted <= count, and gives the squared distance to the last (except
   on a line). scratch holds dims + wanted + WIDEST doubles. `reach`, if not NULL, is for each node
   a squared distance that is likely to be enough for queries near it, which saves time.
   A query too far away to measure gets node 0. */
TARGET UNFOLDED double NAMED(find_nearest)(const NodeTree *tree, const double *query, int wanted,
                                           const double *reach, double *scratch, int *nodes) {
    if (tree->dims == 1) {
        int first = nearest_run(tree, *query, wanted);
        for (int k = 0; k < wanted; k++) nodes[k] = first + k;
        return 0;
    }
    Search search = {tree, query, scratch, scratch + tree->dims, wanted};
    double limit = NO_KEY;
    if (wanted == 1 && tree->leaves <= FEW_LEAVES) {
        search.keys[0] = NAMED(nearby)(tree, query);
        NAMED(scan)(&search, tree->starts, NAMED(leaves_within)(&search, search.keys[0]));
        nodes[0] = node_of(search.keys[0]);
        return search.keys[0];
    }
    if (reach) {
        double key = NAMED(nearby)(tree, query), likely = key + reach[node_of(key)];
        limit = likely < NO_KEY ? likely : NO_KEY;
    }
    for (int d = 0; d < tree->dims; d++) search.gaps[d] = 0;
    for (;; limit = NO_KEY) {
        for (int k = 0; k < wanted + WIDEST; k++) search.keys[k] = limit;
        if (limit < NO_KEY && tree->leaves <= FEW_LEAVES)
            NAMED(scan)(&search, tree->starts, NAMED(leaves_within)(&search, limit));
        else
            NAMED(search_cell)(&search, 1, 0, tree->count, 0);
        if (limit == NO_KEY || search.keys[wanted - 1] < limit) break;
    }
    for (int k = 0; k < wanted; k++) nodes[k] = node_of(search.keys[k]);
    return search.keys[wanted - 1];
}

/* Writes reach[count] for find_nearest: the radius of a ball a little larger than each node needs.
   */
TARGET static void NAMED(measure_reach)(const NodeTree *tree, int wanted, double *scratch,
                                        double *reach) {
    int *nodes = (int *)(scratch + tree->dims + wanted + WIDEST);
    double margin = pow(1.3, 2.0 / tree->dims);
    for (ptrdiff_t i = 0; i < tree->count; i++) {
        const double *node = tree->points + i * tree->dims;
        reach[i] = margin * NAMED(find_nearest)(tree, node, wanted, NULL, scratch, nodes);
    }
}

/* Fitting and evaluating, with a centre or a query in each lane of a vector.
   local_polynomial.h includes this once for each width of vector. */

/* The inner products of two rows with four, each of `count` entries. */
TARGET UNFOLDED void NAMED(products)(const vd *rows, const vd *columns, ptrdiff_t count, vd *out,
                                     int width) {
    vd sums[2][4] = {{{0}}};
    for (ptrdiff_t k = 0; k < count; k++)
        UNROLL for (int b = 0; b < 4; b++) {
            sums[0][b] += rows[k] * columns[b * count + k];
            sums[1][b] += rows[count + k] * columns[b * count + k];
        }
    UNROLL for (int b = 0; b < 4; b++) out[b] = sums[0][b], out[width + b] = sums[1][b];
}

TARGET UNFOLDED vd NAMED(gather)(const double *from, const int *nodes, ptrdiff_t stride) {
    vd found = {0};
    UNROLL for (int l = 0; l < DOUBLES; l++) found[l] = from[nodes[l * stride]];
    return found;
}

/* Fits about centres[DOUBLES][dims], and gives rows [terms + 2]: the coefficients, and the lowest
   and greatest estimate allowed. With `anchors`, each polynomial takes that value at its centre. */
TARGET static const vd *NAMED(fit_lanes)(const LocalModel *m, const double *centres,
                                         const double *anchors, double *scratch) {
    const int terms = m->terms, near = m->neighbours, dims = m->tree.dims, rows = terms + 1;
    const int first = anchors != NULL, width = rows + SPARE;
    vd *fitted = (vd *)scratch, *design = fitted + terms + 2;
    vd *target = design + (size_t)terms * near, *offsets = design + (size_t)width * near;
    vd *lower = offsets + (size_t)dims * near;
    double *searching = (double *)(lower + width * width);
    int *nodes = (int *)(searching + dims + near + WIDEST);

    for (int l = 0; l < DOUBLES; l++)
        NAMED(find_nearest)(&m->tree, centres + l * dims, near, m->reach, searching,
                            nodes + l * near);
    for (int d = 0; d < dims; d++) {
        vd centre = {0};
        for (int l = 0; l < DOUBLES; l++) centre[l] = centres[l * dims + d];
        const double *column = m->tree.columns + (size_t)d * (m->tree.count + LEAF);
        for (int k = 0; k < near; k++)
            offsets[(size_t)d * near + k] = NAMED(gather)(column, nodes + k, near) - centre;
    }
    vd lowest = NAMED(gather)(m->values, nodes, near), highest = lowest;
    vd base = anchors ? *(const vd *)anchors : lowest;
    for (int k = 0; k < near; k++) {
        vd value = NAMED(gather)(m->values, nodes + k, near);
        target[k] = value - base;
        lowest = LEAST(value, lowest);
        highest = MOST(value, highest);
    }
    fitted[terms] = lowest - LATITUDE * (highest - lowest);
    fitted[terms + 1] = highest + LATITUDE * (highest - lowest);

    for (int k = 0; k < near; k++) design[k] = SPLAT(anchors ? 0 : 1);
    if (anchors) {
        vd mean = SPLAT(1e-100);
        for (int k = 0; k < near; k++) {
            for (int d = 0; d < dims; d++)
                design[k] += offsets[(size_t)d * near + k] * offsets[(size_t)d * near + k];
            mean += design[k] / (double)near;
        }
        for (int k = 0; k < near; k++) {
            design[k] = mean / (design[k] + SOFTENING * mean);
            target[k] *= design[k];
        }
    }
    for (int t = 1; t < terms; t++) {
        const vd *from = design + (size_t)m->parent[t] * near;
        const vd *by = offsets + (size_t)m->factor[t] * near;
        for (int k = 0; k < near; k++) design[(size_t)t * near + k] = from[k] * by[k];
    }

    /* The normal equations, with the target as their last row. */
    for (int a = first; a < rows; a += 2)
        for (int b = first; b <= a + 1 && b < terms; b += 4)
            NAMED(products)(design + (size_t)a * near, design + (size_t)b * near, near,
                     lower + a * width + b, width);

    /* Cholesky's method, with reciprocals on the diagonal; a dependent term's column is zero. */
    for (int b = first; b < terms; b++) {
        vd *pivot = lower + b * width, rest = pivot[b], scale = {0};
        for (int k = first; k < b; k++) rest -= pivot[k] * pivot[k];
        for (int l = 0; l < DOUBLES; l++) scale[l] = sqrt(rest[l]);
        pivot[b] = scale = (vd)((vl)(1 / scale) & (vl)(rest > DEPENDENT * pivot[b]));
        for (int a = b + 1; a < rows; a += 2) {
            vd *row = lower + a * width, one = row[b], two = row[width + b];
            for (int k = first; k < b; k++) {
                one -= row[k] * pivot[k];
                two -= row[width + k] * pivot[k];
            }
            row[b] = one * scale;
            row[width + b] = two * scale;
        }
    }
    fitted[0] = (vd){0};
    for (int a = terms - 1; a >= first; a--) {
        vd rest = lower[terms * width + a];
        for (int k = a + 1; k < terms; k++) rest -= lower[k * width + a] * fitted[k];
        fitted[a] = rest * lower[a * width + a];
    }
    fitted[0] += base;
    return fitted;
}

/* Fits a polynomial to each query's nearest nodes. queries is [count rounded up to WIDEST][dims].
   */
TARGET static void NAMED(estimate_afresh)(const LocalModel *m, const double *queries,
                                          ptrdiff_t count, double *scratch, double *out) {
    for (ptrdiff_t j = 0; j < count; j += DOUBLES) {
        const vd *fitted = NAMED(fit_lanes)(m, queries + j * m->tree.dims, NULL, scratch);
        for (int l = 0; l < DOUBLES && j + l < count; l++)
            out[j + l] = bounded(fitted[0][l], fitted[m->terms][l], fitted[m->terms + 1][l]);
    }
}

/* Writes pieces[count][terms + 2] for up to WIDEST nodes from `first`.
   The points and values are padded, so that there are always as many to read. */
TARGET static void NAMED(fit_pieces)(const LocalModel *m, ptrdiff_t first, double *scratch,
                                     double *pieces) {
    for (ptrdiff_t i = first; i < first + WIDEST; i += DOUBLES) {
        const vd *fitted =
            NAMED(fit_lanes)(m, m->tree.points + i * m->tree.dims, m->values + i, scratch);
        for (int l = 0; l < DOUBLES && i + l < m->tree.count; l++)
            for (int t = 0; t < m->terms + 2; t++)
                pieces[(i + l) * (m->terms + 2) + t] = fitted[t][l];
    }
}

/* Evaluates the piece of each query's nearest node. queries is as in estimate_afresh. */
TARGET static void NAMED(estimate_from_pieces)(const LocalModel *m, const double *pieces,
                                               const double *queries, ptrdiff_t count,
                                               double *scratch, double *out) {
    const int dims = m->tree.dims, terms = m->terms;
    vd *offsets = (vd *)scratch, *powers = offsets + dims;
    for (ptrdiff_t j = 0; j < count; j += DOUBLES) {
        const double *piece[DOUBLES];
        for (int l = 0; l < DOUBLES; l++) {
            const double *query = queries + (j + l) * dims;
            int node;
            NAMED(find_nearest)(&m->tree, query, 1, NULL, (double *)(powers + terms), &node);
            const double *point = m->tree.points + (ptrdiff_t)node * dims;
            piece[l] = pieces + (ptrdiff_t)node * (terms + 2);
            for (int d = 0; d < dims; d++)
                ((double *)(offsets + d))[l] = query[d] - point[d];
        }
        vd sum = {0}, coefficient = {0};
        for (int l = 0; l < DOUBLES; l++) sum[l] = piece[l][0];
        powers[0] = SPLAT(1);
        for (int t = 1; t < terms; t++) {
            powers[t] = powers[m->parent[t]] * offsets[m->factor[t]];
            for (int l = 0; l < DOUBLES; l++) coefficient[l] = piece[l][t];
            sum += powers[t] * coefficient;
        }
        for (int l = 0; l < DOUBLES && j + l < count; l++)
            out[j + l] = bounded(sum[l], piece[l][terms], piece[l][terms + 1]);
    }
}

static const LocalOps NAMED(local_ops) = {
    NAMED(measure_reach), NAMED(estimate_afresh), NAMED(fit_pieces),
    NAMED(estimate_from_pieces)};

/* Least-squares polynomials on the nodes nearest to a centre. */
#ifndef TP2_LOCAL_POLYNOMIAL_H
#define TP2_LOCAL_POLYNOMIAL_H

#include <math.h>

#include "nearest_nodes.h"

/* Rows and columns past a matrix's end, so that it can be worked in whole tiles. */
enum { SPARE = 3 };

/* A term is left out if earlier ones explain all but this share of it. */
#define DEPENDENT 1e-10
/* No estimate leaves the range of its neighbours' values by more than so many widths. */
#define LATITUDE 2.0
/* In an anchored fit a residual is divided by its squared distance plus this share of the
   neighbours' mean squared distance. */
#define SOFTENING 0.25

/* Term 0 is 1, and term t is term parent[t] times coordinate factor[t]. */
typedef struct {
    NodeTree tree;
    const double *values; /* [count] */
    const double *reach;  /* [count] for find_nearest, or NULL */
    int terms, neighbours;
    const int *parent, *factor;
} LocalModel;

static inline size_t local_scratch(const LocalModel *m) {
    size_t rows = m->terms + 1 + SPARE, near = m->neighbours, dims = m->tree.dims;
    return WIDEST * ((rows + dims) * (near + 1) + rows * rows + 2) + dims + 3 * near + WIDEST;
}

static inline double bounded(double x, double low, double high) {
    return x < low ? low : x > high ? high : x;
}

typedef struct {
    void (*measure_reach)(const NodeTree *, int, double *, double *);
    void (*estimate_afresh)(const LocalModel *, const double *, ptrdiff_t, double *, double *);
    void (*fit_pieces)(const LocalModel *, ptrdiff_t, double *, double *);
    void (*estimate_from_pieces)(const LocalModel *, const double *, const double *, ptrdiff_t,
                                 double *, double *);
} LocalOps;

/* The loops are compiled once for any processor, and on x86-64 once more for AVX2.
   LEAST and MOST give b where either is NaN. SHIFTED is a's last lane and then b's others.
   BITS has a bit for each lane of a comparison. */
#define UNFOLDED static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 8")
#define SPLAT(x) ((double)(x) - (vd){0})
#define vd NAMED(doubles)
#define vl NAMED(integers)

#define NAMED(name) name##_portable
#define TARGET
#define DOUBLES 2
typedef double vd __attribute__((vector_size(16), aligned(8)));
typedef uint64_t vl __attribute__((vector_size(16), aligned(8)));
#define SHIFTED(a, b) ((vd){(a)[1], (b)[0]})
#if defined(__x86_64__) && !defined(TP2_NO_INTRINSICS)
#define LOCAL_AVX2
#include <immintrin.h>
#define LEAST _mm_min_pd
#define MOST _mm_max_pd
#define BITS(mask) _mm_movemask_pd((vd)(mask))
#else
UNFOLDED vd either(vl mask, vd a, vd b) { return (vd)((mask & (vl)a) | (~mask & (vl)b)); }
#define LEAST(a, b) either((vl)((a) < (b)), a, b)
#define MOST(a, b) either((vl)((a) > (b)), a, b)
#define BITS(mask) (((mask)[0] & 1) | ((mask)[1] & 2))
#endif
#include "local_search.h"
#include "local_fits.h"
#undef NAMED
#undef TARGET
#undef DOUBLES
#undef SHIFTED
#undef LEAST
#undef MOST
#undef BITS

#ifdef LOCAL_AVX2
#define NAMED(name) name##_avx2
#define TARGET __attribute__((target("avx2,fma")))
#define DOUBLES 4
typedef double vd __attribute__((vector_size(32), aligned(8)));
typedef uint64_t vl __attribute__((vector_size(32), aligned(8)));
#define SHIFTED(a, b) _mm256_shuffle_pd(_mm256_permute2f128_pd(a, b, 0x21), b, 5)
#define LEAST _mm256_min_pd
#define MOST _mm256_max_pd
#define BITS(mask) _mm256_movemask_pd((vd)(mask))
#include "local_search.h"
#include "local_fits.h"
#else
#define local_ops_avx2 local_ops_portable
#endif

static inline const LocalOps *local_ops(int avx2) {
    return avx2 ? &local_ops_avx2 : &local_ops_portable;
}

#endif

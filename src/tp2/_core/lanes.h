/* Vector types of the width that this build has, and arithmetic on them. */
#ifndef TP2_LANES_H
#define TP2_LANES_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(__AVX2__)
#include <immintrin.h>
#define BYTES 32
#define X86(name) _mm256_##name
#elif defined(__SSE2__) && !defined(TP2_NO_INTRINSICS)
#include <emmintrin.h>
#define BYTES 16
#define X86(name) _mm_##name
#else
#define BYTES 16
#endif

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")

typedef double vd __attribute__((vector_size(BYTES), aligned(8)));
typedef uint64_t vl __attribute__((vector_size(BYTES), aligned(8)));
typedef float vf __attribute__((vector_size(BYTES), aligned(4)));
typedef int32_t vi __attribute__((vector_size(BYTES), aligned(4)));
enum { DOUBLES = BYTES / 8, FLOATS = BYTES / 4 };

INLINE vd splat(double x) { return x - (vd){0}; }
INLINE vf splat_f(float x) { return x - (vf){0}; }
INLINE vd magnitude(vd x) { return (vd)((vl)x & ~(vl)splat(-0.0)); }

/* Each gives b where either is NaN. */
#ifdef X86
INLINE vd least(vd a, vd b) { return X86(min_pd)(a, b); }
INLINE vd most(vd a, vd b) { return X86(max_pd)(a, b); }
INLINE vf least_f(vf a, vf b) { return X86(min_ps)(a, b); }
#else
INLINE vd choose(vl mask, vd a, vd b) { return (vd)((mask & (vl)a) | (~mask & (vl)b)); }
INLINE vd least(vd a, vd b) { return choose((vl)(a < b), a, b); }
INLINE vd most(vd a, vd b) { return choose((vl)(a > b), a, b); }
INLINE vf least_f(vf a, vf b) { return (vf)(((a < b) & (vi)a) | (~(a < b) & (vi)b)); }
#endif

/* In each lane, a < b ? then : otherwise. */
INLINE vd if_less(vd a, vd b, vd then, vd otherwise) {
    const vl mask = (vl)(a < b);
    return (vd)((mask & (vl)then) | (~mask & (vl)otherwise));
}

/* A bit for each lane in which a < b. */
INLINE uint64_t lanes_less(vd a, vd b) {
#ifdef X86
    return (uint64_t)X86(movemask_pd)((vd)(a < b));
#else
    const vl mask = (vl)(a < b);
    return (mask[0] & 1) | (mask[1] & 2);
#endif
}

/* The place of the lowest bit that is set. There must be one. */
INLINE int lowest_bit(uint64_t bits) { return __builtin_ctzll(bits); }

/* `size`, which must not be negative, with the sign of `sign`. */
INLINE vd signed_as(vd size, vd sign) { return (vd)((vl)size | ((vl)sign & (vl)splat(-0.0))); }

INLINE double lane(vd x, int place) { return x[place]; }

INLINE vd with_lane(vd x, int place, double value) {
    x[place] = value;
    return x;
}

INLINE vd load_part(const double *from, ptrdiff_t count) {
    if (count >= DOUBLES) return *(const vd *)from;
    vd x = {0};
    for (int i = 0; i < DOUBLES - 1; i++)
        if (i < count) x[i] = from[i];
    return x;
}

INLINE void store_part(double *to, vd x, ptrdiff_t count) {
    if (count >= DOUBLES) {
        *(vd *)to = x;
        return;
    }
    for (int i = 0; i < DOUBLES - 1; i++)
        if (i < count) to[i] = x[i];
}

/* exp(x) to about two units in the last place: 0 below -708, infinite above 709. */
INLINE vd exp_of(vd x) {
    static const double taylor[] = {
        1.0 / 479001600, 1.0 / 39916800, 1.0 / 3628800, 1.0 / 362880, 1.0 / 40320, 1.0 / 5040,
        1.0 / 720,       1.0 / 120,      1.0 / 24,      1.0 / 6,      1.0 / 2,     1.0, 1.0};
    const double rounder = 0x1.8p52 + 1023;
    vd held = least(splat(710), most(splat(-708), x));
    vd biased = held * 1.4426950408889634 + rounder, twos = biased - rounder;
    vd rest = held - twos * 0x1.62e42feep-1 - twos * 0x1.a39ef35793c76p-33;
    vd square = rest * rest, even = splat(taylor[0]), odd = splat(taylor[1]);
    UNROLLED for (int i = 2; i < 11; i += 2) even = even * square + taylor[i];
    UNROLLED for (int i = 3; i < 11; i += 2) odd = odd * square + taylor[i];
    vd sum = 1 + (rest + square * (even + rest * odd));
    return (vd)((vl)(sum * (vd)((vl)biased << 52)) & ~(vl)(x < -708));
}

/* log(x) for a positive, normal x. */
INLINE vd log_of(vd x) {
    const uint64_t root_half = 0x3fe6a09e667f3bcdULL, one = 0x3ff0000000000000ULL;
    const vl moved = (vl)x + (one - root_half);
    const vd twos = (vd)((moved >> 52) | 0x4330000000000000ULL) - (0x1p52 + 1023);
    const vd m = (vd)((moved & 0x000fffffffffffffULL) + root_half);
    const vd r = (m - 1) / (m + 1), s = r * r, t = s * s;
    const vd even = 2. / 3 + t * (2. / 7 + t * (2. / 11 + t * (2. / 15 + t * (2. / 19))));
    const vd odd = 2. / 5 + t * (2. / 9 + t * (2. / 13 + t * (2. / 17)));
    return twos * 0.6931471805599453 + r * (2 + s * (even + s * odd));
}

INLINE vd root_of(vd x) {
    UNROLLED for (int i = 0; i < DOUBLES; i++) x[i] = sqrt(x[i]);
    return x;
}

static inline void exp_array(const double *x, double *y, ptrdiff_t n) {
    for (ptrdiff_t i = 0; i < n; i += DOUBLES)
        store_part(y + i, exp_of(load_part(x + i, n - i)), n - i);
}

static inline double dot(const double *x, const double *y, ptrdiff_t n) {
    vd sums[4] = {{0}};
    ptrdiff_t i = 0;
    for (; i + 4 * DOUBLES <= n; i += 4 * DOUBLES)
        UNROLLED for (int b = 0; b < 4; b++)
            sums[b] += ((const vd *)(x + i))[b] * ((const vd *)(y + i))[b];
    vd sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    for (; i < n; i += DOUBLES) sum += load_part(x + i, n - i) * load_part(y + i, n - i);
    double total = 0;
    for (int b = 0; b < DOUBLES; b++) total += sum[b];
    return total;
}

/* out[r] = dot(x, rows + r * n, n). Rows share the loads of x, six at a time. */
static inline void dots(const double *x, const double *rows, int how_many, ptrdiff_t n, double *out) {
    enum { TOGETHER = 6 };
    for (int first = 0; first < how_many; first += TOGETHER) {
        const double *row[TOGETHER];
        vd sums[TOGETHER] = {{0}};
        UNROLLED for (int r = 0; r < TOGETHER; r++) row[r] = rows + (first + r < how_many ? first + r : first) * n;
        ptrdiff_t i = 0;
        for (; i + DOUBLES <= n; i += DOUBLES)
            UNROLLED for (int r = 0; r < TOGETHER; r++) sums[r] += *(const vd *)(x + i) * *(const vd *)(row[r] + i);
        UNROLLED for (int r = 0; r < TOGETHER; r++) {
            double total = 0;
            for (int b = 0; b < DOUBLES; b++) total += sums[r][b];
            for (ptrdiff_t j = i; j < n; j++) total += x[j] * row[r][j];
            if (first + r < how_many) out[first + r] = total;
        }
    }
}

#endif

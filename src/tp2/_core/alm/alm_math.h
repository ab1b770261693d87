/* Arithmetic on a tile of paths, written so that the compiler turns each loop into vector code.
 *
 * Every loop runs over a whole tile, even where fewer paths are wanted, so a path meets the same
 * instructions wherever it stands. */
#ifndef ALM_MATH_H
#define ALM_MATH_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define TILE 32
typedef double tile[TILE];

#if defined(__clang__)
#define ALM_INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#elif defined(__GNUC__)
/* Without this, GCC will not compute both sides of a choice. No value changes. */
#pragma GCC optimize("no-trapping-math", "no-math-errno")
#define ALM_INDEPENDENT _Pragma("GCC ivdep")
#else
#define ALM_INDEPENDENT
#endif
#define EACH(i) ALM_INDEPENDENT for (int i = 0; i < TILE; i++)

#ifdef __GNUC__
#define ALM_INLINE static inline __attribute__((always_inline))
#define ALM_PREFETCH(address) __builtin_prefetch(address)
#else
#define ALM_INLINE static inline
#define ALM_PREFETCH(address)
#endif

#if defined(__GNUC__) && defined(__x86_64__)
#define ALM_WIDE __attribute__((target("avx2,fma")))
#define ALM_HAS_WIDE (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
#else
#define ALM_WIDE
#define ALM_HAS_WIDE 0
#endif

/* Whether to take the AVX2 build of a kernel. TP2_VECTOR=portable says no. */
static inline int alm_wide(void) {
    const char *choice = getenv("TP2_VECTOR");
    return ALM_HAS_WIDE && !(choice && strcmp(choice, "portable") == 0);
}

/* Builds NAME_body twice, and defines NAME(wide, ...) to call one of the builds. */
#define ALM_LIST(...) __VA_ARGS__
#define ALM_KERNEL(name, parameters, arguments)                           \
    ALM_WIDE static void name##_wide parameters { name##_body arguments; } \
    static void name##_portable parameters { name##_body arguments; }      \
    static inline void name(int wide, ALM_LIST parameters) {               \
        (wide ? name##_wide : name##_portable) arguments;                  \
    }

ALM_INLINE uint64_t alm_bits(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

ALM_INLINE double alm_double(uint64_t bits) {
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* A NaN in x comes through. */
ALM_INLINE double alm_max(double x, double least) { return x < least ? least : x; }
ALM_INLINE double alm_min(double x, double most) { return x > most ? most : x; }
ALM_INLINE double alm_clip(double x, double least, double most) {
    return alm_min(alm_max(x, least), most);
}

/* exp(x) to two units in the last place; infinite above 709.5, and never below exp(-708). */
ALM_INLINE double alm_exp(double x) {
    const double rounder = 0x1.8p52;
    x = alm_clip(x, -708.0, 710.0);
    double shifted = x * 1.4426950408889634 + rounder, twos = shifted - rounder;
    double r = (x - twos * 0x1.62e42fee00000p-1) - twos * 0x1.a39ef35793c76p-33, s = r * r;
    double even = 1. / 2 + s * (1. / 24 + s * (1. / 720 + s * (1. / 40320 + s * (1. / 3628800
                  + s * (1. / 479001600)))));
    double odd = 1. / 6 + s * (1. / 120 + s * (1. / 5040 + s * (1. / 362880 + s * (1. / 39916800))));
    return (1 + (r + s * (even + r * odd))) * alm_double((alm_bits(shifted) + 1023) << 52);
}

/* log(x) for a positive, normal x. */
ALM_INLINE double alm_log(double x) {
    const uint64_t root_half = 0x3fe6a09e667f3bcdULL, one = 0x3ff0000000000000ULL;
    uint64_t moved = alm_bits(x) + (one - root_half);
    double twos = alm_double((moved >> 52) | 0x4330000000000000ULL) - (0x1p52 + 1023);
    double m = alm_double((moved & 0x000fffffffffffffULL) + root_half);
    double r = (m - 1) / (m + 1), s = r * r, t = s * s;
    double even = 2. / 3 + t * (2. / 7 + t * (2. / 11 + t * (2. / 15 + t * (2. / 19))));
    double odd = 2. / 5 + t * (2. / 9 + t * (2. / 13 + t * (2. / 17)));
    return twos * 0.6931471805599453 + r * (2 + s * (even + s * odd));
}

/* The normal distribution function to 1e-14, by Hart's rational approximation. */
ALM_INLINE double alm_normal_below(double x) {
    double a = alm_min(fabs(x), 37.0);
    double top = 220.206867912376 + a * (221.213596169931 + a * (112.079291497871
                 + a * (33.912866078383 + a * (6.37396220353165 + a * (0.700383064443688
                 + a * 3.52624965998911e-02)))));
    double bottom = 440.413735824752 + a * (793.826512519948 + a * (637.333633378831
                    + a * (296.564248779674 + a * (86.7807322029461 + a * (16.064177579207
                    + a * (1.75566716318264 + a * 8.83883476483184e-02))))));
    double tail = alm_exp(-a * a / 2) * top / bottom;
    return x > 0 ? 1 - tail : tail;
}

/* Black's put (sign 1) or call (sign -1). A forward rate of zero or less has no time value. */
ALM_INLINE double alm_black(double forward, double strike, double spread, double sign) {
    double a = alm_log(alm_max(forward / strike, 1e-300)) / alm_max(spread, 1e-100) + spread / 2;
    return sign * (strike * alm_normal_below(sign * (spread - a))
                   - forward * alm_normal_below(-sign * a));
}

ALM_INLINE void alm_fill(double *to, double value) { EACH(i) to[i] = value; }

/* Reads `count` paths into a tile; the spare places repeat the first path. */
ALM_INLINE void alm_get(double *to, const double *from, int count) {
    if (count == TILE) {
        EACH(i) to[i] = from[i];
    } else {
        for (int i = 0; i < TILE; i++) to[i] = from[i < count ? i : 0];
    }
}

ALM_INLINE void alm_put(double *to, const double *from, int count) {
    if (count == TILE) {
        EACH(i) to[i] = from[i];
    } else {
        memcpy(to, from, count * sizeof *to);
    }
}

ALM_INLINE void alm_expect(const double *from) {
    for (int i = 0; i < TILE; i += 8) ALM_PREFETCH(from + i);
}

ALM_INLINE int alm_tile_size(ptrdiff_t paths, ptrdiff_t start) {
    return paths - start < TILE ? (int)(paths - start) : TILE;
}

#endif

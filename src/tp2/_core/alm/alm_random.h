/* Standard normals. Each path has its own xoshiro256++ stream, started by SplitMix64 from the
 * key and the path's number, so a path is the same however the work is divided. */
#ifndef ALM_RANDOM_H
#define ALM_RANDOM_H

#include "alm_math.h"
#include "random/split_mix.h"

typedef struct { uint64_t a[TILE], b[TILE], c[TILE], d[TILE]; } alm_streams;

ALM_INLINE void alm_start(alm_streams *s, uint64_t key, uint64_t first_path) {
    for (int i = 0; i < TILE; i++) {
        uint64_t state = key + 4 * (first_path + i) * SPLIT_MIX_STEP;
        s->a[i] = split_mix(state);
        s->b[i] = split_mix(state + SPLIT_MIX_STEP);
        s->c[i] = split_mix(state + 2 * SPLIT_MIX_STEP);
        s->d[i] = split_mix(state + 3 * SPLIT_MIX_STEP);
    }
}

ALM_INLINE uint64_t alm_next(alm_streams *s, int i) {
    uint64_t a = s->a[i], b = s->b[i], c = s->c[i] ^ a, d = s->d[i] ^ b, sum = a + s->d[i];
    s->a[i] = a ^ d;
    s->b[i] = b ^ c;
    s->c[i] = c ^ (b << 17);
    s->d[i] = (d << 45) | (d >> 19);
    return ((sum << 23) | (sum >> 41)) + a;
}

/* The top 52 bits as a uniform number strictly between 0 and 1. */
ALM_INLINE double alm_uniform(uint64_t bits) {
    return alm_double((bits >> 12) | 0x3ff0000000000000ULL) - (1 - 0x1p-53);
}

/* Fills `count` tiles, rounded up to an even number, by Box and Muller's method. The angle is
 * drawn within one quarter of the circle, and two spare bits choose the quarter. */
ALM_INLINE void alm_normals(alm_streams *s, tile *out, int count) {
    for (int n = 0; n < count; n += 2) {
        uint64_t turn[TILE];
        tile radius;
        EACH(i) {
            radius[i] = alm_uniform(alm_next(s, i));
            turn[i] = alm_next(s, i);
        }
        EACH(i) radius[i] = -2 * alm_log(radius[i]);
        EACH(i) {
            double x = (alm_uniform(turn[i]) - 0.5) * 1.5707963267948966, y = x * x;
            double sine = x + x * y * (-1. / 6 + y * (1. / 120 + y * (-1. / 5040 + y * (1. / 362880
                          + y * (-1. / 39916800 + y * (1. / 6227020800 + y * (-1. / 1307674368000)))))));
            double cosine = 1 + y * (-1. / 2 + y * (1. / 24 + y * (-1. / 720 + y * (1. / 40320
                            + y * (-1. / 3628800 + y * (1. / 479001600 + y * (-1. / 87178291200)))))));
            double length = sqrt(radius[i]);
            uint64_t first = alm_bits(length * cosine) ^ (turn[i] << 63);
            uint64_t second = alm_bits(length * sine);
            uint64_t swap = (first ^ second) & (0 - ((turn[i] >> 1) & 1));
            out[n][i] = alm_double(first ^ swap);
            out[n + 1][i] = alm_double(second ^ swap);
        }
    }
}

#endif

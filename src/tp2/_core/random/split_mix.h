/* SplitMix64 (Steele, Lea and Flood, 2014). A stream's state moves on by SPLIT_MIX_STEP, and
 * split_mix gives the number that follows a state. */
#ifndef TP2_SPLIT_MIX_H
#define TP2_SPLIT_MIX_H

#include <stdint.h>

#define SPLIT_MIX_STEP 0x9e3779b97f4a7c15ULL

static inline uint64_t split_mix(uint64_t state) {
    uint64_t z = state + SPLIT_MIX_STEP;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9ULL;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebULL;
    return z ^ (z >> 31);
}

#endif

# The shocks of a tile. Each path has its own xoshiro256++ stream, started by SplitMix64 from the
# key and the path's number, so a path is the same however the work is divided.

from libc.stdint cimport uint32_t, uint64_t

from tp2._core.alm.tile cimport TILE, Tile
from tp2._core.random.normal cimport SPLIT_MIX_STEP, normals_of, split_mix


cdef enum:
    MOST_SHOCKS = 6  # in one draw; an even number

cdef struct Streams:
    uint64_t[4][TILE] state


cdef inline void start_streams(Streams *s, uint64_t key, uint64_t first_path) noexcept nogil:
    cdef int i, word
    for i in range(TILE):
        for word in range(4):
            s.state[word][i] = split_mix(key + (4 * (first_path + i) + word) * SPLIT_MIX_STEP)


cdef inline uint64_t _next_word(Streams *s, int i) noexcept nogil:
    cdef uint64_t a = s.state[0][i], b = s.state[1][i], total = a + s.state[3][i]
    cdef uint64_t c = s.state[2][i] ^ a, d = s.state[3][i] ^ b
    s.state[0][i], s.state[1][i] = a ^ d, b ^ c
    s.state[2][i], s.state[3][i] = c ^ (b << 17), (d << 45) | (d >> 19)
    return ((total << 23) | (total >> 41)) + a


cdef inline void draw_shocks(Streams *s, Tile *shocks, int count) noexcept nogil:
    """Fills `count` tiles with normals. The two halves of a word make two shocks."""
    cdef uint32_t[MOST_SHOCKS * TILE] digits
    cdef uint64_t word
    cdef int pair, i
    for pair in range((count + 1) // 2):
        for i in range(TILE):
            word = _next_word(s, i)
            digits[2 * pair * TILE + i] = <uint32_t>(word >> 32)
            digits[(2 * pair + 1) * TILE + i] = <uint32_t>word
    normals_of(digits, count * TILE, <double *>shocks)

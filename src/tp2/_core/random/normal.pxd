# The one source of normal numbers: the quantile of a 32-bit fraction, by Wichura's algorithm AS 241.

from libc.stdint cimport int32_t, uint32_t, uint64_t

from tp2._core.lanes cimport (
    DOUBLES, lanes_less, load_part, log_of, lowest_bit, magnitude, root_of, signed_as, splat,
    store_part, vd,
)


cdef extern from "random/split_mix.h" nogil:
    const uint64_t SPLIT_MIX_STEP
    uint64_t split_mix(uint64_t state)

cdef enum:
    NORMAL_WORDS = 4  # of 64 bits, with a bit for each number in a block
    NORMAL_BLOCK = 64 * NORMAL_WORDS


cdef inline vd _central_quantile(vd q) noexcept nogil:
    cdef vd r = 0.180625 - q * q
    return q * (((((((2.5090809287301226727e3 * r + 3.3430575583588128105e4) * r
                     + 6.7265770927008700853e4) * r + 4.5921953931549871457e4) * r
                   + 1.3731693765509461125e4) * r + 1.9715909503065514427e3) * r
                 + 1.3314166789178437745e2) * r + 3.3871328727963666080) / (
               ((((((5.2264952788528545610e3 * r + 2.8729085735721942674e4) * r
                    + 3.9307895800092710610e4) * r + 2.1213794301586595867e4) * r
                  + 5.3941960214247511077e3) * r + 6.8718700749205790830e2) * r
                + 4.2313330701600911252e1) * r + 1.0)


cdef inline vd _tail_quantile(vd q) noexcept nogil:
    cdef vd r = root_of(-log_of(0.5 - magnitude(q))) - 1.6
    return (((((((7.7454501427834140764e-4 * r + 2.2723844989269184583e-2) * r
                 + 2.4178072517745061177e-1) * r + 1.2704582524523683826) * r
               + 3.6478483247632046050) * r + 5.7694972214606914055) * r
             + 4.6303378461565452959) * r + 1.4234371107496835773) / (
           ((((((1.0507500716444168432e-9 * r + 5.4759380849953449460e-4) * r
                + 1.5198666563616457197e-2) * r + 1.4810397642748007459e-1) * r
              + 6.8976733498510000455e-1) * r + 1.6763848301838038494) * r
            + 2.0531916266377588219) * r + 1.0)


cdef inline void _normal_block(const uint32_t *digits, int count, double *out) noexcept nogil:
    """Every number takes the central formula, and the 15% in the tails are then done again."""
    cdef double[NORMAL_BLOCK] fraction, tail
    cdef int[NORMAL_BLOCK] place
    cdef uint64_t[NORMAL_WORDS] outside
    cdef uint64_t bits
    cdef int i, word, tails = 0
    cdef vd q
    for i in range(count):
        fraction[i] = (<int32_t>(digits[i] ^ 0x80000000U) + 0.5) / 4294967296.0
    for word in range((count + 63) // 64):
        bits, i = 0, 64 * word
        while i < min(64 * word + 64, count):
            q = load_part(fraction + i, count - i)
            store_part(out + i, _central_quantile(q), count - i)
            bits |= lanes_less(splat(0.425), magnitude(q)) << (i & 63)
            i += DOUBLES
        outside[word] = bits
    for word in range((count + 63) // 64):
        bits = outside[word]
        while bits:
            place[tails] = 64 * word + lowest_bit(bits)
            tail[tails] = fraction[place[tails]]
            tails += 1
            bits &= bits - 1
    i = 0
    while i < tails:
        q = load_part(tail + i, tails - i)
        store_part(tail + i, signed_as(_tail_quantile(q), q), tails - i)
        i += DOUBLES
    for i in range(tails):
        out[place[i]] = tail[i]


cdef inline void normals_of(const uint32_t *digits, Py_ssize_t count, double *out) noexcept nogil:
    """The normal number at the middle of each fraction's cell, so that none is infinite."""
    cdef Py_ssize_t first = 0
    while first < count:
        _normal_block(digits + first, <int>min(count - first, <Py_ssize_t>NORMAL_BLOCK), out + first)
        first += NORMAL_BLOCK

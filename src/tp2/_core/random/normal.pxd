# The one source of normal numbers: the quantile of a 32-bit fraction, by Wichura's AS 241.
# No fraction is far enough out to need his third formula.

from libc.stdint cimport int32_t, uint32_t, uint64_t

from tp2._core.lanes cimport (
    DOUBLES, lanes_less, log_of, lowest_bit, magnitude, root_of, signed_as, splat, vd,
)


cdef extern from "random/split_mix.h" nogil:
    const uint64_t SPLIT_MIX_STEP
    uint64_t split_mix(uint64_t state)

cdef enum:
    NORMAL_WORDS = 4  # of 64 bits, with a bit for each number in a block
    NORMAL_BLOCK = 64 * NORMAL_WORDS


cdef inline vd _septic(vd r, double a, double b, double c, double d, double e, double f, double g,
                       double h) noexcept nogil:
    """a + b r + ... + h r^7, in two halves that the processor can work on at once."""
    cdef vd s = r * r
    return (a + s * (c + s * (e + s * g))) + r * (b + s * (d + s * (f + s * h)))


cdef inline vd _central_quantile(vd q) noexcept nogil:
    """`q` is the fraction less a half."""
    cdef vd r = 0.180625 - q * q
    return q * _septic(
        r, 3.3871328727963666080, 1.3314166789178437745e2, 1.9715909503065514427e3,
        1.3731693765509461125e4, 4.5921953931549871457e4, 6.7265770927008700853e4,
        3.3430575583588128105e4, 2.5090809287301226727e3,
    ) / _septic(
        r, 1.0, 4.2313330701600911252e1, 6.8718700749205790830e2, 5.3941960214247511077e3,
        2.1213794301586595867e4, 3.9307895800092710610e4, 2.8729085735721942674e4,
        5.2264952788528545610e3,
    )


cdef inline vd _tail_quantile(vd log_chance) noexcept nogil:
    cdef vd r = root_of(-log_chance) - 1.6
    return _septic(
        r, 1.4234371107496835773, 4.6303378461565452959, 5.7694972214606914055,
        3.6478483247632046050, 1.2704582524523683826, 2.4178072517745061177e-1,
        2.2723844989269184583e-2, 7.7454501427834140764e-4,
    ) / _septic(
        r, 1.0, 2.0531916266377588219, 1.6763848301838038494, 6.8976733498510000455e-1,
        1.4810397642748007459e-1, 1.5198666563616457197e-2, 5.4759380849953449460e-4,
        1.0507500716444168432e-9,
    )


cdef inline void _normal_block(const uint32_t *digits, int count, double *out) noexcept nogil:
    """Every number takes the central formula, and the 15% in the tails are then done again.

    `count` is a whole number of vectors. Short loops let the processor overlap their turns.
    """
    cdef double[NORMAL_BLOCK + DOUBLES] tail, logs
    cdef int[NORMAL_BLOCK] place
    cdef uint64_t bits
    cdef vd size
    cdef int i, word, tails = 0
    for i in range(count):
        out[i] = (<int32_t>(digits[i] ^ 0x80000000U) + 0.5) / 4294967296.0
    for word in range((count + 63) // 64):
        bits = 0
        for i in range(min(count - 64 * word, 64) // DOUBLES):
            size = magnitude((<vd *>(out + 64 * word))[i])
            bits |= lanes_less(splat(0.425), size) << (i * DOUBLES)
        while bits:
            place[tails] = i = 64 * word + lowest_bit(bits)
            tail[tails] = out[i]
            tails += 1
            bits &= bits - 1
    (<vd *>(tail + tails))[0] = splat(0.45)
    for i in range(count // DOUBLES):
        (<vd *>out)[i] = _central_quantile((<vd *>out)[i])
    for i in range((tails + DOUBLES - 1) // DOUBLES):
        (<vd *>logs)[i] = log_of(0.5 - magnitude((<vd *>tail)[i]))
    for i in range((tails + DOUBLES - 1) // DOUBLES):
        (<vd *>tail)[i] = signed_as(_tail_quantile((<vd *>logs)[i]), (<vd *>tail)[i])
    for i in range(tails):
        out[place[i]] = tail[i]


cdef inline void normals_of(const uint32_t *digits, Py_ssize_t count, double *out) noexcept nogil:
    """The normal number at the middle of each fraction's cell, so that none is infinite."""
    cdef uint32_t[DOUBLES] last_digits
    cdef double[DOUBLES] last
    cdef Py_ssize_t i, first = 0, whole = count - count % DOUBLES
    while first < whole:
        _normal_block(
            digits + first, <int>min(whole - first, <Py_ssize_t>NORMAL_BLOCK), out + first)
        first += NORMAL_BLOCK
    if whole < count:
        for i in range(DOUBLES):
            last_digits[i] = digits[min(whole + i, count - 1)]
        _normal_block(last_digits, DOUBLES, last)
        for i in range(count - whole):
            out[whole + i] = last[i]

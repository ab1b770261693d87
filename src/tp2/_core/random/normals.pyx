"""Independent normal numbers, for code in Python."""

from libc.stdint cimport uint32_t

import numpy as np

from tp2._core.random.normal cimport normals_of


def quantiles(const uint32_t[::1] digits not None):
    """The normal number for each 32-bit binary fraction."""
    cdef double[::1] out = np.empty(digits.shape[0])
    normals_of(&digits[0], digits.shape[0], &out[0])
    return np.asarray(out)


def draw(generator, tuple shape not None):
    """An array of standard normals, made from the bits of a NumPy generator."""
    return quantiles(generator.integers(2**32, size=shape, dtype=np.uint32).ravel()).reshape(shape)

HAS_OPENMP: bool
HAS_AVX2: bool

# The columns of a move and of a run, which loops.pyx describes. Both begin with the same three.

cdef enum:
    SOURCE, TARGET, INDEX, LIVING, DYING = 5

cdef enum:
    YEAR = 3, MOVE, FIRST, LAST, AT, RUN_COLUMNS

cdef enum:
    TIMINGS = 3

# One age of one life table of a social security scheme: twelve doubles, in the order of
# tp2.social._tables.COLUMNS. Chances are for the step from this age to the next.

ctypedef struct Cell:
    double own[4]            # what a member in good health adds to each total
    double stay              # remains a member in good health
    double disable           # becomes an invalid
    double bereave           # dies and leaves a spouse
    double invalid_stay
    double invalid_bereave
    double spouse_stay
    double amount            # at the next age, a full pension that starts in this step
    double retire            # reaches the retirement age

ctypedef struct Rules:
    double invalidity        # an invalid's pension, as a share of a full one
    double spouse            # a spouse's pension, as a share of the member's
    double decay             # what one step leaves of a pension in payment

cdef enum:
    CELL_SIZE = 12

# The totals.
cdef enum:
    ACTIVES, SALARIES, PENSIONERS, PENSIONS, TOTALS

# The whole numbers that describe a row of lives.
cdef enum:
    TABLE, STEP, AGE, JOINS, ROW_SIZE

# A fund in an economy, as the kernels see it: pots, moves and indices, and the proxy's keys.
# tp2/pricing/layout.py builds the arrays, and tp2/pricing/keys.py explains the keys.

from libc.stdint cimport int64_t

from tp2._core.lanes cimport most, splat, vd
from tp2._core.pricing.figures cimport WIDE
from tp2._core.tasks cimport doubles, integers

# A return is six exposures to the market's shocks, and then these. Two more shocks are common.
cdef enum:
    MARKET_SHOCKS = 6, BETA = 6, CONVEXITY, RETURN_COLUMNS
    SALARY_SHOCK = 6, MORTALITY_SHOCK, COMMON_SHOCKS

# A node's record begins with the regression's features. Each field is LANES nodes in a row.
cdef enum:
    SHORT_REAL, LONG_REAL, SHORT_INFLATION, LONG_INFLATION, GUARANTEES, SALARY_SHARE, MORTALITY
    FEATURES = 7, PROXY = 7, PAID_NOW, RATE, LADDER_PRICE, LIKELIHOOD, EMPHASIS, DEFLATOR
    SALARY_OFFSET, SALARY_DEVIATION, GAUGES_AT
    CURVE_FEATURES = 4

# The powers of the date of payment that the keys are made from.
cdef enum:
    POWERS = 3


cdef struct Index:
    double fixed, share, floor, cap  # in logarithms
    double least, greatest           # the same floor and cap, as factors


cdef struct Run:
    int64_t source, target  # places in this year's pots and in next year's; -1 for a payment
    int64_t index, first, count, rates, values
    int64_t sums            # where in a step's sums it is added
    int64_t living, also_living, dying  # lives that chi moves, or -1


cdef struct Key:
    int64_t sums, index, first_option, last_option


cdef struct Option:
    double gauge, slope, start  # its gap from the strike, in units of its reach


cdef struct Own:
    double offset, deviation  # of the logarithm of the factor on one row's salary
    double mean, variance     # of the factor


cdef struct Year:
    int64_t first_run, first_key, pots, rungs, options, first_own, salaried


cdef struct Model:
    Py_ssize_t years, terms, reach, rows, lives, indices, grid, gauges, sums, widest, most_keys
    Py_ssize_t most_options, salary_index, plane, curves
    double reward_constant, reward_slope
    const double *bonds      # (2, reach, RETURN_COLUMNS) index-linked and conventional, by term left
    const double *drivers    # (2, 7) of salaries and mortality: the market's shocks, and their own
    const Index *index
    const Year *year         # (years + 1,)
    const Run *runs
    const double *rates
    const double *values     # (POWERS, plane) of a unit in each pot and row at each date
    const double *discounts  # (years + 1,) the value of a payment at each date, in the same terms
    const double *forces     # (lives, years, rows)
    const int64_t *mortal    # (lives, years, 2) the rows whose chance of living is needed
    const Own *own           # for each own shock of each year
    const int64_t *own_row
    const int64_t *terms_of  # (grid,) the terms at which the proxy and the ladder see a curve
    const int64_t *gauge     # (gauges, 3) two places in the grid, and whether it is of inflation
    const Key *keys
    const double *key_figures  # (keys, POWERS + 1) its share of each power, and its central exponent
    const double *exposures    # (keys, 2, grid) the share of a key's value in each bond
    const Option *options
    const int64_t *option_of   # the options that each key has
    const double *option_weights


cdef inline int read_model(object given, Model *m) except -1:
    """Points `m` into the arrays of a `Layout`, which the caller must keep."""
    m.lives, m.years, m.rows = given.forces.shape
    m.terms, m.reach, m.sums = given.terms, given.bonds.shape[1], given.sums
    m.indices, m.grid, m.gauges = len(given.indices), len(given.grid), len(given.gauges)
    m.widest, m.most_keys, m.most_options = given.widest, given.most_keys, len(given.options)
    m.salary_index, m.plane, m.curves = given.salary_index, given.values[0].size, given.curves
    m.reward_constant, m.reward_slope = given.reward
    m.bonds, m.drivers = doubles(given.bonds), doubles(given.drivers)
    m.index, m.year = <const Index *>doubles(given.indices), <const Year *>integers(given.years)
    m.runs, m.rates = <const Run *>integers(given.runs), doubles(given.rates)
    m.values, m.forces, m.mortal = doubles(given.values), doubles(given.forces), integers(given.mortal)
    m.own, m.own_row = <const Own *>doubles(given.own), integers(given.own_rows)
    m.discounts = doubles(given.discounts)
    m.terms_of, m.gauge = integers(given.grid), integers(given.gauges)
    m.keys, m.key_figures = <const Key *>integers(given.keys), doubles(given.key_figures)
    m.exposures, m.options = doubles(given.exposures), <const Option *>doubles(given.options)
    m.option_of, m.option_weights = integers(given.option_of), doubles(given.option_weights)
    return 0


cdef inline Py_ssize_t key_count(const Model *m, Py_ssize_t year) noexcept nogil:
    return m.year[year + 1].first_key - m.year[year].first_key


cdef inline Py_ssize_t state_width(const Model *m, Py_ssize_t year) noexcept nogil:
    """A state is minus the logs of both curves' bond prices by term, chi, and the pots."""
    return 2 * m.terms + 1 + m.year[year].pots


cdef inline Py_ssize_t record_width(const Model *m, Py_ssize_t year) noexcept nogil:
    """After GAUGES_AT come, with no shock, the year-end's gauges, each index's rise and payment,
    the keys' values, and the ladder's rungs."""
    return GAUGES_AT + m.gauges + 2 * m.indices + key_count(m, year) + m.curves * m.year[year].rungs


cdef inline const double *bond(const Model *m, Py_ssize_t curve, Py_ssize_t term) noexcept nogil:
    return m.bonds + (curve * m.reach + term) * RETURN_COLUMNS


cdef inline vd exposed(const double *exposures, const vd *shocks) noexcept nogil:
    return (exposures[0] * shocks[0] + exposures[1] * shocks[WIDE] + exposures[2] * shocks[2 * WIDE]
            + (exposures[3] * shocks[3 * WIDE] + exposures[4] * shocks[4 * WIDE]
               + exposures[5] * shocks[5 * WIDE]))


cdef inline vd reward_at(const Model *m, vd rate) noexcept nogil:
    return m.reward_constant + m.reward_slope * most(splat(0), rate)


cdef inline vd premium(const double *asset, vd reward) noexcept nogil:
    """An asset's log return above the real rate, with no shock."""
    return reward * asset[<int>BETA] - asset[<int>CONVEXITY]

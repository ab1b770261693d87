"""Assets and liabilities through the years, for several strategies on the same paths."""

import numpy as np

from cpython.mem cimport PyMem_Calloc, PyMem_Free
from cython.parallel cimport prange
from libc.math cimport NAN
from libc.stdint cimport int64_t

from tp2._core.alm.book cimport (
    CONTRACTS, MATCH_BOTH, MATCH_LINKED, TOTALS, Book, Strategy, asset_duration, open_book,
    run_year,
)
from tp2._core.alm.curves cimport AFFINE, KNOTS, TWO_RATES, Curves
from tp2._core.alm.market cimport (
    FAIR, NOMINAL, TECHNICAL, Market, Paths, Study, advance, liability, open_market,
)
from tp2._core.alm.rebalancing cimport CASH, EQUITY
from tp2._core.alm.tile cimport LONGEST, TILE, VECTORS, Place, Tile, place_of, put, write
from tp2._core.lanes cimport if_less, splat
from tp2._core.tasks cimport SLACK, aligned, thread_number

MOST_CONTRACTS = CONTRACTS

cdef enum:
    GAINS, COSTS, IN_EQUITY, IN_CASH, DURATION, DETAILS

# Results start at column `offset` of rows `width` long. Detail stops where its rows do.
cdef struct Results:
    Py_ssize_t offset, width, detail_offset, detail_width
    double *shared
    double *assets
    double *totals
    double *shared_detail
    double *detail


cdef _require(bint condition, str what):
    if not condition:
        raise ValueError(f"{what}: wrong shape or range")


cdef const double *_series(const double[:, ::1] values, tuple shape) except NULL:
    _require((values.shape[0], values.shape[1]) == shape, "series")
    return &values[0, 0]


cdef Curves _curves(tuple packed, tuple shape) except *:
    cdef const double[:, :, ::1] states
    cdef const double[::1] table, fit
    cdef Py_ssize_t knot
    kind, states, table, scale, fit = packed
    count = states.shape[0]
    _require((states.shape[1], states.shape[2]) == shape, "curve states")
    _require(fit.shape[0] >= states.shape[1] + LONGEST, "curve fit")
    if kind == TWO_RATES:
        _require(count == 2 and table.shape[0] == 1 and 2 <= table[0] <= LONGEST, "rates")
    elif kind == AFFINE:
        _require(count == 1 and table.shape[0] == 3 * (LONGEST + 1), "affine curve")
    else:
        _require(kind == KNOTS and 0 < count == table.shape[0], "knots")
        for knot in range(count):
            _require((table[knot - 1] if knot else 0) + 1 <= table[knot] <= 1000, "knots")
    return Curves(kind, count, scale, &states[0, 0, 0], &table[0], &fit[0])


cdef class Simulator:
    """The liabilities and strategies, held ready to run on one block of paths after another.

    `outlook` is outcomes by 2 (fixed, indexed) by (years + 1) by (terms + 1), and `outgo` has an
    entry a year. `settings` and each strategy hold the fields of `Study` and `Strategy`.
    """

    cdef Study study
    cdef Strategy *strategies
    cdef list owned
    cdef int count, threads
    cdef double[:, ::1] scratch

    def __cinit__(
        self,
        const double[:, :, :, ::1] outlook not None,
        const double[::1] outgo not None,
        list strategies not None,
        dict settings not None,
        int threads,
    ):
        cdef Study *study = &self.study
        study.outcomes, study.years = outlook.shape[0], outlook.shape[2] - 1
        study.terms, self.count, self.threads = outlook.shape[3] - 1, len(strategies), threads
        _require(study.outcomes > 0 and outlook.shape[1] == 2 and threads > 0, "outlook")
        _require(0 <= study.years <= LONGEST and 0 <= study.terms <= LONGEST, "outlook")
        _require(outgo.shape[0] == study.years + 1 and self.count > 0, "outgo or strategies")
        study.basis, study.drawn_rate = settings["basis"], settings["drawn_rate"]
        study.technical_discount = settings["technical_discount"]
        study.rounding = settings["rounding"]
        _require(FAIR <= study.basis <= NOMINAL, "basis")
        self.strategies = <Strategy *>PyMem_Calloc(self.count, sizeof(Strategy))
        if not self.strategies:
            raise MemoryError
        for index, given in enumerate(strategies):
            self._read_strategy(index, given)
        years = np.arange(study.years + 1)
        last_term = (np.asarray(outlook).any(axis=0) * np.arange(study.terms + 1)).max(axis=2)
        in_sight = np.maximum.accumulate(years + last_term, axis=1) - years
        cdef int[:, ::1] reach = in_sight.T.astype(np.intc, "C")
        cdef int[:, ::1] curve_terms = self._curve_terms(in_sight, strategies)
        self.owned = [outlook, outgo, reach, curve_terms]
        study.outlook, study.outgo = &outlook[0, 0, 0, 0], &outgo[0]
        study.reach, study.curve_terms = &reach[0, 0], &curve_terms[0, 0]
        size = (sizeof(Market) + self.count * sizeof(Book)) // sizeof(double)
        self.scratch = np.empty((threads, size + SLACK))

    def __dealloc__(self):
        PyMem_Free(self.strategies)

    cdef _read_strategy(self, Py_ssize_t index, dict given):
        held = given["contracts"]
        _require(len(held) <= CONTRACTS, "contracts")
        for term in (*given["rolling_terms"], given["matching_term"]):
            _require(0 <= term <= LONGEST, "ladder term")
        for contract in held:
            agreed, start, end = contract["agreed"], contract["start"], contract["end"]
            _require(0 <= agreed <= start < end <= LONGEST, "contract")
        blanks = [self.strategies[index].contracts[0]] * (CONTRACTS - len(held))
        self.strategies[index] = given | {"contracts": held + blanks, "contract_count": len(held)}

    cdef _curve_terms(self, reach, list strategies):
        """How far each curve is needed in each year, so that no more is computed."""
        terms = np.zeros_like(reach)
        terms[0] = 1
        if self.study.basis != TECHNICAL:
            terms[0] = np.maximum(terms[0], reach[0])
            on = int(self.study.basis == FAIR)
            terms[on] = np.maximum(terms[on], reach[1])
        for given in strategies:
            bonds = given["matching_bonds"]
            rungs = np.minimum(reach, given["matching_term"])
            if bonds != MATCH_BOTH:
                rungs = np.outer(np.arange(2) == (bonds == MATCH_LINKED), rungs.max(axis=0))
            if self.study.basis == NOMINAL:
                rungs[0] = rungs.max(axis=0)
            terms = np.maximum(np.maximum(terms, rungs), np.c_[given["rolling_terms"]])
            for contract in given["contracts"]:
                terms[0] = np.maximum(terms[0], contract["end"] - np.arange(reach.shape[1]))
        return terms.T.astype(np.intc, "C")

    cdef void _run_tile(self, const Paths *paths, const double *capital, const Results *out,
                        Place at, Market *m) noexcept nogil:
        cdef Book *books = <Book *>(m + 1)
        cdef Place to = Place(0, at.years, at.size, out.width, out.offset + at.start)
        cdef Place kept = place_of(out.detail_offset + at.start, out.detail_width, at.years)
        cdef int s, n, year
        kept.size = min(kept.size, at.size)
        open_market(m, &self.study, paths, &at)
        for s in range(self.count):
            open_book(books + s, capital[s], at.years)
        for year in range(at.years + 1):
            at.year = to.year = kept.year = year
            advance(m, &self.study, paths, &at)
            write(out.shared, 0, &to, m.liability)
            write(out.shared, 1, &to, m.prices)
            for s in range(self.count):
                run_year(books + s, self.strategies + s, &self.study, m, year)
                write(out.assets, s, &to, books[s].assets)
            if kept.start < kept.paths:
                self._write_detail(out, &kept, m, books)
        for s in range(self.count):
            for n in range(TOTALS):
                put(out.totals + (s * TOTALS + n) * out.width + to.start,
                    books[s].totals[n], at.size)

    cdef void _write_detail(self, const Results *out, const Place *at, Market *m,
                            Book *books) noexcept nogil:
        cdef Tile duration
        cdef int i, s
        liability(duration, &self.study, m, at.year, True)
        for i in range(VECTORS):
            duration[i] = if_less(
                splat(0), m.liability[i], duration[i] / m.liability[i], splat(NAN))
        write(out.shared_detail, 0, at, m.payment)
        write(out.shared_detail, 1, at, duration)
        for s in range(self.count):
            asset_duration(duration, books + s, self.strategies + s, &self.study, m, at.year)
            write(out.detail, s * DETAILS + GAINS, at, books[s].gains)
            write(out.detail, s * DETAILS + COSTS, at, books[s].costs)
            write(out.detail, s * DETAILS + IN_EQUITY, at, books[s].held[EQUITY])
            write(out.detail, s * DETAILS + IN_CASH, at, books[s].held[CASH])
            write(out.detail, s * DETAILS + DURATION, at, duration)

    def run(
        self,
        tuple series not None,
        tuple curves not None,
        const int64_t[::1] outcome not None,
        const double[::1] capital not None,
        tuple results not None,
        Py_ssize_t offset,
        tuple details not None,
        Py_ssize_t detail_offset,
    ):
        """Simulate a block of paths, with a number in `outcome` for each.

        series: The price level, equity return, dividend (or None) and short rate, each
            (dates, paths). `curves` holds the nominal and the real ones.
        results: The liability and price level (2, dates, width), the assets (strategies, dates,
            width) and the totals (strategies, 5, width), filled from column `offset`.
        details: The payments and the liability's duration (2, dates, kept), and the strategies'
            own (strategies, 5, dates, kept), filled from column `detail_offset`.
        """
        cdef double[:, :, ::1] shared, assets, totals, shared_detail
        cdef double[:, :, :, ::1] detail
        cdef Py_ssize_t index, size = outcome.shape[0]
        cdef Paths paths
        shared, assets, totals = results
        shared_detail, detail = details
        count, dates = self.count, self.study.years + 1
        width, kept = shared.shape[2], detail.shape[3]
        _require(
            [array.shape for array in (*results, *details)] == [
                (2, dates, width), (count, dates, width), (count, TOTALS, width),
                (2, dates, kept), (count, DETAILS, dates, kept),
            ],
            "results",
        )
        _require(0 <= offset <= width - size and detail_offset >= 0, "offset")
        _require(capital.shape[0] == count, "capital")
        if not size:
            return
        for index in range(size):
            if not 0 <= outcome[index] < self.study.outcomes:
                _require(False, "outcome")
        shape = (dates, size)
        paths.price_level = _series(series[0], shape)
        paths.equity_return = _series(series[1], shape)
        paths.dividend = NULL
        if series[2] is not None:
            paths.dividend = _series(series[2], shape)
        paths.short_rate, paths.outcome = _series(series[3], shape), &outcome[0]
        for index in range(2):
            paths.curves[index] = _curves(curves[index], shape)
        cdef Results out = Results(
            offset, width, detail_offset, kept, &shared[0, 0, 0], &assets[0, 0, 0],
            &totals[0, 0, 0], &shared_detail[0, 0, 0], &detail[0, 0, 0, 0],
        )
        for index in prange((size + TILE - 1) // TILE, nogil=True, num_threads=self.threads,
                            schedule="dynamic", chunksize=2):
            self._run_tile(&paths, &capital[0], &out,
                           place_of(index * TILE, size, self.study.years),
                           <Market *>aligned(&self.scratch[thread_number(), 0]))

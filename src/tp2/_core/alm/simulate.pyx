"""Assets and liabilities through the years, for several strategies on the same paths."""

import numpy as np

from cpython.mem cimport PyMem_Calloc, PyMem_Free
from cython.parallel cimport prange
from libc.stdint cimport int64_t


cdef extern from "threads.h" nogil:
    int thread_number()

cdef extern from "alm_fund.h" nogil:
    enum: TILE, ALM_LONGEST, ALM_MOST_CONTRACTS, ALM_DETAILS, ALM_TOTALS
    enum: ALM_TWO_RATES, ALM_AFFINE, ALM_KNOTS, ALM_FAIR, ALM_TECHNICAL, ALM_NOMINAL
    enum: ALM_MATCH_BOTH, ALM_MATCH_CONVENTIONAL, ALM_MATCH_LINKED

    ctypedef struct alm_curves:
        int kind, count
        double scale
        const double *states
        const double *table
        const double *fit

    ctypedef struct alm_contract:
        int kind, agreed, start, end, lapses
        double sign, strike, notional
        double spreads[201]

    ctypedef struct alm_strategy:
        int rule, matching_term, matching_bonds, matching_short
        int rolling_terms[2]
        int has_put, put_deferred, contract_count
        double weights[4]
        double lower[4]
        double upper[4]
        double costs[4]
        double matching_share, matching_cost, put_strike, put_volatility, put_dividend_yield

    ctypedef struct alm_contracts "alm_strategy":
        alm_contract contracts[8]

    ctypedef struct alm_run:
        int years, basis, drawn_rate, strategy_count, outcomes, terms
        double technical_discount[2]
        double rounding
        const alm_strategy *strategies
        const double *outlook
        const double *outgo
        const int *reach
        const int *curve_terms
        Py_ssize_t paths
        const double *price_level
        const double *equity_return
        const double *dividend
        const double *short_rate
        const double *capital
        const int64_t *outcome
        alm_curves curves[2]
        Py_ssize_t offset, width, detail_offset, detail_width
        double *shared
        double *assets
        double *totals
        double *shared_detail
        double *detail

    int alm_wide()
    size_t ALM_SCRATCH(int strategies)
    void alm_run_tile(int wide, const alm_run *run, Py_ssize_t start, char *scratch)

MOST_CONTRACTS = ALM_MOST_CONTRACTS


cdef _require(bint condition, str what):
    if not condition:
        raise ValueError(f"{what}: wrong shape or range")


cdef const double *_series(const double[:, ::1] values, alm_run *run) except NULL:
    _require(values.shape[0] == run.years + 1 and values.shape[1] == run.paths, "series")
    return &values[0, 0]


cdef _read_curves(alm_curves *to, tuple packed, alm_run *run):
    cdef const double[:, :, ::1] states
    cdef const double[::1] table, fit
    cdef Py_ssize_t knot
    to.kind, states, table, to.scale, fit = packed
    to.count = states.shape[0]
    _require(states.shape[1] == run.years + 1 and states.shape[2] == run.paths, "curve states")
    _require(fit.shape[0] > run.years + ALM_LONGEST, "curve fit")
    if to.kind == ALM_TWO_RATES:
        _require(to.count == 2 and table.shape[0] == 1 and 2 <= table[0] <= ALM_LONGEST, "rates")
    elif to.kind == ALM_AFFINE:
        _require(to.count == 1 and table.shape[0] == 3 * (ALM_LONGEST + 1), "affine curve")
    else:
        _require(to.kind == ALM_KNOTS and 0 < to.count == table.shape[0], "knots")
        for knot in range(to.count):
            _require((table[knot - 1] if knot else 0) + 1 <= table[knot] <= 1000, "knots")
    to.states, to.table, to.fit = &states[0, 0, 0], &table[0], &fit[0]


cdef class Simulator:
    """The liabilities and strategies, held ready to run on one block of paths after another.

    `outlook` is outcomes by 2 (fixed, indexed) by (years + 1) by (terms + 1), and `outgo` has an
    entry a year. `settings` and each strategy hold the fields of the C structures.
    """

    cdef alm_run base
    cdef alm_strategy *strategies
    cdef list owned
    cdef int threads
    cdef unsigned char[:, ::1] scratch

    def __cinit__(
        self,
        const double[:, :, :, ::1] outlook not None,
        const double[::1] outgo not None,
        list strategies not None,
        dict settings not None,
        int threads,
    ):
        cdef alm_run *run = &self.base
        run.outcomes, run.years, run.terms = outlook.shape[0], outlook.shape[2] - 1, outlook.shape[3] - 1
        _require(run.outcomes > 0 and outlook.shape[1] == 2 and threads > 0, "outlook")
        _require(0 <= run.years <= ALM_LONGEST and 0 <= run.terms <= ALM_LONGEST, "outlook")
        _require(outgo.shape[0] == run.years + 1 and len(strategies) > 0, "outgo or strategies")
        run.basis, run.drawn_rate = settings["basis"], settings["drawn_rate"]
        run.technical_discount, run.rounding = settings["technical_discount"], settings["rounding"]
        _require(ALM_FAIR <= run.basis <= ALM_NOMINAL, "basis")
        run.strategy_count = len(strategies)
        self.strategies = <alm_strategy *>PyMem_Calloc(run.strategy_count, sizeof(alm_strategy))
        if not self.strategies:
            raise MemoryError
        for index, given in enumerate(strategies):
            self._read_strategy(index, given)
        years = np.arange(run.years + 1)
        last_term = (np.asarray(outlook).any(axis=0) * np.arange(run.terms + 1)).max(axis=2)
        last_date = np.maximum.accumulate(years + last_term, axis=1)
        cdef int[:, ::1] reach = (last_date - years).astype(np.intc)
        cdef int[:, ::1] curve_terms = self._curve_terms(np.asarray(reach), strategies)
        self.owned = [outlook, outgo, reach, curve_terms]
        run.strategies, run.outlook, run.outgo = self.strategies, &outlook[0, 0, 0, 0], &outgo[0]
        run.reach, run.curve_terms = &reach[0, 0], &curve_terms[0, 0]
        self.threads = threads
        self.scratch = np.empty((threads, ALM_SCRATCH(run.strategy_count)), dtype=np.uint8)

    def __dealloc__(self):
        PyMem_Free(self.strategies)

    cdef _read_strategy(self, Py_ssize_t index, dict given):
        cdef alm_strategy *strategy = self.strategies + index
        cdef alm_contract *contract
        strategy[0] = given
        _require(strategy.contract_count == len(given["contracts"]) <= ALM_MOST_CONTRACTS, "contracts")
        for term in (*given["rolling_terms"], strategy.matching_term):
            _require(0 <= term <= ALM_LONGEST, "ladder term")
        for number, fields in enumerate(given["contracts"]):
            contract = &(<alm_contracts *>strategy).contracts[number]
            contract[0] = fields
            _require(0 <= contract.agreed <= contract.start < contract.end <= ALM_LONGEST, "contract")

    cdef _curve_terms(self, reach, list strategies):
        """How far each curve is needed in each year, so that no more is computed."""
        terms = np.zeros_like(reach)
        terms[0] = 1
        if self.base.basis != ALM_TECHNICAL:
            terms[0] = np.maximum(terms[0], reach[0])
            on = int(self.base.basis == ALM_FAIR)
            terms[on] = np.maximum(terms[on], reach[1])
        for given in strategies:
            bonds = given["matching_bonds"]
            rungs = np.minimum(reach, given["matching_term"])
            if bonds != ALM_MATCH_BOTH:
                rungs = np.outer(np.arange(2) == (bonds == ALM_MATCH_LINKED), rungs.max(axis=0))
            if self.base.basis == ALM_NOMINAL:
                rungs[0] = rungs.max(axis=0)
            terms = np.maximum(np.maximum(terms, rungs), np.c_[given["rolling_terms"]])
            for contract in given["contracts"]:
                terms[0] = np.maximum(terms[0], contract["end"] - np.arange(reach.shape[1]))
        return np.ascontiguousarray(terms, dtype=np.intc)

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

        `series` holds the price level, equity return, dividend (or None) and short rate, each
        (years + 1) by paths; `curves` the nominal and the real ones. `results` holds shared
        (2 by (years + 1) by width), assets (strategies by (years + 1) by width) and totals
        (strategies by 5 by width), filled from column `offset`. `details` holds the shared
        (2 by (years + 1) by kept) and the strategies' (strategies by 5 by (years + 1) by kept).
        """
        cdef alm_run run = self.base
        cdef double[:, :, ::1] shared, assets, totals, shared_detail
        cdef double[:, :, :, ::1] detail
        cdef Py_ssize_t index, count = run.strategy_count, dates = run.years + 1
        cdef int wide = alm_wide()
        shared, assets, totals = results
        shared_detail, detail = details
        run.paths, run.width, run.detail_width = outcome.shape[0], shared.shape[2], detail.shape[3]
        run.offset, run.detail_offset = offset, detail_offset
        _require(
            [array.shape for array in (*results, *details)] == [
                (2, dates, run.width),
                (count, dates, run.width),
                (count, ALM_TOTALS, run.width),
                (2, dates, run.detail_width),
                (count, ALM_DETAILS, dates, run.detail_width),
            ],
            "results",
        )
        _require(0 <= offset <= run.width - run.paths and detail_offset >= 0, "offset")
        _require(capital.shape[0] == count, "capital")
        if not run.paths:
            return
        for index in range(run.paths):
            if not 0 <= outcome[index] < run.outcomes:
                _require(False, "outcome")
        run.price_level, run.equity_return = _series(series[0], &run), _series(series[1], &run)
        run.dividend = NULL if series[2] is None else _series(series[2], &run)
        run.short_rate = _series(series[3], &run)
        for index in range(2):
            _read_curves(&run.curves[index], curves[index], &run)
        run.outcome, run.capital = &outcome[0], &capital[0]
        run.shared, run.assets, run.totals = &shared[0, 0, 0], &assets[0, 0, 0], &totals[0, 0, 0]
        run.shared_detail, run.detail = &shared_detail[0, 0, 0], &detail[0, 0, 0, 0]
        for index in prange(
            (run.paths + TILE - 1) // TILE, nogil=True, num_threads=self.threads,
            schedule="dynamic", chunksize=2,
        ):
            alm_run_tile(wide, &run, index * TILE, <char *>&self.scratch[thread_number(), 0])

"""Holds the arrays of a fund in an economy, checked once, for the kernels that move it."""

from libc.stdint cimport int64_t

import numpy as np

from tp2._core.tasks cimport require_shape
from tp2._core.fund_ops cimport (
    COHORT_COLUMNS, COMMON_SHOCKS, ENDS, FEATURES, LONG_TERM, PROFILE_ROWS, RETIRES, RETURN_ROWS,
    SALARY_LINKED, TERM_COLUMNS, YEARLY_ROWS, Indexation, live_cohorts, 
    scratch_size, table_size,
)

FEATURE_COUNT = FEATURES
COMMON_SHOCK_COUNT = COMMON_SHOCKS


cdef Indexation _indexation(rule):
    cdef Indexation indexation
    indexation.fixed, indexation.erosion, indexation.floor, indexation.cap = rule
    return indexation


cdef class Model:
    """fund_model.h describes each array."""

    def __cinit__(self, *, int terms, int slots, real, nominal, asset, salary, mortality, reward,
                  cohort, yearly, term, profiles, weights, outlook, emphasis, increases,
                  revaluation):
        cdef int cohorts = len(cohort), dates = len(weights), reach = real.shape[1]
        retires, ends = cohort[:, <int>RETIRES], cohort[:, <int>ENDS]
        if not (cohorts and terms > LONG_TERM and reach >= max(terms, dates) + 3
                and slots in (1, 2, 4) and ends[0] == dates - 1 and (np.diff(ends) <= 0).all()
                and ((retires >= 0) & (retires < ends)).all()):
            raise ValueError("the model's sizes do not fit together")
        self.arrays = []
        self.c.terms, self.c.reach, self.c.years = terms, reach, dates - 1
        self.c.cohorts, self.c.slots, self.c.assets = cohorts, slots, len(asset)
        self.c.real = <const double *>self._keep("real", real, (RETURN_ROWS, reach), float)
        self.c.nominal = <const double *>self._keep("nominal", nominal, (RETURN_ROWS, reach), float)
        self.c.asset = <const double *>self._keep("asset", asset, (len(asset), RETURN_ROWS), float)
        self.c.salary = <const double *>self._keep("salary", salary, (7,), float)
        self.c.mortality = <const double *>self._keep("mortality", mortality, (7,), float)
        self.c.cohort = <const int64_t *>self._keep(
            "cohort", cohort, (cohorts, COHORT_COLUMNS), np.int64)
        self.c.yearly = <const double *>self._keep(
            "yearly", yearly, (cohorts, YEARLY_ROWS, dates - 1), float)
        self.c.term = <const double *>self._keep("term", term, (cohorts, TERM_COLUMNS), float)
        self.c.profiles = <const double *>self._keep(
            "profiles", profiles, (cohorts, PROFILE_ROWS, dates), float)
        self.c.weights = <const double *>self._keep("weights", weights, (dates,), float)
        self.c.outlook = <const double *>self._keep("outlook", outlook, (3, dates), float)
        self.c.emphasis = <const double *>self._keep("emphasis", emphasis, (3, dates), float)
        self.c.reward_constant, self.c.reward_slope = reward
        self.c.increases, self.c.revaluation = _indexation(increases), _indexation(revaluation)

    cdef const void *_keep(self, str name, object values, tuple shape, object kind) except NULL:
        array = np.array(values, dtype=kind, order="C")
        require_shape(name, array, shape)
        self.arrays.append(array)
        return <const void *><size_t>array.ctypes.data

    cpdef Py_ssize_t width(self, int date) except -1:
        """The length of a state at a date."""
        if not 0 <= date <= self.c.years:
            raise ValueError(f"there is no date {date}")
        return 2 * self.c.terms + 1 + self.c.slots * live_cohorts(&self.c, date)

    cpdef Py_ssize_t shocks(self, int date) except -1:
        """How many shocks drive the year from a date: the common ones, and one a rising cohort."""
        if not 0 <= date < self.c.years:
            raise ValueError(f"no year starts at date {date}")
        cdef Py_ssize_t count = COMMON_SHOCKS, c
        cdef const int64_t *cohort
        for c in range(self.c.cohorts):
            cohort = self.c.cohort + c * COHORT_COLUMNS
            count += cohort[<int>SALARY_LINKED] and date < cohort[<int>RETIRES] - 1
        return count

    def scratch_bytes(self, Py_ssize_t points):
        """What each thread needs to look ahead to so many secondary points."""
        return 8 * (scratch_size(&self.c) + table_size(&self.c, 0, points))

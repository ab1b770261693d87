from libc.stdint cimport int64_t


cdef extern from "threads.h" nogil:
    enum:
        TP2_OPENMP, SLACK
    int thread_number()
    double *aligned(double *start)


cdef extern from "fund_ops.h" nogil:
    enum:
        MAIN, LEAVERS, SPOUSE, JOINT
        STAY, LEAVE, DIE, SURVIVE, OWN_VOLATILITY, MEMBER_FORCE, SPOUSE_FORCE, YEARLY_ROWS
        RETAINED, LUMP_SUM, DEATH_LUMP_SUM, SPOUSE_SHARE, TERM_COLUMNS
        RETIRES, ENDS, SALARY_LINKED, COHORT_COLUMNS, PROFILE_ROWS
        MARKET_SHOCKS, BETA, CONVEXITY, RETURN_ROWS
        SALARY_SHOCK, MORTALITY_SHOCK, COMMON_SHOCKS, FEATURES, LONG_TERM

    ctypedef struct Indexation:
        double fixed, erosion, floor, cap

    ctypedef struct FundModel:
        int terms, reach, years, cohorts, slots, assets
        const double *real
        const double *nominal
        const double *asset
        const double *salary
        const double *mortality
        double reward_constant, reward_slope
        const int64_t *cohort
        const double *yearly
        const double *term
        const double *profiles
        const double *weights
        const double *outlook
        const double *emphasis
        Indexation increases, revaluation

    ctypedef struct Outlook:
        double proxy, paid_now, ladder_price
        double *features
        double *ladder
        double *next_features
        double *next_proxy
        double *paid_next
        double *ladder_value

    ctypedef struct VectorOps:
        void (*exp)(const double *, double *, Py_ssize_t) noexcept nogil
        double (*proxy)(const FundModel *, int, const double *, double *) noexcept nogil
        void (*tabulate)(const FundModel *, int, const double *, Py_ssize_t,
                         double *) noexcept nogil
        void (*look_ahead)(const FundModel *, int, const double *, const double *, Py_ssize_t,
                           double *, Outlook *) noexcept nogil

    const VectorOps *active_ops()
    size_t table_size(const FundModel *model, int date, Py_ssize_t points)
    size_t scratch_size(const FundModel *model)
    int live_cohorts(const FundModel *model, int date)
    double reward_at(const FundModel *model, double real_rate)

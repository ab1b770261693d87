#include "fund_model.h"
#include "vector_proxy.h"
#include "vector_ladder.h"
#include "vector_outlook.h"

typedef struct {
    void (*exp)(const double *x, double *y, ptrdiff_t n);
    double (*proxy)(const FundModel *, int, const double *, double *);
    void (*tabulate)(const FundModel *, int, const double *, ptrdiff_t, double *);
    void (*look_ahead)(const FundModel *, int, const double *, const double *, ptrdiff_t, double *, Outlook *);
} VectorOps;

static const VectorOps fund_ops = {exp_array, proxy, tabulate, look_ahead};
static inline const VectorOps *active_ops(void) { return &fund_ops; }

#include "lanes.h"
enum { MOST_FEATURES = 32 };
static void quadratic(const double *x, int dims, ptrdiff_t n, const double *shape,
                      const double *coefficients, const double *bounds, double *out) {
    for (ptrdiff_t j = 0; j < n; j += 4 * DOUBLES) {
        vd z[MOST_FEATURES][4], sum[4], inner[4];
        const double *next = coefficients;
        for (int a = 0; a < dims; a++)
            UNROLLED for (int v = 0; v < 4; v++) {
                ptrdiff_t at = j + v * DOUBLES < n ? j + v * DOUBLES : j;
                z[a][v] = (load_part(x + a * n + at, n - at) - shape[a]) * shape[dims + a];
            }
        UNROLLED for (int v = 0; v < 4; v++) sum[v] = splat(*next);
        for (int a = 0; a < dims; a++) {
            next++;
            UNROLLED for (int v = 0; v < 4; v++) inner[v] = splat(*next);
            for (int b = a; b < dims; b++) {
                next++;
                UNROLLED for (int v = 0; v < 4; v++) inner[v] += *next * z[b][v];
            }
            UNROLLED for (int v = 0; v < 4; v++) sum[v] += inner[v] * z[a][v];
        }
        UNROLLED for (int v = 0; v < 4; v++) {
            ptrdiff_t at = j + v * DOUBLES;
            if (at < n)
                store_part(out + at, least(splat(bounds[1]), most(splat(bounds[0]), sum[v])), n - at);
        }
    }
}


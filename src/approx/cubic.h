/* The slopes at its knots of a piecewise cubic through a table. There are two or more x, which
 * ascend strictly. Both rules are SciPy's, ends included. */
#ifndef RDC_APPROX_CUBIC_H
#define RDC_APPROX_CUBIC_H

#include "base/context.h"

/* With two continuous derivatives, and three at the second knot from each end: "not-a-knot". */
rdc_status rdc_spline_slopes(rdc_context *cx, int count, const double *x, const double *y,
                             double *slopes);

/* Monotonic between any two knots. */
void rdc_pchip_slopes(int count, const double *x, const double *y, double *slopes);

#endif

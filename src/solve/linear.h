/* The linear solver of every fixed-n method and of Newton's method: GMRES with LAPACK behind it. */
#ifndef RDC_SOLVE_LINEAR_H
#define RDC_SOLVE_LINEAR_H

#include "solve/operator.h"

/* Replaces each of `count` vectors g by the f with (I - A diag(d)) f = g, or fails if the system
 * is numerically singular. `condition`, unless NULL, receives the exact condition number in the
 * infinity norm. */
rdc_status rdc_linear_solve(rdc_context *cx, const rdc_operator *op, const double *d, int count,
                            double *g, double *condition);

#endif

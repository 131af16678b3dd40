/* The linear systems (I - A) f = g, and the one place where a solver for them is chosen. */
#ifndef RDC_LINALG_SOLVER_H
#define RDC_LINALG_SOLVER_H

#include "linalg/factors.h"
#include "linalg/operator.h"

/* For a caller that needs many solves, transposed ones, or the determinant. If the operator has
 * clusters, it must outlast the factors. */
rdc_status rdc_factorise(rdc_context *cx, const rdc_operator *op, const rdc_factors **factors);

/* Replaces each of `count` vectors g by its f, or fails if the system is numerically singular.
 * `condition`, unless NULL, receives the exact condition number in the infinity norm. */
rdc_status rdc_linear_solve(rdc_context *cx, const rdc_operator *op, int count, double *g,
                            double *condition);

#endif

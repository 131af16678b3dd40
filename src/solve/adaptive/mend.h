/* A kernel whose formula cancels beside the diagonal, as (1 - cos d) / d^2 and log(2 - 2 cos d) do,
 * has no digits just where the quadrature looks hardest. Within a small radius of the diagonal it
 * can be replaced by a model that is fitted from outside. */
#ifndef RDC_SOLVE_ADAPTIVE_MEND_H
#define RDC_SOLVE_ADAPTIVE_MEND_H

#include "solve/problem.h"

/* If the kernel cancels and some model fits it, replaces it, and points *doubt at the largest error
 * that the model has so far put in the integral of a row. Otherwise *doubt is NULL. */
rdc_status rdc_mend_diagonal(rdc_context *cx, rdc_problem *problem, const double **doubt);

#endif

/* Point terms, factor(x) f(at(x)), which are 0 where at(x) is outside the domain of f. */
#ifndef RDC_EQUATION_POINT_H
#define RDC_EQUATION_POINT_H

#include "equation/equation.h"

/* Sets at[i] to where the term reads its unknown for x[i], and factors[i]. Outside the domain they
 * are NaN and 0, and the factor is not called. A factor may come out not finite. */
rdc_status rdc_sample_point_term(rdc_context *cx, const rdc_equation *equation,
                                 const rdc_term *term, int count, const double *x, double *at,
                                 double *factors);

/* Whether it is a point term whose `at` is a number. If so, sets that. */
bool rdc_reads_fixed_point(const rdc_term *term, double *at);

#endif

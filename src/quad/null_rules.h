/* One rule on one subinterval, and whether it is good enough for each row. */
#ifndef RDC_QUAD_NULL_RULES_H
#define RDC_QUAD_NULL_RULES_H

#include "quad/workspace.h"

/* From the largest of the last coefficients to the sum of those beyond, if they fall by a fifth. */
static const double RDC_MISFIT_SAFETY = 4;

/* A misfit that is the samples' own rounding, relative to them, and no error of the rule's. Such
 * errors average out in the integral, where they count as rounding. */
static const double RDC_MISFIT_ROUNDING = 16 * DBL_EPSILON;

/* Samples the listed rows of the table, and accepts those whose errors are small enough. */
rdc_status rdc_try_rule(rdc_quadrature *q, rdc_subinterval part, int count, const int *indices);

/* On a short panel of a high order the kernel is often far smoother than the basis. Where that
 * seems likely, tries the small rule, and moves the rows that it accepts past the new *count. */
rdc_status rdc_try_coarse_rule(rdc_quadrature *q, rdc_subinterval part, int *count, int *indices);

/* Whether the row's last coefficients fall so fast that the large rule should satisfy it. */
bool rdc_large_rule_would_do(const rdc_quadrature *q, rdc_subinterval part, const rdc_row *row);

/* The end at or just beyond which a row looks singular: 0 for the rule's origin, 1 for the far end,
 * or -1. */
int rdc_singular_end(const rdc_row *row);

#endif

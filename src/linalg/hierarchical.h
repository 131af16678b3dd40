/* The factorisation of I - A by halves, for an operator that has clusters. */
#ifndef RDC_LINALG_HIERARCHICAL_H
#define RDC_LINALG_HIERARCHICAL_H

#include "linalg/factors.h"

/* Blocks between halves are approximated to about `tolerance`. The factors are in scratch memory,
 * and use the operator. They are NULL if the ranks are too high for this to pay. Their `norm` and
 * `defect` are left for the caller to measure. */
rdc_status rdc_hierarchical_factorise(rdc_context *cx, const rdc_operator *op, double tolerance,
                                      rdc_factors **factors);

#endif

/* What the residuals in the slivers do to a set of modes and to their eigenvalues. */
#ifndef RDC_GOAL_SLIVERS_H
#define RDC_GOAL_SLIVERS_H

#include "adapt/estimate.h"

/* Adds that, and gives each sliver a target. `first` is what the set's errors are relative to, and
 * `slopes` are those of the equation. */
rdc_status rdc_add_sliver_error(const rdc_collocation *c, const double *slopes, rdc_residuals *set,
                                double first, double tol, rdc_estimate *e);

#endif

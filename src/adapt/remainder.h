/* What data on a mesh of their own add to the estimate, and the panels that would reduce it. */
#ifndef RDC_ADAPT_REMAINDER_H
#define RDC_ADAPT_REMAINDER_H

#include "adapt/data.h"
#include "adapt/propagation.h"

/* Adds the errors of the fits and the effect of the remainders, for a set of the data's solutions.
 * Lowers *tol, unless it is infinite, to what is left for the rest of the estimate. */
rdc_status rdc_add_remainder_error(const rdc_collocation *c, rdc_data *data, rdc_propagation of,
                                   double *tol, rdc_estimate *e);

#endif

/* The first rounds of a determinant, which fit the mesh to the features of a linear operator. */
#ifndef RDC_GOAL_FITTING_H
#define RDC_GOAL_FITTING_H

#include "adapt/loop.h"

/* Makes a provisional attempt. `units` has the size of the unknown at each node. *misread is the
 * relative error of what point terms read in slivers, which no bisection improves. */
rdc_status rdc_fit_mesh(rdc_collocation *c, const double *units, double tol, rdc_attempt *attempt,
                        double *misread);

#endif

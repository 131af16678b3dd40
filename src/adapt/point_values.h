/* A point term reads the polynomials. These deal with the points at which a solution has a value of
 * its own, as at a jump. */
#ifndef RDC_ADAPT_POINT_VALUES_H
#define RDC_ADAPT_POINT_VALUES_H

#include "adapt/residual.h"

/* Fails if that value is more than `tol` away, at a point that a term reads for a stretch of x,
 * or at one on which the value there depends. *misread is the largest relative error at those that
 * lie in slivers. */
rdc_status rdc_check_resting_points(rdc_collocation *c, const rdc_residuals *set, double tol,
                                    double *misread);

/* Corrects the edge values of the set's functions where one edge reads another. Those then form a
 * system of their own, as the integers do in a random walk. An implicit equation is left as it is.
 */
rdc_status rdc_link_edge_values(rdc_collocation *c, const rdc_residuals *set, rdc_interpolant **f);

#endif

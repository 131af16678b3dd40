/* A right-hand side that dwarfs the rest of the solution, on a mesh of its own.
 *
 * There f is taken as rhs + u, and only u = f - rhs has to be a polynomial on the panel. The rhs is
 * fitted apart, at no cost in unknowns, and may grow without bound. What the panel's polynomial
 * misses of it still counts in the integral, as far as the kernel sees it.
 *
 * The integral so has the rhs at the nodes, whose rounding is that of each node's own value. Data
 * that are rough, where these are large, need its projection instead: see data.h. The two share
 * their fits, and restore.h. */
#ifndef RDC_ADAPT_RHS_H
#define RDC_ADAPT_RHS_H

#include "adapt/estimate.h"

/* Whether `given` grows without bound towards an infinite end of a panel. */
bool rdc_grows_on(const rdc_mesh *mesh, const rdc_panel *panel, const double *given);

/* Whether it dwarfs `rest`, which is the largest |u|, on a panel; or grows there. */
bool rdc_dominates_on(const rdc_mesh *mesh, const rdc_panel *panel, const double *given,
                      double rest);

/* For a set of one solution that has its local sizes: takes the right-hand side apart on the panels
 * where it dominates and would otherwise miss `tol`. If there are any, `rest` becomes the set of u,
 * whose sizes are infinite on the others. If not, its count is 0. The equation is explicit. */
rdc_status rdc_separate_rhs(rdc_collocation *c, rdc_residuals *set, double tol,
                            rdc_residuals *rest);

/* Adds the error of the fits and that of u, and gives `rest` its targets. */
void rdc_add_separate_error(const rdc_mesh *mesh, const rdc_residuals *set, rdc_residuals *rest,
                            double tol, rdc_estimate *e);

#endif

/* The residual where the test points cannot vouch for it. */
#ifndef RDC_ADAPT_PROBE_H
#define RDC_ADAPT_PROBE_H

#include "adapt/residual.h"

/* Samples a measured set in its blind spots. A panel whose residual there is above its bound gets
 * a new bound, and that spot as its locus. One whose residual is above `tol` and can be reduced
 * is left until it has been. */
rdc_status rdc_probe_blind_spots(rdc_collocation *c, rdc_residuals *set, double tol);

/* The same in the blind spots of one more function of x, on a domain that all the unknowns share.
 */
rdc_status rdc_probe_function(rdc_collocation *c, rdc_residuals *set, rdc_sampler *f, double tol);

/* Cuts a first mesh at the kernels' blind spots, for a goal whose residuals might not show them. */
rdc_status rdc_cut_at_spots(rdc_mesh *mesh);

#endif

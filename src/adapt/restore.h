/* Puts a solution together from the mesh's polynomials and the fits of its right-hand side. */
#ifndef RDC_ADAPT_RESTORE_H
#define RDC_ADAPT_RESTORE_H

#include "adapt/residual.h"

/* Replaces the function of one unknown by one that has the pieces of the fits too, on the panels
 * where the right-hand side is apart, as in rhs.h, or projected, as in data.h. Then continues its
 * tails by laws that are within `allowed`. */
rdc_status rdc_restore_rhs(const rdc_mesh *mesh, const rdc_residuals *set, int function,
                           int unknown, double allowed, rdc_interpolant **f);

#endif

/* Adaptive quadrature of the moments of a prepared kernel against the basis of one panel,
 *
 *     m_ij = int_panel k(x_i, y) l_j(y) dy,
 *
 * for many rows x_i at once. RC, the adaptive method, residuals and integrals all come through
 * here. Each row gets an error estimate and not a failure, so that the caller can weigh it by the
 * size of the solution. */
#ifndef RDC_QUAD_MOMENTS_H
#define RDC_QUAD_MOMENTS_H

#include "quad/workspace.h"

/* Starts with no tolerance and no limit of depth. The kernel must outlast the quadrature. */
rdc_status rdc_quadrature_init(rdc_context *cx, const rdc_kernel *kernel, rdc_quadrature *q);

/* The same in the workspace of another, which never runs at the same time; or in its own for NULL.
 */
rdc_status rdc_quadrature_init_in(rdc_context *cx, const rdc_kernel *kernel,
                                  rdc_workspace *workspace, rdc_quadrature *q);

/* Sets the moments and errors of `count` rows: those listed in `indices`, or the first if that is
 * NULL. The order of the basis is 1 or a multiple of RDC_PRODUCT_COLUMNS. */
rdc_status rdc_moments(rdc_quadrature *q, const rdc_basis *basis, rdc_moment_table table, int count,
                       const int *indices);

#endif

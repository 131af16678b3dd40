/* What interpolation in y loses of the rows of a prepared kernel, on one interval. An integral
 * against a rough function then needs only that function's moments. */
#ifndef RDC_QUAD_ROW_LOSS_H
#define RDC_QUAD_ROW_LOSS_H

#include "kernel/kernel.h"
#include "quad/unit_rule.h"

/* The integrals of |k - I k| and of |k|. The first is infinite if samples cannot vouch for it, and
 * 0 if it is rounding. */
typedef struct {
  double error, norm;
} rdc_row_loss;

/* The rows are in the kernel's coordinate. If `nodal` is not NULL, it receives k at the nodes. */
rdc_status rdc_measure_row_losses(rdc_context *cx, const rdc_kernel *kernel,
                                  const rdc_gauss_basis *gauss, int count, const double *rows,
                                  rdc_row_loss *losses, double *nodal);

#endif

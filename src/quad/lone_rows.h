/* Rows that need cuts of their own, at or towards their x, and what they can still share. */
#ifndef RDC_QUAD_LONE_ROWS_H
#define RDC_QUAD_LONE_ROWS_H

#include "quad/workspace.h"

/* Integrates rows whose x is inside the part, each cut there. `suspect` says that the diagonal is
 * a feature, and `height` is as for an rdc_integrator. */
rdc_status rdc_integrate_alone(rdc_quadrature *q, rdc_integrator *integrate, rdc_subinterval part,
                               bool suspect, int count, int *rows, int *height);

/* Deals with the rows that are known not to suit a rule on the part, and moves them past the new
 * *count. */
rdc_status rdc_detach_rows(rdc_quadrature *q, rdc_integrator *integrate, rdc_subinterval part,
                           int *count, int *rows, int *height);

#endif

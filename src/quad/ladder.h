/* For a kernel that depends on x - y alone, all rows have the same shape beside the diagonal. A
 * *rung* is a rule for it from there out to a power of two, which every row and panel shares. */
#ifndef RDC_QUAD_LADDER_H
#define RDC_QUAD_LADDER_H

#include "quad/workspace.h"

/* For a part that has the row's x at an end. If a rung is worth having, adds its moments to the row
 * and leaves in *part the rest, which is about half or less. */
rdc_status rdc_climb_ladder(rdc_quadrature *q, rdc_integrator *integrate, int row,
                            rdc_subinterval *part, bool *climbed);

#endif

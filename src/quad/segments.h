/* The quadrature of a kernel whose knots move with x, as those of a table of x - y do. A *segment*
 * is what one row has of a subinterval between two of its knots. */
#ifndef RDC_QUAD_SEGMENTS_H
#define RDC_QUAD_SEGMENTS_H

#include "quad/subinterval.h"

/* As rdc_integrate_densely, which it is for a kernel with no oblique knots. */
rdc_status rdc_integrate_by_segments(rdc_quadrature *q, rdc_integrator *integrate,
                                     rdc_subinterval whole, int count, int *rows);

#endif

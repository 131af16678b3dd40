/* The moments of a kernel that is known as cubics, by Gauss rules that are exact for them. */
#ifndef RDC_QUAD_CUBIC_ROWS_H
#define RDC_QUAD_CUBIC_ROWS_H

#include "quad/subinterval.h"

/* Adds those of each row whose cubics are accurate enough, and leaves the others first in the list.
 */
rdc_status rdc_integrate_cubics(rdc_quadrature *q, rdc_subinterval whole, int *count, int *rows);

#endif

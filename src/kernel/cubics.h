/* A kernel of y - x alone that has oblique knots, as a cubic between each two. As a rule it is one,
 * and its moments then need no samples. */
#ifndef RDC_KERNEL_CUBICS_H
#define RDC_KERNEL_CUBICS_H

#include "kernel/kernel.h"

enum { RDC_CUBIC_TERMS = 4 };

typedef struct {
  double c[RDC_CUBIC_TERMS]; /* of the powers of s, which goes from -1 to 1 */
  double size, error;        /* of a value. The second is infinite if it is not known */
} rdc_cubic;

typedef struct rdc_cubics {
  rdc_knots edges; /* in y - x, across all that the core has */
  int terms;       /* that any piece needs */
  rdc_cubic pieces[];
} rdc_cubics;

/* Sets kernel->cubics, unless the kernel is of another kind or has a weight or a singular factor.
 */
rdc_status rdc_fit_cubics(rdc_context *cx, rdc_kernel *kernel);

#endif

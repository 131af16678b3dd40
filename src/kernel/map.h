/* The change of variable: a kernel restated in the coordinate t of approx/domain.h. */
#ifndef RDC_KERNEL_MAP_H
#define RDC_KERNEL_MAP_H

#include "kernel/kernel.h"

/* Sets `mapped` and `factor` from the rest. */
rdc_status rdc_map_kernel(rdc_context *cx, rdc_kernel *kernel);

/* mapped(t, tau) over h(x, y) */
double rdc_map_factor(const rdc_kernel *kernel, double t, double tau);

#endif

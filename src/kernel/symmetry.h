/* Whether h(x, y) = h(y, x), as far as samples can tell. */
#ifndef RDC_KERNEL_SYMMETRY_H
#define RDC_KERNEL_SYMMETRY_H

#include "kernel/kernel.h"

/* The kernel need not be prepared. */
rdc_status rdc_looks_symmetric(rdc_context *cx, const rdc_kernel *kernel, const rdc_domain *domain,
                               bool *symmetric);

#endif

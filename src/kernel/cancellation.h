/* A formula that cancels beside the diagonal, as (1 - cos d) / d^2 and log(2 - 2 cos d) do, has no
 * digits just where the quadrature looks hardest. */
#ifndef RDC_KERNEL_CANCELLATION_H
#define RDC_KERNEL_CANCELLATION_H

#include "kernel/kernel.h"

/* If the formula cancels and some diagonal model fits it, installs the best. */
rdc_status rdc_model_cancellation(rdc_context *cx, rdc_kernel *kernel);

#endif

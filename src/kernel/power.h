/* A power of |x - y| that is written into a formula, and so can be read from it. */
#ifndef RDC_KERNEL_POWER_H
#define RDC_KERNEL_POWER_H

#include "kernel/kernel.h"

/* If the kernel has one and declares no singularity, declares it and divides the formula by it. */
rdc_status rdc_declare_power(rdc_context *cx, const rdc_domain *domain, rdc_kernel *kernel);

#endif

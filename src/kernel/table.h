/* A kernel that depends on x - y alone and is dear to evaluate, read from a table. */
#ifndef RDC_KERNEL_TABLE_H
#define RDC_KERNEL_TABLE_H

#include "kernel/kernel.h"

/* If the kernel's h is such a formula, replaces it by one that differs only by rounding. */
rdc_status rdc_tabulate_kernel(rdc_context *cx, rdc_kernel *kernel);

#endif

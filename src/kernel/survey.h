/* One search of a kernel's whole square, for what its rows cannot show. */
#ifndef RDC_KERNEL_SURVEY_H
#define RDC_KERNEL_SURVEY_H

#include "kernel/kernel.h"

/* Sets the kernel's `survey` from `mapped`. */
rdc_status rdc_survey_kernel(rdc_context *cx, rdc_kernel *kernel);

#endif

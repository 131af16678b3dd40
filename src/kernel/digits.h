/* A formula that cancels beside the diagonal, computed there in double-double arithmetic. */
#ifndef RDC_KERNEL_DIGITS_H
#define RDC_KERNEL_DIGITS_H

#include "kernel/kernel.h"

/* If the formula cancels, sets the kernel's `h` to one that has the digits for `tol`, and its
 * `model_error`. It needs `precise`. */
rdc_status rdc_restore_digits(rdc_context *cx, double tol, rdc_kernel *kernel);

#endif

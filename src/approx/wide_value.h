/* An interpolant's value in double-double arithmetic, so that f(x) - f(y) keeps its digits. */
#ifndef RDC_APPROX_WIDE_VALUE_H
#define RDC_APPROX_WIDE_VALUE_H

#include "approx/interpolant.h"

/* It is not finite beyond the core of the domain, or if it overflows. */
rdc_bounded rdc_wide_value(const rdc_interpolant *f, rdc_wide x);

#endif

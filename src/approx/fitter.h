/* Makes a fit, at a cost in proportion to its pieces. */
#ifndef RDC_APPROX_FITTER_H
#define RDC_APPROX_FITTER_H

#include "approx/fit.h"

/* The fit is in scratch memory. */
rdc_status rdc_fit_function(rdc_context *cx, rdc_fit_request request, rdc_fit *fit);

#endif

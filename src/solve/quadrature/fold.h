/* An operator on an infinite or a pinched domain, restated in the coordinate t
 * of approx/domain.h. */
#ifndef RDC_SOLVE_QUADRATURE_FOLD_H
#define RDC_SOLVE_QUADRATURE_FOLD_H

#include "solve/problem.h"

/* Replaces the kernel by one of (t, tau) that includes dy / dtau, and whatever else keeps the
 * integral the same when the weight and the singularity are read in t. A plain domain is
 * left be. */
rdc_status rdc_fold(rdc_context *cx, rdc_problem *problem);

#endif

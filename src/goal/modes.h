/* What every method's eigen shares: the checks before it, and the modes after it. */
#ifndef RDC_GOAL_MODES_H
#define RDC_GOAL_MODES_H

#include "goal/job.h"
#include "linalg/arnoldi.h"

/* Refuses an operator that has no eigenvalues, and says whether it looks symmetric. */
rdc_status rdc_inspect_eigenproblem(rdc_context *cx, const rdc_equation *equation, bool *symmetric);

/* An rdc_spectrum with functions for its vectors. They are in the order of equation/equation.h,
 * and those of one unknown all have the same nodes. */
typedef struct {
  int count;
  double complex *values;
  rdc_interpolant **f;
} rdc_eigenpairs;

/* Makes the job's modes from them, of unit norm in L2(w). They are made orthogonal, with real
 * eigenvalues, if that costs a residual of at most `asymmetry`, relative to the first eigenvalue:
 * samples alone cannot prove a kernel symmetric. */
rdc_status rdc_make_modes(rdc_context *cx, const rdc_job *job, rdc_eigenpairs pairs,
                          double asymmetry, rdc_mode *modes);
static const double RDC_UNSYMMETRIC = -1;

#endif

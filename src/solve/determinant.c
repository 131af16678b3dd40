/* The determinant for the fixed-n methods: that of the method's own matrix, uncorrected. */
#include "base/vector.h"
#include "solve/dense.h"
#include "solve/methods.h"
#include "solve/trace.h"

rdc_status rdc_determinant_from(rdc_context *cx, double sign, double logarithm,
                                double *determinant) {
  *determinant = logarithm == -INFINITY ? 0 : sign * exp(logarithm);
  if (isnormal(*determinant) || logarithm == -INFINITY) return RDC_OK;
  return rdc_fail(cx, RDC_INVALID,
                  "the determinant is about %sexp(%.12g), which is outside the range of a double",
                  sign < 0 ? "-" : "", logarithm);
}

rdc_status rdc_determinant_fixed(rdc_context *cx, rdc_job *job, double *determinant) {
  rdc_system system;
  rdc_lu lu;
  double sign, inverse_norm = INFINITY;
  RDC_TRY(rdc_require_trace(cx, &job->problem));
  /* A Volterra operator has no eigenvalue but 0, whatever its matrix has. */
  *determinant = 1;
  if (job->problem.volterra) return RDC_OK;
  RDC_TRY(job->method->discretise(cx, job, true, &system));
  job->info.unknowns = system.shape->count;
  RDC_TRY(rdc_poll(cx));
  RDC_TRY(rdc_lu_factor(cx, system.op, NULL, job->problem.lambda, &lu));
  double logarithm = rdc_lu_log_determinant(&lu, &sign);
  if (job->options.condition && !lu.singular) RDC_TRY(rdc_lu_inverse_norm(cx, &lu, &inverse_norm));
  if (job->options.condition) job->info.condition = lu.norm * inverse_norm;
  return rdc_determinant_from(cx, sign, logarithm, determinant);
}

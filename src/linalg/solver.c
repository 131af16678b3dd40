/* GMRES where the right-hand sides are few, and a factorisation where they are many or it stalls.
 */
#include "linalg/solver.h"

#include "base/vector.h"
#include "linalg/gmres.h"
#include "linalg/lu.h"

enum {
  SIZE_PER_VECTOR = 96, /* a factorisation costs what GMRES does on size / 96 right-hand sides */
  PRODUCTS_BEFORE_LU = 100, /* by then the spectrum is not clustered, and GMRES is the slower */
  MAX_PRODUCTS = 1000,      /* without restarts, the basis of a longer run outgrows any budget */
  GROUP = 4                 /* right-hand sides that share the passes over the operator */
};

/* A system is singular when rounding alone would leave fewer than two digits. */
static const double MAX_ROUNDING = 1.0 / 64;

/* It is as good as singular when it amplifies the operator's defect to this fraction of the
 * solution, unless the amplification is ordinary and the operator merely coarse. */
static const double MAX_DEFECT = 0.25, ORDINARY_AMPLIFICATION = 100;

rdc_status rdc_factorise(rdc_context *cx, const rdc_operator *op, const rdc_factors **factors) {
  return rdc_lu_factorise(cx, op, factors);
}

static rdc_status check_regular(rdc_context *cx, const rdc_operator *op, double norm,
                                double inverse_norm) {
  double condition = fmax(norm, 1) * inverse_norm;
  if (!(condition * DBL_EPSILON < MAX_ROUNDING))
    return rdc_fail(cx, RDC_SINGULAR,
                    "the system is numerically singular (condition number %.1e): 1/lambda is at "
                    "or near an eigenvalue of the kernel",
                    isnan(condition) ? INFINITY : condition);
  if (inverse_norm > ORDINARY_AMPLIFICATION && inverse_norm * op->defect > MAX_DEFECT)
    return rdc_fail(cx, RDC_SINGULAR,
                    "the system is singular to within the accuracy of this n (it amplifies an "
                    "error of %.1e by %.1e): 1/lambda is at or near an eigenvalue of the kernel; "
                    "raise n or use the adaptive method",
                    op->defect, inverse_norm);
  return RDC_OK;
}

static rdc_status solve_directly(rdc_context *cx, const rdc_operator *op, int count, double *g,
                                 double *condition) {
  size_t mark = rdc_mark(cx);
  double inverse_norm;
  const rdc_factors *factors;
  RDC_TRY(rdc_factorise(cx, op, &factors));
  RDC_TRY(rdc_estimate_inverse_norm(cx, factors, &inverse_norm));
  RDC_TRY(check_regular(cx, op, factors->norm, inverse_norm));
  RDC_TRY(factors->solve(factors, cx, false, count, g));
  if (condition) {
    RDC_TRY(rdc_inverse_norm(cx, factors, &inverse_norm));
    *condition = factors->norm * inverse_norm;
  }
  rdc_release(cx, mark);
  return RDC_OK;
}

static rdc_status solve(rdc_context *cx, const rdc_operator *op, int count, double *g,
                        double *condition) {
  int size = op->rows;
  bool can_form = rdc_operator_can_form(cx, op);
  if (condition || (can_form && count > size / SIZE_PER_VECTOR))
    return solve_directly(cx, op, count, g, condition);
  for (int k = 0; k < count; k += GROUP) {
    rdc_gmres_report report;
    double *rest = g + rdc_at(k, size);
    RDC_TRY(rdc_gmres(cx, op, can_form ? PRODUCTS_BEFORE_LU : MAX_PRODUCTS,
                      rdc_min(GROUP, count - k), rest, &report));
    if (!report.converged && can_form) return solve_directly(cx, op, count - k, rest, NULL);
    RDC_TRY(check_regular(cx, op, report.norm, report.inverse_norm));
    if (!report.converged)
      return rdc_fail(cx, RDC_BUDGET,
                      "GMRES has not converged in %d products, and the matrix does not fit in "
                      "max_memory = %.0f",
                      MAX_PRODUCTS, cx->max_memory);
  }
  return RDC_OK;
}

rdc_status rdc_linear_solve(rdc_context *cx, const rdc_operator *op, int count, double *g,
                            double *condition) {
  RDC_TRY(solve(cx, op, count, g, condition));
  for (int k = 0; k < count; k++)
    if (rdc_first_not_finite(op->rows, g + rdc_at(k, op->rows)) >= 0)
      return rdc_fail(cx, RDC_INVALID, "the solution overflows a double");
  return RDC_OK;
}

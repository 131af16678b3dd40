#include "solve/linear.h"

#include "base/vector.h"
#include "solve/dense.h"
#include "solve/gmres.h"

enum {
  SIZE_PER_VECTOR = 96, /* a factorisation costs what GMRES does on size / 96 right-hand sides */
  PRODUCTS_BEFORE_LU = 100,
  MAX_PRODUCTS = 1000,
  GROUP = 4 /* right-hand sides that share the passes over the samples */
};

/* A system is singular when rounding alone would leave two digits or fewer. It is as good as
 * singular when it amplifies the method's own error on a constant to the size of the solution. */
static rdc_status check_regular(rdc_context *cx, const rdc_operator *op, double norm,
                                double inverse_norm) {
  double condition = fmax(norm, 1) * inverse_norm;
  if (!(condition * DBL_EPSILON < 1.0 / 64))
    return rdc_fail(cx, RDC_SINGULAR,
                    "the system is numerically singular (condition number %.1e): 1/lambda is at "
                    "or near an eigenvalue of the kernel",
                    isnan(condition) ? INFINITY : condition);
  if (inverse_norm > 100 && inverse_norm * op->defect > 0.25)
    return rdc_fail(cx, RDC_SINGULAR,
                    "the system is singular to within the accuracy of this n (it amplifies an "
                    "error of %.1e by %.1e): 1/lambda is at or near an eigenvalue of the kernel; "
                    "raise n or use the adaptive method",
                    op->defect, inverse_norm);
  return RDC_OK;
}

static rdc_status solve_directly(rdc_context *cx, const rdc_operator *op, const double *d,
                                 int count, double *g, double *condition) {
  size_t mark = rdc_mark(cx);
  double inverse_norm = INFINITY;
  rdc_lu lu;
  RDC_TRY(rdc_lu_factor(cx, op, d, 0, &lu));
  if (!lu.singular) RDC_TRY(rdc_lu_amplification(cx, &lu, NULL, NULL, &inverse_norm, NULL));
  RDC_TRY(check_regular(cx, op, lu.norm, inverse_norm));
  rdc_lu_solve(&lu, false, count, g);
  if (condition) {
    RDC_TRY(rdc_lu_inverse_norm(cx, &lu, &inverse_norm));
    *condition = lu.norm * inverse_norm;
  }
  rdc_release(cx, mark);
  return RDC_OK;
}

static rdc_status solve(rdc_context *cx, const rdc_operator *op, const double *d, int count,
                        double *g, double *condition) {
  int size = op->grid.rows;
  bool can_form = rdc_operator_can_form(cx, op);
  if (condition || (can_form && count > size / SIZE_PER_VECTOR))
    return solve_directly(cx, op, d, count, g, condition);
  for (int k = 0; k < count; k += GROUP) {
    rdc_gmres_report report;
    double *rest = g + rdc_at(k, size);
    RDC_TRY(rdc_gmres(cx, op, d, can_form ? PRODUCTS_BEFORE_LU : MAX_PRODUCTS,
                      rdc_min(GROUP, count - k), rest, &report));
    if (!report.converged && can_form) return solve_directly(cx, op, d, count - k, rest, NULL);
    RDC_TRY(check_regular(cx, op, report.norm, report.inverse_norm));
    if (!report.converged)
      return rdc_fail(cx, RDC_BUDGET,
                      "GMRES has not converged in %d products, and the matrix does not fit in "
                      "max_memory = %.0f",
                      MAX_PRODUCTS, cx->max_memory);
  }
  return RDC_OK;
}

rdc_status rdc_linear_solve(rdc_context *cx, const rdc_operator *op, const double *d, int count,
                            double *g, double *condition) {
  RDC_TRY(solve(cx, op, d, count, g, condition));
  for (int k = 0; k < count; k++)
    if (rdc_first_not_finite(op->grid.rows, g + rdc_at(k, op->grid.rows)) >= 0)
      return rdc_fail(cx, RDC_INVALID, "the solution overflows a double");
  return RDC_OK;
}

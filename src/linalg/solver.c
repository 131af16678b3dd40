/* GMRES where the right-hand sides are few, and a factorisation where they are many or it stalls.
 * That is by halves if the operator has clusters and their ranks are low. */
#include "linalg/solver.h"

#include "base/vector.h"
#include "linalg/gmres.h"
#include "linalg/hierarchical.h"
#include "linalg/iterative.h"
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

/* Hierarchical factors serve if they have two digits: an estimate needs no more, and refinement
 * gives the rest. So their blocks are first taken to a tolerance at which the ranks are a third of
 * what they would be. An ill-conditioned system then shows how much lower it must be, down to the
 * last. */
static const double USABLE_DEFECT = 1e-2, AIMED_DEFECT = 1e-4;
static const double FIRST_TOLERANCE = 1e-4, LAST_TOLERANCE = 1e-13;

/* A residual of this many roundings of its terms is all that any solver could leave. */
static const double BACKWARD_STABLE = 256 * DBL_EPSILON;

/* Beyond this order, where it takes a second, LU comes after GMRES. */
enum { LARGEST_READY_LU = 4096 };

/* By one step of refinement, for a right-hand side with a mean and with no pattern. A march has no
 * defect, and its solution may overflow. */
static rdc_status measure(rdc_context *cx, const rdc_operator *op, rdc_factors *factors) {
  int n = op->rows;
  double *g = rdc_alloc_matrix(cx, 3, (size_t)n), *x = g + n, *r = x + n;
  RDC_TRY(cx->status);
  rdc_scatter(n, &(uint64_t){1}, g);
  for (int i = 0; i < n; i++) x[i] = g[i] += 1;
  RDC_TRY(op->apply(op, cx, 1, g, r));
  factors->norm = 1 + rdc_largest(n, r);
  if (factors->kind == RDC_HIERARCHICAL) {
    RDC_TRY(factors->solve(factors, cx, false, 1, x));
    double size = rdc_largest(n, x);
    rdc_fill(n, INFINITY, r);
    if (size < RDC_HUGE) RDC_TRY(op->apply(op, cx, 1, x, r));
    for (int i = 0; i < n; i++) r[i] += g[i] - x[i];
    bool stable = rdc_largest(n, r) < BACKWARD_STABLE * factors->norm * size;
    RDC_TRY(factors->solve(factors, cx, false, 1, r));
    factors->defect = stable ? DBL_EPSILON : rdc_largest(n, r) / size;
  }
  rdc_free(cx, g);
  return RDC_OK;
}

/* Leaves *factors NULL if they would not serve. */
static rdc_status factorise_by_halves(rdc_context *cx, const rdc_operator *op,
                                      const rdc_factors **factors) {
  for (double tolerance = FIRST_TOLERANCE;;) {
    rdc_factors *trial;
    RDC_TRY(rdc_hierarchical_factorise(cx, op, tolerance, &trial));
    if (trial) RDC_TRY(measure(cx, op, trial));
    if (trial && trial->defect <= USABLE_DEFECT) *factors = trial;
    if (!trial || *factors) return RDC_OK;
    trial->release(trial, cx);
    if (tolerance == LAST_TOLERANCE) return RDC_OK;
    tolerance = fmax(LAST_TOLERANCE, tolerance * AIMED_DEFECT / fmin(1, trial->defect));
  }
}

rdc_status rdc_factorise(rdc_context *cx, const rdc_operator *op, const rdc_factors **factors) {
  *factors = NULL;
  if (op->clusters) RDC_TRY(factorise_by_halves(cx, op, factors));
  if (op->clusters && !*factors &&
      (rdc_order_of(op) > LARGEST_READY_LU || !rdc_operator_can_form(cx, op)))
    RDC_TRY(rdc_iterative_factorise(cx, op, factors));
  return *factors ? RDC_OK : rdc_lu_factorise(cx, op, factors);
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
  RDC_TRY(factors->defect > 0 ? rdc_solve_and_refine(cx, op, factors, count, g)
                              : factors->solve(factors, cx, false, count, g));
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
  bool can_factorise = op->clusters || rdc_operator_can_form(cx, op);
  if (condition || (can_factorise && count > size / SIZE_PER_VECTOR))
    return solve_directly(cx, op, count, g, condition);
  for (int k = 0; k < count; k += GROUP) {
    rdc_gmres_report report;
    double *rest = g + rdc_at(k, size);
    RDC_TRY(rdc_gmres(cx, op, can_factorise ? PRODUCTS_BEFORE_LU : MAX_PRODUCTS,
                      rdc_min(GROUP, count - k), rest, &report));
    if (!report.converged && can_factorise) return solve_directly(cx, op, count - k, rest, NULL);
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

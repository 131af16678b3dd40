#include "goal/methods.h"

#include "base/vector.h"
#include "fixed/schemes.h"
#include "goal/determinant.h"
#include "goal/eigen.h"
#include "goal/fixed_size.h"
#include "goal/solve.h"

#define ONE_MATRIX(discretiser) discretiser, rdc_solve_fixed, rdc_eigen_fixed, rdc_determinant_fixed

/* clang-format off */
const rdc_method rdc_methods[] = {
    {"rdc",        RDC_TAKES_N | RDC_TAKES_M | RDC_TAKES_VP,   3, RDC_GAUSS, ONE_MATRIX(rdc_discretise_rdc)},
    {"rc",         RDC_TAKES_N | RDC_TAKES_M | RDC_INTEGRATES, 2, RDC_GAUSS, ONE_MATRIX(rdc_discretise_rc)},
    {"mn",         RDC_TAKES_N | RDC_TAKES_M,                  2, RDC_GAUSS, ONE_MATRIX(rdc_discretise_mn)},
    {"gauss",      RDC_TAKES_N, 1, RDC_GAUSS,      ONE_MATRIX(rdc_discretise_nystrom)},
    {"anti-gauss", RDC_TAKES_N, 1, RDC_ANTI_GAUSS, ONE_MATRIX(rdc_discretise_nystrom)},
    {"averaged",          RDC_TAKES_N, 1, RDC_AVERAGED,          NULL, rdc_solve_averaged, NULL, NULL},
    {"weighted-averaged", RDC_TAKES_N, 1, RDC_WEIGHTED_AVERAGED, NULL, rdc_solve_averaged, NULL, NULL},
    {"adaptive", RDC_TAKES_TOL | RDC_INTEGRATES | RDC_TAKES_INFINITE, 0, RDC_GAUSS,
     NULL, rdc_solve_adaptive, rdc_eigen_adaptive, rdc_determinant_adaptive},
    {0}};
/* clang-format on */

/* docs/reference.md states both. */
static const double DEFAULT_THETA = 0.1, DEFAULT_TOL = 1e-10;

/* Each is a few seconds' work, which is how long a hopeless problem takes to fail. */
static const double COMPILED_BUDGET = 2e8, INTERPRETED_BUDGET = 4e7;

void rdc_default_budget(rdc_context *cx, const rdc_equation *equation) {
  cx->max_evaluations = COMPILED_BUDGET;
  for (int t = 0; t < equation->term_count; t++)
    if (equation->terms[t].kernel.formula->interpreted) cx->max_evaluations = INTERPRETED_BUDGET;
}

/* Where the integral cannot be sampled as it stands: the first field that says so, or NULL. */
static const char *field_to_integrate(const rdc_equation *equation) {
  for (int t = 0; t < equation->term_count; t++) {
    if (equation->terms[t].kernel.volterra) return "volterra";
    if (equation->terms[t].kernel.singularity) return "singularity";
  }
  return NULL;
}

static rdc_status check_fields(rdc_context *cx, const rdc_method *method,
                               const rdc_equation *equation) {
  const char *field = field_to_integrate(equation);
  if (method->takes & RDC_TAKES_N) RDC_TRY(rdc_require_one_term(cx, equation, "a method with n"));
  if (!rdc_is_on_finite_domains(equation) && !(method->takes & RDC_TAKES_INFINITE))
    return rdc_fail(
        cx, RDC_INVALID,
        "method '%s' cannot honour an infinite 'domain'; method 'adaptive' can (leave out n)",
        method->name);
  if (field && !(method->takes & RDC_INTEGRATES))
    return rdc_fail(
        cx, RDC_INVALID,
        "method '%s' cannot honour the field '%s'; methods 'adaptive' (leave out n) and 'rc' can",
        method->name, field);
  return RDC_OK;
}

static rdc_status choose_m(rdc_context *cx, double theta, rdc_sizes *o) {
  if (o->m == 0)
    o->m = rdc_max(1, rdc_min((int)((theta > 0 ? theta : DEFAULT_THETA) * o->n), o->n - 2));
  if (o->m < o->n) return RDC_OK;
  return rdc_fail(cx, RDC_INVALID, "m = %d is inadmissible: 0 < m < n is required, and n = %d",
                  o->m, o->n);
}

/* The filter takes a tenth of the room that the paper's N + M - 1 <= n - m leaves. N is even
 * because an odd N puts a sample on a jump at the centre, which costs Test 1 an order. */
enum { FILTER_PARTS = 10 };

static rdc_status choose_vp(rdc_context *cx, rdc_sizes *o) {
  int room = o->n - o->m + 1;
  if (o->N == 0 && o->M > 0) o->N = rdc_max(o->M + 1, (room - o->M) / 2 * 2);
  if (o->N == 0) o->N = rdc_max(2, (room - rdc_max(1, room / FILTER_PARTS)) / 2 * 2);
  if (o->M == 0) o->M = rdc_max(1, rdc_min(room - o->N, o->N - 1));
  if (o->M < o->N && o->N + o->M <= room) return RDC_OK;
  return rdc_fail(cx, RDC_INVALID,
                  "m = %d, N = %d, M = %d are inadmissible for n = %d: 0 < M < N and "
                  "N + M - 1 <= n - m are required",
                  o->m, o->N, o->M, o->n);
}

rdc_status rdc_complete_options(rdc_context *cx, rdc_job *job) {
  const rdc_method *method = job->method;
  rdc_sizes *o = &job->options.sizes;
  RDC_TRY(check_fields(cx, method, &job->equation));
  if (o->n == 0 && method->takes & RDC_TAKES_N)
    return rdc_fail(cx, RDC_INVALID, "method '%s' needs the option 'n'", method->name);
  if (o->n < method->least_n)
    return rdc_fail(cx, RDC_INVALID, "'n' must be at least %d for method '%s', got %d",
                    method->least_n, method->name, o->n);
  if (method->takes & RDC_TAKES_M) RDC_TRY(choose_m(cx, job->options.theta, o));
  if (method->takes & RDC_TAKES_VP) RDC_TRY(choose_vp(cx, o));
  if (method->takes & RDC_TAKES_TOL && job->options.tol == 0) job->options.tol = DEFAULT_TOL;
  return RDC_OK;
}

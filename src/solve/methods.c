#include "solve/methods.h"

#include "base/vector.h"

#define ONE_MATRIX(discretiser) discretiser, rdc_solve_fixed, rdc_eigen_fixed, rdc_determinant_fixed

/* clang-format off */
const rdc_method rdc_methods[] = {
    {"rdc",        RDC_TAKES_N | RDC_TAKES_M | RDC_TAKES_VP,       3, RDC_GAUSS, ONE_MATRIX(rdc_discretise_rdc)},
    {"rc",         RDC_TAKES_N | RDC_TAKES_M | RDC_TAKES_SINGULAR, 2, RDC_GAUSS, ONE_MATRIX(rdc_discretise_rc)},
    {"mn",         RDC_TAKES_N | RDC_TAKES_M,                      2, RDC_GAUSS, ONE_MATRIX(rdc_discretise_mn)},
    {"gauss",      RDC_TAKES_N, 1, RDC_GAUSS,      ONE_MATRIX(rdc_discretise_nystrom)},
    {"anti-gauss", RDC_TAKES_N, 1, RDC_ANTI_GAUSS, ONE_MATRIX(rdc_discretise_nystrom)},
    {"averaged",          RDC_TAKES_N, 1, RDC_AVERAGED,          NULL, rdc_solve_averaged, NULL, NULL},
    {"weighted-averaged", RDC_TAKES_N, 1, RDC_WEIGHTED_AVERAGED, NULL, rdc_solve_averaged, NULL, NULL},
    {"adaptive", RDC_TAKES_TOL | RDC_TAKES_SINGULAR | RDC_TAKES_INFINITE, 0, RDC_GAUSS,
     NULL, rdc_solve_adaptive, rdc_eigen_adaptive, rdc_determinant_adaptive},
    {0}};
/* clang-format on */

static const double DEFAULT_THETA = 0.1, DEFAULT_TOL = 1e-10;

/* Each is a few seconds' work, which is how long a hopeless problem takes to fail. */
static const double COMPILED_BUDGET = 2e8, INTERPRETED_BUDGET = 4e7;

void rdc_default_budget(rdc_context *cx, const rdc_sampler *kernel) {
  cx->max_evaluations = kernel->interpreted ? INTERPRETED_BUDGET : COMPILED_BUDGET;
}

static rdc_status check_fields(rdc_context *cx, const rdc_method *method,
                               const rdc_problem *problem) {
  const char *field = problem->volterra ? "volterra" : problem->singularity ? "singularity" : NULL;
  if (!rdc_domain_is_finite(&problem->domain) && !(method->takes & RDC_TAKES_INFINITE))
    return rdc_fail(
        cx, RDC_INVALID,
        "method '%s' cannot honour an infinite 'domain'; method 'adaptive' can (leave out n)",
        method->name);
  if (field && !(method->takes & RDC_TAKES_SINGULAR))
    return rdc_fail(
        cx, RDC_INVALID,
        "method '%s' cannot honour the field '%s'; methods 'adaptive' (leave out n) and 'rc' can",
        method->name, field);
  return RDC_OK;
}

static rdc_status choose_m(rdc_context *cx, rdc_options *o) {
  if (o->m == 0)
    o->m = rdc_max(1, rdc_min((int)((o->theta > 0 ? o->theta : DEFAULT_THETA) * o->n), o->n - 2));
  if (o->m < o->n) return RDC_OK;
  return rdc_fail(cx, RDC_INVALID, "m = %d is inadmissible: 0 < m < n is required, and n = %d",
                  o->m, o->n);
}

/* The filter takes a tenth of the room that the paper's N + M - 1 <= n - m leaves. N is even
 * because an odd N puts a sample on a jump at the centre, which costs Test 1 an order. */
static rdc_status choose_vp(rdc_context *cx, rdc_options *o) {
  int room = o->n - o->m + 1;
  if (o->N == 0 && o->M > 0) o->N = rdc_max(o->M + 1, (room - o->M) / 2 * 2);
  if (o->N == 0) o->N = rdc_max(2, (room - rdc_max(1, room / 10)) / 2 * 2);
  if (o->M == 0) o->M = rdc_max(1, rdc_min(room - o->N, o->N - 1));
  if (o->M < o->N && o->N + o->M <= room) return RDC_OK;
  return rdc_fail(cx, RDC_INVALID,
                  "m = %d, N = %d, M = %d are inadmissible for n = %d: 0 < M < N and "
                  "N + M - 1 <= n - m are required",
                  o->m, o->N, o->M, o->n);
}

rdc_status rdc_prepare(rdc_context *cx, rdc_job *job) {
  const rdc_method *method = job->method;
  rdc_options *o = &job->options;
  RDC_TRY(check_fields(cx, method, &job->problem));
  if (o->n == 0 && method->takes & RDC_TAKES_N)
    return rdc_fail(cx, RDC_INVALID, "method '%s' needs the option 'n'", method->name);
  if (o->n < method->least_n)
    return rdc_fail(cx, RDC_INVALID, "'n' must be at least %d for method '%s', got %d",
                    method->least_n, method->name, o->n);
  if (method->takes & RDC_TAKES_M) RDC_TRY(choose_m(cx, o));
  if (method->takes & RDC_TAKES_VP) RDC_TRY(choose_vp(cx, o));
  if (method->takes & RDC_TAKES_TOL && o->tol == 0) o->tol = DEFAULT_TOL;
  job->info = (rdc_info){.n = o->n, .m = o->m, .N = o->N, .M = o->M};
  return RDC_OK;
}

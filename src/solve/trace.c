#include "solve/trace.h"

#include "base/vector.h"
#include "solve/quadrature/span.h"

enum { RUNGS = 32, DEGREE = 7, PROBES = 7 };

static const double LIMIT_ACCURACY = 1e-6; /* a limit less certain than this does not exist */

/* The limit of h(x, y) as y tends to x. A formula such as (F(x) - F(y)) / (x - y) loses its digits
 * close in, so it is extrapolated by Richardson's rule from the distances at which that
 * is surest. */
static rdc_status diagonal_limit(rdc_context *cx, const rdc_problem *problem, double x,
                                 double *limit, double *relative_error) {
  const rdc_domain *domain = &problem->domain;
  double reach = (domain->core_hi - domain->core_lo) / 8, y[RUNGS], h[RUNGS], change[RUNGS];
  if (x + reach >= domain->b) reach = -reach;
  for (int k = 0; k < RUNGS; k++) y[k] = x + ldexp(copysign(1, reach), ilogb(reach) - k);
  RDC_TRY(rdc_sample_grid(cx, problem->kernel, (rdc_grid){1, RUNGS, &x, y}, h));
  *limit = 0;
  *relative_error = rdc_largest(RUNGS / 2, h) == 0 ? 0 : INFINITY;
  for (int degree = 1; degree <= DEGREE; degree++)
    for (int k = 0; k + degree < RUNGS; k++) {
      change[k] = (h[k + 1] - h[k]) / (ldexp(1, degree) - 1);
      h[k] = h[k + 1] + change[k];
    }
  for (int k = 0; k + DEGREE + 1 < RUNGS; k++) {
    double error = fabs(h[k + 1] - h[k]) + fabs(change[k]);
    if (error < *relative_error * fabs(h[k])) *limit = h[k], *relative_error = error / fabs(h[k]);
  }
  return RDC_OK;
}

/* h(y, y), as a kernel that ignores x. */
typedef struct {
  rdc_sampler sampler;
  const rdc_problem *problem;
  double uncertainty; /* the largest of any limit that was taken */
} diagonal;

static rdc_status sample_diagonal(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                                  const double *y, double *values) {
  diagonal *own = (diagonal *)self;
  (void)x;
  RDC_TRY(rdc_sample(cx, own->problem->kernel, count, y, y, values));
  for (int k = 0; k < count; k++) {
    double limit, error;
    if (isfinite(values[k])) continue;
    RDC_TRY(diagonal_limit(cx, own->problem, y[k], &limit, &error));
    if (error > LIMIT_ACCURACY) continue;
    values[k] = limit;
    own->uncertainty = fmax(own->uncertainty, error * fabs(limit));
  }
  return RDC_OK;
}

static diagonal diagonal_of(const rdc_problem *problem) {
  return (diagonal){{.name = "the kernel on its diagonal", .points = sample_diagonal}, problem, 0};
}

/* A difference between the two sides that does not shrink on the way in. */
static rdc_status jumps_at(rdc_context *cx, const rdc_problem *problem, double x, bool *jumps) {
  const rdc_domain *domain = &problem->domain;
  double near = fmax(1e-12 * (domain->core_hi - domain->core_lo), 4 * rdc_spacing(x, x));
  double far = 256 * near, h[4];
  RDC_TRY(rdc_sample_grid(cx, problem->kernel,
                          (rdc_grid){1, 4, &x, (double[]){x - far, x + far, x - near, x + near}},
                          h));
  double outer = h[1] - h[0], inner = h[3] - h[2];
  *jumps = fabs(inner) > 1e-6 * rdc_largest(4, h) && fabs(inner - outer) < fabs(inner) / 100;
  return RDC_OK;
}

rdc_status rdc_require_trace(rdc_context *cx, const rdc_problem *problem) {
  const rdc_domain *domain = &problem->domain;
  double x[PROBES], h[PROBES];
  int infinite = 0;
  for (int k = 0; k < PROBES; k++)
    x[k] = domain->core_lo + (domain->core_hi - domain->core_lo) * (k + 0.4142) / PROBES;
  diagonal own = diagonal_of(problem);
  if (!problem->singularity && !problem->volterra)
    RDC_TRY(rdc_sample(cx, &own.sampler, PROBES, x, x, h));
  else
    rdc_fill(PROBES, problem->singularity ? INFINITY : 0, h);
  for (int k = 0; k < PROBES; k++) {
    bool jumps = false;
    if (isfinite(h[k]) && !problem->volterra) RDC_TRY(jumps_at(cx, problem, x[k], &jumps));
    if (jumps) h[k] = NAN;
    infinite += !isfinite(h[k]);
  }
  if (infinite < 2) return RDC_OK;
  return rdc_fail(cx, RDC_INVALID,
                  "the determinant does not exist: the kernel is infinite on the diagonal, or has "
                  "no limit there (x = y = %.9g)",
                  x[rdc_first_not_finite(PROBES, h)]);
}

/* h(x, y) h(y, x) */
typedef struct {
  rdc_sampler sampler, *kernel;
} round_trip;

static rdc_status sample_round_trip(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                                    const double *y, double *values) {
  rdc_sampler *kernel = ((round_trip *)self)->kernel;
  double *back = rdc_alloc_matrix(cx, 1, (size_t)count);
  RDC_TRY(cx->status);
  RDC_TRY(rdc_sample(cx, kernel, count, x, y, values));
  RDC_TRY(rdc_sample(cx, kernel, count, y, x, back));
  for (int k = 0; k < count; k++) values[k] *= back[k];
  rdc_free(cx, back);
  return RDC_OK;
}

/* The diagonal of K^2, as a kernel that ignores x. */
typedef struct {
  rdc_sampler sampler;
  rdc_quadrature q;
  rdc_edges edges;
} squared;

static rdc_status sample_squared(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                                 const double *y, double *values) {
  squared *own = (squared *)self;
  double *t = rdc_alloc_matrix(cx, 2, (size_t)count);
  (void)x;
  RDC_TRY(cx->status);
  for (int k = 0; k < count; k++) t[k] = rdc_domain_t(&own->q.problem.domain, y[k]);
  RDC_TRY(rdc_integrate(&own->q, own->edges, count, t, values, t + count));
  rdc_free(cx, t);
  return RDC_OK;
}

static rdc_status integrate(rdc_context *cx, rdc_problem problem, rdc_sampler *integrand,
                            rdc_edges edges, double relative, double *value, double *error) {
  rdc_quadrature q;
  problem.kernel = integrand;
  RDC_TRY(rdc_quadrature_init(cx, &problem, &q));
  q.relative = relative;
  RDC_TRY(rdc_integrate(&q, edges, 1, &(double){NAN}, value, error));
  if (q.divergent.met)
    return rdc_fail(cx, RDC_INVALID,
                    "the determinant does not exist: %s is non-integrable near x = %.9g",
                    integrand->name, rdc_domain_x(&problem.domain, q.divergent.y));
  *error += 4 * DBL_EPSILON * fmax(fabs(*value), q.largest_term);
  return RDC_OK;
}

rdc_status rdc_traces_of(rdc_context *cx, const rdc_problem *problem, const rdc_interpolant *shape,
                         double relative, rdc_traces *traces) {
  diagonal once = diagonal_of(problem);
  round_trip both = {{.name = "kernel", .points = sample_round_trip}, problem->kernel};
  squared twice = {
      .sampler = {.name = "the iterated kernel on its diagonal", .points = sample_squared}};
  rdc_problem inner = *problem;
  rdc_edges edges;
  inner.kernel = &both.sampler;
  RDC_TRY(rdc_edges_of(cx, problem, shape, &edges));
  RDC_TRY(rdc_edges_of(cx, problem, NULL, &twice.edges));
  RDC_TRY(rdc_quadrature_init(cx, &inner, &twice.q));
  twice.q.relative = relative / 16;
  RDC_TRY(integrate(cx, *problem, &once.sampler, edges, relative, &traces->value[0],
                    &traces->error[0]));
  traces->error[0] += once.uncertainty * (problem->domain.core_hi - problem->domain.core_lo);
  return integrate(cx, *problem, &twice.sampler, edges, relative, &traces->value[1],
                   &traces->error[1]);
}

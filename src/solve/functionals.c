#include "solve/functionals.h"

#include "base/vector.h"
#include "solve/quadrature/span.h"

enum { EVEN_POINTS = 256, MAX_BETWEEN_NODES = 512, ZOOM_POINTS = 16, ZOOMS = 2 };

static const double TOLERANCE = 1e-14;     /* asked of the quadrature, relative to its terms */
static const double ACCURACY = 1e-9;       /* without which a result is refused */
static const double INTEGRAL_BUDGET = 2e7; /* values of the integrand */

/* phi(y) f(y), or h(x, y) u(y, f(y)); u may be NULL. */
typedef struct {
  rdc_sampler sampler, *f, *u, *h, *phi;
} product;

static rdc_status sample_density(rdc_context *cx, const product *own, int count, const double *y,
                                 double **density) {
  double *f = *density = rdc_alloc_matrix(cx, 2, (size_t)count);
  RDC_TRY(cx->status);
  if (!own->u) return rdc_sample(cx, own->f, count, y, NULL, f);
  RDC_TRY(rdc_sample(cx, own->f, count, y, NULL, f + count));
  return rdc_sample(cx, own->u, count, y, f + count, f);
}

static rdc_status product_points(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                                 const double *y, double *values) {
  const product *own = (product *)self;
  double *density;
  RDC_TRY(sample_density(cx, own, count, y, &density));
  RDC_TRY(own->h ? rdc_sample(cx, own->h, count, x, y, values)
                 : rdc_sample(cx, own->phi, count, y, NULL, values));
  for (int k = 0; k < count; k++) values[k] *= density[k];
  rdc_free(cx, density);
  return RDC_OK;
}

static rdc_status product_grid(rdc_sampler *self, rdc_context *cx, rdc_grid grid, double *values) {
  const product *own = (product *)self;
  double *density;
  RDC_TRY(sample_density(cx, own, grid.columns, grid.y, &density));
  RDC_TRY(rdc_sample_grid(cx, own->h, grid, values));
  for (int i = 0; i < grid.rows; i++, values += grid.columns)
    for (int j = 0; j < grid.columns; j++) values[j] *= density[j];
  rdc_free(cx, density);
  return RDC_OK;
}

static rdc_status fail_inaccurate(const rdc_quadrature *q, const char *what, double error) {
  char cause[RDC_MESSAGE_SIZE / 2];
  rdc_quadrature_explain(q, cause, sizeof cause);
  return rdc_fail(q->cx, RDC_UNRESOLVED, "the %s is uncertain by %.1e: %s", what, error, cause);
}

rdc_status rdc_integral(rdc_context *cx, const rdc_interpolant *f, rdc_sampler *values,
                        rdc_sampler *phi, double *integral) {
  product integrand = {{.name = "the integrand", .metered = true, .points = product_points},
                       .f = values,
                       .phi = phi};
  rdc_problem problem = {.kernel = &integrand.sampler, .domain = f->domain};
  if (f->domain.pinch) problem.domain = rdc_domain_of(f->domain.a, f->domain.b, 0, NULL);
  rdc_quadrature q;
  rdc_edges edges;
  double error;
  RDC_TRY(rdc_quadrature_init(cx, &problem, &q));
  RDC_TRY(rdc_edges_of(cx, &problem, f, &edges));
  q.relative = TOLERANCE;
  cx->max_evaluations = INTEGRAL_BUDGET;
  rdc_status status = rdc_integrate(&q, edges, 1, &(double){NAN}, integral, &error);
  if (status == RDC_BUDGET)
    return rdc_fail(
        cx, status,
        "the integrand is too rough or oscillatory to integrate within the limit of %.0e values",
        INTEGRAL_BUDGET);
  RDC_TRY(status);
  if (!isfinite(*integral)) return rdc_fail(cx, RDC_INVALID, "the integral overflows a double");
  return error <= ACCURACY * fmax(fabs(*integral), q.largest_term)
             ? RDC_OK
             : fail_inaccurate(&q, "integral", error);
}

typedef struct {
  const rdc_problem *problem;
  rdc_trial trial;
  product integrand;
  rdc_quadrature q;
  rdc_edges edges;
  double error, terms; /* the largest so far: of a residual, and what it is the difference of */
} examination;

static rdc_status begin(rdc_context *cx, const rdc_problem *problem, rdc_trial trial,
                        examination *exam) {
  *exam = (examination){.problem = problem, .trial = trial};
  exam->integrand =
      (product){{.name = "kernel times f", .points = product_points, .grid = product_grid},
                .f = trial.f,
                .u = problem->nonlinearity,
                .h = problem->kernel};
  rdc_problem weighed = *problem;
  weighed.kernel = &exam->integrand.sampler;
  RDC_TRY(rdc_quadrature_init(cx, &weighed, &exam->q));
  exam->q.relative = TOLERANCE;
  return rdc_edges_of(cx, problem, trial.interpolant, &exam->edges);
}

static rdc_status examine(examination *exam, int count, const double *x, double *residuals) {
  rdc_context *cx = exam->q.cx;
  double *t = rdc_alloc_matrix(cx, 4, (size_t)count), lambda = exam->problem->lambda;
  RDC_TRY(cx->status);
  double *f = t + count, *g = f + count, *errors = g + count;
  RDC_TRY(rdc_sample_finite(cx, exam->trial.f, count, x, NULL, f));
  RDC_TRY(rdc_sample_finite(cx, exam->trial.g, count, x, NULL, g));
  for (int k = 0; k < count; k++) t[k] = rdc_domain_t(&exam->problem->domain, x[k]);
  RDC_TRY(rdc_integrate(&exam->q, exam->edges, count, t, residuals, errors));
  for (int k = 0; k < count; k++) {
    exam->error = rdc_worse(exam->error, fabs(lambda) * errors[k]);
    exam->terms = fmax(exam->terms, fabs(f[k]) + fabs(lambda * residuals[k]) + fabs(g[k]));
    residuals[k] = f[k] - lambda * residuals[k] - g[k];
  }
  rdc_free(cx, t);
  return RDC_OK;
}

static rdc_status conclude(const examination *exam, double largest) {
  if (exam->error <= fmax(ACCURACY * exam->terms, largest / 100)) return RDC_OK;
  return fail_inaccurate(&exam->q, "residual", exam->error);
}

rdc_status rdc_residuals(rdc_context *cx, const rdc_problem *problem, rdc_trial trial, int count,
                         const double *x, double *residuals) {
  double *inside = RDC_NEW(cx, double, count);
  RDC_TRY(cx->status);
  for (int k = 0; k < count; k++) {
    inside[k] = x[k];
    if (!isfinite(x[k]) || !rdc_domain_admit(&problem->domain, &inside[k]))
      return rdc_fail(cx, RDC_INVALID, "xs[%d] = %.16g is outside the domain [%.16g, %.16g]", k + 1,
                      x[k], problem->domain.a, problem->domain.b);
  }
  examination exam;
  RDC_TRY(begin(cx, problem, trial, &exam));
  RDC_TRY(examine(&exam, count, inside, residuals));
  return conclude(&exam, rdc_largest(count, residuals));
}

/* An end is looked at unless it is infinite, or f or g has no value there. */
static rdc_status add_end(rdc_context *cx, rdc_trial trial, double end, int *count, double *x) {
  double values[2] = {NAN, NAN};
  if (isfinite(end)) RDC_TRY(rdc_sample(cx, trial.f, 1, &end, NULL, &values[0]));
  if (isfinite(end)) RDC_TRY(rdc_sample(cx, trial.g, 1, &end, NULL, &values[1]));
  if (isfinite(values[0] + values[1])) x[(*count)++] = end;
  return RDC_OK;
}

/* Points all over, and halfway between an interpolant's nodes, where collocation leaves the most.
 * The slivers beside a singular point, in which the adaptive method promises nothing, are
 * left out. */
static rdc_status choose_points(rdc_context *cx, const rdc_domain *domain, rdc_trial trial,
                                int *count, double **points) {
  double *x = *points = RDC_NEW(cx, double, EVEN_POINTS + 2 * MAX_BETWEEN_NODES + 2);
  double length = domain->hi - domain->lo;
  RDC_TRY(cx->status);
  for (*count = 0; *count < EVEN_POINTS; ++*count)
    x[*count] = rdc_domain_x(domain, domain->lo + length * (*count + 0.4871) / EVEN_POINTS);
  RDC_TRY(add_end(cx, trial, domain->a, count, x));
  RDC_TRY(add_end(cx, trial, domain->b, count, x));
  const rdc_interpolant *f = trial.interpolant;
  for (int j = 1; f && j < f->count; j += 1 + f->count / (2 * MAX_BETWEEN_NODES)) {
    double below = rdc_nodes(f)[j - 1], gap = rdc_nodes(f)[j] - below;
    double middle = below + 0.4871 * gap;
    if (gap > rdc_sliver_width(length, below) && middle > domain->a && middle < domain->b)
      x[(*count)++] = middle;
  }
  *count = rdc_sort_distinct(*count, x);
  return RDC_OK;
}

/* Two digits of the residual are enough, so the quadrature is tightened only as far as
 * that takes. */
static rdc_status examine_cheaply(examination *exam, int count, const double *x,
                                  double *residuals) {
  for (exam->q.relative = 1e-6;; exam->q.relative = fmax(TOLERANCE, exam->q.relative / 1e4)) {
    exam->error = 0;
    RDC_TRY(examine(exam, count, x, residuals));
    if (exam->error <= rdc_largest(count, residuals) / 1000 || exam->q.relative == TOLERANCE)
      return RDC_OK;
  }
}

rdc_status rdc_largest_residual(rdc_context *cx, const rdc_problem *problem, rdc_trial trial,
                                double *largest) {
  examination exam;
  int count;
  double *x;
  RDC_TRY(begin(cx, problem, trial, &exam));
  RDC_TRY(choose_points(cx, &problem->domain, trial, &count, &x));
  double *residuals = RDC_NEW(cx, double, count);
  RDC_TRY(cx->status);
  RDC_TRY(examine_cheaply(&exam, count, x, residuals));
  *largest = rdc_largest(count, residuals);
  for (int zoom = 0; zoom < ZOOMS; zoom++) {
    int k = rdc_index_of_largest(count, residuals);
    double lo = x[rdc_max(k - 1, 0)], hi = x[rdc_min(k + 1, count - 1)];
    if (hi - lo < 1e-9 * exam.q.length) break;
    for (count = 0; count < ZOOM_POINTS; count++)
      x[count] = lo + (hi - lo) * (count + 0.5) / ZOOM_POINTS;
    RDC_TRY(examine(&exam, count, x, residuals));
    *largest = rdc_worse(*largest, rdc_largest(count, residuals));
  }
  return conclude(&exam, *largest);
}

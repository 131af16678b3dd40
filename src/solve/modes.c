/* From eigenvectors to eigenfunctions, and eigen for the fixed-n methods. */
#include "approx/piecewise.h"
#include "base/vector.h"
#include "solve/methods.h"
#include "solve/quadrature/span.h"
#include "solve/spectrum.h"

enum { POINTS = RDC_SAMPLING_DENSITY + 3 };

rdc_status rdc_inspect_operator(rdc_context *cx, const rdc_problem *problem, bool *symmetric) {
  const rdc_domain *domain = &problem->domain;
  if (problem->volterra)
    return rdc_fail(
        cx, RDC_INVALID,
        "eigen cannot honour the field 'volterra': such an operator has no eigenvalue but 0");
  double x[POINTS], *h = rdc_alloc_matrix(cx, POINTS, POINTS), largest = 0, apart = 0;
  RDC_TRY(cx->status);
  rdc_scatter(POINTS, &(uint64_t){1}, x);
  for (int i = 0; i < POINTS; i++)
    x[i] = rdc_domain_x(domain,
                        domain->lo + (domain->hi - domain->lo) * (i + 0.5 + x[i] / 100) / POINTS);
  RDC_TRY(rdc_sample_grid(cx, problem->kernel, (rdc_grid){POINTS, POINTS, x, x}, h));
  for (int i = 0; i < POINTS; i++)
    for (int j = 0; j < i; j++) {
      largest = fmax(largest, fabs(h[i * POINTS + j]));
      apart = fmax(apart, fabs(h[i * POINTS + j] - h[j * POINTS + i]));
    }
  *symmetric = apart <= 1e-12 * largest;
  rdc_free(cx, h);
  return RDC_OK;
}

/* A function both as its vector and as sqrt(weight) times its values on the rule of L2(w). */
typedef struct {
  const rdc_interpolant *shape;
  rdc_inner_product rule;
  int length;
  double *vectors, *weighed;
} family;

static rdc_status weigh(rdc_context *cx, const family *all, int c) {
  size_t mark = rdc_mark(cx);
  double *out = all->weighed + rdc_at(c, all->rule.count);
  rdc_interpolant *f;
  RDC_TRY(rdc_interpolate(cx, all->shape, all->vectors + rdc_at(c, all->length), &f));
  rdc_evaluator values = rdc_evaluator_of("an eigenfunction", f, NULL, NULL);
  RDC_TRY(rdc_sample(cx, &values.sampler, all->rule.count, all->rule.x, NULL, out));
  for (int k = 0; k < all->rule.count; k++) out[k] *= sqrt(all->rule.weight[k]);
  rdc_release(cx, mark);
  return RDC_OK;
}

/* The largest residual that making the modes real and orthogonal would give them. */
static double asymmetry_of(const family *all, rdc_spectrum spectrum) {
  int points = all->rule.count;
  double largest = 0;
  for (int c = 0; c < spectrum.count; c++) {
    const double *v = all->weighed + rdc_at(c, points), *value = spectrum.values + rdc_at(c, 2);
    largest = fmax(largest, fabs(value[1]));
    for (int j = 0; j < c; j++) {
      const double *w = all->weighed + rdc_at(j, points);
      double cosine = rdc_dot(points, v, w) / rdc_norm(points, v) / rdc_norm(points, w);
      largest = fmax(largest, fabs(cosine * (value[0] - spectrum.values[rdc_at(j, 2)])));
    }
  }
  return largest;
}

/* Gram-Schmidt, in order of falling modulus. It changes an eigenfunction by no more than its error,
 * except within a repeated eigenvalue, where any basis will do. */
static void orthogonalise(const family *all, int c) {
  int points = all->rule.count;
  for (int pass = 0; pass < 2; pass++)
    for (int j = 0; j < c; j++) {
      double component =
          rdc_dot(points, all->weighed + rdc_at(j, points), all->weighed + rdc_at(c, points));
      rdc_add_scaled(points, -component, all->weighed + rdc_at(j, points),
                     all->weighed + rdc_at(c, points));
      rdc_add_scaled(all->length, -component, all->vectors + rdc_at(j, all->length),
                     all->vectors + rdc_at(c, all->length));
    }
}

/* The sign makes the first of the largest values positive. */
static void normalise(const family *all, int c, int parts) {
  double *vector = all->vectors + rdc_at(c, all->length);
  double *weighed = all->weighed + rdc_at(c, all->rule.count);
  double largest = rdc_largest(all->shape->count, vector);
  int j = 0;
  while (fabs(vector[j]) < 0.9 * largest) j++;
  double factor = copysign(1 / rdc_norm(parts * all->rule.count, weighed), vector[j]);
  rdc_scale(parts * all->length, factor, vector);
  rdc_scale(parts * all->rule.count, factor, weighed);
}

rdc_status rdc_make_modes(rdc_context *cx, const rdc_problem *problem, const rdc_interpolant *shape,
                          rdc_spectrum spectrum, int length, double asymmetry, int wanted,
                          rdc_mode *modes) {
  family all = {.shape = shape, .length = length, .vectors = spectrum.vectors};
  RDC_TRY(rdc_inner_product_for(cx, problem, shape, &all.rule));
  all.weighed = rdc_alloc_matrix(cx, (size_t)spectrum.count, (size_t)all.rule.count);
  RDC_TRY(cx->status);
  for (int c = 0; c < spectrum.count; c++) RDC_TRY(weigh(cx, &all, c));
  bool symmetric = asymmetry >= 0 && asymmetry_of(&all, spectrum) <=
                                         asymmetry * hypot(spectrum.values[0], spectrum.values[1]);
  for (int c = 0; c < wanted; c++) {
    rdc_mode *mode = &modes[c];
    *mode = (rdc_mode){spectrum.values[rdc_at(c, 2)],
                       symmetric ? 0 : spectrum.values[rdc_at(c, 2) + 1], NULL, NULL};
    double *real = all.vectors + rdc_at(c - (mode->im < 0), length), *imaginary = real + length;
    if (symmetric) orthogonalise(&all, c);
    if (mode->im >= 0)
      normalise(&all, c, mode->im > 0 ? 2 : 1);
    else
      rdc_scale(length, -1, imaginary);
    RDC_TRY(rdc_interpolate_pinned(cx, shape, real, length, &mode->f));
    if (mode->im != 0) RDC_TRY(rdc_interpolate_pinned(cx, shape, imaginary, length, &mode->f_im));
  }
  return RDC_OK;
}

/* Nystrom's formula divides by the eigenvalue, which may be 0, so the polynomial is
 * taken instead. */
static rdc_status polynomial_shape(rdc_context *cx, rdc_interpolant **shape) {
  const rdc_interpolant *nodal = *shape;
  int n = nodal->count;
  double *place = RDC_NEW(cx, double, n), *barycentric = RDC_NEW(cx, double, n);
  double a = nodal->domain.a, b = nodal->domain.b;
  RDC_TRY(cx->status);
  for (int j = 0; j < n; j++) place[j] = (rdc_nodes(nodal)[j] - a) / (b - a);
  rdc_barycentric_weights(n, place, barycentric);
  return rdc_piecewise_shape(cx, nodal->domain, 1, &(rdc_panel){a, b, n, place, barycentric},
                             rdc_nodes(nodal), shape);
}

rdc_status rdc_eigen_fixed(rdc_context *cx, rdc_job *job, rdc_mode *modes) {
  bool symmetric = false;
  rdc_system system;
  rdc_spectrum spectrum;
  RDC_TRY(rdc_inspect_operator(cx, &job->problem, &symmetric));
  RDC_TRY(job->method->discretise(cx, job, false, &system));
  job->info.unknowns = system.shape->count;
  RDC_TRY(rdc_dominant_spectrum(cx, system.op, job->options.count, &spectrum));
  if (system.shape->kind == RDC_NYSTROM) RDC_TRY(polynomial_shape(cx, &system.shape));
  return rdc_make_modes(cx, &job->problem, system.shape, spectrum, system.shape->count,
                        symmetric ? INFINITY : -1, job->options.count, modes);
}

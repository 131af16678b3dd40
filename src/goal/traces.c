/*     tr K = int k(y, y) dy,      tr K^2 = int int k(x, y) k(y, x) dy dx,
 *
 * by the adaptive quadrature, nested for the second. */
#include "goal/traces.h"

#include "base/vector.h"
#include "kernel/diagonal.h"
#include "kernel/prepare.h"
#include "kernel/survey.h"
#include "quad/integral.h"
#include "quad/moments.h"

/* The inner integrals are this much the better, so that the outer one does not see them as noise.
 */
static const double INNER_MARGIN = 16;

/* The quadrature's estimate overstates an error. One that is this small, relatively, or what was
 * asked, or within this many times the noise, is of an integrand that has no unresolved feature. */
static const double RESOLVED = 1e-11, NOISE_SAFETY = 16;

/* h(x, y) h(y, x) */
typedef struct {
  rdc_sampler sampler, *h;
} round_trip;

static rdc_status sample_round_trip(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                                    const double *y, double *values) {
  rdc_sampler *h = ((round_trip *)self)->h;
  double *back = rdc_alloc_matrix(cx, 1, (size_t)count);
  RDC_TRY(cx->status);
  RDC_TRY(rdc_sample(cx, h, count, x, y, values));
  RDC_TRY(rdc_sample(cx, h, count, y, x, back));
  rdc_weigh(count, back, values);
  rdc_free(cx, back);
  return RDC_OK;
}

static rdc_status enclose_round_trip(rdc_sampler *self, rdc_context *cx, const rdc_box *box,
                                     rdc_enclosure *enclosure) {
  rdc_sampler *h = ((round_trip *)self)->h;
  rdc_enclosure back;
  RDC_TRY(h->enclose(h, cx, box, enclosure));
  RDC_TRY(h->enclose(
      h, cx, &(rdc_box){.range = {box->range[1], box->range[0]}, .gap = {box->gap[1], box->gap[0]}},
      &back));
  back.zero = RDC_EMPTY;
  if (back.course.lo == INFINITY)
    back.course = rdc_point(0);
  else
    back.course = rdc_magnitude(back.course) == 0 ? rdc_point(INFINITY)
                                                  : rdc_interval_divide(rdc_point(1), back.course);
  *enclosure = rdc_enclose_product(*enclosure, back);
  return RDC_OK;
}

/* The diagonal of K^2, as a kernel that ignores x. */
typedef struct {
  rdc_sampler sampler;
  rdc_quadrature q;
  rdc_edges edges;
} iterated_diagonal;

static rdc_status sample_iterated(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                                  const double *y, double *values) {
  iterated_diagonal *own = (iterated_diagonal *)self;
  double *t = rdc_alloc_matrix(cx, 2, (size_t)count);
  (void)x;
  RDC_TRY(cx->status);
  for (int k = 0; k < count; k++) t[k] = rdc_domain_t(&own->q.kernel->domain, y[k]);
  RDC_TRY(rdc_integrate(&own->q, own->edges, count, t, values, t + count));
  rdc_free(cx, t);
  return RDC_OK;
}

/* *limit_error is the largest error in a value of the diagonal, once that has been sampled. */
static rdc_status integrate(rdc_context *cx, const rdc_kernel *kernel, rdc_sampler *diagonal,
                            const double *limit_error, rdc_edges edges, double relative,
                            rdc_trace *trace) {
  rdc_kernel integrand;
  rdc_quadrature q;
  RDC_TRY(rdc_kernel_with(cx, kernel, diagonal, &integrand));
  integrand.survey.ridges = false;
  RDC_TRY(rdc_quadrature_init(cx, &integrand, &q));
  q.tolerance.relative = relative;
  RDC_TRY(rdc_integrate(&q, edges, 1, &(double){NAN}, &trace->value, &trace->error));
  if (q.events[RDC_DIVERGENCE].met)
    return rdc_fail(cx, RDC_INVALID,
                    "the determinant does not exist: %s is non-integrable near x = %.9g",
                    diagonal->name, rdc_quadrature_diagnosis(&q).y);
  double size = fmax(fabs(trace->value), q.largest_term);
  double noise = *limit_error * (kernel->domain.core_hi - kernel->domain.core_lo) +
                 (RDC_FEW_SPACINGS * DBL_EPSILON + rdc_kernel_model_error(kernel).relative) * size;
  trace->resolved = trace->error <= (RESOLVED + relative) * size + NOISE_SAFETY * noise;
  trace->error += noise;
  return RDC_OK;
}

/* Where a row and a column both have something narrow, so has the diagonal of K^2. */
static rdc_status add_spots(rdc_context *cx, const rdc_spots *spots, rdc_edges *edges) {
  double *at = RDC_NEW(cx, double, edges->count + 2 * spots->count);
  RDC_TRY(cx->status);
  rdc_copy(edges->count, edges->at, at);
  for (int k = 0; k < spots->count; k++) {
    rdc_interval range = spots->at[k].between ? rdc_spot_group(spots, k) : spots->at[k].range;
    at[edges->count++] = range.lo, at[edges->count++] = range.hi;
  }
  *edges = (rdc_edges){rdc_sort_distinct(edges->count, at), at};
  return RDC_OK;
}

rdc_status rdc_traces_of(rdc_context *cx, const rdc_kernel *kernel, const rdc_interpolant *shape,
                         double relative, rdc_trace traces[2]) {
  const rdc_domain *domain = &kernel->domain;
  rdc_edges edges;
  RDC_TRY(rdc_edges_of(cx, domain, kernel->breaks, shape, &edges));

  /* A quadrature that is asked for more than the kernel has would take its noise for features. The
   * diagonal's is learnt at the nodes. */
  rdc_diagonal once = rdc_diagonal_of(kernel);
  double *values = RDC_NEW(cx, double, shape->count);
  RDC_TRY(cx->status);
  RDC_TRY(rdc_sample(cx, &once.sampler, shape->count, rdc_nodes(shape), rdc_nodes(shape), values));
  double noise =
      fmax(once.error / rdc_largest(shape->count, values), rdc_kernel_model_error(kernel).relative);
  relative = fmax(relative, INNER_MARGIN * NOISE_SAFETY * noise);
  RDC_TRY(integrate(cx, kernel, &once.sampler, &once.error, edges, relative, &traces[0]));

  round_trip both = {{.name = "kernel", .points = sample_round_trip}, kernel->h};
  iterated_diagonal twice = {
      .sampler = {.name = "the iterated kernel on its diagonal", .points = sample_iterated}};
  rdc_kernel inner;
  if (kernel->h->enclose) both.sampler.enclose = enclose_round_trip;
  RDC_TRY(rdc_kernel_with(cx, kernel, &both.sampler, &inner));
  if (kernel->survey.narrow_rows || kernel->survey.spots.count > 0) {
    RDC_TRY(rdc_survey_kernel(cx, &inner));
    RDC_TRY(add_spots(cx, &inner.survey.spots, &edges));
  }
  RDC_TRY(rdc_edges_of(cx, domain, kernel->breaks, NULL, &twice.edges));
  RDC_TRY(rdc_quadrature_init(cx, &inner, &twice.q));
  twice.q.tolerance.relative = relative / INNER_MARGIN;
  return integrate(cx, kernel, &twice.sampler, &(double){0}, edges, relative, &traces[1]);
}

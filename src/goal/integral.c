#include "goal/integral.h"

#include "base/vector.h"
#include "kernel/prepare.h"
#include "quad/integral.h"
#include "quad/moments.h"

static const double BUDGET = 2e7; /* values of the integrand: a few seconds' work */

/* f(y) phi(y), as a kernel that ignores x. */
typedef struct {
  rdc_sampler sampler, *f, *phi;
  double size; /* of f, so far */
} integrand;

static rdc_status sample_integrand(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                                   const double *y, double *values) {
  integrand *own = (integrand *)self;
  double *f = rdc_alloc_matrix(cx, 1, (size_t)count);
  (void)x;
  RDC_TRY(cx->status);
  RDC_TRY(rdc_sample(cx, own->f, count, y, NULL, f));
  RDC_TRY(rdc_sample(cx, own->phi, count, y, NULL, values));
  own->size = fmax(own->size, rdc_largest(count, f));
  for (int k = 0; k < count; k++) values[k] = f[k] == 0 && isinf(values[k]) ? 0 : values[k] * f[k];
  rdc_free(cx, f);
  return RDC_OK;
}

static rdc_status enclose_integrand(rdc_sampler *self, rdc_context *cx, const rdc_box *box,
                                    rdc_enclosure *enclosure) {
  const integrand *own = (integrand *)self;
  RDC_TRY(own->phi->enclose(own->phi, cx,
                            &(rdc_box){.range = {box->range[1]}, .gap = {box->gap[1]}}, enclosure));
  *enclosure = rdc_enclose_product(*enclosure, (rdc_enclosure){.range = {-own->size, own->size}});
  return RDC_OK;
}

/* Both are sampled at numbers x, so a graded map, which reaches between those, is of no use. */
rdc_status rdc_integral(rdc_context *cx, const rdc_interpolant *f, rdc_sampler *values,
                        rdc_sampler *phi, double *integral) {
  integrand own = {
      {.name = "the integrand", .metered = true, .points = sample_integrand}, values, phi, 0};
  if (phi->enclose) own.sampler.enclose = enclose_integrand;
  rdc_domain domain =
      f->domain.grading ? rdc_domain_of(f->domain.a, f->domain.b, (rdc_breaks){0}) : f->domain;
  rdc_kernel kernel;
  rdc_quadrature q;
  rdc_edges edges;
  double error;
  RDC_TRY(rdc_kernel_of_integrand(cx, domain, (rdc_weight){0, 0}, &own.sampler, &kernel));
  RDC_TRY(rdc_quadrature_init(cx, &kernel, &q));
  RDC_TRY(rdc_edges_of(cx, &domain, kernel.breaks, f, &edges));
  q.tolerance.relative = RDC_FULL_ACCURACY;
  cx->max_evaluations = BUDGET;
  rdc_status status = rdc_integrate(&q, edges, 1, &(double){NAN}, integral, &error);
  if (status == RDC_BUDGET)
    return rdc_fail(
        cx, status,
        "the integrand is too rough or oscillatory to integrate within the limit of %.0e values",
        BUDGET);
  RDC_TRY(status);
  if (!isfinite(*integral)) return rdc_fail(cx, RDC_INVALID, "the integral overflows a double");
  if (error <= RDC_LEAST_ACCURACY * fmax(fabs(*integral), q.largest_term)) return RDC_OK;
  return rdc_fail_inaccurate(&q, "integral", error);
}

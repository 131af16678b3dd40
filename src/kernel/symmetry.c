#include "kernel/symmetry.h"

#include "approx/resolution.h"

/* The points are moved off an even grid, on which a periodic kernel could look symmetric, by so
 * little that three more than the sampling density still keep its promise. */
enum { POINTS = RDC_SAMPLING_DENSITY + 3 };
static const double JITTER = 0.01;

/* Relative to the kernel: what rounding does to a formula that treats x and y differently. */
static const double ROUNDING = 1e-12;

rdc_status rdc_looks_symmetric(rdc_context *cx, const rdc_kernel *kernel, const rdc_domain *domain,
                               bool *symmetric) {
  double x[POINTS], *h = rdc_alloc_matrix(cx, POINTS, POINTS), largest = 0, apart = 0;
  RDC_TRY(cx->status);
  rdc_scatter(POINTS, &(uint64_t){1}, x);
  for (int i = 0; i < POINTS; i++)
    x[i] = rdc_domain_x(domain, domain->lo +
                                    rdc_domain_length(domain) * (i + 0.5 + JITTER * x[i]) / POINTS);
  RDC_TRY(rdc_sample_grid(cx, kernel->formula, (rdc_grid){POINTS, POINTS, x, x}, h));
  for (int i = 0; i < POINTS; i++)
    for (int j = 0; j < i; j++) {
      largest = fmax(largest, fabs(h[i * POINTS + j]));
      apart = fmax(apart, fabs(h[i * POINTS + j] - h[j * POINTS + i]));
    }
  *symmetric = apart <= ROUNDING * largest;
  rdc_free(cx, h);
  return RDC_OK;
}

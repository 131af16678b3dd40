#include "equation/hammerstein.h"

#include "base/vector.h"
#include "linalg/solver.h"

static rdc_status apply(const rdc_fixed_point *self, rdc_context *cx, const double *f,
                        double *image) {
  const rdc_discrete *discrete = ((const rdc_hammerstein *)self)->discrete;
  double *density = rdc_alloc_matrix(cx, 1, (size_t)discrete->density_size);
  RDC_TRY(cx->status);
  RDC_TRY(rdc_linearise(cx, discrete, f, density, NULL));
  RDC_TRY(rdc_discrete_apply(cx, discrete, density, image));
  rdc_free(cx, density);
  return RDC_OK;
}

static rdc_status solve(const rdc_fixed_point *self, rdc_context *cx, double s, const double *f,
                        double *v) {
  const rdc_discrete *discrete = ((const rdc_hammerstein *)self)->discrete;
  double *slope = rdc_alloc_matrix(cx, 1, (size_t)discrete->density_size);
  RDC_TRY(cx->status);
  RDC_TRY(rdc_linearise(cx, discrete, f, NULL, slope));
  rdc_scale(discrete->density_size, s, slope);
  rdc_linearisation linear = rdc_linearisation_of(discrete, slope);
  RDC_TRY(rdc_linear_solve(cx, &linear.op, 1, v, NULL));
  rdc_free(cx, slope);
  return RDC_OK;
}

rdc_hammerstein rdc_hammerstein_of(const rdc_discrete *discrete, const double *g) {
  return (rdc_hammerstein){{discrete->size, g, apply, solve}, discrete};
}

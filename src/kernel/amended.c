#include "kernel/amended.h"

#include "base/vector.h"

static rdc_status sample_points(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                                const double *y, double *values) {
  rdc_amended *own = (rdc_amended *)self;
  RDC_TRY(rdc_sample(cx, own->formula, count, x, y, values));
  for (int k = 0; k < count; k++) RDC_TRY(own->amend(own, cx, x[k], 1, y + k, values + k));
  return RDC_OK;
}

static rdc_status sample_grid(rdc_sampler *self, rdc_context *cx, rdc_grid grid, double *values) {
  rdc_amended *own = (rdc_amended *)self;
  RDC_TRY(rdc_sample_grid(cx, own->formula, grid, values));
  for (int i = 0; i < grid.rows; i++)
    RDC_TRY(own->amend(own, cx, grid.x[i], grid.columns, grid.y, values + rdc_at(i, grid.columns)));
  return RDC_OK;
}

rdc_amended rdc_amended_of(rdc_sampler *formula, rdc_amend *amend) {
  return (rdc_amended){
      {.name = formula->name, .points = sample_points, .grid = sample_grid}, formula, amend};
}

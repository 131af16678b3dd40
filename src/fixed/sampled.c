#include "fixed/sampled.h"

#include "base/vector.h"

enum { SLAB = 1 << 21 }; /* samples: enough to be worth threads, few enough to stay in cache */

/* The solver's working memory, and half as much again for the smallest slab and the nodes. */
static const double LEAST_MEMORY = 1.5;

rdc_status rdc_sampled_fits(rdc_context *cx, int rows, int columns, bool dense) {
  double samples = (double)rows * columns;
  RDC_TRY(rdc_require_evaluations(cx, samples));
  return rdc_require_memory(cx, LEAST_MEMORY * rdc_working_bytes(rows) +
                                    (dense ? sizeof(double) * samples + rdc_dense_bytes(rows) : 0));
}

/* A sample that is not finite spoils its row of any product, so that is where it is looked for: a
 * pass of its own would cost as much as the product. Row i of H is held as row `held`. */
static rdc_status fail_in_row(rdc_context *cx, const rdc_sampled_operator *own, int i, int held) {
  const double *row = own->samples.at + rdc_at(held, own->samples.stride);
  int j = rdc_first_not_finite(own->grid.columns, row);
  if (j < 0) return rdc_fail(cx, RDC_INVALID, "the integral overflows a double");
  rdc_fail_not_finite(cx, own->kernel->name, row[j], own->grid.x[i], own->grid.y + j);
  if (own->grid.x[i] != own->grid.y[j]) return cx->status;
  return rdc_fail(cx, RDC_NOT_FINITE,
                  "%s; the methods 'adaptive' and 'rc' step around the diagonal", cx->message);
}

/* out += H v */
static rdc_status add_images(rdc_context *cx, const rdc_sampled_operator *own, int count,
                             const double *v, double *out) {
  rdc_grid grid = own->grid;
  for (int first = 0; first < grid.rows; first += own->samples.rows) {
    rdc_matrix slab = own->samples;
    slab.rows = rdc_min(slab.rows, grid.rows - first);
    if (own->samples.rows < grid.rows)
      RDC_TRY(rdc_sample_grid(
          cx, own->kernel, (rdc_grid){slab.rows, grid.columns, grid.x + first, grid.y}, slab.at));
    RDC_TRY(rdc_add_images(cx, slab, count, v, grid.columns, out + first, grid.rows));
    int i = rdc_first_not_finite(slab.rows, out + first);
    if (i >= 0) return fail_in_row(cx, own, first + i, i);
  }
  return RDC_OK;
}

static void scale_columns(const rdc_sampled_operator *own, int rows, double *a) {
  for (int i = 0; i < rows; i++)
    rdc_weigh(own->grid.rows, own->diagonal, a + rdc_at(i, own->grid.rows));
}

static rdc_status apply(const rdc_operator *self, rdc_context *cx, int count, const double *v,
                        double *out) {
  const rdc_sampled_operator *own = (const rdc_sampled_operator *)self;
  int size = self->rows;
  double *weighed = rdc_alloc_matrix(cx, (size_t)count, (size_t)size);
  RDC_TRY(cx->status);
  rdc_copy(count * size, v, out);
  scale_columns(own, count, out);
  if (own->transform)
    RDC_TRY(own->transform(own, cx, count, out, weighed));
  else
    rdc_copy(count * size, out, weighed);
  rdc_fill(count * size, 0, out);
  RDC_TRY(add_images(cx, own, count, weighed, out));
  rdc_free(cx, weighed);
  return RDC_OK;
}

static rdc_status form(const rdc_operator *self, rdc_context *cx, double *a) {
  const rdc_sampled_operator *own = (const rdc_sampled_operator *)self;
  int size = self->rows;
  for (int i = 0; i < size; i++) {
    if (own->add_product)
      rdc_fill(size, 0, a + rdc_at(i, size));
    else
      rdc_copy(size, own->samples.at + rdc_at(i, size), a + rdc_at(i, size));
  }
  if (own->add_product) RDC_TRY(own->add_product(own, cx, a));
  scale_columns(own, size, a);
  for (int i = 0; i < size; i++)
    if (rdc_first_not_finite(size, a + rdc_at(i, size)) >= 0) return fail_in_row(cx, own, i, i);
  return RDC_OK;
}

rdc_status rdc_sampled_init(rdc_context *cx, rdc_sampled_operator *own) {
  rdc_grid grid = own->grid;
  double room =
      (cx->max_memory - cx->bytes - rdc_working_bytes(grid.rows)) / sizeof(double) / grid.columns;
  int held =
      room >= grid.rows ? grid.rows : (int)fmax(1, fmin(room / 2, (double)SLAB / grid.columns));
  own->op = (rdc_operator){grid.rows, grid.rows, apply, held == grid.rows ? form : NULL, 0};
  own->samples = (rdc_matrix){rdc_alloc_matrix(cx, (size_t)held, (size_t)grid.columns), held,
                              grid.columns, grid.columns};
  RDC_TRY(cx->status);
  return held == grid.rows ? rdc_sample_grid(cx, own->kernel, grid, own->samples.at) : RDC_OK;
}

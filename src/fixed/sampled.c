#include "fixed/sampled.h"

#include "base/vector.h"

enum { SLAB = 1 << 21 }; /* samples: enough to be worth threads, few enough to stay in cache */

/* How many more samples fit in max_memory. */
static double room_for_samples(const rdc_context *cx, double reserved) {
  return (cx->max_memory - cx->bytes - reserved) / sizeof(double);
}

static int rows_of_slab(const rdc_sampled_operator *own, double room) {
  return (int)fmax(1, fmin(fmin(room / 2, SLAB) / own->columns->count, own->op.rows));
}

static rdc_status fill_at_once(const rdc_sampled_operator *own, rdc_context *cx, int first,
                               int count, double *h) {
  rdc_grid grid = {count, own->columns->count, own->x + first, own->columns->y};
  return rdc_sample_grid(cx, own->kernel, grid, h);
}

static rdc_status fill_by_slabs(const rdc_sampled_operator *own, rdc_context *cx, int first,
                                int count, double *h) {
  int step = rows_of_slab(own, room_for_samples(cx, 0));
  for (int i = 0; i < count; i += step)
    RDC_TRY(fill_at_once(own, cx, first + i, rdc_min(step, count - i),
                         h + rdc_at(i, own->columns->count)));
  return RDC_OK;
}

/* A sample that is not finite spoils its row of any product, so that is where it is looked for: a
 * pass of its own would cost as much as the product. Row i of H is held as row `held`. */
static rdc_status fail_in_row(rdc_context *cx, const rdc_sampled_operator *own, int i, int held) {
  const double *row = own->samples.at + rdc_at(held, own->samples.stride), *y = own->columns->y;
  int j = rdc_first_not_finite(own->columns->count, row);
  if (j < 0) return rdc_fail(cx, RDC_INVALID, "the integral overflows a double");
  rdc_fail_not_finite(cx, own->kernel->name, row[j], own->x[i], y + j);
  if (own->x[i] != y[j]) return cx->status;
  return rdc_fail(cx, RDC_NOT_FINITE,
                  "%s; the methods 'adaptive' and 'rc' step around the diagonal", cx->message);
}

/* out += H v */
static rdc_status add_images(rdc_context *cx, const rdc_sampled_operator *own, int count,
                             const double *v, double *out) {
  int rows = own->op.rows;
  for (int first = 0; first < rows; first += own->samples.rows) {
    rdc_matrix slab = own->samples;
    slab.rows = rdc_min(slab.rows, rows - first);
    if (!own->op.form) RDC_TRY(own->fill(own, cx, first, slab.rows, slab.at));
    RDC_TRY(rdc_add_images(cx, slab, count, v, slab.columns, out + first, rows));
    int i = rdc_first_not_finite(slab.rows, out + first);
    if (i >= 0) return fail_in_row(cx, own, first + i, i);
  }
  return RDC_OK;
}

static rdc_status apply(const rdc_operator *self, rdc_context *cx, int count, const double *v,
                        double *out) {
  const rdc_sampled_operator *own = (const rdc_sampled_operator *)self;
  const rdc_columns *columns = own->columns;
  int nodes = columns->nodes, more = columns->transform ? columns->count : 0;
  double *weighed = rdc_alloc_matrix(cx, (size_t)count, (size_t)nodes + (size_t)more);
  RDC_TRY(cx->status);
  double *transformed = more ? weighed + rdc_at(count, nodes) : weighed;
  for (int k = 0; k < count; k++) {
    rdc_copy(nodes, v + rdc_at(k, self->columns), weighed + rdc_at(k, nodes));
    rdc_weigh(nodes, columns->diagonal, weighed + rdc_at(k, nodes));
  }
  if (more) RDC_TRY(columns->transform(columns, cx, count, weighed, transformed));
  rdc_fill(count * self->rows, 0, out);
  RDC_TRY(add_images(cx, own, count, transformed, out));
  rdc_free(cx, weighed);
  return RDC_OK;
}

static rdc_status form(const rdc_operator *self, rdc_context *cx, double *a) {
  const rdc_sampled_operator *own = (const rdc_sampled_operator *)self;
  const rdc_columns *columns = own->columns;
  int size = self->columns, copied = columns->add_product ? 0 : columns->count;
  for (int i = 0; i < self->rows; i++) {
    rdc_copy(copied, own->samples.at + rdc_at(i, copied), a + rdc_at(i, size));
    rdc_fill(size - copied, 0, a + rdc_at(i, size) + copied);
  }
  if (columns->add_product) RDC_TRY(columns->add_product(columns, cx, own->samples, a));
  for (int i = 0; i < self->rows; i++) {
    rdc_weigh(columns->nodes, columns->diagonal, a + rdc_at(i, size));
    if (rdc_first_not_finite(size, a + rdc_at(i, size)) >= 0) return fail_in_row(cx, own, i, i);
  }
  return RDC_OK;
}

rdc_sampled_operator rdc_sampled_operator_of(rdc_sampler *kernel, bool divided, int rows,
                                             const double *x, int size,
                                             const rdc_columns *columns) {
  return (rdc_sampled_operator){.op = {rows, size, apply, .defect = columns->defect},
                                .columns = columns,
                                .x = x,
                                .kernel = kernel,
                                .fill = divided ? fill_by_slabs : fill_at_once};
}

static double samples_of(const rdc_sampled_operator *own) {
  return (double)own->op.rows * own->columns->count;
}

static rdc_status hold(rdc_context *cx, rdc_sampled_operator *own) {
  int rows = own->op.rows, count = own->columns->count;
  own->samples =
      (rdc_matrix){rdc_alloc_matrix(cx, (size_t)rows, (size_t)count), rows, count, count};
  RDC_TRY(cx->status);
  own->op.form = form;
  return own->fill(own, cx, 0, rows, own->samples.at);
}

rdc_status rdc_hold_samples(rdc_context *cx, double reserved, int count,
                            rdc_sampled_operator *const *all) {
  double room = room_for_samples(cx, reserved), total = 0, largest = 0, *slab = NULL;
  for (int k = 0; k < count; k++) {
    total += samples_of(all[k]);
    largest = fmax(largest, (double)rows_of_slab(all[k], room) * all[k]->columns->count);
  }
  if (total > room) slab = rdc_alloc_matrix(cx, 1, (size_t)largest);
  RDC_TRY(cx->status);
  for (int k = 0; k < count; k++) {
    int columns = all[k]->columns->count;
    all[k]->samples = (rdc_matrix){slab, rows_of_slab(all[k], room), columns, columns};
    if (!slab || samples_of(all[k]) <= room_for_samples(cx, reserved)) RDC_TRY(hold(cx, all[k]));
  }
  return RDC_OK;
}

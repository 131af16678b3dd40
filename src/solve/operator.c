#include "solve/operator.h"

#include "base/threads.h"
#include "base/vector.h"

enum { SLAB = 1 << 21 }; /* samples: enough to be worth threads, few enough to stay in cache */

static double working_bytes(int rows) {
  return sizeof(double) * RDC_WORKING_VECTORS * (double)rows;
}

/* A itself, and T beside it while it is formed. */
static double dense_bytes(int rows) { return sizeof(double) * 2.0 * rows * rows; }

rdc_status rdc_operator_fits(rdc_context *cx, int rows, int columns, bool dense) {
  double samples = (double)rows * columns;
  RDC_TRY(rdc_require_evaluations(cx, samples));
  return rdc_require_memory(cx, 1.5 * working_bytes(rows) +
                                    (dense ? sizeof(double) * samples + dense_bytes(rows) : 0));
}

rdc_status rdc_operator_sample(rdc_context *cx, rdc_operator *op) {
  rdc_grid grid = op->grid;
  double room =
      (cx->max_memory - cx->bytes - working_bytes(grid.rows)) / sizeof(double) / grid.columns;
  op->stride = grid.columns;
  op->held =
      room >= grid.rows ? grid.rows : (int)fmax(1, fmin(room / 2, (double)SLAB / grid.columns));
  op->samples = rdc_alloc_matrix(cx, (size_t)op->held, (size_t)grid.columns);
  RDC_TRY(cx->status);
  return op->held == grid.rows ? rdc_sample_grid(cx, op->kernel, grid, op->samples) : RDC_OK;
}

rdc_operator rdc_operator_of_matrix(int size, double *a, int stride) {
  return (rdc_operator){
      .grid = {size, size, NULL, NULL}, .samples = a, .held = size, .stride = stride};
}

/* A sample that is not finite spoils its row of any product, so that is where it is looked for:
 * a pass of its own would cost as much as the product. `row` is row i of H. */
static rdc_status fail_in_row(rdc_context *cx, const rdc_operator *op, int i, const double *row) {
  int j = rdc_first_not_finite(op->grid.columns, row);
  if (j < 0 || !op->kernel) return rdc_fail(cx, RDC_INVALID, "the integral overflows a double");
  rdc_fail_not_finite(cx, op->kernel->name, row[j], op->grid.x[i], op->grid.y + j);
  if (op->grid.x[i] != op->grid.y[j]) return cx->status;
  return rdc_fail(cx, RDC_NOT_FINITE,
                  "%s; the methods 'adaptive' and 'rc' step around the diagonal", cx->message);
}

typedef struct {
  const rdc_operator *op;
  int count;
  const double *v;
  double *out; /* at the first of the rows that are held */
} product;

static void multiply_rows(void *state, int worker, int begin, int end) {
  const product *job = state;
  const rdc_operator *op = job->op;
  (void)worker;
  for (int i = begin; i < end; i++)
    for (int k = 0; k < job->count; k++)
      job->out[rdc_at(k, op->grid.rows) + i] =
          rdc_dot(op->grid.columns, op->samples + rdc_at(i, op->stride),
                  job->v + rdc_at(k, op->grid.columns));
}

/* out = H v */
static rdc_status multiply(rdc_context *cx, const rdc_operator *op, int count, const double *v,
                           double *out) {
  for (int first = 0; first < op->grid.rows; first += op->held) {
    int rows = rdc_min(op->held, op->grid.rows - first);
    if (op->held < op->grid.rows)
      RDC_TRY(rdc_sample_grid(cx, op->kernel,
                              (rdc_grid){rows, op->grid.columns, op->grid.x + first, op->grid.y},
                              op->samples));
    product job = {op, count, v, out + first};
    double work = 0.25 * count * rows * op->grid.columns;
    rdc_parallel(rdc_workers(cx, work), rows, multiply_rows, &job);
    int i = rdc_first_not_finite(rows, out + first);
    if (i >= 0) return fail_in_row(cx, op, first + i, op->samples + rdc_at(i, op->stride));
    RDC_TRY(rdc_tick(cx, work));
  }
  return RDC_OK;
}

static void scale_columns(const rdc_operator *op, int rows, double *a) {
  int size = op->grid.rows;
  for (int i = 0; op->diagonal && i < rows; i++)
    for (int j = 0; j < size; j++) a[rdc_at(i, size) + j] *= op->diagonal[j];
}

rdc_status rdc_operator_apply(rdc_context *cx, const rdc_operator *op, int count, const double *v,
                              double *out) {
  int size = op->grid.rows;
  double *weighed = rdc_alloc_matrix(cx, (size_t)count, (size_t)size);
  RDC_TRY(cx->status);
  rdc_copy(count * size, v, out);
  scale_columns(op, count, out);
  if (op->transform)
    RDC_TRY(op->transform(op, cx, count, out, weighed));
  else
    rdc_copy(count * size, out, weighed);
  RDC_TRY(multiply(cx, op, count, weighed, out));
  rdc_free(cx, weighed);
  return RDC_OK;
}

bool rdc_operator_can_form(const rdc_context *cx, const rdc_operator *op) {
  int size = op->grid.rows;
  return op->held == size &&
         cx->bytes + dense_bytes(size) + working_bytes(size) / 2 <= cx->max_memory;
}

rdc_status rdc_operator_matrix(rdc_context *cx, const rdc_operator *op, double **a) {
  int size = op->grid.rows;
  if (op->held < size)
    return rdc_fail(cx, RDC_BUDGET, "the matrix of order %d does not fit in max_memory = %.0f",
                    size, cx->max_memory);
  *a = rdc_alloc_matrix(cx, (size_t)size, (size_t)size);
  RDC_TRY(cx->status);
  if (op->form)
    RDC_TRY(op->form(op, cx, *a));
  else
    for (int i = 0; i < size; i++)
      rdc_copy(size, op->samples + rdc_at(i, op->stride), *a + rdc_at(i, size));
  scale_columns(op, size, *a);
  for (int i = 0; i < size; i++)
    if (rdc_first_not_finite(size, *a + rdc_at(i, size)) >= 0)
      return fail_in_row(cx, op, i, op->samples + rdc_at(i, op->stride));
  return RDC_OK;
}

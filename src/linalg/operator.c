#include "linalg/operator.h"

#include "base/vector.h"
#include "linalg/scalar.h"

/* Enough for the Krylov vectors of an equation of the second kind, which needs few products. */
enum { WORKING_VECTORS = 128 };

double rdc_working_bytes(int size) { return sizeof(double) * WORKING_VECTORS * (double)size; }

/* The matrix itself, and as much again while it is formed. */
double rdc_dense_bytes(int size) { return sizeof(double) * 2.0 * size * size; }

bool rdc_operator_can_form(const rdc_context *cx, const rdc_operator *op) {
  double bytes = rdc_dense_bytes(op->rows) / rdc_parts_of(op) + rdc_working_bytes(op->rows) / 2;
  return op->form && cx->bytes + bytes <= cx->max_memory;
}

/* From the rows of [B -C] to those of B + iC. */
static rdc_status interleave(rdc_context *cx, int n, double *a) {
  double *halves = rdc_alloc_matrix(cx, 2, (size_t)n);
  RDC_TRY(cx->status);
  for (int i = 0; i < n; i++) {
    rdc_copy(2 * n, a, halves);
    for (int j = 0; j < n; j++, a += 2) a[0] = halves[j], a[1] = -halves[n + j];
  }
  rdc_free(cx, halves);
  return RDC_OK;
}

rdc_status rdc_operator_matrix(rdc_context *cx, const rdc_operator *op, double **a) {
  *a = NULL;
  if (!op->form)
    return rdc_fail(cx, RDC_BUDGET, "the matrix of order %d does not fit in max_memory = %.0f",
                    rdc_order_of(op), cx->max_memory);
  *a = rdc_alloc_matrix(cx, (size_t)rdc_order_of(op), (size_t)op->columns);
  RDC_TRY(cx->status);
  RDC_TRY(op->form(op, cx, *a));
  return op->is_complex ? interleave(cx, rdc_order_of(op), *a) : RDC_OK;
}

rdc_status rdc_operator_traces(rdc_context *cx, const rdc_operator *op,
                               long double complex traces[2]) {
  int n = rdc_order_of(op), parts = rdc_parts_of(op);
  double *a;
  RDC_TRY(rdc_operator_matrix(cx, op, &a));
  traces[0] = traces[1] = 0;
  for (int i = 0; a && i < n; i++) {
    double complex sum = 0;
    for (int j = 0; j < n; j++)
      sum += rdc_product(parts, rdc_scalar_at(parts, a, rdc_at(i, n) + j),
                         rdc_scalar_at(parts, a, rdc_at(j, n) + i));
    traces[0] += rdc_scalar_at(parts, a, rdc_at(i, n) + i), traces[1] += sum;
  }
  rdc_free(cx, a);
  return RDC_OK;
}

static rdc_status apply_dense(const rdc_operator *self, rdc_context *cx, int count, const double *v,
                              double *out) {
  rdc_fill(count * self->rows, 0, out);
  RDC_TRY(rdc_add_images(cx, ((const rdc_dense_operator *)self)->matrix, count, v, self->columns,
                         out, self->rows));
  if (rdc_first_not_finite(self->rows, out) < 0) return RDC_OK;
  return rdc_fail(cx, RDC_INVALID, "the integral overflows a double");
}

static rdc_status form_dense(const rdc_operator *self, rdc_context *cx, double *a) {
  rdc_matrix matrix = ((const rdc_dense_operator *)self)->matrix;
  (void)cx;
  for (int i = 0; i < matrix.rows; i++)
    rdc_copy(matrix.columns, matrix.at + rdc_at(i, matrix.stride), a + rdc_at(i, matrix.columns));
  return RDC_OK;
}

rdc_dense_operator rdc_dense_operator_of(rdc_matrix matrix) {
  return (rdc_dense_operator){
      {matrix.rows, matrix.columns, .apply = apply_dense, .form = form_dense}, matrix};
}

rdc_status rdc_apply_by_window(const rdc_operator *self, rdc_context *cx, int count,
                               const double *v, double *out) {
  rdc_window whole = rdc_whole_window(self->rows, self->columns, false, count, v, out);
  for (int k = 0; k < count; k++) rdc_fill(self->rows, 0, out + rdc_at(k, self->rows));
  return self->add_window(self, cx, &whole);
}

static rdc_status apply_balanced(const rdc_operator *self, rdc_context *cx, int count,
                                 const double *v, double *out) {
  const rdc_balanced_operator *own = (const rdc_balanced_operator *)self;
  int n = self->rows;
  double *weighed = rdc_alloc_matrix(cx, (size_t)count, (size_t)n);
  RDC_TRY(cx->status);
  rdc_copy(count * n, v, weighed);
  for (int k = 0; k < count; k++) rdc_weigh(n, own->d, weighed + rdc_at(k, n));
  RDC_TRY(own->inner->apply(own->inner, cx, count, weighed, out));
  for (int k = 0; k < count; k++)
    for (int i = 0; i < n; i++) out[rdc_at(k, n) + i] /= own->d[i];
  rdc_free(cx, weighed);
  return RDC_OK;
}

static rdc_status form_balanced(const rdc_operator *self, rdc_context *cx, double *a) {
  const rdc_balanced_operator *own = (const rdc_balanced_operator *)self;
  int n = self->rows;
  RDC_TRY(own->inner->form(own->inner, cx, a));
  for (int i = 0; i < rdc_order_of(self); i++)
    for (int j = 0; j < n; j++) a[rdc_at(i, n) + j] *= own->d[j] / own->d[i];
  return RDC_OK;
}

static rdc_status add_balanced_window(const rdc_operator *self, rdc_context *cx,
                                      const rdc_window *window) {
  const rdc_balanced_operator *own = (const rdc_balanced_operator *)self;
  bool back = window->transposed;
  rdc_range from = back ? window->rows : window->columns,
            to = back ? window->columns : window->rows;
  int n = rdc_range_size(from), m = rdc_range_size(to);
  double *v = RDC_NEW(cx, double, rdc_at(window->count, n + m));
  RDC_TRY(cx->status);
  double *image = v + rdc_at(window->count, n);
  const double *before = own->d + from.first, *after = own->d + to.first;
  for (int k = 0; k < window->count; k++)
    for (int j = 0; j < n; j++)
      v[rdc_at(k, n) + j] =
          window->v[rdc_at(k, window->v_stride) + j] * (back ? 1 / before[j] : before[j]);
  RDC_TRY(own->inner->add_window(
      own->inner, cx,
      &(rdc_window){window->rows, window->columns, back, window->count, v, n, image, m}));
  for (int k = 0; k < window->count; k++)
    for (int i = 0; i < m; i++)
      window->out[rdc_at(k, window->out_stride) + i] +=
          image[rdc_at(k, m) + i] * (back ? after[i] : 1 / after[i]);
  rdc_free(cx, v);
  return RDC_OK;
}

static bool is_balanced_zero(const rdc_operator *self, rdc_range rows, rdc_range columns) {
  const rdc_operator *inner = ((const rdc_balanced_operator *)self)->inner;
  return inner->is_zero(inner, rows, columns);
}

rdc_balanced_operator rdc_balanced_operator_of(const rdc_operator *inner, const double *d) {
  rdc_operator op = *inner;
  op.add_window = inner->add_window ? add_balanced_window : NULL;
  op.is_zero = inner->is_zero ? is_balanced_zero : NULL;
  op.apply = apply_balanced, op.form = inner->form ? form_balanced : NULL;
  return (rdc_balanced_operator){op, inner, d};
}

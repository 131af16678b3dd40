#include "linalg/operator.h"

#include "base/vector.h"

/* Enough for the Krylov vectors of an equation of the second kind, which needs few products. */
enum { WORKING_VECTORS = 128 };

double rdc_working_bytes(int size) { return sizeof(double) * WORKING_VECTORS * (double)size; }

/* The matrix itself, and as much again while it is formed. */
double rdc_dense_bytes(int size) { return sizeof(double) * 2.0 * size * size; }

bool rdc_operator_can_form(const rdc_context *cx, const rdc_operator *op) {
  return op->form &&
         cx->bytes + rdc_dense_bytes(op->rows) + rdc_working_bytes(op->rows) / 2 <= cx->max_memory;
}

rdc_status rdc_operator_matrix(rdc_context *cx, const rdc_operator *op, double **a) {
  *a = NULL;
  if (!op->form)
    return rdc_fail(cx, RDC_BUDGET, "the matrix of order %d does not fit in max_memory = %.0f",
                    op->rows, cx->max_memory);
  *a = rdc_alloc_matrix(cx, (size_t)op->rows, (size_t)op->columns);
  RDC_TRY(cx->status);
  return op->form(op, cx, *a);
}

rdc_status rdc_operator_traces(rdc_context *cx, const rdc_operator *op, long double traces[2]) {
  int n = op->rows;
  double *a;
  RDC_TRY(rdc_operator_matrix(cx, op, &a));
  traces[0] = traces[1] = 0;
  for (int i = 0; a && i < n; i++) {
    double sum = 0;
    for (int j = 0; j < n; j++) sum += a[rdc_at(i, n) + j] * a[rdc_at(j, n) + i];
    traces[0] += a[rdc_at(i, n) + i], traces[1] += sum;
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
  return (rdc_dense_operator){{matrix.rows, matrix.columns, apply_dense, form_dense, 0}, matrix};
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
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) a[rdc_at(i, n) + j] *= own->d[j] / own->d[i];
  return RDC_OK;
}

rdc_balanced_operator rdc_balanced_operator_of(const rdc_operator *inner, const double *d) {
  rdc_operator op = {inner->rows, inner->columns, apply_balanced,
                     inner->form ? form_balanced : NULL, inner->defect};
  return (rdc_balanced_operator){op, inner, d};
}

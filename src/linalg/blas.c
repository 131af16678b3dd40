#include "linalg/blas.h"

#include <cblas.h>

#include "base/threads.h"
#include "base/vector.h"

/* With fewer vectors the time goes on reading the matrix, which the BLAS would first copy. With
 * fewer multiply-adds it goes on waking the BLAS's threads. */
static const double BLAS_VECTORS = 6, BLAS_SIZE = 1e5;

typedef struct {
  rdc_matrix a;
  int count, v_stride, out_stride;
  const double *v;
  double *out;
} images;

static void multiply_rows(void *state, int worker, int begin, int end) {
  const images *job = state;
  (void)worker;
  for (int i = begin; i < end; i++)
    for (int k = 0; k < job->count; k++)
      job->out[rdc_at(k, job->out_stride) + i] += rdc_dot(
          job->a.columns, job->a.at + rdc_at(i, job->a.stride), job->v + rdc_at(k, job->v_stride));
}

rdc_status rdc_add_images(rdc_context *cx, rdc_matrix a, int count, const double *v, int v_stride,
                          double *out, int out_stride) {
  double size = (double)count * a.rows * a.columns;
  if (count >= BLAS_VECTORS && size > BLAS_SIZE) {
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, count, a.rows, a.columns, 1, v, v_stride,
                a.at, a.stride, 1, out, out_stride);
    return rdc_tick(cx, RDC_BLAS_WORK * size);
  }
  images job = {a, count, v_stride, out_stride, v, out};
  rdc_parallel(rdc_workers(cx, RDC_LOOP_WORK * size), a.rows, multiply_rows, &job);
  return rdc_tick(cx, RDC_LOOP_WORK * size);
}

void rdc_add_product(rdc_matrix a, int columns, const double *b, double *c) {
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, a.rows, columns, a.columns, 1, a.at,
              a.stride, b, columns, 1, c, columns);
}

#include "linalg/blas.h"

#include <cblas.h>

#include "base/simd.h"
#include "base/threads.h"
#include "base/vector.h"

/* With fewer passes over each row the time goes on reading the matrix, which the BLAS would first
 * copy. With fewer multiply-adds it goes on waking the BLAS's threads. */
static const double BLAS_PASSES = 4, BLAS_SIZE = 1e5;

static const double BLAS_STEP = 2e9; /* multiply-adds in one call: under a tenth of a second */

typedef struct {
  rdc_matrix a;
  int count, v_stride, out_stride;
  const double *v;
  double *out;
} images;

/* Two rows times four vectors. One sum alone would wait for each of its additions, and one row for
 * the vectors to be read. */
enum { ROWS = 2, VECTORS = 4, STRIP = 4 };

RDC_VECTORISED static void multiply_tile(const images *job, int i, int k) {
  const double *r = job->a.at + rdc_at(i, job->a.stride), *s = r + job->a.stride;
  const double *v = job->v + rdc_at(k, job->v_stride), *w = v + job->v_stride;
  const double *x = w + job->v_stride, *y = x + job->v_stride;
  double rv = 0, rw = 0, rx = 0, ry = 0, sv = 0, sw = 0, sx = 0, sy = 0;
  int n = job->a.columns;
#pragma omp simd reduction(+ : rv, rw, rx, ry, sv, sw, sx, sy)
  for (int j = 0; j < n; j++) {
    rv += r[j] * v[j], rw += r[j] * w[j], rx += r[j] * x[j], ry += r[j] * y[j];
    sv += s[j] * v[j], sw += s[j] * w[j], sx += s[j] * x[j], sy += s[j] * y[j];
  }
  const double sums[VECTORS][ROWS] = {{rv, sv}, {rw, sw}, {rx, sx}, {ry, sy}};
  for (int j = 0; j < ROWS * VECTORS; j++)
    job->out[rdc_at(k + j / ROWS, job->out_stride) + i + j % ROWS] += sums[j / ROWS][j % ROWS];
}

/* Four rows times one vector, for the same reasons. */
RDC_VECTORISED static void multiply_strip(const images *job, int i, int k) {
  const double *r = job->a.at + rdc_at(i, job->a.stride), *s = r + job->a.stride;
  const double *t = s + job->a.stride, *u = t + job->a.stride,
               *v = job->v + rdc_at(k, job->v_stride);
  double rv = 0, sv = 0, tv = 0, uv = 0, *out = job->out + rdc_at(k, job->out_stride) + i;
  int n = job->a.columns;
#pragma omp simd reduction(+ : rv, sv, tv, uv)
  for (int j = 0; j < n; j++)
    rv += r[j] * v[j], sv += s[j] * v[j], tv += t[j] * v[j], uv += u[j] * v[j];
  out[0] += rv, out[1] += sv, out[2] += tv, out[3] += uv;
}

/* The items are strips, so that a row's sum does not depend on how many workers there are. */
static void multiply_rows(void *state, int worker, int begin, int end) {
  const images *job = state;
  (void)worker;
  for (int i = begin * STRIP; i < end * STRIP; i += STRIP) {
    int rows = rdc_min(STRIP, job->a.rows - i), k = 0;
    for (; rows == STRIP && k + VECTORS <= job->count; k += VECTORS)
      for (int row = i; row < i + STRIP; row += ROWS) multiply_tile(job, row, k);
    for (; rows == STRIP && k < job->count; k++) multiply_strip(job, i, k);
    for (; k < job->count; k++)
      for (int row = i; row < i + rows; row++)
        job->out[rdc_at(k, job->out_stride) + row] +=
            rdc_dot(job->a.columns, job->a.at + rdc_at(row, job->a.stride),
                    job->v + rdc_at(k, job->v_stride));
  }
}

static rdc_status multiply_by_blas(rdc_context *cx, const images *job) {
  rdc_matrix a = job->a;
  double each = (double)job->count * a.columns;
  for (int i = 0, step = (int)fmin(a.rows, ceil(BLAS_STEP / each)); i < a.rows; i += step) {
    int rows = rdc_min(step, a.rows - i);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, job->count, rows, a.columns, 1, job->v,
                job->v_stride, a.at + rdc_at(i, a.stride), a.stride, 1, job->out + i,
                job->out_stride);
    RDC_TRY(rdc_tick(cx, RDC_BLAS_WORK * each * rows));
  }
  return RDC_OK;
}

rdc_status rdc_add_images(rdc_context *cx, rdc_matrix a, int count, const double *v, int v_stride,
                          double *out, int out_stride) {
  int passes = count / VECTORS + count % VECTORS;
  double size = (double)count * a.rows * a.columns;
  images job = {a, count, v_stride, out_stride, v, out};
  if (passes >= BLAS_PASSES && size > BLAS_SIZE) return multiply_by_blas(cx, &job);
  rdc_parallel(rdc_workers(cx, RDC_LOOP_WORK * size), (a.rows + STRIP - 1) / STRIP, multiply_rows,
               &job);
  return rdc_tick(cx, RDC_LOOP_WORK * size);
}

RDC_VECTORISED static void add_four_rows(int n, const double *c, const double *row, int stride,
                                         double *out) {
  const double *r = row, *s = r + stride, *t = s + stride, *u = t + stride;
  double a = c[0], b = c[1], d = c[2], e = c[3];
  RDC_SIMD
  for (int j = 0; j < n; j++) out[j] += (a * r[j] + b * s[j]) + (d * t[j] + e * u[j]);
}

static void combine_columns(void *state, int worker, int begin, int end) {
  const images *job = state;
  (void)worker;
  for (int k = 0; k < job->count; k++) {
    const double *c = job->v + rdc_at(k, job->v_stride), *corner = job->a.at + begin;
    double *out = job->out + rdc_at(k, job->out_stride) + begin;
    int i = 0;
    for (; i + 4 <= job->a.rows; i += 4)
      add_four_rows(end - begin, c + i, corner + rdc_at(i, job->a.stride), job->a.stride, out);
    for (; i < job->a.rows; i++)
      rdc_add_scaled(end - begin, c[i], corner + rdc_at(i, job->a.stride), out);
  }
}

rdc_status rdc_add_combinations(rdc_context *cx, rdc_matrix a, int count, const double *v,
                                int v_stride, double *out, int out_stride) {
  double size = (double)count * a.rows * a.columns;
  if (count >= BLAS_PASSES) {
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, count, a.columns, a.rows, 1, v, v_stride,
                a.at, a.stride, 1, out, out_stride);
    return rdc_tick(cx, RDC_BLAS_WORK * size);
  }
  images job = {a, count, v_stride, out_stride, v, out};
  rdc_parallel(rdc_workers(cx, RDC_LOOP_WORK * size), a.columns, combine_columns, &job);
  return rdc_tick(cx, RDC_LOOP_WORK * size);
}

void rdc_add_product(rdc_matrix a, int columns, const double *b, double *c) {
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, a.rows, columns, a.columns, 1, a.at,
              a.stride, b, columns, 1, c, columns);
}

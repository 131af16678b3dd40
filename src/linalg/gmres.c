/* GMRES (Saad and Schultz), with Givens rotations.
 *
 * A singular system whose right-hand side happens to be consistent converges like any other. So a
 * patternless right-hand side, which cannot be consistent, is solved beside the user's. The runs go
 * in step and share each pass over the samples, which is what a product costs. */
#include "linalg/gmres.h"

#include <lapacke.h>

#include "base/vector.h"

/* Residuals, relative to the right-hand side. A solution is taken to rounding. The patternless run
 * has only to get below its component along a null vector, which is about 1 / sqrt(size). */
static const double TOLERANCE = 1e-15, PATTERNLESS_TOLERANCE = 1e-7;

typedef struct {
  double **basis;
  double *triangle;              /* the rotated Hessenberg matrix, packed by columns */
  double *cosine, *sine, *right; /* the rotations, and the rotated right-hand side */
  size_t capacity;               /* of triangle */
  double scale, tolerance;
  int steps;
  bool done;
} gmres_run;

static rdc_status start(rdc_context *cx, gmres_run *r, int size, int limit, const double *g,
                        double tolerance) {
  *r = (gmres_run){.basis = RDC_NEW(cx, double *, limit + 1),
                   .cosine = RDC_NEW(cx, double, limit),
                   .sine = RDC_NEW(cx, double, limit),
                   .right = RDC_NEW(cx, double, limit + 1),
                   .scale = rdc_largest(size, g)};
  double *v = RDC_NEW(cx, double, size);
  RDC_TRY(cx->status);
  r->done = r->scale == 0;
  if (r->done) return RDC_OK;
  for (int i = 0; i < size; i++) v[i] = g[i] / r->scale;
  r->right[0] = rdc_norm(size, v);
  r->tolerance = tolerance * r->right[0];
  rdc_scale(size, 1 / r->right[0], v);
  r->basis[0] = v;
  return RDC_OK;
}

/* One Arnoldi step, given A times the newest basis vector. */
static rdc_status extend(rdc_context *cx, gmres_run *r, int size, const double *product) {
  int k = r->steps++;
  double *v = r->basis[k + 1] = RDC_NEW(cx, double, size);
  r->triangle = rdc_grow(cx, r->triangle, &r->capacity, rdc_at(k + 1, k + 2) / 2, sizeof(double));
  RDC_TRY(cx->status);
  double *h = r->triangle + rdc_at(k, k + 1) / 2;
  for (int i = 0; i < size; i++) v[i] = r->basis[k][i] - product[i];
  double below = rdc_orthogonalise(size, k + 1, r->basis, v, h);
  if (below > 0) rdc_scale(size, 1 / below, v);
  for (int j = 0; j < k; j++) {
    double upper = r->cosine[j] * h[j] + r->sine[j] * h[j + 1];
    h[j + 1] = r->cosine[j] * h[j + 1] - r->sine[j] * h[j];
    h[j] = upper;
  }
  double length = hypot(h[k], below);
  r->cosine[k] = length > 0 ? h[k] / length : 1;
  r->sine[k] = length > 0 ? below / length : 0;
  h[k] = length;
  r->right[k + 1] = -r->sine[k] * r->right[k];
  r->right[k] *= r->cosine[k];
  r->done = !(fabs(r->right[k + 1]) > r->tolerance);
  return RDC_OK;
}

/* The triangle is the matrix as seen from the Krylov space, so its norms estimate the matrix's. */
static rdc_status measure(rdc_context *cx, const gmres_run *r, rdc_gmres_report *report) {
  if (r->steps == 0) return RDC_OK;
  double *work = RDC_NEW(cx, double, 3 * r->steps), reciprocal = 0;
  int *indices = RDC_NEW(cx, int, r->steps), n = r->steps;
  RDC_TRY(cx->status);
  LAPACKE_dtpcon_work(LAPACK_COL_MAJOR, '1', 'U', 'N', n, r->triangle, &reciprocal, work, indices);
  double norm = 0;
  for (int k = 0; k < n; k++)
    norm = rdc_worse(norm, rdc_sum_abs(k + 1, r->triangle + rdc_at(k, k + 1) / 2));
  report->norm = rdc_worse(report->norm, norm);
  report->inverse_norm = rdc_worse(report->inverse_norm, 1 / (reciprocal * norm));
  return RDC_OK;
}

static void finish(gmres_run *r, int size, double *f) {
  rdc_fill(size, 0, f);
  for (int k = r->steps - 1; k >= 0; k--) {
    const double *column = r->triangle + rdc_at(k, k + 1) / 2;
    double y = r->right[k] / column[k];
    rdc_add_scaled(k, -y, column, r->right);
    rdc_add_scaled(size, y, r->basis[k], f);
  }
  rdc_scale(size, r->scale, f);
}

/* Advances the unfinished runs by one product, and counts those that were. */
static rdc_status step(rdc_context *cx, const rdc_operator *op, int count, gmres_run *runs,
                       double *in, double *out, int *active) {
  int size = op->rows;
  *active = 0;
  for (const gmres_run *r = runs; r < runs + count; r++) {
    if (r->done) continue;
    rdc_copy(size, r->basis[r->steps], in + rdc_at((*active)++, size));
  }
  if (*active > 0) RDC_TRY(op->apply(op, cx, *active, in, out));
  for (gmres_run *r = runs; r < runs + count; r++) {
    if (r->done) continue;
    RDC_TRY(extend(cx, r, size, out));
    out += size;
  }
  return RDC_OK;
}

/* Takes `count` runs that have started as far as they go, and finishes the first `wanted`. */
static rdc_status iterate(rdc_context *cx, const rdc_operator *op, int limit, int count,
                          gmres_run *runs, int wanted, double *f, rdc_gmres_report *report) {
  int size = op->rows, active = 1;
  double *in = rdc_alloc_matrix(cx, (size_t)count, (size_t)size);
  double *out = rdc_alloc_matrix(cx, (size_t)count, (size_t)size);
  RDC_TRY(cx->status);
  for (int products = 0; products < limit && active > 0; products++)
    RDC_TRY(step(cx, op, count, runs, in, out, &active));
  *report = (rdc_gmres_report){.converged = true, .norm = 1};
  for (int k = 0; k < count; k++) {
    report->converged &= runs[k].done;
    RDC_TRY(measure(cx, &runs[k], report));
  }
  for (int k = 0; k < count; k++) {
    if (report->converged && k < wanted) finish(&runs[k], size, f + rdc_at(k, size));
    rdc_free(cx, runs[k].triangle);
  }
  return RDC_OK;
}

rdc_status rdc_gmres(rdc_context *cx, const rdc_operator *op, int limit, int count, double *g,
                     rdc_gmres_report *report) {
  size_t mark = rdc_mark(cx);
  int size = op->rows;
  gmres_run *runs = RDC_NEW(cx, gmres_run, count + 1);
  double *patternless = rdc_alloc_matrix(cx, 1, (size_t)size);
  RDC_TRY(cx->status);
  rdc_scatter(size, &(uint64_t){1}, patternless);
  RDC_TRY(start(cx, &runs[count], size, limit, patternless, PATTERNLESS_TOLERANCE));
  for (int k = 0; k < count; k++)
    RDC_TRY(start(cx, &runs[k], size, limit, g + rdc_at(k, size), TOLERANCE));
  RDC_TRY(iterate(cx, op, limit, count + 1, runs, count, g, report));
  rdc_release(cx, mark);
  return RDC_OK;
}

rdc_status rdc_gmres_to(rdc_context *cx, const rdc_operator *op, int limit, double tolerance,
                        double *g, rdc_gmres_report *report) {
  size_t mark = rdc_mark(cx);
  gmres_run run;
  RDC_TRY(start(cx, &run, op->rows, limit, g, tolerance));
  RDC_TRY(iterate(cx, op, limit, 1, &run, 1, g, report));
  rdc_release(cx, mark);
  return RDC_OK;
}

/* The QR algorithm with many shifts and aggressive early deflation, as in LAPACK's hseqr, a sweep
 * at a time. hseqr itself finishes what is left when that is small, or if the sweeps stall, since
 * it has remedies for that.
 *
 * The matrix is not balanced, which would scale the noise below a low rank up into the
 * eigenvectors. */
#include "linalg/schur.h"

#include <cblas.h>

#include "base/vector.h"
#include "linalg/auxiliary.h"
#include "linalg/scalar.h"

/* hseqr takes a few hundredths of a second for this many eigenvalues. */
enum { SMALL = 200 };

/* LAPACK's choices for an order of about a thousand: the shifts of a sweep, the window of the
 * deflation, and the eigenvalues that it must find to be repeated without a sweep. */
enum { SHIFTS = 64, WINDOW = 96, GOOD_DEFLATION = 14 };

/* Sweeps that split off nothing, at either end: a graded matrix begins at its top. */
enum { STALLED = 12 };

/* The order of the work arrays: what a sweep needs in any version of LAPACK. */
enum { ROOM = 3 * SHIFTS, WORK_ARRAYS = 4 };

enum { VECTORS_PER_STEP = 32 };

typedef lapack_complex_double pair;

static const int YES = 1;

/* The rows from `top` to `bottom`, counted from 1, are the last block that is not yet triangular.
 */
typedef struct {
  int parts, n, top, bottom;
  double *h, *z;
  double *shifts; /* by row: complex, or n real parts and then n imaginary ones */
  double *work[WORK_ARRAYS];
} iteration;

static void find_top(iteration *it) {
  it->top = it->bottom;
  while (it->top > 1 &&
         rdc_scalar_at(it->parts, it->h, rdc_at(it->top - 2, it->n) + it->top - 1) != 0)
    it->top--;
}

/* Returns how many shifts it leaves, which end at the new bottom. */
static int deflate(iteration *it) {
  const int *n = &it->n, room = ROOM, length = ROOM * ROOM;
  int window = rdc_min(WINDOW, it->bottom - it->top + 1), shifts, found;
  if (it->parts == 1)
    RDC_DLAQR3(&YES, &YES, n, &it->top, &it->bottom, &window, it->h, n, &YES, n, it->z, n, &shifts,
               &found, it->shifts, it->shifts + *n, it->work[0], &room, &room, it->work[1], &room,
               &room, it->work[2], &room, it->work[3], &length);
  else
    RDC_ZLAQR3(&YES, &YES, n, &it->top, &it->bottom, &window, it->h, n, &YES, n, it->z, n, &shifts,
               &found, it->shifts, it->work[0], &room, &room, it->work[1], &room, &room,
               it->work[2], &room, it->work[3], &length);
  it->bottom -= found;
  return shifts;
}

static void sweep(iteration *it, int count) {
  const int *n = &it->n, room = ROOM;
  if (it->parts == 1 && it->shifts[*n + it->bottom - count] < 0) count--; /* half of a pair */
  double *shifts = it->shifts + rdc_at(it->bottom - count, it->parts);
  if (it->parts == 1)
    RDC_DLAQR5(&YES, &YES, &YES, n, &it->top, &it->bottom, &count, shifts, shifts + *n, it->h, n,
               &YES, n, it->z, n, it->work[0], &room, it->work[1], &room, &room, it->work[2], &room,
               &room, it->work[3], &room);
  else
    RDC_ZLAQR5(&YES, &YES, &YES, n, &it->top, &it->bottom, &count, shifts, it->h, n, &YES, n, it->z,
               n, it->work[0], &room, it->work[1], &room, &room, it->work[2], &room, &room,
               it->work[3], &room);
}

static rdc_status iterate(rdc_context *cx, iteration *it) {
  for (int k = 0; k < WORK_ARRAYS; k++) it->work[k] = RDC_NEW(cx, double, it->parts *ROOM *ROOM);
  RDC_TRY(cx->status);
  for (int idle = 0; it->bottom > SMALL && idle < STALLED;) {
    int top = it->top;
    find_top(it);
    int before = it->bottom, shifts = deflate(it), found = before - it->bottom;
    bool sweeps = found < GOOD_DEFLATION && shifts >= 2 && it->bottom - it->top >= WINDOW;
    if (sweeps) sweep(it, rdc_min(shifts, SHIFTS));
    idle = found > 0 || it->top != top ? 0 : idle + 1;
    RDC_TRY(rdc_tick(cx, RDC_LOOP_WORK * it->n * (sweeps ? SHIFTS * it->n : found * WINDOW)));
  }
  return RDC_OK;
}

static rdc_status finish(rdc_context *cx, iteration *it, double complex *values) {
  int n = it->n, length = 11 * n; /* which hseqr's manual finds as good as any */
  double *work = RDC_NEW(cx, double, it->parts *length), *re = it->shifts, *im = re + n;
  RDC_TRY(cx->status);
  int info = it->parts == 1
                 ? LAPACKE_dhseqr_work(LAPACK_COL_MAJOR, 'S', 'V', n, 1, n, it->h, n, re, im, it->z,
                                       n, work, length)
                 : LAPACKE_zhseqr_work(LAPACK_COL_MAJOR, 'S', 'V', n, 1, n, (pair *)it->h, n,
                                       values, (pair *)it->z, n, (pair *)work, length);
  for (int j = 0; it->parts == 1 && j < n; j++) values[j] = CMPLX(re[j], im[j]);
  if (info == 0) return rdc_poll(cx);
  return rdc_fail(cx, RDC_UNRESOLVED, "LAPACK's hseqr did not converge on a matrix of order %d", n);
}

rdc_status rdc_schur_of(rdc_context *cx, int parts, int n, double *a, rdc_schur *schur) {
  size_t column = rdc_at(parts, n);
  *schur = (rdc_schur){.q = {parts, n, a, RDC_NEW(cx, double, column)},
                       .t = RDC_NEW(cx, double, column *n),
                       .z = RDC_NEW(cx, double, column *n),
                       .values = RDC_NEW(cx, double complex, n)};
  size_t mark = rdc_mark(cx);
  iteration it = {parts, n, 1, n, schur->t, schur->z, .shifts = RDC_NEW(cx, double, 2 * n)};
  RDC_TRY(rdc_reduce_to_hessenberg(cx, schur->q));
  for (int j = 0; j < n; j++) {
    rdc_copy(parts * rdc_min(n, j + 2), a + j * column, it.h + j * column);
    it.z[j * column + rdc_at(j, parts)] = 1;
  }
  if (n > SMALL) RDC_TRY(iterate(cx, &it));
  RDC_TRY(finish(cx, &it, schur->values));
  rdc_release(cx, mark);
  return RDC_OK;
}

/* Some of the chosen eigenvectors of T, in the order of their indices. */
typedef struct {
  int count, index[VECTORS_PER_STEP + 1];
  int *flags;
  double *left, *right, *work; /* the first may be NULL */
} batch;

static void substitute(const rdc_schur *s, batch *b) {
  int n = s->q.n, found;
  char side = b->left ? 'B' : 'R';
  for (int j = 0; j < n; j++) b->flags[j] = 0;
  for (int k = 0; k < b->count; k++) b->flags[b->index[k]] = 1;
  if (s->q.parts == 1)
    LAPACKE_dtrevc_work(LAPACK_COL_MAJOR, side, 'S', b->flags, n, s->t, n, b->left, n, b->right, n,
                        b->count, &found, b->work);
  else
    LAPACKE_ztrevc_work(LAPACK_COL_MAJOR, side, 'S', b->flags, n, (pair *)s->t, n, (pair *)b->left,
                        n, (pair *)b->right, n, b->count, &found, (pair *)b->work,
                        b->work + rdc_at(4, n));
}

/* Of two vectors, which are complex or else have `size` real parts n apart. */
static double complex inner_product(int parts, int size, int n, const double *y, const double *x) {
  double complex sum = 0;
  for (int i = 0; i < n; i++)
    sum += size == 2 ? CMPLX(y[i], -y[n + i]) * CMPLX(x[i], x[n + i])
                     : conj(rdc_scalar_at(parts, y, i)) * rdc_scalar_at(parts, x, i);
  return sum;
}

/* Multiplies by Z, and puts each in its place. Only the leading rows are not zero. */
static void deliver(const rdc_schur *s, const batch *b, const int *place, double *vectors,
                    double *conditions) {
  int n = s->q.n, parts = s->q.parts, length = parts * n, rows = b->index[b->count - 1] + 1;
  if (parts == 1)
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, b->count, rows, 1, s->z, n, b->right,
                n, 0, b->work, n);
  else
    cblas_zgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, b->count, rows, (double[]){1, 0},
                s->z, n, b->right, n, (double[]){0, 0}, b->work, n);
  for (int k = 0, size; k < b->count; k += size) {
    size_t at = rdc_at(k, length);
    int to = place[b->index[k]];
    size = rdc_pair_size(parts, s->values[b->index[k]]);
    double norm = rdc_norm(size * length, b->right + at);
    rdc_scale(size * length, 1 / norm, b->work + at);
    rdc_copy(size * length, b->work + at, vectors + rdc_at(to, length));
    if (!conditions) continue;
    conditions[to] = conditions[to + size - 1] =
        norm * rdc_norm(size * length, b->left + at) /
        cabs(inner_product(parts, size, n, b->left + at, b->right + at));
  }
}

rdc_status rdc_schur_vectors(rdc_context *cx, const rdc_schur *schur, rdc_selection chosen,
                             double *vectors, double *conditions) {
  int n = schur->q.n, parts = schur->q.parts, most = rdc_min(chosen.count, VECTORS_PER_STEP + 1);
  size_t mark = rdc_mark(cx), room = rdc_at(most * parts, n);
  int *place = RDC_NEW(cx, int, n);
  batch b = {.flags = RDC_NEW(cx, int, n),
             .left = conditions ? RDC_NEW(cx, double, room) : NULL,
             .right = RDC_NEW(cx, double, room),
             .work = RDC_NEW(cx, double, room + rdc_at(5, n))};
  RDC_TRY(cx->status);
  for (int j = 0; j < n; j++) place[j] = -1;
  for (int k = 0; k < chosen.count; k++) place[chosen.index[k]] = k;
  for (int j = 0, done = 0; done < chosen.count; done += b.count) {
    for (b.count = 0;
         j < n && (b.count < VECTORS_PER_STEP || (parts == 1 && cimag(schur->values[j]) < 0)); j++)
      if (place[j] >= 0) b.index[b.count++] = j;
    substitute(schur, &b);
    deliver(schur, &b, place, vectors, conditions);
    RDC_TRY(rdc_tick(cx, RDC_LOOP_WORK * parts * parts * b.count * n * n));
  }
  rdc_release(cx, mark);
  return rdc_reflect_back(cx, schur->q, n, chosen.count, vectors);
}

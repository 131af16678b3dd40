/* Block Arnoldi without restarts. The spectrum of a compact operator falls to 0, so few steps find
 * its top. The block is as wide as the number of eigenvalues wanted, so that none is missed for
 * being repeated. A small matrix is simply exhausted. */
#include "linalg/arnoldi.h"

#include <lapacke.h>

#include "base/vector.h"

/* The dense eigenproblem of a Krylov space this large takes about a second. */
enum { LEAST_LIMIT = 700 };

/* The Ritz pairs are first looked at after three blocks and a few vectors more, and then whenever
 * the space has grown by half, so that the last look costs more than all the others. */
enum { FIRST_BLOCKS = 3, SPARE_VECTORS = 8 };

enum { WORK_PER_COLUMN = 64 }; /* lets dgeevx use its blocked routines */

/* What rounding leaves of a vector in the span of the basis, and so also of a converged Ritz
 * vector's residual. The operator is scaled to about 1, so far below that only zeros are left. */
static const double ROUNDING = 4 * DBL_EPSILON, NOTHING = 1e-100;

/* The square root of the rounding unit. A vector that shrank more is orthogonalised once more, and
 * a spectrum below it is held to an absolute accuracy. */
static const double HALF_THE_DIGITS = 1e-8;

/* Relative to the largest eigenvalue: differences between Ritz values that mean nothing, and Ritz
 * values that are zeros. */
static const double SPECTRAL_NOISE = 64 * DBL_EPSILON, LOST = 16 * SPECTRAL_NOISE;

double rdc_modulus(rdc_eigenvalue value) { return hypot(value.re, value.im); }

typedef struct {
  const rdc_operator *op;
  int size, block;
  int known, multiplied; /* basis vectors, and those of them whose images are expanded */
  double **basis;
  double **images; /* image j has j + block + 1 coefficients, for the operator over `scale` */
  double scale;
  uint64_t seed;
} krylov;

/* Adds what is new in v to the basis. If nothing is, a vector with no pattern goes in instead. */
static void absorb(krylov *k, double *v, double *h, double *unwanted) {
  double before = rdc_norm(k->size, v), left = rdc_orthogonalise(k->size, k->known, k->basis, v, h);
  if (k->known == k->size) return;
  bool fresh = left > ROUNDING * before && left > NOTHING;
  if (fresh)
    h[k->known] = left;
  else
    rdc_scatter(k->size, &k->seed, v);
  if (!fresh || left < HALF_THE_DIGITS * before)
    left = rdc_orthogonalise(k->size, k->known, k->basis, v, unwanted);
  rdc_scale(k->size, 1 / left, v);
  k->basis[k->known++] = v;
}

static rdc_status expand(rdc_context *cx, krylov *k) {
  int count = rdc_min(k->block, k->known - k->multiplied);
  double *out = rdc_alloc_matrix(cx, (size_t)count, (size_t)k->size);
  double *in = rdc_alloc_matrix(cx, (size_t)count + 1, (size_t)k->size);
  RDC_TRY(cx->status);
  for (int c = 0; c < count; c++)
    rdc_copy(k->size, k->basis[k->multiplied + c], in + rdc_at(c, k->size));
  RDC_TRY(k->op->apply(k->op, cx, count, in, out));
  if (k->multiplied == 0) k->scale = fmax(rdc_largest(count * k->size, out), RDC_TINY);
  rdc_scale(count * k->size, 1 / k->scale, out);
  for (int c = 0; c < count; c++, k->multiplied++) {
    double *h = k->images[k->multiplied] = RDC_NEW(cx, double, k->multiplied + k->block + 1);
    RDC_TRY(cx->status);
    absorb(k, out + rdc_at(c, k->size), h, in);
    RDC_TRY(rdc_tick(cx, (double)k->size * k->known));
  }
  rdc_free(cx, in);
  return RDC_OK;
}

/* The eigenvalues and both kinds of eigenvector of the operator as seen from the basis. */
typedef struct {
  int m;
  double *re, *im, *left, *right;
} ritz;

static rdc_status decompose(rdc_context *cx, const krylov *k, ritz *r) {
  int m = k->multiplied, room = WORK_PER_COLUMN * m;
  size_t square = rdc_at(m, m);
  double *h = RDC_NEW(cx, double, square), *work = RDC_NEW(cx, double, room + m);
  *r = (ritz){m, RDC_NEW(cx, double, m), RDC_NEW(cx, double, m), RDC_NEW(cx, double, square),
              RDC_NEW(cx, double, square)};
  RDC_TRY(cx->status);
  for (int j = 0; j < m; j++)
    rdc_copy(rdc_min(m, j + k->block + 1), k->images[j], h + rdc_at(j, m));
  /* dgeev would balance, which scales the noise below a low rank up into the eigenvectors. */
  int first, last;
  double norm, *unused = work + room;
  if (LAPACKE_dgeevx_work(LAPACK_COL_MAJOR, 'N', 'V', 'V', 'N', m, h, m, r->re, r->im, r->left, m,
                          r->right, m, &first, &last, unused, &norm, unused, unused, work, room,
                          NULL) != 0)
    return rdc_fail(cx, RDC_UNRESOLVED, "LAPACK's dgeevx did not converge on a matrix of order %d",
                    m);
  return rdc_poll(cx);
}

/* Lists columns by falling modulus, a positive eigenvalue before its negative. Returns how many. */
static int choose(const ritz *r, int wanted, int *columns, bool *taken) {
  int count = 0;
  while (count < wanted) {
    int best = -1;
    double largest = -1;
    for (int j = 0; j < r->m; j++) {
      double modulus = hypot(r->re[j], r->im[j]) * (r->re[j] < 0 ? 1 - SPECTRAL_NOISE : 1);
      if (!taken[j] && r->im[j] >= 0 && modulus > largest) largest = modulus, best = j;
    }
    taken[best] = true;
    columns[count++] = best;
    if (r->im[best] > 0) columns[count++] = best + 1;
  }
  return count;
}

/* The part of the image of a Ritz vector that lies outside the basis. */
static double leak(const krylov *k, const double *y) {
  double squares = 0;
  for (int i = k->multiplied; i < k->known; i++) {
    double sum = 0;
    for (int j = rdc_max(0, i - k->block); j < k->multiplied; j++) sum += k->images[j][i] * y[j];
    squares += sum * sum;
  }
  return sqrt(squares);
}

/* 1 / |y^H x| for unit eigenvectors, of a column that is real or the first of a pair. */
static double condition_of(const ritz *r, int j) {
  const double *x = r->right + rdc_at(j, r->m), *y = r->left + rdc_at(j, r->m);
  int m = r->m;
  if (r->im[j] == 0) return 1 / fabs(rdc_dot(m, x, y));
  return 1 / hypot(rdc_dot(m, x, y) + rdc_dot(m, x + m, y + m),
                   rdc_dot(m, x + m, y) - rdc_dot(m, x, y + m));
}

/* Rounding splits a repeated real eigenvalue into a pair as readily as not, and that is undone.
 * Eigenvalues lost in rounding are zeros, whose sensitivity is of no interest. */
static void extract(const krylov *k, const ritz *r, const int *columns, rdc_spectrum *spectrum) {
  double first = hypot(r->re[columns[0]], r->im[columns[0]]);
  spectrum->condition = 1;
  for (int c = 0; c < spectrum->count; c++) {
    int j = columns[c];
    double im = fabs(r->im[j]) > SPECTRAL_NOISE * first ? r->im[j] : 0;
    spectrum->values[c] = (rdc_eigenvalue){k->scale * r->re[j], k->scale * im};
    if (r->im[j] >= 0 && hypot(r->re[j], r->im[j]) > LOST * first)
      spectrum->condition = fmax(spectrum->condition, condition_of(r, j));
    for (int i = 0; i < r->m; i++)
      rdc_add_scaled(k->size, r->right[rdc_at(j, r->m) + i], k->basis[i],
                     spectrum->vectors + rdc_at(c, k->size));
  }
  for (int c = 0, parts; c < spectrum->count; c += parts) {
    double *v = spectrum->vectors + rdc_at(c, k->size);
    parts = spectrum->values[c].im > 0 ? 2 : 1;
    rdc_scale(parts * k->size, 1 / rdc_largest(parts * k->size, v), v);
  }
}

static rdc_status try_to_finish(rdc_context *cx, const krylov *k, int wanted,
                                rdc_spectrum *spectrum, bool *finished) {
  size_t mark = rdc_mark(cx);
  int *columns = RDC_NEW(cx, int, wanted + 1);
  bool *taken = RDC_NEW(cx, bool, k->multiplied);
  ritz r;
  RDC_TRY(decompose(cx, k, &r));
  spectrum->count = choose(&r, wanted, columns, taken);
  double allowed = ROUNDING * fmax(hypot(r.re[columns[0]], r.im[columns[0]]), HALF_THE_DIGITS);
  *finished = true;
  for (int c = 0; c < spectrum->count; c++)
    *finished &= leak(k, r.right + rdc_at(columns[c], r.m)) <= allowed;
  if (*finished) extract(k, &r, columns, spectrum);
  rdc_release(cx, mark);
  return RDC_OK;
}

rdc_status rdc_dominant_spectrum(rdc_context *cx, const rdc_operator *op, int wanted,
                                 rdc_spectrum *spectrum) {
  int size = op->rows, limit = rdc_max(LEAST_LIMIT, RDC_PRODUCTS_PER_EIGENVALUE * wanted);
  if (wanted > size)
    return rdc_fail(cx, RDC_INVALID, "count = %d exceeds the order of the matrix, %d; raise n",
                    wanted, size);
  *spectrum = (rdc_spectrum){.values = RDC_NEW(cx, rdc_eigenvalue, wanted + 1),
                             .vectors = RDC_NEW(cx, double, rdc_at(wanted + 1, size))};
  size_t mark = rdc_mark(cx);
  krylov k = {op,
              size,
              wanted,
              .basis = RDC_NEW(cx, double *, size),
              .images = RDC_NEW(cx, double *, size),
              .seed = 1};
  double *start = RDC_NEW(cx, double, rdc_at(wanted + 1, size));
  RDC_TRY(cx->status);
  for (int c = 1; c <= wanted; c++) absorb(&k, start + rdc_at(c, size), start, start);
  bool finished = false;
  for (int dimension = FIRST_BLOCKS * wanted + SPARE_VECTORS; !finished;
       dimension += dimension / 2) {
    if (k.multiplied >= limit)
      return rdc_fail(cx, RDC_UNRESOLVED,
                      "the eigenvalues are too tightly clustered to separate in %d products",
                      k.multiplied);
    while (k.multiplied < rdc_min(dimension, size)) RDC_TRY(expand(cx, &k));
    RDC_TRY(try_to_finish(cx, &k, wanted, spectrum, &finished));
  }
  spectrum->products = k.multiplied;
  rdc_release(cx, mark);
  return RDC_OK;
}

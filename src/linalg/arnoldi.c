/* Block Arnoldi without restarts. The spectrum of a compact operator falls to 0, so few steps find
 * its top. The block is as wide as the number of eigenvalues wanted, so that none is missed for
 * being repeated. A small matrix is simply exhausted.
 *
 * The basis of a complex operator holds i q after each vector q. Components along those two are the
 * parts of the complex component, so that the real Gram-Schmidt process serves. */
#include "linalg/arnoldi.h"

#include "base/vector.h"
#include "linalg/scalar.h"

/* The dense eigenproblem of a Krylov space this large takes about a second. */
enum { LEAST_LIMIT = 700 };

/* The Ritz pairs are first looked at after three blocks and a few vectors more, and then whenever
 * the space has grown by half, so that the last look costs more than all the others. */
enum { FIRST_BLOCKS = 3, SPARE_VECTORS = 8 };

/* What rounding leaves of a vector in the span of the basis, and so also of a converged Ritz
 * vector's residual. The operator is scaled to about 1, so far below that only zeros are left. */
static const double ROUNDING = 4 * DBL_EPSILON, NOTHING = 1e-100;

/* The square root of the rounding unit. A vector that shrank more is orthogonalised once more, and
 * a spectrum below it is held to an absolute accuracy. */
static const double HALF_THE_DIGITS = 1e-8;

/* Relative to the largest eigenvalue: differences between Ritz values that mean nothing, and Ritz
 * values that are zeros. */
static const double SPECTRAL_NOISE = 64 * DBL_EPSILON, LOST = 16 * SPECTRAL_NOISE;

typedef struct {
  const rdc_operator *op;
  int size, parts, block;
  int known, multiplied; /* basis vectors, and those of them whose images are expanded */
  double **basis;
  double **images; /* image j has j + block + 1 coefficients, for the operator over `scale` */
  double scale;
  uint64_t seed;
} krylov;

/* Adds what is new in v to the basis. If nothing is, a vector with no pattern goes in instead. A
 * complex v is followed by room for i v. */
static void absorb(krylov *k, double *v, double *h, double *unwanted) {
  int count = k->parts * k->known, half = k->size / 2;
  double before = rdc_norm(k->size, v), left = rdc_orthogonalise(k->size, count, k->basis, v, h);
  if (count == k->size) return;
  bool fresh = left > ROUNDING * before && left > NOTHING;
  if (fresh)
    h[count] = left;
  else
    rdc_scatter(k->size, &k->seed, v);
  if (!fresh || left < HALF_THE_DIGITS * before)
    left = rdc_orthogonalise(k->size, count, k->basis, v, unwanted);
  rdc_scale(k->size, 1 / left, v);
  k->basis[count] = v, k->known++;
  if (k->parts == 1) return;
  double *turned = k->basis[count + 1] = v + k->size;
  for (int i = 0; i < half; i++) turned[i] = -v[half + i], turned[half + i] = v[i];
}

static rdc_status expand(rdc_context *cx, krylov *k) {
  int count = rdc_min(k->block, k->known - k->multiplied), size = k->size;
  double *fresh = rdc_alloc_matrix(cx, rdc_at(count, k->parts), (size_t)size);
  double *in = rdc_alloc_matrix(cx, rdc_at(2, count), (size_t)size);
  RDC_TRY(cx->status);
  double *out = in + rdc_at(count, size);
  for (int c = 0; c < count; c++)
    rdc_copy(size, k->basis[rdc_at(k->multiplied + c, k->parts)], in + rdc_at(c, size));
  RDC_TRY(k->op->apply(k->op, cx, count, in, out));
  if (k->multiplied == 0) k->scale = fmax(rdc_largest(count * size, out), RDC_TINY);
  rdc_scale(count * size, 1 / k->scale, out);
  for (int c = 0; c < count; c++, k->multiplied++, fresh += rdc_at(k->parts, size)) {
    double *h = k->images[k->multiplied] =
        RDC_NEW(cx, double, rdc_at(k->multiplied + k->block + 1, k->parts));
    RDC_TRY(cx->status);
    rdc_copy(size, out + rdc_at(c, size), fresh);
    absorb(k, fresh, h, in);
    RDC_TRY(rdc_tick(cx, (double)size * k->parts * k->known));
  }
  rdc_free(cx, in);
  return RDC_OK;
}

/* The eigenvalues and both kinds of eigenvector of the operator as seen from the basis. */
typedef struct {
  int m, parts;
  double complex *values;
  double *left, *right;
} ritz;

static rdc_status decompose(rdc_context *cx, const krylov *k, ritz *r) {
  int m = k->multiplied, parts = k->parts;
  size_t square = rdc_at(m, parts * m);
  double *h = RDC_NEW(cx, double, square);
  *r = (ritz){m, parts, RDC_NEW(cx, double complex, m), RDC_NEW(cx, double, square),
              RDC_NEW(cx, double, square)};
  RDC_TRY(cx->status);
  for (int j = 0; j < m; j++)
    rdc_copy(parts * rdc_min(m, j + k->block + 1), k->images[j], h + rdc_at(j, parts * m));
  RDC_TRY(rdc_geev(cx, parts, m, h, r->values, r->left, r->right));
  return rdc_poll(cx);
}

static bool is_second_of_pair(const ritz *r, int j) {
  return r->parts == 1 && cimag(r->values[j]) < 0;
}

/* Lists columns by falling modulus, a positive eigenvalue before its negative. Returns how many. */
static int choose(const ritz *r, int wanted, int *columns, bool *taken) {
  int count = 0;
  while (count < wanted) {
    int best = -1;
    double largest = -1;
    for (int j = 0; j < r->m; j++) {
      double modulus = cabs(r->values[j]) * (creal(r->values[j]) < 0 ? 1 - SPECTRAL_NOISE : 1);
      if (!taken[j] && !is_second_of_pair(r, j) && modulus > largest) largest = modulus, best = j;
    }
    taken[best] = true;
    for (int j = 0; j < rdc_pair_size(r->parts, r->values[best]); j++) columns[count++] = best + j;
  }
  return count;
}

/* The part of the image of a Ritz vector that lies outside the basis. */
static double leak(const krylov *k, const double *y) {
  double norm = 0;
  for (int i = k->multiplied; i < k->known; i++) {
    double complex sum = 0;
    for (int j = rdc_max(0, i - k->block); j < k->multiplied; j++)
      sum += rdc_scalar_at(k->parts, k->images[j], i) * rdc_scalar_at(k->parts, y, j);
    norm = hypot(norm, cabs(sum));
  }
  return norm;
}

/* Of a column that is not the second of a pair. */
static double complex entry_of(const ritz *r, const double *vectors, int j, int i) {
  size_t at = rdc_at(j, r->m) + i;
  return rdc_pair_size(r->parts, r->values[j]) == 2 ? CMPLX(vectors[at], vectors[at + r->m])
                                                    : rdc_scalar_at(r->parts, vectors, at);
}

/* 1 / |y^H x| for unit eigenvectors. */
static double condition_of(const ritz *r, int j) {
  double complex sum = 0;
  for (int i = 0; i < r->m; i++)
    sum += conj(entry_of(r, r->left, j, i)) * entry_of(r, r->right, j, i);
  return 1 / cabs(sum);
}

/* Rounding splits a repeated real eigenvalue into a pair as readily as not, and that is undone.
 * Eigenvalues lost in rounding are zeros, whose sensitivity is of no interest. */
static void extract(const krylov *k, const ritz *r, const int *columns, rdc_spectrum *spectrum) {
  double first = cabs(r->values[columns[0]]);
  int length = r->parts * r->m;
  spectrum->condition = 1;
  for (int c = 0; c < spectrum->count; c++) {
    int j = columns[c];
    double complex value = r->values[j];
    spectrum->values[c] =
        k->scale * (fabs(cimag(value)) > SPECTRAL_NOISE * first ? value : creal(value));
    if (!is_second_of_pair(r, j) && cabs(value) > LOST * first)
      spectrum->condition = fmax(spectrum->condition, condition_of(r, j));
    for (int i = 0; i < length; i++)
      rdc_add_scaled(k->size, r->right[rdc_at(j, length) + i], k->basis[i],
                     spectrum->vectors + rdc_at(c, k->size));
  }
  for (int c = 0, step; c < spectrum->count; c += step) {
    double *v = spectrum->vectors + rdc_at(c, k->size);
    step = rdc_pair_size(k->parts, spectrum->values[c]);
    rdc_scale(step * k->size, 1 / rdc_largest(step * k->size, v), v);
  }
}

/* Sets *residual to the largest, over the first eigenvalue. If that is rounding, fills in the
 * spectrum. */
static rdc_status try_to_finish(rdc_context *cx, const krylov *k, int wanted,
                                rdc_spectrum *spectrum, double *residual) {
  size_t mark = rdc_mark(cx);
  int *columns = RDC_NEW(cx, int, wanted + 1);
  bool *taken = RDC_NEW(cx, bool, k->multiplied);
  ritz r;
  RDC_TRY(decompose(cx, k, &r));
  spectrum->count = choose(&r, wanted, columns, taken);
  double first = fmax(cabs(r.values[columns[0]]), HALF_THE_DIGITS);
  *residual = 0;
  for (int c = 0; c < spectrum->count; c++)
    *residual = rdc_worse(*residual, leak(k, r.right + rdc_at(columns[c], r.parts * r.m)) / first);
  if (*residual <= ROUNDING) extract(k, &r, columns, spectrum);
  rdc_release(cx, mark);
  return RDC_OK;
}

typedef struct {
  int dimension;
  double residual;
} look;

/* A spectrum that falls slowly is dear, and converges ever faster. So there the next look is no
 * later than the last rate asks for. */
static int next_dimension(const krylov *k, look before, look now) {
  int most = now.dimension + now.dimension / 2;
  if (now.dimension <= RDC_PRODUCTS_PER_EIGENVALUE * k->block + SPARE_VECTORS ||
      before.dimension == 0 || !(now.residual < before.residual))
    return most;
  double steps = log(now.residual / ROUNDING) / log(before.residual / now.residual);
  return (int)fmin(most,
                   now.dimension + SPARE_VECTORS + steps * (now.dimension - before.dimension));
}

static rdc_status iterate(rdc_context *cx, krylov *k, rdc_spectrum_request request,
                          rdc_spectrum *spectrum) {
  int usual = RDC_PRODUCTS_PER_EIGENVALUE * request.wanted, order = rdc_order_of(k->op);
  look before = {0}, now = {FIRST_BLOCKS * request.wanted + SPARE_VECTORS, 0};
  if (request.expected > 2 * (usual + SPARE_VECTORS)) now.dimension = request.expected;
  for (;;) {
    while (k->multiplied < rdc_min(now.dimension, order)) RDC_TRY(expand(cx, k));
    RDC_TRY(try_to_finish(cx, k, request.wanted, spectrum, &now.residual));
    spectrum->products = k->multiplied;
    if (now.residual <= ROUNDING) return RDC_OK;
    if (k->multiplied >= rdc_max(LEAST_LIMIT, usual) || k->multiplied == order)
      return rdc_fail(cx, RDC_UNRESOLVED,
                      "the eigenvalues are too tightly clustered to separate in %d products",
                      k->multiplied);
    int next = next_dimension(k, before, now);
    before = now, now.dimension = next;
  }
}

rdc_status rdc_dominant_spectrum(rdc_context *cx, const rdc_operator *op,
                                 rdc_spectrum_request request, rdc_spectrum *spectrum) {
  int wanted = request.wanted, size = op->rows, order = rdc_order_of(op), parts = rdc_parts_of(op);
  if (wanted > order)
    return rdc_fail(cx, RDC_INVALID, "count = %d exceeds the order of the matrix, %d; raise n",
                    wanted, order);
  *spectrum = (rdc_spectrum){.values = RDC_NEW(cx, double complex, wanted + 1),
                             .vectors = RDC_NEW(cx, double, rdc_at(wanted + 1, size))};
  size_t mark = rdc_mark(cx);
  krylov k = {op,
              size,
              parts,
              wanted,
              .basis = RDC_NEW(cx, double *, size),
              .images = RDC_NEW(cx, double *, order),
              .seed = 1};
  double *start = RDC_NEW(cx, double, rdc_at(parts * (wanted + 1), size));
  RDC_TRY(cx->status);
  for (int c = 1; c <= wanted; c++) absorb(&k, start + rdc_at(c, parts * size), start, start);
  RDC_TRY(iterate(cx, &k, request, spectrum));
  rdc_release(cx, mark);
  return RDC_OK;
}

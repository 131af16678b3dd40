/* Block Arnoldi without restarts. The spectrum of a compact operator falls to 0, so few steps find
 * its top. A small matrix is simply exhausted.
 *
 * A block finds as many copies of a repeated eigenvalue as it is wide. So it is as wide as the
 * number of eigenvalues wanted, if they are few. Many take a far smaller space with a narrow block,
 * and the wide one follows only if some eigenvalue has filled that. */
#include "linalg/arnoldi.h"

#include "base/vector.h"
#include "linalg/krylov.h"
#include "linalg/scalar.h"

/* The dense eigenproblem of a Krylov space this large takes about a second. */
enum { LEAST_LIMIT = 700 };

enum { NARROW_BLOCK = 16 }; /* the fewest vectors whose products run at the BLAS's speed */

/* The Ritz pairs are first looked at after three blocks and a few vectors more, and then whenever
 * the space has grown by half, so that the last look costs more than all the others. */
enum { FIRST_BLOCKS = 3, SPARE_VECTORS = 8 };

/* With a narrow block, eigenvalues that fall as k^-decay converge at an even pace, of LEAST_PACE +
 * PACE_OF_DECAY / decay products each, after a start that costs as much as so many blocks of them.
 * This is as measured for the decays between that of Abel's kernel and that of a kink. */
static const double LEAST_PACE = 1.2, PACE_OF_DECAY = 1.3, SLOWEST_DECAY = 0.5, USUAL_DECAY = 2;
enum { STARTING_BLOCKS = 8 };

/* Relative to the largest eigenvalue: Ritz values that are zeros. */
static const double LOST = 1024 * DBL_EPSILON;

/* Eigenvalues that agree to so many digits may be copies of one, even if it is ill-conditioned. */
static const double SAME = 1e-6;

/* The eigenvalues of the operator as seen from the basis, and the eigenvectors of some. */
typedef struct {
  rdc_schur schur;
  rdc_selection chosen;
  double *vectors, *conditions;
} ritz;

static double complex chosen_value(const ritz *r, int c) {
  return r->schur.values[r->chosen.index[c]];
}

/* Lists indices by falling modulus, a positive eigenvalue before its negative. Returns how many. */
static int choose(const rdc_krylov *k, const double complex *values, int wanted, int *index,
                  double *moduli) {
  int count = 0;
  for (int j = 0; j < k->multiplied; j++) {
    bool second_of_pair = k->parts == 1 && cimag(values[j]) < 0;
    moduli[j] =
        second_of_pair ? -1 : cabs(values[j]) * (creal(values[j]) < 0 ? 1 - RDC_SPECTRAL_NOISE : 1);
  }
  while (count < wanted) {
    int best = 0;
    for (int j = 1; j < k->multiplied; j++) best = moduli[j] > moduli[best] ? j : best;
    moduli[best] = -1;
    for (int j = 0; j < rdc_pair_size(k->parts, values[best]); j++) index[count++] = best + j;
  }
  return count;
}

static rdc_status decompose(rdc_context *cx, const rdc_krylov *k, rdc_spectrum_request request,
                            ritz *r) {
  int m = k->multiplied, parts = k->parts, most = request.wanted + 1;
  double *h = RDC_NEW(cx, double, rdc_at(m, parts * m)), *moduli = RDC_NEW(cx, double, m);
  int *index = RDC_NEW(cx, int, most);
  r->vectors = rdc_alloc_matrix(cx, (size_t)most, rdc_at(parts, m));
  r->conditions = request.normal ? NULL : RDC_NEW(cx, double, most);
  RDC_TRY(cx->status);
  for (int j = 0; j < m; j++)
    rdc_copy(parts * rdc_min(m, j + k->block + 1), k->images[j], h + rdc_at(j, parts * m));
  RDC_TRY(rdc_schur_of(cx, parts, m, h, &r->schur));
  r->chosen = (rdc_selection){choose(k, r->schur.values, request.wanted, index, moduli), index};
  return rdc_schur_vectors(cx, &r->schur, r->chosen, r->vectors, r->conditions);
}

/* The part of the image of a Ritz vector that lies outside the basis. */
static double leak(const rdc_krylov *k, const double *y) {
  double norm = 0;
  for (int i = k->multiplied; i < k->known; i++) {
    double complex sum = 0;
    for (int j = rdc_max(0, i - k->block); j < k->multiplied; j++)
      sum += rdc_scalar_at(k->parts, k->images[j], i) * rdc_scalar_at(k->parts, y, j);
    norm = hypot(norm, cabs(sum));
  }
  return norm;
}

/* Rounding splits a repeated real eigenvalue into a pair as readily as not, and that is undone.
 * Eigenvalues lost in rounding are zeros, whose sensitivity is of no interest. */
static void extract_values(const rdc_krylov *k, const ritz *r, rdc_spectrum *spectrum) {
  double first = cabs(chosen_value(r, 0));
  spectrum->count = r->chosen.count, spectrum->condition = 1;
  for (int c = 0; c < spectrum->count; c++) {
    double complex value = chosen_value(r, c);
    spectrum->values[c] =
        k->scale * (fabs(cimag(value)) > RDC_SPECTRAL_NOISE * first ? value : creal(value));
    if (r->conditions && cabs(value) > LOST * first)
      spectrum->condition = fmax(spectrum->condition, r->conditions[c]);
  }
}

static rdc_status extract_vectors(rdc_context *cx, const rdc_krylov *k, const ritz *r,
                                  rdc_spectrum *spectrum) {
  enum { STEP = 8 * NARROW_BLOCK };
  int length = k->parts * k->multiplied;
  rdc_fill(spectrum->count * k->size, 0, spectrum->vectors);
  for (int c = 0; c < spectrum->count; c += STEP) {
    rdc_matrix some = {r->vectors + rdc_at(c, length), rdc_min(STEP, spectrum->count - c), length,
                       length};
    rdc_add_product(some, k->size, k->basis[0], spectrum->vectors + rdc_at(c, k->size));
    RDC_TRY(rdc_tick(cx, RDC_BLAS_WORK * some.rows * length * k->size));
  }
  for (int c = 0, step; c < spectrum->count; c += step) {
    double *v = spectrum->vectors + rdc_at(c, k->size);
    step = rdc_pair_size(k->parts, spectrum->values[c]);
    rdc_scale(step * k->size, 1 / rdc_largest(step * k->size, v), v);
  }
  return RDC_OK;
}

typedef struct {
  int dimension;
  double residual; /* the largest, over the first eigenvalue */
  int converged;   /* of the Ritz pairs, from the first on */
} look;

/* If the residual is rounding, fills in the spectrum. */
static rdc_status try_to_finish(rdc_context *cx, const rdc_krylov *k, rdc_spectrum_request request,
                                rdc_spectrum *spectrum, look *now) {
  size_t mark = rdc_mark(cx);
  ritz r;
  RDC_TRY(decompose(cx, k, request, &r));
  double first = fmax(cabs(chosen_value(&r, 0)), RDC_HALF_THE_DIGITS);
  now->residual = 0, now->converged = 0;
  for (int c = 0; c < r.chosen.count; c++) {
    double own = leak(k, r.vectors + rdc_at(c, k->parts * k->multiplied)) / first;
    now->residual = rdc_worse(now->residual, own);
    now->converged += now->residual <= RDC_KRYLOV_ROUNDING;
  }
  if (now->residual <= RDC_KRYLOV_ROUNDING) {
    extract_values(k, &r, spectrum);
    RDC_TRY(extract_vectors(cx, k, &r, spectrum));
  }
  rdc_release(cx, mark);
  return RDC_OK;
}

static int first_dimension(const rdc_krylov *k, rdc_spectrum_request request) {
  double decay =
      request.decay > 0 ? fmax(SLOWEST_DECAY, fmin(request.decay, USUAL_DECAY)) : USUAL_DECAY;
  double pace = LEAST_PACE + PACE_OF_DECAY / decay;
  if (k->block < request.wanted)
    return request.expected > 0 ? request.expected
                                : (int)(pace * (request.wanted + STARTING_BLOCKS * k->block));
  if (request.expected > 2 * (RDC_PRODUCTS_PER_EIGENVALUE * request.wanted + SPARE_VECTORS))
    return request.expected;
  return FIRST_BLOCKS * request.wanted + SPARE_VECTORS;
}

/* A spectrum that falls slowly is dear, and converges ever faster. So there the next look is no
 * later than the last rate asks for. With a narrow block the eigenvalues come at an even pace. */
static int next_dimension(const rdc_krylov *k, int wanted, look before, look now) {
  int most = now.dimension + now.dimension / 2;
  if (k->block < wanted && 2 * now.converged > wanted)
    return (int)fmin(most, (double)now.dimension * wanted / now.converged + k->block);
  if (now.dimension <= RDC_PRODUCTS_PER_EIGENVALUE * wanted + SPARE_VECTORS ||
      before.dimension == 0 || !(now.residual < before.residual))
    return most;
  double steps = log(now.residual / RDC_KRYLOV_ROUNDING) / log(before.residual / now.residual);
  return (int)fmin(most,
                   now.dimension + SPARE_VECTORS + steps * (now.dimension - before.dimension));
}

/* Leaves the spectrum's count at 0 if it gives up. */
static rdc_status iterate(rdc_context *cx, const rdc_operator *op, int block,
                          rdc_spectrum_request request, rdc_spectrum *spectrum) {
  size_t mark = rdc_mark(cx);
  int limit = rdc_max(LEAST_LIMIT, RDC_PRODUCTS_PER_EIGENVALUE * request.wanted);
  rdc_krylov k;
  RDC_TRY(rdc_krylov_init(cx, op, block, &k));
  look before = {0}, now = {.dimension = first_dimension(&k, request)};
  spectrum->count = 0;
  while (spectrum->count == 0 && k.multiplied < rdc_min(limit, rdc_order_of(op))) {
    RDC_TRY(rdc_krylov_grow(cx, &k, now.dimension));
    RDC_TRY(try_to_finish(cx, &k, request, spectrum, &now));
    int next = next_dimension(&k, request.wanted, before, now);
    before = now, now.dimension = next;
  }
  spectrum->products = k.multiplied;
  rdc_release(cx, mark);
  return RDC_OK;
}

/* Whether an eigenvalue may have more copies than were found. Those of the last are not wanted. */
static bool fills_block(const rdc_spectrum *spectrum, int block) {
  const double complex *values = spectrum->values;
  double first = cabs(values[0]), last = cabs(values[spectrum->count - 1]);
  for (int c = 0; c < spectrum->count && cabs(values[c]) > last + LOST * first; c++) {
    double near = SAME * cabs(values[c]) + RDC_SPECTRAL_NOISE * first;
    int copies = 0;
    for (int j = c; j < spectrum->count && cabs(values[j]) >= cabs(values[c]) - near; j++)
      copies += cabs(values[j] - values[c]) <= near;
    if (copies >= block) return true;
  }
  return false;
}

rdc_status rdc_dominant_spectrum(rdc_context *cx, const rdc_operator *op,
                                 rdc_spectrum_request request, rdc_spectrum *spectrum) {
  int wanted = request.wanted, order = rdc_order_of(op);
  if (wanted > order)
    return rdc_fail(cx, RDC_INVALID, "count = %d exceeds the order of the matrix, %d; raise n",
                    wanted, order);
  *spectrum = (rdc_spectrum){.values = RDC_NEW(cx, double complex, wanted + 1),
                             .vectors = RDC_NEW(cx, double, rdc_at(wanted + 1, op->rows))};
  if (wanted > 2 * NARROW_BLOCK) {
    RDC_TRY(iterate(cx, op, NARROW_BLOCK, request, spectrum));
    if (spectrum->count > 0 &&
        (spectrum->products == order || !fills_block(spectrum, NARROW_BLOCK)))
      return rdc_require_finite_spectrum(cx, spectrum);
  }
  RDC_TRY(iterate(cx, op, wanted, request, spectrum));
  if (spectrum->count > 0) return rdc_require_finite_spectrum(cx, spectrum);
  return rdc_fail(cx, RDC_UNRESOLVED,
                  "the eigenvalues are too tightly clustered to separate in %d products",
                  spectrum->products);
}

rdc_status rdc_require_finite_spectrum(rdc_context *cx, const rdc_spectrum *spectrum) {
  if (spectrum->count == 0 || isfinite(cabs(spectrum->values[0]))) return RDC_OK;
  return rdc_fail(cx, RDC_INVALID, "the largest eigenvalue overflows a double");
}

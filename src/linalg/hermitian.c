/* The whole matrix is reduced to a tridiagonal one. Only the eigenvectors that are wanted are
 * carried back.
 *
 * LAPACK reads a matrix stored by rows as its transpose, which here is its conjugate. */
#include "linalg/hermitian.h"

#include "base/vector.h"
#include "linalg/tridiagonal.h"

/* Measured on min(x, y). For fewer modes, or on a matrix of more rows for each, Arnoldi's method is
 * as quick. */
enum { LEAST_WANTED = 32, MOST_ROWS_PER_MODE = 6 };

/* Products that turn a vector with no pattern into one of the leading modes. */
enum { SMOOTHING = 3 };

enum { TILE = 64 }; /* of rows and columns that stay in the cache together */

bool rdc_hermitian_pays(const rdc_context *cx, const rdc_operator *op, int wanted) {
  double n = rdc_order_of(op), bytes = sizeof(double) * n * n * (rdc_parts_of(op) + 2);
  return wanted >= LEAST_WANTED && wanted <= n && n <= MOST_ROWS_PER_MODE * wanted &&
         rdc_operator_can_form(cx, op) &&
         cx->bytes + bytes + rdc_working_bytes(op->rows) * wanted / LEAST_WANTED <= cx->max_memory;
}

/* Leaves v and its image, the larger of which has entries up to 1. Returns in *scale what the
 * operator was divided by for that. */
static rdc_status make_probe(rdc_context *cx, const rdc_operator *op, double *v, double *scale) {
  int n = op->rows;
  rdc_scatter(n, &(uint64_t){1}, v + n);
  for (int step = 0; step <= SMOOTHING; step++) {
    rdc_copy(n, v + n, v);
    RDC_TRY(op->apply(op, cx, 1, v, v + n));
    *scale = fmax(rdc_largest(n, v + n), RDC_TINY);
    rdc_scale(n, 1 / *scale, v + n);
  }
  return RDC_OK;
}

/* Makes the entries (i, j) for j >= i those of the Hermitian part, and adds what the other part
 * makes of v to `dropped`. */
static void symmetrise_tile(rdc_reduction r, int first_row, int first_column, double factor,
                            const double *v, double *dropped) {
  int n = r.n, last = r.parts - 1;
  for (int i = first_row; i < rdc_min(n, first_row + TILE); i++)
    for (int j = rdc_max(i, first_column); j < rdc_min(n, first_column + TILE); j++) {
      double *own = r.a + (rdc_at(i, n) + j) * r.parts,
             *mirror = r.a + (rdc_at(j, n) + i) * r.parts;
      double re = factor * (own[0] - mirror[0]) / 2, im = factor * (own[last] + mirror[last]) / 2;
      double share = i == j ? 0.5 : 1;
      own[0] = factor * own[0] - re;
      dropped[i] += re * v[j], dropped[j] -= re * v[i];
      if (r.parts == 1) continue;
      own[1] = factor * own[1] - im;
      dropped[i] -= share * im * v[n + j], dropped[j] -= share * im * v[n + i];
      dropped[n + i] += re * v[n + j] + share * im * v[j];
      dropped[n + j] += share * im * v[i] - re * v[n + i];
    }
}

/* Sets *asymmetry to the measure of the header. */
static rdc_status symmetrise(rdc_context *cx, rdc_reduction r, double scale, const double *sizes,
                             double *probe, double *asymmetry) {
  int length = r.parts * r.n;
  double *image = probe + length, *dropped = RDC_NEW(cx, double, length);
  RDC_TRY(cx->status);
  for (int i = 0; i < r.n; i += TILE) {
    for (int j = i; j < r.n; j += TILE) symmetrise_tile(r, i, j, 1 / scale, probe, dropped);
    RDC_TRY(rdc_tick(cx, (double)TILE * length));
  }
  rdc_weigh(length, sizes, image), rdc_weigh(length, sizes, dropped);
  *asymmetry = rdc_largest(length, dropped) / rdc_largest(length, image);
  return RDC_OK;
}

/* From complex numbers to the two parts of their conjugates. */
static void separate(int n, double *v, double *spare) {
  rdc_copy(2 * n, v, spare);
  for (int i = 0; i < n; i++) v[i] = spare[rdc_at(i, 2)], v[n + i] = -spare[rdc_at(i, 2) + 1];
}

static rdc_status decompose(rdc_context *cx, rdc_reduction r, double scale,
                            rdc_spectrum *spectrum) {
  int length = r.parts * r.n;
  double *entries = RDC_NEW(cx, double, 2 * r.n);
  rdc_tridiagonal_modes modes;
  RDC_TRY(cx->status);
  RDC_TRY(rdc_tridiagonalise(cx, r, entries, entries + r.n));
  RDC_TRY(rdc_tridiagonal_modes_of(cx, (rdc_tridiagonal){r.n, entries, entries + r.n},
                                   spectrum->count, &modes));
  for (int k = 0; k < spectrum->count; k++)
    for (int i = 0; i < modes.rows; i++)
      spectrum->vectors[rdc_at(k, length) + rdc_at(i, r.parts)] = modes.vectors[k][i];
  RDC_TRY(rdc_reflect_back(cx, r, modes.rows, spectrum->count, spectrum->vectors));
  for (int k = 0; k < spectrum->count; k++) {
    double *v = spectrum->vectors + rdc_at(k, length);
    if (r.parts == 2) separate(r.n, v, entries);
    rdc_scale(length, 1 / rdc_largest(length, v), v);
    spectrum->values[k] = scale * modes.values[k];
  }
  return RDC_OK;
}

rdc_status rdc_hermitian_spectrum(rdc_context *cx, const rdc_operator *op, const double *sizes,
                                  double allowed, int wanted, rdc_spectrum *spectrum) {
  size_t start = rdc_mark(cx);
  *spectrum = (rdc_spectrum){.values = RDC_NEW(cx, double complex, wanted),
                             .vectors = RDC_NEW(cx, double, rdc_at(wanted, op->rows)),
                             .condition = 1};
  size_t mark = rdc_mark(cx);
  rdc_reduction r = {rdc_parts_of(op), rdc_order_of(op), .tau = RDC_NEW(cx, double, op->rows)};
  double *probe = rdc_alloc_matrix(cx, 2, (size_t)op->rows), scale, asymmetry;
  RDC_TRY(cx->status);
  RDC_TRY(make_probe(cx, op, probe, &scale));
  RDC_TRY(rdc_operator_matrix(cx, op, &r.a));
  RDC_TRY(symmetrise(cx, r, scale, sizes, probe, &asymmetry));
  if (asymmetry <= allowed) spectrum->count = wanted;
  if (spectrum->count > 0) RDC_TRY(decompose(cx, r, scale, spectrum));
  rdc_release(cx, spectrum->count > 0 ? mark : start);
  return rdc_require_finite_spectrum(cx, spectrum);
}

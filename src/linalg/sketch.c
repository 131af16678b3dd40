/* The adaptive randomised range finder, in blocks. The images of a block are taken in the order of
 * what is left of them, as in a pivoted QR factorisation, so that few are taken needlessly. */
#include "linalg/sketch.h"

#include <string.h>

#include "base/vector.h"

/* The range is complete when this many images of a block add nothing to it. Each has about one
 * chance in ten of missing something that is ten times the tolerance. */
enum { BLOCK = 16, WITNESSES = 4 };

/* What orthogonalisation leaves of an image that is in the range, relative to it. */
static const double ROUNDING = 16 * DBL_EPSILON;

typedef struct {
  rdc_context *cx;
  int length, rank;
  double tolerance;
  double *basis;
} range;

static rdc_status project_out(const range *own, int count, double *images) {
  if (own->rank == 0) return RDC_OK;
  rdc_matrix basis = {own->basis, own->rank, own->length, own->length};
  double *components = RDC_NEW(own->cx, double, rdc_at(count, own->rank));
  RDC_TRY(own->cx->status);
  RDC_TRY(rdc_add_images(own->cx, basis, count, images, own->length, components, own->rank));
  rdc_scale(count * own->rank, -1, components);
  RDC_TRY(rdc_add_combinations(own->cx, basis, count, components, own->rank, images, own->length));
  rdc_free(own->cx, components);
  return RDC_OK;
}

/* Moves the largest of the first *count images into the basis, unless it is negligible. */
static rdc_status take_largest(range *own, int *count, double *images, bool *taken) {
  int n = own->length;
  double norms[BLOCK];
  for (int k = 0; k < *count; k++) norms[k] = rdc_norm(n, images + rdc_at(k, n));
  int best = rdc_index_of_largest(*count, norms);
  *taken = !(norms[best] <= own->tolerance);
  if (!*taken) return RDC_OK;
  double *q = own->basis + rdc_at(own->rank, n);
  rdc_copy(n, images + rdc_at(best, n), q);
  if (best < --*count) rdc_copy(n, images + rdc_at(*count, n), images + rdc_at(best, n));
  RDC_TRY(project_out(own, 1, q));
  rdc_scale(n, 1 / rdc_norm(n, q), q);
  for (double *image = images; image < images + rdc_at(*count, n); image += n)
    rdc_add_scaled(n, -rdc_dot(n, q, image), q, image);
  own->rank++;
  return RDC_OK;
}

static rdc_status extend(range *own, double *images, bool *complete) {
  int n = own->length, count = BLOCK;
  double *larger = rdc_alloc_matrix(own->cx, (size_t)own->rank + BLOCK, (size_t)n);
  RDC_TRY(own->cx->status);
  if (own->rank > 0) memcpy(larger, own->basis, rdc_at(own->rank, n) * sizeof *larger);
  rdc_free(own->cx, own->basis);
  own->basis = larger;
  own->tolerance = fmax(own->tolerance, ROUNDING * rdc_norm(n, images));
  RDC_TRY(project_out(own, count, images));
  for (bool taken = true; taken && count > 0 && own->rank < n;)
    RDC_TRY(take_largest(own, &count, images, &taken));
  *complete = count >= WITNESSES || own->rank == n;
  return RDC_OK;
}

rdc_status rdc_sketch_operator(rdc_context *cx, const rdc_operator *op, double tolerance, int most,
                               rdc_sketch *sketch, bool *found) {
  int m = op->rows, n = op->columns;
  range own = {.cx = cx, .length = m, .tolerance = tolerance};
  double *v = rdc_alloc_matrix(cx, BLOCK, (size_t)m + (size_t)n);
  RDC_TRY(cx->status);
  uint64_t seed = 1;
  for (*found = false; !*found && own.rank <= most;) {
    rdc_scatter(BLOCK * n, &seed, v);
    RDC_TRY(op->apply(op, cx, BLOCK, v, v + rdc_at(BLOCK, n)));
    RDC_TRY(extend(&own, v + rdc_at(BLOCK, n), found));
  }
  rdc_free(cx, v);
  *found &= own.rank <= most;
  int rank = *found ? own.rank : 0;
  double *left = RDC_NEW(cx, double, rdc_at(rank, m + n));
  RDC_TRY(cx->status);
  *sketch = (rdc_sketch){{left, rank, m, m}, {left + rdc_at(rank, m), rank, n, n}};
  if (rank > 0) memcpy(left, own.basis, rdc_at(rank, m) * sizeof *left);
  rdc_free(cx, own.basis);
  rdc_window whole = rdc_whole_window(m, n, true, rank, left, sketch->right.at);
  return rank > 0 ? op->add_window(op, cx, &whole) : RDC_OK;
}

/* A block of images is first made orthogonal to the basis as a whole, twice, which takes products
 * of matrices. Its vectors then join the basis one by one. */
#include "linalg/krylov.h"

#include "base/vector.h"

/* The operator is scaled to about 1, so far below that only zeros are left. */
static const double NOTHING = 1e-100;

/* A vector that loses more to the others of its block has had its errors along the rest of the
 * basis magnified as much, and is made orthogonal to that again. */
static const double MOST_LOSS = 4;

rdc_status rdc_krylov_init(rdc_context *cx, const rdc_operator *op, int block, rdc_krylov *k) {
  *k = (rdc_krylov){op,
                    op->rows,
                    rdc_parts_of(op),
                    block,
                    .basis = RDC_NEW(cx, double *, op->rows),
                    .images = RDC_NEW(cx, double *, rdc_order_of(op)),
                    .seed = 1};
  return cx->status;
}

static rdc_status make_room(rdc_context *cx, rdc_krylov *k, int vectors) {
  int count = rdc_min(k->size, k->parts * vectors);
  double *room = rdc_alloc_matrix(cx, (size_t)count, (size_t)k->size), *old = k->basis[0];
  RDC_TRY(cx->status);
  for (int j = 0; j < count; j++) {
    if (j < k->parts * k->known) rdc_copy(k->size, k->basis[j], room + rdc_at(j, k->size));
    k->basis[j] = room + rdc_at(j, k->size);
  }
  rdc_free(cx, old);
  return RDC_OK;
}

static void append(rdc_krylov *k, double factor, const double *v) {
  int half = k->size / 2;
  double *q = k->basis[rdc_at(k->known++, k->parts)], *turned = q + k->size;
  for (int i = 0; i < k->size; i++) q[i] = factor * v[i];
  for (int i = 0; k->parts == 2 && i < half; i++) turned[i] = -q[half + i], turned[half + i] = q[i];
}

/* Adds what is new in v to the basis. If nothing is, a vector with no pattern goes in instead. It
 * was as long as `before`, and is already orthogonal to the first `done` of the basis. */
static void absorb(rdc_krylov *k, int done, double before, double *v, double *h, double *unwanted) {
  int count = k->parts * k->known;
  double outside = rdc_norm(k->size, v);
  double left = rdc_orthogonalise(k->size, count - done, k->basis + done, v, h + done);
  if (MOST_LOSS * left < outside) left = rdc_orthogonalise(k->size, count, k->basis, v, h);
  if (count == k->size) return;
  bool fresh = left > RDC_KRYLOV_ROUNDING * before && left > NOTHING;
  if (fresh)
    h[count] = left;
  else
    rdc_scatter(k->size, &k->seed, v);
  if (!fresh || left < RDC_HALF_THE_DIGITS * before)
    left = rdc_orthogonalise(k->size, count, k->basis, v, unwanted);
  append(k, 1 / left, v);
}

/* Moves the components of `count` vectors along the basis to the next images. */
static rdc_status project(rdc_context *cx, const rdc_krylov *k, int count, double *v,
                          double *components) {
  int known = k->parts * k->known;
  rdc_fill(count * known, 0, components);
  RDC_TRY(rdc_add_images(cx, (rdc_matrix){k->basis[0], known, k->size, k->size}, count, v, k->size,
                         components, known));
  for (int c = 0; c < count; c++)
    rdc_add_scaled(known, 1, components + rdc_at(c, known), k->images[k->multiplied + c]);
  rdc_scale(count * known, -1, components);
  rdc_add_product((rdc_matrix){components, count, known, known}, k->size, k->basis[0], v);
  return RDC_OK;
}

static rdc_status expand(rdc_context *cx, rdc_krylov *k) {
  int count = k->known - k->multiplied, size = k->size, done = k->parts * k->known;
  for (int j = k->multiplied; j < k->known; j++)
    k->images[j] = RDC_NEW(cx, double, rdc_at(j + k->block + 1, k->parts));
  double *in = rdc_alloc_matrix(cx, (size_t)count, rdc_at(2, size) + 1);
  RDC_TRY(cx->status);
  double *out = in + rdc_at(count, size), *norms = out + rdc_at(count, size);
  for (int c = 0; c < count; c++)
    rdc_copy(size, k->basis[rdc_at(k->multiplied + c, k->parts)], in + rdc_at(c, size));
  RDC_TRY(k->op->apply(k->op, cx, count, in, out));
  if (k->multiplied == 0) k->scale = fmax(rdc_largest(count * size, out), RDC_TINY);
  rdc_scale(count * size, 1 / k->scale, out);
  if (rdc_first_not_finite(count * size, out) >= 0) /* LAPACK's QR iteration may not end on a NaN */
    return rdc_fail(cx, RDC_INVALID, "the operator overflows a double");
  for (int c = 0; c < count; c++) norms[c] = rdc_norm(size, out + rdc_at(c, size));
  for (int pass = 0; pass < 2; pass++) RDC_TRY(project(cx, k, count, out, in));
  for (int c = 0; c < count; c++, k->multiplied++) {
    absorb(k, done, norms[c], out + rdc_at(c, size), k->images[k->multiplied], in);
    RDC_TRY(rdc_tick(cx, (double)size * k->parts * k->known));
  }
  rdc_free(cx, in);
  return RDC_OK;
}

static rdc_status start(rdc_context *cx, rdc_krylov *k) {
  double *v = RDC_NEW(cx, double, rdc_at(2, k->size)), *unwanted = v + k->size;
  RDC_TRY(cx->status);
  while (k->known < k->block) {
    absorb(k, k->parts * k->known, INFINITY, v, unwanted, unwanted);
    RDC_TRY(rdc_tick(cx, (double)k->size * k->parts * k->known));
  }
  rdc_free(cx, v);
  return RDC_OK;
}

rdc_status rdc_krylov_grow(rdc_context *cx, rdc_krylov *k, int dimension) {
  dimension = rdc_min(dimension, rdc_order_of(k->op));
  RDC_TRY(make_room(cx, k, rdc_max(dimension, k->multiplied) + 2 * k->block));
  if (k->known == 0) RDC_TRY(start(cx, k));
  while (k->multiplied < dimension) RDC_TRY(expand(cx, k));
  return RDC_OK;
}

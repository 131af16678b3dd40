/* With d_i = place - place_i, Lagrange's polynomial is
 *
 *     l_j = 4^(n-1) b_j (d_0 ... d_(j-1)) (d_(j+1) ... d_(n-1)).
 *
 * One pass over the nodes keeps the first products, and a pass back forms the second. That takes no
 * division, and a place may be a node. The rounding of b_j does not cancel as it does in the
 * barycentric quotient, so the sums are then made to add up to the terms, as they should. */
#include "approx/basis_sum.h"

#include <string.h>

#include "base/simd.h"
#include "base/vector.h"

enum { LANES = RDC_VECTOR_LANES };
typedef rdc_vector vector;

/* Vectors of places that are taken together: enough to hide the latency of a product, and few
 * enough to stay in registers. */
enum { NARROW = 3, WIDE = 5 };

/* Places at a time: those of the largest rule. */
enum { VECTORS = 18, CHUNK = VECTORS * LANES };

typedef struct {
  int order;
  const double *nodes;
  vector sums[RDC_MAX_ORDER];
} partial_sums;

RDC_INLINED void add_block(partial_sums *own, int width, const vector *at, const vector *terms) {
  vector before[RDC_MAX_ORDER][WIDE], product[WIDE], y[WIDE];
  RDC_UNROLLED for (int v = 0; v < width; v++) product[v] = terms[v], y[v] = at[v];
  for (int j = 0; j < own->order; j++) {
    double node = own->nodes[j];
    RDC_UNROLLED for (int v = 0; v < width; v++) before[j][v] = product[v],
                                                 product[v] *= y[v] - node;
  }
  RDC_UNROLLED for (int v = 0; v < width; v++) product[v] = (vector){1, 1, 1, 1};
  for (int j = own->order - 1; j >= 0; j--) {
    double node = own->nodes[j];
    vector sum = own->sums[j];
    RDC_UNROLLED for (int v = 0; v < width; v++) {
      sum += before[j][v] * product[v];
      product[v] *= y[v] - node;
    }
    own->sums[j] = sum;
  }
}

/* The padding has terms of 0. */
RDC_VECTORISED static void add_chunk(partial_sums *own, int count, const double *place,
                                     const double *terms, double scale) {
  vector at[VECTORS + NARROW], scaled[VECTORS + NARROW];
  int left = (count + LANES - 1) / LANES;
  for (int v = left - 1; v < left + NARROW - 1; v++) at[v] = scaled[v] = (vector){0};
  RDC_SIMD
  for (int k = 0; k < count; k++)
    ((double *)at)[k] = place[k], ((double *)scaled)[k] = scale * terms[k];
  for (int v = 0, blocks = (left + WIDE - 1) / WIDE; blocks > 0; blocks--) {
    int width = rdc_max(NARROW, (left - v + blocks - 1) / blocks);
    if (width == WIDE)
      add_block(own, WIDE, at + v, scaled + v);
    else if (width == NARROW)
      add_block(own, NARROW, at + v, scaled + v);
    else
      add_block(own, NARROW + 1, at + v, scaled + v);
    v += width;
  }
}

RDC_VECTORISED static void add_scaled_sums(const rdc_basis *basis, int count, const double *place,
                                           const double *terms, double unit, double *sums) {
  const int order = basis->order, padded = (order + LANES - 1) / LANES * LANES;
  partial_sums own;
  own.order = order, own.nodes = basis->place;
  memset(own.sums, 0, (size_t)padded * sizeof(vector));
  double power = (double)((uint64_t)1 << (order - 1));
  for (int k = 0; k < count; k += CHUNK)
    add_chunk(&own, rdc_min(CHUNK, count - k), place + k, terms + k, power * power / unit);
  double fresh[RDC_MAX_ORDER], wanted = 0, total = 0, size = 0;
  for (int j = 0; j < padded; j += LANES) {
    vector a = own.sums[j], b = own.sums[j + 1], c = own.sums[j + 2], d = own.sums[j + 3];
    vector ab = (vector){a[0], b[0], a[2], b[2]} + (vector){a[1], b[1], a[3], b[3]};
    vector cd = (vector){c[0], d[0], c[2], d[2]} + (vector){c[1], d[1], c[3], d[3]};
    *(vector *)(fresh + j) =
        (vector){ab[0], ab[1], cd[0], cd[1]} + (vector){ab[2], ab[3], cd[2], cd[3]};
  }
#pragma omp simd reduction(+ : wanted)
  for (int k = 0; k < count; k++) wanted += terms[k];
#pragma omp simd reduction(+ : total, size)
  for (int j = 0; j < order; j++) {
    fresh[j] *= basis->barycentric[j] * unit;
    total += fresh[j], size += fabs(fresh[j]);
  }
  double defect = size > RDC_TINY && size < RDC_HUGE ? (wanted - total) / size : 0;
  RDC_SIMD
  for (int j = 0; j < order; j++) sums[j] += fresh[j] + defect * fabs(fresh[j]);
}

/* The products pass through sixty decades on the way. Terms that are beyond this factor from 1
 * would have no room for that, and are scaled by it. */
static const double EXTREME = 0x1p600;

void rdc_add_basis_sums(const rdc_basis *basis, int count, const double *place, const double *terms,
                        double *sums) {
  double size = rdc_sum_abs(count, terms);
  if (size == 0) return;
  double unit = size > EXTREME ? EXTREME : size < 1 / EXTREME ? 1 / EXTREME : 1;
  add_scaled_sums(basis, count, place, terms, unit, sums);
}

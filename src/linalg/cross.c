/* Gaussian elimination with complete pivoting, which stops early. */
#include "linalg/cross.h"

#include "base/simd.h"
#include "base/vector.h"

/* A pivot this far below the first is the rounding of the elimination. */
static const double ROUNDING = 4 * DBL_EPSILON;

/* Subtracts `factor` times the pivot's row, and returns the best score that is left inside. */
RDC_VECTORISED static double update_row(int size, double factor, const double *pivot_row,
                                        const double *weights, double noise, double *row) {
  double best = 0;
  RDC_SIMD
  for (int j = 0; j < size; j++) row[j] -= factor * pivot_row[j];
#pragma omp simd reduction(max : best)
  for (int j = 1; j < size - 1; j++) {
    double score = fabs(row[j]) * weights[j];
    score = fabs(row[j]) > noise ? score : 0;
    best = score > best ? score : best;
  }
  return best;
}

/* Takes off the latest term, if there is one. Returns the best score, and sets its row. */
static double eliminate(const rdc_cross *cross, const double *weights, double noise,
                        int *best_row) {
  int n = cross->size;
  size_t latest = rdc_at(rdc_max(0, cross->rank - 1), n);
  double best = 0;
  for (int i = 0; i < n; i++) {
    double score = update_row(n, cross->lower[latest + i], cross->upper + latest, weights, noise,
                              cross->residual + rdc_at(i, n));
    if (score > best && i > 0 && i < n - 1) best = score, *best_row = i;
  }
  return best;
}

static void add_pivot(rdc_cross *cross, int i, const double *weights, double noise) {
  int n = cross->size, k = cross->rank++, best = 0;
  double *row = cross->residual + rdc_at(i, n), *lower = cross->lower + rdc_at(k, n);
  for (int j = 1; j < n - 1; j++)
    if (fabs(row[j]) > noise &&
        (!best || fabs(row[j]) * weights[j] > fabs(row[best]) * weights[best]))
      best = j;
  cross->rows[k] = i, cross->columns[k] = best;
  rdc_copy(n, row, cross->upper + rdc_at(k, n));
  for (int r = 0; r < n; r++) lower[r] = cross->residual[rdc_at(r, n) + best] / row[best];
}

/* The first pivot is taken however small it is. A kernel such as exp(y - x) then keeps its digits
 * where it is tiny. */
rdc_status rdc_cross_approximate(rdc_context *cx, int size, const double *a, const double *weights,
                                 double noise, double allowed, int most, rdc_cross *cross,
                                 bool *complete) {
  double *room = rdc_alloc_matrix(cx, (size_t)size + 2 * (size_t)most, (size_t)size);
  RDC_TRY(cx->status);
  *cross = (rdc_cross){.size = size,
                       .residual = room,
                       .lower = room + rdc_at(size, size),
                       .upper = room + rdc_at(size + most, size)};
  rdc_copy(size * size, a, room);
  rdc_fill(size, 0, cross->lower), rdc_fill(size, 0, cross->upper);
  for (double least = 0;;) {
    int row = 0;
    double score = eliminate(cross, weights, noise, &row);
    *complete = score <= least;
    if (*complete || cross->rank == most) break;
    if (cross->rank == 0) least = fmax(allowed, ROUNDING * score);
    add_pivot(cross, row, weights, noise);
  }
  return rdc_tick(cx, RDC_LOOP_WORK * size * size * cross->rank);
}

void rdc_cross_solve(const rdc_cross *cross, int columns, double *b, int stride) {
  int n = cross->size;
  for (int k = 0; k < cross->rank; k++)
    for (int j = 0; j < k; j++)
      rdc_add_scaled(columns, -cross->lower[rdc_at(j, n) + cross->rows[k]], b + rdc_at(j, stride),
                     b + rdc_at(k, stride));
  for (int k = cross->rank - 1; k >= 0; k--) {
    const double *upper = cross->upper + rdc_at(k, n);
    for (int j = k + 1; j < cross->rank; j++)
      rdc_add_scaled(columns, -upper[cross->columns[j]], b + rdc_at(j, stride),
                     b + rdc_at(k, stride));
    rdc_scale(columns, 1 / upper[cross->columns[k]], b + rdc_at(k, stride));
  }
}

void rdc_cross_weights(const rdc_cross *cross, double *weights) {
  int n = cross->size, rank = cross->rank;
  rdc_fill(rank, 0, weights);
  for (int i = 0; i < n; i++) {
    double own[RDC_MAX_CROSS_RANK];
    for (int k = rank - 1; k >= 0; k--) {
      const double *lower = cross->lower + rdc_at(k, n);
      own[k] = lower[i];
      for (int j = k + 1; j < rank; j++) own[k] -= own[j] * lower[cross->rows[j]];
    }
    rdc_raise_to(rank, 1, own, weights);
  }
}

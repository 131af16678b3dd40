/* Cross approximation of a square matrix of samples, A ~ A(:, J) A(I, J)^-1 A(I, :).
 *
 * The outermost rows and columns are never pivots, so that they show what extrapolation does. */
#ifndef RDC_LINALG_CROSS_H
#define RDC_LINALG_CROSS_H

#include "base/context.h"

enum { RDC_MAX_CROSS_RANK = 96 };

typedef struct {
  int size, rank;
  int rows[RDC_MAX_CROSS_RANK], columns[RDC_MAX_CROSS_RANK]; /* I and J */
  double *residual;
  double *lower, *upper; /* A less the residual is the sum of lower_k upper_k^T */
} rdc_cross;

/* Takes pivots until every entry is within `noise`, or within `allowed` once it is multiplied by
 * its column's weight. Sets *complete unless that needs more than `most`. It is in scratch memory.
 */
rdc_status rdc_cross_approximate(rdc_context *cx, int size, const double *a, const double *weights,
                                 double noise, double allowed, int most, rdc_cross *cross,
                                 bool *complete);

/* b = A(I, J)^-1 b, for a matrix that has a row for each pivot. */
void rdc_cross_solve(const rdc_cross *cross, int columns, double *b, int stride);

/* The largest weight that each row of I has in any row of the approximation. */
void rdc_cross_weights(const rdc_cross *cross, double *weights);

#endif

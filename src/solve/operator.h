/* A discretised integral operator, kept as the product A = H T D.
 *
 * H holds the kernel's samples, D is diagonal, and T is a method's own transform or the identity.
 * Where H does not fit in max_memory it is sampled again, a slab at a time, for each product. */
#ifndef RDC_SOLVE_OPERATOR_H
#define RDC_SOLVE_OPERATOR_H

#include "base/sampler.h"

/* What a solve needs besides H, in vectors of its size. */
enum { RDC_WORKING_VECTORS = 128 };

typedef struct rdc_operator rdc_operator;

struct rdc_operator {
  rdc_grid grid;       /* H is grid.rows by grid.columns, and A is grid.rows square */
  rdc_sampler *kernel; /* NULL where H is not made of samples */
  double *samples;     /* `held` rows of H, `stride` apart: all of them, or room for a slab */
  int held, stride;
  const double *diagonal; /* D; NULL for the identity */

  /* out = T v for `count` vectors, and a = H T given all of H. Both are NULL for the identity. */
  rdc_status (*transform)(const rdc_operator *op, rdc_context *cx, int count, const double *v,
                          double *out);
  rdc_status (*form)(const rdc_operator *op, rdc_context *cx, double *a);

  double defect; /* the method's relative error on a constant, where that is more than rounding */
};

/* Fails, before any work is done, unless an operator of this shape fits the budgets. */
rdc_status rdc_operator_fits(rdc_context *cx, int rows, int columns, bool dense);

/* Sets up H from op->grid and op->kernel. */
rdc_status rdc_operator_sample(rdc_context *cx, rdc_operator *op);

/* The operator of a square matrix whose rows are `stride` apart. */
rdc_operator rdc_operator_of_matrix(int size, double *a, int stride);

/* out = A v for `count` vectors, in one pass over H. */
rdc_status rdc_operator_apply(rdc_context *cx, const rdc_operator *op, int count, const double *v,
                              double *out);

/* Whether there is memory for rdc_operator_matrix, which gives A by rows in a new array. */
bool rdc_operator_can_form(const rdc_context *cx, const rdc_operator *op);
rdc_status rdc_operator_matrix(rdc_context *cx, const rdc_operator *op, double **a);

#endif

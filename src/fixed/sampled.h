/* The operator of a method that samples the kernel, kept as the product A = H T D.
 *
 * H holds the samples, D is diagonal, and T is a method's own transform or the identity. Where H
 * does not fit in max_memory it is sampled again, a slab at a time, for each product. */
#ifndef RDC_FIXED_SAMPLED_H
#define RDC_FIXED_SAMPLED_H

#include "base/sampler.h"
#include "linalg/operator.h"

typedef struct rdc_sampled_operator rdc_sampled_operator;

struct rdc_sampled_operator {
  rdc_operator op;

  /* The method sets these. */
  rdc_grid grid; /* H is grid.rows by grid.columns, and A is grid.rows square */
  rdc_sampler *kernel;
  const double *diagonal;

  /* out = T v for `count` vectors, and a += H T given all of H. Both are NULL for the identity. */
  rdc_status (*transform)(const rdc_sampled_operator *self, rdc_context *cx, int count,
                          const double *v, double *out);
  rdc_status (*add_product)(const rdc_sampled_operator *self, rdc_context *cx, double *a);

  rdc_matrix samples; /* all the rows of H, or room for a slab */
};

/* Fails, before any work is done, unless an operator of this shape fits the budgets. `dense` says
 * that the matrix itself will be needed. */
rdc_status rdc_sampled_fits(rdc_context *cx, int rows, int columns, bool dense);

/* Sets up the rest. */
rdc_status rdc_sampled_init(rdc_context *cx, rdc_sampled_operator *own);

#endif

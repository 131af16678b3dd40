/* The operator of a term that is sampled, kept as the product A = H T D.
 *
 * H holds the samples, D is diagonal, and T is a method's own transform or the identity. Where H
 * does not fit in max_memory it is sampled again, a slab at a time, for each product. */
#ifndef RDC_FIXED_SAMPLED_H
#define RDC_FIXED_SAMPLED_H

#include "base/sampler.h"
#include "linalg/operator.h"

/* What the terms of one unknown share: the points y of the columns of H, and T D. A method puts it
 * first in its own struct. */
typedef struct rdc_columns rdc_columns;
struct rdc_columns {
  int count, nodes;           /* T is count by nodes. Any further columns of A are 0 */
  const double *y, *diagonal; /* the second is NULL for the identity */

  /* out = T v for `count` vectors, and a += H T. Both are NULL for the identity. */
  rdc_status (*transform)(const rdc_columns *self, rdc_context *cx, int count, const double *v,
                          double *out);
  rdc_status (*add_product)(const rdc_columns *self, rdc_context *cx, rdc_matrix h, double *a);
  double defect; /* as in an operator */
};

typedef struct rdc_sampled_operator rdc_sampled_operator;
struct rdc_sampled_operator {
  rdc_operator op;
  const rdc_columns *columns;
  const double *x;
  rdc_sampler *kernel;

  /* Writes some rows of H. */
  rdc_status (*fill)(const rdc_sampled_operator *self, rdc_context *cx, int first, int count,
                     double *h);

  rdc_matrix samples; /* all the rows of H, or room for a slab */
};

/* A is `rows` by `size`, with its rows at x. `divided` says that the kernel is a quotient, which
 * needs memory of its own for the samples in hand. It has no room for its samples yet. */
rdc_sampled_operator rdc_sampled_operator_of(rdc_sampler *kernel, bool divided, int rows,
                                             const double *x, int size, const rdc_columns *columns);

/* Shares out the memory, but for `reserved` bytes. As many operators as fit hold their samples, and
 * the others take turns with one slab. */
rdc_status rdc_hold_samples(rdc_context *cx, double reserved, int count,
                            rdc_sampled_operator *const *all);

#endif

/* A kernel that is a formula with some values of each row changed afterwards. */
#ifndef RDC_KERNEL_AMENDED_H
#define RDC_KERNEL_AMENDED_H

#include "base/sampler.h"

typedef struct rdc_amended rdc_amended;

/* `values` are the formula's, at the points y of the row x. */
typedef rdc_status rdc_amend(rdc_amended *self, rdc_context *cx, double x, int count,
                             const double *y, double *values);

/* An implementation puts this first in its own struct. */
struct rdc_amended {
  rdc_sampler sampler, *formula;
  rdc_amend *amend;
};

/* Its sampler has `points` and `grid`, and the caller may add the rest. */
rdc_amended rdc_amended_of(rdc_sampler *formula, rdc_amend *amend);

#endif

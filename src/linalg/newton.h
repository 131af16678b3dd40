/* Damped Newton iteration for a fixed point, f = g + N(f). */
#ifndef RDC_LINALG_NEWTON_H
#define RDC_LINALG_NEWTON_H

#include "base/context.h"

typedef struct rdc_fixed_point rdc_fixed_point;

/* An implementation puts this first in its own struct. */
struct rdc_fixed_point {
  int size;
  const double *g;

  /* image = N(f). It fails with RDC_NOT_FINITE at an f where N has no value. */
  rdc_status (*apply)(rdc_fixed_point *self, rdc_context *cx, const double *f, double *image);

  /* Replaces v by (I - s N'(f))^-1 v. It fails with RDC_SINGULAR or RDC_INVALID if it cannot. */
  rdc_status (*solve)(rdc_fixed_point *self, rdc_context *cx, double s, const double *f, double *v);

  /* May be NULL. It comes before each step, and may change `units`, and N if the fixed points stay.
   */
  rdc_status (*rescale)(rdc_fixed_point *self, rdc_context *cx, const double *f);
  const double *units; /* that sizes are measured in; NULL for ones */
  double noise;        /* of N relative to f, if that is more than rounding */
  int patience;        /* the halvings of steps that it may spend in all; 0 for no limit */
};

static inline bool rdc_newton_failed(rdc_status status) {
  return status == RDC_UNRESOLVED || status == RDC_NOT_FINITE;
}

/* Improves f until it solves the equation to rounding. Divergence is RDC_UNRESOLVED, with the last
 * residual in the message and f as it was. */
rdc_status rdc_newton(rdc_context *cx, rdc_fixed_point *equation, double *f);

/* Sets f by Newton's method from g. Should that fail, it follows the solution of f = g + s N(f)
 * from s = 0. */
rdc_status rdc_newton_unaided(rdc_context *cx, rdc_fixed_point *equation, double *f);

#endif

/* A user's function that also takes values of the unknowns or of the terms: a nonlinearity, an
 * integrand or a relation. A complex argument counts as two real ones, its real part first.
 *
 * Each argument belongs to one of two sides, and varies with that side's variable, x or y. A side's
 * points are `width` arrays, one after another: the variable itself, and then the further
 * arguments. An implementation puts an rdc_function first in its own struct. */
#ifndef RDC_BASE_FUNCTION_H
#define RDC_BASE_FUNCTION_H

#include "base/sampler.h"

/* A further argument on a box: its values, and its derivative by the variable of its side. */
typedef struct {
  rdc_interval range, slope;
} rdc_argument;

typedef struct rdc_function rdc_function;
struct rdc_function {
  const char *name;
  bool metered, interpreted; /* as in a sampler */
  int width[2];              /* the second is 0 if there is no y */

  /* As in a sampler. The arrays are `count` long, or on a grid as long as their side. */
  rdc_status (*points)(rdc_function *self, rdc_context *cx, int count, const double *x,
                       const double *y, double *values);
  rdc_status (*grid)(rdc_function *self, rdc_context *cx, rdc_grid grid, double *values);

  /* False only if it is certain that array k of a side is ignored. */
  bool (*reads)(const rdc_function *self, int side, int k);

  /* The rest need a formula, and each may be NULL. `further` lists the side of x first. */
  rdc_status (*enclose)(rdc_function *self, rdc_context *cx, const rdc_box *box,
                        const rdc_argument *further, rdc_enclosure *enclosure);
  rdc_status (*precise)(rdc_function *self, rdc_context *cx, rdc_wide x, rdc_wide y,
                        const double *further, rdc_bounded *value);
  rdc_status (*knots)(rdc_function *self, rdc_context *cx, const rdc_interval box[2],
                      rdc_knots *knots);
  /* Sets *slope to the derivative by array k of a side, which lasts as long as the context and has
   * `points` and `grid`; or to NULL if the formula has none. Its values are NaN where it cannot
   * vouch for them. */
  rdc_status (*differentiate)(rdc_function *self, rdc_context *cx, int side, int k,
                              rdc_function **slope);
};

/* The real and the imaginary part of a function. The second is NULL for a real one. */
typedef struct {
  rdc_sampler *part[2];
} rdc_sampler_parts;

typedef struct {
  rdc_function *part[2];
} rdc_function_parts;

#endif

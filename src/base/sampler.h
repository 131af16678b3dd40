/* A user's function as the numerics see it: points in, values out, a status back.
 *
 * An implementation puts an rdc_sampler first in its own struct. Values may be NaN or infinite;
 * what that means is for the caller to decide. */
#ifndef RDC_BASE_SAMPLER_H
#define RDC_BASE_SAMPLER_H

#include "base/box.h"
#include "base/context.h"
#include "base/knots.h"
#include "base/wide.h"

/* All pairs (x[i], y[j]). The value of a pair goes to index i * columns + j. */
typedef struct {
  int rows, columns;
  const double *x, *y;
} rdc_grid;

/* Places that a formula singles out, such as the c of x - c. */
enum { RDC_MAX_LANDMARKS = 32 };

typedef struct {
  int count;
  double at[RDC_MAX_LANDMARKS];
} rdc_landmarks;

typedef struct rdc_sampler rdc_sampler;

struct rdc_sampler {
  const char *name; /* for messages: "kernel", "rhs" */
  bool metered;     /* its values count against max_evaluations */
  bool interpreted; /* its values cost a call to Lua each */
  bool convolution; /* it is known to depend on x - y alone */
  bool loops;       /* its formula has a loop whose length depends on the point */
  bool special;     /* its formula takes a special function of both x and y */
  int items;        /* of the arrays that such a formula reads, as a search of a table does */

  /* values[k] = f(x[k], y[k]), or f(x[k]) where y is NULL. */
  rdc_status (*points)(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                       const double *y, double *values);

  /* May be NULL. An implementation has it when it can share work along rows or columns. */
  rdc_status (*grid)(rdc_sampler *self, rdc_context *cx, rdc_grid grid, double *values);

  /* The rest need a formula, and each may be NULL. A function of one variable ignores y. */
  rdc_status (*enclose)(rdc_sampler *self, rdc_context *cx, const rdc_box *box,
                        rdc_enclosure *enclosure);
  rdc_status (*precise)(rdc_sampler *self, rdc_context *cx, rdc_wide x, rdc_wide y,
                        rdc_bounded *value);

  /* Appends where its sums and comparisons change sign along y = x, on an ascending grid. */
  rdc_status (*landmarks)(rdc_sampler *self, rdc_context *cx, int count, const double *grid,
                          rdc_landmarks *landmarks);

  /* Appends those that are inside a box to each of RDC_KNOT_LISTS, in any order. They are asked of
   * a function as it was given, so a sampler that wraps another need not pass this on. */
  rdc_status (*knots)(rdc_sampler *self, rdc_context *cx, const rdc_interval box[2],
                      rdc_knots *knots);

  /* May be NULL. Returns the same function for another thread, in the memory of that one's context;
   * or NULL with a failure. The copy fails wherever the original would call the host. */
  rdc_sampler *(*copy)(rdc_sampler *self, rdc_context *cx);
};

rdc_status rdc_sample(rdc_context *cx, rdc_sampler *f, int count, const double *x, const double *y,
                      double *values);
rdc_status rdc_sample_grid(rdc_context *cx, rdc_sampler *f, rdc_grid grid, double *values);

rdc_status rdc_sample_precisely(rdc_context *cx, rdc_sampler *f, rdc_wide x, rdc_wide y,
                                rdc_bounded *value);

/* The enclosure of a product, from those of its factors. */
rdc_enclosure rdc_enclose_product(rdc_enclosure a, rdc_enclosure b);

/* As rdc_sample, but a value that is not finite is a failure that names its point. */
rdc_status rdc_sample_finite(rdc_context *cx, rdc_sampler *f, int count, const double *x,
                             const double *y, double *values);

/* That failure. y is NULL for a function of one variable. */
rdc_status rdc_fail_not_finite(rdc_context *cx, const char *name, double value, double x,
                               const double *y);

/* Fails if `count` more kernel values do not fit in max_evaluations. */
rdc_status rdc_require_evaluations(rdc_context *cx, double count);

/* Reports the work of so many values, and takes them from that budget if they are metered. */
rdc_status rdc_charge(rdc_context *cx, bool metered, double count);

/* One row of a kernel, as a function of y. */
typedef struct {
  rdc_sampler sampler, *kernel;
  double x;
} rdc_row_sampler;

rdc_row_sampler rdc_row_of(rdc_sampler *kernel, double x);

/* The sampler of a number. */
typedef struct {
  rdc_sampler sampler;
  double value;
} rdc_constant;

rdc_constant rdc_constant_sampler(const char *name, double value);
rdc_sampler *rdc_new_constant(rdc_context *cx, const char *name, double value); /* or NULL */

/* Whether f is one of these. If so, sets its value. */
bool rdc_is_number_sampler(const rdc_sampler *f, double *value);

#endif

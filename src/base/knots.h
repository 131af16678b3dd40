/* The places where the tables that a function reads have their knots. Each lies on a line:
 * x = at, or y = at, or y = slope x + at. */
#ifndef RDC_BASE_KNOTS_H
#define RDC_BASE_KNOTS_H

#include "base/context.h"
#include "base/vector.h"

/* A function has one list of each. */
enum { RDC_IN_X, RDC_IN_Y, RDC_OBLIQUE, RDC_KNOT_LISTS };

/* Of a list. They only save time, so any more are left to be found as other kinks are. */
enum { RDC_MAX_KNOTS = 1 << 22 };

/* In kept memory. It starts as zeros. */
typedef struct {
  double *at;
  int count;
  size_t capacity;
  double slope, roughness; /* of oblique ones. The second is the largest rdc_table_roughness */
} rdc_knots;

static inline rdc_status rdc_add_knot(rdc_context *cx, rdc_knots *knots, double at) {
  if (knots->count == RDC_MAX_KNOTS) return RDC_OK;
  knots->at = rdc_grow(cx, knots->at, &knots->capacity, (size_t)knots->count + 1, sizeof at);
  RDC_TRY(cx->status);
  knots->at[knots->count++] = at;
  return RDC_OK;
}

/* Whether oblique knots are likely to show in an integral, to a relative accuracy; and whether they
 * are in the values themselves, whose ripple is higher by about their number. */
static inline bool rdc_knots_show_in_integral(const rdc_knots *knots, double tol) {
  const double safety = 8; /* from the ripple of one knot, to those of all and of a table's noise */
  return safety * knots->roughness > tol;
}

static inline bool rdc_knots_show_in_values(const rdc_knots *knots, double tol) {
  return rdc_knots_show_in_integral(knots, tol / knots->count);
}

/* The index of the first of some sorted ones that is beyond a place. */
static inline int rdc_first_knot_beyond(const rdc_knots *knots, double at) {
  return knots->count > 0 && knots->at[0] <= at ? rdc_last_up_to(knots->count, knots->at, at) + 1
                                                : 0;
}

/* The same, where that is as a rule within a step or two of `near`. */
static inline int rdc_first_knot_near(const rdc_knots *knots, double at, int near) {
  for (int steps = 0; steps < 2; steps++) {
    int step =
        near > 0 && knots->at[near - 1] > at ? -1 : near < knots->count && knots->at[near] <= at;
    if (step == 0) return near;
    near += step;
  }
  return rdc_first_knot_beyond(knots, at);
}

#endif

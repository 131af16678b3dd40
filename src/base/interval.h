/* Closed intervals of doubles, whose ends may be infinite.
 *
 * The ends are rounded to nearest and not outwards. Rounding is monotonic, so a result holds the
 * values that the machine computes from those in the operands, which is what samples are. */
#ifndef RDC_BASE_INTERVAL_H
#define RDC_BASE_INTERVAL_H

#include <math.h>
#include <stdbool.h>

#include "base/ieee.h"

typedef struct {
  double lo, hi;
} rdc_interval;

static const rdc_interval RDC_EMPTY = {INFINITY, -INFINITY}, RDC_ENTIRE = {-INFINITY, INFINITY};

/* Unlike fmin and fmax these are one instruction. They give b if either is NaN. */
static inline double rdc_lesser(double a, double b) { return a < b ? a : b; }
static inline double rdc_greater(double a, double b) { return a > b ? a : b; }

/* A product of bounds, in which 0 prevails over an infinity. */
static inline double rdc_times(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

static inline rdc_interval rdc_point(double a) { return (rdc_interval){a, a}; }
static inline rdc_interval rdc_between(double a, double b) {
  return a < b ? (rdc_interval){a, b} : (rdc_interval){b, a};
}

static inline bool rdc_is_empty(rdc_interval a) { return !(a.lo <= a.hi); }
static inline bool rdc_holds_zero(rdc_interval a) { return a.lo <= 0 && a.hi >= 0; }
static inline double rdc_width(rdc_interval a) { return a.hi > a.lo ? a.hi - a.lo : 0; }
static inline double rdc_middle(rdc_interval a) { return a.lo + (a.hi - a.lo) / 2; }

/* The largest and the least absolute value. */
static inline double rdc_magnitude(rdc_interval a) { return rdc_greater(-a.lo, a.hi); }
static inline double rdc_mignitude(rdc_interval a) {
  return rdc_greater(rdc_greater(a.lo, -a.hi), 0);
}

static inline rdc_interval rdc_hull(rdc_interval a, rdc_interval b) {
  return (rdc_interval){rdc_lesser(a.lo, b.lo), rdc_greater(a.hi, b.hi)};
}

static inline rdc_interval rdc_meet(rdc_interval a, rdc_interval b) {
  return (rdc_interval){rdc_greater(a.lo, b.lo), rdc_lesser(a.hi, b.hi)};
}

static inline rdc_interval rdc_interval_negate(rdc_interval a) {
  return (rdc_interval){-a.hi, -a.lo};
}

static inline rdc_interval rdc_interval_abs(rdc_interval a) {
  return (rdc_interval){rdc_mignitude(a), fabs(rdc_magnitude(a))};
}

static inline rdc_interval rdc_interval_add(rdc_interval a, rdc_interval b) {
  return (rdc_interval){rdc_greater(a.lo + b.lo, -INFINITY), rdc_lesser(a.hi + b.hi, INFINITY)};
}

static inline rdc_interval rdc_interval_scale(double c, rdc_interval a) {
  return rdc_between(rdc_times(c, a.lo), rdc_times(c, a.hi));
}

static inline rdc_interval rdc_interval_multiply(rdc_interval a, rdc_interval b) {
  if (b.lo == b.hi) return rdc_interval_scale(b.lo, a);
  return rdc_hull(rdc_interval_scale(a.lo, b), rdc_interval_scale(a.hi, b));
}

static inline rdc_interval rdc_interval_square(rdc_interval a) {
  a = rdc_interval_abs(a);
  return (rdc_interval){a.lo * a.lo, a.hi * a.hi};
}

/* A divisor that only touches 0 keeps its sign. */
static inline rdc_interval rdc_interval_divide(rdc_interval a, rdc_interval b) {
  if (a.lo == 0 && a.hi == 0) return a;
  if (b.lo < 0 && b.hi > 0) return RDC_ENTIRE;
  if (b.lo < 0) a = rdc_interval_negate(a), b = rdc_interval_negate(b);
  double near = fabs(b.lo), far = fabs(b.hi);
  return (rdc_interval){rdc_greater(a.lo / (a.lo < 0 ? near : far), -INFINITY),
                        rdc_lesser(a.hi / (a.hi > 0 ? near : far), INFINITY)};
}

#endif

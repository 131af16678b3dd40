/* Double-double numbers: an unevaluated sum of two doubles, which has about 32 digits. The
 * arithmetic rests on Knuth's exact sum and on the exact product that a fused multiply-add gives.
 *
 * The parts need not be neighbours, so x + d is held exactly however small d is. */
#ifndef RDC_BASE_WIDE_H
#define RDC_BASE_WIDE_H

#include <math.h>

#include "base/ieee.h"

typedef struct {
  double hi, lo; /* hi is the sum rounded; lo is 0 if that is not finite */
} rdc_wide;

typedef struct {
  rdc_wide value;
  double error; /* a running bound, to first order */
} rdc_bounded;

/* The relative error of one operation or function. */
static const double RDC_WIDE_EPSILON = 0x1p-102;

static inline rdc_wide rdc_widen(double a) { return (rdc_wide){a, 0}; }
static inline rdc_wide rdc_wide_negate(rdc_wide a) { return (rdc_wide){-a.hi, -a.lo}; }

static inline rdc_wide rdc_exact_sum(double a, double b) {
  double sum = a + b, part = sum - a;
  return (rdc_wide){sum, isfinite(sum) ? (a - (sum - part)) + (b - part) : 0};
}

/* A value and a much smaller correction, which means nothing after an overflow. */
static inline rdc_wide rdc_corrected(double value, double correction) {
  double sum = value + correction;
  return isfinite(sum) ? (rdc_wide){sum, correction - (sum - value)} : rdc_widen(value);
}

static inline rdc_wide rdc_wide_add(rdc_wide a, rdc_wide b) {
  rdc_wide high = rdc_exact_sum(a.hi, b.hi), low = rdc_exact_sum(a.lo, b.lo);
  rdc_wide sum = rdc_exact_sum(high.hi, high.lo + low.hi);
  return rdc_corrected(sum.hi, sum.lo + low.lo);
}

static inline rdc_wide rdc_wide_subtract(rdc_wide a, rdc_wide b) {
  return rdc_wide_add(a, rdc_wide_negate(b));
}

static inline rdc_wide rdc_wide_multiply(rdc_wide a, rdc_wide b) {
  double product = a.hi * b.hi;
  return rdc_corrected(product, fma(a.hi, b.hi, -product) + (a.hi * b.lo + a.lo * b.hi));
}

static inline rdc_wide rdc_wide_divide(rdc_wide a, rdc_wide b) {
  double quotient = a.hi / b.hi;
  return rdc_corrected(quotient, (fma(-quotient, b.hi, a.hi) + (a.lo - quotient * b.lo)) / b.hi);
}

static inline rdc_wide rdc_wide_sqrt(rdc_wide a) {
  double root = sqrt(a.hi);
  return rdc_corrected(root, (fma(-root, root, a.hi) + a.lo) / (2 * root));
}

rdc_wide rdc_wide_floor(rdc_wide a);
rdc_wide rdc_wide_exp(rdc_wide a);
rdc_wide rdc_wide_expm1(rdc_wide a);
rdc_wide rdc_wide_log(rdc_wide a);
rdc_wide rdc_wide_atan2(rdc_wide a, rdc_wide b);

/* sin(a + quarters pi / 2) */
rdc_wide rdc_wide_sin(rdc_wide a, int quarters);

#endif

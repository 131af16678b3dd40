/* What a piecewise function does towards infinity, where no polynomial has relative accuracy. With
 * s the distance from the pole of the tail's map, over that of the law's start, it is
 *
 *     value * s^power * exp(inverse * (1 / s - 1) + linear * (s - 1)).
 *
 * That is a power with its first correction, or a power times an exponential. A derivative of the
 * function has the same law, and counts how often it is to be differentiated. */
#ifndef RDC_APPROX_TAIL_LAW_H
#define RDC_APPROX_TAIL_LAW_H

#include <stdbool.h>

typedef struct {
  bool holds;
  double from, distance; /* in x: the start, and its signed distance from the pole */
  double value, power, inverse, linear;
  int derivatives;
} rdc_tail_law;

/* Each costs digits, so that more than these would have none left. */
enum { RDC_MAX_DERIVATIVES = 16 };

/* The points that a law is fitted to. Their distances fall by a constant ratio from the first. */
enum { RDC_LAW_POINTS = 4 };

/* The form that fits better. It does not hold unless the values have one sign. */
rdc_tail_law rdc_tail_law_through(double from, const double *distances, const double *values);

static inline rdc_tail_law rdc_constant_tail(double from, double value) {
  return (rdc_tail_law){.holds = true, .from = from, .distance = 1, .value = value};
}

double rdc_tail_law_value(const rdc_tail_law *law, double x);

#endif

#include "solve/quadrature/roughness.h"

#include "base/simd.h"
#include "base/vector.h"

enum { DOUBLED = 2 * RDC_WINDOW - 1, LAST_STEPS = 32 };

/* The coefficients of a divided difference alternate in sign, so the difference of alternating
 * signs is the sum of their magnitudes. */
RDC_VECTORISED static void differences(int count, const double *points, const double *values,
                                       double *rough) {
  if (count < RDC_WINDOW) return;
  double difference[RDC_MAX_ROUGH], magnitude[RDC_MAX_ROUGH], span = points[count - 1] - points[0];
  for (int k = 0; k < count; k++) difference[k] = values[k], magnitude[k] = 1;
  for (int order = 1; order < RDC_WINDOW; order++)
    for (int k = 0; k < count - order; k++) {
      double factor = span / (points[k + order] - points[k]);
      difference[k] = (difference[k + 1] - difference[k]) * factor;
      magnitude[k] = (magnitude[k + 1] + magnitude[k]) * factor;
    }
  for (int k = 0; k <= count - RDC_WINDOW; k++) rough[k] = fabs(difference[k]) / magnitude[k];
}

int rdc_roughness(int count, const double *points, const double *values, double *rough) {
  int roughest = 0;
  differences(count, points, values, rough);
  for (int k = 1; k <= count - RDC_WINDOW; k++)
    if (rough[k] > rough[roughest]) roughest = k;
  return roughest;
}

/* The points are uneven, because rounding errors at even steps can fall on a straight line. */
rdc_status rdc_noise(rdc_context *cx, rdc_sampler *f, double from, double span, double *noise) {
  static const double place[DOUBLED] = {0,      0.1137, 0.2593, 0.3659, 0.5147,
                                        0.6221, 0.7793, 0.8761, 1};
  double points[DOUBLED], values[DOUBLED], rough[RDC_WINDOW];
  for (int k = 0; k < DOUBLED; k++) points[k] = from + span * place[k];
  RDC_TRY(rdc_sample(cx, f, DOUBLED, points, NULL, values));
  *noise = rough[rdc_roughness(DOUBLED, points, values, rough)];
  if (!isfinite(*noise)) *noise = 0;
  return RDC_OK;
}

rdc_status rdc_noise_within(rdc_context *cx, rdc_sampler *f, double lo, double hi, double length,
                            double *noise) {
  double span = fmax(fmin(1e-10 * length, (hi - lo) / 4096), 16 * rdc_spacing(lo, hi));
  *noise = 0;
  return span > (hi - lo) / 256 ? RDC_OK : rdc_noise(cx, f, lo + 0.4142 * (hi - lo), span, noise);
}

/* The bracket holds few numbers now, and the one across which f changes most is taken. */
static rdc_status pick(rdc_context *cx, rdc_sampler *f, double lo, double hi, rdc_spot *spot) {
  double step = ldexp(1, ilogb(fmax(rdc_spacing(lo, hi), 2 * (hi - lo) / LAST_STEPS)));
  double points[2 * LAST_STEPS + 2], values[2 * LAST_STEPS + 2], largest = -1;
  int count = 0;
  for (double first = ceil(lo / step); count < 2 * LAST_STEPS && (first + count) * step <= hi;
       count++)
    points[count] = (first + count) * step;
  RDC_TRY(rdc_sample(cx, f, count, points, NULL, values));
  *spot = (rdc_spot){lo, step, 0};
  for (int k = 1; k + 1 < count; k++) {
    double slope = (values[1] - values[0] + values[count - 1] - values[count - 2]) / 2;
    double change =
        fabs(values[k] - values[k - 1] - slope) + fabs(values[k + 1] - values[k] - slope);
    /* Of the two numbers beside a jump, the rounder is likelier to be the one that was written. */
    if (fmod(points[k], 2 * step) == 0) change *= 1.001;
    if (change > largest) largest = change, *spot = (rdc_spot){points[k], step, change * step / 2};
  }
  int bad = rdc_first_not_finite(count, values);
  if (bad >= 0) *spot = (rdc_spot){points[bad], step, 0};
  return RDC_OK;
}

/* Sets the points halfway between those of the window, or returns false if there are none. */
static bool halve(const double *points, double *middles) {
  for (int k = 0; k + 1 < RDC_WINDOW; k++) {
    middles[k] = points[k] + (points[k + 1] - points[k]) / 2;
    if (middles[k] == points[k] || middles[k] == points[k + 1]) return false;
  }
  return true;
}

/* Three halvings take 4096 off the roughness of a smooth function, 512 off that of a jump in the
 * third derivative, 8 off that of a kink, and nothing off that of a jump. */
rdc_status rdc_locate(rdc_context *cx, rdc_sampler *f, const double *window, double resolution,
                      double noise, rdc_spot *spot) {
  double points[DOUBLED], values[DOUBLED], middles[RDC_WINDOW], between[RDC_WINDOW], past[3] = {0};
  rdc_copy(RDC_WINDOW, window, points);
  RDC_TRY(rdc_sample(cx, f, RDC_WINDOW, points, NULL, values));
  for (int level = 0;; level++) {
    double lo = fmin(points[0], points[RDC_WINDOW - 1]);
    double hi = fmax(points[0], points[RDC_WINDOW - 1]);
    if (hi - lo <= fmax(resolution, 0.5 * LAST_STEPS * rdc_spacing(lo, hi)) ||
        !halve(points, middles))
      return pick(cx, f, lo, hi, spot);
    RDC_TRY(rdc_sample(cx, f, RDC_WINDOW - 1, middles, NULL, between));
    for (int k = DOUBLED - 1; k > 0; k--) {
      points[k] = k % 2 ? middles[k / 2] : points[k / 2];
      values[k] = k % 2 ? between[k / 2] : values[k / 2];
    }
    int bad = rdc_first_not_finite(DOUBLED, values);
    if (bad >= 0) {
      *spot = (rdc_spot){points[bad], 0, 0};
      return RDC_OK;
    }
    double rough[RDC_WINDOW];
    int k = rdc_roughness(DOUBLED, points, values, rough);
    if (!(rough[k] > noise + DBL_EPSILON * rdc_largest(DOUBLED, values)) ||
        rough[k] * 1500 < past[level % 3]) {
      *spot = (rdc_spot){points[k + RDC_WINDOW / 2], hi - lo, 0};
      return RDC_OK;
    }
    past[level % 3] = rough[k];
    rdc_copy(RDC_WINDOW, points + k, points);
    rdc_copy(RDC_WINDOW, values + k, values);
  }
}

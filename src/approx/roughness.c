/* Edge detection by divided differences, with bisection of the roughest window. */
#include "approx/roughness.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "approx/resolution.h"
#include "base/simd.h"

enum { DOUBLED = 2 * RDC_WINDOW - 1 }; /* a window with its midpoints */
enum { LAST_STEPS = 32 };              /* so few numbers in a bracket are all sampled */

/* Three halvings take 4096 off the roughness of a smooth function, 512 off that of a jump in the
 * third derivative, 8 off that of a kink, and nothing off that of a jump. */
enum { HALVINGS = 3, SMOOTH_FALL = 1500 };

/* Noise is measured on a span that is a tenth of a point's width, and a tiny part of the interval,
 * so that no feature bends it. It must hold distinct points, and then still be a small part. */
static const double NOISE_SPAN = 0.1, TINY_PART = 1.0 / 4096, SMALL_PART = 1.0 / 256;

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
  double span = fmax(fmin(NOISE_SPAN * RDC_POINT_WIDTH * length, TINY_PART * (hi - lo)),
                     RDC_NOISE_SPACINGS * rdc_spacing(lo, hi));
  *noise = 0;
  return span > SMALL_PART * (hi - lo)
             ? RDC_OK
             : rdc_noise(cx, f, lo + RDC_OFF_CENTRE * (hi - lo), span, noise);
}

/* Enough to outweigh the slope beside a jump, and too little to draw a cut off a peak. */
static const double SHORT_PREFERENCE = 1.01;

double rdc_shortened(double x) {
  char digits[DBL_DIG + sizeof "-.e-308" + MB_LEN_MAX];
  snprintf(digits, sizeof digits, "%.*g", DBL_DIG, x);
  return strtod(digits, NULL);
}

static bool is_short(double x) { return rdc_shortened(x) == x; }

/* The bracket holds few numbers now, and the one across which f changes most is taken. A jump
 * between two numbers could be at either, but x < 0.3 and x <= 0.3 both mean the short one. */
static rdc_status pick(rdc_context *cx, rdc_sampler *f, double lo, double hi,
                       rdc_feature *feature) {
  double step = ldexp(1, ilogb(fmax(rdc_spacing(lo, hi), 2 * (hi - lo) / LAST_STEPS)));
  double points[2 * LAST_STEPS + 2], values[2 * LAST_STEPS + 2], largest = -1;
  int count = 0;
  for (double first = ceil(lo / step); count < 2 * LAST_STEPS && (first + count) * step <= hi;
       count++)
    points[count] = (first + count) * step;
  RDC_TRY(rdc_sample(cx, f, count, points, NULL, values));
  *feature = (rdc_feature){lo, step, 0};
  for (int k = 1; k + 1 < count; k++) {
    double change = fabs(values[k] - values[k - 1]) + fabs(values[k + 1] - values[k]);
    if (!(SHORT_PREFERENCE * change > largest)) continue;
    double score = is_short(points[k]) ? SHORT_PREFERENCE * change : change;
    if (score > largest) largest = score, *feature = (rdc_feature){points[k], step, change * step};
  }
  int bad = rdc_first_not_finite(count, values);
  if (bad >= 0) *feature = (rdc_feature){points[bad], step, 0};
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

rdc_status rdc_locate(rdc_context *cx, rdc_sampler *f, const double *window, double resolution,
                      double noise, rdc_feature *feature) {
  double points[DOUBLED], values[DOUBLED], middles[RDC_WINDOW], between[RDC_WINDOW],
      past[HALVINGS] = {0};
  rdc_copy(RDC_WINDOW, window, points);
  RDC_TRY(rdc_sample(cx, f, RDC_WINDOW, points, NULL, values));
  for (int level = 0;; level++) {
    double lo = fmin(points[0], points[RDC_WINDOW - 1]);
    double hi = fmax(points[0], points[RDC_WINDOW - 1]);
    if (hi - lo <= fmax(resolution, 0.5 * LAST_STEPS * rdc_spacing(lo, hi)) ||
        !halve(points, middles))
      return pick(cx, f, lo, hi, feature);
    RDC_TRY(rdc_sample(cx, f, RDC_WINDOW - 1, middles, NULL, between));
    for (int k = DOUBLED - 1; k > 0; k--) {
      points[k] = k % 2 ? middles[k / 2] : points[k / 2];
      values[k] = k % 2 ? between[k / 2] : values[k / 2];
    }
    int bad = rdc_first_not_finite(DOUBLED, values);
    if (bad >= 0) {
      *feature = (rdc_feature){points[bad], 0, 0};
      return RDC_OK;
    }
    double rough[RDC_WINDOW];
    int k = rdc_roughness(DOUBLED, points, values, rough);
    if (!(rough[k] > noise + DBL_EPSILON * rdc_largest(DOUBLED, values)) ||
        rough[k] * SMOOTH_FALL < past[level % HALVINGS]) {
      *feature = (rdc_feature){points[k + RDC_WINDOW / 2], hi - lo, 0};
      return RDC_OK;
    }
    past[level % HALVINGS] = rough[k];
    rdc_copy(RDC_WINDOW, points + k, points);
    rdc_copy(RDC_WINDOW, values + k, values);
  }
}

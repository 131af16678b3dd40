/* A box of arguments, and what a formula says of its values there. */
#ifndef RDC_BASE_BOX_H
#define RDC_BASE_BOX_H

#include <float.h>

#include "base/interval.h"

typedef struct {
  rdc_interval range[2]; /* of x and y */
  double gap[2];         /* between samples; 0 for a variable that is only a parameter */
  bool tied;             /* y is a function of x, and has no gap of its own */
  rdc_interval tie;      /* its derivative */
  bool between_knots;    /* the samples are between each two oblique knots; see knots.h */
} rdc_box;

/* The zeros of the functions at which a formula jumps or kinks. A lone one shows in any samples. */
typedef enum { RDC_NO_SWITCH, RDC_LONE_SWITCH, RDC_SEVERAL_SWITCHES } rdc_switches;

typedef struct {
  rdc_interval range; /* holds every value that is not NaN */
  double rounding;    /* of a value */
  double hidden;      /* the height of what could lie between samples, and show in none */
  rdc_switches switches;
  rdc_interval
      zero; /* with one gap and a lone switch: holds its place, by a step of interval Newton */

  /* With gaps in both variables: dy / dx along the curves where something hides or switches. It is
   * empty if there are none, infinite for lines x = c, and entire if the curves cross, close or are
   * unknown. */
  rdc_interval course;

  bool partial; /* a part of the formula could not be read, and was taken to be constant */
} rdc_enclosure;

/* The course of two sets of curves together. */
static inline rdc_interval rdc_join_courses(rdc_interval a, rdc_interval b) {
  if (rdc_is_empty(a) || rdc_is_empty(b)) return rdc_is_empty(a) ? b : a;
  const double slack = 64 * DBL_EPSILON; /* one slope, computed in two ways */
  rdc_interval common = rdc_meet(a, b);
  bool parallel = common.lo <= common.hi + slack * fabs(common.hi);
  return parallel ? rdc_hull(a, b) : RDC_ENTIRE;
}

#endif

/* Where a function of one variable is not smooth, told by its fourth differences. They are divided
 * differences on the points as rounded, so the rounding of the points is no source of noise. */
#ifndef RDC_APPROX_ROUGHNESS_H
#define RDC_APPROX_ROUGHNESS_H

#include "base/sampler.h"

enum {
  RDC_WINDOW = 5, /* the points of a fourth difference */
  RDC_MAX_ROUGH = 72,
  RDC_NOISE_SPACINGS = 16 /* the shortest span on which the points of rdc_noise are distinct */
};

/* rough[k] is how far the values at points k to k + 4 are from a cubic, in their own units. The
 * points are distinct and monotonic, and at most RDC_MAX_ROUGH. Returns the k of the largest. */
int rdc_roughness(int count, const double *points, const double *values, double *rough);

/* The roughness of f between `from` and `from + span`. On a span too short to hold any feature
 * that is its noise. It is 0 where f is not finite. */
rdc_status rdc_noise(rdc_context *cx, rdc_sampler *f, double from, double span, double *noise);

/* The noise at a point between lo and hi, in a domain of the given length. */
rdc_status rdc_noise_within(rdc_context *cx, rdc_sampler *f, double lo, double hi, double length,
                            double *noise);

typedef struct {
  double at;         /* the very number, for a jump or a singularity */
  double width;      /* of the last bracket: the scale on which f is smooth there, if it is */
  double jump_error; /* the height of a jump times the step between two numbers: what no integral
                        can know */
} rdc_feature;

/* Closes in on the roughest place between the first and last of RDC_WINDOW monotonic points, until
 * f is smooth, or as rough as `noise` only, or the bracket is as narrow as `resolution`. */
rdc_status rdc_locate(rdc_context *cx, rdc_sampler *f, const double *window, double resolution,
                      double noise, rdc_feature *feature);

/* The nearest number with so few decimal digits that someone may have typed it. */
double rdc_shortened(double x);

#endif

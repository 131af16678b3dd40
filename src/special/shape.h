/* What is known of a special function of its last argument x, on an interval to one side of 0. */
#ifndef RDC_SPECIAL_SHAPE_H
#define RDC_SPECIAL_SHAPE_H

#include "base/interval.h"

/* Intervals that hold the function and its slope, and a bound on its second derivative. */
typedef struct {
  rdc_interval range, slope;
  double curvature;
} rdc_envelope;

typedef struct {
  bool unknown;        /* nothing is known with these parameters but `ulps` */
  rdc_interval domain; /* outside which it is NaN */
  int parity;          /* if not 0, f(-x) = parity f(x), and the rest is for the interval of |x| */
  rdc_interval calm;   /* on which it and its slope are monotonic, between the turns */
  double turns[2];     /* 0 for none */
  rdc_envelope envelope; /* for what lies beyond that, on one side */
  bool probability;      /* it is at most 1 */

  double rate;          /* the reciprocal of the length on which it has features */
  double pole, pole_at; /* it is like |x - pole_at|^-pole there, if pole > 0 */

  /* A value is within ulps DBL_EPSILON (|f| + nearby), which is twice the most that was measured.
   */
  double ulps, nearby;
} rdc_shape;

typedef rdc_shape rdc_describe(const double *parameters, rdc_interval x);

/* An exponential is resolved up to this step. The sample nearest to a peak then has a twentieth of
 * it, which is enough for the null rules to bound its integral. Sigmoids have such tails too. */
static const double RDC_EXPONENTIAL_SCALE = 6;

/* A zero of higher order than this is flat enough to make a peak of what lies between two. */
static const double RDC_HIGH_POWER = 6;

/* The rate of x^power, where x is at least `least`. */
static inline double rdc_rate_of_power(double power, double least) {
  return power > RDC_HIGH_POWER ? power / least : 0;
}

/* That of a crest of width 1 at 0 with slow tails, which is missed only by a step over it. */
static inline double rdc_rate_of_crest(rdc_interval x) {
  return rdc_lesser(1, RDC_EXPONENTIAL_SCALE / rdc_mignitude(x));
}

static inline rdc_interval rdc_within(double size) { return (rdc_interval){-size, size}; }

static const rdc_interval RDC_POSITIVE = {0, INFINITY};

/* bessel_shapes.c */
rdc_describe rdc_airy_shape, rdc_airy_slope_shape, rdc_jv_shape, rdc_yv_shape, rdc_iv_shape,
    rdc_kv_shape, rdc_ive_shape, rdc_kve_shape, rdc_spherical_jn_shape, rdc_spherical_yn_shape;

/* shapes.c */
rdc_describe rdc_expn_shape, rdc_expi_shape, rdc_si_shape, rdc_ci_shape, rdc_ellipk_shape,
    rdc_ellipkm1_shape, rdc_dawsn_shape, rdc_spence_shape, rdc_ndtr_shape, rdc_log_ndtr_shape,
    rdc_ndtri_shape, rdc_erfcx_shape, rdc_gammainc_shape, rdc_beta_shape, rdc_betainc_shape,
    rdc_digamma_shape, rdc_expit_shape, rdc_logaddexp_shape, rdc_logarithm_shape, rdc_hyp1f1_shape,
    rdc_hyp2f1_shape, rdc_legendre_shape, rdc_root_shape, rdc_acosh_shape, rdc_atanh_shape;

/* The shape of a function that is calm on all its domain. */
static inline rdc_shape rdc_calm_shape(rdc_interval domain, double rate, double ulps) {
  return (rdc_shape){.domain = domain, .calm = domain, .rate = rate, .ulps = ulps};
}

#endif

/* What the families of special functions share. Where doubles would lose digits they use long
 * doubles, with error bounds in LDBL_EPSILON: so where those are no wider, the ranges are shorter.
 */
#ifndef RDC_SPECIAL_TOOLS_H
#define RDC_SPECIAL_TOOLS_H

#include <float.h>
#include <math.h>
#include <stdbool.h>

#include "special/functions.h"

/* The most terms of a series or steps of a recurrence, which take well under a millisecond. */
enum { RDC_MAX_TERMS = 50000 };

static inline bool rdc_is_whole(double a) { return a == floor(a); }

/* (-1)^n */
static inline double rdc_parity(double n) { return rdc_is_whole(n / 2) ? 1 : -1; }

/* Whether the gamma function has a pole there. */
static inline bool rdc_is_pole(long double a) { return a <= 0 && a == floorl(a); }

static inline double rdc_if_accurate(double value, double relative_error) {
  return relative_error <= RDC_SPECIAL_TOLERANCE ? value : NAN;
}

/* sin(pi a) and cos(pi a), with exact zeros. */
double rdc_sin_pi(double a), rdc_cos_pi(double a);

/* factor exp(exponent), which is in range more often than the exponential is. */
double rdc_times_exp(double factor, double exponent);

/* A product of gamma functions and powers. It starts as RDC_EMPTY_PRODUCT. */
typedef struct {
  long double log; /* of its modulus */
  int sign;
  double error; /* relative */
} rdc_log_product;

static const rdc_log_product RDC_EMPTY_PRODUCT = {0, 1, 0};

void rdc_multiply_by_exp(rdc_log_product *product, long double exponent);
void rdc_multiply_by_gamma(rdc_log_product *product, long double a);
void rdc_divide_by_gamma(rdc_log_product *product, long double a);

/* The product times a factor. It is NaN if it is inaccurate, unless it is surely out of range. */
double rdc_product_times(rdc_log_product product, long double factor);

/* Lentz's evaluation of b0 + a1 / (b1 + a2 / (b2 + ...)), from the front. */
typedef struct {
  long double value, c, d;
} rdc_fraction;

static inline rdc_fraction rdc_fraction_from(long double b0) { return (rdc_fraction){b0, b0, 0}; }

/* Appends a / b, and returns whether that changed nothing. No convergent may be 0 or infinite. */
static inline bool rdc_fraction_append(rdc_fraction *f, long double a, long double b) {
  f->c = b + a / f->c, f->d = 1 / (b + a * f->d);
  f->value *= f->c * f->d;
  return !(fabsl(f->c * f->d - 1) > DBL_EPSILON / 16 + 2 * LDBL_EPSILON);
}

/* Where the power series of J and I is quick, and cancels little. GSL's has a prefactor that loses
 * six digits at some orders. The sign is -1 for J. */
static inline bool rdc_is_near_origin(double nu, double x) { return x * x < 10 * (nu + 1); }
long double rdc_bessel_series(int sign, double nu, double x);

/* K at a tiny x, and -pi / 2 times Y, for nu > 0: Gamma(nu) / 2 (2 / x)^nu. */
long double rdc_bessel_pole(double nu, double x);

/* GSL's incomplete gamma functions are within 1e-13 up to the first. From the second, two terms of
 * Temme's series are. */
static const double RDC_LARGE_GAMMA_SHAPE = 10, RDC_HUGE_GAMMA_SHAPE = 1e6;

/* From here Stirling's series with two corrections is within 1e-19. */
static const double RDC_STIRLING_SHAPE = 2000;

/* For these parameters GSL's incomplete beta function is within 1e-12. For a smaller one it takes a
 * value that small from 1. */
static inline bool rdc_is_moderate(double a, double b) {
  return fmin(a, b) >= 0.01 && fmax(a, b) <= 50;
}

/* exp(x) x^-a Gamma(a, x), by Legendre's fraction. It is quick for x > 1 + max(a, 0) or a << 0. */
long double rdc_scaled_upper_gamma(double a, double x);

#endif

/* The arithmetic of rdc.complex. A part that is zero has no sign, so the argument is in (-pi, pi]
 * and every function takes its principal value. */
#ifndef RDC_EXPR_COMPLEX_MATH_H
#define RDC_EXPR_COMPLEX_MATH_H

#include <complex.h>
#include <stdbool.h>

/* Adding 0 turns -0 into 0. */
static inline double complex rdc_cartesian(double re, double im) {
  union {
    double parts[2];
    double complex z;
  } both = {{re + 0.0, im + 0.0}};
  return both.z;
}

/* Each is accurate to a few ulps of the modulus, and overflows only if its result does. */
double complex rdc_complex_product(double complex a, double complex b);
double complex rdc_complex_quotient(double complex a, double complex b);
double complex rdc_complex_power(double complex z, double complex p);

/* Whether z^p is computed by multiplying. */
bool rdc_is_whole_exponent(double p);

#endif

#include "expr/complex_math.h"

#include "base/interval.h"
#include "expr/operations.h"

/* A product of two numbers between this and its reciprocal is far from overflow and underflow. */
static const double SAFE_SIZE = 0x1p500;

static double size_of(double complex z) { return rdc_greater(fabs(creal(z)), fabs(cimag(z))); }
static bool has_nan(double complex z) { return isnan(creal(z)) || isnan(cimag(z)); }
static bool is_safe(double size) { return size < SAFE_SIZE && size > 1 / SAFE_SIZE; }

static double complex scaled(double complex z, int exponent) {
  return rdc_cartesian(scalbn(creal(z), exponent), scalbn(cimag(z), exponent));
}

/* A part that is zero is absent, so that i times infinity is imaginary. */
double complex rdc_complex_product(double complex a, double complex b) {
  double p = creal(a), q = cimag(a), r = creal(b), s = cimag(b);
  double complex product = rdc_cartesian(p * r - q * s, p * s + q * r);
  if (!has_nan(product) || has_nan(a) || has_nan(b) || a == 0 || b == 0) return product;
  return rdc_cartesian(rdc_times(p, r) - rdc_times(q, s), rdc_times(p, s) + rdc_times(q, r));
}

static double complex over_real(double complex a, double b) {
  bool pole = b == 0 && a != 0;
  return rdc_cartesian(pole && creal(a) == 0 ? 0 : creal(a) / b,
                       pole && cimag(a) == 0 ? 0 : cimag(a) / b);
}

static double complex plain_quotient(double complex a, double complex b) {
  return over_real(rdc_complex_product(a, conj(b)), creal(b) * creal(b) + cimag(b) * cimag(b));
}

double complex rdc_complex_quotient(double complex a, double complex b) {
  if (cimag(b) == 0) return over_real(a, creal(b));
  if (creal(b) == 0) return over_real(rdc_cartesian(cimag(a), -creal(a)), cimag(b));
  double above = size_of(a), below = size_of(b);
  if (is_safe(above) && is_safe(below)) return plain_quotient(a, b);
  if (has_nan(a) || has_nan(b)) return rdc_cartesian(NAN, NAN);
  if (isinf(below)) return over_real(a, below);
  int up = above > 0 && isfinite(above) ? ilogb(above) : 0, down = ilogb(below);
  return scaled(plain_quotient(scaled(a, -up), scaled(b, -down)), up - down);
}

bool rdc_is_whole_exponent(double p) { return p == floor(p) && fabs(p) <= RDC_MAX_WHOLE; }

/* By repeated squaring. */
static double complex whole_power(double complex z, double n) {
  if (n < 0) return whole_power(rdc_complex_quotient(1, z), -n);
  if (n <= 1) return n == 0 ? 1 : z;
  double complex root = whole_power(z, floor(n / 2)), even = rdc_complex_product(root, root);
  return fmod(n, 2) == 0 ? even : rdc_complex_product(even, z);
}

static double complex real_power(double complex z, double p) {
  if (rdc_is_whole_exponent(p)) return whole_power(z, p);
  if (p == 0.5) return csqrt(z);
  double size = pow(cabs(z), p), angle = carg(z) == 0 ? 0 : p * carg(z);
  return size == 0 ? 0 : rdc_complex_product(size, rdc_cartesian(cos(angle), sin(angle)));
}

double complex rdc_complex_power(double complex z, double complex p) {
  if (cimag(p) == 0) return real_power(z, creal(p));
  if (z == 0) return creal(p) > 0 && !has_nan(p) ? 0 : rdc_cartesian(NAN, NAN);
  return cexp(rdc_complex_product(p, clog(z)));
}

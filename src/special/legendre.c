/* The Legendre functions of the first kind. GSL has only whole degrees, on [-1, 1]. */
#include "special/tools.h"

typedef struct {
  long double value, slope;
} legendre;

/* Bonnet's recurrence, and P'(k + 1) = x P'(k) + (k + 1) P(k). */
static legendre polynomial(double n, double x) {
  legendre p = {1, 0};
  long double below = 0;
  if (n > RDC_MAX_TERMS) return (legendre){NAN, NAN};
  for (int k = 0; k < n; k++) {
    long double next = ((2 * k + 1.0L) * x * p.value - k * below) * (1.0L / (k + 1));
    if (!isfinite(next))
      return (legendre){(x < 0 ? rdc_parity(n) : 1) * INFINITY,
                        n == 1 ? 1 : (x < 0 ? -rdc_parity(n) : 1) * INFINITY};
    below = p.value, p = (legendre){next, x * p.slope + (k + 1) * p.value};
  }
  return p;
}

/* P(-n - 1) = P(n) */
static double degree_of(double n) { return n < 0 ? -n - 1 : n; }

/* It is 2F1(-n, n + 1; 1; (1 - x) / 2), with a logarithm at x = -1 unless n is whole. */
double rdc_eval_legendre(double n, double x) {
  if (isnan(x)) return x;
  if (rdc_is_whole(n)) return polynomial(degree_of(n), x).value;
  return rdc_hyp2f1_from_one(-n, n + 1, 1, (1 + x) / 2);
}

double rdc_eval_legendre_slope(double n, double x) {
  if (isnan(x)) return x;
  if (rdc_is_whole(n)) return polynomial(degree_of(n), x).slope;
  return n * (n + 1) / 2 * rdc_hyp2f1_from_one(1 - n, n + 2, 2, (1 + x) / 2);
}

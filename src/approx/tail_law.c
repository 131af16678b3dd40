/* The logarithm of a law is linear in its coefficients. Three points fix two of those, and the
 * fourth chooses the form. */
#include "approx/tail_law.h"

#include <math.h>

#include "base/interval.h"

static double logarithm_of(const rdc_tail_law *law, double s) {
  return rdc_times(law->power, log(s)) + law->inverse * (1 / s - 1) + rdc_times(law->linear, s - 1);
}

rdc_tail_law rdc_tail_law_through(double from, const double *distances, const double *values) {
  double s[RDC_LAW_POINTS], y[RDC_LAW_POINTS], least = INFINITY;
  for (int k = 0; k < RDC_LAW_POINTS; k++)
    s[k] = distances[k] / *distances, y[k] = log(values[k] / *values);
  rdc_tail_law best = {0};
  for (int exponential = 0; exponential < 2; exponential++) {
    double b[] = {exponential ? s[1] - 1 : 1 / s[1] - 1, exponential ? s[2] - 1 : 1 / s[2] - 1};
    double determinant = log(s[1]) * b[1] - log(s[2]) * b[0];
    rdc_tail_law law = {true, from, *distances, *values,
                        .power = (y[1] * b[1] - y[2] * b[0]) / determinant};
    *(exponential ? &law.linear : &law.inverse) =
        (log(s[1]) * y[2] - log(s[2]) * y[1]) / determinant;
    /* An exponential must be plain to see, or it would bend a power far out. */
    double misfit =
        exponential && !(law.linear < -1) ? INFINITY : fabs(logarithm_of(&law, s[3]) - y[3]);
    if (misfit < least) best = law, least = misfit;
  }
  return best;
}

/* s^n F^(n) / F, for the law F. With g = F' / F, Leibniz's rule gives each from those before. */
static double relative_derivative(const rdc_tail_law *law, double s) {
  double ratios[RDC_MAX_DERIVATIVES + 1] = {1};
  for (int n = 0; n < law->derivatives; n++) {
    double factor = 1; /* n choose j, times (-1)^j j! */
    ratios[n + 1] = rdc_times(law->linear, s) * ratios[n];
    for (int j = 0; j <= n; factor *= j++ - n)
      ratios[n + 1] += factor * (law->power - (j + 1) * law->inverse / s) * ratios[n - j];
  }
  return ratios[law->derivatives];
}

double rdc_tail_law_value(const rdc_tail_law *law, double x) {
  double s = 1 + fabs((x - law->from) / law->distance);
  if (isinf(law->value)) return law->value;
  rdc_tail_law lower = *law;
  lower.power -= law->derivatives;
  double shape = isinf(s) && law->linear < 0 ? 0 : exp(logarithm_of(&lower, s));
  double value = rdc_times(rdc_times(law->value, shape), relative_derivative(law, s));
  for (int n = 0; n < law->derivatives; n++) value /= law->distance;
  return value;
}

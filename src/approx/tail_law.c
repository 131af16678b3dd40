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

double rdc_tail_law_value(const rdc_tail_law *law, double x) {
  double s = 1 + fabs((x - law->from) / law->distance);
  if (isinf(s) && law->linear < 0) return 0;
  return rdc_times(law->value, exp(logarithm_of(law, s)));
}

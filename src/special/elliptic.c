/* The complete elliptic integrals, from Carlson's symmetric forms in p = 1 - m. No sum cancels, and
 * none takes the root of m, which would lose half the digits near 1:
 *
 *   K = RF(0, p, 1)               dK/dm = RD(0, 1, p) / 6
 *   E = 2p (dK/dm - dE/dm)        dE/dm = -RD(0, p, 1) / 6 */
#include "special/gsl.h"
#include "special/tools.h"

/* Below this the first terms at p = 0 are exact to rounding, and above its reciprocal those at
 * infinity. GSL refuses arguments near the ends of the range of doubles. */
static const double TINY = 1e-20;

/* K for a tiny p. */
static double logarithm(double p) { return 2 * M_LN2 - log(p) / 2; }

double rdc_ellipkm1(double p) {
  if (!(p >= TINY)) return logarithm(p);
  if (p > 1 / TINY) return p == INFINITY ? 0 : logarithm(1 / p) / sqrt(p);
  return rdc_gsl_ellint_RF(0, p, 1);
}

double rdc_ellipkm1_slope(double p) {
  if (!(p >= TINY)) return p >= 0 ? -0.5 / fabs(p) : NAN;
  if (p > 1 / TINY) return p == INFINITY ? 0 : (1 - logarithm(1 / p)) / (2 * sqrt(p)) / p;
  return -rdc_gsl_ellint_RD(0, 1, p) / 6;
}

double rdc_ellipk(double m) { return rdc_ellipkm1(1 - m); }
double rdc_ellipk_slope(double m) { return -rdc_ellipkm1_slope(1 - m); }

double rdc_ellipe_slope(double m) {
  double p = 1 - m;
  if (!(p >= TINY)) return (1 - logarithm(p)) / 2;
  return p > 1 / TINY ? -0.5 / sqrt(p) : -rdc_gsl_ellint_RD(0, p, 1) / 6;
}

double rdc_ellipe(double m) {
  double p = 1 - m;
  if (!(p >= TINY)) return p >= 0 ? 1 : NAN;
  return p > 1 / TINY ? sqrt(p) : 2 * p * (rdc_ellipk_slope(m) - rdc_ellipe_slope(m));
}

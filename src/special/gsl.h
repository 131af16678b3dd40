/* A private copy of the GNU Scientific Library. Its error handler is global and aborts by default,
 * so the copy that a host may use is never touched. Nothing here prints, and all is thread-safe. */
#ifndef RDC_SPECIAL_GSL_H
#define RDC_SPECIAL_GSL_H

#include <stdbool.h>

/* Whether there is one. If not, each function below gives NaN. */
bool rdc_has_gsl(void);

/* A row is a name after gsl_sf_, its parameters and the arguments that GSL gets. */
#define RDC_GSL_FUNCTIONS(ROW)                                             \
  ROW(airy_Ai_scaled, (double x), x, GSL_PREC_DOUBLE)                      \
  ROW(airy_Ai_deriv_scaled, (double x), x, GSL_PREC_DOUBLE)                \
  ROW(airy_Bi_scaled, (double x), x, GSL_PREC_DOUBLE)                      \
  ROW(airy_Bi_deriv_scaled, (double x), x, GSL_PREC_DOUBLE)                \
  ROW(bessel_Jnu, (double nu, double x), nu, x)                            \
  ROW(bessel_Ynu, (double nu, double x), nu, x)                            \
  ROW(bessel_I0_scaled, (double x), x)                                     \
  ROW(bessel_I1_scaled, (double x), x)                                     \
  ROW(bessel_Inu_scaled, (double nu, double x), nu, x)                     \
  ROW(bessel_K0_scaled, (double x), x)                                     \
  ROW(bessel_K1_scaled, (double x), x)                                     \
  ROW(bessel_Knu_scaled, (double nu, double x), nu, x)                     \
  ROW(expint_E1_scaled, (double x), x)                                     \
  ROW(expint_Ei_scaled, (double x), x)                                     \
  ROW(Si, (double x), x)                                                   \
  ROW(Ci, (double x), x)                                                   \
  ROW(ellint_RF, (double x, double y, double z), x, y, z, GSL_PREC_DOUBLE) \
  ROW(ellint_RD, (double x, double y, double z), x, y, z, GSL_PREC_DOUBLE) \
  ROW(dawson, (double x), x)                                               \
  ROW(dilog, (double x), x)                                                \
  ROW(log_1plusx_mx, (double x), x)                                        \
  ROW(psi, (double x), x)                                                  \
  ROW(psi_1, (double x), x)                                                \
  ROW(gamma_inc_P, (double a, double x), a, x)                             \
  ROW(gamma_inc_Q, (double a, double x), a, x)                             \
  ROW(beta_inc, (double a, double b, double x), a, b, x)

/* Each gives NaN where GSL reports a failure other than overflow or underflow. The arguments must
 * be finite, and in the ranges to which the callers keep them: beyond, GSL may not return. */
#define RDC_DECLARE_GSL(name, parameters, ...) double rdc_gsl_##name parameters;
RDC_GSL_FUNCTIONS(RDC_DECLARE_GSL)

/* The quantile of the standard normal distribution. */
double rdc_gsl_normal_quantile(double p);

#endif

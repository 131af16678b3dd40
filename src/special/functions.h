/* The special functions of real arguments, under SciPy's names and with its conventions.
 *
 * Each takes any doubles at all, and returns within a millisecond or two. It gives NaN outside its
 * domain and wherever it cannot reach RDC_SPECIAL_TOLERANCE, an infinity at a pole or on overflow,
 * and 0 on underflow. A `slope` is the derivative by the last argument. */
#ifndef RDC_SPECIAL_FUNCTIONS_H
#define RDC_SPECIAL_FUNCTIONS_H

/* The most that a value is off, relative to the function's size nearby. */
static const double RDC_SPECIAL_TOLERANCE = 1e-10;

/* airy.c. The slopes of Ai and Bi are aip and bip. */
double rdc_ai(double x), rdc_aip(double x), rdc_aip_slope(double x);
double rdc_bi(double x), rdc_bip(double x), rdc_bip_slope(double x);

/* bessel.c */
double rdc_jv(double nu, double x), rdc_jv_slope(double nu, double x);
double rdc_yv(double nu, double x), rdc_yv_slope(double nu, double x);
double rdc_spherical_jn(double n, double x), rdc_spherical_jn_slope(double n, double x);
double rdc_spherical_yn(double n, double x), rdc_spherical_yn_slope(double n, double x);

/* modified_bessel.c */
double rdc_iv(double nu, double x), rdc_iv_slope(double nu, double x);
double rdc_kv(double nu, double x), rdc_kv_slope(double nu, double x);
double rdc_ive(double nu, double x), rdc_ive_slope(double nu, double x);
double rdc_kve(double nu, double x), rdc_kve_slope(double nu, double x);

/* integrals.c */
double rdc_expn(double n, double x), rdc_expn_slope(double n, double x);
double rdc_expi(double x), rdc_expi_slope(double x);
double rdc_si(double x), rdc_si_slope(double x);
double rdc_ci(double x), rdc_ci_slope(double x);
double rdc_dawsn(double x), rdc_dawsn_slope(double x);
double rdc_spence(double x), rdc_spence_slope(double x);

/* elliptic.c */
double rdc_ellipk(double m), rdc_ellipk_slope(double m);
double rdc_ellipkm1(double p), rdc_ellipkm1_slope(double p);
double rdc_ellipe(double m), rdc_ellipe_slope(double m);

/* normal.c */
double rdc_ndtr(double x), rdc_ndtr_slope(double x);
double rdc_log_ndtr(double x), rdc_log_ndtr_slope(double x);
double rdc_ndtri(double p), rdc_ndtri_slope(double p);
double rdc_erfcx(double x), rdc_erfcx_slope(double x);

/* gamma.c */
double rdc_gammainc(double a, double x), rdc_gammainc_slope(double a, double x);
double rdc_gammaincc(double a, double x), rdc_gammaincc_slope(double a, double x);
double rdc_digamma(double x), rdc_digamma_slope(double x);

/* beta.c */
double rdc_beta(double a, double b), rdc_beta_slope(double a, double b);
double rdc_betainc(double a, double b, double x), rdc_betainc_slope(double a, double b, double x);

/* hypergeometric.c */
double rdc_hyp1f1(double a, double b, double x), rdc_hyp1f1_slope(double a, double b, double x);
double rdc_hyp2f1(double a, double b, double c, double x);
double rdc_hyp2f1_slope(double a, double b, double c, double x);
double rdc_hyp2f1_from_one(double a, double b, double c, double w); /* at x = 1 - w */

/* legendre.c */
double rdc_eval_legendre(double n, double x), rdc_eval_legendre_slope(double n, double x);

/* elementary.c, with the slopes of four functions of the C library. */
double rdc_expit(double x), rdc_expit_slope(double x);
double rdc_logaddexp(double a, double b), rdc_logaddexp_slope(double a, double b);
double rdc_xlogy(double x, double y), rdc_xlogy_slope(double x, double y);
double rdc_asinh_slope(double x), rdc_acosh_slope(double x), rdc_atanh_slope(double x);
double rdc_cbrt_slope(double x);

#endif

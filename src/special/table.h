/* The one list of the special functions, from which the compiler knows all that it does of them. */
#ifndef RDC_SPECIAL_TABLE_H
#define RDC_SPECIAL_TABLE_H

#include "special/shape.h"

enum { RDC_MAX_ARITY = 4 };

/* A row is a name, the number of arguments, the value, its slope, its shape, roughly the
 * nanoseconds that a value takes, and whether that needs GSL. */
#define RDC_SPECIAL_FUNCTIONS(ROW)                                                       \
  ROW(AI, 1, rdc_ai, rdc_aip, airy, 130, true)                                           \
  ROW(AIP, 1, rdc_aip, rdc_aip_slope, airy_slope, 130, true)                             \
  ROW(BI, 1, rdc_bi, rdc_bip, airy, 130, true)                                           \
  ROW(BIP, 1, rdc_bip, rdc_bip_slope, airy_slope, 130, true)                             \
  ROW(JV, 2, rdc_jv, rdc_jv_slope, jv, 100, true)                                        \
  ROW(YV, 2, rdc_yv, rdc_yv_slope, yv, 150, true)                                        \
  ROW(IV, 2, rdc_iv, rdc_iv_slope, iv, 150, true)                                        \
  ROW(KV, 2, rdc_kv, rdc_kv_slope, kv, 150, true)                                        \
  ROW(IVE, 2, rdc_ive, rdc_ive_slope, ive, 150, true)                                    \
  ROW(KVE, 2, rdc_kve, rdc_kve_slope, kve, 150, true)                                    \
  ROW(SPHERICAL_JN, 2, rdc_spherical_jn, rdc_spherical_jn_slope, spherical_jn, 50, true) \
  ROW(SPHERICAL_YN, 2, rdc_spherical_yn, rdc_spherical_yn_slope, spherical_yn, 50, true) \
  ROW(EXPN, 2, rdc_expn, rdc_expn_slope, expn, 150, true)                                \
  ROW(EXPI, 1, rdc_expi, rdc_expi_slope, expi, 100, true)                                \
  ROW(SI, 1, rdc_si, rdc_si_slope, si, 150, true)                                        \
  ROW(CI, 1, rdc_ci, rdc_ci_slope, ci, 150, true)                                        \
  ROW(ELLIPK, 1, rdc_ellipk, rdc_ellipk_slope, ellipk, 150, true)                        \
  ROW(ELLIPKM1, 1, rdc_ellipkm1, rdc_ellipkm1_slope, ellipkm1, 150, true)                \
  ROW(ELLIPE, 1, rdc_ellipe, rdc_ellipe_slope, ellipk, 400, true)                        \
  ROW(DAWSN, 1, rdc_dawsn, rdc_dawsn_slope, dawsn, 100, true)                            \
  ROW(SPENCE, 1, rdc_spence, rdc_spence_slope, spence, 100, true)                        \
  ROW(NDTR, 1, rdc_ndtr, rdc_ndtr_slope, ndtr, 20, false)                                \
  ROW(LOG_NDTR, 1, rdc_log_ndtr, rdc_log_ndtr_slope, log_ndtr, 30, false)                \
  ROW(NDTRI, 1, rdc_ndtri, rdc_ndtri_slope, ndtri, 20, true)                             \
  ROW(ERFCX, 1, rdc_erfcx, rdc_erfcx_slope, erfcx, 30, false)                            \
  ROW(GAMMAINC, 2, rdc_gammainc, rdc_gammainc_slope, gammainc, 200, true)                \
  ROW(GAMMAINCC, 2, rdc_gammaincc, rdc_gammaincc_slope, gammainc, 200, true)             \
  ROW(BETA, 2, rdc_beta, rdc_beta_slope, beta, 400, true)                                \
  ROW(BETAINC, 3, rdc_betainc, rdc_betainc_slope, betainc, 300, true)                    \
  ROW(DIGAMMA, 1, rdc_digamma, rdc_digamma_slope, digamma, 50, true)                     \
  ROW(EXPIT, 1, rdc_expit, rdc_expit_slope, expit, 10, false)                            \
  ROW(LOGADDEXP, 2, rdc_logaddexp, rdc_logaddexp_slope, logaddexp, 20, false)            \
  ROW(XLOGY, 2, rdc_xlogy, rdc_xlogy_slope, logarithm, 10, false)                        \
  ROW(HYP1F1, 3, rdc_hyp1f1, rdc_hyp1f1_slope, hyp1f1, 1000, false)                      \
  ROW(HYP2F1, 4, rdc_hyp2f1, rdc_hyp2f1_slope, hyp2f1, 2000, false)                      \
  ROW(LEGENDRE, 2, rdc_eval_legendre, rdc_eval_legendre_slope, legendre, 50, false)      \
  ROW(ASINH, 1, asinh, rdc_asinh_slope, root, 20, false)                                 \
  ROW(ACOSH, 1, acosh, rdc_acosh_slope, acosh, 20, false)                                \
  ROW(ATANH, 1, atanh, rdc_atanh_slope, atanh, 20, false)                                \
  ROW(CBRT, 1, cbrt, rdc_cbrt_slope, root, 20, false)

#define RDC_ENUMERATE_SPECIAL(name, ...) RDC_SPECIAL_##name,
typedef enum { RDC_SPECIAL_FUNCTIONS(RDC_ENUMERATE_SPECIAL) RDC_SPECIAL_COUNT } rdc_special_name;

typedef struct {
  double (*value)(const double *arguments), (*slope)(const double *arguments);
  rdc_describe *shape;
  int arity;
  bool needs_gsl;
} rdc_special;

extern const rdc_special rdc_specials[RDC_SPECIAL_COUNT];

#endif

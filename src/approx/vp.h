/* The de la Vallee Poussin interpolant at the N zeros y_s of T_N, of degree N + M - 1:
 *
 *     V F(x) = sum_s F(y_s) Phi_s(x),      Phi_s(x) = (2 / N) sum'_r mu_r T_r(y_s) T_r(x),
 *
 * where sum' halves the term r = 0, and mu_r falls linearly from 1 at N - M to 0 at N + M. */
#ifndef RDC_APPROX_VP_H
#define RDC_APPROX_VP_H

#include "approx/interpolant.h"

/* The y_s, ascending, as the nodes of a rule. */
rdc_status rdc_chebyshev_zeros(rdc_context *cx, int N, rdc_rule *zeros);

rdc_status rdc_vp_shape(rdc_context *cx, rdc_domain domain, int N, int M, rdc_interpolant **shape);

/* Computes the Chebyshev coefficients of f from its values. */
rdc_status rdc_vp_fit(rdc_context *cx, rdc_interpolant *f);

/* The N + M coefficients, and the interpolant that has the first `count` of some others. */
static inline double *rdc_vp_series(const rdc_interpolant *f) { return rdc_extras(f); }
rdc_status rdc_vp_of_series(rdc_context *cx, rdc_domain domain, int count, const double *series,
                            rdc_interpolant **f);

void rdc_vp_evaluate(const rdc_interpolant *f, int count, const double *x, double *values);

/* phi[k (N + M) + s] = Phi_s(x_k) for s < N, at the nodes x_k of `points`. */
rdc_status rdc_vp_basis(rdc_context *cx, int N, int M, const rdc_rule *points, double *phi);

/* The transpose of evaluation: out[s] = sum_j c[j] Phi_s(x_j) for s < N, for each of `count`
 * vectors c. Those of `out` begin N + M apart. */
rdc_status rdc_vp_transpose(rdc_context *cx, int N, int M, const rdc_rule *points, int count,
                            const double *c, double *out);

#endif

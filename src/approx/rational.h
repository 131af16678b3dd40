/* The paper's rational interpolant at the n + 1 Gauss-Jacobi nodes:
 *
 *     R f(x) = sum_i f(x_i) r_i(x),      r_i(x) = lambda_i k_n(x_i, x) k_m(x_i, x) / k_m(x, x).
 *
 * m = 0 is Lagrange interpolation. A point costs O(n). */
#ifndef RDC_APPROX_RATIONAL_H
#define RDC_APPROX_RATIONAL_H

#include "approx/interpolant.h"

/* Also gives the Gauss rule, with weights that add up to 1. */
rdc_status rdc_rational_shape(rdc_context *cx, rdc_weight w, rdc_domain domain, int n, int m,
                              rdc_rule *gauss, rdc_interpolant **shape);

/* The points of the rest must be in the domain. A value that is lost to rounding is NaN, and the
 * check then fails with the reason. */
void rdc_rational_evaluate(const rdc_interpolant *f, int count, const double *x, double *values);
rdc_status rdc_check_rounding(rdc_context *cx, const rdc_interpolant *f, double x);

/* In double-double arithmetic, at a place from 0 to 1 whose nearest double in the domain is x. With
 * large exponents it may overflow. */
rdc_bounded rdc_rational_wide_value(const rdc_interpolant *f, double x, rdc_wide place);

/* r[k (n + 1) + i] = r_i(x[k]) */
rdc_status rdc_rational_basis(rdc_context *cx, const rdc_interpolant *f, int count, const double *x,
                              double *r);

#endif

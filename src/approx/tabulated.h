/* A table on its own points, which are its *knots*: between each two, a polynomial of degree 3 or
 * less. A piece holds its left knot. Beyond the ends it has constant tails, or no value. */
#ifndef RDC_APPROX_TABULATED_H
#define RDC_APPROX_TABULATED_H

#include "approx/interpolant.h"

typedef enum { RDC_LINEAR, RDC_PREVIOUS, RDC_SPLINE, RDC_PCHIP } rdc_table_method;

enum { RDC_TABLE_DEGREE = 3 };

/* There are two or more x, which ascend strictly. The result has no tails. */
rdc_status rdc_tabulate(rdc_context *cx, rdc_table_method method, int count, const double *x,
                        const double *y, rdc_interpolant **f);

rdc_status rdc_differentiate_table(rdc_context *cx, const rdc_interpolant *f,
                                   rdc_interpolant **slope);

/* The piece that holds x, or the nearest. */
int rdc_table_piece_at(const rdc_interpolant *f, double x);

/* On piece k, f is the sum of c[j] s^j, where s goes from 0 to 1. */
void rdc_table_piece(const rdc_interpolant *f, int k, double c[RDC_TABLE_DEGREE + 1]);

/* Whether a difference between that piece and the next, at their knot, is more than rounding. */
static inline bool rdc_is_table_jump(const double c[RDC_TABLE_DEGREE + 1], double difference) {
  const double rounding = 64 * DBL_EPSILON;
  return fabs(difference) > rounding * (fabs(c[0]) + fabs(c[1]) + fabs(c[2]) + fabs(c[3]));
}

/* For points in the domain, or beyond an end that has a tail. */
void rdc_table_evaluate(const rdc_interpolant *f, int count, const double *x, double *values);

/* How far the integral of f from its start is from a smooth function, beside the integral of |f|.
 */
double rdc_table_roughness(const rdc_interpolant *f);

#endif

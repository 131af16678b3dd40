/* Nystrom's formula, for one part of one unknown: f(x) = g(x) + the sum of its *summands*. That of
 * an integral is sum_j c_j h(x, y_j), and that of a point term is c_0 factor(x).
 *
 * It holds only the numbers. Whoever evaluates it supplies g, and each h or factor. */
#ifndef RDC_APPROX_NYSTROM_FORMULA_H
#define RDC_APPROX_NYSTROM_FORMULA_H

#include "approx/interpolant.h"
#include "base/sampler.h"

typedef struct {
  bool is_point;
  int count; /* for a point term 1, or 0 if its point is outside the domain */
  double *y, *c;
} rdc_summand;

/* A formula of zeros, or NULL. It sets the arrays of the summands to its own, for the caller to
 * fill. `part` is that of g which it takes. */
rdc_interpolant *rdc_nystrom_formula_new(rdc_context *cx, rdc_domain domain, int nodes, int part,
                                         int count, rdc_summand *summands);

int rdc_nystrom_part(const rdc_interpolant *f);
int rdc_summand_count(const rdc_interpolant *f);
rdc_summand *rdc_summands(rdc_context *cx, const rdc_interpolant *f); /* a new array, or NULL */

rdc_status rdc_nystrom_evaluate(rdc_context *cx, const rdc_interpolant *f,
                                rdc_sampler *const *formulas, rdc_sampler *rhs, int count,
                                const double *x, double *values);

#endif

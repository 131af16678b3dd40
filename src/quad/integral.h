/* Quadrature over the whole domain, with no polynomial basis. */
#ifndef RDC_QUAD_INTEGRAL_H
#define RDC_QUAD_INTEGRAL_H

#include "approx/edges.h"
#include "quad/quadrature.h"

/* For an integral that is a result in itself: the relative tolerance to ask for, which is a little
 * above the rounding of a sum, and the relative error beyond which it is refused. */
static const double RDC_FULL_ACCURACY = 1e-14, RDC_LEAST_ACCURACY = 1e-9;

/* sums[i] is the integral of the kernel's row at x[i], and errors[i] its error. An x that is NaN
 * stands for a kernel that ignores it. */
rdc_status rdc_integrate(rdc_quadrature *q, rdc_edges edges, int count, const double *x,
                         double *sums, double *errors);

/* The failure for a result, such as "integral", that is not accurate enough. */
rdc_status rdc_fail_inaccurate(const rdc_quadrature *q, const char *result, double error);

/* About the integral of the kernel's weight between two points, in t. */
rdc_status rdc_weight_between(rdc_quadrature *q, double lo, double hi, double *mass);

/* A rule in x for a kernel's weight, which is exact for the product of two functions like f. */
typedef struct {
  int count;
  double *x, *weight;
} rdc_inner_product;

rdc_status rdc_inner_product_for(rdc_context *cx, rdc_weight weight, const rdc_interpolant *f,
                                 rdc_inner_product *rule);

#endif

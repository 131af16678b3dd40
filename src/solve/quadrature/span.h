/* Quadrature over the whole domain, with no polynomial basis. */
#ifndef RDC_SOLVE_QUADRATURE_SPAN_H
#define RDC_SOLVE_QUADRATURE_SPAN_H

#include "solve/quadrature/quadrature.h"

/* Ascending points in t, from one end of the domain to the other. */
typedef struct {
  int count;
  double *at;
} rdc_edges;

/* The ends, the breaks, and octaves towards infinity. With an interpolant f, which may be NULL,
 * also enough edges that f is a polynomial of moderate degree, or nearly, between any two. */
rdc_status rdc_edges_of(rdc_context *cx, const rdc_problem *problem, const rdc_interpolant *f,
                        rdc_edges *edges);

/* sums[i] is the integral of h(x[i], y) s(x[i] - y) w(y), and errors[i] its error. An x that is NaN
 * stands for a kernel that ignores it. */
rdc_status rdc_integrate(rdc_quadrature *q, rdc_edges edges, int count, const double *x,
                         double *sums, double *errors);

/* A rule in x for the weight w, which is exact for the product of two functions like f. */
typedef struct {
  int count;
  double *x, *weight;
} rdc_inner_product;

rdc_status rdc_inner_product_for(rdc_context *cx, const rdc_problem *problem,
                                 const rdc_interpolant *f, rdc_inner_product *rule);

#endif

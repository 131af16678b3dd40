/* One term of an equation, applied to given functions by the adaptive quadrature. */
#ifndef RDC_GOAL_TRIED_TERM_H
#define RDC_GOAL_TRIED_TERM_H

#include "equation/equation.h"
#include "goal/density_tree.h"

/* One part of the density times the kernel. It must stay where it is made. */
typedef struct {
  rdc_sampler sampler, *density; /* the second is NULL for an integrand */
  const rdc_term *term;
  int part;
  double largest_density; /* so far */
  rdc_kernel kernel;
  rdc_quadrature q;
  rdc_edges edges;
  rdc_density_tree *tree; /* or NULL */
} rdc_tried_term;

/* The term is prepared. `shape`, unless NULL, says where the functions have features. */
rdc_status rdc_tried_term_init(rdc_context *cx, const rdc_term *term, int part,
                               rdc_sampler *density, const rdc_interpolant *shape, rdc_breaks hints,
                               rdc_tried_term *own);

/* Its values at the points x, without the multiplier, and their errors. */
rdc_status rdc_try_term(rdc_context *cx, const rdc_equation *equation, rdc_tried_term *own,
                        double relative, int count, const double *x, double *values,
                        double *errors);

#endif

/* Damped Newton iteration for a discretised Hammerstein equation, f = g + lambda A u(y, f). */
#ifndef RDC_SOLVE_NEWTON_H
#define RDC_SOLVE_NEWTON_H

#include "solve/operator.h"

typedef struct {
  const rdc_operator *op;
  double lambda;
  rdc_sampler *u;
  const double *nodes, *g;
} rdc_hammerstein;

/* Improves the guess f until it solves the equation to rounding. Divergence is RDC_UNRESOLVED, with
 * the last residual in the message and f as it was. */
rdc_status rdc_newton(rdc_context *cx, const rdc_hammerstein *equation, double *f);

/* Sets f by Newton's method from `guess`. If that is NULL it starts from g, and should that fail it
 * follows the solution that is g at lambda = 0. */
rdc_status rdc_newton_from(rdc_context *cx, const rdc_hammerstein *equation, rdc_sampler *guess,
                           double *f);

/* density = lambda u(y, f) and d = lambda du/df at the nodes; the Jacobian is I - A diag(d). */
rdc_status rdc_linearise(rdc_context *cx, const rdc_hammerstein *equation, const double *f,
                         double *density, double *d);

#endif

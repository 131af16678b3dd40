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
 * the last residual in the message. */
rdc_status rdc_newton(rdc_context *cx, const rdc_hammerstein *equation, double *f);

/* density = lambda u(y, f) and d = lambda du/df at the nodes; the Jacobian is I - A diag(d). */
rdc_status rdc_linearise(rdc_context *cx, const rdc_hammerstein *equation, const double *f,
                         double *density, double *d);

#endif

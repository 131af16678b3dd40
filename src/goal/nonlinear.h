/* What a nonlinear equation adds to an attempt at solving it. */
#ifndef RDC_GOAL_NONLINEAR_H
#define RDC_GOAL_NONLINEAR_H

#include "adapt/loop.h"
#include "adapt/propagation.h"

/* What is carried from one mesh to the next. */
typedef struct {
  rdc_interpolant **latest; /* for each unknown: the solution on the last mesh that had one */
  bool less_rhs;            /* they are f - rhs, since that dwarfs the rest somewhere */
  int guess_rounds;         /* in which the mesh has been fitted to the guess */
  bool trusted;             /* whether that is near enough to start from */
  int failures;             /* in a row */
} rdc_nonlinear;

/* Solves for f at the nodes, given the right-hand side g at the points. If the mesh cannot hold the
 * guess, or Newton's method fails where a finer one may help, it makes the attempt provisional. */
rdc_status rdc_solve_nonlinear(rdc_nonlinear *own, rdc_collocation *c, const double *g, double *f,
                               rdc_attempt *attempt);

/* A polynomial f does not make u(y, f) one. So for each nonlinear term, this appends to the
 * solution's residuals how well the mesh represents that term's density. */
rdc_status rdc_measure_densities(const rdc_nonlinear *own, rdc_collocation *c, rdc_propagation *of);

#endif

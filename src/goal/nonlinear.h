/* What a nonlinear equation adds to an attempt at solving it. */
#ifndef RDC_GOAL_NONLINEAR_H
#define RDC_GOAL_NONLINEAR_H

#include "adapt/loop.h"
#include "equation/fixed_point.h"

/* What is carried from one mesh to the next. */
typedef struct {
  rdc_sampler *const *rhs;
  rdc_interpolant **kept; /* for each component, on the last mesh that had a solution */
  rdc_curve *latest;      /* that solution. It has rhs apart if that dwarfs the rest somewhere */
  int guess_rounds;       /* in which the mesh has been fitted to the guess */
  bool trusted;           /* whether that is near enough to start from */
  int failures;           /* in a row */
  double stuck_at;        /* where a march last failed */
  double stuck_until;     /* the end of that panel, in t */
} rdc_nonlinear;

rdc_status rdc_nonlinear_init(rdc_context *cx, const rdc_equation *equation,
                              rdc_sampler *const *rhs, rdc_nonlinear *own);

/* Solves for f at the nodes, given the right-hand side at the points, and leaves `map` linearised
 * there. If the mesh cannot hold the guess, or Newton's method fails where a finer one may help, it
 * makes the attempt provisional instead. */
rdc_status rdc_solve_nonlinear(rdc_nonlinear *own, rdc_collocation *c, const double *given,
                               double *f, rdc_discrete_map *map, rdc_attempt *attempt);

#endif

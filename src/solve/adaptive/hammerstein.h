/* A nonlinear equation on one mesh. */
#ifndef RDC_SOLVE_ADAPTIVE_HAMMERSTEIN_H
#define RDC_SOLVE_ADAPTIVE_HAMMERSTEIN_H

#include "solve/adaptive/survey.h"

/* What is carried from one mesh to the next. */
typedef struct {
  const rdc_problem *problem;
  rdc_interpolant *latest; /* the solution on the last mesh that had one, or NULL */
  bool trusted;            /* whether that is near enough to start from */
  int failures;            /* in a row */
} rdc_continuation;

/* Solves for f at the nodes, given g there, and gives lambda u and lambda du/df as rdc_linearise
 * does. If Newton's method fails where a finer mesh may help, it refines and sets *again. */
rdc_status rdc_hammerstein_solve(rdc_mesh *mesh, rdc_continuation *state, const double *g,
                                 double *f, double *density, double *d, bool *again);

/* How well the mesh represents lambda u(y, f(y)), in the solution's unit. */
rdc_status rdc_hammerstein_survey(rdc_mesh *mesh, const rdc_continuation *state,
                                  const double *density, double *unit, rdc_survey *survey);

#endif

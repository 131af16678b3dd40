/* The leading modes of a collocation operator on one mesh after another: their residuals, and their
 * functions. */
#ifndef RDC_GOAL_MODE_SEARCH_H
#define RDC_GOAL_MODE_SEARCH_H

#include "adapt/residual.h"
#include "goal/modes.h"
#include "goal/spectrum.h"

typedef struct {
  rdc_spectrum_request request;
  double tol, floor;        /* the second is abstol / tol, or 0 */
  bool symmetric;           /* as far as samples tell */
  bool lopsided;            /* its matrix has proved too far from that for the symmetric solver */
  rdc_eigenproblem problem; /* this and the spectrum are those of the latest mesh */
  rdc_spectrum spectrum;
} rdc_mode_search;

/* Finds the spectrum, and gives the set the real vectors of mu phi. */
rdc_status rdc_find_modes(rdc_mode_search *search, rdc_collocation *c, rdc_residuals *set);

/* What the error of eigenvalue k is relative to. */
double rdc_yardstick(const rdc_mode_search *search, int k);

/* Their functions, in a new array. What is within `allowed` of a mode may be left out of it. */
rdc_status rdc_make_eigenfunctions(const rdc_mode_search *search, rdc_collocation *c,
                                   const rdc_residuals *set, double allowed, rdc_interpolant ***f);

#endif

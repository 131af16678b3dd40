/* The dominant spectrum of a linear discrete equation, by any method. */
#ifndef RDC_GOAL_SPECTRUM_H
#define RDC_GOAL_SPECTRUM_H

#include "equation/linearisation.h"
#include "linalg/arnoldi.h"

typedef struct {
  rdc_linearisation linear;

  /* For each unknown, the size that it has beside the others, of which the largest is 1. */
  double *units;

  /* Bounds the spectrum of the moving point terms, which need not be one of eigenvalues. */
  double essential_radius;
} rdc_eigenproblem;

rdc_status rdc_eigenproblem_of(rdc_context *cx, const rdc_discrete *discrete,
                               rdc_eigenproblem *problem);

/* One part of a vector f in which each unknown has its unit, in a new array; or NULL. */
double *rdc_spread_units(rdc_context *cx, const rdc_discrete *discrete, const double *units);

/* As a fraction of a mode, in units: an unknown this small is the rounding of Arnoldi's method. */
static const double RDC_VANISHED = 256 * DBL_EPSILON;

/* The eigenvectors are about as large as `sizes`, which is one part of a vector f. */
rdc_status rdc_find_spectrum(rdc_context *cx, const rdc_eigenproblem *problem, const double *sizes,
                             rdc_spectrum_request request, rdc_spectrum *spectrum);

/* The same for an operator that is symmetric in the inner product with these `weights`, which are
 * overwritten. If it is further from that than is `allowed`, as a residual over the first
 * eigenvalue, the spectrum's count is left at 0. */
rdc_status rdc_find_symmetric_spectrum(rdc_context *cx, const rdc_eigenproblem *problem,
                                       double *weights, double allowed, int wanted,
                                       rdc_spectrum *spectrum);

/* The largest value of any part that an unknown has in mode k, which may be either of a conjugate
 * pair. */
double rdc_size_in_mode(const rdc_discrete *discrete, const rdc_spectrum *spectrum, int k,
                        int unknown);

/* An eigenvalue counts as isolated if it is beyond the essential radius by this part of that. The
 * radius is known only at the nodes. */
static const double RDC_ISOLATION = 1.0 / 64;

/* Fails unless the first `wanted` eigenvalues are. */
rdc_status rdc_require_isolated(rdc_context *cx, const rdc_eigenproblem *problem,
                                const rdc_spectrum *spectrum, int wanted);

#endif

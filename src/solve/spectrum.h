/* The eigenvalues of largest modulus of a discretised operator, and their eigenfunctions. */
#ifndef RDC_SOLVE_SPECTRUM_H
#define RDC_SOLVE_SPECTRUM_H

#include "solve/operator.h"
#include "solve/problem.h"

/* By falling modulus. As in LAPACK, a conjugate pair has its positive imaginary part first, and its
 * two vectors are the real and the imaginary part of that eigenvector. */
typedef struct {
  int count;        /* as many as were asked for, or one more to complete a pair */
  double *values;   /* the real and imaginary part of each */
  double *vectors;  /* of largest entry 1 */
  double condition; /* an estimate for the most sensitive of the eigenvalues */
  int products;     /* that it took */
} rdc_spectrum;

rdc_status rdc_dominant_spectrum(rdc_context *cx, const rdc_operator *op, int wanted,
                                 rdc_spectrum *spectrum);

/* Refuses an operator that has no eigenvalues, and says whether h(x, y) = h(y, x). */
rdc_status rdc_inspect_operator(rdc_context *cx, const rdc_problem *problem, bool *symmetric);

/* Makes the first `wanted` modes, of unit norm in L2(w). They are made real and orthogonal if that
 * costs a residual of at most `asymmetry`, relative to the first eigenvalue: samples alone cannot
 * prove a kernel symmetric. The vectors are `length` apart and are overwritten. For a piecewise
 * shape each goes on with the values to pin at its edges. */
rdc_status rdc_make_modes(rdc_context *cx, const rdc_problem *problem, const rdc_interpolant *shape,
                          rdc_spectrum spectrum, int length, double asymmetry, int wanted,
                          rdc_mode *modes);

#endif

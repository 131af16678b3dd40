/* Integrals and residuals of given functions, by the adaptive quadrature. */
#ifndef RDC_SOLVE_FUNCTIONALS_H
#define RDC_SOLVE_FUNCTIONALS_H

#include "solve/problem.h"

/* The integral of f phi over the domain of f. `values` samples f. */
rdc_status rdc_integral(rdc_context *cx, const rdc_interpolant *f, rdc_sampler *values,
                        rdc_sampler *phi, double *integral);

/* A function to try in an equation, and the equation's right-hand side. */
typedef struct {
  rdc_sampler *f;
  const rdc_interpolant *interpolant; /* what f samples, if it is one; or NULL */
  rdc_sampler *g;
} rdc_trial;

/* residuals[k] = f - lambda K f - g at x[k] */
rdc_status rdc_residuals(rdc_context *cx, const rdc_problem *problem, rdc_trial trial, int count,
                         const double *x, double *residuals);
rdc_status rdc_largest_residual(rdc_context *cx, const rdc_problem *problem, rdc_trial trial,
                                double *largest);

#endif

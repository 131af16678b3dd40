/* A discrete equation with nonlinear terms, as a fixed point for Newton's method. */
#ifndef RDC_EQUATION_HAMMERSTEIN_H
#define RDC_EQUATION_HAMMERSTEIN_H

#include "equation/discrete.h"
#include "linalg/newton.h"

typedef struct {
  rdc_fixed_point fixed_point;
  const rdc_discrete *discrete;
} rdc_hammerstein;

rdc_hammerstein rdc_hammerstein_of(const rdc_discrete *discrete, const double *g);

#endif

/* A discrete nonlinear equation, as a fixed point for Newton's method. */
#ifndef RDC_EQUATION_FIXED_POINT_H
#define RDC_EQUATION_FIXED_POINT_H

#include "equation/linearisation.h"
#include "equation/pointwise.h"
#include "linalg/newton.h"

/* It must stay where it is made. */
typedef struct {
  rdc_fixed_point fixed_point;
  const rdc_discrete *discrete;
  double *density; /* at the latest f */

  /* Set by rdc_linearise_map. */
  double *slopes, *units;
  rdc_pointwise nodes; /* of an implicit equation */
  rdc_linearisation linear;
} rdc_discrete_map;

/* In scratch memory. g is a vector over the nodes. */
rdc_status rdc_discrete_map_init(rdc_context *cx, const rdc_discrete *discrete, const double *g,
                                 rdc_discrete_map *map);

rdc_status rdc_linearise_map(rdc_context *cx, rdc_discrete_map *map, const double *f);

/* Sets f to the guess at the nodes of a discrete equation, or to g where there is none. */
rdc_status rdc_sample_guess(rdc_context *cx, const rdc_discrete *discrete, const double *g,
                            double *f);

bool rdc_has_guess(const rdc_equation *equation);

/* Newton's method from f, or with `guessed` false from g and by any means. */
rdc_status rdc_solve_map(rdc_context *cx, rdc_discrete_map *map, bool guessed, double *f);

#endif

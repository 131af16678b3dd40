/* The block-by-block method for a nonlinear equation that is causal. */
#ifndef RDC_GOAL_MARCH_H
#define RDC_GOAL_MARCH_H

#include "goal/iterate.h"

typedef struct {
  const double *g;        /* at the nodes */
  rdc_follower *follower; /* if there is an integrand */
  bool trusted;           /* f is near the solution already */
} rdc_march;

/* Solves for f one panel after another. *reached is the one in hand, of the first unknown. */
rdc_status rdc_march_through(rdc_collocation *c, rdc_march how, double *f,
                             const rdc_panel **reached);

#endif

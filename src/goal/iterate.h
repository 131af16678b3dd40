/* The function f that the kernel of an integrand is made from, and the moments that depend on it.
 */
#ifndef RDC_GOAL_ITERATE_H
#define RDC_GOAL_ITERATE_H

#include "equation/collocation.h"

/* Before there is a mesh: makes it the guess, or else the first right-hand side. */
void rdc_start_iterate(const rdc_equation *equation, rdc_sampler *const *rhs);

/* What the quadrature may add to the equation's map, relative to f; or 0 if there is no integrand.
 */
double rdc_integrand_noise(const rdc_collocation *c);

/* It must stay where it is made, and lasts for one round. */
typedef struct {
  rdc_collocation *c;
  const double *g;  /* at the nodes */
  double *f;        /* the latest values there */
  int first, count; /* the nodes of each unknown whose rows are wanted */
  double drift;     /* of f since the slopes were computed, relative to it */
  bool current[2];  /* whether those of the values, and of the slopes, are up to date */
} rdc_follower;

/* Makes the iterate the mesh's function through f, which is a vector over the nodes. `given` is the
 * right-hand side at all the points. */
rdc_status rdc_follower_init(rdc_collocation *c, rdc_sampler *const *rhs, const double *given,
                             const double *g, const double *f, rdc_follower *own);

/* Has a discrete equation on some nodes of each unknown keep the iterate up to date. */
void rdc_follow_rows(rdc_follower *own, int first, rdc_discrete *discrete);

/* For a solution f, all of whose rows have been wanted in turn with their slopes: searches the
 * kernels again, and brings all the rows up to date. */
rdc_status rdc_finish_following(rdc_follower *own, const double *f);

#endif

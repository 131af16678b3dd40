/* An equation discretised, by any method:
 *
 *     f = g + sum_t A_t v_t,      v_t = lambda u_t(y, f).
 *
 * A vector f holds the values at the nodes of all the unknowns. A density v holds those of all the
 * terms, each at the nodes of its own unknown. */
#ifndef RDC_EQUATION_DISCRETE_H
#define RDC_EQUATION_DISCRETE_H

#include "base/sampler.h"
#include "linalg/operator.h"

typedef struct {
  const rdc_operator *op; /* A_t */
  rdc_sampler *u;         /* NULL for u = f */
  const double *y;        /* the nodes of its unknown, in x */
  int row, column;        /* where its equation and its unknown begin in f */
  int first;              /* where it begins in a density */
} rdc_discrete_term;

typedef struct {
  double lambda;
  int size, density_size, term_count;
  rdc_discrete_term *terms;
} rdc_discrete;

/* The density in which each term has the values of its unknown, and the transpose of that. */
void rdc_spread(const rdc_discrete *discrete, const double *f, double *density);
void rdc_gather(const rdc_discrete *discrete, const double *density, double *f);

/* image = sum_t A_t v_t */
rdc_status rdc_discrete_apply(rdc_context *cx, const rdc_discrete *discrete, const double *density,
                              double *image);

/* The density of f, and its slope lambda du/df. Either may be NULL. */
rdc_status rdc_linearise(rdc_context *cx, const rdc_discrete *discrete, const double *f,
                         double *density, double *slope);

/* The square operator sum_t A_t diag(slope_t), where NULL stands for ones. With the slope at f, the
 * Jacobian of the equation is I less this. */
typedef struct {
  rdc_operator op;
  const rdc_discrete *discrete;
  const double *slope;
} rdc_linearisation;

rdc_linearisation rdc_linearisation_of(const rdc_discrete *discrete, const double *slope);

/* The slope of a linear equation, which is lambda throughout, in a new array; or NULL. */
double *rdc_linear_slope(rdc_context *cx, const rdc_discrete *discrete);

#endif

/* The derivative of a discrete equation's fixed-point map, as an operator on vectors f:
 *
 *     sum_t G_t A_t slopes_t.
 *
 * G_t takes the term's image to the rows of its equation, or in an implicit equation is the gains
 * of pointwise.h. The Jacobian is I less this. A complex equation has a real operator of twice the
 * order, since a nonlinearity such as |f|^2 f has no complex derivative. That of a linear one is
 * marked as complex. */
#ifndef RDC_EQUATION_LINEARISATION_H
#define RDC_EQUATION_LINEARISATION_H

#include "equation/discrete.h"
#include "linalg/factors.h"

typedef struct {
  rdc_operator op;
  const rdc_discrete *discrete;
  const double *slopes, *gains; /* the second is NULL for an explicit equation */
} rdc_linearisation;

rdc_linearisation rdc_linearisation_of(const rdc_discrete *discrete, const double *slopes,
                                       const double *gains);

/* sum_t G_t A_t, which takes a change in the density to one in f. The terms must have windows. */
typedef struct {
  rdc_operator op;
  const rdc_linearisation *linear;
} rdc_density_operator;

rdc_density_operator rdc_density_operator_of(const rdc_linearisation *linear);

/* The unknowns of a system may be in different units. This sets *units to a vector that has about
 * the size of each, so that dividing by it balances the operator; or to NULL if there is one
 * unknown. The solution is about as large as `count` vectors `typical`, where those are not 0. */
rdc_status rdc_find_units(rdc_context *cx, const rdc_linearisation *linear, int count,
                          const double *typical, double **units);

/* rdc_linear_solve and rdc_factorise in such units, which may be NULL. Condition numbers are those
 * of the balanced operator. */
rdc_status rdc_solve_in_units(rdc_context *cx, const rdc_operator *op, const double *units,
                              int count, double *g, double *condition);
rdc_status rdc_factorise_in_units(rdc_context *cx, const rdc_operator *op, const double *units,
                                  const rdc_factors **factors);

#endif

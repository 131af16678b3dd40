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

#include "base/vector.h"
#include "equation/discrete.h"
#include "linalg/factors.h"

typedef struct {
  rdc_operator op;
  const rdc_discrete *discrete;
  const double *slopes, *gains; /* the second is NULL for an explicit equation */
} rdc_linearisation;

rdc_linearisation rdc_linearisation_of(const rdc_discrete *discrete, const double *slopes,
                                       const double *gains);

/* The components that part p of a term's image goes to, and its weights in one of them. */
static inline rdc_range rdc_targets_of(const rdc_linearisation *own, const rdc_term *term, int p) {
  const rdc_equation *equation = own->discrete->equation;
  int component = term->equation * equation->parts + p;
  return own->gains ? (rdc_range){0, rdc_components(equation)}
                    : (rdc_range){component, component + 1};
}

static inline const double *rdc_gains_of(const rdc_linearisation *own, const rdc_term *term, int p,
                                         int component) {
  const rdc_equation *equation = own->discrete->equation;
  int index = (component * equation->slot_count + term->slot) * equation->parts + p;
  return own->gains ? own->gains + rdc_at(index, own->discrete->starts[1]) : NULL;
}

/* linear_window.c: its `add_window` and `is_zero`. */
rdc_status rdc_add_linear_window(const rdc_operator *self, rdc_context *cx,
                                 const rdc_window *window);
bool rdc_is_linear_zero(const rdc_operator *self, rdc_range rows, rdc_range columns);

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

/* What the fixed-n methods share: each makes a linear system of an equation with one term. */
#ifndef RDC_FIXED_SYSTEM_H
#define RDC_FIXED_SYSTEM_H

#include "approx/interpolant.h"
#include "equation/discrete.h"
#include "equation/equation.h"

/* The sizes of the paper. One that does not apply is 0. */
typedef struct {
  int n, m, N, M;
} rdc_sizes;

/* What a method is asked to discretise, and how. */
typedef struct {
  const char *method; /* its name */
  const rdc_equation *equation;
  rdc_sizes sizes;
  rdc_rule_kind rule; /* of a Nystrom method */
  bool dense;         /* the matrix itself will be needed, and so must fit in memory */
} rdc_scheme;

typedef struct {
  const rdc_operator *op; /* on the values at the nodes */
  rdc_interpolant *shape; /* holds the nodes, and turns values at them into a function */
  const double *weights;  /* of the rule for w at the nodes */
} rdc_system;

typedef rdc_status rdc_discretiser(rdc_context *cx, const rdc_scheme *scheme, rdc_system *system);

/* The system of RDC, RC and MN but for its operator: the rational shape and the Gauss weights. */
rdc_status rdc_rational_system(rdc_context *cx, const rdc_scheme *scheme, rdc_rule *gauss,
                               rdc_system *system);

rdc_status rdc_discrete_of(rdc_context *cx, const rdc_equation *equation, const rdc_system *system,
                           rdc_discrete *discrete);

/* Solves for each right-hand side, and expands each solution in the system's shape. *condition,
 * unless NULL, is raised to the condition number. */
rdc_status rdc_system_solve(rdc_context *cx, const rdc_equation *equation, const rdc_system *system,
                            int count, rdc_sampler *const *rhs, rdc_interpolant **f,
                            double *condition);

#endif

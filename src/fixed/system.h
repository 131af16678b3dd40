/* What the fixed-n methods share: each makes a discrete equation, with nodes for each unknown and
 * an operator for each term. */
#ifndef RDC_FIXED_SYSTEM_H
#define RDC_FIXED_SYSTEM_H

#include "approx/interpolant.h"
#include "equation/discrete.h"
#include "equation/equation.h"
#include "fixed/vanishing.h"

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

/* The nodes of one unknown. In a vector f their values come first. A Nystrom method follows them
 * with the values at the `points` where point terms read the unknown. */
typedef struct {
  rdc_weight weight;
  int twin;               /* the first unknown that has the same nodes */
  rdc_rule rule;          /* for the weight on the unknown's domain */
  rdc_interpolant *shape; /* holds the nodes, and but for Nystrom's turns values into a function */
  double share;           /* of the Gauss rule, if this is its partner */
  int point_count;
  double *points;
  rdc_moved_row moved; /* in its equation */
} rdc_nodal;

typedef struct rdc_system rdc_system;
struct rdc_system {
  rdc_discrete discrete;
  rdc_nodal *unknowns;

  /* Makes the functions of a vector, in the order of equation/equation.h. */
  rdc_status (*expand)(const rdc_system *self, rdc_context *cx, const double *values,
                       rdc_interpolant **f);
};

typedef rdc_status rdc_discretiser(rdc_context *cx, const rdc_scheme *scheme, rdc_system *system);

/* The integral whose weight gives an unknown its nodes, or NULL. That is the first one of the
 * unknown, or in a nonlinear equation the first of all. */
const rdc_term *rdc_leading_integral(const rdc_equation *equation, int unknown);

/* Sets each unknown's weight and twin. The method sets the rest, and calls rdc_place_nodes. */
rdc_status rdc_system_init(rdc_context *cx, const rdc_equation *equation, rdc_system *system);
rdc_status rdc_place_nodes(rdc_context *cx, rdc_system *system);

/* The system of RDC, RC and MN but for its operators: rational shapes, and Gauss rules. */
rdc_status rdc_rational_system(rdc_context *cx, const rdc_scheme *scheme, rdc_system *system);

/* How many values an unknown has in one part of a vector, and where its equation is imposed. */
static inline int rdc_size_of(const rdc_system *system, int unknown) {
  return system->discrete.starts[unknown + 1] - system->discrete.starts[unknown];
}
static inline const double *rdc_rows_of(const rdc_system *system, int unknown) {
  const double *moved = system->unknowns[unknown].moved.rows;
  return moved ? moved : system->discrete.x + system->discrete.starts[unknown];
}

/* Solves for each right-hand side, and expands each solution. *condition, unless NULL, is raised to
 * the condition number. */
rdc_status rdc_system_solve(rdc_context *cx, const rdc_system *system, int count,
                            rdc_sampler *const *rhs, rdc_interpolant **f, double *condition);

#endif

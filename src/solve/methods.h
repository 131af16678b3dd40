/* The table of methods. A new method is one file and one row in methods.c. */
#ifndef RDC_SOLVE_METHODS_H
#define RDC_SOLVE_METHODS_H

#include "solve/operator.h"
#include "solve/problem.h"

/* What a method can honour. */
enum {
  RDC_TAKES_N = 1 << 0,        /* the options n and condition */
  RDC_TAKES_M = 1 << 1,        /* theta and m */
  RDC_TAKES_VP = 1 << 2,       /* N and M */
  RDC_TAKES_TOL = 1 << 3,      /* tol and best_effort */
  RDC_TAKES_SINGULAR = 1 << 4, /* the fields singularity and volterra */
  RDC_TAKES_INFINITE = 1 << 5  /* an infinite domain */
};

/* What a fixed-n method makes of an operator: one matrix, on the values at the nodes. */
typedef struct {
  rdc_operator *op;
  rdc_interpolant *shape; /* holds the nodes, and turns values at them into a function */
  const double *weights;  /* of the rule for w at the nodes */
} rdc_system;

typedef struct rdc_method rdc_method;

/* One call on a problem. The options are complete: rdc_prepare has filled in the defaults. */
typedef struct {
  const rdc_method *method;
  rdc_problem problem;
  rdc_options options;
  rdc_info info;
} rdc_job;

/* `dense` says that the matrix itself will be needed, and so must fit in memory. */
typedef rdc_status rdc_discretiser(rdc_context *cx, const rdc_job *job, bool dense,
                                   rdc_system *system);
typedef rdc_status rdc_solver(rdc_context *cx, rdc_job *job, int count, rdc_sampler *const *rhs,
                              rdc_interpolant **f);
typedef rdc_status rdc_eigensolver(rdc_context *cx, rdc_job *job, rdc_mode *modes);
typedef rdc_status rdc_determiner(rdc_context *cx, rdc_job *job, double *determinant);

struct rdc_method {
  const char *name;
  unsigned takes;
  int least_n;
  rdc_rule_kind rule;          /* of a Nystrom method */
  rdc_discretiser *discretise; /* NULL unless the method has a single matrix */
  rdc_solver *solve;
  rdc_eigensolver *eigen; /* these two may be NULL */
  rdc_determiner *determinant;
};

extern const rdc_method rdc_methods[]; /* ends with a row whose name is NULL */

/* Checks that the method can honour the problem and the sizes, and fills in the defaults. */
rdc_status rdc_prepare(rdc_context *cx, rdc_job *job);

/* Sets the default of max_evaluations for work that refines until it is accurate. */
void rdc_default_budget(rdc_context *cx, const rdc_sampler *kernel);

rdc_discretiser rdc_discretise_rdc, rdc_discretise_rc, rdc_discretise_mn, rdc_discretise_nystrom;
rdc_solver rdc_solve_fixed, rdc_solve_averaged, rdc_solve_adaptive;
rdc_eigensolver rdc_eigen_fixed, rdc_eigen_adaptive;
rdc_determiner rdc_determinant_fixed, rdc_determinant_adaptive;

/* sign exp(logarithm), unless that is outside the range of a double. */
rdc_status rdc_determinant_from(rdc_context *cx, double sign, double logarithm,
                                double *determinant);

/* The system of RDC, RC and MN but for its operator: the rational shape and the Gauss weights. */
rdc_status rdc_rational_system(rdc_context *cx, const rdc_job *job, rdc_rule *gauss,
                               rdc_system *system);

/* Solves one system for each right-hand side, and expands each solution in the system's shape. */
rdc_status rdc_solve_system(rdc_context *cx, rdc_job *job, const rdc_system *system, int count,
                            rdc_sampler *const *rhs, rdc_interpolant **f);

#endif

/* One call on an equation: how it is to be solved, and what is reported. The bindings have checked
 * each field by itself; methods.h checks how they fit together. */
#ifndef RDC_GOAL_JOB_H
#define RDC_GOAL_JOB_H

#include "adapt/loop.h"
#include "fixed/system.h"

/* A number that is 0 was not given. */
typedef struct {
  rdc_sizes sizes;
  double theta;
  bool condition;
  double tol, abstol;
  bool best_effort;
  rdc_solver_kind solver;
  int count; /* of eigenvalues */
} rdc_options;

/* The number of unknowns and of kernel values are in the context. */
typedef struct {
  double condition; /* or 0 */
  bool estimated;   /* the next two apply */
  bool converged;
  double error;
  bool localised; /* the next applies */
  double local_error;
  rdc_solver_kind solver; /* or RDC_ANY_SOLVER */
} rdc_info;

typedef struct {
  double complex value;
  rdc_interpolant **f, **f_im; /* for each unknown; f_im is NULL if it and the equation are real */
} rdc_mode;

typedef struct rdc_method rdc_method;

typedef struct {
  const rdc_method *method;
  rdc_equation equation;
  rdc_options options;
  rdc_info info;
} rdc_job;

/* There are `count` right-hand sides, in the order of equation/equation.h. `f` starts as NULLs. */
typedef rdc_status rdc_solver(rdc_context *cx, rdc_job *job, int count, rdc_sampler *const *rhs,
                              rdc_interpolant **f);
typedef rdc_status rdc_eigensolver(rdc_context *cx, rdc_job *job, rdc_mode *modes);
typedef rdc_status rdc_determiner(rdc_context *cx, rdc_job *job, double complex *determinant);

/* What a method can honour. */
enum {
  RDC_TAKES_N = 1 << 0,        /* the options n and condition */
  RDC_TAKES_M = 1 << 1,        /* theta and m */
  RDC_TAKES_VP = 1 << 2,       /* N and M */
  RDC_TAKES_TOL = 1 << 3,      /* tol, abstol, best_effort and solver */
  RDC_INTEGRATES = 1 << 4,     /* the prepared kernel, and so singularity, limits and any weights */
  RDC_TAKES_INFINITE = 1 << 5, /* an infinite domain */
  RDC_INTERPOLATES = 1 << 6    /* f is known between the nodes without the equation's help */
};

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

/* The quadrature starts out this much better than tol, which spares most equations a second pass.
 */
static const double RDC_QUADRATURE_MARGIN = 256;

/* Runs the adaptive loop to the job's tolerance, and reports in its info. */
rdc_status rdc_pursue(rdc_context *cx, rdc_job *job, rdc_goal *goal);

#endif

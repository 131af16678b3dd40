/* An equation, how it is to be solved, and what is reported. The bindings have checked each field
 * by itself; how they fit together is checked here in the core. */
#ifndef RDC_SOLVE_PROBLEM_H
#define RDC_SOLVE_PROBLEM_H

#include "approx/interpolant.h"

typedef enum { RDC_REGULAR, RDC_LOG, RDC_POWER } rdc_singularity;

/* f(x) - lambda int h(x, y) s(x - y) u(y, f(y)) w(y) dy = g(x). The right-hand sides g are passed
 * beside it, since one operator may have many. */
typedef struct {
  rdc_sampler *kernel;
  rdc_sampler *nonlinearity, *guess; /* NULL for u = f, and for starting from g */
  rdc_domain domain;
  double lambda;
  rdc_weight weight;
  rdc_singularity singularity; /* s is 1, log|x - y| or |x - y|^power */
  double power;
  bool volterra;
  int break_count;
  const double *breaks; /* ascending, distinct, inside the domain */
} rdc_problem;

/* A number that is 0 was not given. */
typedef struct {
  int n, m, N, M;
  double theta;
  bool condition;
  double tol;
  bool best_effort;
  int count; /* of eigenvalues */
} rdc_options;

/* A number that is 0 does not apply, but for `error`. */
typedef struct {
  int unknowns, n, m, N, M;
  double condition;
  bool estimated; /* the next two apply */
  bool converged;
  double error;
} rdc_info;

typedef struct {
  double re, im;
  rdc_interpolant *f, *f_im; /* f_im is NULL where im is 0 */
} rdc_mode;

#endif

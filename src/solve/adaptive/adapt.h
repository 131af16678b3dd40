/* The loop of the adaptive method: assemble, attempt, estimate, refine. */
#ifndef RDC_SOLVE_ADAPTIVE_ADAPT_H
#define RDC_SOLVE_ADAPTIVE_ADAPT_H

#include "solve/adaptive/survey.h"
#include "solve/methods.h"

/* An error estimate by its causes, each relative like tol. */
typedef struct {
  double residual, quadrature, rounding;
  double condition;
  double where;       /* the x at which the residual matters most */
  bool noisy, sliver; /* what the cell there is */
  bool mended;        /* the kernel was; see mend.h */
} rdc_estimate;

static inline double rdc_estimate_total(const rdc_estimate *e) {
  return e->residual + e->quadrature + e->rounding;
}

/* Raises the estimate to cover the cells' own errors, and gives them targets within `tol`. */
void rdc_estimate_cells(const rdc_mesh *mesh, rdc_survey *survey, double tol,
                        rdc_estimate *estimate);

/* Notes a cell as the place of the largest error. */
void rdc_estimate_blame(const rdc_mesh *mesh, const rdc_cell *cell, rdc_estimate *estimate);

/* What an attempt on one mesh came to. */
typedef struct {
  bool again; /* there is no result: the attempt has refined the mesh itself */
  rdc_estimate estimate;
  int survey_count;
  rdc_survey surveys[2]; /* with targets */

  /* The result: `count` vectors over the nodes, which belong to the first functions of the first
   * survey, and two more numbers for each or NULL. */
  int count;
  const double *functions, *numbers;
} rdc_verdict;

typedef struct rdc_goal rdc_goal;

struct rdc_goal {
  rdc_status (*attempt)(rdc_goal *self, rdc_mesh *mesh, rdc_verdict *verdict);
  const char *singular;                  /* what a huge condition number means */
  int least;                             /* nodes */
  double absolute, relative, negligible; /* the quadrature's first tolerances */
};

/* The best result. A vector holds a function's values at the nodes of the shape, and then those of
 * the survey's F at the edges, which are NaN where the polynomials serve. */
typedef struct {
  rdc_interpolant *shape;
  int count, length;
  double *vectors, *numbers;
} rdc_outcome;

/* Refines until the estimate is within the job's tolerance, and fills in its info. */
rdc_status rdc_adapt(rdc_context *cx, rdc_job *job, rdc_goal *goal, rdc_outcome *outcome);

/* Ends a job whose best estimate is the given one: well if that is within tol or best_effort was
 * asked for, and otherwise with the cause. `stopped` is the failure that cut it short,
 * or RDC_OK. */
rdc_status rdc_conclude(rdc_job *job, const rdc_mesh *mesh, const rdc_estimate *best,
                        const char *singular, rdc_status stopped);

#endif

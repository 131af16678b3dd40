/* The one loop of the adaptive method: assemble, attempt, refine. A goal makes the attempt with its
 * estimate, and stores the result. */
#ifndef RDC_ADAPT_LOOP_H
#define RDC_ADAPT_LOOP_H

#include "adapt/estimate.h"
#include "linalg/factors.h"

/* What a goal made of one mesh. It is in scratch memory, which lasts for the round. */
typedef struct {
  bool provisional; /* there is no result, only a mesh to refine */
  bool hopeless;    /* no finer mesh will do better */
  rdc_estimate estimate;
  rdc_solver_kind solver;
  /* A goal may aim at more than it promises: to bring a `local` estimate within tol too, and to
   * meet further targets, which are `unfinished`. Missing these is no failure. */
  rdc_estimate local;
  bool aims, unfinished;

  /* What to refine: sets of residuals with their targets, and a mark for each panel. */
  int set_count;
  rdc_residuals *sets;
  bool *bisect; /* the loop provides it, cleared */
} rdc_attempt;

typedef struct rdc_goal rdc_goal;

/* An implementation puts this first in its own struct. */
struct rdc_goal {
  /* With best_effort the first mesh is a draft, which has no test points; see rdc_is_draft. */
  rdc_status (*attempt)(rdc_goal *self, rdc_collocation *c, rdc_attempt *attempt);

  /* Stores the result of the attempt just made. If it fails, the one before must still stand. */
  rdc_status (*keep)(rdc_goal *self, rdc_collocation *c, const rdc_attempt *attempt);

  /* May be NULL. Refines the first mesh, before any moment is computed but those of a draft. */
  rdc_status (*begin)(rdc_goal *self, rdc_collocation *c);

  double tol;
  bool best_effort;
  rdc_cause singular; /* what a huge condition number means */
  bool sees_all;      /* its functions may have nothing of a feature in x that still matters */
  int least;          /* nodes */
  const rdc_solver_kind *solver; /* that is asked for; NULL if it needs a dense matrix */
  rdc_tolerance quadrature;      /* to begin with; a depth of 0 leaves that to the budget */
};

/* Refines until the estimate is within tol, or fails with the cause unless a best effort will do.
 * *best has the estimates of the result that was kept, and cx->unknowns is left at its size. The
 * equation's kernels must be prepared. */
rdc_status rdc_adapt(rdc_context *cx, const rdc_equation *equation, rdc_goal *goal,
                     rdc_attempt *best);

/* For `keep`: frees the functions in `kept`, and puts those of `fresh` there beyond the round. */
void rdc_keep_functions(rdc_context *cx, int count, rdc_interpolant *const *fresh,
                        rdc_interpolant **kept);

#endif

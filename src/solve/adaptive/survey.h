/* How well the mesh's polynomials represent functions of the form
 *
 *     F(x) = source(x) + int h(x, y) density(y) w(y) dy.
 *
 * A solution is such a function, with density lambda f; so is mu phi for an eigenfunction phi. The
 * residual is F less the polynomial through its given values at the nodes. */
#ifndef RDC_SOLVE_ADAPTIVE_SURVEY_H
#define RDC_SOLVE_ADAPTIVE_SURVEY_H

#include "solve/adaptive/mesh.h"

/* Of one cell and all the functions, each measured in its unit. */
typedef struct {
  double residual;             /* the largest */
  int column;                  /* the function that has it */
  double bound;                /* on the residual between the checks too */
  double rounding, quadrature; /* the largest errors in the cell's rows */
  double size;                 /* of F, but at least 1: more only where F is unbounded */
  double density;              /* the largest */

  /* Where the residual comes from. */
  bool hot[2]; /* an end */
  int peak;    /* or the check nearest to a place inside; or -1 */
  bool lone;   /* whether that place stands out from all the rest */

  /* The caller sets these. */
  double target; /* for the bound; at first infinite */
  bool halve;    /* whatever the residual is */
} rdc_finding;

typedef struct {
  /* The caller sets these. Densities and values are `count` vectors over the nodes. */
  int count;
  rdc_sampler *const *sources; /* NULL for none */
  const double *given;         /* their values at all rows of the mesh */
  const double *density;       /* NULL for none */
  const double *values;
  double *units; /* one that is 0 is set by rdc_survey_unit */

  double *residuals;             /* `count` vectors over all rows */
  double *rounding, *quadrature; /* the errors of each row */
  rdc_finding *findings;
} rdc_survey;

rdc_status rdc_survey_run(rdc_mesh *mesh, rdc_survey *survey);

/* What a function's errors are relative to: its largest value at the nodes, and at the checks if it
 * has values there. If it grows without bound into a sliver, that would set no standard, and its
 * mean is taken instead. */
double rdc_survey_unit(const rdc_mesh *mesh, const double *F, bool checks);

/* The `given` of some sources. A value that is not finite is a failure. */
rdc_status rdc_survey_sample(rdc_mesh *mesh, int count, rdc_sampler *const *sources,
                             double **given);

/* The residual that a cell's rounding and quadrature errors explain. */
double rdc_finding_floor(const rdc_finding *finding);

/* A cell's bound, node by node. It is less than the finding's only in a sliver, whose residual is
 * all at one end. */
void rdc_survey_by_node(const rdc_mesh *mesh, const rdc_survey *survey, const rdc_cell *cell,
                        double *bounds);

/* out[c * count + k] is F at t[k], for the `columns` functions from `first` on. It is NaN where the
 * data are not finite. *error, unless NULL, receives the quadrature's, in units. */
rdc_status rdc_survey_evaluate(rdc_mesh *mesh, const rdc_survey *survey, int first, int columns,
                               int count, const double *t, double *out, double *error);

#endif

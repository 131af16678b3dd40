/* Right-hand sides that are too rough for the mesh of the unknowns, each on a mesh of its own.
 *
 * With g the fit of one, and P g its projection on each panel's polynomials, the mesh solves
 *
 *     p = P g + A p,      and then      f = p + (g - P g).
 *
 * That omits the integral of the remainder g - P g, which remainder.h bounds. */
#ifndef RDC_ADAPT_DATA_H
#define RDC_ADAPT_DATA_H

#include "adapt/residual.h"
#include "approx/project.h"
#include "approx/resolution.h"

typedef struct {
  int functions;
  rdc_sampler *const *rhs;  /* for each function and unknown, as are the next two */
  rdc_fit *fits;            /* NULL while there are none */
  rdc_sampler **sources;    /* what the mesh has in their place */
  double tol, noise, floor; /* that they were fitted for. The last two are as in rdc_fit_data */

  /* Of the mesh in hand, in scratch memory; for each function. */
  const rdc_mesh *mesh;
  rdc_remainder *remainders; /* on each panel */
  double *given, *rough;     /* the sources and the remainders at all the points */
  struct rdc_panel_loss *losses;
  struct rdc_averages *averages; /* of a nonlinear equation's densities, or NULL */
  bool *averaged;                /* each panel, if it has those */
  double *excess;                /* of each panel's remainders, over what they may do */
  double fixed;                  /* the part of the estimate that is the error of the fits */
} rdc_data;

/* Fits the right-hand sides to data->tol, smoothing away noise up to data->noise times the largest
 * value. Errors are relative to that value too, or to data->floor if that is less. The fits are in
 * kept memory, and replace any others. Sets *rough if they are worth having. */
rdc_status rdc_fit_data(rdc_context *cx, const rdc_equation *equation, rdc_data *data, bool *rough);
void rdc_drop_data(rdc_context *cx, const rdc_equation *equation, rdc_data *data);

/* Whether a function may have more items than the mesh's samples are sure to see. */
static inline bool rdc_searches_table(const rdc_sampler *f) {
  return f->items > RDC_SAMPLING_DENSITY;
}

/* The panels on which some function's values at the test points are not those of a polynomial. */
int rdc_count_unresolved(const rdc_mesh *mesh, int functions, const double *given, double tol);

/* For an equation that reads f outside an integral: the knots become breaks instead. */
rdc_status rdc_break_at_knots(rdc_context *cx, rdc_equation *equation, const rdc_data *data);

/* Makes the sources those of a numbered mesh. */
rdc_status rdc_project_data(const rdc_mesh *mesh, rdc_data *data);

/* A function of one unknown that is 0 on the averaged panels; or NULL if memory runs out. */
rdc_sampler *rdc_except_averaged(rdc_context *cx, const rdc_data *data, int unknown,
                                 rdc_sampler *f);

static inline const rdc_fit *rdc_fit_of(const rdc_data *data, int function, int unknown) {
  return &data->fits[rdc_at(function, data->mesh->equation->unknown_count) + unknown];
}

static inline const rdc_remainder *rdc_remainder_of(const rdc_data *data, int function,
                                                    const rdc_panel *panel) {
  return &data->remainders[rdc_at(function, data->mesh->count) + panel->at.index];
}

#endif

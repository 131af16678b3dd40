/* A nonlinearity u of a solution f = p + (g - P g) that has rough data in it, as in data.h.
 *
 * Its density on a panel is the projection of u(y, f(y)), and no longer its values at the nodes.
 * Newton's method gets that from a fixed rule on the pieces of the data. The result is then
 * checked, and the rule corrected, by a fit of the density: see density.h. */
#ifndef RDC_ADAPT_AVERAGE_H
#define RDC_ADAPT_AVERAGE_H

#include "adapt/data.h"
#include "equation/linearisation.h"

/* The unknowns have the same panels, and this is of one such. It has no points unless the densities
 * are averaged on it. */
typedef struct {
  rdc_breaks edges; /* of the pieces of all the components, inside it */
  int count;
  double *x, *place, *weight;
  double *rough; /* each component's remainder at those points */

  /* For each term: the largest density there, and then its largest slope by each component. */
  double *largest;

  /* For each term and part, once the densities are fitted. */
  rdc_fit *fits;
  rdc_remainder *remainders;
  double *defects; /* the largest error of the rule, as corrected */
} rdc_averaged_panel;

/* Of a term's density, or unless `by` is -1 of its slope by that component. */
static inline double *rdc_largest_averaged(const rdc_equation *equation,
                                           const rdc_averaged_panel *panel, int term, int by) {
  return panel->largest + rdc_at(term, 1 + rdc_components(equation)) + 1 + by;
}

typedef struct rdc_averages {
  const rdc_mesh *mesh;
  const rdc_data *data;
  int count;
  rdc_averaged_panel *panels;

  /* For each term and part, over the nodes of an unknown: what the rule lacks, and the latest
   * density. Neither has the multiplier. */
  double *corrections, *densities;
} rdc_averages;

/* Sets data->averages, in scratch memory, and has the discrete equation use them. They stay NULL if
 * no panel needs them, or the equation cannot gain by them. */
rdc_status rdc_average_densities(rdc_collocation *c, rdc_data *data);

/* NULL unless the densities are averaged on the panel. */
static inline const rdc_averaged_panel *rdc_averaged(const rdc_data *data, const rdc_panel *panel) {
  const rdc_averages *all = data->averages;
  return data->averaged[panel->at.index] ? &all->panels[panel->at.index % all->count] : NULL;
}

/* A slope's average may cancel, where the errors that it multiplies do not. For the estimate, this
 * makes a copy of the linearisation that has its largest magnitude instead. */
rdc_status rdc_bound_averaged_slopes(const rdc_averages *all, const rdc_linearisation **linear);

#endif

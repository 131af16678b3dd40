/* A panel that may be refined, with its residual as a function that can be sampled anywhere in it.
 *
 * Each way to refine takes a candidate, and sets `done` if it has put the panel or its parts in the
 * next mesh. */
#ifndef RDC_ADAPT_CANDIDATE_H
#define RDC_ADAPT_CANDIDATE_H

#include "adapt/residual.h"

typedef struct {
  rdc_sampler sampler; /* the residual of the panel's worst function, in its unit */
  rdc_collocation *c;
  const rdc_residuals *set;
  rdc_panel *panel;
  rdc_panel_residual residual;
  bool done;
} rdc_candidate;

rdc_candidate rdc_candidate_of(rdc_collocation *c, const rdc_residuals *set, rdc_panel *panel);

/* The magnitude of that residual at the outermost test point on one side, and the largest at all
 * but the outermost two. */
double rdc_outer_residual(const rdc_candidate *p, int side);
double rdc_inner_residual(const rdc_candidate *p);
double rdc_largest_at_tests(const rdc_candidate *p, int first, int count);

/* Adds a part of the panel to the next mesh, of this order or of one that loses nothing. */
rdc_status rdc_add_part(rdc_candidate *p, double lo, double hi, int order, rdc_panel **part);

/* Adds the two parts on either side of a point, at which the solution may be `sharp`. */
rdc_status rdc_split_at(rdc_candidate *p, double at, int order, bool sharp);

#endif

/* Echoes: what a moving point or limit copies from one place of a solution to another. Where it
 * passes a jump at s, the solution gets a jump or a kink at the x for which at(x) = s. */
#ifndef RDC_ADAPT_ECHO_H
#define RDC_ADAPT_ECHO_H

#include "adapt/candidate.h"

/* Whether a term's rows reach an unknown. */
static inline bool rdc_acts_on(const rdc_equation *equation, const rdc_term *term, int unknown) {
  return term->equation == unknown || equation->implicit;
}

/* Cuts a panel at the echoes of sharp edges, if it holds any; with `if_to_blame`, only if its
 * residual's locus is at one, or all over. */
rdc_status rdc_cut_at_echoes(rdc_candidate *p, bool if_to_blame);

/* Appends as spots of height 1 the echoes, in one panel, of the panels that are too narrow there
 * for its test points. `place` is one of the term's. */
rdc_status rdc_find_narrow_echoes(const rdc_mesh *mesh, const rdc_panel *panel,
                                  const rdc_term *term, rdc_sampler *place, rdc_spots *spots);

#endif

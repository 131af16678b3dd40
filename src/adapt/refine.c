/* hp refinement, led by the locus of each panel's residual:
 *
 *     a blind spot      cut around it                       cut.c
 *     noise             leave it                            noise.c
 *     an end            grade towards it                    grade.c
 *     a point inside    cut there                           cut.c
 *     all over          double the order, or else bisect
 */
#include "adapt/refine.h"

#include "adapt/cut.h"
#include "adapt/grade.h"
#include "adapt/noise.h"
#include "base/vector.h"

/* The test for noise costs rows of its own, so it runs only if the last refinement gained less than
 * this factor, as one that helps at all does not. */
static const double LEAST_GAIN = 4;

static rdc_status refine_all_over(rdc_candidate *p) {
  const rdc_panel *panel = p->panel;
  double middle = panel->lo + (panel->hi - panel->lo) / 2;
  rdc_panel *higher;
  if (panel->order < rdc_order_limit(panel->lo, panel->hi))
    return rdc_add_part(p, panel->lo, panel->hi, 2 * panel->order, &higher);
  return rdc_can_cut(panel, middle) ? rdc_split_at(p, middle, panel->order, false) : RDC_OK;
}

static rdc_status reduce_residual(rdc_candidate *p) {
  const rdc_panel *panel = p->panel;
  rdc_locus locus = p->residual.locus;
  const bool endless[] = {isinf(rdc_domain_x(panel->domain, panel->lo)),
                          isinf(rdc_domain_x(panel->domain, panel->hi))};
  /* What a polynomial cannot hold on the way to infinity may show anywhere in the last panel. */
  if (locus.peak >= 0 || locus.at_end[0] || locus.at_end[1] || !rdc_is_empty(locus.missed))
    RDC_TRY(rdc_grade(p, endless));
  if (!p->done && !rdc_is_empty(locus.missed)) RDC_TRY(rdc_cut_around_spot(p));
  if (!p->done && panel->parent_residual > 0 &&
      LEAST_GAIN * p->residual.largest > panel->parent_residual)
    RDC_TRY(rdc_test_for_noise(p));
  for (int side = 0; side < 2; side++) {
    if (!locus.at_end[side]) continue;
    if (!p->done && panel->end[side].levels == 0) RDC_TRY(rdc_avoid_noisy_end(p, side));
    if (!p->done) RDC_TRY(rdc_cut_before_nodes(p, side));
  }
  if (!p->done) RDC_TRY(rdc_grade(p, locus.at_end));
  if (!p->done && locus.peak >= 0) RDC_TRY(rdc_cut_at_peak(p));
  return p->done ? RDC_OK : refine_all_over(p);
}

/* Towards infinity the quadrature cannot subdivide, so the mesh has to reduce its error. The
 * panel's own rows are left out: their errors come from the rounding of x - y, which grows with the
 * distance. */
static rdc_status reduce_tail_error(rdc_candidate *p) {
  const rdc_panel *panel = p->panel;
  if (!rdc_domain_reaches_infinity(panel->domain, panel->lo, panel->hi)) return RDC_OK;
  rdc_candidate tail = *p;
  tail.residual.largest = tail.residual.bound =
      fmax(rdc_collocation_error_from(p->c, panel, p->set->density_size), p->residual.remainder);
  if (tail.residual.bound <= fmax(tail.residual.target, DBL_EPSILON * fmin(1, p->residual.size)))
    return RDC_OK;
  RDC_TRY(rdc_grade(&tail, (bool[]){isinf(rdc_domain_x(panel->domain, panel->lo)),
                                    isinf(rdc_domain_x(panel->domain, panel->hi))}));
  p->done = tail.done;
  return RDC_OK;
}

rdc_status rdc_refine(rdc_collocation *c, int count, const rdc_residuals *sets, const bool *bisect,
                      bool *changed) {
  rdc_mesh *mesh = &c->mesh;
  *changed = false;
  for (int k = 0; k < mesh->count; k++) {
    rdc_panel *panel = mesh->panels[k];
    bool done = false;
    for (int s = 0; s < count && !done; s++) {
      rdc_candidate p = rdc_candidate_of(c, &sets[s], panel);
      RDC_TRY(reduce_tail_error(&p));
      if (!p.done && rdc_is_curable(panel, &p.residual) && p.residual.bound > p.residual.target)
        RDC_TRY(reduce_residual(&p));
      done = p.done;
    }
    if (!done) RDC_TRY(bisect[k] ? rdc_mesh_bisect(mesh, panel) : rdc_mesh_pass(mesh, panel));
    *changed |= done;
  }
  *changed |= mesh->next_count > mesh->count;
  return RDC_OK;
}

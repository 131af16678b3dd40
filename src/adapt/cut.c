/* The residual is F less a polynomial, so it is rough just where the solution is. rdc_locate closes
 * in on that place, which costs a row of the operator for each sample and spares the forty
 * bisections that would otherwise isolate it. */
#include "adapt/cut.h"

#include "adapt/grade.h"
#include "approx/resolution.h"

/* As a fraction of the panel. Beside 0 the numbers never run out, and the search stops this far
 * below any tol. */
static const double FINEST_BRACKET = 0x1p-80;

/* A feature is sharp if its bracket is this part of the panel, which a kink's reaches before its
 * differences sink into rounding, or is so few spacings that it could not shrink further. */
static const double SHARP_BRACKET = 1e-6, SHARP_SPACINGS = 64;

/* A feature within this many of its own widths of the outermost test point may lie beyond it. If it
 * is also within this part of the panel from the end, grading will reach it. */
static const double CLEARANCE = 4, NEAR_END = 1.0 / 16;

/* A jump before the first node is suspected if the outermost residual is this many times all the
 * inner ones. A singular end would spoil those too. */
static const double ISOLATED = 1e4;

/* Cuts at the roughest place in a window, if that is sharp or `lone` says that any will do. */
static rdc_status cut_within(rdc_candidate *p, const double *window, bool lone) {
  const rdc_panel *panel = p->panel;
  double width = panel->hi - panel->lo;
  rdc_feature found;
  RDC_TRY(rdc_locate(p->c->cx, &p->sampler, window, FINEST_BRACKET * width,
                     p->residual.rounding + p->residual.quadrature, &found));
  bool sharp =
      found.width <= SHARP_BRACKET * width + SHARP_SPACINGS * rdc_spacing(found.at, found.at);
  if (!sharp && !lone) return RDC_OK;
  double inside = fmin(found.at - panel->tests[0], panel->tests[panel->test_count - 1] - found.at);
  if (inside < CLEARANCE * found.width || !rdc_can_cut(panel, found.at))
    return rdc_grade(p, (bool[]){found.at - panel->lo < NEAR_END * width,
                                 panel->hi - found.at < NEAR_END * width});
  int order = sharp ? rdc_min(panel->order, RDC_MIDDLE_ORDER) : panel->order;
  p->c->mesh.jump_error += found.jump_error / rdc_domain_length(panel->domain);
  return rdc_split_at(p, found.at, order, sharp);
}

rdc_status rdc_cut_at_peak(rdc_candidate *p) {
  rdc_locus locus = p->residual.locus;
  int first = rdc_max(0, rdc_min(locus.peak - RDC_WINDOW / 2, p->panel->test_count - RDC_WINDOW));
  return cut_within(p, p->panel->tests + first, locus.lone);
}

rdc_status rdc_cut_before_nodes(rdc_candidate *p, int side) {
  const rdc_panel *panel = p->panel;
  if (rdc_outer_residual(p, side) < ISOLATED * rdc_inner_residual(p)) return RDC_OK;
  double test = panel->tests[side ? panel->test_count - 1 : 0];
  double node = panel->gauss.nodes[side ? panel->order - 1 : 0], window[RDC_WINDOW];
  for (int k = 0; k < RDC_WINDOW; k++) window[k] = test + (node - test) * k / (RDC_WINDOW - 1);
  return cut_within(p, window, false);
}

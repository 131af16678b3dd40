/* Noise is roughness on a span too short to hold a feature; see approx/roughness.h. */
#include "adapt/noise.h"

#include "approx/resolution.h"

/* How far a residual that is all noise may exceed one measurement of the noise: at the same point,
 * and at the worst of a panel's points, where interpolation has amplified it too. */
static const double SCATTER_AT_POINT = 8, SCATTER_IN_PANEL = 32;

/* The test point moves by this factor at a time, which takes it across the twelve decades in a few.
 */
static const double MARGIN_STEP = 64;

/* Towards an end the nodes' polynomial, and so a smooth residual, rises by less than this factor.
 */
static const double RISE_AT_END = 16;

/* As a fraction of the distance from the end. Over this span the residual of a true singularity is
 * still smooth.
 */
static const double NOISE_SPAN = 0.25;

/* Beside an end, a formula such as sqrt(1 - x^2) rounds in long steps, which a short span misses.
 * So the noise is measured again on a longer one. */
static const double SHORT_PANEL = 1e-4;    /* of the domain: such steps show only so near an end */
static const double LOW_STEPS = 1e-7;      /* of the solution: they cost at most half the digits */
static const double STEPS_SPAN = 1.0 / 32; /* of the panel: on this, what it resolves is a cubic */

/* Roughness is also measured on a span of this many gaps of the finest mesh that the budget allows.
 * A wave that is rough there has under three nodes of such a mesh, and needs more than pi. */
static const double BUDGET_SPAN = 4;
enum { BUDGET_PLACES = 4 }; /* in the panel, at all of which it must be */

/* Below this part of the solution, such roughness is the last digits of rounded data. */
static const double LOW_NOISE = 1e-3;

static rdc_status measure_beyond_budget(rdc_candidate *p, double *least) {
  double width = p->panel->hi - p->panel->lo, span = BUDGET_SPAN * width / rdc_largest_mesh(p->c);
  *least = span > RDC_NOISE_SPACINGS * rdc_spacing(p->panel->lo, p->panel->hi) ? INFINITY : 0;
  for (int k = 0; k < BUDGET_PLACES && SCATTER_IN_PANEL * *least >= p->residual.largest; k++) {
    double rough;
    RDC_TRY(rdc_noise(p->c->cx, &p->sampler,
                      p->panel->lo + width * (k + RDC_OFF_CENTRE) / BUDGET_PLACES, span, &rough));
    *least = fmin(*least, rough);
  }
  return RDC_OK;
}

rdc_status rdc_test_for_noise(rdc_candidate *p) {
  rdc_panel *panel = p->panel;
  double noise;
  RDC_TRY(rdc_noise_within(p->c->cx, &p->sampler, panel->lo, panel->hi,
                           rdc_domain_length(panel->domain), &noise));
  double width = panel->hi - panel->lo;
  if (p->residual.largest > SCATTER_IN_PANEL * noise &&
      width < SHORT_PANEL * rdc_domain_length(panel->domain) &&
      p->residual.largest < LOW_STEPS * p->residual.size)
    RDC_TRY(rdc_noise(p->c->cx, &p->sampler, panel->lo + RDC_OFF_CENTRE * width, STEPS_SPAN * width,
                      &noise));
  if (p->residual.largest > SCATTER_IN_PANEL * noise) {
    RDC_TRY(measure_beyond_budget(p, &noise));
    if (p->residual.largest > SCATTER_IN_PANEL * noise) return RDC_OK;
    if (p->residual.largest > LOW_NOISE * p->residual.size) panel->needs = rdc_largest_mesh(p->c);
  }
  p->done = panel->noisy = true;
  return rdc_mesh_pass(&p->c->mesh, panel);
}

rdc_status rdc_avoid_noisy_end(rdc_candidate *p, int side) {
  rdc_panel *panel = p->panel, *again;
  double end = side ? panel->hi : panel->lo, inwards = side ? -1 : 1;
  double widest = RDC_WIDEST_MARGIN * fabs(panel->gauss.nodes[side ? panel->order - 1 : 0] - end);
  double margin = fabs(panel->tests[side ? panel->test_count - 1 : 0] - end);
  double explained = RISE_AT_END * rdc_inner_residual(p) + p->residual.target;
  if (2 * margin > widest) return RDC_OK;
  for (bool moved = false;; moved = true) {
    double t = end + inwards * margin, noise, residual;
    double span = fmax(NOISE_SPAN * margin, 2 * RDC_NOISE_SPACINGS * rdc_spacing(t, t));
    RDC_TRY(rdc_noise(p->c->cx, &p->sampler, t, inwards * span, &noise));
    RDC_TRY(rdc_sample(p->c->cx, &p->sampler, 1, &t, NULL, &residual));
    if (!(fabs(residual) <= SCATTER_AT_POINT * noise + (moved ? explained : 0))) return RDC_OK;
    if (moved && (SCATTER_IN_PANEL * noise <= p->residual.target || margin == widest)) break;
    margin = fmin(MARGIN_STEP * margin, widest);
  }
  panel->end[side].margin = margin;
  p->done = true;
  return rdc_mesh_add(&p->c->mesh, panel, panel->lo, panel->hi, panel->order, &again);
}

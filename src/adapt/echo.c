/* These are the breaking points of the theory of delay equations. An echo has echoes of its own,
 * and each integral that it passes through makes it smoother by one derivative. Its *fading* counts
 * those, and a factor of 100 in its height as one more. */
#include "adapt/echo.h"

#include <stdlib.h>

#include "approx/resolution.h"
#include "approx/roughness.h"
#include "kernel/limits.h"

/* A panel's polynomials take a jump in the eighth derivative, or one of 1e-16, in their stride. */
static const double FADED = 8, FACTOR_PER_DERIVATIVE = 100;

/* The first round cuts at so many echoes of a panel, and each further one at twice as many. */
enum { FIRST_ECHOES = 4, MAX_ECHOES = 64 };

/* As a fraction of the domain: a part this short starts from the least order. */
static const double SHORT_PART = 1.0 / 64;

/* A peak that a panel resolves covers at least this part of it. */
static const double LEAST_PEAK = 1.0 / 8;

/* A place of a term along a panel: its values at the ends and the test points. */
typedef struct {
  rdc_context *cx;
  const rdc_domain *domain;
  rdc_sampler *place;
  int count;
  double t[RDC_MAX_TESTS + 2], at[RDC_MAX_TESTS + 2];
} path;

static rdc_status follow(rdc_context *cx, const rdc_panel *panel, rdc_sampler *place, path *own) {
  double x[RDC_MAX_TESTS + 2];
  own->cx = cx, own->domain = panel->domain, own->place = place, own->count = 0;
  for (int i = -1; i <= panel->test_count; i++) {
    double t = i < 0 ? panel->lo : i < panel->test_count ? panel->tests[i] : panel->hi;
    x[own->count] = rdc_domain_x(panel->domain, own->t[own->count] = t);
    own->count += isfinite(x[own->count]) != 0;
  }
  return rdc_sample(cx, place, own->count, x, NULL, own->at);
}

static bool passes(const path *own, int gap, double s) {
  double from = own->at[gap], to = own->at[gap + 1];
  return (from < s && to >= s) || (from >= s && to < s);
}

/* The first t of a gap that is on the far side of s. */
static rdc_status find_passage(const path *own, int gap, double s, double *t) {
  double lo = own->t[gap], hi = own->t[gap + 1];
  for (int halvings = 0; halvings < 2 * DBL_MANT_DIG; halvings++) {
    double middle = lo + (hi - lo) / 2, x = rdc_domain_x(own->domain, middle), at;
    if (middle <= lo || middle >= hi) break;
    RDC_TRY(rdc_sample(own->cx, own->place, 1, &x, NULL, &at));
    *((at < s) == (own->at[gap] < s) ? &lo : &hi) = middle;
  }
  *t = hi;
  return RDC_OK;
}

typedef struct {
  double t, fading;
} echo;

typedef struct {
  rdc_candidate *p;
  int count, most;
  echo found[MAX_ECHOES]; /* in the order of finding them */
} listener;

/* One echo may be found by several routes, which round differently. */
static void note(listener *own, echo heard) {
  const rdc_panel *panel = own->p->panel;
  double apart = rdc_sliver_width(rdc_domain_length(panel->domain), heard.t) / 4;
  if (heard.t - panel->lo < apart || panel->hi - heard.t < apart || !rdc_can_cut(panel, heard.t))
    return;
  for (echo *other = own->found; other < own->found + own->count; other++) {
    if (fabs(other->t - heard.t) >= apart &&
        rdc_order_limit(fmin(other->t, heard.t), fmax(other->t, heard.t)))
      continue;
    other->fading = fmin(other->fading, heard.fading);
    return;
  }
  if (own->count < own->most) own->found[own->count++] = heard;
}

/* Rounding may take several numbers to s. A short one is meant, as on the integers. */
static rdc_status shorten(const path *own, double s, double *t) {
  double x = rdc_shortened(*t), at;
  if (x == *t || !(x > own->t[0] && x < own->t[own->count - 1]) ||
      rdc_domain_x(own->domain, x) != x)
    return RDC_OK;
  RDC_TRY(rdc_sample(own->cx, own->place, 1, &x, NULL, &at));
  if (at == s && fabs(x - *t) <= RDC_FEW_SPACINGS * rdc_spacing(x, s)) *t = x;
  return RDC_OK;
}

static rdc_status find_fading(const listener *own, const rdc_term *term, double t, double *fading) {
  const rdc_equation *equation = own->p->c->equation;
  double x = rdc_domain_x(own->p->panel->domain, t), factor;
  *fading = term->kind != RDC_POINT;
  if (term->kind != RDC_POINT || equation->implicit || term->equation != term->unknown)
    return RDC_OK;
  RDC_TRY(rdc_sample(own->p->c->cx, term->kernel.formula, 1, &x, NULL, &factor));
  factor = fabs(factor) * cabs(term->multiplier);
  if (factor > 0 && factor < 1) *fading = -log(factor) / log(FACTOR_PER_DERIVATIVE);
  return RDC_OK;
}

/* `source` is in the term's unknown. A place may rest at the lower end before it moves off. */
static rdc_status listen_for(listener *own, const rdc_term *term, const path *along, echo source) {
  double s = rdc_domain_x(&term->kernel.domain, source.t);
  for (int gap = 0; gap + 1 < along->count && source.fading < FADED && isfinite(s); gap++) {
    double passed =
        passes(along, gap, s) || s != term->kernel.domain.a ? s : nextafter(s, INFINITY);
    echo heard;
    if (!passes(along, gap, passed) || own->count == own->most) continue;
    RDC_TRY(find_passage(along, gap, passed, &heard.t));
    RDC_TRY(shorten(along, s, &heard.t));
    RDC_TRY(find_fading(own, term, heard.t, &heard.fading));
    heard.fading += source.fading;
    note(own, heard);
  }
  return RDC_OK;
}

/* For the unknown's sharp edges if `first` is negative, and otherwise for the echoes from there on.
 */
static rdc_status listen_along(listener *own, const rdc_term *term, rdc_sampler *place, int first) {
  const rdc_mesh *mesh = &own->p->c->mesh;
  const rdc_position *start = &mesh->starts[term->unknown];
  path along;
  RDC_TRY(follow(mesh->cx, own->p->panel, place, &along));
  for (int k = 2 * start->index; first < 0 && k < 2 * start[1].index; k++) {
    const rdc_panel *panel = mesh->panels[k / 2];
    bool repeated = k % 2 == 0 && k / 2 > start->index && mesh->panels[k / 2 - 1]->end[1].sharp;
    if (panel->end[k % 2].sharp && !repeated)
      RDC_TRY(listen_for(own, term, &along,
                         (echo){k % 2 ? panel->hi : panel->lo, panel->end[k % 2].fading}));
  }
  bool alike = term->unknown == own->p->panel->unknown || rdc_shares_panels(mesh->equation);
  for (int k = first; alike && k >= 0 && k < own->count; k++)
    RDC_TRY(listen_for(own, term, &along, own->found[k]));
  return RDC_OK;
}

/* A term that reads another unknown at x, or up to x, passes its edges on in place. */
static rdc_status listen(listener *own, int first) {
  const rdc_equation *equation = own->p->c->equation;
  int unknown = own->p->panel->unknown;
  rdc_sampler x = rdc_identity_sampler("x"), *places[2];
  for (const rdc_term *term = equation->terms; term < equation->terms + equation->term_count;
       term++) {
    if (!rdc_acts_on(equation, term, unknown) || term->kind > RDC_INTEGRAND) continue;
    int count = rdc_moving_places(term, places);
    if (term->unknown != unknown && !rdc_shares_panels(equation) &&
        (term->kernel.volterra || (term->kind == RDC_POINT && !term->at)))
      places[count++] = &x;
    for (int k = 0; k < count; k++) RDC_TRY(listen_along(own, term, places[k], first));
  }
  return RDC_OK;
}

static void sort_echoes(listener *own) {
  for (int k = 1; k < own->count; k++) {
    echo moved = own->found[k];
    int j = k;
    for (; j > 0 && own->found[j - 1].t > moved.t; j--) own->found[j] = own->found[j - 1];
    own->found[j] = moved;
  }
}

/* A part that is most of the panel may need a higher order, whatever echoes are still to come. */
static rdc_status add_part(const listener *own, int k) {
  const rdc_panel *panel = own->p->panel;
  const echo *ends[] = {k > 0 ? &own->found[k - 1] : NULL, k < own->count ? &own->found[k] : NULL};
  double lo = ends[0] ? ends[0]->t : panel->lo, hi = ends[1] ? ends[1]->t : panel->hi;
  bool most = 2 * (hi - lo) > panel->hi - panel->lo;
  int order = most ? panel->order * (panel->echo_rounds > 0 ? 2 : 1)
              : hi - lo < SHORT_PART * rdc_domain_length(panel->domain) ? RDC_LEAST_ORDER
                                                                        : RDC_LOW_ORDER;
  if (rdc_domain_reaches_infinity(panel->domain, lo, hi)) order = panel->order;
  rdc_panel *part;
  RDC_TRY(rdc_add_part(own->p, lo, hi, order, &part));
  part->parent_residual = 0;
  part->echo_rounds = most ? panel->echo_rounds + 1 : 0;
  for (int side = 0; side < 2; side++) {
    part->end[side].levels = 0;
    if (ends[side]) part->end[side].sharp = true, part->end[side].fading = ends[side]->fading;
  }
  return RDC_OK;
}

/* Whether the residual could come from an echo, and not from some other place. */
static bool is_to_blame(const listener *own) {
  const rdc_panel *panel = own->p->panel;
  rdc_locus locus = own->p->residual.locus;
  if (!rdc_is_empty(locus.missed)) return false;
  if (locus.peak < 0 && !locus.at_end[0] && !locus.at_end[1]) return true;
  for (const echo *heard = own->found; heard < own->found + own->count; heard++) {
    int i = 0;
    while (i < panel->test_count && panel->tests[i] < heard->t) i++;
    if ((locus.peak >= 0 && abs(i - locus.peak) < RDC_WINDOW) ||
        (locus.at_end[0] && i < RDC_WINDOW) ||
        (locus.at_end[1] && panel->test_count - i < RDC_WINDOW))
      return true;
  }
  return false;
}

rdc_status rdc_cut_at_echoes(rdc_candidate *p, bool if_to_blame) {
  listener own = {p, .most = (int)fmin(MAX_ECHOES, ldexp(FIRST_ECHOES, p->panel->echo_rounds))};
  if (p->panel->sliver) return RDC_OK;
  RDC_TRY(listen(&own, -1));
  if (if_to_blame && !is_to_blame(&own)) return RDC_OK;
  for (int heard = 0, count; (count = own.count) > heard && count < own.most; heard = count)
    RDC_TRY(listen(&own, heard));
  sort_echoes(&own);
  for (int k = 0; k <= own.count && own.count > 0; k++) RDC_TRY(add_part(&own, k));
  return RDC_OK;
}

/* The part of a gap that the place takes into a range. */
static rdc_status find_echo_of(const path *along, int gap, rdc_interval range, rdc_interval *part) {
  bool rises = along->at[gap] < along->at[gap + 1];
  const double entry = rises ? range.lo : range.hi, exit = rises ? range.hi : range.lo;
  *part = (rdc_interval){along->t[gap], along->t[gap + 1]};
  if (passes(along, gap, entry)) RDC_TRY(find_passage(along, gap, entry, &part->lo));
  return passes(along, gap, exit) ? find_passage(along, gap, exit, &part->hi) : RDC_OK;
}

rdc_status rdc_find_narrow_echoes(const rdc_mesh *mesh, const rdc_panel *panel,
                                  const rdc_term *term, rdc_sampler *place, rdc_spots *spots) {
  const rdc_position *start = &mesh->starts[term->unknown];
  path along;
  RDC_TRY(follow(mesh->cx, panel, place, &along));
  for (int k = start->index; k < start[1].index; k++) {
    const rdc_panel *source = mesh->panels[k];
    rdc_interval range = {rdc_domain_x(source->domain, source->lo),
                          rdc_domain_x(source->domain, source->hi)};
    for (int gap = 0; gap + 1 < along.count && !source->sliver; gap++) {
      rdc_interval passed = rdc_between(along.at[gap], along.at[gap + 1]), part;
      if (rdc_width(rdc_meet(passed, range)) == 0 ||
          rdc_width(passed) < LEAST_PEAK * rdc_width(range))
        continue;
      RDC_TRY(find_echo_of(&along, gap, range, &part));
      RDC_TRY(rdc_add_spot(mesh->cx, spots, (rdc_spot){part, 1, false}));
    }
  }
  return RDC_OK;
}

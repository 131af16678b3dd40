/* Each panel is a small equation of its own, in which the integrals over those before it are known.
 * An integrand has no such history, since it may read f(x), and keeps its whole rows. */
#include "goal/march.h"

#include "base/vector.h"
#include "equation/fixed_point.h"
#include "equation/span.h"

/* In an explicit equation a shorter panel is nearer to a contraction. So after this many halvings
 * of Newton's steps, a bisection is cheaper. On a few panels it costs little to go on, unless each
 * step integrates an integrand again, and that may give a best effort its first result. */
enum { PATIENCE = 8, FEW_PANELS = 4 };

/* A linearisation holds for a step of this part of the solution. An advance that has gained no node
 * this often has met something that the panel does not resolve. */
static const double TRUSTED_STEP = 0.25;
enum { MAX_STALLS = 4 };

typedef struct {
  rdc_collocation *c;
  rdc_march how;
  double *f, *density; /* on the whole mesh */
  double *history;     /* what each term has from the panels so far, laid out as a density */
  const rdc_panel **reached;
  int first, order; /* of the panel in hand */
  rdc_discrete local;
  double *known, *values; /* its g and f */
} marcher;

/* Copies the panel's part of a vector over the whole mesh, or copies it back. */
static void exchange(const marcher *own, double *whole, double *local, bool back) {
  for (int k = 0; k < rdc_components(own->c->equation); k++) {
    double *ends[] = {whole + rdc_component_start(&own->c->discrete, k) + own->first,
                      local + rdc_component_start(&own->local, k)};
    rdc_copy(own->order, ends[back], ends[!back]);
  }
}

/* It joins g, or in an implicit equation the term's slot. */
static void add_history(const marcher *own, int t, double *slots) {
  const rdc_discrete *whole = &own->c->discrete;
  const rdc_term *term = &whole->equation->terms[t];
  for (int p = 0, parts = whole->equation->parts; p < parts; p++)
    rdc_add_scaled(
        own->order, 1,
        own->history + rdc_at(p, whole->density_size) + whole->terms[t].first + own->first,
        slots ? slots + rdc_at(term->slot * parts + p, own->order)
              : own->known + rdc_component_start(&own->local, term->equation * parts + p));
}

static rdc_status restrict_to_panel(marcher *own) {
  const rdc_collocation *c = own->c;
  const rdc_equation *equation = c->equation;
  int first = own->first, order = own->order, length = rdc_components(equation) * order;
  double *x = RDC_NEW(c->cx, double, rdc_at(3, length)), *slots = NULL;
  if (equation->implicit)
    slots = RDC_NEW(c->cx, double, rdc_at(equation->slot_count * equation->parts, order));
  RDC_TRY(rdc_discrete_init(c->cx, equation, &own->local));
  own->local.x = x, own->local.history = slots;
  own->known = x + length, own->values = own->known + length;
  for (int u = 0; u < equation->unknown_count; u++) {
    rdc_copy(order, c->mesh.x + first, x + own->local.starts[u]);
    own->local.starts[u + 1] = (u + 1) * order;
  }
  for (int t = 0; t < equation->term_count; t++) {
    bool whole =
        equation->terms[t].kind == RDC_INTEGRAND || equation->terms[t].kind == RDC_SLOPE_IN_FX;
    RDC_TRY(rdc_collocation_window(c, t, first, order, whole ? 0 : first,
                                   whole ? c->discrete.starts[1] : order, &own->local.terms[t].op));
  }
  rdc_discrete_arrange(&own->local);
  exchange(own, (double *)own->how.g, own->known, false);
  for (int t = 0; first > 0 && t < equation->term_count; t++)
    if (!rdc_follows_iterate(&equation->terms[t])) add_history(own, t, slots);
  if (own->how.follower) rdc_follow_rows(own->how.follower, first, &own->local);
  return RDC_OK;
}

static void continue_from_last(const marcher *own) {
  for (int k = 0; k < rdc_components(own->c->equation); k++) {
    int start = rdc_component_start(&own->c->discrete, k);
    rdc_fill(own->order, own->first ? own->f[start + own->first - 1] : own->how.g[start],
             own->values + rdc_component_start(&own->local, k));
  }
}

/* The first node at which a step is too large to trust, or the order. */
static int end_of_trust(const marcher *own, const double *step) {
  int end = own->order, before = rdc_min(own->first, RDC_MAX_ORDER);
  for (int k = 0; k < rdc_components(own->c->equation); k++) {
    int start = rdc_component_start(&own->local, k), j = 0;
    const double *past = own->f + rdc_component_start(&own->c->discrete, k) + own->first - before;
    double size = fmax(rdc_largest(before, past), rdc_largest(own->order, own->values + start));
    while (j < end && (size == 0 || fabs(step[start + j]) <= TRUSTED_STEP * size)) j++;
    end = j;
  }
  return end;
}

/* A causal equation's Newton step is good up to where it grows large, whatever comes after. So each
 * is taken that far, and the last value held from there on, until one reaches the panel's end. */
static rdc_status advance(const marcher *own, rdc_fixed_point *equation, bool *through) {
  rdc_context *cx = own->c->cx;
  double *step = rdc_alloc_matrix(cx, 1, (size_t)equation->size);
  RDC_TRY(cx->status);
  continue_from_last(own);
  for (int reached = 0, stalls = 0; !*through && stalls < MAX_STALLS;) {
    if (equation->rescale) RDC_TRY(equation->rescale(equation, cx, own->values));
    RDC_TRY(equation->apply(equation, cx, own->values, step));
    rdc_add_scaled(equation->size, 1, equation->g, step);
    rdc_add_scaled(equation->size, -1, own->values, step);
    RDC_TRY(equation->solve(equation, cx, 1, own->values, step));
    int end = end_of_trust(own, step);
    for (int k = 0; k < rdc_components(own->c->equation) && end > 0; k++) {
      int start = rdc_component_start(&own->local, k);
      rdc_add_scaled(end, 1, step + start, own->values + start);
      rdc_fill(own->order - end, own->values[start + end - 1], own->values + start + end);
    }
    stalls += end <= reached;
    reached = rdc_max(reached, end), *through = end == own->order;
  }
  return RDC_OK;
}

/* From the solution on the last mesh if that is trusted, and then from the value that the last
 * panel ended on, at once or by advancing. Where that fails, as beyond a jump, it starts from the
 * guess, or else from the known part of the equation. A guess also starts the first panel. */
static rdc_status solve_panel(const marcher *own, rdc_fixed_point *equation) {
  rdc_context *cx = own->c->cx;
  for (int start = !own->how.trusted; start < 2; start++) {
    if (start == 1 && own->first == 0 && rdc_has_guess(own->c->equation)) break;
    start ? continue_from_last(own) : exchange(own, own->f, own->values, false);
    rdc_status status = rdc_newton(cx, equation, own->values);
    if (!rdc_newton_failed(status)) return status;
    rdc_recover(cx);
  }
  if (!own->how.follower && !(own->first == 0 && rdc_has_guess(own->c->equation))) {
    bool through = false;
    rdc_status status = advance(own, equation, &through);
    if (through) status = rdc_newton(cx, equation, own->values);
    if (through && status == RDC_OK) return RDC_OK;
    if (status == RDC_RAISED || status == RDC_NO_MEMORY || status == RDC_BUDGET) return status;
    rdc_recover(cx);
  }
  RDC_TRY(rdc_sample_guess(cx, &own->local, own->known, own->values));
  return rdc_newton(cx, equation, own->values);
}

static rdc_status record_panel(const marcher *own, double *density) {
  const rdc_discrete *whole = &own->c->discrete;
  exchange(own, own->f, own->values, true);
  if (own->local.follow) RDC_TRY(own->local.follow(&own->local, own->values, true));
  RDC_TRY(rdc_linearise(own->c->cx, &own->local, own->values, density, NULL));
  for (int t = 0; t < whole->equation->term_count; t++)
    for (int p = 0; p < whole->equation->parts; p++)
      rdc_copy(own->order, density + rdc_at(p, own->local.density_size) + own->local.terms[t].first,
               own->density + rdc_at(p, whole->density_size) + whole->terms[t].first + own->first);
  return RDC_OK;
}

static rdc_status take_step(marcher *own, const rdc_panel *panel) {
  rdc_collocation *c = own->c;
  size_t mark = rdc_mark(c->cx);
  rdc_discrete_map map;
  *own->reached = panel;
  own->first = panel->at.first, own->order = panel->order;
  RDC_TRY(restrict_to_panel(own));
  RDC_TRY(rdc_discrete_map_init(c->cx, &own->local, own->known, &map));
  map.fixed_point.noise = rdc_integrand_noise(c);
  map.fixed_point.patience =
      c->equation->implicit || (c->mesh.starts[1].index <= FEW_PANELS && !own->how.follower)
          ? 0
          : PATIENCE;
  RDC_TRY(solve_panel(own, &map.fixed_point));
  RDC_TRY(record_panel(own, map.density));
  rdc_release(c->cx, mark);
  return RDC_OK;
}

static rdc_status pass_on(const marcher *own, const rdc_span halves[2]) {
  const rdc_discrete *whole = &own->c->discrete;
  rdc_range past = rdc_span_points(&halves[0], false), future = rdc_span_points(&halves[1], false);
  for (int t = 0; t < whole->equation->term_count; t++) {
    const rdc_discrete_term *term = &whole->terms[t];
    rdc_window window = {future,
                         past,
                         false,
                         whole->equation->parts,
                         own->density + term->first + past.first,
                         whole->density_size,
                         own->history + term->first + future.first,
                         whole->density_size};
    if (!rdc_follows_iterate(&whole->equation->terms[t]))
      RDC_TRY(term->op->add_window(term->op, own->c->cx, &window));
  }
  return RDC_OK;
}

/* By halves, so that each tile of the history is applied once. */
static rdc_status march_over(marcher *own, const rdc_span *span) {
  const rdc_mesh *mesh = &own->c->mesh;
  if (rdc_span_panels(span) == 1) return take_step(own, mesh->panels[span->first.index]);
  rdc_span halves[2];
  rdc_halve_span(mesh, span, halves);
  RDC_TRY(march_over(own, &halves[0]));
  RDC_TRY(pass_on(own, halves));
  return march_over(own, &halves[1]);
}

rdc_status rdc_march_through(rdc_collocation *c, rdc_march how, double *f,
                             const rdc_panel **reached) {
  int length = rdc_density_length(&c->discrete);
  double *density = RDC_NEW(c->cx, double, rdc_at(2, length));
  RDC_TRY(c->cx->status);
  rdc_span whole = rdc_span_of_unknown(&c->mesh, 0);
  return march_over(&(marcher){c, how, f, density, density + length, reached, .first = 0}, &whole);
}

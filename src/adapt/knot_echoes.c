/* It is all or none, since panels between even knots are alike and so share their moments. */
#include "adapt/knot_echoes.h"

#include "adapt/echo.h"
#include "approx/resolution.h"

/* A panel that has more is first divided as any other, in case only a part of it needs them. */
enum { MOST_ECHOES = 4096 };

/* Appends those of one end, in t. */
static rdc_status list_echoes(const rdc_candidate *p, const rdc_knots *knots, double end,
                              rdc_knots *echoes) {
  const rdc_panel *panel = p->panel;
  rdc_interval x = {rdc_domain_x(panel->domain, panel->lo), rdc_domain_x(panel->domain, panel->hi)};
  rdc_interval at = rdc_between(end - knots->slope * x.lo, end - knots->slope * x.hi);
  for (int k = rdc_first_knot_beyond(knots, at.lo);
       k < knots->count && knots->at[k] < at.hi && echoes->count <= MOST_ECHOES; k++)
    RDC_TRY(rdc_add_knot(p->c->cx, echoes,
                         rdc_domain_t(panel->domain, (end - knots->at[k]) / knots->slope)));
  return RDC_OK;
}

static rdc_status listen(const rdc_candidate *p, bool stalled, rdc_knots *echoes) {
  const rdc_equation *equation = p->c->equation;
  for (const rdc_term *term = equation->terms; term < equation->terms + equation->term_count;
       term++) {
    const rdc_kernel *kernel = &term->kernel;
    if (kernel->oblique.count == 0 || !rdc_acts_on(equation, term, p->panel->unknown)) continue;
    if (!stalled &&
        !rdc_knots_show_in_integral(&kernel->oblique, p->residual.target / p->residual.size))
      continue;
    const double ends[] = {kernel->domain.a, kernel->volterra ? INFINITY : kernel->domain.b};
    for (int side = 0; side < 2; side++)
      if (isfinite(ends[side])) RDC_TRY(list_echoes(p, &kernel->oblique, ends[side], echoes));
  }
  return RDC_OK;
}

/* Two ends may give one echo, rounded differently. */
static void drop_repeats(const rdc_panel *panel, rdc_knots *echoes) {
  int count = rdc_sort_distinct(echoes->count, echoes->at);
  double last = panel->lo;
  echoes->count = 0;
  for (int k = 0; k < count; k++) {
    double t = echoes->at[k], apart = rdc_sliver_width(rdc_domain_length(panel->domain), t);
    if (t - last > apart && panel->hi - t > apart && rdc_order_limit(last, t) &&
        rdc_can_cut(panel, t))
      last = echoes->at[echoes->count++] = t;
  }
}

rdc_status rdc_cut_at_knot_echoes(rdc_candidate *p, bool stalled) {
  const rdc_panel *panel = p->panel;
  rdc_knots echoes = {0};
  RDC_TRY(listen(p, stalled, &echoes));
  if (echoes.count > MOST_ECHOES) echoes.count = 0;
  if (echoes.count > 0) drop_repeats(panel, &echoes);
  for (int k = 0; k <= echoes.count && echoes.count > 0; k++) {
    rdc_panel *part;
    RDC_TRY(rdc_add_part(p, k > 0 ? echoes.at[k - 1] : panel->lo,
                         k < echoes.count ? echoes.at[k] : panel->hi, RDC_LEAST_ORDER, &part));
    part->parent_residual = part->end[0].levels = part->end[1].levels = 0;
  }
  rdc_free(p->c->cx, echoes.at);
  return RDC_OK;
}

/* It is all or none, since panels between even knots are alike and so share their moments. */
#include "adapt/knot_echoes.h"

#include "adapt/echo.h"
#include "approx/resolution.h"

/* A panel that has more is first divided as any other, in case only a part of it needs them. */
enum { MOST_ECHOES = 4096 };

/* Knots for which the products with the matrix, which grow as their square, take under a second. */
enum { SHORT_TABLE = 2048 };

/* Each is smoother than the last by a derivative or more, and fainter by the table's noise. */
enum { MOST_GENERATIONS = 4 };

/* Of their step: knots that are this near to even ones have echoes that nearly coincide. */
static const double NEARLY_EVEN = 1e-9;

static double step_of(const rdc_knots *knots) {
  return (knots->at[knots->count - 1] - *knots->at) / (knots->count - 1);
}

/* Whether the echoes of echoes are few: those of uneven knots are at the sum of any two. */
static bool has_lattice(const rdc_knots *knots) {
  if (knots->slope != 1 || knots->count < 2) return false;
  double step = step_of(knots);
  for (int k = 0; k < knots->count; k++)
    if (fabs(knots->at[k] - (*knots->at + k * step)) > NEARLY_EVEN * step) return false;
  return true;
}

static rdc_interval offsets_from(const rdc_panel *panel, const rdc_knots *knots, double end) {
  return rdc_between(end - knots->slope * rdc_domain_x(panel->domain, panel->lo),
                     end - knots->slope * rdc_domain_x(panel->domain, panel->hi));
}

/* These two append the echoes of one end, in t. */
static rdc_status list_first_echoes(const rdc_candidate *p, const rdc_knots *knots, double end,
                                    rdc_knots *echoes) {
  rdc_interval at = offsets_from(p->panel, knots, end);
  for (int k = rdc_first_knot_beyond(knots, at.lo);
       k < knots->count && knots->at[k] < at.hi && echoes->count <= MOST_ECHOES; k++)
    RDC_TRY(rdc_add_knot(p->c->cx, echoes,
                         rdc_domain_t(p->panel->domain, (end - knots->at[k]) / knots->slope)));
  return RDC_OK;
}

static rdc_status list_later_echoes(const rdc_candidate *p, const rdc_knots *knots, double end,
                                    int generation, rdc_knots *echoes) {
  rdc_interval at = offsets_from(p->panel, knots, end);
  double first = generation * *knots->at, step = step_of(knots);
  int count = generation * (knots->count - 1) + 1;
  for (int k = (int)fmin(count, fmax(0, ceil((at.lo - first) / step)));
       k < count && first + k * step < at.hi && echoes->count <= MOST_ECHOES; k++)
    RDC_TRY(
        rdc_add_knot(p->c->cx, echoes, rdc_domain_t(p->panel->domain, end - (first + k * step))));
  return RDC_OK;
}

/* The first generation needs one reason, of a rough table and a stalled residual. The others are
 * much fainter and need both, except that a short table's second is cheaper to have than to try
 * without. */
static bool is_suspect(const rdc_candidate *p, const rdc_knots *knots, bool stalled,
                       int generation) {
  bool rough = rdc_knots_show_in_integral(knots, p->residual.target / p->residual.size);
  if (generation == 1) return rough || stalled;
  return rough && (stalled || (generation == 2 && knots->count <= SHORT_TABLE)) &&
         has_lattice(knots);
}

static rdc_status listen(const rdc_candidate *p, bool stalled, int generation, rdc_knots *echoes) {
  const rdc_equation *equation = p->c->equation;
  for (const rdc_term *term = equation->terms; term < equation->terms + equation->term_count;
       term++) {
    const rdc_kernel *kernel = &term->kernel;
    const rdc_knots *knots = &kernel->oblique;
    if (knots->count == 0 || !rdc_acts_on(equation, term, p->panel->unknown) ||
        !is_suspect(p, knots, stalled, generation))
      continue;
    const double ends[] = {kernel->domain.a, kernel->volterra ? INFINITY : kernel->domain.b};
    for (int side = 0; side < 2; side++)
      if (isfinite(ends[side]))
        RDC_TRY(generation == 1 ? list_first_echoes(p, knots, ends[side], echoes)
                                : list_later_echoes(p, knots, ends[side], generation, echoes));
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
  for (int generation = 1; generation <= MOST_GENERATIONS && echoes.count == 0; generation++) {
    RDC_TRY(listen(p, stalled, generation, &echoes));
    if (echoes.count > 0 && echoes.count <= MOST_ECHOES) drop_repeats(panel, &echoes);
  }
  if (echoes.count > MOST_ECHOES) echoes.count = 0;
  for (int k = 0; k <= echoes.count && echoes.count > 0; k++) {
    rdc_panel *part;
    RDC_TRY(rdc_add_part(p, k > 0 ? echoes.at[k - 1] : panel->lo,
                         k < echoes.count ? echoes.at[k] : panel->hi, RDC_LEAST_ORDER, &part));
    part->parent_residual = part->end[0].levels = part->end[1].levels = 0;
  }
  rdc_free(p->c->cx, echoes.at);
  return RDC_OK;
}

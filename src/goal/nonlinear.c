/* Newton's method on the whole mesh, from the solution on the last; or for a Volterra equation the
 * block-by-block method, in which each panel is a small equation of its own. */
#include "goal/nonlinear.h"

#include "approx/resolution.h"
#include "equation/hammerstein.h"

/* A coarse system may have no solution where the equation has one. A Fredholm equation doubles its
 * whole mesh, so it tries only while that is cheap. A Volterra equation bisects one panel, down to
 * a point's width if need be, and may meet several such places. */
enum { FREDHOLM_RETRIES = 3, LARGEST_RETRIED = 256, VOLTERRA_RETRIES = 200 };

static bool newton_failed(rdc_status status) {
  return status == RDC_UNRESOLVED || status == RDC_NOT_FINITE;
}

/* Sets *guessed if any unknown has a guess. The others start from g. */
static rdc_status sample_guesses(const rdc_mesh *mesh, const double *g, double *f, bool *guessed) {
  rdc_copy(mesh->size, g, f);
  *guessed = false;
  for (int u = 0; u < mesh->equation->unknown_count; u++) {
    rdc_sampler *guess = mesh->equation->unknowns[u].guess;
    int first = mesh->starts[u].first, count = mesh->starts[u + 1].first - first;
    if (guess) RDC_TRY(rdc_sample_finite(mesh->cx, guess, count, mesh->x + first, NULL, f + first));
    *guessed |= guess != NULL;
  }
  return RDC_OK;
}

static rdc_status solve_at_once(const rdc_nonlinear *own, const rdc_collocation *c, const double *g,
                                double *f) {
  const rdc_mesh *mesh = &c->mesh;
  rdc_hammerstein equation = rdc_hammerstein_of(&c->discrete, g);
  if (own->trusted) {
    for (int u = 0; u < c->equation->unknown_count; u++) {
      int first = mesh->starts[u].first, count = mesh->starts[u + 1].first - first;
      RDC_TRY(rdc_piecewise_evaluate(c->cx, own->latest[u], count, mesh->x + first, f + first));
    }
    rdc_status status = rdc_newton(c->cx, &equation.fixed_point, f);
    if (!newton_failed(status)) return status;
    rdc_recover(c->cx);
  }
  bool guessed;
  RDC_TRY(sample_guesses(mesh, g, f, &guessed));
  return (guessed ? rdc_newton : rdc_newton_unaided)(c->cx, &equation.fixed_point, f);
}

/* The equation of one panel, and its right-hand side: g and the integrals over the panels before.
 */
static rdc_status restrict_to(const rdc_collocation *c, const rdc_panel *panel, const double *g,
                              const double *density, rdc_discrete *local, double *known) {
  int first = panel->at.first, order = panel->order, terms = c->discrete.term_count;
  *local = (rdc_discrete){c->discrete.lambda, order, terms * order, terms,
                          RDC_NEW(c->cx, rdc_discrete_term, terms)};
  RDC_TRY(c->cx->status);
  rdc_copy(order, g + first, known);
  for (int t = 0; t < terms; t++) {
    const rdc_discrete_term *whole = &c->discrete.terms[t];
    local->terms[t] = (rdc_discrete_term){.u = whole->u, .y = whole->y + first, .first = t * order};
    RDC_TRY(rdc_collocation_window(c, t, first, order, first, order, &local->terms[t].op));
    if (first == 0) continue;
    const rdc_operator *history;
    double integral[RDC_MAX_ORDER];
    RDC_TRY(rdc_collocation_window(c, t, first, order, 0, first, &history));
    RDC_TRY(history->apply(history, c->cx, 1, density + whole->first, integral));
    rdc_add_scaled(order, 1, integral, known);
  }
  return RDC_OK;
}

/* From the value that the last panel ended on. Where that fails, as beyond a jump, it starts from
 * the guess, or else from the known part of the equation. A guess also starts the first panel. */
static rdc_status solve_panel(const rdc_collocation *c, const rdc_panel *panel,
                              const rdc_fixed_point *equation, double start, double *f) {
  rdc_sampler *guess = c->equation->unknowns->guess;
  if (!guess || panel->at.index > 0) {
    rdc_fill(panel->order, start, f);
    rdc_status status = rdc_newton(c->cx, equation, f);
    if (!newton_failed(status)) return status;
    rdc_recover(c->cx);
  }
  rdc_copy(panel->order, equation->g, f);
  if (guess)
    RDC_TRY(rdc_sample_finite(c->cx, guess, panel->order, c->mesh.x + panel->at.first, NULL, f));
  return rdc_newton(c->cx, equation, f);
}

/* *reached is the panel in hand. */
static rdc_status march(const rdc_collocation *c, const double *g, double *f,
                        const rdc_panel **reached) {
  double *density = RDC_NEW(c->cx, double, c->discrete.density_size), known[RDC_MAX_ORDER];
  double *latest = RDC_NEW(c->cx, double, rdc_at(c->discrete.term_count, RDC_MAX_ORDER));
  for (int k = 0; k < c->mesh.count; k++) {
    const rdc_panel *panel = *reached = c->mesh.panels[k];
    int first = panel->at.first;
    size_t mark = rdc_mark(c->cx);
    rdc_discrete local;
    RDC_TRY(restrict_to(c, panel, g, density, &local, known));
    rdc_hammerstein equation = rdc_hammerstein_of(&local, known);
    RDC_TRY(solve_panel(c, panel, &equation.fixed_point, first ? f[first - 1] : g[0], f + first));
    RDC_TRY(rdc_linearise(c->cx, &local, f + first, latest, NULL));
    for (int t = 0; t < local.term_count; t++)
      rdc_copy(panel->order, latest + local.terms[t].first,
               density + c->discrete.terms[t].first + first);
    rdc_release(c->cx, mark);
  }
  return RDC_OK;
}

/* `stuck` is the panel at which a march failed, or NULL. */
static rdc_status ask_for_finer_mesh(rdc_nonlinear *own, const rdc_collocation *c,
                                     rdc_status status, const rdc_panel *stuck,
                                     rdc_attempt *attempt) {
  own->failures += !rdc_is_draft(c);
  attempt->provisional =
      stuck ? own->failures <= VOLTERRA_RETRIES &&
                  stuck->hi - stuck->lo >= RDC_POINT_WIDTH * rdc_domain_length(stuck->domain)
            : own->failures <= FREDHOLM_RETRIES && status != RDC_NOT_FINITE &&
                  c->mesh.size <= LARGEST_RETRIED;
  if (attempt->provisional) {
    for (int k = 0; k < c->mesh.count; k++) attempt->bisect[k] = !stuck || k == stuck->at.index;
    rdc_recover(c->cx);
    return RDC_OK;
  }
  if (!stuck) return status;
  return rdc_fail(c->cx, status, "%s; it got as far as x = %.9g, where the solution may blow up",
                  c->cx->message, c->mesh.x[stuck->at.first]);
}

rdc_status rdc_solve_nonlinear(rdc_nonlinear *own, const rdc_collocation *c, const double *g,
                               double *f, rdc_attempt *attempt) {
  const rdc_panel *reached = NULL;
  bool marches = c->equation->unknown_count == 1 && rdc_is_volterra(c->equation);
  rdc_status status = marches ? march(c, g, f, &reached) : solve_at_once(own, c, g, f);
  if (newton_failed(status)) return ask_for_finer_mesh(own, c, status, reached, attempt);
  RDC_TRY(status);
  own->failures = 0;
  for (int u = 0; u < c->equation->unknown_count; u++) {
    rdc_interpolant *solution;
    RDC_TRY(rdc_mesh_function(&c->mesh, u, f, &solution));
    rdc_keep_functions(c->cx, 1, &solution, &own->latest[u]);
  }
  return RDC_OK;
}

/* lambda u(y, f(y)) */
typedef struct {
  rdc_sampler sampler, *u;
  const rdc_interpolant *f;
  double lambda;
} composition;

/* Between the nodes f may stray where u has no value, and the nearest node's value then stands in.
 */
static rdc_status compose(rdc_sampler *self, rdc_context *cx, int count, const double *y,
                          const double *none, double *values) {
  const composition *own = (composition *)self;
  double *f = rdc_alloc_matrix(cx, 1, (size_t)count);
  (void)none;
  RDC_TRY(cx->status);
  RDC_TRY(rdc_piecewise_evaluate(cx, own->f, count, y, f));
  RDC_TRY(rdc_sample(cx, own->u, count, y, f, values));
  for (int k = 0; k < count; k++)
    if (!isfinite(values[k]))
      RDC_TRY(rdc_sample(cx, own->u, 1, y + k, rdc_values(own->f) + rdc_nearest_node(own->f, y[k]),
                         values + k));
  rdc_scale(count, own->lambda, values);
  rdc_free(cx, f);
  return RDC_OK;
}

/* It is in the solution's unit, and is zero on the other unknowns. */
static rdc_status measure_density(const rdc_nonlinear *own, const rdc_collocation *c, int t,
                                  const rdc_residuals *solution, rdc_residuals *set) {
  const rdc_discrete_term *term = &c->discrete.terms[t];
  int unknown = c->equation->terms[t].unknown;
  composition *u = RDC_NEW(c->cx, composition, 1);
  rdc_sampler **sources = RDC_NEW(c->cx, rdc_sampler *, c->equation->unknown_count);
  double *values = RDC_NEW(c->cx, double, c->mesh.size), *given;
  RDC_TRY(c->cx->status);
  *u = (composition){{.name = term->u->name, .points = compose},
                     term->u,
                     own->latest[unknown],
                     c->equation->lambda};
  sources[unknown] = &u->sampler;
  rdc_copy(term->op->columns, solution->density + term->first, values + term->column);
  RDC_TRY(rdc_sample_sources(&c->mesh, 1, sources, &given));
  *set = (rdc_residuals){
      .count = 1, .sources = sources, .given = given, .values = values, .scales = solution->scales};
  return rdc_measure_residuals(c, set);
}

rdc_status rdc_measure_densities(const rdc_nonlinear *own, const rdc_collocation *c,
                                 rdc_propagation *of) {
  int length = c->discrete.density_size;
  double *gains = RDC_NEW(c->cx, double, rdc_at(1 + c->discrete.term_count, length));
  RDC_TRY(c->cx->status);
  rdc_copy(length, of->gains, gains);
  of->gains = gains;
  for (int t = 0; t < c->discrete.term_count; t++) {
    const rdc_discrete_term *term = &c->discrete.terms[t];
    if (!term->u) continue;
    rdc_fill(term->op->columns, 1, gains + rdc_at(of->count, length) + term->first);
    RDC_TRY(measure_density(own, c, t, of->sets, &of->sets[of->count++]));
  }
  return RDC_OK;
}

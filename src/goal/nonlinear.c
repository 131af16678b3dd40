/* Newton's method on the whole mesh, from the solution on the last; or for a Volterra equation the
 * block-by-block method, in which each panel is a small equation of its own. */
#include "goal/nonlinear.h"

#include "adapt/probe.h"
#include "adapt/rhs.h"
#include "approx/resolution.h"
#include "equation/hammerstein.h"
#include "goal/composition.h"

/* A coarse system may have no solution where the equation has one. A Fredholm equation doubles its
 * whole mesh, so it tries only while that is cheap. A Volterra equation bisects one panel, down to
 * a point's width if need be, and may meet several such places. */
enum { FREDHOLM_RETRIES = 3, LARGEST_RETRIED = 256, VOLTERRA_RETRIES = 200 };

/* A guess is rough by nature, so the mesh need hold it only to this part of its size. One that
 * takes more rounds or nodes than these is noisy or singular, and has been followed far enough. */
static const double GUESS_ACCURACY = 1e-2;
enum { GUESS_ROUNDS = 8, LARGEST_FOR_GUESS = 512 };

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
    if (own->less_rhs) rdc_add_scaled(mesh->size, 1, g, f);
    rdc_status status = rdc_newton(c->cx, &equation.fixed_point, f);
    if (!newton_failed(status)) return status;
    rdc_recover(c->cx);
  }
  bool guessed;
  RDC_TRY(sample_guesses(mesh, g, f, &guessed));
  return (guessed ? rdc_newton : rdc_newton_unaided)(c->cx, &equation.fixed_point, f);
}

/* The equation of one panel, whose right-hand side is g and the integrals over those before. */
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

/* How well the mesh's polynomials hold a function of one unknown. It is zero on the others. */
static rdc_status measure_function(rdc_collocation *c, int unknown, rdc_sampler *function,
                                   const double *values, double *scales, rdc_residuals *set) {
  rdc_sampler **sources = RDC_NEW(c->cx, rdc_sampler *, c->equation->unknown_count);
  double *given;
  RDC_TRY(c->cx->status);
  sources[unknown] = function;
  RDC_TRY(rdc_sample_sources(&c->mesh, 1, sources, &given));
  *set = (rdc_residuals){.count = 1,
                         .sources = sources,
                         .given = given,
                         .values = values ? values : given,
                         .scales = scales};
  RDC_TRY(rdc_measure_residuals(c, set));
  return rdc_probe_blind_spots(c, set, INFINITY);
}

/* A guess says which solution is meant only if the mesh holds it, and its density. A guess is no
 * part of the equation, so it matters not whether it could be searched. */
static rdc_status resolve_guesses(rdc_nonlinear *own, rdc_collocation *c, rdc_attempt *attempt) {
  const rdc_equation *equation = c->equation;
  bool sampled = c->cx->sampled;
  attempt->sets = RDC_NEW(c->cx, rdc_residuals, 2 * equation->term_count);
  for (const rdc_term *term = equation->terms; term < equation->terms + equation->term_count;
       term++) {
    rdc_sampler *guess = equation->unknowns[term->unknown].guess;
    if (!guess || !term->nonlinearity) continue;
    rdc_sampler *density = rdc_compose(c->cx, term->nonlinearity, NULL, guess, 1);
    RDC_TRY(c->cx->status);
    for (int k = 0; k < 2; k++) {
      rdc_residuals *set = &attempt->sets[attempt->set_count];
      rdc_status status = measure_function(c, term->unknown, k ? density : guess, NULL, NULL, set);
      if (status != RDC_NOT_FINITE) RDC_TRY(status);
      rdc_recover(c->cx);
      for (int p = 0; status == RDC_OK && p < c->mesh.count; p++) {
        const rdc_panel *panel = c->mesh.panels[p];
        set->panels[p].target = panel->sliver ? INFINITY : GUESS_ACCURACY;
        attempt->provisional |=
            set->panels[p].bound > set->panels[p].target && rdc_is_curable(panel, &set->panels[p]);
      }
      attempt->set_count += status == RDC_OK;
    }
  }
  c->cx->sampled = sampled;
  attempt->provisional &= ++own->guess_rounds < GUESS_ROUNDS && c->mesh.size < LARGEST_FOR_GUESS;
  if (!attempt->provisional) own->guess_rounds = GUESS_ROUNDS, attempt->set_count = 0;
  return RDC_OK;
}

/* f - rhs is formed from the integral, since the difference would have no digits. */
static rdc_status keep_latest(rdc_nonlinear *own, const rdc_collocation *c, const double *g,
                              const double *f) {
  const rdc_mesh *mesh = &c->mesh;
  double *density = RDC_NEW(c->cx, double, c->discrete.density_size),
         *rest = RDC_NEW(c->cx, double, mesh->size);
  RDC_TRY(c->cx->status);
  RDC_TRY(rdc_linearise(c->cx, &c->discrete, f, density, NULL));
  RDC_TRY(rdc_discrete_apply(c->cx, &c->discrete, density, rest));
  double largest = rdc_largest(mesh->size, rest);
  own->less_rhs = false;
  for (int k = 0; k < mesh->count; k++)
    own->less_rhs |= rdc_dominates_on(mesh, mesh->panels[k], g, largest);
  for (int u = 0; u < c->equation->unknown_count; u++) {
    rdc_interpolant *solution;
    RDC_TRY(rdc_mesh_function(mesh, u, own->less_rhs ? rest : f, &solution));
    rdc_keep_functions(c->cx, 1, &solution, &own->latest[u]);
  }
  return RDC_OK;
}

rdc_status rdc_solve_nonlinear(rdc_nonlinear *own, rdc_collocation *c, const double *g, double *f,
                               rdc_attempt *attempt) {
  const rdc_panel *reached = NULL;
  bool marches = c->equation->unknown_count == 1 && rdc_is_volterra(c->equation);
  if (!marches && !rdc_is_draft(c) && own->guess_rounds < GUESS_ROUNDS)
    RDC_TRY(resolve_guesses(own, c, attempt));
  if (attempt->provisional) return RDC_OK;
  rdc_status status = marches ? march(c, g, f, &reached) : solve_at_once(own, c, g, f);
  if (newton_failed(status)) return ask_for_finer_mesh(own, c, status, reached, attempt);
  RDC_TRY(status);
  own->failures = 0;
  return keep_latest(own, c, g, f);
}

/* It is in the solution's unit. */
static rdc_status measure_density(const rdc_nonlinear *own, rdc_collocation *c, int t,
                                  const rdc_residuals *solution, rdc_residuals *set) {
  const rdc_discrete_term *term = &c->discrete.terms[t];
  int unknown = c->equation->terms[t].unknown;
  rdc_sampler *u =
      rdc_compose(c->cx, term->u, own->latest[unknown],
                  own->less_rhs ? solution->sources[unknown] : NULL, c->equation->lambda);
  double *values = RDC_NEW(c->cx, double, c->mesh.size);
  RDC_TRY(c->cx->status);
  rdc_copy(term->op->columns, solution->density + term->first, values + term->column);
  return measure_function(c, unknown, u, values, solution->scales, set);
}

rdc_status rdc_measure_densities(const rdc_nonlinear *own, rdc_collocation *c,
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

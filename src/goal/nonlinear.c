/* Newton's method on the whole mesh, from the solution on the last; or for a causal equation one
 * panel at a time. */
#include "goal/nonlinear.h"

#include "adapt/rhs.h"
#include "approx/resolution.h"
#include "goal/coverage.h"
#include "goal/march.h"

/* A coarse system may have no solution where the equation has one. A Fredholm equation doubles its
 * whole mesh, so it tries only while that is cheap. A Volterra equation bisects one panel, down to
 * a point's width if need be, and may meet several such places. */
enum { FREDHOLM_RETRIES = 3, LARGEST_RETRIED = 256, VOLTERRA_RETRIES = 200 };

/* A panel that is this part of another's width is as wide, and no half of one that was. */
static const double ALIKE = 0.75;

/* A guess that takes more rounds or nodes than these is noisy or singular, and has been followed
 * far enough. */
enum { GUESS_ROUNDS = 8, LARGEST_FOR_GUESS = 512 };

rdc_status rdc_nonlinear_init(rdc_context *cx, const rdc_equation *equation,
                              rdc_sampler *const *rhs, rdc_nonlinear *own) {
  *own = (rdc_nonlinear){.rhs = rhs,
                         .kept = RDC_NEW(cx, rdc_interpolant *, rdc_components(equation)),
                         .latest = RDC_NEW(cx, rdc_curve, rdc_components(equation))};
  return cx->status;
}

static rdc_status sample_start(const rdc_nonlinear *own, const rdc_collocation *c, const double *g,
                               double *f) {
  if (!own->trusted) return rdc_sample_guess(c->cx, &c->discrete, g, f);
  for (int k = 0; k < rdc_components(c->equation); k++) {
    int start = rdc_component_start(&c->discrete, k), n = c->discrete.starts[1];
    rdc_piecewise_evaluate(own->kept[k], n, c->mesh.x, f + start);
    if (own->latest[k].function) rdc_add_scaled(n, 1, g + start, f + start);
  }
  return RDC_OK;
}

static rdc_status solve_at_once(const rdc_nonlinear *own, const rdc_collocation *c,
                                rdc_discrete_map *map, double *f) {
  if (own->trusted) {
    rdc_status status = rdc_solve_map(c->cx, map, true, f);
    if (!rdc_newton_failed(status)) return status;
    rdc_recover(c->cx);
    RDC_TRY(rdc_sample_guess(c->cx, &c->discrete, map->fixed_point.g, f));
  }
  return rdc_solve_map(c->cx, map, rdc_has_guess(c->equation), f);
}

static rdc_status fail_in_march(const rdc_nonlinear *own, rdc_context *cx, rdc_status status) {
  return rdc_fail(cx, status, "%s; it got as far as x = %.9g, where the solution may blow up",
                  cx->message, own->stuck_at);
}

/* A march that has got past one hard place to the next will meet more like it, and should not need
 * a round for each. One that stays at its place may be at a blow-up, and has nothing beyond. */
static void mark_stuck(rdc_nonlinear *own, const rdc_mesh *mesh, const rdc_panel *stuck,
                       bool *bisect) {
  bool moved_on = own->failures > 1 && stuck->lo >= own->stuck_until;
  own->stuck_until = stuck->hi;
  bisect[stuck->at.index] = true;
  for (int k = stuck->at.index + 1; moved_on && k < mesh->starts[1].index; k++)
    bisect[k] = mesh->panels[k]->hi - mesh->panels[k]->lo > ALIKE * (stuck->hi - stuck->lo);
}

/* `stuck` is the panel at which a march failed, or NULL. */
static rdc_status ask_for_finer_mesh(rdc_nonlinear *own, const rdc_collocation *c,
                                     rdc_status status, const rdc_panel *stuck,
                                     rdc_attempt *attempt) {
  own->failures += !rdc_is_draft(c);
  if (stuck) own->stuck_at = c->mesh.x[stuck->at.first];
  attempt->provisional =
      stuck ? own->failures <= VOLTERRA_RETRIES &&
                  stuck->hi - stuck->lo >= RDC_POINT_WIDTH * rdc_domain_length(stuck->domain)
            : own->failures <= FREDHOLM_RETRIES && status != RDC_NOT_FINITE &&
                  c->mesh.starts[1].first <= LARGEST_RETRIED;
  if (attempt->provisional) {
    for (int k = 0; k < c->mesh.count; k++) attempt->bisect[k] = !stuck;
    if (stuck) mark_stuck(own, &c->mesh, stuck, attempt->bisect);
    rdc_recover(c->cx);
    return RDC_OK;
  }
  return stuck ? fail_in_march(own, c->cx, status) : status;
}

static rdc_status resolve_guesses(rdc_nonlinear *own, rdc_collocation *c, rdc_attempt *attempt) {
  RDC_TRY(rdc_resolve_guesses(c, attempt));
  attempt->provisional &=
      ++own->guess_rounds < GUESS_ROUNDS && c->mesh.starts[1].first < LARGEST_FOR_GUESS;
  if (!attempt->provisional) own->guess_rounds = GUESS_ROUNDS, attempt->set_count = 0;
  return RDC_OK;
}

static bool is_dominated(const rdc_mesh *mesh, int unknown, const double *given, double rest) {
  for (int k = mesh->starts[unknown].index; k < mesh->starts[unknown + 1].index; k++)
    if (rdc_dominates_on(mesh, mesh->panels[k], given, rest)) return true;
  return false;
}

/* f - rhs is formed from the integral, since the difference would have no digits. */
static rdc_status keep_latest(rdc_nonlinear *own, const rdc_collocation *c, const double *given,
                              const double *f, const double *density) {
  const rdc_mesh *mesh = &c->mesh;
  int parts = c->equation->parts;
  double *rest = RDC_NEW(c->cx, double, rdc_vector_length(&c->discrete));
  RDC_TRY(c->cx->status);
  if (!c->equation->implicit) RDC_TRY(rdc_discrete_apply(c->cx, &c->discrete, density, rest));
  for (int k = 0; k < rdc_components(c->equation); k++) {
    int u = k / parts, p = k % parts;
    bool apart =
        !c->equation->implicit && is_dominated(mesh, u, given + rdc_at(p, mesh->points),
                                               rdc_largest_of_unknown(mesh, u, parts, rest));
    rdc_interpolant *solution;
    RDC_TRY(rdc_mesh_function(mesh, u, (apart ? rest : f) + rdc_at(p, mesh->size), &solution));
    rdc_keep_functions(c->cx, 1, &solution, &own->kept[k]);
    own->latest[k] =
        (rdc_curve){.piecewise = solution,
                    .function = apart ? own->rhs[p * c->equation->unknown_count + u] : NULL};
  }
  return RDC_OK;
}

/* *reached is as in a march, and stays NULL without one. */
static rdc_status iterate(const rdc_nonlinear *own, rdc_collocation *c, const double *given,
                          double *f, rdc_discrete_map *map, const rdc_panel **reached) {
  const double *g = map->fixed_point.g;
  bool marches = rdc_is_causal(c->equation);
  rdc_follower *follower = c->equation->iterate ? RDC_NEW(c->cx, rdc_follower, 1) : NULL;
  RDC_TRY(c->cx->status);
  if (follower || !marches || own->trusted) RDC_TRY(sample_start(own, c, g, f));
  if (follower) {
    RDC_TRY(rdc_follower_init(c, own->rhs, given, g, f, follower));
    rdc_follow_rows(follower, 0, &c->discrete);
  }
  RDC_TRY(marches ? rdc_march_through(c, (rdc_march){g, follower, own->trusted}, f, reached)
                  : solve_at_once(own, c, map, f));
  *reached = NULL;
  return follower ? rdc_finish_following(follower, f) : RDC_OK;
}

rdc_status rdc_solve_nonlinear(rdc_nonlinear *own, rdc_collocation *c, const double *given,
                               double *f, rdc_discrete_map *map, rdc_attempt *attempt) {
  if (!rdc_is_causal(c->equation) && !rdc_is_draft(c) && own->guess_rounds < GUESS_ROUNDS)
    RDC_TRY(resolve_guesses(own, c, attempt));
  if (attempt->provisional) return RDC_OK;
  const rdc_panel *reached = NULL;
  double *g = rdc_alloc_matrix(c->cx, 1, (size_t)rdc_vector_length(&c->discrete));
  RDC_TRY(c->cx->status);
  for (int p = 0; p < c->equation->parts; p++)
    rdc_copy(c->mesh.size, given + rdc_at(p, c->mesh.points), g + rdc_at(p, c->mesh.size));
  RDC_TRY(rdc_discrete_map_init(c->cx, &c->discrete, g, map));
  map->fixed_point.noise = rdc_integrand_noise(c);
  rdc_status status = iterate(own, c, given, f, map, &reached);
  if (rdc_newton_failed(status)) return ask_for_finer_mesh(own, c, status, reached, attempt);
  if (status == RDC_BUDGET && reached && own->failures > 0)
    return fail_in_march(own, c->cx, status);
  RDC_TRY(status);
  own->failures = 0;
  RDC_TRY(rdc_linearise_map(c->cx, map, f));
  return keep_latest(own, c, given, f, map->density);
}

/* The mesh is refined until r = K phi - mu phi is small for each mode. The pair is then exact for
 * an operator within |r| of K, so to first order the eigenvalue is off by its condition number
 * times that. Errors are relative to the first eigenvalue. See docs/estimate.md.
 *
 * That alone would miss a mode that the mesh cannot represent at all, which the projection error
 * rules out. */
#include "goal/eigen.h"

#include "adapt/edge_value.h"
#include "adapt/probe.h"
#include "adapt/scale.h"
#include "adapt/tail.h"
#include "base/vector.h"
#include "equation/graded_map.h"
#include "equation/inspect.h"
#include "goal/modes.h"
#include "goal/projection.h"
#include "quad/integral.h"

/* Polynomials need about three nodes to a wave, and a mode has half a wave more than the last. */
enum { NODES_PER_MODE = 3 };

/* As a fraction of the first eigenvalue. An edge value is K phi / mu, and a smaller mu would
 * amplify its error.
 */
static const double LEAST_DIVISOR = 1e-6;

/* A kernel has a few singular points, and their slivers may have this much of tol each. */
static const double SLIVER_SHARE = 1.0 / 16;

/* The dense eigenproblem of an Arnoldi basis costs this many factorisations of its order. */
static const double EIGENVALUE_WORK = 300;

/* Modes that are within this many error estimates of being orthogonal are taken to be so. It allows
 * for the step from the largest value, which the estimate is about, to norms in L2. */
static const double ASYMMETRY_IN_ERRORS = 1e3;

typedef struct {
  rdc_goal goal;
  int wanted;
  double floor; /* abstol / tol, or 0 */
  bool symmetric;
  rdc_spectrum spectrum; /* of the latest attempt */
  rdc_eigenpairs kept;
} eigen_goal;

/* Multiplies a vector by a real factor, or one and its partner by a complex factor. */
static void multiply(rdc_eigenvalue factor, int length, double *re, double *im) {
  if (!im) rdc_scale(length, factor.re, re);
  for (int j = 0; im && j < length; j++) {
    double real = re[j], imaginary = im[j];
    re[j] = factor.re * real - factor.im * imaginary;
    im[j] = factor.im * real + factor.re * imaginary;
  }
}

/* Where the rows are huge so are the eigenfunctions, whose rounding errors there would swamp the
 * rest of them. So the operator is balanced by its rows' excess over the usual size. */
static rdc_status find_spectrum(rdc_collocation *c, int wanted, rdc_spectrum *spectrum) {
  int n = c->mesh.size;
  double *d = rdc_collocation_row_norms(c);
  RDC_TRY(c->cx->status);
  double usual = rdc_error_scale(&c->mesh, 0, d, false);
  for (int i = 0; i < n; i++) d[i] = fmax(1, d[i] / usual);
  rdc_balanced_operator balanced = rdc_balanced_operator_of(c->discrete.terms->op, d);
  RDC_TRY(rdc_dominant_spectrum(c->cx, &balanced.op, wanted, spectrum));
  for (int k = 0; k < spectrum->count; k++) rdc_weigh(n, d, spectrum->vectors + rdc_at(k, n));
  /* A spectrum that clusters without end would otherwise cost far more than the budget means. */
  int beyond = rdc_max(0, spectrum->products - RDC_PRODUCTS_PER_EIGENVALUE * wanted);
  c->work += EIGENVALUE_WORK * pow(beyond, 3);
  return RDC_OK;
}

/* What the error of eigenvalue k is relative to. */
static double yardstick(const eigen_goal *goal, int k) {
  const rdc_eigenvalue *values = goal->spectrum.values;
  return goal->floor > 0 ? fmax(rdc_modulus(values[k]), goal->floor) : rdc_modulus(values[0]);
}

static rdc_status measure_modes(const eigen_goal *goal, rdc_collocation *c, rdc_residuals *set) {
  const rdc_spectrum *spectrum = &goal->spectrum;
  int n = c->mesh.size, count = spectrum->count;
  double *values = rdc_alloc_matrix(c->cx, (size_t)count, (size_t)n);
  double *scales = RDC_NEW(c->cx, double, count);
  RDC_TRY(c->cx->status);
  rdc_copy(count * n, spectrum->vectors, values);
  for (int k = 0, parts; k < count; k += parts) {
    parts = spectrum->values[k].im == 0 ? 1 : 2;
    double *first = values + rdc_at(k, n), *last = first + rdc_at(parts - 1, n);
    double scale =
        fmax(rdc_error_scale(&c->mesh, 0, first, false), rdc_error_scale(&c->mesh, 0, last, false));
    rdc_fill(parts, fmax(RDC_TINY, yardstick(goal, k) * scale), scales + k);
    multiply(spectrum->values[k], n, first, parts == 2 ? last : NULL);
  }
  *set = (rdc_residuals){
      .count = count, .density = spectrum->vectors, .values = values, .scales = scales};
  RDC_TRY(rdc_measure_residuals(c, set));
  return rdc_probe_blind_spots(c, set, goal->goal.tol);
}

/* What the residual at each node of a sliver makes of K phi, in the row outside the slivers where
 * all of them make most. */
static rdc_status effects_elsewhere(const rdc_collocation *c, const rdc_residuals *set,
                                    double **effects) {
  const rdc_mesh *mesh = &c->mesh;
  double *bounds = RDC_NEW(c->cx, double, mesh->size), *rows = RDC_NEW(c->cx, double, mesh->size);
  double *weights = RDC_NEW(c->cx, double, mesh->size);
  *effects = RDC_NEW(c->cx, double, mesh->size);
  RDC_TRY(c->cx->status);
  for (int k = 0; k < mesh->count; k++) {
    const rdc_panel *panel = mesh->panels[k];
    if (panel->sliver)
      rdc_bounds_by_node(mesh, set, panel, bounds + panel->at.first);
    else
      rdc_fill(panel->order, 1 / set->panels[k].size, weights + panel->at.first);
  }
  rdc_collocation_bound(c, bounds, false, rows);
  rdc_weigh(mesh->size, weights, rows);
  int worst = rdc_index_of_largest(mesh->size, rows);
  rdc_fill(mesh->size, 0, rows);
  rows[worst] = weights[worst];
  rdc_collocation_bound_transposed(c, rows, *effects);
  rdc_weigh(mesh->size, bounds, *effects);
  return RDC_OK;
}

/* For each panel, its part in <phi, 1> / <phi, phi>, with phi as large as any of the modes. */
static rdc_status weights_in_eigenvalue(const rdc_collocation *c, const rdc_residuals *set,
                                        double first, double **weights) {
  double *own = *weights = RDC_NEW(c->cx, double, c->mesh.count), squares = 0;
  RDC_TRY(c->cx->status);
  for (int k = 0; k < c->mesh.count; k++) {
    const rdc_panel *panel = c->mesh.panels[k];
    double phi = first * rdc_largest_at_nodes(panel, set->density_size);
    RDC_TRY(rdc_weight_between(c->quadratures, panel->lo, panel->hi, &own[k]));
    own[k] *= phi;
    squares += own[k] * phi;
  }
  rdc_scale(c->mesh.count, 1 / squares, own);
  return RDC_OK;
}

/* A sliver counts for its effect on the rest of a mode, and for its part in the change
 * <phi, r> / <phi, phi> of an eigenvalue. The second shows when a mode lives in the slivers, as
 * those of a continuous spectrum do. */
static rdc_status add_sliver_error(const rdc_collocation *c, rdc_residuals *set, double first,
                                   double tol, rdc_estimate *e) {
  double *effects, *weights, largest = 0;
  RDC_TRY(effects_elsewhere(c, set, &effects));
  RDC_TRY(weights_in_eigenvalue(c, set, first, &weights));
  for (int k = 0; k < c->mesh.count; k++) {
    const rdc_panel *panel = c->mesh.panels[k];
    rdc_panel_residual *residual = &set->panels[k];
    if (!panel->sliver || residual->largest == 0) continue;
    double effect = fmax(rdc_sum_abs(panel->order, effects + panel->at.first) / first,
                         weights[k] * residual->largest);
    residual->target = residual->bound * SLIVER_SHARE * tol / effect;
    if (effect > largest) largest = effect, e->place = rdc_place_of(&c->mesh, set, panel);
    e->residual += effect;
  }
  return RDC_OK;
}

/* A part of the operator that is well below the last eigenvalue cannot displace it. */
static rdc_status add_projection_error(const eigen_goal *goal, rdc_collocation *c,
                                       rdc_attempt *attempt) {
  const rdc_spectrum *spectrum = &goal->spectrum;
  double first = yardstick(goal, spectrum->count - 1), tol = goal->goal.tol, largest = 0, *errors;
  double allowed = fmax(rdc_modulus(spectrum->values[spectrum->count - 1]), tol * first) / 2;
  RDC_TRY(rdc_projection_errors(c, &errors));
  for (int k = 0; k < c->mesh.count; k++) {
    const rdc_panel *panel = c->mesh.panels[k];
    attempt->bisect[k] = !panel->sliver && errors[k] > allowed * attempt->sets->panels[k].size;
    if (attempt->bisect[k] && errors[k] > largest)
      largest = errors[k], attempt->estimate.place = rdc_place_of(&c->mesh, attempt->sets, panel);
  }
  if (largest > 0) attempt->estimate.residual += fmax(2 * tol, largest / first);
  return RDC_OK;
}

static rdc_status attempt_eigen(rdc_goal *self, rdc_collocation *c, rdc_attempt *attempt) {
  eigen_goal *goal = (eigen_goal *)self;
  rdc_estimate *e = &attempt->estimate;
  attempt->set_count = 1;
  attempt->sets = RDC_NEW(c->cx, rdc_residuals, 1);
  RDC_TRY(find_spectrum(c, goal->wanted, &goal->spectrum));
  RDC_TRY(measure_modes(goal, c, attempt->sets));
  /* Samples cannot tell whether something narrow is symmetric. */
  const rdc_survey *survey = &c->equation->terms->kernel.survey;
  e->condition = goal->symmetric && !survey->narrow_rows && survey->spots.count == 0
                     ? 1
                     : goal->spectrum.condition;
  if (rdc_is_draft(c)) return RDC_OK;
  double first = yardstick(goal, goal->spectrum.count - 1), tol = self->tol / e->condition;
  /* From now on the quadrature has a better scale than its own largest term. */
  if (c->tolerance.relative * first > 0)
    c->tolerance.absolute = c->tolerance.relative * first, c->tolerance.relative = 0;
  RDC_TRY(add_sliver_error(c, attempt->sets, first, tol, e));
  rdc_add_local_error(&c->mesh, attempt->sets, tol, e);
  rdc_add_row_errors(&c->mesh, attempt->sets, e);
  e->residual *= e->condition, e->quadrature *= e->condition, e->rounding *= e->condition;
  return add_projection_error(goal, c, attempt);
}

static double *edge_values_of(const rdc_interpolant *f) { return rdc_values(f) + f->count; }

/* The edge values come as those of K phi. */
static void divide_edge_values(const rdc_spectrum *spectrum, rdc_interpolant *const *f) {
  for (int k = 0, parts; k < spectrum->count; k += parts) {
    rdc_eigenvalue mu = spectrum->values[k];
    double size = rdc_modulus(mu);
    if (!(size > LEAST_DIVISOR * rdc_modulus(spectrum->values[0]))) size = NAN;
    parts = mu.im == 0 ? 1 : 2;
    multiply((rdc_eigenvalue){mu.re / size / size, -mu.im / size / size}, f[k]->panels + 1,
             edge_values_of(f[k]), parts == 2 ? edge_values_of(f[k + 1]) : NULL);
  }
}

static rdc_status keep_modes(rdc_goal *self, rdc_collocation *c, const rdc_attempt *attempt) {
  eigen_goal *goal = (eigen_goal *)self;
  const rdc_spectrum *spectrum = &goal->spectrum;
  double allowed = fmin(rdc_estimate_total(&attempt->estimate), self->tol);
  rdc_interpolant **f = RDC_NEW(c->cx, rdc_interpolant *, spectrum->count);
  RDC_TRY(c->cx->status);
  RDC_TRY(rdc_make_functions(c, attempt->sets, spectrum->vectors, allowed, f));
  divide_edge_values(spectrum, f);
  if (!rdc_is_draft(c))
    rdc_cut_off_tails(&c->mesh, spectrum->count, spectrum->vectors,
                      fmax(allowed, RDC_FULL_ACCURACY), f);
  rdc_keep_functions(c->cx, spectrum->count, f, goal->kept.f);
  goal->kept.count = spectrum->count;
  for (int k = 0; k < spectrum->count; k++) goal->kept.values[k] = spectrum->values[k];
  return RDC_OK;
}

rdc_status rdc_eigen_adaptive(rdc_context *cx, rdc_job *job, rdc_mode *modes) {
  int wanted = job->options.count;
  eigen_goal own = {.goal = {.attempt = attempt_eigen,
                             .keep = keep_modes,
                             .singular = RDC_DEFECTIVE_EIGENVALUE,
                             .sees_all = true,
                             .least = NODES_PER_MODE * wanted,
                             .quadrature.relative = job->options.tol / RDC_QUADRATURE_MARGIN},
                    .wanted = wanted,
                    .floor = job->options.abstol / job->options.tol,
                    .kept = {.values = RDC_NEW(cx, rdc_eigenvalue, wanted + 1),
                             .f = RDC_NEW(cx, rdc_interpolant *, wanted + 1)}};
  RDC_TRY(cx->status);
  RDC_TRY(rdc_inspect_equation(cx, &job->equation, 0, NULL));
  RDC_TRY(rdc_inspect_eigenproblem(cx, &job->equation, &own.symmetric));
  RDC_TRY(rdc_choose_graded_map(cx, &job->equation, job->options.tol, 0, NULL));
  RDC_TRY(rdc_prepare_kernels(cx, &job->equation, job->options.tol));
  RDC_TRY(rdc_pursue(cx, job, &own.goal));
  double asymmetry = ASYMMETRY_IN_ERRORS * fmax(job->info.error, DBL_EPSILON);
  return rdc_make_modes(cx, job, own.kept, own.symmetric ? asymmetry : RDC_UNSYMMETRIC, modes);
}

/* The mesh is refined until r = K phi - mu phi is small for each mode. The pair is then exact for
 * an operator within |r| of K, so to first order the eigenvalue is off by its condition number
 * times that. Errors are relative to the first eigenvalue. See docs/estimate.md.
 *
 * That alone would miss a mode that the mesh cannot represent at all, which the projection error
 * rules out. */
#include "goal/eigen.h"

#include "adapt/edge_value.h"
#include "adapt/point_values.h"
#include "adapt/probe.h"
#include "adapt/scale.h"
#include "adapt/tail.h"
#include "base/vector.h"
#include "equation/graded_map.h"
#include "equation/inspect.h"
#include "goal/modes.h"
#include "goal/projection.h"
#include "goal/slivers.h"
#include "goal/spectrum.h"
#include "goal/symmetry.h"
#include "goal/waves.h"
#include "linalg/hermitian.h"
#include "linalg/scalar.h"
#include "quad/integral.h"

/* Polynomials need about three nodes to a wave, and a mode has half a wave more than the last. */
enum { NODES_PER_MODE = 3 };

/* A round for many modes is dear. So if twice as many as this are wanted, the mesh is first adapted
 * to so few, which show where the rest have their singularities and their waves. */
enum { SCOUTS = 24 };

/* The nodes that grading takes at two singular ends. Scouts that need more than this, beyond what
 * the waves of all the modes do, are held up by something else. */
enum { MOST_GRADING = 1000 };

/* Of tol: what the scouts are held to, and what the symmetric solver may drop. */
static const double SCOUTS_SHARE = 1.0 / 4, ASYMMETRY_SHARE = 1.0 / 4;

/* As a fraction of the first eigenvalue. An edge value is K phi / mu, and a smaller mu would
 * amplify its error.
 */
static const double LEAST_DIVISOR = 1e-6;

/* A kernel with many waves is noisy, by the rounding of its phase. So the quadrature starts only
 * this much better than tol. With much less it would be tightened, and chase the noise after all.
 */
static const double WAVE_MARGIN = 64;

/* The dense eigenproblem of an Arnoldi basis costs this many factorisations of its order. */
static const double EIGENVALUE_WORK = 300;

/* Modes that are within this many error estimates of being orthogonal are taken to be so. It allows
 * for the step from the largest value, which the estimate is about, to norms in L2. */
static const double ASYMMETRY_IN_ERRORS = 1e3;

typedef struct {
  rdc_goal goal;
  int count;                    /* of the modes that were asked for */
  rdc_spectrum_request request; /* which may be for fewer at first */
  int scouted_size;             /* of the last mesh that it was */
  double floor;                 /* abstol / tol, or 0 */
  bool symmetric;
  bool lopsided; /* its matrix has proved too far from symmetric for the symmetric solver */
  rdc_eigenproblem problem; /* this and the spectrum are those of the latest attempt */
  rdc_spectrum spectrum;
  rdc_projections projections;
  rdc_eigenpairs kept;
} eigen_goal;

/* Where the rows are huge so are the eigenfunctions, whose rounding errors there would swamp the
 * rest of them. So the operator is balanced by its rows' excess over the usual size. */
static rdc_status find_by_arnoldi(eigen_goal *goal, rdc_collocation *c) {
  const rdc_mesh *mesh = &c->mesh;
  const rdc_eigenproblem *problem = &goal->problem;
  double *sizes = rdc_spread_units(c->cx, &c->discrete, problem->units);
  double *rows = rdc_collocation_row_norms(c, problem->linear.slopes, sizes);
  RDC_TRY(c->cx->status);
  for (int u = 0; u < c->equation->unknown_count; u++) {
    double usual = rdc_error_scale(mesh, u, rows, false);
    for (int i = mesh->starts[u].first; i < mesh->starts[u + 1].first; i++)
      sizes[i] *= fmax(1, rows[i] / usual);
  }
  RDC_TRY(rdc_find_spectrum(c->cx, problem, sizes, goal->request, &goal->spectrum));
  goal->request.expected = goal->spectrum.products;
  /* A spectrum that clusters without end would otherwise cost far more than the budget means. */
  int beyond = goal->spectrum.products - RDC_PRODUCTS_PER_EIGENVALUE * goal->request.wanted;
  c->work += EIGENVALUE_WORK * pow(rdc_max(0, beyond), 3);
  return RDC_OK;
}

/* Samples cannot tell whether something narrow is symmetric. */
static bool is_surely_symmetric(const eigen_goal *goal, const rdc_equation *equation) {
  for (int t = 0; t < equation->term_count; t++) {
    const rdc_survey *survey = &equation->terms[t].kernel.survey;
    if (survey->narrow_rows || survey->spots.count > 0) return false;
  }
  return goal->symmetric;
}

/* Leaves the spectrum's count at 0 if that solver will not do. */
static rdc_status find_as_symmetric(eigen_goal *goal, rdc_collocation *c) {
  double *weights;
  goal->spectrum.count = 0;
  if (!goal->symmetric || goal->lopsided ||
      !rdc_hermitian_pays(c->cx, &goal->problem.linear.op, goal->request.wanted))
    return RDC_OK;
  RDC_TRY(rdc_weigh_nodes(&c->mesh, &weights));
  double allowed = rdc_is_draft(c) ? INFINITY : ASYMMETRY_SHARE * goal->goal.tol;
  return rdc_find_symmetric_spectrum(c->cx, &goal->problem, weights, allowed, goal->request.wanted,
                                     &goal->spectrum);
}

/* What the error of eigenvalue k is relative to. */
static double yardstick(const eigen_goal *goal, int k) {
  const double complex *values = goal->spectrum.values;
  return goal->floor > 0 ? fmax(cabs(values[k]), goal->floor) : cabs(values[0]);
}

/* The error scale of a mode whose `count` real vectors begin at v, with the unknowns in units. */
static double scale_of_mode(const eigen_goal *goal, const rdc_mesh *mesh, int count,
                            const double *v) {
  double scale = 0;
  for (int p = 0; p < count; p++, v += mesh->size)
    for (int u = 0; u < mesh->equation->unknown_count; u++)
      if (rdc_largest_of_unknown(mesh, u, 1, v) > 0)
        scale = fmax(scale, rdc_error_scale(mesh, u, v, false) / goal->problem.units[u]);
  return scale;
}

/* The set has the real vectors of mu phi. */
static rdc_status measure_modes(const eigen_goal *goal, rdc_collocation *c, rdc_residuals *set) {
  const rdc_spectrum *spectrum = &goal->spectrum;
  int n = c->mesh.size, parts = c->equation->parts, unknowns = c->equation->unknown_count;
  int count = spectrum->count * parts, length = rdc_density_length(&c->discrete);
  double *values = rdc_alloc_matrix(c->cx, (size_t)count, (size_t)n);
  double *density = rdc_alloc_matrix(c->cx, (size_t)spectrum->count, (size_t)length);
  double *scales = RDC_NEW(c->cx, double, rdc_at(count, unknowns));
  RDC_TRY(c->cx->status);
  rdc_copy(count * n, spectrum->vectors, values);
  for (int k = 0; k < spectrum->count; k++)
    RDC_TRY(rdc_linearise(c->cx, &c->discrete, values + rdc_at(k * parts, n),
                          density + rdc_at(k, length), NULL));
  for (int v = 0, step; v < count; v += step) {
    double *own = values + rdc_at(v, n);
    step = parts * rdc_pair_size(parts, spectrum->values[v / parts]);
    double scale = yardstick(goal, v / parts) * scale_of_mode(goal, &c->mesh, step, own);
    for (int j = 0; j < step * unknowns; j++)
      scales[v * unknowns + j] = fmax(RDC_TINY, scale) * goal->problem.units[j % unknowns];
    rdc_multiply_parts(spectrum->values[v / parts], n, own, step == 2 ? own + n : NULL);
  }
  *set = (rdc_residuals){.count = count, .density = density, .values = values, .scales = scales};
  RDC_TRY(rdc_measure_residuals(c, set));
  RDC_TRY(rdc_probe_blind_spots(c, set, goal->goal.tol));
  return rdc_check_resting_points(c, set, goal->goal.tol, &(double){0});
}

/* What the symmetric solver dropped is the residual at the nodes. Returns whether that matters on
 * some panel, where it is also most of the residual, so that a finer mesh may not cure it. */
static bool dropped_too_much(const rdc_mesh *mesh, const rdc_residuals *set, double tol) {
  for (int k = 0; k < mesh->count; k++) {
    const rdc_panel_residual *residual = &set->panels[k];
    const double *r = set->r + rdc_at(residual->function, mesh->points);
    double dropped =
        rdc_largest_at_nodes(mesh->panels[k], r) / rdc_unit_of(mesh, set, residual->function);
    if (dropped > fmax(ASYMMETRY_SHARE * tol * residual->size, residual->largest / 2)) return true;
  }
  return false;
}

static rdc_status find_modes(eigen_goal *goal, rdc_collocation *c, rdc_residuals *set) {
  RDC_TRY(rdc_eigenproblem_of(c->cx, &c->discrete, &goal->problem));
  size_t mark = rdc_mark(c->cx);
  RDC_TRY(find_as_symmetric(goal, c));
  if (goal->spectrum.count > 0) {
    RDC_TRY(measure_modes(goal, c, set));
    goal->lopsided = !rdc_is_draft(c) && dropped_too_much(&c->mesh, set, goal->goal.tol);
    if (!goal->lopsided) return RDC_OK;
  }
  rdc_release(c->cx, mark);
  RDC_TRY(find_by_arnoldi(goal, c));
  return measure_modes(goal, c, set);
}

/* A part of the operator that is well below the last eigenvalue cannot displace it. Nor can one
 * that leaves the moving point terms below it. */
static rdc_status add_projection_error(eigen_goal *goal, rdc_collocation *c, rdc_attempt *attempt) {
  const rdc_spectrum *spectrum = &goal->spectrum;
  const rdc_eigenproblem *problem = &goal->problem;
  double first = yardstick(goal, spectrum->count - 1), tol = goal->goal.tol, largest = 0;
  double gap = fmax(cabs(spectrum->values[spectrum->count - 1]) - problem->essential_radius,
                    RDC_ISOLATION * problem->essential_radius);
  double *allowed = rdc_alloc_matrix(c->cx, 2, (size_t)c->mesh.count);
  RDC_TRY(c->cx->status);
  double *errors = allowed + c->mesh.count;
  for (int k = 0; k < c->mesh.count; k++)
    allowed[k] = fmax(gap, tol * first) / 2 * attempt->sets->panels[k].size * problem->units[0];
  RDC_TRY(rdc_projection_errors(&c->mesh, problem->units, allowed, &goal->projections, errors));
  for (int k = 0; k < c->mesh.count; k++) {
    const rdc_panel *panel = c->mesh.panels[k];
    attempt->bisect[k] = errors[k] > allowed[k];
    double error = errors[k] / problem->units[panel->unknown];
    if (attempt->bisect[k] && error > largest)
      largest = error, attempt->estimate.place = rdc_place_of(&c->mesh, attempt->sets, panel);
  }
  if (largest > 0) attempt->estimate.residual += fmax(2 * tol, largest / first);
  if (largest > 0 || attempt->provisional) return RDC_OK;
  return rdc_require_isolated(c->cx, problem, spectrum, goal->count);
}

/* An unknown that is small in a mode is to be resolved beside its own size too, as far as the
 * errors of the rows allow. Returns whether a finer mesh would do more of that. */
static bool aim_at_own_sizes(const eigen_goal *goal, const rdc_collocation *c, rdc_residuals *set) {
  const rdc_mesh *mesh = &c->mesh;
  bool unfinished = false;
  for (int v = 0; v < set->count; v++)
    for (int p = 0; p < mesh->count; p++) {
      const rdc_panel *panel = mesh->panels[p];
      rdc_panel_residual *residual = &set->panels[p];
      int k = v / c->equation->parts;
      double size = rdc_size_in_mode(&c->discrete, &goal->spectrum, k, panel->unknown);
      double aim = RDC_LOCAL_SHARE * goal->goal.tol * yardstick(goal, k) * size;
      double r = rdc_largest_at_points(mesh, panel, set->r + rdc_at(v, mesh->points));
      double least = rdc_residual_floor(residual) + RDC_VANISHED * residual->size;
      if (size == 0 || panel->sliver || !rdc_is_curable(panel, residual) || r <= aim ||
          r <= least * rdc_unit_of(mesh, set, v))
        continue;
      residual->target = fmin(residual->target, residual->bound * aim / r);
      unfinished = true;
    }
  return unfinished;
}

/* After the first mesh the quadrature has a better scale than its own largest term. */
static void rescale_quadrature(const eigen_goal *goal, rdc_collocation *c, double first) {
  const double *units = goal->problem.units;
  if (c->tolerance.relative * first > 0)
    c->tolerance.absolute = c->tolerance.relative * first, c->tolerance.relative = 0;
  for (int t = 0; t < c->equation->term_count; t++) {
    const rdc_term *term = &c->equation->terms[t];
    c->tolerance_units[t] = units[term->equation] / units[term->unknown] / cabs(term->multiplier);
  }
}

/* Arnoldi's products cost less than one real factorisation, even if they are complex. A kernel
 * whose own waves need a node for each mode needs no scouts. */
static rdc_status begin_eigen(rdc_goal *self, rdc_collocation *c) {
  eigen_goal *goal = (eigen_goal *)self;
  c->work_per_mesh = 1;
  bool refined;
  RDC_TRY(rdc_refine_hopeless(&c->mesh, &goal->projections, &refined));
  if (refined) c->tolerance.relative = self->tol / WAVE_MARGIN;
  if (goal->count >= 2 * SCOUTS && !(refined && rdc_count_nodes(&c->mesh) >= goal->count))
    goal->request = (rdc_spectrum_request){.wanted = SCOUTS};
  return RDC_OK;
}

static rdc_status assess(eigen_goal *goal, rdc_collocation *c, double tol, rdc_attempt *attempt) {
  rdc_estimate *e = &attempt->estimate;
  attempt->set_count = 1;
  attempt->sets = RDC_NEW(c->cx, rdc_residuals, 1);
  goal->request.normal = is_surely_symmetric(goal, c->equation);
  RDC_TRY(find_modes(goal, c, attempt->sets));
  e->condition = goal->spectrum.condition;
  if (rdc_is_draft(c)) return RDC_OK;
  double first = yardstick(goal, goal->spectrum.count - 1);
  tol /= e->condition;
  rescale_quadrature(goal, c, first);
  RDC_TRY(rdc_add_sliver_error(c, goal->problem.linear.slopes, attempt->sets, first, tol, e));
  rdc_add_local_error(&c->mesh, attempt->sets, tol, e);
  rdc_add_row_errors(&c->mesh, attempt->sets, e);
  e->residual *= e->condition, e->quadrature *= e->condition, e->rounding *= e->condition;
  attempt->unfinished = c->equation->unknown_count > 1 && aim_at_own_sizes(goal, c, attempt->sets);
  return add_projection_error(goal, c, attempt);
}

/* Where the scouts have reached eigenvalues that do not matter, the rest need only a node each. The
 * mesh is then a new one, so that the loop has nothing to refine. */
static rdc_status stop_scouting(eigen_goal *goal, rdc_collocation *c, bool found,
                                rdc_attempt *attempt) {
  const rdc_spectrum *few = &goal->spectrum;
  double accuracy = found ? SCOUTS_SHARE * goal->goal.tol * yardstick(goal, few->count - 1) /
                                cabs(few->values[few->count - 1]) / few->condition
                          : INFINITY;
  if (accuracy < 1) RDC_TRY(rdc_make_room_for_modes(&c->mesh, few, goal->count, accuracy));
  RDC_TRY(rdc_mesh_enlarge(&c->mesh, found ? goal->count : NODES_PER_MODE * goal->count));
  goal->request = (rdc_spectrum_request){.wanted = goal->count};
  *attempt = (rdc_attempt){.provisional = true, .bisect = RDC_NEW(c->cx, bool, c->mesh.count)};
  return c->cx->status;
}

/* A cluster that a few modes cannot be parted from may be no obstacle to many. */
static rdc_status scout(eigen_goal *goal, rdc_collocation *c, rdc_attempt *attempt) {
  double tol = SCOUTS_SHARE * goal->goal.tol;
  attempt->provisional = true;
  rdc_status status = assess(goal, c, tol, attempt);
  if (status != RDC_UNRESOLVED) RDC_TRY(status);
  rdc_recover(c->cx);
  bool goes_on = status == RDC_OK && attempt->estimate.residual > tol &&
                 c->mesh.size > goal->scouted_size &&
                 c->mesh.size < NODES_PER_MODE * goal->count + MOST_GRADING;
  goal->scouted_size = c->mesh.size;
  return goes_on ? RDC_OK : stop_scouting(goal, c, status == RDC_OK, attempt);
}

static rdc_status attempt_eigen(rdc_goal *self, rdc_collocation *c, rdc_attempt *attempt) {
  eigen_goal *goal = (eigen_goal *)self;
  return goal->request.wanted < goal->count ? scout(goal, c, attempt)
                                            : assess(goal, c, self->tol, attempt);
}

static double *edge_values_of(const rdc_interpolant *f) { return rdc_values(f) + f->count; }

/* The edge values come as those of K phi. */
static void divide_edge_values(const rdc_equation *equation, const rdc_spectrum *spectrum,
                               rdc_interpolant *const *f) {
  int parts = equation->parts, unknowns = equation->unknown_count;
  for (int v = 0, step; v < spectrum->count * parts; v += step) {
    double complex mu = spectrum->values[v / parts];
    double size = cabs(mu) > LEAST_DIVISOR * cabs(spectrum->values[0]) ? cabs(mu) : NAN;
    step = parts * rdc_pair_size(parts, mu);
    for (int k = v * unknowns; k < (v + 1) * unknowns; k++)
      rdc_multiply_parts(conj(mu) / size / size, f[k]->panels + 1, edge_values_of(f[k]),
                         step == 2 ? edge_values_of(f[k + unknowns]) : NULL);
  }
}

/* An unknown is negligible beside its own size in a mode, or in the rounding of the whole. */
static rdc_status cut_off_tails(const eigen_goal *goal, const rdc_collocation *c, double allowed,
                                rdc_interpolant **f) {
  const rdc_spectrum *spectrum = &goal->spectrum;
  int parts = c->equation->parts, count = spectrum->count * parts;
  double *negligible = RDC_NEW(c->cx, double, count);
  RDC_TRY(c->cx->status);
  for (int u = 0; u < c->equation->unknown_count; u++) {
    for (int v = 0; v < count; v++)
      negligible[v] = fmax(allowed * rdc_size_in_mode(&c->discrete, spectrum, v / parts, u),
                           RDC_FULL_ACCURACY * goal->problem.units[u]);
    rdc_cut_off_tails(&c->mesh, u, count, spectrum->vectors, negligible, f);
  }
  return RDC_OK;
}

static rdc_status keep_modes(rdc_goal *self, rdc_collocation *c, const rdc_attempt *attempt) {
  eigen_goal *goal = (eigen_goal *)self;
  const rdc_spectrum *spectrum = &goal->spectrum;
  int count = spectrum->count * rdc_components(c->equation);
  double allowed = fmin(rdc_estimate_total(&attempt->estimate), self->tol);
  rdc_interpolant **f = RDC_NEW(c->cx, rdc_interpolant *, count);
  RDC_TRY(c->cx->status);
  RDC_TRY(rdc_make_functions(c, attempt->sets, spectrum->vectors, allowed, f));
  divide_edge_values(c->equation, spectrum, f);
  if (!rdc_is_draft(c)) RDC_TRY(cut_off_tails(goal, c, fmax(allowed, RDC_FULL_ACCURACY), f));
  rdc_keep_functions(c->cx, count, f, goal->kept.f);
  goal->kept.count = spectrum->count;
  for (int k = 0; k < spectrum->count; k++) goal->kept.values[k] = spectrum->values[k];
  return RDC_OK;
}

/* A draft has all the modes, however poor. */
static int first_nodes(const rdc_options *options) {
  if (options->count < 2 * SCOUTS) return NODES_PER_MODE * options->count;
  return rdc_max(NODES_PER_MODE * SCOUTS, options->best_effort ? options->count : 0);
}

rdc_status rdc_eigen_adaptive(rdc_context *cx, rdc_job *job, rdc_mode *modes) {
  int wanted = job->options.count;
  size_t functions = rdc_at(wanted + 1, rdc_components(&job->equation));
  eigen_goal own = {.goal = {.attempt = attempt_eigen,
                             .keep = keep_modes,
                             .begin = begin_eigen,
                             .singular = RDC_DEFECTIVE_EIGENVALUE,
                             .sees_all = true,
                             .least = first_nodes(&job->options),
                             .quadrature.relative = job->options.tol / RDC_QUADRATURE_MARGIN},
                    .count = wanted,
                    .request.wanted = wanted,
                    .floor = job->options.abstol / job->options.tol,
                    .kept = {.values = RDC_NEW(cx, double complex, wanted + 1),
                             .f = RDC_NEW(cx, rdc_interpolant *, functions)}};
  RDC_TRY(cx->status);
  RDC_TRY(rdc_inspect_equation(cx, &job->equation, 0, NULL));
  RDC_TRY(rdc_inspect_eigenproblem(cx, &job->equation, &own.symmetric));
  RDC_TRY(rdc_choose_graded_map(cx, &job->equation, job->options.tol, 0, NULL));
  RDC_TRY(rdc_prepare_kernels(cx, &job->equation, job->options.tol));
  RDC_TRY(rdc_pursue(cx, job, &own.goal));
  double asymmetry = ASYMMETRY_IN_ERRORS * fmax(job->info.error, DBL_EPSILON);
  return rdc_make_modes(cx, job, own.kept, own.symmetric ? asymmetry : RDC_UNSYMMETRIC, modes);
}

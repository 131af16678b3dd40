/* The mesh is refined until the residual of each mode is small. Two things may come before that. If
 * many modes are wanted, a few scouts show what mesh they will need. If the eigenvalues prove
 * ill-conditioned, the work starts again in a gauge in which they are not. */
#include "goal/eigen.h"

#include "equation/graded_map.h"
#include "equation/inspect.h"
#include "goal/drift.h"
#include "goal/mode_error.h"
#include "goal/symmetry.h"
#include "goal/ungauge.h"
#include "goal/waves.h"

/* Polynomials need about three nodes to a wave, and a mode has half a wave more than the last. */
enum { NODES_PER_MODE = 3 };

/* A round for many modes is dear. So if twice as many as this are wanted, the mesh is first adapted
 * to so few, which show where the rest have their singularities and their waves. */
enum { SCOUTS = 24 };

/* The nodes that grading takes at two singular ends. Scouts that need more than this, beyond what
 * the waves of all the modes do, are held up by something else. */
enum { MOST_GRADING = 1000 };

/* Where eigenvalue k falls more slowly than as k to this power, as with a kernel that jumps, the
 * projection error asks for more nodes than the waves do. */
static const double SLOW_DECAY = 1.5;

/* Of the last eigenvalue as the scouts foresee it: the half that the projection error may have,
 * less a margin. */
static const double FORESEEN_SHARE = 0.45;

/* Of tol: what the scouts are held to, so that their grading is deep enough for the rest. */
static const double SCOUTS_SHARE = 1.0 / 4;

/* A kernel with many waves is noisy, by the rounding of its phase. So the quadrature starts only
 * this much better than tol. With much less it would be tightened, and chase the noise after all.
 */
static const double WAVE_MARGIN = 64;

/* Modes that are within this many error estimates of being orthogonal are taken to be so. It allows
 * for the step from the largest value, which the estimate is about, to norms in L2. */
static const double ASYMMETRY_IN_ERRORS = 1e3;

typedef struct {
  rdc_goal goal;
  int count;              /* of the modes that were asked for */
  rdc_mode_search search; /* which may be for fewer at first */
  int scouted_size;       /* of the last mesh that it was */
  rdc_projections projections;
  rdc_eigenpairs kept;

  const rdc_gauge *gauges; /* that the equation is in, or NULL */
  bool drift_sought;
  rdc_drift drift;
  bool starts_again; /* in the drift's gauges */
  bool has_hope;     /* of succeeding without them, should they fail */
} eigen_goal;

/* Arnoldi's products cost less than one real factorisation, even if they are complex. A kernel
 * whose own waves need a node for each mode needs no scouts. */
static rdc_status begin_eigen(rdc_goal *self, rdc_collocation *c) {
  eigen_goal *goal = (eigen_goal *)self;
  c->work_per_mesh = 1;
  bool refined;
  RDC_TRY(rdc_refine_hopeless(&c->mesh, &goal->projections, &refined));
  if (refined) c->tolerance.relative = self->tol / WAVE_MARGIN;
  if (goal->count >= 2 * SCOUTS && !(refined && rdc_count_nodes(&c->mesh) >= goal->count))
    goal->search.request = (rdc_spectrum_request){.wanted = SCOUTS};
  return RDC_OK;
}

/* The same equation, with terms and unknowns of its own. */
static rdc_status copy_equation(rdc_context *cx, const rdc_equation *from, rdc_equation *to) {
  *to = *from;
  to->terms = RDC_NEW(cx, rdc_term, from->term_count);
  to->unknowns = RDC_NEW(cx, rdc_unknown, from->unknown_count);
  RDC_TRY(cx->status);
  for (int t = 0; t < from->term_count; t++) to->terms[t] = from->terms[t];
  for (int u = 0; u < from->unknown_count; u++) to->unknowns[u] = from->unknowns[u];
  return RDC_OK;
}

static rdc_status is_symmetric_in(rdc_context *cx, const rdc_gauge *gauges,
                                  const rdc_equation *equation, bool *symmetric) {
  rdc_equation changed;
  RDC_TRY(copy_equation(cx, equation, &changed));
  RDC_TRY(rdc_change_gauge(cx, gauges, &changed));
  return rdc_looks_symmetric(cx, &changed, symmetric);
}

/* Many modes are worth a gauge that only lets the symmetric solver find them. It ends the loop by a
 * failure, which is not passed on. */
static rdc_status consider_gauge(eigen_goal *goal, const rdc_collocation *c, bool ill_conditioned) {
  bool many = goal->search.request.wanted < goal->count, first = !goal->drift_sought;
  if (goal->gauges || goal->search.symmetric || !(ill_conditioned || many)) return RDC_OK;
  goal->drift_sought = true;
  if (first) RDC_TRY(rdc_find_drift(c->cx, c->equation, &goal->drift));
  if (first && many && goal->drift.exact)
    RDC_TRY(is_symmetric_in(c->cx, goal->drift.gauges, c->equation, &goal->starts_again));
  goal->starts_again |= ill_conditioned && goal->drift.range > log(RDC_LEAST_SAVING);
  return goal->starts_again ? rdc_fail(c->cx, RDC_UNRESOLVED, "the operator needs a gauge")
                            : RDC_OK;
}

static bool is_ill_conditioned(const rdc_estimate *e, double tol) {
  return !(rdc_estimate_total(e) <= tol) &&
         (!(e->condition < RDC_ILL_CONDITIONED) ||
          (e->condition > RDC_LEAST_SAVING && e->rounding > tol / 2));
}

static rdc_status assess(eigen_goal *goal, rdc_collocation *c, double tol, rdc_attempt *attempt) {
  attempt->set_count = 1;
  attempt->sets = RDC_NEW(c->cx, rdc_residuals, 1);
  RDC_TRY(rdc_find_modes(&goal->search, c, attempt->sets));
  attempt->estimate.condition = goal->search.spectrum.condition;
  if (rdc_is_draft(c)) return RDC_OK;
  RDC_TRY(rdc_assess_modes(&goal->search, c, goal->gauges, tol, &goal->projections, attempt));
  if (goal->search.request.wanted > SCOUTS)
    rdc_bisect_for_waves(&c->mesh, attempt->sets, attempt->bisect);
  goal->has_hope = attempt->estimate.condition * RDC_ROW_ROUNDING < goal->goal.tol;
  return consider_gauge(goal, c, is_ill_conditioned(&attempt->estimate, goal->goal.tol));
}

/* By the later half of the scouts. Ranks are taken from their middles, as those of a string are. */
static double decay_of(const rdc_spectrum *few) {
  int last = few->count - 1, middle = last / 2;
  return log(cabs(few->values[middle]) / cabs(few->values[last])) /
         log((last + 0.5) / (middle + 0.5));
}

/* Modes whose eigenvalues are within the tolerance of 0 need only a node each. */
static rdc_status follow_scouts(eigen_goal *goal, rdc_mesh *mesh, double *decay) {
  const rdc_spectrum *few = &goal->search.spectrum;
  double last = cabs(few->values[few->count - 1]);
  double accuracy = SCOUTS_SHARE * goal->goal.tol * rdc_yardstick(&goal->search, few->count - 1) /
                    last / few->condition;
  if (!(accuracy < 1)) return rdc_mesh_enlarge(mesh, goal->count);
  *decay = fmax(0, decay_of(few));
  int notable = (int)fmin(goal->count, few->count * pow(accuracy, -1 / *decay));
  RDC_TRY(rdc_make_room_for_modes(mesh, few, notable, accuracy));
  RDC_TRY(rdc_mesh_enlarge(mesh, goal->count));
  if (*decay > SLOW_DECAY) return RDC_OK;
  double foreseen = last * pow((double)few->count / notable, *decay);
  return rdc_refine_lossy(mesh, goal->search.problem.units, FORESEEN_SHARE * foreseen,
                          &goal->projections);
}

/* The mesh is then a new one, so that the loop has nothing to refine. */
static rdc_status stop_scouting(eigen_goal *goal, rdc_collocation *c, bool found,
                                rdc_attempt *attempt) {
  rdc_spectrum_request all = {.wanted = goal->count};
  RDC_TRY(found ? follow_scouts(goal, &c->mesh, &all.decay)
                : rdc_mesh_enlarge(&c->mesh, NODES_PER_MODE * goal->count));
  goal->search.request = all;
  /* Such a spectrum takes many products, on the largest meshes. */
  if (all.decay > 0 && all.decay <= SLOW_DECAY) c->solver = RDC_ANY_SOLVER;
  *attempt = (rdc_attempt){.provisional = true, .bisect = RDC_NEW(c->cx, bool, c->mesh.count)};
  return c->cx->status;
}

/* A cluster that a few modes cannot be parted from may be no obstacle to many. */
static rdc_status scout(eigen_goal *goal, rdc_collocation *c, rdc_attempt *attempt) {
  double tol = SCOUTS_SHARE * goal->goal.tol;
  attempt->provisional = true;
  rdc_status status = assess(goal, c, tol, attempt);
  if (status != RDC_UNRESOLVED || goal->starts_again) RDC_TRY(status);
  rdc_recover(c->cx);
  bool goes_on = status == RDC_OK && attempt->estimate.residual > tol &&
                 c->mesh.size > goal->scouted_size &&
                 c->mesh.size < NODES_PER_MODE * goal->count + MOST_GRADING;
  goal->scouted_size = c->mesh.size;
  return goes_on ? RDC_OK : stop_scouting(goal, c, status == RDC_OK, attempt);
}

static rdc_status attempt_eigen(rdc_goal *self, rdc_collocation *c, rdc_attempt *attempt) {
  eigen_goal *goal = (eigen_goal *)self;
  return goal->search.request.wanted < goal->count ? scout(goal, c, attempt)
                                                   : assess(goal, c, self->tol, attempt);
}

static rdc_status keep_modes(rdc_goal *self, rdc_collocation *c, const rdc_attempt *attempt) {
  eigen_goal *goal = (eigen_goal *)self;
  const rdc_spectrum *spectrum = &goal->search.spectrum;
  double allowed = fmin(rdc_estimate_total(&attempt->estimate), self->tol);
  rdc_interpolant **f;
  RDC_TRY(rdc_make_eigenfunctions(&goal->search, c, attempt->sets, allowed, &f));
  rdc_keep_functions(c->cx, spectrum->count * rdc_components(c->equation), f, goal->kept.f);
  goal->kept.count = spectrum->count;
  for (int k = 0; k < spectrum->count; k++) goal->kept.values[k] = spectrum->values[k];
  return RDC_OK;
}

/* A draft has all the modes, however poor. */
static int first_nodes(const rdc_options *options) {
  if (options->count < 2 * SCOUTS) return NODES_PER_MODE * options->count;
  return rdc_max(NODES_PER_MODE * SCOUTS, options->best_effort ? options->count : 0);
}

static eigen_goal goal_of(rdc_context *cx, const rdc_job *job) {
  const rdc_options *options = &job->options;
  size_t functions = rdc_at(options->count + 1, rdc_components(&job->equation));
  return (eigen_goal){
      .goal = {.attempt = attempt_eigen,
               .keep = keep_modes,
               .begin = begin_eigen,
               .singular = RDC_DEFECTIVE_EIGENVALUE,
               .sees_all = true,
               .least = first_nodes(options),
               .quadrature.relative = options->tol / RDC_QUADRATURE_MARGIN},
      .count = options->count,
      .search = {{.wanted = options->count}, options->tol, .floor = options->abstol / options->tol},
      .kept = {.values = RDC_NEW(cx, double complex, options->count + 1),
               .f = RDC_NEW(cx, rdc_interpolant *, functions)}};
}

static rdc_status make_modes(rdc_context *cx, const rdc_job *job, const eigen_goal *goal,
                             rdc_mode *modes) {
  double error = job->info.error, asymmetry = ASYMMETRY_IN_ERRORS * fmax(error, DBL_EPSILON);
  if (goal->gauges)
    RDC_TRY(rdc_ungauge(cx, goal->gauges, job->equation.unknown_count,
                        goal->kept.count * job->equation.parts,
                        RDC_UNGAUGED_SHARE * fmin(error, job->options.tol), goal->kept.f));
  bool symmetric = goal->search.symmetric && !goal->gauges;
  return rdc_make_modes(cx, job, goal->kept, symmetric ? asymmetry : RDC_UNSYMMETRIC, modes);
}

/* The job's equation is left as it was written. */
static rdc_status pursue(rdc_context *cx, rdc_job *job, eigen_goal *goal, rdc_mode *modes) {
  rdc_job own = *job;
  RDC_TRY(copy_equation(cx, &job->equation, &own.equation));
  if (goal->gauges) RDC_TRY(rdc_change_gauge(cx, goal->gauges, &own.equation));
  RDC_TRY(rdc_inspect_equation(cx, &own.equation, 0, NULL));
  RDC_TRY(rdc_inspect_eigenproblem(cx, &own.equation, &goal->search.symmetric));
  RDC_TRY(rdc_choose_graded_map(cx, &own.equation, own.options.tol, 0, NULL));
  RDC_TRY(rdc_prepare_kernels(cx, &own.equation, own.options.tol));
  RDC_TRY(rdc_pursue(cx, &own, &goal->goal));
  job->info = own.info;
  return make_modes(cx, &own, goal, modes);
}

rdc_status rdc_eigen_adaptive(rdc_context *cx, rdc_job *job, rdc_mode *modes) {
  eigen_goal first = goal_of(cx, job);
  rdc_status status = pursue(cx, job, &first, modes);
  if (status != RDC_UNRESOLVED || !first.starts_again) return status;
  rdc_recover(cx);
  eigen_goal again = goal_of(cx, job);
  again.gauges = first.drift.gauges;
  status = pursue(cx, job, &again, modes);
  if ((status != RDC_UNRESOLVED && status != RDC_BUDGET) || !first.has_hope) return status;
  rdc_recover(cx);
  again = goal_of(cx, job);
  again.drift_sought = true; /* and found to be none */
  return pursue(cx, job, &again, modes);
}

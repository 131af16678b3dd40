#include "goal/fixed_size.h"

#include "approx/evaluator.h"
#include "approx/piecewise.h"
#include "base/vector.h"
#include "equation/linearisation.h"
#include "fixed/schemes.h"
#include "goal/determinant.h"
#include "goal/drift.h"
#include "goal/existence.h"
#include "goal/modes.h"
#include "goal/spectrum.h"
#include "linalg/solver.h"
#include "quad/integral.h"

static rdc_scheme scheme_of(const rdc_job *job, bool dense) {
  return (rdc_scheme){job->method->name, &job->equation, job->options.sizes, job->method->rule,
                      dense};
}

/* A method that samples the formula takes just the values that the paper counts. */
static rdc_status prepare_if_needed(rdc_context *cx, rdc_job *job) {
  return job->method->takes & RDC_INTEGRATES
             ? rdc_prepare_kernels(cx, &job->equation, RDC_FULL_ACCURACY)
             : RDC_OK;
}

static rdc_status discretise(rdc_context *cx, const rdc_job *job, bool dense, rdc_system *system) {
  rdc_scheme scheme = scheme_of(job, dense);
  return job->method->discretise(cx, &scheme, system);
}

static double *wanted_condition(rdc_job *job) {
  return job->options.condition ? &job->info.condition : NULL;
}

rdc_status rdc_solve_fixed(rdc_context *cx, rdc_job *job, int count, rdc_sampler *const *rhs,
                           rdc_interpolant **f) {
  rdc_system system;
  RDC_TRY(prepare_if_needed(cx, job));
  RDC_TRY(discretise(cx, job, job->options.condition, &system));
  return rdc_system_solve(cx, &system, count, rhs, f, wanted_condition(job));
}

rdc_status rdc_solve_averaged(rdc_context *cx, rdc_job *job, int count, rdc_sampler *const *rhs,
                              rdc_interpolant **f) {
  rdc_scheme scheme = scheme_of(job, job->options.condition);
  return rdc_average_solutions(cx, &scheme, count, rhs, f, wanted_condition(job));
}

/* Nystrom's formula divides by the eigenvalue, which may be 0, so the polynomial is taken instead.
 */
static rdc_status polynomial_shape(rdc_context *cx, rdc_interpolant **shape) {
  const rdc_interpolant *nodal = *shape;
  int n = nodal->count;
  double *place = RDC_NEW(cx, double, n), *barycentric = RDC_NEW(cx, double, n);
  double a = nodal->domain.a, b = nodal->domain.b;
  RDC_TRY(cx->status);
  for (int j = 0; j < n; j++) place[j] = (rdc_nodes(nodal)[j] - a) / (b - a);
  rdc_barycentric_weights(n, place, barycentric);
  return rdc_piecewise_shape(cx, nodal->domain, 1, &(rdc_basis){a, b, n, place, barycentric},
                             rdc_nodes(nodal), shape);
}

/* The functions of `count` real vectors, in the order of equation/equation.h. */
static rdc_status expand_vectors(rdc_context *cx, const rdc_system *system, int count,
                                 const double *vectors, rdc_interpolant **f) {
  const rdc_discrete *discrete = &system->discrete;
  int unknowns = discrete->equation->unknown_count;
  for (int u = 0; u < unknowns; u++) {
    rdc_interpolant *shape = system->unknowns[u].shape;
    if (shape->kind == RDC_NYSTROM) RDC_TRY(polynomial_shape(cx, &shape));
    for (int k = 0; k < count; k++)
      RDC_TRY(rdc_interpolate(cx, shape, vectors + rdc_at(k, discrete->size) + discrete->starts[u],
                              &f[rdc_at(k, unknowns) + u]));
  }
  return RDC_OK;
}

/* The matrix stays the method's own, so the gauge only scales its rows and columns. */
static rdc_status find_in_gauge(rdc_context *cx, const rdc_eigenproblem *problem,
                                rdc_spectrum_request request, rdc_spectrum *spectrum) {
  const rdc_discrete *discrete = problem->linear.discrete;
  rdc_drift drift;
  RDC_TRY(rdc_find_drift(cx, discrete->equation, &drift));
  if (!(drift.range > log(RDC_LEAST_SAVING) && drift.range < log(DBL_MAX))) return RDC_OK;
  double *sizes = rdc_alloc_matrix(cx, 1, (size_t)discrete->size);
  RDC_TRY(cx->status);
  for (int u = 0; u < discrete->equation->unknown_count; u++) {
    int first = discrete->starts[u], end = discrete->starts[u + 1];
    rdc_gauge_values(&drift.gauges[u], end - first, discrete->x + first, sizes + first);
    for (int j = first; j < end; j++) sizes[j] = exp(sizes[j]);
  }
  rdc_spectrum other;
  RDC_TRY(rdc_find_spectrum(cx, problem, sizes, request, &other));
  if (!(spectrum->condition <= other.condition)) *spectrum = other;
  return RDC_OK;
}

rdc_status rdc_eigen_fixed(rdc_context *cx, rdc_job *job, rdc_mode *modes) {
  bool symmetric;
  rdc_system system;
  rdc_eigenproblem problem;
  rdc_spectrum spectrum;
  rdc_spectrum_request request = {.wanted = job->options.count};
  RDC_TRY(rdc_inspect_eigenproblem(cx, &job->equation, &symmetric));
  RDC_TRY(prepare_if_needed(cx, job));
  RDC_TRY(discretise(cx, job, false, &system));
  cx->unknowns = system.discrete.size;
  RDC_TRY(rdc_eigenproblem_of(cx, &system.discrete, &problem));
  RDC_TRY(rdc_find_spectrum(cx, &problem, rdc_spread_units(cx, &system.discrete, problem.units),
                            request, &spectrum));
  if (!symmetric && !(spectrum.condition < RDC_ILL_CONDITIONED))
    RDC_TRY(find_in_gauge(cx, &problem, request, &spectrum));
  RDC_TRY(rdc_require_isolated(cx, &problem, &spectrum, request.wanted));
  size_t functions = rdc_at(spectrum.count, rdc_components(&job->equation));
  rdc_eigenpairs pairs = {spectrum.count, spectrum.values,
                          RDC_NEW(cx, rdc_interpolant *, functions)};
  RDC_TRY(cx->status);
  RDC_TRY(
      expand_vectors(cx, &system, spectrum.count * job->equation.parts, spectrum.vectors, pairs.f));
  return rdc_make_modes(cx, job, pairs, symmetric ? INFINITY : RDC_UNSYMMETRIC, modes);
}

rdc_status rdc_determinant_fixed(rdc_context *cx, rdc_job *job, double complex *determinant) {
  rdc_system system;
  const rdc_factors *factors;
  double inverse_norm, *units;
  bool volterra;
  RDC_TRY(rdc_prepare_kernels(cx, &job->equation, RDC_FULL_ACCURACY));
  RDC_TRY(rdc_require_determinant(cx, &job->equation, &volterra));
  /* A Volterra operator has no eigenvalue but 0, whatever its matrix has. */
  *determinant = 1;
  if (volterra) return RDC_OK;
  RDC_TRY(discretise(cx, job, true, &system));
  cx->unknowns = system.discrete.size;
  RDC_TRY(rdc_poll(cx));
  rdc_linearisation linear =
      rdc_linearisation_of(&system.discrete, rdc_linear_slopes(cx, &system.discrete), NULL);
  RDC_TRY(cx->status);
  RDC_TRY(rdc_find_units(cx, &linear, 0, NULL, &units));
  RDC_TRY(rdc_factorise_in_units(cx, &linear.op, units, &factors));
  if (job->options.condition) {
    RDC_TRY(rdc_inverse_norm(cx, factors, &inverse_norm));
    job->info.condition = factors->norm * inverse_norm;
  }
  return rdc_determinant_from(cx, factors->log_determinant(factors), determinant);
}

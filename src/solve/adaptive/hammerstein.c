#include "solve/adaptive/hammerstein.h"

#include "base/vector.h"
#include "solve/newton.h"

/* A coarse system may have no solution where the equation has one. */
enum { FREDHOLM_RETRIES = 3, VOLTERRA_RETRIES = 200 };

static bool newton_failed(rdc_status status) {
  return status == RDC_UNRESOLVED || status == RDC_NOT_FINITE;
}

/* Starts from what is in f if `warm`, and from the guess if not or if that fails. */
static rdc_status solve_from(rdc_context *cx, const rdc_problem *problem,
                             const rdc_hammerstein *equation, bool warm, double *f) {
  if (warm) {
    rdc_status status = rdc_newton(cx, equation, f);
    if (!newton_failed(status)) return status;
    rdc_recover(cx);
  }
  /* A shorter cell serves a Volterra equation better than a search for its solution would. */
  if (warm && problem->volterra && !problem->guess) {
    rdc_copy(equation->op->grid.rows, equation->g, f);
    return rdc_newton(cx, equation, f);
  }
  return rdc_newton_from(cx, equation, problem->guess, f);
}

/* A Volterra equation is solved a cell at a time, each from the value that the last one ended on.
 * *reached is the cell in hand. */
static rdc_status march(rdc_mesh *mesh, const rdc_problem *problem, const double *g, double *f,
                        double *density, int *reached) {
  for (*reached = 0; *reached < mesh->blocks; ++*reached) {
    int first = mesh->cells.at[*reached]->first, order = mesh->cells.at[*reached]->on.panel.order;
    double *rows = mesh->a + rdc_at(first, mesh->size), known[RDC_MAX_ORDER], d[RDC_MAX_ORDER];
    for (int i = 0; i < order; i++)
      known[i] = g[first + i] + rdc_dot(first, rows + rdc_at(i, mesh->size), density);
    rdc_operator block = rdc_operator_of_matrix(order, rows + first, mesh->size);
    rdc_hammerstein equation = {&block, problem->lambda, problem->nonlinearity, mesh->x + first,
                                known};
    rdc_fill(order, first ? f[first - 1] : g[0], f + first);
    RDC_TRY(solve_from(mesh->cx, problem, &equation, first > 0 || !problem->guess, f + first));
    RDC_TRY(rdc_linearise(mesh->cx, &equation, f + first, density + first, d));
  }
  return RDC_OK;
}

static rdc_status remember(rdc_mesh *mesh, rdc_continuation *state, const double *f) {
  rdc_interpolant *shape;
  RDC_TRY(rdc_mesh_shape(mesh, &shape));
  rdc_copy(mesh->size, f, rdc_values(shape));
  rdc_free(mesh->cx, state->latest);
  state->latest = rdc_keep(mesh->cx, shape);
  state->failures = 0;
  return RDC_OK;
}

static rdc_status retry(rdc_mesh *mesh, rdc_continuation *state, rdc_status status, int cell) {
  rdc_context *cx = mesh->cx;
  bool hopeless = cell < 0 && (status == RDC_NOT_FINITE || mesh->size > 256);
  if (cell >= 0 &&
      mesh->cells.at[cell]->on.panel.hi - mesh->cells.at[cell]->on.panel.lo < 1e-9 * mesh->q.length)
    hopeless = true;
  if (!hopeless && mesh->checked &&
      ++state->failures <= (cell < 0 ? FREDHOLM_RETRIES : VOLTERRA_RETRIES)) {
    rdc_recover(cx);
    return rdc_mesh_bisect(mesh, cell);
  }
  if (cell < 0) return status;
  return rdc_fail(cx, status, "%s; it got as far as x = %.9g, where the solution may blow up",
                  cx->message, mesh->x[mesh->cells.at[cell]->first]);
}

rdc_status rdc_hammerstein_solve(rdc_mesh *mesh, rdc_continuation *state, const double *g,
                                 double *f, double *density, double *d, bool *again) {
  rdc_context *cx = mesh->cx;
  const rdc_problem *problem = state->problem;
  rdc_operator op = rdc_operator_of_matrix(mesh->size, mesh->a, mesh->size);
  rdc_hammerstein equation = {&op, problem->lambda, problem->nonlinearity, mesh->x, g};
  int cell = -1;
  if (state->trusted) RDC_TRY(rdc_piecewise_evaluate(cx, state->latest, mesh->size, mesh->x, f));
  rdc_status status = problem->volterra ? march(mesh, problem, g, f, density, &cell)
                                        : solve_from(cx, problem, &equation, state->trusted, f);
  *again = newton_failed(status);
  if (*again) return retry(mesh, state, status, cell);
  RDC_TRY(status);
  RDC_TRY(rdc_linearise(cx, &equation, f, density, d));
  return remember(mesh, state, f);
}

typedef struct {
  rdc_sampler sampler, *self;
  const rdc_continuation *state;
} composition;

/* Between the nodes f may stray where u has no value, and the node's value then stands in. */
static rdc_status compose(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                          const double *none, double *values) {
  const rdc_continuation *state = ((composition *)self)->state;
  rdc_sampler *u = state->problem->nonlinearity;
  double *f = RDC_NEW(cx, double, count);
  (void)none;
  RDC_TRY(cx->status);
  RDC_TRY(rdc_piecewise_evaluate(cx, state->latest, count, x, f));
  RDC_TRY(rdc_sample(cx, u, count, x, f, values));
  for (int k = 0; k < count; k++)
    if (!isfinite(values[k]))
      RDC_TRY(rdc_sample(cx, u, 1, x + k,
                         rdc_values(state->latest) + rdc_nearest_node(state->latest, x[k]),
                         values + k));
  rdc_scale(count, state->problem->lambda, values);
  rdc_free(cx, f);
  return RDC_OK;
}

rdc_status rdc_hammerstein_survey(rdc_mesh *mesh, const rdc_continuation *state,
                                  const double *density, double *unit, rdc_survey *survey) {
  composition *u = RDC_NEW(mesh->cx, composition, 1);
  double *given;
  RDC_TRY(mesh->cx->status);
  *u = (composition){{.name = "nonlinearity", .points = compose}, &u->sampler, state};
  RDC_TRY(rdc_survey_sample(mesh, 1, &u->self, &given));
  *survey = (rdc_survey){
      .count = 1, .sources = &u->self, .given = given, .values = density, .units = unit};
  return rdc_survey_run(mesh, survey);
}

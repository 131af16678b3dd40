#include "solve/quadrature/fold.h"

#include "base/vector.h"

typedef struct {
  rdc_sampler sampler;
  rdc_problem problem; /* as it was given */
} folded;

static double column_factor(const rdc_problem *problem, double tau) {
  const rdc_domain *domain = &problem->domain;
  double factor = rdc_domain_stretch(domain, tau, tau);
  if (problem->weight.alpha != 0)
    factor *= pow(rdc_domain_stretch(domain, domain->hi, tau), problem->weight.alpha);
  if (problem->weight.beta != 0)
    factor *= pow(rdc_domain_stretch(domain, domain->lo, tau), problem->weight.beta);
  return factor;
}

/* A power leaves a smooth factor behind. A logarithm does not, so all of it joins the kernel. */
static double singular_factor(const rdc_problem *problem, double t, double tau) {
  if (problem->singularity == RDC_REGULAR) return 1;
  double ratio = rdc_domain_stretch(&problem->domain, t, tau);
  return problem->singularity == RDC_POWER ? pow(ratio, problem->power)
                                           : log(ratio * fabs(t - tau));
}

static double *unfolded(rdc_context *cx, const rdc_domain *domain, int count, const double *t) {
  double *x = rdc_alloc_matrix(cx, 1, (size_t)count);
  for (int k = 0; x && k < count; k++) x[k] = rdc_domain_x(domain, t[k]);
  return x;
}

static rdc_status sample_points(rdc_sampler *self, rdc_context *cx, int count, const double *t,
                                const double *tau, double *values) {
  const rdc_problem *problem = &((folded *)self)->problem;
  double *x = unfolded(cx, &problem->domain, count, t);
  double *y = unfolded(cx, &problem->domain, count, tau);
  RDC_TRY(cx->status);
  RDC_TRY(rdc_sample(cx, problem->kernel, count, x, y, values));
  for (int k = 0; k < count; k++)
    values[k] *= column_factor(problem, tau[k]) * singular_factor(problem, t[k], tau[k]);
  rdc_free(cx, x), rdc_free(cx, y);
  return RDC_OK;
}

static rdc_status sample_grid(rdc_sampler *self, rdc_context *cx, rdc_grid grid, double *values) {
  const rdc_problem *problem = &((folded *)self)->problem;
  double *x = unfolded(cx, &problem->domain, grid.rows, grid.x);
  double *y = unfolded(cx, &problem->domain, grid.columns, grid.y);
  RDC_TRY(cx->status);
  RDC_TRY(rdc_sample_grid(cx, problem->kernel, (rdc_grid){grid.rows, grid.columns, x, y}, values));
  for (int j = 0; j < grid.columns; j++) {
    double factor = column_factor(problem, grid.y[j]);
    for (int i = 0; i < grid.rows; i++)
      values[rdc_at(i, grid.columns) + j] *=
          factor * singular_factor(problem, grid.x[i], grid.y[j]);
  }
  rdc_free(cx, x), rdc_free(cx, y);
  return RDC_OK;
}

rdc_status rdc_fold(rdc_context *cx, rdc_problem *problem) {
  if (rdc_domain_is_plain(&problem->domain)) return RDC_OK;
  folded *own = RDC_NEW(cx, folded, 1);
  RDC_TRY(cx->status);
  *own = (folded){{.name = problem->kernel->name, .points = sample_points, .grid = sample_grid},
                  *problem};
  problem->kernel = &own->sampler;
  if (problem->singularity == RDC_LOG) problem->singularity = RDC_REGULAR;
  return RDC_OK;
}

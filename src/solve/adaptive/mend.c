/* In u = (y - x) / radius the model is a polynomial, or a polynomial plus another times log |u|, or
 * a polynomial times |u|^p. It interpolates each row at u = 1, 2, 4, ... on the side with more
 * room. A second fit, from the other side if there is room, gives its error. */
#include "solve/adaptive/mend.h"

#include <lapacke.h>

#include "base/vector.h"
#include "solve/quadrature/roughness.h"

enum { TERMS = 6, REACH = 64 /* radii */, ROWS = 3, STRIPS = 8, MAX_SHRINKS = 24 };

static const double NEAR = 0x1p-20;  /* of the domain: where cancellation is looked for */
static const double USEFUL = 1e-9;   /* the relative error beyond which a model is no help */
static const double SECOND = 1.3713; /* the second fit's radius over the first's */

typedef struct {
  rdc_singularity kind;
  double power, radius;
  double factors[TERMS * TERMS]; /* of the interpolation */
  int pivots[TERMS];
} model;

typedef struct {
  rdc_sampler sampler;
  rdc_problem problem; /* as it was given */
  model model;
  bool periodic;   /* the kernel cancels in the far corners too, as on a closed curve */
  double expected; /* the error of the model in the rows that chose it */
  double doubt;
} mended;

static void terms_at(const model *m, double u, double *terms) {
  double factor = m->kind == RDC_POWER ? pow(fabs(u), m->power) : 1;
  for (int k = 0; k < TERMS; k++) {
    if (m->kind == RDC_LOG && k == TERMS / 2) factor = log(fabs(u));
    terms[k] = factor;
    factor *= u;
  }
}

static bool prepare(model *m) {
  for (int j = 0; j < TERMS; j++) terms_at(m, ldexp(1, j), m->factors + rdc_at(j, TERMS));
  return LAPACKE_dgetf2_work(LAPACK_COL_MAJOR, TERMS, TERMS, m->factors, TERMS, m->pivots) == 0;
}

/* The model of one row. The radius is signed, and rounded so that it adds to x exactly. */
typedef struct {
  double radius, c[TERMS];
} fit;

static double fit_value(const model *m, const fit *f, double d) {
  double terms[TERMS];
  terms_at(m, d / f->radius, terms);
  return rdc_dot(TERMS, terms, f->c);
}

/* Where a row meets the diagonal, or its periodic image beyond an end. */
typedef struct {
  double x, centre;
} crossing;

static rdc_status fit_row(rdc_context *cx, const mended *own, const model *m, crossing at,
                          double radius, fit *f) {
  double y[TERMS], step = ldexp(1, ilogb(rdc_spacing(at.centre, at.centre + REACH * radius)));
  f->radius = copysign(step * ceil(fabs(radius) / step), radius);
  for (int j = 0; j < TERMS; j++) y[j] = at.centre + ldexp(f->radius, j);
  RDC_TRY(rdc_sample_grid(cx, own->problem.kernel, (rdc_grid){1, TERMS, &at.x, y}, f->c));
  LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, 'T', TERMS, 1, m->factors, TERMS, m->pivots, f->c, TERMS);
  return RDC_OK;
}

/* The two fits of a row, and the integral of their difference over where they are used. The error
 * is NaN if the samples would leave the domain. */
static rdc_status fit_twice(rdc_context *cx, const mended *own, const model *m, crossing at,
                            double most, fit *first, double *error) {
  const rdc_problem *problem = &own->problem;
  double left = at.centre - problem->domain.a;
  double right = problem->volterra ? 0 : problem->domain.b - at.centre;
  double radius = copysign(fmin(most, fmax(left, right) / REACH), right - left);
  fit second;
  *error = NAN;
  if (fabs(radius) < fmax(-fmin(left, right), 4 * rdc_spacing(at.centre, at.centre))) return RDC_OK;
  RDC_TRY(fit_row(cx, own, m, at, radius, first));
  RDC_TRY(fit_row(cx, own, m, at,
                  (fmin(left, right) > REACH * fabs(radius) ? -SECOND : SECOND) * radius, &second));
  *error = 0;
  for (int k = 0; k < 2 * STRIPS; k++) {
    bool last = k / 2 + 1 == STRIPS;
    double far = ldexp(fabs(radius), -(k / 2)), d = k % 2 ? 0.7 * far : -0.7 * far;
    if (last || far / 2 < (k % 2 ? right : left))
      *error += (last ? far / (1 + m->power) : far / 2) *
                fabs(fit_value(m, first, d) - fit_value(m, &second, d));
  }
  return RDC_OK;
}

/* Near a corner the kernel may vary faster than where the model was chosen, and the radius shrinks
 * for as long as that helps. */
static rdc_status fit_best(rdc_context *cx, const mended *own, crossing at, fit *best,
                           double *least) {
  RDC_TRY(fit_twice(cx, own, &own->model, at, own->model.radius, best, least));
  double radius = best->radius;
  for (int tries = 0; tries<MAX_SHRINKS && * least> 4 * own->expected; tries++) {
    fit smaller;
    double error;
    radius /= 4;
    RDC_TRY(fit_twice(cx, own, &own->model, at, fabs(radius), &smaller, &error));
    if (!(error < 4 * *least)) break;
    if (error < *least) *best = smaller, *least = error;
  }
  return RDC_OK;
}

/* Replaces those of a row's values that are within the radius of a crossing. */
static rdc_status mend_crossing(rdc_context *cx, mended *own, crossing at, int count,
                                const double *y, double *values) {
  fit f = {0};
  for (int k = 0; k < count; k++) {
    double d = y[k] - at.centre, error;
    if (!(fabs(d) < own->model.radius)) continue;
    if (f.radius == 0) {
      RDC_TRY(fit_best(cx, own, at, &f, &error));
      if (!isfinite(error)) return RDC_OK;
      own->doubt = fmax(own->doubt, error);
    }
    if (fabs(d) < fabs(f.radius)) values[k] = fit_value(&own->model, &f, d);
  }
  return RDC_OK;
}

static rdc_status mend_row(rdc_context *cx, mended *own, double x, int count, const double *y,
                           double *values) {
  double a = own->problem.domain.a, b = own->problem.domain.b;
  if (own->periodic)
    RDC_TRY(mend_crossing(cx, own, (crossing){x, x - a < b - x ? b + (x - a) : a - (b - x)}, count,
                          y, values));
  return mend_crossing(cx, own, (crossing){x, x}, count, y, values);
}

static rdc_status sample_points(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                                const double *y, double *values) {
  mended *own = (mended *)self;
  RDC_TRY(rdc_sample(cx, own->problem.kernel, count, x, y, values));
  for (int k = 0; k < count; k++) RDC_TRY(mend_row(cx, own, x[k], 1, y + k, values + k));
  return RDC_OK;
}

static rdc_status sample_grid(rdc_sampler *self, rdc_context *cx, rdc_grid grid, double *values) {
  mended *own = (mended *)self;
  RDC_TRY(rdc_sample_grid(cx, own->problem.kernel, grid, values));
  for (int i = 0; i < grid.rows; i++)
    RDC_TRY(mend_row(cx, own, grid.x[i], grid.columns, grid.y, values + rdc_at(i, grid.columns)));
  return RDC_OK;
}

/* One of the rows by which the model is chosen, with what it shows just left of the diagonal. */
typedef struct {
  double x, value, noise;
  double power; /* the simple fraction that it grows by there */
  double size;  /* of the row's integral, roughly */
  bool cancels;
} witness;

static rdc_status examine(rdc_context *cx, const rdc_problem *problem, crossing at, witness *w) {
  double length = problem->domain.core_hi - problem->domain.core_lo, d = NEAR * length, far_noise;
  double h[3];
  const double y[] = {at.centre - d, at.centre - 2 * d, at.centre - length / 8};
  rdc_row_sampler row = rdc_row_of(problem->kernel, at.x);
  RDC_TRY(rdc_sample(cx, &row.sampler, 3, y, NULL, h));
  *w = (witness){.x = at.x, .value = h[0], .size = length * fabs(h[2]) + d * fabs(h[0])};
  RDC_TRY(rdc_noise(cx, &row.sampler, y[0], -d / 1024, &w->noise));
  if (!(w->noise > 1e-12 * fabs(h[0]))) return RDC_OK;
  RDC_TRY(rdc_noise(cx, &row.sampler, y[2], -d / 1024, &far_noise));
  w->cancels = w->noise > 100 * far_noise;
  w->power = round(300 * log2(h[1] / h[0])) / 300;
  return RDC_OK;
}

/* A model must also agree with the kernel well inside its radius, as far as the noise can tell. */
static rdc_status try_model(rdc_context *cx, const mended *own, const model *m, const witness *all,
                            double *error) {
  double d = NEAR * (own->problem.domain.core_hi - own->problem.domain.core_lo);
  *error = 0;
  for (const witness *w = all; w < all + ROWS; w++) {
    fit f = {0};
    double row_error;
    RDC_TRY(fit_twice(cx, own, m, (crossing){w->x, w->x}, m->radius, &f, &row_error));
    bool agrees = fabs(fit_value(m, &f, -d) - w->value) <= 64 * w->noise + 1e-6 * fabs(w->value);
    *error = rdc_worse(*error, agrees ? row_error : INFINITY);
  }
  return RDC_OK;
}

static rdc_status choose_model(rdc_context *cx, mended *own, const witness *all, double *least) {
  double length = own->problem.domain.core_hi - own->problem.domain.core_lo;
  for (int kind = RDC_REGULAR; kind <= RDC_POWER; kind++) {
    model m = {.kind = (rdc_singularity)kind, .power = kind == RDC_POWER ? all->power : 0};
    if (!(m.power > -1) || !prepare(&m)) continue;
    for (int level = 8; level <= 20; level++) {
      double error;
      m.radius = ldexp(length, -level);
      RDC_TRY(try_model(cx, own, &m, all, &error));
      if (error < *least / 2) *least = error, own->model = m;
    }
  }
  return RDC_OK;
}

rdc_status rdc_mend_diagonal(rdc_context *cx, rdc_problem *problem, const double **doubt) {
  static const double places[ROWS] = {0.3217, 0.5833, 0.8719};
  const rdc_domain *domain = &problem->domain;
  witness all[ROWS], corner = {0};
  int cancelling = 0;
  double error = 0;
  *doubt = NULL;
  if (problem->singularity) return RDC_OK;
  for (int k = 0; k < ROWS; k++) {
    double x = domain->core_lo + places[k] * (domain->core_hi - domain->core_lo);
    RDC_TRY(examine(cx, problem, (crossing){x, x}, &all[k]));
    cancelling += all[k].cancels;
    error = fmax(error, USEFUL * all[k].size);
  }
  if (cancelling < 2) return RDC_OK;
  mended *own = RDC_NEW(cx, mended, 1);
  RDC_TRY(cx->status);
  *own = (mended){{.name = problem->kernel->name, .points = sample_points, .grid = sample_grid},
                  .problem = *problem};
  RDC_TRY(choose_model(cx, own, all, &error));
  if (rdc_domain_is_finite(domain) && !problem->volterra)
    RDC_TRY(examine(cx, problem,
                    (crossing){domain->a + rdc_spacing(domain->a, domain->b), domain->b}, &corner));
  own->periodic = corner.cancels;
  own->expected = error;
  if (own->model.radius > 0) problem->kernel = &own->sampler, *doubt = &own->doubt;
  return RDC_OK;
}

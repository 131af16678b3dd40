/* The norm of (I - P) K is the largest over x of
 *
 *     int |k(x, y) - (P k(., y))(x)| dy.
 *
 * The moments cannot tell it: a narrow burst of high frequency has none against any of the mesh's
 * polynomials. So the kernel's columns are themselves interpolated, for y all over. Terms that have
 * the same factors are added first, since their sum may be smoother than any of them. */
#include "goal/projection.h"

#include "adapt/residual.h"
#include "approx/resolution.h"
#include "equation/point.h"
#include "goal/kernel_sum.h"
#include "goal/reach.h"
#include "kernel/within.h"

/* Twice the sampling density, so that each may be moved off the even grid, on which a periodic
 * kernel could vanish, by this part of a step. */
enum { COLUMNS = 2 * RDC_SAMPLING_DENSITY };
static const double JITTER = 0.25;

/* As a fraction of a column: what rounding leaves of its residual, in the kernel and in the
 * interpolation. */
static const double ROUNDING = 64 * DBL_EPSILON;

typedef struct {
  rdc_collocation *c;
  const double *units;
  bool whole;   /* singular factors are interpolated with the rest of a column */
  double *sums; /* the errors so far, at each point */
} projection;

static bool have_same_columns(const rdc_term *a, const rdc_term *b, bool whole) {
  return a->kind == RDC_INTEGRAL && b->kind == RDC_INTEGRAL && a->unknown == b->unknown &&
         rdc_same_weight(a->kernel.weight, b->kernel.weight) &&
         (whole ||
          (a->kernel.singularity == b->kernel.singularity && a->kernel.power == b->kernel.power));
}

/* The nodes of an equation, or its test points. */
typedef struct {
  int first, count;
} rows;

static rows rows_of(const rdc_mesh *mesh, int equation, bool tests) {
  const rdc_position *start = &mesh->starts[equation];
  return tests ? (rows){start->first_test, start[1].first_test - start->first_test}
               : (rows){start->first, start[1].first - start->first};
}

/* Adds `share` times a term's columns to `given`, at some of the mesh's points. */
static rdc_status add_columns(const projection *own, const rdc_term *term, double share, rows at,
                              const double *y, double *given) {
  const rdc_mesh *mesh = &own->c->mesh;
  const rdc_kernel *kernel = &term->kernel;
  double *t = rdc_alloc_matrix(mesh->cx, (size_t)at.count, COLUMNS + 1);
  RDC_TRY(mesh->cx->status);
  double *samples = t + at.count;
  for (int i = 0; i < at.count; i++)
    t[i] = rdc_domain_convert(&mesh->equation->unknowns[term->equation].domain, &kernel->domain,
                              mesh->t[at.first + i]);
  RDC_TRY(rdc_sample_grid_within(mesh->cx, kernel, kernel->mapped,
                                 (rdc_grid){at.count, COLUMNS, t, y}, true, samples));
  for (int i = 0; own->whole && i < at.count; i++)
    for (int s = 0; s < COLUMNS; s++)
      rdc_kernel_weigh_singular(kernel, y[s], t[i], 1, &(double){0},
                                samples + rdc_at(i, COLUMNS) + s);
  for (int s = 0; s < COLUMNS; s++)
    for (int i = 0; i < at.count; i++) {
      double sample = samples[rdc_at(i, COLUMNS) + s];
      given[rdc_at(s, mesh->points) + at.first + i] += isfinite(sample) ? share * sample : 0;
    }
  rdc_free(mesh->cx, t);
  return RDC_OK;
}

/* The residuals of `count` functions that are given at all the points. */
static rdc_status interpolate(rdc_collocation *c, int count, const double *given,
                              rdc_residuals *set) {
  const rdc_mesh *mesh = &c->mesh;
  double *values = rdc_alloc_matrix(c->cx, (size_t)count, (size_t)mesh->size);
  RDC_TRY(c->cx->status);
  for (int s = 0; s < count; s++)
    rdc_copy(mesh->size, given + rdc_at(s, mesh->points), values + rdc_at(s, mesh->size));
  *set = (rdc_residuals){.count = count, .given = given, .values = values};
  return rdc_measure_residuals(c, set);
}

static double residual_at(const rdc_mesh *mesh, const rdc_residuals *set, int s, int unknown,
                          int i) {
  double residual = fabs(set->r[rdc_at(s, mesh->points) + i]);
  return residual > ROUNDING * set->scales[s * mesh->equation->unknown_count + unknown] ? residual
                                                                                        : 0;
}

/* The integral at point i, by the midpoint rule. The largest term is left out, since beside a
 * singular diagonal a single sample says nothing of its integral. */
static double integrate_row(const projection *own, const rdc_kernel *kernel,
                            const rdc_residuals *set, const double *y, int unknown, int i) {
  const rdc_mesh *mesh = &own->c->mesh;
  double terms[COLUMNS], offset[COLUMNS];
  double t =
      rdc_domain_convert(&mesh->equation->unknowns[unknown].domain, &kernel->domain, mesh->t[i]);
  for (int s = 0; s < COLUMNS; s++)
    terms[s] = residual_at(mesh, set, s, unknown, i), offset[s] = y[s] - y[0];
  rdc_kernel_weigh(kernel, y[0], own->whole ? NAN : t, COLUMNS, offset, terms);
  terms[rdc_index_of_largest(COLUMNS, terms)] = 0;
  return rdc_sum_abs(COLUMNS, terms) * kernel->length / COLUMNS;
}

/* For one part of the sum of `first` and the later terms that have the same columns. */
static rdc_status add_integrals(projection *own, const rdc_term *first, int part) {
  const rdc_mesh *mesh = &own->c->mesh;
  const rdc_equation *equation = mesh->equation;
  const rdc_kernel *kernel = &first->kernel;
  double *given = RDC_NEW(mesh->cx, double, rdc_at(COLUMNS, mesh->points)), y[COLUMNS];
  RDC_TRY(mesh->cx->status);
  rdc_scatter(COLUMNS, &(uint64_t){1}, y);
  for (int s = 0; s < COLUMNS; s++)
    y[s] = kernel->domain.lo + kernel->length * (s + 0.5 + JITTER * y[s]) / COLUMNS;
  for (const rdc_term *term = first; term < equation->terms + equation->term_count; term++) {
    double share = have_same_columns(first, term, own->whole) ? rdc_rotation(term, part, 0) : 0;
    for (int tests = 0; tests < 2 && share != 0; tests++)
      RDC_TRY(add_columns(own, term, share, rows_of(mesh, term->equation, tests), y, given));
  }
  rdc_residuals set;
  RDC_TRY(interpolate(own->c, COLUMNS, given, &set));
  for (int u = 0; u < equation->unknown_count; u++) {
    rows tests = rows_of(mesh, u, true);
    for (int i = tests.first; i < tests.first + tests.count; i++)
      own->sums[i] +=
          own->units[first->unknown] * fmax(0, integrate_row(own, kernel, &set, y, u, i));
  }
  return RDC_OK;
}

/* Its factor is its one column. */
static rdc_status add_fixed_point(projection *own, const rdc_term *term) {
  const rdc_mesh *mesh = &own->c->mesh;
  double *given = RDC_NEW(mesh->cx, double, rdc_at(2, mesh->points));
  RDC_TRY(mesh->cx->status);
  rows at;
  for (int tests = 0; tests < 2; tests++) {
    at = rows_of(mesh, term->equation, tests);
    RDC_TRY(rdc_sample_point_term(mesh->cx, mesh->equation, term, at.count, mesh->x + at.first,
                                  given + mesh->points, given + at.first));
  }
  rdc_residuals set;
  RDC_TRY(interpolate(own->c, 1, given, &set));
  for (int i = at.first; i < at.first + at.count; i++)
    own->sums[i] += own->units[term->unknown] * cabs(term->multiplier) *
                    residual_at(mesh, &set, 0, term->equation, i);
  return RDC_OK;
}

static rdc_status add_term(projection *own, const rdc_term *term) {
  const rdc_equation *equation = own->c->equation;
  if (term->kind == RDC_POINT)
    return rdc_is_moving_point(term) ? RDC_OK : add_fixed_point(own, term);
  for (const rdc_term *earlier = equation->terms; earlier < term; earlier++)
    if (have_same_columns(earlier, term, own->whole)) return RDC_OK;
  for (int part = 0; part < equation->parts; part++) {
    size_t mark = rdc_mark(own->c->cx);
    RDC_TRY(add_integrals(own, term, part));
    rdc_release(own->c->cx, mark);
  }
  return RDC_OK;
}

static rdc_status lower_errors(projection own, double *errors) {
  const rdc_mesh *mesh = &own.c->mesh;
  own.sums = RDC_NEW(mesh->cx, double, mesh->points);
  RDC_TRY(mesh->cx->status);
  for (int t = 0; t < mesh->equation->term_count; t++)
    RDC_TRY(add_term(&own, &mesh->equation->terms[t]));
  for (int k = 0; k < mesh->count; k++)
    errors[k] = fmin(errors[k], rdc_largest_at_points(mesh, mesh->panels[k], own.sums));
  return RDC_OK;
}

static bool may_cancel_singularities(const rdc_equation *equation) {
  const rdc_term *end = equation->terms + equation->term_count;
  for (const rdc_term *a = equation->terms; a < end; a++)
    for (const rdc_term *b = equation->terms; a->kernel.singularity && b < end; b++)
      if (a->equation == b->equation && have_same_columns(a, b, true) &&
          !have_same_columns(a, b, false))
        return true;
  return false;
}

rdc_status rdc_projection_errors(rdc_collocation *c, const double *units, double **errors) {
  *errors = RDC_NEW(c->cx, double, c->mesh.count);
  RDC_TRY(c->cx->status);
  rdc_fill(c->mesh.count, INFINITY, *errors);
  RDC_TRY(lower_errors((projection){c, units, .whole = false}, *errors));
  if (!may_cancel_singularities(c->equation)) return RDC_OK;
  return lower_errors((projection){c, units, .whole = true}, *errors);
}

#include "adapt/data.h"

#include "approx/fitter.h"

/* Beside one for each break. Their knots take a few seconds to find. */
enum { MAX_PIECES = 1 << 19 };

/* For all the functions together. The mesh has seen something rough, which must not be missed. */
enum { FIRST_SAMPLES = 4096 };

/* No enclosure reads the search of a table, so samples have to see each of its items. */
enum { PER_ITEM = 2, MOST_SAMPLES = 1 << 22 };

/* With fewer knots in all, or fewer pieces of a steady width in one fit, the mesh does as well. */
enum { MANY_KNOTS = 12, MANY_PIECES = 48 };
static const double STEADY = 1.25;

/* Of tol: a larger error at one test point may hold up the estimate, with its safety factors. */
static const double RESOLVED = 1.0 / 64;

/* Of an infinite tail, the part that the first mesh has in its last panel. It is not fitted. */
static const double LAST_PANEL = 1.0 / 128;

/* P g on the panels where g is fitted, and elsewhere the right-hand side itself. With no function,
 * it is 0 on the averaged panels instead. */
enum { NO_FUNCTION = -1 };

typedef struct {
  rdc_sampler sampler, *rhs;
  const rdc_data *data;
  int function, unknown;
} projected;

static const rdc_panel *panel_at(const projected *own, double x, double *t) {
  const rdc_mesh *mesh = own->data->mesh;
  *t = rdc_domain_t(&mesh->equation->unknowns[own->unknown].domain, x);
  return rdc_panel_at(mesh, own->unknown, *t);
}

static bool is_replaced(const projected *own, const rdc_panel *panel) {
  return own->function == NO_FUNCTION ? own->data->averaged[panel->at.index]
                                      : rdc_remainder_of(own->data, own->function, panel)->fitted;
}

static rdc_status sample_projected(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                                   const double *none, double *values) {
  const projected *own = (projected *)self;
  const rdc_data *data = own->data;
  const double *given =
      own->function == NO_FUNCTION ? NULL : data->given + rdc_at(own->function, data->mesh->points);
  int raw = 0;
  for (int i = 0; i <= count; i++) {
    double t;
    const rdc_panel *panel = i < count ? panel_at(own, x[i], &t) : NULL;
    if (panel && !is_replaced(own, panel)) continue;
    RDC_TRY(rdc_sample(cx, own->rhs, i - raw, x + raw, none, values + raw));
    raw = i + 1;
    if (panel)
      values[i] = given ? rdc_basis_value(&panel->gauss.basis, given + panel->at.first, t) : 0;
  }
  return RDC_OK;
}

static rdc_status enclose_projected(rdc_sampler *self, rdc_context *cx, const rdc_box *box,
                                    rdc_enclosure *enclosure) {
  const projected *own = (projected *)self;
  double t;
  rdc_box raw = *box;
  raw.range[0] = RDC_EMPTY;
  int last = panel_at(own, box->range[0].hi, &t)->at.index;
  for (int k = panel_at(own, box->range[0].lo, &t)->at.index; k <= last; k++) {
    const rdc_panel *panel = own->data->mesh->panels[k];
    if (!is_replaced(own, panel))
      raw.range[0] = rdc_hull(raw.range[0], (rdc_interval){rdc_domain_x(panel->domain, panel->lo),
                                                           rdc_domain_x(panel->domain, panel->hi)});
  }
  raw.range[0] = rdc_meet(raw.range[0], box->range[0]);
  *enclosure = (rdc_enclosure){.range = RDC_ENTIRE, .course = RDC_EMPTY};
  return rdc_width(raw.range[0]) > 0 ? own->rhs->enclose(own->rhs, cx, &raw, enclosure) : RDC_OK;
}

static projected projected_of(const rdc_data *data, int function, int unknown, rdc_sampler *f) {
  return (projected){{.name = f->name,
                      .points = sample_projected,
                      .enclose = f->enclose ? enclose_projected : NULL},
                     f,
                     data,
                     function,
                     unknown};
}

rdc_sampler *rdc_except_averaged(rdc_context *cx, const rdc_data *data, int unknown,
                                 rdc_sampler *f) {
  projected *own = RDC_NEW(cx, projected, 1);
  if (own) *own = projected_of(data, NO_FUNCTION, unknown, f);
  return own ? &own->sampler : NULL;
}

static int density_for(const rdc_data *data, const rdc_sampler *f) {
  return rdc_max(rdc_max(RDC_SAMPLING_DENSITY, FIRST_SAMPLES / data->functions),
                 rdc_min(MOST_SAMPLES, PER_ITEM * f->items));
}

static rdc_status find_largest(rdc_context *cx, rdc_sampler *f, const rdc_domain *domain, int count,
                               double *largest) {
  double *x = rdc_alloc_matrix(cx, 2, (size_t)count), *values = x + count;
  RDC_TRY(cx->status);
  for (int i = 0; i < count; i++)
    x[i] = domain->core_lo + (domain->core_hi - domain->core_lo) * (i + RDC_OFF_CENTRE) / count;
  RDC_TRY(rdc_sample(cx, f, count, x, NULL, values));
  for (int i = 0; i < count; i++)
    if (isfinite(values[i])) *largest = fmax(*largest, fabs(values[i]));
  rdc_free(cx, x);
  return RDC_OK;
}

static bool is_rough(const rdc_fit *fit, int *knots) {
  int steady = 0;
  for (const rdc_fit_piece *piece = fit->pieces + 1; piece < fit->pieces + fit->count; piece++) {
    double ratio = (piece[1].lo - piece->lo) / (piece->lo - piece[-1].lo);
    *knots += piece->knot, steady += ratio < STEADY && STEADY * ratio > 1;
  }
  return *knots >= MANY_KNOTS || steady >= MANY_PIECES || fit->noise > 0;
}

/* A missing item of a table spoils a stretch that the mesh might take long to meet. */
static rdc_status check_stretch(rdc_context *cx, rdc_sampler *f, const rdc_domain *domain,
                                double t) {
  double x[] = {t - RDC_POINT_WIDTH * rdc_domain_length(domain), t}, values[2];
  if (x[0] <= domain->core_lo || x[1] >= domain->core_hi) return RDC_OK;
  RDC_TRY(rdc_sample(cx, f, 2, x, NULL, values));
  if (isfinite(values[0]) || isfinite(values[1])) return RDC_OK;
  return rdc_fail_not_finite(cx, f->name, values[1], x[1], NULL);
}

static rdc_status fit_one(rdc_context *cx, const rdc_data *data, const rdc_unknown *unknown,
                          rdc_sampler *f, double largest, rdc_fit *fit) {
  const rdc_domain *domain = &unknown->domain;
  rdc_fit_request request = {f,
                             domain,
                             {domain->lo, domain->hi},
                             unknown->hints,
                             fmax(RDC_TINY, fmin(largest, data->floor)),
                             data->tol,
                             data->noise * largest,
                             MAX_PIECES + unknown->hints.count,
                             density_for(data, f)};
  if (isinf(domain->a)) request.range.lo += LAST_PANEL * (domain->core_lo - domain->lo);
  if (isinf(domain->b)) request.range.hi -= LAST_PANEL * (domain->hi - domain->core_hi);
  RDC_TRY(rdc_fit_function(cx, request, fit));
  rdc_keep(cx, fit->pieces), rdc_keep(cx, fit->coefficients);
  return fit->count > 0 ? RDC_OK : check_stretch(cx, f, domain, fit->stuck);
}

static rdc_status make_sources(rdc_context *cx, int unknowns, rdc_data *data) {
  int count = data->functions * unknowns;
  data->fits = rdc_keep(cx, RDC_NEW(cx, rdc_fit, count));
  data->sources = rdc_keep(cx, rdc_alloc(cx, (size_t)count, sizeof(void *) + sizeof(projected)));
  RDC_TRY(cx->status);
  projected *own = (projected *)(data->sources + count);
  for (int k = 0; k < count; k++) {
    own[k] = projected_of(data, k / unknowns, k % unknowns, data->rhs[k]);
    data->sources[k] = &own[k].sampler;
  }
  return RDC_OK;
}

/* The parts of a complex function have one scale. */
rdc_status rdc_fit_data(rdc_context *cx, const rdc_equation *equation, rdc_data *data,
                        bool *rough) {
  int unknowns = equation->unknown_count, knots = 0;
  rdc_drop_data(cx, equation, data);
  RDC_TRY(make_sources(cx, unknowns, data));
  *rough = false;
  for (int k = 0; k < data->functions * unknowns; k++) {
    const rdc_unknown *unknown = &equation->unknowns[k % unknowns];
    int part = k / unknowns % equation->parts;
    double largest = 0;
    for (int p = 0; p < equation->parts; p++)
      RDC_TRY(find_largest(cx, data->rhs[k + (p - part) * unknowns], &unknown->domain,
                           density_for(data, data->rhs[k]), &largest));
    if (!rdc_is_linear(equation) || !rdc_is_number_sampler(data->rhs[k], &(double){0}))
      RDC_TRY(fit_one(cx, data, unknown, data->rhs[k], largest, &data->fits[k]));
    if (data->fits[k].count == 0) data->sources[k] = data->rhs[k];
    *rough |= data->fits[k].count > 0 &&
              (is_rough(&data->fits[k], &knots) || (knots > 0 && rdc_searches_table(data->rhs[k])));
  }
  return RDC_OK;
}

void rdc_drop_data(rdc_context *cx, const rdc_equation *equation, rdc_data *data) {
  for (int k = 0; data->fits && k < data->functions * equation->unknown_count; k++)
    rdc_free(cx, data->fits[k].pieces), rdc_free(cx, data->fits[k].coefficients);
  rdc_free(cx, data->fits), rdc_free(cx, data->sources);
  data->fits = NULL, data->sources = NULL;
}

int rdc_count_unresolved(const rdc_mesh *mesh, int functions, const double *given, double tol) {
  int count = 0;
  for (int k = 0; k < functions; k++, given += mesh->points) {
    double allowed = RESOLVED * tol * rdc_largest(mesh->points, given);
    for (int p = 0; p < mesh->count; p++) {
      const rdc_panel *panel = mesh->panels[p];
      int i = rdc_tests_in(mesh, panel) / 2;
      if (i == 0 || panel->end[0].levels || panel->end[1].levels || panel->sliver) continue;
      count += fabs(rdc_basis_value(&panel->gauss.basis, given + panel->at.first, panel->tests[i]) -
                    given[panel->at.first_test + i]) > allowed;
    }
  }
  return count;
}

/* The unknowns may share their panels, so each gets the knots of all that have its interval. */
rdc_status rdc_break_at_knots(rdc_context *cx, rdc_equation *equation, const rdc_data *data) {
  int unknowns = equation->unknown_count, most = 0;
  for (int k = 0; k < data->functions * unknowns; k++) most += data->fits[k].count;
  for (int u = 0; u < unknowns; u++) {
    rdc_unknown *unknown = &equation->unknowns[u];
    int count = unknown->breaks.count;
    double *at = rdc_alloc_matrix(cx, 1, (size_t)most + (size_t)count);
    RDC_TRY(cx->status);
    rdc_copy(count, unknown->breaks.at, at);
    for (int k = 0; k < data->functions * unknowns; k++)
      for (int j = 0; j < data->fits[k].count && rdc_same_interval(equation, u, k % unknowns); j++)
        if (data->fits[k].pieces[j].knot) at[count++] = data->fits[k].pieces[j].lo;
    unknown->breaks = (rdc_breaks){rdc_sort_distinct(count, at), at};
  }
  return RDC_OK;
}

/* At `count` points of a panel, from `first` on. */
static void fill_points(const rdc_data *data, int function, const rdc_panel *panel, int first,
                        int count) {
  const rdc_mesh *mesh = data->mesh;
  const rdc_fit *fit = rdc_fit_of(data, function, panel->unknown);
  double *given = data->given + rdc_at(function, mesh->points);
  double *rough = data->rough + rdc_at(function, mesh->points);
  for (int i = first; i < first + count; i++) {
    if (i >= mesh->size)
      given[i] = rdc_basis_value(&panel->gauss.basis, given + panel->at.first, mesh->t[i]);
    rdc_sum_piece(fit, rdc_piece_at(fit, mesh->t[i]), 1, mesh->t + i, rough + i);
    rough[i] -= given[i];
  }
}

rdc_status rdc_project_data(const rdc_mesh *mesh, rdc_data *data) {
  rdc_context *cx = mesh->cx;
  rdc_projector projector = {.cx = cx};
  data->mesh = mesh, data->losses = NULL, data->averages = NULL, data->fixed = 0;
  data->remainders = RDC_NEW(cx, rdc_remainder, rdc_at(data->functions, mesh->count));
  data->rough = RDC_NEW(cx, double, rdc_at(data->functions, mesh->points));
  data->averaged = RDC_NEW(cx, bool, mesh->count);
  data->excess = RDC_NEW(cx, double, mesh->count);
  RDC_TRY(rdc_sample_sources(mesh, data->functions, data->rhs, &data->given));
  for (int k = 0; k < data->functions; k++)
    for (int p = 0; p < mesh->count; p++) {
      const rdc_panel *panel = mesh->panels[p];
      rdc_remainder *remainder = &data->remainders[rdc_at(k, mesh->count) + p];
      RDC_TRY(rdc_project_fit(&projector, rdc_fit_of(data, k, panel->unknown), &panel->gauss.basis,
                              data->given + rdc_at(k, mesh->points) + panel->at.first, remainder));
      if (!remainder->fitted) continue;
      fill_points(data, k, panel, panel->at.first, panel->order);
      fill_points(data, k, panel, panel->at.first_test, rdc_tests_in(mesh, panel));
    }
  return RDC_OK;
}

/* Each term's k(x, y) u(y, f(y)) is integrated as a kernel of its own, by the adaptive quadrature.
 * No mesh and no matrix take part, so this is a check on any method. */
#include "goal/trial.h"

#include "approx/resolution.h"
#include "equation/inspect.h"
#include "kernel/prepare.h"
#include "quad/integral.h"
#include "quad/moments.h"

/* The search for the largest: points all over, more than the sampling density asks, and between an
 * interpolant's nodes; then finer points about the largest, which find its top to 1 part in 64. */
enum { EVEN_POINTS = 256, MAX_BETWEEN_NODES = 1024, ZOOM_POINTS = 16, ZOOMS = 2 };

/* As a fraction of a gap: nearly its middle, where symmetry cannot hide a residual. */
static const double NEAR_MIDDLE = 0.4871;

/* A residual is given to two digits or refused, and is sought to three. The quadrature starts
 * loosely and is tightened by four digits at a time, only as far as that takes. */
static const double REQUIRED = 1e-2, SOUGHT = 1e-3, FIRST_TOLERANCE = 1e-6, TIGHTENING = 1e-4;

/* h(x, y) u(y, f(y)) */
typedef struct {
  rdc_sampler sampler, *f;
  const rdc_term *term;
  double largest_density; /* of u(y, f(y)), so far */
  rdc_kernel kernel;
  rdc_quadrature q;
  rdc_edges edges;
} product;

static rdc_status sample_density(rdc_context *cx, product *own, int count, const double *y,
                                 double **density) {
  rdc_sampler *u = own->term->nonlinearity;
  double *values = *density = rdc_alloc_matrix(cx, 2, (size_t)count);
  RDC_TRY(cx->status);
  RDC_TRY(rdc_sample(cx, own->f, count, y, NULL, u ? values + count : values));
  if (u) RDC_TRY(rdc_sample(cx, u, count, y, values + count, values));
  double largest = rdc_largest(count, values);
  if (isfinite(largest)) own->largest_density = fmax(own->largest_density, largest);
  return RDC_OK;
}

static rdc_status product_points(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                                 const double *y, double *values) {
  product *own = (product *)self;
  double *density;
  RDC_TRY(sample_density(cx, own, count, y, &density));
  RDC_TRY(rdc_sample(cx, own->term->kernel.h, count, x, y, values));
  rdc_weigh(count, density, values);
  rdc_free(cx, density);
  return RDC_OK;
}

static rdc_status product_grid(rdc_sampler *self, rdc_context *cx, rdc_grid grid, double *values) {
  product *own = (product *)self;
  double *density;
  RDC_TRY(sample_density(cx, own, grid.columns, grid.y, &density));
  RDC_TRY(rdc_sample_grid(cx, own->term->kernel.h, grid, values));
  for (int i = 0; i < grid.rows; i++)
    rdc_weigh(grid.columns, density, values + rdc_at(i, grid.columns));
  rdc_free(cx, density);
  return RDC_OK;
}

/* A density that has a formula is enclosed too. Any other is as large as it has been seen to be. */
static rdc_status enclose_product(rdc_sampler *self, rdc_context *cx, const rdc_box *box,
                                  rdc_enclosure *enclosure) {
  const product *own = (product *)self;
  rdc_sampler *h = own->term->kernel.h;
  rdc_enclosure density = {.range = {-own->largest_density, own->largest_density}};
  if (own->f->precise && !own->term->nonlinearity)
    RDC_TRY(own->f->enclose(own->f, cx, &(rdc_box){.range = {box->range[1]}, .gap = {box->gap[1]}},
                            &density));
  RDC_TRY(h->enclose(h, cx, box, enclosure));
  *enclosure = rdc_enclose_product(*enclosure, density);
  return RDC_OK;
}

static rdc_status product_precisely(rdc_sampler *self, rdc_context *cx, rdc_wide x, rdc_wide y,
                                    rdc_bounded *value) {
  product *own = (product *)self;
  double *density;
  RDC_TRY(sample_density(cx, own, 1, &y.hi, &density));
  RDC_TRY(rdc_sample_precisely(cx, own->term->kernel.h, x, y, value));
  *value = (rdc_bounded){rdc_widen(*density * value->value.hi), fabs(*density) * value->error};
  rdc_free(cx, density);
  return RDC_OK;
}

/* One unknown's equation, as a function that gives its residual. */
typedef struct {
  rdc_context *cx;
  double lambda;
  rdc_trial trial;
  int count;
  product *products;
  double relative;     /* the tolerance of the quadrature */
  double error, terms; /* the largest so far: of a residual, and what it is the difference of */
} residual_function;

static rdc_status begin(rdc_context *cx, rdc_equation *equation, const rdc_trial *trials,
                        int unknown, residual_function *own) {
  *own = (residual_function){.cx = cx,
                             .lambda = equation->lambda,
                             .trial = trials[unknown],
                             .products = RDC_NEW(cx, product, equation->term_count),
                             .relative = RDC_FULL_ACCURACY};
  RDC_TRY(cx->status);
  rdc_sampler **rhs = RDC_NEW(cx, rdc_sampler *, equation->unknown_count);
  RDC_TRY(cx->status);
  for (int u = 0; u < equation->unknown_count; u++) rhs[u] = trials[u].g;
  RDC_TRY(rdc_inspect_equation(cx, equation, 1, rhs));
  RDC_TRY(rdc_prepare_kernels(cx, equation, RDC_FULL_ACCURACY));
  for (const rdc_term *term = equation->terms; term < equation->terms + equation->term_count;
       term++) {
    if (term->equation != unknown) continue;
    const rdc_trial *trial = &trials[term->unknown];
    product *p = &own->products[own->count++];
    *p = (product){{.name = "kernel times f", .points = product_points, .grid = product_grid},
                   .f = trial->f,
                   .term = term};
    if (term->kernel.h->enclose) p->sampler.enclose = enclose_product;
    if (term->kernel.h->precise) p->sampler.precise = product_precisely;
    RDC_TRY(rdc_kernel_with(cx, &term->kernel, &p->sampler, &p->kernel));
    p->kernel.survey.narrow_rows |= trial->f->precise != NULL;
    RDC_TRY(rdc_quadrature_init(cx, &p->kernel, &p->q));
    RDC_TRY(rdc_edges_of(cx, &p->kernel.domain, p->kernel.breaks, trial->interpolant, &p->edges));
  }
  return RDC_OK;
}

static rdc_status evaluate(residual_function *own, int count, const double *x, double *residuals) {
  rdc_context *cx = own->cx;
  double *t = RDC_NEW(cx, double, count), *sizes = RDC_NEW(cx, double, count);
  double *values = RDC_NEW(cx, double, count), *errors = RDC_NEW(cx, double, count), error = 0;
  RDC_TRY(cx->status);
  RDC_TRY(rdc_sample_finite(cx, own->trial.f, count, x, NULL, residuals));
  RDC_TRY(rdc_sample_finite(cx, own->trial.g, count, x, NULL, values));
  rdc_add_magnitudes(count, 1, residuals, sizes);
  rdc_add_magnitudes(count, 1, values, sizes);
  rdc_add_scaled(count, -1, values, residuals);
  for (product *p = own->products; p < own->products + own->count; p++) {
    for (int k = 0; k < count; k++) t[k] = rdc_domain_t(&p->kernel.domain, x[k]);
    p->q.tolerance.relative = own->relative;
    RDC_TRY(rdc_integrate(&p->q, p->edges, count, t, values, errors));
    rdc_add_magnitudes(count, fabs(own->lambda), values, sizes);
    rdc_add_scaled(count, -own->lambda, values, residuals);
    error += rdc_largest(count, errors) +
             rdc_kernel_model_error(&p->kernel).absolute * p->largest_density;
  }
  own->error = rdc_worse(own->error, fabs(own->lambda) * error);
  own->terms = fmax(own->terms, rdc_largest(count, sizes));
  rdc_free(cx, t), rdc_free(cx, sizes), rdc_free(cx, values), rdc_free(cx, errors);
  return RDC_OK;
}

static rdc_status conclude(const residual_function *own, double largest) {
  if (own->error <= fmax(RDC_LEAST_ACCURACY * own->terms, REQUIRED * largest)) return RDC_OK;
  const rdc_quadrature *most = &own->products->q;
  for (const product *p = own->products; p < own->products + own->count; p++)
    if (rdc_quadrature_diagnosis(&p->q).cause < rdc_quadrature_diagnosis(most).cause) most = &p->q;
  return rdc_fail_inaccurate(most, "residual", own->error);
}

rdc_status rdc_residual_at(rdc_context *cx, rdc_equation *equation, const rdc_trial *trials,
                           int unknown, int count, const double *x, double *residuals) {
  const rdc_domain *domain = &equation->unknowns[unknown].domain;
  double *inside = RDC_NEW(cx, double, count);
  RDC_TRY(cx->status);
  for (int k = 0; k < count; k++) {
    inside[k] = x[k];
    if (!isfinite(x[k]) || !rdc_domain_admit(domain, &inside[k]))
      return rdc_fail(cx, RDC_INVALID, "xs[%d] = %.16g is outside the domain [%.16g, %.16g]", k + 1,
                      x[k], domain->a, domain->b);
  }
  residual_function own;
  RDC_TRY(begin(cx, equation, trials, unknown, &own));
  RDC_TRY(evaluate(&own, count, inside, residuals));
  return conclude(&own, rdc_largest(count, residuals));
}

/* An end is looked at unless it is infinite, or f or g has no value there. */
static rdc_status add_end(rdc_context *cx, rdc_trial trial, double end, int *count, double *x) {
  double values[2] = {NAN, NAN};
  if (isfinite(end)) RDC_TRY(rdc_sample(cx, trial.f, 1, &end, NULL, &values[0]));
  if (isfinite(end)) RDC_TRY(rdc_sample(cx, trial.g, 1, &end, NULL, &values[1]));
  if (isfinite(values[0] + values[1])) x[(*count)++] = end;
  return RDC_OK;
}

/* The blind spots of f and g where they are formulas, and those of the kernels. */
static rdc_status find_spots(const residual_function *own, const rdc_domain *domain,
                             rdc_spots *spots) {
  rdc_box box = {.range = {{domain->lo, domain->hi}},
                 .gap = {rdc_domain_length(domain) / RDC_SAMPLING_DENSITY}};
  for (int k = 0; k < 2; k++) {
    rdc_in_t f = rdc_in_t_of(k ? own->trial.g : own->trial.f, domain);
    if (f.f->precise && rdc_can_search(own->cx, &f.sampler))
      RDC_TRY(rdc_find_spots(&(rdc_search){own->cx, &f.sampler, domain, RDC_TINY}, box, spots));
  }
  for (const product *p = own->products; p < own->products + own->count; p++)
    for (int k = 0;
         rdc_domain_equals(domain, &p->kernel.domain) && k < p->kernel.survey.spots.count; k++)
      RDC_TRY(rdc_add_spot(own->cx, spots, p->kernel.survey.spots.at[k]));
  return RDC_OK;
}

/* Collocation leaves the most halfway between its nodes. The slivers beside a singular point, in
 * which the adaptive method promises nothing, are left out. */
static rdc_status choose_points(const residual_function *own, const rdc_domain *domain, int *count,
                                double **points) {
  rdc_context *cx = own->cx;
  rdc_trial trial = own->trial;
  rdc_spots spots = {0};
  RDC_TRY(find_spots(own, domain, &spots));
  double *x = *points =
      RDC_NEW(cx, double, EVEN_POINTS + MAX_BETWEEN_NODES + 2 + spots.count * (RDC_SPOT_GAPS + 1));
  double length = rdc_domain_length(domain);
  RDC_TRY(cx->status);
  for (*count = 0; *count < EVEN_POINTS; ++*count)
    x[*count] = rdc_domain_x(domain, domain->lo + length * (*count + NEAR_MIDDLE) / EVEN_POINTS);
  RDC_TRY(add_end(cx, trial, domain->a, count, x));
  RDC_TRY(add_end(cx, trial, domain->b, count, x));
  const rdc_interpolant *f = trial.interpolant;
  for (int j = 1; f && j < f->count; j += 1 + f->count / MAX_BETWEEN_NODES) {
    double below = rdc_nodes(f)[j - 1], gap = rdc_nodes(f)[j] - below;
    double middle = below + NEAR_MIDDLE * gap;
    if (gap > rdc_sliver_width(length, below) && middle > domain->a && middle < domain->b)
      x[(*count)++] = middle;
  }
  for (const rdc_spot *spot = spots.at; spot != spots.at + spots.count; spot++) {
    if (rdc_width(spot->range) <= rdc_sliver_width(length, spot->range.lo) ||
        rdc_domain_beyond(domain, spot->range.lo) < RDC_FAR_OUT)
      continue;
    for (int end = *count + rdc_spot_points(*spot, x + *count); *count < end; ++*count)
      x[*count] = rdc_domain_x(domain, x[*count]);
  }
  *count = rdc_sort_distinct(*count, x);
  return RDC_OK;
}

static rdc_status evaluate_cheaply(residual_function *own, int count, const double *x,
                                   double *residuals) {
  for (own->relative = FIRST_TOLERANCE;;
       own->relative = fmax(RDC_FULL_ACCURACY, TIGHTENING * own->relative)) {
    own->error = 0;
    RDC_TRY(evaluate(own, count, x, residuals));
    if (own->error <= SOUGHT * rdc_largest(count, residuals) || own->relative == RDC_FULL_ACCURACY)
      return RDC_OK;
  }
}

rdc_status rdc_largest_residual(rdc_context *cx, rdc_equation *equation, const rdc_trial *trials,
                                int unknown, double *largest) {
  const rdc_domain *domain = &equation->unknowns[unknown].domain;
  residual_function own;
  int count;
  double *x;
  RDC_TRY(begin(cx, equation, trials, unknown, &own));
  RDC_TRY(choose_points(&own, domain, &count, &x));
  double *residuals = RDC_NEW(cx, double, count);
  RDC_TRY(cx->status);
  RDC_TRY(evaluate_cheaply(&own, count, x, residuals));
  *largest = rdc_largest(count, residuals);
  for (int zoom = 0; zoom < ZOOMS; zoom++) {
    int k = rdc_index_of_largest(count, residuals);
    double lo = x[rdc_max(k - 1, 0)], hi = x[rdc_min(k + 1, count - 1)];
    if (hi - lo < RDC_POINT_WIDTH * rdc_domain_length(domain)) break;
    for (count = 0; count < ZOOM_POINTS; count++)
      x[count] = lo + (hi - lo) * (count + 0.5) / ZOOM_POINTS;
    RDC_TRY(evaluate(&own, count, x, residuals));
    *largest = rdc_worse(*largest, rdc_largest(count, residuals));
  }
  return conclude(&own, *largest);
}

#include "adapt/density.h"

#include "approx/fitter.h"

/* A nonlinearity may kink or turn a few times on each piece of the data. */
enum { PIECES_PER_EDGE = 8, OTHER_PIECES = 4096 };

/* One component of f on one panel: the fit of its data, and the polynomial through the rest. */
typedef struct {
  rdc_sampler sampler;
  const rdc_panel *panel;
  const rdc_fit *fit;
  double rest[RDC_MAX_ORDER];
} component;

static rdc_status sample_component(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                                   const double *none, double *values) {
  const component *own = (component *)self;
  const rdc_fit_piece *piece = own->fit->pieces;
  (void)cx, (void)none;
  for (int i = 0; i < count; i++) {
    double t = rdc_domain_t(own->panel->domain, x[i]);
    double inside = fmax(own->panel->lo, fmin(t, nextafter(own->panel->hi, -INFINITY)));
    if (inside < piece->lo || inside >= piece[1].lo) piece = rdc_piece_at(own->fit, inside);
    rdc_sum_piece(own->fit, piece, 1, &t, values + i);
    values[i] += rdc_basis_value(&own->panel->gauss.basis, own->rest, t);
  }
  return RDC_OK;
}

static rdc_status make_curves(const rdc_averages *all, int index, const double *p,
                              rdc_curve **curves) {
  const rdc_mesh *mesh = all->mesh;
  int parts = mesh->equation->parts, count = rdc_components(mesh->equation);
  component *own = RDC_NEW(mesh->cx, component, count);
  *curves = RDC_NEW(mesh->cx, rdc_curve, count);
  RDC_TRY(mesh->cx->status);
  for (int k = 0; k < count; k++) {
    const rdc_panel *panel = mesh->panels[k / parts * all->count + index];
    own[k] = (component){{.name = "f", .points = sample_component},
                         panel,
                         .fit = rdc_fit_of(all->data, k % parts, k / parts)};
    rdc_copy(panel->order, p + rdc_at(k % parts, mesh->size) + panel->at.first, own[k].rest);
    rdc_add_scaled(panel->order, -1,
                   all->data->given + rdc_at(k % parts, mesh->points) + panel->at.first,
                   own[k].rest);
    (*curves)[k].function = &own[k].sampler;
  }
  return RDC_OK;
}

static double largest_density(const rdc_averages *all, int term) {
  double largest = RDC_TINY;
  for (int p = 0; p < all->count; p++)
    if (all->panels[p].count > 0)
      largest =
          fmax(largest, *rdc_largest_averaged(all->mesh->equation, &all->panels[p], term, -1));
  return largest;
}

/* `which` counts terms and their parts. */
static rdc_status fit_density(rdc_averages *all, int index, int which, rdc_sampler *density,
                              double size, rdc_projector *projector) {
  const rdc_mesh *mesh = all->mesh;
  const rdc_panel *panel = mesh->panels[index];
  rdc_averaged_panel *own = &all->panels[index];
  rdc_fit *fit = &own->fits[which];
  rdc_fit_request request = {density,
                             panel->domain,
                             {panel->lo, panel->hi},
                             own->edges,
                             size,
                             all->data->tol,
                             .max_pieces = PIECES_PER_EDGE * own->edges.count + OTHER_PIECES};
  double exact[RDC_MAX_ORDER];
  rdc_free(mesh->cx, fit->pieces), rdc_free(mesh->cx, fit->coefficients);
  RDC_TRY(rdc_fit_function(mesh->cx, request, fit));
  RDC_TRY(rdc_project_fit(projector, fit, &panel->gauss.basis, exact, &own->remainders[which]));
  if (!own->remainders[which].fitted) return RDC_OK;
  size_t first = rdc_at(which, mesh->starts[1].first) + panel->at.first;
  rdc_add_scaled(panel->order, -1, all->densities + first, exact);
  rdc_add_scaled(panel->order, 1, exact, all->corrections + first);
  own->defects[which] = rdc_largest(panel->order, exact);
  return RDC_OK;
}

rdc_status rdc_fit_densities(rdc_averages *all, const double *p, double *defect) {
  rdc_context *cx = all->mesh->cx;
  const rdc_equation *equation = all->mesh->equation;
  int count = equation->term_count * equation->parts;
  double *sizes = RDC_NEW(cx, double, equation->term_count);
  rdc_projector projector = {.cx = cx};
  RDC_TRY(cx->status);
  for (int t = 0; t < equation->term_count; t++) sizes[t] = largest_density(all, t);
  *defect = 0;
  for (rdc_averaged_panel *own = all->panels; own < all->panels + all->count; own++) {
    rdc_curve *curves;
    if (own->count == 0) continue;
    if (!own->fits) {
      own->fits = RDC_NEW(cx, rdc_fit, count), own->defects = RDC_NEW(cx, double, count);
      own->remainders = RDC_NEW(cx, rdc_remainder, count);
    }
    RDC_TRY(make_curves(all, (int)(own - all->panels), p, &curves));
    for (int k = 0; k < count; k++) {
      int t = k / equation->parts;
      rdc_function *u = equation->terms[t].nonlinearity.part[k % equation->parts];
      if (!u) continue;
      rdc_sampler *density = rdc_compose(cx, u, curves, 1);
      RDC_TRY(cx->status);
      RDC_TRY(fit_density(all, (int)(own - all->panels), k, density, sizes[t], &projector));
      *defect = fmax(*defect, own->defects[k] / sizes[t]);
    }
  }
  return RDC_OK;
}

rdc_remainder rdc_density_remainder(const rdc_equation *equation, const rdc_averaged_panel *panel,
                                    int term) {
  rdc_remainder worse = {.fitted = true};
  for (int part = 0, k = term * equation->parts; part < equation->parts; part++, k++) {
    if (!equation->terms[term].nonlinearity.part[part]) continue;
    if (!panel->remainders[k].fitted) return (rdc_remainder){.bound = INFINITY, .error = INFINITY};
    worse.bound = fmax(worse.bound, panel->remainders[k].bound);
    worse.error = fmax(worse.error, panel->remainders[k].error + panel->defects[k]);
  }
  return worse;
}

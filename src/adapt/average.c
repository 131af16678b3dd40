#include "adapt/average.h"

#include <string.h>

#include "base/slope.h"

enum { BATCH = 128 };

/* The rule on a piece has this many more nodes than the projection of the data needs. */
enum { MORE_NODES = 5 };

/* Of tol: a remainder below this part of the data may count as a residual instead. */
static const double SMALL = 1.0 / 64;

static const rdc_panel *panel_of(const rdc_averages *all, int component, int p) {
  return all->mesh->panels[component / all->mesh->equation->parts * all->count + p];
}

static const rdc_fit *fit_of(const rdc_averages *all, int component) {
  int parts = all->mesh->equation->parts;
  return rdc_fit_of(all->data, component % parts, component / parts);
}

static const double *given_of(const rdc_averages *all, int component, int p) {
  return all->data->given + rdc_at(component % all->mesh->equation->parts, all->mesh->points) +
         panel_of(all, component, p)->at.first;
}

/* A break that the mesh lacks may be one of the nonlinearity's. */
static bool is_wanted(const rdc_averages *all, int p) {
  const rdc_equation *equation = all->mesh->equation;
  bool wanted = false;
  for (int k = 0; k < rdc_components(equation); k++) {
    const rdc_panel *panel = panel_of(all, k, p);
    const rdc_remainder *remainder = rdc_remainder_of(all->data, k % equation->parts, panel);
    if (!remainder->fitted) return false;
    wanted |=
        remainder->bound > SMALL * all->data->tol * rdc_largest(panel->order, given_of(all, k, p));
    wanted |=
        rdc_has_spare_hints(equation) && rdc_piece_at(fit_of(all, k), panel->lo)[1].lo < panel->hi;
  }
  return wanted;
}

/* Returns the highest order of the pieces. */
static int list_edges(const rdc_averages *all, const rdc_panel *panel, double *at, int *count) {
  int order = 0;
  *count = 0;
  for (int k = 0; k < rdc_components(all->mesh->equation); k++)
    for (const rdc_fit_piece *piece = rdc_piece_at(fit_of(all, k), panel->lo);
         piece->lo < panel->hi; piece++) {
      order = rdc_max(order, piece->order);
      if (piece->lo <= panel->lo) continue;
      if (at) at[*count] = piece->lo;
      ++*count;
    }
  return order;
}

static rdc_interval part_between(const rdc_averaged_panel *own, const rdc_panel *panel, int k) {
  if (!own->edges.at) return (rdc_interval){panel->lo, panel->hi};
  return (rdc_interval){k ? own->edges.at[k - 1] : panel->lo,
                        k < own->edges.count ? own->edges.at[k] : panel->hi};
}

static int rule_size(const rdc_panel *panel, rdc_interval part, int order) {
  int for_basis = rdc_order_on_part(panel->order, rdc_width(part) / (panel->hi - panel->lo));
  return rdc_min(RDC_MAX_ORDER, (for_basis + order) / 2 + MORE_NODES);
}

static void add_points(const rdc_averages *all, int p, rdc_interval part, const rdc_rule *rule,
                       int first) {
  rdc_averaged_panel *own = &all->panels[p];
  const rdc_panel *panel = all->mesh->panels[p];
  double t[RDC_MAX_ORDER], width = panel->hi - panel->lo;
  for (int j = 0; j < rule->count; j++) {
    t[j] = rdc_rule_node(rule, j, part.lo, part.hi);
    own->x[first + j] = rdc_domain_x(panel->domain, t[j]);
    own->place[first + j] = (t[j] - panel->lo) / width;
    own->weight[first + j] = rule->weight[j] * rdc_width(part) / width;
  }
  for (int k = 0; k < rdc_components(all->mesh->equation); k++) {
    double *rough = own->rough + rdc_at(k, own->count) + first;
    rdc_sum_piece(fit_of(all, k), rdc_piece_at(fit_of(all, k), part.lo), rule->count, t, rough);
    for (int j = 0; j < rule->count; j++)
      rough[j] -= rdc_basis_value(&panel->gauss.basis, given_of(all, k, p), t[j]);
  }
}

static rdc_status place_rule(const rdc_averages *all, int p, rdc_projector *rules) {
  rdc_context *cx = all->mesh->cx;
  const rdc_equation *equation = all->mesh->equation;
  rdc_averaged_panel *own = &all->panels[p];
  const rdc_panel *panel = all->mesh->panels[p];
  int edges, order = list_edges(all, panel, NULL, &edges), components = rdc_components(equation);
  double *at = rdc_alloc_matrix(cx, 1, (size_t)edges);
  RDC_TRY(cx->status);
  list_edges(all, panel, at, &edges);
  own->edges = (rdc_breaks){rdc_sort_distinct(edges, at), at};
  for (int k = 0; k <= own->edges.count; k++)
    own->count += rule_size(panel, part_between(own, panel, k), order);
  own->x = rdc_alloc_matrix(cx, 3 + (size_t)components, (size_t)own->count);
  own->largest = RDC_NEW(cx, double, rdc_at(equation->term_count, 1 + components));
  RDC_TRY(cx->status);
  own->place = own->x + own->count, own->weight = own->place + own->count;
  own->rough = own->weight + own->count;
  for (int k = 0, first = 0; k <= own->edges.count; k++) {
    const rdc_rule *rule;
    RDC_TRY(rdc_projector_rule(rules, rule_size(panel, part_between(own, panel, k), order), &rule));
    add_points(all, p, part_between(own, panel, k), rule, first);
    first += rule->count;
  }
  return rdc_tick(cx, (double)own->count * components * panel->order);
}

/* `f` has the values of each component at the panel's nodes, `stride` apart. */
static rdc_status project(const rdc_averages *all, int p, rdc_function *u, const double *f,
                          int stride, double *values, double *largest) {
  rdc_context *cx = all->mesh->cx;
  const rdc_averaged_panel *own = &all->panels[p];
  const rdc_basis *basis = &all->mesh->panels[p]->gauss.basis;
  int order = basis->order, components = u->width[0] - 1;
  double *table = rdc_alloc_matrix(cx, BATCH, (size_t)order + (size_t)components + 2);
  RDC_TRY(cx->status);
  double *samples = table + rdc_at(BATCH, order), *arguments = samples + BATCH,
         masses[RDC_MAX_ORDER] = {0};
  rdc_fill(order, 0, values);
  for (int first = 0; first < own->count; first += BATCH) {
    int n = rdc_min(BATCH, own->count - first);
    rdc_fill(n, 1, samples);
    rdc_basis_table(basis, n, own->place + first, samples, table);
    rdc_copy(n, own->x + first, arguments);
    for (int k = 0; k < components; k++)
      for (int i = 0; i < n; i++)
        arguments[rdc_at(1 + k, n) + i] =
            own->rough[rdc_at(k, own->count) + first + i] +
            rdc_dot(order, table + rdc_at(i, order), f + rdc_at(k, stride));
    RDC_TRY(rdc_apply(cx, u, n, arguments, NULL, samples));
    *largest = rdc_worse(*largest, rdc_largest(n, samples));
    for (int i = 0; i < n; i++) {
      rdc_add_scaled(order, own->weight[first + i] * samples[i], table + rdc_at(i, order), values);
      rdc_add_scaled(order, own->weight[first + i], table + rdc_at(i, order), masses);
    }
  }
  for (int j = 0; j < order; j++) values[j] /= masses[j];
  rdc_free(cx, table);
  return rdc_tick(cx, (double)own->count * order);
}

static rdc_status average(const rdc_discrete *discrete, rdc_density_part which, rdc_function *u,
                          const double *arguments, double *values) {
  const rdc_averages *all = discrete->averages;
  const rdc_equation *equation = discrete->equation;
  int n = discrete->starts[1];
  for (int p = 0; p < all->count; p++) {
    int first = all->mesh->panels[p]->at.first;
    if (all->panels[p].count == 0) continue;
    double *largest = rdc_largest_averaged(equation, &all->panels[p], which.term, which.by);
    if (which.part == 0) *largest = 0;
    RDC_TRY(project(all, p, u, arguments + n + first, n, values + first, largest));
  }
  if (which.by >= 0) return RDC_OK;
  size_t at = rdc_at(which.term * equation->parts + which.part, n);
  rdc_add_scaled(n, 1, all->corrections + at, values);
  rdc_copy(n, values, all->densities + at);
  return RDC_OK;
}

rdc_status rdc_average_densities(rdc_collocation *c, rdc_data *data) {
  const rdc_equation *equation = c->equation;
  c->discrete.average = NULL;
  if (rdc_is_linear(equation) || !rdc_may_smooth(equation)) return RDC_OK;
  size_t length = rdc_at(equation->term_count * equation->parts, c->mesh.starts[1].first);
  int count = c->mesh.starts[1].index;
  rdc_averages *all = RDC_NEW(c->cx, rdc_averages, 1);
  RDC_TRY(c->cx->status);
  *all = (rdc_averages){&c->mesh,
                        data,
                        count,
                        RDC_NEW(c->cx, rdc_averaged_panel, count),
                        RDC_NEW(c->cx, double, length),
                        RDC_NEW(c->cx, double, length)};
  RDC_TRY(c->cx->status);
  rdc_projector rules = {.cx = c->cx};
  for (int p = 0; p < count; p++) {
    if (!is_wanted(all, p)) continue;
    RDC_TRY(place_rule(all, p, &rules));
    for (int k = p; k < c->mesh.count; k += count) data->averaged[k] = true;
    c->discrete.average = average, c->discrete.averages = data->averages = all;
  }
  return RDC_OK;
}

rdc_status rdc_bound_averaged_slopes(const rdc_averages *all, const rdc_linearisation **linear) {
  const rdc_discrete *discrete = (*linear)->discrete;
  rdc_linearisation *copy = RDC_NEW(all->mesh->cx, rdc_linearisation, 1);
  double *bounds = rdc_alloc_matrix(all->mesh->cx, 1, discrete->slope_size);
  RDC_TRY(all->mesh->cx->status);
  *copy = **linear, *linear = copy;
  copy->slopes = memcpy(bounds, copy->slopes, discrete->slope_size * sizeof *bounds);
  const rdc_equation *equation = discrete->equation;
  int parts = equation->parts, components = rdc_components(equation);
  for (int p = 0; p < all->count; p++)
    for (int t = 0; t < equation->term_count && all->panels[p].count > 0; t++) {
      const rdc_term *term = &equation->terms[t];
      const rdc_panel *panel = all->mesh->panels[p];
      for (int k = 0; term->nonlinearity.part[0] && k < components * parts; k++)
        rdc_fill(panel->order,
                 rdc_rotation_bound(term) *
                     *rdc_largest_averaged(equation, &all->panels[p], t, k / parts),
                 bounds +
                     rdc_slope_start(discrete, t, k / parts / parts, k % parts, k / parts % parts) +
                     panel->at.first);
    }
  return RDC_OK;
}

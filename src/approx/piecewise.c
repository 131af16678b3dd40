#include "approx/piecewise.h"

#include "base/simd.h"
#include "base/vector.h"

/* The extras: two arrays over the nodes, and three over the panels + 1 edges. */
typedef struct {
  double *place, *barycentric;
  double *edge, *first, *pinned; /* pinned is NaN where the polynomial's value stands */
} layout;

static layout layout_of(const rdc_interpolant *f) {
  double *place = rdc_extras(f), *edge = place + rdc_at(2, f->count);
  return (layout){place, place + f->count, edge, edge + f->panels + 1,
                  edge + rdc_at(2, f->panels + 1)};
}

/* The factor 4 is the reciprocal of the capacity of [0, 1], so that the products end up near 1.
 * On the way there they can leave the range of a double, and so the exponent is kept apart. */
void rdc_barycentric_weights(int order, const double *place, double *barycentric) {
  for (int j = 0; j < order; j++) {
    double product = 1;
    int exponent = 0;
    for (int k = 0; k < order; k++) {
      if (k != j) product *= 4 * (place[j] - place[k]);
      if (k % 32 != 31) continue;
      int more;
      product = frexp(product, &more);
      exponent += more;
    }
    barycentric[j] = ldexp(1 / product, -exponent);
  }
}

RDC_VECTORISED void rdc_panel_bases(const rdc_panel *panel, int count, const double *place,
                                    const double *scale, double *bases) {
  const int order = panel->order;
  const double *nodes = panel->place, *barycentric = panel->barycentric;
  for (int k = 0; k < count; k++) {
    double *basis = bases + rdc_at(k, order), at = place[k], sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int j = 0; j < order; j++) {
      basis[j] = barycentric[j] / (at - nodes[j]);
      sum += basis[j];
    }
    if (!isfinite(sum)) {
      for (int j = 0; j < order; j++) basis[j] = isinf(basis[j]) ? 1 : 0;
      sum = 1;
    }
    double factor = scale[k] / sum;
    RDC_SIMD
    for (int j = 0; j < order; j++) basis[j] *= factor;
  }
}

void rdc_panel_basis(const rdc_panel *panel, double place, double *basis) {
  rdc_panel_bases(panel, 1, &place, &(double){1}, basis);
}

RDC_VECTORISED double rdc_panel_value(const rdc_panel *panel, const double *values, double t) {
  const double place = (t - panel->lo) / (panel->hi - panel->lo);
  const double *nodes = panel->place, *barycentric = panel->barycentric;
  double above = 0, below = 0;
#pragma omp simd reduction(+ : above, below)
  for (int j = 0; j < panel->order; j++) {
    double term = barycentric[j] / (place - nodes[j]);
    above += term * values[j];
    below += term;
  }
  if (isfinite(above / below)) return above / below;
  /* t is a node, or the values are so large that the terms must be scaled first. */
  above = 0;
  for (int j = 0; j < panel->order; j++) {
    if (place == nodes[j]) return values[j];
    above += barycentric[j] / (place - nodes[j]) / below * values[j];
  }
  return above;
}

rdc_status rdc_piecewise_shape(rdc_context *cx, rdc_domain domain, int count,
                               const rdc_panel *panels, const double *nodes,
                               rdc_interpolant **shape) {
  int total = 0;
  for (int k = 0; k < count; k++) total += panels[k].order;
  rdc_interpolant *f = *shape = rdc_interpolant_new(cx, RDC_PIECEWISE, domain, total,
                                                    rdc_at(2, total) + rdc_at(3, count + 1));
  RDC_TRY(cx->status);
  f->panels = count;
  layout own = layout_of(f);
  for (int k = 0, first = 0; k < count; first += panels[k++].order) {
    rdc_copy(panels[k].order, panels[k].place, own.place + first);
    rdc_copy(panels[k].order, panels[k].barycentric, own.barycentric + first);
    own.edge[k] = panels[k].lo;
    own.first[k] = first;
  }
  own.edge[count] = domain.hi;
  own.first[count] = total;
  rdc_fill(count + 1, NAN, own.pinned);
  for (int j = 0; j < total; j++) rdc_nodes(f)[j] = rdc_domain_x(&domain, nodes[j]);
  return RDC_OK;
}

rdc_panel rdc_piecewise_panel(const rdc_interpolant *f, int k, int *first) {
  layout own = layout_of(f);
  *first = (int)own.first[k];
  return (rdc_panel){own.edge[k], own.edge[k + 1], (int)own.first[k + 1] - *first,
                     own.place + *first, own.barycentric + *first};
}

rdc_status rdc_interpolate_pinned(rdc_context *cx, const rdc_interpolant *shape,
                                  const double *values, int length, rdc_interpolant **f) {
  RDC_TRY(rdc_interpolate(cx, shape, values, f));
  if (length > shape->count)
    rdc_copy(length - shape->count, values + shape->count, layout_of(*f).pinned);
  return RDC_OK;
}

static double value_at(const rdc_interpolant *f, double t) {
  layout own = layout_of(f);
  int k = 0, next = f->panels, first;
  while (next - k > 1) {
    int middle = (k + next) / 2;
    *(own.edge[middle] <= t ? &k : &next) = middle;
  }
  if (t == own.edge[k] && !isnan(own.pinned[k])) return own.pinned[k];
  if (t == own.edge[next] && !isnan(own.pinned[next])) return own.pinned[next];
  rdc_panel panel = rdc_piecewise_panel(f, k, &first);
  return rdc_panel_value(&panel, rdc_values(f) + first, t);
}

rdc_status rdc_piecewise_evaluate(rdc_context *cx, const rdc_interpolant *f, int count,
                                  const double *x, double *values) {
  for (int k = 0; k < count; k++) values[k] = value_at(f, rdc_domain_t(&f->domain, x[k]));
  return rdc_tick(cx, (double)count * f->count / f->panels);
}

#include "approx/piecewise.h"

#include "base/simd.h"
#include "base/vector.h"

/* The extras: three arrays over the panels + 1 edges, and two over the nodes. */
typedef struct {
  double *edge_values, *edge, *first;
  double *place, *barycentric;
} piecewise_arrays;

static piecewise_arrays arrays_of(const rdc_interpolant *f) {
  int edges = f->panels + 1;
  double *at = rdc_edge_values(f), *place = at + rdc_at(3, edges);
  return (piecewise_arrays){at, at + edges, at + rdc_at(2, edges), place, place + f->count};
}

/* The factor 4 is the reciprocal of the capacity of [0, 1], so that the products end up near 1.
 * On the way there they can leave the range of a double, and so the exponent is kept apart. */
static void weights_of_many(int order, const double *place, double *barycentric) {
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

/* Those of a panel stay within the range. */
RDC_VECTORISED static void weights_of_few(int order, const double *place, double *barycentric) {
  rdc_fill(order, 1, barycentric);
  for (int k = 0; k < order; k++) {
    double node = place[k], own = barycentric[k];
    RDC_SIMD
    for (int j = 0; j < order; j++) barycentric[j] *= 4 * (place[j] - node);
    barycentric[k] = own;
  }
  RDC_SIMD
  for (int j = 0; j < order; j++) barycentric[j] = 1 / barycentric[j];
}

void rdc_barycentric_weights(int order, const double *place, double *barycentric) {
  (order <= RDC_MAX_ORDER ? weights_of_few : weights_of_many)(order, place, barycentric);
}

/* Divisions set the pace, so two nodes share one. At a node the other of its pair gets NaN. */
RDC_VECTORISED static void tabulate_basis(const rdc_basis *basis, int count, const double *place,
                                          const double *scale, double *table) {
  enum { LANES = 4 }; /* the compiler's own reduction costs as much as the divisions */
  const int order = basis->order;
  const double *nodes = basis->place, *barycentric = basis->barycentric;
  for (int k = 0; k < count; k++) {
    double *row = table + rdc_at(k, order), at = place[k], sums[LANES] = {0}, sum = 0;
    int whole = order / (2 * LANES) * (2 * LANES);
    for (int j = 0; j < whole; j += 2 * LANES) {
      RDC_SIMD
      for (int l = j; l < j + LANES; l++) {
        double first = at - nodes[l], second = at - nodes[l + LANES], both = 1 / (first * second);
        row[l] = barycentric[l] * second * both;
        row[l + LANES] = barycentric[l + LANES] * first * both;
        sums[l - j] += row[l] + row[l + LANES];
      }
    }
    for (int j = whole; j < order; j++) sum += row[j] = barycentric[j] / (at - nodes[j]);
    sum += (sums[0] + sums[2]) + (sums[1] + sums[3]);
    if (!isfinite(sum)) {
      for (int j = 0; j < order; j++) row[j] = isinf(row[j]) ? 1 : 0;
      sum = 1;
    }
    double factor = scale[k] / sum;
    RDC_SIMD
    for (int j = 0; j < order; j++) row[j] *= factor;
  }
}

void rdc_basis_table(const rdc_basis *basis, int count, const double *place, const double *scale,
                     double *table) {
  tabulate_basis(basis, count, place, scale, table);
}

/* At node j, polynomial k has the slope (b[k] / b[j]) / (place[j] - place[k]). It goes on as a sine
 * whose half wave is the gap there. */
RDC_VECTORISED static void raise_to_ripples(const rdc_basis *basis, double *sizes) {
  const int order = basis->order;
  const double *place = basis->place;
  double largest = rdc_largest(order, sizes), weighed[RDC_MAX_ORDER];
  if (order < 2 || !(largest > 0)) return;
  for (int k = 0; k < order; k++) weighed[k] = fabs(basis->barycentric[k]) * (sizes[k] / largest);
  for (int j = 0; j < order; j++) {
    double gap = 2 * j < order ? place[j + 1] - place[j] : place[j] - place[j - 1], slope = 0;
#pragma omp simd reduction(max : slope)
    for (int k = 0; k < order; k++)
      slope = rdc_greater(slope, weighed[k] / rdc_greater(gap, fabs(place[j] - place[k])));
    double amplitude = slope * gap / (M_PI * fabs(basis->barycentric[j]));
    sizes[j] = rdc_greater(sizes[j], largest * rdc_lesser(1, amplitude));
  }
}

void rdc_raise_to_ripples(const rdc_basis *basis, double *sizes) { raise_to_ripples(basis, sizes); }

void rdc_basis_at(const rdc_basis *basis, double place, double *row) {
  rdc_basis_table(basis, 1, &place, &(double){1}, row);
}

RDC_VECTORISED static double basis_value(const rdc_basis *basis, const double *values, double t) {
  const double place = (t - basis->lo) / (basis->hi - basis->lo);
  const double *nodes = basis->place, *barycentric = basis->barycentric;
  double above = 0, below = 0;
#pragma omp simd reduction(+ : above, below)
  for (int j = 0; j < basis->order; j++) {
    double term = barycentric[j] / (place - nodes[j]);
    above += term * values[j];
    below += term;
  }
  if (isfinite(above / below)) return above / below;
  /* t is a node, or the values are so large that the terms must be scaled first. */
  above = 0;
  for (int j = 0; j < basis->order; j++) {
    if (place == nodes[j]) return values[j];
    above += barycentric[j] / (place - nodes[j]) / below * values[j];
  }
  return above;
}

double rdc_basis_value(const rdc_basis *basis, const double *values, double t) {
  return basis_value(basis, values, t);
}

rdc_status rdc_piecewise_new(rdc_context *cx, rdc_domain domain, int panels, int count,
                             rdc_interpolant **shape) {
  rdc_interpolant *f = *shape = rdc_interpolant_new(cx, RDC_PIECEWISE, domain, count,
                                                    rdc_at(2, count) + rdc_at(3, panels + 1));
  RDC_TRY(cx->status);
  f->panels = panels;
  piecewise_arrays own = arrays_of(f);
  own.edge[panels] = domain.hi;
  own.first[panels] = count;
  rdc_fill(panels + 1, NAN, own.edge_values);
  return RDC_OK;
}

void rdc_set_piece(rdc_interpolant *f, int k, int first, rdc_interval range, int order,
                   const double *nodes) {
  piecewise_arrays own = arrays_of(f);
  own.edge[k] = range.lo, own.first[k] = first;
  for (int j = 0; j < order; j++) {
    own.place[first + j] = (nodes[j] - range.lo) / (range.hi - range.lo);
    rdc_nodes(f)[first + j] = rdc_domain_x(&f->domain, nodes[j]);
  }
  rdc_barycentric_weights(order, own.place + first, own.barycentric + first);
}

rdc_status rdc_piecewise_shape(rdc_context *cx, rdc_domain domain, int count,
                               const rdc_basis *bases, const double *nodes,
                               rdc_interpolant **shape) {
  int total = 0;
  for (int k = 0; k < count; k++) total += bases[k].order;
  RDC_TRY(rdc_piecewise_new(cx, domain, count, total, shape));
  piecewise_arrays own = arrays_of(*shape);
  for (int k = 0, first = 0; k < count; first += bases[k++].order) {
    rdc_copy(bases[k].order, bases[k].place, own.place + first);
    rdc_copy(bases[k].order, bases[k].barycentric, own.barycentric + first);
    own.edge[k] = bases[k].lo;
    own.first[k] = first;
  }
  for (int j = 0; j < total; j++) rdc_nodes(*shape)[j] = rdc_domain_x(&domain, nodes[j]);
  return RDC_OK;
}

rdc_basis rdc_piecewise_basis(const rdc_interpolant *f, int k, int *first) {
  piecewise_arrays own = arrays_of(f);
  *first = (int)own.first[k];
  return (rdc_basis){own.edge[k], own.edge[k + 1], (int)own.first[k + 1] - *first,
                     own.place + *first, own.barycentric + *first};
}

int rdc_piecewise_panel_at(const rdc_interpolant *f, double t) {
  return rdc_last_up_to(f->panels, arrays_of(f).edge, t);
}

/* *panel is that of the last point, which the next is often in too. */
static double value_at(const rdc_interpolant *f, double origin, double offset, int *panel) {
  double t = origin + offset;
  piecewise_arrays own = arrays_of(f);
  if (!(t >= own.edge[*panel] && t < own.edge[*panel + 1])) *panel = rdc_piecewise_panel_at(f, t);
  int k = *panel, next = k + 1, first;
  if (t == own.edge[k] && !isnan(own.edge_values[k])) return own.edge_values[k];
  if (t == own.edge[next] && !isnan(own.edge_values[next])) return own.edge_values[next];
  rdc_basis basis = rdc_piecewise_basis(f, k, &first);
  basis.lo -= origin, basis.hi -= origin;
  return rdc_basis_value(&basis, rdc_values(f) + first, offset);
}

/* Half an octave apart: wide enough for noise to matter little, and still all on the tail. */
rdc_tail_law rdc_fit_tail_law(const rdc_interpolant *f, double t) {
  const rdc_domain *domain = &f->domain;
  bool right = t >= domain->core_hi;
  double end = right ? domain->hi : domain->lo, start = right ? domain->core_hi : domain->core_lo;
  double distances[RDC_LAW_POINTS], values[RDC_LAW_POINTS];
  t = nextafter(t, start);
  for (int k = 0; k < RDC_LAW_POINTS; k++) {
    double at = end + (t - end) * exp2(k / 2.0);
    if (fabs(at - end) > fabs(start - end)) return (rdc_tail_law){0};
    distances[k] = (end - start) / rdc_domain_beyond(domain, at);
    values[k] = value_at(f, 0, at, &(int){0});
  }
  return rdc_tail_law_through(rdc_domain_x(domain, t), distances, values);
}

void rdc_piecewise_evaluate(const rdc_interpolant *f, int count, const double *x, double *values) {
  for (int k = 0, panel = 0; k < count; k++) {
    int side = x[k] >= f->domain.core_hi;
    const rdc_tail_law *law = &f->tails[side];
    bool by_law = law->holds && (side ? x[k] > law->from : x[k] < law->from);
    double origin, offset = rdc_domain_t_from(&f->domain, x[k], &origin);
    values[k] = by_law ? rdc_tail_law_value(law, x[k]) : value_at(f, origin, offset, &panel);
  }
}

/* A row of a fine mesh has two segments or so on a panel, which would leave a vector unit idle. So
 * each lane takes a segment, and forms Lagrange's polynomials as approx/basis_sum.c does. */
#include "quad/cubic_rows.h"

#include <string.h>

#include "approx/series.h"
#include "base/simd.h"
#include "kernel/cubics.h"
#include "quad/workspace.h"

enum { BATCH = 16 * RDC_VECTOR_LANES }; /* of segments */

/* Vectors that are taken together, to hide the latency of a product. */
enum { WIDE = 2, GROUP = WIDE * RDC_VECTOR_LANES };

/* The null rules of a smaller one would not exist. */
enum { LEAST_NODES = RDC_TOP_TERMS + 1 };

/* A segment runs from `place` in the panel and from `s` in its cubic, for the two spans. */
typedef struct {
  _Alignas(64) double place[BATCH], place_span[BATCH], s[BATCH], s_span[BATCH];
  double c[RDC_CUBIC_TERMS][BATCH];
  int rows[BATCH], count;
  rdc_quadrature *q;
} batch;

static inline const rdc_vector *lanes_at(const double *column, int first) {
  return (const rdc_vector *)(column + first);
}

/* sums[j] is the mean of the cubic times l_j / b_j, on each of a group of segments. */
RDC_VECTORISED static void sum_group(const batch *own, int first, const rdc_unit_rule *rule,
                                     rdc_vector sums[][WIDE]) {
  const rdc_basis *basis = own->q->workspace->basis;
  const int order = basis->order;
  rdc_vector before[RDC_MAX_ORDER][WIDE], place[WIDE], term[WIDE], product[WIDE];
  memset(sums, 0, (size_t)order * sizeof *sums);
  for (int g = 0; g < rule->size; g++) {
    RDC_UNROLLED for (int v = 0; v < WIDE; v++) {
      rdc_vector s = lanes_at(own->s, first)[v] + lanes_at(own->s_span, first)[v] * rule->place[g];
      term[v] = lanes_at(own->c[RDC_CUBIC_TERMS - 1], first)[v];
      RDC_UNROLLED for (int k = RDC_CUBIC_TERMS - 2; k >= 0; k--) term[v] =
          term[v] * s + lanes_at(own->c[k], first)[v];
      place[v] = 4 * (lanes_at(own->place, first)[v] +
                      lanes_at(own->place_span, first)[v] * rule->place[g]);
      product[v] = (rdc_vector){1, 1, 1, 1};
    }
    for (int j = 0; j < order; j++) {
      double node = 4 * basis->place[j];
      RDC_UNROLLED for (int v = 0; v < WIDE; v++) before[j][v] = product[v],
                                                  product[v] *= place[v] - node;
    }
    RDC_UNROLLED for (int v = 0; v < WIDE; v++) product[v] = (rdc_vector){0} + rule->weight[g];
    for (int j = order - 1; j >= 0; j--) {
      double node = 4 * basis->place[j];
      RDC_UNROLLED for (int v = 0; v < WIDE; v++) sums[j][v] +=
          term[v] * (before[j][v] * product[v]),
          product[v] *= place[v] - node;
    }
  }
}

/* The idle lanes of the last group get empty segments. */
static void pad(batch *own) {
  for (int i = own->count; i % GROUP != 0; i++) {
    own->place[i] = own->place_span[i] = own->s[i] = own->s_span[i] = 0;
    for (int j = 0; j < RDC_CUBIC_TERMS; j++) own->c[j][i] = 0;
  }
}

static rdc_status flush(batch *own) {
  rdc_quadrature *q = own->q;
  const rdc_basis *basis = q->workspace->basis;
  const rdc_moment_table *table = &q->workspace->table;
  int terms = rdc_order_on_part(basis->order, rdc_largest(own->count, own->place_span)) +
              q->kernel->cubics->terms;
  rdc_unit_rule *rule;
  RDC_TRY(rdc_unit_rule_of(q->cx, &q->rules, rdc_max(LEAST_NODES, terms / 2), 0, &rule));
  pad(own);
  for (int first = 0; first < own->count; first += GROUP) {
    rdc_vector sums[RDC_MAX_ORDER][WIDE];
    sum_group(own, first, rule, sums);
    for (int l = 0; l < rdc_min(GROUP, own->count - first); l++) {
      double *moments = table->moments + rdc_at(own->rows[first + l], table->stride);
      double width = own->place_span[first + l] * (basis->hi - basis->lo);
      for (int j = 0; j < basis->order; j++)
        moments[j] += ((double *)sums[j])[l] * basis->barycentric[j] * width;
    }
  }
  double values = (double)own->count * rule->size;
  own->count = 0;
  return rdc_charge(q->cx, true, values);
}

/* The pieces from `first` up to `end` are those that the row at x meets on the subinterval. */
typedef struct {
  double x;
  rdc_interval whole;
  int first, end;
} reach;

/* It is in y and not in y - x, so that a tiny panel keeps its digits. */
static inline rdc_interval segment_of(const rdc_cubics *cubics, const reach *row, int k) {
  const double *edge = cubics->edges.at + k;
  bool last = k + 1 == row->end && k + 2 < cubics->edges.count;
  return rdc_meet((rdc_interval){k == row->first ? -INFINITY : row->x + edge[0],
                                 last ? INFINITY : row->x + edge[1]},
                  row->whole);
}

/* Its error, with the rounding of the basis, which is not corrected here. Or NaN if the cubics are
 * too far from the kernel. */
static double error_of(rdc_quadrature *q, const reach *row, double allowed) {
  const rdc_cubics *cubics = q->kernel->cubics;
  double error = 0, mass = 0;
  for (int k = row->first; k < row->end; k++) {
    double width = rdc_width(segment_of(cubics, row, k));
    error += rdc_times(width, cubics->pieces[k].error), mass += width * cubics->pieces[k].size;
  }
  if (mass > q->largest_term) q->largest_term = mass;
  return error <= allowed ? error + 2 * DBL_EPSILON * mass : NAN;
}

static rdc_status add_row(batch *own, int index, const reach *row) {
  const rdc_cubics *cubics = own->q->kernel->cubics;
  const rdc_basis *basis = own->q->workspace->basis;
  double scale = 1 / (basis->hi - basis->lo);
  for (int k = row->first; k < row->end; k++) {
    rdc_interval part = segment_of(cubics, row, k);
    if (cubics->pieces[k].size == 0 || rdc_width(part) == 0) continue;
    int i = own->count++;
    const double *edge = cubics->edges.at + k, per_half = 2 / (edge[1] - edge[0]);
    own->place[i] = (part.lo - basis->lo) * scale, own->place_span[i] = rdc_width(part) * scale;
    own->s[i] = (part.lo - row->x - edge[0]) * per_half - 1,
    own->s_span[i] = rdc_width(part) * per_half;
    for (int j = 0; j < RDC_CUBIC_TERMS; j++) own->c[j][i] = cubics->pieces[k].c[j];
    own->rows[i] = index;
    if (own->count == BATCH) RDC_TRY(flush(own));
  }
  return RDC_OK;
}

rdc_status rdc_integrate_cubics(rdc_quadrature *q, rdc_subinterval whole, int *count, int *rows) {
  const rdc_kernel *kernel = q->kernel;
  const rdc_moment_table *table = &q->workspace->table;
  rdc_interval core = {kernel->domain.core_lo, kernel->domain.core_hi};
  if (!kernel->cubics || whole.lo < core.lo || whole.hi > core.hi) return RDC_OK;
  const rdc_knots *edges = &kernel->cubics->edges;
  double allowed =
      rdc_allowance(q, (rdc_subinterval){.share = (whole.hi - whole.lo) / kernel->length});
  batch own;
  own.q = q, own.count = 0;
  reach row = {.whole = {whole.lo, whole.hi}};
  int left = 0;
  for (int i = 0; i < *count; i++) {
    int index = rows[i];
    double x = row.x = table->x[index];
    row.first = rdc_max(0, rdc_first_knot_near(edges, whole.lo - x, row.first + 1) - 1);
    row.end = rdc_min(edges->count - 1, rdc_first_knot_near(edges, whole.hi - x, row.end));
    double error = x >= core.lo && x <= core.hi ? error_of(q, &row, allowed) : NAN;
    if (isnan(error)) {
      rows[i] = rows[left], rows[left++] = index;
      continue;
    }
    table->errors[rdc_at(index, table->error_stride)] += error;
    RDC_TRY(add_row(&own, index, &row));
  }
  *count = left;
  return flush(&own);
}

/* A piece is interpolated at Chebyshev's zeros, and the terms beyond the cubic's are its error. Its
 * enclosure vouches for what is between those samples. */
#include "kernel/cubics.h"

enum { POINTS = 2 * RDC_CUBIC_TERMS };

/* From the largest of those terms to their sum with all that follow. */
static const double SAFETY = 8;

/* Of a piece's values: a term that is no more than their rounding. */
static const double ROUNDING = 4 * DBL_EPSILON;

typedef struct {
  rdc_context *cx;
  rdc_sampler *h;
  double chebyshev[POINTS][POINTS]; /* polynomial k at zero j */
  rdc_cubics *all;
} fitter;

static rdc_status is_clear(const fitter *own, rdc_interval range, bool *clear) {
  double margin = RDC_FEW_SPACINGS * rdc_spacing(range.lo, range.hi);
  rdc_box box = {{rdc_point(0), {range.lo + margin, range.hi - margin}},
                 .gap = {0, M_PI / 2 * rdc_width(range) / POINTS}};
  rdc_enclosure e = {.hidden = INFINITY};
  if (rdc_width(box.range[1]) > 0) RDC_TRY(own->h->enclose(own->h, own->cx, &box, &e));
  *clear = e.hidden == 0 && e.switches == RDC_NO_SWITCH && !e.partial &&
           isfinite(rdc_width(e.range)) && !rdc_is_empty(e.range);
  return RDC_OK;
}

static rdc_status fit_piece(const fitter *own, rdc_interval range, rdc_cubic *piece) {
  double y[POINTS], values[POINTS], c[POINTS];
  bool clear;
  piece->error = INFINITY;
  RDC_TRY(is_clear(own, range, &clear));
  if (!clear) return RDC_OK;
  for (int j = 0; j < POINTS; j++)
    y[j] = rdc_middle(range) + rdc_width(range) / 2 * own->chebyshev[1][j];
  RDC_TRY(rdc_sample_grid(own->cx, own->h, (rdc_grid){1, POINTS, &(double){0}, y}, values));
  double size = rdc_largest(POINTS, values), first = *values, dropped = 0;
  if (!isfinite(size)) return RDC_OK;
  for (int j = 0; j < POINTS; j++) values[j] -= first;
  double noise = ROUNDING * size +
                 rdc_largest(POINTS, values) * rdc_spacing(range.lo, range.hi) / rdc_width(range);
  for (int k = 0; k < POINTS; k++) {
    c[k] = rdc_dot(POINTS, own->chebyshev[k], values) * (k ? 2 : 1) / POINTS;
    if (k >= RDC_CUBIC_TERMS || (k > 1 && fabs(c[k]) <= noise))
      dropped = fmax(dropped, fabs(c[k])), c[k] = 0;
    if (c[k] != 0) own->all->terms = rdc_max(own->all->terms, k + 1);
  }
  *piece = (rdc_cubic){{first + (c[0] - c[2]), c[1] - 3 * c[3], 2 * c[2], 4 * c[3]},
                       size,
                       dropped <= noise ? dropped : SAFETY * dropped};
  return RDC_OK;
}

/* The diagonal is an edge too, and the last of a Volterra kernel. */
static rdc_status place_edges(rdc_context *cx, const rdc_kernel *kernel, rdc_knots *edges) {
  double length = kernel->domain.core_hi - kernel->domain.core_lo,
         end = kernel->volterra ? 0 : length;
  double *at = RDC_NEW(cx, double, kernel->oblique.count + 3);
  RDC_TRY(cx->status);
  int count = 3;
  at[0] = -length, at[1] = 0, at[2] = end;
  for (const double *knot = kernel->oblique.at; knot < kernel->oblique.at + kernel->oblique.count;
       knot++)
    if (*knot > -length && *knot < end) at[count++] = *knot;
  *edges = (rdc_knots){.at = at, .count = rdc_sort_distinct(count, at)};
  return RDC_OK;
}

rdc_status rdc_fit_cubics(rdc_context *cx, rdc_kernel *kernel) {
  kernel->cubics = NULL;
  if (!rdc_is_table_of_offsets(kernel) || kernel->singularity) return RDC_OK;
  rdc_knots edges;
  RDC_TRY(place_edges(cx, kernel, &edges));
  fitter own = {cx, kernel->h,
                .all =
                    rdc_alloc(cx, 1, sizeof(rdc_cubics) + (size_t)edges.count * sizeof(rdc_cubic))};
  RDC_TRY(cx->status);
  own.all->edges = edges, own.all->terms = 1;
  for (int k = 0; k < POINTS; k++)
    for (int j = 0; j < POINTS; j++) own.chebyshev[k][j] = cos(M_PI * k * (j + 0.5) / POINTS);
  for (int k = 0; k + 1 < edges.count; k++)
    RDC_TRY(fit_piece(&own, (rdc_interval){edges.at[k], edges.at[k + 1]}, &own.all->pieces[k]));
  kernel->cubics = own.all;
  return RDC_OK;
}

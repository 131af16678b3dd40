/* The distances on each side of the diagonal are divided into octaves, and each octave into equal
 * pieces. A piece that is asked for often gets a Chebyshev series, if that converges to rounding
 * and the formula hides nothing between its points. Everywhere else the formula is called. */
#include "kernel/table.h"

#include "base/vector.h"

/* A singularity on the diagonal is then 33 half-widths from the middle of any piece, so that each
 * term gains a factor of 66, and ten reach rounding. The points are more than the terms, to show
 * it. */
enum { PIECES_PER_OCTAVE = 16, TERMS = 12, DEGREE = 16 };

/* Closer to the diagonal, x - y has too few values for a piece to be asked for often. */
enum { OCTAVES = 44, PIECES = OCTAVES * PIECES_PER_OCTAVE };

/* A series costs about this many values, most of it for the enclosure. */
enum { WORTH_A_SERIES = 128 };

/* Relative to a piece's values: their own rounding, as the error estimate has it. */
static const double ROUNDING = 4 * DBL_EPSILON;

/* A special function may be noisier than that, by as much as its enclosure says and at most this.
 */
static const double SPECIAL_ROUNDING = 32 * DBL_EPSILON;

typedef struct {
  double middle, scale; /* the series is in (x - y - middle) * scale */
  double series[TERMS];
  int requests; /* that the formula has answered, up to WORTH_A_SERIES */
  bool holds;
} piece;

typedef struct {
  rdc_sampler sampler, *formula;
  double length, per_length;
  piece pieces[2][PIECES];
} table;

/* The bits of a double are its octave and then its place in that. NaN has no piece. */
static inline piece *piece_of(table *own, double d) {
  enum { SHIFT = DBL_MANT_DIG - 1 - 4 };
  _Static_assert(PIECES_PER_OCTAVE == 1 << 4, "a piece is found from four bits");
  const union {
    double value;
    int64_t bits;
  } share = {fabs(d) * own->per_length}, one = {1};
  int64_t index = (one.bits >> SHIFT) - 1 - (share.bits >> SHIFT);
  return share.value < 1 && index < PIECES ? &own->pieces[d > 0][index] : NULL;
}

/* The values of x - y in the piece that holds d. */
static rdc_interval range_of(const table *own, double d) {
  double share = fabs(d) * own->per_length, step = ldexp(1, ilogb(share)) / PIECES_PER_OCTAVE;
  double first = floor(share / step) * step, length = copysign(own->length, d);
  return rdc_between(first * length, (first + step) * length);
}

/* By Estrin's scheme, whose products do not wait for each other. The constant comes last, so that
 * it rounds once. */
static inline double value_of(const piece *own, double d) {
  _Static_assert(TERMS == 12, "the scheme is written out");
  const double *c = own->series, s = (d - own->middle) * own->scale, s2 = s * s, s4 = s2 * s2;
  double high = (c[8] + c[9] * s) + (c[10] + c[11] * s) * s2;
  double middle = (c[4] + c[5] * s) + (c[6] + c[7] * s) * s2;
  return c[0] + ((c[1] * s + (c[2] + c[3] * s) * s2) + (middle + high * s4) * s4);
}

/* Of T_k, from the values at Chebyshev's extreme points less that in the middle. */
static double coefficient_of(const double *values, int k) {
  double sum = 0;
  for (int j = 0; j <= DEGREE; j++)
    sum += (j % DEGREE ? 2 : 1) * (values[j] - values[DEGREE / 2]) *
           cos(M_PI * (j * k % (2 * DEGREE)) / DEGREE);
  return sum / (k > 0 ? DEGREE : 2 * DEGREE);
}

/* Sets the series to the first terms of Chebyshev's, in powers. */
static void expand(const double *values, double *series) {
  double t[2][TERMS + 1] = {{1}, {0, 1}}; /* the latest even and odd polynomials */
  for (int k = 0; k < TERMS; k++) {
    double *own = t[k % 2];
    for (int j = 0; k > 1 && j <= k; j++) own[j] = (j > 0 ? 2 * t[!(k % 2)][j - 1] : 0) - own[j];
    rdc_add_scaled(TERMS, coefficient_of(values, k), own, series);
  }
  series[0] += values[DEGREE / 2];
}

static rdc_status make_series(table *own, rdc_context *cx, double d, piece *found) {
  rdc_interval range = range_of(own, d);
  double y[DEGREE + 1], values[DEGREE + 1], half = rdc_width(range) / 2;
  rdc_enclosure e;
  found->middle = rdc_middle(range), found->scale = 1 / half;
  for (int j = 0; j <= DEGREE; j++)
    y[j] = -fmin(range.hi, fmax(range.lo, found->middle + half * cos(M_PI * j / DEGREE)));
  RDC_TRY(rdc_sample_grid(cx, own->formula, (rdc_grid){1, DEGREE + 1, &(double){0}, y}, values));
  expand(values, found->series);
  rdc_box box = {.range = {rdc_point(0), rdc_interval_negate(range)},
                 .gap = {0, M_PI * half / DEGREE}};
  RDC_TRY(own->formula->enclose(own->formula, cx, &box, &e));
  double size = rdc_largest(DEGREE + 1, values), noise = ROUNDING * size;
  if (own->formula->special) noise = fmax(noise, fmin(e.rounding, SPECIAL_ROUNDING * size));
  for (int j = 0; j <= DEGREE; j++)
    if (!(fabs(value_of(found, -y[j]) - values[j]) <= noise)) return RDC_OK;
  found->holds = e.hidden <= noise && e.switches != RDC_SEVERAL_SWITCHES;
  cx->sampled |= found->holds && e.partial;
  return RDC_OK;
}

enum { BATCH = 256 }; /* of points that wait for the formula */

typedef struct {
  int count, tabulated;
  double x[BATCH], y[BATCH], *out[BATCH];
} waiting;

static rdc_status flush(table *own, rdc_context *cx, waiting *rest) {
  double values[BATCH];
  RDC_TRY(rdc_charge(cx, own->formula->metered, rest->tabulated));
  RDC_TRY(rdc_sample(cx, own->formula, rest->count, rest->x, rest->y, values));
  for (int k = 0; k < rest->count; k++) *rest->out[k] = values[k];
  rest->count = rest->tabulated = 0;
  return RDC_OK;
}

static rdc_status leave_to_formula(table *own, rdc_context *cx, double x, double y, double *value,
                                   waiting *rest) {
  piece *found = piece_of(own, x - y);
  if (found && found->requests < WORTH_A_SERIES && ++found->requests == WORTH_A_SERIES)
    RDC_TRY(make_series(own, cx, x - y, found));
  rest->x[rest->count] = x, rest->y[rest->count] = y, rest->out[rest->count++] = value;
  return rest->count == BATCH ? flush(own, cx, rest) : RDC_OK;
}

static inline rdc_status look_up(table *own, rdc_context *cx, double x, double y, double *value,
                                 waiting *rest) {
  const piece *found = piece_of(own, x - y);
  if (!found || !found->holds) return leave_to_formula(own, cx, x, y, value, rest);
  *value = value_of(found, x - y), rest->tabulated++;
  return RDC_OK;
}

static rdc_status sample_points(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                                const double *y, double *values) {
  waiting rest;
  rest.count = rest.tabulated = 0;
  for (int k = 0; k < count; k++)
    RDC_TRY(look_up((table *)self, cx, x[k], y[k], values + k, &rest));
  return flush((table *)self, cx, &rest);
}

static rdc_status sample_grid(rdc_sampler *self, rdc_context *cx, rdc_grid grid, double *values) {
  waiting rest;
  rest.count = rest.tabulated = 0;
  for (int i = 0; i < grid.rows; i++)
    for (int j = 0; j < grid.columns; j++)
      RDC_TRY(look_up((table *)self, cx, grid.x[i], grid.y[j], values++, &rest));
  return flush((table *)self, cx, &rest);
}

static rdc_status enclose(rdc_sampler *self, rdc_context *cx, const rdc_box *box,
                          rdc_enclosure *enclosure) {
  rdc_sampler *formula = ((table *)self)->formula;
  return formula->enclose(formula, cx, box, enclosure);
}

static rdc_status sample_precisely(rdc_sampler *self, rdc_context *cx, rdc_wide x, rdc_wide y,
                                   rdc_bounded *value) {
  return rdc_sample_precisely(cx, ((table *)self)->formula, x, y, value);
}

static rdc_status find_landmarks(rdc_sampler *self, rdc_context *cx, int count, const double *grid,
                                 rdc_landmarks *landmarks) {
  rdc_sampler *formula = ((table *)self)->formula;
  return formula->landmarks(formula, cx, count, grid, landmarks);
}

rdc_status rdc_tabulate_kernel(rdc_context *cx, rdc_kernel *kernel) {
  rdc_sampler *h = kernel->h;
  if (!h->convolution || !(h->loops || h->special) || !rdc_domain_is_finite(&kernel->domain))
    return RDC_OK;
  table *own = RDC_NEW(cx, table, 1);
  RDC_TRY(cx->status);
  own->sampler = (rdc_sampler){.name = h->name,
                               .convolution = true,
                               .points = sample_points,
                               .grid = sample_grid,
                               .enclose = enclose,
                               .precise = sample_precisely,
                               .landmarks = find_landmarks};
  own->formula = h, own->length = kernel->domain.b - kernel->domain.a;
  own->per_length = 1 / own->length;
  kernel->h = &own->sampler;
  return RDC_OK;
}

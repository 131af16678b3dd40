/* A piece is sampled at 9, 17 or 33 nested points, and holds if its series has terms to spare. */
#include "approx/piece.h"

#include "approx/resolution.h"

enum { FEWEST = 9, BATCH = 256 };

/* A kink among few samples may be this many times their misfit. Rounding is as bad at the samples
 * as between them, and needs only the second factor. */
static const double SAFETY = 8, ROUNDING_SAFETY = 2;

/* In the function's own rounding units, and in measurements of its noise: what a misfit may be. */
static const double ROUNDING_UNITS = 8, NOISE_UNITS = 3;

/* Rounding is measured on so many grains, at up to so many places, and may be this much more at
 * others. */
static const double NOISE_SPAN = 4099, SCATTER = 4;
enum { NOISE_PLACES = 2 };

/* A term is dropped if it is within this part of the aim, or this many times the last terms. */
static const double NEGLIGIBLE = 1.0 / 3, PLATEAU = 3;

/* More points are tried only where the terms have fallen by this factor for every eight. */
static const double PROMISING = 1e-3;

/* A search soon gives up beyond so many blind spots. A fit halves this many such ranges, which is
 * enough for a few million items of a table, and then rests on its samples. */
enum { MOST_SPOTS = 512, MOST_SEARCHES = 1 << 13 };

/* Of n samples, the largest is within about the second over sqrt n of the noise's bound, and a term
 * is noise if it is within the first over sqrt n of that. */
static const double TERM_SCATTER = 3.3, BOUND_SCATTER = 2.5;

static const double LARGEST = 1e300; /* a value that is too near overflow to be interpolated */

rdc_status rdc_sample_in_t(const rdc_piece_fitter *own, int count, const double *t,
                           double *values) {
  return rdc_sample_at_t(own->cx, own->asked.f, own->asked.domain, count, t, values);
}

typedef struct {
  int count;
  double place[RDC_SERIES_TERMS], t[RDC_SERIES_TERMS], values[RDC_SERIES_TERMS];
} samples;

/* Brings them up to `count`, which is the next size unless there are none yet. */
static rdc_status add_samples(const rdc_piece_fitter *own, rdc_interval on, int count,
                              samples *at) {
  int step = (RDC_SERIES_TERMS - 1) / (count - 1), stride = at->count ? 2 : 1, fresh = 0;
  double t[RDC_SERIES_TERMS], values[RDC_SERIES_TERMS];
  for (int j = 0; j < count; j++) {
    at->place[j] = own->place[rdc_at(j, step)];
    at->t[j] = on.lo + at->place[j] * (on.hi - on.lo);
  }
  for (int j = stride - 1; j < count; j += stride) t[fresh++] = at->t[j];
  RDC_TRY(rdc_sample_in_t(own, fresh, t, values));
  for (int j = count - 1; j >= 0; j--)
    at->values[j] = j % stride == stride - 1 ? values[j / stride] : at->values[j / 2];
  at->count = count;
  return RDC_OK;
}

static void fit_samples(const samples *at, int order, rdc_series *series) {
  series->order = order;
  rdc_fit_series((rdc_series_samples){at->count, at->place, at->t, at->values}, series);
}

/* A formula rounds its argument as well as its value. */
static void set_tolerances(const rdc_piece_fitter *own, const samples *at, rdc_tried_piece *tried) {
  double least = INFINITY, variation = 0;
  for (int j = 1; j < at->count; j++) {
    least = rdc_lesser(least, rdc_greater(fabs(at->values[j - 1]), fabs(at->values[j])));
    variation += fabs(at->values[j] - at->values[j - 1]);
  }
  tried->size = rdc_largest(at->count, at->values);
  tried->unit = rdc_greater(own->asked.floor, least);
  tried->slope = 2 * variation / rdc_width(tried->series.on);
  double most = own->asked.tol * tried->unit;
  double rounding = ROUNDING_UNITS * DBL_EPSILON * tried->size +
                    rdc_greater(tried->slope, own->slope) * own->grain;
  tried->aim = rdc_greater(RDC_FIT_AIM * most, NOISE_UNITS * own->noise);
  tried->allowed = rdc_greater(tried->aim, rdc_lesser(rounding, most / ROUNDING_SAFETY));
}

/* Terms above the aim are rounding only if they have been level for half the series. Returns how
 * far the last have fallen. */
static double judge(const samples *at, rdc_tried_piece *tried) {
  rdc_series *series = &tried->series;
  int spare = at->count == FEWEST ? FEWEST - RDC_LOW_TERMS : 4, most = at->count - spare;
  fit_samples(at, at->count, series);
  double last = rdc_largest(spare, series->c + most);
  double fall = rdc_largest(2, series->c + at->count - 2) / rdc_largest(most - 1, series->c + 1);
  rdc_chop_series(NEGLIGIBLE * tried->aim, series);
  if (series->order > most) most = at->count / 2 + 1;
  rdc_chop_series(rdc_lesser(PLATEAU * last, tried->allowed), series);
  tried->misfit =
      series->order <= most ? rdc_series_misfit(series, at->count, at->t, at->values) : INFINITY;
  return fall;
}

static rdc_status check_points(const rdc_piece_fitter *own, const rdc_series *series, int count,
                               const double *t, double *misfit) {
  double values[BATCH];
  RDC_TRY(rdc_sample_in_t(own, count, t, values));
  *misfit = rdc_worse(*misfit, rdc_series_misfit(series, count, t, values));
  return RDC_OK;
}

rdc_status rdc_check_gaps(const rdc_piece_fitter *own, const rdc_series *series, double *misfit) {
  if (M_PI_2 * rdc_width(series->on) <= (FEWEST - 1) * own->gap) return RDC_OK;
  int count = (int)ceil(rdc_width(series->on) / own->gap);
  for (int first = 0; first < count; first += BATCH) {
    double t[BATCH];
    int n = rdc_min(BATCH, count - first);
    for (int j = 0; j < n; j++)
      t[j] = series->on.lo + rdc_width(series->on) * (first + j + RDC_OFF_CENTRE) / count;
    RDC_TRY(check_points(own, series, n, t, misfit));
  }
  return RDC_OK;
}

/* A range with too many is searched by halves, for as long as the misfit is within `allowed`. */
static rdc_status check_spots_in(rdc_piece_fitter *own, const rdc_search *search, rdc_box box,
                                 rdc_tried_piece *tried) {
  bool sampled = own->cx->sampled;
  double t[BATCH];
  own->spots.count = 0;
  RDC_TRY(rdc_find_spots(search, box, &own->spots));
  bool halve = own->spots.count > MOST_SPOTS;
  for (int k = 0, count = 0; k < own->spots.count; k++) {
    count += rdc_spot_points(own->spots.at[k], t + count);
    if (k + 1 < own->spots.count && count + RDC_SPOT_GAPS < BATCH) continue;
    RDC_TRY(check_points(own, &tried->series, count, t, &tried->misfit));
    count = 0;
  }
  if (!halve || own->searches > MOST_SEARCHES) return RDC_OK;
  own->cx->sampled = sampled, own->searches++;
  rdc_interval whole = box.range[0];
  for (int side = 0; side < 2 && tried->misfit <= tried->allowed; side++) {
    box.range[0] = rdc_between(rdc_middle(whole), side ? whole.hi : whole.lo);
    RDC_TRY(check_spots_in(own, search, box, tried));
  }
  return RDC_OK;
}

/* The pieces limit this reading, so it leaves the call's allowance to the kernel. */
static rdc_status check_blind_spots(rdc_piece_fitter *own, int samples_taken,
                                    rdc_tried_piece *tried) {
  rdc_context *cx = own->cx;
  rdc_in_t f = rdc_in_t_of(own->asked.f, own->asked.domain);
  if (!rdc_can_search(cx, &f.sampler)) return RDC_OK;
  double reading = cx->reading;
  rdc_box box = {.range = {tried->series.on},
                 .gap = {M_PI_2 * rdc_width(tried->series.on) / (samples_taken - 1)}};
  RDC_TRY(check_spots_in(own, &(rdc_search){cx, &f.sampler, own->asked.domain, tried->aim}, box,
                         tried));
  cx->reading = reading;
  return RDC_OK;
}

/* A misfit above the aim may also be a knot just inside an end, so the rounding is measured. */
static rdc_status confirm_rounding(rdc_piece_fitter *own, rdc_tried_piece *tried) {
  double least = rdc_greater(tried->aim, ROUNDING_UNITS * DBL_EPSILON * tried->size), noise;
  double width = rdc_width(tried->series.on), span = rdc_lesser(NOISE_SPAN * own->grain, width / 2);
  for (int k = 0; k < NOISE_PLACES && tried->misfit > least + SCATTER * own->rounding; k++) {
    double lo = tried->series.on.lo + (width - span) * (k + RDC_OFF_CENTRE) / NOISE_PLACES;
    RDC_TRY(rdc_noise_on(own, (rdc_interval){lo, lo + span}, &noise));
    own->rounding = fmax(own->rounding, noise);
  }
  tried->allowed = rdc_lesser(tried->allowed, least + SCATTER * own->rounding);
  return RDC_OK;
}

static rdc_interval inside(const rdc_piece_fitter *own, double lo, double hi) {
  double inset = rdc_lesser(RDC_INSET * own->grain, (hi - lo) / 4);
  return (rdc_interval){lo + inset, hi - inset};
}

rdc_status rdc_try_piece(rdc_piece_fitter *own, double lo, double hi, rdc_tried_piece *tried) {
  samples at;
  at.count = 0;
  tried->series.on = inside(own, lo, hi), tried->holds = false;
  double promising = PROMISING;
  for (int count = FEWEST; count <= RDC_SERIES_TERMS;
       count = 2 * count - 1, promising *= PROMISING) {
    RDC_TRY(add_samples(own, tried->series.on, count, &at));
    set_tolerances(own, &at, tried);
    if (!(tried->size < LARGEST)) return RDC_OK;
    if (own->order > count && count < RDC_SERIES_TERMS) continue;
    double fall = judge(&at, tried);
    if (tried->misfit <= tried->allowed) break;
    if (fall > promising && !(tried->misfit < INFINITY)) return RDC_OK;
  }
  if (tried->misfit <= tried->allowed) RDC_TRY(confirm_rounding(own, tried));
  if (tried->misfit <= tried->allowed) RDC_TRY(rdc_check_gaps(own, &tried->series, &tried->misfit));
  if (tried->misfit <= tried->allowed) RDC_TRY(check_blind_spots(own, at.count, tried));
  tried->holds = tried->misfit <= tried->allowed;
  tried->error =
      rdc_lesser(SAFETY * tried->misfit, ROUNDING_SAFETY * tried->misfit +
                                             SAFETY * RDC_FIT_AIM * own->asked.tol * tried->unit);
  return RDC_OK;
}

rdc_status rdc_noise_on(rdc_piece_fitter *own, rdc_interval range, double *noise) {
  samples at = {0};
  rdc_series series = {.on = range};
  RDC_TRY(add_samples(own, range, RDC_SERIES_TERMS, &at));
  fit_samples(&at, RDC_SERIES_TERMS / 2, &series);
  *noise = rdc_series_misfit(&series, at.count, at.t, at.values);
  return RDC_OK;
}

rdc_status rdc_smooth_piece(rdc_piece_fitter *own, int count, const double *place,
                            rdc_tried_piece *tried) {
  double t[RDC_MAX_SERIES_SAMPLES], values[RDC_MAX_SERIES_SAMPLES];
  rdc_series *series = &tried->series;
  for (int j = 0; j < count; j++) t[j] = series->on.lo + place[j] * rdc_width(series->on);
  RDC_TRY(rdc_sample_in_t(own, count, t, values));
  series->order = RDC_SERIES_TERMS;
  rdc_fit_series((rdc_series_samples){count, place, t, values}, series);
  rdc_chop_series(TERM_SCATTER / sqrt(count) * rdc_series_misfit(series, count, t, values), series);
  tried->misfit = rdc_series_misfit(series, count, t, values);
  tried->aim = tried->misfit / sqrt(count), tried->allowed = INFINITY;
  RDC_TRY(rdc_check_gaps(own, series, &tried->misfit));
  RDC_TRY(check_blind_spots(own, count, tried));
  tried->error = (1 + BOUND_SCATTER / sqrt(count)) * tried->misfit;
  return RDC_OK;
}

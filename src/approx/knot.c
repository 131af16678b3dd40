/* The function's departure from the piece before a knot is a step, a ramp or a higher power.
 * Bisection finds the start of any of them, and the secant that of a ramp in a few samples. */
#include "approx/knot.h"

#include "base/vector.h"

/* In misfits of the piece, and as a part of its aim: a departure that is none. */
static const double SCATTER = 3, UNSEEN = 1.0 / 64;

/* A secant's sample keeps this part of the way back from its zero, so as to stay on the ramp. It is
 * tried again at once if it gained as much as the second. */
static const double SHORT_OF_ZERO = 1.0 / 256, RAMP_GAIN = 16;

/* A departure that starts gently has been located once it is only this many times what is none. */
static const double JUST_DEPARTED = 4;

/* A compiled function gives the points of so many sections in about the time of one. */
enum { SECTIONS = 16 };

/* Beside 0 the numbers never run out, and a jump is placed to this part of a grain. */
static const double FINEST = 0x1p-20;

static rdc_departure departure_of(const rdc_tried_piece *piece, double t, double value) {
  double noise = SCATTER * piece->misfit + DBL_EPSILON * piece->size;
  return (rdc_departure){t, value - rdc_series_at(&piece->series, t),
                         UNSEEN * piece->aim + noise * rdc_series_growth(&piece->series, t)};
}

rdc_status rdc_departure_at(const rdc_piece_fitter *own, const rdc_tried_piece *piece, double t,
                            rdc_departure *departure) {
  double value;
  RDC_TRY(rdc_sample_in_t(own, 1, &t, &value));
  *departure = departure_of(piece, t, value);
  return RDC_OK;
}

/* NaN unless the departure falls towards the piece. */
static double secant_zero(rdc_departure near, rdc_departure far) {
  double ratio = near.apart / far.apart;
  return ratio > 0 && ratio < 1 ? near.t - (far.t - near.t) * ratio / (1 - ratio) : NAN;
}

typedef struct {
  double good;
  rdc_departure bad, before;
} bracket;

/* The points ascend. */
static rdc_status narrow(const rdc_piece_fitter *own, const rdc_tried_piece *piece, int count,
                         const double *t, bracket *around) {
  double values[SECTIONS];
  if (!(t[0] > around->good && t[count - 1] < around->bad.t)) return RDC_OK;
  RDC_TRY(rdc_sample_in_t(own, count, t, values));
  for (int lo = -1, hi = count; hi - lo > 1;) {
    int k = (lo + hi) / 2;
    rdc_departure here = departure_of(piece, t[k], values[k]);
    if (rdc_has_departed(here))
      around->before = around->bad, around->bad = here, hi = k;
    else
      around->good = t[k], lo = k;
  }
  return RDC_OK;
}

static rdc_status divide(const rdc_piece_fitter *own, const rdc_tried_piece *piece,
                         bracket *around) {
  double t[SECTIONS] = {0}, width = around->bad.t - around->good;
  int parts = own->asked.f->interpreted ? 2 : (int)fmin(SECTIONS, width / own->grain);
  for (int k = 1; k < parts; k++) t[k - 1] = around->good + width * k / parts;
  return narrow(own, piece, parts - 1, t, around);
}

static bool is_located(const rdc_piece_fitter *own, const bracket *around) {
  return around->bad.t - around->good <= 3 * own->grain ||
         fabs(around->bad.apart) <= JUST_DEPARTED * around->bad.allowed;
}

rdc_status rdc_find_knot(const rdc_piece_fitter *own, const rdc_tried_piece *piece,
                         rdc_departure beyond, double expected, double *knot) {
  bracket around = {piece->series.on.hi, beyond, {.apart = NAN}};
  double last_zero = NAN, inset = RDC_INSET * own->grain;
  RDC_TRY(narrow(own, piece, 2, (double[]){expected - inset, expected + inset}, &around));
  for (bool trusted = true; !is_located(own, &around);) {
    rdc_departure bad = around.bad;
    double zero = secant_zero(bad, around.before);
    double doubt = bad.allowed * (bad.t - zero) / fabs(bad.apart);
    if (fabs(zero - last_zero) <= doubt + own->grain && zero >= piece->series.on.hi &&
        zero >= around.good - 2 * doubt - own->grain) {
      *knot = zero;
      return RDC_OK;
    }
    double t = zero + SHORT_OF_ZERO * (bad.t - zero);
    bool secant = trusted && t > around.good && t < bad.t;
    RDC_TRY(secant ? narrow(own, piece, 1, &t, &around) : divide(own, piece, &around));
    trusted = !secant || RAMP_GAIN * fabs(around.bad.apart) < fabs(bad.apart);
    last_zero = secant && around.bad.t < bad.t ? zero : NAN;
  }
  *knot = around.bad.t;
  return RDC_OK;
}

/* The distances of a sample from the two pieces. */
static rdc_status compare(const rdc_piece_fitter *own, const rdc_fit *fit,
                          const rdc_fit_piece *right, double t, double *value, double apart[2]) {
  RDC_TRY(rdc_sample_in_t(own, 1, &t, value));
  for (int side = 0; side < 2; side++) {
    rdc_sum_piece(fit, right - 1 + side, 1, &t, &apart[side]);
    apart[side] = fabs(apart[side] - *value);
  }
  return RDC_OK;
}

/* The edge itself and the number before it are tried first. */
static rdc_status move_to_jump(const rdc_piece_fitter *own, const rdc_fit *fit,
                               rdc_fit_piece *right) {
  double lo = right[-1].on.hi, hi = right->on.lo, t = right->lo, value, apart[2];
  for (int step = 0; t > lo && t < hi && hi - lo > FINEST * own->grain; step++) {
    RDC_TRY(compare(own, fit, right, t, &value, apart));
    bool left = apart[0] < apart[1];
    *(left ? &lo : &hi) = t;
    t = step == 0 ? nextafter(t, left ? hi : lo) : lo + (hi - lo) / 2;
  }
  /* An isolated value is on neither side, and stays at the edge. */
  RDC_TRY(compare(own, fit, right, right->lo, &value, apart));
  if (rdc_lesser(apart[0], apart[1]) <=
      own->asked.tol * right->size + right->error + right[-1].error)
    right->lo = hi;
  return RDC_OK;
}

/* Raises the piece's error to what a sample shows. Sets *apart if that is beyond the tolerance. */
static rdc_status check_end(const rdc_piece_fitter *own, const rdc_fit *fit, rdc_fit_piece *piece,
                            double t, double *apart) {
  double value, fitted;
  RDC_TRY(rdc_sample_in_t(own, 1, &t, &value));
  rdc_sum_piece(fit, piece, 1, &t, &fitted);
  double error = fabs(value - fitted);
  if (error > own->asked.tol / SCATTER * rdc_greater(own->asked.floor, piece->size) + piece->error)
    *apart = value;
  else if (error > piece->error)
    piece->error = error;
  return RDC_OK;
}

rdc_status rdc_settle_edge(const rdc_piece_fitter *own, const rdc_fit *fit, rdc_fit_piece *right) {
  bool has_left = right > fit->pieces && right[-1].order > 0, has_right = right->order > 0;
  if (has_left && has_right) {
    rdc_fit_piece *left = right - 1;
    double sides[2];
    for (int side = 0; side < 2; side++)
      rdc_sum_piece(fit, left + side, 1, &right->lo, &sides[side]);
    right->jump = fabs(sides[1] - sides[0]);
    if (right->jump > left->error + right->error + SCATTER * DBL_EPSILON * right->size)
      RDC_TRY(move_to_jump(own, fit, right));
    RDC_TRY(check_end(own, fit, left, nextafter(right->lo, -INFINITY), &(double){0}));
  }
  if (!has_left && !has_right) return RDC_OK;
  return check_end(own, fit, has_right ? right : right - 1, right->lo, &right->edge_value);
}

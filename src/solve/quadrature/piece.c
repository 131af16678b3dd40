#include "solve/quadrature/piece.h"

#include "base/simd.h"
#include "base/vector.h"

double rdc_narrow_width(rdc_piece piece) { return 4096 * rdc_spacing(piece.lo, piece.hi); }

static bool reaches_infinity(const rdc_quadrature *q, rdc_piece piece) {
  return rdc_domain_reaches_infinity(&q->problem.domain, piece.lo, piece.hi);
}

static bool is_near(rdc_piece piece, double point) {
  double margin = (piece.hi - piece.lo) / 2;
  return piece.lo - point < margin && point - piece.hi < margin;
}

bool rdc_needs_own_cuts(const rdc_quadrature *q, rdc_piece piece, double x) {
  if (q->problem.volterra && x < piece.hi) return true;
  return (q->problem.singularity || reaches_infinity(q, piece)) && is_near(piece, x);
}

/* A whole power is a polynomial, and needs no rule of its own. */
static double fractional(double exponent) {
  return exponent > 0 ? exponent - floor(exponent) : exponent;
}

static bool is_singular_at(const rdc_quadrature *q, double point, double x) {
  return (q->problem.singularity && point == x) || rdc_exponent_at(q, point, NAN) != 0;
}

double rdc_exponent_at(const rdc_quadrature *q, double origin, double x) {
  const rdc_problem *problem = &q->problem;
  return (origin == problem->domain.lo ? fractional(problem->weight.beta) : 0) +
         (origin == problem->domain.hi ? fractional(problem->weight.alpha) : 0) +
         (origin == x && problem->singularity == RDC_POWER ? problem->power : 0);
}

/* A singular point outside the piece must be half its width away. */
static double cut_away_from(rdc_piece piece, double point) {
  if (!is_near(piece, point) || point == piece.lo || point == piece.hi) return NAN;
  double end = point < piece.lo ? piece.lo : piece.hi, cut = end + 2 * (end - point);
  return cut > piece.lo && cut < piece.hi ? cut : NAN;
}

/* A high power is smooth, but it must not change by too many factors of e across the piece. */
static bool is_steep(const rdc_quadrature *q, double exponent, double width, double distance) {
  return exponent > 4 && exponent * width > 8 * fmax(distance, q->length / 32);
}

double rdc_planned_cut(const rdc_quadrature *q, const rdc_panel *panel, rdc_piece piece, double x) {
  const rdc_problem *problem = &q->problem;
  double width = piece.hi - piece.lo, middle = piece.lo + width / 2;
  bool own = rdc_needs_own_cuts(q, piece, x);
  if (own && x > piece.lo && x < piece.hi) return x;
  if (middle <= piece.lo || middle >= piece.hi) return NAN;
  const double points[] = {problem->domain.lo, problem->domain.hi, x};
  for (int k = 0; k < 3; k++) {
    double cut = is_singular_at(q, points[k], x) ? cut_away_from(piece, points[k]) : NAN;
    if (!isnan(cut)) return cut;
  }
  /* The rule for a logarithm has half the degree of a Gauss rule, so it gets a short piece. */
  if (problem->singularity == RDC_LOG && (x == piece.lo || x == piece.hi) &&
      width > (panel->hi - panel->lo) / 3) {
    double cut = x + ((x == piece.lo ? piece.hi : piece.lo) - x) / 3;
    if (cut > piece.lo && cut < piece.hi) return cut;
  }
  bool halve = (is_singular_at(q, piece.lo, x) && is_singular_at(q, piece.hi, x)) ||
               (own && reaches_infinity(q, piece)) ||
               is_steep(q, problem->weight.beta, width, piece.lo - problem->domain.lo) ||
               is_steep(q, problem->weight.alpha, width, problem->domain.hi - piece.hi);
  return halve ? middle : NAN;
}

RDC_VECTORISED static void multiply_by_power(int count, double base, const double *offset,
                                             double power, double *values) {
  if (power == 0) return;
  if (power == 1) {
    RDC_SIMD
    for (int k = 0; k < count; k++) values[k] *= fabs(base + offset[k]);
  } else {
    RDC_SIMD
    for (int k = 0; k < count; k++) values[k] *= pow(fabs(base + offset[k]), power);
  }
}

RDC_VECTORISED static void multiply_by_logarithm(int count, double base, const double *offset,
                                                 double *values) {
  RDC_SIMD
  for (int k = 0; k < count; k++) values[k] *= log(fabs(base + offset[k]));
}

void rdc_weigh_singularity(const rdc_quadrature *q, double origin, double x, int count,
                           const double *offset, double *values) {
  if (q->problem.singularity == RDC_LOG) multiply_by_logarithm(count, origin - x, offset, values);
  if (q->problem.singularity == RDC_POWER && origin != x)
    multiply_by_power(count, origin - x, offset, q->problem.power, values);
}

/* Distances are formed from the offsets, which have all their digits where y has few. */
void rdc_weigh(const rdc_quadrature *q, double origin, double x, int count, const double *offset,
               double *values) {
  const double ends[] = {q->problem.domain.lo, q->problem.domain.hi};
  const double powers[] = {q->problem.weight.beta, q->problem.weight.alpha};
  for (int k = 0; k < 2; k++)
    multiply_by_power(count, origin - ends[k], offset,
                      powers[k] - (origin == ends[k] ? fractional(powers[k]) : 0), values);
  if (!isnan(x)) rdc_weigh_singularity(q, origin, x, count, offset, values);
}

double rdc_probe_distance(rdc_piece piece, double at) {
  return fmax(2 * rdc_spacing(at, at), 0x1p-54 * (piece.hi - piece.lo));
}

/* Half of a rule's degree is for the panel's polynomials, which are of lower degree on a part of
 * it. The widest gap between n Gauss nodes is pi / 2n of the piece. */
static int rule_size(const rdc_quadrature *q, const rdc_panel *panel, rdc_piece piece) {
  double width = piece.hi - piece.lo;
  double for_basis = 4 + panel->order * fmin(1, 2 * sqrt(width / (panel->hi - panel->lo)));
  double for_density = q->max_depth < 0 ? 0 : M_PI / 2 * RDC_SAMPLING_DENSITY * width / q->length;
  double needed = fmax(piece.least_rule, fmax(for_basis, for_density));
  return q->variant + (needed <= RDC_SMALL_RULE    ? RDC_SMALL_RULE
                       : needed <= RDC_MIDDLE_RULE ? RDC_MIDDLE_RULE
                                                   : RDC_LARGE_RULE);
}

static void place_samples(rdc_piece piece, double x, rdc_layout *at) {
  int last = at->count - 1;
  double far = at->span > 0 ? piece.hi : piece.lo;
  double least = nextafter(piece.lo, INFINITY), most = nextafter(piece.hi, -INFINITY);
  if (least > most) least = most = piece.lo == x ? piece.hi : piece.lo;
  at->offset[0] = 0, at->offset[last] = at->span;
  for (int k = 1; k < last; k++) {
    at->offset[k] = at->span * at->rule->place[k - 1];
    at->y[k] = at->origin + at->offset[k];
  }
  double inner = fmin(rdc_probe_distance(piece, at->origin), fabs(at->offset[1]) / 2);
  double outer = fmin(rdc_probe_distance(piece, far), fabs(at->span - at->offset[last - 1]) / 2);
  at->y[0] = at->final ? at->y[1] : at->origin + copysign(inner, at->span);
  at->y[last] = at->final ? at->y[last - 1] : far - copysign(outer, at->span);
  for (int k = 0; k <= last; k++)
    at->y[k] = at->y[k] < least ? least : at->y[k] > most ? most : at->y[k];
}

rdc_status rdc_lay_rule(rdc_quadrature *q, const rdc_panel *panel, rdc_piece piece, double x,
                        rdc_layout *at) {
  double width = piece.hi - piece.lo;
  bool mirrored = is_singular_at(q, piece.hi, x);
  at->origin = mirrored ? piece.hi : piece.lo;
  at->span = mirrored ? -width : width;
  at->narrow = width <= fmax(rdc_narrow_width(piece), 0x1p-60 * (panel->hi - panel->lo));
  at->final = q->max_depth < 0 || reaches_infinity(q, piece);
  double exponent = rdc_exponent_at(q, at->origin, x);
  if (exponent <= -1)
    return rdc_fail(q->cx, RDC_NOT_FINITE,
                    "the weight and the singularity together are not integrable at x = %.16g", x);
  int size = rule_size(q, panel, piece);
  RDC_TRY(rdc_unit_rule_of(q->cx, &q->rules, size, exponent, &at->rule));
  at->count = size + 2;
  place_samples(piece, x, at);

  double scale = (exponent == 0 ? width : pow(width, exponent + 1)) / (exponent + 1);
  for (int k = 0; k < size; k++) at->weight[k] = scale * at->rule->weight[k];
  bool logarithmic = q->problem.singularity == RDC_LOG && at->origin == x;
  rdc_weigh(q, at->origin, logarithmic ? NAN : x, size, at->offset + 1, at->weight);
  if (logarithmic) {
    RDC_TRY(rdc_unit_rule_logarithm(q->cx, at->rule));
    double logarithm = log(width);
    for (int k = 0; k < size; k++) at->weight[k] *= logarithm + at->rule->logarithm[k];
  }
  at->mass = 0;
  for (int k = 0; k < size; k++) at->mass += fabs(at->weight[k]);
  if (isfinite(at->mass)) return RDC_OK;
  return rdc_fail(q->cx, RDC_INVALID, "the weight overflows a double near y = %.16g",
                  rdc_domain_x(&q->problem.domain, at->origin));
}

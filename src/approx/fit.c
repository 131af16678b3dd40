#include "approx/fit.h"

#include "approx/piecewise.h"
#include "approx/resolution.h"

/* A double's whole range takes a few hundred pieces. A function that needs far more is rough. */
enum { MAX_PIECES = 1 << 12 };

/* From the largest error at the points between the nodes to the largest anywhere. */
static const double SAFETY = 4;

/* What is left of a tail when t has too few numbers for a piece; and a value that is too near
 * overflow to be interpolated. */
static const double FARTHEST = 0x1p-36, LARGEST = 1e300;

typedef struct {
  rdc_context *cx;
  rdc_sampler *f;
  const rdc_domain *domain;
  double floor, tol;
  rdc_fit *fit;
  bool failed;
} fitter;

void rdc_place_fit_nodes(double lo, double hi, rdc_fit_nodes *nodes) {
  for (int j = 0; j < RDC_FIT_ORDER; j++) {
    double sine = sin(M_PI * (j + 0.5) / (2 * RDC_FIT_ORDER));
    nodes->t[j] = lo + (hi - lo) * sine * sine;
    nodes->place[j] = (nodes->t[j] - lo) / (hi - lo);
  }
  rdc_barycentric_weights(RDC_FIT_ORDER, nodes->place, nodes->barycentric);
}

/* The error is NaN where f is not finite or overflows. *least is the least |f| that is. */
static rdc_status try_piece(const fitter *own, rdc_interval range, double *error, double *least) {
  enum { ORDER = RDC_FIT_ORDER, POINTS = 2 * ORDER + 1 };
  rdc_fit_nodes nodes;
  double t[POINTS], x[POINTS], values[POINTS];
  rdc_place_fit_nodes(range.lo, range.hi, &nodes);
  rdc_copy(ORDER, nodes.t, t);
  t[ORDER] = nextafter(range.lo, range.hi), t[POINTS - 1] = nextafter(range.hi, range.lo);
  for (int j = 1; j < ORDER; j++) t[ORDER + j] = t[j - 1] + RDC_OFF_CENTRE * (t[j] - t[j - 1]);
  for (int j = 0; j < POINTS; j++) x[j] = rdc_domain_x(own->domain, t[j]);
  RDC_TRY(rdc_sample(own->cx, own->f, POINTS, x, NULL, values));
  rdc_basis basis = {range.lo, range.hi, ORDER, nodes.place, nodes.barycentric};
  *error = rdc_largest(POINTS, values) < LARGEST ? 0 : NAN;
  *least = INFINITY;
  for (int j = 0; j <= ORDER; j++) {
    double near = fmax(own->floor, rdc_largest(2, values + rdc_max(0, rdc_min(j - 1, ORDER - 2))));
    double apart = fabs(values[ORDER + j] - rdc_basis_value(&basis, values, t[ORDER + j]));
    *error = rdc_worse(*error, SAFETY * apart / near);
    *least = fmin(*least, fabs(values[ORDER + j]));
  }
  rdc_in_t mapped = rdc_in_t_of(own->f, own->domain);
  bool clear = true;
  if (*error <= own->tol && rdc_can_search(own->cx, own->f))
    RDC_TRY(rdc_is_clear(
        &(rdc_search){own->cx, &mapped.sampler, own->domain, own->tol * fmax(own->floor, *least)},
        (rdc_box){.range = {range}, .gap = {M_PI / 2 * rdc_width(range) / ORDER}}, &clear));
  if (!clear) *error = INFINITY;
  return RDC_OK;
}

static rdc_status add_pieces(fitter *own, rdc_interval range) {
  const rdc_domain *domain = own->domain;
  rdc_fit *fit = own->fit;
  bool endless = rdc_domain_reaches_infinity(domain, range.lo, range.hi);
  double error, least, middle = rdc_middle(range);
  if (own->failed) return RDC_OK;
  RDC_TRY(try_piece(own, range, &error, &least));
  bool overflows = isnan(error) && least > sqrt(LARGEST) && rdc_domain_beyond(domain, middle) < 1;
  bool done = endless ? rdc_domain_beyond(domain, middle) < FARTHEST || least >= LARGEST
                      : error <= own->tol || (overflows && least >= LARGEST / 16);
  bool sliver = rdc_width(range) <= rdc_sliver_width(rdc_domain_length(domain), middle);
  if (!done && !sliver) {
    RDC_TRY(add_pieces(own, (rdc_interval){range.lo, middle}));
    return add_pieces(own, (rdc_interval){middle, range.hi});
  }
  own->failed = fit->count == MAX_PIECES || !(done || overflows);
  if (own->failed) return RDC_OK;
  if (!endless && !overflows) fit->error = fmax(fit->error, error);
  fit->edges[++fit->count] = range.hi;
  return RDC_OK;
}

rdc_status rdc_fit_function(rdc_context *cx, rdc_sampler *f, const rdc_domain *domain,
                            rdc_interval range, double floor, double tol, rdc_fit *fit) {
  *fit = (rdc_fit){rdc_alloc_matrix(cx, 1, MAX_PIECES + 1), 0, 0};
  RDC_TRY(cx->status);
  fitter own = {cx, f, domain, floor, tol, fit, false};
  fit->edges[0] = range.lo;
  RDC_TRY(add_pieces(&own, range));
  if (own.failed) fit->count = 0;
  return RDC_OK;
}

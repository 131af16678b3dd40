/* Limits on the diagonal are taken by Richardson's extrapolation, from the distances at which it is
 * surest: far out the series has not converged, and close in the formula has lost its digits. That
 * gives more digits than a diagonal model, which must serve a whole stretch. */
#include "kernel/diagonal.h"

#include "approx/resolution.h"

/* The distances fall from an eighth of the core, down to where a quotient has few digits left.
 * Their ratio is not 2, at which rounding errors can repeat from one to the next. The degree gives
 * all the digits from the first few of them, if the kernel is smooth. */
static const double RATIO = 2.03;
enum { FIRST_RUNG = 8, RUNGS = 32, DEGREE = 7 };

/* An extrapolation is compared with this many closer ones, since among so many noisy values two
 * neighbours agree by chance. */
enum { COMPARISONS = 3 };

/* Relative to the kernel: a limit less certain than this does not exist, and a difference between
 * the two sides larger than this may be a jump. */
static const double SIGNIFICANT = 1e-6;

/* A limit of 0 has no relative accuracy. It must be this sure beside the kernel farther out, or
 * elsewhere on the diagonal. */
static const double VANISHING = 1e-12;

/* A jump is the same, to within JUMP_CHANGE, from two distances that are far apart and both too
 * small for a continuous kernel to change over. They are fractions of the core. */
static const double INNER = 1e-12, OUTER_OVER_INNER = 256, JUMP_CHANGE = 0.01;

/* One bad point of the diagonal does no harm to an integral, so two among these must be. */
enum { PROBES = 7, BAD_PROBES = 2 };

typedef struct {
  double value, error;
} limit;

/* Neville's scheme. It leaves in h[k] the value at 0 of the polynomial through rungs k to k +
 * DEGREE. */
static limit extrapolate(const double *d, double *h, double elsewhere) {
  double change[RUNGS], size = rdc_worse(rdc_largest(DEGREE, h), elsewhere), relative = SIGNIFICANT;
  for (int degree = 1; degree <= DEGREE; degree++)
    for (int k = 0; k + degree < RUNGS; k++) {
      change[k] = (h[k + 1] - h[k]) * d[k + degree] / (d[k] - d[k + degree]);
      h[k] = h[k + 1] + change[k];
    }
  limit best = {NAN, INFINITY}, zero = best;
  for (int k = 0; k + DEGREE + COMPARISONS < RUNGS; k++) {
    limit own = {h[k], 0};
    for (int j = 1; j <= COMPARISONS; j++) own.error = rdc_worse(own.error, fabs(h[k + j] - h[k]));
    own.error += fabs(change[k]);
    if (own.error < relative * fabs(own.value)) best = own, relative = own.error / fabs(own.value);
    if (own.error <= fmin(zero.error, VANISHING * size)) zero = own;
  }
  return isnan(best.value) ? zero : best;
}

/* Beside an end the kernel may vary on the distance from that, which no rung resolves. A formula
 * can be read far closer, at two distances that must agree. */
static rdc_status read_limit(rdc_context *cx, const rdc_kernel *kernel, double x, limit *found) {
  enum { CLOSEST = -56, FARTHER = -48 };
  double room = fmin(x - kernel->domain.a, kernel->domain.b - x);
  rdc_bounded h[2];
  if (!kernel->formula->precise || !isfinite(room)) return RDC_OK;
  for (int k = 0; k < 2; k++)
    RDC_TRY(rdc_sample_precisely(cx, kernel->formula, rdc_widen(x),
                                 rdc_exact_sum(x, ldexp(room, k ? FARTHER : CLOSEST)), &h[k]));
  double error = fabs(h[1].value.hi - h[0].value.hi) + h[1].error;
  if (error < SIGNIFICANT * fabs(h[1].value.hi)) *found = (limit){h[1].value.hi, error};
  return RDC_OK;
}

/* Its value is NaN if there is none. */
static rdc_status find_limit(rdc_context *cx, const rdc_diagonal *own, double x, limit *found) {
  const rdc_domain *domain = &own->kernel->domain;
  double reach = (domain->core_hi - domain->core_lo) / FIRST_RUNG, y[RUNGS], d[RUNGS], h[RUNGS];
  if (x + reach >= domain->b) reach = -reach;
  for (int k = 0; k < RUNGS; k++) {
    y[k] = x + reach;
    d[k] = y[k] - x;
    reach /= RATIO;
  }
  RDC_TRY(rdc_sample_grid(cx, own->beside, (rdc_grid){1, RUNGS, &x, y}, h));
  *found = extrapolate(d, h, own->size);
  return isnan(found->value) ? read_limit(cx, own->kernel, x, found) : RDC_OK;
}

static rdc_status sample_diagonal(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                                  const double *y, double *values) {
  rdc_diagonal *own = (rdc_diagonal *)self;
  (void)x;
  RDC_TRY(rdc_sample(cx, own->kernel->formula, count, y, y, values));
  for (int k = 0; k < count; k++) {
    limit found;
    if (isfinite(values[k])) continue;
    RDC_TRY(find_limit(cx, own, y[k], &found));
    if (isnan(found.value)) continue;
    values[k] = found.value;
    own->error = fmax(own->error, found.error), own->size = fmax(own->size, fabs(found.value));
  }
  return RDC_OK;
}

static rdc_status enclose_diagonal(rdc_sampler *self, rdc_context *cx, const rdc_box *box,
                                   rdc_enclosure *enclosure) {
  rdc_sampler *h = ((rdc_diagonal *)self)->kernel->h;
  rdc_box along = {{box->range[1], box->range[1]}, {box->gap[1]}, .tied = true, .tie = {1, 1}};
  return h->enclose(h, cx, &along, enclosure);
}

rdc_diagonal rdc_diagonal_of(const rdc_kernel *kernel, rdc_sampler *beside) {
  return (rdc_diagonal){{.name = "the kernel on its diagonal",
                         .points = sample_diagonal,
                         .enclose = kernel->h->enclose ? enclose_diagonal : NULL},
                        kernel,
                        beside,
                        0,
                        0};
}

static rdc_status jumps_at(rdc_context *cx, const rdc_kernel *kernel, double x, bool *jumps) {
  const rdc_domain *domain = &kernel->domain;
  double near =
      fmax(INNER * (domain->core_hi - domain->core_lo), RDC_FEW_SPACINGS * rdc_spacing(x, x));
  double far = OUTER_OVER_INNER * near, h[4];
  const double y[] = {x - far, x + far, x - near, x + near};
  RDC_TRY(rdc_sample_grid(cx, kernel->h, (rdc_grid){1, 4, &x, y}, h));
  double outer = h[1] - h[0], inner = h[3] - h[2];
  *jumps = fabs(inner) > SIGNIFICANT * rdc_largest(4, h) &&
           fabs(inner - outer) < JUMP_CHANGE * fabs(inner);
  return RDC_OK;
}

rdc_status rdc_require_trace(rdc_context *cx, rdc_diagonal diagonal) {
  const rdc_kernel *kernel = diagonal.kernel;
  const rdc_domain *domain = &kernel->domain;
  double x[PROBES], h[PROBES];
  int bad = 0;
  bool jumped = false;
  for (int k = 0; k < PROBES; k++)
    x[k] = domain->core_lo + (domain->core_hi - domain->core_lo) * (k + RDC_OFF_CENTRE) / PROBES;
  rdc_fill(PROBES, INFINITY, h);
  if (!kernel->singularity) RDC_TRY(rdc_sample(cx, &diagonal.sampler, PROBES, x, x, h));
  for (int k = 0; k < PROBES; k++) {
    bool jumps = false;
    if (isfinite(h[k])) RDC_TRY(jumps_at(cx, kernel, x[k], &jumps));
    if (jumps) h[k] = NAN, jumped = true;
    bad += !isfinite(h[k]);
  }
  if (bad < BAD_PROBES) return RDC_OK;
  return rdc_fail(cx, RDC_INVALID,
                  "the determinant does not exist: the kernel is infinite on the diagonal, or "
                  "jumps or has no limit there (x = y = %.9g)%s",
                  x[rdc_first_not_finite(PROBES, h)],
                  jumped ? "; it may jump only if the whole operator is Volterra" : "");
}

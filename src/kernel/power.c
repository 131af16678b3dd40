/* The exponent is log2 h(2d) / h(d), at distances that only precise values can reach. The product
 * of the two factors is the formula whatever exponent is taken, so a poor one costs only time. */
#include "kernel/power.h"

#include "base/vector.h"
#include "kernel/amended.h"

/* As powers of two of the core: the distances to try, for a formula that keeps its digits and for
 * those that cancel more and more. The exponent is checked this many octaves farther out. */
static const int LEVELS[] = {-200, -64, -42, -32};
enum { CHECK_OCTAVES = 4 };

/* The relative error that a value may have, and how far two exponents may then differ. A logarithm
 * among the factors makes them differ by more. */
static const double ENOUGH = 0x1p-26, AGREEMENT = 1e-5;

/* An exponent that is a simple fraction to within its own error, or this, is that fraction. */
static const double DENOMINATOR = 3000, ROUNDING = 1e-11;

/* Gauss rules take a power this near a whole one in their stride. */
static const double NEARLY_WHOLE = 0.02;

/* The formula over |x - y|^power. */
typedef struct {
  rdc_amended base;
  double power;
  double nearest, middle; /* the distance at which the limit is taken; that of the core */
} regular_part;

static rdc_status sample_precisely(rdc_sampler *self, rdc_context *cx, rdc_wide x, rdc_wide y,
                                   rdc_bounded *h) {
  const regular_part *own = (regular_part *)self;
  if (x.hi == y.hi && x.lo == y.lo) {
    bool moves_x = x.hi < own->middle;
    *(moves_x ? &x : &y) = rdc_wide_add(x, rdc_widen(moves_x ? own->nearest : -own->nearest));
  }
  RDC_TRY(rdc_sample_precisely(cx, own->base.formula, x, y, h));
  double factor = pow(fabs(rdc_wide_subtract(x, y).hi), -own->power);
  *h = (rdc_bounded){rdc_widen(factor * h->value.hi), factor * h->error};
  return RDC_OK;
}

static rdc_status divide_row(rdc_amended *self, rdc_context *cx, double x, int count,
                             const double *y, double *values) {
  regular_part *own = (regular_part *)self;
  rdc_multiply_by_power(count, -x, y, -own->power, values);
  for (int k = 0; k < count; k++) {
    rdc_bounded limit;
    if (y[k] != x) continue;
    RDC_TRY(sample_precisely(&own->base.sampler, cx, rdc_widen(x), rdc_widen(x), &limit));
    values[k] = limit.value.hi;
  }
  return RDC_OK;
}

/* What hides is scaled at the far side of the box, since it is the integral that counts. */
static rdc_status enclose(rdc_sampler *self, rdc_context *cx, const rdc_box *box,
                          rdc_enclosure *enclosure) {
  const regular_part *own = (regular_part *)self;
  RDC_TRY(own->base.formula->enclose(own->base.formula, cx, box, enclosure));
  if (rdc_is_empty(enclosure->range)) return RDC_OK;
  rdc_interval d =
      rdc_interval_abs(rdc_interval_add(box->range[0], rdc_interval_negate(box->range[1])));
  double near = pow(d.lo, -own->power), far = pow(d.hi, -own->power);
  enclosure->range = rdc_interval_multiply(enclosure->range, rdc_between(near, far));
  enclosure->hidden = rdc_times(enclosure->hidden, far);
  enclosure->rounding = rdc_times(enclosure->rounding, far);
  return RDC_OK;
}

/* At the signed distance d from the row. It is NaN without the digits. */
static rdc_status exponent_at(rdc_context *cx, rdc_sampler *formula, double x, double d,
                              double *exponent) {
  rdc_bounded h[2];
  for (int k = 0; k < 2; k++)
    RDC_TRY(rdc_sample_precisely(cx, formula, rdc_widen(x), rdc_exact_sum(x, ldexp(d, k)), &h[k]));
  bool sure = h[0].error <= ENOUGH * fabs(h[0].value.hi);
  *exponent = !sure ? NAN : h[0].value.hi == 0 ? 0 : log2(h[1].value.hi / h[0].value.hi);
  return RDC_OK;
}

/* A positive power would take a trace for infinite, and only a Volterra kernel has none to take. */
static bool is_useful(const rdc_kernel *kernel, double power) {
  return power > -1 && fabs(power - round(power)) > NEARLY_WHOLE * (power > -0.5) &&
         power < (kernel->volterra ? 2 : 0);
}

/* Leaves the power 0 unless all the rows agree on one. */
static rdc_status read_side(rdc_context *cx, const rdc_domain *domain, const rdc_kernel *kernel,
                            double direction, regular_part *own) {
  double length = domain->core_hi - domain->core_lo, power = NAN, other;
  for (size_t k = 0; k < sizeof LEVELS / sizeof *LEVELS && isnan(power); k++) {
    own->nearest = ldexp(length, LEVELS[k]);
    RDC_TRY(exponent_at(cx, own->base.formula, rdc_probe_row(domain, 0), direction * own->nearest,
                        &power));
  }
  if (!is_useful(kernel, power)) return RDC_OK;
  for (int k = 0; k < RDC_PROBE_ROWS; k++) {
    RDC_TRY(exponent_at(cx, own->base.formula, rdc_probe_row(domain, k),
                        ldexp(direction * own->nearest, CHECK_OCTAVES), &other));
    if (!(fabs(other - power) < AGREEMENT)) return RDC_OK;
  }
  double simple = round(DENOMINATOR * power) / DENOMINATOR;
  own->power = fabs(simple - power) <= 2 * fabs(other - power) + ROUNDING ? simple : power;
  return RDC_OK;
}

rdc_status rdc_declare_power(rdc_context *cx, const rdc_domain *domain, rdc_kernel *kernel) {
  if (kernel->singularity || !kernel->formula->precise) return RDC_OK;
  regular_part own = {rdc_amended_of(kernel->formula, divide_row),
                      .middle = rdc_middle((rdc_interval){domain->core_lo, domain->core_hi})};
  own.base.sampler.enclose = enclose, own.base.sampler.precise = sample_precisely;
  own.base.sampler.convolution = kernel->formula->convolution;
  own.base.sampler.special = kernel->formula->special;
  RDC_TRY(read_side(cx, domain, kernel, -1, &own));
  if (own.power == 0 && !kernel->volterra) RDC_TRY(read_side(cx, domain, kernel, 1, &own));
  if (!is_useful(kernel, own.power)) return RDC_OK;
  regular_part *part = RDC_NEW(cx, regular_part, 1);
  RDC_TRY(cx->status);
  *part = own;
  kernel->formula = &part->base.sampler;
  kernel->singularity = RDC_POWER, kernel->power = own.power;
  return RDC_OK;
}

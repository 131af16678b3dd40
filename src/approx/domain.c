#include "approx/domain.h"

#include "base/vector.h"

rdc_domain rdc_domain_of(double a, double b, int count, const double *breaks) {
  if (isfinite(a) && isfinite(b)) return (rdc_domain){a, b, a, b, a, b, 0};
  double first = count ? breaks[0] : isfinite(b) ? b : 0;
  double last = count ? breaks[count - 1] : isfinite(a) ? a : 0;
  if (isfinite(a)) first = a;
  if (isfinite(b)) last = b;
  /* Nothing is known of the data's length scale, so it is taken to be 1 unless the numbers given
   * suggest more. */
  double margin = fmax(fmax(4, last - first), 0x1p-10 * fmax(fabs(first), fabs(last)));
  rdc_domain domain = {a, b, a, b, a, b, 0};
  /* A tail keeps clear of t = 0, where many numbers t would stand for one x. */
  if (isinf(a)) {
    domain.core_lo = first > margin && first < 3 * margin ? 0 : first - margin;
    domain.lo = domain.core_lo - margin;
  }
  if (isinf(b)) {
    domain.core_hi = last < -margin && last > -3 * margin ? 0 : last + margin;
    domain.hi = domain.core_hi + margin;
  }
  return domain;
}

bool rdc_domain_is_finite(const rdc_domain *domain) {
  return isfinite(domain->a) && isfinite(domain->b);
}

rdc_domain rdc_domain_pinched(double a, double b, int count, const double *breaks, int pinch) {
  double margin = (b - a) / 256 / pinch;
  double first = fmin(a + margin, count ? breaks[0] : b);
  double last = fmax(b - margin, count ? breaks[count - 1] : a);
  return (rdc_domain){a,    b,    first - pinch * (first - a), last + pinch * (b - last), first,
                      last, pinch};
}

bool rdc_domain_is_plain(const rdc_domain *domain) {
  return domain->lo == domain->core_lo && domain->hi == domain->core_hi;
}

bool rdc_domain_reaches_infinity(const rdc_domain *domain, double lo, double hi) {
  return (hi == domain->hi && isinf(domain->b)) || (lo == domain->lo && isinf(domain->a));
}

/* The tail that holds a point outside the core: it runs from `start` to `end` in t, and to `last`
 * in x. */
typedef struct {
  double start, end, last;
} tail;

static bool find_tail(const rdc_domain *domain, double point, tail *found) {
  if (point > domain->core_hi && domain->hi > domain->core_hi)
    *found = (tail){domain->core_hi, domain->hi, domain->b};
  else if (point < domain->core_lo && domain->lo < domain->core_lo)
    *found = (tail){domain->core_lo, domain->lo, domain->a};
  else
    return false;
  return true;
}

/* From 1 at the core to 0 at the end. */
static double remaining(tail on, double t) { return fabs((on.end - t) / (on.end - on.start)); }

double rdc_domain_nearness(const rdc_domain *domain, double t) {
  tail on;
  return !domain->pinch && find_tail(domain, t, &on) ? remaining(on, t) : 1;
}

double rdc_domain_x(const rdc_domain *domain, double t) {
  tail on;
  if (!find_tail(domain, t, &on)) return t;
  if (domain->pinch) return on.last - (on.last - on.start) * pow(remaining(on, t), domain->pinch);
  return on.start + (t - on.start) / remaining(on, t);
}

double rdc_domain_t(const rdc_domain *domain, double x) {
  tail on;
  if (!find_tail(domain, x, &on)) return x;
  double reach = on.end - on.start;
  if (domain->pinch)
    return on.end - reach * pow((on.last - x) / (on.last - on.start), 1.0 / domain->pinch);
  return on.end - reach * (reach / (reach + (x - on.start)));
}

/* The stretch between two points of one tail, or of the core. */
static double stretch_within(const rdc_domain *domain, double t, double tau) {
  tail on;
  if (!find_tail(domain, t, &on) && !find_tail(domain, tau, &on)) return 1;
  double r = remaining(on, t), rho = remaining(on, tau), sum = 0, power = 1;
  if (!domain->pinch) return 1 / (r * rho);
  for (int k = 0; k < domain->pinch; k++, power *= rho) sum = sum * r + power;
  return sum * (on.last - on.start) / (on.end - on.start);
}

double rdc_domain_stretch(const rdc_domain *domain, double t, double tau) {
  if (t == tau) return stretch_within(domain, t, t);
  double lo = fmin(t, tau), hi = fmax(t, tau), length = 0;
  const double marks[] = {lo, fmin(fmax(domain->core_lo, lo), hi),
                          fmin(fmax(domain->core_hi, lo), hi), hi};
  for (int k = 0; k < 3; k++)
    if (marks[k + 1] > marks[k])
      length += (marks[k + 1] - marks[k]) * stretch_within(domain, marks[k], marks[k + 1]);
  return length / (hi - lo);
}

double rdc_domain_share(const rdc_domain *domain, double lo, double hi) {
  if (!rdc_domain_is_finite(domain)) return (hi - lo) / (domain->hi - domain->lo);
  return (hi - lo) * rdc_domain_stretch(domain, lo, hi) / (domain->b - domain->a);
}

bool rdc_domain_admit(const rdc_domain *domain, double *x) {
  double slack = 4 * rdc_spacing(domain->lo, domain->hi);
  if (!(*x >= domain->a - slack && *x <= domain->b + slack)) return false;
  *x = fmin(fmax(*x, domain->a), domain->b);
  return true;
}

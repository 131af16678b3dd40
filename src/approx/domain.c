#include "approx/domain.h"

#include "base/vector.h"

rdc_domain rdc_domain_of(double a, double b, int count, const double *breaks) {
  if (isfinite(a) && isfinite(b)) return (rdc_domain){a, b, a, b, a, b};
  double first = count ? breaks[0] : isfinite(b) ? b : 0;
  double last = count ? breaks[count - 1] : isfinite(a) ? a : 0;
  if (isfinite(a)) first = a;
  if (isfinite(b)) last = b;
  /* Nothing is known of the data's length scale, so it is taken to be 1 unless the numbers given
   * suggest more. */
  double margin = fmax(fmax(4, last - first), 0x1p-10 * fmax(fabs(first), fabs(last)));
  return (rdc_domain){a,
                      b,
                      isfinite(a) ? a : first - 2 * margin,
                      isfinite(b) ? b : last + 2 * margin,
                      isfinite(a) ? a : first - margin,
                      isfinite(b) ? b : last + margin};
}

bool rdc_domain_is_finite(const rdc_domain *domain) {
  return isfinite(domain->a) && isfinite(domain->b);
}

/* The tail that holds a point outside the core: it runs from `start` to `end` in t. */
typedef struct {
  double start, end;
} tail;

static bool find_tail(const rdc_domain *domain, double point, tail *found) {
  if (point > domain->core_hi && isinf(domain->b))
    *found = (tail){domain->core_hi, domain->hi};
  else if (point < domain->core_lo && isinf(domain->a))
    *found = (tail){domain->core_lo, domain->lo};
  else
    return false;
  return true;
}

double rdc_domain_x(const rdc_domain *domain, double t) {
  tail on;
  if (!find_tail(domain, t, &on)) return t;
  return on.start + (t - on.start) * fabs((on.end - on.start) / (on.end - t));
}

double rdc_domain_t(const rdc_domain *domain, double x) {
  tail on;
  if (!find_tail(domain, x, &on)) return x;
  double reach = on.end - on.start;
  return on.end - reach * (reach / (reach + (x - on.start)));
}

double rdc_domain_slope(const rdc_domain *domain, double t) {
  tail on;
  if (!find_tail(domain, t, &on)) return 1;
  double stretch = (on.end - on.start) / (on.end - t);
  return stretch * stretch;
}

bool rdc_domain_admit(const rdc_domain *domain, double *x) {
  double slack = 4 * rdc_spacing(domain->lo, domain->hi);
  if (!(*x >= domain->a - slack && *x <= domain->b + slack)) return false;
  *x = fmin(fmax(*x, domain->a), domain->b);
  return true;
}

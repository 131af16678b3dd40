/* The interval of a function or an equation, and the finite coordinate t that covers it.
 *
 * On the core, which is as a rule all of a finite domain, t is x itself. Beyond it lie the tails,
 * each of a length `reach` in t.
 *
 * An infinite tail has the rational map: at distance d from the core, x is at distance
 * reach d / (reach - d). A finite tail has a graded map: the distance of x from the end goes as
 * that of t to the power `grading`, so that t can stand for points far nearer to the end than x has
 * numbers for. */
#ifndef RDC_APPROX_DOMAIN_H
#define RDC_APPROX_DOMAIN_H

#include <stdbool.h>

#include "base/sampler.h"
#include "base/wide.h"

typedef struct {
  double a, b;             /* in x; either may be infinite */
  double lo, hi;           /* in t */
  double core_lo, core_hi; /* in both */
  int grading;             /* or 0 */
} rdc_domain;

/* Points where the data jump or kink: ascending, distinct, and inside the core. */
typedef struct {
  int count;
  const double *at;
} rdc_breaks;

/* This leaves the map of an infinite domain room beyond it. */
static const double RDC_FARTHEST_BREAK = 1e200;

/* The core of an infinite domain holds its finite end and the breaks. */
rdc_domain rdc_domain_of(double a, double b, rdc_breaks breaks);

/* The same with a core from `first` to `last`, for data on this scale, which is 0 if unknown. */
rdc_domain rdc_domain_around(double a, double b, double first, double last, double scale);

/* A finite domain with a graded map at the ends (0 left, 1 right) that are chosen. */
rdc_domain rdc_domain_graded(double a, double b, rdc_breaks breaks, int grading,
                             const bool chosen[2]);

bool rdc_domain_equals(const rdc_domain *a, const rdc_domain *b); /* in their maps */
bool rdc_domain_is_finite(const rdc_domain *domain);
bool rdc_domain_is_plain(const rdc_domain *domain); /* t is x throughout */
bool rdc_domain_reaches_infinity(const rdc_domain *domain, double lo, double hi); /* in t */
double rdc_domain_x(const rdc_domain *domain, double t);
rdc_wide rdc_domain_wide_x(const rdc_domain *domain, double t); /* but for a graded map */
double rdc_domain_t(const rdc_domain *domain, double x);

/* The same as t - *origin. On an infinite tail that is its end, so that t keeps its digits. */
double rdc_domain_t_from(const rdc_domain *domain, double x, double *origin);

/* In x. */
static inline rdc_interval rdc_domain_range(const rdc_domain *domain) {
  return (rdc_interval){domain->a, domain->b};
}

/* In t. */
static inline double rdc_domain_length(const rdc_domain *domain) { return domain->hi - domain->lo; }

/* The values of a function of x at some points t. */
rdc_status rdc_sample_at_t(rdc_context *cx, rdc_sampler *f, const rdc_domain *domain, int count,
                           const double *t, double *values);

/* The t in one domain of a t in another. It loses no digit if they have the same map. */
double rdc_domain_convert(const rdc_domain *from, const rdc_domain *to, double t);

/* The fraction of an infinite tail that lies beyond t, and 1 elsewhere. Below RDC_FAR_OUT, x is
 * more than three times `reach` from the core. */
double rdc_domain_beyond(const rdc_domain *domain, double t);
static const double RDC_FAR_OUT = 0.25;

/* (x(t) - x(tau)) / (t - tau) without cancellation; dx / dt where the two are equal. */
double rdc_domain_slope(const rdc_domain *domain, double t, double tau);

/* The fraction of the domain between lo and hi, which are in t. It is measured in x, unless the
 * domain is infinite. */
double rdc_domain_share(const rdc_domain *domain, double lo, double hi);

/* Whether *x is in the domain. A point a few ulps outside counts as the end, and is moved there. */
bool rdc_domain_admit(const rdc_domain *domain, double *x);

#endif

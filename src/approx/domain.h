/* The interval of a function or an equation, and the finite coordinate t that covers it.
 *
 * On the core, which is as a rule all of a finite domain, t is x itself. Beyond it an infinite tail
 * is folded into a length `reach`: at distance d from the core, x is at distance
 * reach d / (reach - d). A finite tail is pinched: the distance of x from the end goes as that of t
 * to the power `pinch`, so that t can stand for points far nearer to it than x has numbers for. */
#ifndef RDC_APPROX_DOMAIN_H
#define RDC_APPROX_DOMAIN_H

#include <stdbool.h>

typedef struct {
  double a, b;             /* in x; either may be infinite */
  double lo, hi;           /* in t */
  double core_lo, core_hi; /* in both */
  int pinch;               /* or 0 */
} rdc_domain;

/* The core of an infinite domain holds its finite end and the `count` ascending `breaks`. */
rdc_domain rdc_domain_of(double a, double b, int count, const double *breaks);

/* A finite domain with both ends pinched. Its core holds the breaks. */
rdc_domain rdc_domain_pinched(double a, double b, int count, const double *breaks, int pinch);

bool rdc_domain_is_finite(const rdc_domain *domain);
bool rdc_domain_is_plain(const rdc_domain *domain); /* t is x throughout */
bool rdc_domain_reaches_infinity(const rdc_domain *domain, double lo, double hi); /* in t */
double rdc_domain_x(const rdc_domain *domain, double t);
double rdc_domain_t(const rdc_domain *domain, double x);

/* The fraction of an infinite tail that lies beyond t, and 1 elsewhere. Below RDC_FAR, x is more
 * than three times `reach` from the core. */
double rdc_domain_nearness(const rdc_domain *domain, double t);
#define RDC_FAR 0.25

/* (x(t) - x(tau)) / (t - tau) without cancellation; dx / dt where the two are equal. */
double rdc_domain_stretch(const rdc_domain *domain, double t, double tau);

/* The fraction of the domain between lo and hi, which are in t. It is measured in x, unless the
 * domain is infinite. */
double rdc_domain_share(const rdc_domain *domain, double lo, double hi);

/* Whether *x is in the domain. A point a few ulps outside counts as the end, and is moved there. */
bool rdc_domain_admit(const rdc_domain *domain, double *x);

#endif

/* How finely adaptive work looks at a domain. The manual promises these figures. */
#ifndef RDC_APPROX_RESOLUTION_H
#define RDC_APPROX_RESOLUTION_H

#include "base/vector.h"

/* No gap between samples, in x or in y, is as wide as the domain over this. So a feature that
 * covers a hundredth of it holds a sample. */
enum { RDC_SAMPLING_DENSITY = 101 };

/* The density in y for a formula that is known to hide nothing from it: that of the largest rule on
 * the whole domain. */
enum { RDC_SPARSE_DENSITY = 43 };

/* The density of test points for an equation that is known to hide nothing from it: that of one in
 * each gap between the nodes of a first mesh. */
enum { RDC_SPARSE_TESTS = 20 };

/* A test point may be half a gap from a peak, and must see enough of it for the safety factors of
 * adapt/residual.c. So to an enclosure the gap counts as this much wider than it is. */
static const double RDC_TEST_GAP_SAFETY = 2;

/* A sliver is the stretch beside a jump or a singular point in which nothing is promised. It is
 * this fraction of the domain, but never so few spacings that it could not hold a panel. */
static const double RDC_SLIVER = 1e-13, RDC_SLIVER_SPACINGS = 512;

static inline double rdc_sliver_width(double length, double at) {
  return fmax(RDC_SLIVER * length, RDC_SLIVER_SPACINGS * rdc_spacing(at, at));
}

/* As a fraction of the domain: to the heuristics, a feature narrower than this is a point. A smooth
 * one is then cut at as a jump would be, which does no harm. */
static const double RDC_POINT_WIDTH = 1e-9;

/* A place within an interval that is no simple fraction of it, where data tend to have features. */
static const double RDC_OFF_CENTRE = 0.4142;

#endif

/* Adaptive quadrature of the moments of a kernel against the polynomials of one panel,
 *
 *     m_ij = int_panel h(x_i, y) s(x_i - y) w(y) l_j(y) dy,
 *
 * for many rows x_i at once. RC, the adaptive method, residuals and integrals all come through
 * here. Rows share their samples until one of them needs a split of its own. Each row gets an error
 * estimate and not a failure, so that the caller can weigh it by the size of the solution.
 *
 * Every point is in the coordinate t of approx/domain.h. */
#ifndef RDC_SOLVE_QUADRATURE_QUADRATURE_H
#define RDC_SOLVE_QUADRATURE_QUADRATURE_H

#include "approx/piecewise.h"
#include "solve/problem.h"
#include "solve/quadrature/roughness.h"
#include "solve/quadrature/unit_rule.h"

/* No gap between samples, in x or in y, is as wide as the domain over this. */
enum { RDC_SAMPLING_DENSITY = 101 };

/* Of the domain: the width beside a jump or a singular point in which nothing is promised. */
#define RDC_SLIVER 1e-13

/* That width at a point, where the numbers may be too sparse for it. */
double rdc_sliver_width(double length, double at);

enum { RDC_MAX_ORDER = 64, RDC_MAX_ADAPTIVE_EXPONENT = 500, RDC_SIGHTINGS = 64 };

#define RDC_CANCELLATION_ADVICE \
  "if its formula cancels beside the diagonal, rewrite it, as 2 sin(d/2)^2 for 1 - cos(d)"

/* A point (x, y) where something was met. */
typedef struct {
  bool met;
  double x, y;
} rdc_sighting;

typedef struct {
  rdc_context *cx;
  rdc_problem problem; /* folded */
  double length;

  /* The caller sets these. A row's error may be `absolute`, plus `relative` times its terms. */
  double absolute, relative;
  double
      negligible; /* replaces `absolute` on wide pieces, whose error it would grossly overstate */
  int max_depth;  /* of bisections that find no feature; below 0, nothing is subdivided */
  int variant;    /* 0 or 1: two families of rules with no node in common */

  /* Why errors may exceed what was asked. */
  rdc_sighting truncated, noisy, overflown, divergent, singular;

  double largest_term;
  rdc_unit_rule *rules;
  rdc_spot *cuts; /* ascending: the breaks, and the jumps that several rows have shown */
  size_t cut_count, cut_capacity;
  rdc_sighting jumps[RDC_SIGHTINGS]; /* the latest that one row has shown */
  int jump_count;
  struct rdc_bench *bench;
} rdc_quadrature;

/* Starts with no tolerance and no limit of depth. */
rdc_status rdc_quadrature_init(rdc_context *cx, const rdc_problem *problem, rdc_quadrature *q);

/* Row i is at x[i]. Its moments begin at moments[i * stride], and its error, which bounds that of
 * the integral of a function no larger than 1, is errors[i * error_stride]. */
typedef struct {
  const double *x;
  double *moments, *errors;
  int stride, error_stride;
} rdc_rows;

/* Sets the moments and errors of `count` rows: those listed in `index`, or the first if it is NULL.
 * The panel's order is 1 or a multiple of 8. */
rdc_status rdc_moments(rdc_quadrature *q, const rdc_panel *panel, rdc_rows rows, int count,
                       const int *index);

/* A panel with Gauss-Legendre nodes, and the arrays that it points into. */
typedef struct {
  rdc_panel panel;
  double nodes[RDC_MAX_ORDER], place[RDC_MAX_ORDER], barycentric[RDC_MAX_ORDER];
} rdc_gauss_panel;

rdc_status rdc_gauss_panel_init(rdc_quadrature *q, double lo, double hi, int order,
                                rdc_gauss_panel *own);

/* Writes, as part of a sentence, why the errors exceed what was asked. */
void rdc_quadrature_explain(const rdc_quadrature *q, char *text, size_t size);

#endif

/* A piece of a panel, and a rule laid on it. This is the part of the quadrature that needs no
 * sample: the weight and a declared singularity are known in closed form. */
#ifndef RDC_SOLVE_QUADRATURE_PIECE_H
#define RDC_SOLVE_QUADRATURE_PIECE_H

#include "solve/quadrature/quadrature.h"

enum { RDC_SMALL_RULE = 20, RDC_MIDDLE_RULE = 36, RDC_LARGE_RULE = 68 };

typedef struct {
  double lo, hi;
  double share;    /* of the tolerance */
  int least_rule;  /* the fewest nodes worth trying */
  int depth, skip; /* bisections made, and bisections to make before sampling */
  bool suspect[2]; /* whether a feature is known to be at each end */
} rdc_piece;

/* Sample k is meant to be at origin + offset[k], and is taken at y[k], the nearest number inside
 * the piece. The origin is the end that has a singular factor, if one has. */
typedef struct {
  rdc_unit_rule *rule;
  double origin, span; /* span is negative when the origin is the right end */
  int count;           /* of samples */
  double y[RDC_MAX_SAMPLES], offset[RDC_MAX_SAMPLES];
  double weight[RDC_MAX_SAMPLES], mass; /* of the nodes, which are samples 1 to count - 2 */
  bool narrow;                          /* too few numbers are left to subdivide */
  bool final; /* it reaches infinity or belongs to a draft: no probes, and no subdivision */
} rdc_layout;

/* The width here at which a rule's outermost node is only a few numbers from the end. */
double rdc_narrow_width(rdc_piece piece);

/* Whether the row at x needs this piece cut to suit itself. */
bool rdc_needs_own_cuts(const rdc_quadrature *q, rdc_piece piece, double x);

/* In these two, x is the only row, or NaN for rows that need no cuts of their own. */

/* Where the piece must be cut before any rule can suit it, or NaN. */
double rdc_planned_cut(const rdc_quadrature *q, const rdc_panel *panel, rdc_piece piece, double x);
rdc_status rdc_lay_rule(rdc_quadrature *q, const rdc_panel *panel, rdc_piece piece, double x,
                        rdc_layout *at);

/* The power of |y - origin| that the weight and the singularity have at the origin, less any whole
 * part. rdc_weigh multiplies by all the rest of them at y = origin + offset[k]. */
double rdc_exponent_at(const rdc_quadrature *q, double origin, double x);
void rdc_weigh(const rdc_quadrature *q, double origin, double x, int count, const double *offset,
               double *values);

/* Multiplies by the declared singularity alone, at a row x that is not the origin. */
void rdc_weigh_singularity(const rdc_quadrature *q, double origin, double x, int count,
                           const double *offset, double *values);

/* How far from a point the kernel is looked at, to see it just beside that point. */
double rdc_probe_distance(rdc_piece piece, double at);

#endif

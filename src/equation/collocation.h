/* The integral operator on a mesh, known by what it does:
 *
 *     (A v)_i = sum_terms int k(x_i, y) v(y) dy,
 *
 * at the mesh's points x_i, for a density v that is a polynomial on each panel. How its entries are
 * held is known only to assembly.c and block.c. */
#ifndef RDC_EQUATION_COLLOCATION_H
#define RDC_EQUATION_COLLOCATION_H

#include "equation/discrete.h"
#include "equation/mesh.h"
#include "quad/quadrature.h"

typedef struct {
  rdc_context *cx;
  const rdc_equation *equation;
  rdc_mesh mesh;
  rdc_tolerance tolerance; /* for the moments that are computed next */
  rdc_discrete discrete;   /* the equation at the nodes, once assembled */
  double work;             /* of the linear algebra so far; a factorisation counts as size^3 */

  rdc_quadrature *quadratures; /* one for each term */
  struct rdc_block *blocks;
} rdc_collocation;

static inline bool rdc_is_draft(const rdc_collocation *c) {
  return c->tolerance.max_depth == RDC_ONE_RULE;
}

/* assembly.c */

/* The equation's kernels must be prepared. The mesh has `least` nodes or more. */
rdc_status rdc_collocation_init(rdc_context *cx, const rdc_equation *equation, int least,
                                rdc_tolerance tolerance, rdc_collocation *c);

/* Brings the operator up to date with the mesh, computing only the moments that are missing. */
rdc_status rdc_collocation_assemble(rdc_collocation *c);

/* The most nodes that the budget allows one mesh. */
double rdc_affordable_size(const rdc_context *cx);

/* Discards all the moments. */
void rdc_collocation_forget(rdc_collocation *c);

/* Discards those in the rows of a panel whose errors exceed `threshold` on a density as large as
 * `size`. Returns the largest of these errors for a density of 1, or 0 if there are none. */
double rdc_collocation_discard(rdc_collocation *c, const rdc_panel *rows, const double *size,
                               double threshold);

/* out[k * count + i] += (A v_k)(t[i]), for `densities` vectors v and any points of one unknown. It
 * is NaN where the kernel is not finite. *error grows by that on a density as large as `size`. */
rdc_status rdc_collocation_apply_at(rdc_collocation *c, int unknown, int count, const double *t,
                                    int densities, const double *v, const double *size, double *out,
                                    double *error);

/* block.c. Each of these adds to `out`, which is over all the points unless it says not. A
 * `size` is a density of magnitudes. */

rdc_status rdc_collocation_apply(const rdc_collocation *c, int count, const double *v, double *out);

/* |A| size, at the nodes and if asked at the test points. */
void rdc_collocation_bound(const rdc_collocation *c, const double *size, bool tests, double *out);

/* |A|^T weights, from the nodes to a density. */
void rdc_collocation_bound_transposed(const rdc_collocation *c, const double *weights, double *out);

/* What the errors of the quadrature, and of the kernels' diagonal models, can do to A v. */
void rdc_collocation_quadrature_error(const rdc_collocation *c, const double *size, double *out);
void rdc_collocation_model_error(const rdc_collocation *c, const double *size, double *out);

/* The most that the quadrature over one panel can do at a point outside it. */
double rdc_collocation_error_from(const rdc_collocation *c, const rdc_panel *panel,
                                  const double *size);

/* The sums of the magnitudes in the rows of the nodes, in a new array; or NULL. */
double *rdc_collocation_row_norms(const rdc_collocation *c);

/* A term's operator from some of its unknown's nodes to some of its equation's, in scratch memory.
 * Both are counted from the first of that unknown. */
rdc_status rdc_collocation_window(const rdc_collocation *c, int term, int row, int rows, int column,
                                  int columns, const rdc_operator **op);

#endif

/* How a term's matrix is held: as a tree of rectangles, from a span of its unknown's panels to a
 * span of its equation's. On a small mesh the root is the only one, and is dense.
 *
 * A *dense* tile has the rows of its nodes and then those of its test points. A *far* tile is a
 * quadrature rule of its own, whose few nodes y_s are a skeleton of the kernel there:
 *
 *     int k(x, y) v(y) dy = sum_s k(x, y_s) (M v)_s.
 *
 * A *Toeplitz* tile is a dense one of a convolution on panels that are all alike. Each panel's rows
 * are those of the last, shifted. So it keeps just those, continued to the right, and one more for
 * the panel's left edge. */
#ifndef RDC_EQUATION_TILE_H
#define RDC_EQUATION_TILE_H

#include "base/vector.h"
#include "equation/span.h"
#include "quad/quadrature.h"

typedef enum {
  RDC_ZERO_TILE,
  RDC_DENSE_TILE,
  RDC_TOEPLITZ_TILE,
  RDC_FAR_TILE,
  RDC_SPLIT_TILE
} rdc_tile_kind;

typedef struct rdc_tile rdc_tile;
struct rdc_tile {
  rdc_tile_kind kind;
  rdc_span rows, columns;
  rdc_tile *parts[4]; /* of a split one; some may be NULL */
  int refused_rank;   /* the kernel there was found to have more; or 0 */
  bool vanishes;      /* of a zero one: the kernel is that all over it, and not only unread */

  /* The arrays are in one kept block, which begins with the moments. */
  rdc_matrix moments; /* a row for each point, or M */
  double *errors; /* one for each panel: in each row, or in any. NaN marks what must be computed */

  /* Of a Toeplitz tile, whose errors are for any row. */
  int order;      /* of its panels */
  rdc_range band; /* the columns of `moments` outside which they are 0 */

  /* Of a far tile. */
  rdc_matrix values; /* k(x, y_s) at the nodes, with a row for each s */
  double *noise;     /* for each panel: an error that is independent of the others' */
  double *y;         /* the y_s, and then those of the checks in quad/skeleton.h */
  double *checks;    /* for each check: its weights for the y_s, and the most that it may miss by */
};

static inline int rdc_tile_points(const rdc_tile *tile) {
  return rdc_span_nodes(&tile->rows) + rdc_range_size(rdc_span_points(&tile->rows, true));
}

/* The tile's row at one of the mesh's points. */
static inline int rdc_tile_row(const rdc_tile *tile, bool tests, int point) {
  return point - rdc_span_points(&tile->rows, tests).first + tests * rdc_span_nodes(&tile->rows);
}

/* The test points of each of its panels. */
static inline int rdc_toeplitz_tests(const rdc_tile *tile) {
  return tile->moments.rows - tile->order - 1;
}

/* Row i of its panel p, which is counted from its first. */
static inline const double *rdc_toeplitz_row(const rdc_tile *tile, int p, int i) {
  return tile->moments.at + rdc_at(i, tile->moments.stride) +
         rdc_at(rdc_span_panels(&tile->rows) - 1 - p, tile->order);
}

/* The moments of one of the rows of a dense or a Toeplitz tile. */
static inline const double *rdc_moments_of_row(const rdc_tile *tile, int i) {
  if (tile->kind == RDC_DENSE_TILE) return tile->moments.at + rdc_at(i, tile->moments.stride);
  int nodes = rdc_span_nodes(&tile->rows), tests = rdc_toeplitz_tests(tile);
  return i < nodes ? rdc_toeplitz_row(tile, i / tile->order, i % tile->order)
                   : rdc_toeplitz_row(tile, (i - nodes) / tests, tile->order + (i - nodes) % tests);
}

/* Where panel k of a tile's columns begins among them. */
static inline int rdc_tile_column(const rdc_mesh *mesh, const rdc_tile *tile, int k) {
  return mesh->panels[tile->columns.first.index + k]->at.first - tile->columns.first.first;
}

static inline const rdc_panel *rdc_tile_panel(const rdc_mesh *mesh, const rdc_tile *tile, int k) {
  return rdc_span_panel(mesh, &tile->columns, k);
}

/* The largest of some magnitudes over a tile's columns, on panel k of them. */
static inline double rdc_size_on(const rdc_mesh *mesh, const rdc_tile *tile, int k,
                                 const double *size) {
  return rdc_largest(rdc_tile_panel(mesh, tile, k)->order, size + rdc_tile_column(mesh, tile, k));
}

/* The window is among the mesh's points: its rows are all nodes, or all test points. The
 * second leaves out the far tiles, whose values there would take too much memory; see far.h. */
rdc_status rdc_add_tile_window(rdc_context *cx, const rdc_tile *tile, bool tests,
                               const rdc_window *window);

/* These two take ranges of the mesh's nodes. Row i of the entries is added from out[i * stride] on.
 */
bool rdc_tile_is_zero(const rdc_tile *tile, rdc_range rows, rdc_range columns);
void rdc_add_tile_entries(const rdc_tile *tile, rdc_range rows, rdc_range columns, double *out,
                          int stride);

/* Adds a value at each of its rows, to a vector over all the mesh's points. */
void rdc_add_to_rows(const rdc_tile *tile, double value, double *out);

/* The rest are for a tile that is not split. They add to `out`, which is over all the mesh's
 * points, as `weights` is; `size` is over the tile's columns. */

/* |A| size, or more. */
void rdc_tile_bound(const rdc_mesh *mesh, const rdc_tile *tile, bool tests, const double *size,
                    double *out);

/* |A|^T weights, or more, from the nodes to `out` over the tile's columns. */
void rdc_tile_bound_transposed(const rdc_tile *tile, const double *weights, double *out);

/* What the errors of the moments can do, and what their noise is likely to. */
void rdc_tile_error(const rdc_mesh *mesh, const rdc_tile *tile, const double *size, double *out);
void rdc_tile_noise(const rdc_mesh *mesh, const rdc_tile *tile, const double *size, double *out);

/* The errors in any row of a Toeplitz tile's panel p, counted from its first: one for each panel of
 * its columns. */
static inline const double *rdc_toeplitz_errors(const rdc_tile *tile, int p) {
  return tile->errors + (rdc_span_panels(&tile->rows) - 1 - p);
}

/* What the errors can do in any row of a far tile. */
double rdc_far_error(const rdc_mesh *mesh, const rdc_tile *tile, const double *size);

/* With all its parts. It may be NULL. */
void rdc_free_tile(rdc_context *cx, rdc_tile *tile);

#endif

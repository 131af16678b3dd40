/* A rectangle is zero if the term reads none of it, and far if the kernel has a skeleton there.
 * Otherwise it is split, until it is small enough to be dense. So no rule says what is near: a
 * smooth kernel may be a single far tile, a ridge leaves dense ones along its course, and a chirp
 * leaves nothing else. A table of x - y has no skeleton either, but on even panels it repeats. */
#include "equation/tiling.h"

#include "equation/far.h"
#include "equation/toeplitz.h"

/* A side is split alone if it is this many times as wide as the other. */
static const double OBLONG = 2;

typedef struct {
  rdc_collocation *c;
  rdc_block *block;
  const rdc_readings *at;
  bool compressed;
} tiler;

rdc_rows rdc_rows_of_tile(const rdc_tile *tile, bool tests) {
  int skipped = tests * rdc_span_nodes(&tile->rows);
  return (rdc_rows){rdc_span_points(&tile->rows, tests), &tile->columns, tests,
                    tile->moments.at + rdc_at(skipped, tile->moments.stride),
                    tile->errors + rdc_at(skipped, rdc_span_panels(&tile->columns))};
}

static bool holds(rdc_interval outer, rdc_interval inner) {
  return outer.lo <= inner.lo && inner.hi <= outer.hi;
}

static bool holds_tile(const rdc_tile *outer, const rdc_tile *inner) {
  return outer && holds(outer->rows.t, inner->rows.t) && holds(outer->columns.t, inner->columns.t);
}

/* The smallest of the old tiles that holds a new one. */
static rdc_tile **narrow_down(rdc_tile **old, const rdc_tile *tile) {
  for (int k = 0; *old && k < 4; k++)
    if (holds_tile((*old)->parts[k], tile)) return narrow_down(&(*old)->parts[k], tile);
  return old;
}

static bool is_unchanged(const rdc_mesh *mesh, const rdc_span *span) {
  for (int k = span->first.index; k < span->end.index; k++)
    if (mesh->panels[k]->was.index < 0) return false;
  return true;
}

static bool was_in(const rdc_panel *panel, const rdc_span *old) {
  return panel->was.index >= old->first.index && panel->was.index < old->end.index;
}

static void carry_row(const rdc_mesh *mesh, const rdc_tile *old, int was, rdc_tile *tile, int i) {
  const double *from = old->moments.at + rdc_at(was, old->moments.stride);
  double *to = tile->moments.at + rdc_at(i, tile->moments.stride);
  int panels = rdc_span_panels(&tile->columns);
  for (int k = 0; k < panels; k++) {
    const rdc_panel *panel = rdc_tile_panel(mesh, tile, k);
    if (!was_in(panel, &old->columns)) continue;
    tile->errors[rdc_at(i, panels) + k] =
        old->errors[rdc_at(was, rdc_span_panels(&old->columns)) +
                    (panel->was.index - old->columns.first.index)];
    rdc_copy(panel->order, from + (panel->was.first - old->columns.first.first),
             to + rdc_tile_column(mesh, tile, k));
  }
}

/* A refinement keeps the moments whose row and panel both remain. */
static void carry_over(const rdc_mesh *mesh, const rdc_tile *old, rdc_tile *tile) {
  if (!old || rdc_width(rdc_meet(old->rows.t, tile->rows.t)) == 0 ||
      rdc_width(rdc_meet(old->columns.t, tile->columns.t)) == 0)
    return;
  for (int k = 0; k < 4; k++) carry_over(mesh, old->parts[k], tile);
  for (int p = tile->rows.first.index; old->kind == RDC_DENSE_TILE && p < tile->rows.end.index;
       p++) {
    const rdc_panel *panel = mesh->panels[p];
    for (int tests = 0; tests < 2 && was_in(panel, &old->rows); tests++) {
      int was = rdc_tile_row(old, tests, tests ? panel->was.first_test : panel->was.first);
      int now = rdc_tile_row(tile, tests, tests ? panel->at.first_test : panel->at.first);
      for (int j = 0; j < (tests ? rdc_tests_in(mesh, panel) : panel->order); j++)
        carry_row(mesh, old, was + j, tile, now + j);
    }
  }
}

static rdc_status make_dense(const tiler *own, const rdc_tile *old, rdc_tile *tile) {
  rdc_context *cx = own->c->cx;
  int rows = rdc_tile_points(tile), columns = rdc_span_nodes(&tile->columns);
  int panels = rdc_span_panels(&tile->columns);
  double *room = rdc_keep(cx, rdc_alloc_matrix(cx, (size_t)rows, (size_t)columns + (size_t)panels));
  RDC_TRY(cx->status);
  tile->kind = RDC_DENSE_TILE;
  tile->moments = (rdc_matrix){room, rows, columns, columns};
  tile->errors = room + rdc_at(rows, columns);
  for (int i = 0; i < rows; i++) rdc_fill(panels, NAN, tile->errors + rdc_at(i, panels));
  carry_over(&own->c->mesh, old, tile);
  return RDC_OK;
}

static rdc_interval range_of_x(const tiler *own, const rdc_span *rows) {
  rdc_range tests = rdc_span_points(rows, true);
  return (rdc_interval){own->at->x[tests.first], own->at->x[tests.end - 1]};
}

static bool has_break(rdc_breaks breaks, rdc_interval range) {
  if (breaks.count == 0) return false;
  double at = breaks.at[rdc_last_up_to(breaks.count, breaks.at, range.hi)];
  return at >= range.lo && at <= range.hi;
}

/* Where a formula cannot be searched, breaks in both variables may name a feature that is narrow in
 * both. Only dense rows are sure to meet it. */
static bool may_hold_feature(const tiler *own, const rdc_tile *tile) {
  const rdc_term *term = own->block->term;
  rdc_breaks across = term->equation == term->unknown
                          ? term->kernel.breaks
                          : own->c->equation->unknowns[term->equation].breaks;
  return (!term->kernel.mapped->enclose || own->c->cx->sampled) &&
         has_break(term->kernel.breaks, tile->columns.t) && has_break(across, tile->rows.t);
}

/* Across the diagonal only a formula can say that nothing peaks or kinks there. */
static bool may_be_far(const tiler *own, const rdc_tile *tile) {
  const rdc_kernel *kernel = &own->block->term->kernel;
  const rdc_panel *first = own->c->mesh.panels[tile->rows.first.index];
  rdc_interval x = range_of_x(own, &tile->rows), y = tile->columns.t;
  if (rdc_domain_reaches_infinity(first->domain, tile->rows.t.lo, tile->rows.t.hi) ||
      rdc_domain_reaches_infinity(&kernel->domain, y.lo, y.hi) || !isfinite(rdc_width(x)))
    return false;
  double apart = fmax(x.lo - y.hi, y.lo - x.hi);
  if (kernel->singularity) return apart > fmin(rdc_width(x), rdc_width(y)) / RDC_MAX_ORDER;
  return apart > 0 || kernel->survey.broad_rows;
}

/* How a tile lies to the oblique knots of a table that is too rough to have a skeleton. A knotted
 * one has them all over, at least one for each panel, so that no part of it will be far. */
typedef enum { CLEAR_OF_KNOTS, PARTLY_KNOTTED, KNOTTED } knotting;

static knotting knotting_of(const tiler *own, const rdc_tile *tile) {
  const rdc_kernel *kernel = &own->block->term->kernel;
  const rdc_knots *knots = &kernel->oblique;
  double tol = own->block->q->tolerance.absolute * cabs(own->block->term->multiplier);
  if (knots->count == 0 || !rdc_knots_show_in_values(knots, tol)) return CLEAR_OF_KNOTS;
  rdc_interval x = range_of_x(own, &tile->rows), y = tile->columns.t;
  x = (rdc_interval){rdc_domain_x(&kernel->domain, x.lo), rdc_domain_x(&kernel->domain, x.hi)};
  y = (rdc_interval){rdc_domain_x(&kernel->domain, y.lo), rdc_domain_x(&kernel->domain, y.hi)};
  rdc_interval at = rdc_interval_add(y, rdc_interval_scale(-knots->slope, x));
  int first = rdc_first_knot_beyond(knots, at.lo), end = rdc_first_knot_beyond(knots, at.hi);
  return first == end ? CLEAR_OF_KNOTS
         : first > 0 && end < knots->count && end - first >= rdc_span_panels(&tile->columns)
             ? KNOTTED
             : PARTLY_KNOTTED;
}

static rdc_status make_tile(const tiler *own, rdc_span rows, rdc_span columns, rdc_tile **old,
                            rdc_tile **made);

static rdc_status split(const tiler *own, rdc_tile **old, rdc_tile *tile) {
  const rdc_span *sides[] = {&tile->rows, &tile->columns};
  rdc_span halves[2][2] = {{tile->rows}, {tile->columns}};
  int counts[] = {1, 1};
  const double widths[] = {rdc_width(tile->rows.t) / rdc_width(own->block->root->rows.t),
                           rdc_width(tile->columns.t) / rdc_width(own->block->root->columns.t)};
  for (int k = 0; k < 2; k++) {
    if (!rdc_span_is_large(sides[k])) continue;
    if (rdc_span_is_large(sides[!k]) && widths[!k] > OBLONG * widths[k]) continue;
    rdc_halve_span(&own->c->mesh, sides[k], halves[k]);
    counts[k] = 2;
  }
  tile->kind = RDC_SPLIT_TILE;
  for (int k = 0; k < counts[0] * counts[1]; k++)
    RDC_TRY(
        make_tile(own, halves[0][k / counts[1]], halves[1][k % counts[1]], old, &tile->parts[k]));
  return RDC_OK;
}

/* `same` is the old tile on the same rectangle, or NULL. */
static rdc_status fill_tile(const tiler *own, rdc_tile **old, const rdc_tile *same,
                            rdc_tile *tile) {
  if (!own->compressed) return make_dense(own, *old, tile);
  rdc_coverage coverage =
      rdc_coverage_of(own->at, rdc_span_points(&tile->rows, false), tile->columns.t) |
      rdc_coverage_of(own->at, rdc_span_points(&tile->rows, true), tile->columns.t);
  if (coverage == RDC_READS_NONE) return RDC_OK;
  if (rdc_may_be_toeplitz(&own->c->mesh, own->block->term, tile))
    return rdc_make_toeplitz_tile(&own->c->mesh, own->block->q, tile);
  int rank = rdc_worthwhile_rank(tile);
  knotting knots = knotting_of(own, tile);
  bool pointless =
      rank == 0 ||
      (knots == KNOTTED && !rdc_may_have_toeplitz_part(&own->c->mesh, own->block->term, tile));
  if (coverage == RDC_READS_ALL && pointless) return make_dense(own, *old, tile);
  tile->refused_rank = same ? same->refused_rank : 0;
  if (coverage == RDC_READS_ALL && rank > tile->refused_rank && knots == CLEAR_OF_KNOTS &&
      may_be_far(own, tile) && !may_hold_feature(own, tile)) {
    RDC_TRY(rdc_try_far_tile(&own->c->mesh, own->block->q, own->at->x, tile));
    if (tile->kind != RDC_SPLIT_TILE) return RDC_OK;
  }
  bool large = rdc_span_is_large(&tile->rows) || rdc_span_is_large(&tile->columns);
  return large ? split(own, old, tile) : make_dense(own, *old, tile);
}

static bool still_holds(const tiler *own, const rdc_tile *same, const rdc_tile *tile) {
  bool whole = same->kind == RDC_FAR_TILE || same->kind == RDC_TOEPLITZ_TILE;
  bool sound = same->kind == RDC_DENSE_TILE || (whole && !isnan(*same->errors));
  return sound && is_unchanged(&own->c->mesh, &tile->rows) &&
         is_unchanged(&own->c->mesh, &tile->columns);
}

/* An old tile is freed as soon as a new one has taken its place, so that the two trees do not have
 * to fit in memory together. */
static rdc_status make_tile(const tiler *own, rdc_span rows, rdc_span columns, rdc_tile **old,
                            rdc_tile **made) {
  rdc_context *cx = own->c->cx;
  rdc_tile *tile = *made = rdc_keep(cx, RDC_NEW(cx, rdc_tile, 1));
  RDC_TRY(cx->status);
  tile->rows = rows, tile->columns = columns;
  old = narrow_down(old, tile);
  rdc_tile *same = *old && holds_tile(tile, *old) ? *old : NULL;
  if (same && still_holds(own, same, tile)) {
    *tile = *same;
    tile->rows = rows, tile->columns = columns;
    same->moments.at = NULL;
  } else {
    RDC_TRY(fill_tile(own, old, same, tile));
  }
  if (same) rdc_free_tile(cx, same), *old = NULL;
  return RDC_OK;
}

static rdc_status list_leaves(rdc_context *cx, rdc_block *block, rdc_tile *tile) {
  if (!tile || tile->kind == RDC_ZERO_TILE) return RDC_OK;
  for (int k = 0; k < 4; k++) RDC_TRY(list_leaves(cx, block, tile->parts[k]));
  if (tile->kind == RDC_SPLIT_TILE) return RDC_OK;
  block->leaves = rdc_grow(cx, block->leaves, &block->leaf_capacity, (size_t)block->leaf_count + 1,
                           sizeof(rdc_tile *));
  RDC_TRY(cx->status);
  block->leaves[block->leaf_count++] = tile;
  return RDC_OK;
}

rdc_status rdc_retile(rdc_collocation *c, rdc_block *block, const rdc_readings *at,
                      bool compressed) {
  rdc_tile *old = block->root;
  rdc_span rows = rdc_span_of_unknown(&c->mesh, block->term->equation);
  rdc_span columns = rdc_span_of_unknown(&c->mesh, block->term->unknown);
  block->leaf_count = 0;
  rdc_start_quadrature(c, block);
  rdc_status status =
      make_tile(&(tiler){c, block, at, compressed}, rows, columns, &old, &block->root);
  rdc_end_quadrature(c, block);
  RDC_TRY(status);
  block->whole =
      rdc_block_view_of(block, rdc_span_points(&rows, false), rdc_span_points(&columns, false));
  return list_leaves(c->cx, block, block->root);
}

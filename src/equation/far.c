/* The skeleton's rows are integrated like any others, and so are those of its checks. Its columns
 * and those of its checks are sampled in every row. So the rule is tested all along the tile's
 * edges, and on a cross through it, as well as on the grid. */
#include "equation/far.h"

#include "quad/jobs.h"
#include "quad/skeleton.h"

/* A side of the first size is as well dense. The search costs the cube of the rank, so a rank
 * beyond the second figure is sought only in a side that is the third times as long. */
enum { LEAST_SIDE = 32, MODEST_RANK = 24, SIDE_PER_RANK = 32 };

enum { BATCH = 512 }; /* rows: their values stay in the cache */

/* From the largest error that was seen to the largest in any row. */
static const double SAFETY = 4;

/* A few rows serve thousands, so they are integrated this much better than others. */
static const double STRICTNESS = 256;

/* A sum of products rounds by this part of their moduli. */
static const double ROUNDING = 16 * DBL_EPSILON;

/* Three standard deviations, in the units of rdc_noise. */
static const double DEVIATIONS = 4;

/* A rule whose terms are this many times the row that they add up to has fitted the errors of its
 * own moments. */
static const double MAX_CANCELLATION = 256;

typedef struct {
  const rdc_mesh *mesh;
  rdc_quadrature *q;
  rdc_tile *tile;
  rdc_skeleton skeleton;
  int rank, panels, columns;
  double *cross;            /* the kernel on the skeleton's rows and columns, with the checks' */
  double *moments, *errors; /* of those rows */
  double missed;            /* by the worst row, going by the columns of the checks */
} builder;

int rdc_worthwhile_rank(const rdc_tile *tile) {
  int side = rdc_min(rdc_span_nodes(&tile->rows), rdc_span_nodes(&tile->columns));
  if (side < LEAST_SIDE) return 0;
  return rdc_min(rdc_min(side / 2, RDC_MAX_CROSS_RANK), rdc_max(MODEST_RANK, side / SIDE_PER_RANK));
}

static rdc_status allocate(const builder *own) {
  rdc_tile *tile = own->tile;
  int rank = own->rank, points = rdc_span_nodes(&tile->rows);
  size_t length = rdc_at(rank, own->columns + points) + rdc_at(2, own->panels) +
                  rdc_at(RDC_CHECKS + 1, rank + 1) + RDC_CHECKS;
  double *room = rdc_keep(own->q->cx, rdc_alloc_matrix(own->q->cx, 1, length));
  RDC_TRY(own->q->cx->status);
  tile->moments = (rdc_matrix){room, rank, own->columns, own->columns};
  tile->values = (rdc_matrix){room + rdc_at(rank, own->columns), rank, points, points};
  tile->errors = tile->values.at + rdc_at(rank, points);
  tile->noise = tile->errors + own->panels;
  tile->y = tile->noise + own->panels;
  tile->checks = tile->y + own->skeleton.count;
  rdc_copy(own->skeleton.count, own->skeleton.y, tile->y);
  return RDC_OK;
}

static rdc_status set_checks(builder *own) {
  const rdc_skeleton *skeleton = &own->skeleton;
  int count = skeleton->count, rank = own->rank;
  own->cross = rdc_alloc_matrix(own->q->cx, (size_t)count, (size_t)count);
  RDC_TRY(own->q->cx->status);
  RDC_TRY(rdc_sample_rows(own->q, (rdc_grid){count, count, skeleton->x, skeleton->y}, own->cross));
  for (int c = 0; c < RDC_CHECKS; c++) {
    double *weights = own->tile->checks + rdc_at(c, rank + 1);
    for (int r = 0; r < rank; r++) weights[r] = own->cross[rdc_at(r, count) + rank + c];
    rdc_cross_solve(&skeleton->cross, 1, weights, 1);
    weights[rank] = skeleton->allowed / skeleton->stretch[c] + RDC_NOISE_EXPLAINS * skeleton->noise;
  }
  return RDC_OK;
}

/* Sets row s of `values` to column s of the skeleton, at as many points. */
static rdc_status sample_columns(const rdc_quadrature *q, const rdc_tile *tile, const double *x,
                                 rdc_matrix values) {
  for (int s = 0; s < values.rows; s++)
    RDC_TRY(
        rdc_sample_column(q, values.columns, x, tile->y[s], values.at + rdc_at(s, values.stride)));
  return RDC_OK;
}

static rdc_status check_columns(builder *own, const double *x, rdc_matrix values, bool *valid) {
  int n = values.columns;
  double gaps[BATCH], terms[BATCH];
  RDC_TRY(sample_columns(own->q, own->tile, x, values));
  for (int c = 0; c < RDC_CHECKS && *valid; c++) {
    const double *weights = own->tile->checks + rdc_at(c, own->rank + 1);
    RDC_TRY(rdc_sample_column(own->q, n, x, own->tile->y[own->rank + c], gaps));
    rdc_fill(n, 0, terms);
    for (int s = 0; s < own->rank; s++) {
      const double *column = values.at + rdc_at(s, values.stride);
      rdc_add_scaled(n, -weights[s], column, gaps);
      rdc_add_magnitudes(n, ROUNDING * fabs(weights[s]), column, terms);
    }
    double worst = isfinite(rdc_largest(n, gaps)) ? 0 : INFINITY;
    for (int i = 0; i < n; i++) worst = rdc_greater(worst, fabs(gaps[i]) - terms[i]);
    *valid = worst <= weights[own->rank];
    worst -= RDC_NOISE_EXPLAINS * own->skeleton.noise + RDC_TINY;
    own->missed = fmax(own->missed, worst * own->skeleton.stretch[c]);
  }
  return RDC_OK;
}

/* The values at the nodes are kept. */
static rdc_status check_all_rows(builder *own, const double *x, bool *valid) {
  rdc_matrix kept = own->tile->values;
  rdc_matrix passing = {rdc_alloc_matrix(own->q->cx, (size_t)own->rank, BATCH), own->rank, 0,
                        BATCH};
  RDC_TRY(own->q->cx->status);
  for (int tests = 1; tests >= 0; tests--) {
    rdc_range rows = rdc_span_points(&own->tile->rows, tests);
    for (int i = rows.first; i < rows.end && *valid; i += BATCH) {
      rdc_matrix values = tests ? passing : kept;
      values.at += tests ? 0 : i - rows.first, values.columns = rdc_min(BATCH, rows.end - i);
      RDC_TRY(check_columns(own, x + i, values, valid));
    }
  }
  return RDC_OK;
}

/* No rule is asked for more digits than the kernel has. */
static rdc_status integrate_rows(builder *own) {
  rdc_quadrature *q = own->q;
  int count = own->skeleton.count;
  own->moments = rdc_alloc_matrix(q->cx, (size_t)count, (size_t)own->columns + (size_t)own->panels);
  rdc_moment_job *jobs = RDC_NEW(q->cx, rdc_moment_job, own->panels);
  RDC_TRY(q->cx->status);
  own->errors = own->moments + rdc_at(count, own->columns);
  for (int k = 0; k < own->panels; k++)
    jobs[k] =
        (rdc_moment_job){&rdc_tile_panel(own->mesh, own->tile, k)->gauss.basis,
                         {own->skeleton.x, own->moments + rdc_tile_column(own->mesh, own->tile, k),
                          own->errors + k, own->columns, own->panels},
                         .count = count};
  rdc_tolerance asked = q->tolerance;
  double density =
      rdc_sum_abs(own->skeleton.cross.size, own->skeleton.masses) / rdc_width(own->tile->columns.t);
  double least = RDC_NOISE_EXPLAINS / 2 * own->skeleton.noise * density * q->kernel->length;
  q->tolerance.absolute = fmax(asked.absolute / STRICTNESS, least);
  if (asked.negligible > 0) q->tolerance.negligible = fmax(asked.negligible, least);
  rdc_status status = rdc_run_moment_jobs(q, own->panels, jobs);
  q->tolerance = asked;
  return status;
}

/* Turns the moments of a check's row into what the rule misses of them, beyond rounding. Returns
 * the sum of the moduli of the rule's terms. */
static double subtract_rule(const builder *own, int check, double *terms) {
  int n = own->columns;
  const double *values = own->cross + rdc_at(own->rank + check, own->skeleton.count);
  double *row = own->moments + rdc_at(own->rank + check, n);
  rdc_fill(n, 0, terms);
  for (int s = 0; s < own->rank; s++) {
    rdc_add_scaled(n, -values[s], own->moments + rdc_at(s, n), row);
    rdc_add_magnitudes(n, fabs(values[s]), own->moments + rdc_at(s, n), terms);
  }
  for (int j = 0; j < n; j++) row[j] = rdc_worse(0, fabs(row[j]) - ROUNDING * terms[j] - RDC_TINY);
  return rdc_sum_abs(n, terms);
}

/* Returns what the checks' rows miss on the panel, beyond the quadrature's errors and noise. What
 * the rounding of y explains, of that or of the samples' errors, is independent from node to node.
 */
static double estimate_panel(const builder *own, int k, const double *weights) {
  const rdc_skeleton *skeleton = &own->skeleton;
  const rdc_panel *panel = rdc_tile_panel(own->mesh, own->tile, k);
  rdc_interval range = {panel->lo, panel->hi};
  double mass = rdc_sum_over_cells(skeleton, skeleton->masses, range);
  double quadrature = 0, seen = 0, doubt = 0;
  for (int r = 0; r < own->rank; r++)
    quadrature += weights[r] * own->errors[rdc_at(r, own->panels) + k];
  for (int r = own->rank; r < skeleton->count; r++) {
    const double *row = own->moments + rdc_at(r, own->columns);
    seen =
        rdc_worse(seen, rdc_sum_abs(panel->order, row + rdc_tile_column(own->mesh, own->tile, k)));
    doubt = rdc_worse(doubt, own->errors[rdc_at(r, own->panels) + k]);
  }
  double sampled = fmax(rdc_sum_over_cells(skeleton, skeleton->errors, range),
                        own->missed * rdc_width(range) / rdc_width(own->tile->columns.t));
  double worst = rdc_worse(sampled, seen), jittery = fmin(worst, skeleton->jitter * mass);
  double error = quadrature + SAFETY * (worst - jittery) +
                 DEVIATIONS * jittery / sqrt(panel->order) + (own->rank ? 0 : doubt);
  double explained = RDC_NOISE_EXPLAINS * skeleton->noise * mass;
  double of_rows = fmin(quadrature, rdc_sum_abs(own->rank, weights) * explained / 2);
  own->tile->errors[k] = rdc_worse(0, error - of_rows - explained);
  own->tile->noise[k] =
      fmin(error, DEVIATIONS * skeleton->noise * rdc_norm(own->rank, weights) * mass) /
      sqrt(panel->order);
  return rdc_worse(0, seen - quadrature - doubt - explained);
}

static rdc_status make_rule(builder *own, bool *valid) {
  rdc_status status = integrate_rows(own);
  *valid = status == RDC_OK;
  if (status == RDC_NOT_FINITE) rdc_recover(own->q->cx); /* a dense tile will name the place */
  double *terms = rdc_alloc_matrix(own->q->cx, 1, (size_t)own->columns), missed = 0;
  if (!*valid || !terms) return own->q->cx->status;
  rdc_cross_solve(&own->skeleton.cross, own->columns, own->moments, own->columns);
  for (int s = 0; s < own->rank; s++)
    rdc_copy(own->columns, own->moments + rdc_at(s, own->columns),
             own->tile->moments.at + rdc_at(s, own->columns));
  for (int c = 0; c < RDC_CHECKS; c++)
    *valid &= subtract_rule(own, c, terms) <= MAX_CANCELLATION * own->skeleton.size;
  double weights[RDC_MAX_CROSS_RANK];
  rdc_cross_weights(&own->skeleton.cross, weights);
  for (int k = 0; k < own->panels; k++) missed += estimate_panel(own, k, weights);
  *valid &=
      missed <= own->skeleton.allowed && isfinite(rdc_sum_abs(own->panels, own->tile->errors));
  return RDC_OK;
}

rdc_status rdc_try_far_tile(const rdc_mesh *mesh, rdc_quadrature *q, const double *x,
                            rdc_tile *tile) {
  rdc_range tests = rdc_span_points(&tile->rows, true);
  const rdc_interval box[] = {{x[tests.first], x[tests.end - 1]}, tile->columns.t};
  bool valid;
  RDC_TRY(rdc_find_if_vanishing(q, box, &valid));
  tile->kind = valid ? RDC_ZERO_TILE : RDC_SPLIT_TILE;
  tile->vanishes = valid;
  if (valid) return RDC_OK;
  size_t mark = rdc_mark(q->cx);
  builder own = {mesh, q, tile, .panels = rdc_span_panels(&tile->columns),
                 .columns = rdc_span_nodes(&tile->columns)};
  RDC_TRY(rdc_find_skeleton(q, box, rdc_worthwhile_rank(tile), &own.skeleton, &valid));
  if (valid) {
    own.rank = own.skeleton.cross.rank;
    RDC_TRY(allocate(&own));
    RDC_TRY(set_checks(&own));
    RDC_TRY(check_all_rows(&own, x, &valid));
  }
  if (valid) RDC_TRY(make_rule(&own, &valid));
  rdc_release(q->cx, mark);
  if (valid) {
    tile->kind = RDC_FAR_TILE;
    return RDC_OK;
  }
  rdc_free(q->cx, tile->moments.at);
  *tile = (rdc_tile){RDC_SPLIT_TILE, tile->rows, tile->columns,
                     .refused_rank = rdc_worthwhile_rank(tile)};
  return RDC_OK;
}

rdc_status rdc_add_far_tests(const rdc_quadrature *q, const rdc_tile *tile, const double *x,
                             const rdc_window *window) {
  rdc_range tests = rdc_span_points(&tile->rows, true);
  int rank = tile->moments.rows, count = window->count;
  rdc_window part;
  if (rank == 0 || !rdc_clip_window(window, tests, rdc_span_points(&tile->columns, false), &part))
    return RDC_OK;
  double *values = rdc_alloc_matrix(q->cx, (size_t)rank, (size_t)BATCH + (size_t)count);
  RDC_TRY(q->cx->status);
  double *strengths = values + rdc_at(rank, BATCH);
  rdc_fill(count * rank, 0, strengths);
  RDC_TRY(rdc_add_images(q->cx, tile->moments, count, part.v, part.v_stride, strengths, rank));
  for (int i = 0; i < rdc_range_size(tests); i += BATCH) {
    rdc_matrix batch = {values, rank, rdc_min(BATCH, rdc_range_size(tests) - i), BATCH};
    RDC_TRY(sample_columns(q, tile, x + tests.first + i, batch));
    RDC_TRY(
        rdc_add_combinations(q->cx, batch, count, strengths, rank, part.out + i, part.out_stride));
  }
  rdc_free(q->cx, values);
  return RDC_OK;
}

rdc_status rdc_sample_far_rows(const rdc_quadrature *q, const rdc_tile *tile, int count,
                               const double *x, double *values, bool *valid) {
  int rank = tile->values.rows, columns = rank + RDC_CHECKS;
  RDC_TRY(rdc_sample_rows(q, (rdc_grid){count, columns, x, tile->y}, values));
  *valid = isfinite(rdc_largest(count * columns, values));
  for (int i = 0; i < count; i++) {
    const double *row = values + rdc_at(i, columns);
    for (int c = 0; c < RDC_CHECKS; c++) {
      const double *weights = tile->checks + rdc_at(c, rank + 1);
      double gap = row[rank + c], terms = 0;
      for (int s = 0; s < rank; s++) gap -= weights[s] * row[s], terms += fabs(weights[s] * row[s]);
      *valid &= fabs(gap) <= weights[rank] + ROUNDING * terms;
    }
  }
  return RDC_OK;
}

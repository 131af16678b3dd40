/* A collocation operator at points that are not the mesh's. Each takes the tiles of the panel that
 * it lies in: the rule of a far one if that holds there too, and otherwise the quadrature. */
#include "equation/far.h"
#include "equation/rows.h"
#include "quad/skeleton.h"

typedef struct {
  rdc_collocation *c;
  const rdc_block *block;
  rdc_readings at;
  int count, densities;
  const double *v, *size;
  double *out, *errors;
} request;

/* A kernel that is not finite in one row spoils a whole batch, so the rows are then taken singly.
 */
static rdc_status compute_or_nan(const request *own, rdc_rows rows) {
  rdc_status status = rdc_compute_rows(own->c, own->block, &own->at, 1, &rows);
  if (status != RDC_NOT_FINITE) return status;
  rdc_recover(own->c->cx);
  int count = rdc_range_size(rows.points);
  rdc_fill_rows(rows, NAN, count > 1 ? NAN : 0);
  for (int i = 0; count > 1 && i < count; i++) {
    rdc_rows row = {{rows.points.first + i, rows.points.first + i + 1},
                    rows.columns,
                    true,
                    rows.moments + rdc_at(i, rdc_span_nodes(rows.columns)),
                    rows.errors + rdc_at(i, rdc_span_panels(rows.columns))};
    RDC_TRY(compute_or_nan(own, row));
  }
  return RDC_OK;
}

static rdc_status add_by_quadrature(const request *own, const rdc_tile *tile, rdc_range points) {
  rdc_collocation *c = own->c;
  int count = rdc_range_size(points), first = rdc_tile_density(own->block, tile);
  int columns = rdc_span_nodes(&tile->columns), panels = rdc_span_panels(&tile->columns);
  double *room = rdc_alloc_matrix(c->cx, (size_t)count, (size_t)columns + (size_t)panels);
  RDC_TRY(c->cx->status);
  rdc_rows rows = {points, &tile->columns, true, room, room + rdc_at(count, columns)};
  rdc_fill(count * panels, NAN, rows.errors);
  RDC_TRY(compute_or_nan(own, rows));
  RDC_TRY(rdc_add_images(c->cx, (rdc_matrix){room, count, columns, columns}, own->densities,
                         own->v + first, c->discrete.density_size, own->out + points.first,
                         own->count));
  for (int k = 0; k < panels; k++) {
    double size = rdc_size_on(&c->mesh, tile, k, own->size + first);
    for (int i = 0; i < count; i++)
      own->errors[points.first + i] += rows.errors[rdc_at(i, panels) + k] * size;
  }
  rdc_free(c->cx, room);
  return RDC_OK;
}

static rdc_status add_by_rule(const request *own, const rdc_tile *tile, rdc_range points,
                              bool *valid) {
  rdc_collocation *c = own->c;
  int count = rdc_range_size(points), first = rdc_tile_density(own->block, tile);
  int rank = tile->values.rows, columns = rank + RDC_CHECKS;
  double *values = RDC_NEW(c->cx, double, rdc_at(count + own->densities, columns));
  RDC_TRY(c->cx->status);
  double *strengths = values + rdc_at(count, columns);
  RDC_TRY(rdc_sample_far_rows(own->block->q, tile, count, own->at.x + points.first, values, valid));
  if (*valid) {
    RDC_TRY(rdc_add_images(c->cx, tile->moments, own->densities, own->v + first,
                           c->discrete.density_size, strengths, columns));
    RDC_TRY(rdc_add_images(c->cx, (rdc_matrix){values, count, rank, columns}, own->densities,
                           strengths, columns, own->out + points.first, own->count));
    double error = rdc_far_error(&c->mesh, tile, own->size + first);
    for (int i = points.first; i < points.end; i++) own->errors[i] += error;
  }
  rdc_free(c->cx, values);
  return RDC_OK;
}

/* At the left edge of a Toeplitz tile's panel p. */
static void add_at_edge(const request *own, const rdc_tile *tile, int p, int point) {
  int first = rdc_tile_density(own->block, tile);
  const double *row = rdc_toeplitz_row(tile, p, tile->moments.rows - 1);
  for (int k = 0; k < own->densities; k++)
    own->out[rdc_at(k, own->count) + point] +=
        rdc_dot(rdc_span_nodes(&tile->columns), row,
                own->v + rdc_at(k, own->c->discrete.density_size) + first);
  for (int k = 0; k < rdc_span_panels(&tile->columns); k++)
    own->errors[point] +=
        rdc_toeplitz_errors(tile, p)[k] * rdc_size_on(&own->c->mesh, tile, k, own->size + first);
}

/* The points all lie in one of the tile's panels, which has this index. */
static rdc_status add_tile(const request *own, const rdc_tile *tile, int panel, rdc_range points) {
  if (!tile || panel < tile->rows.first.index || panel >= tile->rows.end.index) return RDC_OK;
  for (int k = 0; k < 4; k++) RDC_TRY(add_tile(own, tile->parts[k], panel, points));
  rdc_coverage coverage = rdc_coverage_of(&own->at, points, tile->columns.t);
  if (tile->kind == RDC_SPLIT_TILE || coverage == RDC_READS_NONE) return RDC_OK;
  if (tile->kind == RDC_TOEPLITZ_TILE && !isnan(*tile->errors) && rdc_range_size(points) == 1 &&
      own->at.x[points.first] == own->c->mesh.panels[panel]->lo) {
    add_at_edge(own, tile, panel - tile->rows.first.index, points.first);
    return RDC_OK;
  }
  bool done = coverage == RDC_READS_ALL && tile->kind == RDC_ZERO_TILE && tile->vanishes;
  if (coverage == RDC_READS_ALL && tile->kind == RDC_FAR_TILE)
    RDC_TRY(add_by_rule(own, tile, points, &done));
  return done ? RDC_OK : add_by_quadrature(own, tile, points);
}

static rdc_status add_points(const request *own, const double *t, rdc_range points, int panel) {
  rdc_status status = rdc_read_at(own->c, own->block, t, points, &own->at);
  if (status == RDC_OK) return add_tile(own, own->block->root, panel, points);
  if (status != RDC_NOT_FINITE) return status;
  rdc_recover(own->c->cx);
  for (int i = points.first; rdc_range_size(points) > 1 && i < points.end; i++)
    RDC_TRY(add_points(own, t, (rdc_range){i, i + 1}, panel));
  for (int k = 0; rdc_range_size(points) == 1 && k < own->densities; k++)
    own->out[rdc_at(k, own->count) + points.first] = NAN;
  return RDC_OK;
}

rdc_status rdc_collocation_apply_at(rdc_collocation *c, int term, int count, const double *t,
                                    int densities, const double *v, const double *size, double *out,
                                    double *errors) {
  request own = {c, &c->blocks[term], {0}, count, densities, v, size, out, errors};
  int equation = own.block->term->equation;
  if (own.block->term->kind == RDC_SLOPE_IN_FY) return RDC_OK;
  size_t mark = rdc_mark(c->cx);
  RDC_TRY(rdc_readings_init(c->cx, own.block, count, &own.at));
  bool tiled = own.block->root->kind != RDC_DENSE_TILE;
  for (int first = 0, end = 0; first < count; first = end) {
    const rdc_panel *panel = rdc_panel_at(&c->mesh, equation, t[first]);
    do end++;
    while (end < count && (!tiled || rdc_panel_at(&c->mesh, equation, t[end]) == panel));
    RDC_TRY(add_points(&own, t, (rdc_range){first, end}, panel->at.index));
  }
  rdc_release(c->cx, mark);
  return RDC_OK;
}

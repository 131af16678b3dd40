#include "equation/tile.h"

#include "linalg/cross.h"

static rdc_range nodes_of(const rdc_span *span) { return rdc_span_points(span, false); }

static const double *row_of(rdc_matrix a, int i) { return a.at + rdc_at(i, a.stride); }

static bool has_all_rows(const rdc_tile *tile) {
  return tile->kind == RDC_DENSE_TILE || tile->kind == RDC_TOEPLITZ_TILE;
}

/* The window is counted from the first of the tile's nodes, or of its test points. */
static rdc_status add_toeplitz_window(rdc_context *cx, const rdc_tile *tile, bool tests,
                                      const rdc_window *window) {
  int height = tests ? rdc_toeplitz_tests(tile) : tile->order, nodes = rdc_span_nodes(&tile->rows);
  rdc_matrix band = {tile->moments.at + rdc_at(tests * tile->order, tile->moments.stride) +
                         tile->band.first,
                     height, rdc_range_size(tile->band), tile->moments.stride};
  for (int p = window->rows.first / height; p * height < window->rows.end; p++) {
    int shift = nodes - (p + 1) * tile->order;
    rdc_window part;
    if (rdc_clip_window(window, (rdc_range){p * height, (p + 1) * height},
                        (rdc_range){tile->band.first - shift, tile->band.end - shift}, &part))
      RDC_TRY(rdc_add_matrix_window(cx, band, &part));
  }
  return RDC_OK;
}

/* The columns of row i outside which it is 0. */
static rdc_range band_of(const rdc_tile *tile, int i) {
  int columns = rdc_span_nodes(&tile->columns);
  if (tile->kind == RDC_DENSE_TILE) return (rdc_range){0, columns};
  int shift = (int)((rdc_moments_of_row(tile, i) - tile->moments.at) % tile->moments.stride);
  int first = rdc_min(columns, rdc_max(0, tile->band.first - shift));
  return (rdc_range){first, rdc_max(first, rdc_min(columns, tile->band.end - shift))};
}

rdc_status rdc_add_tile_window(rdc_context *cx, const rdc_tile *tile, bool tests,
                               const rdc_window *window) {
  rdc_window part;
  if (!tile || tile->kind == RDC_ZERO_TILE ||
      !rdc_clip_window(window, rdc_span_points(&tile->rows, tests), nodes_of(&tile->columns),
                       &part))
    return RDC_OK;
  if (tile->kind == RDC_TOEPLITZ_TILE) return add_toeplitz_window(cx, tile, tests, &part);
  int skipped = tests * rdc_span_nodes(&tile->rows);
  part.rows = (rdc_range){part.rows.first + skipped, part.rows.end + skipped};
  if (tile->kind == RDC_DENSE_TILE) return rdc_add_matrix_window(cx, tile->moments, &part);
  if (tile->kind == RDC_FAR_TILE && !tests)
    return rdc_add_product_window(cx, tile->values, tile->moments, &part);
  for (int k = 0; k < 4; k++) RDC_TRY(rdc_add_tile_window(cx, tile->parts[k], tests, window));
  return RDC_OK;
}

/* Sets what the tile has of a rectangle, counted from its own corner. */
static bool meets(const rdc_tile *tile, rdc_range rows, rdc_range columns, rdc_window *part) {
  return tile && tile->kind != RDC_ZERO_TILE &&
         rdc_clip_window(&(rdc_window){.rows = rows, .columns = columns}, nodes_of(&tile->rows),
                         nodes_of(&tile->columns), part);
}

bool rdc_tile_is_zero(const rdc_tile *tile, rdc_range rows, rdc_range columns) {
  rdc_window part;
  if (!meets(tile, rows, columns, &part)) return true;
  if (tile->kind == RDC_FAR_TILE) return tile->moments.rows == 0;
  for (int i = part.rows.first; has_all_rows(tile) && i < part.rows.end; i++) {
    rdc_range band = band_of(tile, i);
    int first = rdc_max(band.first, part.columns.first),
        count = rdc_min(band.end, part.columns.end) - first;
    if (count > 0 && rdc_largest(count, rdc_moments_of_row(tile, i) + first) != 0) return false;
  }
  for (int k = 0; k < 4; k++)
    if (!rdc_tile_is_zero(tile->parts[k], rows, columns)) return false;
  return true;
}

void rdc_add_tile_entries(const rdc_tile *tile, rdc_range rows, rdc_range columns, double *out,
                          int stride) {
  rdc_window part;
  if (!meets(tile, rows, columns, &part)) return;
  for (int k = 0; k < 4; k++) rdc_add_tile_entries(tile->parts[k], rows, columns, out, stride);
  int count = rdc_range_size(part.columns), first = part.columns.first;
  for (int i = part.rows.first; tile->kind != RDC_SPLIT_TILE && i < part.rows.end; i++) {
    double *row = out + rdc_at(tile->rows.first.first + i - rows.first, stride) +
                  (tile->columns.first.first + first - columns.first);
    if (has_all_rows(tile)) rdc_add_scaled(count, 1, rdc_moments_of_row(tile, i) + first, row);
    for (int s = 0; s < tile->values.rows; s++)
      rdc_add_scaled(count, row_of(tile->values, s)[i], row_of(tile->moments, s) + first, row);
  }
}

/* A test point takes the largest bound of its panel's nodes. */
static void bound_far(const rdc_mesh *mesh, const rdc_tile *tile, bool tests, const double *size,
                      double *out) {
  double strengths[RDC_MAX_CROSS_RANK];
  for (int s = 0; s < tile->values.rows; s++)
    strengths[s] = rdc_dot_abs(tile->moments.columns, row_of(tile->moments, s), size);
  for (int p = tile->rows.first.index; p < tile->rows.end.index; p++) {
    const rdc_panel *panel = mesh->panels[p];
    double bounds[RDC_MAX_ORDER] = {0};
    for (int s = 0; s < tile->values.rows; s++)
      rdc_add_magnitudes(panel->order, strengths[s],
                         row_of(tile->values, s) + rdc_tile_row(tile, false, panel->at.first),
                         bounds);
    rdc_add_scaled(panel->order, 1, bounds, out + panel->at.first);
    double largest = rdc_largest(panel->order, bounds);
    for (int i = 0; tests && i < panel->test_count; i++) out[panel->at.first_test + i] += largest;
  }
}

void rdc_tile_bound(const rdc_mesh *mesh, const rdc_tile *tile, bool tests, const double *size,
                    double *out) {
  if (tile->kind == RDC_FAR_TILE) bound_far(mesh, tile, tests, size, out);
  for (int kind = 0; has_all_rows(tile) && kind <= tests; kind++) {
    rdc_range rows = rdc_span_points(&tile->rows, kind);
    for (int i = rows.first, row = rdc_tile_row(tile, kind, i); i < rows.end; i++, row++) {
      rdc_range band = band_of(tile, row);
      out[i] += rdc_dot_abs(rdc_range_size(band), rdc_moments_of_row(tile, row) + band.first,
                            size + band.first);
    }
  }
}

void rdc_tile_bound_transposed(const rdc_tile *tile, const double *weights, double *out) {
  int nodes = rdc_span_nodes(&tile->rows);
  weights += tile->rows.first.first;
  for (int s = 0; s < tile->values.rows; s++)
    rdc_add_magnitudes(tile->moments.columns, rdc_dot_abs(nodes, row_of(tile->values, s), weights),
                       row_of(tile->moments, s), out);
  for (int i = 0; has_all_rows(tile) && i < nodes; i++) {
    rdc_range band = band_of(tile, i);
    rdc_add_magnitudes(rdc_range_size(band), weights[i], rdc_moments_of_row(tile, i) + band.first,
                       out + band.first);
  }
}

void rdc_add_to_rows(const rdc_tile *tile, double value, double *out) {
  for (int tests = 0; tests < 2 && value != 0; tests++) {
    rdc_range rows = rdc_span_points(&tile->rows, tests);
    for (int i = rows.first; i < rows.end; i++) out[i] += value;
  }
}

double rdc_far_error(const rdc_mesh *mesh, const rdc_tile *tile, const double *size) {
  double error = 0;
  for (int k = 0; k < rdc_span_panels(&tile->columns); k++)
    if (tile->errors[k] != 0) error += tile->errors[k] * rdc_size_on(mesh, tile, k, size);
  return error;
}

static void add_toeplitz_error(const rdc_mesh *mesh, const rdc_tile *tile, const double *size,
                               double *out) {
  enum { CHUNK = 512 };
  int rows = rdc_span_panels(&tile->rows), columns = rdc_span_panels(&tile->columns);
  for (int first = 0; first < columns; first += CHUNK) {
    double sizes[CHUNK];
    int count = rdc_min(CHUNK, columns - first);
    for (int k = 0; k < count; k++) sizes[k] = rdc_size_on(mesh, tile, first + k, size);
    for (int p = 0; p < rows; p++) {
      const rdc_panel *panel = rdc_span_panel(mesh, &tile->rows, p);
      double error = rdc_dot(count, rdc_toeplitz_errors(tile, p) + first, sizes);
      for (int i = 0; i < panel->order; i++) out[panel->at.first + i] += error;
      for (int i = 0; i < panel->test_count; i++) out[panel->at.first_test + i] += error;
    }
  }
}

void rdc_tile_error(const rdc_mesh *mesh, const rdc_tile *tile, const double *size, double *out) {
  int panels = rdc_span_panels(&tile->columns);
  if (tile->kind == RDC_TOEPLITZ_TILE) add_toeplitz_error(mesh, tile, size, out);
  if (tile->kind == RDC_FAR_TILE) rdc_add_to_rows(tile, rdc_far_error(mesh, tile, size), out);
  for (int k = 0; tile->kind == RDC_DENSE_TILE && k < panels; k++) {
    double weight = rdc_size_on(mesh, tile, k, size);
    const double *error = tile->errors + k;
    for (int tests = 0; tests < 2; tests++) {
      rdc_range rows = rdc_span_points(&tile->rows, tests);
      for (int i = rows.first; i < rows.end; i++, error += panels) out[i] += weight * *error;
    }
  }
}

void rdc_tile_noise(const rdc_mesh *mesh, const rdc_tile *tile, const double *size, double *out) {
  double noise = 0;
  for (int k = 0; tile->kind == RDC_FAR_TILE && k < rdc_span_panels(&tile->columns); k++)
    if (tile->noise[k] != 0)
      noise = hypot(noise, tile->noise[k] * rdc_size_on(mesh, tile, k, size));
  rdc_add_to_rows(tile, noise, out);
}

void rdc_free_tile(rdc_context *cx, rdc_tile *tile) {
  if (!tile) return;
  for (int k = 0; k < 4; k++) rdc_free_tile(cx, tile->parts[k]);
  rdc_free(cx, tile->moments.at);
  rdc_free(cx, tile);
}

#include "compile/tile.h"

#include "base/simd.h"

/* The sum of the magnitudes, which is 0 only if all lanes are and NaN only if one is. */
RDC_VECTORISED static double magnitude(int rows, int blocks, rdc_view view) {
  double sum = 0;
  int width = view.block ? blocks * RDC_BLOCK : RDC_BLOCK;
  if (view.row == width) width *= rows, rows = 1;
  for (ptrdiff_t i = 0; i < rows; i++) {
    const double *row = view.at + i * view.row;
#pragma omp simd reduction(+ : sum)
    for (int j = 0; j < width; j++) sum += fabs(row[j]);
  }
  return sum;
}

bool rdc_tile_has_nan(const rdc_tile *tile, rdc_view view) {
  return isnan(magnitude(tile->rows, tile->blocks, view));
}

RDC_VECTORISED void rdc_tile_spread(int count, const double *values, double *blocks) {
  for (int i = 0; i < count; i++, blocks += RDC_BLOCK) {
    double value = values[i];
    RDC_SIMD
    for (int k = 0; k < RDC_BLOCK; k++) blocks[k] = value;
  }
}

static rdc_view view_of(const rdc_tile *tile, rdc_place place) {
  rdc_view view = tile->banks[place.bank].first;
  view.at += place.index * tile->banks[place.bank].pitch;
  return view;
}

/* Whether the rows of a view follow one another, or are all one block. */
static bool is_flat(rdc_view view, int blocks) { return view.row == view.block * blocks; }

static void run_step(const rdc_tile *tile, const rdc_step *step) {
  rdc_view views[4];
  bool flat = true;
  for (int k = 0; k < 4; k++) {
    views[k] = view_of(tile, step->places[k]);
    flat &= is_flat(views[k], tile->blocks);
  }
  rdc_operations[step->op].run(flat ? 1 : tile->rows, tile->blocks * (flat ? tile->rows : 1),
                               views);
}

int rdc_tile_run(const rdc_tile *tile, const rdc_routine *routine) {
  int cost = 0;
  for (int s = 0; s < routine->count; s++) {
    const rdc_step *step = &routine->steps[s];
    cost += rdc_operations[step->op].cost;
    if (rdc_operations[step->op].run)
      run_step(tile, step);
    else if (step->op == RDC_OP_REPEAT && cost < RDC_MAX_LANE_COST &&
             magnitude(tile->rows, tile->blocks, view_of(tile, step->places[1])) != 0)
      s = step->target;
  }
  return cost;
}

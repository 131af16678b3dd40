#include "expr/tile.h"

#include "base/clock.h"
#include "base/hash.h"
#include "base/simd.h"
#include "base/vector.h"

/* The largest of the lanes' bits without the sign, which order as the magnitudes do with NaN above
 * them all. Unlike a sum, this is no chain of slow additions. */
RDC_VECTORISED static int64_t largest_bits(int rows, int blocks, rdc_view view) {
  int64_t largest = 0;
  int width = view.block ? blocks * RDC_BLOCK : RDC_BLOCK;
  if (view.row == width) width *= rows, rows = 1;
  for (ptrdiff_t i = 0; i < rows; i++) {
    const double *row = view.at + i * view.row;
#pragma omp simd reduction(max : largest)
    for (int j = 0; j < width; j++) {
      int64_t bits = (int64_t)(rdc_bits_of(row[j]) & INT64_MAX);
      largest = bits > largest ? bits : largest;
    }
  }
  return largest;
}

bool rdc_lane_tile_has_nan(const rdc_lane_tile *tile, rdc_view view) {
  const int64_t infinity = (int64_t)0x7ff << 52;
  return largest_bits(tile->rows, tile->blocks, view) > infinity;
}

RDC_VECTORISED static void spread_over_blocks(int count, const double *values, double *blocks) {
  for (int i = 0; i < count; i++, blocks += RDC_BLOCK) {
    double value = values[i];
    RDC_SIMD
    for (int k = 0; k < RDC_BLOCK; k++) blocks[k] = value;
  }
}

void rdc_lane_tile_spread(int count, const double *values, double *blocks) {
  spread_over_blocks(count, values, blocks);
}

/* Only a loop or a scalar function can take far longer than its cost says. */
bool rdc_lane_tile_run(const rdc_lane_tile *tile, const rdc_routine *routine, int64_t deadline,
                       rdc_lane_progress *at) {
  int cost = at->cost, rows = tile->rows, blocks = tile->blocks;
  const rdc_step *step = routine->steps + at->step, *end = routine->steps + routine->count;
  for (bool late = false; step < end && !late; step++) {
    const rdc_operation *op = &rdc_operations[step->op];
    bool slow = step->cost >= RDC_SCALAR || step->op == RDC_OP_REPEAT;
    cost = rdc_min(cost + step->cost, RDC_MAX_COST);
    if (op->run)
      op->run(step->flat ? 1 : rows, step->flat ? rows * blocks : blocks, tile->banks,
              step->places);
    else if (step->op == RDC_OP_REPEAT && cost < RDC_MAX_LANE_COST &&
             largest_bits(rows, blocks, rdc_view_of(tile->banks, step->places[1])) != 0)
      step = routine->steps + step->target;
    late = slow && rdc_now() >= deadline;
  }
  *at = (rdc_lane_progress){(int)(step - routine->steps), cost};
  return step == end;
}

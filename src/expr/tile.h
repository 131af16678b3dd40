/* Runs a routine on one tile: a few rows of lanes, small enough to stay in the first cache. */
#ifndef RDC_EXPR_TILE_H
#define RDC_EXPR_TILE_H

#include "expr/program.h"

/* What a lane may cost before its loops are cut short, and it is left to Lua. */
enum { RDC_MAX_LANE_COST = 1 << 21 };

typedef struct {
  int rows, blocks;
  rdc_view banks[RDC_BANKS];
} rdc_lane_tile;

/* How far a routine has come, and what that has cost a lane. */
typedef struct {
  int step, cost;
} rdc_lane_progress;

/* Goes on from `at`, and returns whether it has finished. It stops soon after the deadline, a value
 * of rdc_now, but always makes a step. */
bool rdc_lane_tile_run(const rdc_lane_tile *tile, const rdc_routine *routine, int64_t deadline,
                       rdc_lane_progress *at);

bool rdc_lane_tile_has_nan(const rdc_lane_tile *tile, rdc_view view);

/* Makes a block of each of `count` values. */
void rdc_lane_tile_spread(int count, const double *values, double *blocks);

#endif

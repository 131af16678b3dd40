/* Cuts a batch into tiles, and shares them among threads. */
#include <string.h>

#include "base/threads.h"
#include "base/vector.h"
#include "compile/tile.h"

enum {
  MAX_LANES = 512,      /* of a tile */
  MIN_LANES = 64,       /* below this, stepping through a routine costs more than its work */
  LOOP_LANES = 128,     /* a tile loops for as long as its slowest lane */
  TILE_ROOM = 1 << 12,  /* doubles, for all the values of a tile */
  SIDE_ROOM = 1 << 17,  /* doubles, for the outputs of a side */
  TOLERATED_STALLS = 4, /* tiles cut short before a worker may leave the rest to Lua */
};

static const double WORK_PER_ROUND = 2e7; /* of a worker between two ticks */

typedef struct {
  double *at;
  size_t capacity;
} buffer;

/* The latest x or y of a grid, padded to whole blocks, and after it each output of its routine. */
typedef struct {
  buffer values;
  int count;
} side;

struct rdc_machine {
  rdc_program program;
  side sides[2];
  buffer scratch;
  bool found_nan;
};

typedef struct {
  int next, end; /* tiles */
  int done, stalled;
  double work;
  bool found_nan;
} share;

/* One routine over rows x columns lanes. On a grid x belongs to the rows, and otherwise there is
 * one row. Each of x, y and out is the first of several arrays, which lie a pitch apart. */
typedef struct {
  const rdc_routine *routine;
  const double *x, *y;
  double *out;
  int rows, columns, stride; /* of out */
  int x_pitch, y_pitch, out_pitch;
  int spread; /* the arrays of x, on a grid */
  bool on_grid, watch_nan;
  int lanes, tile_rows, across; /* the shape of the tiles */
  double *data, *scratch;
  size_t room; /* in scratch, for each worker */
  share *shares;
} pass;

static int padded(int count) { return (count + RDC_BLOCK - 1) / RDC_BLOCK * RDC_BLOCK; }

static rdc_status reserve(rdc_context *cx, buffer *b, size_t needed) {
  if (needed <= b->capacity) return RDC_OK;
  rdc_free(cx, b->at);
  b->at = rdc_keep(cx, rdc_alloc_matrix(cx, 1, needed));
  b->capacity = b->at ? needed : 0;
  return cx->status;
}

/* The padding repeats a real point, so that it takes no path that the others do not. */
static double *copy_padded(int count, const double *from, double *to) {
  rdc_copy(count, from, to);
  for (int k = count; k % RDC_BLOCK; k++) to[k] = from[count - 1];
  return to;
}

static struct rdc_tile_bank lanes_at(const double *at, int row, int pitch) {
  return (struct rdc_tile_bank){{(double *)at, row, RDC_BLOCK}, pitch};
}

/* `room` takes what cannot be read where it is. */
static void bind_inputs(const pass *p, rdc_tile *tile, int row, int column, int width,
                        double *room) {
  const double *inputs[2] = {p->x, p->y};
  for (int k = p->on_grid; k < 2 && inputs[k]; k++) {
    const double *at = inputs[k] + column;
    if (!p->on_grid && width % RDC_BLOCK) at = copy_padded(width, at, room + rdc_at(k, p->lanes));
    tile->banks[RDC_BANK_X + k] = lanes_at(at, 0, p->y_pitch);
  }
  if (!p->on_grid) return;
  int pitch = tile->rows * RDC_BLOCK;
  for (int k = 0; k < p->spread; k++)
    rdc_tile_spread(tile->rows, p->x + rdc_at(k, p->x_pitch) + row, room + rdc_at(k, pitch));
  tile->banks[RDC_BANK_X] = (struct rdc_tile_bank){{room, RDC_BLOCK, 0}, pitch};
}

/* Where most tiles run to the limit the loop may be endless, and Lua should meet it soon. */
static bool gives_up(const pass *p, const share *s) {
  return p->watch_nan && s->stalled > TOLERATED_STALLS + s->done / 2;
}

static void run_tile(const pass *p, share *s, double *scratch) {
  int row = s->next / p->across * p->tile_rows, column = s->next % p->across * p->lanes;
  int width = rdc_min(p->lanes, p->columns - column), span = padded(width);
  double *out = p->out + rdc_at(row, p->stride) + column;
  rdc_tile tile = {.rows = rdc_min(p->tile_rows, p->rows - row), .blocks = span / RDC_BLOCK};
  if (gives_up(p, s)) {
    for (int i = 0; i < tile.rows; i++) rdc_fill(width, NAN, out + rdc_at(i, p->stride));
    s->found_nan = true;
    return;
  }
  tile.banks[RDC_BANK_DATA] = (struct rdc_tile_bank){{p->data, 0, 0}, RDC_BLOCK};
  tile.banks[RDC_BANK_TEMPORARY] = lanes_at(scratch + p->lanes, span, p->lanes);
  tile.banks[RDC_BANK_OUTPUT] =
      width == span ? lanes_at(out, p->stride, p->out_pitch) : lanes_at(scratch, span, 0);
  bind_inputs(p, &tile, row, column, width,
              scratch + rdc_at(1 + p->routine->temporaries, p->lanes));
  int cost = rdc_tile_run(&tile, p->routine);
  s->done++;
  s->stalled += p->routine->loops && cost >= RDC_MAX_LANE_COST;
  s->work += (double)cost * tile.rows * span / RDC_COST_PER_NS;
  if (p->watch_nan && !s->found_nan)
    s->found_nan = rdc_tile_has_nan(&tile, tile.banks[RDC_BANK_OUTPUT].first);
  for (int i = 0; i < tile.rows && width != span; i++)
    memcpy(out + rdc_at(i, p->stride), scratch + rdc_at(i, span), (size_t)width * sizeof *out);
}

static void run_round(void *state, int worker, int begin, int end) {
  const pass *p = state;
  for (int w = begin; w < end; w++) {
    share s = p->shares[w]; /* a copy, since its neighbours are in the same cache line */
    for (s.work = 0; s.next < s.end && s.work < WORK_PER_ROUND; s.next++)
      run_tile(p, &s, p->scratch + (size_t)worker * p->room);
    p->shares[w] = s;
  }
}

/* A worker's scratch holds a padded output, the temporaries, and the inputs. Returns the number
 * of tiles. */
static int shape_tiles(pass *p) {
  int arrays = 1 + p->routine->temporaries + rdc_max(2, p->spread);
  p->lanes = p->routine->loops ? LOOP_LANES : MAX_LANES;
  while (p->lanes > MIN_LANES && p->lanes * (p->routine->temporaries + 1) > TILE_ROOM)
    p->lanes /= 2;
  p->room = rdc_at(arrays, p->lanes);
  p->across = (p->columns + p->lanes - 1) / p->lanes;
  p->tile_rows = rdc_max(1, p->lanes / padded(p->columns));
  return (p->rows + p->tile_rows - 1) / p->tile_rows * p->across;
}

static rdc_status run_pass(rdc_context *cx, rdc_machine *m, pass *p) {
  enum { TYPICAL_TURNS = 16, STORE_COST = 4 };
  int tiles = shape_tiles(p);
  double cost = STORE_COST + (double)p->routine->cost * (p->routine->loops ? TYPICAL_TURNS : 1);
  int workers = rdc_min(tiles, rdc_workers(cx, cost * p->rows * p->columns / RDC_COST_PER_NS));
  RDC_TRY(reserve(cx, &m->scratch, (size_t)workers * p->room));
  share shares[RDC_MAX_THREADS];
  for (int w = 0; w < workers; w++)
    shares[w] = (share){.next = (int)((long long)tiles * w / workers),
                        .end = (int)((long long)tiles * (w + 1) / workers)};
  p->data = m->program.data;
  p->scratch = m->scratch.at;
  p->shares = shares;
  rdc_status status = RDC_OK;
  for (bool more = true; more && status == RDC_OK;) {
    rdc_parallel(workers, workers, run_round, p);
    double work = 0;
    more = false;
    for (int w = 0; w < workers; w++) {
      more |= shares[w].next < shares[w].end;
      m->found_nan |= shares[w].found_nan;
      work += shares[w].work;
    }
    status = rdc_tick(cx, work);
  }
  p->shares = NULL;
  return status;
}

rdc_status rdc_machine_points(rdc_context *cx, rdc_machine *machine, int count, const double *x,
                              const double *y, double *values) {
  machine->found_nan = false;
  if (count == 0) return RDC_OK;
  pass p = {.routine = &machine->program.points,
            .x = x,
            .y = y,
            .out = values,
            .rows = 1,
            .columns = count,
            .watch_nan = machine->program.nan_in_doubt};
  return run_pass(cx, machine, &p);
}

/* Runs the routine for x (0) or y (1), unless its outputs for these points are still there. */
static rdc_status prepare_side(rdc_context *cx, rdc_machine *m, int which, int count,
                               const double *points) {
  side *s = &m->sides[which];
  const rdc_routine *routine = &m->program.sides[which];
  if (s->count == count && memcmp(s->values.at, points, (size_t)count * sizeof *points) == 0)
    return RDC_OK;
  int pitch = padded(count);
  s->count = 0;
  RDC_TRY(reserve(cx, &s->values, rdc_at(1 + routine->outputs, pitch)));
  const double *input = copy_padded(count, points, s->values.at);
  pass p = {.routine = routine,
            .x = input,
            .y = input,
            .out = s->values.at + pitch,
            .rows = 1,
            .columns = pitch,
            .out_pitch = pitch};
  RDC_TRY(run_pass(cx, m, &p));
  s->count = count;
  return RDC_OK;
}

static rdc_status run_panel(rdc_context *cx, rdc_machine *m, rdc_grid panel, int stride,
                            double *values) {
  RDC_TRY(prepare_side(cx, m, 0, panel.rows, panel.x));
  RDC_TRY(prepare_side(cx, m, 1, panel.columns, panel.y));
  pass p = {.routine = &m->program.grid,
            .x = m->sides[0].values.at + padded(panel.rows),
            .y = m->sides[1].values.at + padded(panel.columns),
            .out = values,
            .rows = panel.rows,
            .columns = panel.columns,
            .stride = stride,
            .x_pitch = padded(panel.rows),
            .y_pitch = padded(panel.columns),
            .spread = m->program.sides[0].outputs,
            .on_grid = true,
            .watch_nan = m->program.nan_in_doubt};
  return run_pass(cx, m, &p);
}

static int panel_side(const rdc_routine *routine) {
  return rdc_max(1, SIDE_ROOM / MIN_LANES / (1 + routine->outputs)) * MIN_LANES;
}

rdc_status rdc_machine_grid(rdc_context *cx, rdc_machine *machine, rdc_grid grid, double *values) {
  int height = panel_side(&machine->program.sides[0]);
  int width = panel_side(&machine->program.sides[1]);
  machine->found_nan = false;
  for (int j = 0; j < grid.columns; j += width)
    for (int i = 0; i < grid.rows; i += height) {
      rdc_grid panel = {rdc_min(height, grid.rows - i), rdc_min(width, grid.columns - j),
                        grid.x + i, grid.y + j};
      RDC_TRY(run_panel(cx, machine, panel, grid.columns, values + rdc_at(i, grid.columns) + j));
    }
  return RDC_OK;
}

bool rdc_machine_may_hand_back(const rdc_machine *machine) { return machine->found_nan; }

rdc_status rdc_machine_new(rdc_context *cx, const rdc_program *program, rdc_machine **machine) {
  *machine = rdc_keep(cx, RDC_NEW(cx, rdc_machine, 1));
  if (*machine) (*machine)->program = *program;
  return cx->status;
}

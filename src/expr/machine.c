/* Cuts a batch into tiles, and shares them among threads. */
#include "expr/machine.h"

#include <string.h>

#include "base/clock.h"
#include "base/threads.h"
#include "base/vector.h"
#include "expr/tile.h"

enum {
  MAX_LANES = 512,      /* of a tile */
  MIN_LANES = 64,       /* below this, stepping through a routine costs more than its work */
  LOOP_LANES = 128,     /* a tile loops for as long as its slowest lane */
  TILE_ROOM = 1 << 12,  /* doubles, for all the values of a tile */
  SIDE_ROOM = 1 << 17,  /* doubles, for the outputs of a side */
  TOLERATED_STALLS = 4, /* tiles cut short before a worker may leave the rest to Lua */
  TILES_PER_STALL = 64, /* that Lua computes in about the time that one stall wastes */
};

static const double NS_PER_COST = 1.0 / RDC_COST_PER_NS;
static const double WORK_PER_ROUND = 2e7; /* of a worker between two ticks, unless time runs out */
typedef struct {
  double *at;
  size_t capacity;
} buffer;

typedef struct {
  int next, end;            /* tiles */
  rdc_lane_progress within; /* the next, whose values wait in scratch from round to round */
  int done, stalled;
  double work;
  bool found_nan;
} tile_range;

/* One routine over rows x columns lanes. On a grid x belongs to the rows, and otherwise there is
 * one row. Each of x, y and out is the first of several arrays, which lie a pitch apart. */
typedef struct {
  const rdc_routine *routine;
  int spread; /* the arrays of x on a grid; otherwise 0 */
  bool watch_nan;
  int lanes;   /* of a tile */
  size_t room; /* in scratch, for each worker */
  double work; /* a guess, for a lane */
  double *data;
  /* The rest changes from call to call. */
  const double *x, *y;
  double *out;
  int rows, columns, stride;       /* of out */
  int x_pitch, y_pitch, out_pitch; /* an input that has one is padded to whole blocks */
  int tile_rows, across;
  double *scratch;
  tile_range *ranges;
  int64_t deadline; /* of the round, after which the caller has a turn */
} pass;

/* The outputs for the latest x or y of a grid, each padded to whole blocks. */
typedef struct {
  pass pass;
  buffer outputs;
  int count, most; /* points; a larger grid is cut into patches */
} side;

struct rdc_machine {
  rdc_program program;
  pass points, grid;
  side sides[2];
  buffer scratch;
  bool found_nan;
};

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

static rdc_view lanes_at(const double *at, int row, int pitch) {
  return (rdc_view){(double *)at, row, RDC_BLOCK, pitch};
}

/* `room` takes what cannot be read where it is. */
static void bind_inputs(const pass *p, rdc_lane_tile *tile, int row, int column, int width,
                        double *room) {
  const double *x = p->spread ? room : p->x + column, *y = p->y ? p->y + column : x;
  if (!p->x_pitch && width % RDC_BLOCK) {
    x = copy_padded(width, x, room);
    y = p->y ? copy_padded(width, y, room + p->lanes) : x;
  }
  int pitch = tile->rows * RDC_BLOCK;
  for (int k = 0; k < p->spread; k++)
    rdc_lane_tile_spread(tile->rows, p->x + rdc_at(k, p->x_pitch) + row, room + rdc_at(k, pitch));
  tile->banks[RDC_BANK_X] =
      p->spread ? (rdc_view){room, RDC_BLOCK, 0, pitch} : lanes_at(x, 0, p->x_pitch);
  tile->banks[RDC_BANK_Y] = lanes_at(y, 0, p->y_pitch);
}

/* Where many tiles run to the limit the loop may be endless, and Lua should meet it soon. */
static bool gives_up(const pass *p, const tile_range *s) {
  return p->watch_nan && s->stalled > TOLERATED_STALLS + s->done / TILES_PER_STALL;
}

/* Whether the padding of each row may fall on the start of the next, which the same worker writes
 * later. Without loops, only the last step touches the output. */
static bool may_spill(const pass *p, const tile_range *s) {
  return !p->routine->loops && p->across == 1 && p->stride == p->columns &&
         p->columns >= RDC_BLOCK && s->next + 1 < s->end;
}

/* A large grid waits for memory, and can do so while it computes. */
static void prefetch_next(const pass *p, const double *next) {
  if (p->across == 1 || p->rows == 1) return;
  ptrdiff_t left = p->out + rdc_at(p->rows - 1, p->stride) + p->columns - next;
  for (int k = 0; k < p->lanes && k < left; k += RDC_BLOCK) __builtin_prefetch(next + k, 1);
}

/* Returns false if the round ended first. */
static bool run_tile(const pass *p, tile_range *s, double *scratch) {
  int band = p->across == 1 ? s->next : s->next / p->across;
  int row = band * p->tile_rows, column = (s->next - band * p->across) * p->lanes;
  int width = rdc_min(p->lanes, p->columns - column), span = padded(width);
  double *out = p->out + rdc_at(row, p->stride) + column;
  rdc_lane_tile tile;
  tile.rows = rdc_min(p->tile_rows, p->rows - row);
  tile.blocks = span / RDC_BLOCK;
  if (gives_up(p, s)) {
    for (int i = 0; i < tile.rows; i++) rdc_fill(width, NAN, out + rdc_at(i, p->stride));
    s->found_nan = true;
    return true;
  }
  tile.banks[RDC_BANK_DATA] = (rdc_view){p->data, 0, 0, RDC_BLOCK};
  tile.banks[RDC_BANK_TEMPORARY] = lanes_at(scratch + p->lanes, span, p->lanes);
  bool direct = width == span || may_spill(p, s);
  tile.banks[RDC_BANK_OUTPUT] =
      direct ? lanes_at(out, p->stride, p->out_pitch) : lanes_at(scratch, span, 0);
  bind_inputs(p, &tile, row, column, width,
              scratch + rdc_at(1 + p->routine->temporaries, p->lanes));
  prefetch_next(p, out + width);
  if (!rdc_lane_tile_run(&tile, p->routine, p->deadline, &s->within)) return false;
  int cost = s->within.cost;
  s->within = (rdc_lane_progress){0};
  s->done++;
  s->stalled += p->routine->loops && cost >= RDC_MAX_LANE_COST;
  s->work += NS_PER_COST * cost * tile.rows * span;
  if (p->watch_nan && !s->found_nan)
    s->found_nan = rdc_lane_tile_has_nan(&tile, tile.banks[RDC_BANK_OUTPUT]);
  for (int i = 0; i < tile.rows && !direct; i++)
    memcpy(out + rdc_at(i, p->stride), scratch + rdc_at(i, span), (size_t)width * sizeof *out);
  return true;
}

static void run_round(void *state, int worker, int begin, int end) {
  const pass *p = state;
  for (int w = begin; w < end; w++) {
    tile_range s = p->ranges[w]; /* a copy, since its neighbours are in the same cache line */
    s.work = 0;
    while (s.next < s.end && run_tile(p, &s, p->scratch + (size_t)worker * p->room))
      if (++s.next < s.end && (s.work >= WORK_PER_ROUND || rdc_now() >= p->deadline)) break;
    p->ranges[w] = s;
  }
}

/* A worker's scratch holds a padded output, the temporaries, and the inputs. */
static pass plan(const rdc_routine *routine, double *data, int spread, bool watch_nan) {
  enum { TYPICAL_TURNS = 16, STORE_COST = 4 };
  pass p = {routine,      spread,   watch_nan, routine->loops ? LOOP_LANES : MAX_LANES,
            .data = data, .rows = 1};
  while (p.lanes > MIN_LANES && p.lanes * (routine->temporaries + 1) > TILE_ROOM) p.lanes /= 2;
  p.room = rdc_at(1 + routine->temporaries + rdc_max(2, spread), p.lanes);
  p.work =
      NS_PER_COST * (STORE_COST + (double)routine->cost * (routine->loops ? TYPICAL_TURNS : 1));
  return p;
}

static rdc_status run_pass(rdc_context *cx, rdc_machine *m, pass *p) {
  p->across = p->columns <= p->lanes ? 1 : (p->columns + p->lanes - 1) / p->lanes;
  p->tile_rows = p->rows == 1 ? 1 : rdc_max(1, p->lanes / padded(p->columns));
  int tiles = p->across * (p->rows == 1 ? 1 : (p->rows + p->tile_rows - 1) / p->tile_rows);
  int workers = tiles == 1 ? 1 : rdc_min(tiles, rdc_workers(cx, p->work * p->rows * p->columns));
  RDC_TRY(reserve(cx, &m->scratch, (size_t)workers * p->room));
  tile_range ranges[RDC_MAX_THREADS];
  for (int w = 0, next = 0; w < workers; next = ranges[w++].end)
    ranges[w] = (tile_range){
        .next = next, .end = w + 1 == workers ? tiles : next + (tiles - next) / (workers - w)};
  p->scratch = m->scratch.at;
  p->ranges = ranges;
  rdc_status status = RDC_OK;
  for (bool more = true; more && status == RDC_OK;) {
    p->deadline = rdc_now() + RDC_TURN_INTERVAL;
    rdc_parallel(workers, workers, run_round, p);
    double work = 0;
    more = false;
    for (int w = 0; w < workers; w++) {
      more |= ranges[w].next < ranges[w].end;
      m->found_nan |= ranges[w].found_nan;
      work += ranges[w].work;
    }
    status = rdc_tick(cx, work);
  }
  p->ranges = NULL;
  return status;
}

/* The arrays of one side as the caller has them, a pitch apart. */
typedef struct {
  const double *at;
  int count, pitch;
} source;

static const double *array_of(const rdc_machine *m, int k, source from, int input) {
  return from.at + rdc_at(m->program.arrays[k][input], from.pitch);
}

/* Copies those that are read to the start of side k's outputs, which has room for `arrays`. */
static rdc_status load_side(rdc_context *cx, rdc_machine *m, int k, source from, int arrays) {
  side *s = &m->sides[k];
  int pitch = padded(from.count);
  s->count = 0;
  RDC_TRY(reserve(cx, &s->outputs, rdc_at(arrays, pitch)));
  for (int j = 0; j < m->program.inputs[k]; j++)
    copy_padded(from.count, array_of(m, k, from, j), s->outputs.at + rdc_at(j, pitch));
  return RDC_OK;
}

rdc_status rdc_machine_points(rdc_context *cx, rdc_machine *machine, int count, const double *x,
                              const double *y, double *values) {
  const int *inputs = machine->program.inputs;
  machine->found_nan = false;
  if (count == 0) return RDC_OK;
  pass *p = &machine->points;
  p->x = x, p->y = y, p->out = values, p->columns = count;
  if (inputs[0] == 1 && inputs[1] == 1) return run_pass(cx, machine, p);
  RDC_TRY(load_side(cx, machine, 0, (source){x, count, count}, inputs[0]));
  if (machine->program.formula.width[1] > 0)
    RDC_TRY(load_side(cx, machine, 1, (source){y, count, count}, inputs[1]));
  p->x = machine->sides[0].outputs.at, p->y = machine->sides[1].outputs.at;
  p->x_pitch = p->y_pitch = padded(count);
  return run_pass(cx, machine, p);
}

static bool side_holds(const rdc_machine *m, int k, source from) {
  const side *s = &m->sides[k];
  bool same = s->count == from.count;
  for (int j = 0; same && j < m->program.inputs[k]; j++)
    same = memcmp(s->outputs.at + rdc_at(j, padded(from.count)), array_of(m, k, from, j),
                  (size_t)from.count * sizeof(double)) == 0;
  return same;
}

/* Runs the routine of a side, unless its outputs for these points are still there. */
static rdc_status prepare_side(rdc_context *cx, rdc_machine *m, int k, source from) {
  if (side_holds(m, k, from)) return RDC_OK;
  side *s = &m->sides[k];
  pass *p = &s->pass;
  RDC_TRY(load_side(cx, m, k, from, p->routine->outputs));
  p->columns = p->x_pitch = p->y_pitch = p->out_pitch = padded(from.count);
  p->x = p->out = s->outputs.at;
  if (p->routine->count > 0) RDC_TRY(run_pass(cx, m, p));
  s->count = from.count;
  return RDC_OK;
}

static rdc_status run_patch(rdc_context *cx, rdc_machine *m, rdc_grid whole, rdc_grid patch,
                            double *values) {
  RDC_TRY(prepare_side(cx, m, 0, (source){patch.x, patch.rows, whole.rows}));
  RDC_TRY(prepare_side(cx, m, 1, (source){patch.y, patch.columns, whole.columns}));
  pass *p = &m->grid;
  p->x = m->sides[0].outputs.at, p->x_pitch = padded(patch.rows), p->rows = patch.rows;
  p->y = m->sides[1].outputs.at, p->y_pitch = padded(patch.columns), p->columns = patch.columns;
  p->out = values, p->stride = whole.columns;
  return run_pass(cx, m, p);
}

rdc_status rdc_machine_grid(rdc_context *cx, rdc_machine *machine, rdc_grid grid, double *values) {
  int height = machine->sides[0].most, width = machine->sides[1].most;
  machine->found_nan = false;
  for (int j = 0; j < grid.columns; j += width)
    for (int i = 0; i < grid.rows; i += height) {
      rdc_grid patch = {rdc_min(height, grid.rows - i), rdc_min(width, grid.columns - j),
                        grid.x + i, grid.y + j};
      RDC_TRY(run_patch(cx, machine, grid, patch, values + rdc_at(i, grid.columns) + j));
    }
  return RDC_OK;
}

const rdc_formula *rdc_machine_formula(const rdc_machine *machine) {
  return &machine->program.formula;
}

bool rdc_machine_may_hand_back(const rdc_machine *machine) { return machine->found_nan; }

rdc_status rdc_machine_new(rdc_context *cx, const rdc_program *program, rdc_machine **machine) {
  rdc_machine *m = rdc_keep(cx, RDC_NEW(cx, rdc_machine, 1));
  if (!m) return cx->status;
  m->program = *program;
  const rdc_program *own = &m->program;
  m->points = plan(&own->points, own->data, 0, own->nan_in_doubt);
  m->grid = plan(&own->grid, own->data, own->sides[0].outputs, own->nan_in_doubt);
  for (int k = 0; k < 2; k++) {
    int outputs = rdc_max(1, own->sides[k].outputs);
    m->sides[k].pass = plan(&own->sides[k], own->data, 0, false);
    m->sides[k].most = rdc_max(1, SIDE_ROOM / MIN_LANES / outputs) * MIN_LANES;
  }
  *machine = m;
  return RDC_OK;
}

rdc_status rdc_machine_copy(rdc_context *cx, const rdc_machine *machine, rdc_machine **copy) {
  return rdc_machine_new(cx, &machine->program, copy);
}

#include "bind/callable.h"

#include <stdio.h>

#include "base/vector.h"
#include "expr/derivative.h"
#include "expr/reader.h"
#include "expr/table_knots.h"

enum { MAX_HANDED_BACK = 4096 }; /* values; past this, and half of all, the program is given up */

typedef struct {
  bool tried;
  rdc_function *function;
} cached_slope;

/* The real or the imaginary part, with its compiled program if it has one; or a derivative of that
 * program, which has no callback. */
typedef struct {
  rdc_sampler sampler;
  rdc_function function;
  rdc_callback callback;
  int part, visible; /* the arguments that Lua can see */
  bool escapes, is_slope, is_copy;
  rdc_machine *machine;
  rdc_reader reader;
  double computed, handed_back;
  cached_slope *slopes; /* by each array, those on the side of x first */
} lua_part;

static lua_part *part_of(const rdc_function *function) {
  return (lua_part *)((const char *)function - offsetof(lua_part, function));
}

static void note_fallback(rdc_call *call, lua_part *f, const char *cause) {
  f->machine = NULL, f->sampler.copy = NULL;
  f->sampler.interpreted = f->function.interpreted = true;
  if (!call->fallback[0] || f->sampler.metered)
    snprintf(call->fallback, sizeof call->fallback, "%.60s: %.256s", f->sampler.name, cause);
}

/* A program gives NaN wherever it cannot vouch for Lua's result: where Lua would raise, where an
 * integer outgrows a double, where a loop runs long. Lua itself then computes those values. */
static rdc_status interpret(rdc_context *cx, lua_part *f, rdc_batch batch) {
  if (f->is_copy) return rdc_fail(cx, RDC_UNRESOLVED, "only the calling thread may run Lua");
  rdc_call *call = (rdc_call *)cx;
  batch.part = f->part;
  RDC_TRY(rdc_call_back(call, &f->callback, &batch));
  f->handed_back += batch.calls;
  if (f->machine && f->handed_back > fmax(MAX_HANDED_BACK, f->computed / 2))
    note_fallback(
        call, f,
        "most values need the interpreter (NaN, deep recursion, long loops or large integers)");
  return RDC_OK;
}

static bool needs_lua(const lua_part *f) {
  return !f->machine || (!f->is_slope && rdc_machine_may_hand_back(f->machine));
}

static rdc_status sample_points(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                                const double *y, double *values) {
  lua_part *f = (lua_part *)self;
  bool compiled = f->machine;
  f->computed += count;
  if (compiled) RDC_TRY(rdc_machine_points(cx, f->machine, count, x, y, values));
  if (!needs_lua(f)) return RDC_OK;
  return interpret(cx, f,
                   (rdc_batch){count, {{x, count, 1}, {y, count, 1}}, !compiled, .values = values});
}

static rdc_status sample_grid(rdc_sampler *self, rdc_context *cx, rdc_grid grid, double *values) {
  lua_part *f = (lua_part *)self;
  bool compiled = f->machine;
  f->computed += (double)grid.rows * grid.columns;
  if (compiled) RDC_TRY(rdc_machine_grid(cx, f->machine, grid, values));
  if (!needs_lua(f)) return RDC_OK;
  for (int i = 0; i < grid.rows; i++) {
    rdc_batch row = {grid.columns,
                     {{grid.x + i, grid.rows, 0}, {grid.y, grid.columns, 1}},
                     !compiled,
                     .values = values + rdc_at(i, grid.columns)};
    RDC_TRY(interpret(cx, f, row));
  }
  return RDC_OK;
}

/* A NaN may be a value that only Lua can compute. */
static rdc_status read_precisely(rdc_context *cx, lua_part *f, rdc_wide x, rdc_wide y,
                                 const double *further, rdc_bounded *value) {
  const int *width = f->function.width;
  RDC_TRY(rdc_reader_precise(cx, &f->reader, x, y, further, value));
  if (!isnan(value->value.hi)) return RDC_OK;
  double *point = RDC_NEW(cx, double, width[0] + width[1] + 1), *second = point + width[0];
  RDC_TRY(cx->status);
  point[0] = x.hi, second[0] = y.hi;
  for (int k = 1; further && k < width[0]; k++) point[k] = *further++;
  for (int k = 1; further && k < width[1]; k++) second[k] = *further++;
  *value = (rdc_bounded){rdc_widen(0), INFINITY};
  RDC_TRY(sample_points(&f->sampler, cx, 1, point, width[1] ? second : NULL, &value->value.hi));
  rdc_free(cx, point);
  return RDC_OK;
}

static rdc_status enclose(rdc_sampler *self, rdc_context *cx, const rdc_box *box,
                          rdc_enclosure *enclosure) {
  return rdc_reader_enclose(cx, &((lua_part *)self)->reader, box, NULL, enclosure);
}

static rdc_status sample_precisely(rdc_sampler *self, rdc_context *cx, rdc_wide x, rdc_wide y,
                                   rdc_bounded *value) {
  return read_precisely(cx, (lua_part *)self, x, y, NULL, value);
}

static rdc_status find_landmarks(rdc_sampler *self, rdc_context *cx, int count, const double *grid,
                                 rdc_landmarks *landmarks) {
  return rdc_reader_landmarks(cx, &((lua_part *)self)->reader, count, grid, landmarks);
}

static rdc_status list_knots(rdc_sampler *self, rdc_context *cx, const rdc_interval box[2],
                             rdc_knots *knots) {
  return rdc_find_table_knots(cx, ((lua_part *)self)->reader.formula, box, knots);
}

static rdc_status function_knots(rdc_function *self, rdc_context *cx, const rdc_interval box[2],
                                 rdc_knots *knots) {
  return list_knots(&part_of(self)->sampler, cx, box, knots);
}

static rdc_status function_points(rdc_function *self, rdc_context *cx, int count, const double *x,
                                  const double *y, double *values) {
  return sample_points(&part_of(self)->sampler, cx, count, x, y, values);
}

static rdc_status function_grid(rdc_function *self, rdc_context *cx, rdc_grid grid,
                                double *values) {
  return sample_grid(&part_of(self)->sampler, cx, grid, values);
}

static rdc_status function_enclose(rdc_function *self, rdc_context *cx, const rdc_box *box,
                                   const rdc_argument *further, rdc_enclosure *enclosure) {
  return rdc_reader_enclose(cx, &part_of(self)->reader, box, further, enclosure);
}

static rdc_status function_precise(rdc_function *self, rdc_context *cx, rdc_wide x, rdc_wide y,
                                   const double *further, rdc_bounded *value) {
  return read_precisely(cx, part_of(self), x, y, further, value);
}

/* In a lane that escapes, Lua may read what the formula does not. */
static bool reads(const rdc_function *self, int side, int k) {
  const lua_part *f = part_of(self);
  if (k >= self->width[side]) return false;
  if (f->reader.formula && !f->escapes) return rdc_formula_reads(f->reader.formula, side, k);
  return rdc_argument_of(f->callback.parameters, (rdc_input){side, k}) < f->visible;
}

static void give_program(lua_part *f, rdc_machine *machine);

static rdc_status make_slope(rdc_context *cx, const lua_part *f, int side, int k,
                             rdc_function **slope) {
  rdc_machine *machine;
  RDC_TRY(rdc_differentiate(cx, f->reader.formula, side, k, &machine));
  lua_part *own = machine ? rdc_keep(cx, RDC_NEW(cx, lua_part, 1)) : NULL;
  if (!own) return cx->status;
  *own = (lua_part){f->sampler, f->function, .is_slope = true};
  give_program(own, machine);
  *slope = &own->function;
  return RDC_OK;
}

static rdc_status differentiate(rdc_function *self, rdc_context *cx, int side, int k,
                                rdc_function **slope) {
  lua_part *f = part_of(self);
  *slope = NULL;
  if (!f->machine) return RDC_OK;
  if (!f->slopes)
    f->slopes = rdc_keep(cx, RDC_NEW(cx, cached_slope, self->width[0] + self->width[1]));
  if (!f->slopes) return cx->status;
  cached_slope *cached = &f->slopes[side * self->width[0] + k];
  if (!cached->tried) RDC_TRY(make_slope(cx, f, side, k, &cached->function));
  cached->tried = true;
  *slope = cached->function;
  return RDC_OK;
}

static rdc_sampler *copy_part(rdc_sampler *self, rdc_context *cx) {
  const lua_part *f = (lua_part *)self;
  rdc_machine *machine;
  lua_part *own = RDC_NEW(cx, lua_part, 1);
  if (!own || rdc_machine_copy(cx, f->machine, &machine) != RDC_OK) return NULL;
  *own = (lua_part){f->sampler, f->function, .is_slope = f->is_slope, .is_copy = true};
  give_program(own, machine);
  return &own->sampler;
}

static void give_program(lua_part *f, rdc_machine *machine) {
  f->machine = machine;
  f->reader.formula = rdc_machine_formula(machine);
  f->sampler.convolution = f->reader.formula->convolution;
  f->sampler.loops = f->reader.formula->loops, f->sampler.special = f->reader.formula->special;
  f->sampler.items = f->sampler.loops ? f->reader.formula->data_size : 0;
  f->sampler.enclose = enclose, f->function.enclose = function_enclose;
  f->sampler.precise = sample_precisely, f->function.precise = function_precise;
  f->sampler.copy = copy_part;
  if (rdc_reads_table(f->reader.formula))
    f->sampler.knots = list_knots, f->function.knots = function_knots;
  f->sampler.landmarks = find_landmarks, f->function.differentiate = differentiate;
}

static lua_part *new_part(rdc_call *call, rdc_callback callback, bool metered, int part) {
  lua_part *f = rdc_call_alloc(call, 1, sizeof *f);
  rdc_parameters parameters = callback.parameters;
  *f = (lua_part){
      .sampler = {callback.name, metered, .points = sample_points, .grid = sample_grid},
      .function = {callback.name, metered,
                   .width = {rdc_side_width(parameters, 0), rdc_side_width(parameters, 1)},
                   .points = function_points, .grid = parameters.has_y ? function_grid : NULL,
                   .reads = reads},
      .callback = callback,
      .part = part,
      .visible = rdc_visible_arguments(call->L, callback.index)};
  return f;
}

/* What must be real but may not be is left to Lua, which finds the point at fault if there is one.
 */
static rdc_compiled compile(rdc_call *call, const rdc_callback *callback) {
  if (!call->compile) return (rdc_compiled){.cause = "compile = false"};
  rdc_compiled compiled = {.cause = "runs by callback, since only Lua 5.4 and 5.5 are compiled"};
  int progress = call->progress;
  call->progress = 0; /* the tracer has a stack of its own, so only the hook can have its turns */
  if (RDC_COMPILES)
    rdc_check(call, rdc_compile(&call->cx, call->L, callback->index, callback->parameters,
                                callback->reality == RDC_MAY_BE_COMPLEX, &compiled));
  call->progress = progress;
  if (compiled.is_complex && callback->reality == RDC_MUST_BE_REAL)
    return (rdc_compiled){.cause = "may return a complex number"};
  return compiled;
}

rdc_callable rdc_callable_of(rdc_call *call, rdc_callback callback, bool metered) {
  rdc_compiled compiled = compile(call, &callback);
  if (compiled.machines[1])
    callback.reality = RDC_MAY_BE_COMPLEX;
  else if (compiled.machines[0] && !compiled.escapes)
    callback.reality = RDC_MUST_BE_REAL;
  rdc_callable callable = {0};
  for (int part = 0; part <= (callback.reality == RDC_MAY_BE_COMPLEX); part++) {
    lua_part *f = new_part(call, callback, metered, part);
    f->escapes = compiled.escapes;
    compiled.machines[part] ? give_program(f, compiled.machines[part])
                            : note_fallback(call, f, compiled.cause);
    callable.samplers.part[part] = &f->sampler, callable.functions.part[part] = &f->function;
  }
  return callable;
}

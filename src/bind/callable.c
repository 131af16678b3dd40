#include "bind/callable.h"

#include <stdio.h>

#include "base/vector.h"
#include "expr/reader.h"

enum { MAX_HANDED_BACK = 4096 }; /* values; past this, and half of all, the program is given up */

/* The real or the imaginary part, with its compiled program if it has one. */
typedef struct {
  rdc_sampler sampler;
  rdc_function function;
  rdc_callback callback;
  int part, visible; /* the arguments that Lua can see */
  rdc_machine *machine;
  rdc_reader reader;
  double computed, handed_back;
} lua_part;

static lua_part *part_of(const rdc_function *function) {
  return (lua_part *)((const char *)function - offsetof(lua_part, function));
}

static void note_fallback(rdc_call *call, lua_part *f, const char *cause) {
  f->machine = NULL;
  f->sampler.interpreted = f->function.interpreted = true;
  if (!call->fallback[0] || f->sampler.metered)
    snprintf(call->fallback, sizeof call->fallback, "%s: %s", f->sampler.name, cause);
}

/* A program gives NaN wherever it cannot vouch for Lua's result: where Lua would raise, where an
 * integer outgrows a double, where a loop runs long. Lua itself then computes those values. */
static rdc_status interpret(rdc_context *cx, lua_part *f, rdc_batch batch) {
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

static rdc_status sample_points(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                                const double *y, double *values) {
  lua_part *f = (lua_part *)self;
  bool compiled = f->machine;
  f->computed += count;
  if (compiled) RDC_TRY(rdc_machine_points(cx, f->machine, count, x, y, values));
  if (compiled && !rdc_machine_may_hand_back(f->machine)) return RDC_OK;
  return interpret(cx, f,
                   (rdc_batch){count, {{x, count, 1}, {y, count, 1}}, !compiled, .values = values});
}

static rdc_status sample_grid(rdc_sampler *self, rdc_context *cx, rdc_grid grid, double *values) {
  lua_part *f = (lua_part *)self;
  bool compiled = f->machine;
  f->computed += (double)grid.rows * grid.columns;
  if (compiled) RDC_TRY(rdc_machine_grid(cx, f->machine, grid, values));
  if (compiled && !rdc_machine_may_hand_back(f->machine)) return RDC_OK;
  for (int i = 0; i < grid.rows; i++) {
    rdc_batch row = {grid.columns,
                     {{grid.x + i, grid.rows, 0}, {grid.y, grid.columns, 1}},
                     !compiled,
                     .values = values + rdc_at(i, grid.columns)};
    RDC_TRY(interpret(cx, f, row));
  }
  return RDC_OK;
}

static rdc_status enclose(rdc_sampler *self, rdc_context *cx, const rdc_box *box,
                          rdc_enclosure *enclosure) {
  return rdc_reader_enclose(cx, &((lua_part *)self)->reader, box, enclosure);
}

/* A NaN may be a value that only Lua can compute. */
static rdc_status sample_precisely(rdc_sampler *self, rdc_context *cx, rdc_wide x, rdc_wide y,
                                   rdc_bounded *value) {
  lua_part *f = (lua_part *)self;
  RDC_TRY(rdc_reader_precise(cx, &f->reader, x, y, value));
  if (!isnan(value->value.hi)) return RDC_OK;
  value->error = INFINITY;
  return sample_points(self, cx, 1, &x.hi, f->callback.parameters.has_y ? &y.hi : NULL,
                       &value->value.hi);
}

static rdc_status find_landmarks(rdc_sampler *self, rdc_context *cx, int count, const double *grid,
                                 rdc_landmarks *landmarks) {
  return rdc_reader_landmarks(cx, &((lua_part *)self)->reader, count, grid, landmarks);
}

static rdc_status function_points(rdc_function *self, rdc_context *cx, int count, const double *x,
                                  const double *y, double *values) {
  return sample_points(&part_of(self)->sampler, cx, count, x, y, values);
}

static rdc_status function_grid(rdc_function *self, rdc_context *cx, rdc_grid grid,
                                double *values) {
  return sample_grid(&part_of(self)->sampler, cx, grid, values);
}

static bool reads(const rdc_function *self, int side, int k) {
  const lua_part *f = part_of(self);
  return k < self->width[side] &&
         rdc_argument_of(f->callback.parameters, (rdc_input){side, k}) < f->visible;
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

static void give_program(lua_part *f, rdc_machine *machine) {
  f->machine = machine;
  f->reader.formula = rdc_machine_formula(machine);
  f->sampler.convolution = f->reader.formula->convolution;
  f->sampler.enclose = enclose;
  f->sampler.precise = sample_precisely;
  f->sampler.landmarks = find_landmarks;
}

rdc_callable rdc_callable_of(rdc_call *call, rdc_callback callback, bool metered) {
  rdc_parameters parameters = callback.parameters;
  char cause[RDC_FALLBACK_SIZE] = "compile = false";
  rdc_machine *machine = NULL;
  if (call->compile && parameters.further[0] + parameters.further[1] > 0)
    snprintf(cause, sizeof cause, "takes further arguments");
  else if (call->compile)
    rdc_check(call, rdc_compile(&call->cx, call->L, callback.index, 1 + parameters.has_y, &machine,
                                cause, sizeof cause));
  rdc_callable callable = {0};
  for (int part = 0; part <= (callback.reality == RDC_MAY_BE_COMPLEX); part++) {
    lua_part *f = new_part(call, callback, metered, part);
    if (!machine)
      note_fallback(call, f, cause);
    else if (part == 0)
      give_program(f, machine);
    else
      f->sampler.interpreted = f->function.interpreted = true;
    callable.samplers.part[part] = &f->sampler, callable.functions.part[part] = &f->function;
  }
  return callable;
}

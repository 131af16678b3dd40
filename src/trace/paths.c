/* The paths of one call. The earliest always goes first, so that the others can be caught up with
 * and the code after a branch is traced once. */
#include <string.h>

#include "base/vector.h"
#include "trace/tracer.h"

static int registers_in_use(const rdc_tracer *t, const rdc_path *path) {
  const rdc_prototype *f = t->frame->prototype;
  return path->pc == f->size ? path->top : rdc_max(f->registers, path->top);
}

rdc_path *rdc_path_new(rdc_tracer *t, int mask) {
  size_t registers = (size_t)t->frame->prototype->registers + (size_t)t->max_values;
  rdc_path *path = rdc_trace_alloc(t, sizeof *path + registers * sizeof(rdc_value));
  path->mask = mask;
  return path;
}

rdc_path *rdc_path_copy(rdc_tracer *t, const rdc_path *path) {
  size_t size = sizeof *path + (size_t)registers_in_use(t, path) * sizeof(rdc_value);
  return memcpy(rdc_path_new(t, path->mask), path, size);
}

rdc_value rdc_path_get(const rdc_path *path, int index) {
  rdc_value v = path->registers[index];
  return v.kind == RDC_CELL ? v.cell->value : v;
}

void rdc_path_set(rdc_tracer *t, int index, rdc_value v) {
  rdc_value *target = &t->path->registers[index];
  if (target->kind == RDC_CELL)
    rdc_value_assign(t, target->cell->birth, &target->cell->value, v);
  else
    *target = v;
}

static int position(const rdc_path *path) { return 2 * path->pc + path->resumed; }

static bool can_merge(const rdc_tracer *t, const rdc_path *a, const rdc_path *b) {
  if (position(a) != position(b) || a->top != b->top) return false;
  for (int r = 0; r < registers_in_use(t, a); r++) {
    rdc_value u = a->registers[r], v = b->registers[r];
    if ((u.kind == RDC_CELL || v.kind == RDC_CELL) && !rdc_value_same(u, v)) return false;
  }
  return true;
}

/* The test between them leaves out what they have in common, or else a branch on x inside a branch
 * on y could not be hoisted. */
static void merge(rdc_tracer *t, rdc_path *into, rdc_path *path) {
  int both = rdc_mask_or(&t->graph, into->mask, path->mask);
  int test = rdc_mask_given(&t->graph, path->mask, both);
  for (int r = 0; r < registers_in_use(t, into); r++) {
    if (rdc_value_same(into->registers[r], path->registers[r])) continue;
    rdc_value then = rdc_value_within(t, path->registers[r], path->mask);
    rdc_value otherwise = rdc_value_within(t, into->registers[r], into->mask);
    into->registers[r] = rdc_value_choose(t, test, then, otherwise);
  }
  into->mask = both;
  rdc_free(t->cx, path);
}

void rdc_path_wait(rdc_tracer *t, rdc_path *path) {
  if (path->mask == RDC_NEVER) {
    rdc_free(t->cx, path);
    return;
  }
  rdc_path **link = &t->frame->waiting;
  for (; *link && position(*link) <= position(path); link = &(*link)->next) {
    if (can_merge(t, *link, path)) {
      merge(t, *link, path);
      return;
    }
    t->steps++;
  }
  path->next = *link;
  *link = path;
}

static rdc_path *take_between(rdc_tracer *t, int first, int last) {
  rdc_path **link = &t->frame->waiting;
  while (*link && position(*link) < first) link = &(*link)->next;
  rdc_path *path = *link;
  if (!path || position(path) > last) return NULL;
  *link = path->next;
  return path;
}

rdc_path *rdc_path_take(rdc_tracer *t, int pc) { return take_between(t, 2 * pc, 2 * pc + 1); }

bool rdc_path_decide(rdc_tracer *t, int mask) {
  rdc_path *path = t->path;
  int holds = rdc_mask_and(&t->graph, path->mask, mask);
  if (holds == path->mask || holds == RDC_NEVER) return holds != RDC_NEVER;
  rdc_path *rest = rdc_path_copy(t, path);
  rest->pc = t->frame->pc;
  rest->resumed = true;
  rest->mask = rdc_mask_unless(&t->graph, path->mask, mask);
  path->mask = holds;
  rdc_path_wait(t, rest);
  return true;
}

void rdc_path_step(rdc_tracer *t, rdc_path *path) {
  t->path = path;
  t->frame->pc = path->pc++;
  path->resumed = false;
  rdc_trace_spend(t, 1);
  rdc_trace_instruction(t, &t->frame->prototype->code[t->frame->pc]);
  rdc_path_wait(t, path);
}

void rdc_path_run(rdc_tracer *t, int header, int last) {
  for (rdc_path *path; (path = take_between(t, 2 * header + 1, 2 * last + 1));)
    if (!path->resumed && t->frame->prototype->code[path->pc].loop_end >= 0)
      rdc_trace_loop(t, path);
    else
      rdc_path_step(t, path);
}

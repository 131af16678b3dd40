/* Runs a formula on jets, and keeps account of its switching functions: the arguments whose zeros
 * are its jumps and kinks. One simple zero in a box hides nothing, since the samples on its two
 * sides disagree. Two may enclose a slit. */
#include "expr/enclose.h"

#include "approx/outline.h"
#include "expr/jet_functions.h"
#include "expr/jet_special.h"

static const rdc_interval UNDECIDED = {0, 1};

/* Of one node, in the units of rdc_tick. */
static const double JET_WORK = 30;

typedef struct {
  const rdc_formula *formula;
  const rdc_box *box;
  rdc_jet *jets;
  bool partial;
  double work; /* on interpolants and special functions, in the units of rdc_tick */
} reading;

/* One name for a - b, b - a and their multiples, so that x < y and |x - y| are the same switch.
 * Node 0 is the number 0. */
static int64_t name_of(const rdc_formula *formula, int a, int b) {
  if (a == 0 || b == 0) {
    a = formula->nodes[a + b].base, b = 0;
    if (formula->nodes[a].op == RDC_OP_SUBTRACT)
      b = formula->nodes[a].operands[1], a = formula->nodes[a].operands[0];
  }
  return a < b ? (int64_t)b * RDC_MAX_NODES + a : (int64_t)a * RDC_MAX_NODES + b;
}

static bool is_level(const rdc_jet *a) {
  return rdc_magnitude(a->slope[0]) == 0 && rdc_magnitude(a->slope[1]) == 0;
}

/* In a variable that has some width, or with `sampled` in one that has a gap. */
static bool varies(const rdc_box *box, const rdc_jet *a, bool sampled) {
  for (int k = 0; k < 2; k++)
    if (rdc_magnitude(a->slope[k]) > 0 && (sampled ? box->gap[k] : rdc_width(box->range[k])) > 0)
      return true;
  return false;
}

/* Where u = level, along the variable that has a gap. */
static rdc_interval newton_step(const rdc_box *box, const rdc_jet *u, double level) {
  int k = box->gap[0] > 0 ? 0 : 1;
  double excess = u->centre - level, slack = u->rounding + DBL_EPSILON * fabs(level);
  rdc_interval step =
      rdc_interval_divide((rdc_interval){-excess - slack, -excess + slack}, u->slope[k]);
  return rdc_meet(rdc_interval_add(rdc_point(rdc_middle(box->range[k])), step), box->range[k]);
}

/* Adds the places where u = level. If u does not vary from sample to sample but for a jump, they
 * are that jump. */
static void add_switch(const reading *r, rdc_jet *out, const rdc_jet *u, double level,
                       int64_t name) {
  rdc_inherit(out, u);
  if (!varies(r->box, u, true)) return;
  rdc_inherit(out, &(rdc_jet){.switching = rdc_is_monotonic(r->box, u) ? name : RDC_MUCH_SWITCHING,
                              .zero = newton_step(r->box, u, level),
                              .trouble = u->course});
}

static void set_constant(rdc_jet *out, double value) { *out = rdc_constant_jet(value); }

/* It has values in `range`, and is level between its jumps. */
static void set_stepped(rdc_jet *out, rdc_interval range) {
  *out = (rdc_jet){.centre = out->centre, .course = RDC_EMPTY, .trouble = RDC_EMPTY};
  out->range = range, out->jumps = true, out->steepness = out->root_step = INFINITY;
}

/* A smooth function is 0 on no stretch, and so counts as unequal. */
static void compare(const reading *r, const rdc_formula_node *node, rdc_jet *out, const rdc_jet *a,
                    const rdc_jet *b) {
  rdc_jet u = {.centre = a->centre - b->centre};
  rdc_jet_add(r->box, &u, a, -1, b);
  rdc_finish(r->box, &u);
  bool equality = node->op == RDC_OP_EQUAL, smooth = u.switching == RDC_NO_SWITCHING && !u.jumps;
  if (!rdc_holds_zero(u.range)) {
    set_constant(out, !equality && u.range.hi < 0);
  } else if (node->operands[0] == node->operands[1]) {
    set_constant(out, node->op != RDC_OP_LESS);
  } else if (smooth && !varies(r->box, &u, false) && !u.undefined) {
    rdc_is_constant(&u) ? set_constant(out, out->centre)
                        : set_stepped(out, UNDECIDED); /* by rounding */
  } else if (equality ? smooth : node->op == RDC_OP_LESS ? u.range.lo == 0 : u.range.hi == 0) {
    set_constant(out, node->op == RDC_OP_AT_MOST);
  } else {
    set_stepped(out, UNDECIDED);
    add_switch(r, out, &u, 0, name_of(r->formula, node->operands[0], node->operands[1]));
  }
  if (u.undefined && out->range.lo == 1) { /* a comparison with NaN is false */
    set_stepped(out, UNDECIDED);
    rdc_inherit(out,
                &(rdc_jet){.switching = name_of(r->formula, node->operands[0], node->operands[1]),
                           .zero = RDC_EMPTY,
                           .trouble = u.course});
  }
  out->undefined = false;
}

/* Whether a choice is the lesser (-1) or the greater (1) of its two branches, or neither (0). */
static int extreme_of(const rdc_formula *formula, const rdc_formula_node *node) {
  const rdc_formula_node *test = &formula->nodes[node->operands[0]];
  if (test->op != RDC_OP_LESS && test->op != RDC_OP_AT_MOST) return 0;
  const int *pair = test->operands, *branches = node->operands + 1;
  return (pair[0] == branches[1] && pair[1] == branches[0]) -
         (pair[0] == branches[0] && pair[1] == branches[1]);
}

/* A branch that is NaN leads to an error, or back to Lua, and is no part of the function. */
static void choose(const reading *r, const rdc_formula_node *node, rdc_jet *out,
                   const rdc_jet *mask, const rdc_jet *a, const rdc_jet *b) {
  double centre = out->centre;
  bool decided = rdc_is_constant(mask),
       first = decided ? mask->range.lo != 0 : !rdc_is_empty(a->range);
  *out = first ? *a : *b;
  out->undefined |= !decided && (rdc_is_empty(a->range) || rdc_is_empty(b->range) || b->undefined);
  if (decided || rdc_is_empty(a->range) || rdc_is_empty(b->range)) return;
  out->centre = centre;
  int extreme = a->undefined || b->undefined ? 0 : extreme_of(r->formula, node);
  out->range = rdc_hull(a->range, b->range);
  if (extreme > 0) out->range.lo = rdc_greater(a->range.lo, b->range.lo);
  if (extreme < 0) out->range.hi = rdc_lesser(a->range.hi, b->range.hi);
  for (int k = 0; k < 2; k++) out->slope[k] = rdc_hull(a->slope[k], b->slope[k]);
  out->hidden = rdc_greater(a->hidden, b->hidden);
  out->rounding = rdc_greater(a->rounding, b->rounding);
  out->steepness = out->root_step = INFINITY;
  out->course = rdc_join_courses(a->course, b->course);
  rdc_inherit(out, b);
  rdc_inherit(out, mask);
  if (extreme) out->jumps = a->jumps || b->jumps;
  rdc_finish(r->box, out);
}

static void absolute(const reading *r, rdc_jet *out, const rdc_jet *a, int place) {
  rdc_interval sign = {a->range.lo < 0 ? -1 : 1, a->range.hi > 0 || a->range.lo >= 0 ? 1 : -1};
  rdc_chain(out, a, rdc_interval_abs(a->range), sign);
  out->steepness = a->steepness, out->root_step = a->root_step;
  if (sign.lo < sign.hi) add_switch(r, out, a, 0, name_of(r->formula, place, 0));
}

static void copy_sign(const reading *r, const rdc_formula_node *node, rdc_jet *out,
                      const rdc_jet *a, const rdc_jet *b) {
  rdc_jet size, sign = rdc_constant_jet(b->range.hi < 0 ? -1 : 1);
  absolute(r, &size, a, node->operands[0]);
  if (rdc_holds_zero(b->range)) {
    set_stepped(&sign, (rdc_interval){-1, 1});
    add_switch(r, &sign, b, 0, name_of(r->formula, node->operands[1], 0));
  }
  rdc_jet_multiply(out, &size, &sign);
}

/* Many steps are a ramp with noise on it, which any samples show. */
static void staircase(const reading *r, const rdc_formula_node *node, rdc_jet *out,
                      const rdc_jet *a, rdc_interval range) {
  set_stepped(out, range);
  add_switch(r, out, a, node->op == RDC_OP_FLOOR ? range.hi : range.lo, -2 - node->operands[0]);
  out->course = a->course;
  for (int k = 0; k < 2 && rdc_width(range) > 1; k++)
    out->slope[k] = rdc_hull(a->slope[k], rdc_point(0));
}

/* For a positive divisor that is constant. It is a ramp between its jumps. */
static bool sawtooth(const reading *r, const rdc_formula_node *node, rdc_jet *out, const rdc_jet *a,
                     const rdc_jet *b) {
  if (!rdc_is_constant(b) || !(b->centre > 0)) return false;
  rdc_interval ends = {rdc_operate(node->op, a->range.lo, b->centre, 0, NULL),
                       rdc_operate(node->op, a->range.hi, b->centre, 0, NULL)};
  bool whole = ends.lo <= ends.hi && rdc_width(a->range) < b->centre / 2;
  double least = node->op == RDC_OP_FMOD && a->range.lo < 0 ? -b->centre : 0;
  rdc_chain(out, a, whole ? ends : (rdc_interval){least, b->centre}, rdc_point(1));
  out->jumps |= !whole;
  if (!whole)
    add_switch(r, out, a, b->centre * round(a->centre / b->centre), -2 - node->operands[0]);
  return true;
}

/* Each item of a table begins at a jump. */
static void look_up(rdc_jet *out, const rdc_jet *index, const double *array) {
  rdc_interval items = rdc_meet(index->range, (rdc_interval){1, array[0]}), range = RDC_EMPTY;
  for (int k = (int)fmin(items.lo, array[0] + 1); k <= items.hi; k++)
    range = rdc_hull(rdc_point(array[k]), range);
  set_stepped(out, range);
  rdc_inherit(out, index);
  if (rdc_width(items) > 1 && index->switching) out->switching = RDC_MUCH_SWITCHING;
}

/* A table's lone knot is a switch. Several hide nothing from samples that are closer than they are.
 */
static void interpolate(reading *r, const rdc_formula_node *node, rdc_jet *out, const rdc_jet *a) {
  rdc_outline f = rdc_outline_of(rdc_interpolant_of(r->formula, node), a->range);
  double reach = rdc_times(rdc_magnitude(f.slope), rdc_width(a->range));
  if (!f.exact && isfinite(out->centre))
    f.range = rdc_hull(rdc_meet(f.range, (rdc_interval){out->centre - reach, out->centre + reach}),
                       rdc_point(out->centre));
  rdc_chain(out, a, f.range, rdc_is_empty(f.range) ? rdc_point(0) : f.slope);
  out->undefined |= f.undefined, out->jumps |= f.jumps, out->adrift |= !f.exact;
  if (f.jumps && a->hidden > 0) out->hidden = rdc_width(f.range);
  out->jumps |=
      f.knots > 1 && rdc_holds_zero(f.slope); /* so that it may equal a number on a stretch */
  r->work += f.work;
  if (node->listed && r->box->between_knots) return;
  if (f.knots == 1) add_switch(r, out, a, f.knot, -2 - (node - r->formula->nodes));
  if (rdc_step_of(r->box, a) > f.scale) rdc_hide(out, a);
}

/* For a quotient that is 0 / 0 on the diagonal. If that runs across the box, then by Cauchy's mean
 * value theorem the quotient is one of derivatives. */
static void remove_singularity(const rdc_box *box, rdc_jet *out, const rdc_jet *a,
                               const rdc_jet *b) {
  for (int k = 0; k < 2 && !box->tied && !a->jumps && !b->jumps; k++)
    if (box->range[k].lo <= box->range[!k].lo && box->range[k].hi >= box->range[!k].hi &&
        rdc_width(box->range[k]) > 0)
      out->range = rdc_meet(out->range, rdc_interval_divide(a->slope[k], b->slope[k]));
}

static bool special(reading *r, const rdc_formula_node *node, rdc_jet *out) {
  const double values = 6; /* an outline takes two, and two slopes */
  const rdc_jet *operands[RDC_OPERANDS];
  for (int k = 0; k < RDC_OPERANDS; k++) operands[k] = &r->jets[node->operands[k]];
  r->work += values * rdc_operations[node->op].cost / RDC_COST_PER_NS;
  return rdc_jet_special(r->box, node->op, out, operands);
}

/* Returns false if it cannot be read. */
static bool operate(reading *r, const rdc_formula_node *node, rdc_jet *out, const rdc_jet *a,
                    const rdc_jet *b) {
  const rdc_formula_node *first = &r->formula->nodes[node->operands[0]];
  const rdc_formula_node *second = &r->formula->nodes[node->operands[1]];
  switch (node->op) {
  case RDC_OP_ADD:
  case RDC_OP_SUBTRACT:
    rdc_jet_add(r->box, out, a, node->op == RDC_OP_ADD ? 1 : -1, b);
    if (node->vanishes) out->steepness = 0;
    break;
  case RDC_OP_MULTIPLY:
    if (first->base == second->base)
      rdc_jet_square(r->box, out, a, b, second->factor / first->factor);
    else
      rdc_jet_multiply(out, a, b);
    break;
  case RDC_OP_DIVIDE:
    rdc_jet_divide(out, a, b);
    if (first->vanishes && second->vanishes) remove_singularity(r->box, out, a, b);
    break;
  case RDC_OP_NEGATE:
    rdc_chain(out, a, rdc_interval_negate(a->range), rdc_point(-1));
    out->steepness = a->steepness, out->root_step = a->root_step;
    break;
  case RDC_OP_LESS:
  case RDC_OP_AT_MOST:
  case RDC_OP_EQUAL: compare(r, node, out, a, b); break;
  case RDC_OP_ABS: absolute(r, out, a, node->operands[0]); break;
  case RDC_OP_COPYSIGN: copy_sign(r, node, out, a, b); break;
  case RDC_OP_FLOOR:
    staircase(r, node, out, a, (rdc_interval){floor(a->range.lo), floor(a->range.hi)});
    break;
  case RDC_OP_CEIL:
    staircase(r, node, out, a, (rdc_interval){ceil(a->range.lo), ceil(a->range.hi)});
    break;
  case RDC_OP_FMOD:
  case RDC_OP_MODULO: return sawtooth(r, node, out, a, b);
  case RDC_OP_GATHER: look_up(out, a, r->formula->data + (ptrdiff_t)b->centre); break;
  case RDC_OP_INTERPOLATE: interpolate(r, node, out, a); break;
  default:
    return rdc_is_special(node->op) ? special(r, node, out)
                                    : rdc_jet_function(r->box, node->op, out, a, b);
  }
  return true;
}

/* What cannot be read counts as a constant, so that the rest of the formula still can. */
static void give_up(reading *r, rdc_jet *out) {
  set_constant(out, isfinite(out->centre) ? out->centre : 1);
  r->partial = true;
}

static bool is_choice(rdc_op op) {
  return op == RDC_OP_SELECT || op == RDC_OP_BRANCH || op == RDC_OP_UPDATE;
}

static bool is_exact(const rdc_jet *a) {
  return rdc_is_constant(a) && a->rounding == 0 && is_level(a) && !a->undefined;
}

static bool meets_diagonal(const rdc_box *box) {
  return !rdc_is_empty(rdc_meet(box->range[0], box->range[1]));
}

static bool is_diagonal(const rdc_box *box) {
  return box->tied && box->tie.lo == 1 && box->tie.hi == 1 && box->range[0].lo == box->range[1].lo;
}

/* `out` has its centre. */
static void read_node(reading *r, const rdc_formula_node *node, rdc_jet *out) {
  const rdc_jet *a = &r->jets[node->operands[0]], *b = &r->jets[node->operands[1]];
  const rdc_jet *c = &r->jets[node->operands[2]];
  if (node->vanishes && is_diagonal(r->box)) {
    set_constant(out, 0);
  } else if (is_choice(node->op)) {
    choose(r, node, out, a, b, c);
  } else if (node->op == RDC_OP_CARRY || node->op == RDC_OP_COPY || node->op == RDC_OP_OVERFLOWS) {
    *out = node->op == RDC_OP_OVERFLOWS ? *c : *a;
  } else if (rdc_is_empty(a->range) || rdc_is_empty(b->range) || rdc_is_empty(c->range) ||
             rdc_is_empty(r->jets[node->operands[3]].range)) {
    node->op == RDC_OP_POW ? give_up(r, out) : set_constant(out, out->centre); /* NaN^0 is 1 */
  } else if (is_exact(a) && is_exact(b) && isfinite(out->centre) &&
             rdc_operations[node->op].cost < RDC_LIBRARY) {
    set_constant(out, out->centre);
  } else if (operate(r, node, out, a, b)) {
    rdc_finish(r->box, out);
    if (node->vanishes && !rdc_is_empty(out->course) && meets_diagonal(r->box))
      out->course = rdc_point(1);
  } else {
    give_up(r, out);
  }
}

/* Turns the jet of a variable into that of an argument which varies with it. The middle of its
 * range is its value at the centre only if it is a straight line that fills that range. */
static void follow_variable(rdc_jet *jet, const rdc_argument *argument) {
  double filled = rdc_times(rdc_magnitude(argument->slope), rdc_width(jet->range));
  double slack = 2 * DBL_EPSILON * rdc_magnitude(argument->range);
  jet->adrift = rdc_width(argument->slope) > 0 || rdc_width(argument->range) > filled + slack;
  jet->centre = rdc_middle(argument->range), jet->range = argument->range;
  for (int k = 0; k < 2; k++) jet->slope[k] = rdc_interval_multiply(argument->slope, jet->slope[k]);
}

static rdc_jet input_jet(const rdc_box *box, int k, const rdc_argument *argument) {
  rdc_jet jet = rdc_constant_jet(rdc_middle(box->range[k]));
  jet.range = box->range[k];
  jet.slope[box->tied ? 0 : k] = box->tied && k == 1 ? box->tie : rdc_point(1);
  if (argument) follow_variable(&jet, argument);
  jet.steepness = jet.root_step = INFINITY;
  rdc_finish(box, &jet);
  jet.rounding = 0;
  return jet;
}

/* A loop whose length varies over the box is finished at the centre alone, and then given up. */
static void abandon_loop(reading *r, int start, int repeat) {
  while (r->formula->nodes[start - 1].op == RDC_OP_CARRY) start--;
  for (int k = start; k < repeat; k++) give_up(r, &r->jets[k]);
}

double rdc_enclose_formula(const rdc_formula *formula, const rdc_box *box,
                           const rdc_argument *further, rdc_jet *jets, rdc_enclosure *enclosure) {
  reading r = {formula, box, jets, false, 0};
  int visits = 0, abandoned = -1; /* the REPEAT of such a loop */
  for (int k = 0; k < formula->count; k++, visits++) {
    const rdc_formula_node *node = &formula->nodes[k];
    const rdc_jet *a = &jets[node->operands[0]];
    if (node->op == RDC_OP_INPUT) {
      const rdc_argument *argument = node->value > 0 ? &further[(int)node->value - 1] : NULL;
      jets[k] = input_jet(box, node->depends == RDC_ON_Y, argument);
    } else if (node->op == RDC_OP_CONSTANT || node->op == RDC_OP_ARRAY) {
      jets[k] = rdc_constant_jet(node->value);
    } else if (node->op == RDC_OP_REPEAT) {
      if (abandoned < 0 && (!rdc_is_constant(a) || visits >= RDC_MAX_VISITS)) abandoned = k;
      if (a->centre != 0 && visits < RDC_MAX_VISITS)
        k = node->operands[1];
      else if (abandoned == k)
        abandon_loop(&r, node->operands[1], k), abandoned = -1;
    } else if (node->op != RDC_OP_LOOP) {
      rdc_jet *out = &jets[k], *variable = &jets[node->operands[2]];
      out->centre = rdc_node_value(formula, node,
                                   (double[]){a->centre, jets[node->operands[1]].centre,
                                              variable->centre, jets[node->operands[3]].centre});
      if (abandoned < 0) read_node(&r, node, out);
      if (node->op == RDC_OP_UPDATE) *variable = *out;
    }
  }
  const rdc_jet *result = &jets[formula->result];
  bool several = result->switching == RDC_MUCH_SWITCHING;
  *enclosure = (rdc_enclosure){.range = result->range,
                               .rounding = result->rounding,
                               .hidden = several ? rdc_width(result->range) : result->hidden,
                               .switches = several             ? RDC_SEVERAL_SWITCHES
                                           : result->switching ? RDC_LONE_SWITCH
                                                               : RDC_NO_SWITCH,
                               .zero = result->zero,
                               .course = result->trouble,
                               .partial = r.partial};
  return JET_WORK * visits + r.work;
}

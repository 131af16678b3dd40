/* Each node is given the linear form of x and y that it is a function of, if there is just one. A
 * table's argument is then a function of one variable u, the place of a line in base/knots.h. It is
 * sampled on a grid, and each knot that it passes in a cell is found by the secant. */
#include "expr/table_knots.h"

#include "approx/tabulated.h"
#include "base/vector.h"

/* The grid has so many equal cells, if it is finite, and the powers of two up to this one. */
enum { CELLS = 256, OCTAVES = 72, MOST_POINTS = CELLS + 4 * OCTAVES + 4 };

/* Enough to bisect any cell down to rounding, with a step of the secant between each two. */
enum { MOST_STEPS = 4 * DBL_MANT_DIG };

/* It is a function of p x + q y, and `linear` if it is that plus a constant. Both are 0 for a
 * constant, and NaN if there is no such form. */
typedef struct {
  double p, q;
  bool linear;
} form;

static const form NO_FORM = {NAN, NAN, false};

static bool is_constant(form a) { return a.p == 0 && a.q == 0; }
static form scaled(form a, double by) { return (form){a.p * by, a.q * by, a.linear}; }

static form common_form(form a, form b) {
  if (is_constant(a) || is_constant(b)) return is_constant(a) ? b : a;
  return a.p * b.q == a.q * b.p ? a : NO_FORM;
}

static form form_of(const rdc_formula *formula, const rdc_formula_node *node, const form *forms) {
  const rdc_formula_node *first = &formula->nodes[node->operands[0]],
                         *second = &formula->nodes[node->operands[1]];
  form a = forms[node->operands[0]], b = forms[node->operands[1]];
  bool compares = node->op >= RDC_OP_LESS && node->op <= RDC_OP_EQUAL;
  if (node->op == RDC_OP_CONSTANT || node->op == RDC_OP_ARRAY) return (form){0, 0, true};
  if (node->op == RDC_OP_INPUT)
    return node->value > 0 ? NO_FORM
                           : (form){node->depends == RDC_ON_X, node->depends == RDC_ON_Y, true};
  if (node->op == RDC_OP_CARRY) return NO_FORM;
  if (node->op == RDC_OP_NEGATE) return scaled(a, -1);
  if (node->op == RDC_OP_MULTIPLY && first->op == RDC_OP_CONSTANT) return scaled(b, first->value);
  if ((node->op == RDC_OP_MULTIPLY || node->op == RDC_OP_DIVIDE) && second->op == RDC_OP_CONSTANT)
    return scaled(a, node->op == RDC_OP_MULTIPLY ? second->value : 1 / second->value);
  if (a.linear && b.linear && (node->op == RDC_OP_ADD || node->op == RDC_OP_SUBTRACT || compares)) {
    b = scaled(b, node->op == RDC_OP_ADD ? 1 : -1);
    return (form){a.p + b.p, a.q + b.q, !compares};
  }
  form all = common_form(a, b);
  for (int k = 2; k < RDC_OPERANDS; k++) all = common_form(all, forms[node->operands[k]]);
  return (form){all.p, all.q, false};
}

typedef struct {
  rdc_context *cx;
  rdc_formula formula; /* up to the argument, which is its result */
  double *values;
  int list;
} finder;

typedef struct {
  double u, argument;
} sample;

static rdc_status sample_at(const finder *own, double u, sample *found) {
  bool in_x = own->list == RDC_IN_X;
  double work = rdc_formula_values(&own->formula, in_x ? u : 0, in_x ? 0 : u, own->values);
  *found = (sample){u, own->values[own->formula.result]};
  return rdc_tick(own->cx, work);
}

/* The argument is at most the knot at `below`, and exceeds it at `above`. An argument that is u
 * itself gives the knot, to the last digit. */
static rdc_status find_passage(const finder *own, double knot, sample *below, sample above) {
  for (int step = 0; step < MOST_STEPS && below->argument != knot; step++) {
    rdc_interval cell = rdc_between(below->u, above.u);
    double u = below->u + (knot - below->argument) *
                              ((above.u - below->u) / (above.argument - below->argument));
    if (step == 0 && below->argument == below->u) u = knot;
    if (step % 2 && fabs(u - below->u) <= rdc_spacing(u, u)) break;
    if (step % 3 == 2 || !(u > cell.lo && u < cell.hi)) u = rdc_middle(cell);
    if (!(u > cell.lo && u < cell.hi)) break;
    sample next;
    RDC_TRY(sample_at(own, u, &next));
    *(next.argument <= knot ? below : &above) = next;
  }
  return RDC_OK;
}

static rdc_status search_cell(const finder *own, const rdc_interpolant *f, sample below,
                              sample above, rdc_knots *knots) {
  if (below.argument > above.argument) return search_cell(own, f, above, below, knots);
  const double *at = rdc_nodes(f);
  for (int k = rdc_table_piece_at(f, below.argument);
       k < f->count && at[k] < above.argument && knots->count < RDC_MAX_KNOTS; k++) {
    if (!(at[k] >= below.argument)) continue;
    RDC_TRY(find_passage(own, at[k], &below, above));
    RDC_TRY(rdc_add_knot(own->cx, knots, below.u));
  }
  return RDC_OK;
}

static int place_grid(rdc_interval range, double *u) {
  int count = 0;
  for (int k = 0; k <= CELLS; k++)
    u[count++] = k < CELLS ? range.lo + rdc_width(range) * k / CELLS : range.hi;
  for (int k = -OCTAVES; k <= OCTAVES; k++) u[count++] = ldexp(1, k), u[count++] = -ldexp(1, k);
  u[count++] = 0;
  int kept = 0;
  for (int k = 0; k < count; k++)
    if (isfinite(u[k]) && u[k] >= range.lo && u[k] <= range.hi) u[kept++] = u[k];
  if (isfinite(range.lo) && !isfinite(range.hi)) u[kept++] = range.lo;
  return rdc_sort_distinct(kept, u);
}

static rdc_status search_range(const finder *own, const rdc_interpolant *f, rdc_interval range,
                               rdc_knots *knots) {
  double u[MOST_POINTS + 1];
  sample last = {0}, next;
  for (int k = 0, count = place_grid(range, u); k < count; k++, last = next) {
    RDC_TRY(sample_at(own, u[k], &next));
    if (k > 0) RDC_TRY(search_cell(own, f, last, next, knots));
  }
  return RDC_OK;
}

static bool is_table(const rdc_formula *formula, const rdc_formula_node *node) {
  return node->op == RDC_OP_INTERPOLATE && rdc_interpolant_of(formula, node)->kind == RDC_TABULATED;
}

bool rdc_reads_table(const rdc_formula *formula) {
  for (int k = 0; k < formula->count; k++)
    if (is_table(formula, &formula->nodes[k])) return true;
  return false;
}

/* An argument that turns inside a cell may pass knots there unseen. |x - y| turns between two. */
static bool has_no_other_turn(const rdc_formula *formula, const form *forms, int k) {
  const rdc_formula_node *node = &formula->nodes[formula->nodes[k].base];
  return forms[k].linear ||
         (node->op == RDC_OP_ABS && node->vanishes && forms[node->operands[0]].linear);
}

/* A list of oblique knots has one slope, which the first table that has any decides. */
rdc_status rdc_find_table_knots(rdc_context *cx, const rdc_formula *formula,
                                const rdc_interval box[2], rdc_knots *knots) {
  form *forms = RDC_NEW(cx, form, formula->count);
  finder own = {cx, *formula, RDC_NEW(cx, double, formula->count), 0};
  RDC_TRY(cx->status);
  for (rdc_formula_node *node = formula->nodes; node < formula->nodes + formula->count; node++) {
    forms[node - formula->nodes] = form_of(formula, node, forms);
    form a = forms[node->operands[0]];
    if (!is_table(formula, node) || is_constant(a) || !isfinite(a.p + a.q)) continue;
    own.formula.result = node->operands[0], own.formula.count = own.formula.result + 1;
    own.list = a.q == 0 ? RDC_IN_X : a.p == 0 ? RDC_IN_Y : RDC_OBLIQUE;
    rdc_knots *list = &knots[own.list];
    rdc_interval range = box[own.list != RDC_IN_X];
    if (own.list == RDC_OBLIQUE) {
      if (list->count > 0 && list->slope != -a.p / a.q) continue;
      list->slope = -a.p / a.q;
      list->roughness =
          fmax(list->roughness, rdc_table_roughness(rdc_interpolant_of(formula, node)));
      range = rdc_interval_add(range, rdc_interval_scale(-list->slope, box[0]));
    }
    RDC_TRY(search_range(&own, rdc_interpolant_of(formula, node), range, list));
    node->listed = own.list == RDC_OBLIQUE && list->count < RDC_MAX_KNOTS &&
                   has_no_other_turn(formula, forms, node->operands[0]);
  }
  rdc_free(cx, forms), rdc_free(cx, own.values);
  return RDC_OK;
}

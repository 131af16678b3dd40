/* A function costs ten times as much at this precision, and so gets it only if its digits may be
 * cancelled. Otherwise, and for the special functions, it is the double that the library gives,
 * corrected to first order for the low part of its argument. */
#include "expr/precise.h"

#include <float.h>

#include "approx/evaluator.h"
#include "approx/outline.h"
#include "approx/wide_value.h"
#include "expr/precise_special.h"

static const rdc_wide ONE = {1, 0}, HALF = {0.5, 0};

static rdc_bounded exactly(double value) { return (rdc_bounded){rdc_widen(value), 0}; }

static rdc_bounded rounded(rdc_wide value, double error) {
  return (rdc_bounded){value, error + RDC_WIDE_EPSILON * fabs(value.hi)};
}

/* Only the low parts of a sum are rounded, so x - (x + d) is exact. */
static rdc_bounded add(rdc_bounded a, rdc_bounded b) {
  rdc_wide sum = rdc_wide_add(a.value, b.value);
  double low = fabs(a.value.lo) + fabs(b.value.lo) + fabs(sum.lo);
  return (rdc_bounded){sum, a.error + b.error + DBL_EPSILON * low};
}

static rdc_bounded negate(rdc_bounded a) {
  return (rdc_bounded){rdc_wide_negate(a.value), a.error};
}

static rdc_bounded multiply(rdc_bounded a, rdc_bounded b) {
  rdc_wide product = rdc_wide_multiply(a.value, b.value);
  double low = fabs(a.value.hi * b.value.lo) + fabs(a.value.lo * b.value.hi) + fabs(product.lo);
  return (rdc_bounded){product, fabs(a.value.hi) * b.error + fabs(b.value.hi) * a.error +
                                    2 * DBL_EPSILON * low};
}

static rdc_bounded divide(rdc_bounded a, rdc_bounded b) {
  rdc_wide quotient = rdc_wide_divide(a.value, b.value);
  return rounded(quotient, (a.error + fabs(quotient.hi) * b.error) / fabs(b.value.hi));
}

static rdc_bounded root(rdc_bounded a) {
  rdc_wide value = rdc_wide_sqrt(a.value);
  return rounded(value, a.error / (value.hi + sqrt(a.error) + DBL_MIN));
}

static rdc_bounded exponential(rdc_bounded a, bool less_one) {
  rdc_wide value = less_one ? rdc_wide_expm1(a.value) : rdc_wide_exp(a.value);
  return rounded(value, (value.hi + less_one) * a.error);
}

static rdc_bounded logarithm(rdc_bounded a) {
  return rounded(rdc_wide_log(a.value), a.error / fabs(a.value.hi));
}

static rdc_bounded sine(rdc_bounded a, int quarters) {
  rdc_wide value = rdc_wide_sin(a.value, quarters);
  double slope = sqrt(fabs(1 - value.hi * value.hi)) + fmin(fabs(a.value.hi), sqrt(DBL_EPSILON));
  return rounded(value, slope * a.error);
}

static rdc_bounded angle(rdc_bounded a, rdc_bounded b) {
  return rounded(rdc_wide_atan2(a.value, b.value),
                 (a.error + b.error) / hypot(a.value.hi, b.value.hi));
}

static rdc_bounded halve(rdc_bounded a) { return multiply((rdc_bounded){HALF, 0}, a); }

static rdc_bounded hyperbolic(rdc_op op, rdc_bounded a) {
  rdc_bounded up = exponential(a, true), down = exponential(negate(a), true);
  rdc_bounded odd = halve(add(up, negate(down))), even = add(exactly(1), halve(add(up, down)));
  return op == RDC_OP_SINH ? odd : op == RDC_OP_COSH ? even : divide(odd, even);
}

static rdc_bounded norm(rdc_bounded a, rdc_bounded b) {
  return add(multiply(a, a), multiply(b, b));
}

/* Its value is NaN where there is no wide form. */
static rdc_bounded wide_function(rdc_op op, rdc_bounded a, rdc_bounded b) {
  const rdc_bounded one = {ONE, 0};
  switch (op) {
  case RDC_OP_EXP:
  case RDC_OP_EXPM1: return exponential(a, op == RDC_OP_EXPM1);
  case RDC_OP_LOG: return logarithm(a);
  case RDC_OP_LOG1P: return logarithm(add(one, a));
  case RDC_OP_LOG2: return divide(logarithm(a), logarithm(exactly(2)));
  case RDC_OP_LOG10: return divide(logarithm(a), logarithm(exactly(10)));
  case RDC_OP_POW: return exponential(multiply(b, logarithm(a)), false);
  case RDC_OP_SIN:
  case RDC_OP_COS: return sine(a, op == RDC_OP_COS);
  case RDC_OP_TAN: return divide(sine(a, 0), sine(a, 1));
  case RDC_OP_SINC: return divide(sine(a, 0), a);
  case RDC_OP_ASIN: return angle(a, root(multiply(add(one, a), add(one, negate(a)))));
  case RDC_OP_ACOS: return angle(root(multiply(add(one, a), add(one, negate(a)))), a);
  case RDC_OP_ATAN2: return angle(a, b);
  case RDC_OP_HYPOT: return root(norm(a, b));
  case RDC_OP_LOG_ABS: return halve(logarithm(norm(a, b)));
  case RDC_OP_SINH:
  case RDC_OP_COSH:
  case RDC_OP_TANH: return hyperbolic(op, a);
  default: return exactly(NAN);
  }
}

/* It must have all its digits where the function has a zero, and the low part is all there is. */
static double slope_of(rdc_op op, double x, double b, double value) {
  switch (op) {
  case RDC_OP_EXP: return value;
  case RDC_OP_POW: return b * value / x;
  case RDC_OP_LOG: return 1 / x;
  case RDC_OP_SIN: return cos(x);
  case RDC_OP_COS: return -sin(x);
  default: {
    double step = RDC_DIFFERENCE_STEP * x;
    return (rdc_operate(op, x + step, b, 0, NULL) - rdc_operate(op, x - step, b, 0, NULL)) /
           (2 * step);
  }
  }
}

static rdc_bounded double_function(rdc_op op, rdc_bounded a, rdc_bounded b) {
  double value = rdc_operate(op, a.value.hi, b.value.hi, 0, NULL);
  double slope = a.value.lo != 0 || a.error > 0 ? slope_of(op, a.value.hi, b.value.hi, value) : 0;
  return (rdc_bounded){rdc_corrected(value, slope * a.value.lo),
                       DBL_EPSILON * fabs(value) + rdc_greater(fabs(slope) * a.error, 0)};
}

/* The wide forms do not know every special case, such as an overflow or a negative base. Some
 * functions are too delicate at 1 for a slope by differences. */
static rdc_bounded function(const rdc_formula_node *node, rdc_bounded a, rdc_bounded b) {
  bool delicate = node->op == RDC_OP_LOG2 || node->op == RDC_OP_LOG10 || node->op == RDC_OP_ACOS ||
                  node->op == RDC_OP_ASIN || node->op == RDC_OP_LOG_ABS;
  rdc_bounded wide = node->cancels || delicate ? wide_function(node->op, a, b) : exactly(NAN);
  return isfinite(wide.value.hi + wide.error) ? wide : double_function(node->op, a, b);
}

/* Both are first brought near 1, so that their squares are within range. */
static rdc_bounded over_norm(rdc_bounded a, rdc_bounded b) {
  int exponent = 0;
  frexp(fabs(a.value.hi) + fabs(b.value.hi), &exponent);
  rdc_bounded scale = exactly(ldexp(1, -exponent));
  a = multiply(a, scale);
  return multiply(divide(a, norm(a, multiply(b, scale))), scale);
}

static rdc_bounded modulo(rdc_op op, rdc_bounded a, rdc_bounded b) {
  double rest = rdc_operate(op, a.value.hi, b.value.hi, 0, NULL);
  return (rdc_bounded){rdc_exact_sum(rest, a.value.lo), a.error + b.error};
}

/* Without a wide form the slope is that at the double, so a knot between it and the wide number is
 * not seen. */
static rdc_bounded interpolate(const rdc_formula *formula, const rdc_formula_node *node,
                               rdc_bounded a) {
  const rdc_interpolant *f = rdc_interpolant_of(formula, node);
  rdc_outline near = rdc_outline_of(f, rdc_point(a.value.hi));
  double value, slope = rdc_is_empty(near.slope) ? 0 : rdc_middle(near.slope);
  rdc_bounded wide = node->cancels ? rdc_wide_value(f, a.value) : exactly(NAN);
  if (isfinite(wide.value.hi)) return rounded(wide.value, wide.error + fabs(slope) * a.error);
  rdc_interpolant_values(f, 1, &a.value.hi, &value);
  return (rdc_bounded){rdc_corrected(value, slope * a.value.lo),
                       DBL_EPSILON * fabs(value) + fabs(slope) * a.error +
                           rdc_width(near.slope) * fabs(a.value.lo)};
}

/* The special functions that are made of elementary ones. The value is NaN for the others. */
static rdc_bounded wide_special(rdc_op op, rdc_bounded a, rdc_bounded b) {
  const rdc_bounded one = {ONE, 0};
  switch (op) {
  case RDC_OP_EXPIT: return divide(one, add(one, exponential(negate(a), false)));
  case RDC_OP_XLOGY: return multiply(a, logarithm(b));
  case RDC_OP_ATANH: return halve(logarithm(divide(add(one, a), add(one, negate(a)))));
  case RDC_OP_ACOSH: return logarithm(add(a, root(multiply(add(a, one), add(a, negate(one))))));
  case RDC_OP_ASINH:
    return a.value.hi < 0 ? negate(wide_special(op, negate(a), b))
                          : logarithm(add(a, root(norm(a, one))));
  case RDC_OP_CBRT:
    return a.value.hi < 0 ? negate(wide_special(op, negate(a), b))
                          : exponential(divide(logarithm(a), exactly(3)), false);
  case RDC_OP_LOGADDEXP:
    return a.value.hi < b.value.hi
               ? wide_special(op, b, a)
               : add(a, logarithm(add(one, exponential(add(b, negate(a)), false))));
  default: return exactly(NAN);
  }
}

/* Near 1 the wide forms keep more than a slope does. Near 0 they may keep less than a double. */
static rdc_special_value special(const rdc_formula *formula, const rdc_formula_node *node,
                                 const rdc_bounded *nodes, const double *shared) {
  rdc_special_value usual = rdc_precise_special(formula, node, nodes, shared);
  bool delicate = node->op == RDC_OP_ATANH || node->op == RDC_OP_ACOSH || node->op == RDC_OP_XLOGY;
  if (!node->cancels && !delicate) return usual;
  rdc_bounded wide = wide_special(node->op, nodes[node->operands[0]], nodes[node->operands[1]]);
  bool better = isfinite(wide.value.hi) && wide.error <= usual.own.error + usual.shared;
  return better || (isfinite(wide.value.hi + wide.error) && isnan(usual.own.error))
             ? (rdc_special_value){wide, 0}
             : usual;
}

static rdc_bounded operate(const rdc_formula *formula, const rdc_formula_node *node, rdc_bounded a,
                           rdc_bounded b, rdc_bounded c) {
  rdc_wide p = a.value, q = b.value;
  switch (node->op) {
  case RDC_OP_CARRY:
  case RDC_OP_COPY: return a;
  case RDC_OP_SELECT:
  case RDC_OP_BRANCH:
  case RDC_OP_UPDATE: return p.hi != 0 ? b : c;
  case RDC_OP_LESS:
  case RDC_OP_AT_MOST:
  case RDC_OP_EQUAL:
    return exactly(p.hi == q.hi ? rdc_operate(node->op, p.lo, q.lo, 0, NULL)
                                : rdc_operate(node->op, p.hi, q.hi, 0, NULL));
  case RDC_OP_ADD: return add(a, b);
  case RDC_OP_SUBTRACT: return add(a, negate(b));
  case RDC_OP_MULTIPLY: return multiply(a, b);
  case RDC_OP_DIVIDE: return divide(a, b);
  case RDC_OP_NEGATE: return negate(a);
  case RDC_OP_ABS: return signbit(p.hi) ? negate(a) : a;
  case RDC_OP_COPYSIGN: return !signbit(p.hi) != !signbit(q.hi) ? negate(a) : a;
  case RDC_OP_FLOOR: return (rdc_bounded){rdc_wide_floor(p), 0};
  case RDC_OP_CEIL: return (rdc_bounded){rdc_wide_negate(rdc_wide_floor(rdc_wide_negate(p))), 0};
  case RDC_OP_SQRT:
  case RDC_OP_HALF_POWER: return root(a);
  case RDC_OP_OVER_NORM: return over_norm(a, b);
  case RDC_OP_INTERPOLATE: return interpolate(formula, node, a);
  case RDC_OP_FMOD:
  case RDC_OP_MODULO: return modulo(node->op, a, b);
  default:
    return node->op >= RDC_OP_POW
               ? function(node, a, b)
               : exactly(rdc_node_value(formula, node, (double[]){p.hi, q.hi, c.value.hi, 0}));
  }
}

typedef struct {
  const rdc_formula *formula;
  rdc_wide x, y;
  const double *further;
  double *shared; /* the error that each node shares with its twins, or NULL if there are none */
} evaluation;

/* Returns the node to go on from. */
static int evaluate_node(const evaluation *e, int k, bool may_repeat, rdc_bounded *nodes) {
  const rdc_formula_node *node = &e->formula->nodes[k];
  const int *of = node->operands;
  if (node->op == RDC_OP_REPEAT) return nodes[of[0]].value.hi != 0 && may_repeat ? of[1] : k;
  if (node->op == RDC_OP_INPUT && node->value > 0) {
    nodes[k] = exactly(e->further[(int)node->value - 1]);
  } else if (node->op == RDC_OP_INPUT) {
    nodes[k] = (rdc_bounded){node->depends == RDC_ON_X ? e->x : e->y, 0};
  } else if (rdc_is_special(node->op)) {
    rdc_special_value f = special(e->formula, node, nodes, e->shared);
    nodes[k] = f.own;
    if (e->shared) e->shared[k] = f.shared;
  } else {
    nodes[node->op == RDC_OP_UPDATE ? of[2] : k] =
        operate(e->formula, node, nodes[of[0]], nodes[of[1]], nodes[of[2]]);
  }
  return k;
}

/* How far the result moves when a node and its twins are all off by the error that they share. */
static double effect_of_shared(const evaluation *e, int first, const rdc_bounded *nodes,
                               rdc_bounded *moved) {
  const rdc_formula *formula = e->formula;
  evaluation plain = {formula, e->x, e->y, e->further, NULL};
  for (int k = 0; k < formula->count; k++) {
    const rdc_formula_node *node = &formula->nodes[k];
    bool changed = false;
    for (int j = 0; j < RDC_OPERANDS && k > first; j++) {
      rdc_wide was = nodes[node->operands[j]].value, is = moved[node->operands[j]].value;
      changed |= is.hi != was.hi || is.lo != was.lo;
    }
    moved[k] = nodes[k];
    if (changed) evaluate_node(&plain, k, false, moved);
    if (k == first || node->twin == first)
      moved[k].value = rdc_wide_add(moved[k].value, rdc_widen(e->shared[k]));
  }
  return fabs(rdc_wide_subtract(moved[formula->result].value, nodes[formula->result].value).hi);
}

double rdc_evaluate_precisely(const rdc_formula *formula, rdc_wide x, rdc_wide y,
                              const double *further, bool same_x, rdc_bounded *nodes) {
  rdc_bounded *spare = nodes + formula->count;
  evaluation e = {formula, x, y, further, formula->twins ? (void *)(spare + formula->count) : NULL};
  int visits = 0;
  double terms = 0; /* of interpolants, each of which costs what a node does */
  for (int k = 0; k < formula->count; k++, visits++) {
    const rdc_formula_node *node = &formula->nodes[k];
    if (same_x && !formula->twins && !(node->depends & RDC_ON_Y)) continue;
    if (node->op == RDC_OP_INTERPOLATE)
      terms += rdc_interpolant_work(rdc_interpolant_of(formula, node));
    k = evaluate_node(&e, k, visits < RDC_MAX_VISITS, nodes);
  }
  for (int k = 0; formula->twins && k < formula->count; k++)
    if (formula->nodes[k].has_twin && e.shared[k] != 0) {
      double effect = effect_of_shared(&e, k, nodes, spare);
      nodes[formula->result].error += isnan(effect) ? INFINITY : effect;
      visits += formula->count;
    }
  return visits + terms;
}

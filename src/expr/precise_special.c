/* The value is the double that the function gives, corrected to first order for the low parts of
 * its arguments.
 *
 * That would leave Ai(x) Ai'(y) - Ai'(x) Ai(y) no digits beside the diagonal. So there Ai(y) is
 * Ai(x) plus the integral of the slope between them. The two then have one error, which cancels. */
#include "expr/precise_special.h"

#include <float.h>

#include "special/functions.h"
#include "special/outline.h"

/* The integral is tried up to this distance, relative to the argument or to 1. Beyond, a difference
 * loses few digits. */
static const double NEAR = 0x1p-6;

/* The error of three Gauss points is this times the sixth power of the distance over the function's
 * scale, for a pole: 6! / 2016000. */
static const double GAUSS_ERROR = 1.0 / 2800;

static double partial(rdc_op op, double arguments[RDC_OPERANDS], int k) {
  const rdc_special *f = rdc_special_of(op);
  if (k == f->arity - 1 && !rdc_is_slope(op)) return f->slope(arguments);
  double middle = arguments[k], step = RDC_DIFFERENCE_STEP * middle, ends[2];
  for (int side = 0; side < 2; side++) {
    arguments[k] = side ? middle + step : middle - step;
    ends[side] = rdc_operate_special(op, arguments);
  }
  arguments[k] = middle;
  return (ends[1] - ends[0]) / (2 * step);
}

static rdc_special_value corrected(rdc_op op, const rdc_bounded operands[RDC_OPERANDS]) {
  const rdc_special *f = rdc_special_of(op);
  double arguments[RDC_OPERANDS], correction = 0;
  for (int k = 0; k < RDC_OPERANDS; k++) arguments[k] = operands[k].value.hi;
  double value = rdc_operate_special(op, arguments), error = 0;
  for (int k = 0; k < f->arity; k++) {
    if (operands[k].value.lo == 0 && operands[k].error == 0) continue;
    double slope = partial(op, arguments, k);
    correction += slope * operands[k].value.lo;
    error += rdc_greater(fabs(slope) * operands[k].error, 0);
  }
  return (rdc_special_value){{rdc_corrected(value, correction), error},
                             rdc_special_error(f, arguments, value)};
}

/* Beside a singularity at 1 the distance from it is what counts, and may be all in the low part. */
static rdc_special_value from_one(rdc_op op, const rdc_bounded operands[RDC_OPERANDS]) {
  rdc_bounded x = operands[rdc_special_of(op)->arity - 1];
  rdc_bounded w = {rdc_wide_subtract(rdc_widen(1), x.value), x.error};
  if (op == RDC_OP_ELLIPK) return corrected(RDC_OP_ELLIPKM1, (rdc_bounded[RDC_OPERANDS]){w});
  double a = operands[0].value.hi, b = operands[1].value.hi, c = operands[2].value.hi;
  double value = rdc_hyp2f1_from_one(a, b, c, w.value.hi);
  double slope = a * b / c * rdc_hyp2f1_from_one(a + 1, b + 1, c + 1, w.value.hi);
  double error = rdc_special_error(rdc_special_of(op), (double[]){a, b, c, 0}, value);
  rdc_bounded own = {rdc_corrected(value, -slope * w.value.lo), rdc_times(fabs(slope), w.error)};
  return (rdc_special_value){own, error};
}

static bool is_exact(rdc_bounded a) { return a.value.lo == 0 && a.error == 0; }

static rdc_special_value alone(rdc_op op, const rdc_bounded operands[RDC_OPERANDS]) {
  bool near_one = op == RDC_OP_ELLIPK
                      ? operands[0].value.hi > 0.5
                      : op == RDC_OP_HYP2F1 && operands[3].value.hi > 0.5 &&
                            is_exact(operands[0]) && is_exact(operands[1]) && is_exact(operands[2]);
  return near_one ? from_one(op, operands) : corrected(op, operands);
}

/* From the value `known` at `start`. The differences of the slopes show the function's scale. Where
 * the slope passes through 0, its size nearby is that of sqrt(f f''). */
static rdc_bounded continued(const rdc_special *f, const rdc_bounded operands[RDC_OPERANDS],
                             rdc_wide start, rdc_wide known) {
  const double node = sqrt(0.6) / 2;
  rdc_bounded end = operands[f->arity - 1];
  rdc_wide step = rdc_wide_subtract(end.value, start);
  double arguments[RDC_OPERANDS], s[3], length = fabs(step.hi);
  for (int k = 0; k < RDC_OPERANDS; k++) arguments[k] = operands[k].value.hi;
  for (int k = 0; k < 3; k++) {
    arguments[f->arity - 1] = start.hi + (start.lo + (0.5 + (k - 1) * node) * step.hi);
    s[k] = f->slope(arguments);
  }
  double first = fabs(s[2] - s[0]) / (2 * node), second = (s[2] - s[1]) - (s[1] - s[0]);
  double size = fabs(s[1]) + sqrt(fabs(known.hi)) * sqrt(first / (length + DBL_MIN)) + DBL_MIN;
  double ratio = fmax(pow(first / size, 2), fabs(second) / (node * node * size));
  double error =
      GAUSS_ERROR * pow(ratio, 3) * size + rdc_special_error(f, arguments, size + fabs(known.hi));
  rdc_wide change = rdc_wide_multiply(step, rdc_widen(s[1] + 5 * second / 18));
  return (rdc_bounded){rdc_wide_add(known, change),
                       length * error + fabs(s[1]) * end.error + RDC_WIDE_EPSILON * fabs(known.hi)};
}

rdc_special_value rdc_precise_special(const rdc_formula *formula, const rdc_formula_node *node,
                                      const rdc_bounded *nodes, const double *shared) {
  const rdc_special *f = rdc_special_of(node->op);
  rdc_bounded operands[RDC_OPERANDS];
  for (int k = 0; k < RDC_OPERANDS; k++) operands[k] = nodes[node->operands[k]];
  if (shared && node->twin && shared[node->twin] > 0) {
    rdc_wide start = nodes[formula->nodes[node->twin].operands[f->arity - 1]].value;
    if (fabs(operands[f->arity - 1].value.hi - start.hi) <= NEAR * fmax(1, fabs(start.hi))) {
      rdc_bounded value = continued(f, operands, start, nodes[node->twin].value);
      if (value.error < shared[node->twin]) return (rdc_special_value){value, shared[node->twin]};
    }
  }
  rdc_special_value value = alone(node->op, operands);
  if (!shared || !node->has_twin) value.own.error += value.shared, value.shared = 0;
  return value;
}

/* The formulas have no branch where the function is smooth, since an enclosure would take one for a
 * kink, and a denominator is a sum of squares, whose peaks an enclosure can measure. */
#include "expr/pair.h"

#include <math.h>

#include "expr/algebra.h"
#include "expr/complex_math.h"

static const rdc_pair ONE = {RDC_ALWAYS, RDC_NEVER};

rdc_pair rdc_pair_constant(rdc_graph *g, const double z[2]) {
  int re = rdc_graph_constant(g, z[0] + 0);
  return (rdc_pair){re, rdc_graph_constant(g, z[1] + 0)};
}

bool rdc_pair_is_known(const rdc_graph *g, rdc_pair a, double z[2]) {
  z[0] = g->nodes[a.re].value, z[1] = g->nodes[a.im].value;
  return rdc_node_is_constant(g, a.re) && rdc_node_is_constant(g, a.im);
}

int rdc_pair_part(rdc_graph *g, int part) { return rdc_node_unary(g, RDC_OP_ADD, part); }

rdc_pair rdc_pair_select(rdc_graph *g, int mask, rdc_pair then, rdc_pair otherwise) {
  int re = rdc_graph_select(g, mask, then.re, otherwise.re);
  return (rdc_pair){re, rdc_graph_select(g, mask, then.im, otherwise.im)};
}

static rdc_pair scale(rdc_graph *g, int factor, rdc_pair z) {
  int re = rdc_node_multiply(g, factor, z.re);
  return (rdc_pair){re, rdc_node_multiply(g, factor, z.im)};
}

static rdc_pair over_real(rdc_graph *g, rdc_pair z, int divisor) {
  int re = rdc_node_divide(g, z.re, divisor);
  return (rdc_pair){re, rdc_node_divide(g, z.im, divisor)};
}

static rdc_pair times_i(rdc_graph *g, rdc_pair z) {
  return (rdc_pair){rdc_node_negate(g, z.im), z.re};
}

static rdc_pair over_i(rdc_graph *g, rdc_pair z) {
  return (rdc_pair){z.im, rdc_node_negate(g, z.re)};
}

/* The number 0 must not hide a NaN or an infinity that it meets, so it gets a part: -0. */
static rdc_pair present(rdc_graph *g, rdc_pair z) {
  if (z.re == RDC_NEVER && z.im == RDC_NEVER) z.re = rdc_graph_constant(g, -0.0);
  return z;
}

rdc_pair rdc_pair_conj(rdc_graph *g, rdc_pair z) {
  return (rdc_pair){z.re, rdc_node_negate(g, z.im)};
}

rdc_pair rdc_pair_add(rdc_graph *g, rdc_pair a, rdc_pair b) {
  int re = rdc_node_add(g, a.re, b.re);
  return (rdc_pair){re, rdc_node_add(g, a.im, b.im)};
}

rdc_pair rdc_pair_subtract(rdc_graph *g, rdc_pair a, rdc_pair b) {
  int re = rdc_node_subtract(g, a.re, b.re);
  return (rdc_pair){re, rdc_node_subtract(g, a.im, b.im)};
}

rdc_pair rdc_pair_multiply(rdc_graph *g, rdc_pair a, rdc_pair b) {
  a = present(g, a), b = present(g, b);
  rdc_pair by_re = scale(g, a.re, b);
  return rdc_pair_add(g, by_re, times_i(g, scale(g, a.im, b)));
}

rdc_pair rdc_pair_divide(rdc_graph *g, rdc_pair a, rdc_pair b) {
  if (b.im == RDC_NEVER) return over_real(g, present(g, a), b.re);
  if (b.re == RDC_NEVER) return over_real(g, over_i(g, present(g, a)), b.im);
  int re = rdc_node_binary(g, RDC_OP_OVER_NORM, b.re, b.im);
  int im = rdc_node_binary(g, RDC_OP_OVER_NORM, b.im, b.re);
  return rdc_pair_multiply(g, a, rdc_pair_conj(g, (rdc_pair){re, im}));
}

int rdc_pair_abs(rdc_graph *g, rdc_pair z) {
  if (z.re != RDC_NEVER && z.im != RDC_NEVER) return rdc_node_binary(g, RDC_OP_HYPOT, z.re, z.im);
  return rdc_node_unary(g, RDC_OP_ABS, z.re == RDC_NEVER ? z.im : z.re);
}

static int is_negative(rdc_graph *g, int a) {
  return rdc_node_binary(g, RDC_OP_LESS, a, RDC_NEVER);
}

/* That of a real number is 0 times itself if it is not pi, so that NaN stays NaN. */
int rdc_pair_arg(rdc_graph *g, rdc_pair z) {
  if (z.im != RDC_NEVER) {
    int im = rdc_pair_part(g, z.im);
    return rdc_node_binary(g, RDC_OP_ATAN2, im, rdc_pair_part(g, z.re));
  }
  int zero = rdc_pair_part(g, rdc_node_binary(g, RDC_OP_MULTIPLY, z.re, RDC_NEVER));
  int negative = is_negative(g, z.re);
  return rdc_graph_select(g, negative, rdc_graph_constant(g, M_PI), zero);
}

static rdc_pair polar(rdc_graph *g, int size, int angle) {
  int re = rdc_node_unary(g, RDC_OP_COS, angle);
  return scale(g, size, (rdc_pair){re, rdc_node_unary(g, RDC_OP_SIN, angle)});
}

rdc_pair rdc_pair_exp(rdc_graph *g, rdc_pair z) {
  return polar(g, rdc_node_unary(g, RDC_OP_EXP, z.re), z.im);
}

rdc_pair rdc_pair_log(rdc_graph *g, rdc_pair z) {
  int size = z.re == RDC_NEVER || z.im == RDC_NEVER
                 ? rdc_node_unary(g, RDC_OP_LOG, rdc_pair_abs(g, z))
                 : rdc_node_binary(g, RDC_OP_LOG_ABS, z.re, z.im);
  return (rdc_pair){size, rdc_pair_arg(g, z)};
}

rdc_pair rdc_pair_sqrt(rdc_graph *g, rdc_pair z) {
  int size = rdc_node_unary(g, RDC_OP_SQRT, rdc_pair_abs(g, z));
  if (z.im != RDC_NEVER) return polar(g, size, rdc_node_scale(g, 0.5, rdc_pair_arg(g, z)));
  return rdc_pair_select(g, is_negative(g, z.re), (rdc_pair){RDC_NEVER, size},
                         (rdc_pair){size, RDC_NEVER});
}

static rdc_pair whole_power(rdc_graph *g, rdc_pair z, double n) {
  if (n < 0) return whole_power(g, rdc_pair_divide(g, ONE, z), -n);
  if (n <= 1) return n == 0 ? ONE : z;
  rdc_pair root = whole_power(g, z, floor(n / 2)), even = rdc_pair_multiply(g, root, root);
  return fmod(n, 2) == 0 ? even : rdc_pair_multiply(g, even, z);
}

static rdc_pair real_power(rdc_graph *g, rdc_pair z, int p) {
  double known = rdc_node_is_constant(g, p) ? g->nodes[p].value : NAN;
  if (rdc_is_whole_exponent(known)) return whole_power(g, z, known);
  if (known == 0.5) return rdc_pair_sqrt(g, z);
  int size = rdc_node_binary(g, RDC_OP_POW, rdc_pair_abs(g, z), p);
  return polar(g, size, rdc_node_multiply(g, p, rdc_pair_arg(g, z)));
}

/* At z = 0 the angle is infinite, which does not matter if the size is 0. */
rdc_pair rdc_pair_power(rdc_graph *g, rdc_pair z, rdc_pair p) {
  if (p.im == RDC_NEVER) return real_power(g, z, p.re);
  rdc_pair exponent = rdc_pair_multiply(g, p, rdc_pair_log(g, z));
  int size = rdc_node_unary(g, RDC_OP_EXP, exponent.re);
  int vanishes = rdc_node_binary(g, RDC_OP_EQUAL, size, RDC_NEVER);
  return polar(g, size, rdc_graph_select(g, vanishes, RDC_NEVER, exponent.im));
}

/* f(a + i b) = f(a) cos b + i f'(a) sin b, for f'' = f. */
static rdc_pair hyperbolic(rdc_graph *g, rdc_op f, rdc_op derivative, rdc_pair z) {
  rdc_pair turn = polar(g, RDC_ALWAYS, z.im);
  int re = rdc_node_multiply(g, rdc_node_unary(g, f, z.re), turn.re);
  return (rdc_pair){re, rdc_node_multiply(g, rdc_node_unary(g, derivative, z.re), turn.im)};
}

rdc_pair rdc_pair_sinh(rdc_graph *g, rdc_pair z) {
  return hyperbolic(g, RDC_OP_SINH, RDC_OP_COSH, z);
}

rdc_pair rdc_pair_cosh(rdc_graph *g, rdc_pair z) {
  return hyperbolic(g, RDC_OP_COSH, RDC_OP_SINH, z);
}

/* The parts are taken so that no sine is of a negated angle. */
rdc_pair rdc_pair_sin(rdc_graph *g, rdc_pair z) {
  rdc_pair swapped = rdc_pair_sinh(g, (rdc_pair){z.im, z.re});
  return (rdc_pair){swapped.im, swapped.re};
}

rdc_pair rdc_pair_cos(rdc_graph *g, rdc_pair z) {
  return rdc_pair_conj(g, rdc_pair_cosh(g, (rdc_pair){z.im, z.re}));
}

/* With t = tanh a, c = cos b and s = sin b it is (t + i s c / cosh^2 a) / (c^2 + t^2 s^2), in which
 * nothing cancels, and an overflow does no harm. */
rdc_pair rdc_pair_tanh(rdc_graph *g, rdc_pair z) {
  int t = rdc_node_unary(g, RDC_OP_TANH, z.re), h = rdc_node_unary(g, RDC_OP_COSH, z.re);
  rdc_pair turn = polar(g, RDC_ALWAYS, z.im);
  int ts = rdc_node_multiply(g, t, turn.im), sc = rdc_node_multiply(g, turn.im, turn.re);
  int im = rdc_node_divide(g, sc, rdc_node_multiply(g, h, h));
  int cc = rdc_node_multiply(g, turn.re, turn.re);
  return over_real(g, (rdc_pair){t, im}, rdc_node_add(g, cc, rdc_node_multiply(g, ts, ts)));
}

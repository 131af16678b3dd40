#include "expr/operations.h"

#include <stdbool.h>
#include <stdint.h>

#include "approx/evaluator.h"
#include "base/elementary.h"
#include "base/vector.h"

/* A lane whose branch is not taken holds anything at all, so these must take any double. */

static inline double modulo(double a, double b) {
  double rest = fmod(a, b);
  return (rest > 0 && b < 0) || (rest < 0 && b > 0) ? rest + b : rest;
}

static inline int64_t bits(double a) { return fabs(a) <= RDC_MAX_WHOLE ? (int64_t)a : 0; }

static inline double shift(int64_t a, int64_t left) {
  if (left <= -64 || left >= 64) return 0;
  return (double)(int64_t)(left < 0 ? (uint64_t)a >> -left : (uint64_t)a << left);
}

static inline double gather(const double *array, double index) {
  return array[index >= 1 && index <= array[0] ? (int)index : 0];
}

/* lgamma itself writes to a global variable. */
static inline double log_gamma(double a) {
  int sign;
  return lgamma_r(a, &sign);
}

/* Without a branch, so that it vectorises: the quotient is 1 at DBL_MIN. */
static inline double apart_from_zero(double a) { return a == 0 ? DBL_MIN : a; }
static inline double sinc(double a) { return sin(apart_from_zero(a)) / apart_from_zero(a); }

static inline double masked(double a, bool kept) {
  union {
    double value;
    uint64_t bits;
  } number = {a};
  number.bits &= -(uint64_t)kept;
  return number.value;
}

/* A size within this factor of 1 has a square that is in range. The second brings any other there.
 */
static const double SAFE_TO_SQUARE = 0x1p500, RESCALING = 0x1p600;

/* Beyond this distance from 1, the logarithm of a complex number is not small. */
static const double NEAR_ONE = 0.5;

/* a / (a^2 + b^2), a part of a complex reciprocal. It is NaN if that would overflow. */
static inline double over_norm(double a, double b) {
  double size = fabs(a) + fabs(b);
  double scale = size > SAFE_TO_SQUARE ? 1 / RESCALING : size >= 1 / SAFE_TO_SQUARE ? 1 : RESCALING;
  double p = a * scale, q = b * scale, quotient = p / (p * p + q * q) * scale;
  return size < DBL_MIN ? NAN : quotient;
}

/* log |a + i b|. Near 1 it is taken from |z|^2 - 1, which keeps the digits of a small logarithm. */
static inline bool is_near_one(double a, double b) { return fabs(a - 1) + fabs(b) < NEAR_ONE; }
static inline double norm_less_one(double a, double b) { return (a - 1) * (a + 1) + b * b; }
static inline double log_abs(double a, double b) {
  return is_near_one(a, b) ? log1p(norm_less_one(a, b)) / 2 : log(hypot(a, b));
}

#define EACH_LANE RDC_SIMD for (int k = 0; k < RDC_BLOCK; k++)

RDC_INLINED void sinc_of_block(const double *a, double *out) {
  double apart[RDC_BLOCK];
  EACH_LANE apart[k] = apart_from_zero(a[k]);
  rdc_each_sin(RDC_BLOCK, apart, out);
  EACH_LANE out[k] /= apart[k];
}

/* The vector cosine is an ulp short of 1 at 0, which would give (1 - cos d) / d^2 a pole. */
RDC_INLINED void cos_of_block(const double *a, double *out) {
  const double flat = 0x1p-27; /* within this of 0, the cosine rounds to 1 */
  double value[RDC_BLOCK];
  rdc_each_cos(RDC_BLOCK, a, value);
  EACH_LANE out[k] = fabs(a[k]) < flat ? 1 : value[k];
}

/* The vector library leaves each lane that underflows to a slow path, and so most of a ridge. The
 * compiler would undo a plain choice of the argument. */
RDC_INLINED void exp_of_block(const double *a, double *out) {
  const double vanishing = -746; /* below the logarithm of half the least double */
  double value[RDC_BLOCK];
  EACH_LANE value[k] = masked(a[k], !(a[k] < vanishing));
  rdc_each_exp(RDC_BLOCK, value, value);
  EACH_LANE out[k] = masked(value[k], !(a[k] < vanishing));
}

RDC_INLINED void log_abs_of_block(const double *a, const double *b, double *out) {
  double small[RDC_BLOCK], other[RDC_BLOCK];
  EACH_LANE small[k] = masked(norm_less_one(a[k], b[k]), is_near_one(a[k], b[k]));
  rdc_each_log1p(RDC_BLOCK, small, small);
  rdc_each_hypot(RDC_BLOCK, a, b, other);
  rdc_each_log(RDC_BLOCK, other, other);
  EACH_LANE out[k] = is_near_one(a[k], b[k]) ? small[k] / 2 : other[k];
}

/* The statement sets the block `out` from the blocks `first`, `second` and `third`. */
#define DEFINE_BLOCKS(name, statement)                                                    \
  RDC_VECTORISED static void run_##name(int rows, int blocks, const rdc_view *banks,      \
                                        const rdc_place *places) {                        \
    const rdc_view to = rdc_view_of(banks, places[0]), p = rdc_view_of(banks, places[1]), \
                   q = rdc_view_of(banks, places[2]), r = rdc_view_of(banks, places[3]);  \
    for (ptrdiff_t i = 0; i < rows; i++) {                                                \
      double *out = to.at + i * to.row;                                                   \
      const double *first = p.at + i * p.row, *second = q.at + i * q.row,                 \
                   *third = r.at + i * r.row;                                             \
      for (int j = 0; j < blocks; j++) {                                                  \
        (void)second, (void)third;                                                        \
        statement;                                                                        \
        out += RDC_BLOCK, first += p.block, second += q.block, third += r.block;          \
      }                                                                                   \
    }                                                                                     \
  }

#define SET_LANES(value)                              \
  EACH_LANE {                                         \
    double a = first[k], b = second[k], c = third[k]; \
    (void)b, (void)c;                                 \
    out[k] = (value);                                 \
  }
#define DEFINE_LOOP(name, cost, value) DEFINE_BLOCKS(name, SET_LANES(value))
#define DEFINE_MATH_LOOP(name, cost, value, lua_name, arity) DEFINE_LOOP(name, cost, value)
#define DEFINE_SCALAR(name, cost, value, lua_name, arity) \
  static double scalar_##name(double a, double b) {       \
    (void)b;                                              \
    return value;                                         \
  }

RDC_PLAIN_OPERATIONS(DEFINE_LOOP)
RDC_FUSED_OPERATIONS(DEFINE_LOOP)
RDC_PLAIN_MATH(DEFINE_MATH_LOOP)
RDC_MATH_OPERATIONS(DEFINE_SCALAR)

DEFINE_BLOCKS(LOG, rdc_each_log(RDC_BLOCK, first, out))
DEFINE_BLOCKS(LOG2, rdc_each_log2(RDC_BLOCK, first, out))
DEFINE_BLOCKS(LOG10, rdc_each_log10(RDC_BLOCK, first, out))
DEFINE_BLOCKS(LOG1P, rdc_each_log1p(RDC_BLOCK, first, out))
DEFINE_BLOCKS(EXPM1, rdc_each_expm1(RDC_BLOCK, first, out))
DEFINE_BLOCKS(SIN, rdc_each_sin(RDC_BLOCK, first, out))
DEFINE_BLOCKS(TAN, rdc_each_tan(RDC_BLOCK, first, out))
DEFINE_BLOCKS(ASIN, rdc_each_asin(RDC_BLOCK, first, out))
DEFINE_BLOCKS(ACOS, rdc_each_acos(RDC_BLOCK, first, out))
DEFINE_BLOCKS(SINH, rdc_each_sinh(RDC_BLOCK, first, out))
DEFINE_BLOCKS(COSH, rdc_each_cosh(RDC_BLOCK, first, out))
DEFINE_BLOCKS(TANH, rdc_each_tanh(RDC_BLOCK, first, out))
DEFINE_BLOCKS(ERF, rdc_each_erf(RDC_BLOCK, first, out))
DEFINE_BLOCKS(ERFC, rdc_each_erfc(RDC_BLOCK, first, out))
DEFINE_BLOCKS(POW, rdc_each_pow(RDC_BLOCK, first, second, out))
DEFINE_BLOCKS(ATAN2, rdc_each_atan2(RDC_BLOCK, first, second, out))
DEFINE_BLOCKS(HYPOT, rdc_each_hypot(RDC_BLOCK, first, second, out))
DEFINE_BLOCKS(EXP, exp_of_block(first, out))
DEFINE_BLOCKS(COS, cos_of_block(first, out))
DEFINE_BLOCKS(SINC, sinc_of_block(first, out))
DEFINE_BLOCKS(LOG_ABS, log_abs_of_block(first, second, out))

/* An interpolant takes its points many at a time, so a row is evaluated in its result's place. */
static void run_interpolate(int rows, int blocks, const rdc_view *banks, const rdc_place *places) {
  const rdc_view to = rdc_view_of(banks, places[0]);
  const rdc_interpolant *f = (const void *)rdc_view_of(banks, places[2]).at;
  run_COPY(rows, blocks, banks, places);
  for (double *row = to.at; rows-- > 0; row += to.row)
    rdc_interpolant_values(f, blocks * RDC_BLOCK, row, row);
}

static inline double *lane_of(rdc_view view, ptrdiff_t row, int lane) {
  return view.at + row * view.row + lane / RDC_BLOCK * view.block + lane % RDC_BLOCK;
}

/* A lane like the one before, as in the padding of a block, is not computed again. */
static void run_special(rdc_op op, int rows, int blocks, const rdc_view *banks,
                        const rdc_place *places) {
  const int arity = rdc_special_of(op)->arity;
  rdc_view views[1 + RDC_OPERANDS];
  for (int k = 0; k <= arity; k++) views[k] = rdc_view_of(banks, places[k]);
  double operands[RDC_OPERANDS] = {0}, value = 0;
  for (ptrdiff_t i = 0; i < rows; i++)
    for (int j = 0; j < blocks * RDC_BLOCK; j++) {
      bool same = j > 0;
      for (int k = 0; k < arity; k++) {
        double operand = *lane_of(views[k + 1], i, j);
        same &= operand == operands[k] && signbit(operand) == signbit(operands[k]);
        operands[k] = operand;
      }
      *lane_of(views[0], i, j) = value = same ? value : rdc_operate_special(op, operands);
    }
}

#define DEFINE_SPECIAL_LOOP(name)                                                                \
  static void run_##name(int rows, int blocks, const rdc_view *banks, const rdc_place *places) { \
    run_special(RDC_OP_##name, rows, blocks, banks, places);                                     \
  }
#define DEFINE_SPECIAL(name, ...) DEFINE_SPECIAL_LOOP(name) DEFINE_SPECIAL_LOOP(name##_SLOPE)

RDC_SPECIAL_FUNCTIONS(DEFINE_SPECIAL)

/* A slope takes about two values. */
#define SPECIAL_ROWS(name, arity, value, slope, shape, ns, ...)   \
  [RDC_OP_##name] = {run_##name, .cost = RDC_COST_PER_NS * (ns)}, \
  [RDC_OP_##name##_SLOPE] = {run_##name##_SLOPE, .cost = 2 * RDC_COST_PER_NS * (ns)},
#define CORE_ROW(name, cost, value) [RDC_OP_##name] = {run_##name, cost, 0, NULL, NULL},
#define MATH_ROW(name, cost, value, lua_name, arity) \
  [RDC_OP_##name] = {run_##name, cost, arity, lua_name, scalar_##name},

const rdc_operation rdc_operations[RDC_OP_COUNT] = {
    [RDC_OP_BRANCH] = {.run = run_SELECT, .cost = RDC_CHEAP},
    [RDC_OP_CARRY] = {.run = run_COPY, .cost = RDC_CHEAP},
    [RDC_OP_UPDATE] = {.run = run_SELECT, .cost = RDC_CHEAP},
    [RDC_OP_REPEAT] = {.cost = RDC_CHEAP},
    [RDC_OP_INTERPOLATE] = {.run = run_interpolate, .cost = RDC_LIBRARY},
    RDC_CORE_OPERATIONS(CORE_ROW) RDC_FUSED_OPERATIONS(CORE_ROW) RDC_MATH_OPERATIONS(MATH_ROW)
        RDC_SPECIAL_FUNCTIONS(SPECIAL_ROWS)};

#define CASE(name, cost, value) \
  case RDC_OP_##name:           \
    return value;
#define MATH_CASE(name, cost, value, lua_name, arity) CASE(name, cost, value)

double rdc_operate(rdc_op op, double a, double b, double c, const double *second) {
  switch (op) {
    RDC_CORE_OPERATIONS(CASE)
    RDC_MATH_OPERATIONS(MATH_CASE)
  case RDC_OP_BRANCH:
  case RDC_OP_UPDATE: return rdc_operate(RDC_OP_SELECT, a, b, c, NULL);
  case RDC_OP_INTERPOLATE: rdc_interpolant_values((const void *)second, 1, &a, &a); return a;
  default: return a;
  }
}

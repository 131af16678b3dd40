/* What a program can do to its lanes. Every lane is a double, and a truth value is 0 or 1. */
#ifndef RDC_EXPR_OPERATIONS_H
#define RDC_EXPR_OPERATIONS_H

#include <stddef.h>

#include "special/table.h"

/* The most that an operation has. Only a special function has more than three. */
enum { RDC_OPERANDS = RDC_MAX_ARITY };

/* Lanes come in whole blocks. A loop then has no scalar remainder, whose libm would round
 * differently, so a value does not depend on its place in a batch. */
enum { RDC_BLOCK = 8 };

/* Up to here, integers held in doubles add, divide and compare as Lua's do. */
#define RDC_MAX_WHOLE 0x1p52

/* The cost of a lane, of which RDC_COST_PER_NS take about a nanosecond. */
enum { RDC_CHEAP = 1, RDC_SLOW = 4, RDC_LIBRARY = 20, RDC_SCALAR = 400, RDC_COST_PER_NS = 20 };

/* A row is the name, the cost and the value in terms of the operands a, b and c. */
#define RDC_CORE_OPERATIONS(ROW) RDC_PLAIN_OPERATIONS(ROW) RDC_ELEMENTARY_OPERATIONS(ROW)
#define RDC_PLAIN_OPERATIONS(ROW)                                       \
  ROW(COPY, RDC_CHEAP, a)                                               \
  ROW(SELECT, RDC_CHEAP, a != 0 ? b : c)                                \
  ROW(LESS, RDC_CHEAP, a < b ? 1.0 : 0.0)                               \
  ROW(AT_MOST, RDC_CHEAP, a <= b ? 1.0 : 0.0)                           \
  ROW(EQUAL, RDC_CHEAP, a == b ? 1.0 : 0.0)                             \
  ROW(OVERFLOWS, RDC_CHEAP, fabs(a) <= RDC_MAX_WHOLE || b == 0 ? c : b) \
  ROW(ADD, RDC_CHEAP, a + b)                                            \
  ROW(SUBTRACT, RDC_CHEAP, a - b)                                       \
  ROW(MULTIPLY, RDC_CHEAP, (a * b))                                     \
  ROW(DIVIDE, RDC_SLOW, a / b)                                          \
  ROW(NEGATE, RDC_CHEAP, -a)                                            \
  ROW(ABS, RDC_CHEAP, fabs(a))                                          \
  ROW(COPYSIGN, RDC_CHEAP, copysign(a, b))                              \
  ROW(FLOOR, RDC_CHEAP, floor(a))                                       \
  ROW(CEIL, RDC_CHEAP, ceil(a))                                         \
  ROW(SQRT, RDC_SLOW, sqrt(a))                                          \
  ROW(HALF_POWER, RDC_SLOW, sqrt(a == -INFINITY ? -a : a + 0))          \
  ROW(OVER_NORM, 2 * RDC_SLOW, over_norm(a, b))                         \
  ROW(FMOD, RDC_SCALAR, fmod(a, b))                                     \
  ROW(MODULO, RDC_SCALAR, modulo(a, b))                                 \
  ROW(BIT_AND, RDC_LIBRARY, (double)(bits(a) & bits(b)))                \
  ROW(BIT_OR, RDC_LIBRARY, (double)(bits(a) | bits(b)))                 \
  ROW(BIT_XOR, RDC_LIBRARY, (double)(bits(a) ^ bits(b)))                \
  ROW(SHIFT, RDC_LIBRARY, shift(bits(a), bits(b)))                      \
  ROW(GATHER, RDC_LIBRARY, gather(second, a))

/* These have vector forms in base/elementary.h, and so a loop of their own in operations.c. */
#define RDC_ELEMENTARY_OPERATIONS(ROW)         \
  ROW(POW, 2 * RDC_LIBRARY, pow(a, b))         \
  ROW(EXP, RDC_LIBRARY, exp(a))                \
  ROW(LOG, RDC_LIBRARY, log(a))                \
  ROW(LOG2, RDC_LIBRARY, log2(a))              \
  ROW(LOG10, RDC_LIBRARY, log10(a))            \
  ROW(LOG_ABS, 3 * RDC_LIBRARY, log_abs(a, b)) \
  ROW(SIN, RDC_LIBRARY, sin(a))                \
  ROW(COS, RDC_LIBRARY, cos(a))                \
  ROW(TAN, RDC_LIBRARY, tan(a))                \
  ROW(ASIN, RDC_LIBRARY, asin(a))              \
  ROW(ACOS, RDC_LIBRARY, acos(a))              \
  ROW(ATAN2, RDC_LIBRARY, atan2(a, b))

/* Two of the four operations from ADD to DIVIDE in one pass over the lanes, each rounded as it
 * would be alone. The first is on a and b. The second takes that on its left or, for the last two
 * of each RDC_FUSED_FORMS, on its right. */
enum { RDC_FUSED_FORMS = 6 };
#define RDC_FUSED_WITH(ROW, name, cost, first)       \
  ROW(name##_ADD, cost, (first) + c)                 \
  ROW(name##_SUBTRACT, cost, (first)-c)              \
  ROW(name##_MULTIPLY, cost, (first)*c)              \
  ROW(name##_DIVIDE, (cost) + RDC_SLOW, (first) / c) \
  ROW(name##_SUBTRACT_FROM, cost, c - (first))       \
  ROW(name##_DIVIDE_INTO, (cost) + RDC_SLOW, c / (first))
#define RDC_FUSED_OPERATIONS(ROW)                   \
  RDC_FUSED_WITH(ROW, ADD, RDC_CHEAP, a + b)        \
  RDC_FUSED_WITH(ROW, SUBTRACT, RDC_CHEAP, a - b)   \
  RDC_FUSED_WITH(ROW, MULTIPLY, RDC_CHEAP, (a * b)) \
  RDC_FUSED_WITH(ROW, DIVIDE, RDC_SLOW, a / b)

/* rdc.math. A row goes on to give the function's name there and its number of arguments. */
#define RDC_MATH_OPERATIONS(ROW) RDC_ELEMENTARY_MATH(ROW) RDC_PLAIN_MATH(ROW)
#define RDC_ELEMENTARY_MATH(ROW)                   \
  ROW(SINH, RDC_LIBRARY, sinh(a), "sinh", 1)       \
  ROW(COSH, RDC_LIBRARY, cosh(a), "cosh", 1)       \
  ROW(TANH, RDC_LIBRARY, tanh(a), "tanh", 1)       \
  ROW(EXPM1, RDC_LIBRARY, expm1(a), "expm1", 1)    \
  ROW(LOG1P, RDC_LIBRARY, log1p(a), "log1p", 1)    \
  ROW(HYPOT, RDC_LIBRARY, hypot(a, b), "hypot", 2) \
  ROW(ERF, RDC_LIBRARY, erf(a), "erf", 1)          \
  ROW(ERFC, RDC_LIBRARY, erfc(a), "erfc", 1)       \
  ROW(SINC, RDC_LIBRARY, sinc(a), "sinc", 1)
#define RDC_PLAIN_MATH(ROW)                          \
  ROW(GAMMA, RDC_SCALAR, tgamma(a), "gamma", 1)      \
  ROW(LGAMMA, RDC_SCALAR, log_gamma(a), "lgamma", 1) \
  ROW(J0, RDC_SCALAR, j0(a), "j0", 1)                \
  ROW(J1, RDC_SCALAR, j1(a), "j1", 1)                \
  ROW(Y0, RDC_SCALAR, y0(a), "y0", 1)                \
  ROW(Y1, RDC_SCALAR, y1(a), "y1", 1)

#define RDC_ENUMERATE(name, ...) RDC_OP_##name,
#define RDC_ENUMERATE_SLOPE(name, ...) RDC_OP_##name##_SLOPE,
typedef enum {
  RDC_OP_INPUT,    /* x or y if its value is 0, and otherwise that further argument, from 1 */
  RDC_OP_CONSTANT, /* the node's value */
  RDC_OP_ARRAY,    /* from `value` in the graph's data: a length and the items, or an interpolant */
  RDC_OP_BRANCH,   /* a SELECT that is part of a mask */
  RDC_OP_CARRY,    /* a variable of the next loop, which starts as a */
  RDC_OP_LOOP,     /* the start of its body */
  RDC_OP_UPDATE,   /* sets the CARRY c to b where a */
  RDC_OP_REPEAT,   /* goes back to the LOOP b if a holds in any lane */
  RDC_OP_INTERPOLATE, /* the interpolant in the ARRAY b, at a. It is NaN where that has no value */
  RDC_CORE_OPERATIONS(RDC_ENUMERATE) RDC_FUSED_OPERATIONS(RDC_ENUMERATE)
      RDC_MATH_OPERATIONS(RDC_ENUMERATE) RDC_SPECIAL_FUNCTIONS(RDC_ENUMERATE)
          RDC_SPECIAL_FUNCTIONS(RDC_ENUMERATE_SLOPE) RDC_OP_COUNT
} rdc_op;

/* The special functions come last, and then their slopes. */
enum {
  RDC_FIRST_SLOPE = RDC_OP_COUNT - RDC_SPECIAL_COUNT,
  RDC_FIRST_SPECIAL = RDC_FIRST_SLOPE - RDC_SPECIAL_COUNT
};

static inline bool rdc_is_special(rdc_op op) { return (int)op >= RDC_FIRST_SPECIAL; }
static inline bool rdc_is_slope(rdc_op op) { return (int)op >= RDC_FIRST_SLOPE; }

/* For either kind. */
static inline const rdc_special *rdc_special_of(rdc_op op) {
  return &rdc_specials[(op - RDC_FIRST_SPECIAL) % RDC_SPECIAL_COUNT];
}

static inline double rdc_operate_special(rdc_op op, const double operands[RDC_OPERANDS]) {
  return (rdc_is_slope(op) ? rdc_special_of(op)->slope : rdc_special_of(op)->value)(operands);
}

/* Block j of row i starts at at[i * row + j * block]. A step of 0 repeats a row or a block. */
typedef struct {
  double *at;
  ptrdiff_t row, block;
  ptrdiff_t pitch; /* in a bank: from one of its arrays to the next */
} rdc_view;

/* An array of lanes. */
typedef struct {
  int bank, index;
} rdc_place;

static inline rdc_view rdc_view_of(const rdc_view *banks, rdc_place place) {
  rdc_view view = banks[place.bank];
  view.at += place.index * view.pitch;
  return view;
}

typedef struct {
  /* The places are of the result, which may be one of the operands, and of each operand. */
  void (*run)(int rows, int blocks, const rdc_view *banks, const rdc_place *places);
  int cost;
  int arity; /* this and the rest for rdc.math only */
  const char *name;
  double (*scalar)(double a, double b);
} rdc_operation;

extern const rdc_operation rdc_operations[RDC_OP_COUNT];

/* One lane of an operation that is neither fused nor special. `second` is the ARRAY of one that has
 * such a b. */
double rdc_operate(rdc_op op, double a, double b, double c, const double *second);

#endif

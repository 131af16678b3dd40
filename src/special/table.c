#include "special/table.h"

#include "special/functions.h"

#define ARGUMENTS_1 p[0]
#define ARGUMENTS_2 p[0], p[1]
#define ARGUMENTS_3 p[0], p[1], p[2]
#define ARGUMENTS_4 p[0], p[1], p[2], p[3]

#define DEFINE_CALLS(name, arity, value, slope, ...)                               \
  static double value_##name(const double *p) { return value(ARGUMENTS_##arity); } \
  static double slope_##name(const double *p) { return slope(ARGUMENTS_##arity); }

#define ROW(name, arity, value, slope, shape, cost, needs_gsl) \
  {value_##name, slope_##name, rdc_##shape##_shape, arity, needs_gsl},

RDC_SPECIAL_FUNCTIONS(DEFINE_CALLS)

const rdc_special rdc_specials[RDC_SPECIAL_COUNT] = {RDC_SPECIAL_FUNCTIONS(ROW)};

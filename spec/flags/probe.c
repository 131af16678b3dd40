/* With shared.c, a library that takes the place of rdc's sources in spec/flags_spec.lua, since it
 * builds at once. Opening it gives the names of the rules of arithmetic that it finds broken. */
#include <complex.h>
#include <float.h>
#include <lauxlib.h>
#include <math.h>
#include <stdbool.h>

#include "rdc.h"

double rdc_unknown(double value); /* the value, hidden from the optimiser */

#ifdef __x86_64__
__attribute__((target("fma")))
#endif
static bool
is_fused(double a) {
  return a * a - (1 + 0x1p-29) != 0;
}

static bool can_fuse(void) {
#ifdef __x86_64__
  return __builtin_cpu_supports("fma");
#else
  return true;
#endif
}

static double complex unknown_complex(double re, double im) {
  const union {
    double parts[2];
    double complex value;
  } z = {{rdc_unknown(re), rdc_unknown(im)}};
  return z.value;
}

int luaopen_rdc(lua_State *L) {
  const double zero = rdc_unknown(0), one = rdc_unknown(1), tiny = rdc_unknown(0x1p-60);
  const double huge = rdc_unknown(DBL_MAX) / 4, infinity = rdc_unknown(one / zero);
  const struct {
    const char *name;
    bool broken;
  } rules[] = {
      {"NaN ", !isnan(rdc_unknown(zero / rdc_unknown(0)) + one)},
      {"infinity ", !isinf(infinity + one)},
      {"zero ", one / rdc_unknown(rdc_unknown(-zero) + 0) < 0},
      {"rounding ", rdc_unknown((tiny + one) - one) != 0},
      {"division ", rdc_unknown(rdc_unknown(3) / 10) != rdc_unknown(3) / rdc_unknown(10)},
      {"constant ", rdc_unknown(0.1) != rdc_unknown(one / rdc_unknown(10))},
      {"fusion ", can_fuse() && is_fused(rdc_unknown(1 + 0x1p-30))},
      {"range ", !(creal(unknown_complex(2 * huge, 0) / unknown_complex(huge, 0)) > 1)},
      {"pole ", !isinf(creal(unknown_complex(1, 0) / unknown_complex(0, 0)))},
      {"denormal ", !(rdc_unknown(rdc_unknown(DBL_MIN) / 4) * 4 > 0)},
      {"precision ", rdc_unknown((double)((one + LDBL_EPSILON) - rdc_unknown(1))) == 0},
  };
  luaL_Buffer broken;
  luaL_buffinit(L, &broken);
  for (size_t k = 0; k < sizeof rules / sizeof *rules; k++)
    if (rules[k].broken) luaL_addstring(&broken, rules[k].name);
  luaL_pushresult(&broken);
  return 1;
}

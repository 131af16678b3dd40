/* The functions of rdc.math that take either kind of number. For a real one they are Lua's own. */
#include <math.h>

#include "expr/complex_math.h"
#include "lua/complex_type.h"
#include "lua/library.h"

/* Returns whether the argument is complex. A real one keeps the sign of its zero. */
static bool read_number(lua_State *L, int index, double z[2]) {
  if (rdc_to_complex(L, index, z)) return true;
  z[0] = luaL_checknumber(L, index), z[1] = 0;
  return false;
}

static int give_real(lua_State *L, double value) {
  lua_pushnumber(L, value);
  return 1;
}

static int give_complex(lua_State *L, double complex z) {
  rdc_push_complex(L, creal(z), cimag(z));
  return 1;
}

static int analytic(lua_State *L, double (*of_real)(double),
                    double complex (*of_complex)(double complex)) {
  double z[2];
  if (read_number(L, 1, z)) return give_complex(L, of_complex(rdc_cartesian(z[0], z[1])));
  return give_real(L, of_real(z[0]));
}

static int either_exp(lua_State *L) { return analytic(L, exp, cexp); }
static int either_sqrt(lua_State *L) { return analytic(L, sqrt, csqrt); }
static int either_sin(lua_State *L) { return analytic(L, sin, csin); }
static int either_cos(lua_State *L) { return analytic(L, cos, ccos); }
static int either_sinh(lua_State *L) { return analytic(L, sinh, csinh); }
static int either_cosh(lua_State *L) { return analytic(L, cosh, ccosh); }
static int either_tanh(lua_State *L) { return analytic(L, tanh, ctanh); }

static int either_log(lua_State *L) {
  if (lua_isnoneornil(L, 2)) return analytic(L, log, clog);
  double z[2], base[2];
  bool is_complex = read_number(L, 1, z);
  if (read_number(L, 2, base) || is_complex)
    return give_complex(L, rdc_complex_quotient(clog(rdc_cartesian(z[0], z[1])),
                                                clog(rdc_cartesian(base[0], base[1]))));
  return give_real(L, *base == 2 ? log2(*z) : *base == 10 ? log10(*z) : log(*z) / log(*base));
}

static int either_abs(lua_State *L) {
  double z[2];
  bool is_complex = read_number(L, 1, z);
  if (!lua_isinteger(L, 1)) return give_real(L, is_complex ? hypot(z[0], z[1]) : fabs(z[0]));
  lua_Integer n = lua_tointeger(L, 1);
  lua_pushinteger(L, n < 0 ? (lua_Integer)(0U - (unsigned long long)n) : n);
  return 1;
}

static int either_arg(lua_State *L) {
  double z[2];
  read_number(L, 1, z);
  return give_real(L, carg(rdc_cartesian(z[0], z[1])));
}

/* An integer stays one. */
static int give_itself(lua_State *L, double value) {
  lua_settop(L, 1);
  return lua_isinteger(L, 1) ? 1 : give_real(L, value);
}

static int either_conj(lua_State *L) {
  double z[2];
  return read_number(L, 1, z) ? give_complex(L, rdc_cartesian(z[0], -z[1])) : give_itself(L, z[0]);
}

static int either_real(lua_State *L) {
  double z[2];
  read_number(L, 1, z);
  return give_itself(L, z[0]);
}

static int either_imag(lua_State *L) {
  double z[2];
  read_number(L, 1, z);
  return give_real(L, z[1]);
}

const rdc_library_entry rdc_either_library[RDC_EITHER_COUNT] = {
    [RDC_EITHER_EXP] = {"exp", either_exp},    [RDC_EITHER_LOG] = {"log", either_log},
    [RDC_EITHER_SQRT] = {"sqrt", either_sqrt}, [RDC_EITHER_SIN] = {"sin", either_sin},
    [RDC_EITHER_COS] = {"cos", either_cos},    [RDC_EITHER_SINH] = {"sinh", either_sinh},
    [RDC_EITHER_COSH] = {"cosh", either_cosh}, [RDC_EITHER_TANH] = {"tanh", either_tanh},
    [RDC_EITHER_ABS] = {"abs", either_abs},    [RDC_EITHER_ARG] = {"arg", either_arg},
    [RDC_EITHER_CONJ] = {"conj", either_conj}, [RDC_EITHER_REAL] = {"real", either_real},
    [RDC_EITHER_IMAG] = {"imag", either_imag},
};

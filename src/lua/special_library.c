#include "lua/special_library.h"

#include "lua/complex_type.h"
#include "special/gsl.h"

/* A row is the name, the first special function, their count, and any more of the entry. */
#define LIBRARY(ROW)                                \
  ROW(airy, AI, 4)                                  \
  ROW(jv, JV, 1)                                    \
  ROW(yv, YV, 1)                                    \
  ROW(iv, IV, 1)                                    \
  ROW(kv, KV, 1)                                    \
  ROW(ive, IVE, 1)                                  \
  ROW(kve, KVE, 1)                                  \
  ROW(hankel1, JV, 2, .imaginary = 1)               \
  ROW(hankel2, JV, 2, .imaginary = -1)              \
  ROW(i0, IV, 1, .has_order = true, .order = 0)     \
  ROW(i1, IV, 1, .has_order = true, .order = 1)     \
  ROW(k0, KV, 1, .has_order = true, .order = 0)     \
  ROW(k1, KV, 1, .has_order = true, .order = 1)     \
  ROW(spherical_jn, SPHERICAL_JN, 1)                \
  ROW(spherical_yn, SPHERICAL_YN, 1)                \
  ROW(expn, EXPN, 1)                                \
  ROW(exp1, EXPN, 1, .has_order = true, .order = 1) \
  ROW(expi, EXPI, 1)                                \
  ROW(sici, SI, 2)                                  \
  ROW(ellipk, ELLIPK, 1)                            \
  ROW(ellipkm1, ELLIPKM1, 1)                        \
  ROW(ellipe, ELLIPE, 1)                            \
  ROW(dawsn, DAWSN, 1)                              \
  ROW(spence, SPENCE, 1)                            \
  ROW(ndtr, NDTR, 1)                                \
  ROW(log_ndtr, LOG_NDTR, 1)                        \
  ROW(ndtri, NDTRI, 1)                              \
  ROW(erfcx, ERFCX, 1)                              \
  ROW(gammainc, GAMMAINC, 1)                        \
  ROW(gammaincc, GAMMAINCC, 1)                      \
  ROW(beta, BETA, 1)                                \
  ROW(betainc, BETAINC, 1)                          \
  ROW(digamma, DIGAMMA, 1)                          \
  ROW(expit, EXPIT, 1)                              \
  ROW(logaddexp, LOGADDEXP, 1)                      \
  ROW(xlogy, XLOGY, 1)                              \
  ROW(hyp1f1, HYP1F1, 1)                            \
  ROW(hyp2f1, HYP2F1, 1)                            \
  ROW(eval_legendre, LEGENDRE, 1)                   \
  ROW(asinh, ASINH, 1)                              \
  ROW(acosh, ACOSH, 1)                              \
  ROW(atanh, ATANH, 1)                              \
  ROW(cbrt, CBRT, 1)

bool rdc_is_available(const rdc_special_entry *entry) {
  return !rdc_specials[entry->first].needs_gsl || rdc_has_gsl();
}

static int call(lua_State *L, const rdc_special_entry *entry) {
  const rdc_special *f = &rdc_specials[entry->first];
  double arguments[RDC_MAX_ARITY] = {entry->order};
  if (!rdc_is_available(entry))
    return luaL_error(L,
                      "rdc.math.%s needs GSL, which this build of rdc lacks or cannot load; "
                      "install libgsl-dev (gsl in Homebrew, gsl-devel in Fedora) and build again",
                      entry->name);
  for (int k = entry->has_order; k < f->arity; k++)
    arguments[k] = luaL_checknumber(L, k + !entry->has_order);
  if (entry->imaginary) {
    rdc_push_complex(L, f[0].value(arguments), entry->imaginary * f[1].value(arguments));
    return 1;
  }
  for (int k = 0; k < entry->count; k++) lua_pushnumber(L, f[k].value(arguments));
  return entry->count;
}

/* The tracer knows a C function by its address, so each has its own, and no upvalue. */
#define PLACE(name, ...) PLACE_##name,
#define DEFINE_CALL(name, ...) \
  static int call_##name(lua_State *L) { return call(L, &rdc_special_library[PLACE_##name]); }
#define ENTRY(name, special, ...) {#name, call_##name, RDC_SPECIAL_##special, .count = __VA_ARGS__},

enum { LIBRARY(PLACE) };

LIBRARY(DEFINE_CALL)

const rdc_special_entry rdc_special_library[] = {LIBRARY(ENTRY){.name = NULL}};

#include "bind/args.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "base/vector.h"
#include "lua/complex_type.h"

enum { MAX_LENGTH = 1 << 27, MAX_NAME = 40, LIST_SIZE = 256 };

/* The value at `index` as a message shows it. */
static const char *describe(lua_State *L, int index) {
  switch (lua_type(L, index)) {
  case LUA_TNUMBER:
    if (isnan(lua_tonumber(L, index))) return "NaN";
    lua_pushvalue(L, index);
    return lua_tostring(L, -1);
  case LUA_TSTRING: return lua_pushfstring(L, "the string '%s'", lua_tostring(L, index));
  case LUA_TBOOLEAN: return lua_toboolean(L, index) ? "true" : "false";
  case LUA_TNONE:
  case LUA_TNIL: return "nil";
  default: break;
  }
  double z[2];
  if (rdc_to_complex(L, index, z))
    return lua_pushfstring(L, "the complex number %s", luaL_tolstring(L, index, NULL));
  const char *type = luaL_typename(L, index);
  if (luaL_getmetafield(L, index, "__name") == LUA_TSTRING) return lua_tostring(L, -1);
  return lua_pushfstring(L, "a %s", type);
}

void rdc_bad_value(rdc_call *call, int index, const char *what, const char *expected) {
  rdc_raise(call, "'%s' must be %s, got %.80s", what, expected, describe(call->L, index));
}

static double to_number(lua_State *L, int index) {
  return lua_type(L, index) == LUA_TNUMBER ? lua_tonumber(L, index) : NAN;
}

double rdc_arg_number(rdc_call *call, int index, const char *what) {
  double value = to_number(call->L, index);
  if (isnan(value)) rdc_bad_value(call, index, what, "a number");
  return value;
}

double rdc_arg_finite(rdc_call *call, int index, const char *what) {
  double value = to_number(call->L, index);
  if (!isfinite(value)) rdc_bad_value(call, index, what, "a finite number");
  return value;
}

bool rdc_arg_complex(rdc_call *call, int index, const char *what, double z[2]) {
  z[0] = to_number(call->L, index), z[1] = 0;
  bool is_complex = rdc_to_complex(call->L, index, z);
  if (!isfinite(z[0]) || !isfinite(z[1])) rdc_bad_value(call, index, what, "a finite number");
  return is_complex;
}

double rdc_arg_fraction(rdc_call *call, int index, const char *what) {
  double value = to_number(call->L, index);
  if (!(value > 0 && value < 1))
    rdc_bad_value(call, index, what, "a number strictly between 0 and 1");
  return value;
}

int rdc_arg_integer(rdc_call *call, int index, const char *what, int least, int most) {
  double value = to_number(call->L, index);
  if (value >= least && value <= most && value == floor(value)) return (int)value;
  char expected[LIST_SIZE];
  snprintf(expected, sizeof expected, "an integer from %d to %s%d", least,
           value > most ? "the limit of " : "", most);
  rdc_bad_value(call, index, what, expected);
}

bool rdc_arg_boolean(rdc_call *call, int index, const char *what) {
  if (!lua_isboolean(call->L, index)) rdc_bad_value(call, index, what, "a boolean");
  return lua_toboolean(call->L, index);
}

static const char *name_at(rdc_names names, int k) {
  return *(const char *const *)((const char *)names.first + (size_t)k * names.stride);
}

/* The position in the list of the string at `index`, or -1. */
static int find_name(lua_State *L, int index, rdc_names names) {
  size_t length;
  const char *given = lua_tolstring(L, index, &length);
  for (int k = 0; name_at(names, k); k++)
    if (strcmp(given, name_at(names, k)) == 0 && strlen(given) == length) return k;
  return -1;
}

/* Levenshtein's distance, ignoring case. */
static int distance(const char *given, const char *name) {
  int row[MAX_NAME + 1] = {0}, length = (int)strlen(name);
  for (int j = 0; j <= length; j++) row[j] = j;
  for (int i = 0; given[i] && i < MAX_NAME; i++) {
    int diagonal = row[0]++;
    for (int j = 1; j <= length; j++) {
      int change =
          diagonal + (tolower((unsigned char)given[i]) != tolower((unsigned char)name[j - 1]));
      diagonal = row[j];
      row[j] = rdc_min(change, 1 + rdc_min(row[j], row[j - 1]));
    }
  }
  return row[length];
}

_Noreturn static void unknown_name(rdc_call *call, const char *noun, const char *prefix,
                                   const char *given, rdc_names names) {
  const char *nearest = NULL;
  char list[LIST_SIZE] = "";
  int least = rdc_min(3, (int)(strnlen(given, MAX_NAME) + 2) / 2);
  for (int k = 0; name_at(names, k); k++) {
    const char *name = name_at(names, k);
    bool longer_form = strlen(name) > 2 && strncmp(given, name, strlen(name)) == 0;
    int apart = longer_form ? 1 : distance(given, name);
    if (apart < least) least = apart, nearest = name;
    size_t used = strlen(list);
    snprintf(list + used, sizeof list - used, "%s'%s'", k ? ", " : "", name);
  }
  if (nearest)
    rdc_raise(call, "unknown %s '%s%.60s'; did you mean '%s'?", noun, prefix, given, nearest);
  rdc_raise(call, "unknown %s '%s%.60s'; expected one of %s", noun, prefix, given, list);
}

int rdc_arg_choice(rdc_call *call, int index, const char *what, rdc_names names) {
  if (lua_type(call->L, index) != LUA_TSTRING) rdc_bad_value(call, index, what, "a string");
  int k = find_name(call->L, index, names);
  if (k < 0) unknown_name(call, what, "", lua_tostring(call->L, index), names);
  return k;
}

void rdc_arg_fields(rdc_call *call, int index, const char *noun, rdc_names names) {
  rdc_arg_fields_of(call, index, noun, "", names);
}

void rdc_arg_fields_of(rdc_call *call, int index, const char *noun, const char *prefix,
                       rdc_names names) {
  lua_State *L = call->L;
  if (!lua_istable(L, index))
    rdc_raise(call, "expected a table of named %ss, got %.80s", noun, describe(L, index));
  for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1)) {
    if (lua_type(L, -2) != LUA_TSTRING)
      rdc_raise(call, "unknown %s %.*s[%.80s]: every %s has a name", noun,
                (int)strcspn(prefix, "."), prefix, describe(L, lua_absindex(L, -2)), noun);
    if (find_name(L, -2, names) < 0) unknown_name(call, noun, prefix, lua_tostring(L, -2), names);
  }
}

bool rdc_field(rdc_call *call, int table, const char *name) {
  rdc_make_room(call, LUA_MINSTACK);
  if (lua_getfield(call->L, table, name) != LUA_TNIL) return true;
  lua_pop(call->L, 1);
  return false;
}

int rdc_arg_length(rdc_call *call, int index, const char *what) {
  lua_State *L = call->L;
  index = lua_absindex(L, index);
  if (!lua_istable(L, index)) rdc_bad_value(call, index, what, "an array");
  lua_Integer length = luaL_len(L, index);
  if (length < 0 || length > MAX_LENGTH)
    rdc_raise(call, "'%s' is longer than the limit of %d", what, MAX_LENGTH);
  /* Anything beyond the length would be dropped unseen. table.pack's field n is harmless. */
  for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1)) {
    bool inside =
        lua_isinteger(L, -2) && lua_tointeger(L, -2) >= 1 && lua_tointeger(L, -2) <= length;
    bool count = lua_type(L, -2) == LUA_TSTRING && strcmp(lua_tostring(L, -2), "n") == 0;
    if (!inside && !count)
      rdc_raise(call,
                "'%s' must be an array with no holes or named entries, but has %.80s as a key",
                what, describe(L, lua_absindex(L, -2)));
  }
  return (int)length;
}

double *rdc_arg_array(rdc_call *call, int index, const char *what, int *count) {
  lua_State *L = call->L;
  index = lua_absindex(L, index);
  *count = rdc_arg_length(call, index, what);
  double *values = rdc_call_alloc(call, (size_t)*count, sizeof *values);
  for (int k = 0; k < *count; k++) {
    lua_geti(L, index, k + 1);
    values[k] = to_number(L, -1);
    if (isnan(values[k])) {
      int entry = lua_gettop(L);
      rdc_bad_value(call, entry, lua_pushfstring(L, "%s[%d]", what, k + 1), "a number");
    }
    lua_pop(L, 1);
  }
  return values;
}

void rdc_arg_interval(rdc_call *call, int index, const char *what, double *a, double *b) {
  int count;
  if (!lua_istable(call->L, index)) rdc_bad_value(call, index, what, "{a, b}");
  const double *ends = rdc_arg_array(call, index, what, &count);
  if (count != 2) rdc_raise(call, "'%s' must be {a, b}, got an array of length %d", what, count);
  *a = ends[0], *b = ends[1];
  if (!(*a < *b)) rdc_raise(call, "'%s' must be {a, b} with a < b, got {%g, %g}", what, *a, *b);
  if ((isfinite(*a) && fabs(*a) > 1e200) || (isfinite(*b) && fabs(*b) > 1e200) || *b - *a < 1e-200)
    rdc_raise(call,
              "'%s' {%g, %g} passes the limits of 1e200 in size or 1e-200 in length; rescale "
              "the variable",
              what, *a, *b);
  if (isfinite(*b - *a) && *b - *a < 0x1p16 * rdc_spacing(*a, *b))
    rdc_raise(call,
              "'%s' {%.17g, %.17g} holds too few floating-point numbers; shift the variable "
              "towards 0",
              what, *a, *b);
}

void *rdc_arg_self(rdc_call *call, const char *type) {
  void *self = luaL_testudata(call->L, 1, type);
  if (!self)
    rdc_raise(call, "%s expected as self, got %.80s (call methods with ':')", type,
              describe(call->L, 1));
  return self;
}

void rdc_push_value(lua_State *L, const double *re, const double *im) {
  im ? rdc_push_complex(L, *re, *im) : lua_pushnumber(L, *re);
}

void rdc_push_values(lua_State *L, int count, const double *re, const double *im) {
  lua_createtable(L, count, 0);
  for (int k = 0; k < count; k++) {
    rdc_push_value(L, re + k, im ? im + k : NULL);
    lua_rawseti(L, -2, k + 1);
  }
}

void rdc_push_array(lua_State *L, int count, const double *values) {
  rdc_push_values(L, count, values, NULL);
}

static int refuse_assignment(rdc_call *call) {
  rdc_raise(call, "%.80s is immutable; make a new one", describe(call->L, 1));
}

void rdc_define_type(lua_State *L, const char *type, const rdc_entry *metamethods,
                     const rdc_entry *methods) {
  static const rdc_entry immutable[] = {{"__newindex", refuse_assignment}, {0}};
  /* Registered last, so that a memory error cannot leave half a metatable behind. */
  if (luaL_getmetatable(L, type) == LUA_TNIL) {
    lua_newtable(L);
    lua_pushstring(L, type);
    lua_setfield(L, -2, "__name");
    lua_newtable(L);
    rdc_register(L, methods);
    lua_setfield(L, -2, "__index");
    rdc_register(L, immutable);
    rdc_register(L, metamethods);
    lua_setfield(L, LUA_REGISTRYINDEX, type);
  }
  lua_pop(L, 1);
}

/* Lua's C API as 5.4 has it, in every Lua from 5.1 to 5.5. Whatever rdc asks of Lua comes through
 * this header, which under 5.4 and 5.5 changes no call.
 *
 * A module that is built for 5.1 loads in LuaJIT too, and the reverse. So nothing here tells the
 * two apart until it runs, or uses what only LuaJIT has. */
#ifndef RDC_LUA_COMPAT_H
#define RDC_LUA_COMPAT_H

#include <lauxlib.h>
#include <limits.h>
#include <lua.h>
#include <stdbool.h>
#include <string.h>

#if LUA_VERSION_NUM < 501 || LUA_VERSION_NUM > 505
#error "rdc needs Lua 5.1 to 5.5, or LuaJIT"
#endif

_Static_assert(_Generic((lua_Number)0, double
                        : true, default
                        : false),
               "rdc needs a Lua whose floats are doubles, and luaconf.h has another type");

/* Whether there is a reader for this Lua's bytecode. If not, the Makefile leaves out src/trace. */
#if LUA_VERSION_NUM >= 504 && !LUA_COMPAT_LOOPVAR /* which lets 5.5 assign to a loop's index */
enum { RDC_COMPILES = true };
#else
enum { RDC_COMPILES = false };
#endif

/* The most values that a C function may hold. */
enum { RDC_STACK_SLOTS = LUA_VERSION_NUM == 501 ? 8000 : 1000000 };

enum { RDC_RESULTS_OF_PAIRS = LUA_VERSION_NUM >= 505 ? 4 : 3 };
/* The most arguments that a function can see, if it has `...` or is written in C. */
enum { RDC_ANY_ARGUMENTS = INT_MAX };

typedef struct {
  int named, visible;
} rdc_arity;

#if LUA_VERSION_NUM == 501

#ifndef LUA_OK
#define LUA_OK 0
#endif

/* LuaJIT answers this. To 5.1 it is an unknown request, which gives -1. */
#ifndef LUA_GCISRUNNING
#define LUA_GCISRUNNING 9
#endif

enum { LUA_OPADD, LUA_OPSUB, LUA_OPMUL, LUA_OPDIV, LUA_OPMOD, LUA_OPPOW, LUA_OPUNM };

static inline int lua_absindex(lua_State *L, int index) {
  return index > 0 || index <= LUA_REGISTRYINDEX ? index : lua_gettop(L) + 1 + index;
}

static inline void lua_rawgetp(lua_State *L, int table, const void *key) {
  table = lua_absindex(L, table);
  lua_pushlightuserdata(L, (void *)key);
  lua_rawget(L, table);
}

static inline void lua_rawsetp(lua_State *L, int table, const void *key) {
  table = lua_absindex(L, table);
  lua_pushlightuserdata(L, (void *)key);
  lua_insert(L, -2);
  lua_rawset(L, table);
}

static inline void *rdc_test_userdata(lua_State *L, int index, const char *type) {
  void *block = lua_touserdata(L, index);
  if (!block || !lua_getmetatable(L, index)) return NULL;
  lua_getfield(L, LUA_REGISTRYINDEX, type);
  bool same = lua_rawequal(L, -1, -2);
  lua_pop(L, 2);
  return same ? block : NULL;
}

/* For the values that have a __tostring, and numbers. */
static inline const char *luaL_tolstring(lua_State *L, int index, size_t *length) {
  if (!luaL_callmeta(L, index, "__tostring")) lua_pushvalue(L, index);
  return lua_tolstring(L, -1, length);
}

/* rdc's user values are all tables, so the environment of a userdata can hold one. */
#define lua_getuservalue lua_getfenv
#define lua_setuservalue lua_setfenv
#define lua_rawlen lua_objlen
#define luaL_checkversion(L) ((void)(L))
#define luaL_len(L, index) ((lua_Integer)lua_objlen(L, index))
#define luaL_setfuncs(L, functions, no_upvalues) luaL_register(L, NULL, functions)
#define luaL_setmetatable(L, type) (luaL_getmetatable(L, type), lua_setmetatable(L, -2))
#define luaL_testudata rdc_test_userdata

typedef struct {
  lua_CFunction function;
} rdc_boxed_function;

static inline int rdc_register_function(lua_State *L) {
  lua_pushcfunction(L, ((rdc_boxed_function *)lua_touserdata(L, 1))->function);
  lua_setfield(L, LUA_REGISTRYINDEX, "rdc.function");
  return 0;
}

/* See below. A C function is an object here, and making it can fail. */
static inline int rdc_push_function(lua_State *L, lua_CFunction function, int arguments) {
  int status = lua_cpcall(L, rdc_register_function, &(rdc_boxed_function){function});
  if (status != LUA_OK) return status;
  lua_checkstack(L, 1 + arguments); /* which cannot raise, since that call has grown the stack */
  lua_getfield(L, LUA_REGISTRYINDEX, "rdc.function");
  return LUA_OK;
}

static inline int rdc_add_to_buffer(lua_State *L, const void *bytes, size_t size, void *buffer) {
  (void)L;
  luaL_addlstring(buffer, bytes, size);
  return 0;
}

static inline size_t rdc_read_leb128(const unsigned char **at) {
  size_t value = 0;
  for (int shift = 0;; shift += 7) {
    value |= (size_t)(**at & 0x7f) << shift;
    if (*(*at)++ < 0x80) return value;
  }
}

/* A LuaJIT dump has its flags, its name, and then each function after its length, the outermost
 * last. A function begins with its flags and the number of its parameters. */
static inline rdc_arity rdc_luajit_arity(const unsigned char *at) {
  enum { SIGNATURE = 4, STRIPPED = 2, VARARG = 2 };
  at += SIGNATURE;
  size_t size = rdc_read_leb128(&at) & STRIPPED ? 0 : rdc_read_leb128(&at);
  while (at[size]) at += size, size = rdc_read_leb128(&at);
  return (rdc_arity){at[1], at[0] & VARARG ? RDC_ANY_ARGUMENTS : at[1]};
}

/* A dump of 5.1 has a header, the source after its length, two lines, and the number of upvalues.
 */
static inline rdc_arity rdc_lua51_arity(const unsigned char *at) {
  enum { HEADER = 12 };
  size_t size;
  memcpy(&size, at + HEADER, sizeof size);
  at += HEADER + sizeof size + size + 2 * sizeof(int) + 1;
  return (rdc_arity){at[0], at[1] ? RDC_ANY_ARGUMENTS : at[0]};
}

/* See below. Only a dump tells it here. */
static inline rdc_arity rdc_pop_arity(lua_State *L) {
  rdc_arity arity = {0, RDC_ANY_ARGUMENTS};
  luaL_Buffer buffer;
  luaL_buffinit(L, &buffer);
  bool dumped = lua_dump(L, rdc_add_to_buffer, &buffer) == 0;
  luaL_pushresult(&buffer);
  const char *dump = lua_tostring(L, -1);
  if (dumped && strncmp(dump, "\33LJ", 3) == 0) arity = rdc_luajit_arity((const void *)dump);
  if (dumped && strncmp(dump, "\33LuaQ", 5) == 0) arity = rdc_lua51_arity((const void *)dump);
  lua_pop(L, 2);
  return arity;
}

/* See below. Code that LuaJIT has compiled calls no hook. */
#pragma weak luaJIT_setmode
int luaJIT_setmode(lua_State *L, int index, int mode);
static inline void rdc_keep_interpreted(lua_State *L) {
  enum { FUNCTION_OFF = 2 };
  if (luaJIT_setmode) luaJIT_setmode(L, -1, FUNCTION_OFF);
}

/* See below. LuaJIT has no such limit, and gets about that of the others. */
static inline void rdc_limit_nesting(lua_State *L, lua_CFunction function) {
  enum { MOST = 64 };
  lua_Debug call;
  for (int level = 0, found = 0; lua_getstack(L, level, &call); level++, lua_pop(L, 1)) {
    lua_getinfo(L, "f", &call);
    if (lua_tocfunction(L, -1) == function && ++found > MOST) luaL_error(L, "C stack overflow");
  }
}
#else

/* Pushes a C function, with room for a few arguments, and never raises. It returns a status as
 * lua_pcall does, but may push nothing for LUA_ERRMEM. */
static inline int rdc_push_function(lua_State *L, lua_CFunction function, int arguments) {
  if (!lua_checkstack(L, 1 + arguments)) return LUA_ERRMEM;
  lua_pushcfunction(L, function);
  return LUA_OK;
}

/* Pops a function, and gives the number of its parameters. */
static inline rdc_arity rdc_pop_arity(lua_State *L) {
  lua_Debug about;
  lua_getinfo(L, ">u", &about);
  return (rdc_arity){about.nparams, about.isvararg ? RDC_ANY_ARGUMENTS : about.nparams};
}

/* Sees to it that the function on top of the stack gives a count hook its turns. */
static inline void rdc_keep_interpreted(lua_State *L) { (void)L; }

/* Raises an error before calls of a function within itself exhaust the C stack. Lua sees to that.
 */
static inline void rdc_limit_nesting(lua_State *L, lua_CFunction function) {
  (void)L, (void)function;
}
#endif

#if LUA_VERSION_NUM < 503

/* There are only floats, so those with the value of an integer count as one. */
static inline bool lua_isinteger(lua_State *L, int index) {
  double value = lua_tonumber(L, index);
  return lua_type(L, index) == LUA_TNUMBER && value >= -INT_MAX && value <= INT_MAX &&
         value == (int)value;
}

static inline int lua_geti(lua_State *L, int table, lua_Integer key) {
  table = lua_absindex(L, table);
  lua_pushinteger(L, key);
  lua_gettable(L, table);
  return lua_type(L, -1);
}

/* Towards the top only. */
static inline void lua_rotate(lua_State *L, int index, int places) {
  while (places-- > 0) lua_insert(L, index);
}

/* From 5.3, a function that pushes a value returns its type. */
static inline int rdc_top_type(lua_State *L) { return lua_type(L, -1); }
static inline int rdc_metafield(lua_State *L, int index, const char *name) {
  return luaL_getmetafield(L, index, name) ? lua_type(L, -1) : LUA_TNIL;
}

#define lua_getfield(L, table, key) (lua_getfield(L, table, key), rdc_top_type(L))
#define lua_rawgeti(L, table, key) (lua_rawgeti(L, table, (int)(key)), rdc_top_type(L))
#define lua_rawgetp(L, table, key) (lua_rawgetp(L, table, key), rdc_top_type(L))
#define luaL_getmetafield rdc_metafield

#endif

#if LUA_VERSION_NUM < 504

static inline int rdc_user_value(lua_State *L, int index) {
  lua_getuservalue(L, index);
  return lua_type(L, -1);
}

/* No userdata of rdc has more than one user value. */
#define lua_newuserdatauv(L, size, values) lua_newuserdata(L, size)
#define lua_getiuservalue(L, index, first) rdc_user_value(L, index)
#define lua_setiuservalue(L, index, first) lua_setuservalue(L, index)

/* What would have been closed waits for its finaliser. */
#define lua_toclose(L, index) ((void)(L))

#elif !defined lua_numbertointeger /* which 5.5.0 keeps to itself */

#define lua_numbertointeger(n, to) \
  ((n) >= (double)LUA_MININTEGER && (n) < -(double)LUA_MININTEGER && (*(to) = (lua_Integer)(n), 1))

#endif
#endif

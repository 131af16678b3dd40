/* A host that runs a script in a sandbox, and hands it rdc and a kernel written in C.
 *
 *     cc host.c $(pkg-config --cflags --libs rdc) -o host
 *     ./host script.lua */
#include <lauxlib.h>
#include <lualib.h>
#include <rdc.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
  double gap;
} plates;

/* Love's kernel, for two discs of radius 1. */
static int love(void *context, size_t count, const double *x, const double *y, double *values) {
  const double pi = 3.14159265358979323846, gap = ((const plates *)context)->gap;
  for (size_t k = 0; k < count; k++)
    values[k] = gap / (pi * (gap * gap + (x[k] - y[k]) * (x[k] - y[k])));
  return 0;
}

/* plates(gap) gives the script a native kernel. */
static int new_plates(lua_State *L) {
  double gap = luaL_checknumber(L, 1);
  luaL_argcheck(L, gap > 0, 1, "the gap must be positive");
  plates *context = malloc(sizeof *context);
  if (!context) return luaL_error(L, "not enough memory");
  context->gap = gap;
  rdc_pushkernel(L, love, context, free);
  return 1;
}

/* There is no io, os, debug or package, and nothing that loads files or bytecode. */
static void open_sandbox(lua_State *L) {
  static const luaL_Reg libraries[] = {{LUA_GNAME, luaopen_base},
                                       {LUA_MATHLIBNAME, luaopen_math},
                                       {LUA_STRLIBNAME, luaopen_string},
                                       {LUA_TABLIBNAME, luaopen_table},
                                       {"rdc", luaopen_rdc},
                                       {NULL, NULL}};
  static const char *const loaders[] = {"dofile", "loadfile", "load", NULL};
  for (const luaL_Reg *library = libraries; library->name; library++) {
    luaL_requiref(L, library->name, library->func, 1);
    lua_pop(L, 1);
  }
  for (const char *const *name = loaders; *name; name++) {
    lua_pushnil(L);
    lua_setglobal(L, *name);
  }
  lua_register(L, "plates", new_plates);
}

static int run(lua_State *L) {
  open_sandbox(L);
  if (luaL_loadfilex(L, lua_touserdata(L, 1), "t") != LUA_OK) return lua_error(L);
  lua_call(L, 0, 0);
  return 0;
}

int main(int argc, char **argv) {
  lua_State *L = argc == 2 ? luaL_newstate() : NULL;
  if (!L) {
    fputs(argc == 2 ? "not enough memory\n" : "usage: host SCRIPT\n", stderr);
    return EXIT_FAILURE;
  }
  lua_pushcfunction(L, run);
  lua_pushlightuserdata(L, argv[1]);
  int status = lua_pcall(L, 1, 0, 0);
  if (status != LUA_OK)
    fprintf(stderr, "%s\n", lua_isstring(L, -1) ? lua_tostring(L, -1) : "the script failed");
  lua_close(L);
  return status == LUA_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}

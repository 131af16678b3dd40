/* bare MODULE SOURCE
 *
 * A host that is linked statically with Lua, and with none of its libraries but `math`. It loads
 * the module as `rdc`, runs Lua source, and prints the string that this returns. */
#include <dlfcn.h>
#include <lauxlib.h>
#include <lualib.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
  void *module = argc == 3 ? dlopen(argv[1], RTLD_NOW) : NULL;
  lua_State *L = module ? luaL_newstate() : NULL;
  if (!L) return puts(argc == 3 ? dlerror() : "usage: bare MODULE SOURCE"), EXIT_FAILURE;
  luaL_requiref(L, "math", luaopen_math, 1);
  luaL_requiref(L, "rdc", (lua_CFunction)dlsym(module, "luaopen_rdc"), 1);
  int failed = luaL_dostring(L, argv[2]);
  puts(lua_tostring(L, -1));
  lua_close(L);
  return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}

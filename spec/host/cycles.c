/* cycles COUNT SOURCE
 *
 * Opens a state, runs Lua source and closes the state, again and again. Neither rdc nor its
 * libraries are linked in, so each lua_close tries to unload whatever `require` loaded. */
#include <lauxlib.h>
#include <lualib.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
  if (argc != 3) {
    fputs("usage: cycles COUNT SOURCE\n", stderr);
    return EXIT_FAILURE;
  }
  for (long left = strtol(argv[1], NULL, 10); left > 0; left--) {
    lua_State *L = luaL_newstate();
    if (!L) return EXIT_FAILURE;
    luaL_openlibs(L);
    int failed = luaL_dostring(L, argv[2]);
    if (failed) fprintf(stderr, "%s\n", lua_tostring(L, -1));
    lua_close(L);
    if (failed) return EXIT_FAILURE;
  }
  return EXIT_SUCCESS;
}

/* script SOURCE
 *
 * Runs Lua source with a global table `host`, for what only a C host can do or see. */
#include <rdc.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "state.h"

/* The most bytes that the state has held since the last call. */
static int peak(lua_State *L) {
  host *h = host_of(L);
  lua_pushinteger(L, (lua_Integer)h->peak);
  h->peak = h->bytes;
  return 1;
}

/* The most that the process has had resident, in the system's unit. */
static int peak_resident(lua_State *L) {
  struct rusage usage;
  host_require(getrusage(RUSAGE_SELF, &usage) == 0, "getrusage failed");
  lua_pushinteger(L, usage.ru_maxrss);
  return 1;
}

static int kernels(lua_State *L) {
  lua_pushinteger(L, host_of(L)->kernels);
  return 1;
}

static int limit_memory(lua_State *L) {
  host_of(L)->limit = (size_t)luaL_checkinteger(L, 1);
  return 0;
}

static void stop(lua_State *L, lua_Debug *where) {
  (void)where;
  lua_sethook(L, NULL, 0, 0);
  luaL_error(L, "out of instructions");
}

static int limit_instructions(lua_State *L) {
  lua_sethook(L, stop, LUA_MASKCOUNT, (int)luaL_checkinteger(L, 1));
  return 0;
}

static int sleep_and_zero(void *context, size_t count, const double *x, const double *y,
                          double *values) {
  (void)context, (void)x, (void)y;
  usleep(1000);
  memset(values, 0, count * sizeof *values);
  return 0;
}

/* A native kernel that takes a millisecond over each batch. */
static int sleepy_kernel(lua_State *L) {
  rdc_pushkernel(L, sleep_and_zero, NULL, NULL);
  return 1;
}

/* Calls a function in a child process, and tells whether it returned. */
static int in_child(lua_State *L) {
  enum { PATIENCE = 60 /* seconds */ };
  fflush(stdout);
  pid_t child = fork();
  if (child == 0) {
    alarm(PATIENCE);
    if (lua_pcall(L, 0, 0, 0) != LUA_OK) host_require(false, lua_tostring(L, -1));
    host_close(host_of(L));
    _Exit(EXIT_SUCCESS);
  }
  int status = -1;
  host_require(child > 0 && waitpid(child, &status, 0) == child, "fork failed");
  lua_pushboolean(L, status == 0);
  return 1;
}

int main(int argc, char **argv) {
  static const luaL_Reg functions[] = {{"peak", peak},
                                       {"peak_resident", peak_resident},
                                       {"kernels", kernels},
                                       {"limit_memory", limit_memory},
                                       {"limit_instructions", limit_instructions},
                                       {"sleepy_kernel", sleepy_kernel},
                                       {"in_child", in_child},
                                       {NULL, NULL}};
  host_require(argc == 2, "usage: script SOURCE");
  host h;
  host_open(&h);
  lua_newtable(h.L);
  luaL_setfuncs(h.L, functions, 0);
  lua_setglobal(h.L, "host");
  host_run(&h, argv[1]);
  host_close(&h);
  return EXIT_SUCCESS;
}

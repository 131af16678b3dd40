/* starve SOURCE
 *
 * The source returns a function that returns a number. Each allocation of that function is refused
 * in turn, in a fresh state. That must give a memory error and leak nothing, and the next call must
 * give the number. Prints the number, and how many calls ended in the error. */
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "state.h"

/* A refused request is repeated after a collection, so it takes two refusals to fail it. */
enum { ONE_ALLOCATION = 2, ALL_THE_REST = INT_MAX };

static int call(lua_State *L, double *result) {
  lua_pushvalue(L, 1);
  int status = lua_pcall(L, 0, 1, 0);
  /* An older Lua lets a library raise the message, but not the status. */
  if (!RDC_COMPILES && status == LUA_ERRRUN &&
      strcmp(lua_tostring(L, -1), "not enough memory") == 0)
    status = LUA_ERRMEM;
  *result = status == LUA_OK ? lua_tonumber(L, -1) : NAN;
  if (status != LUA_OK && status != LUA_ERRMEM) host_require(false, lua_tostring(L, -1));
  lua_pop(L, 1);
  return status;
}

static bool agree(double a, double b) { return fabs(a - b) <= 1e-13 * fabs(b); }

/* Returns whether the call got as far as request number `first`. */
static bool attempt(const char *source, double expected, long first, long refusals, long *errors) {
  host h;
  double result;
  host_open(&h);
  host_run(&h, source);
  h.requests = 0, h.refuse_from = first, h.refuse_until = first + refusals;
  int status = call(h.L, &result);
  bool reached = h.requests > first;
  h.refuse_until = 0;
  *errors += status == LUA_ERRMEM;
  host_require(status == LUA_ERRMEM || agree(result, expected), "a refusal changed the result");
  if (refusals == ALL_THE_REST)
    host_require(call(h.L, &result) == LUA_OK && agree(result, expected), "the next call failed");
  host_close(&h);
  return reached;
}

int main(int argc, char **argv) {
  host_require(argc == 2, "usage: starve SOURCE");
  host h;
  double expected;
  host_open(&h);
  host_run(&h, argv[1]);
  call(h.L, &expected);
  host_close(&h);
  long errors = 0;
  for (long first = 0; attempt(argv[1], expected, first, ALL_THE_REST, &errors); first++)
    attempt(argv[1], expected, first, ONE_ALLOCATION, &errors);
  printf("%.17g %ld\n", expected, errors);
  return EXIT_SUCCESS;
}

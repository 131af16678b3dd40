#include "state.h"

#include <lualib.h>
#include <pthread.h>
#include <rdc.h>
#include <stdio.h>
#include <stdlib.h>

void host_require(bool condition, const char *message) {
  if (condition) return;
  fflush(stdout);
  fprintf(stderr, "%s\n", message ? message : "an error that is not a string");
  _Exit(EXIT_FAILURE);
}

static bool refuses(host *h, size_t more) {
  long request = h->requests++;
  return (request >= h->refuse_from && request < h->refuse_until) ||
         (h->limit && h->bytes + more > h->limit);
}

static void *allocate(void *state, void *block, size_t old_size, size_t new_size) {
  host *h = state;
  if (!block) old_size = 0;
  if (new_size == 0) {
    h->bytes -= old_size;
    free(block);
    return NULL;
  }
  if (new_size > old_size && refuses(h, new_size - old_size)) return NULL;
  block = realloc(block, new_size);
  if (block) h->bytes += new_size - old_size;
  if (h->bytes > h->peak) h->peak = h->bytes;
  return block;
}

host *host_of(lua_State *L) {
  void *state;
  lua_getallocf(L, &state);
  return state;
}

typedef struct {
  host *owner;
  double scale;
  int code;
} product;

static int multiply(void *context, size_t count, const double *x, const double *y, double *values) {
  const product *p = context;
  host_require(count > 0, "a native kernel was given an empty batch");
  for (size_t k = 0; k < count; k++) values[k] = p->scale * x[k] * y[k];
  return p->code;
}

/* scale x y + i (x - y) */
static int multiply_and_subtract(void *context, size_t count, const double *x, const double *y,
                                 double *values) {
  const product *p = context;
  for (size_t k = 0; k < count; k++)
    values[2 * k] = p->scale * x[k] * y[k], values[2 * k + 1] = x[k] - y[k];
  return p->code;
}

static void destroy(void *context) {
  ((product *)context)->owner->kernels--;
  free(context);
}

static int native(lua_State *L) {
  product given = {host_of(L), luaL_checknumber(L, 1), (int)luaL_optinteger(L, 2, 0)};
  product *context = malloc(sizeof *context);
  if (!context) return luaL_error(L, "malloc failed");
  *context = given;
  given.owner->kernels++;
  if (lua_toboolean(L, 3))
    rdc_pushcomplexkernel(L, multiply_and_subtract, context, destroy);
  else
    rdc_pushkernel(L, multiply, context, destroy);
  return 1;
}

void host_open(host *h) {
  *h = (host){0};
#if LUA_VERSION_NUM >= 505
  lua_State *L = h->L = lua_newstate(allocate, h, 0);
#else
  lua_State *L = h->L = lua_newstate(allocate, h);
#endif
  host_require(L, "no Lua state");
  luaL_openlibs(L);
  lua_getglobal(L, "package");
  lua_getfield(L, -1, "preload");
  lua_pushcfunction(L, luaopen_rdc);
  lua_setfield(L, -2, "rdc");
  lua_pop(L, 2);
  lua_register(L, "native", native);
}

void host_run(host *h, const char *source) {
  if (luaL_loadstring(h->L, source) != LUA_OK || lua_pcall(h->L, 0, 1, 0) != LUA_OK)
    host_require(false, lua_tostring(h->L, -1));
}

void host_close(host *h) {
  lua_close(h->L);
  host_require(h->bytes == 0, "memory was leaked");
  host_require(h->kernels == 0, "a native kernel was not destroyed exactly once");
}

void host_on_threads(int count, void *(*work)(void *), void *argument) {
  pthread_t threads[count];
  for (int k = 0; k < count; k++)
    host_require(pthread_create(&threads[k], NULL, work, argument) == 0, "no thread");
  for (int k = 0; k < count; k++) pthread_join(threads[k], NULL);
}

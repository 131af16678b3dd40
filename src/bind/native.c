/* Kernels written in C by a host. */
#include "bind/args.h"
#include "bind/types.h"
#include "rdc.h"

typedef struct {
  rdc_kernel_function function; /* NULL once finalised */
  void *context;
  void (*destroy)(void *context);
} native_kernel;

typedef struct {
  rdc_sampler sampler;
  const native_kernel *kernel;
} native_sampler;

/* A script's own finaliser can revive a kernel that is about to be finalised, which may then happen
 * within a solve. So the kernel is checked at every batch. */
static rdc_status sample(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                         const double *y, double *values) {
  const native_kernel *kernel = ((native_sampler *)self)->kernel;
  if (!kernel->function) return rdc_fail(cx, RDC_INVALID, "the native kernel has been finalised");
  int code = kernel->function(kernel->context, (size_t)count, x, y, values);
  if (code == 0) return RDC_OK;
  return rdc_fail(
      cx, RDC_INVALID,
      "the native kernel failed with code %d in the batch that starts at x = %.16g, y = %.16g",
      code, x[0], y[0]);
}

rdc_sampler *rdc_native_sampler(rdc_call *call, int index, bool metered) {
  native_sampler *own = rdc_call_alloc(call, 1, sizeof *own);
  *own = (native_sampler){{.name = "kernel", .metered = metered, .points = sample},
                          lua_touserdata(call->L, index)};
  return &own->sampler;
}

static int kernel_call(rdc_call *call) {
  rdc_arg_self(call, RDC_KERNEL);
  double x = rdc_arg_number(call, 2, "x"), y = rdc_arg_number(call, 3, "y"), value;
  rdc_check(call, rdc_sample(&call->cx, rdc_native_sampler(call, 1, false), 1, &x, &y, &value));
  lua_pushnumber(call->L, value);
  return 1;
}

/* A plain C function, since an entry point could run out of memory before its body began. */
static int kernel_gc(lua_State *L) {
  native_kernel *kernel = luaL_checkudata(L, 1, RDC_KERNEL), was = *kernel;
  *kernel = (native_kernel){0};
  if (was.destroy) was.destroy(was.context);
  return 0;
}

/* The userdata is made empty, and takes over the context only when nothing more can fail. Its
 * metatable is hidden, or a script could remove __gc and leak the host's context. */
static int new_kernel(lua_State *L) {
  static const rdc_entry metamethods[] = {{"__call", kernel_call}, {0}}, methods[] = {{0}};
  rdc_define_type(L, RDC_KERNEL, metamethods, methods);
  *(native_kernel *)lua_newuserdatauv(L, sizeof(native_kernel), 0) = (native_kernel){0};
  luaL_getmetatable(L, RDC_KERNEL);
  lua_pushcfunction(L, kernel_gc);
  lua_setfield(L, -2, "__gc");
  lua_pushliteral(L, RDC_KERNEL);
  lua_setfield(L, -2, "__metatable");
  lua_setmetatable(L, -2);
  return 1;
}

void rdc_pushkernel(lua_State *L, rdc_kernel_function function, void *context,
                    void (*destroy)(void *context)) {
  lua_pushcfunction(L, new_kernel);
  if (lua_pcall(L, 0, 1, 0) != LUA_OK) {
    if (destroy) destroy(context);
    lua_error(L);
  }
  *(native_kernel *)lua_touserdata(L, -1) = (native_kernel){function, context, destroy};
}

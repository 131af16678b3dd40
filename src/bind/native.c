/* Kernels written in C by a host. */
#include <string.h>

#include "base/vector.h"
#include "bind/args.h"
#include "bind/types.h"
#include "rdc.h"

typedef struct {
  rdc_kernel_function function; /* NULL once finalised */
  void *context;
  void (*destroy)(void *context);
  bool is_complex;
} native_kernel;

typedef struct {
  rdc_sampler sampler;
  const native_kernel *kernel;
  int part;
} native_sampler;

enum { COMPLEX_BATCH = 512 }; /* values, whose two parts are held on the stack */

/* Adds the kernel's place in the equation to a failure, unless it is the obvious one. */
static rdc_status name_failure(rdc_context *cx, const char *name) {
  if (strcmp(name, "kernel") == 0) return cx->status;
  return rdc_fail(cx, cx->status, "%s: %s", name, cx->message);
}

/* A script's own finaliser can revive a kernel that is about to be finalised, which may then happen
 * within a solve. So the kernel is checked at every batch. */
static rdc_status sample(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                         const double *y, double *values) {
  const native_kernel *kernel = ((native_sampler *)self)->kernel;
  if (!kernel->function) {
    rdc_fail(cx, RDC_INVALID, "the native kernel has been finalised");
    return name_failure(cx, self->name);
  }
  int code = kernel->function(kernel->context, (size_t)count, x, y, values);
  if (code == 0) return RDC_OK;
  rdc_fail(cx, RDC_INVALID,
           "the native kernel failed with code %d in the batch that starts at x = %.16g, y = %.16g",
           code, x[0], y[0]);
  return name_failure(cx, self->name);
}

static rdc_status sample_part(rdc_sampler *self, rdc_context *cx, int count, const double *x,
                              const double *y, double *values) {
  double both[COMPLEX_BATCH][2] = {0};
  int part = ((native_sampler *)self)->part;
  for (int first = 0; first < count; first += COMPLEX_BATCH) {
    int batch = rdc_min(COMPLEX_BATCH, count - first);
    RDC_TRY(sample(self, cx, batch, x + first, y + first, (double *)both));
    for (int k = 0; k < batch; k++) values[first + k] = both[k][part];
  }
  return RDC_OK;
}

rdc_sampler_parts rdc_native_samplers(rdc_call *call, int index, const char *name, bool metered) {
  const native_kernel *kernel = lua_touserdata(call->L, index);
  rdc_sampler_parts parts = {0};
  for (int part = 0; part <= kernel->is_complex; part++) {
    native_sampler *own = rdc_call_alloc(call, 1, sizeof *own);
    *own = (native_sampler){
        {name, metered, .points = kernel->is_complex ? sample_part : sample}, kernel, part};
    parts.part[part] = &own->sampler;
  }
  return parts;
}

static int kernel_call(rdc_call *call) {
  rdc_arg_self(call, RDC_KERNEL);
  double x = rdc_arg_number(call, 2, "x"), y = rdc_arg_number(call, 3, "y"), z[2] = {0};
  rdc_sampler_parts parts = rdc_native_samplers(call, 1, "kernel", false);
  rdc_check(call, sample(parts.part[0], &call->cx, 1, &x, &y, z));
  rdc_push_value(call->L, z, parts.part[1] ? z + 1 : NULL);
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
  rdc_define_complex(L); /* the module may not be open yet */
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

static void push_kernel(lua_State *L, native_kernel kernel) {
  if (rdc_push_function(L, new_kernel, 0) != LUA_OK || lua_pcall(L, 0, 1, 0) != LUA_OK) {
    if (kernel.destroy) kernel.destroy(kernel.context);
    lua_error(L);
  }
  *(native_kernel *)lua_touserdata(L, -1) = kernel;
}

void rdc_pushkernel(lua_State *L, rdc_kernel_function function, void *context,
                    void (*destroy)(void *context)) {
  push_kernel(L, (native_kernel){function, context, destroy, false});
}

void rdc_pushcomplexkernel(lua_State *L, rdc_kernel_function function, void *context,
                           void (*destroy)(void *context)) {
  push_kernel(L, (native_kernel){function, context, destroy, true});
}

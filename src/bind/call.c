#include "bind/call.h"

#include <stdarg.h>
#include <stdio.h>

/* The context may be cleared again when the call's userdata is closed or finalised. */
_Noreturn static void leave(rdc_call *call) {
  rdc_context_clear(&call->cx);
  lua_error(call->L);
  __builtin_unreachable();
}

void rdc_raise(rdc_call *call, const char *format, ...) {
  char message[RDC_MESSAGE_SIZE + RDC_FALLBACK_SIZE];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  lua_settop(call->L, 0);
  luaL_where(call->L, 2); /* 0 is the body and 1 the entry point */
  lua_pushfstring(call->L, "rdc: %s", message);
  lua_concat(call->L, 2);
  leave(call);
}

void rdc_check(rdc_call *call, rdc_status status) {
  if (status == RDC_OK) return;
  /* From Lua 5.4.1, just these words make lua_error raise the memory error that a host expects. */
  if (status == RDC_NO_MEMORY)
    lua_settop(call->L, 0), lua_pushliteral(call->L, "not enough memory");
  else if (status != RDC_RAISED)
    rdc_raise(call, "%s", call->cx.message);
  leave(call);
}

/* Each of the user's functions stays on the stack with its name. */
void rdc_make_room(rdc_call *call, int slots) {
  if (lua_checkstack(call->L, slots)) return;
  if (lua_gettop(call->L) + slots <= RDC_STACK_SLOTS) rdc_check(call, RDC_NO_MEMORY);
  rdc_raise(call, "this Lua's stack has room for only about %d functions and numbers in one call",
            RDC_STACK_SLOTS / 2);
}

void *rdc_call_alloc(rdc_call *call, size_t count, size_t size) {
  void *memory = rdc_alloc(&call->cx, count, size);
  rdc_check(call, call->cx.status);
  return memory;
}

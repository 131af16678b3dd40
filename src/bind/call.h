/* One call from Lua into the library: its state, and how it fails. */
#ifndef RDC_BIND_CALL_H
#define RDC_BIND_CALL_H

#include "base/context.h"
#include "lua/compat.h"

enum { RDC_FALLBACK_SIZE = 320 };

typedef struct {
  rdc_context cx; /* first, so that whoever has the context has the call */
  lua_State *L;
  bool compile;                     /* whether to try compiling the user's functions */
  int nesting;                      /* of Nystrom formulas whose samplers are being made */
  int progress;                     /* the stack index of the progress function, or 0 */
  const char *method;               /* for the progress function */
  double reported;                  /* the kernel values that Lua's count hook has been charged */
  int64_t in_lua;                   /* nanoseconds since the last turn, in callbacks */
  bool complex_callbacks;           /* whatever may run in Lua is given an imaginary part */
  bool met_complex;                 /* something that had none has returned a complex value */
  char fallback[RDC_FALLBACK_SIZE]; /* why the kernel, or else another, is not compiled; or "" */
} rdc_call;

/* Raises an error at the position of the Lua code that called the entry point. */
_Noreturn void rdc_raise(rdc_call *call, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Raises the core's failure, if there is one. For RDC_RAISED the error is on top of the stack. */
void rdc_check(rdc_call *call, rdc_status status);

/* Makes room on the stack for so many more values; failure raises. */
void rdc_make_room(rdc_call *call, int slots);

/* Zeroed memory that lasts until the call ends; failure raises. */
void *rdc_call_alloc(rdc_call *call, size_t count, size_t size);

#endif

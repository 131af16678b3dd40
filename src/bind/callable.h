/* A Lua callable as the core sees it: compiled if it can be, and otherwise called. */
#ifndef RDC_BIND_CALLABLE_H
#define RDC_BIND_CALLABLE_H

#include "base/function.h"
#include "bind/callback.h"

/* The samplers are of use only if there are no further arguments. */
typedef struct {
  rdc_sampler_parts samplers;
  rdc_function_parts functions;
} rdc_callable;

rdc_callable rdc_callable_of(rdc_call *call, rdc_callback callback, bool metered);

#endif

/* Values computed by Lua itself. An error passes through the core. */
#ifndef RDC_BIND_CALLBACK_H
#define RDC_BIND_CALLBACK_H

#include "bind/call.h"
#include "trace/compile.h"

/* What a complex value means: an error, a reason to begin again, or nothing special. */
typedef enum { RDC_MUST_BE_REAL, RDC_PRESUMED_REAL, RDC_MAY_BE_COMPLEX } rdc_reality;

typedef struct {
  int index;                       /* of the callable on the stack */
  const char *name, *variables[2]; /* as messages call them */
  rdc_parameters parameters;
  rdc_reality reality;
} rdc_callback;

/* Array j of a side has point k at at[j * pitch + k * step]. */
typedef struct {
  const double *at;
  int pitch, step;
} rdc_batch_side;

typedef struct {
  int count;
  rdc_batch_side sides[2];
  bool all; /* or else only where the value is NaN */
  int part;
  double *values;
  int calls; /* that were made */
} rdc_batch;

rdc_status rdc_call_back(rdc_call *call, const rdc_callback *f, rdc_batch *batch);

/* The most arguments that the callable at `index` can see. */
int rdc_visible_arguments(lua_State *L, int index);

#endif

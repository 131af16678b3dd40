/* Reading arguments and fields. Each function raises an error that names `what` and shows the
 * value, unless the value at `index` is what it asks for. Strings are never taken for numbers. */
#ifndef RDC_BIND_ARGS_H
#define RDC_BIND_ARGS_H

#include "bind/entry.h"

_Noreturn void rdc_bad_value(rdc_call *call, int index, const char *what, const char *expected);

double rdc_arg_number(rdc_call *call, int index,
                      const char *what); /* may be infinite, but not NaN */
double rdc_arg_finite(rdc_call *call, int index, const char *what);
double rdc_arg_fraction(rdc_call *call, int index, const char *what); /* strictly inside (0, 1) */
/* A finite number of either kind. Returns whether it is complex. */
bool rdc_arg_complex(rdc_call *call, int index, const char *what, double z[2]);
int rdc_arg_integer(rdc_call *call, int index, const char *what, int least, int most);
bool rdc_arg_boolean(rdc_call *call, int index, const char *what);

/* A list of names: the `const char *` at the start of each of an array of structs, up to a NULL. */
typedef struct {
  const void *first;
  size_t stride;
} rdc_names;

#define RDC_NAMES(array) ((rdc_names){(array), sizeof *(array)})

/* The position of a string in a list. */
int rdc_arg_choice(rdc_call *call, int index, const char *what, rdc_names names);

/* Checks for a table whose keys are all in the list; `noun` is what the message calls a key. */
void rdc_arg_fields(rdc_call *call, int index, const char *noun, rdc_names names);

/* The same for a table inside another, whose keys messages show after a prefix such as "terms[1].".
 */
void rdc_arg_fields_of(rdc_call *call, int index, const char *noun, const char *prefix,
                       rdc_names names);

/* Pushes a field and returns true, or pushes nothing if it is nil. */
bool rdc_field(rdc_call *call, int table, const char *name);

/* The length of a table that is a sequence. */
int rdc_arg_length(rdc_call *call, int index, const char *what);

/* A sequence of numbers, none NaN, copied into the call's memory. */
double *rdc_arg_array(rdc_call *call, int index, const char *what, int *count);

/* {a, b} with a < b, far enough apart to be discretised. */
void rdc_arg_interval(rdc_call *call, int index, const char *what, double *a, double *b);

/* The object of a method call, which must be a userdata of the named type. */
void *rdc_arg_self(rdc_call *call, const char *type);

void rdc_push_array(lua_State *L, int count, const double *values);

/* A number or an array of them, which is complex unless `im` is NULL. */
void rdc_push_value(lua_State *L, const double *re, const double *im);
void rdc_push_values(lua_State *L, int count, const double *re, const double *im);

/* Creates the metatable of an immutable type. */
void rdc_define_type(lua_State *L, const char *type, const rdc_entry *metamethods,
                     const rdc_entry *methods);

#endif

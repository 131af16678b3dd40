/* The special functions of rdc.math, as Lua functions that the tracer knows. */
#ifndef RDC_LUA_SPECIAL_LIBRARY_H
#define RDC_LUA_SPECIAL_LIBRARY_H

#include "lua/compat.h"
#include "special/table.h"

typedef struct {
  const char *name;
  lua_CFunction function;
  rdc_special_name first; /* of those that it computes, which follow each other in the table */
  int count;              /* of those */
  int imaginary;          /* if not 0, the result is the first plus this times i times the second */
  bool has_order;         /* its first argument is not given, but is `order` */
  int order;
} rdc_special_entry;

/* It ends with an entry that has no name. */
extern const rdc_special_entry rdc_special_library[];

/* The number of arguments that it is given. */
static inline int rdc_arguments_of(const rdc_special_entry *entry) {
  return rdc_specials[entry->first].arity - entry->has_order;
}

/* If not, it raises an error that names the package. */
bool rdc_is_available(const rdc_special_entry *entry);

#endif

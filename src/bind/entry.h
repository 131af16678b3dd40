/* The functions that Lua calls.
 *
 * Each runs with an rdc_call of its own, which a userdata holds and clears however the call ends.
 * So a body may raise at will, and an error in a user's function passes straight through the core
 * to the script's own handler, which sees the frames where it arose. */
#ifndef RDC_BIND_ENTRY_H
#define RDC_BIND_ENTRY_H

#include "bind/call.h"

typedef struct {
  const char *name;
  int (*body)(rdc_call *call); /* as a lua_CFunction: arguments from 1, returns a count */
} rdc_entry;

/* Sets the entries, which end with a NULL name and are static, in the table on top of the stack. */
void rdc_register(lua_State *L, const rdc_entry *entries);

#endif

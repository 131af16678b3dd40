/* A Lua state for the test hosts: the standard libraries, rdc linked in, and an allocator that
 * counts and can refuse. The global `native(scale [, code])` makes the kernel scale * x * y, which
 * fails with the code if there is one.
 * With true as a third argument it has the imaginary part x - y. */
#ifndef SPEC_HOST_STATE_H
#define SPEC_HOST_STATE_H

#include "lua/compat.h"

typedef struct {
  lua_State *L;
  size_t bytes, peak, limit;      /* no limit if 0 */
  long requests;                  /* for more memory, so far */
  long refuse_from, refuse_until; /* the requests in [from, until) are refused */
  int kernels;                    /* native ones that have not been destroyed */
} host;

/* Ends the program with the message unless the condition holds. */
void host_require(bool condition, const char *message);

void host_open(host *h);
host *host_of(lua_State *L);

/* Runs Lua source that must succeed, and leaves one result on the stack. */
void host_run(host *h, const char *source);

/* Closes the state, which must give back every byte and destroy every kernel once. */
void host_close(host *h);

/* Runs work(argument) on so many threads at once, and waits for them. */
void host_on_threads(int count, void *(*work)(void *), void *argument);

#endif

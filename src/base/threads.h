/* Parallel loops on threads that are joined before the call returns, so that nothing is left
 * running at lua_close or fork. */
#ifndef RDC_BASE_THREADS_H
#define RDC_BASE_THREADS_H

#include "base/context.h"

enum { RDC_MAX_THREADS = 64 };

/* Does items [begin, end) as worker number `worker`. It must not touch the context. */
typedef void (*rdc_task)(void *state, int worker, int begin, int end);

/* How many workers are worth starting for about `work` nanoseconds of work. */
int rdc_workers(rdc_context *cx, double work);

/* Shares items [0, count) among the workers. The caller does the share of any that cannot start. */
void rdc_parallel(int workers, int count, rdc_task task, void *state);

#endif

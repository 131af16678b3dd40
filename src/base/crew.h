/* Threads that each have a context, for work that allocates, polls and counts kernel values.
 *
 * Their memory is a fixed block of the caller's, and only the calling thread runs the caller's
 * poll. So the host's allocator and Lua never see another thread. */
#ifndef RDC_BASE_CREW_H
#define RDC_BASE_CREW_H

#include "base/context.h"

typedef struct rdc_crew rdc_crew;

/* In scratch memory. It has as many members as are wanted and fit in max_memory, perhaps none. */
rdc_status rdc_crew_new(rdc_context *cx, int wanted, rdc_crew **crew);
int rdc_crew_size(const rdc_crew *crew);
rdc_context *rdc_crew_context(rdc_crew *crew, int member);

/* Does one item with a member's context, whose budgets start from the caller's as they were before
 * the run. A failure is the item's own affair, and its scratch memory is then freed. */
typedef void rdc_crew_task(void *state, int member, int item);

/* Hands items [0, count) to whichever member is free, and joins the threads. Charges the caller for
 * their kernel values. Fails, with some items left undone, if that or the poll does. */
rdc_status rdc_crew_run(rdc_crew *crew, int count, rdc_crew_task *task, void *state);

#endif

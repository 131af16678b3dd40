/* The context of one call into the core: its memory, its budgets and its failure.
 *
 * The core keeps no global state and never prints, aborts or jumps. A function that can fail takes
 * the context, records a message in it and returns the status. Every block of scratch memory
 * belongs to the context, so a failing function just returns: rdc_context_clear frees the rest.
 *
 * A user's function or the poll may jump out of the core, as a Lua error does. So across those the
 * core holds nothing but the context's memory: no lock, no plan and, unless `shared`, no thread. */
#ifndef RDC_BASE_CONTEXT_H
#define RDC_BASE_CONTEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/ieee.h"
typedef enum {
  RDC_OK,
  RDC_INVALID,    /* the arguments do not describe something that can be computed */
  RDC_NOT_FINITE, /* a user's function gave NaN or an infinity where a number is needed */
  RDC_NO_MEMORY,  /* the allocator refused */
  RDC_BUDGET,     /* max_memory or max_evaluations would be exceeded */
  RDC_SINGULAR,   /* the linear system has no trustworthy solution */
  RDC_UNRESOLVED, /* an iteration or a refinement stopped short of its accuracy */
  RDC_RAISED      /* a user's function failed; whoever called it holds the cause */
} rdc_status;

#define RDC_TRY(call)                    \
  do {                                   \
    rdc_status tried_ = (call);          \
    if (tried_ != RDC_OK) return tried_; \
  } while (0)

enum { RDC_MESSAGE_SIZE = 640 };

/* The contract of lua_Alloc, so that a host's allocator and its limits cover the core too. */
typedef void *(*rdc_allocator)(void *state, void *block, size_t old_size, size_t new_size);

typedef struct rdc_allocation rdc_allocation;
typedef struct rdc_context rdc_context;

struct rdc_context {
  rdc_allocator allocate;
  void *allocator_state;
  rdc_allocation *scratch, *kept; /* newest first */
  size_t serial;                  /* blocks handed out so far */
  double bytes, max_memory;
  double evaluations, max_evaluations; /* kernel values */
  double default_budget;               /* what that began as, if it was not given; otherwise 0 */
  double reading;                      /* the work that enclosures have taken */
  bool sampled;                        /* some function was not searched for narrow features */
  int unknowns;                        /* of the discretisation in hand, for the poll to report */
  int threads;                         /* the most to use; 0 for one a processor */
  bool shared;                         /* other threads are using it, so the poll must not jump */
  double work;                         /* done since the last poll */
  int64_t polled;                      /* when that was, or the first tick; 0 before then */
  rdc_status (*poll)(rdc_context *cx); /* the caller's turn in a long computation; may be NULL */
  rdc_status status;
  char message[RDC_MESSAGE_SIZE]; /* last */
};

/* Starts with no budgets and no poll. */
void rdc_context_init(rdc_context *cx, rdc_allocator allocate, void *allocator_state);
void rdc_context_clear(rdc_context *cx);

/* Records a failure and returns its status. The arguments may include cx->message. */
rdc_status rdc_fail(rdc_context *cx, rdc_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Forgets the failure that the caller has dealt with. */
void rdc_recover(rdc_context *cx);

/* Zeroed memory aligned for any vector unit, or NULL with a failure recorded. While a failure
 * stands every request gives NULL, so one RDC_TRY(cx->status) covers a run of them. */
void *rdc_alloc(rdc_context *cx, size_t count, size_t size);
#define RDC_NEW(cx, type, count) ((type *)rdc_alloc(cx, (size_t)(count), sizeof(type)))

/* As rdc_alloc but not zeroed, for the large arrays that are about to be filled. */
double *rdc_alloc_matrix(rdc_context *cx, size_t rows, size_t columns);

/* Fails as rdc_alloc would if `bytes` more do not fit in max_memory, but allocates nothing. */
rdc_status rdc_require_memory(rdc_context *cx, double bytes);

/* rdc_release frees what was allocated since rdc_mark, except the blocks given to rdc_keep. */
size_t rdc_mark(const rdc_context *cx);
void rdc_release(rdc_context *cx, size_t mark);
void rdc_release_between(rdc_context *cx, size_t mark, size_t later_mark);
void *rdc_keep(rdc_context *cx, void *memory);
void rdc_free(rdc_context *cx, void *memory);

/* Makes room for `needed` items in a kept array that holds *capacity. Returns the array, which may
 * have moved, or NULL. */
void *rdc_grow(rdc_context *cx, void *memory, size_t *capacity, size_t needed, size_t size);

/* rdc_poll gives the caller its turn now. rdc_tick does so once enough time has passed, or enough
 * work has been reported in units of about a nanosecond. These are the units of a multiply-add in
 * the BLAS, and outside. */
static const double RDC_BLAS_WORK = 0.03, RDC_LOOP_WORK = 0.25;
rdc_status rdc_poll(rdc_context *cx);
rdc_status rdc_tick(rdc_context *cx, double work);
double rdc_since_poll(const rdc_context *cx); /* in nanoseconds */

#endif

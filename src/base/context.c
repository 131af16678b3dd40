#include "base/context.h"

#include <math.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

#include "base/clock.h"
enum { ALIGNMENT = 64, HUGE_PAGE = 1 << 21, WORK_PER_POLL = 1 << 20 };

/* Sits just before the memory that it describes. */
struct rdc_allocation {
  rdc_allocation *next, **link; /* *link is the pointer to this block */
  void *start;                  /* what the allocator returned */
  size_t size, serial;
};

/* Clearing the whole message would be a tenth of a small call. */
void rdc_context_init(rdc_context *cx, rdc_allocator allocate, void *allocator_state) {
  memset(cx, 0, offsetof(rdc_context, message) + 1);
  cx->allocate = allocate, cx->allocator_state = allocator_state;
  cx->max_memory = cx->max_evaluations = INFINITY;
}

rdc_status rdc_fail(rdc_context *cx, rdc_status status, const char *format, ...) {
  char message[RDC_MESSAGE_SIZE] = "";
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  memcpy(cx->message, message, sizeof message);
  return cx->status = status;
}

void rdc_recover(rdc_context *cx) { cx->status = RDC_OK; }

static void attach(rdc_allocation **list, rdc_allocation *block) {
  block->next = *list;
  block->link = list;
  if (*list) (*list)->link = &block->next;
  *list = block;
}

static void detach(rdc_allocation *block) {
  *block->link = block->next;
  if (block->next) block->next->link = block->link;
}

rdc_status rdc_require_memory(rdc_context *cx, double bytes) {
  if (cx->bytes + bytes <= cx->max_memory) return RDC_OK;
  return rdc_fail(cx, RDC_BUDGET,
                  "at least %.0f bytes are needed but max_memory is %.0f; raise it or ask for less",
                  cx->bytes + bytes, cx->max_memory);
}

/* Faulting a matrix in by small pages costs more than computing it. */
static void prefer_huge_pages(char *memory, size_t size) {
#ifdef MADV_HUGEPAGE
  size_t skip = -(uintptr_t)memory % HUGE_PAGE;
  if (size >= skip + HUGE_PAGE)
    madvise(memory + skip, (size - skip) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
#else
  (void)memory, (void)size;
#endif
}

static void *obtain(rdc_context *cx, size_t count, size_t size) {
  const size_t overhead = sizeof(rdc_allocation) + ALIGNMENT;
  double bytes = (double)count * (double)size + (double)overhead;
  if (cx->status != RDC_OK || rdc_require_memory(cx, bytes) != RDC_OK) return NULL;
  size_t total = count * size + overhead;
  char *start =
      bytes < (double)(SIZE_MAX / 2) ? cx->allocate(cx->allocator_state, NULL, 0, total) : NULL;
  if (!start) {
    rdc_fail(cx, RDC_NO_MEMORY, "not enough memory");
    return NULL;
  }
  char *memory = start + sizeof(rdc_allocation);
  memory += -(uintptr_t)memory % ALIGNMENT;
  rdc_allocation *block = (rdc_allocation *)memory - 1;
  *block = (rdc_allocation){.start = start, .size = total, .serial = cx->serial++};
  attach(&cx->scratch, block);
  cx->bytes += (double)total;
  prefer_huge_pages(memory, count * size);
  return memory;
}

void *rdc_alloc(rdc_context *cx, size_t count, size_t size) {
  void *memory = obtain(cx, count, size);
  return memory ? memset(memory, 0, count * size) : NULL;
}

double *rdc_alloc_matrix(rdc_context *cx, size_t rows, size_t columns) {
  return obtain(cx, rows, columns * sizeof(double));
}

void rdc_free(rdc_context *cx, void *memory) {
  if (!memory) return;
  rdc_allocation *block = (rdc_allocation *)memory - 1;
  detach(block);
  cx->bytes -= (double)block->size;
  cx->allocate(cx->allocator_state, block->start, block->size, 0);
}

void *rdc_keep(rdc_context *cx, void *memory) {
  if (!memory) return NULL;
  rdc_allocation *block = (rdc_allocation *)memory - 1;
  detach(block);
  attach(&cx->kept, block);
  return memory;
}

void *rdc_grow(rdc_context *cx, void *memory, size_t *capacity, size_t needed, size_t size) {
  if (memory && needed <= *capacity) return memory;
  size_t grown = needed > 2 * *capacity + 32 ? needed : 2 * *capacity + 32;
  void *larger = rdc_keep(cx, rdc_alloc(cx, grown, size));
  if (!larger) return NULL;
  if (memory) memcpy(larger, memory, *capacity * size);
  rdc_free(cx, memory);
  *capacity = grown;
  return larger;
}

size_t rdc_mark(const rdc_context *cx) { return cx->serial; }

void rdc_release(rdc_context *cx, size_t mark) {
  while (cx->scratch && cx->scratch->serial >= mark) rdc_free(cx, cx->scratch + 1);
}

void rdc_release_between(rdc_context *cx, size_t mark, size_t later_mark) {
  for (rdc_allocation *block = cx->scratch, *next; block && block->serial >= mark; block = next) {
    next = block->next;
    if (block->serial < later_mark) rdc_free(cx, block + 1);
  }
}

void rdc_context_clear(rdc_context *cx) {
  rdc_release(cx, 0);
  while (cx->kept) rdc_free(cx, cx->kept + 1);
}

rdc_status rdc_poll(rdc_context *cx) {
  rdc_status status = cx->poll ? cx->poll(cx) : RDC_OK;
  cx->work = 0, cx->polled = rdc_now();
  return status;
}

double rdc_since_poll(const rdc_context *cx) {
  return cx->polled ? (double)(rdc_now() - cx->polled) : 0;
}

rdc_status rdc_tick(rdc_context *cx, double work) {
  int64_t now = rdc_now();
  if (!cx->polled) cx->polled = now;
  cx->work += work;
  return cx->work < WORK_PER_POLL && now - cx->polled < RDC_TURN_INTERVAL ? RDC_OK : rdc_poll(cx);
}

/* An allocator on a fixed block, for a thread that may not call the host's. */
#ifndef RDC_BASE_ARENA_H
#define RDC_BASE_ARENA_H

#include <stddef.h>

enum { RDC_ARENA_CLASSES = 32 };

/* The caller sets `next` and `left`, and zeros the rest. The block is aligned for a pointer. */
typedef struct {
  char *next;
  size_t left;
  void *freed[RDC_ARENA_CLASSES]; /* lists of the blocks of each power of two */
} rdc_arena;

/* An rdc_allocator whose state is an arena. It allocates and frees, but does not resize. */
void *rdc_arena_allocate(void *arena, void *block, size_t old_size, size_t new_size);

#endif

#include "base/arena.h"

#include <string.h>

enum { LEAST_CLASS = 6 };

static int class_of(size_t size) {
  int k = LEAST_CLASS;
  while (k < RDC_ARENA_CLASSES && ((size_t)1 << k) < size) k++;
  return k;
}

/* A freed block holds the address of the next in its list. */
void *rdc_arena_allocate(void *arena, void *block, size_t old_size, size_t new_size) {
  rdc_arena *own = arena;
  int k = class_of(block ? old_size : new_size);
  if (k == RDC_ARENA_CLASSES) return NULL;
  if (block) {
    memcpy(block, (void *)&own->freed[k], sizeof block);
    own->freed[k] = block;
    return NULL;
  }
  size_t size = (size_t)1 << k;
  if (own->freed[k]) {
    block = own->freed[k];
    memcpy((void *)&own->freed[k], block, sizeof block);
  } else if (size <= own->left) {
    block = own->next;
    own->next += size, own->left -= size;
  }
  return block;
}

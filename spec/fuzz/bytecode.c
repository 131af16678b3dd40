/* A libFuzzer target: the bytecode reader on any bytes, and what it promises of those
 * it accepts. */
#include <stdlib.h>
#include <string.h>

#include "trace/bytecode.h"

static void *allocate(void *state, void *block, size_t old_size, size_t new_size) {
  (void)state, (void)old_size;
  if (new_size > 0) return realloc(block, new_size);
  free(block);
  return NULL;
}

static void require(bool condition) {
  if (!condition) abort();
}

/* Touches all that the tracer may, so that the sanitizer sees any of it that is not there. */
static void check(const rdc_prototype *f, size_t size) {
  require(f->size > 0);
  for (int pc = 0; pc < f->size; pc++) {
    const rdc_instruction *i = &f->code[pc];
    require(i->opcode <= OP_ERRNNIL && i->line >= 0 && i->target >= 0 && i->target <= f->size);
    require(i->target > pc || f->code[i->target].loop_end >= pc);
    require(i->loop_end < 0 || (i->loop_end < f->size && f->code[i->loop_end].target == pc));
  }
  for (int k = 0; k < f->literal_count; k++)
    if (f->literals[k].tag == RDC_TAG_STRING || f->literals[k].tag == RDC_TAG_LONG_STRING)
      require(f->literals[k].text[f->literals[k].length] == 0);
  for (int k = 0; k < f->capture_count; k++)
    require(!f->captures[k].name || strlen(f->captures[k].name) < size);
  for (int k = 0; k < f->child_count; k++) check(&f->children[k], size);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
  rdc_context cx;
  rdc_context_init(&cx, allocate, NULL);
  cx.max_memory = 1 << 16; /* low enough that some inputs run out */
  const rdc_prototype *f = rdc_read_bytecode(&cx, bytes, size);
  if (f) {
    /* The fifth byte is the version. */
    require(cx.status == RDC_OK && (bytes[4] == 0x54 || bytes[4] == 0x55));
    check(f, size);
  }
  rdc_context_clear(&cx);
  return 0;
}

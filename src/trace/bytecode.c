#include "trace/bytecode.h"

#include <limits.h>
#include <string.h>

enum { MAX_NESTING = 64, ABSOLUTE_LINE = -128 };

/* Once `failed` is set every read gives zeros, so that one check at the end covers them all. */
typedef struct {
  rdc_context *cx;
  const unsigned char *next;
  size_t left;
  bool failed;
} reader;

static const unsigned char *take(reader *r, size_t size) {
  if (size > r->left) r->failed = true;
  if (r->failed) return NULL;
  r->next += size;
  r->left -= size;
  return r->next - size;
}

static void read_into(reader *r, void *to, size_t size) {
  const unsigned char *from = take(r, size);
  if (from) memcpy(to, from, size);
}

static void expect(reader *r, const void *wanted, size_t size) {
  const unsigned char *found = take(r, size);
  if (found && memcmp(found, wanted, size) != 0) r->failed = true;
}

static int read_byte(reader *r) {
  const unsigned char *byte = take(r, 1);
  return byte ? *byte : 0;
}

/* Seven bits a byte, the highest first; the last byte has its top bit set. */
static int read_int(reader *r) {
  for (int value = 0; !r->failed && value <= INT_MAX >> 7;) {
    int byte = read_byte(r);
    value = value << 7 | (byte & 0x7f);
    if (byte & 0x80) return value;
  }
  r->failed = true;
  return 0;
}

/* Every item takes at least a byte, which bounds what a false count can make us allocate. */
static int read_count(reader *r) {
  int count = read_int(r);
  if ((size_t)count > r->left) r->failed = true;
  return r->failed ? 0 : count;
}

static void *read_array(reader *r, int *count, size_t size) {
  *count = read_count(r);
  if (*count == 0) return NULL;
  void *items = rdc_alloc(r->cx, (size_t)*count, size);
  if (!items) r->failed = true, *count = 0;
  return items;
}

/* A string is stored with its length plus one, and a missing string as 0. */
static void skip_string(reader *r) {
  int size = read_int(r);
  if (size > 0) take(r, (size_t)size - 1);
}

static const char *read_string(reader *r, int *length) {
  *length = read_int(r) - 1;
  const unsigned char *from = *length < 0 ? NULL : take(r, (size_t)*length);
  if (!from) return NULL;
  char *text = RDC_NEW(r->cx, char, (size_t)*length + 1);
  if (!text) r->failed = true;
  return text ? memcpy(text, from, (size_t)*length) : NULL;
}

static rdc_instruction decode(uint32_t word, int pc) {
  rdc_instruction i = {.opcode = word & 0x7f,
                       .a = word >> 7 & 0xff,
                       .k = word >> 15 & 1,
                       .b = word >> 16 & 0xff,
                       .c = word >> 24,
                       .bx = (int)(word >> 15),
                       .target = pc + 1,
                       .loop_end = -1};
  switch (i.opcode) {
  case OP_EXTRAARG: i.bx = (int)(word >> 7); break;
  case OP_JMP: i.target += (int)(word >> 7) - RDC_EXCESS_JUMP; break;
  case OP_FORPREP: i.target += i.bx + 1; break;
  case OP_TFORPREP: i.target += i.bx; break;
  case OP_FORLOOP:
  case OP_TFORLOOP: i.target -= i.bx; break;
  default: break;
  }
  return i;
}

static void read_code(reader *r, rdc_prototype *f) {
  f->code = read_array(r, &f->size, sizeof *f->code);
  if (f->size == 0) r->failed = true;
  for (int pc = 0; pc < f->size && !r->failed; pc++) {
    uint32_t word = 0;
    read_into(r, &word, sizeof word);
    rdc_instruction i = f->code[pc] = decode(word, pc);
    if (i.opcode > OP_EXTRAARG || i.target < 0 || i.target > f->size)
      r->failed = true;
    else if (i.target <= pc)
      f->code[i.target].loop_end = pc;
  }
}

static void read_literal(reader *r, rdc_literal *literal) {
  literal->tag = read_byte(r);
  switch (literal->tag) {
  case RDC_TAG_NIL:
  case RDC_TAG_FALSE:
  case RDC_TAG_TRUE: break;
  case RDC_TAG_INTEGER: read_into(r, &literal->integer, sizeof literal->integer); break;
  case RDC_TAG_FLOAT: read_into(r, &literal->real, sizeof literal->real); break;
  case RDC_TAG_STRING:
  case RDC_TAG_LONG_STRING:
    literal->text = read_string(r, &literal->length);
    if (!literal->text) r->failed = true;
    break;
  default: r->failed = true;
  }
}

static void read_capture(reader *r, rdc_capture *capture) {
  capture->in_register = read_byte(r);
  capture->index = read_byte(r);
  read_byte(r); /* the kind of variable */
}

/* A byte an instruction gives the change of line, or sends us to a second list for the line. */
static void read_lines(reader *r, rdc_prototype *f, unsigned line) {
  int count = read_count(r);
  const signed char *changes = (const signed char *)take(r, (size_t)count);
  int absolute = read_count(r);
  if (count != 0 && count != f->size) r->failed = true;
  for (int pc = 0; pc < count && !r->failed; pc++) {
    line += (unsigned)changes[pc];
    if (changes[pc] == ABSOLUTE_LINE) {
      if (absolute-- == 0 || read_int(r) != pc) r->failed = true;
      line = (unsigned)read_int(r);
    }
    f->code[pc].line = (int)(line & INT_MAX);
  }
  if (absolute != 0) r->failed = true;
}

static void read_names(reader *r, rdc_prototype *f) {
  for (int locals = read_count(r); locals > 0; locals--) {
    skip_string(r);
    read_int(r); /* the two ends of its scope */
    read_int(r);
  }
  int count = read_count(r), length;
  if (count > f->capture_count) r->failed = true;
  for (int k = 0; k < count && !r->failed; k++) f->captures[k].name = read_string(r, &length);
}

static void read_function(reader *r, rdc_prototype *f, int nesting) {
  if (nesting > MAX_NESTING) r->failed = true;
  skip_string(r); /* the source */
  int first_line = read_int(r);
  read_int(r); /* the last line */
  f->parameters = read_byte(r);
  f->vararg = read_byte(r);
  f->registers = read_byte(r);
  read_code(r, f);
  f->literals = read_array(r, &f->literal_count, sizeof *f->literals);
  for (int k = 0; k < f->literal_count; k++) read_literal(r, &f->literals[k]);
  f->captures = read_array(r, &f->capture_count, sizeof *f->captures);
  for (int k = 0; k < f->capture_count; k++) read_capture(r, &f->captures[k]);
  f->children = read_array(r, &f->child_count, sizeof *f->children);
  for (int k = 0; k < f->child_count && !r->failed; k++)
    read_function(r, &f->children[k], nesting + 1);
  read_lines(r, f, (unsigned)first_line);
  read_names(r, f);
}

/* The signature, version 5.4, format 0, a check against text conversion, the sizes of an
 * instruction, an integer and a float, and a sample of the last two. */
static void read_header(reader *r) {
  static const char start[] = "\x1bLua\x54\0\x19\x93\r\n\x1a\n\4\10\10";
  const int64_t integer = 0x5678;
  const double real = 370.5;
  expect(r, start, sizeof start - 1);
  expect(r, &integer, sizeof integer);
  expect(r, &real, sizeof real);
  read_byte(r); /* the number of upvalues, which the function repeats */
}

const rdc_prototype *rdc_read_bytecode(rdc_context *cx, const void *bytes, size_t size) {
  reader r = {cx, bytes, size, size > INT_MAX / 2};
  rdc_prototype *f = RDC_NEW(cx, rdc_prototype, 1);
  if (!f) return NULL;
  read_header(&r);
  read_function(&r, f, 0);
  return r.failed || r.left > 0 ? NULL : f;
}

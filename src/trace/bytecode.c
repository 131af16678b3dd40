#include "trace/bytecode.h"

#include <limits.h>
#include <string.h>

enum { MAX_NESTING = 64, ABSOLUTE_LINE = -128 };

enum { HIDDEN_VARARGS = 1, VARARG_TABLE = 2 };
enum { LUA_5_4 = 0x54, LUA_5_5 = 0x55 };

typedef struct {
  const char *text;
  int length;
} string;

/* Once `failed` is set every read gives zeros, so that one check at the end covers them all. */
typedef struct {
  rdc_context *cx;
  const unsigned char *start, *next;
  size_t left;
  bool failed;
  int version;
  string *strings; /* so far, since 5.5 writes each only once */
  size_t string_count, string_capacity;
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

/* Seven bits a byte, the highest first. The top bit marks the last byte in 5.4, and the others in
 * 5.5. */
static uint64_t read_varint(reader *r, uint64_t most) {
  for (uint64_t value = 0; !r->failed && value <= most >> 7;) {
    int byte = read_byte(r);
    value = value << 7 | (byte & 0x7f);
    if ((byte >= 0x80) == (r->version == LUA_5_4)) return value;
  }
  r->failed = true;
  return 0;
}

static int read_int(reader *r) { return (int)read_varint(r, INT_MAX); }

/* Lua 5.5 aligns its arrays of 32-bit words. */
static void align(reader *r) {
  if (r->version == LUA_5_5) take(r, (size_t)(r->start - r->next) % sizeof(uint32_t));
}

static uint32_t read_word(reader *r) {
  uint32_t word = 0;
  read_into(r, &word, sizeof word);
  return word;
}

/* In 5.5 the lowest bit is the sign. */
static int64_t read_integer(reader *r) {
  int64_t integer = 0;
  if (r->version == LUA_5_4) return read_into(r, &integer, sizeof integer), integer;
  uint64_t coded = read_varint(r, UINT64_MAX);
  return coded & 1 ? ~(int64_t)(coded >> 1) : (int64_t)(coded >> 1);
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

static string copy_string(reader *r, int length) {
  const unsigned char *from = take(r, (size_t)length);
  char *text = from ? RDC_NEW(r->cx, char, (size_t)length + 1) : NULL;
  if (!text) return r->failed = true, (string){0};
  return (string){memcpy(text, from, (size_t)length), length};
}

static string remember(reader *r, string s) {
  string *strings = rdc_grow(r->cx, r->strings, &r->string_capacity, r->string_count + 1, sizeof s);
  if (!strings) return r->failed = true, (string){0};
  r->strings = strings;
  return strings[r->string_count++] = s;
}

/* A string is stored after its length plus one, and a missing string as 0. Lua 5.5 adds a zero byte
 * to the first, and to the second the number of an earlier string to repeat, or 0. */
static string read_string(reader *r) {
  int size = read_int(r);
  if (r->version == LUA_5_4) return size > 0 ? copy_string(r, size - 1) : (string){0};
  if (size > 0) {
    string s = copy_string(r, size - 1);
    expect(r, "", 1);
    return remember(r, s);
  }
  size_t earlier = (size_t)read_int(r);
  if (earlier > r->string_count) r->failed = true;
  return earlier > 0 && !r->failed ? r->strings[earlier - 1] : (string){0};
}

static void skip_string(reader *r) {
  if (r->version == LUA_5_5) {
    read_string(r);
    return;
  }
  int size = read_int(r);
  if (size > 0) take(r, (size_t)size - 1);
}

/* Lua 5.5 swaps two opcodes, and inserts two after OP_VARARG. The first of those indexes named
 * varargs without making their table, which the tracer makes all the same. */
static void translate(reader *r, rdc_prototype *f, rdc_instruction *i, uint32_t word) {
  static const rdc_opcode last[] = {OP_GETTABLE, OP_ERRNNIL, OP_VARARGPREP, OP_EXTRAARG};
  size_t beyond = (size_t)i->opcode - OP_VARARG - 1;
  if (i->opcode == OP_SHRI || i->opcode == OP_SHLI) {
    i->opcode = i->opcode == OP_SHRI ? OP_SHLI : OP_SHRI;
  } else if (i->opcode == OP_SELF) {
    i->k = true;
  } else if (i->opcode == OP_SETLIST) {
    i->b = word >> 16 & 0x3f;
  } else if (beyond < sizeof last / sizeof *last) {
    i->opcode = last[beyond];
    f->names_varargs |= beyond == 0;
  } else if (i->opcode > OP_VARARG) {
    r->failed = true;
  }
}

/* The width of the last operand of OP_SETLIST. */
static int list_bits(const reader *r) { return r->version == LUA_5_4 ? 8 : 10; }

static rdc_instruction read_instruction(reader *r, rdc_prototype *f, int pc) {
  uint32_t word = read_word(r);
  rdc_instruction i = {.opcode = word & 0x7f,
                       .a = word >> 7 & 0xff,
                       .k = word >> 15 & 1,
                       .b = word >> 16 & 0xff,
                       .c = word >> 24,
                       .bx = (int)(word >> 15),
                       .target = pc + 1,
                       .loop_end = -1};
  if (r->version == LUA_5_5)
    translate(r, f, &i, word);
  else if (i.opcode > OP_EXTRAARG)
    r->failed = true;
  switch (i.opcode) {
  case OP_EXTRAARG: i.bx = (int)(word >> 7); break;
  case OP_SETLIST: i.bx = (int)(word >> (32 - list_bits(r))); break;
  case OP_JMP: i.target += (int)(word >> 7) - RDC_EXCESS_JUMP; break;
  case OP_FORPREP: i.target += i.bx + 1; break;
  case OP_TFORPREP: i.target += i.bx; break;
  case OP_FORLOOP:
  case OP_TFORLOOP: i.target -= i.bx; break;
  default: break;
  }
  /* In 5.4 a loop's variable is a copy of the last register that controls it. In 5.5 it is that. */
  if (i.opcode >= OP_FORLOOP && i.opcode <= OP_TFORLOOP)
    i.b = (i.opcode >= OP_TFORPREP ? 3 : 2) + (r->version == LUA_5_4);
  return i;
}

/* The high bits of where a long list goes on are in the instruction that follows. */
static void join_list_operands(reader *r, rdc_instruction *list, int high) {
  if (high > INT_MAX >> list_bits(r))
    r->failed = true;
  else
    list->bx += high << list_bits(r);
}

static void read_code(reader *r, rdc_prototype *f) {
  f->code = read_array(r, &f->size, sizeof *f->code);
  if (f->size == 0) r->failed = true;
  align(r);
  for (int pc = 0; pc < f->size && !r->failed; pc++) {
    rdc_instruction i = f->code[pc] = read_instruction(r, f, pc);
    if (i.target < 0 || i.target > f->size)
      r->failed = true;
    else if (i.target <= pc)
      f->code[i.target].loop_end = pc;
    if (pc > 0 && f->code[pc - 1].opcode == OP_SETLIST && f->code[pc - 1].k)
      join_list_operands(r, &f->code[pc - 1], i.bx);
  }
}

static void read_literal(reader *r, rdc_literal *literal) {
  literal->tag = read_byte(r);
  switch (literal->tag) {
  case RDC_TAG_NIL:
  case RDC_TAG_FALSE:
  case RDC_TAG_TRUE: break;
  case RDC_TAG_INTEGER: literal->integer = read_integer(r); break;
  case RDC_TAG_FLOAT: read_into(r, &literal->real, sizeof literal->real); break;
  case RDC_TAG_STRING:
  case RDC_TAG_LONG_STRING: {
    string s = read_string(r);
    literal->text = s.text, literal->length = s.length;
    if (!s.text) r->failed = true;
    break;
  }
  default: r->failed = true;
  }
}

static void read_capture(reader *r, rdc_capture *capture) {
  capture->in_register = read_byte(r);
  capture->index = read_byte(r);
  read_byte(r); /* the kind of variable */
}

static unsigned read_line_entry(reader *r) {
  return r->version == LUA_5_4 ? (unsigned)read_int(r) : read_word(r);
}

/* A byte an instruction gives the change of line, or sends us to a second list for the line. */
static void read_lines(reader *r, rdc_prototype *f, unsigned line) {
  int count = read_count(r);
  const signed char *changes = (const signed char *)take(r, (size_t)count);
  int absolute = read_count(r);
  if (absolute > 0) align(r);
  if (count != 0 && count != f->size) r->failed = true;
  for (int pc = 0; pc < count && !r->failed; pc++) {
    line += (unsigned)changes[pc];
    if (changes[pc] == ABSOLUTE_LINE) {
      if (absolute-- == 0 || read_line_entry(r) != (unsigned)pc) r->failed = true;
      line = read_line_entry(r);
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
  int count = read_count(r);
  if (count > f->capture_count) r->failed = true;
  for (int k = 0; k < count && !r->failed; k++) f->captures[k].name = read_string(r).text;
}

static void read_function(reader *r, rdc_prototype *f, int nesting) {
  if (nesting > MAX_NESTING) r->failed = true;
  if (r->version == LUA_5_4) skip_string(r); /* the source */
  int first_line = read_int(r);
  read_int(r); /* the last line */
  f->parameters = read_byte(r);
  int flags = read_byte(r);
  f->vararg = flags & (HIDDEN_VARARGS | VARARG_TABLE), f->names_varargs = flags & VARARG_TABLE;
  f->registers = read_byte(r);
  read_code(r, f);
  f->literals = read_array(r, &f->literal_count, sizeof *f->literals);
  for (int k = 0; k < f->literal_count; k++) read_literal(r, &f->literals[k]);
  f->captures = read_array(r, &f->capture_count, sizeof *f->captures);
  for (int k = 0; k < f->capture_count; k++) read_capture(r, &f->captures[k]);
  f->children = read_array(r, &f->child_count, sizeof *f->children);
  for (int k = 0; k < f->child_count && !r->failed; k++)
    read_function(r, &f->children[k], nesting + 1);
  if (r->version == LUA_5_5) skip_string(r); /* the source */
  read_lines(r, f, (unsigned)first_line);
  read_names(r, f);
}

/* After its size, in 5.5. */
static void expect_sample(reader *r, const void *sample, unsigned char size) {
  if (r->version == LUA_5_5) expect(r, &size, 1);
  expect(r, sample, size);
}

/* The signature, the version, format 0, a check against text conversion, and then the sizes of the
 * types and samples of them. */
static void read_header(reader *r) {
  expect(r, "\x1bLua", 4);
  r->version = read_byte(r);
  expect(r, "\0\x19\x93\r\n\x1a\n", 7);
  int sign = r->version == LUA_5_4 ? 1 : -1;
  if (r->version == LUA_5_4) {
    expect(r, (unsigned char[]){sizeof(uint32_t), sizeof(int64_t), sizeof(double)}, 3);
  } else if (r->version == LUA_5_5) {
    expect_sample(r, &(int32_t){-0x5678}, sizeof(int32_t));
    expect_sample(r, &(uint32_t){0x12345678}, sizeof(uint32_t));
  } else {
    r->failed = true;
  }
  expect_sample(r, &(int64_t){sign * INT64_C(0x5678)}, sizeof(int64_t));
  expect_sample(r, &(double){sign * 370.5}, sizeof(double));
  read_byte(r); /* the number of upvalues, which the function repeats */
}

const rdc_prototype *rdc_read_bytecode(rdc_context *cx, const void *bytes, size_t size) {
  reader r = {cx, bytes, bytes, size, .failed = size > INT_MAX / 2};
  rdc_prototype *f = RDC_NEW(cx, rdc_prototype, 1);
  if (!f) return NULL;
  read_header(&r);
  read_function(&r, f, 0);
  rdc_free(cx, r.strings);
  return r.failed || r.left > 0 ? NULL : f;
}

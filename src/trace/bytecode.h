/* The functions that lua_dump writes, in the format of Lua 5.4 or 5.5. The two come out in one
 * form, so the tracer need not know which it has.
 *
 * The reader takes any bytes: it checks every length and every jump. The other operands are as
 * sound as the function that was dumped, which Lua would run without checks too. */
#ifndef RDC_TRACE_BYTECODE_H
#define RDC_TRACE_BYTECODE_H

#include <stdint.h>

#include "base/context.h"

/* In the order of Lua 5.4, a family to a line, and then the one that 5.5 adds. */
// clang-format off
typedef enum {
  OP_MOVE, OP_LOADI, OP_LOADF, OP_LOADK, OP_LOADKX, OP_LOADFALSE, OP_LFALSESKIP, OP_LOADTRUE,
  OP_LOADNIL, OP_GETUPVAL, OP_SETUPVAL,
  OP_GETTABUP, OP_GETTABLE, OP_GETI, OP_GETFIELD, OP_SETTABUP, OP_SETTABLE, OP_SETI, OP_SETFIELD,
  OP_NEWTABLE, OP_SELF,
  OP_ADDI, OP_ADDK, OP_SUBK, OP_MULK, OP_MODK, OP_POWK, OP_DIVK, OP_IDIVK, OP_BANDK, OP_BORK,
  OP_BXORK, OP_SHRI, OP_SHLI, OP_ADD, OP_SUB, OP_MUL, OP_MOD, OP_POW, OP_DIV, OP_IDIV, OP_BAND,
  OP_BOR, OP_BXOR, OP_SHL, OP_SHR,
  OP_MMBIN, OP_MMBINI, OP_MMBINK, OP_UNM, OP_BNOT, OP_NOT, OP_LEN, OP_CONCAT, OP_CLOSE, OP_TBC,
  OP_JMP,
  OP_EQ, OP_LT, OP_LE, OP_EQK, OP_EQI, OP_LTI, OP_LEI, OP_GTI, OP_GEI, OP_TEST, OP_TESTSET,
  OP_CALL, OP_TAILCALL, OP_RETURN, OP_RETURN0, OP_RETURN1,
  OP_FORLOOP, OP_FORPREP, OP_TFORPREP, OP_TFORCALL, OP_TFORLOOP,
  OP_SETLIST, OP_CLOSURE, OP_VARARG, OP_VARARGPREP, OP_EXTRAARG,
  OP_ERRNNIL
} rdc_opcode;
// clang-format on

/* What a signed operand is stored in excess of. */
enum { RDC_EXCESS_BYTE = 127, RDC_EXCESS_BX = 65535, RDC_EXCESS_JUMP = 16777215 };

/* The instructions of a `for` have three or four registers from a. The last of them, a + b, is the
 * loop's first variable. */
typedef struct {
  rdc_opcode opcode;
  uint8_t a, b, c;
  bool k;
  int bx;       /* for OP_EXTRAARG, its whole operand; for OP_SETLIST, the items before */
  int target;   /* where it jumps, if it does */
  int loop_end; /* the last instruction that jumps back to this one, or -1 */
  int line;     /* 0 where the function is stripped */
} rdc_instruction;

typedef struct {
  enum {
    RDC_TAG_NIL = 0,
    RDC_TAG_FALSE = 1,
    RDC_TAG_TRUE = 17,
    RDC_TAG_INTEGER = 3,
    RDC_TAG_FLOAT = 19,
    RDC_TAG_STRING = 4,
    RDC_TAG_LONG_STRING = 20
  } tag;
  int length;
  union {
    int64_t integer;
    double real;
    const char *text; /* with a zero after it */
  };
} rdc_literal;

/* Where a new closure finds an upvalue: a register of its maker, or an upvalue of its maker. */
typedef struct {
  bool in_register;
  int index;
  const char *name; /* NULL where the function is stripped */
} rdc_capture;

typedef struct rdc_prototype {
  int parameters, registers;
  bool vararg,
      names_varargs; /* if it does, they are a table in the register after its parameters */
  int size, literal_count, capture_count, child_count;
  rdc_instruction *code;
  rdc_literal *literals;
  rdc_capture *captures;
  struct rdc_prototype *children;
} rdc_prototype;

/* The function, in scratch memory. NULL if the bytes are not Lua 5.4's or 5.5's for 64-bit integers
 * and doubles, or if memory ran out, which cx->status then tells. */
const rdc_prototype *rdc_read_bytecode(rdc_context *cx, const void *bytes, size_t size);

#endif

/* The tracer runs Lua bytecode on values that may depend on x and y. What does not depend on them
 * it computes at once, and the rest it records in a graph.
 *
 * A path stands for the lanes in its mask. It splits at a test that differs among them, and paths
 * that reach the same instruction merge. Lanes for which Lua would raise, or which the graph cannot
 * follow, escape: they end as NaN. What cannot be traced at all is refused, by a longjmp. */
#ifndef RDC_TRACE_TRACER_H
#define RDC_TRACE_TRACER_H

#include <setjmp.h>

#include "expr/pair.h"
#include "lua/compat.h"
#include "trace/bytecode.h"

enum {
  RDC_MAX_STEPS = 1 << 19, /* instructions traced */
  RDC_MAX_VALUES = 64,     /* arguments or results of one call, beside the further arguments */
  RDC_CAUSE_SIZE = 256,
  RDC_ANCHOR_BUCKETS = 64,
};

typedef enum {
  RDC_NIL,
  RDC_BOOLEAN, /* true in the lanes of the mask `node` */
  RDC_INTEGER,
  RDC_FLOAT,
  RDC_NUMBER,  /* `node`; in the lanes of the mask `whole`, an integer of at most `bound` */
  RDC_COMPLEX, /* `pair`; one from outside is an RDC_OBJECT */
  RDC_STRING,
  RDC_MESSAGE, /* a string that depends on x or y, good only for raising */
  RDC_OBJECT,  /* a table, function, userdata or thread from outside, at stack index `anchor` */
  RDC_TABLE,   /* made by the traced code */
  RDC_CLOSURE, /* likewise */
  RDC_CHOICE,  /* one of two values that no node can hold */
  RDC_CELL,    /* in a register or an upvalue: a variable that a closure shares */
  RDC_UNSTABLE /* a variable that a loop changes, but not from number to number */
} rdc_kind;

typedef struct {
  rdc_kind kind;
  int anchor;
  union {
    lua_Integer integer;
    double real;
    struct {
      int node, whole;
      double bound;
    };
    struct {
      const char *text; /* with a zero after it */
      size_t length;
    };
    struct {
      const void *identity;
      const char *name; /* under which it was found, or NULL */
    };
    rdc_pair pair;
    struct rdc_local_table *table;
    struct rdc_closure *closure;
    struct rdc_choice *choice;
    struct rdc_cell *cell;
  };
} rdc_value;

typedef struct rdc_choice {
  int mask;
  rdc_value then, otherwise;
} rdc_choice;

/* A number that is nil outside the mask `present`, as a lookup in an array gives. However many
 * branches lead to one, it is a single choice. `number` is nil if it is never present. */
typedef struct {
  int present;
  rdc_value number;
} rdc_optional;

/* A value that is complex in the lanes of `mask`, and `rest` in the others. That too is a single
 * choice. */
typedef struct {
  int mask;
  rdc_pair pair;
  rdc_value rest;
} rdc_mixture;

/* Where and when something that can be assigned to was made. All paths share it, and an
 * assignment changes only the lanes of its own path. */
typedef struct {
  int mask, era;
} rdc_birth;

typedef struct rdc_cell {
  rdc_birth birth;
  rdc_value value;
} rdc_cell;

typedef struct rdc_closure {
  const rdc_prototype *prototype;
  int anchor; /* of the function from outside that it is, or that it is written in */
  const void *identity;
  struct rdc_closure *next;
  rdc_value upvalues[];
} rdc_closure;

typedef struct rdc_path {
  struct rdc_path *next;
  int pc;       /* the size of the code once it has returned */
  bool resumed; /* it split off within the instruction at pc, which it must run again */
  int mask;
  int top; /* the end of an open list of values, such as those returned; otherwise 0 */
  rdc_value registers[];
} rdc_path;

typedef struct rdc_frame {
  struct rdc_frame *caller;
  const rdc_closure *closure;
  const rdc_prototype *prototype;
  int mask;
  int pc; /* being traced */
  rdc_value *varargs;
  int vararg_count;
  rdc_path *waiting; /* by ascending pc */
} rdc_frame;

/* The lanes that have escaped, kept apart by what they depend on so that the tests are hoisted. */
typedef struct {
  int lanes[RDC_ON_BOTH + 1];
} rdc_escapes;

typedef struct {
  rdc_context *cx;
  lua_State *L;
  rdc_frame *frame;
  rdc_path *path; /* being traced */
  rdc_escapes escapes;
  int steps, depth;
  int era, loop_era; /* what was born before loop_era is outside the innermost masked loop */
  rdc_closure *functions;
  struct rdc_numeric_array *arrays;
  struct rdc_copied_interpolant *interpolants;
  int anchors[RDC_ANCHOR_BUCKETS];
  bool nan_in_doubt; /* a formula may give NaN where Lua does not */
  int max_values;
  rdc_value *values; /* the arguments of a call, and the results of a builtin */
  jmp_buf *retreat;
  char cause[RDC_CAUSE_SIZE];
  const char *obstacle; /* why the loop being unrolled could not be masked, or NULL */
  rdc_graph graph;
} rdc_tracer;

static inline rdc_value rdc_nil(void) { return (rdc_value){.kind = RDC_NIL}; }
static inline rdc_value rdc_boolean(int mask) {
  return (rdc_value){.kind = RDC_BOOLEAN, .node = mask};
}
static inline rdc_value rdc_integer(lua_Integer integer) {
  return (rdc_value){.kind = RDC_INTEGER, .integer = integer};
}
static inline rdc_value rdc_float(double real) {
  return (rdc_value){.kind = RDC_FLOAT, .real = real};
}
static inline rdc_value rdc_float_node(int node) {
  return (rdc_value){.kind = RDC_NUMBER, .node = node, .whole = RDC_NEVER};
}
static inline rdc_value rdc_complex_value(rdc_pair pair) {
  return (rdc_value){.kind = RDC_COMPLEX, .pair = pair};
}
static inline bool rdc_is_number(rdc_value v) {
  return v.kind == RDC_INTEGER || v.kind == RDC_FLOAT || v.kind == RDC_NUMBER;
}
static inline bool rdc_is_string(rdc_value v) {
  return v.kind == RDC_STRING || v.kind == RDC_MESSAGE;
}

/* tracer.c: limits, and the ways out. */

/* The format completes a sentence whose subject is the function. */
_Noreturn void rdc_trace_refuse(rdc_tracer *t, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
_Noreturn void rdc_trace_retreat(rdc_tracer *t); /* with the cause or the failure that stands */
void rdc_trace_blame_loop(rdc_tracer *t);        /* refuses with the obstacle, if there is one */
void *rdc_trace_alloc(rdc_tracer *t, size_t size);
void rdc_trace_spend(rdc_tracer *t, int steps); /* also checks the graph and the Lua stack */
void rdc_trace_descend(rdc_tracer *t);          /* undone by t->depth-- */
void rdc_trace_escape(rdc_tracer *t, int lanes);
void rdc_trace_escape_overflow(rdc_tracer *t, int node, int whole);
int rdc_trace_escaped(rdc_tracer *t);
void rdc_trace_require(rdc_tracer *t, int mask); /* the path's lanes outside the mask escape */
rdc_value rdc_trace_raise(rdc_tracer *t);        /* all of them do, and the path ends; gives nil */
/* For operands of the wrong type: raises, or refuses if a metamethod may step in. */
rdc_value rdc_trace_misuse(rdc_tracer *t, rdc_value a, rdc_value b);

/* values.c */

rdc_value rdc_value_pop(rdc_tracer *t); /* from the Lua stack, where an object must stay */
bool rdc_value_is_known(rdc_value v);   /* whether it can be pushed */
void rdc_value_push(rdc_tracer *t, rdc_value v);
bool rdc_value_same(rdc_value a, rdc_value b);
int rdc_value_type(rdc_tracer *t, rdc_value v);
int rdc_value_truth(rdc_value v);
int rdc_value_equal(rdc_tracer *t, rdc_value a, rdc_value b);
bool rdc_value_as_optional(rdc_value v, rdc_optional *optional);
rdc_mixture rdc_value_as_mixture(rdc_tracer *t, rdc_value v);
rdc_value rdc_value_choose(rdc_tracer *t, int mask, rdc_value then, rdc_value otherwise);
rdc_value rdc_value_within(rdc_tracer *t, rdc_value v, int mask); /* less the choices it decides */
rdc_value rdc_value_settle(rdc_tracer *t, rdc_value v);           /* no choice; see decide */
rdc_birth rdc_value_birth(const rdc_tracer *t);
void rdc_value_assign(rdc_tracer *t, rdc_birth birth, rdc_value *variable, rdc_value v);

/* numbers.c. Here and in tables.c, operands are settled. */

bool rdc_number_fits(rdc_value v); /* whether it is a number that lanes can hold */
rdc_value rdc_number_lanes(rdc_tracer *t, rdc_value v); /* the same number as an RDC_NUMBER */
rdc_value rdc_number_float(rdc_value v);
/* Lanes in which the integer is beyond RDC_MAX_WHOLE escape. */
rdc_value rdc_number_checked(rdc_tracer *t, int node, int whole, double bound);
int rdc_number_is_integral(rdc_tracer *t, rdc_value v);
rdc_value rdc_number_arith(rdc_tracer *t, int lua_op, rdc_value a, rdc_value b);
int rdc_number_compare(rdc_tracer *t, int lua_op, rdc_value a, rdc_value b);

/* tables.c */

rdc_value rdc_table_new(rdc_tracer *t);
rdc_value rdc_table_get_raw(rdc_tracer *t, rdc_value table, rdc_value key);
/* Follows __index tables. Returns false at an __index function, which is then *found, and is to be
 * called with *table and the key. rdc_table_get refuses there. */
bool rdc_table_find(rdc_tracer *t, rdc_value *table, rdc_value key, rdc_value *found);
rdc_value rdc_table_get(rdc_tracer *t, rdc_value table, rdc_value key);
void rdc_table_set(rdc_tracer *t, rdc_value table, rdc_value key, rdc_value v);
rdc_value rdc_table_length(rdc_tracer *t, rdc_value table);
rdc_value rdc_table_metafield(rdc_tracer *t, rdc_value v, const char *name);

/* paths.c */

rdc_path *rdc_path_new(rdc_tracer *t, int mask);
rdc_path *rdc_path_copy(rdc_tracer *t, const rdc_path *path);
rdc_value rdc_path_get(const rdc_path *path, int index);
void rdc_path_set(rdc_tracer *t, int index, rdc_value v);
void rdc_path_wait(rdc_tracer *t, rdc_path *path);
rdc_path *rdc_path_take(rdc_tracer *t, int pc); /* one that waits there, or NULL */
/* Whether the mask holds on the path. Where lanes disagree, those in which it does not split off
 * and run the instruction again, which must therefore have changed nothing so far. */
bool rdc_path_decide(rdc_tracer *t, int mask);
void rdc_path_step(rdc_tracer *t, rdc_path *path);      /* one instruction, and then it waits */
void rdc_path_run(rdc_tracer *t, int header, int last); /* all that waits after `header` */

/* instructions.c, loops.c, counting.c, calls.c and builtins.c */

void rdc_trace_instruction(rdc_tracer *t, const rdc_instruction *i);
void rdc_trace_loop(rdc_tracer *t, rdc_path *path);
void rdc_trace_for_prepare(rdc_tracer *t, const rdc_instruction *i);
void rdc_trace_for_advance(rdc_tracer *t, const rdc_instruction *i);
double rdc_trace_turns_left(const rdc_path *path, const rdc_instruction *i); /* or -1 if unknown */
/* Calls register `function` with the `count` after it. `wanted` may be LUA_MULTRET. */
void rdc_trace_call(rdc_tracer *t, int function, int count, int to, int wanted);
/* Likewise for a function whose arguments are in t->values. */
void rdc_trace_apply(rdc_tracer *t, rdc_value function, int count, int to, int wanted);
void rdc_trace_deliver(rdc_tracer *t, const rdc_value *values, int count, int to, int wanted);
void rdc_trace_closure(rdc_tracer *t, const rdc_instruction *i);
int rdc_trace_builtin(rdc_tracer *t, rdc_value function, int count); /* on t->values */
rdc_value rdc_trace_concat(rdc_tracer *t, rdc_value a, rdc_value b);

/* interpolants.c. Returns false unless the callee is an Interpolant. */

bool rdc_trace_interpolant(rdc_tracer *t, rdc_value callee, rdc_value x, rdc_value *result);

/* mathematics.c: the functions of `math` and rdc.math, for arguments that depend on x or y. */

typedef struct rdc_builtin {
  const char *library, *name;
  int (*trace)(rdc_tracer *t, const struct rdc_builtin *self, int count, rdc_value *values);
  int arguments; /* the least that it takes */
  int variant;   /* for `trace` to tell its functions apart */
} rdc_builtin;

enum { RDC_MATH_BUILTINS = 25 };
extern const rdc_builtin rdc_math_builtins[RDC_MATH_BUILTINS];
int rdc_trace_operation(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values);
int rdc_trace_special(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values);

/* complex.c. Operands are settled. */

bool rdc_is_complex(rdc_tracer *t, rdc_value v);
bool rdc_complex_of(rdc_tracer *t, rdc_value v, rdc_pair *z);      /* if it is complex */
bool rdc_complex_promote(rdc_tracer *t, rdc_value v, rdc_pair *z); /* or a number */
bool rdc_complex_are_known(rdc_tracer *t, int count, const rdc_value *values); /* likewise */
rdc_value rdc_complex_arith(rdc_tracer *t, int lua_op, rdc_value a, rdc_value b);
int rdc_complex_equal(rdc_tracer *t, rdc_pair a, rdc_pair b);
rdc_value rdc_complex_field(rdc_tracer *t, rdc_pair z, rdc_value key);
int rdc_trace_new_complex(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values);
int rdc_trace_either(rdc_tracer *t, const rdc_builtin *self, int count, rdc_value *values);

#endif

/* A graph put in order for the machine: dead nodes dropped, the work on x alone and on y alone set
 * apart, and every value given a place. */
#ifndef RDC_EXPR_PROGRAM_H
#define RDC_EXPR_PROGRAM_H

#include "expr/formula.h"

enum {
  RDC_BANK_DATA, /* constants, a block each, and arrays */
  RDC_BANK_X,    /* the inputs on the side of x, or on a grid the outputs of the routine for x */
  RDC_BANK_Y,    /* likewise */
  RDC_BANK_TEMPORARY, /* reused as values die */
  RDC_BANK_OUTPUT,
  RDC_BANKS
};

/* Costs stop here, where two can still be added. */
enum { RDC_MAX_COST = 1 << 29 };

typedef struct {
  rdc_op op;
  int cost;   /* of a lane */
  int target; /* the step to which RDC_OP_REPEAT goes back */
  bool flat;  /* all its places are such that the rows of a tile can be taken as one */
  rdc_place places[1 + RDC_OPERANDS]; /* the result and the operands */
} rdc_step;

typedef struct {
  rdc_step *steps;
  int count, temporaries;
  int outputs; /* of a side, whose first outputs are its inputs and are not written */
  int cost;    /* of a lane, with one turn of each loop */
  bool loops;
} rdc_routine;

typedef struct {
  rdc_routine points;         /* the whole function */
  rdc_routine sides[2], grid; /* the same in three parts: x alone, y alone, and the rest */
  int inputs[2], *arrays[2];  /* of a side: its variable, and the other arrays that are read */
  rdc_formula formula;
  double *data;
  bool nan_in_doubt; /* a NaN among its values may not be what Lua would give */
} rdc_program;

/* The program of the node `result`, in kept memory. It uses up the graph, and takes its data. */
rdc_status rdc_program_build(rdc_graph *g, int result, rdc_program *program);

#endif

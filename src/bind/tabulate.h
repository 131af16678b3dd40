/* The part of rdc.Interpolant that takes a table on its own points. */
#ifndef RDC_BIND_TABULATE_H
#define RDC_BIND_TABULATE_H

#include "approx/tabulated.h"
#include "bind/call.h"

/* Raises for the entry at `index`, which is no finite number. Rows count from 0 here. */
_Noreturn void rdc_bad_row(rdc_call *call, int index, const char *column, int row);

/* The options are at index 2. The values may be reordered, and their second part may be NULL. */
void rdc_push_tabulated(rdc_call *call, rdc_table_method method, int count, double *values[2]);

#endif

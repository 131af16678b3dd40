/* rdc.complex. Its operators are plain C functions, since a callback spends its time in them. */
#ifndef RDC_LUA_COMPLEX_TYPE_H
#define RDC_LUA_COMPLEX_TYPE_H

#include <stdbool.h>

#include "lua/compat.h"

/* True only for an rdc.complex. Both need two free stack slots. */
bool rdc_to_complex(lua_State *L, int index, double z[2]);
void rdc_push_complex(lua_State *L, double re, double im);

/* Sets result to `a op b`, for LUA_OPADD, SUB, MUL, DIV, POW or UNM. */
void rdc_complex_operate(int lua_op, const double a[2], const double b[2], double result[2]);

/* The function rdc.complex. */
int rdc_new_complex(lua_State *L);

/* Defines the type, unless the state has it. */
void rdc_define_complex(lua_State *L);

/* Also sets `complex` and `i` in the table on top of the stack. */
void rdc_open_complex(lua_State *L);

#endif

/* The script's turn in a long computation: its count hook and its progress function. */
#ifndef RDC_BIND_TURN_H
#define RDC_BIND_TURN_H

#include "base/context.h"

/* The poll of a context that belongs to an rdc_call. */
rdc_status rdc_give_turn(rdc_context *cx);

#endif

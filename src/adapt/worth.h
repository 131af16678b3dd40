/* What is best done with rough right-hand sides, once they have been fitted. */
#ifndef RDC_ADAPT_WORTH_H
#define RDC_ADAPT_WORTH_H

#include "adapt/data.h"

typedef enum {
  RDC_FOLLOW_DATA,  /* the mesh finds what it needs of them */
  RDC_CUT_AT_KNOTS, /* and starts from their knots */
  RDC_PROJECT_DATA  /* as in data.h */
} rdc_data_use;

rdc_status rdc_choose_data_use(rdc_context *cx, const rdc_equation *equation, const rdc_data *data,
                               rdc_data_use *use);

#endif

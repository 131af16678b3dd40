/* Discrete cosine transforms by FFTW, in place and unnormalised:
 *
 *     type 2:  out_r = 2 sum_s in_s cos(r (2s + 1) pi / 2N)
 *     type 3:  out_s = in_0 + 2 sum_{r > 0} in_r cos(r (2s + 1) pi / 2N)
 *
 * No plan outlives a call, so a failure elsewhere cannot leak one. */
#ifndef RDC_APPROX_DCT_H
#define RDC_APPROX_DCT_H

#include "base/context.h"

/* Transforms the first N numbers of each of `count` rows that begin `stride` apart. */
rdc_status rdc_dct(rdc_context *cx, int type, int N, int count, int stride, double *rows);

#endif

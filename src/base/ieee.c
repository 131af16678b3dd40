/* clang has no macro for most of the liberties that it can be given, so its optimiser is asked.
 * Each claim depends on x unless one has been taken, and then the build stops at the call. */
#include "base/ieee.h"

#ifdef __clang__
#if __has_attribute(error)

#include <math.h>

#include "base/hash.h"

#define REFUSE(flag, name, claim)                                                      \
  __attribute__((error("rdc needs IEEE arithmetic: no " flag))) void rdc_##name(void); \
  __attribute__((used)) static void name(double x) {                                   \
    const int holds = (claim);                                                         \
    if (__builtin_constant_p(holds)) rdc_##name();                                     \
  }
#define SAME(a, b) (rdc_bits_of(a) == rdc_bits_of(b))

REFUSE("-fno-honor-nans", ignores_nans, isnan(x + 1))
REFUSE("-fno-honor-infinities", ignores_infinities, isinf(x + 1))
REFUSE("-fno-signed-zeros or -fassociative-math", ignores_signed_zeros, SAME(x + 0, x))
REFUSE("-freciprocal-math", takes_reciprocals, SAME(x / 3, (1.0 / 3) * x))
REFUSE("-fapprox-func", approximates, SAME(pow(x, 3), __builtin_powi(x, 3)))

#endif
#endif

/* A few rows by eight columns of the result stay in registers while their sums are taken, or more
 * columns of a row that is left over. The compiler spills a vector that is wider than the
 * processor's, so there is a form for each width. */
#include "base/product.h"

#include "base/simd.h"
#include "base/vector.h"

/* Independent sums in flight: two additions can start in a cycle, and each takes up to four. */
enum { SUMS = 8 };

/* NOLINTBEGIN(bugprone-macro-parentheses): an attribute cannot be put in them. */
#define DEFINE_PRODUCT(name, target, width)                                                      \
  target RDC_INLINED void name##_tile(int rows, int span, int c, double *const *in, int inner,   \
                                      const double *b, int columns, double *const *out) {        \
    typedef double vector __attribute__((vector_size((width) * sizeof(double)), aligned(8)));    \
    const int parts = span / (width);                                                            \
    vector sums[SUMS];                                                                           \
    RDC_UNROLLED for (int s = 0; s < rows * parts; s++) sums[s] = (vector){0};                   \
    for (int k = 0; k < inner; k++) {                                                            \
      const vector *row = (const vector *)(b + rdc_at(k, columns) + c);                          \
      RDC_UNROLLED for (int s = 0; s < rows * parts; s++) sums[s] +=                             \
          in[s / parts][k] * row[s % parts];                                                     \
    }                                                                                            \
    RDC_UNROLLED for (int s = 0; s < rows * parts;                                               \
                      s++)((vector *)(out[s / parts] + c))[s % parts] += sums[s];                \
  }                                                                                              \
  target static void name(int count, double *const *in, int inner, const double *b, int columns, \
                          double *const *out) {                                                  \
    enum {                                                                                       \
      NARROW = RDC_PRODUCT_COLUMNS,                                                              \
      ROWS = SUMS * (width) / NARROW,                                                            \
      WIDE = (width) > 2 ? 3 * NARROW : 2 * NARROW                                               \
    };                                                                                           \
    int i = 0;                                                                                   \
    for (; i + ROWS <= count; i += ROWS)                                                         \
      for (int c = 0; c < columns; c += NARROW)                                                  \
        name##_tile(ROWS, NARROW, c, in + i, inner, b, columns, out + i);                        \
    for (; i < count; i++) {                                                                     \
      int c = 0;                                                                                 \
      for (; c + WIDE <= columns; c += WIDE)                                                     \
        name##_tile(1, WIDE, c, in + i, inner, b, columns, out + i);                             \
      for (; c < columns; c += NARROW)                                                           \
        name##_tile(1, NARROW, c, in + i, inner, b, columns, out + i);                           \
    }                                                                                            \
  }
/* NOLINTEND(bugprone-macro-parentheses) */

DEFINE_PRODUCT(in_twos, , 2)
#if RDC_SIMD_WIDTH >= 4
DEFINE_PRODUCT(in_fours, __attribute__((target("avx2"))), 4)
#endif
#if RDC_SIMD_WIDTH >= 8
DEFINE_PRODUCT(in_eights, __attribute__((target("avx512f"))), 8)
#endif

void rdc_accumulate(int count, double *const *in, int inner, const double *b, int columns,
                    double *const *out) {
  __typeof__(in_twos) *widest = in_twos;
#if RDC_SIMD_WIDTH >= 4
  if (__builtin_cpu_supports("avx2")) widest = in_fours;
#endif
#if RDC_SIMD_WIDTH >= 8
  if (__builtin_cpu_supports("avx512f")) widest = in_eights;
#endif
  widest(count, in, inner, b, columns, out);
}

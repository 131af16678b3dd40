/* Vector instructions chosen at run time, with no flag that ties a build to one processor. */
#ifndef RDC_BASE_SIMD_H
#define RDC_BASE_SIMD_H

#include <math.h>

/* The most doubles in a vector that the build may use. The make variable SIMD lowers it. */
#ifndef RDC_SIMD_LIMIT
#define RDC_SIMD_LIMIT 8
#endif

/* Choosing at run time takes GCC and glibc, and the thread sanitizer cannot start under it. */
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__) && \
    !defined(__SANITIZE_THREAD__)
#define RDC_SIMD_WIDTH RDC_SIMD_LIMIT

/* glibc has vector forms of these in libmvec, good to 4 ulp, but declares them only for
 * -ffast-math. */
#define RDC_IN_LIBMVEC __attribute__((simd("notinbranch")))
RDC_IN_LIBMVEC double sin(double), cos(double), exp(double), log(double), pow(double, double);
#if __GLIBC_PREREQ(2, 35)
RDC_IN_LIBMVEC double tan(double), asin(double), acos(double), atan2(double, double);
RDC_IN_LIBMVEC double log2(double), log10(double), log1p(double), expm1(double);
RDC_IN_LIBMVEC double sinh(double), cosh(double), tanh(double), hypot(double, double);
RDC_IN_LIBMVEC double erf(double), erfc(double);
#endif
#else
#define RDC_SIMD_WIDTH 0
#endif

/* RDC_VECTORISED compiles a function once for each instruction set that may be chosen. */
#if RDC_SIMD_WIDTH >= 8
#define RDC_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#elif RDC_SIMD_WIDTH >= 4
#define RDC_VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define RDC_VECTORISED
#endif

/* Precedes a loop whose iterations are independent. It needs no OpenMP runtime. */
#define RDC_SIMD _Pragma("omp simd")

/* For a loop that must keep its own vectors in registers. */
enum { RDC_VECTOR_LANES = 4 };
typedef double rdc_vector
    __attribute__((vector_size(RDC_VECTOR_LANES * sizeof(double)), aligned(8)));
#define RDC_UNROLLED _Pragma("GCC unroll 8")

#endif

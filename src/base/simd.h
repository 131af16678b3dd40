/* Vector instructions chosen at run time, with no flag that ties a build to one processor. */
#ifndef RDC_BASE_SIMD_H
#define RDC_BASE_SIMD_H

#include <math.h>

#include "base/ieee.h"

/* The most doubles in a vector that the build may use. The make variable SIMD lowers it. */
#ifndef RDC_SIMD_LIMIT
#define RDC_SIMD_LIMIT 8
#endif

/* Choosing at run time takes glibc, and the thread sanitizer cannot start under it. */
#if !defined(__x86_64__) || !defined(__GLIBC__) || defined(__SANITIZE_THREAD__)
#define RDC_SIMD_WIDTH 0
#elif !defined(__clang__)
#define RDC_SIMD_WIDTH RDC_SIMD_LIMIT
#elif __has_attribute(target_clones) && !__has_feature(thread_sanitizer)
#define RDC_SIMD_WIDTH RDC_SIMD_LIMIT
#else
#define RDC_SIMD_WIDTH 0
#endif

/* RDC_VECTORISED compiles a function once for each instruction set that may be chosen. It must be
 * static, and no other such function may have its name: clang 14 to 16 cannot call one from another
 * file, and confuse two of one name. */
#if RDC_SIMD_WIDTH >= 8
#define RDC_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#elif RDC_SIMD_WIDTH >= 4
#define RDC_VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define RDC_VECTORISED
#endif

/* For a part of such a function, which is to have the same instructions. */
#define RDC_INLINED __attribute__((always_inline)) static inline

/* RDC_SIMD precedes a loop whose iterations are independent, and needs no OpenMP runtime.
 * RDC_UNROLLED precedes one of up to eight turns, whose number is known once it is inlined. */
#ifdef __clang__
/* Left to itself, clang unrolls a loop over a block before it can be vectorised, takes four vectors
 * at a turn so that a short loop is all remainder, and unrolls by eight before inlining. */
#define RDC_SIMD _Pragma("clang loop vectorize(assume_safety) interleave_count(1) unroll(disable)")
#define RDC_UNROLLED _Pragma("clang loop unroll(full)")
/* These are leave and not orders: a loop may call a function that has no vector form. */
#pragma clang diagnostic ignored "-Wpass-failed"
#else
#define RDC_SIMD _Pragma("omp simd")
#define RDC_UNROLLED _Pragma("GCC unroll 8")
#endif

/* For a loop that must keep its own vectors in registers. */
enum { RDC_VECTOR_LANES = 4 };
typedef double rdc_vector
    __attribute__((vector_size(RDC_VECTOR_LANES * sizeof(double)), aligned(8)));

#endif

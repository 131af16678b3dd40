/* The arithmetic that the source is written for: IEEE doubles, each operation rounded once and in
 * the order given. A failure travels as NaN, enclosures have infinite ends, a branch cut reads the
 * sign of zero, and double-double sums recover rounding errors that algebra would cancel.
 *
 * The Makefile drops the flags that give this up. For other builds, this refuses those that the
 * preprocessor can see, and ieee.c those that it cannot. */
#ifndef RDC_BASE_IEEE_H
#define RDC_BASE_IEEE_H

#include <float.h>

#if defined(__FAST_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "rdc needs IEEE arithmetic, with NaN and infinities: no -ffast-math or -ffinite-math-only"
#elif FLT_EVAL_METHOD < 0 || FLT_EVAL_METHOD == 2
#error "rdc needs IEEE arithmetic, with no excess precision: on x86, use -msse2 -mfpmath=sse"
#elif defined(__x86_64__) && defined(__gnu_linux__) && !defined(__ANDROID__) && LDBL_MANT_DIG != 64
#error "rdc needs IEEE arithmetic, with the C library's long double: no -mlong-double-64 or -128"
#endif

#ifdef __clang__
/* Only -ffp-contract=fast overrules this, and nothing in the source can tell that it was given. */
#pragma STDC FP_CONTRACT OFF
#elif defined(__GCC_IEC_559)
#if __GCC_IEC_559 == 0
#error "rdc needs IEEE arithmetic: a flag reorders, fuses or shortens it, or ignores signed zeros"
#elif __GCC_IEC_559_COMPLEX == 0
#error "rdc needs IEEE arithmetic, in complex numbers too: no -fcx-limited-range or the like"
#elif !defined(__STRICT_ANSI__)
#error "rdc needs IEEE arithmetic, and GCC's own dialects fuse operations: use -std=c11"
#endif
#endif

#endif

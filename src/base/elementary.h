/* Elementary functions of arrays: rdc_each_exp(n, a, out) sets out[k] = exp(a[k]) for k < n, and
 * rdc_each_pow(n, a, b, out) likewise. The result may take the place of an operand.
 *
 * Whole vectors go to glibc's libmvec, which is good to 4 ulp, and what is left over to libm. The
 * caller should be RDC_VECTORISED, and so have the widest instructions. */
#ifndef RDC_BASE_ELEMENTARY_H
#define RDC_BASE_ELEMENTARY_H

#include "base/simd.h"

/* A function's operands, each written in some way. */
#define RDC_OPERANDS_v(WAY) WAY(a)
#define RDC_OPERANDS_vv(WAY) WAY(a), WAY(b)
#define RDC_AS_NAME(a) a
#define RDC_AS_NUMBER(a) double
#define RDC_AS_ARRAY(a) const double *(a)
#define RDC_AS_ENTRY(a) (a)[k]

#define RDC_EACH_BY_LOOP(name, kinds)                                                        \
  RDC_INLINED void rdc_each_##name(int n, RDC_OPERANDS_##kinds(RDC_AS_ARRAY), double *out) { \
    RDC_SIMD                                                                                 \
    for (int k = 0; k < n; k++) out[k] = name(RDC_OPERANDS_##kinds(RDC_AS_ENTRY));           \
  }

#if RDC_SIMD_WIDTH == 0
#define RDC_EACH RDC_EACH_BY_LOOP

#elif !defined(__clang__)
/* GCC calls a vector form that it is told of, which glibc does only for -ffast-math. */
#define RDC_EACH(name, kinds)                                                            \
  __attribute__((simd("notinbranch"))) double name(RDC_OPERANDS_##kinds(RDC_AS_NUMBER)); \
  RDC_EACH_BY_LOOP(name, kinds)

#else
/* clang cannot be told, and its -fveclib knows few functions and no AVX-512. So the forms are
 * reached by the names that the x86-64 vector ABI gives them. A plain call will not do: in a file
 * compiled without -mavx, clang passes wide vectors on the stack, and they belong in registers. */
#define RDC_LOAD_v(move, bank) move " (%rdi), %" bank "0\n"
#define RDC_LOAD_vv(move, bank) RDC_LOAD_v(move, bank) move " (%rsi), %" bank "1\n"
#define RDC_AS_REST(a) &(a)[k]

#define RDC_EACH_IN(width, isa, letter, move, bank, name, kinds)                                  \
  __attribute__((target(isa), naked, unused)) static rdc_doubles_##width rdc_##name##_of_##width( \
      RDC_OPERANDS_##kinds(RDC_AS_ARRAY)) {                                                       \
    __asm__(RDC_LOAD_##kinds(move, bank) "jmp _ZGV" letter "N" #width #kinds "_" #name "@PLT");   \
  }                                                                                               \
  __attribute__((target(isa))) static inline void rdc_each_##name##_in_##width(                   \
      int n, RDC_OPERANDS_##kinds(RDC_AS_ARRAY), double *out) {                                   \
    int k = 0;                                                                                    \
    for (; k + (width) <= n; k += (width))                                                        \
      *(rdc_doubles_##width *)&out[k] =                                                           \
          rdc_##name##_of_##width(RDC_OPERANDS_##kinds(RDC_AS_REST));                             \
    for (; k < n; k++) out[k] = name(RDC_OPERANDS_##kinds(RDC_AS_ENTRY));                         \
  }

typedef double rdc_doubles_2 __attribute__((vector_size(2 * sizeof(double)), aligned(8)));
typedef double rdc_doubles_4 __attribute__((vector_size(4 * sizeof(double)), aligned(8)));
typedef double rdc_doubles_8 __attribute__((vector_size(8 * sizeof(double)), aligned(8)));

#define RDC_EACH(name, kinds)                                                                \
  RDC_EACH_IN(2, "sse2", "b", "movupd", "xmm", name, kinds)                                  \
  RDC_EACH_IN(4, "avx2", "d", "vmovupd", "ymm", name, kinds)                                 \
  RDC_EACH_IN(8, "avx512f", "e", "vmovupd", "zmm", name, kinds)                              \
  RDC_INLINED void rdc_each_##name(int n, RDC_OPERANDS_##kinds(RDC_AS_ARRAY), double *out) { \
    if (RDC_SIMD_WIDTH >= 8 && __builtin_cpu_supports("avx512f"))                            \
      rdc_each_##name##_in_##8(n, RDC_OPERANDS_##kinds(RDC_AS_NAME), out);                   \
    else if (RDC_SIMD_WIDTH >= 4 && __builtin_cpu_supports("avx2"))                          \
      rdc_each_##name##_in_##4(n, RDC_OPERANDS_##kinds(RDC_AS_NAME), out);                   \
    else                                                                                     \
      rdc_each_##name##_in_##2(n, RDC_OPERANDS_##kinds(RDC_AS_NAME), out);                   \
  }
#endif

RDC_EACH(sin, v)
RDC_EACH(cos, v)
RDC_EACH(exp, v)
RDC_EACH(log, v)
RDC_EACH(pow, vv)

/* The rest came to libmvec in glibc 2.35. */
#if RDC_SIMD_WIDTH > 0
#if !__GLIBC_PREREQ(2, 35)
#undef RDC_EACH
#define RDC_EACH RDC_EACH_BY_LOOP
#endif
#endif

RDC_EACH(tan, v)
RDC_EACH(asin, v)
RDC_EACH(acos, v)
RDC_EACH(atan2, vv)
RDC_EACH(log2, v)
RDC_EACH(log10, v)
RDC_EACH(log1p, v)
RDC_EACH(expm1, v)
RDC_EACH(sinh, v)
RDC_EACH(cosh, v)
RDC_EACH(tanh, v)
RDC_EACH(hypot, vv)
RDC_EACH(erf, v)
RDC_EACH(erfc, v)

#endif

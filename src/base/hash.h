/* The bits of a double, and the multiplier of Fibonacci hashing. */
#ifndef RDC_BASE_HASH_H
#define RDC_BASE_HASH_H

#include <stdint.h>

/* 2^64 over the golden ratio. It is odd, and a product with it has well-mixed high bits. */
static const uint64_t RDC_MIXER = 0x9e3779b97f4a7c15U;

static inline uint64_t rdc_bits_of(double value) {
  const union {
    double value;
    uint64_t bits;
  } both = {value};
  return both.bits;
}

#endif

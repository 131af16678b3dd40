# How the compiler and the linker are called. Part of the Makefile.

OBJCOPY ?= objcopy
CFLAGS ?= -g
SIMD = avx512

# SIMD caps the vector instructions that are chosen from at run time.
SIMD_LIMIT_avx512 := 8
SIMD_LIMIT_avx2 := 4
SIMD_LIMIT_sse2 := 2
SIMD_LIMIT := $(or $(SIMD_LIMIT_$(SIMD)),$(error SIMD must be avx512, avx2 or sse2, not '$(SIMD)'))

# Compiled kernels must round as Lua does, so nothing is contracted or reassociated, whatever CFLAGS
# says. Linking with -ffast-math would also flush the host's denormals.
override CFLAGS := $(filter-out -Ofast -ffast-math -funsafe-math-optimizations,$(CFLAGS))
RDC_CFLAGS := -std=c11 -D_GNU_SOURCE -DRDC_SIMD_LIMIT=$(SIMD_LIMIT) -Isrc -I$(BUILD) -fPIC -fvisibility=hidden \
  -pthread -fopenmp-simd -ffp-contract=off -fno-math-errno -fno-trapping-math \
  $(LUA_CFLAGS) $(LAPACK_CFLAGS) $(FFTW_CFLAGS) $(GSL_CFLAGS)
SANITIZER := $(if $(SANITIZE),-fsanitize=$(SANITIZE) -fno-sanitize-recover=all -fno-omit-frame-pointer)
SYSTEM := $(shell uname -s)
SYSTEM_LIBS := -lm $(if $(filter Linux,$(SYSTEM)),-ldl) -pthread
RDC_LIBS := $(LAPACK_LIBS) $(FFTW_LIBS) $(SYSTEM_LIBS) $(SANITIZER)
COMPILE = $(CC) -O2 $(CFLAGS) $(RDC_CFLAGS) $(CPPFLAGS) $(SANITIZER)

# The module takes Lua from its host. It is never unloaded, because FFTW and OpenBLAS cannot be.
# Apple's linker makes hidden symbols local by itself, once it is told that those of an archive are.
ifeq ($(SYSTEM),Darwin)
MODULE_FLAGS ?= -bundle -undefined dynamic_lookup
LOCALISE = true
HIDDEN = -load_hidden
else
MODULE_FLAGS ?= -shared -Wl,-z,nodelete -Wl,--version-script=src/rdc.map
LOCALISE = $(OBJCOPY) $(addprefix --keep-global-symbol=,luaopen_rdc rdc_pushkernel rdc_pushcomplexkernel)
HIDDEN =
endif

# How the compiler and the linker are called. Part of the Makefile.

CFLAGS ?= -g
SIMD = avx512

# SIMD caps the vector instructions that are chosen from at run time.
SIMD_LIMIT_avx512 := 8
SIMD_LIMIT_avx2 := 4
SIMD_LIMIT_sse2 := 2
SIMD_LIMIT := $(or $(SIMD_LIMIT_$(SIMD)),$(error SIMD must be avx512, avx2 or sse2, not '$(SIMD)'))

# Results depend on IEEE arithmetic, and compiled kernels must round as Lua does. These flags of GCC
# and clang give that up. They are dropped and not countered, since no flag undoes some of them, and
# others have opposites that only some versions know. src/base/ieee.h refuses what comes another way.
NOT_IEEE := -Ofast --optimize=fast -ffast-math -funsafe-math-optimizations -ffp-model=% -cl-% \
  -ffinite-math-only -fno-honor-nans -fno-honor-infinities -fno-honor-infinites -menable-no-nans -menable-no-infs \
  -fassociative-math -mreassociate -menable-unsafe-fp-math -freciprocal-math -fno-signed-zeros -mno-ieee-fp \
  -fapprox-func -fveclib=% -mveclibabi=% -mrecip -mrecip=% -mlow-precision-% -ffp-contract=% -mfused-madd \
  -fcx-limited-range -fcx-fortran-rules -fcomplex-arithmetic=% -complex-range=% \
  -fsingle-precision-constant -fexcess-precision=% -ffp-eval-method=% -mlong-double-% \
  -mfpmath=387% -mfpmath=%387 -mfpmath=both -fdenormal-fp-math% -mdaz-ftz -mpc32 -mpc64 -mpc80

# One more makes every function static, as if no file called another.
DROPPED := $(NOT_IEEE) -fwhole-program

# GCC also reads --name as -fname, and either compiler can be told to pass a flag on.
comma := ,
SPELLINGS := $(DROPPED) $(patsubst -f%,--%,$(DROPPED)) $(addprefix -Wp$(comma),$(DROPPED)) $(DROPPED:%=-Xclang=%)
kept = $(subst -Xclang=,-Xclang ,$(filter-out $(SPELLINGS),$(subst -Xclang ,-Xclang=,$(strip $(1)))))
$(foreach name,CC CFLAGS CPPFLAGS LDFLAGS,$(eval override $(name) := $$(call kept,$$($(name)))))
export CC

# These objects set the floating-point mode of any process that loads them, whatever asked for them.
DRY_RUN := -\#\#\#
MODE_SETTERS := $(shell $(CC) $(CFLAGS) $(LDFLAGS) -shared $(DRY_RUN) -x c /dev/null 2>&1 | \
  grep -oE 'crt(fastmath|prec[0-9]+)\.o')
$(if $(MODE_SETTERS),$(error $(CC) would link $(MODE_SETTERS), which changes the arithmetic of rdc and of its host))

# The tools that go with the compiler, which may be for another machine.
tool = $(or $(shell $(CC) $(CFLAGS) -print-prog-name=$(1) 2>/dev/null),$(1))
ifeq ($(origin LD),default)
LD = $(call tool,ld)
endif
ifeq ($(origin AR),default)
AR = $(call tool,ar)
endif
OBJCOPY ?= $(call tool,objcopy)

# These come last, to have the last word. Symbols can be made local only in machine code, and only
# if they are not common. 32-bit x86 would otherwise compute with more digits than it stores.
REQUIRED := -std=c11 -fPIC -fvisibility=hidden -fno-lto -fno-common \
  -fno-fast-math -ffp-contract=off -fno-math-errno -fno-trapping-math \
  $(if $(filter i386-% i486-% i586-% i686-%,$(shell $(CC) $(CFLAGS) -dumpmachine 2>/dev/null)),-msse2 -mfpmath=sse)
RDC_CFLAGS := -D_GNU_SOURCE -DRDC_SIMD_LIMIT=$(SIMD_LIMIT) -Isrc -I$(BUILD) -pthread -fopenmp-simd \
  $(call kept,$(LUA_CFLAGS) $(LAPACK_CFLAGS) $(FFTW_CFLAGS) $(GSL_CFLAGS)) $(REQUIRED)
SANITIZER := $(if $(SANITIZE),-fsanitize=$(SANITIZE) -fno-sanitize-recover=all -fno-omit-frame-pointer)
SYSTEM := $(shell uname -s)
SYSTEM_LIBS := -lm $(if $(filter Linux,$(SYSTEM)),-ldl) -pthread
RDC_LIBS := $(call kept,$(LAPACK_LIBS) $(FFTW_LIBS)) $(SYSTEM_LIBS) $(SANITIZER)
COMPILE = $(CC) -O2 $(CFLAGS) $(RDC_CFLAGS) $(CPPFLAGS) $(if $(CPPFLAGS),$(REQUIRED)) $(SANITIZER)

# The module takes Lua from its host. It is never unloaded, because FFTW and OpenBLAS cannot be.
# Apple's linker makes hidden symbols local by itself, once it is told that those of an archive are.
# A section left in a group would be discarded for a host's group of the same name.
ifeq ($(SYSTEM),Darwin)
MODULE_FLAGS ?= -bundle -undefined dynamic_lookup
LOCALISE = true
HIDDEN = -load_hidden
else
MODULE_FLAGS ?= -shared -Wl,-z,nodelete -Wl,--version-script=src/rdc.map
LOCALISE = $(OBJCOPY) --remove-section=.group \
  $(addprefix --keep-global-symbol=,luaopen_rdc rdc_pushkernel rdc_pushcomplexkernel)
HIDDEN =
endif

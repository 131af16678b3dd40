# Every target writes only under $(BUILD). Any variable below can be set on the command line.

BUILD ?= build
LUA ?= lua5.4
PKG_CONFIG ?= pkg-config
CFLAGS ?= -O2 -g

# The first of several packages that pkg-config knows.
known = $(firstword $(foreach name,$(1),$(shell $(PKG_CONFIG) --exists $(name) 2>/dev/null && echo $(name))))
flags = $(if $(2),$(shell $(PKG_CONFIG) $(1) $(2)))

LUA_PACKAGE := $(call known,lua5.4 lua-5.4 lua54 lua)
BLAS_PACKAGES := $(call known,lapacke) $(call known,openblas flexiblas blas)
FFTW_PACKAGE := $(call known,fftw3)

LUA_CFLAGS ?= $(call flags,--cflags,$(LUA_PACKAGE))
LUA_LIBS ?= $(or $(call flags,--libs,$(LUA_PACKAGE)),-llua)
LAPACK_CFLAGS ?= $(call flags,--cflags,$(strip $(BLAS_PACKAGES)))
LAPACK_LIBS ?= $(or $(call flags,--libs,$(strip $(BLAS_PACKAGES))),-llapacke -lopenblas)
FFTW_CFLAGS ?= $(call flags,--cflags,$(FFTW_PACKAGE))
FFTW_LIBS ?= -lfftw3_threads $(or $(call flags,--libs,$(FFTW_PACKAGE)),-lfftw3)

# Compiled kernels must round as Lua does, so nothing is contracted or reassociated.
RDC_CFLAGS := -std=c11 -D_GNU_SOURCE -Isrc -fPIC -fvisibility=hidden -pthread -fopenmp-simd \
  -ffp-contract=off -fno-math-errno -fno-trapping-math $(LUA_CFLAGS) $(LAPACK_CFLAGS) $(FFTW_CFLAGS)
RDC_LIBS := $(LAPACK_LIBS) $(FFTW_LIBS) -lm -pthread

# The module takes Lua from its host. It is never unloaded, because FFTW and OpenBLAS cannot be.
ifeq ($(shell uname -s),Darwin)
MODULE_FLAGS ?= -bundle -undefined dynamic_lookup
else
MODULE_FLAGS ?= -shared -Wl,-z,nodelete
endif

SOURCES := $(wildcard src/*/*.c src/*/*/*.c)
OBJECTS := $(SOURCES:%.c=$(BUILD)/%.o)

.PHONY: all clean
all: $(BUILD)/rdc.so

$(BUILD)/rdc.so: $(OBJECTS)
	$(CC) $(CFLAGS) $(MODULE_FLAGS) $(LDFLAGS) -o $@ $^ $(RDC_LIBS)

$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(RDC_CFLAGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

clean:
	rm -rf $(BUILD)

-include $(OBJECTS:.o=.d)

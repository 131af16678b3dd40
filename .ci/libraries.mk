# Where Lua and the numerical libraries are. Part of the Makefile.

# The first of several packages that pkg-config knows, and the flags of a package.
known = $(firstword $(foreach name,$(1),$(shell $(FIND_PACKAGE) --exists $(name) 2>/dev/null && echo $(name))))
flags = $(if $(2),$(shell $(FIND_PACKAGE) $(1) $(2)))

# $(call libdir,FFTW,fftw3) is the folder with that library among FFTW_LIBDIR, FFTW_HINT and those in
# FFTW_DIR, unless the compiler searches it by itself.
SYSTEM_LIBDIRS := $(realpath $(subst :, ,$(shell $(CC) -print-search-dirs 2>/dev/null | sed -n 's/^libraries: =//p')))
candidates = $($(1)_LIBDIR) $($(1)_HINT) $(foreach folder,lib lib64 lib/*-gnu,$($(1)_DIR:%=%/$(folder)))
holder = $(dir $(firstword $(wildcard $(addsuffix /lib$(2).*,$(call candidates,$(1))))))
libdir = $(if $(filter $(realpath $(holder)),$(SYSTEM_LIBDIRS)),,$(abspath $(holder)))
incdir = $(wildcard $(or $($(1)_INCDIR),$($(1)_DIR:%=%/include)))

# Folders that were named come before all others: for pkg-config, the compiler, the linker and at run time.
GSL_NAMED := $(call libdir,GSL,gsl)
NAMED_LIBDIRS := $(call libdir,FFTW,fftw3) $(call libdir,LAPACKE,lapacke) $(call libdir,OPENBLAS,openblas)
NAMED_CFLAGS := $(addprefix -I,$(foreach name,FFTW LAPACKE OPENBLAS GSL,$(call incdir,$(name))))
NAMED_LIBS := $(strip $(foreach folder,$(NAMED_LIBDIRS),-L$(folder) -Wl,-rpath,$(folder)))
NAMED_PACKAGES := $(subst : ,:,$(NAMED_LIBDIRS:%=%/pkgconfig:))
FIND_PACKAGE := $(if $(NAMED_LIBS),PKG_CONFIG_PATH="$(NAMED_PACKAGES)$$PKG_CONFIG_PATH") $(PKG_CONFIG)

# A plain BLAS lacks LAPACK's own routines, some of which are called without LAPACKE.
BLAS_PACKAGES := $(strip $(call known,lapacke) $(patsubst blas,lapack blas,$(call known,openblas flexiblas blas)))
FFTW_PACKAGE := $(call known,fftw3)
GSL_PACKAGE := $(call known,gsl)

LAPACK_CFLAGS ?= $(NAMED_CFLAGS) $(call flags,--cflags,$(BLAS_PACKAGES))
LAPACK_LIBS ?= $(NAMED_LIBS) $(or $(call flags,--libs,$(BLAS_PACKAGES)),-llapacke -lopenblas)
FFTW_CFLAGS ?= $(NAMED_CFLAGS) $(call flags,--cflags,$(FFTW_PACKAGE))
FFTW_LIBS ?= $(NAMED_LIBS) -lfftw3_threads $(or $(call flags,--libs,$(FFTW_PACKAGE)),-lfftw3)
GSL_CFLAGS ?= $(call flags,--cflags,$(GSL_PACKAGE))
GSL_LIBDIR ?= $(or $(GSL_NAMED),$(call flags,--variable=libdir,$(GSL_PACKAGE)))

# The interpreter says which Lua it is, or else its name does.
LUA_SAYS := $(shell $(LUA) -e 'print(jit and "jit" or _VERSION:sub(5))' 2>/dev/null </dev/null)
LUA_KIND := $(firstword $(filter 5.1 5.2 5.3 5.4 5.5 jit,$(LUA_SAYS) $(LUA:lua%=%)) 5.4)
LUA_NAMES := $(if $(filter jit,$(LUA_KIND)),luajit,lua$(LUA_KIND) lua-$(LUA_KIND) lua$(subst .,,$(LUA_KIND)) lua)
LUA_PACKAGE := $(call known,$(LUA_NAMES))

# An interpreter PREFIX/bin/lua may have its headers and its library under PREFIX. They come first if it
# is given by its path, or if pkg-config knows no Lua of its version.
LUA_FILE := $(if $(findstring /,$(LUA))$(if $(filter-out lua,$(LUA_PACKAGE)),,unknown),$(shell command -v $(firstword $(LUA))))
LUA_PREFIX := $(filter-out / /usr,$(if $(LUA_FILE),$(abspath $(dir $(LUA_FILE))..)))
$(if $(findstring /,$(LUA)),$(if $(LUA_FILE)$(LUA_CFLAGS),,$(error LUA is '$(LUA)', and there is no such program)))
LUA_HEADER := $(firstword $(wildcard $(foreach folder,include/lua$(LUA_KIND)* include,$(LUA_PREFIX:%=%/$(folder)/lua.h))))
ifneq ($(LUA_HEADER),)
LUA_CFLAGS ?= -I$(dir $(LUA_HEADER))
LUA_LIBS ?= -L$(LUA_PREFIX)/lib -Wl,-rpath,$(LUA_PREFIX)/lib -rdynamic -llua$(if $(filter jit,$(LUA_KIND)),jit-5.1) -lm
endif
LUA_CFLAGS ?= $(call flags,--cflags,$(LUA_PACKAGE))
LUA_LIBS ?= $(or $(call flags,--libs,$(LUA_PACKAGE)),-llua)

# Headers that were named have the last word.
ifneq ($(origin LUA_CFLAGS),file)
LUA_NUMBER := $(shell echo rdc LUA_VERSION_NUM | $(CC) $(LUA_CFLAGS) -include lua.h -E -P - 2>/dev/null | sed -n 's/^rdc //p')
endif
LUA_VERSION := $(if $(LUA_NUMBER),5.$(shell echo $$(($(LUA_NUMBER) % 100))),$(LUA_KIND:jit=5.1))
LUA_COMPILES := $(filter 5.4 5.5,$(LUA_VERSION))

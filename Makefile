# make              the module and the static library; it installs no system package
# make run          solves two equations
# make install      under PREFIX and DESTDIR; also uninstall
# make paper        the paper's tables and figures
# make rock         a source rock
# make test         the specs; .ci/checks.mk also has lint, sanitize, fuzz and bench
#
# All but install write only under $(BUILD). docs/install.md lists the variables to override.

BUILD = build
LUA ?= lua5.4
LUAROCKS ?= luarocks --lua-version=5.4
PKG_CONFIG ?= pkg-config
GSL = archive shared

PREFIX ?= /usr/local
LIBDIR = $(PREFIX)/lib
INCLUDEDIR = $(PREFIX)/include
LUA_CMOD = $(LIBDIR)/lua/5.4
LUA_LMOD = $(PREFIX)/share/lua/5.4

VERSION := $(shell sed -n 's/.*define RDC_VERSION "\(.*\)"/\1/p' src/rdc.h)

# The first of several packages that pkg-config knows.
known = $(firstword $(foreach name,$(1),$(shell $(PKG_CONFIG) --exists $(name) 2>/dev/null && echo $(name))))
flags = $(if $(2),$(shell $(PKG_CONFIG) $(1) $(2)))

LUA_PACKAGE := $(call known,lua5.4 lua-5.4 lua54 lua)
# A plain BLAS lacks LAPACK's own routines, some of which are called without LAPACKE.
BLAS_PACKAGES := $(strip $(call known,lapacke) $(patsubst blas,lapack blas,$(call known,openblas flexiblas blas)))
FFTW_PACKAGE := $(call known,fftw3)
GSL_PACKAGE := $(call known,gsl)

LUA_CFLAGS ?= $(call flags,--cflags,$(LUA_PACKAGE))
LUA_LIBS ?= $(or $(call flags,--libs,$(LUA_PACKAGE)),-llua)
LAPACK_CFLAGS ?= $(call flags,--cflags,$(BLAS_PACKAGES))
LAPACK_LIBS ?= $(or $(call flags,--libs,$(BLAS_PACKAGES)),-llapacke -lopenblas)
FFTW_CFLAGS ?= $(call flags,--cflags,$(FFTW_PACKAGE))
FFTW_LIBS ?= -lfftw3_threads $(or $(call flags,--libs,$(FFTW_PACKAGE)),-lfftw3)
GSL_CFLAGS ?= $(call flags,--cflags,$(GSL_PACKAGE))
GSL_LIBDIR ?= $(call flags,--variable=libdir,$(GSL_PACKAGE))

include .ci/compiler.mk

SOURCES := $(wildcard src/*/*.c)
OBJECTS := $(SOURCES:%.c=$(BUILD)/%.o)
LUA_FILES := $(patsubst lua/%,%,$(wildcard lua/rdc/*.lua lua/rdc/*/*.lua))

.PHONY: all module clean install install-module uninstall
.DELETE_ON_ERROR:
all: module $(BUILD)/librdc.a
module: $(BUILD)/rdc.so

$(BUILD)/rdc.so: $(OBJECTS)
	$(CC) $(CFLAGS) $(MODULE_FLAGS) $(LDFLAGS) -o $@ $^ $(RDC_LIBS)

# One object, so that the symbols which our files share can be made local to it.
$(BUILD)/librdc.a: $(OBJECTS)
	$(LD) -r -o $(BUILD)/rdc.o $^
	$(LOCALISE) $(BUILD)/rdc.o
	$(AR) rcs $@ $(BUILD)/rdc.o

$(BUILD)/%.o: %.c $(BUILD)/simd-$(SIMD) | $(BUILD)/found
	@mkdir -p $(@D)
	$(COMPILE) -MMD -MP -c -o $@ $<

# This object takes in what it needs of GSL's archive, if that was chosen.
GSL_ARCHIVE = $(shell sed -n 's/.*define RDC_GSL_ARCHIVE //p' $(BUILD)/gsl_choice.h 2>/dev/null)

$(BUILD)/src/special/gsl.o: src/special/gsl.c src/special/gsl.h $(BUILD)/gsl_choice.h
	@mkdir -p $(@D)
	$(COMPILE) -c -o $(BUILD)/gsl_calls.o $<
	$(LD) -r -o $@ $(BUILD)/gsl_calls.o $(if $(GSL_ARCHIVE),$(HIDDEN) $(GSL_ARCHIVE))

# The script runs every time, and rewrites the header only if GSL has come, gone or changed.
.PHONY: always
$(BUILD)/gsl_choice.h: always | $(BUILD)/found
	@CC='$(CC)' FLAGS='$(CFLAGS) $(RDC_CFLAGS) $(CPPFLAGS) $(LDFLAGS)' MODULE_FLAGS='$(MODULE_FLAGS)' \
	  LIBS='$(SYSTEM_LIBS)' GSL_LIBDIR='$(GSL_LIBDIR)' sh .ci/gsl $@ $(GSL)

# Only the latest choice has its file, so a change of SIMD compiles everything again.
$(BUILD)/simd-$(SIMD):
	@mkdir -p $(@D) && rm -f $(BUILD)/simd-* && touch $@

PACKAGES = CC='$(CC)' LUA='$(LUA)' PKG_CONFIG='$(PKG_CONFIG)' LAPACK_LIBS='$(LAPACK_LIBS)' \
  FFTW_LIBS='$(FFTW_LIBS)' FLAGS='$(CFLAGS) $(RDC_CFLAGS) $(CPPFLAGS) $(LDFLAGS)' sh .ci/packages
LIBRARIES := cc lua-headers lapack fftw

$(BUILD)/found:
	@$(PACKAGES) check $(LIBRARIES)
	@mkdir -p $(@D) && touch $@

clean:
	rm -rf $(BUILD)

# What LuaRocks installs.
install-module: module
	install -d "$(DESTDIR)$(LUA_CMOD)" $(foreach folder,$(sort $(dir $(LUA_FILES))),"$(DESTDIR)$(LUA_LMOD)/$(folder)")
	install -m 755 $(BUILD)/rdc.so "$(DESTDIR)$(LUA_CMOD)"
	for file in $(LUA_FILES); do install -m 644 lua/$$file "$(DESTDIR)$(LUA_LMOD)/$$file" || exit; done

# There is only a static library, so what it needs is in Libs and not in Libs.private.
install: install-module $(BUILD)/librdc.a
	install -d "$(DESTDIR)$(INCLUDEDIR)" "$(DESTDIR)$(LIBDIR)/pkgconfig"
	install -m 644 src/rdc.h "$(DESTDIR)$(INCLUDEDIR)"
	install -m 644 $(BUILD)/librdc.a "$(DESTDIR)$(LIBDIR)"
	printf '%s\n' 'libdir=$(LIBDIR)' 'includedir=$(INCLUDEDIR)' '' 'Name: rdc' 'Version: $(VERSION)' \
	  'Description: Fredholm integral equations of the second kind, for Lua 5.4' \
	  'Cflags: -I"$${includedir}" $(LUA_CFLAGS)' 'Libs: -L"$${libdir}" -lrdc $(LUA_LIBS) $(RDC_LIBS)' \
	  > "$(DESTDIR)$(LIBDIR)/pkgconfig/rdc.pc"
	chmod 644 "$(DESTDIR)$(LIBDIR)/pkgconfig/rdc.pc"

uninstall:
	rm -f "$(DESTDIR)$(LUA_CMOD)/rdc.so" $(foreach file,$(LUA_FILES),"$(DESTDIR)$(LUA_LMOD)/$(file)")
	rm -f "$(DESTDIR)$(INCLUDEDIR)/rdc.h" "$(DESTDIR)$(LIBDIR)/librdc.a" "$(DESTDIR)$(LIBDIR)/pkgconfig/rdc.pc"
	[ ! -d "$(DESTDIR)$(LUA_LMOD)/rdc" ] || find "$(DESTDIR)$(LUA_LMOD)/rdc" -type d -empty -delete

# A task first installs the system packages in its NEEDS that are missing, and tries those in its
# WANTS. Its work is the target do-TASK of a second make, which asks pkg-config again and uses every core.
TASKS := run paper rock test lint sanitize fuzz bench
JOBS = $(if $(filter -j% --jobserver%,$(MAKEFLAGS)),,-j$(shell getconf _NPROCESSORS_ONLN))
TOOLCHAIN := pkg-config $(LIBRARIES) lua
WITH_RDC = LUA_CPATH_5_4='$(BUILD)/?.so;;' LUA_PATH_5_4='lua/?.lua;;'

.PHONY: $(TASKS) $(TASKS:%=do-%)
$(TASKS):
	@$(PACKAGES) install $(NEEDS)
	@$(PACKAGES) try $(WANTS)
	@$(MAKE) --silent --no-print-directory $(JOBS) do-$@

# Two tasks at once would build the same files.
ifneq ($(filter $(TASKS) clean,$(MAKECMDGOALS)),)
.NOTPARALLEL:
endif

run: NEEDS = $(TOOLCHAIN)
run: WANTS = gsl
do-run: module
	$(WITH_RDC) $(LUA) examples/first.lua

paper: NEEDS = $(TOOLCHAIN) gnuplot
do-paper: module
	$(WITH_RDC) $(LUA) examples/paper.lua $(BUILD)/paper

# A source rock is a zip file of the rockspec and the archive that it names.
RELEASE := rdc-$(VERSION)
RELEASED := src lua spec rockspec examples docs Makefile README.md LICENSE .ci .busted .luacheckrc .clang-format .clang-tidy

rock: NEEDS = lua luarocks zip
do-rock:
	$(LUAROCKS) lint rockspec/$(RELEASE)-1.rockspec
	rm -rf $(BUILD)/rock $(BUILD)/$(RELEASE)-1.src.rock
	mkdir -p $(BUILD)/rock/$(RELEASE)
	cp -R $(wildcard $(RELEASED)) $(BUILD)/rock/$(RELEASE)
	tar -C $(BUILD)/rock -czf $(BUILD)/rock/$(RELEASE).tar.gz $(RELEASE)
	zip -qj $(BUILD)/$(RELEASE)-1.src.rock rockspec/$(RELEASE)-1.rockspec $(BUILD)/rock/$(RELEASE).tar.gz
	rm -r $(BUILD)/rock
	echo "Made $(BUILD)/$(RELEASE)-1.src.rock"

include .ci/checks.mk
-include $(OBJECTS:.o=.d)

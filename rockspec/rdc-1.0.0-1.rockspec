rockspec_format = "3.0"
package = "rdc"
version = "1.0.0-1"

-- `make rock` packs this archive into the source rock. `luarocks make` builds from a checkout.
source = { url = "rdc-1.0.0.tar.gz", dir = "rdc-1.0.0" }

description = {
  summary = "Fredholm integral equations of the second kind",
  detailed = [[
Solves f(x) - lambda * integral of kernel(x, y) f(y) w(y) dy = rhs(x), by rational discrete
collocation or adaptively to a tolerance. Kernels are plain Lua functions, which are compiled to
vector programs. The module links FFTW and, for special functions if it is installed, GSL. Both are
under the GPL.]],
  license = "MIT",
  labels = { "math" },
}

supported_platforms = { "unix" }
dependencies = { "lua >= 5.4, < 5.5" }

-- Systems keep cblas.h where LuaRocks does not look, so the BLAS is declared by its library.
external_dependencies = {
  FFTW = { header = "fftw3.h", library = "fftw3" },
  LAPACKE = { header = "lapacke.h" },
  OPENBLAS = { library = "openblas" },
}

build = {
  type = "make",
  build_target = "module",
  install_target = "install-module",
  variables = {
    BUILD = "build/luarocks",
    CFLAGS = "$(CFLAGS)",
    CPPFLAGS = "-I$(FFTW_INCDIR) -I$(LAPACKE_INCDIR)",
    LDFLAGS = "-L$(FFTW_LIBDIR) -L$(OPENBLAS_LIBDIR)",
    LUA_CFLAGS = "-I$(LUA_INCDIR)",
    LUA_CMOD = "$(LIBDIR)",
    LUA_LMOD = "$(LUADIR)",
  },
  copy_directories = { "docs", "examples" },
}

test = { type = "command", command = "make", flags = { "test" } }

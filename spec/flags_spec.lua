-- What a user's compiler and flags may not change. A full build takes a minute, so the Makefile's rules are given the
-- small library of spec/flags in place of the source.
local host = require "spec.support.host"
local programs = require "spec.support.programs"

local quote = host.quote
local PROBE = "spec/flags/probe.c spec/flags/shared.c"

local function words(text)
  local list = {}
  for word in text:gmatch "%S+" do list[#list + 1] = word end
  return list
end

local function on_x86(flags) return host.shell "uname -m" == "x86_64\n" and flags or "" end

-- The flags that give up IEEE arithmetic: those that the source can see, and the others.
local COMPILERS = {
  {
    name = "gcc",
    seen = "-Ofast -ffast-math --fast-math -funsafe-math-optimizations -ffinite-math-only -Wp,-ffinite-math-only"
      .. " -freciprocal-math -fno-signed-zeros -fcx-limited-range -fcx-fortran-rules -fsingle-precision-constant"
      .. " -ffp-contract=fast -std=gnu11" .. on_x86 " -mfpmath=both -mfpmath=387 -mlong-double-64",
    unseen = "-fassociative-math -fexcess-precision=fast" .. on_x86 " -mno-ieee-fp -mpc32",
    optimisers = { "-flto -fwhole-program", "-flto -ffat-lto-objects" },
  },
  {
    name = "clang",
    seen = "-Ofast -ffast-math -ffp-model=fast -funsafe-math-optimizations -ffinite-math-only -fno-honor-nans"
      .. " -fno-honor-infinities -freciprocal-math -fno-signed-zeros",
    unseen = "-fassociative-math -fapprox-func -ffp-contract=fast -fdenormal-fp-math=preserve-sign"
      .. " -Xclang -menable-no-nans",
    optimisers = { "-flto", "-flto=thin" },
  },
}

--- The command that makes a file of the small library in a folder. The search for packages is skipped.
local function make(folder, target, variables)
  return programs.make(("BUILD=%s CORE=%s SOURCES=%s PACKAGES=true LAPACK_LIBS= FFTW_LIBS= %s %s"):format(
    quote(folder), quote(folder), quote(PROBE), variables, quote(folder .. "/" .. target)))
end

local function broken_rules(folder)
  return host.shell(host.lua(("io.write(assert(package.loadlib(%q, 'luaopen_rdc'))())"):format(folder .. "/rdc.so")))
end

--- What a command prints, which must fail.
local function refusal(command) return host.shell("! " .. command) end

for _, compiler in ipairs(COMPILERS) do
  local cc, all_flags = compiler.name, compiler.seen .. " " .. compiler.unseen

  describe("The arithmetic of " .. cc .. " #once #unsanitized", function()
    it("is IEEE's, in the module and in its host, whatever the variables of make say", function()
      local folder, flags = host.folder().path, quote(all_flags)
      host.shell(make(folder, "rdc.so", ("CC=%s CFLAGS=%s CPPFLAGS=%s LDFLAGS=%s"):format(
        quote(cc .. " " .. all_flags), flags, flags, flags)))
      assert.equal("", broken_rules(folder))
    end)

    it("would not be without the Makefile", function()
      local folder = host.folder().path
      host.shell(make(folder, "rdc.so", ("CC=%s REQUIRED='-fPIC -ffast-math'"):format(cc)))
      assert.matches("^NaN infinity zero rounding division ", broken_rules(folder))
    end)

    it("is checked by the source, for other ways of building", function()
      local compile = cc .. " -std=c11 -O2 -Isrc -S -o /dev/null src/base/ieee.c "
      assert.equal("", host.shell(compile))
      for _, flag in ipairs(words(compiler.seen)) do
        assert.matches("rdc needs IEEE arithmetic", refusal(compile .. flag), nil, nil, flag)
      end
    end)
  end)

  describe("The static library of " .. cc .. " #once #unsanitized", function()
    for _, optimiser in ipairs(compiler.optimisers) do
      it("keeps its own names to itself, and links, under " .. optimiser, function()
        local folder = host.folder().path
        local flags = quote(optimiser .. " -fcommon -fvisibility=default -fno-pic")
        host.shell(make(folder, "librdc.a", ("CC=%s CFLAGS=%s CPPFLAGS=%s"):format(cc, flags, flags)))
        local inside = "cd " .. quote(folder) .. " && "
        assert.matches("^%s*rdc.o:\n%x+ T luaopen_rdc\n$", host.shell(inside .. "nm -g --defined-only librdc.a"))
        host.shell(inside .. "gcc -shared -u luaopen_rdc -o rdc.so librdc.a")
        assert.equal("", broken_rules(folder))
      end)
    end
  end)
end

describe("The Makefile #once #unsanitized", function()
  local function commands(target, variables)
    return host.shell(make(host.folder().path, target, "--dry-run " .. variables))
  end

  it("optimises, unless CFLAGS has a level of its own", function()
    assert.matches(" %-O2 +%-g ", commands("rdc.so", "CFLAGS='-Ofast -g'"))
    assert.matches(" %-O2 +%-O1 ", commands("rdc.so", "CFLAGS=-O1"))
  end)

  --- A compiler that runs a line of shell, whatever it is asked.
  local function mock(line)
    local path = host.folder().path .. "/cc"
    host.write(path, line .. "\n")
    return "CC=" .. quote("sh " .. path)
  end

  it("refuses a compiler that links a change of the floating-point mode of its own accord", function()
    local folder = host.folder().path
    host.write(folder .. "/crtfastmath.o", "")
    local cc = mock(('exec gcc "$@" %s/crtfastmath.o'):format(quote(folder)))
    assert.matches("would link crtfastmath.o", refusal(make(folder, "rdc.so", cc)))
  end)

  it("takes the tools that the compiler names, unless it is given others", function()
    local cc = mock [[for word; do case $word in -print-prog-name=*) echo "cross-${word#*=}"; esac; done]]
    assert.matches("\ncross%-ld .*\ncross%-objcopy .*\ncross%-ar ", commands("librdc.a", cc))
    assert.matches("\nmy%-ld .*\nmy%-objcopy .*\nmy%-ar ",
      commands("librdc.a", cc .. " LD=my-ld OBJCOPY=my-objcopy AR=my-ar"))
  end)
end)

describe("A function that is RDC_VECTORISED #once #unsanitized", function()
  it("is static and has a name of its own, as clang 14 to 16 need", function()
    local seen = {}
    for line in host.shell("grep -h '^RDC_VECTORISED' src/*/*.c"):gmatch "[^\n]+" do
      local name = assert(line:match "^RDC_VECTORISED static .-([%w_]+)%(", line)
      assert.is_nil(seen[name], name)
      seen[name] = true
    end
  end)
end)

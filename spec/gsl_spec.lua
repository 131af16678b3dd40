-- The three ways in which a build has GSL: from its archive, from its shared library, or not at all.
local host = require "spec.support.host"
local programs = require "spec.support.programs"

local quote = host.quote

local LIBRARIES = host.shell "pkg-config --variable=libdir gsl":match "[^\n]+"

-- GSL reports this underflow as an error.
local USES_GSL = [[
  for _ = 1, 100 do
    assert(m.betainc(40, 40, 1e-300) == 0 and math.abs(m.ellipk(0) - math.pi / 2) < 1e-15)
    own_error()
  end]]

local function from_module(path) return ("local m = package.loadlib(%q, 'luaopen_rdc')().math "):format(path) end

describe("A host that uses GSL itself keeps its handler, and gets only its own errors, #once", function()
  it("with librdc.a", function()
    assert.equal("300 300\n", programs.run("gsl", "local m = require('rdc').math " .. USES_GSL))
  end)

  it("with rdc.so", function()
    assert.equal("300 300\n", programs.run("gsl", from_module(programs.build .. "/rdc.so") .. USES_GSL))
  end)
end)

describe("A tree that is built #once", function()
  -- It has links to the objects of the build under test, and sees only what is put in its folder `lib`.
  local folder, module, first_output

  local function inside(command) return host.shell(("cd %s && %s"):format(quote(folder), command)) end

  local function make(target)
    return host.shell(programs.make(("BUILD=%s GSL_LIBDIR=%s %s"):format(
      quote(folder), quote(folder .. "/lib"), target)))
  end

  local function lua(chunk)
    local prelude = ("package.cpath = %q local rdc = require 'rdc' local m = rdc.math "):format(module)
    return host.shell(host.lua(prelude .. chunk))
  end

  setup(function()
    folder = programs.linked_tree "src/special/gsl.o gsl_choice.h"
    module = folder .. "/rdc.so"
    inside "mkdir lib"
    first_output = make "module"
  end)

  it("without GSL says what is left out, once", function()
    assert.matches("^rdc is built without GSL, so rdc.math leaves out .*libgsl%-dev", first_output)
    assert.equal("", make "module")
  end)

  it("without GSL raises an error that names the package, in a compiled kernel too", function()
    local output = lua [[
      print(pcall(m.airy, 1))
      local problem = rdc.Problem { kernel = function(x, y) return y < 0.5 and 1 or m.k0(2 + x - y) end, rhs = 1 }
      print(pcall(problem.solve, problem))]]
    assert.matches("^false\trdc.math.airy needs GSL[^\n]* libgsl%-dev ", output)
    assert.matches("\nfalse\t[^\n]*k0 needs GSL[^\n]* libgsl%-dev ", output)
  end)

  it("without GSL has just the functions that the manual says, with the same values, and the gallery", function()
    local listing = [[
      local names = {}
      for name, f in pairs(m) do
        local ok, value = pcall(f, name == "acosh" and 1.25 or 0.25, 0.5, 0.75, 0.9)
        if ok then names[#names + 1] = ("%s=%.14g"):format(name, m.abs(value)) end
      end
      table.sort(names)
      print(" " .. table.concat(names, " ") .. " ")]]
    local present = lua(listing)
    local complete = host.shell(host.lua("local m = require('rdc').math " .. listing))
    local spared = host.read "docs/special-functions.md":match "\n## Without GSL\n.-\n\n(.-)\n\n"
    local special = "\n" .. host.read "spec/special/reference.txt"
    for name, value in complete:gmatch "([%w_]+)=(%S+)" do
      local elementary = not (special:find("\n" .. name .. " 1 ", 1, true) or name:find "hankel")
      local works = elementary or spared:find("`" .. name .. "`", 1, true)
      assert.equal(works and value or nil, present:match(" " .. name .. "=(%S+)"), name)
    end
    assert.equal("44\n", lua "local n = 0 for _ in pairs(require 'rdc.gallery') do n = n + 1 end print(n)")
  end)

  it("again once the shared library is there has a private copy of that", function()
    inside(("ln -s %s/libgsl.so* lib"):format(quote(LIBRARIES)))
    assert.equal("", make "module")
    assert.matches("RDC_GSL_SHARED", inside "cat gsl_choice.h")
    assert.equal("300 300\n", programs.run("gsl", from_module(module) .. USES_GSL))
  end)

  it("passes over an archive that a module cannot be linked with, and prefers one that it can", function()
    inside [[echo 'int n; int *gsl_sf_Si_e(void) { return &n; }' | cc -fno-pic -x c -c -o fixed.o -]]
    inside "ar rcs lib/libgsl.a fixed.o"
    make(quote(folder .. "/gsl_choice.h"))
    assert.matches("RDC_GSL_SHARED", inside "cat gsl_choice.h")
    inside(("ln -sf %s/libgsl.a lib"):format(quote(LIBRARIES)))
    make(quote(folder .. "/gsl_choice.h"))
    assert.matches("RDC_GSL_ARCHIVE", inside "cat gsl_choice.h")
  end)
end)

-- FFTW's planner is global, and a host may use it too.
local host = require "spec.support.host"
local programs = require "spec.support.programs"

local quote = host.quote

-- An interpolant of this kind takes a transform of length N.
local TRANSFORMS = [[
  for N = 40, 400 do
    assert(math.abs(rdc.Interpolant(math.sin, { method = "vp", N = N })(0.5) - math.sin(0.5)) < 1e-12)
    if plans_too then own_transform() end
  end]]

-- With the kernel x y and the right-hand side x, f = 3x. FFTW would share out a transform of this size.
local LARGE = [[
  local problem = rdc.Problem { kernel = function(x, y) return x * y end, rhs = function(x) return x end }
  assert(math.abs(problem:solve { n = 3000 }(1) - 3) < 1e-6)]]

local function from_module(path) return ("local rdc = package.loadlib(%q, 'luaopen_rdc')() "):format(path) end

local function serves_hosts(opening, is_private)
  for _, name in ipairs { "fftw", "fftw_omp" } do
    it("solves on several threads of the host " .. name, function()
      local plans_too = ("local plans_too = %s "):format(tostring(is_private or name == "fftw"))
      assert.equal("", programs.run(name, "threads", opening() .. plans_too .. TRANSFORMS))
    end)

    it("solves after a fork, and leaves its number of threads, in the host " .. name, function()
      assert.equal("", programs.run(name, "fork", opening() .. LARGE))
    end)
  end
end

describe("librdc.a #once #unsanitized", function()
  serves_hosts(function() return "local rdc = require 'rdc' " end, true)

  it("raises a memory error where FFTW would abort, and the next call works", function()
    assert.equal("", programs.run("fftw", "starve", [[
      local rdc = require "rdc"
      local function value(N) return rdc.Interpolant(math.sin, { method = "vp", N = N })(0.5) end
      value(40)
      for k = 1, math.huge do
        refuse(k)
        local ok, result = pcall(value, 97)
        refuse(0)
        assert(ok or result == "not enough memory", result)
        assert(math.abs(value(97) - math.sin(0.5)) < 1e-12)
        if ok then return assert(k > 10) end
      end]]))
  end)
end)

describe("rdc.so #once #unsanitized", function()
  serves_hosts(function() return from_module(programs.build .. "/rdc.so") end, true)
end)

describe("A module built with FFTW=shared #once #unsanitized", function()
  local module

  setup(function()
    local folder = programs.linked_tree "src/approx/dct.o fftw_choice.h"
    module = folder .. "/rdc.so"
    host.shell(programs.make(("module BUILD=%s FFTW=shared"):format(quote(folder))))
    assert.matches(" U fftw_execute", host.shell("nm --dynamic " .. quote(module)))
  end)

  serves_hosts(function() return from_module(module) end, false)
end)

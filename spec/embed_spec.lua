local check = require "spec.support.check"
local host = require "spec.support.host"
local programs = require "spec.support.programs"

local script = programs.script

local WHEN_COLLECTED = ("package.path = %q local when_collected = require('spec.support.dialect').when_collected ")
  :format(package.path)

describe("The example host #once", function()
  it("solves Love's equation with a native kernel", function()
    local output = programs.run("embed", "examples/embed/script.lua")
    check.near(1.91903199312695, tonumber(output:match "gap 1 +f%(0%) = +(%S+)"), 1e-8)
  end)

  it("compiles Lua kernels with no io, os, debug or package", function()
    local folder = host.folder()
    host.write(folder.path .. "/script.lua", [[
      local f, info = rdc.Problem { kernel = function(x, y) return math.exp(x - y) / 4 end, rhs = math.exp }:solve()
      print(io, os, debug, package, require, load, info.compiled, ("%.9f"):format(f(0)))]])
    assert.equal(("nil\t"):rep(6) .. "true\t2.000000000\n", programs.run("embed", folder.path .. "/script.lua"))
  end)
end)

describe("A native kernel", function()
  it("serves every call, and can be called", function()
    assert.equal("", script [[
      local kernel = native(0.75)
      assert(kernel(2, 4) == 6)
      local problem = rdc.Problem { kernel = kernel, rhs = function(x) return x end }
      for _, method in ipairs { "rdc", "rc", "mn", "gauss", "anti-gauss", "averaged", "weighted-averaged" } do
        local f, info = problem:solve { method = method, n = 64 }
        assert(math.abs(f(0.5) - 1) < 1e-3 and not (info.fallback or ""):find "kernel", method)
        assert(info.compiled or _VERSION < "Lua 5.4", method)
      end
      assert(math.abs(problem:solve()(0.5) - 1) < 1e-10)
      assert(math.abs(problem:eigen { count = 1 }[1].re - 0.5) < 1e-10)
      assert(math.abs(problem:determinant() - 0.5) < 1e-10)
      assert(problem:residual(function(x) return 2 * x end) < 1e-13)]])
  end)

  it("may be complex", function()
    assert.equal("6\t-2\n", script [[
      local kernel = native(0.75, 0, true)
      local f = rdc.Problem { kernel = kernel, rhs = 1 }:solve()
      assert(rdc.math.abs(f(0.5) - rdc.complex(-0.6, -1.2)) < 1e-10)
      print(("%g\t%g"):format(kernel(2, 4).re, kernel(2, 4).im))]])
  end)

  it("ends the solve with its failure code, or with the point where it is not finite", function()
    local output = script [[
      for _, kernel in ipairs { native(1, 42), native(0 / 0) } do
        local problem = rdc.Problem { kernel = kernel, rhs = 1 }
        print(pcall(problem.solve, problem, { n = 8 }))
      end]]
    assert.matches("^false\trdc: the native kernel failed with code 42.*\nfalse\trdc: kernel is not finite", output)
  end)

  it("lives as long as a Problem or a Nystrom formula needs it, and no longer", function()
    assert.equal("1\t1.0\n0\n", script [[
      local f = rdc.Problem { kernel = native(0.75), rhs = function(x) return x end }:solve { method = "gauss", n = 4 }
      collectgarbage()
      print(host.kernels(), ("%.1f"):format(f(0.5)))
      f = nil
      collectgarbage()
      print(host.kernels())]])
  end)

  it("keeps its destructor whatever the script does", function()
    assert.equal("0\n", script [[
      pcall(function() getmetatable(native(1)).__gc = nil end)
      collectgarbage()
      print(host.kernels())]])
  end)

  it("is an error to use once finalised, even halfway through a solve", function()
    local output = script(WHEN_COLLECTED .. [[
      local revived
      local function hold(kernel) when_collected(function() revived = kernel end) end
      hold(native(1))
      collectgarbage()
      print(pcall(revived, 0, 0))
      local kernel = native(1)
      local problem = rdc.Problem { kernel = kernel, rhs = 1 }
      local finalise = debug.getmetatable(kernel).__gc
      print(pcall(problem.solve, problem, { n = 2000, progress = function() finalise(kernel) end }))]])
    assert.equal(("false\trdc: the native kernel has been finalised\n"):rep(2), output)
  end)
end)

describe("A host", function()
  it("may open the module, solve and close the state 100 times", function()
    assert.equal(("."):rep(100), programs.run("cycles", 100, programs.prelude .. [[
      check_love(love:solve { n = 64 })
      check_love(love:solve())
      io.write "."]]))
  end)

  it("may solve from a finaliser while the state closes", function()
    assert.equal("solved\n", programs.run("cycles", 1, programs.prelude .. WHEN_COLLECTED .. [[
      last = when_collected(function() check_love(love:solve { n = 64 }) print "solved" end)]]))
  end)

  it("may fork after a threaded solve, and solve in both processes", function()
    assert.equal("true\n", script [[
      local function solve()
        check_love(love:solve { n = 1200, threads = 2 })
        check_love(love:solve { n = 300, condition = true })
      end
      solve()
      print(host.in_child(solve))
      solve()]])
  end)

  it("finds no new global, and its denormal numbers unflushed", function()
    assert.equal("", programs.run("cycles", 1, [[
      setmetatable(_G, { __newindex = function(_, name) error("the global " .. name .. " was set") end })
      local least = 2 ^ -1022 ]] .. programs.prelude .. [[
      check_love(love:solve { n = 64 })
      assert(least / 4 * 4 == least)]]))
  end)

  it("may be linked without Lua's libraries, and those that it has still compile #once #unsanitized", function()
    local module = programs.build .. "/rdc.so"
    assert.is_nil(host.shell("nm --dynamic " .. host.quote(module)):match " U luaopen_")
    assert.equal("2.0 compiled\n", programs.run("bare", module, [[
      local f, info = rdc.Problem { kernel = function(x, y) return math.exp(x - y) / 4 end, rhs = math.exp }:solve()
      return math.floor(f(0) * 1e9 + 0.5) / 1e9 .. " " .. (info.fallback or "compiled")]]))
  end)

  it("limits the core's memory with its allocator, and garbage does not count", function()
    assert.equal("false\tnot enough memory\n", script [[
      host.limit_memory(16e6)
      print(pcall(love.solve, love, { n = 2000 }))
      local garbage = {}
      for i = 1, 140 do garbage[i] = ("x"):rep(1e5) end
      garbage = nil
      check_love(love:solve { n = 1000 })]])
  end)
end)

describe("gnuplot, a third-party host, #once", function()
  it("loads the module and solves", function()
    local folder = host.folder()
    local terminal = folder.path .. "/terminal.lua"
    host.write(terminal, ("package.cpath = %q"):format(package.cpath) .. programs.prelude .. [[
      function term.options()
        print(("%s: %.10f %.6f"):format(_VERSION, love:solve { tol = 1e-12 }(0), love:solve { n = 256 }(0)))
        return 1
      end]])
    -- The launcher loads ASan where the module needs it. The leaks that it would find are gnuplot's.
    local output = host.shell(('ASAN_OPTIONS=detect_leaks=0 $RDC_LAUNCHER "$(command -v gnuplot)" -d -e %s'):format(
      host.quote(("set term lua '%s'"):format(terminal))))
    assert.matches("Lua 5.4: 1.9190319931 1.919032\n", output, 1, true)
  end)
end)

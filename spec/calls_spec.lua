-- How a call into the library ends, and how the script has its turns meanwhile.
local check = require "spec.support.check"
local dialect = require "spec.support.dialect"
local host = require "spec.support.host"
local programs = require "spec.support.programs"
local rdc = require "rdc"

describe("An error in a user's function", function()
  local value

  local function fail(x)
    if x > 0.5 then error(value, 0) end
    return 0
  end
  local line = debug.getinfo(fail, "S").linedefined + 1

  local function of_x(x) return 1 + fail(x) end
  local function of_y(_, y) return 0.25 + fail(y) end
  local function problem(fields) return rdc.Problem(check.with({ kernel = 0.25, rhs = 1 }, fields)) end

  local calls = {
    kernel = function() problem { kernel = of_y }:solve() end,
    ["kernel at fixed n"] = function() problem { kernel = of_y }:solve { n = 1200 } end,
    ["kernel of eigen"] = function() problem { kernel = of_y }:eigen { count = 1 } end,
    rhs = function() problem { rhs = of_x }:solve() end,
    nonlinearity = function() problem { nonlinearity = function(y, f) return f + fail(y) end }:solve() end,
    progress = function() problem {}:solve { progress = function() fail(1) end } end,
    interpolant = function() rdc.Interpolant(of_x, { n = 8 }) end,
    ["Nystrom formula"] = function() problem { rhs = of_x }:solve { method = "gauss", n = 1 }(1) end,
    ["table of options"] = function() problem {}:solve(setmetatable({}, { __index = function() fail(1) end })) end,
  }

  for name, call in pairs(calls) do
    it("reaches the handler once, with its frames and its value: " .. name, function()
      for _, raised in ipairs { "text", {} } do
        local traces = {}
        value = raised
        local _, caught = xpcall(call, function(given)
          traces[#traces + 1] = debug.traceback()
          return given
        end)
        assert.is_true(rawequal(raised, caught))
        assert.equal(1, #traces)
        assert.matches("calls_spec.lua:" .. line .. ":", traces[1], 1, true)
      end
    end)
  end

  -- The matrix takes 8 MB.
  local FAILING = [[
    local failing = rdc.Problem { kernel = function(x) return x < 2 and error "no" end, rhs = 1 }
    local function fail() failing:solve { method = "gauss", n = 1000 } end
    host.peak()
  ]]

  for name, statement in pairs {
    pcall = "assert(not pcall(fail))",
    ["the end of a coroutine"] = "assert(not coroutine.resume(coroutine.create(fail)))",
  } do
    it("does not let the memory of its calls pile up after " .. name, function()
      local output = programs.script(FAILING .. statement .. " print(host.peak()) for _ = 1, 30 do " .. statement
        .. " end print(host.peak())")
      local one, many = output:match "^(%d+)\n(%d+)\n$"
      check.at_most(tonumber(one), 8e6, "the matrix")
      check.at_most(2.5 * one, tonumber(many), "the peak")
    end)
  end

  it("gives its memory back at once where Lua can close it #compiled", function()
    check.at_most(1e6, tonumber(programs.script(FAILING .. [[
      collectgarbage "stop"
      pcall(fail)
      host.peak()
      print(host.peak())]])))
  end)

  it("spares a later call when its coroutine is closed inside that #compiled", function()
    value = "text"
    local thread = coroutine.create(calls.kernel)
    assert.is_false((coroutine.resume(thread)))
    local f = problem { kernel = function()
      coroutine.close(thread)
      return 0.25
    end }:solve()
    check.near(2, f(0), 1e-12)
  end)
end)

describe("A count hook has its turns by the clock", function()
  -- This takes a hundred times what most remainders do, or more.
  local function slow(x, y) return math.fmod(1e300 * (x + 2), 1e-300 * (y + 2)) end

  --- Asserts that the hook stops the call before it ends.
  local function stops(count, call)
    local thread = coroutine.create(call)
    debug.sethook(thread, function() error("stopped", 0) end, "", count)
    local _, message = coroutine.resume(thread)
    debug.sethook(thread)
    assert.equal("stopped", message)
  end

  -- Each has far fewer values, and far less work by any estimate, than the hook counts instructions.
  for name, case in pairs {
    ["between tiles"] = { 500, slow },
    ["within a long formula"] = { 20, function(x, y)
      local sum = 0
      for k = 1, 500 do sum = sum + slow(x + k / 1e3, y) end
      return sum
    end },
    ["within a loop"] = { 8, function(x, y)
      local sum = 0
      while sum < 3000 + x do sum = sum + 1 + slow(x + sum / 1e4, y) end
      return sum / 1e4
    end },
  } do
    it(name .. " #compiled", function()
      local problem = rdc.Problem { kernel = case[2], rhs = 1 }
      stops(1e6, function() problem:solve { method = "gauss", n = case[1], threads = 1 } end)
    end)
  end

  it("but not for the time that Lua itself has taken, as at a breakpoint", function()
    local paused, turns = false, 0
    local function kernel()
      if not paused then paused = host.shell "sleep 0.3" end
      return 0.25
    end
    local thread = coroutine.create(function() rdc.Problem { kernel = kernel, rhs = 1 }:solve { n = 8 } end)
    debug.sethook(thread, function() turns = turns + 1 end, "", 1e6)
    assert(coroutine.resume(thread))
    debug.sethook(thread)
    check.at_most(9, turns, "the turns, of the 18 that the pause is worth")
  end)

  it("beside a native kernel that is slow", function()
    assert.matches("^false\t[^\n]*out of instructions", programs.script [[
      local problem = rdc.Problem { kernel = host.sleepy_kernel(), rhs = 1 }
      host.limit_instructions(1e6)
      print(pcall(problem.solve, problem, { method = "gauss", n = 300 }))]])
  end)
end)

describe("A solve that the clock interrupts #compiled", function()
  it("goes on where it stopped, in the middle of a tile too", function()
    local function kernel(x, y)
      local sum = 0
      while sum < 150 + 20 * x do sum = sum + 1 + 1e299 * math.fmod(1e300 * (x + 2 + sum), 1e-300 * (y + 2)) end
      return sum / 1e3
    end
    local problem, turns = rdc.Problem { kernel = kernel, rhs = 1 }, 0
    local f, info = problem:solve { method = "gauss", n = 16, progress = function() turns = turns + 1 end }
    assert.is_true(info.compiled and turns > 1)
    assert.same(problem:solve { method = "gauss", n = 16, compile = false }:values(), f:values())
  end)
end)

describe("The fallback", function()
  it("names the Lua as the cause where nothing compiles", function()
    local _, info = rdc.Problem { kernel = function(x, y) return x * y end, rhs = 1 }:solve()
    assert.equal(dialect.compiles, info.compiled)
    assert.equal(not dialect.compiles, (info.fallback or ""):find "by callback, since only Lua 5.4 and 5.5" ~= nil)
  end)
end)

describe("A call with more functions than Lua 5.1's stack holds", function()
  it("names that limit there, and is solved elsewhere", function()
    local problem, list = rdc.Problem { kernel = 0.25 }, {}
    for k = 1, 4100 do list[k] = k end
    local function solve() return problem:solve_many(list, { method = "gauss", n = 1 }) end
    if dialect.version == 5.1 then
      check.raises("room for only about 4000 functions", solve)
    else
      check.near(8200, solve()[4100](0), 1e-9)
    end
  end)
end)

local rdc = require "rdc"
local check = require "spec.support.check"
local dialect = require "spec.support.dialect"
local host = require "spec.support.host"
local programs = require "spec.support.programs"

local LOVE = 1.91903199312695
local function love(x, y) return 1 / (math.pi * (1 + (x - y) ^ 2)) end

local function one() return 1 end

--- Every call that samples a kernel, as a function of the Problem.
local CALLS = {
  adaptive = function(problem) return problem:solve() end,
  solve_many = function(problem) return problem:solve_many({ 1, 2 }, { n = 8 }) end,
  residual = function(problem) return problem:residual(one, { 0 }) end,
  eigen = function(problem) return problem:eigen { count = 1 } end,
  determinant = function(problem) return problem:determinant() end,
}
for _, method in ipairs { "rdc", "rc", "mn", "gauss", "anti-gauss", "averaged", "weighted-averaged" } do
  CALLS[method] = function(problem) return problem:solve { method = method, n = 8 } end
end

--- Love's equation with a kernel that does something at its first value and at every 50th.
local function love_with(action)
  local calls = 0
  local function kernel(x, y)
    if calls % 50 == 0 then action() end
    calls = calls + 1
    return love(x, y)
  end
  return rdc.Problem { kernel = kernel, rhs = 1 }
end

describe("A kernel", function()
  it("that raises has its error reach the caller unchanged", function()
    for name, call in pairs(CALLS) do
      for _, raised in ipairs { { "text" }, { {} }, { false }, { nil } } do
        local ok, caught = pcall(call, love_with(function() error(raised[1], 0) end))
        assert.is_false(ok, name)
        assert.equal(select(2, pcall(error, raised[1], 0)), caught, name) -- Lua 5.5 itself makes a text of nil
      end
    end
  end)

  it("that yields gets an error, and its coroutine goes on", function()
    for name, call in pairs(CALLS) do
      local message = coroutine.wrap(function() return select(2, pcall(call, love_with(coroutine.yield))) end)()
      assert.matches("attempt to yield across .*C%-call boundary", message, 1, false, name)
    end
  end)

  it("may run the collector while nothing else refers to the Problem, its options or its results", function()
    assert.equal("", programs.script [[
      local function solve(options)
        local calls, list = 0, { function() return 1 end, rdc.Interpolant({ 1, 1, 1 }) }
        local function kernel(x, y)
          calls, list[1], list[2] = calls + 1, nil, nil
          for key in pairs(options) do options[key] = nil end
          if calls % 100 == 1 then collectgarbage() end
          return 1 / (math.pi * (1 + (x - y) ^ 2))
        end
        options.progress = function() collectgarbage() end
        return rdc.Problem { kernel = kernel, breaks = { 0.5 } }:solve_many(list, options)
      end
      for _, mode in ipairs(_VERSION < "Lua 5.4" and { "restart" } or { "incremental", "generational" }) do
        collectgarbage(mode)
        for _, options in ipairs { {}, { n = 64 }, { n = 16, method = "averaged" } } do
          for _, f in ipairs(solve(options)) do check_love(f) end
        end
      end]])
  end)

  it("may call rdc, on the same Problem too, and catch its errors", function()
    local problem, inside, inner
    problem = love_with(function()
      if inside then return end
      inside = true
      inner = problem:solve { method = "gauss", n = 16 }(0)
      assert.is_false(pcall(problem.solve, problem, { n = -1 }))
      inside = false
    end)
    check.near(LOVE, problem:solve { n = 32 }(0), 1e-5)
    check.near(LOVE, inner, 1e-10)
  end)

  it("that recurses without end gets Lua's stack overflow", function()
    local output = programs.script [[
      local function attempt(f, ...) print((select(2, pcall(f, ...)):match "stack overflow")) end
      for _, options in ipairs { {}, { n = 8 } } do
        local problem
        problem = rdc.Problem { kernel = function() return problem:solve(options)(0) end, rhs = 1 }
        attempt(problem.solve, problem, options)
      end
      local function deep(x) return 1 + deep(x) end
      attempt(rdc.Interpolant, deep, { n = 2 })

      -- The longest chain of Nystrom formulas, whose first right-hand side comes to call the last.
      local f, closed
      f = function(x) return closed and f(x) or 1 end
      for _ = 1, 100 do f = rdc.Problem { kernel = 0.01, rhs = f }:solve { method = "gauss", n = 1 } end
      closed = true
      attempt(f, 0)]]
    assert.equal(("stack overflow\n"):rep(4), output)
  end)
end)

describe("A solve", function()
  it("works in a coroutine, and its result outlives that", function()
    local solving = coroutine.create(function()
      coroutine.yield(rdc.Problem { kernel = love, rhs = 1 }:solve { method = "gauss", n = 24 })
    end)
    local _, f = assert(coroutine.resume(solving))
    assert((coroutine.close or coroutine.resume)(solving))
    check.near(LOVE, f(0), 1e-13)
  end)

  it("prints nothing, whatever the scale of the data", function()
    assert.equal("", programs.script [[
      local finite = function(value) assert(value - value == 0) end
      local function attempt(f)
        local ok, result = pcall(f)
        if ok then finite(result) else assert(result:find "rdc: ", result) end
      end
      for _, scale in ipairs { 0, 5e-324, 1e-300, 1e150, 1e308, math.huge, 0 / 0 } do
        local problem = rdc.Problem { kernel = function(x, y) return scale * math.cos(x + 2 * y) end, rhs = 1 }
        for _, options in ipairs { { n = 8 }, { n = 120 }, { n = 1, method = "gauss" }, {} } do
          options.max_evaluations = 1e5
          attempt(function() return problem:solve(options)(0) end)
          attempt(function() return (problem:determinant(options)) end)
          attempt(function() return #problem:solve_many({}, options) end)
          options.count = 1
          attempt(function() return problem:eigen(options)[1].re end)
        end
      end
      for _, alpha in ipairs { -1 + 2 ^ -53, 0, 1e9 } do
        for _, beta in ipairs { -1 + 2 ^ -53, 1e9 } do
          for n = 1, 3 do attempt(function() return rdc.Weight(alpha, beta):rule(n, "averaged")[1] end) end
        end
      end]])
  end)
end)

describe("Every method and metamethod", function()
  local objects = { rdc.Weight(), rdc.Interpolant { 1, 2, 3 }, rdc.Problem { kernel = 0.1, rhs = 1 } }

  local function functions_of(object)
    local metatable, found = getmetatable(object), {}
    for _, holder in ipairs { metatable, type(metatable.__index) == "table" and metatable.__index or nil } do
      for name, value in pairs(holder) do
        if type(value) == "function" and name ~= "__newindex" then found[name] = value end
      end
    end
    assert.is_function(found.__tostring)
    return found
  end

  it("refuses an object of another type, and a table that borrows the metatable", function()
    for _, object in ipairs(objects) do
      local metatable = getmetatable(object)
      for _, method in pairs(functions_of(object)) do
        check.raises(metatable.__name .. " expected", method)
        for _, other in ipairs { 1, "text", io.stdout, setmetatable({}, metatable), dialect.unpack(objects) } do
          if other ~= object then check.raises(metatable.__name .. " expected", method, other, 2, 0, 0) end
        end
      end
    end
  end)

  it("works on an object that a finaliser has revived", function()
    local revived
    local function abandon(held) dialect.when_collected(function() revived = held end) end
    abandon { rdc.Problem { kernel = love, rhs = 1 }, rdc.Interpolant { 2, 2, 2 }, rdc.Weight(1, 0) }
    collectgarbage()
    collectgarbage()
    check.near(LOVE, revived[1]:solve()(0), 1e-9)
    check.near(2, revived[2](0.3), 1e-14)
    check.near(0.5, revived[3](0.5), 1e-15)
  end)
end)

describe("The progress function", function()
  local problem = rdc.Problem { kernel = function(x, y) return math.cos(40 * x * y) end, rhs = 1 }

  for method, options in pairs { rdc = { n = dialect.compiles and 2500 or 800 }, adaptive = {} } do
    it("is told how far " .. method .. " has got", function()
      local seen = {}
      local _, info = problem:solve(check.with(options, { progress = function(now) seen[#seen + 1] = now end }))
      assert.is_true(#seen > 1)
      for k, now in ipairs(seen) do
        assert.equal(method, now.method)
        check.at_most((seen[k + 1] or info).evaluations, now.evaluations)
      end
    end)

    it("cancels " .. method .. " with its error, at any point", function()
      local cancelled = {}
      for _, patience in ipairs { 1, 2 } do
        local calls = 0
        local function progress()
          calls = calls + 1
          if calls == patience then error(cancelled) end
        end
        assert.equal(cancelled, select(2, pcall(problem.solve, problem, check.with(options, { progress = progress }))))
        assert.equal(patience, calls)
      end
    end)
  end

  it("has its turn during a factorisation", function()
    local seen = {}
    local function progress(now) seen[#seen + 1] = now.evaluations end
    local _, info = problem:determinant { method = "gauss", n = 800, progress = progress }
    assert.equal(info.evaluations, seen[#seen - 2])
  end)
end)

describe("A long solve", function()
  -- Left alone, each ends after many seconds with a result or a budget's error, which fails the test.
  local ENDLESS = [[
    local function kernel(x, y)
      local sum = 0
      for k = 1, 30 do sum = sum + math.sin(1e5 * k * x * y) end
      return sum / 1000
    end
    local endless = rdc.Problem { kernel = kernel, rhs = 1 }
    assert(select(2, endless:solve { n = 8 }).compiled == (_VERSION >= "Lua 5.4"))
    local function solve(options)
      local ok, message = pcall(endless.solve, endless, options)
      assert(not ok and love:solve())
      print(message)
    end
  ]]

  for name, options in pairs { ["at a fixed n"] = "{ n = 12000, max_memory = 1e8 }", adaptive = "{}" } do
    it("stops at a host's instruction limit, " .. name, function()
      local source = ENDLESS .. "host.limit_instructions(1e6) solve" .. options
      assert.matches("out of instructions\n$", programs.script(source))
    end)

    it("stops at Ctrl-C, " .. name, function()
      local source = ENDLESS .. ("local keyboard = io.popen 'sleep 0.2; kill -INT $PPID' solve%s keyboard:close()")
        :format(options)
      assert.matches("interrupted!\n$", host.shell(host.lua(programs.prelude .. source)))
    end)
  end
end)

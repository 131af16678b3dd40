local rdc = require "rdc"
local sampling = require "spec.support.sampling"

local abs, floor = math.abs, math.floor

local function define(source, ...)
  return assert(load(source, "=user", "t", setmetatable({}, { __index = _G })))(...)
end

-- Asserts that the samples are Lua's, and returns how many of them Lua had to compute.
local function interpreted_samples(f, domain)
  local calls, samples = sampling.count_calls(f, function() return { sampling.at_points(f, 100, domain) } end)
  for i, x in ipairs(samples[1]) do assert.equal(f(x), samples[2][i]) end
  return calls
end

local function same_solution(kernel, n, options)
  local values, info = sampling.on_grid(kernel, n, options)
  assert.same(sampling.on_grid(kernel, n, { compile = false }), values)
  return info
end

describe("The compiler follows", function()
  local functions = {
    ["a series whose length depends on x"] = function(x)
      local sum, term, k = 0, 1, 0
      while abs(term) > 1e-17 do sum, k = sum + term, k + 1; term = term * 5 * x / k end
      return sum
    end,
    ["a continued fraction whose depth depends on x"] = function(x)
      local t = 0
      for n = math.ceil(15 + 100 / (x + 1.1)), 1, -1 do t = n * n / (x + 2 * n + 1 - t) end
      return t
    end,
    ["a loop too long to unroll"] = function(x)
      local sum = 0
      for k = 1, 30000 do sum = sum + x / k end
      return sum
    end,
    ["a loop up to math.maxinteger"] = function(x)
      for k = 1, math.maxinteger do if k * (x + 1.5) > 20 then return k end end
    end,
    ["a variable that a loop sets from nil"] = function(x)
      local found
      for k = 1, floor(20 * abs(x)) do if k % 7 == 0 then found = k end end
      return found or -1
    end,
    ["variables that a loop swaps"] = function(x)
      local a, b = 0, 1
      while a < 1000 * abs(x) do a, b = b, a + b end
      return a
    end,
    ["a bisection in a long array"] = define [[
      local xs = {}
      for i = 1, 5000 do xs[i] = (i / 2500 - 1) ^ 3 end
      return function(x)
        local low, high = 1, #xs
        while high - low > 1 do
          local middle = (low + high) // 2
          if xs[middle] <= x then low = middle else high = middle end
        end
        return low + (x - xs[low]) / (xs[high] - xs[low])
      end]],
    ["a search through records"] = define [[
      local layers = {}
      for i = 1, 100 do layers[i] = { top = i / 50 - 1, density = i * i } end
      return function(x)
        for _, layer in ipairs(layers) do if x < layer.top then return layer.density end end
        error "above the top"
      end]],
    ["pairs, a sparse table and a computed key"] = define [[
      local p, sparse = { a1 = 0.1, a2 = 0.7, a3 = 3 }, { [-2] = 5, [0.5] = 6, [100] = 7 }
      return function(x)
        local sum = 0
        for _, v in pairs(p) do sum = sum * x + v end
        for i = 1, 3 do sum = sum + p["a" .. i] end
        return sum + (sparse[math.floor(x * 6) / 2] or 0)
      end]],
    ["a deep recursion of fixed depth"] = define [[
      local function harmonic(x, n) return n == 0 and 0 or x / n + harmonic(x, n - 1) end
      return function(x) return harmonic(x, 80) end]],
    ["an __index function"] = define [[
      local p = setmetatable({ 0.5, a = 3 }, { __index = function(self, k) return k * rawget(self, "a") end })
      return function(x) return p[math.floor(x * 3)] + p.a end]],
    ["strings that name a case"] = function(x)
      local side = x < 0 and "left" or "right"
      return type(x) == "number" and side == "left" and #side or tonumber(x) * tonumber "2.5"
    end,
    ["guards that hold"] = define [[
      return function(x)
        if x > 2 then error(string.format("x = %g, or %s", x, tostring(x))) end
        return assert(x > -2 and x, "too small: " .. x)
      end]],
    ["a branch that would be NaN if it were taken"] = function(x) return x > 0 and math.sqrt(x) or 0 end,
    ["integers that wrap before they meet x"] = function(x) return x * (math.maxinteger + 2) end,
    ["exact powers"] = function(x) return 2 ^ floor(x * 50) * (-1) ^ floor(x * 9) + 10 ^ floor(abs(x) * 15) end,
  }
  for name, f in pairs(functions) do
    it(name, function() assert.equal(0, interpreted_samples(f)) end)
  end

  it("a callable table, and a library function given directly", function()
    local object = setmetatable({ a = 0.25 }, { __call = function(self, x, y) return self.a * x * y end })
    assert.is_true(same_solution(object, 9).compiled)
    assert.is_true(same_solution(math.min, 9).compiled)
  end)

  it("upvalues and fields as they are at each solve", function()
    local c, p = 0, { d = 0 }
    local problem = rdc.Problem { kernel = function() return c + p.d end, rhs = 1 }
    for _, values in ipairs { { 0.125, 0 }, { 0.25, 0 }, { 0.25, 0.125 } } do
      c, p.d = values[1], values[2]
      local f, info = problem:solve { method = "gauss", n = 8 }
      assert.is_true(info.compiled)
      assert.near(1 / (1 - 2 * (c + p.d)), f(0.3), 1e-13)
    end
  end)

  it("what a function is, not what it is called", function()
    local f = define [[
      local math = { floor = math.ceil, abs = function(v) return 3 * v end }
      return function(x) return math.floor(x) + math.abs(x) end]]
    assert.equal(0, interpreted_samples(f))
  end)
end)

describe("A compiled grid", function()
  local function kernel(x, y) return (x * x + 1) / (y + 3) - (x < y and x * y or 0.25) end

  it("is right at every shape of tile", function()
    for _, n in ipairs { 1, 2, 7, 8, 9, 63, 64, 257, 513 } do assert.is_true(same_solution(kernel, n).compiled) end
  end)

  it("is right for a kernel of x alone, of y alone, or of neither", function()
    for _, body in ipairs { "x", "y", "x / 3", "y * y", "0.5", "1" } do
      assert.is_true(same_solution(define("return function(x, y) return " .. body .. " end"), 13).compiled)
    end
  end)

  it("is right where so much is hoisted that it is cut into panels", function()
    local function separable(x, y)
      local sum = 0
      for scale = 1, 4 do
        for k = 1, 300 do sum = sum + (x + (k + scale / 8)) * (y - (k + scale / 8)) end
      end
      return sum / 1e9
    end
    assert.is_nil(same_solution(separable, 70).fallback)
  end)

  it("does not depend on the number of threads", function()
    local function costly(x, y) return math.sin(x * y) * math.exp(x - y) * rdc.math.j0(x + y) end
    assert.same(sampling.on_grid(costly, 300, { threads = 1 }), (sampling.on_grid(costly, 300, { threads = 3 })))
  end)
end)

describe("Lua computes only the values that", function()
  local functions = {
    ["overflow an integer"] = function(x) return (x > 0.9 and 1 << 40 or 1) * floor(x * 2 ^ 30) end,
    ["round beyond the integers"] = function(x) return floor(x > 0.9 and x * 1e300 or x) end,
    ["recur deeply"] = define [[
      local function halvings(x) return x < 1 and 0 or 1 + halvings(x / 2) end
      return function(x) return halvings(x > 0.9 and 1000 or 3) end]],
    ["loop for very long"] = function(x)
      local sum = 0
      for k = 1, x > 0.999 and 400000 or 3 do sum = sum + 1 / k end
      return sum
    end,
  }
  for name, f in pairs(functions) do
    it(name, function()
      local calls = interpreted_samples(f)
      assert.is_true(calls > 0 and calls < 20, calls .. " calls")
    end)
  end
end)

describe("Where Lua would raise, a compiled function raises Lua's error for", function()
  local bodies = {
    "assert(x < 0.9, 'x is ' .. x)", "if x > 0.9 then error(('%.3f'):format(x)) end",
    "local _ = 1 // math.floor(x + 1)", "local _ = 1 % math.floor(x + 1)", "math.fmod(1, math.floor(x + 1))",
    "local _ = ({ 1, 2 })[math.floor(x + 1)] + 1", "local _ = data[math.floor(x * 2 + 2)] + 1",
    "local _ = x > 0.9 and missing.field", "local _ = x > 0.9 and missing()", "local _ = x > 0.9 and x < nil",
    "local _ = x > 0.9 and math.sin(nil)", "local _ = x > 0.9 and x | 1", "local _ = x > 0.9 and #x",
    "local _ = x > 0.9 and x .. {}", "for _ = 1, 2, math.floor(x + 1) do end", "local _ = ('%d'):format(x)",
    "for k = 1, 1000 * x do assert(k < 900) end", "local t = {}; t[x < 0.9 or nil] = 1",
  }
  for _, body in ipairs(bodies) do
    it(body, function()
      local f = define("local data = { 1, 2, 3 } return function(x) " .. body .. " return 1 end")
      local ok, expected = pcall(rdc.Interpolant, f, { n = 20, compile = false })
      assert.is_false(ok)
      assert.same({ false, expected }, { pcall(rdc.Interpolant, f, { n = 20 }) })
    end)
  end

  it("an error that is a table", function()
    local problem = {}
    local _, raised = pcall(sampling.on_grid, function(x, y) return x + y < 1.5 and 1 or error(problem) end, 9)
    assert.equal(problem, raised)
  end)

  it("a result that is not a number", function()
    local function kernel(x) if x < 0.9 then return x end end
    assert.error_matches(function() sampling.on_grid(kernel, 9) end, "kernel returned nil instead of a number")
  end)
end)

describe("info.fallback names the cause and the line of", function()
  local causes = {
    ["count = count + 1"] = "assigns to the upvalue 'count'",
    ["last = x"] = "assigns to 'last' outside the function",
    ["object[1] = x"] = "assigns to a table outside the function",
    ["math.random()"] = "calls 'random', a C function",
    ["pcall(math.sin, x)"] = "calls 'pcall', a C function",
    ["x = object + x"] = "uses a metamethod",
    ["x = object.missing"] = "calls '__index', a C function",
    ["x = object == {} and 0 or x"] = "uses the metamethod __eq",
    ["x = x * '2'"] = "computes with a string",
    ["x = (x > 0 and 1 or 0) * math.maxinteger % 2"] = "an integer beyond 2^52",
    ["local _ <close> = object"] = "has a to-be-closed variable",
    ["local t = {}; t[x] = 1"] = "assigns to a key that depends on x or y",
    ["local t, v = {}, x + 2; while v < 9 do t[#t + 1], v = v, 2 * v end"] = "changes a table",
    ["local s, v = '', x + 2; while v < 9 do s, v = s .. '+', 2 * v end; x = #s"] = "changes a variable",
    ["for _ = 1, 300000 do x, y = y, x end"] = "runs too long to compile",
    ["local function f(n) return n == 0 and 0 or f(n - 1) end; f(150)"] = "nests calls and loops",
    ["local function f(v, n) return n == 0 and v or f(v + n, n - 1) + f(v / 3, n - 1) end; x = f(x, 15) / 1e9"] =
      "is too large to compile",
  }
  for statement, cause in pairs(causes) do
    it(statement, function()
      local function half() return 0.5 end
      local object = setmetatable({}, { __add = half, __index = rawlen, __eq = half, __close = half })
      local kernel = define("local count, object = 0, ...\nreturn function(x, y)\n" .. statement ..
        "\nreturn x * y end", object)
      local info = same_solution(kernel, 2)
      assert.is_false(info.compiled)
      assert.matches("^kernel: user:3: ", info.fallback)
      assert.matches(cause, info.fallback, 1, true)
    end)
  end
end)

describe("A function that is not compiled", function()
  it("is called once for each value", function()
    local calls = 0
    local _, info = sampling.on_grid(function() calls = calls + 1; return 0.5 end, 10)
    assert.equal(100, calls)
    assert.equal(100, info.evaluations)
  end)

  it("includes every one under compile = false", function()
    local function kernel(x, y) return x * y end
    assert.equal(100, (sampling.count_calls(kernel, function() sampling.on_grid(kernel, 10, { compile = false }) end)))
    assert.matches("compile = false", select(2, sampling.on_grid(kernel, 10, { compile = false })).fallback)
  end)

  it("includes one that leaves most values to Lua", function()
    local info = same_solution(function(x, y) return floor((x + y + 3) * 2 ^ 60) % 7 / 7 end, 100)
    assert.matches("most values need the interpreter", info.fallback)
  end)
end)

describe("A hook soon stops an endless loop", function()
  local j0 = rdc.math.j0
  local kernels = {
    ["that does not depend on x"] = function() while true do end end,
    ["that does"] = function(x, y) while x + y < 5 do x = j0(x) end return x end,
    ["in a loop"] = function(x, y) while x < 5 do while y < 5 do y = j0(y * x) end x = x + 1 end return y end,
  }
  for name, kernel in pairs(kernels) do
    it(name, function()
      local thread, polls = coroutine.create(sampling.on_grid), 0
      local function stop() if debug.getinfo(2, "f").func == kernel then error("stopped", 0) end end
      debug.sethook(thread, stop, "", 1e4)
      local options = { threads = 1, progress = function() polls = polls + 1 end }
      assert.same({ false, "stopped" }, { coroutine.resume(thread, kernel, 300, options) })
      assert.is_true(polls < 20, polls .. " polls")
    end)
  end
end)

it("A costly kernel gives progress a turn within one batch", function()
  local j0, polls = rdc.math.j0, 0
  local function kernel(x, y)
    for _ = 1, 2000 do x = j0(x * y) end
    return x
  end
  local _, info = sampling.on_grid(kernel, 48, { threads = 1, progress = function() polls = polls + 1 end })
  assert.is_true(info.compiled)
  assert.is_true(polls >= 4, polls .. " polls")
end)

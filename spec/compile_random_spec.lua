local rdc = require "rdc"
local random_kernel = require "spec.support.random_kernel"
local sampling = require "spec.support.sampling"

local function instantiate(source, stripped)
  local environment = setmetatable({}, { __index = _G })
  local chunk = assert(load(source, "=random", "t", environment))
  return (stripped and assert(load(string.dump(chunk, true), "=random", "b", environment)) or chunk)()
end

local function check_equal(got, expected, source, where)
  if got ~= expected then error(("%s: %a, but Lua gives %a for\n%s"):format(where, got, expected, source)) end
end

describe("A compiled random kernel", function()
  it("has Lua's values bit for bit at scattered points", function()
    for seed = 1, 2000 do
      local source = random_kernel(seed)
      local f = instantiate(source, seed % 4 == 0)
      local calls, samples = sampling.count_calls(f, function() return { sampling.at_points(f, 20 + seed % 9) } end)
      assert(calls == 0, "Lua had to run\n" .. source)
      for i, x in ipairs(samples[1]) do check_equal(samples[2][i], f(x), source, ("at x = %a"):format(x)) end
    end
  end)

  it("gives the interpreter's solution bit for bit on a grid", function()
    for seed = 2001, 3000 do
      local source, n = random_kernel(seed), seed % 50 == 0 and 43 or 5 + seed % 8
      local kernel = instantiate(source)
      local values, info = sampling.on_grid(kernel, n)
      assert(info.compiled, ("%s\n%s"):format(info.fallback, source))
      for i, v in ipairs((sampling.on_grid(kernel, n, { compile = false }))) do
        check_equal(values[i], v, source, "in the solution")
      end
    end
  end)
end)

describe("A compiled library function", function()
  local everywhere = { { -1e-3, 1e-3 }, { -3, 3 }, { -300, 300 } }
  local positive, unit = { { 0, 2 }, { 0, 1e9 } }, { { -1, 1 } }
  local turns, away = { { -1e-3, 1e-3 }, { -7, 7 }, { -1e4, 1e4 }, { 0, 1e9 } }, { { -50, -0.1 }, { 0.1, 3 } }
  local cases = {
    ["math.sin(x)"] = turns, ["math.cos(x)"] = turns, ["math.tan(x)"] = turns, ["math.asin(x)"] = unit,
    ["math.acos(x)"] = unit, ["math.atan(x)"] = everywhere, ["math.atan(0.3, x)"] = everywhere,
    ["math.exp(x)"] = everywhere, ["math.log(x)"] = positive, ["math.log(x, 2)"] = positive,
    ["math.log(x, 10)"] = positive, ["math.log(x, 3)"] = positive, ["math.log(5, x + 2)"] = positive,
    ["2.5 ^ x"] = everywhere, ["x ^ x"] = { { 0, 100 } }, ["m.hypot(x, 0.7)"] = everywhere,
    ["m.log1p(x)"] = { { -1, 1 }, { 0, 1e9 } }, ["m.erfc(x)"] = { { -5, 25 } }, ["m.gamma(x)"] = { { -4.1, 100 } },
  }
  for _, name in ipairs { "sinh", "cosh", "tanh", "expm1", "erf", "j0", "j1", "sinc" } do
    cases["m." .. name .. "(x)"] = everywhere
  end
  for _, name in ipairs { "lgamma", "y0", "y1" } do cases["m." .. name .. "(x)"] = positive end
  for _, p in ipairs { 0, 1, 3, 4, 5, 12, -1, -2, -3 } do cases["x ^ " .. p] = away end
  for _, p in ipairs { 0.5, 1.5, 2.5, -0.5, -1.5, 0.3 } do cases["x ^ " .. p] = positive end

  for expression, domains in pairs(cases) do
    it("is within 4 ulp of Lua for " .. expression, function()
      local f = load("local m = ... return function(x) return " .. expression .. " end")(rdc.math)
      for _, domain in ipairs(domains) do
        local calls, samples = sampling.count_calls(f, function() return { sampling.at_points(f, 999, domain) } end)
        assert.equal(0, calls)
        for i, x in ipairs(samples[1]) do
          local ulps = sampling.ulps(samples[2][i], f(x))
          if ulps > 4 or ulps ~= ulps then error(("%g ulp at x = %a"):format(ulps, x)) end
        end
      end
    end)
  end
end)

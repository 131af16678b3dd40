-- The reference values of the special functions, and the checks of spec/special_spec.lua that run in
-- spec/host/reader.c, which gives these globals. Each of those returns the number of values that it held.
-- luacheck: read globals enclose sample precise
local m = require("rdc").math
local dialect = require "spec.support.dialect"

local abs = math.abs
local special = {}

---@class spec.SpecialFunction
---@field label string
---@field call fun(...: number): number
---@field points table[] each has the arguments, their `value`, and the function's `size` nearby

---@return spec.SpecialFunction[]
function special.functions()
  local functions = {}
  for line in io.lines "spec/special/reference.txt" do
    local name, result, rest = line:match "^(%S+) (%d) (.*)"
    local label, point = result == "1" and name or ("result %d of %s"):format(result, name), {}
    for word in rest:gmatch "%S+" do point[#point + 1] = tonumber(word) end
    point.size = table.remove(point)
    point.value = table.remove(point)
    if #functions == 0 or functions[#functions].label ~= label then
      local f, k = m[name], tonumber(result)
      functions[#functions + 1] = { label = label, call = function(...) return (select(k, f(...))) end, points = {} }
    end
    table.insert(functions[#functions].points, point)
  end
  return functions
end

local EXTREMES = { 0, 5e-324, 1e-300, 1e-20, 0.5, 1, 2, 20, 1000.5, 1e9, 2 ^ 31, 1e17, 1e154, 1e300, math.huge, 0 / 0 }

---Arguments of any size, as a lane whose branch is not taken may hold.
---@param random fun(a: number, b: number): number
---@param count integer
---@return number[]
function special.wild(random, count)
  local arguments = {}
  for k = 1, count do
    local size = random(0, 1) < 0.6 and EXTREMES[math.ceil(random(0, #EXTREMES))] or 10 ^ random(-3, 5)
    arguments[k] = random(-1, 2) < 0 and -1.0 * size or 1.0 * size
  end
  return arguments
end

-- A function of x and y that takes y last, and the parameters times x, or else as constants.
local function formula(f, arguments, varying)
  return function(x, y)
    local scaled = {}
    for k = 1, #arguments - 1 do scaled[k] = varying and x * arguments[k] or arguments[k] end
    scaled[#arguments] = y
    return f.call(dialect.unpack(scaled))
  end
end

function special.hold_errors()
  local held = 0
  for _, f in ipairs(special.functions()) do
    for _, p in ipairs(f.points) do
      local g, y = formula(f, p), p[#p]
      local hi, _, bound = precise(g, 1, y, 0)
      local lower, upper, _, _, partial = enclose(g, 1, 1, y, y)
      local context = ("%s at (%s)"):format(f.label, table.concat(p, ", "))
      assert(abs(hi - p.value) <= bound + 2 ^ -52 * abs(p.value), context)
      assert(partial == 1 or (lower <= p.value and p.value <= upper), context)
      held = held + 1
    end
  end
  return held
end

function special.hold_compiled()
  local held = 0
  local function random(a, b) return a + (b - a) * math.random() end
  math.randomseed(4)
  for _, f in ipairs(special.functions()) do
    for _, point in ipairs(f.points) do
      for _, p in ipairs { point, special.wild(random, #point) } do
        local expected, actual = f.call(dialect.unpack(p)), sample(formula(f, p, held % 3 == 0), 1, p[#p])
        assert(actual == expected or (actual ~= actual and expected ~= expected),
          ("%s at (%s)"):format(f.label, table.concat(p, ", ")))
        held = held + 1
      end
    end
  end
  return held
end

-- A quotient that is 0 / 0 on the diagonal is compared with the mean of the slope, by the rule of Simpson.
function special.hold_quotients()
  local held = 0
  for _, case in ipairs {
    { function(x) return (m.airy(x)) end, function(x) return (select(2, m.airy(x))) end },
    { function(x) return m.jv(0.5, x) end,
      function(x) return (math.cos(x) - m.sinc(x) / 2) / (math.pi * x / 2) ^ 0.5 end },
    { m.k0, function(x) return -m.k1(x) end },
    { m.ndtr, function(x) return math.exp(-x * x / 2) / math.sqrt(2 * math.pi) end },
    { m.exp1, function(x) return -math.exp(-x) / x end },
    { m.asinh, function(x) return 1 / math.sqrt(1 + x * x) end },
  } do
    local f, slope = case[1], case[2]
    local function quotient(x, y) return (f(y) - f(x)) / (y - x) end
    for _, x in ipairs { 0.3, 0.7, 1.9 } do
      for _, d in ipairs { 1e-17, -1e-14, 1e-11, -1e-8, 1e-6, 1e-4 } do
        local value, _, bound = precise(quotient, x, x, d)
        local expected = (slope(x) + 4 * slope(x + d / 2) + slope(x + d)) / 6
        assert(abs(value - expected) <= bound + 4e-15 * abs(expected), ("case %d"):format(held))
        assert(bound < 1e-12 * abs(expected), ("case %d: %g"):format(held, bound))
        held = held + 1
      end
    end
  end
  return held
end

return special

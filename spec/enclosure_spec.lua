-- Reading a formula: its enclosures and its precise values.
local check = require "spec.support.check"
local host = require "spec.support.host"

local function read(chunk)
  local program = (os.getenv "RDC_BUILD" or "build") .. "/host/reader"
  local prelude = "package.path = './?.lua'; "
    .. "local m, exp, sin, cos, log, abs = require('rdc').math, math.exp, math.sin, "
    .. "math.cos, math.log, math.abs; "
  local numbers = {}
  for word in host.shell(host.quote(program) .. " " .. host.quote(prelude .. chunk)):gmatch "%S+" do
    numbers[#numbers + 1] = tonumber(word) or (word == "inf" and math.huge) or word
  end
  return table.unpack(numbers)
end

local function held(name, count, special)
  return read(("print(require('spec.support.enclosures').%s(%d, %s))"):format(name, count, special))
end

describe("An enclosure holds the values sampled inside it #compiled", function()
  it("for random formulas of every function", function() check.at_most(held("formulas", 4000), 200000) end)
  it("for random programs with branches, loops and tables", function() check.at_most(held("programs", 600), 20000) end)
  it("and bounds the rounding of a value", function() check.at_most(held("rounding", 6000), 2000) end)

  it("with special functions too", function()
    check.at_most(held("formulas", 2000, true), 80000)
    check.at_most(held("rounding", 3000, true), 1000)
  end)
end)

describe("On [0, 1] with a hundred samples, a formula #compiled", function()
  local function hidden(formula)
    return read(("print((select(4, enclose(function(x, y) return %s end, 0.3, 0.3, 0, 1, 0.01))))"):format(formula))
  end

  for _, formula in ipairs { "exp(-30 * y * y)", "1 / (1e-3 + (x - y) ^ 2)", "sin(1e7 * y)", "abs(x - y) ^ -0.5",
    "log(abs(x - y))", "sin(x - y) / (x - y)", "x < y and abs(x - y) or 1", "math.floor(1e6 * y) / 1e6",
    "m.k0(abs(x - y))", "m.kv(0.3, 20 * abs(x - y))", "m.jv(2.5, 100 * y)", "m.airy(20 - 40 * y)",
    "m.gammainc(1.5, 9 * y)", "m.ellipkm1((x - y) ^ 2)" } do
    it("hides nothing if it is " .. formula, function() assert.equal(0, hidden(formula)) end)
  end

  for _, formula in ipairs { "exp(-1e6 * (y - 0.7) ^ 2)", "1e-12 / (1e-12 + (y - 0.7) ^ 2)", "(4 * y * (1 - y)) ^ 1e6",
    "y > 0.7 and y < 0.7001 and 1 or 0", "math.max(0, 1 - 1e4 * abs(y - 0.7))", "y % 0.1 < 1e-5 and 1 or 0",
    "m.kve(1, m.hypot(1, 1e6 * (y - 0.7))) * 2", "m.erfcx(1e12 * (y - 0.7) ^ 2)", "m.jv(0, 1e6 * (y - 0.7))",
    "m.ive(0, 1e12 * (y - 0.7) ^ 2) * 2", "m.hyp2f1(1, 2, 3, -1e12 * (y - 0.7) ^ 2) * 2" } do
    it("may hide all of its peak if it is " .. formula, function() check.at_most(hidden(formula), 0.999) end)
  end
end)

describe("A precise value #compiled", function()
  -- Each is a difference quotient at 0.7 over 1e-17, and so the derivative there to 16 digits.
  local x = 0.7
  for formula, derivative in pairs {
    ["exp(y)"] = math.exp(x), ["log(y)"] = 1 / x, ["sin(100 * y)"] = 100 * math.cos(100 * x), ["cos(y)"] = -math.sin(x),
    ["math.tan(y)"] = math.cos(x) ^ -2, ["math.sqrt(y)"] = 0.5 / math.sqrt(x), ["y ^ 0.3"] = 0.3 * x ^ -0.7,
    ["math.atan(y)"] = 1 / (1 + x * x), ["math.asin(y)"] = (1 - x * x) ^ -0.5, ["math.acos(y)"] = -(1 - x * x) ^ -0.5,
    ["m.tanh(y)"] = 4 / (math.exp(x) + math.exp(-x)) ^ 2, ["m.log1p(y)"] = 1 / (1 + x), ["m.expm1(y)"] = math.exp(x),
    ["m.hypot(y, 2)"] = x / math.sqrt(x * x + 4), ["math.log(y, 10)"] = 1 / (x * math.log(10)),
    ["m.sinc(y)"] = math.cos(x) / x - math.sin(x) / x ^ 2,
  } do
    it("has 30 digits of " .. formula, function()
      local value, bound = read(("local function g(y) return %s end local hi, _, bound = precise(function(x, y) "
        .. "return (g(y) - g(x)) / (y - x) end, 0.7, 0.7, 1e-17) print(('%%.17g'):format(hi), bound)"):format(formula))
      check.relative(derivative, value, 1e-13)
      check.near(derivative, value, bound + 1e-14 * math.abs(derivative))
    end)
  end
end)

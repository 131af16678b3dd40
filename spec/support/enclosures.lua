-- The checks of spec/enclosure_spec.lua. They run in spec/host/reader.c, which gives these globals.
-- luacheck: read globals enclose sample precise
local random_kernel = require "spec.support.random_kernel"

local abs = math.abs
local checks = {}

local LEAVES = { "x", "y", "x", "y", "(x - y)", "(y - x)", "0.5", "3", "-1.7", "1e-3", "40" }
local FORMS = {
  "(E + E)", "(E - E)", "(E * E)", "(E / E)", "(E + E)", "(E * E)", "(- E)", "(E) ^ 2", "(E) ^ 3", "(E) ^ -2",
  "(E) ^ 7",
  "math.abs(E) ^ 0.3", "(E) ^ -1.5", "math.abs(E) ^ (E)", "math.sqrt(E)", "math.abs(E)", "math.exp(E)", "math.log(E)",
  "math.log(E, 10)", "math.log(E, 2)", "math.sin(E)", "math.cos(E)", "math.tan(E)", "math.asin(E)", "math.acos(E)",
  "math.atan(E)", "math.atan(E, E)", "math.min(E, E)", "math.max(E, E)", "(E < E and E or E)", "((E) % 0.7)",
  "math.fmod(E, 1.5)", "((E) // 0.25)", "m.sinh(E)", "m.cosh(E)", "m.tanh(E)", "m.expm1(E)", "m.log1p(E)", "m.erf(E)",
  "m.erfc(E)", "m.hypot(E, E)", "m.gamma(E)", "m.lgamma(E)", "m.j0(E)", "m.j1(E)", "m.y0(E)", "m.y1(E)", "m.sinc(E)",
  "((math.exp(x) - math.exp(y)) / (x - y))", "(math.sin(x - y) / math.sqrt(math.abs(x - y)))",
  "(1 / z(E, E)).re", "(z(E, 1) / z(E, E)).im", "m.log(z(E, E)).re", "m.sqrt(z(E, E)).im", "m.tanh(z(E, E)).im",
}

-- V is any order, N a whole one, and P a positive parameter.
local SPECIAL_FORMS = {
  "(m.airy(E))", "(select(2, m.airy(E)))", "(select(3, m.airy(E)))", "(select(4, m.airy(E)))", "m.jv(V, E)",
  "m.yv(V, E)", "m.iv(V, E)", "m.kv(V, E)", "m.ive(V, E)", "m.kve(V, E)", "m.hankel2(V, E).im", "m.i0(E)", "m.k1(E)",
  "m.spherical_jn(N, E)", "m.spherical_yn(N, E)", "m.expn(N, E)", "m.expi(E)", "(m.sici(E))", "(select(2, m.sici(E)))",
  "m.ellipk(E)", "m.ellipkm1(E)", "m.ellipe(E)", "m.dawsn(E)", "m.spence(E)", "m.ndtr(E)", "m.log_ndtr(E)",
  "m.ndtri(E)", "m.erfcx(E)", "m.gammainc(P, E)", "m.gammaincc(P, E)", "m.beta(E, E)", "m.betainc(P, P, E)",
  "m.digamma(E)", "m.expit(E)", "m.logaddexp(E, E)", "m.xlogy(E, E)", "m.hyp1f1(V, P, E)", "m.hyp2f1(V, P, P, E)",
  "m.eval_legendre(N, E)", "m.asinh(E)", "m.acosh(E)", "m.atanh(E)", "m.cbrt(E)", "m.kv(E, E)",
}
local PARAMETERS = {
  V = { 0, 1, 2, -3, 0.03, 0.5, -0.5, -0.7, 1.2, -2.4, 7.5, 31.3 }, N = { 0, 1, 2, 3, 6, 25 },
  P = { 0.1, 0.5, 1, 1.5, 2, 4.7, 30 },
}

local function one_of(list) return list[math.random(#list)] end

local function expression(depth, special)
  if depth == 0 or math.random(8) == 1 then return one_of(LEAVES) end
  local form = one_of(special and math.random(2) == 1 and SPECIAL_FORMS or FORMS)
  return (form:gsub("[EVNP]", function(letter)
    return " " .. (letter == "E" and expression(depth - 1, special) or one_of(PARAMETERS[letter]))
  end))
end

local function random_formula(special)
  return "local m, z = require('rdc').math, require('rdc').complex return function(x, y) return 0.0 + x * 0 + "
    .. expression(math.random(special and 3 or 4), special) .. " end"
end

local function random_range()
  local centre, radius = 2 * math.random() - 1, 10 ^ (-9 * math.random() ^ 2)
  return math.max(-1, centre - radius), math.min(1, centre + radius)
end

-- Returns the number of values that were held to an enclosure with finite ends.
local function hold(source, boxes)
  local f, held = assert(load(source, "=random", "t", setmetatable({}, { __index = _G })))(), 0
  for _ = 1, boxes do
    local x1, x2 = random_range()
    local y1, y2 = random_range()
    if math.random(4) == 1 then y1, y2 = x1, x2 end
    if math.random(3) == 1 then x2 = x1 end
    local lo, hi, rounding, _, partial = enclose(f, x1, x2, y1, y2, (y2 - y1) / 20)
    for _ = 1, partial == 0 and 12 or 0 do
      local x, y = x1 + (x2 - x1) * math.random(), y1 + (y2 - y1) * math.random()
      local value = sample(f, x, y)
      -- Beside the diagonal a quotient's enclosure is that of its exact values.
      local slack = rounding == math.huge and select(3, enclose(f, x, x, y, y)) or 0
      if value < lo - slack or value > hi + slack then
        error(("%a at (%a, %a) is outside [%a, %a] on [%a, %a] x [%a, %a] for\n%s")
          :format(value, x, y, lo, hi, x1, x2, y1, y2, source), 0)
      end
      if value == value and hi - lo < math.huge then held = held + 1 end
    end
  end
  return held
end

function checks.formulas(count, special)
  local held = 0
  math.randomseed(1)
  for _ = 1, count do held = held + hold(random_formula(special), 10) end
  return held
end

function checks.programs(count)
  local held = 0
  math.randomseed(2)
  for seed = 1, count do held = held + hold(random_kernel(seed), 6) end
  return held
end

-- The plain value is within its rounding bound of the precise one, unless a switch lies between.
function checks.rounding(count, special)
  local held = 0
  math.randomseed(3)
  for _ = 1, count do
    local source = random_formula(special)
    local f, x, y = assert(load(source))(), 2 * math.random() - 1, 2 * math.random() - 1
    local value, hi, _, error_bound = sample(f, x, y), precise(f, x, y, 0)
    local _, _, rounding, _, partial = enclose(f, x, x, y, y)
    if partial == 0 and rounding < 1e-6 * abs(value) and abs(value) < math.huge and not source:find "[%%<]"
      and not source:find "//" and not source:find "fmod" and not source:find "math.m[ia]" then
      assert(abs(value - hi) <= 4 * (rounding + error_bound),
        ("%a, not %a, at (%a, %a) for\n%s"):format(hi, value, x, y, source))
      held = held + 1
    end
  end
  return held
end

return checks

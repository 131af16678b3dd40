-- The checks of spec/further_spec.lua. They run in spec/host/further.c, which gives these globals.
-- luacheck: read globals points grid about enclose precise
local rdc = require "rdc"
local check = require "spec.support.check"
local random_kernel = require "spec.support.random_kernel"

local m, i, with = rdc.math, rdc.i, check.with
local ONE, INTEGRAND = { further = { 1, 0 } }, { has_y = true, further = { 2, 2 } }
local checks = {}

local function of_f(formula)
  return load("local m, i = ... return function(x, f) return " .. formula .. " end")(m, i)
end

local function scattered(count, seed)
  local random, values = check.random(seed), {}
  for k = 1, count do values[k] = random(-1, 1) end
  return values
end

local function same(expected, got) assert(expected == got, ("expected %s, got %s"):format(expected, got)) end

checks["gets them in order, at points and on a grid"] = function()
  local function u(x, y, ay, by, ax, bx) return (x + ax * 3) * (y - by / 7) + ay * ay - bx / (2 + y) end
  for _, size in ipairs { { 1, 1 }, { 5, 19 }, { 700, 3 }, { 2, 50001 } } do
    local rows, columns = size[1], size[2]
    local x, y, paired = scattered(3 * rows, 1), scattered(3 * columns, 2), scattered(3 * rows, 3)
    local function at(r, ys, c, n) return u(x[r], ys[c], ys[n + c], ys[2 * n + c], x[rows + r], x[2 * rows + r]) end
    for _, compile in ipairs { true, false } do
      local how = with(INTEGRAND, { compile = compile })
      same(not compile, (about(u, how)))
      local all, some = grid(u, how, x, y), points(u, how, x, paired)
      for r = 1, rows do
        same(at(r, paired, r, rows), some[r])
        for c = 1, columns do same(at(r, y, c, columns), all[(r - 1) * columns + c]) end
      end
    end
  end
end

checks["gets them as complex numbers if asked"] = function()
  local function u(x, y, fy, fx) return x * fy * fy + y * m.conj(fx) end
  for _, compile in ipairs { true, false } do
    local how = { has_y = true, further = { 1, 1 }, is_complex = true, compile = compile }
    same(not compile, (about(u, how)))
    same(2 * -3 + 10 * 3, grid(u, how, { 2, 3, 4 }, { 10, 1, 2 })[1])
    same(2 * 4 - 10 * 4, points(u, with(how, { part = 1 }), { 2, 3, 4 }, { 10, 1, 2 })[1])
  end
end

checks["may have hundreds"] = function()
  local function u(x, ...)
    for k, f in ipairs { ... } do x = x + k * f * f end
    return x
  end
  local how, x = { further = { 400, 0 } }, {}
  for k = 1, 401 do x[k] = 2 end
  same(false, (about(u, how)))
  same(2 + 4 * 200 * 401, points(u, how, x)[1])
  same(2 + 4 * 200 * 401, points(u, with(how, { compile = false }), x)[1])
  same(4 * 333, points(u, with(how, { by = { 0, 333 } }), x)[1])
end

checks["says which it reads"] = function()
  local function reads(u, how) return table.concat({ select(2, about(u, with(INTEGRAND, how or {}))) }, " ") end
  local function u(x, _, _, by, ax) return x * by + ax end
  same("110 001", reads(u))
  same("110 111", reads(u, { compile = false }))
  same("100 000", reads(u, { by = { 1, 2 } }))
  same("111 111", reads(function(...) return select(1, ...) end, { compile = false }))
  local function deep(x, y, ay) return x > 1 and deep(x - 1, y, ay) or y end
  same("100 110", reads(deep))
end

checks["has an imaginary part only if it may need one"] = function()
  local function second(u, how) return points(u, with(ONE, with({ part = 1 }, how)), { 9, 2 }) end
  local function deep(x) return x > 1 and deep(x - 1) or x < 1 and 0 or 1 end
  local function late(x, f, n) return x > 1 and late(x - 1, f, (n or 0) + 1) or (n or 0) > 6 and f * i or f end
  local wary = { complex_callbacks = true }
  same(nil, second(of_f "m.exp(f)", wary))
  same(nil, second(deep, {}))
  same(0, second(deep, wary)[1])
  same(2, second(late, wary)[1])
  same(2, second(of_f "x > 5 and i * f or 1", {})[1])
  same(0, second(of_f "f", with(wary, { compile = false }))[1])
  check.raises("met_complex: u returned a complex number instead of a real one at x = 9, f = 2", points, late, ONE,
    { 9, 2 })
end

checks["names the point of a value of the wrong type"] = function()
  check.raises("u returned nil instead of a number at x = 1, y = 4, with the further arguments 5, 6, 2, 3", points,
    function(x) return x < 0 and x or nil end, INTEGRAND, { 1, 2, 3 }, { 4, 5, 6 })
  check.raises("u returned a table instead of a number at x = 1, f = 2-3i", points, function() return {} end,
    with(ONE, { is_complex = true }), { 1, 2, -3 })
  check.raises("'u' must be a function, got 3", points, 3, ONE, {})
end

checks["has Lua's values for random programs"] = function()
  local how, x, y = { has_y = true, further = { 1, 1 } }, scattered(10, 4), scattered(22, 5)
  for seed = 1, 300 do
    local kernel = load(random_kernel(seed), "=random", "t", setmetatable({}, { __index = _G }))()
    local function u(a, _, fy, fx) return kernel(fx, fy) + a end
    same(false, (about(u, how)))
    check.arrays(grid(u, with(how, { compile = false }), x, y), grid(u, how, x, y), 0, "seed " .. seed)
  end
end

-- A central difference of the sixth order.
local function difference(g, h)
  return (45 * (g(h) - g(-h)) - 9 * (g(2 * h) - g(-2 * h)) + g(3 * h) - g(-3 * h)) / (60 * h)
end

checks["has the derivative of each operation"] = function()
  local formulas = { "x + f", "x - f", "f * f * x", "x / f", "f / x", "-f", "f ^ 2", "f ^ 5", "f ^ -3", "f ^ 0.5",
    "f ^ 1.5", "f ^ 0.3", "x ^ f", "f ^ f", "(-f) ^ 7", "f % 0.15", "7 % f", "math.fmod(-f, 0.15)", "f * (f // 0.15)",
    "math.abs(0.5 - f)", "math.max(f, 0.5) ^ 2", "math.sqrt(math.max(f - 0.5, 0))", "math.log(f, 2)",
    "math.log(f, 10)", "math.log(3, f)", "math.atan(x, f)", "math.atan(f, x)", "m.hypot(x, f)", "m.hypot(f, x)",
    "m.sinc(f / 200)", "m.j1(f - 0.37)", "select(2, math.modf(9 * f))", "f < 0.5 and x * f or f * f", "x" }
  for name in ("sin cos tan asin acos exp log sqrt"):gmatch "%S+" do
    formulas[#formulas + 1] = "math." .. name .. "(f)"
  end
  for name in ("sinh cosh tanh expm1 log1p erf erfc j0 j1 y0 y1 sinc"):gmatch "%S+" do
    formulas[#formulas + 1] = "m." .. name .. "(2 * f)"
  end
  for call in ([[jv(2.3,f) yv(0,f) iv(-0.4,f) kv(1.5,f) ive(2,-f) kve(0,f) i1(f) spherical_jn(2,f) spherical_yn(1,1+f)
    hankel2(1,f).im expn(0,f) expn(3,f) expi(f) ellipk(f) ellipkm1(f) ellipe(f) dawsn(f) spence(f) ndtr(f) log_ndtr(-f)
    ndtri(f) erfcx(f) gammainc(2.5,f) gammaincc(20,20*f) beta(x,f) betainc(2,3.5,f) digamma(f) expit(f) logaddexp(x,f)
    xlogy(x,f) hyp1f1(-2.5,3,f) hyp2f1(1,0.5,2,f) eval_legendre(5,f) eval_legendre(0.5,f) asinh(f) acosh(1+f) atanh(f)
    cbrt(f)]]):gmatch "%S+" do
    formulas[#formulas + 1] = "m." .. call
  end
  for k = 1, 4 do formulas[#formulas + 1] = ("(select(%d, m.airy(2 - 5 * f)))"):format(k) end
  for k = 1, 2 do formulas[#formulas + 1] = ("(select(%d, m.sici(f)))"):format(k) end
  for _, formula in ipairs(formulas) do
    local u = of_f(formula)
    for _, f in ipairs { 0.37, 0.81 } do
      local by_f, by_x = with(ONE, { by = { 0, 1 } }), with(ONE, { by = { 0, 0 } })
      local slope = difference(function(h) return u(1.3, f + h) end, 1e-4)
      check.near(slope, points(u, by_f, { 1.3, f })[1], 1e-10 * (1 + math.abs(slope)), formula)
      check.near(difference(function(h) return u(1.3 + h, f) end, 1e-4), points(u, by_x, { 1.3, f })[1], 1e-9, formula)
    end
  end
end

checks["has the derivatives of complex functions"] = function()
  for _, formula in ipairs { "x / f", "f ^ 3", "f ^ -2", "f ^ x", "f ^ f", "x ^ f", "m.log(f)", "m.sqrt(f)", "m.exp(f)",
    "m.sin(f)", "m.cos(f)", "m.tanh(f)", "m.abs(f) ^ 2 * f", "m.arg(f) + m.conj(f)" } do
    local u, z = of_f(formula), rdc.complex(-0.4, 0.7)
    for k, direction in ipairs { 1, i } do
      local slope = difference(function(h) return u(1.3, z + h * direction) end, 1e-3)
      for part, expected in pairs { [0] = slope.re, slope.im } do
        local how = with(ONE, { is_complex = true, part = part, by = { 0, k } })
        check.near(expected, points(u, how, { 1.3, z.re, z.im })[1], 1e-10, formula)
      end
    end
  end
  same(0, points(of_f "m.abs(f) ^ 2 * f", with(ONE, { is_complex = true, by = { 0, 1 } }), { 1, 0, 0 })[1])
end

local function halved(v)
  while v > 1 do v = v / 2 end
  return v
end

checks["has a derivative beside a loop or a table"] = function()
  local items = { 3, 5, 7 }
  local function u(x, y, fy, _, fx) return halved(x * y) * fy * fy + items[math.floor(x)] * fx * m.gamma(y) end
  local x, y = { 1, 3, 1, 1, 0, 0 }, { 4, 5, 2, 3, 0, 0 }
  check.arrays({ 4, 3.75, 3, 5.625 }, grid(u, with(INTEGRAND, { by = { 1, 1 } }), x, y), 0)
  check.arrays({ 18, 72, 42, 168 }, grid(u, with(INTEGRAND, { by = { 0, 1 } }), x, y), 1e-12)
end

checks["has no derivative through a loop or gamma"] = function()
  local function summed(x, f)
    local sum, late = 0, 0
    while x > 1 do x, sum, late = x / 2, sum + late, x < 3 and f or 0 end
    return sum
  end
  for _, u in ipairs { function(_, f) return halved(f) end, summed, of_f "m.gamma(f)" } do
    same(false, (about(u, ONE)))
    same(nil, about(u, with(ONE, { by = { 0, 1 } })))
  end
end

checks["has a derivative that is NaN where it is in doubt"] = function()
  for formula, slope in pairs { ["assert(f > 0) and f * f"] = 2, ["f == 0 and 1 or m.expm1(f) / f"] = 1 } do
    local slopes = points(of_f(formula), with(ONE, { by = { 0, 1 } }), { 1, 1, 0, 1 })
    assert(slopes[1] ~= slopes[1], formula)
    check.near(slope, slopes[2], 1e-15, formula)
  end
end

checks["has an enclosure that holds its values along a curve"] = function()
  local random, exp = check.random(7), math.exp
  for _, formula in ipairs { "f - x", "f - 2 * x - x * x", "m.exp(x) - f", "m.sin(3 * f) + f * x", "1 / (f + x * x)",
    "math.abs(f - 2) - x", "(f > 1.5 and f or x) - m.exp(x)", "(1 / (f + i * x)).im - x" } do
    local u = of_f(formula)
    for _ = 1, 50 do
      local a = random(-1, 1)
      local b, above = a + 10 ^ random(-4, 0), random(0, 0.1) ^ 3
      local lo, hi = enclose(u, ONE, { a, b, 0, 0, (b - a) / 20, 0 }, { exp(a), exp(b) + above, exp(a), exp(b) })
      check.at_most(20 * (b - a) + 10 * above + (formula:find ">" and 9 or 0), (hi - lo) / exp(b), formula)
      for _, x in ipairs(check.grid(9, a, b)) do
        assert(lo - 1e-14 <= u(x, exp(x)) and u(x, exp(x)) <= hi + 1e-14, formula)
      end
    end
  end
  local lo, hi = enclose(of_f "f - 2 * x", ONE, { 0, 1, 0, 0, 0.1, 0 }, { 1, 3, 2, 2 })
  check.arrays({ 1, 1 }, { lo, hi }, 1e-14)
  lo, hi = enclose(function(_, _, fy, _, fx) return fy - fx end, INTEGRAND, { 0, 1, 0, 1, 0, 0.1 },
    { 1, 2, 0, 2, 0, 0, 0, 0, 10, 20, 0, 20, 0, 0, 0, 0 })
  check.arrays({ 8, 19 }, { lo, hi }, 0)
end

checks["hides a narrow peak in an argument, and nothing smooth"] = function()
  local function read(formula)
    return select(3, enclose(of_f(formula), ONE, { 0, 1, 0, 0, 0.01, 0 }, { 0, 2, 1, 3 }))
  end
  check.at_most(read "m.exp(-1e6 * (f - 0.7) ^ 2)", 0.999)
  same(0, (read "m.exp(-f * f) * x"))
  check.arrays({ 0, 1, 0 }, { read "math.abs(f - 0.7)" }, 0)
  same(2, (select(2, read "f > 0.7 and f < 0.7001 and 1 or 0")))
end

checks["has precise values"] = function()
  local function u(x, y, ay, _, _, bx) return (ay + x * 1e-20) - bx + (y - y) end
  local hi, _, bound = precise(u, INTEGRAND, { 3, 5, 100, 0.7, 0.7, 200 })
  check.near(3e-20, hi, 1e-35)
  check.at_most(1e-30, bound)
  local function deep(x, f) return x > 1 and deep(x - 1, f + 1) or f end
  hi, _, bound = precise(deep, ONE, { 9, 0, 2 })
  assert(hi == 10 and bound == math.huge)
end

checks["fails cleanly at each allocation"] = function()
  local items = { i, 2, 3 }
  local function u(x, y, fy) return items[math.floor(x)] * y * fy * fy end
  local how = { has_y = true, further = { 1, 1 }, is_complex = true, part = 1, by = { 1, 1 }, starve = 0 }
  repeat
    how.starve = how.starve + 1
    local ok, result = pcall(grid, u, how, { 1, 0, 0 }, { 5, 3, 4 })
    same(ok and 30 or "not enough memory", ok and result[1] or result)
  until ok
  check.at_most(how.starve, 30)
end

return checks

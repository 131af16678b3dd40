-- The special functions of rdc.math: their values, their conventions, and their place in a formula.
local rdc = require "rdc"
local check = require "spec.support.check"
local dialect = require "spec.support.dialect"
local programs = require "spec.support.programs"
local special = require "spec.support.special"

local m, inf, nan = rdc.math, math.huge, 0 / 0
local pi, abs, exp, sqrt = math.pi, math.abs, math.exp, math.sqrt

local function same(a, b) return a == b or (a ~= a and b ~= b) end

local function in_reader(name)
  local chunk = "package.path = './?.lua' print(require('spec.support.special').%s())"
  return tonumber(programs.run("reader", chunk:format(name)))
end

describe("A special function", function()
  for _, f in ipairs(special.functions()) do
    it("has the values of mpmath if it is " .. f.label, function()
      assert.is_true(#f.points >= 4)
      for _, p in ipairs(f.points) do
        check.near(p.value, f.call(dialect.unpack(p)), 1e-11 * p.size, "at " .. table.concat(p, ", "))
      end
    end)
  end

  it("is within the error that a formula allows it #compiled", function()
    check.at_most(in_reader "hold_errors", 900)
  end)

  it("gives the same bits compiled, at those points and at any others #compiled", function()
    check.at_most(in_reader "hold_compiled", 1800)
  end)

  it("returns numbers for any arguments, and NaN for NaN", function()
    local random = check.random(1)
    for _, f in ipairs(special.functions()) do
      local arity = #f.points[1]
      for _ = 1, arity > 2 and 100 or 300 do
        assert(dialect.is_float(f.call(dialect.unpack(special.wild(random, arity)))), f.label)
      end
      for k = 1, arity do
        local arguments = { dialect.unpack(f.points[1]) }
        arguments[k] = nan
        assert(same(nan, f.call(dialect.unpack(arguments))), f.label)
      end
    end
  end)

  it("names an argument that is missing or no number", function()
    check.raises("bad argument #2 to 'kv'", function() m.kv(1) end)
    check.raises("bad argument #1 to 'k0'", function() m.k0(rdc.i) end)
    check.raises("bad argument #4 to 'hyp2f1'", function() m.hyp2f1(1, 2, 3, {}) end)
  end)

  it("has Hankel's functions as complex numbers", function()
    local size = sqrt(2 / (pi * 3))
    check.at_most(1e-15, m.abs(m.hankel1(0.5, 3) + rdc.i * size * m.exp(3 * rdc.i)))
    check.at_most(1e-15, m.abs(m.hankel2(-0.5, 3) - size * m.exp(-3 * rdc.i)))
  end)
end)

describe("The conventions hold", function()
  local environment = setmetatable({ inf = inf, nan = nan, pi = pi }, { __index = m })

  for place, equations in pairs {
    ["at the ends"] = [[
      jv(0, 0) = 1; jv(2.5, 0) = 0; jv(-3, 0) = 0; iv(0, 0) = 1; ive(0.3, 0) = 0; spherical_jn(0, 0) = 1
      spherical_jn(3, 0) = 0; expn(5, 0) = 1 / 4; expn(1e9, 0) = 1 / (1e9 - 1); sici(0) = 0; ellipe(1) = 1
      spence(0) = pi^2 / 6; spence(1) = 0; gammainc(2, 0) = 0; gammainc(0, 1) = 1; gammaincc(0, 1) = 0
      betainc(2, 3, 0) = 0; betainc(2, 3, 1) = 1; xlogy(0, 0) = 0; xlogy(0, -1) = 0; hyp2f1(1, 1, 3, 1) = 2
      eval_legendre(2.5, 1) = 1; eval_legendre(7, -1) = -1; hyp1f1(2, 3, 0) = 1; hyp2f1(1, 1, -1, 0) = 1]],
    ["at infinity"] = [[
      airy(inf) = 0; airy(-inf) = 0; jv(0.3, inf) = 0; yv(2, inf) = 0; iv(1, -inf) = -inf; ive(2, inf) = 0
      kv(2, inf) = 0; kve(0, inf) = 0; spherical_yn(2, inf) = 0; expn(3, inf) = 0; expi(-inf) = 0; expi(inf) = inf
      sici(-inf) = -pi / 2; ellipk(-inf) = 0; ellipe(-inf) = inf; dawsn(inf) = 0; spence(inf) = -inf; ndtr(inf) = 1
      log_ndtr(-inf) = -inf; erfcx(inf) = 0; gammainc(2, inf) = 1; gammainc(inf, 2) = 0; beta(inf, 1) = 0
      digamma(inf) = inf; expit(-inf) = 0; logaddexp(-inf, -inf) = -inf; logaddexp(inf, inf) = inf
      logaddexp(-inf, 3) = 3; hyp1f1(1, 2, -inf) = 0; eval_legendre(3, -inf) = -inf; jv(inf, 1) = 0]],
    ["at poles"] = [[
      yv(0, 0) = -inf; yv(2.5, 0) = -inf; yv(-1, 0) = inf; jv(-0.5, 0) = inf; jv(-1.5, 0) = -inf; iv(-0.5, 0) = inf
      k0(0) = inf; kve(2.5, 0) = inf; spherical_yn(1, 0) = -inf; exp1(0) = inf; expn(0, 0) = inf; expi(0) = -inf
      ellipk(1) = inf; ellipkm1(0) = inf; ndtri(0) = -inf; ndtri(1) = inf; beta(0, 1) = inf; beta(-1, 2) = inf
      digamma(0) = -inf; hyp1f1(1, -1, 1) = inf; hyp2f1(1, 1, 2, 1) = inf; hyp2f1(1, 3, 4, 1) = inf
      hyp2f1(1, 1, -1, 0.5) = inf; eval_legendre(0.5, -1) = -inf; atanh(1) = inf]],
    ["on overflow and underflow"] = [[
      airy(110) = 0; select(3, airy(110)) = inf; jv(1e9, 1) = 0; yv(1e9, 1) = -inf; jv(1e300, 1e200) = 0
      yv(200, 1) = -inf; i0(720) = inf; iv(1e300, 1) = 0; iv(2.5, 1e300) = inf; kv(1e9, 1) = inf; k1(750) = 0
      kv(30, 1e-300) = inf; spherical_yn(5, 1e-300) = -inf; exp1(750) = 0; expi(720) = inf; ndtr(-39) = 0
      erfcx(-27) = inf; gammaincc(5, 1e3) = 0; gammainc(1e300, 9e299) = 0; beta(1e3, 1e3) = 0; expit(-750) = 0
      betainc(40, 40, 1e-300) = 0; hyp1f1(1, 2, 800) = inf; hyp1f1(2, 2, -800) = 0]],
    ["outside the domain"] = [[
      jv(0.5, -1) = nan; yv(1, -1) = nan; iv(0.5, -1) = nan; k0(-1) = nan; spherical_jn(-1, 1) = nan; exp1(-1) = nan
      expn(-1, 1) = nan; ellipk(2) = nan; ellipe(2) = nan; spence(-1) = nan; ndtri(2) = nan; gammainc(-1, 1) = nan
      gammainc(0, 0) = nan; betainc(0, 1, 0.5) = nan; betainc(1, 1, 2) = nan; digamma(-1) = nan; acosh(0) = nan
      hyp2f1(1, 1, 2, 2) = nan; eval_legendre(0.5, -2) = nan]],
    ["where the digits cannot be had"] = [[
      airy(-1e20) = nan; jv(1e9, 1e9) = nan; betainc(1e15, 1e15, 0.5) = nan; eval_legendre(1e9, 0.5) = nan]],
    ["for negative and truncated arguments"] = [[
      jv(3, -2) = -jv(3, 2); jv(-3, 2) = -jv(3, 2); yv(-0.5, 2) = jv(0.5, 2); ive(1, -2) = -ive(1, 2)
      kv(-2.3, 2) = kv(2.3, 2); spherical_yn(0, -1) = cos(1); spherical_jn(1.7, 2) = spherical_jn(1, 2)
      expn(1.7, 1) = exp1(1); expn(-0.5, 1) = exp(-1); select(2, sici(-1)) = select(2, sici(1)); beta(-2, 1) = -1 / 2
      beta(-0.5, 0.5) = 0; eval_legendre(-3, 0.5) = -1 / 8; hyp1f1(-2, -2, 1) = 5 / 2; hyp2f1(-1, 1, -2, 0.5) = 5 / 4
      hyp2f1(-2, 1, 3, 5) = 11 / 6; hyp2f1(1, 3, 2, 3) = -1 / 8; hyp1f1(-1, 1, 1) = 0]],
  } do
    it(place, function()
      environment.select = select
      for left, right in equations:gmatch "%s*([^;\n=]+) = ([^;\n]+)" do
        local actual, expected = dialect.load(("return (%s), (%s)"):format(left, right), left, environment)()
        if not same(expected, actual) then
          assert(abs(expected) < inf, left)
          check.relative(expected, actual, 1e-15, left)
        end
      end
    end)
  end
end)

describe("A narrow feature is found if it is made of #compiled", function()
  local one, width = rdc.Interpolant({ 1 }, { method = "lagrange" }), 1e-7
  -- A shape, and its integral over the line.
  for name, case in pairs {
    kv = { function(u) return m.kv(0.5, 1 + abs(u)) * sqrt(1 + abs(u)) end, sqrt(2 * pi) * exp(-1) },
    ndtr = { function(u) return m.ndtr(u + 1) - m.ndtr(u - 1) end, 2 },
    expit = { function(u) return m.expit(u) * m.expit(-u) end, 1 },
    airy = { function(u) return (m.airy(abs(u))) end, 2 / 3 },
    gammainc = { function(u) return m.gammainc(31, 6 * abs(u)) - m.gammainc(40, 6 * abs(u)) end, 3 },
    expn = { function(u) return m.expn(3, abs(u)) end, 2 / 3 },
    betainc = { function(u) return m.betainc(2, 1, 1 / (1 + u * u)) end, pi / 2 },
    logaddexp = { function(u) return m.logaddexp(-2 * abs(u), 0) end, pi ^ 2 / 12 },
    hyp1f1 = { function(u) return m.hyp1f1(1, 2, -u * u) ^ 2 end, 8 * sqrt(pi) * (sqrt(2) - 1) / 3 },
    jv = { function(u) return m.jv(0.5, 1 / (1 + u * u)) ^ 4 / m.sinc(1 / (1 + u * u)) ^ 4 end, 2 / pi },
  } do
    it(name, function()
      local shape = case[1]
      check.relative(case[2], one:integral(function(x) return shape((x - 0.3137) / width) / width end), 1e-8)
    end)
  end

  it("ndtr along a slanting ridge, and the solver says that none was missed", function()
    local function ridge(x, y) return (m.ndtr((y - x / 2) / width + 1) - m.ndtr((y - x / 2) / width - 1)) / width end
    local f, info = rdc.Problem { kernel = ridge, rhs = 1, lambda = 0.1 }:solve { tol = 1e-8 }
    assert.is_true(info.enclosed)
    check.near(1.25, f(0.5), 1e-8)
  end)
end)

describe("A kernel of special functions", function()
  local function airy(x, y)
    local ai_x, slope_x = m.airy(x)
    local ai_y, slope_y = m.airy(y)
    return (ai_x * slope_y - slope_x * ai_y) / (x - y)
  end

  local function bessel(order)
    return function(x, y)
      local u, v = sqrt(x), sqrt(y)
      return (u * m.jv(order + 1, u) * m.jv(order, v) - v * m.jv(order + 1, v) * m.jv(order, u)) / (2 * (x - y))
    end
  end

  it("keeps its digits beside the diagonal, with an honest bound #compiled", function()
    check.at_most(in_reader "hold_quotients", 100)
  end)

  it("gives the Tracy-Widom distribution on a half-line #compiled", function()
    local value, info = rdc.Problem { kernel = airy, domain = { 0, inf } }:determinant()
    assert.same({ true, true }, { info.compiled, info.enclosed })
    check.near(0.9693728283552623, value, 1e-13) -- as published with TracyWidom.jl
  end)

  it("gives the gaps at a hard edge, where it has a root #compiled", function()
    check.relative(exp(-1), rdc.Problem { kernel = bessel(0), domain = { 0, 4 } }:determinant(), 1e-11)
    check.relative(exp(-1) * m.i0(2), rdc.Problem { kernel = bessel(1), domain = { 0, 4 } }:determinant(), 1e-11)
  end)

  it("is integrated as typed if its parameter rounds to 1, as a ring's does, beside its axis too #compiled", function()
    -- A disc of uniform charge has the potential E(x^2).
    local disc = rdc.Problem {
      kernel = function(x, y) return y * m.ellipk(4 * x * y / (x + y) ^ 2) / (x + y) end,
      rhs = function(x) return 1 - m.ellipe(x * x) / 4 end, lambda = 1 / 4, domain = { 0, 1 },
    }
    check.arrays({ 0, 0, 0, 0 }, disc:residual(1, { 1e-14, 1e-7, 0.5, 1 }), 1e-13)
  end)

  it("is read from a table without loss, if it is a convolution", function()
    local f = rdc.Problem {
      kernel = function(x, y) return m.exp1(abs(x - y)) end, lambda = 1 / 4, domain = { 0, 3 },
      rhs = function(x) return 1 - (2 - m.expn(2, x) - m.expn(2, 3 - x)) / 4 end,
    }:solve { tol = 1e-13 }
    check.arrays({ 1, 1, 1 }, f { 0, 1.1, 3 }, 1e-13)
  end)

  it("is complex if it is Hankel's", function()
    -- The integral of y H0(y) is y H1(y), which is -2i / pi at 0.
    local integral = m.hankel1(1, 2) * 2 + 2 * rdc.i / pi
    local function kernel(_, y) return y * m.hankel1(0, y) end
    local f, info = rdc.Problem { kernel = kernel, rhs = 1, domain = { 0, 2 } }:solve()
    assert.same({ dialect.compiles, dialect.compiles }, { info.compiled, info.enclosed })
    check.at_most(1e-10, m.abs(f(1) - 1 / (1 - integral)))
  end)

  it("is enclosed in an integrand, along with its derivative", function()
    local f, info = rdc.Problem {
      integrand = function(x, y, fy) return m.ndtr(x * fy + y) end, rhs = function(x) return x - 1 end,
    }:solve() -- f = x makes the argument odd, so that the integral is 1
    assert.equal(dialect.compiles, info.enclosed)
    check.near(0.7, f(0.7), 1e-10)
  end)

  it("is only sampled, and still right, if its order varies", function()
    -- 1F1(y; y; 1) = e, and 2F1(x, y; y; z) = (1 - z)^-x.
    local function kernel(x, y)
      local z = 1 / (1 + x * y)
      return m.hyp1f1(y, y, 1) + m.hyp2f1(x, y, y, z) * (1 - z) ^ x
    end
    local f, info = rdc.Problem { kernel = kernel, rhs = 1, lambda = 0.1, domain = { 1, 2 } }:solve()
    assert.same({ dialect.compiles, false }, { info.compiled, info.enclosed })
    check.relative(1 / (1 - 0.1 * (exp(1) + 1)), f(1.5), 1e-10)
  end)
end)

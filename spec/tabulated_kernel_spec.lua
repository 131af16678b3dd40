-- Tables and other Interpolants inside the functions of an equation.
local rdc = require "rdc"
local check = require "spec.support.check"
local dialect = require "spec.support.dialect"

local abs, exp = math.abs, math.exp
local METHODS = { "linear", "previous", "spline", "pchip" }

local function sampled(g, rows, length, options)
  local xs, ys = {}, {}
  for i = 1, rows do
    xs[i] = length * (i - 1) / (rows - 1)
    ys[i] = g(xs[i], i)
  end
  options = options or {}
  options.x = xs
  return rdc.Interpolant(ys, options)
end

-- Random values on random knots in [a, b], with a spike that is a millionth as wide.
local function random_table(rows, a, b, method, outside)
  local place = a + (b - a) * (0.2 + 0.6 * math.random())
  local xs, ys = { a, b }, {}
  for i = 3, rows do xs[i] = a + (b - a) * math.random() end
  local spike = method ~= "spline" and 1e-6 * (b - a)
  for k = -1, spike and 1 or -2 do xs[#xs + 1] = place + k * spike end
  table.sort(xs)
  for i, x in ipairs(xs) do
    ys[i] = spike and x == place and 1e5 or method == "spline" and math.sin(9 * x) or math.random()
  end
  return rdc.Interpolant(ys, { x = xs, method = method, outside = outside })
end

-- The integral of g from a to b, by Gauss rules between the cuts.
local NODES, WEIGHTS = rdc.Weight():rule(8)
local function integral(g, a, b, cuts)
  local edges, sum = { a, b }, 0
  for _, cut in ipairs(cuts) do
    if cut > a and cut < b then edges[#edges + 1] = cut end
  end
  table.sort(edges)
  for i = 2, #edges do
    local half = (edges[i] - edges[i - 1]) / 2
    for k, node in ipairs(NODES) do sum = sum + half * WEIGHTS[k] * g(edges[i - 1] + half * (1 + node)) end
  end
  return sum
end

local function assert_solves(exact, f, info, tol, a, b)
  assert.equal(dialect.compiles, info.compiled, info.fallback)
  local size, worst = 0, 0
  for i = 0, 40 do
    local x = a + (b - a) * (i + 0.37) / 41
    size, worst = math.max(size, rdc.math.abs(exact(x))), math.max(worst, rdc.math.abs(f(x) - exact(x)))
  end
  check.at_most(tol * size, worst)
end

describe("An Interpolant inside a function", function()
  local solution = rdc.Problem { kernel = function(x, y) return x * y end, rhs = math.cos, domain = { -2, 2 } }:solve()
  local kinds = {
    rational = rdc.Interpolant(math.cos, { n = 20, domain = { -2, 2 } }),
    lagrange = rdc.Interpolant(math.cos, { method = "lagrange", n = 20, domain = { -2, 2 } }),
    vp = rdc.Interpolant(math.cos, { method = "vp", N = 20, domain = { -2, 2 } }),
    solution = solution,
    derivative = solution:derivative(),
    table = rdc.Interpolant({ 1, 3, 2, 2 }, { x = { -1, 0.1, 0.5, 1 }, method = "pchip", outside = "nearest" }),
    complex = rdc.Interpolant({ 1, rdc.i, 2 }, { x = { -2, 0.3, 2 } }),
  }
  for name, g in pairs(kinds) do
    it("compiles, and has the values that Lua gets: " .. name .. " #compiled", function()
      local problem = rdc.Problem {
        kernel = function(x, y) return g(x - y) * g(y) * g(0.25) / 50 end,
        rhs = function(x) return g(2 * x) end,
      }
      local f, info = problem:solve { n = 24 }
      assert.is_true(info.compiled, info.fallback)
      local interpreted = problem:solve { n = 24, compile = false }:values()
      for i, value in ipairs(f:values()) do check.at_most(1e-15, rdc.math.abs(value - interpreted[i])) end
      assert.is_true(select(2, problem:solve { tol = 1e-6 }).enclosed)
    end)
  end

  it("raises outside its domain, even if a comparison would hide a NaN", function()
    local g = rdc.Interpolant({ 1, 2 }, { x = { 0, 1 } })
    local problem = rdc.Problem { kernel = function(x, y) return g(x - y) > 0 and 0.1 or 0 end, rhs = 1 }
    assert.error_matches(function() problem:solve() end, "outside the domain %[0, 1%].*option 'outside'")
  end)

  it("is not called on a branch that is not taken", function()
    local g = rdc.Interpolant({ 1, 1 }, { x = { 0, 2 } })
    local f, info = rdc.Problem { kernel = function(x, y) return x >= y and g(x - y) or 0 end, rhs = 1 }:solve()
    assert_solves(function(x) return exp(x + 1) end, f, info, 1e-10, -1, 1)
  end)

  it("falls back if it is a Nystrom formula, or is given an array #compiled", function()
    local nystrom = rdc.Problem { kernel = 0.1, rhs = 1 }:solve { method = "gauss", n = 4 }
    for cause, rhs in pairs {
      ["Nystrom"] = function(x) return nystrom(x) end,
      ["with an array"] = function(x) return solution({ x })[1] end,
    } do
      assert.matches(cause, select(2, rdc.Problem { kernel = 0.1, rhs = rhs }:solve()).fallback)
    end
  end)

  it("shows the narrow features of a solution, and those that a formula makes of one #compiled", function()
    local function line(y) return exp(-((y - 0.3) / 1e-6) ^ 2) / (1e-6 * math.sqrt(math.pi)) end
    local peak = rdc.Problem { kernel = 0, rhs = line }:solve { tol = 1e-9 }
    local ramp = rdc.Problem { kernel = 0, rhs = function(x) return x end }:solve()
    for _, kernel in ipairs { function(_, y) return peak(y) / 2 end, function(_, y) return line(ramp(y)) / 2 end } do
      local f, info = rdc.Problem { kernel = kernel, rhs = 1 }:solve { tol = 1e-7 }
      assert_solves(function() return 2 end, f, info, 1e-7, -1, 1)
    end
  end)

  it("shows a narrow table that lies wholly within the range of its argument #compiled", function()
    -- The integral of the line over y is 0.1 at every x that it reaches from.
    local line = rdc.Interpolant({ 0, 0.05, 0 }, { x = { 1330, 1332, 1334 }, outside = 0 })
    local raman = rdc.Problem {
      kernel = function(x, y) return line(1e7 / x - 1e7 / y) * 1e7 / y ^ 2 end, rhs = 1, domain = { 400, 440 },
    }
    check.relative(1.1, raman:solve { tol = 1e-5 }(410), 1e-5)
    -- Separating the variables gives the time that is lost in the dip.
    local w = 0.05
    local dip = rdc.Interpolant({ 0, 1, 0 }, { x = { 273 - w, 273, 273 + w }, outside = 0 })
    local heating = rdc.Problem {
      kernel = 1, nonlinearity = function(_, f) return 1 - 0.99 * dip(f) end,
      rhs = 250, volterra = true, domain = { 0, 100 },
    }
    check.relative(350 + 2 * w - 2 * w * math.log(100) / 0.99, heating:solve { tol = 1e-8 }(100), 1e-8)
  end)

  local function clock(x) return 1 + x + x ^ 3 / 2 end
  for name, b in pairs {
    linear = sampled(clock, 4, 1),
    spline = sampled(clock, 5, 1, { method = "spline" }),
    rational = rdc.Interpolant(clock, { n = 7, weight = { 0.5, 0 }, domain = { 0, 1 } }),
    vp = rdc.Interpolant(clock, { method = "vp", N = 8, domain = { 0, 1 } }),
    solution = rdc.Problem { kernel = 0, rhs = clock, domain = { 0, 1 } }:solve(),
  } do
    it("keeps the digits of a difference across the diagonal: " .. name .. " #compiled", function()
      -- This is Abel's equation in the time b(x).
      local slope = b:derivative()
      local f, info = rdc.Problem {
        kernel = function(x, y) return -slope(y) / math.sqrt(abs(b(x) - b(y))) end,
        rhs = 1, volterra = true, domain = { 0, 1 },
      }:solve { tol = 1e-6, max_evaluations = 1e7 }
      assert_solves(function(x) return rdc.math.erfcx(math.sqrt(math.pi * (b(x) - b(0)))) end, f, info, 1e-6, 0, 1)
    end)
  end

  it("need not reach beyond the domain, though the kernel has no digits in a corner", function()
    local depth, xlogy = rdc.Interpolant({ 1, 0 }, { x = { 0, 1 } }), rdc.math.xlogy
    local f, info = rdc.Problem {
      kernel = function(x, y) return -math.log(abs(depth(x) - depth(y))) / 4 end,
      rhs = function(x) return (3 + xlogy(x, x) + xlogy(1 - x, 1 - x)) / 4 end, domain = { 0, 1 },
    }:solve { tol = 1e-6 }
    assert_solves(function() return 1 end, f, info, 1e-6, 0, 1)
  end)

  it("gives Newton's method its slope", function()
    local cube = sampled(function(f) return f ^ 3 end, 9, 4, { method = "spline" })
    local f, info = rdc.Problem {
      relation = function(x, value, t) return cube(value) + t - (1 + x) ^ 3 - 1.5 end,
      kernel = 1, domain = { 0, 1 }, guess = 1,
    }:solve { tol = 1e-9 }
    assert_solves(function(x) return 1 + x end, f, info, 1e-9, 0, 1)
  end)
end)

describe("The knots of a table count as breaks", function()
  -- With the kernel a(x) b(y), f is g + a times a number.
  local function one() return 1 end
  for seed, method in ipairs(METHODS) do
    math.randomseed(seed)
    local t = random_table(20, 0, 1, method)
    local knots = t:nodes()
    local function scaled(x) return t(x) / 4 end
    for name, case in pairs {
      ["in the right-hand side"] = { one, function(y) return y / 2 end, t },
      ["in a function that is the right-hand side"] = { one, function(y) return y / 2 end, scaled },
      ["in x"] = { scaled, one, one },
      ["in y"] = { one, scaled, one },
    } do
      it(name .. ": " .. method .. (case[3] == t and "" or " #compiled"), function()
        local a, b, g = dialect.unpack(case)
        local eigenvalue = integral(function(y) return a(y) * b(y) end, 0, 1, knots)
        local number = integral(function(y) return b(y) * g(y) end, 0, 1, knots) / (1 - eigenvalue)
        local problem = rdc.Problem { kernel = function(x, y) return a(x) * b(y) end, rhs = g, domain = { 0, 1 } }
        local f, info = problem:solve { tol = 1e-9 }
        assert.equal(dialect.compiles, info.enclosed)
        assert_solves(function(x) return g(x) + a(x) * number end, f, info, 1e-9, 0, 1)
        check.relative(integral(g, 0, 1, knots) + number * integral(a, 0, 1, knots), f:integral(), 1e-8)
        check.relative(eigenvalue, problem:eigen { count = 1, tol = 1e-8 }[1].re, 1e-8)
        check.relative(1 - eigenvalue, (problem:determinant { tol = 1e-6 }), 1e-6)
      end)
    end
  end

  it("and in y alone they cost no unknowns #compiled", function()
    local t = sampled(function(_, i) return i * i % 7 / 20 end, 3000, 1)
    local f, info = rdc.Problem { kernel = function(_, y) return t(y) end, rhs = 1, domain = { 0, 1 } }:solve()
    check.relative(1 / (1 - integral(t, 0, 1, t:nodes())), f(0.5), 1e-10)
    check.at_most(64, info.unknowns)
  end)

  it("nor in a right-hand side that covers little of its domain", function()
    local t = sampled(function(_, i) return i * i % 7 end, 1000, 1, { outside = 0 })
    local function kernel(x, y) return exp(-x - y) end
    local f, info = rdc.Problem { kernel = kernel, rhs = t, domain = { 0, math.huge } }:solve()
    local number = 2 * integral(function(y) return exp(-y) * t(y) end, 0, 1, t:nodes())
    assert_solves(function(x) return t(x) + number * exp(-x) end, f, info, 1e-10, 0, 3)
    check.at_most(500, info.unknowns)
  end)

  it("through a change of units, or a logarithm #compiled", function()
    math.randomseed(5)
    local t = random_table(30, 0, 1, "linear")
    local function spectrum(y) return t(math.log(y / 3600) / 10) / (40 * y) end
    local f = rdc.Problem { kernel = function(_, y) return spectrum(y) end, rhs = 1, domain = { 3600, 3600 * exp(10) } }
      :solve { tol = 1e-8 }
    check.relative(1 / (1 - integral(t, 0, 1, t:nodes()) / 4), f(1e5), 1e-8)
  end)

  it("in a coefficient and a nonlinearity #compiled", function()
    math.randomseed(6)
    local t = random_table(20, 0, 1, "previous")
    local mass = integral(t, 0, 1, t:nodes())
    local f, info = rdc.Problem {
      kernel = 1, nonlinearity = function(y, value) return t(y) * value * value / 8 end,
      coefficient = function(x) return 1 + t(x) end, rhs = function(x) return 1 + t(x) - mass / 8 end,
      domain = { 0, 1 },
    }:solve { tol = 1e-8 }
    assert_solves(one, f, info, 1e-8, 0, 1)
  end)
end)

describe("A table whose knots move with x", function()
  -- Each form has the table's argument, and the two y at which the row at x may meet the knot d.
  local function offset(x, y) return x - y end
  local function either_side(x, d) return x - d, x + d end
  local forms = {
    volterra = { offset, either_side, methods = METHODS, volterra = true },
    symmetric = { function(x, y) return abs(x - y) end, either_side, methods = { "spline" } },
    modulated = { offset, either_side, methods = { "linear", "previous" }, waves = 2 },
    weighted = { offset, either_side, methods = { "previous", "spline" }, weight = { 1, 2 } },
    hankel = { function(x, y) return (x + y) / 2 end, function(x, d) return 2 * d - x, x end, methods = { "linear" } },
    squared = { function(x, y) return (x - y) ^ 2 end, function(x, d) return either_side(x, d ^ 0.5) end,
      methods = { "spline" } },
  }
  for name, form in pairs(forms) do
    for seed, method in ipairs(form.methods) do
      local tag = method == "spline" and "" or " #compiled" -- the others have a spike, which only the formula shows
      it(("is integrated with all its pieces: %s, %s"):format(name, method) .. tag, function()
        math.randomseed(seed + #name)
        local t = random_table(5, 0, 0.9, method, 0)
        local function kernel(x, y) return t(form[1](x, y)) * (form.waves and math.cos(x + form.waves * y) or 1) end
        local problem = rdc.Problem {
          kernel = kernel, lambda = 0.3, rhs = 1, domain = { 0, 1 }, volterra = form.volterra, weight = form.weight,
        }
        local function residual(f, x, cuts)
          for _, d in ipairs(t:nodes()) do cuts[#cuts + 1], cuts[#cuts + 2] = form[2](x, d) end
          local function term(y) return kernel(x, y) * f(y) * (form.weight and (1 - y) * y * y or 1) end
          return f(x) - 1 - 0.3 * integral(term, 0, form.volterra and x or 1, cuts)
        end
        local f, info = problem:solve { tol = 1e-6 }
        assert.equal(dialect.compiles, info.enclosed)
        for _, x in ipairs { 0.11, 0.62, 0.95 } do
          check.near(residual(exp, x, check.grid(9, 0, 1)), problem:residual(exp, { x })[1], 1e-9)
          check.near(0, residual(f, x, f:nodes()), 2e-6)
        end
      end)
    end
  end

  it("does not hide a narrow feature of the rest of the formula #compiled", function()
    local t = sampled(function() return 1 end, 50, 2, { outside = 1 })
    local function line(y) return exp(-((y - 0.3) / 1e-7) ^ 2) / (1e-7 * math.sqrt(math.pi)) end
    local problem = rdc.Problem { kernel = function(x, y) return t(x - y) * line(y) / 2 end, rhs = 1 }
    local f, info = problem:solve { tol = 1e-7 }
    assert_solves(function() return 2 end, f, info, 1e-7, -1, 1)
  end)

  it("keeps the digits of tiny panels, where the solution is unbounded", function()
    local t = sampled(function(d) return d end, 40, 1)
    local f, info = rdc.Problem {
      kernel = function(x, y) return t(x - y) end, volterra = true, domain = { 0, 1 },
      rhs = function(x) return x ^ -0.5 - 4 / 3 * x ^ 1.5 end,
    }:solve { tol = 1e-9 }
    assert_solves(function(x) return x ^ -0.5 end, f, info, 1e-9, 0.1, 1)
  end)

  it("takes a singular factor", function()
    local t = sampled(function(d) return d end, 40, 1)
    local f, info = rdc.Problem {
      kernel = function(x, y) return t(x - y) end, singularity = -0.5, volterra = true, domain = { 0, 1 },
      rhs = function(x) return 1 - 2 / 3 * x ^ 1.5 end,
    }:solve { tol = 1e-9 }
    assert_solves(function() return 1 end, f, info, 1e-9, 0, 1)
  end)
end)

describe("A renewal equation with a table of lifetimes #compiled", function()
  local function density(d, i) return d * exp(-d) * (1 + i * i % 11 / 100) end

  local function renewal(t, rhs, length)
    return rdc.Problem {
      kernel = function(x, y) return t(x - y) end, rhs = rhs, volterra = true, domain = { 0, length },
    }
  end

  -- Romberg's method, with steps that divide the table's. It gives f at the knots.
  local function by_trapezoids(t, g, pieces, length, levels)
    local results = {}
    for level = 1, levels or 3 do
      local each = math.floor(2 ^ (level - 1))
      local steps, k, f = pieces * each, {}, {}
      local h = length / steps
      for i = 0, steps do k[i] = t(i * h) end
      f[0] = g(0)
      for i = 1, steps do
        local sum = k[i] * f[0] / 2
        for j = 1, i - 1 do sum = sum + k[i - j] * f[j] end
        f[i] = (g(i * h) + h * sum) / (1 - h * k[0] / 2)
      end
      results[level] = function(knot) return f[knot * each] end
    end
    local function extrapolated(level, times, knot)
      if times == 0 then return results[level](knot) end
      local fine, coarse = extrapolated(level, times - 1, knot), extrapolated(level - 1, times - 1, knot)
      return fine + (fine - coarse) / (4 ^ times - 1)
    end
    return function(knot) return extrapolated(#results, #results - 1, knot) end
  end

  for method, size in pairs { linear = { 999, 3 }, spline = { 108, 5 }, pchip = { 108, 5 } } do
    local pieces, levels = dialect.unpack(size)
    it(("is solved from %d rows, in a few values for each: %s"):format(pieces + 1, method), function()
      local t = sampled(density, pieces + 1, 10, { method = method })
      local f, info = renewal(t, t, 10):solve { tol = 1e-8 }
      assert.is_true(info.compiled and info.enclosed)
      check.at_most(1000 * pieces, info.evaluations)
      local reference = by_trapezoids(t, t, pieces, 10, levels)
      for knot = 9, pieces, 18 do check.near(reference(knot), f(10 * knot / pieces), 1e-9) end
    end)
  end

  it("has the knots of the kernel in its solution, though the right-hand side has none", function()
    local t = sampled(density, 301, 6)
    local f, reference = renewal(t, 1, 5.01):solve { tol = 1e-9 }, by_trapezoids(t, function() return 1 end, 300, 6)
    for knot = 7, 250, 27 do check.relative(reference(knot), f(knot / 50), 1e-9) end
  end)

  it("has the echoes of the knots' echoes beyond the table, and probes each spot past those once", function()
    local t = sampled(function(d, i) return (2 - d) * density(d, i) end, 201, 2, { outside = 0 })
    local f, info = renewal(t, t, 8):solve { tol = 1e-9 }
    assert.is_true(info.enclosed)
    assert.is_true(info.unknowns >= 8 * 400)
    check.at_most(1e7, info.evaluations)
    local reference = by_trapezoids(t, t, 800, 8)
    for knot = 7, 800, 61 do check.near(reference(knot), f(knot / 100), 1e-9) end
  end)

  it("takes uneven knots", function()
    -- They are some of the points of an even grid, so that the same reference serves.
    local random, xs, ys = check.random(3), {}, {}
    for i = 0, 240 do
      if i % 240 == 0 or random(0, 1) < 0.4 then xs[#xs + 1], ys[#ys + 1] = i / 60, density(i / 60, i) end
    end
    local t = rdc.Interpolant(ys, { x = xs })
    local f, reference = renewal(t, t, 4):solve { tol = 1e-7 }, by_trapezoids(t, t, 240, 4)
    for point = 7, 240, 19 do check.near(reference(point), f(point / 60), 5e-8) end
  end)

  it("keeps the value at each jump of a table of steps", function()
    -- Until the second knot the kernel is the number 1, so that f = exp(x) there.
    local t = sampled(function(_, i) return i % 2 end, 201, 2, { method = "previous" })
    local f = renewal(t, t, 2):solve { best_effort = true }
    local knot = t:nodes()[2]
    check.relative(exp(knot / 2), f(knot / 2), 1e-10)
    check.relative(exp(knot) - 1, f(knot), 1e-9)
  end)

  it("has the total that its Laplace transform gives, on a half-line", function()
    local t = sampled(function(d, i) return (2 - d) * density(d, i) end, 24, 2, { outside = 0 })
    local mass = integral(t, 0, 2, t:nodes())
    local f = renewal(t, t, math.huge):solve { tol = 1e-7 }
    check.relative(mass / (1 - mass), f:integral(), 1e-6)
  end)

  it("is the same under each solver, in a system, and with a complex lambda", function()
    local t = sampled(density, 81, 4)
    local function kernel(x, y) return t(x - y) end
    local reference = by_trapezoids(t, t, 80, 4)(60)
    for _, solver in ipairs { "dense", "hierarchical", "marching" } do
      check.relative(reference, renewal(t, t, 4):solve { solver = solver }(3), 1e-8)
    end
    local pair = rdc.Problem {
      kernel = { { 0, kernel }, { kernel, 0 } }, rhs = { t, t }, volterra = true, domain = { 0, 4 },
    }
    check.relative(reference, pair:solve()[2](3), 1e-8)
    local turned = rdc.Problem {
      kernel = function(x, y) return -rdc.i * t(x - y) end, lambda = rdc.i, rhs = t, volterra = true, domain = { 0, 4 },
    }
    check.relative(reference, turned:solve()(3).re, 1e-8)
  end)
end)

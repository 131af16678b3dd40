-- Tables as Interpolants, and the derivatives of every kind.
local rdc = require "rdc"
local check = require "spec.support.check"
local dialect = require "spec.support.dialect"

local exp, sin, cos, huge = math.exp, math.sin, math.cos, math.huge
local METHODS = { "linear", "previous", "spline", "pchip" }

local function reversed(list)
  local result = {}
  for i, value in ipairs(list) do result[#list + 1 - i] = value end
  return result
end

describe("A tabulated Interpolant", function()
  local xs, ys = { -1, -0.7, 0, 0.1, 1.3, 2, 4.5 }, { 3, 2.9, -1, -1, 0.25, 4, 3.5 }
  local points = { -0.9, -0.3, 0.05, 0.6, 1.7, 3, 4.4 }

  -- Values and slopes from SciPy 1.10: make_interp_spline(k = 1), interp1d, CubicSpline and PchipInterpolator.
  local scipy = {
    linear = {
      { 2.96666666666667, 0.671428571428571, -1, -0.479166666666667, 2.39285714285714, 3.8, 3.52 },
      { -0.333333333333334, -5.57142857142857, 0, 1.04166666666667, 5.35714285714286, -0.2, -0.2 },
    },
    previous = {
      { 3, 2.9, -1, -1, 0.25, 4, 4 },
    },
    spline = {
      { 3.28436721540384, 0.306286328115415, -1.01730207809851, -0.883506790076009,
        2.14157989731825, 9.89347845785255, 4.95462665593815 },
      { 1.01857091704668, -6.68673432850273, 0.132532424224965, 0.360479815609688,
        5.73070845557351, 3.88325815863722, -13.6201696651108 },
    },
    pchip = {
      { 2.98657407407407, 0.49365889212828, -1, -0.755098665719058, 2.66025440036007, 3.968, 3.557632 },
      { -0.256944444444445, -8.01439504373178, 0, 0.939766129420835, 7.30421210734325, -0.096, -0.55296 },
    },
  }

  for method, expected in pairs(scipy) do
    it("agrees with SciPy, in either order and in any unit: " .. method, function()
      for _, unit in ipairs { 1, 2 ^ -600, 2 ^ 600 } do
        local function scaled(x) return x * unit end
        local x = check.map(xs, scaled)
        for _, f in ipairs { rdc.Interpolant(ys, { x = x, method = method }),
          rdc.Interpolant(reversed(ys), { x = reversed(x), method = method }) } do
          check.arrays(ys, f(x), 0)
          check.arrays(x, f:nodes(), 0)
          check.arrays(expected[1], f(check.map(points, scaled)), 1e-13)
          local slopes = check.map(f:derivative()(check.map(points, scaled)), scaled)
          check.arrays(expected[2] or { 0, 0, 0, 0, 0, 0, 0 }, slopes, 1e-13)
        end
      end
    end)
  end

  it("is linear by default, and says what it is", function()
    local f = rdc.Interpolant({ 1, 3 }, { x = { 0, 4 } })
    check.arrays({ 1.5, 8, 0, 4 }, { f(1), f:integral(), f:domain() }, 1e-14)
    assert.equal(dialect.written "rdc.Interpolant(table, 2 rows, degree 1, on [0.0, 4.0])", tostring(f))
  end)

  it("is a line, a parabola or a cubic as a spline through two, three or more points of one", function()
    for degree = 1, 5 do
      local function p(x) return (x - 0.3) ^ math.min(degree, 3) + x end
      local x = { dialect.unpack(xs, 1, degree + 1) }
      local f = rdc.Interpolant(check.map(x, p), { x = x, method = "spline" })
      check.at_most(1e-14, (check.distance(f, p, check.grid(50, x[1], x[#x]))))
    end
  end)

  it("stays between its neighbours as pchip", function()
    local f = rdc.Interpolant(ys, { x = xs, method = "pchip" })
    for i = 2, #xs do
      for _, value in ipairs(f(check.grid(30, xs[i - 1], xs[i]))) do
        check.at_most(1e-15, (value - ys[i - 1]) * (value - ys[i]))
      end
    end
  end)

  it("finds the piece of any point among very uneven knots", function()
    local random, x, rows = check.random(1), { 0 }, { 1 }
    for i = 2, 2000 do x[i], rows[i] = x[i - 1] + 10 ^ random(-9, 0), i end
    local f = rdc.Interpolant(rows, { x = x, method = "previous" })
    local inside, expected = {}, {}
    for k = 1, 3000 do
      local i = k < 2000 and k or math.floor(random(1, 2000))
      inside[k], expected[k] = x[i] + (x[i + 1] - x[i]) * random(0, 0.9) * (k % 2), i
    end
    check.arrays(expected, f(inside), 0)
  end)

  it("has a value outside only if it is given one", function()
    for _, method in ipairs(METHODS) do
      local function made(outside) return rdc.Interpolant(ys, { x = xs, method = method, outside = outside }) end
      check.raises("x = 4.6 is outside the domain [-1, 4.5]", made(), 4.6)
      assert.equal(3.5, made()(4.5 + 1e-15))
      assert.same({ 7, 3, 3.5, 7, 7 }, made(7) { -1.1, -1, 4.5, 4.6, huge })
      assert.same({ 3, 3.5 }, made "nearest" { -huge, 9 })
      assert.same({ 0, 0 }, made(7):derivative() { -2, 9 })
      assert.equal(0, made(7):imag()(9))
      check.raises("'x' must be a number", made(7), 0 / 0)
    end
  end)

  it("may be complex", function()
    local f = rdc.Interpolant({ 1, rdc.i }, { x = { 0, 2 }, outside = 3 })
    assert.same({ 0.5, 0.5, 3, 0 }, { f(1).re, f(1).im, f(5).re, f(5).im })
    assert.equal(rdc.complex(-0.5, 0.5), f:derivative()(1))
    assert.equal(rdc.i, rdc.Interpolant({ 1, 2 }, { x = { 0, 2 }, outside = rdc.i })(3))
  end)

  describe("is integrated across all its knots,", function()
    local x, y = {}, {}
    for i = 1, 5001 do x[i], y[i] = i - 1, i == 1234 and 1 or 0 end
    local pulse, ramp = rdc.Interpolant(y, { x = x }), rdc.Interpolant({ 0, 5000 }, { x = { 0, 5000 } })

    it("as f or as phi", function()
      check.near(1233, pulse:integral(function(t) return t end), 1e-9)
      check.near(1233, ramp:integral(pulse), 1e-9)
    end)

    it("inside phi #compiled", function()
      check.near(2 * 2466, ramp:integral(function(t) return pulse(t / 2) end), 1e-8)
    end)
  end)

  for words, arguments in pairs {
    ["row 3 repeats the 2 of row 2"] = { { 1, 2, 3 }, { x = { 1, 2, 2 } } },
    ["row 4 is out of order: it has 2.5 after 3"] = { { 1, 2, 3, 4, 5 }, { x = { 1, 2, 3, 2.5, 4 } } },
    ["row 2 is out of order: it has 1 after 9"] = { { 1, 2, 3, 4 }, { x = { 9, 1, 2, 3 } } },
    ["row 2 of the table has no value: 'values[2]' is NaN"] = { { 1, 0 / 0, 3 }, { x = { 1, 2, 3 } } },
    ["row 3 of the table has no value: 'x[3]' is NaN"] = { { 1, 2, 3 }, { x = { 1, 2, 0 / 0 } } },
    ["'x[2]' must be a finite number, as row 2 of the table"] = { { 1, 2 }, { x = { 1, "2" } } },
    ["'values[1]' must be a finite number, as row 1"] = { { huge, 2 }, { x = { 1, 2 } } },
    ["3 values and 2 entries in 'x', so row 3 has no x"] = { { 1, 2, 3 }, { x = { 1, 2 } } },
    ["so row 2 has no value"] = { { 1 }, { x = { 1, 2, 3 } } },
    ["a table needs from 2 rows"] = { { 1 }, { x = { 1 } } },
    ["'outside' must be a number or 'nearest'"] = { { 1, 2 }, { x = { 1, 2 }, outside = "clamp" } },
    ["their points as the option 'x'"] = { { 1, 2 }, { method = "spline" } },
    ["it needs an array of values"] = { sin, { x = { 1, 2 } } },
    ["method 'linear' does not take the option 'domain'"] = { { 1, 2 }, { x = { 1, 2 }, domain = { 0, 3 } } },
    ["method 'vp' does not take the option 'x'"] = { { 1, 2 }, { x = { 1, 2 }, method = "vp" } },
    ["overflows a double between x = 1 and 2"] = { { -1e308, 1e308 }, { x = { 1, 2 } } },
    ["the range of 'x' overflows"] = { { 1, 2 }, { x = { -1e308, 1e308 } } },
  } do
    it("is refused with: " .. words, function() check.raises(words, rdc.Interpolant, dialect.unpack(arguments)) end)
  end
end)

describe("f:derivative", function()
  local function minus_sin(x) return -sin(x) end

  for _, options in ipairs { { method = "lagrange", n = 24 }, { method = "vp", N = 40 }, { n = 200, theta = 0.1 } } do
    it("is that of the function, where the interpolant has its digits: " .. (options.method or "rational"), function()
      local f = rdc.Interpolant(function(x) return sin(x - 1e6) end, check.with(options, { domain = { 1e6, 1e6 + 2 } }))
      check.near(cos(1), f:derivative()(1e6 + 1), 1e-7)
      f = rdc.Interpolant(sin, check.with(options, { domain = { 1, 3 } }))
      local grid = check.grid(50, 1, 3)
      check.at_most(1e-11, (check.distance(f:derivative(), cos, grid)))
      check.at_most(1e-9, (check.distance(f:derivative(2), minus_sin, grid)))
      check.arrays(check.map(f:derivative():nodes(), cos), f:derivative():values(), 1e-11)
      check.arrays(f(grid), f:derivative(0)(grid), 0)
    end)
  end

  it("is that of a rational interpolant itself, where that is far from its function", function()
    local f, h = rdc.Interpolant(math.abs, { n = 12 }), 2 ^ -12
    local function difference(x) return (8 * (f(x + h) - f(x - h)) - (f(x + 2 * h) - f(x - 2 * h))) / (12 * h) end
    check.at_most(1e-9, (check.distance(f:derivative(), difference, check.grid(50, -0.99, 0.99))))
  end)

  it("is 0 beyond the degree", function()
    assert.equal(0, rdc.Interpolant({ 5 }, { method = "lagrange" }):derivative()(0.3))
    assert.equal(0, rdc.Interpolant({ 1, 4, 2, 8, 5 }, { x = { 1, 2, 3, 4, 5 }, method = "spline" }):derivative(4)(2.5))
  end)

  it("leaves out the jumps of a solution", function()
    local f = rdc.Problem { kernel = 0.1, rhs = function(x) return x < 0.3 and sin(x) or 2 + sin(x) end }:solve()
    check.at_most(1e-10, (check.distance(f:derivative(), cos, { -1, 0, 0.29999, 0.3, 0.30001, 1 })))
  end)

  it("follows a solution into a singular end", function()
    -- Each solution is a Mittag-Leffler function of the distance d from the end. The second needs the graded map.
    local gamma = rdc.math.gamma
    for p, a in pairs { [0.5] = 0, [0.2] = 1 } do
      local f = rdc.Problem {
        kernel = -0.5 / gamma(p), singularity = p - 1, volterra = true, rhs = 1, domain = { a, a + 1 },
      }:solve()
      for _, d in ipairs { 2 ^ -30, 2 ^ -12, 2 ^ -9, 0.5, 1 } do
        local first, second = 0, 0
        for k = 1, 80 do
          local term = (-0.5) ^ k * d ^ (p * k - 1) / gamma(p * k)
          first, second = first + term, second + term * (p * k - 1) / d
        end
        check.relative(first, f:derivative()(a + d), 1e-6)
        check.relative(second, f:derivative(2)(a + d), 1e-4)
      end
    end
  end)

  it("follows a solution towards infinity", function()
    local ruin = rdc.Problem {
      kernel = function(x, y) return 0.8 * exp(y - x) end, rhs = function(x) return 0.8 * exp(-x) end,
      volterra = true, domain = { 0, huge },
    }:solve()
    local hump = rdc.Problem { kernel = 0, rhs = function(x) return 1 / (1 + x * x) end, domain = { -huge, huge } }
      :solve()
    for _, x in ipairs { 0, 10, 300 } do
      check.relative(-0.16 * exp(-x / 5), ruin:derivative()(x), 1e-4)
      check.relative(0.032 * exp(-x / 5), ruin:derivative(2)(x), 1e-4)
    end
    for _, x in ipairs { -1e20, -100, 1, 1e12 } do
      check.relative(-2 * x / (1 + x * x) ^ 2, hump:derivative()(x), 1e-6)
      check.relative((6 * x * x - 2) / (1 + x * x) ^ 3, hump:derivative(2)(x), 1e-6)
    end
    assert.same({ 0, 0 }, { math.abs(ruin:derivative()(huge)), math.abs(hump:derivative(3)(-huge)) })
    check.near(-0.8, ruin:derivative():integral(), 1e-9)
  end)

  it("is refused for a Nystrom formula, and for an order that is none", function()
    local f = rdc.Problem { kernel = 0.1, rhs = 1 }:solve { method = "gauss", n = 4 }
    check.raises("this is a Nystrom formula", f.derivative, f)
    f = rdc.Interpolant(sin, { n = 8 })
    for _, k in ipairs { -1, 1.5, 17, "1" } do check.raises("'k'", f.derivative, f, k) end
  end)
end)

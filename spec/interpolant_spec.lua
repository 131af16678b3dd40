local rdc = require "rdc"
local check = require "spec.support.check"
local dialect = require "spec.support.dialect"
local reference = require "spec.support.reference"

local pi, cos, exp, abs = math.pi, math.cos, math.exp, math.abs
local GRID = check.grid(201)
local WEIGHTS = { { 0, 0 }, { -0.5, -0.5 }, { 0.3, 0.6 }, { -0.9, 1.5 }, { 0.4, -0.4 }, { -0.25, -0.75 } }
local KINDS = {
  { n = 24, m = 7, weight = { 0.3, 0.6 } },
  { method = "lagrange", n = 24, weight = { -0.5, 0 } },
  { method = "vp", N = 25, M = 6 },
}

local function chebyshev(degree) return function(x) return cos(degree * math.acos(x)) end end

-- The double `steps` places from x, which is not 0, away from zero.
local function beside(x, steps)
  local size, power = math.abs(x), 1
  while power > size do power = power / 2 end
  while 2 * power <= size do power = 2 * power end
  -- Doubles are twice as dense below a power of two.
  local spacing, moved = power * 2 ^ -52, size + steps * power * 2 ^ -52
  if moved < power then moved = power + (steps + (size - power) / spacing) * spacing / 2 end
  if moved > 2 * power then moved = 2 * power + (steps - (2 * power - size) / spacing) * spacing * 2 end
  return x < 0 and -moved or moved
end

describe("the rational interpolant", function()
  it("matches an independent computation", function()
    for _, case in ipairs(reference.interpolants) do
      local f = rdc.Interpolant(reference.rhs, { weight = case.weight, n = case.n, m = case.m })
      check.arrays(case.values, f(reference.points), case.n > 100 and 1e-9 or 1e-11, "n = " .. case.n)
    end
  end)

  it("has the basis r_i(x) = lambda_i k_n(x_i, x) k_m(x_i, x) / k_m(x, x) on the Gauss nodes", function()
    for _, weight in ipairs(WEIGHTS) do
      local w, f = rdc.Weight(weight), rdc.Interpolant(exp, { weight = weight, n = 11, m = 4 })
      local nodes, lambda = w:rule(12)
      check.arrays(nodes, f:nodes(), 0)
      for i, node in ipairs(nodes) do
        local function r(x) return lambda[i] * w:darboux(11, node, x) * w:darboux(4, node, x) / w:darboux(4, x, x) end
        check.at_most(1e-12, (check.distance(f:basis(i), r, check.grid(14))))
      end
    end
  end)

  it("reproduces polynomials of degree n - m, and no higher", function()
    for _, weight in ipairs(WEIGHTS) do
      for _, size in ipairs { { 2, 1 }, { 9, 8 }, { 20, 6 }, { 150, 75 } } do
        local options, degree = { weight = weight, n = size[1], m = size[2] }, size[1] - size[2]
        local function miss(p) return (check.distance(rdc.Interpolant(p, options), p, GRID)) end
        check.at_most(1e-11, miss(chebyshev(degree)))
        assert.is_true(miss(chebyshev(degree + 1)) > 1e-4)
      end
    end
  end)

  it("has Lebesgue constants that stay bounded where Lagrange's grow", function()
    local function lebesgue(method, n)
      return rdc.Interpolant(abs, { method = method, n = n, weight = { 1, 1 } }):lebesgue()
    end
    -- Cauchy and Schwarz bound them by sqrt(k_n / k_m), which tends to 2^(1 + alpha) at the ends.
    for _, n in ipairs { 16, 64, 256 } do check.at_most(4, lebesgue("rational", n)) end
    check.near(1.5, math.log(lebesgue("lagrange", 256) / lebesgue("lagrange", 128)) / math.log(2), 0.05) -- alpha + 1/2
  end)

  it("converges on |x| at the rate of the best approximation, where Lagrange's diverges", function()
    local function miss(method, n)
      return (check.distance(rdc.Interpolant(abs, { method = method, n = n, weight = { 3, 3 } }), abs, GRID))
    end
    check.near(1, math.log(miss("rational", 129) / miss("rational", 257)) / math.log(2), 0.1)
    assert.is_true(miss("lagrange", 257) > miss("lagrange", 129))
  end)

  it("takes m = floor(theta n), within 0 < m < n, and theta = 0.5 by default", function()
    for m, options in pairs {
      [10] = { n = 21 }, [6] = { n = 21, theta = 0.3 }, [1] = { n = 21, theta = 0.01 },
      [20] = { n = 21, theta = 0.999 },
    } do
      assert.matches(("m = %d,"):format(m), tostring(rdc.Interpolant(exp, options)), 1, true)
    end
  end)
end)

describe("Lagrange's interpolant", function()
  it("reproduces degree n, from n = 0", function()
    for _, n in ipairs { 0, 1, 30 } do
      local f = rdc.Interpolant(chebyshev(n), { method = "lagrange", n = n, weight = { 0.3, 0.6 } })
      check.at_most(1e-12, (check.distance(f, chebyshev(n), GRID)))
    end
  end)

  it("has the known Lebesgue constant at Chebyshev's zeros", function()
    local sum = 0
    for k = 1, 21 do sum = sum + 1 / math.tan((2 * k - 1) * pi / 84) / 21 end
    local f = rdc.Interpolant(exp, { method = "lagrange", n = 20, weight = { -0.5, -0.5 } })
    check.relative(sum, f:lebesgue(), 1e-12)
  end)
end)

describe("the de la Vallee Poussin interpolant", function()
  it("sits on Chebyshev's zeros, with M = floor(N / 2) by default", function()
    local f = rdc.Interpolant(exp, { method = "vp", N = 9 })
    for s, node in ipairs(f:nodes()) do check.near(-cos((s - 0.5) * pi / 9), node, 1e-15) end
    assert.matches("N = 9, M = 4", tostring(f), 1, true)
  end)

  it("keeps T_r to degree N - M, and beyond that shares it with its alias T_(2N-r)", function()
    for r = 0, 19 do
      local mu = math.min(1, (20 + 6 - r) / 12)
      local function filtered(x) return mu * chebyshev(r)(x) - (1 - mu) * chebyshev(40 - r)(x) end
      local f = rdc.Interpolant(chebyshev(r), { method = "vp", N = 20, M = 6 })
      check.at_most(1e-13, (check.distance(f, filtered, GRID)))
    end
  end)

  it("has bounded Lebesgue constants", function()
    for _, N in ipairs { 8, 64, 256 } do check.at_most(2, rdc.Interpolant(exp, { method = "vp", N = N }):lebesgue()) end
  end)
end)

for _, options in ipairs(KINDS) do
  describe("an Interpolant by method " .. (options.method or "rational"), function()
    local f = rdc.Interpolant(exp, options)

    it("takes its values at its nodes exactly", function()
      local samples = check.map(f:nodes(), exp)
      assert.same(samples, rdc.Interpolant(exp, check.with(options, { compile = false })):values())
      check.arrays(samples, f:values(), 1e-15) -- the compiled exp may round differently
      assert.same(f:values(), f(f:nodes()))
    end)

    it("stays accurate an ulp and more beside the nodes and the ends", function()
      local points = { -1, 1, beside(1, -1), beside(-1, -1), 0, 1e-300, -1e-170, 5e-324 }
      for _, node in ipairs(f:nodes()) do
        for _, steps in ipairs { -1, 1, 1000, -10000000 } do
          if node ~= 0 then points[#points + 1] = beside(node, steps) end
        end
      end
      check.arrays(check.map(points, exp), f(points), 1e-13)
    end)

    it("counts a few ulps outside as the end, and refuses more", function()
      assert.same({ f(1), f(-1) }, { f(beside(1, 1)), f(beside(-1, 2)) })
      check.raises("outside the domain", f, 1 + 1e-12)
      check.raises("x = -2 is outside the domain", f, { 0, -2 })
    end)

    it("gives an array for an array", function()
      check.arrays(check.map(GRID, f), f(GRID), 1e-15)
      assert.same({}, f {})
    end)

    it("is the same from the array of values, which implies the size", function()
      local implied = check.with(options, {})
      implied.n, implied.N = nil, nil
      assert.same(f(GRID), rdc.Interpolant(f:values(), implied)(GRID))
    end)

    it("moves to any finite domain", function()
      local function shifted(x) return exp((x - 12) / 2) end
      local g = rdc.Interpolant(shifted, check.with(options, { domain = { 10, 14 } }))
      assert.same({ { -1, 1 }, { 10, 14 } }, { { f:domain() }, { g:domain() } })
      check.at_most(1e-13, (check.distance(g, shifted, check.grid(50, 10, 14))))
    end)

    it("has cardinal functions, whose absolute sum peaks at the Lebesgue constant", function()
      local points, sums = check.grid(4001), {}
      for i in ipairs(f:nodes()) do
        local r = f:basis(i)
        for j, value in ipairs(r(f:nodes())) do assert(value == (i == j and 1 or 0)) end
        for k, value in ipairs(r(points)) do sums[k] = (sums[k] or 0) + abs(value) end
      end
      local sampled = math.max(dialect.unpack(sums))
      check.at_most(f:lebesgue() * (1 + 1e-13), sampled)
      check.relative(sampled, f:lebesgue(), 1e-3)
    end)

    it("integrates without the weight, against 1 or any function", function()
      check.relative(exp(1) - exp(-1), f:integral(), 1e-13)
      check.relative(2 / exp(1), f:integral(function(x) return x end), 1e-13)
    end)

    it("holds only numbers", function()
      local scale = 1
      local g = rdc.Interpolant(function(x) return scale * exp(x) end, options)
      scale = 2
      g:values()[1], g:nodes()[1] = 0, 0
      assert.same(f(GRID), g(GRID))
      check.raises("immutable", function() g.n = scale end)
    end)
  end)
end

describe("an Interpolant", function()
  it("is accurate on thousands of nodes", function()
    check.arrays(check.map(GRID, exp), rdc.Interpolant(exp, { n = 5000, weight = { 1, -0.5 } })(GRID), 1e-13)
  end)

  it("is a callable for another", function()
    local f = rdc.Interpolant(rdc.Interpolant(exp, { n = 40 }), { method = "vp", N = 40 })
    check.at_most(1e-13, (check.distance(f, exp, GRID)))
  end)

  it("says so where large exponents leave no digit", function()
    check.raises("lost to rounding", rdc.Interpolant(exp, { method = "lagrange", n = 100, weight = { 30, 30 } }), 1)
  end)

  it("refuses bad options", function()
    for words, options in pairs {
      ["did you mean 'theta'?"] = { n = 8, thetta = 0.5 },
      ["did you mean 'lagrange'?"] = { n = 8, method = "lagrang" },
      ["the option 'n' is needed"] = {},
      ["the option 'N' is needed"] = { method = "vp" },
      ["'n' must be an integer from 2"] = { n = 1 },
      ["the limit of"] = { n = 1e9 },
      ["'m' must be an integer from 1 to the limit of 7, got 8"] = { n = 8, m = 8 },
      ["'M' must be an integer from 1"] = { method = "vp", N = 8, M = 0 },
      ["'theta' must be a number strictly between 0 and 1"] = { n = 8, theta = 1 },
      ["give 'theta' or 'm', not both"] = { n = 8, m = 2, theta = 0.5 },
      ["method 'lagrange' does not take the option 'm'"] = { method = "lagrange", n = 8, m = 2 },
      ["method 'vp' does not take the option 'weight'"] = { method = "vp", N = 8, weight = { 0, 0 } },
      ["'domain' must be finite"] = { n = 8, domain = { 0, math.huge } },
      ["with a < b"] = { n = 8, domain = { 1, 0 } },
    } do
      check.raises(words, rdc.Interpolant, exp, options)
    end
  end)

  it("refuses bad data", function()
    check.raises("'f' must be a function or an array of values", rdc.Interpolant, "exp", { n = 4 })
    check.raises("n = 4 needs 5 values, but the array has 3", rdc.Interpolant, { 1, 2, 3 }, { n = 4 })
    check.raises("the array has 0", rdc.Interpolant, {})
    check.raises("'values[2]' must be a number, got NaN", rdc.Interpolant, { 1, 0 / 0, 3 })
    check.raises("'values[3]' must be finite", rdc.Interpolant, { 1, 2, math.huge })
    check.raises("no holes", rdc.Interpolant, { 1, 2, 3, [7] = 4 })
    check.raises("f is not finite (inf) at x = 0", rdc.Interpolant, function(x) return 1 / abs(x) end, { n = 4 })
  end)

  it("refuses bad calls", function()
    local f = rdc.Interpolant(exp, { n = 4 })
    check.raises("'x' must be a number, got NaN", f, 0 / 0)
    check.raises("'x' must be a number, got nil", f)
    check.raises("'xs[2]' must be a number", f, { 0, "1" })
    check.raises("'i' must be an integer from 1", f.basis, f, 6)
    check.raises("'phi' must be a function or a number", f.integral, f, "x")
    check.raises("call methods with ':'", f.nodes)
    local formula = rdc.Problem { kernel = 0.1, rhs = 1 }:solve { method = "gauss", n = 4 }
    check.raises("this is a Nystrom formula", formula.lebesgue, formula)
  end)
end)

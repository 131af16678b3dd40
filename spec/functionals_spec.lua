local rdc = require "rdc"
local gallery = require "rdc.gallery"
local check = require "spec.support.check"

local abs, sin, cos, exp, log, sqrt, pi = math.abs, math.sin, math.cos, math.exp, math.log, math.sqrt, math.pi

describe("problem:residual", function()
  it("is at rounding level for an exact solution, whatever the kernel", function()
    for _, name in ipairs { "test1", "test2", "test4", "abel_relaxation", "sloan_rational", "volterra_cubic" } do
      check.at_most(1e-12, rdc.Problem(gallery[name].problem):residual(gallery[name].exact), name)
    end
  end)

  it("gives f - lambda K f - rhs at the points asked for", function()
    local problem = rdc.Problem { kernel = function(x, y) return abs(x - y) end, lambda = 2, rhs = sin }
    local xs = { -1, 0.3, 1 }
    check.arrays(check.map(xs, function(x) return 1 - 2 * (1 + x * x) - sin(x) end), problem:residual(1, xs), 1e-14)
    check.raises("outside the domain", problem.residual, problem, 1, { 1.5 })
  end)

  it("finds the largest, also between its first points", function()
    local problem = rdc.Problem { kernel = 0, rhs = function(x) return exp(-((x - 0.123) / 0.004) ^ 2) end }
    check.relative(1, problem:residual(0), 1e-3)
  end)

  it("tells a fixed-n user the size of the error #slow", function()
    local case = gallery.test4
    local problem = rdc.Problem(case.problem)
    for _, options in ipairs { { n = 16 }, { n = 256 }, { n = 64, method = "gauss" } } do
      local f = problem:solve(options)
      -- The kernel's row integrals are below 1/2, so the error is within a factor of 2 of the residual.
      local ratio = check.distance(f, case.exact, check.grid(4001)) / problem:residual(f)
      assert.is_true(ratio > 0.5 and ratio < 2, tostring(ratio))
    end
  end)

  it("takes the two results of solve", function()
    local problem = rdc.Problem { kernel = 0.25, rhs = exp }
    check.at_most(1e-13, problem:residual(problem:solve()))
  end)

  it("does not chase the noise of a tail that counts for nothing", function()
    local problem = rdc.Problem { kernel = 1, rhs = 0, domain = { -40, 40 }, breaks = { -30, -20, 20 },
      nonlinearity = function(_, f) return log(1 + exp(-f)) end }
    check.relative(40 - pi * pi / 6, problem:residual(abs, { 40 })[1], 1e-13)
  end)

  it("refuses an integral that does not exist", function()
    local problem = rdc.Problem { kernel = function(x, y) return 1 / abs(x - y) end, rhs = 1 }
    check.raises("non-integrable", problem.residual, problem, 1, { 0.5 })
  end)
end)

describe("f:integral", function()
  local f = rdc.Interpolant(exp, { method = "lagrange", n = 20, domain = { 0, 1 }, weight = { 0.5, 0.5 } })

  it("leaves out the weight", function() check.relative(exp(1) - 1, f:integral(), 1e-13) end)

  it("takes a factor that jumps, oscillates or is singular", function()
    check.relative(exp(0.3) - 1, f:integral(function(x) return x < 0.3 and 1 or 0 end), 1e-13)
    check.near((exp(1) * (cos(500) + 500 * sin(500)) - 1) / 250001, f:integral(function(x) return cos(500 * x) end),
      1e-13)
    check.relative(-1, f:integral(function(x) return exp(-x) * log(x) end), 1e-13)
    check.relative(pi, f:integral(function(x) return exp(-x) / sqrt(x * (1 - x)) end), 1e-12)
  end)

  it("sees a cardinal function of high degree, whose integral is its Gauss weight", function()
    local _, weights = rdc.Weight():rule(1001)
    check.relative(weights[400], rdc.Interpolant(exp, { method = "lagrange", n = 1000 }):basis(400):integral(), 1e-10)
  end)

  it("is not given limits", function() check.raises("takes no limits", f.integral, f, 0, 1) end)

  it("refuses one that diverges", function()
    check.raises("non-integrable", f.integral, f, function(x) return 1 / x end)
    local flat = rdc.Problem { kernel = 0, rhs = 1, domain = { 0, math.huge } }:solve()
    check.raises("decays too slowly", flat.integral, flat)
  end)
end)

describe("Method 'rc'", function()
  it("honours singularity and volterra", function()
    local f = rdc.Problem { kernel = 1, singularity = -0.5, volterra = true, domain = { 0, 1 },
      rhs = function(x) return x - 4 / 3 * x ^ 1.5 end }:solve { method = "rc", n = 8 }
    check.near(0.7, f(0.7), 1e-12)
    f = rdc.Problem { kernel = 1, singularity = "log", weight = { -0.5, -0.5 }, rhs = function(x) return x end }
      :solve { method = "rc", n = 8 }
    check.near(0.7 / (1 + pi), f(0.7), 1e-13)
  end)

  it("saves work by breaks", function()
    local fields = { kernel = function(x, y) return y < 0.3 and x or 0.25 end, rhs = 1 }
    local f, unaided = rdc.Problem(fields):solve { method = "rc", n = 8 }
    local g, aided = rdc.Problem(check.with(fields, { breaks = { 0.3 } })):solve { method = "rc", n = 8 }
    check.arrays(f:values(), g:values(), 1e-13)
    assert.is_true(aided.evaluations < unaided.evaluations)
  end)

  it("says when it cannot integrate to its accuracy #slow", function()
    local rough = rdc.Problem(gallery.test3.problem)
    check.raises("max_evaluations", rough.solve, rough, { method = "rc", n = 8, max_evaluations = 1e6 })
    local divergent = rdc.Problem { kernel = function(x, y) return 1 / abs(x - y) end, rhs = 1 }
    check.raises("non-integrable", divergent.solve, divergent, { method = "rc", n = 8 })
  end)
end)

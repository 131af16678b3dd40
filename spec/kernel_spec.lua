-- A kernel is prepared once, so what one call can take, every call can.
local rdc = require "rdc"
local check = require "spec.support.check"

local abs, sin, cos, exp, sqrt, pi = math.abs, math.sin, math.cos, math.exp, math.sqrt, math.pi

describe("The double-layer kernel of an ellipse, as it is usually written,", function()
  -- Its eigenvalues are -1 and, for n = 1, 2, ..., both r^n and -r^n. The first mode is constant.
  for _, axes in ipairs { { 2, 1 }, { 1, 3 }, { 4.3, 1 }, { 500, 100 }, { 1e-3, 1e-3 } } do
    local a, b = axes[1], axes[2]
    local r, lambda = (a - b) / (a + b), 0.6
    local function kernel(s, t)
      local dx, dy = a * (cos(s) - cos(t)), b * (sin(s) - sin(t))
      return (dx * b * cos(t) + dy * a * sin(t)) / (dx * dx + dy * dy) / pi
    end
    local function exact(s) return 1 + cos(s) end
    local problem = rdc.Problem { kernel = kernel, lambda = lambda, domain = { 0, 2 * pi },
      rhs = function(s) return 1 + lambda + (1 + lambda * r) * cos(s) end }

    it(("serves every call, for the half-axes %g and %g"):format(a, b), function()
      local points, product = check.grid(50, 0, 2 * pi), 1 + lambda
      for n = 1, 200 do product = product * (1 - lambda ^ 2 * r ^ (2 * n)) end
      check.at_most(2e-10, (check.distance(problem:solve(), exact, points)))
      check.at_most(1e-10, (check.distance(problem:solve { method = "rc", n = 48 }, exact, points)))
      check.at_most(1e-11, problem:residual(exact))
      check.relative(product, problem:determinant(), 1e-10)
      local modes = problem:eigen { count = 2 }
      check.arrays({ -1, abs(r) }, { modes[1].re, abs(modes[2].re) }, 1e-10)
    end)
  end
end)

describe("A diagonal model", function()
  it("does not erase a narrow peak that stands on the diagonal", function()
    local w, erf = 1e-4, rdc.math.erf
    local function kernel(x, y)
      return (1 - cos(x - y)) / (16 * sin((x - y) / 2) ^ 2) + exp(-((x - y) / w) ^ 2) / (2 * w * sqrt(pi))
    end
    local function rhs(x) return 0.75 - (erf((1 - x) / w) + erf((1 + x) / w)) / 4 end
    local f = rdc.Problem { kernel = kernel, rhs = rhs }:solve { tol = 1e-6 }
    check.arrays({ 1, 1, 1 }, f { -1, 0.3, 1 }, 1e-6)
  end)

  it("does not carry one side of a jump over to the other", function()
    -- The quotient is 1, so that f' = -f / 2 beyond the jump.
    local function kernel(x, y) return (y > 0.2 and 1 or 0) * (1 - cos(x - y)) / (2 * sin((x - y) / 2) ^ 2) end
    local f = rdc.Problem { kernel = kernel, lambda = -0.5, rhs = 1, volterra = true, domain = { 0, 1 } }
      :solve { tol = 1e-7 }
    for k = 1, 6 do check.near(exp(-10 ^ -k / 2), f(0.2 + 10 ^ -k), 1e-7) end
  end)
end)

describe("The renewal density of Weibull lifetimes", function()
  -- The series of Smith and Leadbetter, in powers of t^shape. It cancels where that is above 4.
  local function series(shape)
    local moments, a, gamma = {}, {}, rdc.math.gamma
    for n = 1, 60 do
      moments[n] = gamma(n * shape + 1) / gamma(n + 1)
      a[n] = moments[n]
      for j = 1, n - 1 do a[n] = a[n] - moments[j] * a[n - j] end
    end
    return function(t, derivative)
      local sum = 0
      for n = 1, #a do
        sum = sum - a[n] * (-t ^ shape) ^ n / gamma(n * shape + 1) * (derivative and n * shape / t or 1)
      end
      return sum
    end
  end

  for _, case in ipairs { { 0.2, 100 }, { 0.3, 10 }, { 0.55, 1 }, { 0.9, 4 } } do
    local shape, length = case[1], case[2]
    local tag = shape < 0.4 and " #slow" or ""
    it(("has its digits everywhere, for the shape %g up to t = %g"):format(shape, length) .. tag, function()
      local renewals = series(shape)
      local f = rdc.Problem { kernel = function(t, s) return shape * exp(-(t - s) ^ shape) end, singularity = shape - 1,
        rhs = function(t) return shape * t ^ (shape - 1) * exp(-t ^ shape) end, volterra = true,
        domain = { 0, length } }:solve()
      for _, t in ipairs { 1e-6, 0.01, 1, length } do check.relative(renewals(t, true), f(t), 1e-9) end
      check.relative(renewals(length), f:integral(), 1e-9)
    end)
  end
end)

local rdc = require "rdc"
local check = require "spec.support.check"

local sin, exp, log, sqrt, pi, cosh = math.sin, math.exp, math.log, math.sqrt, math.pi, rdc.math.cosh

local function square(_, f) return f * f end

local function solves(fields, exact, options, tolerance)
  local f = rdc.Problem(fields):solve(options)
  local a, b = f:domain()
  local apart, size = check.distance(f, exact, check.grid(1000, a, math.min(b, 40)))
  check.at_most((tolerance or 1e-10) * size, apart)
end

-- Bratu's problem u'' + lambda exp(u) = 0, u(0) = u(1) = 0.
local function bratu(lambda, guess)
  return { kernel = function(x, y) return math.min(x, y) - x * y end, domain = { 0, 1 }, lambda = lambda, rhs = 0,
    nonlinearity = function(_, f) return exp(f) end, guess = guess }
end

-- Its solution for lambda = 1, given a bracket of a root of theta = sqrt(2) cosh(theta / 4).
local function bratu_solution(lo, hi)
  local function excess(theta) return theta - sqrt(2) * cosh(theta / 4) end
  for _ = 1, 60 do
    local middle = (lo + hi) / 2
    if excess(middle) * excess(lo) > 0 then lo = middle else hi = middle end
  end
  return function(x) return -2 * log(cosh((x - 0.5) * lo / 2) / cosh(lo / 4)) end
end

describe("A Hammerstein equation", function()
  it("is solved on the branch that the guess selects", function()
    solves(bratu(1), bratu_solution(0, 5))
    solves(bratu(1, function(x) return 4 * sin(pi * x) end), bratu_solution(5, 20))
  end)

  it("is solved by the fixed-n methods too", function()
    for method, tolerance in pairs { rdc = 10 / 128 ^ 2, rc = 1e-12, gauss = 10 / 128 ^ 2, averaged = 10 / 128 ^ 2 } do
      solves(bratu(1), bratu_solution(0, 5), { method = method, n = 128 }, tolerance)
    end
  end)

  it("is followed from lambda = 0 where Newton's method fails from the right-hand side", function()
    local root = 2
    for _ = 1, 200 do root = (root + 1 + 2 * sin(root)) / 2 end
    local fields = { kernel = 1, rhs = 1, nonlinearity = function(_, f) return sin(f) end }
    solves(fields, function() return root end)
    solves(fields, function() return root end, { method = "gauss", n = 4 })
  end)

  it("may be Abel's", function()
    solves({ kernel = 1, singularity = -0.5, volterra = true, domain = { 0, 1 }, lambda = -1, nonlinearity = square,
      rhs = function(x) return sqrt(x) + 4 / 3 * x ^ 1.5 end }, sqrt)
  end)

  it("of Volterra type needs no guess, however far the solution travels", function()
    solves({ kernel = 1, volterra = true, domain = { 0, 40 }, rhs = 0.01,
      nonlinearity = function(_, f) return f * (1 - f) end }, function(x) return 1 / (1 + 99 * exp(-x)) end)
    solves({ kernel = 1, volterra = true, domain = { 0, 0.999 }, rhs = 1, nonlinearity = square },
      function(x) return 1 / (1 - x) end)
  end)

  it("of Volterra type may jump to where u had no value before", function()
    local function floor(y) return y < 1 and 0 or 10 end
    solves({ kernel = 1, volterra = true, domain = { 0, 2 }, rhs = function(x) return 1 + floor(x) end,
      nonlinearity = function(y, f) return sqrt(f - floor(y)) end }, function(x) return floor(x) + (1 + x / 2) ^ 2 end)
  end)

  it("may have a kink in u where f has none", function()
    solves({ kernel = 0.25, rhs = function(x) return x - 0.3 - 1.09 / 4 end,
      nonlinearity = function(_, f) return math.abs(f) end }, function(x) return x - 0.3 end)
  end)

  it("may have noise in u, at which Newton's method stops", function()
    local random = check.random(3)
    solves({ kernel = function(x, y) return math.abs(x - y) / 10 end, rhs = function(x) return 0.9 - x * x / 10 end,
      nonlinearity = function(_, f) return f * f + random(-1e-9, 1e-9) end }, function() return 1 end,
      { tol = 1e-6 }, 1e-6)
  end)

  it("starts on each mesh from the solution on the last", function()
    local calls = 0
    local _, info = rdc.Problem { kernel = function(x, y) return sqrt(math.abs(x - y)) end, lambda = -3,
      rhs = function(x) return sqrt(1 - x) end,
      nonlinearity = function(_, f) calls = calls + 1; return exp(f) end }:solve()
    check.at_most(40 * info.unknowns, calls)
  end)

  it("may be on a half line", function()
    solves({ kernel = function(x, y) return exp(-x - y) end, domain = { 0, math.huge }, nonlinearity = square,
      rhs = function(x) return exp(-x) * 2 / 3 end }, function(x) return exp(-x) end)
  end)

  it("may have several right-hand sides", function()
    local fs = rdc.Problem { kernel = 0.5, nonlinearity = square }:solve_many { 0.09, 0.16 }
    check.arrays({ 0.1, 0.2 }, { fs[1](0.5), fs[2](0.5) }, 1e-11)
  end)

  it("fails with the last residual where there is no solution", function()
    for _, fields in ipairs { bratu(4), { kernel = 1, domain = { 0, 1 }, rhs = 1, nonlinearity = square } } do
      local problem = rdc.Problem(fields)
      for _, options in ipairs { {}, { n = 32 } } do
        local message = check.raises("may have no solution", problem.solve, problem, options)
        assert.is_true(tonumber(message:match "last residual is (%S+),") > 0.01)
      end
    end
  end)

  it("says where a Volterra solution blows up", function()
    local problem = rdc.Problem { kernel = 1, volterra = true, domain = { 0, 2 }, rhs = 1, nonlinearity = square }
    check.near(1, tonumber(check.raises("blow up", problem.solve, problem):match "as far as x = (%S+),"), 1e-6)
  end)
end)

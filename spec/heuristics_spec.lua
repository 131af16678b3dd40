-- Cases that need one particular rule of the adaptive method, which each spec names. The other
-- rules are needed by the specs of what they serve.
local rdc = require "rdc"
local gallery = require "rdc.gallery"
local check = require "spec.support.check"

local abs, sin, exp, log, sqrt, pi = math.abs, math.sin, math.exp, math.log, math.sqrt, math.pi

local function one() return 1 end

local function solves(fields, exact, options)
  local f, info = rdc.Problem(fields):solve(options)
  local apart, size = check.distance(f, exact, check.grid(200, f:domain()))
  check.at_most((options and options.tol or 1e-10) * size, apart)
  return info
end

local function refuses(words, fields, options)
  local problem = rdc.Problem(fields)
  return check.raises(words, problem.solve, problem, options)
end

describe("The quadrature", function()
  it("cuts at each row's own diagonal in a narrow subinterval #slow", function()
    local fields = { kernel = function(x, y) return abs((x - 1000) / 10 - (y - 1000) / 10) ^ -0.375 end,
      lambda = -0.03, rhs = 1, domain = { 1000, 1010 } }
    local declared = check.with(fields, { kernel = 10 ^ 0.375, singularity = -0.375 })
    solves(fields, (rdc.Problem(declared):solve { tol = 1e-11 }))
  end)

  it("grades towards a diagonal that is just outside a subinterval, without a search", function()
    local function rhs(x) return 1 - (x > 0 and x * log(x) - x or 0) * x / 4 end
    local fields = { kernel = function(x, y) return x * log(x - y) / 4 end, rhs = rhs, volterra = true,
      domain = { 0, 1 } }
    solves(fields, one, { max_evaluations = 1e5 })
  end)

  it("passes over a sliver on which rounding leaves a formula no value, but not over a longer stretch", function()
    solves({ kernel = function(_, y) return log(abs((y + 1) - 1)) / 4 end, rhs = 1.5 }, one)
    refuses("not finite", { kernel = function(_, y) return abs(y - 0.3) < 1e-13 and 0 / 0 or abs(y - 0.3) ^ -0.5 end,
      lambda = 0.1, rhs = 1 }, { tol = 1e-4 })
  end)

  it("fits a power law above the rungs that rounding has spoilt", function()
    solves({ kernel = function(_, y) return 0.1 / sqrt((y + 7) - 8) end, domain = { 1, 2 }, rhs = 0.8 }, one,
      { tol = 1e-8 })
  end)

  it("sees more through two families of rules than it promises", function()
    local seen = 0
    for k = 1, 40 do
      local c = -0.9 + k / 23.3
      local f = rdc.Problem { kernel = function(_, y) return abs(y - c) < 0.002 and 100 or 0 end, rhs = 0.6 }:solve()
      if abs(f(0) - 1) < 1e-9 then seen = seen + 1 end
    end
    check.at_most(seen, 25)
  end)

  it("starts no deeper than the budget allows, so that a hopeless kernel still gets an estimate #slow", function()
    local _, info = rdc.Problem(gallery.test3.problem):solve { best_effort = true, max_evaluations = 2e6 }
    assert.is_true(info.error < math.huge)
  end)
end)

describe("The graded map", function()
  local function abel(fields) return check.with({ kernel = 1, singularity = -0.75, lambda = -0.2 }, fields) end

  it("serves the right end of a Volterra equation if the weight is singular there", function()
    local problem = rdc.Problem(abel { volterra = true, weight = { -0.2, 0 }, rhs = 1 })
    check.arrays({ 0, 0, 0 }, problem:residual(problem:solve { tol = 1e-8 }, { -0.5, 0.9, 0.999 }), 1e-7)
  end)

  it("is left out where rounded points would make noise of a cusp on the diagonal #slow", function()
    local problem = rdc.Problem(abel { kernel = function(x, y) return exp(-abs(x - y) ^ 0.35) end, singularity = -0.65,
      domain = { 1, 3 }, rhs = 1 })
    check.arrays({ 0, 0 }, problem:residual(problem:solve { max_evaluations = 4e7 }, { 1.001, 2.5 }), 1e-9)
  end)

  it("is left out where rounded points would cross a jump on the diagonal", function()
    local problem = rdc.Problem(abel { kernel = function(x, y) return x > y and 1 or 0.3 end, domain = { 1, 2 },
      lambda = -0.3, rhs = 1 })
    local f = problem:solve { tol = 1e-7 }
    check.arrays({ 0, 0, 0 }, problem:residual(f, { 1.001, 1.5, 1.999 }), 1e-6)
  end)
end)

describe("The loop", function()
  it("takes the limit at an end where the singular factors add up to 1 / x", function()
    solves({ kernel = 1, singularity = -0.5, weight = { 0, -0.5 }, volterra = true, domain = { 0, 1 }, lambda = 0.1,
      rhs = function(x) return 1 - 0.1 * pi + 0.8 * sqrt(x) end }, function(x) return 1 + sqrt(x) end)
  end)

  it("cuts at the very number that was typed for a jump, which Abel's kernel can tell from the next", function()
    for _, at in ipairs { 0.3, 0.5, 0.7, 0.81 } do
      for _, step in ipairs { function(x) return x < at and 0 or 1 end, function(x) return x > at and 1 or 0 end } do
        local f = rdc.Problem { kernel = 1, singularity = -0.5, lambda = -1, volterra = true, domain = { 0, 1 },
          rhs = step }:solve()
        for _, x in ipairs { at + 2e-13, at + 1e-10, 1 } do
          check.near(exp(pi * (x - at)) * rdc.math.erfc(sqrt(pi * (x - at))), f(x), 1e-10)
        end
      end
    end
  end)

  it("asks the finest mesh for the cause while no estimate is below 1", function()
    refuses("too singular near x = 1", { kernel = 1, singularity = -0.25, weight = { -0.9, 0.3 }, lambda = 0.075,
      rhs = exp }, { tol = 1e-6, max_evaluations = 1.2e7 })
  end)

  it("knows the long steps of a rounded formula as noise", function()
    refuses("noisy near x = 0.001", { kernel = 1, singularity = -0.3, volterra = true, domain = { -1e-3, 1e-3 },
      lambda = -20, rhs = function(x) return sqrt(1 - ((x + 1e-3) / 2e-3) ^ 2) end }, { max_evaluations = 1.2e7 })
  end)
end)

describe("eigen", function()
  it("is not misled about the projection error by a sample beside a singular diagonal", function()
    -- The Fourier coefficients of |2 sin(d / 2)|^(-1/2), of which the largest is the mean.
    local gamma = rdc.math.gamma
    local modes = rdc.Problem { kernel = function(x, y) return abs(2 * sin((x - y) / 2)) ^ -0.5 end,
      domain = { 0, 2 * pi } }:eigen { count = 3, tol = 1e-5, max_evaluations = 1e7 }
    check.relative(2 * pi * gamma(0.5) / gamma(0.75) ^ 2, modes[1].re, 1e-5)
  end)

  it("charges a spectrum that clusters without end to the budget", function()
    local problem = rdc.Problem { kernel = function(x, y) return exp(-abs(x - y)) end, domain = { 0, math.huge } }
    local message = check.raises("more work", problem.eigen, problem, { count = 3, max_evaluations = 3e7 })
    -- Factorisations alone would go on until the cubes of their sizes came to 500 times the budget.
    check.at_most(500 * 3e7 / 10, tonumber(message:match "(%d+) unknowns") ^ 3)
  end)
end)

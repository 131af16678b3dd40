-- Solutions of many sizes, infinite domains and their tails.
local rdc = require "rdc"
local check = require "spec.support.check"
local shapes = require "spec.support.shapes"

local abs, exp, log, sqrt, sin, cos = math.abs, math.exp, math.log, math.sqrt, math.sin, math.cos
local pi, huge, normal = math.pi, math.huge, shapes.normal

local HALF, LINE = { 0, huge }, { -huge, huge }

local function agrees(f, exact, points, tol)
  for _, x in ipairs(points) do check.relative(exact(x), f(x), tol or 1e-9, "at " .. x) end
end

-- Its solution is 0.8 exp(-x / 5 mean).
local function ruin(mean, domain)
  return rdc.Problem { kernel = function(x, y) return 0.8 / mean * exp((y - x) / mean) end,
    rhs = function(x) return 0.8 * exp(-x / mean) end, volterra = true, domain = domain or HALF }
end

describe("abstol", function()
  it("gives small values their digits", function()
    agrees(ruin(1, { 0, 300 }):solve { abstol = 1e-40 }, function(x) return 0.8 * exp(-x / 5) end, { 0, 50, 170, 300 })
  end)

  it("ignores them if it is large", function()
    local problem = rdc.Problem { kernel = 0, rhs = function(x) return 1e-6 * sin(200 * x) end }
    local f, info = problem:solve { abstol = 1e-3 }
    check.near(1e-6 * sin(100), f(0.5), 1e-3)
    check.at_most(select(2, problem:solve()).unknowns / 4, info.unknowns)
  end)

  it("gives small eigenvalues theirs", function()
    local modes = rdc.Problem { kernel = math.min, domain = { 0, 1 } }:eigen { count = 20, abstol = 1e-20, tol = 1e-9 }
    check.relative(1 / (19.5 * pi) ^ 2, modes[20].re, 1e-9)
  end)

  it("lets a determinant be 0", function()
    local problem = rdc.Problem { kernel = math.min, lambda = pi ^ 2 / 4, domain = { 0, 1 } }
    check.near(0, problem:determinant { abstol = 1e-10 }, 1e-10)
    check.raises("abstol", problem.determinant, problem)
  end)

  it("must be a positive number, and is for the adaptive method", function()
    local problem = ruin(1, { 0, 1 })
    for _, bad in ipairs { 0, -1, 0 / 0, huge, "1e-9" } do
      check.raises("abstol", problem.solve, problem, { abstol = bad })
    end
    check.raises("abstol", problem.solve, problem, { abstol = 1e-9, n = 8, method = "rc" })
  end)
end)

describe("Huge values", function()
  local gaussian = { kernel = function(_, y) return exp(-y * y) / 5 end, rhs = rdc.math.cosh }
  local function exact(x) return rdc.math.cosh(x) + sqrt(pi) * exp(0.25) / (5 - sqrt(pi)) end

  it("do not spoil the rest, as info.local_error says #compiled", function()
    for _, b in ipairs { 100, 199, 200, 201 } do
      local f, info = rdc.Problem(check.with(gaussian, { domain = { -b, b } })):solve()
      check.at_most(1e-10, info.local_error)
      agrees(f, exact, { -b, -1, 0, 0.3, 7, 0.75 * b }, 1e-10)
      check.at_most(info.local_error, abs(f(0.3) / exact(0.3) - 1))
    end
  end)

  it("may be as large as a double", function()
    agrees(rdc.Problem(check.with(gaussian, { domain = { -700, 700 } })):solve(), exact, { -700, 0, 0.3, 7, 150 })
  end)

  it("do not hide a valley between the nodes", function()
    local function rhs(x) return 1 + x ^ 4 end
    agrees(rdc.Problem(check.with(gaussian, { rhs = rhs, domain = { -114, 114 } })):solve(),
      function(x) return rhs(x) + 1.75 * sqrt(pi) / (5 - sqrt(pi)) end, { 0, 1, 100 }, 4e-10)
  end)

  it("may come from the growth of a Volterra solution", function()
    local f = rdc.Problem { kernel = function(x, y) return x - y end, rhs = 1, volterra = true, domain = { 0, 200 } }
      :solve { tol = 1e-8 }
    agrees(f, rdc.math.cosh, { 0, 1, 30, 111, 200 }, 1e-8)
  end)

  it("may grow without bound", function()
    agrees(rdc.Problem(check.with(gaussian, { domain = LINE })):solve(), exact, { -600, -1, 0, 7, 150 })
    agrees(rdc.Problem { kernel = function(_, y) return exp(-y) / 2 end, rhs = sqrt, domain = HALF }:solve(),
      function(x) return sqrt(x) + sqrt(pi) / 2 end, { 0, 1, 1e3, 1e9 })
  end)

  it("leave Newton's method its steps", function()
    local function rhs(x) return rdc.math.cosh(x) - 0.1 * 2 * 0.42102443824070834 end -- the last is K0(1)
    local f = rdc.Problem { kernel = 0.1, rhs = rhs, nonlinearity = function(_, v) return exp(-v) end,
      domain = { -100, 100 } }:solve()
    agrees(f, rdc.math.cosh, { 0, 1, 90 })
  end)

  it("make info.local_error large where the aim is missed, which is no failure", function()
    local _, info = rdc.Problem { kernel = 0, rhs = function(x) return cos(x) / (1 + x * x) end, domain = HALF }
      :solve { tol = 1e-3 }
    assert.is_true(info.converged and info.local_error > 1e-3)
  end)
end)

describe("An infinite domain", function()
  for _, compile in ipairs { true, false } do
    it("has no length of its own, " .. (compile and "compiled" or "sampled"), function()
      local _, usual = ruin(1):solve { compile = compile }
      for _, mean in ipairs { 1e-9, 3e4, 1e12 } do
        local f, info = ruin(mean):solve { compile = compile }
        for _, z in ipairs { 0, 1, 10, 100 } do check.near(0.8 * exp(-z / 5), f(z * mean), 1e-10) end
        check.at_most(2 * usual.unknowns, info.unknowns)
      end
    end)
  end

  it("may have data on two scales", function()
    local function kernel(_, y) return (exp(-y * 1e8) * 1e8 + exp(-y / 1e8) / 1e8) / 4 end
    check.relative(2, rdc.Problem { kernel = kernel, rhs = 1, domain = HALF }:solve()(1), 1e-10)
  end)

  it("takes a transition density whose ridge runs out to infinity #compiled", function()
    local f = rdc.Problem { kernel = function(x, y) return 0.9 * normal((x - 0.8 * y - 200) / 0.6) / 0.6 end,
      rhs = function(x) return 0.1 * normal(x - 1000) end, domain = LINE }:solve()
    for _, x in ipairs { 0, 990, 999, 1000, 1002 } do check.near(normal(x - 1000), f(x), 4e-11) end
    check.relative(3, f:integral(function(x) return (x - 1000) ^ 4 end), 1e-8)
  end)

  it("takes a singular kernel, declared or not, under a solution that does not decay #compiled", function()
    local function smooth(x, y) return exp(-abs(x - y)) / (4 * sqrt(pi)) end
    local common = { rhs = function(x) return (3 - rdc.math.erf(sqrt(x))) / 4 end, domain = HALF }
    for _, own in ipairs { { kernel = smooth, singularity = -0.5 },
      { kernel = function(x, y) return smooth(x, y) / sqrt(abs(x - y)) end } } do
      agrees(rdc.Problem(check.with(common, own)):solve(), function() return 1 end, { 0, 1, 100, 1e6 }, 1e-10)
    end
  end)
end)

describe("The tail of a solution", function()
  it("has its moments", function()
    local f = ruin(1):solve()
    check.relative(0.8 * 24 * 5 ^ 5, f:integral(function(x) return x ^ 4 end), 1e-8)
    check.relative(8, f:integral(function(x) return exp(x / 10) end), 1e-8)
  end)

  it("has no moment that diverges", function()
    local f = rdc.Problem { kernel = 0, rhs = function(x) return (1 + x) ^ -2 end, domain = HALF }:solve()
    check.relative(1, f:integral(), 1e-10)
    check.raises("non-integrable", f.integral, f, function(x) return x end)
  end)

  it("keeps the digits of a whole power in the right-hand side, at any tol", function()
    for power = 2, 4 do
      local function g(x) return (1 + x) ^ -power end
      local f = rdc.Problem { kernel = 0, rhs = g, domain = HALF }:solve { tol = 1e-6 }
      check.relative(1 / (power - 1), f:integral(), 1e-6)
      check.relative(g(1e15), f(1e15), 1e-6)
    end
  end)

  it("meets tol if it oscillates, or is refused for that", function()
    local function wave(x) return cos(x) / (1 + x * x) end
    local problem = rdc.Problem { kernel = 0, rhs = wave, domain = HALF }
    local points = {}
    for k = 0, 3000 do points[k + 1] = 1.004 ^ k - 1 end
    check.at_most(1e-4, check.distance(problem:solve { tol = 1e-4 }, wave, points))
    check.raises("oscillates towards infinity", problem.solve, problem, { max_evaluations = 2e7 })
  end)
end)

describe("A solution that grows like a logarithm", function()
  it("has its digits up to the sliver", function()
    local f = rdc.Problem { kernel = function(x) return 0.5 / x end, volterra = true, rhs = log, domain = { 0, 1 } }
      :solve()
    agrees(f, function(x) return 2 * log(x) - 2 end, { 1e-9, 0.01, 1 })
  end)
end)

-- Each spec is named for a part of docs/estimate.md, and fails if that part is dropped.
local rdc = require "rdc"
local check = require "spec.support.check"

local abs, sin, cos, exp, sqrt, pi = math.abs, math.sin, math.cos, math.exp, math.sqrt, math.pi

local function constant(value) return function() return value end end

-- It is 1, with noise that grows towards the diagonal.
local function cancelling(x, y) return (1 - cos(x - y)) / (2 * sin((x - y) / 2) ^ 2) end

-- Whether or not tol is met, the estimate must cover the error, and must be of some use.
local function covers(info, err)
  check.at_most(info.error, err, "the error")
  check.at_most(0.1, info.error, "the estimate")
end

describe("The estimate of a solution's error has", function()
  local function covers_solution(fields, exact, tol, compile)
    local f, info = rdc.Problem(fields):solve { tol = tol, compile = compile, best_effort = true }
    local apart, size = check.distance(f, exact, check.grid(1000, f:domain()))
    covers(info, apart / size)
  end

  it("the local residual", function()
    local function runge(x) return 1 / (1 + 25 * x * x) end
    covers_solution({ kernel = 0, rhs = runge }, runge, 1e-2)
  end)

  describe("a safety factor for what lies between the test points", function()
    local function covers_rhs(rhs, points)
      local f, info = rdc.Problem { kernel = 0, rhs = rhs }:solve { tol = 0.9 }
      local apart, size = check.distance(f, rhs, points)
      check.at_most(info.error, apart / size)
    end

    it("where the residual is all over", function()
      for k = 10, 30 do covers_rhs(function(x) return 1 + 1e-3 * abs(sin(k * x)) end, check.grid()) end
    end)

    it("where it comes from an end", function()
      local points = { 1 }
      for k = 1, 100 do points[k + 1] = -1 + 10 ^ (-k / 8) end
      for k = 1, 19 do covers_rhs(function(x) return (1 + x) ^ (k / 10) * math.log(1 + x) end, points) end
    end)

    it("where it comes from a cusp", function()
      for k = 1, 20 do covers_rhs(function(x) return 1 + 1e-3 * abs(x - k / 23) ^ 0.25 end, { k / 23, -1 }) end
    end)
  end)

  it("the propagated residual", function()
    local function of_mean_zero(x) return sqrt(1 + x) - sqrt(8) / 3 end
    covers_solution({ kernel = 0.5 - 1e-8, rhs = of_mean_zero }, of_mean_zero, 1e-3)
  end)

  it("the residual of a nonlinear density", function()
    covers_solution({ kernel = 0.25, rhs = function(x) return x - 0.3 - 1.09 / 4 end,
      nonlinearity = function(_, f) return abs(f) end }, function(x) return x - 0.3 end, 1e-6)
  end)

  it("the quadrature's error", function()
    local mass, gap = (1.3 ^ 1.5 + 0.7 ^ 1.5) / 1.5, 1e-6
    covers_solution({ kernel = function(_, y) return sqrt(abs(y - 0.3)) end, lambda = (1 - gap) / mass, rhs = gap },
      constant(1), 1e-2)
  end)

  it("rounding", function()
    covers_solution({ kernel = 0.5 - 2 ^ -31, rhs = 1 }, constant(2 ^ 30), 1e-4)
  end)

  -- Doubles are 1e-7 apart here, and the jump is between two of them.
  local far = 1e9
  local function step(x) return x - far < 0.3 and 1 or 0 end

  it("the place of a jump in the solution", function()
    covers_solution({ kernel = 0.5, rhs = step, domain = { far, far + 1 } }, function(x) return step(x) + 0.3 end)
  end)

  it("the place of a jump in the kernel", function()
    covers_solution({ kernel = function(_, y) return step(y) end, rhs = 0.7, domain = { far, far + 1 } }, constant(1))
  end)

  it("the error of a kernel that cancels", function()
    local gap = 1e-3
    covers_solution({ kernel = cancelling, lambda = (1 - gap) / 2, rhs = gap }, constant(1), 1e-14, false)
    for length = 1, 5 do
      covers_solution({ kernel = cancelling, lambda = (1 - gap) / length, rhs = gap, domain = { 0, length } },
        constant(1))
    end
  end)

  it("the chance that a solution of zero is one of many", function()
    local _, info = rdc.Problem { kernel = 0.5, rhs = 0 }:solve { best_effort = true }
    assert.is_false(info.converged)
  end)
end)

describe("The scale of an unbounded solution's error", function()
  it("is its mean, and not the largest value that the mesh has reached", function()
    local lambda, p = 0.1, -0.8
    local function exact(x)
      local sum = 0
      for k = 0, 200 do
        local q = (k + 1) * (1 + p)
        sum = sum + (lambda * rdc.math.gamma(1 + p)) ^ k * x ^ (q - 1) / rdc.math.gamma(q)
      end
      return sum * rdc.math.gamma(1 + p)
    end
    local f = rdc.Problem { kernel = 1, singularity = p, lambda = lambda, volterra = true, domain = { 0, 10 },
      rhs = function(x) return x ^ p end }:solve { tol = 1e-6 }
    for _, x in ipairs { 1e-6, 0.01, 1, 10 } do check.relative(exact(x), f(x), 1e-5) end
  end)

  it("is its ordinary size if it has no mean", function()
    local function exact(x) return x ^ -2 + sin(60 * x) + 1 end
    local moment = 4 / 3 + (2 * 60 * sin(60) + (2 - 3600) * cos(60) - 2) / 60 ^ 3
    local f = rdc.Problem { kernel = function(_, y) return y * y end, domain = { 0, 1 },
      rhs = function(x) return exact(x) - moment end }:solve { tol = 1e-6 }
    for _, x in ipairs(check.grid(50, 0.1, 1)) do check.near(exact(x), f(x), 1e-4) end
  end)

  it("is not lent to a bounded one on the same mesh", function()
    local function layer(x) return 1 + 0.01 * sin(1e9 * x) * exp(-3e7 * x) end
    local fs = rdc.Problem { kernel = 0, domain = { 0, 1 } }:solve_many({ function(x) return x ^ -0.9 end, layer },
      { tol = 1e-4 })
    check.at_most(1e-4, (check.distance(fs[2], layer, check.grid(200, 0, 1e-7))))
  end)
end)

describe("The estimate of an eigenvalue's error has", function()
  local function covers_first(fields, expected, tol)
    local modes, info = rdc.Problem(fields):eigen { count = 1, tol = tol, best_effort = true }
    covers(info, abs(modes[1].re / expected - 1))
    return modes[1].f, info
  end

  it("the mode's residual", function()
    covers_first({ kernel = function(x, y) return sqrt(x * y) end, domain = { 0, 1 } }, 0.5, 1e-3)
    covers_first({ kernel = function(x) return sqrt(x) end, domain = { 0, 1 } }, 2 / 3, 1e-3)
  end)

  it("the errors of its rows", function()
    local far = 1e9
    covers_first({ kernel = function(_, y) return y - far < 0.3 and 1 or 0 end, domain = { far, far + 1 } }, 0.3)
  end)

  it("the eigenvalue's condition number", function()
    -- The left eigenfunction 1 is nearly orthogonal to the right one.
    local mean = (1.3 ^ 2.5 + 0.7 ^ 2.5) / 5
    covers_first({ kernel = function(x) return abs(x - 0.3) ^ 1.5 - mean + 5e-6 end }, 1e-5, 1e-2)
  end)

  it("a sliver's effect elsewhere #slow", function()
    covers_first({ kernel = function(x, y) return x ^ -0.3 * y ^ -0.6 end, domain = { 0, 1 } }, 10, 1e-4)
  end)

  it("a sliver's own part, which shows a continuous spectrum", function()
    local carleman = rdc.Problem { kernel = function(x, y) return 1 / (x + y) end, domain = { 0, 1 } }
    check.raises("cannot be met", carleman.eigen, carleman, { count = 1, tol = 1e-4, max_evaluations = 1e7 })
  end)

  it("the projection error", function()
    local function burst(x) return cos(400 * x) * exp(-500 * (x - 0.6) ^ 2) end
    covers_first({ kernel = function(x, y) return 0.5 + 300 * burst(x) * burst(y) end }, 150 * sqrt(pi / 1000))
  end)
end)

describe("The estimate of a determinant's error has", function()
  local function covers_determinant(fields, expected, tol, compile)
    local d, info = rdc.Problem(fields):determinant { tol = tol, compile = compile, best_effort = true }
    covers(info, abs(d / expected - 1))
  end

  it("the change from the last stage", function()
    covers_determinant({ kernel = math.min, lambda = 300, domain = { 0, 1 } }, cos(sqrt(300)), 1e-3)
  end)

  -- exp(-|x - y| / w) / 2w is the resolvent of -w^2 u'', whose determinant is a Jost function.
  local function ridge(w, lambda)
    local s = sqrt(1 - lambda)
    return { kernel = function(x, y) return exp(-abs(x - y) / w) / (2 * w) end, lambda = lambda, domain = { 0, 1 } },
      ((1 + s) ^ 2 * exp((s - 1) / w) - (1 - s) ^ 2 * exp(-(s + 1) / w)) / (4 * s)
  end

  it("the slowness of a spectrum that the mesh has hardly begun on", function()
    local fields, expected = ridge(1e-4, 0.1)
    local d, info = rdc.Problem(fields):determinant { tol = 0.3, best_effort = true, max_evaluations = 1e7 }
    check.at_most(info.error, abs(d / expected - 1))
  end)

  it("a first trace that does not converge", function()
    local problem = rdc.Problem { kernel = function(x, y) return x == y and 0 or 1 end }
    check.raises("does not exist", problem.determinant, problem, { tol = 1e-2 })
  end)

  it("rounding", function() covers_determinant({ kernel = 0.5 - 2 ^ -31 }, 2 ^ -30, 1e-4) end)

  it("the quadrature's error", function()
    local far, gap = 1e6, 1e-3
    covers_determinant({ kernel = function(_, y) return y - far < 0.3 and 1 or 0 end, lambda = (1 - gap) / 0.3,
      domain = { far, far + 1 } }, gap)
  end)

  it("the error of a kernel that cancels", function()
    for length = 1, 5 do
      local fields = { kernel = cancelling, lambda = (1 - 1e-3) / length, domain = { 0, length } }
      covers_determinant(fields, 1e-3)
      covers_determinant(fields, 1e-3, nil, false)
    end
  end)

  it("the error of a trace that is too rough to tell whether the matrix lacks a part", function()
    local function kernel(x, y) return 1 + 1e-4 * exp(-((x - y) / 1e-12) ^ 2) * (1 + 20 * sin(1e15 * x)) end
    covers_determinant({ kernel = kernel, lambda = 0.2 }, 0.6 * exp(-0.2 * 2e-4))
  end)

  it("the traces' errors", function()
    local function kernel(x, y) return math.min(x, y) * (x == y and 1 + 1e-6 * sin(1e15 * x) or 1) end
    covers_determinant({ kernel = kernel, domain = { 0, 1 } }, cos(1), 1e-8)
  end)
end)

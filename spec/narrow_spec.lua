-- Features that only the formula shows. spec/families_spec.lua draws the common kinds at random.
local rdc = require "rdc"
local check = require "spec.support.check"
local shapes = require "spec.support.shapes"

local abs, exp, sin, cos, sqrt, pi, huge = math.abs, math.exp, math.sin, math.cos, math.sqrt, math.pi, math.huge
local normal, cdf = shapes.normal, shapes.normal_cdf

local UNIT = { 0, 1 }

local function constant(value) return function() return value end end
local function line(y, centre, width) return normal((y - centre) / width) / width end

local function solves(fields, exact, points, tol)
  local f, info = rdc.Problem(fields):solve { tol = tol }
  local a, b = f:domain()
  local grid = b - a < huge and check.grid(100, a, b) or { 0, 0.1, 3, 100, 1e4 }
  for _, x in ipairs(points or {}) do grid[#grid + 1] = x end
  local apart, size = check.distance(f, exact, grid)
  check.at_most((tol or 1e-10) * size, apart)
  assert.is_true(info.enclosed)
end

describe("info.enclosed", function()
  local function enclosed(fields, options)
    return select(2, rdc.Problem(check.with({ kernel = 0.25, rhs = 1 }, fields)):solve(options)).enclosed
  end

  it("is true for numbers", function() assert.is_true(enclosed {}) end)

  it("is true for compiled functions, in each adaptive call #compiled", function()
    assert.is_true(enclosed { kernel = function(x, y) return x * y end, rhs = exp })
    local brownian = rdc.Problem { kernel = math.min, domain = UNIT }
    assert.is_true(select(2, brownian:eigen { count = 1 }).enclosed)
    assert.is_true(select(2, brownian:determinant()).enclosed)
    assert.is_true(select(2, brownian:solve_many { 1, exp }).enclosed)
  end)

  it("is false if any function is only sampled", function()
    local function impure(x) return select(2, pcall(exp, x)) end
    assert.is_false(enclosed({ rhs = exp }, { compile = false }))
    assert.is_false(enclosed { rhs = impure })
    assert.is_false(enclosed { kernel = function(x, y) return impure(x * y) / 8 end })
    assert.is_false(enclosed { nonlinearity = function(_, f) return impure(-f) end })
  end)

  it("is false for a loop whose length depends on an argument", function()
    local function series(x)
      local sum, term, k = 0, 1, 0
      while abs(term) > 1e-17 do sum, k = sum + term, k + 1; term = term * x / k end
      return sum
    end
    assert.is_false(enclosed { rhs = series })
  end)

  it("is false with n", function()
    assert.is_false(enclosed({}, { n = 8 }))
  end)
end)

describe("A narrow feature is found #compiled", function()
  it("however faint, if it matters", function()
    solves({ kernel = function(_, y) return 0.25 + 1e-9 * line(y, 0.3, 1e-9) end, rhs = 1 }, constant(1 / (0.5 - 1e-9)))
  end)

  it("among many", function()
    local function kernel(_, y)
      local sum = 0
      for k = 1, 12 do sum = sum + line(y, k * 0.618 % 1 * 0.9 + 0.05, 10 ^ (-3 - k % 4)) end
      return sum / 24
    end
    solves({ kernel = kernel, rhs = 1, domain = UNIT }, constant(2))
  end)

  it("in a comb of slits, and in a table", function()
    solves({ kernel = function(_, y) return (y + 0.033) % 0.1 < 1e-5 and 5000 or 0 end, rhs = 1, domain = UNIT },
      constant(2))
    local bins = {}
    for k = 0, 2000 do bins[k] = k == 777 and 1000 or 0 end
    local function histogram(x) return bins[math.floor(x * 2000)] end
    solves({ kernel = function(_, y) return histogram(y) end, rhs = 1, domain = UNIT }, constant(2))
    solves({ kernel = 0.5, rhs = histogram, domain = UNIT }, function(x) return histogram(x) + 0.5 end, { 0.3887 })
  end)

  it("where a periodic function makes it", function()
    solves({ kernel = function(x, y) return exp(1e8 * (cos(x - y - 1) - 1)) * sqrt(1e8 / (8 * pi)) end, rhs = 1,
      domain = { 0, 2 * pi } }, constant(1 / (0.5 - 1 / 16e8)), nil, 1e-7)
  end)

  it("under a weight or a declared singularity", function()
    solves({ kernel = function(_, y) return line(y, 0.3, 1e-6) * sqrt(0.91) / 2 end, rhs = 1, weight = { -0.5, -0.5 } },
      constant(2))
    solves({ kernel = function(x, y) return line(x - y, 0.25, 1e-6) / 4 end, singularity = -0.5, volterra = true,
      rhs = 1, domain = { 0, 0.44 } }, function(x) return x > 0.25 and 1.5 or 1 end)
  end)

  for _, width in ipairs { 1e-3, 1e-5, 1e-7 } do
    it("as a pulse of width " .. width .. " that an end cuts off", function()
      local function pulse(x) return x < width and sin(pi * x / width) ^ 4 * 8 / 3 or 0 end
      solves({ kernel = function(_, y) return pulse(y) / (2 * width) end, rhs = 1, domain = UNIT }, constant(2))
      solves({ kernel = 0.5, rhs = pulse, domain = UNIT }, function(x) return pulse(x) + width end, { width / 2 })
      solves({ kernel = function(x) return pulse(x) / 4 end, rhs = 1, domain = UNIT },
        function(x) return 1 + pulse(x) / (4 - width) end, { width / 2 })
      local memory = rdc.Problem { kernel = function(x, y) return pulse(x - y) / (2 * width) end, rhs = 1,
        volterra = true, domain = UNIT }
      check.relative(2, memory:solve { tol = 1e-8 } (0.7), 1e-8)
    end)
  end

  it("that lies wholly between two rows", function()
    solves({ kernel = function(x, y) return abs(x - 0.3) < 1e-5 and abs(y - 0.8) < 1e-4 and 2500 or 0 end, rhs = 1,
      domain = UNIT }, function(x) return abs(x - 0.3) < 1e-5 and 1.5 or 1 end, { 0.3 })
  end)

  it("where two ridges cross", function()
    solves({ kernel = function(x, y) return normal((y - x - 0.5) / 1e-6) * line(y + x, 1.1, 1e-6) end, rhs = 1,
      domain = UNIT }, function(x) return 1 + normal((2 * x - 0.6) / 1e-6 / sqrt(2)) / sqrt(2) end,
      { 0.3, 0.300001 }, 1e-9)
  end)

  it("where a ridge leaves the domain", function()
    local function kernel(x, y) return (y - x - 0.37) * 1e3 * line(y - x, 0.37, 1e-6) end
    solves({ kernel = kernel, rhs = 1, domain = UNIT }, function(x) return 1 - 1e-3 * normal((0.63 - x) / 1e-6) end,
      { 0.63, 0.630001 })
  end)

  it("beside a diagonal on which the formula cancels", function()
    local function kernel(x, y)
      return 0.2 * (1 - cos(x - y)) / (2 * sin((x - y) / 2) ^ 2) + line(x - y, 3e-5, 1e-7) / 2
    end
    solves({ kernel = kernel, rhs = function(x) return 0.8 - cdf((x - 3e-5) / 1e-7) / 2 end, domain = UNIT },
      constant(1), nil, 1e-8)
  end)

  it("far out on a tail", function()
    solves({ kernel = function(_, y) return exp(-y) / 2 + 1e-6 * line(y, 5e4, 10) end, rhs = 1, domain = { 0, huge } },
      constant(1 / (0.5 - 1e-6)))
    local function rhs(x) return exp(-x) + 1e-6 * normal((x - 5e4) / 10) end
    solves({ kernel = function(_, y) return exp(-y) / 2 end, rhs = rhs, domain = { 0, huge } },
      function(x) return rhs(x) + 0.5 end, { 5e4 })
  end)

  it("in a right-hand side that is a solution", function()
    local rhs = rdc.Problem { kernel = 0, rhs = function(x) return line(x, 0.3, 1e-6) end }:solve()
    check.near(0.5, rdc.Problem { kernel = 0.25, rhs = rhs }:solve()(0), 1e-4)
  end)

  it("by determinant, residual and rc", function()
    local problem = rdc.Problem { kernel = function(x, y) return 0.3 * (1 + x) * line(y, 0.4, 1e-6) end, rhs = 1,
      domain = UNIT }
    check.relative(0.58, problem:determinant(), 1e-10)
    check.relative(0.6, problem:residual(1), 0.01)
    check.relative(1 + 0.3 / 0.58, problem:solve { method = "rc", n = 16 }(0), 1e-2)
  end)
end)

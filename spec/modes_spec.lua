-- eigen with many modes, and on operators that are far from normal.
local rdc = require "rdc"
local check = require "spec.support.check"

local abs, sin, cos, exp, log, sqrt = math.abs, math.sin, math.cos, math.exp, math.log, math.sqrt
local pi, huge, min, max, i, m = math.pi, math.huge, math.min, math.max, rdc.i, rdc.math

local UNIT = { 0, 1 }

local function brownian(k) return 1 / ((k - 0.5) * pi) ^ 2 end

local function value_of(mode) return rdc.complex(mode.re, mode.im) end

-- Holds the eigenvalues to the estimate, and that to the tolerance.
local function has_spectrum(fields, count, expected, options)
  local problem = rdc.Problem(check.with({ domain = UNIT }, fields))
  local modes, info = problem:eigen(check.with({ count = count }, options or {}))
  check.at_most(options and options.tol or 1e-10, info.error, "the estimate")
  for k = 1, count do
    local gap = m.abs(value_of(modes[k]) - expected(k))
    check.at_most((info.error + 1e-14) * m.abs(expected(1)), gap, "eigenvalue " .. k)
  end
  return modes, info
end

local function largest_gap(f, g)
  local gap = 0
  for _, x in ipairs(check.grid(401, 0, 1)) do gap = max(gap, m.abs(f(x) - g(x))) end
  return gap
end

local function inner_product(f, g) return f:integral(function(x) return m.conj(g(x)) end) end

local function gauged(kernel, u) return function(x, y) return kernel(x, y) * exp(u(x) - u(y)) end end

local function linear(c) return function(x) return c * x end end

describe("Many modes", function()
  it("of Brownian motion are its sines, from one round on about three nodes each", function()
    local sizes = {}
    local function progress(state) sizes[state.unknowns] = state.unknowns >= 200 or nil end
    local modes, info = has_spectrum({ kernel = min }, 200, brownian, { progress = progress })
    assert.same({ [info.unknowns] = true }, sizes)
    check.at_most(3.3 * 200, info.unknowns)
    for _, k in ipairs { 1, 33, 200 } do
      local gap = brownian(k) - brownian(k + 1)
      local function sine(x) return sqrt(2) * sin((k - 0.5) * pi * x) end
      check.at_most(2 * info.error * brownian(1) / gap, largest_gap(modes[k].f, sine), "mode " .. k)
      for _, j in ipairs { 1, 32, 199, 200 } do
        check.at_most(1e-13, abs(inner_product(modes[k].f, modes[j].f) - (j == k and 1 or 0)))
      end
    end
  end)

  it("of an exponential covariance have the roots of its equation", function()
    math.randomseed(13)
    local c = 0.5 + 5 * math.random()
    has_spectrum({ kernel = function(x, y) return exp(-c * abs(x - y)) end }, math.random(100, 140), function(k)
      local w = k * pi
      for _ = 1, 200 do w = (w + (k - 1) * pi + 2 * math.atan(c / w)) / 2 end
      return 2 * c / (c * c + w * w)
    end)
  end)

  it("come from both ends of an indefinite spectrum", function()
    has_spectrum({ kernel = function(x, y) return max(0, 1 - x - y) end }, 100, function(k)
      -- The modes of a clamped beam: cos w cosh w = -1.
      local w = (k - 0.5) * pi
      for _ = 1, 100 do w = (k - 0.5) * pi - (-1) ^ k * math.asin(1 / m.cosh(w)) end
      return -(-1) ^ k / w ^ 2
    end)
  end)

  it("of a Hermitian kernel are real, and orthogonal #slow", function()
    local modes = has_spectrum({ kernel = function(x, y) return m.exp(7 * i * (x - y)) * min(x, y) end }, 80, brownian)
    assert.equal(0, modes[80].im)
    check.at_most(1e-13, m.abs(inner_product(modes[79].f, modes[80].f)))
    local function wave(x) return m.exp(7 * i * x) * sin(39.5 * pi * x) end
    check.at_most(1e-9, abs(m.abs(inner_product(modes[40].f, wave)) - sqrt(0.5)))
  end)

  it("of a logarithm with a weight, whose matrix is not symmetric, are Chebyshev's", function()
    local fields = { kernel = -1 / pi, singularity = "log", weight = { -0.5, -0.5 }, domain = { -1, 1 } }
    has_spectrum(fields, 50, function(k) return k == 1 and 1 or k == 2 and log(2) or 1 / (k - 1) end, { tol = 1e-7 })
  end)

  it("of a skew kernel come in conjugate pairs", function()
    local _, info = has_spectrum({ kernel = function(x, y) return x > y and 1 or -1 end }, 120, function(k)
      return rdc.complex(0, -(-1) ^ k * 2 / (pi * (2 * math.floor((k - 1) / 2) + 1)))
    end)
    check.at_most(2, info.condition)
  end)

  it("of the paper's method are orthonormal", function()
    local modes = rdc.Problem { kernel = min, domain = UNIT }:eigen { count = 40, n = 300 }
    check.relative(brownian(40), modes[40].re, 1e-2)
    check.near(1, inner_product(modes[40].f, modes[40].f), 1e-9)
    check.near(0, inner_product(modes[40].f, modes[7].f), 1e-9)
  end)

  it("that are within the tolerance of 0 get few nodes", function()
    local _, info = has_spectrum({ kernel = min }, 250, brownian, { tol = 1e-3 })
    check.at_most(2 * 250, info.unknowns)
  end)

  it("of a complex kernel that is not Hermitian are found too", function()
    local factor = rdc.complex(0.6, 0.8)
    has_spectrum({ kernel = function(x, y) return factor * (min(x, y) - x * y) end }, 70, function(k)
      return factor / (k * pi) ^ 2
    end)
  end)

  it("of a system interleave its two families", function()
    local function times(c) return function(x, y) return c * min(x, y) end end
    local all = {}
    for k = 1, 100 do all[2 * k - 1], all[2 * k] = 3 * brownian(k), brownian(k) end
    table.sort(all, function(a, b) return a > b end)
    for _, c in ipairs { 1, 1e6 } do
      local kernel = { { times(2), times(c) }, { times(1 / c), times(2) } }
      has_spectrum({ kernel = kernel }, 100, function(k) return all[k] end)
    end
  end)

  it("have every copy of an eigenvalue that has more than a block is wide", function()
    local copies, kernel = 20, {}
    local function narrow(x, y) return exp(-10 * abs(x - y)) end
    for row = 1, copies do
      kernel[row] = {}
      for column = 1, copies do kernel[row][column] = row == column and narrow or 0 end
    end
    local one = rdc.Problem { kernel = narrow, domain = UNIT }:eigen { count = 2, n = 30, method = "gauss" }
    local all = rdc.Problem { kernel = kernel, domain = UNIT }:eigen { count = 2 * copies, n = 30, method = "gauss" }
    for k, mode in ipairs(all) do check.relative(one[math.ceil(k / copies)].re, mode.re, 1e-12, "eigenvalue " .. k) end
  end)

  it("of the prolate kernel add up to its trace, past their plateau", function()
    local c, sum = 100, 0
    local function kernel(x, y) return x == y and c / pi or sin(c * (x - y)) / (pi * (x - y)) end
    local modes = rdc.Problem { kernel = kernel }:eigen { count = 100 }
    for _, mode in ipairs(modes) do sum = sum + mode.re end
    check.at_most(1e-10, abs(sum - 2 * c / pi))
    check.at_most(1e-13, abs(inner_product(modes[3].f, modes[40].f)))
  end)

  it("include one that the scouts' mesh cannot see #slow", function()
    local function burst(x) return cos(1500 * x) * exp(-500 * (x - 0.6) ^ 2) end
    local hidden = 2e-3 * sqrt(pi / 1000) / 2
    local function kernel(x, y) return min(x, y) + 2e-3 * burst(x) * burst(y) end
    local problem = rdc.Problem { kernel = kernel, domain = UNIT }
    local found = 0
    for _, mode in ipairs((problem:eigen { count = 60, tol = 1e-8 })) do
      if abs(inner_product(mode.f, burst)) > 0.1 then found = mode.re end
    end
    check.at_most(1e-7, abs(found - hidden - 1500 ^ -2))
  end)

  it("are not made symmetric where the kernel is only nearly so", function()
    local c = 1e-6
    local fields = { kernel = function(x, y) return min(x, y) * exp(c * exp(-1e6 * (x - 0.3) ^ 2)) end, domain = UNIT }
    local mode = rdc.Problem(fields):eigen { count = 50 }[1]
    check.at_most(1e-9, rdc.Problem(check.with(fields, { lambda = 1 / mode.re, rhs = 0 })):residual(mode.f))
  end)

  it("can be cancelled in the midst of the dense solvers", function()
    for _, kernel in ipairs { min, function(x, y) return min(x, y) + x * y * y end } do
      local problem, turns, last = rdc.Problem { kernel = kernel, domain = UNIT }, 0, huge
      local evaluations = select(2, problem:eigen { count = 150 }).evaluations
      -- Few kernel values are taken once the last matrix is there.
      local function progress(state)
        turns = turns + (state.evaluations > 0.7 * evaluations and 1 or 0)
        if turns == last then error("enough", 0) end
      end
      problem:eigen { count = 150, progress = progress }
      check.at_most(turns, 8, "the least turns")
      turns, last = 0, math.floor(turns / 2)
      check.raises("enough", problem.eigen, problem, { count = 150, progress = progress })
    end
  end)
end)

describe("An operator far from normal", function()
  it("has the eigenvalues of the symmetric one that it is similar to", function()
    math.randomseed(1976)
    for _, c in ipairs { -30, 100, -100, -300, 20 + 60 * math.random() } do
      local _, info = has_spectrum({ kernel = gauged(min, linear(c)) }, 4, brownian)
      check.at_most(2, info.condition)
    end
    for _ = 1, 6 do
      local a, b, c = 10 + 30 * math.random(), 1 + 9 * math.random(), 100 * (math.random() - 0.5)
      has_spectrum({ kernel = gauged(min, function(x) return a * sin(b * x) + c * x * x end) }, 5, brownian)
    end
  end)

  it("has eigenfunctions of unit norm, with their digits where they are tiny", function()
    local c = 80
    local modes = has_spectrum({ kernel = gauged(min, linear(-c)) }, 3, brownian)
    for k, mode in ipairs(modes) do
      local w = (k - 0.5) * pi
      local norm = sqrt(w * w / (4 * c * (c * c + w * w)))
      local function scaled(x) return mode.f(x) * norm * exp(c * x) end
      check.at_most(1e-10, largest_gap(scaled, function(x) return sin(w * x) end), "mode " .. k)
    end
  end)

  it("may have a factor that kinks, jumps or is nearly singular", function()
    for _, u in ipairs {
      function(x) return 40 * abs(x - 0.3) end,
      function(x) return x <= 0.2 and 0 or x < 0.5 and 30 or 5 + 20 * x end,
      function(x) return 10 * log(x + 0.01) end,
    } do
      local f = has_spectrum({ kernel = gauged(min, u) }, 2, brownian)[1].f
      local function scaled(x) return f(x) / f(1) * exp(u(1) - u(x)) end
      check.at_most(1e-9, largest_gap(scaled, function(x) return sin(pi * x / 2) end))
    end
  end)

  it("may be the Green's function of convection and diffusion", function()
    local c = 60
    local function green(x, y)
      local a, b = min(x, y), max(x, y)
      return exp(c * (x - y) - c * (b - a)) * (1 - exp(-2 * c * a)) * (1 - exp(-2 * c * (1 - b))) / (2 * c)
    end
    has_spectrum({ kernel = green }, 6, function(k) return 1 / (c * c + (k * pi) ^ 2) end)
  end)

  it("may be a shifted Gaussian, on the line or on a long interval #compiled", function()
    local root = sqrt(1.25)
    local function mehler(k) return sqrt(pi / (1.5 + root)) / (1.5 + root) ^ (k - 1) end
    local function kernel(x, y) return exp(-(x * x + y * y) / 2 - (x - y) ^ 2 + 9 * (x - y)) end
    for _, domain in ipairs { { -huge, huge }, { -14, 14 } } do
      local f = has_spectrum({ kernel = kernel, domain = domain }, 4, mehler)[1].f
      local function exact(x) return (2 * root / pi) ^ 0.25 * exp(-root * (x - 4.5 / root) ^ 2) end
      check.at_most(1e-9, largest_gap(function(s) return f(16 * s - 8) end, function(s) return exact(16 * s - 8) end))
    end
  end)

  it("need not be similar to a symmetric one", function()
    local low = 1e-20
    has_spectrum({ kernel = function(x, y) return x > y and 1 or low end }, 5, function(k)
      return (1 - low) / rdc.complex(-log(low), (-1) ^ (k + 1) * 2 * pi * math.floor(k / 2))
    end)
    local factor = rdc.complex(0.6, 0.8)
    local function kernel(x, y) return factor * m.exp((50 + 9 * i) * (x - y)) * min(x, y) end
    has_spectrum({ kernel = kernel }, 3, function(k) return factor * brownian(k) end)
  end)

  it("may be a system whose unknowns drift apart", function()
    local drifts, kernel = { 50, -40 }, { {}, {} }
    for row, a in ipairs(drifts) do
      for column, b in ipairs(drifts) do
        kernel[row][column] = function(x, y) return (row == column and 2 or 1) * exp(a * x - b * y) * min(x, y) end
      end
    end
    has_spectrum({ kernel = kernel }, 3, function(k) return ({ 3 * brownian(1), brownian(1), 3 * brownian(2) })[k] end)
  end)

  it("may be a callback, or have a best effort or many modes asked of it", function()
    local fields = { kernel = gauged(min, linear(-50)) }
    has_spectrum(fields, 3, brownian, { compile = false })
    has_spectrum(fields, 3, brownian, { best_effort = true })
    has_spectrum(fields, 100, brownian)
  end)

  it("has a Nystrom matrix with the eigenvalues of the symmetric one's", function()
    local options = { count = 4, n = 100, method = "gauss" }
    local plain = rdc.Problem { kernel = min, domain = UNIT }:eigen(options)
    for k, mode in ipairs((rdc.Problem { kernel = gauged(min, linear(-100)), domain = UNIT }:eigen(options))) do
      check.near(plain[k].re, mode.re, 1e-13)
      check.near(brownian(k), mode.re, 1e-4)
    end
  end)

  it("is refused if no gauge helps", function()
    local problem = rdc.Problem { kernel = function(x, y) return x > y and exp(40 * (x - y)) or 0 end, domain = UNIT }
    check.raises("cannot be met", problem.eigen, problem, { count = 2, max_evaluations = 2e6 })
  end)
end)

describe("An operator beyond the range of a double", function()
  local terms = {}
  for k = 1, 12 do terms[k] = { kernel = 1e308 } end

  for name, fields in pairs {
    ["a point term over its coefficient"] = { terms = { { at = 0.5, factor = 1e200 } }, coefficient = 1e-200 },
    ["a sum of terms"] = { terms = terms },
  } do
    it("is refused by eigen: " .. name, function()
      local problem = rdc.Problem(check.with(fields, { domain = { 0, 1 } }))
      for _, options in ipairs { { count = 1, n = 1, method = "gauss" }, { count = 20, n = 100 } } do
        check.raises("overflows a double", problem.eigen, problem, options)
      end
    end)
  end
end)

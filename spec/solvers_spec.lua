-- The solvers of large equations. RDC_DRAWS asks for more draws of each kernel.
local rdc = require "rdc"
local check = require "spec.support.check"
local ramps = require "spec.support.ramps"

local cos, exp, sin, sqrt, pi = math.cos, math.exp, math.sin, math.sqrt, math.pi
local DRAWS, KINKS, POINTS = tonumber(os.getenv "RDC_DRAWS") or 1, 24, check.grid(401, 1, 2)

local function distance(f, g, points)
  local apart, size = 0, 0
  for _, x in ipairs(points) do
    local gap = rdc.math.abs(f(x) - g(x))
    apart, size = gap <= apart and apart or gap, math.max(size, rdc.math.abs(g(x)))
  end
  return apart / size
end

-- Each makes an equation of a kernel, and returns its fields and the solution of its first unknown.
local forms = {}

function forms.linear(kernel, random)
  local exact, integral, at = ramps.solution(random, KINKS)
  return check.with(kernel.fields, { rhs = function(x) return exact(x) - integral(kernel, x) end, breaks = at }), exact
end

function forms.complex(kernel, random)
  local exact, integral, at = ramps.solution(random, KINKS)
  local lambda = rdc.complex(0.6, 0.5)
  local function rhs(x) return exact(x) - lambda * integral(kernel, x) end
  return check.with(kernel.fields, { lambda = lambda, rhs = rhs, breaks = at }), exact
end

function forms.nonlinear(kernel, random)
  local fields, exact = forms.linear(kernel, random)
  fields.nonlinearity = function(y, f) return f + sin(f - exact(y)) / 16 end
  return fields, exact
end

-- The unknowns have meshes and units of their own.
function forms.system(kernel, random)
  local first, of_first, at = ramps.solution(random, KINKS)
  local second, of_second, other = ramps.solution(random, KINKS / 2)
  local k = kernel.fields.kernel
  local function times(c) return type(k) == "number" and c * k or function(x, y) return c * k(x, y) end end
  return check.with(kernel.fields, {
    kernel = { { times(0.5), times(0.25e-6) }, { times(-0.5e6), 0 } },
    rhs = {
      function(x) return first(x) - of_first(kernel, x) / 2 - of_second(kernel, x) / 4 end,
      function(x) return 1e6 * (second(x) + of_first(kernel, x) / 2) end,
    },
    breaks = { at, other },
  }), first
end

local FORMS = { "linear", "complex", "nonlinear", "system" }

local function sorted(set)
  local names = {}
  for name in pairs(set) do names[#names + 1] = name end
  table.sort(names)
  return names
end

describe("The solvers agree with each other and with the truth, within their estimates,", function()
  local seed, tags = 0, { peak = " #compiled", chirp = " #slow", abel = " #slow" }
  for _, group in ipairs { "fredholm", "causal" } do
    for _, name in ipairs(sorted(ramps[group])) do
      seed = seed + 1
      local first_draw = seed
      it("on the kernel " .. name .. (tags[name] or ""), function()
        for draw = first_draw, first_draw + DRAWS - 1 do
          local random = check.random(1000 * draw + first_draw)
          local kernel, form = ramps[group][name](random), FORMS[draw % #FORMS + 1]
          local fields, exact = forms[form](kernel, random)
          local tol, dense = 10 ^ random(-10, -4), nil
          fields.domain = { 1, 2 }
          for _, solver in ipairs { "dense", "hierarchical", group == "causal" and "marching" or nil } do
            local context = ("draw %d, %s, %s, tol %.1e"):format(draw, form, solver, tol)
            local f, info = rdc.Problem(fields):solve { solver = solver, tol = tol }
            f = form == "system" and f[1] or f
            dense = dense or f
            check.at_most(math.max(info.error, 1e-13), distance(f, exact, POINTS), context)
            check.at_most(tol, info.error, context)
            check.at_most(2 * tol, distance(f, dense, POINTS), context)
          end
        end
      end)
    end
  end
end)

describe("The solver", function()
  local function solved(kernel, options)
    local fields, exact = forms.linear(kernel, check.random(7))
    local f, info = rdc.Problem(check.with(fields, { domain = { 1, 2 } })):solve(options)
    check.at_most(options.tol or 1e-10, distance(f, exact, POINTS))
    return info, distance(f, exact, POINTS)
  end

  it("is the one that was asked for", function()
    for _, solver in ipairs { "dense", "hierarchical", "marching" } do
      assert.equal(solver, solved(ramps.causal.smooth(check.random(3)), { solver = solver }).solver)
    end
  end)

  it("is dense after all where no block compresses #slow", function()
    assert.equal("dense", solved(ramps.fredholm.chirp(check.random(3000)), { solver = "hierarchical" }).solver)
  end)

  it("has the error of its compression in the estimate", function()
    local info, actual = solved(ramps.fredholm.lorentzian(check.random(40)), { solver = "hierarchical", tol = 1e-3 })
    check.at_most(actual, 1e-9, "an error that collocation, which is exact here, cannot have made")
    check.at_most(info.error, actual)
  end)

  it("sees by samples alone a jump that crosses a block", function()
    for seed = 1, 2 do
      solved(ramps.fredholm.band(check.random(100 * seed)), { solver = "hierarchical", compile = false })
    end
  end)

  it("sees a callback's feature that is narrow in x and y, where breaks name it", function()
    local function kernel(x, y)
      return 0.1 + (math.abs(x - 0.31) < 1e-3 and math.abs(y + 0.52) < 1e-3 and 100 or 0)
    end
    local f = rdc.Problem { kernel = kernel, rhs = 1, breaks = { -0.521, -0.519, 0.309, 0.311, 0.5, 0.7, 0.9 } }
      :solve { solver = "hierarchical", compile = false }
    local level = 1 / (0.8 - 0.1 * 0.2 * 2e-3)
    check.relative(1.2 * level, f(0.31), 1e-10)
  end)

  it("does not trust its resolvent where a resonance or a growth is finer than the mesh", function()
    local lambda = (50 * pi) ^ 2 * (1 - 1e-3)
    local f = rdc.Problem { kernel = function(x, y) return math.min(x, y) - x * y end, lambda = lambda,
      rhs = function(x) return sin(pi * x) * (1 - lambda / pi ^ 2) + 1e-9 * sin(50 * pi * x) end, domain = { 0, 1 },
    }:solve { tol = 1e-7 }
    check.at_most(1e-7,
      distance(f, function(x) return sin(pi * x) + 1e-6 * sin(50 * pi * x) end, check.grid(999, 0, 1)))
    f = rdc.Problem { kernel = 300, rhs = function(x) return 1 - 300 * x + 1e-9 end, volterra = true,
      domain = { 0, 1 } }:solve { tol = 1e-4 }
    check.relative(1e-9 * exp(300), f(1), 1e-4)
  end)

  it("follows no ripple that is far below tol", function()
    local _, info = rdc.Problem { kernel = -1, volterra = true, domain = { 0, 1 },
      rhs = function(x) return sin(2500 * x) + 1e-6 * sin(1e5 * x) end }:solve { tol = 1e-3 }
    check.at_most(4096, info.unknowns)
  end)

  it("cannot march through a Fredholm equation, or have another name", function()
    local problem = rdc.Problem { kernel = 0.25, rhs = 1 }
    check.raises("reads f nowhere beyond x", problem.solve, problem, { solver = "marching" })
    check.raises("solver", problem.solve, problem, { solver = "fast" })
    check.raises("only for solve", problem.determinant, problem, { solver = "hierarchical" })
    check.raises("cannot honour the option 'solver'", problem.solve, problem, { solver = "dense", n = 16 })
  end)

  it("goes on where half of the domain is at resonance", function()
    local f = rdc.Problem { kernel = function(x) return 1 + sin(100 * pi * x) end, rhs = 1 }
      :solve { solver = "hierarchical" }
    check.at_most(1e-10, distance(f, function(x) return -1 - 2 * sin(100 * pi * x) end, check.grid()))
  end)

  it("iterates where a shift makes the blocks sparse, and of full rank", function()
    local w = 2 * pi * 851
    local f, info = rdc.Problem {
      terms = { { at = function(x) return (x + 0.5) % 1 end, factor = 0.5 } },
      rhs = function(x) return cos(w * x) end, domain = { 0, 1 },
    }:solve { tol = 1e-8 }
    assert.equal("iterative", info.solver)
    check.at_most(1e-8, distance(f, function(x) return cos(w * x) / 1.5 end, check.grid(1000, 0, 1)))
  end)
end)

describe("With no option but tol, the adaptive method solves", function()
  local function solves(fields, exact, tol, solver, most)
    local f, info = rdc.Problem(fields):solve { tol = tol }
    f = type(f) == "table" and f[1] or f
    local a, b = f:domain()
    local points = check.grid(1000, a, b)
    for k = 1, 40 do points[#points + 1] = a + (b - a) / 2 ^ k end
    check.at_most(math.max(info.error, 1e-14), distance(f, exact, points))
    assert.equal(solver, info.solver)
    check.at_most(most, info.unknowns, "unknowns")
  end

  it("a kernel with thousands of waves #compiled", function()
    local w = 1e4
    solves({ kernel = function(x, y) return cos(w * (x - y)) / 4 end, rhs = 1 },
      function(x) return 1 + cos(w * x) * sin(w) / (2 * w) / (1 - (1 + sin(2 * w) / (2 * w)) / 4) end,
      1e-10, "hierarchical", 4e4)
  end)

  it("a narrow kernel that conserves mass #slow", function()
    local n = 3e4
    local _, info = rdc.Problem { kernel = function(x, y) return n / 2 * exp(-n * math.abs(x - y)) end, rhs = 1 }
      :solve { tol = 1e-4 }
    check.at_most(2000, info.unknowns)
    solves({ kernel = function(x, y) return 2 * exp(2 * (y - x)) end, rhs = 1, volterra = true, domain = { 0, 1e5 } },
      function(x) return 1 + 2 * x end, 1e-6, "marching", 3000)
  end)

  it("a stiff equation, and refines only its layer", function()
    local k = 1e9
    solves({ kernel = function(x, y) return -k * exp(y - x) end, rhs = 1, volterra = true, domain = { 0, 10 } },
      function(x) return (1 + k * exp(-(k + 1) * x)) / (k + 1) end, 1e-9, "marching", 3000)
    k = 1e6
    solves({ kernel = { { -1, 1 }, { k, -k } }, rhs = { 1, 0 }, volterra = true, domain = { 0, 10 } },
      function(x) return (k + exp(-(k + 1) * x)) / (k + 1) end, 1e-6, "marching", 4000)
  end)

  it("a stiff nonlinear equation", function()
    local k = 1e6 -- f' = -k (f + f^3)
    solves({ kernel = -k, nonlinearity = function(_, f) return f + f ^ 3 end, rhs = 1, volterra = true,
      domain = { 0, 10 } }, function(x) return exp(-k * x) / sqrt(2 - exp(-2 * k * x)) end, 1e-8, "marching", 3000)
    local f, info = rdc.Problem { kernel = -k, nonlinearity = function(y, f) return f ^ 3 - 2 - sin(y) end, rhs = 2,
      volterra = true, domain = { 0, 10 } }:solve { tol = 1e-8 }
    local slow = (2 + sin(5)) ^ (1 / 3) -- it follows this, with a lag
    check.near(slow - cos(5) / (9 * k * slow ^ 4), f(5), 2e-8)
    check.at_most(3000, info.unknowns)
  end)

  it("a long oscillation, though collocation overflows on the way #slow", function()
    solves({ kernel = function(x, y) return -3 * sin(x - y) end, rhs = function(x) return 1e240 * sin(x) end,
      volterra = true, domain = { 0, 3000 } }, function(x) return 1e240 * sin(2 * x) / 2 end, 1e-6, "marching", 2e4)
    solves({ kernel = function(x, y) return y - x end, rhs = 1, volterra = true, domain = { 0, 3000 } },
      cos, 1e-6, "marching", 1e4)
  end)

  it("a long growth, to the digits of each value", function()
    local f = rdc.Problem { kernel = function(x, y) return 101 * (y - x) + 2 end, rhs = 1, volterra = true,
      domain = { 0, 300 } }:solve { tol = 1e-6 }
    for _, x in ipairs(check.grid(50, 0, 300)) do
      check.near(cos(10 * x) + sin(10 * x) / 10, f(x) / exp(x), 1e-5, "at " .. x)
    end
  end)

  it("an oscillator whose kernel rounds its argument #slow", function()
    local w = sqrt(2.5 * 2.5 + 2.5 * 2.2)
    local f, info = rdc.Problem { kernel = function(x, y) return -2.2 * sin(2.5 * (x - y)) end, volterra = true,
      rhs = function(x) return sin(2.5 * x) end, domain = { 0, 4000 } }:solve { tol = 1e-6 }
    for x = 0, 4000, 7 do check.near(2.5 * sin(w * x) / w, f(x), info.error) end
  end)

  it("a pendulum over a hundred swings", function()
    local a, b = 1, cos(0.5) -- its period is by Gauss's mean
    for _ = 1, 8 do a, b = (a + b) / 2, sqrt(a * b) end
    local period = 2 * pi / a
    local f, info = rdc.Problem { kernel = function(x, y) return y - x end, rhs = 1, volterra = true,
      nonlinearity = function(_, angle) return sin(angle) end, domain = { 0, 100 * period } }:solve { tol = 1e-6 }
    for quarter = 0, 399 do check.near(cos(quarter * pi / 2), f(quarter * period / 4), info.error) end
  end)

  it("Robertson's reactions", function() -- the values are from SciPy's Radau method, with rtol = 1e-13
    local rates = {
      function(_, a, b, c) return -0.04 * a + 1e4 * b * c end,
      function(_, a, b, c) return 0.04 * a - 1e4 * b * c - 3e7 * b * b end,
      function(_, _, b) return 3e7 * b * b end,
    }
    local terms = {}
    for k, rate in ipairs(rates) do terms[k] = { equation = k, kernel = 1, volterra = true, nonlinearity = rate } end
    local f, info = rdc.Problem { terms = terms, rhs = { 1, 0, 0 }, domain = { 0, 1000 } }:solve { tol = 1e-6 }
    check.near(0.33687453066, f[1](1000), 1e-6)
    check.near(2.0137023183e-06, f[2](1000), 1e-6 * 3.7e-5)
    check.at_most(6000, info.unknowns)
  end)
end)

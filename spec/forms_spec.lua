-- The adaptive method on each form of equation, against closed forms.
local rdc = require "rdc"
local check = require "spec.support.check"
local dialect = require "spec.support.dialect"

local exp, abs, i = rdc.math.exp, rdc.math.abs, rdc.i
local sqrt, sin, cos, pi, huge = math.sqrt, math.sin, math.cos, math.pi, math.huge

local function one() return 1 end
local function identity(x) return x end
local function less(delay) return function(x) return x - delay end end
local function pulse(x) return exp(-((x - 0.3) / 1e-5) ^ 2) end

local function check_solution(f, exact, tol, more)
  local a, b = f:domain()
  a = a == -huge and -20 or a
  b = b == huge and a + 40 or b
  local points, size = { a, b, dialect.unpack(more or {}) }, 0
  for k = 1, 300 do points[#points + 1] = a + (b - a) * (k - 0.3719) / 300 end
  for k = 1, 9 do points[#points + 1] = a + (b - a) * 10 ^ -k end
  for _, x in ipairs(points) do size = math.max(size, abs(exact(x))) end
  for _, x in ipairs(points) do check.at_most(tol * size, abs(f(x) - exact(x)), ("the error at %.17g"):format(x)) end
end

--- `exact` is an array for a system. `more` has points at which to look besides a grid.
local function solves(claim, fields, exact, options, more)
  it(claim, function()
    local f, tol = rdc.Problem(fields):solve(options), options and options.tol or 1e-10
    if type(exact) ~= "table" then f, exact = { f }, { exact } end
    assert.equal(#exact, #f)
    for k in ipairs(exact) do check_solution(f[k], exact[k], tol, more) end
  end)
end

local function refuses(claim, fields, words, options)
  it(claim, function() check.raises(words, rdc.Problem(fields).solve, rdc.Problem(fields), options) end)
end

describe("Point terms", function()
  -- f(x) = g(x) + factor f(x - delay), by the method of steps
  local function delayed(claim, g, factor, delay, b, more)
    local function exact(x) return x < 0 and 0 or g(x) + factor * exact(x - delay) end
    solves(claim, { terms = { { at = less(delay), factor = factor } }, rhs = g, domain = { 0, b } }, exact, nil, more)
  end
  delayed("copy a jump a hundred times", cos, -0.9, 0.1003, 10)
  delayed("copy a jump that grows", one, 2, 1.01, 12)
  delayed("copy a narrow pulse #compiled", pulse, 0.5, 0.7, 3, { 0.3, 1, 1.7, 2.4, 2.40001 })
  delayed("copy a jump along a half-line", function(x) return exp(-x) end, 0.3, 1, huge)

  local function twice(x) return x < 0 and 0 or 1 + 0.3 * twice(x - 1) + 0.4 * twice(x - sqrt(2)) end
  solves("copy jumps by two delays with no common measure",
    { terms = { { at = less(1), factor = 0.3 }, { at = less(sqrt(2)), factor = 0.4 } }, rhs = 1, domain = { 0, 9 } },
    twice)
  solves("reflect, with no contraction", { terms = { { at = function(x) return -x end, factor = 3 } }, rhs = exp },
    function(x) return -(exp(x) + 3 * exp(-x)) / 8 end)
  solves("read f at a singular end", { terms = { { at = 0, factor = 0.5 } }, domain = { 0, 1 },
    rhs = function(x) return 1 + x ^ 0.2 end }, function(x) return 2 + x ^ 0.2 end)
  solves("read f at infinity", { terms = { { at = huge, factor = 0.5 } }, domain = { 0, huge },
    rhs = function(x) return 1 + exp(-x) end }, function(x) return 2 + exp(-x) end)
  solves("read f at a jump", { terms = { { at = 0.3, factor = 0.5 } }, domain = { 0, 1 },
    rhs = function(x) return x < 0.3 and 1 or 2 end }, function(x) return x < 0.3 and 3 or 4 end)
  refuses("are refused if they read a value that no neighbour has", { terms = { { at = 0, factor = 0.5 } },
    domain = { 0, 1 }, rhs = function(x) return x == 0 and 1 or 2 end }, "terms[1].at")
  refuses("are refused if they come to rest on such a value", { rhs = function(x) return x > 0 and 1 or 0 end,
    terms = { { at = function(x) return math.max(x - 1, 0) end, factor = 0.5 } }, domain = { 0, 4 } }, "jumps at x = 0")
  local function counts(threshold)
    return { rhs = 1, domain = { 0, threshold }, terms = {
      { at = less(-1), factor = 0.5 }, { at = function(x) return math.max(x - 1, 0) end, factor = 0.5 } } }
  end
  refuses("are refused if such a value is read some steps later", counts(3), "jumps at x = ")
  it("give the run length of a chain of counts", function()
    check.relative(20, rdc.Problem(counts(3.5)):solve()(0), 1e-10)
  end)
  solves("may come to rest where f is continuous", { rhs = 1, domain = { 0, 4 },
    terms = { { at = function(x) return math.max(x - 1, 0) end, factor = 0.5 } } }, function() return 2 end)
  -- The integers have a walk of their own, one step longer than that of any other point.
  solves("give the gambler's ruin at the integers too", { rhs = function(x) return x < 1 and 0.4 or 0 end,
    terms = { { at = less(-1), factor = 0.6 }, { at = less(1), factor = 0.4 } }, domain = { 0, 10 } }, function(x)
    local far = (2 / 3) ^ (x % 1 == 0 and 12 or 11)
    return ((2 / 3) ^ (math.floor(x) + 1) - far) / (1 - far)
  end, nil, { 1, 3, 9 })
  refuses("are refused if the solution is rough everywhere", { rhs = function(x) return cos(pi * x) end,
    terms = { { at = function(x) return 3 * x % 2 end, factor = 0.5 } }, domain = { 0, 2 } }, "cannot be met",
    { max_evaluations = 1e6 })
end)

describe("Limits that move", function()
  solves("copy kinks: f' = -f(x - 1)", { kernel = -1, to = less(1), rhs = 1, domain = { 0, 10 } }, function(x)
    local sum, factorial = 0, 1
    for k = 0, math.floor(x) do sum, factorial = sum + (k - x) ^ k / factorial, factorial * (k + 1) end
    return sum
  end)
  solves("give the pantograph's series", { kernel = 2, to = function(x) return x / 2 end, rhs = 1, domain = { 0, 10 } },
    function(x)
      local sum, term = 0, 1
      for n = 0, 60 do sum, term = sum + term, term * x * 2 ^ -n / (n + 1) end
      return sum
    end)
  solves("run backwards from a singular diagonal", { kernel = -1, from = identity, singularity = -0.5,
    domain = { 0, 1 },
    rhs = function(x) return 1 + 2 * sqrt(1 - x) end }, one)
  solves("run on to infinity", { kernel = function(x, y) return exp(x - y) / 2 end, from = identity,
    domain = { 0, huge },
    rhs = function(x) return exp(-x) end }, function(x) return exp(-x) / 0.75 end)
  solves("keep their digits far out, where f does not decay", { kernel = 0.25, from = less(1), to = less(-1), rhs = 0.5,
    domain = { -huge, huge } }, one)
  solves("may run ahead of x towards a level", { kernel = function(x, y) return 0.9 * exp(y - x - 1) end, to = less(-1),
    rhs = function(x) return 0.1 + 0.9 * exp(-x - 1) end, domain = { 0, huge } }, one)
  solves("may have the kernel singular at both", { domain = { 0, 2.2 },
    kernel = function(x, y) return 0.5 / pi / sqrt((y - 0.3 * x) * (0.7 * x + 0.5 - y)) end,
    from = function(x) return 0.3 * x end, to = function(x) return 0.7 * x + 0.5 end,
    rhs = function(x) return x - 0.25 * (x + 0.5) end }, identity)
  solves("may have it singular at a delay #compiled", { kernel = function(x, y) return 0.1 * (x - y - 0.37) ^ -0.8 end,
    to = function(x) return math.max(x - 0.37, 0) end, domain = { 0, 2.2 },
    rhs = function(x) return 1 - 0.5 * math.max(x - 0.37, 0) ^ 0.2 end }, one)
  solves("may be close together", { kernel = 0.25e6, from = less(1e-6), to = less(-1e-6), domain = { 0, 1 },
    rhs = function(x) return 1 - 0.25e6 * (math.min(x + 1e-6, 1) - math.max(x - 1e-6, 0)) end }, one, { tol = 1e-8 })
  solves("change the sign where they cross", { kernel = 0.5, from = 0, to = identity, rhs = 1 },
    function(x) return exp(x / 2) end)
  solves("keep the kernel from being called outside them", { from = function(x) return x / 2 end, volterra = true,
    kernel = function(x, y) return assert(y >= x / 2 and y <= x) and 0.5 end, domain = { 0, 1 },
    rhs = function(x) return 1 - x / 4 end }, one, { compile = false })
end)

describe("Sums of integrals", function()
  solves("take two Volterra terms: f'' = -3f' - 2f", { rhs = 1, domain = { 0, 5 }, terms = {
    { kernel = -3, volterra = true }, { kernel = function(x, y) return 2 * (y - x) end, volterra = true } } },
    function(x) return 2 * exp(-2 * x) - exp(-x) end)
  solves("take a singular Volterra term beside a nonlinear Fredholm one", { domain = { 0, 1 }, terms = {
    { kernel = -1, singularity = -0.5, volterra = true },
    { kernel = 0.2, nonlinearity = function(_, f) return f * f end } },
    rhs = function(x) return sqrt(x) + pi * x / 2 - 0.1 end }, sqrt)
  solves("give each term its own weight", { weight = { -0.5, -0.5 }, rhs = 1 - 0.1 * pi - 0.4,
    terms = { { kernel = 0.1 }, { kernel = 0.2, weight = { 0, 0 } } } }, one)
end)

describe("A coefficient", function()
  local function on_unit(coefficient, kernel, rhs)
    return { coefficient = coefficient, kernel = kernel, rhs = rhs, domain = { 0, 1 } }
  end
  solves("may vanish inside", on_unit(less(0.3), function(x, y) return (x - 0.3) * y end,
    function(x) return (x - 0.3) * (exp(x) - 1) end), exp)
  solves("may vanish at both ends", on_unit(function(x) return sin(pi * x) end, function(x) return x * (1 - x) end,
    function(x) return sin(pi * x) * exp(x) - x * (1 - x) * (exp(1) - 1) end), exp)
  solves("may make a cordial operator", { coefficient = identity, kernel = 0.5, volterra = true, domain = { 0, 1 },
    rhs = function(x) return 2 / 3 * x ^ 1.5 + x / 2 end }, function(x) return 1 + sqrt(x) end)
  solves("may be infinite at the ends", { coefficient = function(x) return 1 / sqrt(1 - x * x) end,
    kernel = 0.1, rhs = 1 },
    function(x) return sqrt(1 - x * x) / (1 - 0.05 * pi) end)
  solves("may jump", on_unit(function(x) return x < 0.3 and 1 or 2 end, 0.5, 1),
    function(x) return (x < 0.3 and 1 or 0.5) / 0.675 end)
  solves("may have a narrow peak #compiled", on_unit(function(x) return 1 / (1 + pulse(x)) end, 0.5, 1),
    function(x) return (1 + pulse(x)) * 2 / (1 - 1e-5 * sqrt(pi)) end, nil, { 0.3, 0.30001 })
  refuses("is refused if it vanishes on a stretch", on_unit(function(x) return x < 0.3 and 0 or 2 end, 0.5, 1),
    "coefficient")
end)

describe("Integrands", function()
  solves("may have a singularity that is not declared", { volterra = true, domain = { 0, 2 },
    integrand = function(x, y, f) return -f * f / sqrt(x - y) end,
    rhs = function(x) return sqrt(x) + 4 / 3 * x ^ 1.5 end }, sqrt)
  solves("may need f(x) to converge", { integrand = function(x, y, fy, fx) return (fy - fx) / math.abs(x - y) end,
    rhs = function(x) return 3 * x end }, identity)
  refuses("may blow up", { integrand = function(_, _, f) return f * f end, volterra = true, rhs = 1,
    domain = { 0, 2 } },
    "where the solution may blow up", { max_evaluations = 5e6 })
  for _, compile in ipairs { true, false } do
    solves(("may mix x with f(y), with compile = %s"):format(tostring(compile)), { domain = { 0, 1 },
      integrand = function(x, _, f) return cos(f + x) / 2 end,
      rhs = function(x) return x - (sin(1 + x) - sin(x)) / 2 end }, identity, { compile = compile })
  end
end)

describe("Relations", function()
  solves("may be a root", { kernel = 1, volterra = true, domain = { 0, 4 }, guess = 1,
    relation = function(_, f, t) return f * f - t - 1 end }, function(x) return 1 + x / 2 end)
  solves("may lose their slope at an end", { kernel = 1, volterra = true, domain = { 0, 4 }, guess = 1,
    relation = function(_, f, t) return f * f - t end }, function(x) return x / 2 end)
  solves("may have a narrow peak #compiled",
    { kernel = 0.25, relation = function(x, f, t) return f - t - 1 - pulse(x) end },
    function(x) return 2 + pulse(x) + 1e-5 * sqrt(pi) / 2 end, nil, { 0.3, 0.30001 })
  -- The value c of going on solves c = 0.9 (1 + c^2) / 2.
  solves("may have a free boundary", { kernel = 0.9, domain = { 0, 1 },
    relation = function(x, f, t) return f - math.max(x, t) end },
    function(x) return math.max(x, (1 - sqrt(0.19)) / 0.9) end)
  for _, unit in ipairs { 1e-20, 1e20 } do
    for _, compile in ipairs { true, false } do
      solves(("may be in units of %g, with compile = %s"):format(unit, tostring(compile)), {
        kernel = 1e30, domain = { 0, 1 },
        relation = function(x, f, t) return 1e-9 * (f - unit * x - t / 2e30) end },
        function(x) return unit * (x + 0.5) end, { compile = compile })
    end
  end
  solves("need not be in the order of the unknowns", { kernel = { { 0.5, 0 }, { 0, 0.25 } }, domain = { 0, 1 },
    relation = { function(x, _, g, t) return g - t - x end, function(_, f, _, t) return f - t - 1 end } },
    { function() return 9 / 7 end, function(x) return x + 9 / 14 end })
  refuses("are refused if they have no solution", { kernel = 1, guess = 1,
    relation = function(_, f, t) return f * f + t * t + 1 end }, "Newton")

  it("give Chandrasekhar's H near the conservative limit", function()
    local H = rdc.Problem { kernel = function(x, y) return 0.49995 / (x + y) end, domain = { 0, 1 },
      relation = function(x, f, t) return f - 1 / (1 - x * t) end }:solve()
    check.relative(0.99 / 0.49995, H:integral(), 1e-10)
  end)
end)

describe("Systems", function()
  solves("rotate", { kernel = { { 0, -1 }, { 1, 0 } }, volterra = true, rhs = { 1, 0 }, domain = { 0, 30 } },
    { cos, sin })
  solves("have a domain and a unit for each unknown", { domain = { { 0, 1 }, { 0, huge } },
    kernel = { { 0, function(x) return 1e9 * x end }, { function(x) return 1e-9 * exp(-x) / 2 end, 0 } },
    rhs = { function(x) return sqrt(x) - x end, function(x) return 1e-9 * exp(-x) * 2 / 3 end } },
    { sqrt, function(x) return 1e-9 * exp(-x) end })

  -- f1 is a multiple of x, and the integral of exp(-s) / (1 + s) is Gompertz's constant.
  local slope = 1 / (1 - 0.0596347362323194)
  solves("find the scale of a half-line from a kernel whose rows lie elsewhere", { terms = {
    { equation = 1, unknown = 2, kernel = function(x, y) return x * exp(-y / 1e3) / 1e3 end },
    { equation = 2, unknown = 1, at = function(x) return 1e-6 / (1 + x / 1e3) end, factor = 1e5 } },
    rhs = { identity, 0 }, domain = { { 0, 1e-6 }, { 0, huge } } },
    { function(x) return slope * x end, function(x) return 0.1 * slope / (1 + x / 1e3) end })

  it("have a mesh for each unknown", function()
    local f = rdc.Problem { kernel = { { 0.1, 0.1 }, { 0.1, 0.1 } }, rhs = { 1, sqrt }, domain = { 0, 1 } }:solve()
    check.at_most(#f[2]:nodes() / 4, #f[1]:nodes())
  end)

  it("may have an unknown that is zero by symmetry", function()
    local f = rdc.Problem { kernel = { { 0.25, 0 }, { function(x, y) return y * cos(x) end, 0.1 } },
      rhs = { function(x) return x * x end, 0 } }:solve()
    check.near(1 / 3, f[1](0), 1e-10)
    check.near(0, f[2](0.5), 1e-10)
  end)

  local kernel, rhs, exact = {}, {}, {}
  for row = 1, 40 do
    local sum = 0
    kernel[row] = {}
    for column = 1, 40 do
      local height = exp(-math.abs(row - column)) / 8
      kernel[row][column], sum = function(x, y) return height * exp(x - y) end, sum + height * column
    end
    rhs[row], exact[row] = function(x) return (row - sum) * exp(x) end, function(x) return row * exp(x) end
  end
  solves("may have dozens of unknowns #compiled", { kernel = kernel, rhs = rhs, domain = { 0, 1 } }, exact)

  it("keep the invariant of Lotka and Volterra over several cycles", function()
    local f = rdc.Problem { rhs = { 2, 0.5 }, domain = { 0, 20 }, terms = {
      { equation = 1, kernel = 1, volterra = true, nonlinearity = function(_, u, v) return u * (1 - v) end },
      { equation = 2, kernel = 1, volterra = true, nonlinearity = function(_, u, v) return v * (u - 1) end },
    } }:solve()
    for x = 1, 20 do check.near(2.5, f[1](x) + f[2](x) - math.log(f[1](x) * f[2](x)), 1e-9) end
  end)
end)

describe("Complex equations", function()
  -- A wave of number 10 meets a slab in which its number is 20.
  local function slab(x)
    return 6 * (exp(20 * i * x) + exp(20 * i * (2 - x)) / 3) / (9 - exp(40 * i))
  end
  solves("scatter a wave", { kernel = function(x, y) return 15 * i * exp(10 * i * math.abs(x - y)) end,
    rhs = function(x) return exp(10 * i * x) end, domain = { 0, 1 } }, slab)
  solves("may grow along a half-line", { kernel = function(x, y) return i * exp(-x - y) end, domain = { 0, huge },
    rhs = function(x) return x + i * x * x end },
    function(x) return x + i * x * x + i * exp(-x) * (1 + 2 * i) / (1 - i / 2) end)
  solves("may be nonlinear in the modulus", { kernel = i, volterra = true, rhs = 2, domain = { 0, 3 },
    nonlinearity = function(_, f) return abs(f) ^ 2 * f end }, function(x) return 2 * exp(4 * i * x) end)
  local function late(x) return x > 0.99 and i or 0.25 end
  solves("may show late, from a callback, that they are complex", { kernel = late, rhs = 1, domain = { 0, 1 } },
    function(x) return 1 + late(x) / (1 - 0.25 * 0.99 - 0.01 * i) end, { compile = false })
  solves("may have a narrow peak in one part alone #compiled",
    { kernel = 0.25, rhs = function(x) return 1 + i * pulse(x) end },
    function(x) return 2 + i * (pulse(x) + 1e-5 * sqrt(pi) / 2) end, nil, { 0.3, 0.30001 })
end)

describe("The other calls:", function()
  local rotation = rdc.Problem { kernel = { { 0, -1 }, { 1, 0 } }, volterra = true, rhs = { 1, 0 }, domain = { 0, 3 } }
  local delay = rdc.Problem { coefficient = 2, terms = { { at = less(1) }, { kernel = i, from = 1 } }, rhs = 1,
    domain = { 0, 2 } }
  local relation = rdc.Problem { integrand = function(x, _, fy, fx) return x * fy * fx end, domain = { 0, 1 },
    relation = function(_, f, t) return f * f - t - 3 end, guess = 2 }

  it("solve_many takes systems, and real right-hand sides beside complex ones", function()
    local fs = rotation:solve_many { { 1, 0 }, { 0, i } }
    check_solution(fs[1][2], sin, 1e-10)
    check_solution(fs[2][1], function(x) return -i * sin(x) end, 1e-10)
    check.raises("rhs_list[2]", rotation.solve_many, rotation, { { 1, 0 }, { 1 } })
    check.raises("relation", relation.solve_many, relation, { 1 })
  end)

  it("residual is the left side less the right", function()
    local values = rotation:residual({ identity, one }, { { 1, 2 }, { 3 } })
    check.arrays({ 1, 3 }, values[1], 1e-13)
    check.arrays({ -3.5 }, values[2], 1e-13)
    check.relative(5, rotation:residual { identity, one }, 0.01)
    values = delay:residual(identity, { 0.5, 1.5 })
    check.at_most(1e-13, abs(values[1] + 1.5 * i) + abs(values[2] - (1.5 - 1.5 * i)))
    check.relative(2.5, delay:residual(identity), 0.01)
    check.arrays({ -2.875 }, relation:residual(identity, { 0.5 }), 1e-13)
    check.relative(3, relation:residual(identity), 0.01)
  end)

  for name, problem in pairs { system = rotation, ["complex equation"] = delay, relation = relation } do
    it(("residual is small for the solution of a %s, and its formulas are enclosed"):format(name), function()
      local f, info = problem:solve()
      check.at_most(1e-9, problem:residual(f))
      assert.equal(dialect.compiles or problem == rotation, info.enclosed) -- that one has only numbers
    end)

    it(("budgets and progress hold for a %s"):format(name), function()
      check.raises("max_evaluations", problem.solve, problem, { max_evaluations = 100 })
      check.raises("max_memory", problem.solve, problem, { max_memory = 1e4 })
      local cancelled = {}
      local options = { progress = function() error(cancelled) end }
      assert.same({ false, cancelled }, { pcall(problem.solve, problem, options) })
    end)

    it(("best_effort returns what rounding allows for a %s"):format(name), function()
      local f, info = problem:solve { tol = 1e-17, best_effort = true }
      assert.is_false(info.converged)
      check.at_most(1e-11, problem:residual(f))
    end)
  end
end)

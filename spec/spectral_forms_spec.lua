-- eigen and determinant beyond one real integral: sums, limits, point terms, coefficients, systems, complex kernels.
local rdc = require "rdc"
local check = require "spec.support.check"
local dialect = require "spec.support.dialect"

local abs, sin, cos, exp, log, sqrt = math.abs, math.sin, math.cos, math.exp, math.log, math.sqrt
local pi, huge, min, i, m = math.pi, math.huge, math.min, rdc.i, rdc.math

local function identity(x) return x end

local function near(expected, actual, tolerance, context)
  check.at_most(tolerance, m.abs(actual - expected),
    ("%s, %s for %s"):format(context or "a value", tostring(actual), tostring(expected)))
end

local function value_of(mode) return rdc.complex(mode.re, mode.im) end

local function has_eigenvalues(fields, expected, options, tolerance)
  local modes, info = rdc.Problem(fields):eigen(check.with({ count = #expected }, options or {}))
  for k, value in ipairs(expected) do
    near(value, value_of(modes[k]), (tolerance or 1e-10) * m.abs(expected[1]), "eigenvalue " .. k)
  end
  return modes, info
end

local function has_determinant(fields, expected, options, tolerance)
  local d = rdc.Problem(fields):determinant(options)
  near(expected, d, (tolerance or 1e-10) * m.abs(expected), "the determinant")
  return d
end

local function refuses(words, method, fields, options)
  local problem = rdc.Problem(fields)
  check.raises(words, problem[method], problem, options or method == "eigen" and { count = 1 } or nil)
end

local function first(count, f) return check.map(check.grid(count, 1, count), f) end

local function inner_product(f, g)
  local sum = 0
  for u, part in ipairs(type(f) == "table" and f or { f }) do
    local other = type(g) == "table" and g[u] or g
    sum = sum + part:integral(function(x) return m.conj(other(x)) end)
  end
  return sum
end

local function are_orthonormal(modes)
  for j = 1, #modes do
    assert.equal(0, modes[j].im)
    for k = 1, j do near(j == k and 1 or 0, inner_product(modes[j].f, modes[k].f), 1e-12) end
  end
end

local function brownian_value(k) return 1 / ((k - 0.5) * pi) ^ 2 end

local function brownian(factor) return function(x, y) return factor * min(x, y) end end

local function gaussian(factor) return function(x, y) return factor * exp(-(x * x + y * y) / 2 - (x - y) ^ 2) end end

-- By Mehler's formula.
local function gaussian_value(k) return sqrt(pi) / (1.5 + sqrt(1.25)) ^ (k - 0.5) end

describe("A sum of terms", function()
  local function below(x, y) return y * (1 - x) end
  local function above(x, y) return x * (1 - y) end
  local greens = {
    ["`to` and `from`"] = { kernel = below, to = identity, terms = { { kernel = above, from = identity } } },
    ["`volterra` and `from`"] = { kernel = below, volterra = true, terms = { { kernel = above, from = identity } } },
    ["reversed limits"] = { kernel = below, volterra = true,
      terms = { { kernel = function(x, y) return -above(x, y) end, from = 1, to = identity } } },
    ["a Volterra correction"] = { kernel = above,
      terms = { { kernel = function(x, y) return y - x end, volterra = true } } },
    ["logarithms that cancel"] = { kernel = 1, singularity = "log",
      terms = { { kernel = function(x, y) return min(x, y) - x * y - log(abs(x - y)) end } } },
  }
  for name, fields in pairs(greens) do
    it("has the spectrum of a Green's function that is written with " .. name, function()
      fields = check.with(fields, { domain = { 0, 1 }, lambda = 5 })
      local tol = fields.singularity and 1e-7 or 1e-10
      local modes, info = has_eigenvalues(fields, first(5, function(k) return (k * pi) ^ -2 end), { tol = tol }, tol)
      are_orthonormal(modes)
      near(sqrt(2) * sin(0.6 * pi), modes[2].f(0.3), 100 * tol)
      check.at_most(300, info.unknowns)
      has_determinant(fields, sin(sqrt(5)) / sqrt(5), { tol = tol }, tol)
    end)
  end

  it("is symmetric with limits that are, and so has an orthogonal basis for a repeated eigenvalue", function()
    local function poisson(x, y) return 0.75 / (1.25 - cos(x - y)) end
    local fields = { kernel = poisson, to = 2, terms = { { kernel = poisson, from = 2 } }, domain = { 0, 2 * pi } }
    are_orthonormal((has_eigenvalues(fields, { 2 * pi, pi, pi })))
  end)

  it("is not taken for symmetric because its formulas are", function()
    for _, change in ipairs {
      { to = 1 - 3e-8 },
      { coefficient = function(x) return 1 + x end },
      { terms = { { kernel = 0.1, weight = { 1, 0 } } } },
      { terms = { { at = 0.5, factor = 0.1 } } },
    } do
      local fields = check.with({ kernel = min, domain = { 0, 1 } }, change)
      local second = rdc.Problem(fields):eigen { count = 2 }[2]
      check.at_most(1e-9, rdc.Problem(check.with(fields, { lambda = 1 / second.re, rhs = 0 })):residual(second.f))
    end
  end)

  it("does not miss a mode of a later term that the first mesh cannot see", function()
    local function burst(x) return cos(400 * x) * exp(-500 * (x - 0.6) ^ 2) end
    local terms = { { kernel = function(x, y) return 300 * burst(x) * burst(y) end, from = 0 } }
    has_eigenvalues({ kernel = 0.5, terms = terms }, { 150 * sqrt(pi / 1000), 1 }, { compile = false })
  end)

  it("integrates each term with its own weight, and between its own limits", function()
    local fields = { kernel = 1, weight = { -0.5, 0 }, domain = { 0, 1 }, lambda = 0.1,
      terms = { { kernel = 3, weight = { 0, 1 } }, { kernel = 100, weight = { 0, 0 }, from = 0.3, to = 0.301 } } }
    has_eigenvalues(fields, { 3.6, 0 })
    has_determinant(fields, 0.64)
  end)

  it("is divided by the coefficient", function()
    local fields = { kernel = function(x, y) return (2 + x) * min(x, y) end, domain = { 0, 1 }, lambda = 3,
      coefficient = function(x) return 4 + 2 * x end }
    has_eigenvalues(fields, first(3, function(k) return brownian_value(k) / 2 end))
    has_determinant(fields, cos(sqrt(1.5)))
    has_eigenvalues({ kernel = min, domain = { 0, 1 }, coefficient = -1e-9 }, { -1e9 * brownian_value(1) })
  end)
end)

describe("A point term", function()
  -- With lambda = w^2 the modes are sin(w x), where cos w = w sin(w) / 2.
  local robin = { kernel = min, domain = { 0, 1 }, terms = { { at = 1, factor = function(x) return x / 2 end } } }
  local function robin_determinant(lambda) return cos(sqrt(lambda)) - sqrt(lambda) * sin(sqrt(lambda)) / 2 end

  it("at a fixed point adds rank one", function()
    has_determinant(check.with(robin, { lambda = 7 }), robin_determinant(7))
    for _, mode in ipairs((rdc.Problem(robin):eigen { count = 3 })) do
      check.near(0, robin_determinant(1 / mode.re), 1e-7)
    end
    local alone = { terms = { { at = 0.3, factor = exp } } }
    has_eigenvalues(alone, { exp(0.3), 0 })
    has_determinant(alone, 1 - exp(0.3))
    has_determinant({ terms = { { at = 0, factor = function(x) return 3 + sqrt(x) end } }, domain = { 0, 1 } }, -2,
      { tol = 1e-6 }, 1e-6)
  end)

  it("works at a fixed n", function()
    for _, method in ipairs { "rdc", "gauss" } do
      has_determinant(check.with(robin, { lambda = 0.5 }), robin_determinant(0.5), { method = method, n = 200 }, 1e-2)
      check.near(0, robin_determinant(1 / rdc.Problem(robin):eigen { count = 1, method = method, n = 200 }[1].re), 1e-4)
    end
  end)

  it("is refused where it would read a limit, and not the value at a jump", function()
    for _, at in ipairs { 0, 0.3 } do
      local fields = { kernel = 0.1, domain = { 0, 1 },
        terms = { { at = at, factor = function(x) return x > at and 0.5 or 0 end } } }
      refuses("jumps at x = ", "eigen", fields, { count = 1 })
      refuses("jumps at x = ", "determinant", fields)
    end
  end)

  it("gives a determinant only the digits that it can read beside a singular end", function()
    local fields = { terms = { { at = 1, factor = function(x) return 0.5 + (1 - x) ^ 0.3 end } }, domain = { 0, 1 } }
    refuses("cannot be met", "determinant", fields)
    has_determinant(fields, 0.5, { tol = 1e-2 }, 1e-2)
  end)

  it("that moves leaves the eigenvalues that are clear of its own spectrum, and no determinant", function()
    -- 1 = int dx / (mu - x) on [0, 1].
    local friedrichs = { kernel = 1, domain = { 0, 1 }, terms = { { factor = identity } } }
    has_eigenvalues(friedrichs, { exp(1) / (exp(1) - 1) })
    has_eigenvalues({ kernel = 1, terms = { { at = function(x) return x / 2 end, factor = 0.5 } } }, { 2.5 })
    refuses("continuous spectrum", "eigen", friedrichs, { count = 2 })
    refuses("continuous spectrum", "eigen", friedrichs, { count = 2, n = 40 })
    refuses("continuous spectrum", "eigen", { terms = { { at = function(x) return x / 2 end } }, domain = { 0, 1 } })
    refuses("not compact", "determinant", friedrichs)
  end)
end)

describe("An operator that is Volterra in effect", function()
  local function delayed(x) return x - 0.25 end
  local cases = {
    { kernel = 1, to = identity },
    { kernel = 1, from = identity },
    { kernel = 1, from = delayed, to = identity, terms = { { kernel = min, volterra = true } } },
    { kernel = 1, singularity = -0.5, to = delayed },
    { kernel = { { 0, min }, { 0, 0 } } },
    { kernel = { { 1, i }, { 1, 1 } }, volterra = true },
  }

  it("has no eigenvalue but 0, and the determinant 1", function()
    for _, fields in ipairs(cases) do
      refuses("no eigenvalue but 0", "eigen", fields, { count = 1, max_evaluations = 1e5 })
      has_determinant(fields, 1, nil, 0)
    end
    refuses("no eigenvalue but 0", "eigen", { kernel = 1, volterra = true, terms = { { at = delayed } } })
  end)

  it("is not one that reads ahead in a small stretch", function()
    local fields = { kernel = 1, to = function(x) return math.max(x, 1e-4) end, domain = { 0, 1 } }
    assert.is_false(pcall(has_determinant, fields, 1, { max_evaluations = 1e6 }, 0))
  end)

  it("leaves no determinant where it makes the whole kernel jump", function()
    local fields = { kernel = 1, terms = { { kernel = 1, volterra = true } }, domain = { 0, 1 } }
    refuses("does not exist", "determinant", fields)
    -- The eigenfunctions are exp(x / mu), with exp(1 / mu) = 2.
    has_eigenvalues(fields, { 1 / log(2), 1 / (log(2) - 2 * pi * i) })
  end)
end)

describe("A system", function()
  local function coupled(up, down)
    return { kernel = { { brownian(2), brownian(up) }, { brownian(down), brownian(2) } }, domain = { 0, 1 } }
  end
  local values = { 3 * brownian_value(1), brownian_value(1), 3 * brownian_value(2) }

  it("that is symmetric has orthonormal arrays of functions", function()
    local modes = has_eigenvalues(coupled(1, 1), values)
    are_orthonormal(modes)
    near(sin(0.15 * pi), modes[2].f[1](0.3), 1e-9)
    near(-sin(0.15 * pi), modes[2].f[2](0.3), 1e-9)
    are_orthonormal((has_eigenvalues(coupled(0, 0), { 2 * brownian_value(1), 2 * brownian_value(1) })))
  end)

  it("may have its unknowns in any units", function()
    for _, unit in ipairs { 1e-30, 1e9 } do
      local fields = coupled(1 / unit, unit)
      local f = has_eigenvalues(fields, values)[1].f
      check.relative(unit, f[2](0.3) / f[1](0.3), 1e-9)
      check.relative(1, inner_product(f, f), 1e-12)
      has_determinant(check.with(fields, { lambda = 2 }), cos(sqrt(6)) * cos(sqrt(2)))
      has_eigenvalues(fields, values, { n = 100 }, 1e-6)
    end
  end)

  it("may have an unknown that vanishes in a mode, or is tiny", function()
    local function peak(x) return 1e-20 / (1 + 900 * x * x) end
    local modes = has_eigenvalues({ kernel = { { 1, 0 }, { peak, function(x, y) return x * y end } } }, { 2, 2 / 3 })
    check.relative(peak(0.1), modes[1].f[2](0.1) / modes[1].f[1](0), 1e-9)
    assert.equal(0, modes[2].f[1](0.3))
    near(sqrt(1.5), abs(modes[2].f[2](1)), 1e-10)
  end)

  it("resolves an unknown that is small in its mode", function()
    local function peak(x) return 1e-4 / (1 + 900 * x * x) end
    local f = has_eigenvalues({ kernel = { { 1, 1e-4 }, { peak, 0 } } }, { 2 }, { tol = 1e-6 }, 1e-6)[1].f
    check.at_most(1e-6 * peak(0), (check.distance(function(x) return f[2](x) / f[1](0) end, peak, check.grid())))
  end)

  it("gives a real operator's conjugate pair as two arrays", function()
    local modes = has_eigenvalues(coupled(1, -1), { (2 + i) * brownian_value(1), (2 - i) * brownian_value(1) })
    for k, turn in ipairs { i, -i } do
      local function f(u) return modes[k].f[u](0.3) + i * modes[k].f_im[u](0.3) end
      near(turn * f(1), f(2), 1e-9)
      near(sin(0.15 * pi), m.abs(f(1)), 1e-9)
    end
  end)

  it("may have different and infinite domains #slow", function()
    -- On (1, exp(-x)) it acts as the matrix { { 2, 3 }, { 2, 1 } }.
    local fields = { domain = { { -2, -1 }, { 0, huge } }, lambda = 0.5, kernel = {
      { 2, function(_, y) return 6 * exp(-y) end },
      { function(x) return 2 * exp(-x) end, function(x, y) return 2 * exp(-x - y) end } } }
    local f = has_eigenvalues(fields, { 4, -1 })[1].f
    near(2 / 3 * exp(-3), f[2](3) / f[1](-1.5), 1e-10)
    check.relative(1, inner_product(f, f), 1e-10)
    has_determinant(fields, -1.5)
    local line = { kernel = { { gaussian(2), gaussian(i) }, { gaussian(-i), gaussian(2) } }, domain = { -huge, huge } }
    are_orthonormal((has_eigenvalues(line, { 3 * gaussian_value(1), 3 * gaussian_value(2), gaussian_value(1) })))
  end)

  it("has a determinant if only blocks off the diagonal jump", function()
    -- The product of the two blocks is min(x, y).
    local fields = { domain = { 0, 1 }, rhs = { 0, 0 }, terms = {
      { equation = 1, unknown = 2, kernel = 1, volterra = true },
      { equation = 2, unknown = 1, kernel = 1, from = identity } } }
    has_determinant(fields, cos(1), { tol = 1e-7 }, 1e-7)
    has_eigenvalues(fields, { 2 / pi, -2 / pi })
    refuses("non-integrable", "determinant", { kernel = { { 0, 1 }, { 1, 0 } }, singularity = -0.5 })
  end)
end)

describe("A complex operator", function()
  it("has a determinant on the line, though it oscillates ever faster as it dies away #slow", function()
    local a, b, expected = rdc.complex(1, -3), -2 * i, 1
    local sum = a + m.sqrt(a * a - b * b)
    for n = 0, 60 do expected = expected * (1 - m.sqrt(pi / sum) * (b / sum) ^ n) end -- by Mehler's formula
    has_determinant({ kernel = function(x, y) return m.exp(2 * b * x * y - a * (x * x + y * y)) end,
      domain = { -huge, huge } }, expected)
  end)

  local function twisted(x, y) return m.exp(3 * i * (x - y)) * min(x, y) end

  it("that is Hermitian has real eigenvalues and orthogonal, complex eigenfunctions", function()
    local modes = has_eigenvalues({ kernel = twisted, domain = { 0, 1 } }, first(4, brownian_value))
    are_orthonormal(modes)
    assert.is_nil(modes[1].f_im)
    near(m.exp(-2.1 * i) * sin(0.15 * pi), modes[1].f(0.3) / modes[1].f(1), 1e-9)
  end)

  it("that is only symmetric has complex ones, and no conjugates", function()
    local fields = { kernel = brownian(1 - 2 * i), domain = { 0, 1 } }
    local expected = first(3, function(k) return (1 - 2 * i) * brownian_value(k) end)
    near(sqrt(2) * sin(0.15 * pi), has_eigenvalues(fields, expected)[1].f(0.3), 1e-9)
    has_eigenvalues(fields, expected, { compile = false })
    for _, method in ipairs { "rdc", "rc", "gauss" } do
      has_eigenvalues(fields, expected, { n = 200, method = method }, 2e-5)
    end
  end)

  it("has a complex determinant, from its kernel or from lambda #slow", function()
    for _, lambda in ipairs { 3 + 40 * i, -i, 2.6 + 0 * i } do
      local expected = m.cos(m.sqrt(lambda))
      assert.is_number(has_determinant({ kernel = min, domain = { 0, 1 }, lambda = lambda }, expected).im)
      has_determinant({ kernel = twisted, domain = { 0, 1 }, lambda = lambda }, expected)
    end
    has_determinant({ kernel = function(x, y) return m.exp(i * x + y) end }, 1 - 2 * m.sinh(1 + i) / (1 + i),
      { method = "gauss", n = 20 }, 1e-13)
  end)

  it("repeats an eigenvalue as often as it occurs, in a spectrum that falls slowly #slow", function()
    local function value(k) return m.exp(i * k) * (1 - k / 400) end
    local function kernel(x, y)
      local sum = 0
      for k = 1, 60 do sum = sum + value(math.max(k, 5)) * m.exp(i * k * pi * (x - y)) / 2 end
      return sum
    end
    has_eigenvalues({ kernel = kernel }, first(7, function(k) return value(math.max(k, 5)) end),
      { method = "gauss", n = 240 })
  end)
end)

describe("A kernel with many waves", function()
  it("has its mesh refined before any moment is computed #slow", function()
    local sizes = {}
    local function kernel(x, y) return m.exp(60 * i * pi * (x - y)) + m.exp(-59 * i * pi * (x - y)) / 2 end
    has_eigenvalues({ kernel = kernel }, { 2, 1 }, { progress = function(now) sizes[now.unknowns] = true end })
    assert.is_nil(sizes[32] or sizes[64] or sizes[128])
  end)
end)

describe("A convolution kernel with a loop, which is read from a table,", function()
  local function sine(d)
    local sum, term, k = 0, d, 1
    while abs(term) > 1e-17 * abs(d) do sum, term, k = sum + term, -term * d * d / ((k + 1) * (k + 2)), k + 2 end
    return sum
  end

  it("has its eigenvalues", function()
    local fields = { kernel = function(x, y) return sine(abs(x - y)) end, domain = { 0, pi } }
    local _, info = has_eigenvalues(fields, { 2, -2 / 3, -2 / 3, -2 / 15 }, { tol = 1e-12 }, 1e-12)
    assert.equal(dialect.compiles, info.compiled)
  end)

  it("keeps a feature that is narrower than the table's points are apart #compiled", function()
    local function kernel(x, y) return sine(x - y) + 1e4 * exp(-(1e5 * (x - y - 0.61)) ^ 2) end
    local xs = check.grid(400, 0.62, 0.99)
    for k, residual in ipairs(rdc.Problem { kernel = kernel, rhs = 1, domain = { 0, 1 } }:residual(1, xs)) do
      check.near(cos(xs[k]) - cos(xs[k] - 1) - sqrt(pi) / 10, residual, 1e-9)
    end
  end)
end)

-- A triangular matrix acts on cosines that are orthonormal on their unknowns' domains, so its diagonal is the spectrum.
local function random_operator(random)
  local function whole(a, b) return math.floor(random(a, b + 1)) end
  local unknowns, is_complex, rank = whole(1, 3), random(0, 1) < 0.5, whole(2, 5)
  local function scalar(size) return size * (is_complex and m.exp(i * random(0, 7)) or whole(0, 1) * 2 - 1) end
  local fields = { domain = {}, coefficient = {}, rhs = {}, terms = {}, lambda = scalar(random(0.1, 0.6)) }
  local units, basis, values = {}, {}, {}
  for u = 1, unknowns do
    local a, slope = random(-1, 1), whole(0, 1) / 8
    fields.domain[u], fields.rhs[u], units[u] = { a, a + random(0.5, 2) }, 0, 10 ^ random(-8, 8)
    fields.coefficient[u] = function(x) return 2 + slope * x end
  end
  for k = 1, rank do
    local u = whole(1, unknowns)
    local a, length = fields.domain[u][1], fields.domain[u][2] - fields.domain[u][1]
    basis[k] = { unknown = u, f = function(x) return sqrt(2 / length) * cos(k * pi * (x - a) / length) end }
    values[k] = scalar(random(0.9, 1) * 0.7 ^ k)
  end
  for j, row in ipairs(basis) do
    for k = j, rank do
      local column, c = basis[k], fields.coefficient[row.unknown]
      local entry = (j == k and values[k] or scalar(0.1)) * units[row.unknown] / units[column.unknown]
      local term = { kernel = function(x, y) return entry * c(x) * row.f(x) * column.f(y) end,
        equation = row.unknown, unknown = column.unknown }
      local slope, shift = whole(0, 1), whole(0, 1) * random(0, 1)
      local function cut(x) return slope * x + shift end
      for _, limit in ipairs(random(0, 1) < 0.3 and { { to = cut }, { from = cut } } or { {} }) do
        fields.terms[#fields.terms + 1] = check.with(term, limit)
      end
    end
  end
  return fields, values, units
end

describe("Random operators of finite rank", function()
  for seed = 1, tonumber(os.getenv "SEEDS" or 12) do
    local tag = seed == 2 and "" or " #slow"
    it("have their eigenvalues, eigenfunctions and determinant, with seed " .. seed .. tag, function()
      local random = check.random(7919 * seed)
      local fields, values, units = random_operator(random)
      local mode, product = has_eigenvalues(fields, values)[1], 1
      for _, value in ipairs(values) do product = product * (1 - fields.lambda * value) end
      has_determinant(fields, product)
      near(1, inner_product(mode.f, mode.f), 1e-12)
      local equation = rdc.Problem(check.with(fields, { lambda = 1 / value_of(mode) }))
      local points, size = check.map(fields.domain, function(ends) return check.grid(7, ends[1], ends[2]) end), 0
      for u, f in ipairs(mode.f) do size = math.max(size, sqrt(m.abs(inner_product(f, f))) / units[u]) end
      for u, residuals in ipairs(equation:residual(mode.f, points)) do
        for _, residual in ipairs(residuals) do near(0, residual, 1e-9 * size * units[u], "a residual") end
      end
    end)
  end
end)

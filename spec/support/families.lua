-- Seeded families of hard but ordinary equations, each with a closed form.
--
-- A family takes a draw and returns a case: the `problem`, and what is known of it. That is `exact` on `points`, or
-- the `integral` of f times `phi`, or `eigenvalues`, or a `determinant`. With `pointwise` each value is judged by
-- itself. `rounding` is the relative error that the doubles in the case itself allow.
local rdc = require "rdc"
local check = require "spec.support.check"
local dialect = require "spec.support.dialect"
local shapes = require "spec.support.shapes"

local abs, exp, log, sqrt, sin, pi, huge = math.abs, math.exp, math.log, math.sqrt, math.sin, math.pi, math.huge
local normal, normal_cdf, gamma, cosh = shapes.normal, shapes.normal_cdf, rdc.math.gamma, rdc.math.cosh

local families = {}
local function family(name, make) families[#families + 1] = { name = name, make = make } end

local function one() return 1 end

local function around(points, centre, width, a, b)
  for _, z in ipairs { 0, 0.03, 0.37, 0.9, 1.3, 2.1, 3.7, 9, 25, 300 } do
    for x = centre - z * width, centre + 1.01 * z * width, 2 * z * width + (z == 0 and huge or 0) do
      if x >= a and x <= b and z > 0 then points[#points + 1] = x end
    end
  end
  return points
end

-- A finite domain in any unit, with a peak in it.
local function setting(draw)
  local length = draw.decades(-9, 9)
  local a = length * draw.any { 0, 0, -0.5, draw.between(-2, 2), 30 }
  local s = { a = a, b = a + length, length = length, shape = draw.any(shapes), width = length * draw.decades(-7, -2),
    centre = a + length * draw.between(0.02, 0.98), strength = draw.any { 1, 1, draw.decades(-7, 0) } }
  s.domain, s.grid = { s.a, s.b }, check.grid(60, s.a, s.b)
  s.spacing = 2 ^ -52 * math.max(abs(s.a), abs(s.b)) / s.width
  function s.mass(centre) return s.shape.cdf((s.b - centre) / s.width) - s.shape.cdf((s.a - centre) / s.width) end
  draw.note("%s, width %.1e, strength %.1e on [%g, %g]", s.shape.name, s.width / length, s.strength, s.a, s.b)
  return s, s.shape.density, s.centre, s.width, s.strength, length
end

-- Narrow features ---------------------------------------------------------------------------

family("a line in y", function(draw)
  local s, p, c, w, m, length = setting(draw)
  local value = 1 / (0.8 - 0.5 * m * s.mass(c))
  return { problem = { kernel = function(_, y) return 0.2 / length + 0.5 * m * p((y - c) / w) / w end, rhs = 1,
    domain = s.domain }, exact = function() return value end, points = s.grid, rounding = s.shape.jumps and s.spacing }
end)

family("a line in the right-hand side", function(draw)
  local s, p, c, w, m, length = setting(draw)
  local function rhs(x) return 1 + m * p((x - c) / w) end
  local rest = (1 + m * w * s.mass(c) / length) / 3
  return { problem = { kernel = 0.25 / length, rhs = rhs, domain = s.domain },
    exact = function(x) return rhs(x) + rest end, points = around(s.grid, c, w, s.a, s.b) }
end)

family("a line in x", function(draw)
  local s, p, c, w, m, length = setting(draw)
  local function factor(x) return 0.2 + m * p((x - c) / w) end
  local mean = 1 / (0.8 - m * w * s.mass(c) / length)
  return { problem = { kernel = function(x) return factor(x) / length end, rhs = 1, domain = s.domain },
    exact = function(x) return 1 + factor(x) * mean end, points = around(s.grid, c, w, s.a, s.b) }
end)

family("a peak in the plane", function(draw)
  local s, p, c, w, m, length = setting(draw)
  local x0, v = c + (c > s.a + length / 2 and -0.41 or 0.41) * length, length * draw.decades(-7, -2.5)
  s.width = math.min(w, length / 300)
  w, p = s.width, s.shape.cdf(-60) < 1e-20 and 1 - s.shape.cdf(60) < 1e-20 and p or normal
  local mass = p == normal and normal_cdf((s.b - c) / w) - normal_cdf((s.a - c) / w) or s.mass(c)
  local kernel = draw.any { function(x, y) return m * normal((x - x0) / v) * p((y - c) / w) / w end, p == normal and
    function(x, y) return m * exp(-((x - x0) ^ 2 / v ^ 2 + (y - c) ^ 2 / w ^ 2) / 2) / (2 * pi * w) end or nil }
  return { problem = { kernel = kernel, rhs = 1, domain = s.domain },
    exact = function(x) return 1 + m * mass * normal((x - x0) / v) end, points = around(s.grid, x0, v, s.a, s.b),
    rounding = s.shape.jumps and s.spacing }
end)

family("a ridge along a curve", function(draw)
  local s, p, _, w, m, length = setting(draw)
  local a, slope, shift = s.a, draw.between(-1.5, 1.5), draw.between(0.1, 0.6)
  local curve = draw.any {
    function(x) return x end,
    function(x) return slope * (x - a) + (a + shift * length) end,
    function(x) return a + length * (0.5 + 0.4 * sin(4 * slope * (x - a) / length)) end,
    function(x) return a + (x - a) ^ 2 / length + shift * length end,
  }
  return { problem = { kernel = function(x, y) return 0.6 * m * p((y - curve(x)) / w) / w end,
    rhs = function(x) return 1 - 0.6 * m * s.mass(curve(x)) end, domain = s.domain },
    exact = one, points = s.grid, rounding = s.spacing }
end)

family("a quiet autoregression", function(draw)
  local s, _, _, w, m, length = setting(draw)
  local rho, middle, q = draw.between(-0.7, 0.7), s.a + length / 2, 0.9 * m
  local spread = draw.any { function() return w end, function(x) return w * (1 + (x - middle) / length) end }
  return { problem = { domain = s.domain, rhs = function(x) return (x - middle) / length end,
    kernel = function(x, y) return q * normal((y - middle - rho * (x - middle)) / spread(x)) / spread(x) end },
    exact = function(x) return (x - middle) / length / (1 - q * rho) end, points = s.grid }
end)

family("the echoes of a pulse", function(draw)
  local s, _, _, w, m, length = setting(draw)
  w = math.min(w, length / 400)
  local c, delay, v = s.a + length * draw.between(0.1, 0.15), length * draw.between(0.31, 0.36), w * draw.decades(-1, 0)
  local function exact(x)
    local sum = 0
    for n = 0, 2 do
      local spread = sqrt(w * w + n * v * v)
      sum = sum + (0.8 * m) ^ n * w / spread * normal((x - c - n * delay) / spread)
    end
    return sum
  end
  for n = 0, 2 do around(s.grid, c + n * delay, w, s.a, s.b) end
  return { problem = { kernel = function(x, y) return 0.8 * m * normal((x - y - delay) / v) / v end,
    rhs = function(x) return normal((x - c) / w) end, volterra = draw.any { true, false }, domain = s.domain },
    exact = exact, points = s.grid, rounding = s.spacing }
end)

family("a line in the nonlinearity", function(draw)
  local s, p, c, w, m, length = setting(draw)
  local k = 0.05 + 0.1 * m * s.mass(c)
  return { problem = { kernel = 1, rhs = 1, domain = s.domain,
    nonlinearity = function(y, f) return f * f * (0.05 / length + 0.1 * m * p((y - c) / w) / w) end },
    exact = function() return 2 / (1 + sqrt(1 - 4 * k)) end, points = s.grid, rounding = s.shape.jumps and s.spacing }
end)

family("a line in phi", function(draw)
  local s, p, c, w, m, length = setting(draw)
  return { problem = { kernel = 0.5 / length, rhs = 1, domain = s.domain },
    phi = function(x) return 1 / length + m * p((x - c) / w) / w end, integral = 2 + 2 * m * s.mass(c),
    rounding = s.shape.jumps and s.spacing }
end)

family("a narrow mode", function(draw)
  local s, _, c, w, m = setting(draw)
  w = math.min(w, math.min(c - s.a, s.b - c) / 10)
  local odd = draw.any { true, false }
  local function mode(x)
    return (odd and sqrt(2) * (x - c) / w or 1) * exp(-((x - c) / w) ^ 2 / 2) / sqrt(w * sqrt(pi))
  end
  local case = { problem = { kernel = function(x, y) return m * mode(x) * mode(y) end, lambda = 0.5,
    domain = s.domain } }
  if draw.any { true, false } then case.eigenvalues = { m } else case.determinant = 1 - m / 2 end
  return case
end)

-- Units -------------------------------------------------------------------------------------

-- A unit of length, and an origin that may be far away in it.
local function unit_and_origin(draw)
  local unit = draw.decades(-9, 9)
  local origin = unit * draw.any { 0, draw.between(-20, 20), draw.decades(0, 6) }
  draw.note("unit %.3g, origin %.3g units", unit, origin / unit)
  return unit, origin, 2 ^ -52 * abs(origin) / unit
end

local function outwards(origin, unit, both)
  local points = {}
  for k = 0, 60 do
    local d = unit * (k < 40 and k / 8 or 5 * 1.7 ^ (k - 40))
    points[#points + 1] = origin + d
    points[#points + 1] = both and origin - d or nil
  end
  return points
end

family("ruin", function(draw)
  local mean, a, rounding = unit_and_origin(draw)
  local q = draw.between(0.3, 0.97)
  return { problem = { kernel = function(x, y) return q / mean * exp((y - x) / mean) end,
    rhs = function(x) return q * exp((a - x) / mean) end, volterra = true, domain = { a, huge } },
    exact = function(x) return q * exp((1 - q) * (a - x) / mean) end, points = outwards(a, mean), rounding = rounding }
end)

family("a moment in a half space", function(draw)
  local path, k, n = draw.decades(-9, 9), draw.between(0.05, 0.8), draw.any { 0, 1, 2 }
  draw.note("path %.3g, decay %.2f, moment %d", path, k, n)
  return { problem = { kernel = function(x, y) return (1 - k * k) / (2 * path) * exp(-abs(x - y) / path) end,
    rhs = function(x) return exp(-x / path) end, domain = { 0, huge } },
    exact = function(x) return 2 / (1 + k) * exp(-k * x / path) end, points = outwards(0, path),
    phi = function(x) return x ^ n end, integral = 2 / (1 + k) * gamma(n + 1) * (path / k) ^ (n + 1) }
end)

family("a bump on the whole line", function(draw)
  local w, c, rounding = unit_and_origin(draw)
  local shape = draw.any(shapes)
  local p, mass, x0 = shape.density, shape.name == "wavelet" and 0 or 1, c + w * draw.between(-3, 3)
  draw.note(shape.name)
  local case = draw.any {
    { kernel = function(_, y) return 0.6 * p((y - c) / w) / w end, exact = function() return 1 / (1 - 0.6 * mass) end },
    { kernel = function(x, y) return normal((x - x0) / w) * normal((y - c) / w) / w end,
      exact = function(x) return 1 + normal((x - x0) / w) / (1 - normal((x0 - c) / w / sqrt(2)) / sqrt(2)) end },
  }
  return { problem = { kernel = case.kernel, rhs = 1, domain = { -huge, huge } }, exact = case.exact,
    points = outwards(c, w, true), rounding = shape.jumps and rounding }
end)

family("a density on a half line", function(draw)
  local unit, sigma, k = draw.decades(-9, 9), draw.decades(-4, 0.3), draw.decades(0, 3)
  local mu, constant = log(unit), rdc.math.lgamma(k)
  draw.note("unit %.3g, sigma %.2g, shape %.3g", unit, sigma, k)
  local density = draw.any {
    function(y) return normal((log(y) - mu) / sigma) / (sigma * y) end,
    function(y) return exp((k - 1) * log(y / unit) - y / unit - constant) / unit end,
    function(y) return k / unit * (1 + y / unit) ^ (-k - 1) end,
  }
  return { problem = { kernel = function(_, y) return 0.6 * density(y) end, rhs = 1, domain = { 0, huge } },
    exact = function() return 2.5 end, points = outwards(0, unit), rounding = 1e-15 * k }
end)

family("Gaussian modes", function(draw)
  local w, c = unit_and_origin(draw)
  local b = draw.between(0.3, 6)
  local sum = 1 + b + sqrt(1 + 2 * b)
  local function kernel(x, y)
    local s, t = (x - c) / w, (y - c) / w
    return exp(-s * s - b * (s - t) ^ 2 - t * t) / w
  end
  return { problem = { kernel = kernel, domain = { -huge, huge } },
    eigenvalues = { sqrt(pi / sum), sqrt(pi / sum) * b / sum, sqrt(pi / sum) * (b / sum) ^ 2 } }
end)

family("a discounted reward", function(draw)
  local w, c, rounding = unit_and_origin(draw)
  local rho, q, sigma = draw.between(-0.8, 0.8), draw.between(0.2, 0.6), draw.between(0.2, 1.5)
  draw.note("rho %.2f, discount %.2f, sigma %.2f", rho, q, sigma)
  local function exact(x)
    local sum = 0
    for n = 0, 90 do
      local r = abs(rho) ^ (2 * n)
      local v = 1 + sigma ^ 2 * (1 - r) / (1 - rho ^ 2)
      sum = sum + q ^ n * exp(-r * ((x - c) / w) ^ 2 / (2 * v)) / sqrt(v)
    end
    return sum
  end
  -- The reward falls as x^-(log q / log |rho|). A slower fall than this takes thousands of unknowns.
  q = math.min(q, abs(rho) ^ 1.5)
  local function kernel(x, y) return q * normal((y - c - rho * (x - c)) / (sigma * w)) / (sigma * w) end
  return { problem = { kernel = kernel, rhs = function(x) return exp(-((x - c) / w) ^ 2 / 2) end,
    domain = { -huge, huge } }, exact = exact, points = outwards(c, w, true), rounding = rounding }
end)

-- Tails, and solutions of many sizes --------------------------------------------------------

family("a power tail", function(draw)
  local unit, p = draw.decades(-9, 9), draw.between(1.3, 5)
  local first = p > 2.4 and draw.any { true, false }
  local function g(x) return (1 + x / unit) ^ -p end
  local factor = 1 / (1 - 1 / (2 * p - 1))
  draw.note("unit %.3g, power %.2f%s", unit, p, first and ", first moment" or "")
  return { problem = { kernel = function(x, y) return g(x) * g(y) / unit end, rhs = g, domain = { 0, huge } },
    exact = function(x) return factor * g(x) end, points = outwards(0, unit),
    phi = first and function(x) return x / unit end or nil,
    integral = factor * unit / (p - 1) / (first and p - 2 or 1) }
end)

family("a huge right-hand side", function(draw)
  local unit, half = draw.decades(-9, 9), draw.any { draw.between(15, 300), huge }
  local rate = draw.between(0.3, 2)
  local g, mean = dialect.unpack(draw.any {
    { function(x) return cosh(rate * x / unit) end, exp(rate ^ 2 / 4) },
    { function(x) return exp(rate * x / unit) + 1 end, exp(rate ^ 2 / 4) + 1 },
    { function(x) return 1 + (x / unit) ^ 4 end, 1.75 },
  })
  draw.note("unit %.3g, half %.3g, rate %.2f, mean %.2f", unit, half, rate, mean)
  local points = check.grid(81, -unit * math.min(half, 100), unit * math.min(half, 100))
  return { problem = { kernel = function(_, y) return 0.2 * exp(-(y / unit) ^ 2) / unit end, rhs = g,
    domain = { -half * unit, half * unit } }, pointwise = true, points = points, rounding = 1e-13,
    exact = function(x) return g(x) + 0.2 * sqrt(pi) * mean / (1 - 0.2 * sqrt(pi)) end }
end)

family("a remote ruin", function(draw)
  local mean, q, decades = draw.decades(-9, 9), draw.between(0.3, 0.9), draw.between(5, 40)
  local length = mean * decades * log(10) / (1 - q)
  draw.note("mean %.3g, q %.2f, down to 1e-%.0f", mean, q, decades)
  return { problem = { kernel = function(x, y) return q / mean * exp((y - x) / mean) end,
    rhs = function(x) return q * exp(-x / mean) end, volterra = true, domain = { 0, draw.any { length, huge } } },
    exact = function(x) return q * exp((q - 1) * x / mean) end, points = check.grid(60, 0, length), pointwise = true,
    abstol = 10 ^ (-decades - 11), rounding = 1e-12 }
end)

family("growth", function(draw)
  local unit, span = draw.decades(-9, 9), draw.between(5, 60)
  draw.note("unit %.3g, span %.1f", unit, span)
  return { problem = { kernel = function(x, y) return (x - y) / unit ^ 2 end, rhs = 1, volterra = true,
    domain = { 0, span * unit } }, exact = function(x) return cosh(x / unit) end,
    points = check.grid(60, 0, span * unit), pointwise = true, rounding = 1e-12 }
end)

-- As their authors type them ----------------------------------------------------------------

family("a power in the formula", function(draw)
  local length, p, volterra = draw.decades(-9, 9), draw.between(-0.82, -0.1), draw.any { true, false }
  local a = length * draw.any { 0, 1, -0.5 }
  local b, factor = a + length, -0.5 * (1 + p) / length ^ (1 + p)
  draw.note("power %.3f on [%g, %g]%s", p, a, b, volterra and ", Volterra" or "")
  local function kernel(x, y) return factor * abs(x - y) ^ p end
  if not volterra then
    return { problem = { kernel = kernel, domain = { a, b },
      rhs = function(x) return 1 - factor * ((x - a) ^ (1 + p) + (b - x) ^ (1 + p)) / (1 + p) end },
      exact = one, points = check.grid(60, a, b) }
  end
  local function mittag_leffler(x)
    local sum, z = 0, factor * gamma(1 + p) * (x - a) ^ (1 + p)
    for n = 0, 120 do sum = sum + z ^ n / gamma(1 + n * (1 + p)) end
    return sum
  end
  return { problem = { kernel = kernel, rhs = 1, volterra = true, domain = { a, b } }, exact = mittag_leffler,
    points = check.grid(60, a, b) }
end)

-- Brownian motion meets Daniels's boundary, for which the method of images gives the density.
family("a first passage", function(draw)
  local unit, c1, c2 = draw.decades(-9, 9), draw.between(0.3, 0.8), draw.between(0.2, 0.8)
  local function parts(t)
    local e = exp(-1 / t)
    local root = sqrt(c1 * c1 / 4 + c2 * e)
    return log(c1 / 2 + root), c2 * e / (2 * t * t * root * (c1 / 2 + root))
  end
  local function level(t) return 0.5 - t * parts(t) end
  local function current(t, y, s)
    local logarithm, rate = parts(t)
    local rise = level(t) - y
    return normal(rise / sqrt(t - s)) / sqrt(t - s) * (-logarithm - t * rate - rise / (t - s))
  end
  local function exact(time)
    local t = time / unit
    local z = level(t)
    return t == 0 and 0 or (z * normal(z / sqrt(t)) - c1 * (z - 1) * normal((z - 1) / sqrt(t))
      - c2 * (z - 2) * normal((z - 2) / sqrt(t))) / (2 * t ^ 1.5)
  end
  draw.note("unit %.3g, images %.2f and %.2f", unit, c1, c2)
  return { problem = { kernel = function(t, s) return current(t / unit, level(s / unit), s / unit) / unit end,
    rhs = function(t) return -current(t / unit, 0, 0) end, volterra = true, domain = { 0, 2 * unit } },
    exact = exact, points = check.grid(60, 0, 2 * unit) }
end)

family("a guess that is narrow", function(draw)
  local unit, length = draw.decades(-9, 9), draw.decades(2, 7)
  local function bump(x) return exp(-x / unit) end
  draw.note("unit %.3g, length %.3g", unit, length)
  return { problem = { kernel = function(x) return 2 * bump(x) / unit end, rhs = 0, domain = { 0, length * unit },
    nonlinearity = function(_, f) return f * f end, guess = function(x) return 1.3 * bump(0.9 * x) end },
    exact = bump, points = outwards(0, unit / 1e4 * math.min(length, 1e4) / 25) }
end)

local function drawing(seed)
  local between, notes = check.random(seed * 7919 + 12345), {}
  for _ = 1, 3 do between(0, 1) end
  return {
    between = between,
    decades = function(lo, hi) return 10 ^ between(lo, hi) end,
    any = function(list) return list[math.floor(between(1, #list + 1))] end,
    note = function(...) notes[#notes + 1] = string.format(...) end,
  }, notes
end

-- The error as a multiple of what `tol` allows, and the info.
local function excess(case, options)
  local problem, worst = rdc.Problem(case.problem), 0
  local function compare(expected, actual, allowed)
    local ratio = abs(actual - expected) / (allowed * options.tol)
    worst = ratio == ratio and math.max(worst, ratio) or huge
  end
  if case.determinant then
    local value, info = problem:determinant(options)
    compare(case.determinant, value, case.determinant)
    return worst, info
  end
  if case.eigenvalues then
    local modes, info = problem:eigen(check.with(options, { count = #case.eigenvalues }))
    for k, value in ipairs(case.eigenvalues) do compare(value, modes[k].re, case.eigenvalues[1]) end
    return worst, info
  end
  local f, info = problem:solve(options)
  if case.exact then
    local _, size = check.distance(case.exact, case.exact, case.points)
    for _, x in ipairs(case.points) do compare(case.exact(x), f(x), case.pointwise and 10 * case.exact(x) or size) end
  end
  if case.integral then compare(case.integral, f:integral(case.phi), 10 * case.integral) end
  return worst, info
end

--- Draws a case and solves it. Returns "right", "wrong" or "refused", a description, and the info.
local function try(seed, options)
  local draw, notes = drawing(seed)
  local own = families[seed % #families + 1]
  local case = own.make(draw)
  local tol = math.max(draw.any { 1e-10, 1e-10, 1e-8, 1e-6 }, 100 * (case.rounding or 0))
  local solved, outcome, info = pcall(excess, case, check.with({ tol = tol, abstol = case.abstol }, options or {}))
  local text = ("%d, %s (%s; tol %.0e): "):format(seed, own.name, table.concat(notes, ", "), tol)
  if not solved then return "refused", text .. outcome end
  return outcome <= 1 and "right" or "wrong", text .. ("%.2g times the error allowed"):format(outcome), info
end

return { try = try, count = #families }

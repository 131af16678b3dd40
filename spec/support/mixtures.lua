-- Seeded mixtures of all the forms, with manufactured solutions.
--
-- Each solution is a sum of exponentials, some of which begin at a step. So are its products, and their integrals
-- against the kernels below have closed forms. All is worked out in z = x / length, for unknowns of size 1; the
-- Problem then gets its own units.
local rdc = require "rdc"
local check = require "spec.support.check"
local dialect = require "spec.support.dialect"

local exp, abs, conj = rdc.math.exp, rdc.math.abs, rdc.math.conj
local min, max, sin, huge = math.min, math.max, math.sin, math.huge

local function drawing(seed)
  local draw = { between = check.random(seed * 7919 + 13), notes = {} }
  for _ = 1, 3 do draw.between(0, 1) end
  function draw.any(list) return list[math.floor(draw.between(1, #list + 1))] end
  function draw.chance(p) return draw.between(0, 1) < p end
  function draw.note(text) draw.notes[#draw.notes + 1] = text end
  return draw
end

-- Functions ---------------------------------------------------------------------------------

local function value(pieces, z)
  local sum = 0.0
  for _, p in ipairs(pieces) do sum = sum + (z >= p.from and p.height * exp(p.rate * z) or 0.0) end
  return sum
end

local function product(first, second)
  local pieces = {}
  for _, p in ipairs(first) do
    for _, q in ipairs(second) do
      pieces[#pieces + 1] = { height = p.height * q.height, rate = p.rate + q.rate, from = max(p.from, q.from) }
    end
  end
  return pieces
end

local function conjugate(pieces)
  return check.map(pieces, function(p) return { height = conj(p.height), rate = conj(p.rate), from = p.from } end)
end

-- The integral of the function times exp(rate (y - z)), for lo <= y <= hi. Every exponential decays towards infinity.
local function integral(pieces, rate, z, lo, hi)
  local sum = 0.0
  for _, p in ipairs(pieces) do
    local from = max(lo, p.from)
    if from < hi then
      local last = hi < huge and exp(p.rate * hi + rate * (hi - z)) or 0.0
      sum = sum + p.height * (last - exp(p.rate * from + rate * (from - z))) / (p.rate + rate)
    end
  end
  return sum
end

-- The same times (z - y)^power from lo to z, by its series.
local function abel_integral(pieces, power, z, lo)
  local sum = 0.0
  for _, p in ipairs(pieces) do
    local d = z - max(lo, p.from)
    if d > 0 then
      local series = 0.0
      for n = 45, 0, -1 do series = 1 / (n + power + 1) - series * p.rate * d / (n + 1) end
      sum = sum + p.height * exp(p.rate * z) * d ^ (power + 1) * series
    end
  end
  return sum
end

-- Parts of an equation ----------------------------------------------------------------------

local function phase(s)
  return s.complex and exp(rdc.i * s.draw.between(-3, 3)) or s.draw.any { -1, 1 }
end

local function draw_solution(s, domain)
  local draw = s.draw
  local function piece(height, from)
    local rate = draw.between(0.3, 1.2) * (s.infinite and -1 or draw.any { -1, 1 })
    rate = s.complex and rdc.complex(rate, draw.between(-2, 2)) or rate
    return { height = height * phase(s), rate = rate, from = from }
  end
  local pieces = { piece(0.6, -huge), piece(0.15, -huge) }
  if draw.chance(0.25) then
    pieces[3] = piece(0.3, domain[1] + draw.between(0.1, 0.9) * (min(domain[2], 2) - domain[1]))
    draw.note "jump"
    if s.compile and dialect.compiles and draw.chance(0.3) then
      local width = 10 ^ draw.between(-5, -2)
      pieces[4] = { height = -pieces[3].height, rate = pieces[3].rate, from = pieces[3].from + width }
      draw.note "pulse"
    end
  end
  return pieces
end

-- A place is a function of z or a number. It is returned as that, and as the Problem has it.
local function draw_place(s, lo, hi)
  local draw, length = s.draw, s.length
  local shift, slope, fixed = draw.between(0.05, 0.4), draw.between(0.3, 0.9), draw.between(lo, min(hi, 2))
  local delays = { function(z) return z - shift end, function(z) return lo + slope * (z - lo) end, lo }
  local place = draw.any(s.causal and delays or { delays[1], delays[2], lo, fixed, function(z) return z + shift end,
    function(z) return z end, s.infinite and fixed or function(z) return lo + hi - z end,
    function(z) return fixed + shift * sin(3 * min(z, 2)) end })
  if type(place) == "number" then return function() return place end, place * length end
  return place, function(x) return place(x / length) * length end
end

local function draw_point(s, term, f, domain, strength, unit)
  local length, height = s.length, strength * phase(s)
  local at = function(z) return z end
  if s.draw.chance(0.85) then at, term.at = draw_place(s, domain[1], domain[2]) end
  local factor = s.draw.any { function() return height end, function(z) return height / (1 + z * z) end }
  term.factor = function(x) return unit * factor(x / length) end
  s.draw.note "point"
  return function(z)
    local place = at(z)
    return place >= domain[1] and place <= domain[2] and factor(z) * value(f, place) or 0.0
  end
end

local function draw_limits(s, term, domain)
  local draw, lo, hi = s.draw, domain[1], domain[2]
  local from, to = function() return lo end, function() return hi end
  if draw.chance(0.3) then from, term.from = draw_place(s, lo, hi) end
  if draw.chance(0.3) then
    to, term.to = draw_place(s, lo, hi)
  elseif s.causal or draw.chance(0.3) then
    to, term.volterra = function(z) return z end, true
  end
  if term.from or term.to then draw.note "limits" end
  return function(z) return min(max(from(z), lo), hi), min(max(to(z), lo), hi) end
end

-- Returns a kernel in z, and the function that integrates pieces against it.
local function draw_kernel(s, term, domain, height)
  local draw = s.draw
  if not s.infinite and draw.chance(0.12) then
    local power = draw.any { -0.5, -0.3 }
    term.singularity, term.volterra = power, true
    draw.note "Abel"
    local factor = height / 2 * s.length ^ -power
    return function() return factor end,
      function(pieces, z)
        return height / 2 * (abel_integral(pieces, power, z, domain[1]) - abel_integral(pieces, power, z, domain[2]))
      end
  end
  local limits, decay = draw_limits(s, term, domain), draw.any { 5, 5, 12, 40, s.compile and 3000 or 8 }
  if s.complex and draw.chance(0.5) then decay = decay * rdc.complex(1, draw.between(-1, 1)) end
  local separable, factor = draw.chance(0.4), height * rdc.math.real(decay) / 2
  local function kernel(z, y)
    if separable then return 4 * height * exp(-5 * (y - domain[1])) / (1 + z * z) end
    return factor * exp(-decay * math.abs(z - y))
  end
  return kernel, function(pieces, z)
    local from, to = limits(z)
    local lo, hi, sign = min(from, to), max(from, to), from <= to and 1 or -1
    if separable then return sign * 4 * height * integral(pieces, -5, domain[1], lo, hi) / (1 + z * z) end
    return sign * factor * (integral(pieces, decay, z, lo, min(hi, z)) + integral(pieces, -decay, z, max(lo, z), hi))
  end
end

-- Adds a term of equation i, and returns its value as a function of z.
local function draw_term(s, i, strength)
  local draw, length, count = s.draw, s.length, #s.f
  local j, k = math.floor(draw.between(1, count + 1)), math.floor(draw.between(1, count + 1))
  local term, unit, of_j, of_k = { equation = s.system and i or nil }, s.units[i], s.units[j], s.units[k]
  local form = draw.any(s.nonlinear and { "point", "kernel", "nonlinearity", "integrand", "integrand of f(x)" }
    or { "point", "kernel", "kernel" })
  s.problem.terms[#s.problem.terms + 1] = term
  if s.system and (form == "point" or form == "kernel") then term.unknown = j end
  if form == "point" then return draw_point(s, term, s.f[j], s.domains[j], strength, unit / of_j) end
  local kernel, integrate = draw_kernel(s, term, s.domains[j], strength * phase(s) / (form == "kernel" and 1 or 6))
  local function scaled(x, y) return kernel(x / length, y / length) / length end
  local square = product(s.f[j], conjugate(s.f[k]))
  draw.note(form)
  if form == "kernel" then
    term.kernel = function(x, y) return unit / of_j * scaled(x, y) end
    return function(z) return integrate(s.f[j], z) end
  elseif form == "integrand of f(x)" then
    term.integrand = function(x, y, ...)
      return unit * scaled(x, y) * (select(j, ...)) / of_j * (select(count + k, ...)) / of_k
    end
    return function(z) return integrate(s.f[j], z) * value(s.f[k], z) end
  end
  local function density(_, ...) return unit * (select(j, ...)) / of_j * conj((select(k, ...))) / of_k end
  if form == "nonlinearity" then
    term.kernel, term.nonlinearity = scaled, density
  else
    term.integrand = function(x, y, ...) return scaled(x, y) * density(y, ...) end
  end
  return function(z) return integrate(square, z) end
end

local function draw_coefficient(s)
  local height, lo = 1.2 * phase(s), s.domains[1][1]
  local twist = s.complex and rdc.complex(0, 1) or 0.5
  return s.draw.any { function() return height end, function(z) return height * (1 + twist / (1 + (z - lo) ^ 2)) end }
end

local function state_sum(s, i, terms)
  local length, unit, f, lambda = s.length, s.units[i], s.f[i], s.problem.lambda
  local coefficient = s.problem.coefficient and draw_coefficient(s) or function() return 1 end
  if s.problem.coefficient then s.problem.coefficient[i] = function(x) return coefficient(x / length) end end
  s.problem.rhs[i] = function(x)
    local z = x / length
    local sum = coefficient(z) * value(f, z)
    for _, term in ipairs(terms) do sum = sum - lambda * term(z) end
    return unit * sum
  end
end

-- The relation is in a unit of its own, and mixes the unknowns and the terms.
local function state_relation(s, i, terms)
  local length, count, unit, other = s.length, #s.f, s.units[i], i % #s.f + 1
  local of_other, own_unit, f, g = s.units[other], 10 ^ s.draw.between(-9, 9), s.f[i], s.f[other]
  local function mix(first, second, sum, last)
    return first + 0.02 * first ^ 3 + 0.1 * second - sum * (1 + 0.05 * last)
  end
  s.problem.relation[i] = function(x, ...)
    local z, sum, exact, last = x / length, 0.0, 0.0, 0.0
    for k, term in ipairs(terms) do
      last = term(z)
      sum, exact = sum + select(count + k, ...) / unit, exact + last
    end
    local mixed = mix(select(i, ...) / unit, select(other, ...) / of_other, sum, select(count + #terms, ...) / unit)
    return own_unit * (mixed - mix(value(f, z), value(g, z), exact, last))
  end
end

local function draw_setting(draw)
  local s = { draw = draw, f = {}, domains = {}, units = {} }
  for _, trait in ipairs { { "complex", 0.3 }, { "system", 0.4 }, { "nonlinear", 0.35 }, { "relation", 0.25 },
    { "infinite", 0.12 }, { "causal", 0.25 }, { "compile", 0.9 } } do
    local name, chance = dialect.unpack(trait)
    s[name] = draw.chance(chance)
    if s[name] then draw.note(name) end
  end
  s.length = draw.any { 1, 2 ^ math.floor(draw.between(-30, 30)) }
  local unequal = not (s.nonlinear or s.relation or s.infinite) and draw.chance(0.4)
  for i = 1, s.system and draw.any { 2, 2, 3 } or 1 do
    s.domains[i] = s.infinite and { 0, huge } or unequal and { draw.between(-0.5, 0), draw.between(0.5, 1) } or { 0, 1 }
    s.f[i], s.units[i] = draw_solution(s, s.domains[i]), draw.any { 1, 10 ^ draw.between(-9, 9) }
  end
  return s
end

local function draw_case(draw)
  local s = draw_setting(draw)
  local problem, length, exact, linear = { terms = {}, domain = {}, guess = {} }, s.length, {}, not s.relation
  s.problem = problem
  if s.relation then problem.relation = {} else problem.rhs, problem.lambda = {}, phase(s) end
  if not s.relation and draw.chance(0.35) then problem.coefficient = {} end
  for i, f in ipairs(s.f) do
    local terms, count, unit = {}, draw.any { 1, 2, 2, 3 }, s.units[i]
    for k = 1, count do terms[k] = draw_term(s, i, 0.6 / count) end
    if s.relation then state_relation(s, i, terms) else state_sum(s, i, terms) end
    problem.domain[i] = { s.domains[i][1] * length, s.domains[i][2] * length }
    exact[i] = function(x) return unit * value(f, x / length) end
    problem.guess[i] = function(x) return 0.8 * unit * value({ f[1] }, x / length) end
  end
  for _, term in ipairs(problem.terms) do linear = linear and not (term.nonlinearity or term.integrand) end
  if linear then problem.guess = nil end
  for _, field in ipairs(s.system and {} or { "rhs", "relation", "coefficient", "domain", "guess" }) do
    problem[field] = problem[field] and problem[field][1]
  end
  return s, exact
end

-- Judging -----------------------------------------------------------------------------------

local function points_of(s, i)
  local lo, hi = s.domains[i][1], min(s.domains[i][2], 25)
  local points = { lo, hi }
  for k = 1, 150 do points[#points + 1] = lo + (hi - lo) * ((k - 0.382) / 150) ^ (s.infinite and 2 or 1) end
  for _, p in ipairs(s.f[i]) do
    if p.from > lo then points[#points + 1], points[#points + 2] = p.from - 3e-6, p.from + 3e-6 end
  end
  return points
end

local mixtures = {}

--- Solves the mixture of a seed. Returns "right", "wrong" or "refused", a description, and the Problem's fields.
function mixtures.try(seed)
  local draw = drawing(seed)
  local s, exact = draw_case(draw)
  local tol = draw.any { 1e-10, 1e-10, 1e-7, 1e-4 }
  local problem = rdc.Problem(s.problem)
  local text = ("seed %d, tol %g (%s)"):format(seed, tol, table.concat(draw.notes, ", "))
  local solved, f, info = pcall(problem.solve, problem, { tol = tol, compile = s.compile })
  if not solved then return "refused", text .. ": " .. f, s.problem end
  local worst = 0
  for i, own in ipairs(s.system and f or { f }) do
    local apart, size = 0, 0
    for _, z in ipairs(points_of(s, i)) do
      local expected = exact[i](z * s.length)
      local gap = abs(own(z * s.length) - expected)
      apart, size = gap <= apart and apart or gap ~= gap and huge or gap, max(size, abs(expected))
    end
    worst = max(worst, apart / size)
  end
  return worst <= tol and "right" or "wrong",
    ("%s: error %.1e, estimate %.1e, %d unknowns"):format(text, worst, info.error, info.unknowns), s.problem
end

return mixtures

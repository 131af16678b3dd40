-- Tables on [0, 1], read as users write them, and equations whose solutions follow from their integrals.
local rdc = require "rdc"

local tables = {}

local floor, min, exp = math.floor, math.min, math.exp

-- Gauss's rule of 8 nodes on [0, 1], by Newton's method.
local nodes, weights = {}, {}
for j = 1, 8 do
  local s, slope = math.cos(math.pi * (j - 0.25) / 8.5), nil
  for _ = 1, 6 do
    local p, before = 1, 0
    for k = 1, 8 do p, before = ((2 * k - 1) * s * p - (k - 1) * before) / k, p end
    slope = 8 * (s * p - before) / (s * s - 1)
    s = s - p / slope
  end
  nodes[j], weights[j] = (1 + s) / 2, 1 / ((1 - s * s) * slope * slope)
end

local function gauss(h, a, b)
  local sum = 0
  for j = 1, 8 do sum = sum + weights[j] * h(a + (b - a) * nodes[j]) end
  return sum * (b - a)
end

local function locator(knots, even)
  local n = #knots - 1
  if even then return function(x) return min(floor(x * n), n - 1) + 1 end end
  return function(x)
    local lo, hi = 1, n + 1
    while hi - lo > 1 do
      local middle = floor((lo + hi) / 2)
      if knots[middle] <= x then lo = middle else hi = middle end
    end
    return lo
  end
end

-- The second derivatives of the natural cubic spline.
local function curvatures(x, v)
  local m, u = { 0 }, { 0 }
  for i = 2, #x - 1 do
    local share = (x[i] - x[i - 1]) / (x[i + 1] - x[i - 1])
    local pivot = share * m[i - 1] + 2
    local bend = (v[i + 1] - v[i]) / (x[i + 1] - x[i]) - (v[i] - v[i - 1]) / (x[i] - x[i - 1])
    m[i], u[i] = (share - 1) / pivot, (6 * bend / (x[i + 1] - x[i - 1]) - share * u[i - 1]) / pivot
  end
  m[#x] = 0
  for i = #x - 1, 1, -1 do m[i] = m[i] * m[i + 1] + u[i] end
  return m
end

local readers = {}

function readers.constant(_, v, find)
  return function(x) return v[find(x)] end
end

function readers.linear(k, v, find)
  return function(x)
    local i = find(x)
    return v[i] + (x - k[i]) / (k[i + 1] - k[i]) * (v[i + 1] - v[i])
  end
end

function readers.geometric(k, v, find)
  return function(x)
    local i = find(x)
    return v[i] * (v[i + 1] / v[i]) ^ ((x - k[i]) / (k[i + 1] - k[i]))
  end
end

function readers.spline(k, v, find)
  local m = curvatures(k, v)
  return function(x)
    local i = find(x)
    local h = k[i + 1] - k[i]
    local b = (x - k[i]) / h
    local a = 1 - b
    return a * v[i] + b * v[i + 1] + ((a * a - 1) * a * m[i] + (b * b - 1) * b * m[i + 1]) * h * h / 6
  end
end

-- `shape` is a key of `readers`, and there are n intervals. `value(x)` replaces random values in [1, 3].
function tables.new(shape, n, even, value)
  local knots, values, sum = { 0 }, {}, 0
  for i = 1, n do
    sum = sum + (even and 1 or 0.1 + math.random())
    knots[i + 1] = sum
  end
  for i = 1, n + 1 do
    knots[i] = knots[i] / sum
    values[i] = value and value(knots[i]) or 1 + 2 * math.random()
  end
  local find, breaks = locator(knots, even), {}
  for i = 2, n do breaks[i - 1] = knots[i] end
  return { at = readers[shape](knots, values, find), knots = knots, find = find, breaks = breaks }
end

-- The integral of h from 0 to x, for an h that is smooth between the table's knots. Each interval may
-- have several `parts`.
function tables.primitive(data, h, parts)
  parts = parts or 1
  local function added(sum, a, b)
    local width = (b - a) / parts
    for k = 1, parts do sum = sum + gauss(h, a + (k - 1) * width, k < parts and a + k * width or b) end
    return sum
  end
  local knots, sums, lost = data.knots, { 0 }, 0
  for i = 2, #knots do
    local term = added(-lost, knots[i - 1], knots[i])
    sums[i] = sums[i - 1] + term
    lost = (sums[i] - sums[i - 1]) - term
  end
  local find = data.find
  return function(x)
    local i = find(x)
    return added(sums[i], knots[i], x)
  end
end

-- Each of these gives a problem on [0, 1] that has the table in it, and its solution.
tables.equations = {}

-- The table is the right-hand side, and the kernel a(x) b(y). `ab` is the integral of a b.
function tables.rank_one(data, a, b, ab)
  local g = data.at
  local c = tables.primitive(data, function(y) return b(y) * g(y) end)(1) / (1 - ab)
  return { kernel = function(x, y) return a(x) * b(y) end, rhs = g, domain = { 0, 1 } },
    function(x) return g(x) + c * a(x) end
end

function tables.equations.smooth(data)
  return tables.rank_one(data, function(x) return exp(x) / 4 end, function(y) return math.cos(3 * y) end,
    (exp(1) * (math.cos(3) + 3 * math.sin(3)) - 1) / 40)
end

function tables.equations.volterra(data)
  local g = data.at
  local sum = tables.primitive(data, function(y) return exp(y) * g(y) end)
  return { kernel = -1, volterra = true, rhs = g, domain = { 0, 1 } }, function(x) return g(x) - exp(-x) * sum(x) end
end

-- In the rest the table is the solution.
function tables.equations.kinked(data)
  local f = data.at
  local left = tables.primitive(data, function(y) return exp(y) * f(y) end)
  local right = tables.primitive(data, function(y) return exp(-y) * f(y) end)
  local whole = right(1)
  return {
    kernel = function(x, y) return exp(-math.abs(x - y)) / 2 end,
    rhs = function(x) return f(x) - (exp(-x) * left(x) + exp(x) * (whole - right(x))) / 2 end,
    domain = { 0, 1 },
  }, f
end

function tables.equations.nonlinear(data)
  local f = data.at
  local c = tables.primitive(data, function(y) return y * math.sin(f(y)) end, 8)(1)
  return {
    kernel = function(x, y) return x * y end,
    nonlinearity = function(_, v) return math.sin(v) end,
    rhs = function(x) return f(x) - c * x end,
    domain = { 0, 1 },
  }, f
end

-- The largest error relative to the largest value, at random points and at some of the knots.
function tables.error(f, exact, knots)
  local x = { 0, 1 }
  for i = 3, 2000 do x[i] = knots and i % 4 == 0 and knots[math.random(#knots)] or math.random() end
  local apart, size = 0, 0
  for i, value in ipairs(f(x)) do
    local expected = exact(x[i])
    apart, size = math.max(apart, rdc.math.abs(value - expected)), math.max(size, rdc.math.abs(expected))
  end
  return apart / size
end

return tables

-- Seeded equations on [1, 2] whose solution is 1 plus a sum of ramps, so that the mesh has many panels and the
-- right-hand side has a closed form.
local rdc = require "rdc"

local abs, atan, cos, exp, log, sin, sqrt, pi = math.abs, math.atan, math.cos, math.exp, math.log, math.sin, math.sqrt,
  math.pi
local erf = rdc.math.erf

local ramps = {}

-- A kernel of u = x - y, with its first and second primitives. `ramp` is its integral against y - c from c to 2, and
-- `level` that against 1 over the domain.
local function convolution(k, first, second, fields)
  fields = fields or {}
  fields.kernel = fields.kernel or function(x, y) return k(x - y) end
  return {
    fields = fields,
    ramp = function(x, c) return second(x - c) - second(x - 2) - (2 - c) * first(x - 2) end,
    level = function(x) return first(x - 1) - first(x - 2) end,
  }
end

local function causal(k, first, second, fields)
  fields = fields or {}
  fields.volterra = true
  return convolution(k, function(u) return u > 0 and first(u) or 0 end, function(u) return u > 0 and second(u) or 0 end,
    fields)
end

local function gaussian(mass, centre, width)
  return function(u) return mass * exp(-((u - centre) / width) ^ 2) / (width * sqrt(pi)) end,
    function(u) return mass * (1 + erf((u - centre) / width)) / 2 end,
    function(u)
      local z = (u - centre) / width
      return mass * width * (z * (1 + erf(z)) + exp(-z * z) / sqrt(pi)) / 2
    end
end

--- Each takes a source of random numbers. Those in `ramps.causal` can be marched through.
ramps.fredholm, ramps.causal = {}, {}

function ramps.fredholm.lorentzian(random)
  local d, a = 10 ^ random(-3, -1), random(-0.9, 0.9) / pi
  return convolution(function(u) return a * d / (d * d + u * u) end, function(u) return a * atan(u / d) end,
    function(u) return a * (u * atan(u / d) - d * log(d * d + u * u) / 2) end)
end

function ramps.fredholm.logarithm(random)
  local a = random(0.2, 3)
  return convolution(nil, function(u) return u == 0 and 0 or a * u * (log(abs(u)) - 1) end,
    function(u) return u == 0 and 0 or a * u * u * (log(abs(u)) / 2 - 0.75) end, { kernel = a, singularity = "log" })
end

function ramps.fredholm.ridge(random)
  return convolution(gaussian(random(-0.9, 0.9), random(-0.6, 0.6), 10 ^ random(-5, -2)))
end

-- Its edges cut the corners of some blocks.
function ramps.fredholm.band(random)
  local a, lo, hi = random(-0.9, 0.9), random(-0.6, -0.1), random(0.1, 0.6)
  local function part(u, p) return a * (math.max(0, u - lo) ^ p - math.max(0, u - hi) ^ p) / p end
  return convolution(function(u) return u > lo and u < hi and a or 0 end, function(u) return part(u, 1) end,
    function(u) return part(u, 2) end)
end

-- No block of it has a low rank.
function ramps.fredholm.chirp(random)
  local w, a = random(2000, 3000), random(1, 10)
  return {
    fields = { kernel = function(x, y) return a * cos(w * x * y) end },
    ramp = function(x, c)
      local s = w * x
      return a * ((2 - c) * sin(2 * s) / s + (cos(2 * s) - cos(c * s)) / (s * s))
    end,
    level = function(x) return a * (sin(2 * w * x) - sin(w * x)) / (w * x) end,
  }
end

-- Of rank 1, but for a peak that no grid of samples would meet.
function ramps.fredholm.peak(random)
  local x0, y0, width = random(1.6, 1.9), random(1.1, 1.4), 10 ^ random(-5, -3)
  local k, first, second = gaussian(0.5, 0, width)
  local function height(x) return exp(-((x - x0) / 3e-3) ^ 2) end
  local peak = convolution(k, first, second)
  return {
    fields = { kernel = function(x, y) return 0.25 + height(x) * k(y0 - y) end },
    ramp = function(x, c) return (2 - c) ^ 2 / 8 + height(x) * peak.ramp(y0, c) end,
    level = function(x) return 0.25 + height(x) * peak.level(y0) end,

  }
end

function ramps.causal.smooth(random)
  local d, a = 10 ^ random(-2, 0), random(-3, 0.5)
  return causal(function(u) return a * d / (u + d) ^ 2 end, function(u) return a * u / (u + d) end,
    function(u) return a * (u - d * log(1 + u / d)) end)
end

function ramps.causal.waves(random)
  local w, a = random(50, 400), random(-20, 20)
  return causal(function(u) return a * sin(w * u) end, function(u) return a * (1 - cos(w * u)) / w end,
    function(u) return a * (u - sin(w * u) / w) / w end)
end

function ramps.causal.abel(random)
  local p, a = random(-0.6, -0.2), random(-3, 0.3)
  return causal(nil, function(u) return a * u ^ (p + 1) / (p + 1) end,
    function(u) return a * u ^ (p + 2) / ((p + 1) * (p + 2)) end, { kernel = a, singularity = p })
end

function ramps.causal.delay(random)
  return causal(gaussian(random(-1.5, 1.5), random(0.1, 0.4), 10 ^ random(-4, -2)))
end

--- Returns a solution with as many kinks, its integral against a kernel, and the kinks.
function ramps.solution(random, count)
  local at, slopes = {}, {}
  for j = 1, count do at[j], slopes[j] = 1 + (j - random(0.2, 0.8)) / count, random(-1, 1) end
  local function exact(x)
    local sum = 1
    for j = 1, count do sum = sum + slopes[j] * math.max(0, x - at[j]) end
    return sum
  end
  local function integral(kernel, x)
    local sum = kernel.level(x)
    for j = 1, count do sum = sum + slopes[j] * kernel.ramp(x, at[j]) end
    return sum
  end
  return exact, integral, at
end

return ramps

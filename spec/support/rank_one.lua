-- Random equations of rank one on [-1, 1], whose solutions are known in closed form.
--
-- Each has one awkward function phi, in y, in x or in the right-hand side. A feature gives phi, the
-- integrals of phi(t) and t phi(t), and the points beside which the error is worth measuring.
local rdc = require "rdc"

local abs, sin, cos, exp, sqrt, pi = math.abs, math.sin, math.cos, math.exp, math.sqrt, math.pi

local function between(a, b) return a + (b - a) * math.random() end
local function sign() return math.random() < 0.5 and -1 or 1 end

local function window(lo, hi, height)
  return {
    phi = function(t) return (t > lo and t <= hi) and height or 0 end,
    mean = height * (hi - lo),
    moment = height * (hi - lo) * (hi + lo) / 2,
    points = { lo, (lo + hi) / 2, hi },
  }
end

local function power(p)
  local c = between(-1, 1)
  local mean = ((1 - c) ^ (p + 1) + (1 + c) ^ (p + 1)) / (p + 1)
  return {
    phi = function(t) return abs(t - c) ^ p end,
    mean = mean,
    moment = c * mean + ((1 - c) ^ (p + 2) - (1 + c) ^ (p + 2)) / (p + 2),
    points = { c },
  }
end

local function wave(omega, phase)
  return {
    phi = function(t) return cos(omega * t + phase) end,
    mean = 2 * cos(phase) * sin(omega) / omega,
    moment = 2 * sin(phase) * (omega * cos(omega) - sin(omega)) / omega ^ 2,
    points = {},
  }
end

local features = {}

function features.jump() return window(between(-1, 1), 1, between(0.1, 1)) end

function features.jump_at_end()
  local apart = 10 ^ between(-8, -5.7)
  return sign() > 0 and window(1 - apart, 1, 1) or window(-1 + apart, 1, 1)
end

function features.kink() return power(1) end
function features.cusp() return power(between(0.1, 0.9)) end
function features.wave() return wave(800 ^ math.random(), between(0, pi)) end
function features.wave_of_pi() return wave(pi * math.floor(255 ^ math.random()), math.random(0, 1) * pi / 2) end

function features.window()
  local lo = between(-1, 0.98)
  return window(lo, lo + 0.02, between(0.1, 10))
end

-- A Gaussian that is above 2% of its height over a hundredth of the domain.
function features.bump()
  local c, s, erf = between(-0.99, 0.99), 0.005, rdc.math.erf
  local function phi(t) return exp(-((t - c) / s) ^ 2) end
  local mean = s * sqrt(pi) / 2 * (erf((1 - c) / s) + erf((1 + c) / s))
  return { phi = phi, mean = mean, moment = c * mean + s * s / 2 * (phi(-1) - phi(1)), points = { c } }
end

function features.smooth()
  local k = sign() * between(0.5, 12)
  local up, down = exp(k - abs(k)), exp(-k - abs(k))
  return {
    phi = function(t) return exp(k * t - abs(k)) end,
    mean = (up - down) / k,
    moment = (up + down) / k - (up - down) / k ^ 2,
    points = {},
  }
end

function features.pole()
  local c, d = between(-1, 1), between(0.05, 1)
  local mean = d * (math.atan((1 - c) / d) + math.atan((1 + c) / d))
  return {
    phi = function(t) return 1 / (1 + ((t - c) / d) ^ 2) end,
    mean = mean,
    moment = c * mean + d * d / 2 * math.log((d * d + (1 - c) ^ 2) / (d * d + (1 + c) ^ 2)),
    points = { c },
  }
end

-- Each placement takes phi, the line l(t) = 1 + slope t, and the integral of phi l.
local placements = {}

function placements.y(feature, line, overlap, lambda)
  local phi, c = feature.phi, lambda * feature.mean / (1 - lambda * overlap)
  return function(x, y) return line(x) * phi(y) end, 1, function(x) return 1 + c * line(x) end
end

function placements.x(feature, line, overlap, lambda)
  local phi, c = feature.phi, 2 * lambda / (1 - lambda * overlap)
  return function(x, y) return phi(x) * line(y) end, 1, function(x) return 1 + c * phi(x) end
end

function placements.rhs(feature, line, overlap, lambda)
  local phi, c = feature.phi, lambda * overlap / (1 - 2 * lambda)
  return function(_, y) return line(y) end, phi, function(x) return phi(x) + c end
end

local rank_one = {}

-- Draws from math.random, which the caller has seeded.
function rank_one.draw(kind, placement)
  local feature, slope = features[kind](), between(-1, 1)
  local overlap = feature.mean + slope * feature.moment
  local lambda = sign() * between(0.1, 0.7) / math.max(2, abs(overlap))
  local kernel, rhs, exact = placements[placement](feature, function(t) return 1 + slope * t end, overlap, lambda)
  local points = {}
  for i = 0, 999 do points[i + 1] = -1 + 2 * i / 999 end
  for _, c in ipairs(feature.points) do
    for _, apart in ipairs { 0, 1e-12, 1e-9, 1e-6, 1e-3 } do
      if c - apart >= -1 then points[#points + 1] = c - apart end
      if c + apart <= 1 then points[#points + 1] = c + apart end
    end
  end
  return { problem = rdc.Problem { kernel = kernel, rhs = rhs, lambda = lambda }, exact = exact, points = points }
end

return rank_one

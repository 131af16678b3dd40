-- Peaks of about unit width: each has a density, and the integral of that from minus infinity.
local m = require("rdc").math
local dialect = require "spec.support.dialect"

local abs, exp, sqrt, sin, cos, pi, min, max = math.abs, math.exp, math.sqrt, math.sin, math.cos, math.pi, math.min,
  math.max

local function normal(z) return exp(-z * z / 2) / sqrt(2 * pi) end
local function normal_cdf(z) return m.erfc(-z / sqrt(2)) / 2 end
local function clamp(z) return max(-1, min(1, z)) end

local shapes = {
  { name = "gauss", density = normal, cdf = normal_cdf },
  { name = "lorentz", density = function(z) return 1 / (pi * (1 + z ^ 2)) end,
    cdf = function(z) return dialect.atan2(1, -z) / pi end },
  { name = "laplace", density = function(z) return exp(-abs(z)) / 2 end,
    cdf = function(z) return z < 0 and exp(z) / 2 or 1 - exp(-z) / 2 end },
  { name = "logistic", density = function(z) return 0.5 / m.cosh(z) ^ 2 end,
    cdf = function(z) return (1 + m.tanh(z)) / 2 end },
  { name = "gumbel", density = function(z) return exp(-z - exp(-z)) end, cdf = function(z) return exp(-exp(-z)) end },
  { name = "student", density = function(z) return (1 + z * z) ^ -1.5 / 2 end,
    cdf = function(z) return (1 + z / sqrt(1 + z * z)) / 2 end },
  { name = "doublet", density = function(z) return z * z * normal(z) end,
    cdf = function(z) return normal_cdf(z) - z * normal(z) end },
  { name = "wavelet", density = function(z) return -z * normal(z) end, cdf = normal },
  { name = "triangle", density = function(z) return max(0, 1 - abs(z)) end,
    cdf = function(z) return 0.5 + clamp(z) * (1 - abs(clamp(z)) / 2) end },
  { name = "parabola", density = function(z) return max(0, 0.75 * (1 - z * z)) end,
    cdf = function(z) return 0.5 + clamp(z) * (3 - clamp(z) ^ 2) / 4 end },
  { name = "cosine", density = function(z) return abs(z) < 1 and (1 + cos(pi * z)) / 2 or 0 end,
    cdf = function(z) return (1 + clamp(z) + sin(pi * clamp(z)) / pi) / 2 end },
  { name = "pulse", density = function(z) return z > 0 and z < 1 and 30 * (z * (1 - z)) ^ 2 or 0 end,
    cdf = function(z) z = max(0, clamp(z)); return z ^ 3 * (10 - 15 * z + 6 * z * z) end },
  { name = "two steps", density = function(z) return (m.tanh(z + 1) - m.tanh(z - 1)) / 4 end,
    cdf = function(z) return max(-2, min(2, 2 * z)) / 4 + 0.5
      + (m.log1p(exp(-2 * abs(z + 1))) - m.log1p(exp(-2 * abs(z - 1)))) / 4 end },
  { name = "slit", jumps = true, density = function(z) return abs(z) < 1 and 0.5 or 0 end,
    cdf = function(z) return (1 + clamp(z)) / 2 end },
  { name = "window", jumps = true, density = function(z) return z > 0 and z <= 1 and 1 or 0 end,
    cdf = function(z) return max(0, min(1, z)) end },
  { name = "decay", jumps = true, density = function(z) return z >= 0 and exp(-z) or 0 end,
    cdf = function(z) return z > 0 and -m.expm1(-z) or 0 end },
}

shapes.normal, shapes.normal_cdf = normal, normal_cdf
return shapes

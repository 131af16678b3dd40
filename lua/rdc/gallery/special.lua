-- The special functions that the gallery's equations need, to nearly full precision. They are plain Lua,
-- so that the gallery loads without the C module.
local pi, exp, log, sqrt = math.pi, math.exp, math.log, math.sqrt

local EULER = 0.5772156649015329

local special = {}

---@param z number
---@return number
function special.sinc(z)
  if z == 0 then return 1.0 end
  return math.sin(z) / z
end

---The exponential integral E1(x) for 0 <= x <= 1: -gamma - log x - sum_k (-x)^k / (k k!).
---@param x number
---@return number
function special.E1(x)
  local sum, term = 0.0, 1.0
  for k = 1, 18 do
    term = -term * x / k
    sum = sum + term / k
  end
  return -EULER - log(x) - sum
end

---The exponential integral En(x) for x >= 0, and for n > 1 only up to x = 4 or so, since the recurrence in n loses
---digits beyond. Past the reach of its series, E1 is a continued fraction.
---@param n integer
---@param x number
---@return number
function special.En(n, x)
  if x == 0 and n > 1 then return 1 / (n - 1) end
  local value
  if x <= 1 then
    value = special.E1(x)
  else
    local rest = 0.0
    for k = math.ceil(15 + 115 / x), 1, -1 do rest = k * k / (x + 2 * k + 1 - rest) end
    value = exp(-x) / (x + 1 - rest)
  end
  for k = 1, n - 1 do value = (exp(-x) - x * value) / k end
  return value
end

---exp(z^2) erfc(z) for z >= 0: the series of erf while little cancels, and then Laplace's continued fraction.
---@param z number
---@return number
function special.erfcx(z)
  if z < 1 then
    local sum, term = 0.0, 2 * z / sqrt(pi)
    for k = 1, 20 do sum, term = sum + term, term * z * z / (k + 0.5) end
    return exp(z * z) - sum
  end
  local fraction = z
  for k = 200, 1, -1 do fraction = z + k / 2 / fraction end
  return 1 / (sqrt(pi) * fraction)
end

---The dilogarithm on [0, 1]: sum_k z^k / k^2, at x or by Euler's reflection at 1 - x.
---@param x number
---@return number
function special.dilogarithm(x)
  local z, sum = math.min(x, 1 - x), 0.0
  for k = 50, 1, -1 do sum = (sum + 1 / (k * k)) * z end
  if x <= 0.5 then return sum end
  return pi * pi / 6 - sum - (z > 0 and log(x) * log(z) or 0)
end

return special

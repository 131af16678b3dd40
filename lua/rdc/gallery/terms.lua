-- Linear equations that are more than one integral: point terms, moving limits, sums and coefficients.
--
-- Values that are not closed forms were computed without this library, by two different discretisations
-- that agree to 1e-13 or better. `origin` says whose equation it is; no value rests on that source.
local rdc = require "rdc"

local pi, abs, exp, log, sqrt = math.pi, math.abs, math.exp, math.log, math.sqrt
local expm1, ndtr, tanh = rdc.math.expm1, rdc.math.ndtr, rdc.math.tanh
local exp1, expn = rdc.math.exp1, rdc.math.expn

local DRIFT = 2.5 - 0.25 -- the CUSUM's mean less its reference value
local RATE = 2.5 -- of each of the two phases of a service
local AGE = 0.7 -- at which a part is replaced

---The root of s = RATE (1 + sign exp(-s / 2)) that is not 0. The iteration contracts by 0.8 or better.
---@param sign 1|-1
---@return number
local function decay_rate(sign)
  local s = RATE
  for _ = 1, 200 do s = RATE * (1 + sign * exp(-s / 2)) end
  return s
end

local SLOW, FAST = decay_rate(-1), decay_rate(1)

---@type rdc.Entry[]
return {
  {
    name = "cusum_reset",
    origin = "The chart of cusum_arl as it is usually written, where the chance of a reset multiplies f(0).",
    problem = {
      kernel = function(x, y) return exp(-(y - x - DRIFT) ^ 2 / 2) / sqrt(2 * pi) end,
      terms = { { at = 0, factor = function(x) return ndtr(-x - DRIFT) end } },
      rhs = 1,
      domain = { 0, 8 },
    },
    values = {
      { 0, 4.150083726116189 }, { 0.1, 4.106158835039374 }, { 4, 2.382934016178026 }, { 8, 1.0126870841731563 },
    },
  },
  {
    name = "age_replacement",
    origin = "How often a part with a Weibull life fails by the time x, if it is also renewed on reaching a fixed "
      .. "age. That delay repeats one kink at every multiple of the age, and the solver is not told. The data are "
      .. "ours.",
    problem = {
      kernel = function(x, y) return 3 * (x - y) ^ 2 * exp(-(x - y) ^ 3) end,
      from = function(x) return x - AGE end,
      volterra = true,
      terms = { { at = function(x) return x - AGE end, factor = exp(-AGE ^ 3) } },
      rhs = function(x) return -expm1(-math.min(x, AGE) ^ 3) end,
      domain = { 0, 5 },
    },
    values = {
      { 0.5, 0.11826266899118117 }, { 0.7, 0.2958105282668474 }, { 1, 0.34507022773453006 },
      { 2.1, 0.8980383679089142 }, { 3.3, 1.4040761863490343 }, { 5, 2.1666994674172884 },
    },
  },
  {
    name = "lindley_waiting",
    origin = "Lindley's equation for a queue with one arrival in each unit of time and Erlang services of mean 0.8. "
      .. "f is the chance of waiting longer than x, times exp(x/2), which makes the bounded solution unique.",
    problem = {
      kernel = function(x, y)
        local service = x - y + 1
        return RATE ^ 2 * service * exp((x - y) / 2 - RATE * service)
      end,
      to = function(x) return x + 1 end,
      rhs = function(x) return (1 + RATE * (x + 1)) * exp(x / 2 - RATE * (x + 1)) end,
      domain = { 0, math.huge },
    },
    exact = function(x)
      return (FAST * exp(x / 2 - SLOW * (x + 1)) - SLOW * exp(x / 2 - FAST * (x + 1))) / (FAST - SLOW)
    end,
  },
  {
    name = "wagner_electrode",
    origin = "Wagner's problem of the current across a strip electrode that faces a plane, with our own sizes. The "
      .. "kernel log|tanh(pi (x - y) / 2)| is split into a logarithm and a smooth rest. The small coefficient "
      .. "crowds the current towards the edges.",
    problem = {
      coefficient = 0.05,
      terms = {
        { kernel = 1, singularity = "log" },
        { kernel = function(x, y) return log(x == y and pi / 2 or tanh(pi * (x - y) / 2) / (x - y)) end },
      },
      rhs = 1,
      lambda = 1 / pi,
    },
    values = {
      { 0, 1.8250495046560955 }, { 0.5, 1.8807707091878911 }, { 0.9, 2.790208160359353 }, { 0.99, 4.95224582303877 },
      { 1, 6.030249905285965 },
    },
  },
  {
    name = "scattering_sphere",
    origin = "Peierls's equation for the light inside an evenly lit ball of optical radius 2 and albedo 0.9. At the "
      .. "centre it reads 0 = 0, and rounding errors grow as 1/x, so ask for tol = 1e-9.",
    problem = {
      coefficient = function(x) return x end,
      terms = {
        { kernel = function(x, y) return y * exp1(abs(x - y)) end },
        { kernel = function(x, y) return y > 0 and -y * exp1(x + y) or 0.0 end },
      },
      rhs = function(x) return expn(2, 2 - x) - expn(2, 2 + x) + (expn(3, 2 - x) - expn(3, 2 + x)) / 2 end,
      domain = { 0, 2 },
      lambda = 0.9 / 2,
    },
    values = {
      { 0, 0.716303202394625 }, { 0.1, 0.7166717907335869 }, { 1, 0.7544976510338586 }, { 1.9, 0.8791210981835946 },
      { 1.99, 0.9067976880317958 }, { 2, 0.9119790759504034 },
    },
  },
}

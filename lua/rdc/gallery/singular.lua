-- Equations that need the adaptive method or RC: singular kernels, a half-line, Volterra and nonlinear
-- equations. The reference values are obtained as those of regular.lua are.
local m = require "rdc.internal.math"

local pi, abs, exp, sqrt = math.pi, math.abs, math.exp, math.sqrt
local erfcx, exp1, expn, spence, xlogy = m.erfcx, m.exp1, m.expn, m.spence, m.xlogy

---The integral of log|x - y| y log y over 0 < y < 1.
---@param x number
---@return number
local function log_potential(x)
  local xlogx = xlogy(x, x)
  local at_ends = xlogy(x * xlogx / 2 + (1 - x * x) / 4, 1 - x)
  return (1 + 3 * x + xlogx * (xlogx - x)) / 4 - at_ends - x * x * (pi * pi / 6 + spence(x)) / 2
end

---@type rdc.Entry[]
return {
  {
    name = "log_xlogx",
    origin = "A logarithmic kernel and the solution x log x, a test problem of Atkinson and Shampine's Fie (ACM "
      .. "TOMS Algorithm 876).",
    problem = {
      kernel = 1,
      singularity = "log",
      rhs = function(x) return xlogy(x, x) - log_potential(x) end,
      domain = { 0, 1 },
    },
    exact = function(x) return xlogy(x, x) end,
  },
  {
    name = "grey_slab",
    origin = "Milne's equation for a grey slab of optical thickness 1 between a hot wall and a cold one. The "
      .. "kernel is infinite on the diagonal, and the solver is not told. f(x) + f(1 - x) = 1.",
    problem = {
      kernel = function(x, y) return exp1(abs(x - y)) end,
      rhs = function(x) return expn(2, x) / 2 end,
      domain = { 0, 1 },
      lambda = 1 / 2,
    },
    values = {
      { 0, 0.7581464585005137 }, { 0.01, 0.7493561632728152 }, { 0.1, 0.6945631358961126 },
      { 0.25, 0.6182846227817907 }, { 0.75, 0.38171537721820925 }, { 1, 0.24185354149948632 },
    },
    integral = 0.5,
  },
  {
    name = "kirkwood_riseman",
    origin = "Kirkwood and Riseman's equation for the drag on a polymer chain, with our own right-hand side and "
      .. "lambda. The solution has square roots at both ends.",
    problem = {
      kernel = 1,
      singularity = -0.5,
      rhs = function(x) return x * x end,
      lambda = -0.5,
    },
    values = {
      { 0, -0.08121519631911558 }, { 0.25, -0.04647695520393992 }, { 0.75, 0.25489112552126003 },
      { 0.99, 0.6189118450334563 }, { 1, 0.6889220579360718 },
    },
    integral = 0.24765706752818611,
  },
  {
    name = "sloan_rational",
    origin = "An equation on the half-line with slow decay. It is a test problem of Atkinson and Shampine's Fie "
      .. "(ACM TOMS Algorithm 876), due to Sloan.",
    problem = {
      kernel = function(x, y) return 1 / (1 + x * x + y * y) end,
      rhs = function(x)
        local r = sqrt(1 + x * x)
        return (1 / r - pi / 2 / (r + 1)) / r
      end,
      domain = { 0, math.huge },
    },
    exact = function(x) return 1 / (1 + x * x) end,
    integral = pi / 2,
  },
  {
    name = "abel_relaxation",
    origin = "Abel's equation of the second kind, which describes relaxation of order 1/2. The solution starts as "
      .. "1 - 2 sqrt(x).",
    problem = {
      kernel = 1,
      singularity = -0.5,
      volterra = true,
      rhs = 1,
      domain = { 0, 4 },
      lambda = -1,
    },
    exact = function(x) return erfcx(sqrt(pi * x)) end,
  },
  {
    name = "creep_compliance",
    origin = "The creep of a viscoelastic solid whose relaxation modulus is 1 + exp(-t). It is the derivative of a "
      .. "first-kind equation from a question on ApproxFun's tracker.",
    problem = {
      kernel = function(x, y) return exp(y - x) end,
      volterra = true,
      rhs = 0.5,
      domain = { 0, 5 },
      lambda = 0.5,
    },
    exact = function(x) return 1 - 0.5 * exp(-0.5 * x) end,
  },
  {
    name = "chandrasekhar_h",
    origin = "Chandrasekhar's H-function for isotropic scattering with albedo 0.9. The unknown is 1/H, which makes "
      .. "the equation Hammerstein's; the guess picks the physical one of its two solutions.",
    problem = {
      kernel = function(x, y) return x > 0 and x / (x + y) or 0 end,
      nonlinearity = function(_, f) return 1 / f end,
      guess = 1,
      rhs = 1,
      domain = { 0, 1 },
      lambda = -0.9 / 2,
    },
    values = {
      { 0.01, 0.9740856544756993 }, { 0.1, 0.8531381873568927 }, { 0.5, 0.642659560930458 },
      { 1, 0.5405117570419733 },
    },
  },
  {
    name = "volterra_cubic",
    origin = "A Volterra equation with a cubic nonlinearity, from a report on Chebfun's tracker.",
    problem = {
      kernel = function(x) return x end,
      volterra = true,
      nonlinearity = function(_, f) return f * f * f end,
      guess = 1,
      rhs = function(x) return exp(x) - x * (exp(3 * x) - 1) / 3 end,
      domain = { 0, 1 },
    },
    exact = function(x) return exp(x) end,
  },
}

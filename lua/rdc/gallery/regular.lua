-- Linear Fredholm equations with bounded kernels on finite intervals.
--
-- Values that are not closed forms were computed without this library, by two different discretisations
-- in extended precision that agree to 1e-16 or better. `origin` says whose equation it is; no value
-- rests on that source.
local m = require "rdc.internal.math"

local pi, abs, exp, sqrt, sin, cos = math.pi, math.abs, math.exp, math.sqrt, math.sin, math.cos
local min, max = math.min, math.max
local ndtr, sinc = m.ndtr, m.sinc

---The standard normal density.
---@param z number
---@return number
local function normal(z) return exp(-0.5 * z * z) / sqrt(2 * pi) end

local SMOOTHING = 0.05
local CONTROL_LIMIT = 2 * sqrt(SMOOTHING / (2 - SMOOTHING))
local DRIFT = 2.5 - 0.25 -- the CUSUM's mean less its reference value
local WIDTH = 0.0283 -- of Lieb and Liniger's kernel

---@type rdc.Entry[]
return {
  {
    name = "love_d1",
    origin = "Love's equation: the field of a capacitor of two unit discs, one radius apart.",
    problem = {
      kernel = function(x, y) return 1 / pi / (1 + (x - y) ^ 2) end,
      rhs = 1,
    },
    values = {
      { 0, 1.9190319931269522 }, { 0.25, 1.8996151675770512 }, { 0.5, 1.8423847950298902 },
      { 0.75, 1.7519547009352572 }, { 1, 1.639695221797691 },
    },
    integral = 3.641569965665266,
  },
  {
    name = "ewma_arl",
    origin = "The mean run length of a two-sided EWMA control chart that is in control, started at x. The "
      .. "parameters are those of an example in the R package spc.",
    problem = {
      kernel = function(x, y) return normal((y - x) / SMOOTHING + x) / SMOOTHING end,
      rhs = 1,
      domain = { -CONTROL_LIMIT, CONTROL_LIMIT },
    },
    values = {
      { 0, 127.52756246734718 }, { 0.1, 123.46533345452116 }, { -0.2, 107.38076977781014 },
      { 0.3, 61.80683326622596 },
    },
  },
  {
    name = "poisson_near_singular",
    origin = "Poisson's kernel, a test problem of Atkinson and Shampine's Fie (ACM TOMS Algorithm 876), with "
      .. "1/lambda almost the eigenvalue 1/8. Rounding errors grow a millionfold, so ask for tol = 1e-7.",
    problem = {
      kernel = function(x, y) return 3 / (5 - 4 * cos(2 * pi * (x + y))) end,
      rhs = function(x) return cos(6 * pi * x) end,
      domain = { 0, 1 },
      lambda = 8 * (1 - 2 ^ -20),
    },
    exact = function(x) return cos(6 * pi * x) * 2 ^ 20 end,
  },
  {
    name = "lieb_liniger_weak",
    origin = "Lieb and Liniger's ground state of a Bose gas at weak coupling, where the kernel is a narrow ridge. "
      .. "The width is from a report on Chebfun's tracker.",
    problem = {
      kernel = function(x, y) return WIDTH / pi / (WIDTH * WIDTH + (x - y) ^ 2) end,
      rhs = 0.5 / pi,
    },
    values = {
      { 0, 5.8397903369497515 }, { 0.5, 5.103424898039591 }, { 0.9, 2.7905063628116733 },
      { 0.99, 1.428433253534388 }, { 1, 1.2056346918587042 },
    },
    integral = 9.359477864015176,
  },
  {
    name = "sine_product_100",
    origin = "An oscillating kernel, of a kind that Mezzanotte, Occorsio and Russo treat. The data are ours.",
    problem = {
      kernel = function(x, y) return sin(100 * x * y) end,
      rhs = exp,
      lambda = 2,
    },
    values = {
      { -1, 0.22628567128493182 }, { -0.3, 0.6761903099856291 }, { 0.05, 0.4251238423739558 },
      { 0.6, 2.1374988849473957 }, { 1, 2.859875598345556 },
    },
    integral = 2.3504023872876028,
  },
  {
    name = "jacobi_rough_rhs",
    origin = "A Jacobi weight, and a solution with a power 3/2 at the left end. It is modelled loosely on the "
      .. "tests of Fermo, Reichel, Rodriguez and Spalevic for averaged rules.",
    problem = {
      kernel = function(x, y) return exp(x + y) / (1 + 3 * x * x + y * y) end,
      rhs = function(x) return (1 + x) * sqrt(1 + x) end,
      lambda = -1,
      weight = { 0.25, 0.25 },
    },
    values = {
      { -1, -0.11185493996801434 }, { -0.5, -0.017143832079008575 }, { 0, 0.07109383328819674 },
      { 0.5, 0.829457782837082 }, { 1, 2.001924698380012 },
    },
    integral = 0.8641059537196877,
  },
  {
    name = "whittaker_mathieu",
    origin = "Whittaker's kernel, whose eigenfunctions are the even Mathieu functions of arccos x. The right-hand "
      .. "side and lambda are ours.",
    problem = {
      kernel = function(x, y) return exp(4 * x * y) end,
      rhs = 1,
      lambda = -1 / 4,
      weight = { -0.5, -0.5 },
    },
    values = {
      { 0, 0.7189907840045763 }, { 0.3, 0.6727288648087029 }, { 0.7, 0.40992595094261386 },
      { 1, -0.0920515396877905 },
    },
    eigenvalues = {
      25.15549860863046, 24.990585835947336, 1.5574692119065205, 0.9342308480820981, 0.22175263869370498,
    },
  },
  {
    name = "cusum_arl",
    origin = "The mean run length of a one-sided CUSUM chart, started at x, with the parameters of an example in "
      .. "the R package spc. The chance of a reset to 0 is spread over [-1, 0], where f is constant.",
    problem = {
      kernel = function(x, y)
        local mean = max(x, 0) + DRIFT
        if y < 0 then return ndtr(-mean) end
        return normal(y - mean)
      end,
      rhs = 1,
      domain = { -1, 8 },
      breaks = { 0 },
    },
    values = {
      { 0, 4.150083726116189 }, { 0.1, 4.106158835039374 }, { 4, 2.382934016178026 }, { 8, 1.0126870841731563 },
    },
  },
  {
    name = "plates_partly_heated",
    origin = "The radiosity of two facing grey plates, a classical problem of heat transfer. Only part of each is "
      .. "heated, so the solution jumps.",
    problem = {
      kernel = function(x, y) return (1 + 4 * (x - y) ^ 2) ^ -1.5 end,
      rhs = function(x) return x < 0.25 and 1 or 0 end,
      lambda = 0.9,
      breaks = { 0.25 },
    },
    values = {
      { -1, 2.189980877587766 }, { 0, 3.130760342962138 }, { 0.24, 2.772721613358264 },
      { 0.26, 1.736505039321735 }, { 1, 0.5354002818818698 },
    },
    integral = 4.559136257413411,
  },
  {
    name = "clausing_tube",
    origin = "Clausing's equation for a rarefied gas in a tube of five diameters. The kernel has a kink on the "
      .. "diagonal, and f(x) + f(5 - x) = 1.",
    problem = {
      kernel = function(x, y)
        local d = abs(x - y)
        return 1 - d * (d * d + 1.5) / (1 + d * d) ^ 1.5
      end,
      rhs = function(x)
        local r = sqrt(1 + x * x)
        return 1 / (2 * r * (r + x) ^ 2)
      end,
      domain = { 0, 5 },
    },
    values = {
      { 0, 0.9149374368536795 }, { 0.5, 0.8277846830684521 }, { 1, 0.7431337073829963 }, { 2, 0.5802661768335482 },
      { 4, 0.25686629261700367 }, { 5, 0.08506256314632057 },
    },
    integral = 2.5,
  },
  {
    name = "green_string",
    origin = "The string f'' + 100 f = 0 with f(0) = 0 and f(1) = 1, by its Green's function. Atkinson and "
      .. "Shampine test solvers on this kernel, and Bornemann determinants.",
    problem = {
      kernel = function(x, y) return min(x, y) - x * y end,
      rhs = function(x) return x end,
      domain = { 0, 1 },
      lambda = 100,
    },
    exact = function(x) return sin(10 * x) / sin(10) end,
    determinant = sin(10) / 10,
  },
  {
    name = "kl_brownian",
    origin = "The covariance of Brownian motion. The eigenvalues of its Karhunen-Loeve expansion are 1 / ((k - "
      .. "1/2) pi)^2.",
    problem = {
      kernel = function(x, y) return min(x, y) end,
      domain = { 0, 1 },
    },
    eigenvalues = {
      0.4052847345693511, 0.04503163717437234, 0.016211389382774045, 0.008271117032027573, 0.005003515241596927,
      0.003349460616275629, 0.0023981345240790004, 0.0018012654869748938,
    },
  },
  {
    name = "prolate_c10",
    origin = "Slepian's problem of concentrating a signal of bandwidth 10 in time. The first eigenvalues crowd "
      .. "just below 1.",
    problem = {
      kernel = function(x, y) return 10 * sinc(10 * (x - y)) / pi end,
    },
    eigenvalues = {
      0.9999999559119194, 0.9999967707164678, 0.999892732990213, 0.9979012409618996, 0.9744577819993403,
      0.8251463486942227, 0.4401501089708298, 0.11232481814937872, 0.014920174699645941, 0.0013145889703452343,
    },
  },
  {
    name = "sine_gap",
    origin = "The sine kernel. Its determinant is the chance that an interval of two mean spacings holds no "
      .. "eigenvalue of a large GUE matrix, the model problem of Bornemann's method.",
    problem = {
      kernel = function(x, y) return sinc(pi * (x - y)) end,
      domain = { 0, 2 },
    },
    determinant = 0.0034973251491690976,
  },
}

-- Real systems. The reference values are obtained as those of terms.lua are.
local rdc = require "rdc"

local pi, abs, exp, log, sqrt, sin, cos = math.pi, math.abs, math.exp, math.log, math.sqrt, math.sin, math.cos
local exp1 = rdc.math.exp1

local GAP = 0.02 -- between the discs

---Love's kernel, folded onto x, y >= 0.
---@param x number
---@param y number
---@return number
local function across_gap(x, y) return GAP / pi * (1 / (GAP ^ 2 + (x - y) ^ 2) + 1 / (GAP ^ 2 + (x + y) ^ 2)) end

---The kernel of a change of state that has the given chance, after a stay with a gamma density of whole shape.
---@param chance number
---@param shape 2|3
---@param rate number
---@return fun(x: number, y: number): number
local function transition(chance, shape, rate)
  local factor = chance * rate ^ shape / (shape - 1)
  return function(x, y) return factor * (x - y) ^ (shape - 1) * exp(rate * (y - x)) end
end

---The kernel of neutrons that arise at the given rate in a group with the given total cross section.
---@param yield number
---@param total number
---@return fun(x: number, y: number): number
local function flight(yield, total)
  return function(x, y) return yield * exp1(total * abs(x - y)) / 2 end
end

---@type rdc.Entry[]
return {
  {
    name = "markov_renewal",
    origin = "Markov renewal equations for the chance that a machine works at the time x, if it starts as new, as "
      .. "worn or in repair. Only the density of the repair time is singular. The data are ours.",
    equations = 3,
    problem = {
      kernel = {
        { 0, transition(0.8, 3, 1), transition(0.2, 3, 1) },
        { transition(0.6, 2, 2), 0, transition(0.4, 2, 2) },
        { 0, 0, 0 },
      },
      volterra = true,
      terms = {
        {
          equation = 3, unknown = 1, volterra = true, singularity = -0.5,
          kernel = function(x, y) return exp(y - x) / sqrt(pi) end,
        },
      },
      rhs = {
        function(x) return (1 + x + x * x / 2) * exp(-x) end,
        function(x) return (1 + 2 * x) * exp(-2 * x) end,
        0,
      },
      domain = { 0, 12 },
    },
    values = {
      {
        { 0.01, 0.9999999686207752 }, { 0.5, 0.9980246094694907 }, { 2, 0.9634617275288486 }, { 5, 0.9351580437888577 },
        { 12, 0.9359603387816768 },
      },
      {
        { 0.01, 0.9999258116640963 }, { 0.5, 0.9399939666507362 }, { 2, 0.9270571576995223 }, { 5, 0.9366119434600053 },
        { 12, 0.9359585757084578 },
      },
      {
        { 0.01, 0.11246291439479604 }, { 0.5, 0.6819656913494726 }, { 2, 0.9290861083182228 }, { 5, 0.93498074648279 },
        { 12, 0.9359592990776787 },
      },
    },
  },
  {
    name = "unequal_discs",
    origin = "Love's equations for a charged disc close to a larger earthed one. Each unknown lives on the radius of "
      .. "its disc, and the second is steep opposite the rim of the first. The sizes are ours.",
    equations = 2,
    problem = {
      kernel = { { 0, across_gap }, { across_gap, 0 } },
      rhs = { 1, 0 },
      domain = { { 0, 1 }, { 0, 1.5 } },
      lambda = -1,
    },
    values = {
      {
        { 0, 26.290325505533442 }, { 0.5, 23.040780565433533 }, { 0.98, 8.053733793722062 }, { 1, 6.403221818135839 },
      },
      {
        { 0, -25.785675083272473 }, { 0.9, -12.351953328098158 }, { 1, -4.645460427504796 },
        { 1.05, -1.4207187214647605 }, { 1.5, -0.18878217606859254 },
      },
    },
  },
  {
    name = "nekrasov_wave",
    origin = "Nekrasov's equation for the slope of a steady wave on deep water, at mu = 10. Its inner integral is "
      .. "made a second unknown. Still water solves it too, so the guess matters.",
    equations = 2,
    problem = {
      terms = {
        {
          equation = 1,
          kernel = function(x, y) return log(abs(sin((x + y) / 2) / sin((x - y) / 2))) / (3 * pi) end,
          nonlinearity = function(_, slope, inner) return sin(slope) / inner end,
        },
        { equation = 2, kernel = 1, volterra = true, nonlinearity = function(_, slope) return sin(slope) end },
      },
      guess = { function(x) return 0.25 * sin(x) end, function(x) return 0.35 - 0.25 * cos(x) end },
      rhs = { 0, 1 / 10 },
      domain = { 0, pi },
    },
    values = {
      {
        { 0.1, 0.08153710945728687 }, { 0.5, 0.2560736382336239 }, { 1, 0.26268492756523387 },
        { 2, 0.1514188124086532 }, { 3, 0.018953171931766523 },
      },
      {
        { 0, 0.1 }, { 0.5, 0.17964766709531302 }, { 1, 0.3122064697497384 }, { 2, 0.5220180649778583 },
        { 3, 0.6073867602008538 },
      },
    },
  },
  {
    name = "two_group_slab",
    origin = "Fast and slow neutrons in a slab, which is critical when the first eigenvalue is 1. Every kernel is "
      .. "infinite on the diagonal, and the solver is not told. The cross sections are ours.",
    equations = 2,
    problem = {
      kernel = { { flight(0.62, 1), flight(1.1, 1) }, { flight(0.3, 2.5), flight(1.9, 2.5) } },
      domain = { -1.5, 1.5 },
    },
    eigenvalues = {
      0.9758569903034825, 0.8242529653584971, 0.6920073187314766, 0.5874157199974197, 0.5060684527016981,
    },
  },
}

-- Nonlinear equations that are not Hammerstein's: integrands and relations. The reference values are obtained as
-- those of terms.lua are.
local rdc = require "rdc"

local pi, abs, exp, sqrt, max = math.pi, math.abs, math.exp, math.sqrt, math.max
local erf, log1p = rdc.math.erf, rdc.math.log1p

local COUPLING, TEMPERATURE = 0.5, 0.25 -- of the Bose gas

---The rate of births to a cohort that began with `size` members, at an age of 1 or more.
---@param age number
---@param size number
---@return number
local function births(age, size)
  local spared = exp(-0.2 * age)
  return 6 * (age - 1) * exp(1 - age) * size * spared / (1 + 0.5 * size * (1 - spared))
end

---@type rdc.Entry[]
return {
  {
    name = "yang_yang",
    origin = "Yang and Yang's equation for a warm Bose gas on a line, with our own parameters. f is the energy of an "
      .. "excitation of momentum x, less the x^2 - 1 that it would have without interaction.",
    problem = {
      integrand = function(x, y, fy)
        local z = (1 - y * y - fy) / TEMPERATURE
        return COUPLING / pi / (COUPLING ^ 2 + (x - y) ^ 2) * (max(z, 0) + log1p(exp(-abs(z))))
      end,
      rhs = 0,
      domain = { -math.huge, math.huge },
      lambda = -TEMPERATURE,
    },
    values = {
      { 0, -1.603508141997335 }, { 1, -0.8534420318743091 }, { 1.5, -0.40291118166781364 }, { 2, -0.20420987982120337 },
      { 4, -0.04450215625055012 }, { 10, -0.006853569710340429 },
    },
  },
  {
    name = "cohort_competition",
    origin = "Lotka's renewal equation for a birth rate, where those born together compete, and breed from the age "
      .. "of 1. The integrand does not split into a kernel and a nonlinearity. The rates are ours.",
    problem = {
      integrand = function(x, y, fy) return births(x - y, fy) end,
      to = function(x) return x - 1 end,
      guess = 5,
      rhs = function(x) return x > 1 and births(x, 1) or 0.0 end,
      domain = { 0, 15 },
    },
    values = {
      { 1.5, 1.1933407968246148 }, { 2.5, 1.2472694654869212 }, { 4, 2.624300060140794 }, { 7.5, 7.615598292594791 },
      { 15, 12.681910245315624 },
    },
  },
  {
    name = "chandrasekhar_relation",
    origin = "The equation of chandrasekhar_h in Chandrasekhar's own form, for H itself. The integral is infinite at "
      .. "0, where its factor x vanishes.",
    problem = {
      kernel = function(x, y) return 0.9 / 2 / (x + y) end,
      relation = function(x, H, integral) return H - 1 - x * H * integral end,
      guess = 1,
      domain = { 0, 1 },
    },
    values = {
      { 0, 1 }, { 0.001, 1.0036688699445109 }, { 0.05, 1.099678288027236 }, { 0.3, 1.3913503206325721 },
      { 0.7, 1.6893476003306453 }, { 1, 1.8500985167698123 },
    },
  },
  {
    name = "mccall_search",
    origin = "Bellman's equation for McCall's job seeker, who takes the wage exp(x) for ever or waits for a "
      .. "correlated offer. The value f has a kink at the least wage worth taking. The data are ours.",
    problem = {
      kernel = function(x, y)
        local mean, width = 0.8 * x, 0.25 * sqrt(2)
        local inside = (erf((1.5 - mean) / width) + erf((1.5 + mean) / width)) / 2
        return exp(-((y - mean) / width) ^ 2) / (width * sqrt(pi) * inside)
      end,
      relation = function(x, f, expected) return f - max(20 * exp(x), 1 + 0.95 * expected) end,
      guess = 20,
      domain = { -1.5, 1.5 },
    },
    values = {
      { -1.5, 25.260011622471325 }, { -0.5, 26.388324898489522 }, { 0, 27.92140944470097 }, { 0.3, 30.005863112658986 },
      { 0.45, 31.77448475856265 }, { 1.5, 89.63378140676129 },
    },
  },
  {
    name = "bradley_terry",
    origin = "Bradley and Terry's ratings for a line of players, fitted to how often each wins against those nearby. "
      .. "The integrand reads f at both x and y. The data are ours.",
    problem = {
      integrand = function(x, y, fy, fx) return 200 * exp(-4 * (x - y) ^ 2) / (1 + exp(fy - fx)) end,
      relation = function(x, f, wins)
        local games = 50 * sqrt(pi) * (erf(2 * x) + erf(2 - 2 * x))
        return f + wins - games * (0.22 + 0.25 * x + 0.5 * x * x)
      end,
      domain = { 0, 1 },
    },
    values = {
      { 0, -3.4753272856579294 }, { 0.2, -2.737643142292949 }, { 0.5, -0.16523787907720577 },
      { 0.8, 4.795708094102353 }, { 0.95, 6.756005912972595 }, { 1, 7.40233804291063 },
    },
  },
}

-- From a CSV file to a plot: how often does a socket need a new lamp?
--
-- lamps.csv has the part of a batch that had failed after each time. The rate of replacements m solves the renewal
-- equation m(t) = p(t) + integral of p(t - s) m(s) ds, where p is the density of a lamp's life.
-- Give a file name, such as lamps.svg, for a picture.
local rdc, data, plot = require "rdc", require "rdc.data", require "rdc.plot"

local test = data.read((arg[0]:gsub("%.lua$", ".csv")))
local failed = rdc.Interpolant(test.failed, { x = test.hours, method = "pchip", outside = "nearest" })
local density = failed:derivative()

-- Before Lua 5.4 the kernel is a callback, whose kinks must be searched for. That is too slow for many digits.
local tol = _VERSION >= "Lua 5.4" and 1e-8 or 1e-2

local rate = rdc.Problem {
  kernel = function(t, s) return density(t - s) end,
  rhs = density,
  volterra = true,
  domain = { 0, 20000 },
}:solve { tol = tol }

-- By the renewal theorem, the rate settles at one over the mean life.
local mean = density:integral(function(t) return t end)
print(("%.3f lamps in 20,000 hours, and then one in %.1f hours; the mean life is %.1f"):format(
  rate:integral(), 1 / rate(20000), mean))

print(plot.curves({ { f = rate, label = "replacements" }, { f = density, label = "first failures" } },
  { xlabel = "hours", ylabel = "for each hour", xrange = { 0, 20000 }, file = arg[1] }))

-- A point term: how soon does a CUSUM chart notice that a mean has shifted?
--
-- The chart adds each standard normal observation, less k, to a sum that is reset whenever it falls below 0, and
-- signals when that passes h. f(x) is the mean number of observations until then, from the sum x.
-- Give a file name, such as cusum.svg, for a picture.
local rdc, plot = require "rdc", require "rdc.plot"

local k, h, shift = 0.5, 4, nil

local function density(z) return math.exp(-z * z / 2) / math.sqrt(2 * math.pi) end

local chart = rdc.Problem {
  kernel = function(x, y) return density(y - x + k - shift) end,
  terms = { { at = 0, factor = function(x) return rdc.math.ndtr(k - shift - x) end } }, -- a reset's chance, times f(0)
  rhs = 1,
  domain = { 0, h },
}

local function run_length(of_shift)
  shift = of_shift
  return chart:solve()(0)
end

-- Siegmund's approximation, which is close while the shift is small.
local function siegmund(of_shift)
  local drift, b = of_shift - k, h + 1.166
  return drift == 0 and b * b or (rdc.math.expm1(-2 * drift * b) + 2 * drift * b) / (2 * drift * drift)
end

print "shift   run length   Siegmund"
for s = 0, 1, 0.25 do
  local length = run_length(s)
  print(("%5.2f   %10.4f   %8.2f"):format(s, length, siegmund(s)))
  assert(math.abs(length / siegmund(s) - 1) < 0.01)
end

print(plot.curves({ { f = run_length, label = "CUSUM" }, { f = siegmund, label = "Siegmund", style = "guide" } }, {
  title = "A one-sided CUSUM chart, k = 0.5, h = 4", xlabel = "shift of the mean", ylabel = "mean run length",
  xrange = { 0, 3 }, yrange = { 1, 1000 }, log = "y", points = 61, file = arg[1],
}))

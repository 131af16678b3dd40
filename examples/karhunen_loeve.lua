-- eigen: how many Karhunen-Loeve modes does a random process need?
--
-- The Ornstein-Uhlenbeck process on [0, 1] has the covariance exp(-|x - y| / length). Its variance
-- is the sum of the eigenvalues, which is 1.
local rdc = require "rdc"

local length = 0.5
local covariance = rdc.Problem {
  kernel = function(x, y) return math.exp(-math.abs(x - y) / length) end,
  domain = { 0, 1 },
}

local explained = 0
print "mode   eigenvalue      f(0)   variance so far"
for k, mode in ipairs((covariance:eigen { count = 8 })) do
  explained = explained + mode.re
  print(("%4d   %.10f   %.4f   %.1f%%"):format(k, mode.re, mode.f(0), 100 * explained))
end

-- nonlinearity: Chandrasekhar's H-function, for light that a thick atmosphere scatters back.
--
-- With f = 1 / H, its equation is f(x) + (albedo / 2) integral of x / (x + y) / f(y) dy = 1 on [0, 1].
-- The integral of H is known, and serves as a check.
local rdc = require "rdc"

print "albedo   H(1)           integral of H   exactly"
for _, albedo in ipairs { 0.5, 0.9, 0.99 } do
  local f = rdc.Problem {
    kernel = function(x, y) return x / (x + y) end,
    domain = { 0, 1 },
    lambda = -albedo / 2,
    rhs = 1,
    nonlinearity = function(_, value) return 1 / value end,
  }:solve()
  local integral = f:integral(function(x) return 1 / f(x) ^ 2 end) -- of f times this, which is H
  print(("%6.2f   %.10f   %.10f    %.10f"):format(albedo, 1 / f(1), integral, 2 * (1 - math.sqrt(1 - albedo)) / albedo))
end

-- determinant: the chance that a large random Hermitian matrix has no eigenvalue in an interval.
--
-- For an interval of s mean spacings it is the Fredholm determinant of the sine kernel on [0, s].
-- Independent points would give exp(-s).
local rdc = require "rdc"

local function sine(x, y) return rdc.math.sinc(math.pi * (x - y)) end

print "  s   random matrix      independent points"
for s = 0.5, 3, 0.5 do
  local gap = rdc.Problem { kernel = sine, domain = { 0, s } }:determinant()
  print(("%.1f   %.10e   %.3e"):format(s, gap, math.exp(-s)))
end

-- Special functions: the Tracy-Widom distribution, of the largest eigenvalue of a large random Hermitian matrix.
--
-- F(s) is the Fredholm determinant of the Airy kernel on [s, infinity), which is 0 / 0 on its diagonal. Beyond 10 it is
-- below 1e-20. math.huge in place of that gives the same digits, and takes ten times as long.
local rdc = require "rdc"

local function airy_kernel(x, y)
  local ai_x, slope_x = rdc.math.airy(x)
  local ai_y, slope_y = rdc.math.airy(y)
  return (ai_x * slope_y - slope_x * ai_y) / (x - y)
end

local function F(s) return (rdc.Problem { kernel = airy_kernel, domain = { s, 10 } }:determinant()) end

print " s   F(s)"
for s = -4, 1 do print(("%2d   %.10f"):format(s, F(s))) end

assert(math.abs(F(0) - 0.9693728283552623) < 1e-12) -- as published with TracyWidom.jl

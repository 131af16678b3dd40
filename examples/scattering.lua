-- Complex numbers: a plane wave exp(i k X) meets a sound-soft ellipse. Where does it go?
--
-- The scattered wave is a double layer less i k times a single layer, whose density f solves the combined-field
-- equation on the boundary. Give a file name, such as far_field.svg, for a picture.
local rdc, plot = require "rdc", require "rdc.plot"

local pi, i, m = math.pi, rdc.i, rdc.math
local k = 5

-- The point of the boundary at t, and the outward normal, whose length is the speed there.
local function boundary(t) return 0.5 * math.cos(t), math.sin(t), math.cos(t), 0.5 * math.sin(t) end

local function kernel(s, t)
  local X, Y = boundary(s)
  local U, V, nu, nv = boundary(t)
  local r = m.hypot(X - U, Y - V)
  local H0, H1 = m.hankel1(0, k * r), m.hankel1(1, k * r)
  return k / 2 * (i * H1 * (nu * (X - U) + nv * (Y - V)) / r + H0 * m.hypot(nu, nv))
end

local f = rdc.Problem {
  kernel = kernel,
  lambda = -1,
  rhs = function(s) return -2 * m.exp(i * k * boundary(s)) end,
  domain = { 0, 2 * pi },
}:solve { tol = 1e-8 }

-- At a great distance R in this direction, the scattered wave is this times exp(i k R) / sqrt(R).
local function far_field(degrees)
  local c, s = math.cos(math.rad(degrees)), math.sin(math.rad(degrees))
  return m.exp(-i * pi / 4) * math.sqrt(k / (8 * pi)) * f:integral(function(t)
    local U, V, nu, nv = boundary(t)
    return (c * nu + s * nv + m.hypot(nu, nv)) * m.exp(-i * k * (c * U + s * V))
  end)
end

-- The optical theorem: the power that is scattered is what the shadow takes from the wave.
local scattered = 0
for degrees = 5, 360, 5 do scattered = scattered + m.abs(far_field(degrees)) ^ 2 * math.rad(5) end
local taken = -math.sqrt(8 * pi / k) * (m.exp(i * pi / 4) * far_field(0)).re
print(("cross section %.7f, and by the optical theorem %.7f"):format(scattered, taken))
assert(math.abs(scattered - taken) < 1e-7 * taken)

print(plot.curves(far_field, {
  title = "The far field of an ellipse, k = 5", xlabel = "degrees from the shadow", part = { "abs", "real", "imag" },
  xrange = { -180, 180 }, xtics = { -180, -90, 0, 90, 180 }, points = 181, file = arg[1],
}))

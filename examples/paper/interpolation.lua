-- Figures 1 to 3: the rational basis, and the Gibbs phenomenon. Where a caption leaves the values of
-- n, m or theta open, they are ours.
local rdc = require "rdc"
local plot = require "rdc.plot"

---An Interpolant whose values do not matter.
---@param weight number[]
---@param n integer
---@param m integer
---@return userdata
local function space(weight, n, m) return rdc.Interpolant(math.abs, { weight = weight, n = n, m = m }) end

---@param out paper.Output
local function basis_functions(out)
  for _, m in ipairs { 3, 6 } do
    out:figure("figure1-m" .. m, plot.basis, space({ 1.3, 0.7 }, 12, m),
      { title = ("The rational basis: n = 12, m = %d, α = 1.3, β = 0.7"):format(m) })
  end
  local weight, by_n, by_m = { -0.8, -0.8 }, {}, {}
  for k, n in ipairs { 8, 16, 32 } do by_n[k] = { f = space(weight, n, 3):basis(n / 2 + 1), label = "n = " .. n } end
  for k, m in ipairs { 1, 4, 8, 15 } do by_m[k] = { f = space(weight, 16, m):basis(9), label = "m = " .. m } end
  out:figure("figure2-n", plot.curves, by_n,
    { title = "The central basis function: m = 3, α = β = -0.8", xlabel = "x" })
  out:figure("figure2-m", plot.curves, by_m,
    { title = "The ninth basis function: n = 16, α = β = -0.8", xlabel = "x" })
end

---@param x number
---@return number
local function step_wave(x)
  local inner = math.sin(x + math.exp(x))
  return math.sin(6 * x) + (inner > 0 and 1 or inner < 0 and -1 or 0)
end

---@param out paper.Output
local function gibbs(out)
  local weight, n = { 0.3, 0.6 }, 100
  local lagrange = rdc.Interpolant(step_wave, { method = "lagrange", weight = weight, n = n })
  local curves = { { f = lagrange, label = "Lagrange" } }
  for k, theta in ipairs { 0.1, 0.5, 0.9 } do
    local f = rdc.Interpolant(step_wave, { weight = weight, n = n, theta = theta })
    curves[k + 1] = { f = f, label = "θ = " .. theta }
  end
  local rows = {}
  for k, curve in ipairs(curves) do
    local at_ends = math.max(math.abs(curve.f(-1) - step_wave(-1)), math.abs(curve.f(1) - step_wave(1)))
    rows[k] = { curve.label, at_ends, curve.f:lebesgue() }
  end
  out:table("figure3", {
    title = "Figure 3 in numbers",
    columns = { "interpolant", "error at the ends", { name = "Lebesgue constant", decimals = 2 } },
    rows = rows,
  })
  curves[#curves + 1] = { f = step_wave, label = "f", style = "guide" }
  local title = "Interpolating a jump: n = 100, α = 0.3, β = 0.6"
  out:figure("figure3", plot.curves, curves, { title = title, xlabel = "x", points = 2000 })
  out:figure("figure3-detail", plot.curves, curves, { title = title, xlabel = "x", xrange = { -1, -0.3 } })
end

---@param out paper.Output
return function(out)
  basis_functions(out)
  gibbs(out)
end

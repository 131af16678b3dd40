-- Grids, and the values of a function on them.
local args = require "rdc.internal.args"
local text = require "rdc.internal.text"

local sample = {}

---The number of points of the paper's grid.
sample.POINTS = 1000

---The check for a number of points.
sample.count = args.integer(2, 1000000)

---Equispaced points, with both ends exact.
---@param a number
---@param b number
---@param count integer
---@return number[]
function sample.grid(a, b, count)
  local points = {}
  for i = 1, count - 1 do points[i] = a + (b - a) * (i - 1) / (count - 1) end
  points[count] = b
  return points
end

---@param f rdc.Callable
---@param points number[]
---@param what string the name of `f` in an error
---@return rdc.Scalar[]
function sample.values(f, points, what)
  if args.is_a(f, "Interpolant") then return f(points) end
  local values = {}
  for i, x in ipairs(points) do
    values[i] = f(x)
    if not args.is_scalar(values[i]) then args.scalar(values[i], ("%s(%s)"):format(what, text.exact(x))) end
  end
  return values
end

---A function of x, an Interpolant, or anything else that can be called.
---@alias rdc.Callable (fun(x: number): rdc.Scalar)|userdata|table

return sample

-- Shows what the library makes of a function, through its public interface.

local rdc = require "rdc"

local sampling = {}

---Runs `action` and counts the calls of `f` that Lua makes meanwhile.
---@param f function
---@param action function
---@return integer calls
---@return any result
function sampling.count_calls(f, action)
  local calls, hook, mask, count = 0, debug.gethook()
  debug.sethook(function() calls = calls + (debug.getinfo(2, "f").func == f and 1 or 0) end, "c")
  local ok, result = pcall(action)
  debug.sethook(hook, mask, count)
  if not ok then error(result, 0) end
  return calls, result
end

---Samples a function of one variable at n + 1 scattered points.
---@param f function|table
---@param n integer
---@param domain? number[]
---@return number[] points
---@return number[] values
function sampling.at_points(f, n, domain)
  local interpolant = rdc.Interpolant(f, { method = "lagrange", n = n, domain = domain })
  return interpolant:nodes(), interpolant:values()
end

---Solves an equation with the kernel, so that the result depends on every sample of an n by n grid.
---@param kernel function|table
---@param n integer
---@param options? table further options of the solve
---@return number[] values
---@return table info
function sampling.on_grid(kernel, n, options)
  local all = { method = "gauss", n = n }
  for name, value in pairs(options or {}) do all[name] = value end
  local f, info = rdc.Problem { kernel = kernel, rhs = 1, lambda = 0.375 }:solve(all)
  return f:values(), info
end

---The distance of two numbers, in units of the last place of the second.
---@param value number
---@param expected number
---@return number
function sampling.ulps(value, expected)
  if value == expected then return 0 end
  local exponent = tonumber(("%a"):format(expected):match("p(.*)"))
  return math.abs(value - expected) / 2.0 ^ ((expected == 0 and -1022 or exponent) - 52)
end

return sampling

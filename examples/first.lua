-- Two equations, each solved by RDC at several sizes and then adaptively. `make run` runs this.
local rdc = require "rdc"

---Prints f(x) by each method, beside its distance from the true value.
---@param problem table the fields of an rdc.Problem
---@param x number
---@param truth number
local function compare(problem, x, truth)
  local equation = rdc.Problem(problem)
  local function show(call, options)
    local f, info = equation:solve(options)
    local estimate = info.error and ("%.0e"):format(info.error) or "none"
    print(("  %-22s %-9s %8d   %.14f   %.0e   %s"):format(
      call, info.method, info.unknowns, f(x), math.abs(f(x) - truth) / truth, estimate))
  end
  print(("  %-22s %-9s %8s   %-16s   %s   %s"):format("", "method", "unknowns", "f(" .. x .. ")", "error", "estimate"))
  for _, n in ipairs { 16, 64, 256 } do show("solve{ n = " .. n .. " }", { n = n }) end
  show("solve{ tol = 1e-12 }", { tol = 1e-12 })
  print(("  %-22s %18s   %.14f\n"):format("true value", "", truth))
end

print [[
Love's equation, for the field of two charged discs:

  f(x) - integral from -1 to 1 of f(y) / (pi (1 + (x - y)^2)) dy = 1
]]
compare({
  kernel = function(x, y) return 1 / (math.pi * (1 + (x - y) ^ 2)) end,
  rhs = 1,
}, 0, 1.91903199312695)

print [[
A kernel that jumps at y = 0.3, which the solver is not told:

  f(x) - integral from 0 to 1 of k(x, y) f(y) dy = 1,   k = x if y < 0.3, and otherwise 0
]]
-- The solution is 1 + c x, where c = 0.3 + c 0.3^2 / 2.
compare({
  kernel = function(x, y) return y < 0.3 and x or 0 end,
  rhs = 1,
  domain = { 0, 1 },
}, 1, 1 + 0.3 / (1 - 0.3 ^ 2 / 2))

print [[
Errors are relative. With n, RDC samples the kernel on one fixed grid and gives no estimate.
With tol, the solver finds the rough places itself. Edit examples/first.lua to try your own.]]

-- The table of docs/methods.md: each method's largest error on 1,000 points, relative to max |f|.
local rdc = require "rdc"
local gallery = require "rdc.gallery"

local grid = {}
for i = 0, 999 do grid[i + 1] = -1 + 2 * i / 999 end

local analytic = {
  problem = {
    kernel = function(x, y) return math.exp(x * y) / 4 end,
    rhs = function(x) return math.exp(2 * x) - rdc.math.sinh(x + 2) / (x + 2) / 2 end,
  },
  exact = function(x) return math.exp(2 * x) end,
}

local function cell(case, options)
  local f, info = rdc.Problem(case.problem):solve(options)
  local apart, size = 0, 0
  for i, value in ipairs(f(grid)) do
    apart, size = math.max(apart, math.abs(value - case.exact(grid[i]))), math.max(size, math.abs(value))
  end
  return ("%.0e (%.0e)"):format(apart / size, info.evaluations)
end

print "| Method | Analytic | Kink (Test 4) | Jumps (Test 2) | Singular f (Test 1) |"
print "|---|---|---|---|---|"
for _, method in ipairs { "adaptive", "rdc", "rc", "mn", "gauss", "anti-gauss", "averaged", "weighted-averaged" } do
  local cells = { "`" .. method .. "`" }
  for _, case in ipairs { analytic, gallery.test4, gallery.test2, gallery.test1 } do
    cells[#cells + 1] = cell(case, { method = method, n = method ~= "adaptive" and 256 or nil })
  end
  print("| " .. table.concat(cells, " | ") .. " |")
end

-- Our side of `make bench`. Like peer.py, each run prints seconds, an error and peak bytes.
--
--   ours.lua rdc|callback test2|test3|test4 N [MAX_MEMORY]   solved and evaluated at 1,000 points
--   ours.lua adaptive PROBLEM [TOL]                          the error is the estimate, or the true one if larger
--   ours.lua eigen|system PROBLEM                            to 1e-10, and likewise
--   ours.lua many PROBLEM COUNT                              that many smooth right-hand sides
--   ours.lua data KIND KNOTS                                 a table in the right-hand side, with the true error.
--                                                            KIND is even, breaks, uneven, steps, spline or callback
local rdc = require "rdc"
local gallery = require "rdc.gallery"
local clock = require("system").monotime

local how, name, number, max_memory = arg[1], arg[2], tonumber(arg[3] or 1e-10), tonumber(arg[4] or 2 ^ 31)

local function love(d)
  return { problem = { kernel = function(x, y) return d / (math.pi * (d * d + (x - y) ^ 2)) end, rhs = 1 } }
end

local function xlogx(x) return x > 0 and x * math.log(x) or 0 end

local own = {
  love1 = love(1),
  ["love0.01"] = love(0.01),
  log = {
    problem = {
      kernel = function(x, y) return math.log(math.abs(x - y)) end,
      rhs = function(x) return 3 - xlogx(1 - x) - xlogx(1 + x) end,
    },
    exact = function() return 1 end,
  },
}

local case, grid, sparse, waves = how ~= "data" and (own[name] or gallery[name]), {}, {}, {}
for i = 0, 999 do grid[i + 1] = -1 + 2 * i / 999 end
for i = 1, 1000, 37 do sparse[#sparse + 1] = grid[i] end
for k = 1, how == "many" and number or 0 do waves[k] = function(x) return 1 + math.cos(k * x / 20 + k) / 2 end end

-- The largest error, and the largest value.
local function distance(values)
  local apart, size = 0, 0
  for i, x in ipairs(grid) do
    apart, size = math.max(apart, math.abs(values[i] - case.exact(x))), math.max(size, math.abs(values[i]))
  end
  return apart, size
end

-- Each does the work that is timed, and returns a function that gives its error.
local runs = {}

function runs.rdc()
  local values = rdc.Problem(case.problem):solve { n = number, compile = how == "rdc", max_memory = max_memory }(grid)
  return function() return (distance(values)) end
end

runs.callback = runs.rdc

function runs.adaptive()
  local f, info = rdc.Problem(case.problem):solve { tol = number, max_evaluations = 1e11 }
  f(sparse)
  return function()
    if not case.exact then return info.error end
    local apart, size = distance(f(grid))
    return math.max(info.error, apart / size)
  end
end

function runs.eigen()
  local modes, info = rdc.Problem(case.problem):eigen { count = #case.eigenvalues }
  return function()
    local worst = info.error
    for k, value in ipairs(case.eigenvalues) do
      worst = math.max(worst, rdc.math.abs((rdc.complex(modes[k].re, modes[k].im) - value) / case.eigenvalues[1]))
    end
    return worst
  end
end

function runs.system()
  local f, info = rdc.Problem(case.problem):solve()
  for _, part in ipairs(f) do
    local a, b = part:domain()
    for _, x in ipairs(sparse) do part(a + (b - a) * (x + 1) / 2) end
  end
  return function()
    local worst = info.error
    for u, rows in ipairs(case.values) do
      local apart, size = 0, 0
      for _, row in ipairs(rows) do
        apart, size = math.max(apart, math.abs(f[u](row[1]) - row[2])), math.max(size, math.abs(row[2]))
      end
      worst = math.max(worst, apart / size)
    end
    return worst
  end
end

function runs.many()
  local _, info = rdc.Problem(case.problem):solve_many(waves)
  return function() return info.error end
end

local tabulated
if how == "data" then
  local tables = require "spec.support.tables"
  math.randomseed(1)
  local shape = name == "steps" and "constant" or name == "spline" and "spline" or "linear"
  local data = tables.new(shape, math.tointeger(number), name ~= "uneven")
  local problem, exact = tables.equations.smooth(data)
  problem.breaks = name == "breaks" and data.breaks or nil
  tabulated = { problem = problem, error = function(f) return tables.error(f, exact, data.knots) end }
end

function runs.data()
  collectgarbage()
  local f = rdc.Problem(tabulated.problem):solve { compile = name ~= "callback" }
  return function() return tabulated.error(f) end
end

local function peak_bytes()
  local status <close> = io.open "/proc/self/status"
  return status and 1024 * status:read("a"):match "VmHWM:%s*(%d+)" or 0
end

local spent, best, measure_error = 0, math.huge, nil
while spent < 3 do
  local start = clock()
  measure_error = runs[how]()
  local seconds = clock() - start
  spent, best = spent + seconds, math.min(best, seconds)
end
print(best, measure_error(), peak_bytes())

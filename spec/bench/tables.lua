-- The section `tables` of `make bench`. Each run prints seconds, the estimate, peak bytes and the unknowns.
--
--   tables.lua renewal|rhs METHOD even|uneven ROWS [LENGTH]
--
-- The table is the density x exp(-x) on [0, 10], with noise of a percent. It is the kernel and the right-hand side of a
-- renewal equation, or the right-hand side alone under a smooth kernel. The domain may have a greater length.
local rdc = require "rdc"
local clock = require("system").monotime

local role, method, spacing, rows = arg[1], arg[2], arg[3], tonumber(arg[4])
local length = tonumber(arg[5]) or 10
math.randomseed(1)
local xs, ys = {}, {}
for i = 1, rows do
  local shift = spacing == "uneven" and i > 1 and i < rows and 0.8 * (math.random() - 0.5) or 0
  xs[i] = 10 * (i - 1 + shift) / (rows - 1)
  ys[i] = xs[i] * math.exp(-xs[i]) * (1 + (math.random() - 0.5) / 100)
end

local function solve()
  local density = rdc.Interpolant(ys, { x = xs, method = method, outside = 0 })
  local kernels = { renewal = function(x, y) return density(x - y) end, rhs = function(x, y) return x * y / 1000 end }
  local fields = { kernel = kernels[role], rhs = density, volterra = role == "renewal", domain = { 0, length } }
  return select(2, rdc.Problem(fields):solve { tol = 1e-8 })
end

local least, spent, runs, info = math.huge, 0, 0, nil
while spent < 3 or runs < 3 do
  collectgarbage()
  local start = clock()
  info = solve()
  local seconds = clock() - start
  least, spent, runs = math.min(least, seconds), spent + seconds, runs + 1
end
assert(info.compiled, info.fallback)

local status <close> = io.open "/proc/self/status"
print(least, info.error, status and 1024 * status:read("a"):match "VmHWM:%s*(%d+)" or 0, info.unknowns)

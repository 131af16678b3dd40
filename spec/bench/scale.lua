-- The section `scale` of `make bench`. Each run prints seconds, the estimate, peak bytes and the unknowns.
--
--   scale.lua time|wait PROBLEM SIZE [SOLVER]
--
-- The solution has SIZE radians, and takes about as many unknowns. The seconds are the least of a solve, or the longest
-- in one between two turns of `progress`. The tolerance is 1e-8, since sin(1e5 x) has only eleven digits.
local rdc = require "rdc"
local clock = require("system").monotime

local how, name, size, solver = arg[1], arg[2], tonumber(arg[3]), arg[4]
local d = 1 / size

local fields = ({
  smooth = { kernel = function(x, y) return -1 / (1 + (x - y) ^ 2) end, rhs = math.sin, volterra = true,
    domain = { 0, size } },
  abel = { kernel = -1, singularity = -0.5, rhs = math.sin, volterra = true, domain = { 0, size } },
  narrow = { kernel = function(x, y) return d / (2 * math.pi * (d * d + (x - y) ^ 2)) end,
    rhs = function(x) return math.cos(size * x) end, domain = { 0, 1 } },
})[name]

-- The least of one run would set a cold start at the largest size against the best of many at the smallest.
local figures, spent, runs, info = { time = math.huge, wait = 0 }, 0, 0, nil
while spent < 3 or how == "time" and runs < 3 do
  collectgarbage()
  local start = clock()
  local turn = start
  local function progress() turn, figures.wait = clock(), math.max(figures.wait, clock() - turn) end
  info = select(2, rdc.Problem(fields):solve { tol = 1e-8, solver = solver, progress = progress })
  progress()
  spent, runs, figures.time = spent + turn - start, runs + 1, math.min(figures.time, turn - start)
end

local status <close> = io.open "/proc/self/status"
print(figures[how], info.error, status and 1024 * status:read("a"):match "VmHWM:%s*(%d+)" or 0, info.unknowns)

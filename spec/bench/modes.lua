-- The section `modes` of `make bench`. Each run prints a figure, an error and peak bytes.
--
--   modes.lua time|wait|unknowns PROBLEM COUNT
--
-- The figure is the least time of a call, the longest time in one between two turns of `progress`, or info.unknowns.
-- The error is the estimate, or the true one if that is known and larger.
local rdc = require "rdc"
local clock = require("system").monotime

local how, name, count = arg[1], arg[2], tonumber(arg[3])

local function brownian(k) return 1 / ((k - 0.5) * math.pi) ^ 2 end

local case = ({
  brownian = { math.min, brownian },
  drift = { function(x, y) return math.exp(30 * (y - x)) * math.min(x, y) end, brownian },
  logarithm = { -1, singularity = "log" },
  lopsided = { function(x, y) return math.min(x, y) + x * y * y end },
})[name]

local figures, spent, worst = { time = math.huge, wait = 0 }, 0, 0
while spent < 3 do
  local start = clock()
  local turn = start
  local function progress() turn, figures.wait = clock(), math.max(figures.wait, clock() - turn) end
  local problem = rdc.Problem { kernel = case[1], singularity = case.singularity, domain = { 0, 1 } }
  local modes, info = problem:eigen { count = count, progress = progress }
  progress()
  spent, figures.time, figures.unknowns = spent + turn - start, math.min(figures.time, turn - start), info.unknowns
  worst = info.error
  for k = 1, case[2] and count or 0 do worst = math.max(worst, math.abs(modes[k].re - case[2](k)) / case[2](1)) end
end

local status <close> = io.open "/proc/self/status"
print(figures[how], worst, status and 1024 * status:read("a"):match "VmHWM:%s*(%d+)" or 0)

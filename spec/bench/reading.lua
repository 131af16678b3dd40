-- The section `reading` of `make bench`. Each run prints seconds, the largest error of a value, and peak bytes.
--
--   reading.lua DIALECT ROWS
--
-- The file has three columns of numbers, and the seconds are the least processor time of a read.
local data = require "rdc.data"

local dialect, rows = arg[1], tonumber(arg[2])

-- Each value has few enough binary places to be written exactly.
local function values(i) return i / 8, (i * 7919 % 100003 - 50000) / 64, i * 1024.5 end

local function german(value)
  local whole, fraction = ("%.6f"):format(value):match "(.*)%.(.*)"
  local grouped = whole:reverse():gsub("%d%d%d", "%0."):gsub("%.(%-?)$", "%1"):reverse()
  return grouped .. "," .. fraction
end

local line_of = ({
  csv = function(x, y, z) return ("%.3f,%.6f,%.1f\n"):format(x, y, z) end,
  aligned = function(x, y, z) return ("%24.16e %24.16e %24.16e\n"):format(x, y, z) end,
  german = function(x, y, z) return ('"%s";"%s";"%s"\r\n'):format(german(x), german(y), german(z)) end,
})[dialect]

local path = os.tmpname()
local _ <close> = setmetatable({}, { __close = function() os.remove(path) end })
do
  local file <close> = assert(io.open(path, "wb"))
  for i = 1, rows do assert(file:write(line_of(values(i)))) end
end

local least, spent, runs, worst = math.huge, 0, 0, 0
while spent < 3 or runs < 3 do
  collectgarbage()
  local start = os.clock()
  local columns = data.read(path)
  local seconds = os.clock() - start
  least, spent, runs = math.min(least, seconds), spent + seconds, runs + 1
  assert(#columns == 3 and #columns[1] == rows)
  for i = 1, rows do
    local x, y, z = values(i)
    worst = math.max(worst, math.abs(columns[1][i] - x), math.abs(columns[2][i] - y), math.abs(columns[3][i] - z))
  end
end

local status <close> = io.open "/proc/self/status"
print(least, worst, status and 1024 * status:read("a"):match "VmHWM:%s*(%d+)" or 0)

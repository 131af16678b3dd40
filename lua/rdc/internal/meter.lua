-- A line of progress on stderr, shown only on a terminal and only once the work has proved long.
local compat = require "rdc.internal.compat"
local text = require "rdc.internal.text"

local QUIET_SECONDS = 1
local WIDTH = 72
local ERASE = "\r\27[K"

---@class rdc.Meter
---@field private started number
---@field private terminal? boolean nil until it is known
---@field private shown? string
local Meter = {}
Meter.__index = Meter

---Shows a line in place of the last one.
---@param line string
function Meter:show(line)
  if line == self.shown or os.clock() - self.started < QUIET_SECONDS then return end
  -- Lua has no isatty. The shell inherits stderr, and is asked once.
  if self.terminal == nil then self.terminal = os.getenv("TERM") ~= "dumb" and compat.succeeds("test -t 2") end
  if not self.terminal then return end
  self.shown = line
  io.stderr:write(ERASE, text.head(text.line(line), WIDTH))
end

function Meter:__close()
  if self.shown then io.stderr:write(ERASE) end
end

---A meter for `compat.closing`, or nil in a host that lacks the means.
---@return rdc.Meter?
return function()
  if not (io and io.stderr and os and os.clock and os.execute and os.getenv) then return nil end
  return setmetatable({ started = os.clock() }, Meter)
end

-- What differs between Lua 5.1, LuaJIT and Lua 5.2 to 5.5. Each function behaves as in Lua 5.4, and is the host's own
-- where that does. The other modules keep to what all of these share.
local compat = {}

local IS_5_1 = _VERSION == "Lua 5.1" -- as LuaJIT is

-- Numbers

compat.atan2 = _VERSION < "Lua 5.3" and math.atan2 or math.atan

---@type fun(value: number): integer?
compat.tointeger = math.tointeger or function(value)
  return value % 1 == 0 and value >= -2 ^ 63 and value < 2 ^ 63 and value or nil
end

---Whether a number is an integer and not a float. Before Lua 5.3 none is either, and `guess` is the answer.
---@param value number
---@param guess boolean
---@return boolean
function compat.is_integer(value, guess)
  if math.type then return math.type(value) == "integer" end
  return guess
end

-- No double needs more digits to be rounded correctly, and with no more digits than that this power of ten has
-- overflowed or underflowed.
local MAX_DIGITS, MAX_POWER = 770, 2000

---The float nearest to digits * 10^power.
---@param digits string
---@param power integer
---@return number
function compat.decimal(digits, power)
  local value = tonumber(("%se%d"):format(digits, power))
  if value then return value end
  -- LuaJIT refuses a power beyond a million.
  digits = digits:match "^0*(.+)"
  local kept = digits:sub(1, MAX_DIGITS) .. (digits:find("[1-9]", MAX_DIGITS + 1) and "1" or "")
  return tonumber(("%se%d"):format(kept, math.max(-MAX_POWER, math.min(MAX_POWER, power + #digits - #kept))))
end

-- Strings

---For a string.format whose %s takes only strings and numbers, and stops at a zero byte.
---@param format string
---@param ... any
---@return string
local function format_any(format, ...)
  local values, k = { ... }, 0
  return (format:gsub("%%[^A-Za-z%%]*.", function(conversion)
    if conversion == "%%" then return "%" end
    k = k + 1
    return conversion == "%s" and tostring(values[k]) or conversion:format(values[k])
  end))
end

compat.format = ("%s"):format "\0" == "\0" and string.format or format_any

---For a string.format that rounds a tie away from zero, where printf rounds it to the even digit.
---@param format string
---@param value number
---@return string
local function format_to_even(format, value)
  local decimals, conversion = format:match "^%%%.(%d+)([ef])$"
  if not decimals then return format:format(value) end
  local digits, exponent = ("%.99" .. conversion):format(value):match "^([^e]*)(.*)"
  local kept = digits:match("^(%-?%d+%." .. ("%d"):rep(tonumber(decimals)) .. ")50*$")
  return kept and kept:find "[02468]%.?$" and kept:gsub("%.$", "") .. exponent or format:format(value)
end

---One of printf's conversions of a finite double.
---@type fun(format: string, value: number): string
compat.format_double = ("%.0f"):format(0.5) == "0" and string.format or format_to_even

-- Tables

---@type fun(list: table): function, table, integer
compat.ipairs = _VERSION > "Lua 5.2" and ipairs or function(list)
  return function(_, i)
    local value = list[i + 1]
    if value ~= nil then return i + 1, value end
  end, list, 0
end

---@type fun(fields: table): function, any, any
compat.pairs = not IS_5_1 and pairs or function(fields)
  local metatable = getmetatable(fields)
  return (type(metatable) == "table" and metatable.__pairs or pairs)(fields)
end

---An object that has nothing but its metamethods. Where `pairs` ignores `__pairs` it is a userdata, so that `pairs`
---raises an error, and does not silently visit nothing.
---@param metamethods table
---@return table|userdata
function compat.proxy(metamethods)
  if not (IS_5_1 and newproxy) then return setmetatable({}, metamethods) end
  local proxy = newproxy(true)
  for name, method in pairs(metamethods) do getmetatable(proxy)[name] = method end
  return proxy
end

-- Resources

local parsed, to_be_closed = pcall(load, "local resource <close>, work = ... return work(resource)", "=rdc")

---Returns `work(resource)`, and closes the resource even if that raises an error.
---@type fun(resource: table?, work: fun(resource: table?): any): any
compat.closing = parsed and to_be_closed or function(resource, work)
  if not resource then return work() end
  local ok, result = pcall(work, resource)
  getmetatable(resource).__close(resource)
  if not ok then error(result, 0) end
  return result
end

-- Processes

---@param command string
---@return boolean
function compat.succeeds(command)
  local status = os.execute(command)
  return status == true or status == 0
end

---Runs a command. In Lua 5.1 a pipe does not give its status, so there the shell prints that behind the output.
---@param command string
---@return string? output nil if it did not start
---@return string how "exit" or "signal", or why it did not start
---@return integer? status
function compat.output_of(command)
  local pipe, cause = io.popen(IS_5_1 and command .. '; echo " $?"' or command)
  if not pipe then return nil, cause end
  local printed = pipe:read "*a" or ""
  local _, how, status = pipe:close()
  if not IS_5_1 then return printed, how, status end
  local output, digits = printed:match "^(.*) (%d+)\n$"
  if not output then return nil, "the shell gave no status" end
  return output, "exit", tonumber(digits)
end

return compat

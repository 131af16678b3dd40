-- What differs between the Luas that run the specs. Nothing here changes a global, which could hide a fault of the
-- modules.
-- luacheck: read globals loadstring newproxy setfenv unpack math.atan2 math.log10
local dialect = {}

--- Such as 5.4. LuaJIT is 5.1.
dialect.version = tonumber((_VERSION:gsub("%D", ""))) / 10

--- Whether rdc reads this Lua's bytecode. If not, every function is a callback.
dialect.compiles = dialect.version >= 5.4

dialect.unpack = table.unpack or unpack
dialect.atan2 = dialect.version == 5.1 and math.atan2 or math.atan

--- Whether a value is a number and not of the integer subtype.
function dialect.is_float(value) return type(value) == "number" and (not math.type or math.type(value) == "float") end

--- A text that tells a number from every other, by its subtype and the sign of a zero too. All NaNs are alike.
function dialect.literal(number)
  if number ~= number then return "NaN" end
  return (dialect.is_float(number) and "float %.17g" or "integer %d"):format(number)
end

--- A text as this Lua would write it: 5.1 leaves the ".0" off a whole float.
function dialect.written(text) return dialect.version > 5.1 and text or (text:gsub("%.0%f[%D]", "")) end

--- Lua 5.1 takes the constants 0 and -0 of a function for the same.
dialect.negative_zero = -1 / math.huge

--- math.log with a base. Lua 5.1 has none and LuaJIT rounds in its own way, so there this is what the later ones do.
function dialect.log(x, base)
  if dialect.version > 5.1 then return math.log(x, base) end
  return base == 10 and math.log10(x) or math.log(x) / math.log(base)
end

--- The function of a source text, whose globals are in `environment`.
function dialect.load(source, name, environment)
  if dialect.version > 5.1 then return assert(load(source, name, "t", environment)) end
  return setfenv(assert(loadstring(source, name)), environment)
end

--- A value that calls `finalise` when it is collected.
function dialect.when_collected(finalise)
  if dialect.version > 5.1 then return setmetatable({}, { __gc = finalise }) end
  local proxy = newproxy(true)
  getmetatable(proxy).__gc = finalise
  return proxy
end

return dialect

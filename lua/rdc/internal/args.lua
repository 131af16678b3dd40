-- Argument checks for the Lua modules, in the words that the C module uses.
local compat = require "rdc.internal.compat"

local ipairs, pairs = compat.ipairs, compat.pairs -- a user's table may be a proxy

local args = {}

---Raises an error. The format takes no floats, whose spelling depends on the locale.
---@param format string
---@param ... any
function args.fail(format, ...) error("rdc: " .. compat.format(format, ...), 0) end

---A number, or an rdc.complex.
---@alias rdc.Scalar number|userdata

---Whether `value` is an rdc.complex, which gives its name in place of its metatable.
---@param value any
---@return boolean
function args.is_complex(value) return type(value) == "userdata" and getmetatable(value) == "rdc.complex" end

---@param value any
---@return boolean
function args.is_scalar(value) return type(value) == "number" or args.is_complex(value) end

---@param value rdc.Scalar
---@return number re, number im
function args.re_im(value)
  if type(value) == "number" then return value, 0 end
  return value.re, value.im
end

---@param value any
---@return string
local function describe(value)
  if args.is_complex(value) then return "the complex number " .. tostring(value) end
  if value ~= value then return "NaN" end
  if type(value) == "string" then return "the string '" .. value:sub(1, 60) .. "'" end
  if value == nil or type(value) == "number" or type(value) == "boolean" then return tostring(value) end
  return "a " .. type(value)
end

---Returns `value` if `holds`, and otherwise raises.
---@generic T
---@param holds any
---@param value T
---@param what string
---@param expected string
---@return T
function args.expect(holds, value, what, expected)
  if not holds then args.fail("'%s' must be %s, got %s", what, expected, describe(value)) end
  return value
end

---Levenshtein's distance, ignoring case.
---@param given string
---@param name string
---@return integer
local function distance(given, name)
  given, name = given:lower(), name:lower()
  local row = {}
  for j = 0, #name do row[j] = j end
  for i = 1, #given do
    local diagonal = row[0]
    row[0] = i
    for j = 1, #name do
      local change = diagonal + (given:byte(i) == name:byte(j) and 0 or 1)
      diagonal, row[j] = row[j], math.min(change, row[j] + 1, row[j - 1] + 1)
    end
  end
  return row[#name]
end

---Returns `given` if it is one of `names`, and otherwise raises with the nearest.
---@param given any
---@param noun string
---@param names string[]
---@return string
function args.choice(given, noun, names)
  args.expect(type(given) == "string", given, noun, "a string")
  local shown = given:sub(1, 60)
  local nearest, least = nil, math.min(3, math.floor(#shown / 2) + 1)
  for _, name in ipairs(names) do
    if name == given then return given end
    local apart = #shown > 2 and name:sub(1, #shown) == shown and 1 or distance(shown, name)
    if apart < least then nearest, least = name, apart end
  end
  if nearest then args.fail("unknown %s '%s'; did you mean '%s'?", noun, shown, nearest) end
  return args.fail("unknown %s '%s'; expected one of '%s'", noun, shown, table.concat(names, "', '"))
end

---A check returns the value that it is given, or raises an error that names `what`.
---@alias rdc.Check fun(value: any, what: string): any

---Checks each field of a table of named values, and returns a copy.
---@param given any
---@param noun string
---@param checks table<string, rdc.Check>
---@return table
function args.fields(given, noun, checks)
  if type(given) ~= "table" then args.fail("expected a table of named %ss, got %s", noun, describe(given)) end
  local copy = {}
  for key, value in pairs(given) do
    if type(key) ~= "string" then args.fail("unknown %s [%s]: every %s has a name", noun, describe(key), noun) end
    copy[key] = checks[checks[key] and key or args.choice(key, noun, args.keys(checks))](value, key)
  end
  return copy
end

---@param set table<string, any>
---@return string[] sorted
function args.keys(set)
  local keys = {}
  for key in pairs(set) do keys[#keys + 1] = key end
  table.sort(keys)
  return keys
end

---The fields of all the tables in a new one; the last wins.
---@param ... table
---@return table
function args.merge(...)
  local merged = {}
  for _, fields in ipairs { ... } do
    for key, value in pairs(fields) do merged[key] = value end
  end
  return merged
end

---Adds the elements of `more` to the end of `list`.
---@generic T
---@param list T[]
---@param more T[]
---@return T[] list
function args.append(list, more)
  for _, value in ipairs(more) do list[#list + 1] = value end
  return list
end

---@param value any
---@return boolean
function args.is_finite(value) return type(value) == "number" and value - value == 0 end

---@param value any
---@return boolean
function args.is_callable(value)
  local metatable = getmetatable(value)
  return type(value) == "function" or type(metatable) == "table" and rawget(metatable, "__call") ~= nil
end

---Whether `value` is one of the C module's userdata.
---@param value any
---@param name "Problem"|"Interpolant"
---@return boolean
function args.is_a(value, name)
  local metatable = type(value) == "userdata" and getmetatable(value)
  return type(metatable) == "table" and metatable.__name == "rdc." .. name
end

---@param expected string
---@param holds fun(value: any): any
---@return rdc.Check
function args.check(expected, holds)
  return function(value, what) return args.expect(holds(value), value, what, expected) end
end

args.any = args.check("a value", function(value) return value ~= nil end)
args.boolean = args.check("a boolean", function(value) return type(value) == "boolean" end)
args.string = args.check("a string", function(value) return type(value) == "string" end)
args.number = args.check("a number", function(value) return type(value) == "number" end)
args.scalar = args.check("a number", args.is_scalar)
args.finite = args.check("a finite number", args.is_finite)
args.callable = args.check("a function", args.is_callable)

---@param least integer
---@param most integer
---@return rdc.Check
function args.integer(least, most)
  return function(value, what)
    local whole = type(value) == "number" and compat.tointeger(value)
    args.expect(whole and whole >= least and whole <= most, value, what,
      ("an integer from %d to %d"):format(least, most))
    return whole
  end
end

---@param noun string
---@param names string[]
---@return rdc.Check
function args.one_of(noun, names)
  return function(value) return args.choice(value, noun, names) end
end

---A check for an array without holes, which returns a copy.
---@param check rdc.Check of each element
---@param may_be_empty? boolean
---@return rdc.Check
function args.array(check, may_be_empty)
  return function(list, what)
    args.expect(type(list) == "table", list, what, "an array")
    local copy = {}
    for i, value in ipairs(list) do copy[i] = check(value, ("%s[%d]"):format(what, i)) end
    for key in pairs(list) do
      if copy[key] == nil then
        args.fail("'%s' must be an array with no holes or named entries, but has %s as a key", what, describe(key))
      end
    end
    if #copy == 0 and not may_be_empty then args.fail("'%s' must not be empty", what) end
    return copy
  end
end

---A check for an array, where a lone value that is no table stands for an array of one.
---@param check rdc.Check of each element
---@return rdc.Check
function args.one_or_more(check)
  return function(value, what)
    return type(value) == "table" and args.array(check)(value, what) or { check(value, what) }
  end
end

---The check for a function, or for the array of them that a system has.
---@type rdc.Check
function args.callables(value, what)
  local is_array = type(value) == "table" and not args.is_callable(value)
  return (is_array and args.array(args.callable) or args.callable)(value, what)
end

args.study = args.check("a study from experiment.run", function(value)
  return type(value) == "table" and type(value.series) == "table" and type(value.runs) == "table"
end)

---The check for the index of one of a study's unknowns.
---@param study rdc.Study
---@return rdc.Check
function args.unknown_of(study)
  return function(value, what)
    if study.points and not study.by_unknown then args.fail("'%s' is an option for the study of a system", what) end
    return args.integer(1, study.by_unknown and #study.by_unknown or 0x7fffffff)(value, what)
  end
end

return args

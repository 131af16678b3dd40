-- From columns of strings to the result: floats where they hold numbers, by position and by name.
local args = require "rdc.internal.args"
local cells = require "rdc.data.cells"
local decimal = require "rdc.data.decimal"
local tally_of = require "rdc.data.tally"

local columns = {}

---The header's names, where one that is repeated gets a number: "x", "x (2)".
---@param head? rdc.Header
---@param count integer
---@return string[] names
---@return table<string, integer> positions
local function names_of(head, count)
  local names, positions, repeats = {}, {}, {}
  for k = 1, head and count or 0 do
    names[k] = cells.trim(head.names[k])
    if names[k] ~= "" then positions[names[k]] = positions[names[k]] or k end
  end
  for k, name in ipairs(names) do
    while name ~= "" and (positions[names[k]] or k) ~= k do
      repeats[name] = (repeats[name] or 1) + 1
      names[k] = ("%s (%d)"):format(name, repeats[name])
    end
    if name ~= "" then positions[names[k]] = k end
  end
  return names, positions
end

---@param wanted (string|integer)[]
---@param positions table<string, integer>
---@param count integer
---@return table<integer, boolean>
local function text_columns(wanted, positions, count)
  local chosen = {}
  for _, key in ipairs(wanted) do
    local k = type(key) == "string" and positions[key] or key
    args.expect(type(k) == "number" and k <= count, key, "text", "the name or position of one of the table's columns")
    chosen[k] = true
  end
  return chosen
end

---@param body rdc.Body
---@param plan rdc.Layout
---@param options rdc.DataOptions
---@return rdc.Columns columns
---@return string[] names
---@return string decimal
---@return table<integer, string> units
function columns.convert(body, plan, options)
  local names, positions = names_of(plan.header, #body)
  local as_text, labels = text_columns(options.text or {}, positions, #body), plan.header and plan.header.units or {}
  local result, tallies, units = {}, {}, {}
  for k, strings in ipairs(body) do
    result[k], units[k] = strings, labels[k] ~= "" and labels[k] or nil
    local tally = not as_text[k] and not plan.worded[k] and tally_of(body, k, names[k])
    if tally and tally:is_numeric() then
      tallies[#tallies + 1], result[k], units[k] = tally, tally.values, units[k] or tally.unit
    end
  end
  local mark = decimal.mark(tallies, plan.separator, options.decimal)
  for _, tally in ipairs(mark == "," and tallies or {}) do
    for i, value in pairs(tally.with_comma) do tally.values[i] = value end
  end
  for name, k in pairs(positions) do result[name] = result[k] end
  return result, names, mark, units
end

return columns

-- The decimal mark, which is one for the whole table.
local fault = require "rdc.data.fault"
local number = require "rdc.data.number"

local decimal = {}

---@param tallies rdc.Tally[]
---@param field "proof"|"doubt"
---@param mark string
---@return rdc.Tally?, integer? row
local function first_with(tallies, field, mark)
  for _, tally in ipairs(tallies) do
    if tally[field][mark] then return tally, tally[field][mark] end
  end
end

local OTHER = { ["."] = ",", [","] = "." }
local CALLED = { ["."] = "point", [","] = "comma" }

---Whether the cells that prove `mark` to be decimal also show that the other one stands between thousands. A single
---cell does not decide for several, since it may be a slip, unless it has both marks itself.
---@param tallies rdc.Tally[]
---@param mark string
---@return boolean
local function is_proven(tallies, mark)
  local weight, doubts = 0, 0
  for _, tally in ipairs(tallies) do
    local proof = tally.cells[tally.proof[mark]]
    if proof and proof:find(OTHER[mark], 1, true) then return true end
    weight, doubts = weight + tally.weight[mark], doubts + tally.doubts
  end
  return weight >= math.min(doubts, number.PROOFS)
end

---The one mark that some cell needs, or was given.
---@param tallies rdc.Tally[]
---@param given? string
---@return string?
local function needed_mark(tallies, given)
  local point, row = first_with(tallies, "proof", ".")
  local mark = given or point and "." or first_with(tallies, "proof", ",") and ","
  local tally, i = first_with(tallies, "proof", OTHER[mark])
  if tally and given then tally:refuse(i, 'is not a number with decimal = "%s"; %s', given, tally:remedies(i)) end
  if tally then
    tally:refuse(i, "needs a decimal comma, but %s in line %d needs a decimal point; %s",
      fault.show(point.cells[row]), point.lines[row], tally:remedies(i))
  end
  return mark
end

---The decimal mark of the whole table. Where no cell shows it, 1.250 is taken as programs write it, except between
---semicolons, which are the separator of countries with a decimal comma.
---@param tallies rdc.Tally[]
---@param separator string|false
---@param given? string
---@return "."|","
function decimal.mark(tallies, separator, given)
  local mark = needed_mark(tallies, given)
  if given then return given end
  local tally, i = first_with(tallies, "doubt", OTHER[mark or "."])
  if not tally and not mark and separator == ";" then tally, i = first_with(tallies, "doubt", ".") end
  if tally and not (mark and mark ~= separator and is_proven(tallies, mark)) then
    local inside = tally.cells[i]:match "[.,]"
    tally:refuse(i, 'is ambiguous: its %s may be decimal or stand between thousands; give decimal = "%s" for the '
      .. 'first, or decimal = "%s"', CALLED[inside], inside, OTHER[inside])
  end
  return mark or "."
end

return decimal

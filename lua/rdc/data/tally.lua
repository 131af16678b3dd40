-- One pass over the strings of a column: their values, and what they say of its type and of the decimal mark.
local cells = require "rdc.data.cells"
local fault = require "rdc.data.fault"
local number = require "rdc.data.number"
local unit = require "rdc.data.unit"

local parse, SPECIAL, huge = number.parse, number.SPECIAL, math.huge

-- One search over this many cells costs far less than one in each.
local BATCH_ROWS = 256

---What the cells of a column say. Each field that holds a row holds the first such row.
---@class rdc.Tally
---@field position integer
---@field name? string
---@field cells string[]
---@field lines integer[]
---@field values number[] with a decimal point, where that can be read
---@field with_comma table<integer, number> the other value of cells such as 1,250
---@field numbers integer
---@field words integer the number of different ones
---@field proof table<string, integer> for each mark, a row that can be read only with it
---@field weight table<string, integer> how many there are
---@field doubt table<string, integer> for each mark, a row in which it may be decimal or between thousands
---@field doubts integer how many there are
---@field stray? integer a row that holds text
---@field overflow? integer
---@field unit? string of the first number that has one
---@field unit_row? integer its row
---@field bare? integer a row whose number has no unit
---@field other_unit? integer a row whose number has another
local Tally = {}
Tally.__index = Tally

---Raises an error about the cell in row i.
---@param i integer
---@param format string
---@param ... any
function Tally:refuse(i, format, ...)
  local name = self.name and self.name ~= "" and (" (%s)"):format(fault.show(self.name)) or ""
  fault.at(self.lines[i], "%s in column %d%s " .. format, fault.show(self.cells[i]), self.position, name, ...)
end

---The ways out for a cell that does not belong in its column.
---@param i integer
---@return string
function Tally:remedies(i)
  local list = { "correct it", ("give text = %d to keep the column as strings"):format(self.position) }
  if i == 1 and not self.name then list[#list + 1] = "header = true if the line holds names" end
  if i == 1 and not self.name and self.lines[2] then
    list[#list + 1] = ("first_line = %d if it is a title"):format(self.lines[2])
  elseif i > 1 and i == #self.lines then
    list[#list + 1] = ("last_line = %d if it is a footer"):format(self.lines[i] - 1)
  end
  return table.concat(list, ", or ")
end

---@param tally rdc.Tally
---@param i integer
---@param point? number
---@param comma? number
local function note_mark(tally, i, point, comma)
  if point and comma then
    local mark = tally.cells[i]:find(",", 1, true) and "," or "."
    tally.with_comma[i], tally.doubt[mark], tally.doubts = comma, tally.doubt[mark] or i, tally.doubts + 1
  else
    local mark = point and "." or ","
    tally.proof[mark], tally.weight[mark] = tally.proof[mark] or i, tally.weight[mark] + 1
  end
end

---@param tally rdc.Tally
---@param i integer
---@param symbol string
local function note_unit(tally, i, symbol)
  if not tally.unit then tally.unit, tally.unit_row = symbol, i end
  if symbol ~= tally.unit then tally.other_unit = tally.other_unit or i end
end

---@param tally rdc.Tally
---@param i integer
---@param seen table<string, boolean> the words so far
---@return number|false value
local function count_cell(tally, i, seen)
  local cell = tally.cells[i]
  if SPECIAL[cell] or seen[cell] then return SPECIAL[cell] or false end
  local point, comma, symbol = parse(cell)
  local value = point or comma
  if value then
    tally.numbers = tally.numbers + 1
    if point ~= comma then note_mark(tally, i, point, comma) end
    if symbol then note_unit(tally, i, symbol) else tally.bare = tally.bare or i end
    if value == huge or value == -huge then tally.overflow = tally.overflow or i end
    return value
  end
  value = SPECIAL[cells.trim(cell)]
  if value then return value end
  tally.stray = tally.stray or i
  if not number.begins_like_one(cell) then seen[cell], tally.words = true, tally.words + 1 end
  return false
end

---Once a column has proven its mark, a cell that is plainly written with it has nothing new to say.
---@param tally rdc.Tally
local function count_cells(tally)
  local strings, values, weight, seen = tally.cells, tally.values, tally.weight, {}
  for first = 1, #strings, BATCH_ROWS do
    local last = math.min(#strings, first + BATCH_ROWS - 1)
    local mark = weight["."] >= number.PROOFS and "." or weight[","] >= number.PROOFS and "," or nil
    local read = tally.bare and number.quick_reader(table.concat(strings, " ", first, last), mark)
    local plain = 0
    for i = first, last do
      local value = read and read(strings[i])
      if value and value ~= 0 and value - value == 0 then
        values[i], plain = value + 0.0, plain + 1
      else
        values[i] = count_cell(tally, i, seen)
      end
    end
    tally.numbers = tally.numbers + plain
  end
end

---Whether a column holds numbers. One that mixes them with text is text only if it has more different words than
---numbers: otherwise a slip of the keyboard would turn a column into strings.
---@return boolean
function Tally:is_numeric()
  local stray, overflow = self.stray, self.overflow
  if stray and (self.numbers == 0 or self.words > self.numbers) then return false end
  if stray then self:refuse(stray, "is not a number, as other cells there are; %s", self:remedies(stray)) end
  if overflow then self:refuse(overflow, "is too large for a float; %s", self:remedies(overflow)) end
  -- Accounts show the currency in some rows only.
  local odd = self.other_unit or self.unit and not unit.CURRENCIES[self.unit] and self.bare
  if odd then
    self:refuse(self.unit_row, "has a unit that %s in line %d has not; %s", fault.show(self.cells[odd]),
      self.lines[odd], self:remedies(self.unit_row))
  end
  return true
end

---@param body rdc.Body
---@param position integer
---@param name? string
---@return rdc.Tally
return function(body, position, name)
  local tally = { position = position, name = name, cells = body[position], lines = body.lines, values = {},
    with_comma = {}, numbers = 0, words = 0, proof = {}, weight = { ["."] = 0, [","] = 0 }, doubt = {}, doubts = 0 }
  count_cells(tally)
  return setmetatable(tally, Tally)
end

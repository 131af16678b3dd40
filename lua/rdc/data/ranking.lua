-- Which of two separators reads a text better: the one that gives nothing but numbers, then the one with a header that
-- fits, then the one with more digits in numbers.
local cells = require "rdc.data.cells"
local header = require "rdc.data.header"

---@class rdc.Reading
---@field found rdc.Survey
---@field separator string|false
---@field line integer of the first row of data
---@field impure integer how many rows have text in them
---@field pure boolean whether those are the fewer
---@field regular boolean whether all rows have as many cells
---@field misquoted boolean whether a quote fails to end its cell, in the data or the line above
---@field headed boolean
---@field digits integer in cells that are numbers

local ranking = {}

---@param found rdc.Survey
---@param options rdc.DataOptions
---@return boolean
local function is_headed(found, options)
  local head = header.find(found, options)
  if not (head and head.exact) then return false end
  if found.separator then return found.rows[found.last].count > 1 end
  -- Any title fits one column, so only a single word counts, with or without a unit.
  return not head.commented and not head.names[1]:gsub(" [[(][^[(]*$", ""):find(cells.SEPARATORS)
end

---@param row rdc.SurveyRow
---@param headed boolean
---@return integer digits in its numbers
---@return boolean pure whether it has no text
local function weigh(row, headed)
  local digits, pure = 0, row.word + row.numeral == 0
  for k, cell in ipairs(row) do
    -- ",5" is a number, but without a header more often a sign that the comma separates.
    if cell:find "^," and not headed then pure = false
    elseif row.kinds[k] == "number" then digits = digits + select(2, cell:gsub("%d", "")) end
  end
  return digits, pure
end

---@param found rdc.Survey
---@param options rdc.DataOptions
---@return rdc.Reading
function ranking.assess(found, options)
  local top = found.rows[found.first]
  local reading = { found = found, separator = found.separator, line = top and top.line or math.huge, impure = 0,
    regular = true, headed = is_headed(found, options), digits = 0 }
  for i = found.first, found.last do
    local digits, pure = weigh(found.rows[i], reading.headed)
    reading.digits, reading.impure = reading.digits + digits, reading.impure + (pure and 0 or 1)
    reading.regular = reading.regular and found.rows[i].count == found.count
  end
  for i = math.max(1, found.first - 1), #found.rows do
    reading.misquoted = reading.misquoted or found.rows[i].misquoted == true
  end
  reading.pure = reading.digits > 0 and 2 * reading.impure <= found.last - found.first
  return reading
end

---@param reading rdc.Reading
---@return boolean
function ranking.is_viable(reading)
  local found = reading.found
  if found.separator == " " then return found.count > 1 and reading.digits > 0 end
  local above = found.rows[found.first - 1]
  return not found.separator or found.count > 1 or above ~= nil and above.count > 1 and above.number == 0
    and found.rows[found.last].count > 1
end

---Whether `a` gives numbers in rows where `b` leaves text. It must not do so by taking those rows for a preamble.
---@param a rdc.Reading
---@param b rdc.Reading
---@return boolean
local function is_purer(a, b)
  local fair = a.line <= b.line or not b.headed and (a.separator or b.separator == " ")
  return a.pure and fair and (a.impure < b.impure or not b.pure) or false
end

---@param a rdc.Reading
---@param b rdc.Reading an earlier candidate
---@return boolean
function ranking.beats(a, b)
  if a.separator == " " and b.separator == "\t" and b.headed and b.regular then return false end
  if a.separator and a.misquoted ~= b.misquoted and (b.misquoted and a or b).headed then return b.misquoted end
  if is_purer(a, b) ~= is_purer(b, a) then return is_purer(a, b) end
  if (a.digits > 0) ~= (b.digits > 0) and a.separator ~= " " then return a.digits > 0 end
  if a.separator == " " and b.digits == 0 and not b.headed then return true end
  if a.headed ~= b.headed then return a.headed end
  if a.pure and b.pure then return a.regular and not b.regular end
  -- Spaces also stand between the words and numbers of a text, so digits say nothing for them.
  return a.separator ~= " " and a.digits > b.digits
end

---Whether there are commas in the data, and all of them within numbers.
---@param found rdc.Survey
---@return boolean
local function holds_commas_in_numbers(found)
  local any = false
  for i = found.first, found.last do
    for k, cell in ipairs(found.rows[i]) do
      if cell:find(",", 1, true) then
        if found.rows[i].kinds[k] ~= "number" or cell:find "^," then return false end
        any = true
      end
    end
  end
  return any
end

---Whether `other` gives other numbers than `best`, with as much right.
---@param best rdc.Reading
---@param other rdc.Reading
---@return boolean
function ranking.is_rival(best, other)
  local pair = { [best.separator] = best, [other.separator] = other }
  local comma, spaces, tab, whole = pair[","], pair[" "], pair["\t"], pair[false]
  if best == comma and spaces and not best.headed and holds_commas_in_numbers(spaces.found) then return true end
  -- Numbers are seldom grouped by plain spaces: only a header and uneven rows speak for that.
  if best == whole and spaces and whole.pure and not whole.headed and spaces.found.numeric[2] then return true end
  if other == best or not (best.pure and other.pure) or other.impure > best.impure then return false end
  if spaces and whole then return spaces.regular == whole.headed and not spaces.headed end
  -- A word above "1,5" may be its name, or the title of two columns.
  if comma and whole then return not comma.headed and (comma.regular or not whole.headed) end
  if spaces and tab and spaces.found.width <= tab.found.count then return false end
  return best.headed == other.headed
end

return ranking

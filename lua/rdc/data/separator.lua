-- Which character separates the cells. The text is surveyed under each candidate, and the best reading wins, unless
-- another has as much right.
local args = require "rdc.internal.args"
local cells = require "rdc.data.cells"
local fault = require "rdc.data.fault"
local number = require "rdc.data.number"
local ranking = require "rdc.data.ranking"
local survey = require "rdc.data.survey"

local separator = {}

-- Of two readings that are as good, the earlier wins. With false there is one column.
local CANDIDATES = { "\t", ";", "|", ",", " ", false }

---@param value any
---@return boolean
function separator.is_valid(value)
  return value == false or type(value) == "string" and #value == 1 and value:find(cells.SEPARATORS) ~= nil
end

---@param reading rdc.Reading
---@param other rdc.Reading
---@return string
local function describe(reading, other)
  if not reading.separator then
    return "separator = false for one column" .. (other.separator == "," and ', as decimal = "," does too' or "")
  end
  return ('separator = "%s" for %d columns'):format(reading.separator:gsub("\t", "\\t"), reading.found.width)
end

---@param best rdc.Reading
---@param other rdc.Reading
local function refuse(best, other)
  if not best.separator then best, other = other, best end
  local found = best.found
  local i = found.first
  while i < found.last and found.rows[i].count == 1 do i = i + 1 end
  fault.at(found.rows[i].line, "%s can be split in two ways; give %s, or %s",
    fault.show(cells.trim(found.rows[i].text)), describe(best, other), describe(other, best))
end

---@param text string
---@param options rdc.DataOptions
---@return rdc.Reading[]
local function readings_of(text, options)
  local readings = {}
  for _, candidate in ipairs(CANDIDATES) do
    if not candidate or text:find(candidate, 1, true) or candidate == " " and text:find("\t", 1, true) then
      local found = survey.take(text, candidate, options.first_line ~= nil)
      local reading = #found.rows > 0 and ranking.assess(found, options)
      if reading and ranking.is_viable(reading) then readings[#readings + 1] = reading end
    end
  end
  return readings
end

---@param found rdc.Survey
---@return boolean whether a number in it can only have a decimal comma
local function needs_comma(found)
  for i = found.first, found.last do
    for _, cell in ipairs(found.rows[i]) do
      local point, comma = number.parse(cell)
      if comma and not point then return true end
    end
  end
  return false
end

---A given decimal mark settles whether "1,5" is one number or two.
---@param readings rdc.Reading[]
---@param decimal? string
local function apply_decimal(readings, decimal)
  local by = {}
  for _, reading in ipairs(readings) do by[reading.separator] = reading end
  local comma = by[","]
  if not (decimal and comma and comma.pure) then return end
  for _, other in ipairs(readings) do
    if ranking.is_rival(comma, other) then
      if decimal == "," then comma.pure = false elseif needs_comma(other.found) then other.pure = false end
    end
  end
end

---@param text string
---@param options rdc.DataOptions
---@return rdc.Survey
local function best_survey(text, options)
  local readings = readings_of(text, options)
  if #readings == 0 then return survey.take(text, false, false) end
  apply_decimal(readings, options.decimal)
  local best = readings[1]
  for k = 2, #readings do
    if ranking.beats(readings[k], best) then best = readings[k] end
  end
  for _, other in ipairs(readings) do
    if ranking.is_rival(best, other) then refuse(best, other) end
  end
  if not (best.separator or best.headed) and best.digits == 0 and options.header == nil and #best.found.rows > 1 then
    local row = best.found.rows[best.found.last]
    fault.at(row.line, "%s has no number, and no separator was found; give 'separator', which is false for one column",
      fault.show(row.text))
  end
  return best.found
end

---@param text string
---@param options rdc.DataOptions
---@return rdc.Survey found under the separator that is given, declared for Excel in a first line "sep=;", or best
---@return string text with that line emptied
function separator.choose(text, options)
  local chosen = options.separator
  local declared, stop = text:match '^"?[Ss][Ee][Pp]=([^\n])"?[,; \t]*()\n'
  if separator.is_valid(declared) then
    text = text:sub(stop)
    if chosen == nil then chosen = declared end
  end
  if not text:find "[^\n\t ,;]" then args.fail("there are no rows of data: the text is empty") end
  local found = chosen == nil and best_survey(text, options) or survey.take(text, chosen, options.first_line ~= nil)
  if #found.rows == 0 then args.fail("there are no rows of data, only comments or empty cells") end
  return found, text
end

return separator

-- The names and units of the columns, from the lines directly above the data.
local cells = require "rdc.data.cells"
local fault = require "rdc.data.fault"
local survey = require "rdc.data.survey"
local unit = require "rdc.data.unit"

---@class rdc.Header
---@field names string[]
---@field line integer
---@field exact boolean whether it has just as many cells as the rows
---@field commented? boolean
---@field units? string[]
---@field units_line? integer
---@field rival? rdc.SurveyRow a line directly above, which would do as well

local header = {}

---The words of a line, where a unit in brackets stays with the word before it.
---@param row rdc.Row
---@return string[]
local function with_units(row)
  local groups, open = {}, false
  for _, word in ipairs(row) do
    local last = groups[#groups]
    if last and (open or word:find "^[[(]" and not last[1]:find "^[[(]") then
      last[#last + 1] = word
    else
      groups[#groups + 1] = { word }
    end
    open = (open or word:find "[[(]") and not word:find "[])]"
  end
  for k, group in ipairs(groups) do groups[k] = table.concat(group, " ") end
  return groups
end

---The cells of a row that has a name for each column, or nil.
---@param row rdc.Row
---@param found rdc.Survey
---@param width? integer instead of the table's
---@return string[]?
local function names_in(row, found, width)
  if found.separator ~= " " then
    local fits = row.count >= (width or found.width) and row.filled <= (width or found.most)
    return fits and survey.classify(row).number == 0 and row or nil
  end
  for _, names in ipairs { with_units(row), cells.between_gaps(row.text) } do
    if #names == (width or found.width) and survey.classify(names).number == 0 then return names end
  end
end

---@param names string[]
---@return boolean whether over half of the cells that say anything are units
local function are_units(names)
  local lead = 0
  for _, cell in ipairs(names) do
    if cell ~= "" and cell ~= "-" then lead = lead + (unit.is_label(cell) and 1 or -1) end
  end
  return lead > 0
end

---@param names string[]
---@param width integer
---@return boolean whether no name is missing, but perhaps that of an index
local function is_complete(names, width)
  for k = 2, width do
    if names[k] == "" then return false end
  end
  return true
end

---Whether the first column holds R's names of rows, for which the header has no cell.
---@param found rdc.Survey
---@param insist? boolean
---@return boolean
local function has_row_names(found, insist)
  local quoted, counted, worded = true, found.separator == " " or found.separator == "\t", not found.numeric[1]
  for i = found.first, found.last do
    local row = found.rows[i]
    quoted = quoted and row.quoted and not row.text:find '"[ \t]*$'
    counted = counted and row[1] == tostring(i - found.first + 1)
  end
  local above = found.rows[found.first - 1]
  return above.quoted and found.rows[found.first].quoted or found.width > 2 and (quoted or counted)
    or worded and (insist or found.separator == "\t" and found.width > 2) or false
end

---Whether a line that could be the header is rather the end of the preamble.
---@param upper rdc.SurveyRow
---@param higher? rdc.SurveyRow the line above it
---@param found rdc.Survey
---@return boolean
local function is_preamble(upper, higher, found)
  if survey.is_keyed(upper) then return true end
  if found.width == 1 then return upper[1]:find " " ~= nil end
  return found.width == 2 and found.numeric[1] and higher ~= nil and higher.filled == 2
end

---The header in the two lines above the data, which are `lower` and `upper`.
---@param found rdc.Survey
---@param lower rdc.Row
---@param upper? rdc.Row
---@param pinned? boolean whether `upper` is known to belong to the table
---@return rdc.Header?
---@return boolean? doubled whether `upper` has a name for each column too
local function from_pair(found, lower, upper, pinned)
  local names, above = names_in(lower, found), upper and names_in(upper, found)
  if not names then return nil end
  local doubled = above and is_complete(above, found.width)
  if above and pinned or doubled and are_units(names) then
    return { names = above, line = upper.line, exact = true, units = names, units_line = lower.line }
  end
  -- A spreadsheet pads its titles with separators.
  if lower.filled == 1 and found.width > 1 then return nil end
  return { names = names, line = lower.line, exact = true }, doubled
end

---@param found rdc.Survey
---@param options rdc.DataOptions
---@return rdc.Header?
local function from_rows(found, options)
  local rows, first = found.rows, found.first
  local lower, upper = rows[first - 1], rows[first - 2]
  if not lower or survey.is_keyed(lower) and (found.separator == " " or found.width == 1 and not options.header) then
    return nil
  end
  if lower.gap then upper = nil end
  local result, doubled = from_pair(found, lower, upper, options.first_line ~= nil)
  if doubled and not is_preamble(upper, rows[first - 3], found) then result.rival = upper end
  if result or not rows[first] then return result end
  local short = found.width > 1 and names_in(lower, found, found.width - 1)
  if short and has_row_names(found, options.header) then
    local names = { "" }
    for k, name in ipairs(short) do names[k + 1] = name end
    return { names = names, line = lower.line, exact = true }
  end
  -- Directly above the data, several cells of words are a header even if the rows are shorter, or at fault.
  local plausible = options.header or found.separator ~= " " and not rows[first].gap and not survey.is_keyed(lower)
  if plausible and lower.filled > 1 and lower.number == 0 then return { names = lower, line = lower.line } end
end

---@param found rdc.Survey
---@return rdc.Header?
local function from_comments(found)
  local comments = found.rows[found.first] and found.rows[found.first].comments or {}
  -- In "#,x,y" the mark is itself a name.
  for _, part in ipairs { "comment", "text" } do
    local split = {}
    for k, comment in ipairs(comments) do
      split[k] = cells.split(comment[part], found.separator)
      split[k].line = comment.line
    end
    local result = split[1] and from_pair(found, split[1], split[2])
    if result and (part == "comment" and result.names[1] ~= "" or #result.names[1] == 1 and found.separator ~= " ") then
      result.commented = true
      return result
    end
  end
end

---The header that has no numbers in it, if there is one.
---@param found rdc.Survey
---@param options rdc.DataOptions
---@return rdc.Header?
function header.find(found, options) return from_rows(found, options) or from_comments(found) end

---Whether the first row of data is a header of numbers. That of pandas, ",0,1,2", is known by sight. Any other
---whose first cell is unlike all those below it is an error.
---@param found rdc.Survey
---@return boolean
function header.is_numbered(found)
  local row = found.rows[found.first]
  if found.first >= found.last or row.count == 1 or row[1] ~= "" and row.kinds[1] ~= "word" then return false end
  for i = found.first + 1, found.last do
    local below = found.rows[i]
    if below[1] == "" or row[1] ~= "" and below.kinds[1] ~= "numeral" then return false end
  end
  for k = 2, row.count do
    if row[1] ~= "" or row[k] ~= tostring(k - 2) then
      fault.at(row.line, "%s may be names or data, since its first cell is unlike those below; give header = true or "
        .. "header = false", fault.show(row.text))
    end
  end
  return true
end

return header

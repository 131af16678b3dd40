-- Where the table begins, and what its rows must look like. Nothing that could be data is left in the preamble.
local cells = require "rdc.data.cells"
local fault = require "rdc.data.fault"
local header = require "rdc.data.header"
local number = require "rdc.data.number"
local survey = require "rdc.data.survey"

---@class rdc.Layout
---@field separator string|false
---@field header? rdc.Header
---@field start integer the line after the preamble and the header
---@field count integer the number of columns, with any that a separator at the end of each line makes
---@field least integer the fewest cells that a row may have
---@field numeric table<integer, boolean> the columns that begin with numbers
---@field worded table<integer, boolean> those that are text because their name was declared to be data

local layout = {}

---@param a rdc.SurveyRow
---@param b? rdc.SurveyRow
---@return boolean
local function have_same_kinds(a, b) return b ~= nil and table.concat(a.kinds, " ") == table.concat(b.kinds, " ") end

---Whether row i of the preamble could be a row of this table, or of another.
---@param found rdc.Survey
---@param i integer
---@return boolean
local function resembles_data(found, i)
  local row, spaced = found.rows[i], found.separator == " "
  if row.number == 0 or survey.is_keyed(row) then return false end
  if row.kinds[1] ~= "word" then return not spaced or row.word == 0 or row.count == found.count end
  if row.count == found.count and not found.numeric[1] and (row.filled > 2 or found.width == 2) then
    local lead = 0 -- of numbers over words, where the table has numbers
    for k, kind in ipairs(row.kinds) do
      if found.numeric[k] then lead = lead + (kind == "number" and 1 or kind == "word" and -1 or 0) end
    end
    if lead > 0 then return true end
  end
  return not spaced and row.filled > 2 and have_same_kinds(row, found.rows[i + 1])
end

---@param found rdc.Survey
---@param top integer the line at which the table was found to begin
local function check_preamble(found, top)
  for i = found.first - 1, 1, -1 do
    local row, below = found.rows[i], found.rows[i + 1]
    if row.line < top and resembles_data(found, i) then
      fault.at(below.line, "%s is not like the data, but line %d above it is; correct it, or give first_line = %d to "
        .. "read what is below it, or last_line = %d for what is above", fault.show(below.text), row.line, top,
        below.line - 1)
    end
  end
end

---Between spaces, "100 000" is two cells. That is in doubt if the line above has a name for each run of them that
---wider gaps set apart, and each run would be one number.
---@param found rdc.Survey
local function check_spaced_thousands(found)
  local above, top = found.rows[found.first - 1], found.rows[found.first]
  if found.separator ~= " " or not above or above.number > 0 then return end
  local runs = cells.between_gaps(top.text)
  if #runs >= top.count or #runs ~= above.count and #runs ~= #cells.between_gaps(above.text) then return end
  for _, run in ipairs(runs) do
    if run:find " " and number.kind(run) ~= "number" then return end
  end
  fault.at(top.line, "%s is ambiguous: its single spaces may part cells, or stand between thousands under the header "
    .. "of line %d; give first_line = %d for the first, or else take them out", fault.show(top.text), above.line,
    top.line)
end

---Without a header, the line above the data may be a damaged row: if one further up would be a header, or if it is
---mostly numbers between spaces.
---@param found rdc.Survey
local function check_lost_header(found)
  local between = found.rows[found.first - 1]
  if not between or survey.is_keyed(between) then return end
  local line, spaced = found.rows[found.first].line, found.separator == " "
  if spaced and between.number == 0 and between.count >= found.count then return end
  if spaced and between.number >= between.word and not found.rows[found.first].gap then
    fault.at(between.line, "%s may be a title or a damaged row; correct it, or give first_line = %d",
      fault.show(between.text), line)
  end
  for i = found.first - 2, 1, -1 do
    local row = found.rows[i]
    if found.width > 1 and row.word == found.width and row.filled == found.width and not survey.is_keyed(row) then
      fault.at(between.line, "%s is no row of data, but line %d above it may be the header; correct it, or give "
        .. "first_line = %d", fault.show(between.text), row.line, line)
    end
  end
end

---Takes a row of dashes under the header for the units of quantities that have none.
---@param head rdc.Header
---@param row rdc.SurveyRow
local function take_dashes(head, row)
  if not head.units and row.count > 1 and not table.concat(row):find "[^-]" then head.units_line = row.line end
end

---@param head rdc.Header
local function check_rival(head)
  local rival = head.rival
  if not rival then return end
  fault.at(head.line, "%s may be the header, or stand under the header of line %d; give first_line = %d if it holds "
    .. "the names, or first_line = %d if it holds units", fault.show(table.concat(head.names, ", ")), rival.line,
    head.line, rival.line)
end

---@param found rdc.Survey
---@param options rdc.DataOptions
---@return rdc.Header?
local function header_of(found, options)
  local head, top = header.find(found, options), found.rows[found.first]
  if not top then return head end
  check_preamble(found, head and not head.commented and head.line or top.line)
  if head then
    if options.header ~= false then check_rival(head) end
    take_dashes(head, top)
    return head
  end
  check_spaced_thousands(found)
  check_lost_header(found)
  if options.header or options.header == nil and header.is_numbered(found) then
    return { names = top, line = top.line, exact = true }
  end
end

---@param found rdc.Survey
---@param options rdc.DataOptions
---@return rdc.Layout
function layout.find(found, options)
  local last = found.rows[#found.rows]
  if last.unclosed then fault.unclosed(last) end
  local head, above = header_of(found, options), found.rows[found.first - 1]
  local plan = { separator = found.separator, start = above and above.line + 1 or 1, count = found.count,
    least = found.width, numeric = found.numeric, worded = {} }
  if head and options.header == false then
    if head.commented or not head.exact then return plan end
    plan.start = head.rival and head.rival.line or head.line
    for k, name in ipairs(head.names) do plan.worded[k] = name ~= "" end
  elseif head then
    plan.header, plan.start = head, math.max(plan.start, (head.units_line or head.line) + 1)
    plan.count = #head.names
    -- Between spaces nothing shows which cell is missing.
    plan.least = found.separator == " " and plan.count or 1
  end
  return plan
end

return layout

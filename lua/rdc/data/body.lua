-- All the rows of a table, as columns of strings, and a record of every line that is not one of them.
local args = require "rdc.internal.args"
local cells = require "rdc.data.cells"
local fault = require "rdc.data.fault"
local footer = require "rdc.data.footer"
local number = require "rdc.data.number"

---@class rdc.Body
---@field [integer] string[] the columns
---@field lines integer[] the line of each row
---@field skipped { line: integer, text: string }[]
---@field held rdc.Row[] footers, unless data follow them
---@field totals integer how many rows are labelled as totals
---@field spare integer how many more cells may be added to short rows

local body = {}

-- Short rows are filled with at most this many cells, and one more for each byte. Otherwise a long header over many
-- short rows would take quadratic memory.
local SPARE_CELLS = 1000000

---@param result rdc.Body
---@param row rdc.Row
---@param text string
local function skip(result, row, text) result.skipped[#result.skipped + 1] = { line = row.line, text = text } end

---@param result rdc.Body
---@param row rdc.Row
---@param plan rdc.Layout
local function refuse_shape(result, row, plan)
  local long, head = row.filled > plan.count, plan.header
  local remedy = "correct the line, or give the right 'separator'"
  if #result.lines == 0 then
    remedy = ("%s, or first_line = %d if the table begins there"):format(remedy, head and row.line or row.line + 1)
  elseif not row[1]:find "^[-+.]?%d" then
    remedy = ("%s, or last_line = %d if the table ends there"):format(remedy, row.line - 1)
  end
  local count = long and row.filled or row.count
  fault.at(row.line, "%s has %d cell%s, but %s %d; %s", fault.show(row.text), count, count == 1 and "" or "s",
    head and ("the header of line %d has"):format(head.line) or "other rows have", long and plan.count or plan.least,
    remedy)
end

---@param result rdc.Body
---@param row rdc.Row
---@param plan rdc.Layout
local function append(result, row, plan)
  local count = row.count
  if row.filled > plan.count or count < plan.least then refuse_shape(result, row, plan) end
  if count < plan.count then
    result.spare = result.spare - (plan.count - count)
    if result.spare < 0 then fault.at(row.line, "too many rows have fewer than the table's %d cells", plan.count) end
  end
  local i = #result.lines + 1
  result.lines[i] = row.line
  for k = 1, plan.count do result[k][i] = row[k] or "" end
  if row.remark then skip(result, row, row.remark) end
end

---The row that a comment such as "#12,3.5" makes in a table whose first column is text, where it may be a label.
---@param row rdc.Row
---@param plan rdc.Layout
---@return rdc.Row?
local function labelled_row(row, plan)
  if plan.numeric[1] or plan.count == 1 or not row.text:find "^[#%%!/]+[^#%%!/ \t]" then return nil end
  local split = cells.split(row.text, plan.separator)
  if split.count ~= plan.count or split.unclosed then return nil end
  for k = 2, split.count do
    if plan.numeric[k] and number.kind(split[k]) == "word" then return nil end
  end
  split.line = row.line
  return split
end

---@param result rdc.Body
---@param plan rdc.Layout
local function drop_unused_columns(result, plan)
  for k = plan.count, 2, -1 do
    if plan.header and plan.header.names[k] ~= "" then return end
    for _, cell in ipairs(result[k]) do
      if cell ~= "" then return end
    end
    result[k] = nil
  end
end

---Adds a row to the table, or holds it back if it may be a footer.
---@param result rdc.Body
---@param row rdc.Row
---@param plan rdc.Layout
---@return boolean held
local function take(result, row, plan)
  if not row[1]:find "^%-?%d" then
    if footer.summary_of(row) == "total" then result.totals = result.totals + 1 end
    if result.lines[1] and footer.matches(row, plan, result.totals) then
      result.held[#result.held + 1] = row
      return true
    end
  end
  if result.held[1] then
    for _, earlier in ipairs(result.held) do append(result, earlier, plan) end
    result.held = {}
  end
  append(result, row, plan)
  return false
end

---@param text string
---@param plan rdc.Layout
---@return rdc.Body
function body.read(text, plan)
  local result = { lines = {}, skipped = {}, held = {}, totals = 0, spare = SPARE_CELLS + #text }
  local head = plan.header or {}
  for k = 1, plan.count do result[k] = {} end
  local reader = cells.reader(text, plan.separator)
  local bare, quoted = cells.pattern(plan.separator, plan.count, false), cells.pattern(plan.separator, plan.count, true)
  local row = reader:next {} -- one table serves for all rows but those that are held
  while row do
    if row.unclosed then fault.unclosed(row) end
    local data = row.line >= plan.start and (row.comment and labelled_row(row, plan) or row.filled > 0 and row)
    if not data and row.line ~= head.line and row.line ~= head.units_line then skip(result, row, row.text) end
    if data and take(result, data, plan) then
      row = {}
    elseif data and bare then
      reader:take_matching(data.quoted and quoted or bare, result, result.lines)
    end
    row = reader:next(row)
  end
  if #result.lines == 0 then args.fail("there are no rows of data, only a header or a title") end
  for _, below in ipairs(result.held) do skip(result, below, below.text) end
  if result.held[1] then table.sort(result.skipped, function(a, b) return a.line < b.line end) end
  drop_unused_columns(result, plan)
  return result
end

return body

-- The first rows of a text under one separator, and which of them are data.
--
-- A preamble can have any shape and can be longer than the data, so the search goes upward: the data reach from the
-- last row with a number up to the first heading, a line that has words where the rows below it have numbers.
local cells = require "rdc.data.cells"
local footer = require "rdc.data.footer"
local number = require "rdc.data.number"

---@class rdc.SurveyRow: rdc.Row
---@field kinds string[] what `number.kind` says of each cell
---@field number integer how many cells are of this kind, and likewise for the next three
---@field numeral integer
---@field word integer
---@field blank integer
---@field comments rdc.Row[] the nearest comments above it that say something, from the lowest

---@class rdc.Survey
---@field separator string|false
---@field rows rdc.SurveyRow[] without comments
---@field first integer the first row of data; those above are the header and the preamble
---@field last integer the last row that tells anything
---@field count integer the usual number of cells in these
---@field width integer how many of those cells are in use
---@field most integer the largest number of cells
---@field numeric table<integer, boolean> the columns that hold mostly numbers

local survey = {}

-- Instruments write preambles of up to some hundred lines. Long lines are data, and a few of them are enough.
local SAMPLE_ROWS, SAMPLE_BYTES, LEAST_ROWS = 1000, 262144, 10

---Adds the kinds of its cells to a row.
---@param row rdc.Row
---@return rdc.SurveyRow
function survey.classify(row)
  row.kinds, row.number, row.numeral, row.word, row.blank = {}, 0, 0, 0, 0
  for k, cell in ipairs(row) do
    local kind = number.kind(cell)
    row.kinds[k], row[kind] = kind, row[kind] + 1
  end
  return row
end

---Whether a row begins "key: value" or "key = value".
---@param row rdc.SurveyRow
---@return boolean
function survey.is_keyed(row)
  if row.kinds[1] ~= "word" then return false end
  return (row[1]:find ":$" or row[1]:find ": " or row[1]:find "=" or row[2] == "=" or row[2] == ":") and true or false
end

---@param text string
---@param separator string|false
---@return rdc.SurveyRow[]
local function sample(text, separator)
  local rows, comments, bytes, reader = {}, {}, 0, cells.reader(text, separator)
  while #rows < SAMPLE_ROWS and (bytes < SAMPLE_BYTES or #rows < LEAST_ROWS) do
    local row = reader:next {}
    if not row then break end
    if row.filled > 0 then
      row.comments, comments = comments, {}
      rows[#rows + 1], bytes = survey.classify(row), bytes + #row.text
    elseif row.comment and row.comment:find "[^-=_*+|: \t]" then
      comments = { row, comments[1] }
    end
  end
  return rows
end

---The last row that has a number or begins like one, totals apart; or else the last of all.
---@param rows rdc.SurveyRow[]
---@return integer
local function last_of_data(rows)
  for i = #rows, 1, -1 do
    local row = rows[i]
    if (row.number > 0 or row.kinds[1] == "numeral") and not (i > 1 and footer.summary_of(row)) then return i end
  end
  return #rows
end

---@param row rdc.SurveyRow
---@param below rdc.SurveyRow
---@param numeric table<integer, boolean>
---@return boolean
local function is_heading(row, below, numeric)
  if row.number > 0 then
    return row.kinds[1] == "word" and numeric[1] and (row.count ~= below.count or survey.is_keyed(row)) or false
  end
  for k, kind in ipairs(row.kinds) do
    if kind == "word" and numeric[k] then return true end
  end
  return false
end

---When the caller says where the table begins, only its first row and a row of units can be headings.
---@param rows rdc.SurveyRow[]
---@param i integer
---@return boolean
local function may_head_table(rows, i)
  return i == 1 or i == 2 and rows[1].number + rows[2].number == 0
    and not (rows[2].kinds[1] == "word" and rows[3].kinds[1] == "word")
end

---@param rows rdc.SurveyRow[]
---@param last integer
---@param pinned boolean whether the first row is known to be the table's
---@return integer first
---@return table<integer, boolean> numeric
local function climb(rows, last, pinned)
  local numeric, lead = {}, {} -- of numbers over words, in each column
  for i = last, 1, -1 do
    local row = rows[i]
    if i < last and (not pinned or may_head_table(rows, i)) and is_heading(row, rows[i + 1], numeric) then
      return i + 1, numeric
    end
    for k, kind in ipairs(row.kinds) do
      if kind == "number" or kind == "word" then
        lead[k] = (lead[k] or 0) + (kind == "number" and 1 or -1)
        numeric[k] = lead[k] > 0 or lead[k] == 0 and (numeric[k] or kind == "number")
      end
    end
  end
  return 1, numeric
end

---@param rows rdc.SurveyRow[]
---@param first integer
---@param last integer
---@return integer count the commonest; of two that are as common, the one that got there first
---@return integer width
---@return integer most
local function usual_shape(rows, first, last)
  local votes, widths, count, most = { [0] = 0 }, { [0] = 0 }, 0, 0
  for i = first, last do
    local n = rows[i].count
    votes[n], widths[n], most = (votes[n] or 0) + 1, math.max(widths[n] or 0, rows[i].filled), math.max(most, n)
    -- A lone cell at the top is more likely a title.
    if votes[n] > votes[count] or votes[n] == votes[count] and count == 1 then count = n end
  end
  return count, widths[count], most
end

---Where no heading was met, as over columns of text, the top rows may still be titles and a header.
---@param found rdc.Survey
---@param pinned boolean
local function pass_titles(found, pinned)
  local function top_is_words() return found.rows[found.first].number + found.rows[found.first].numeral == 0 end
  while not pinned and found.first < found.last and top_is_words() and found.rows[found.first].count < found.width do
    found.first = found.first + 1
  end
  for _, is_numeric in pairs(found.numeric) do
    if is_numeric then return end
  end
  if top_is_words() and found.rows[found.first].word > 0 then found.first = found.first + 1 end
end

---@param text string
---@param separator string|false
---@param pinned boolean whether the first row is known to be the table's
---@return rdc.Survey
function survey.take(text, separator, pinned)
  local rows = sample(text, separator)
  local found = { separator = separator, rows = rows, last = last_of_data(rows) }
  found.first, found.numeric = climb(rows, found.last, pinned)
  found.count, found.width, found.most = usual_shape(rows, found.first, found.last)
  if found.first == 1 and #rows > 0 then pass_titles(found, pinned) end
  return found
end

return survey

-- Splits text into rows of cells. Quotes are those of CSV: they open at the start of a cell, may hold separators and
-- line ends, and stand for themselves when doubled. The separator " " is any run of spaces and tabs, and false is none.
local number = require "rdc.data.number"

local byte, find, match, sub = string.byte, string.find, string.match, string.sub

---@class rdc.Row
---@field [integer] string its cells
---@field count integer their number
---@field filled integer the position of the last that is not empty, or 0 in an empty row
---@field line integer where it begins
---@field text string that line
---@field gap boolean whether an empty row is directly above it
---@field quoted boolean whether its first cell is in quotes
---@field comment? string if the whole line is a comment, what follows its mark
---@field remark? string a comment behind the cells
---@field misquoted? boolean whether a quote opens in a cell, and does not close at its end
---@field unclosed? boolean whether a quote in it has no proper end, so that nothing after it can be read

local cells = {}

-- What can separate cells: no quote or bracket, and no part of a number but the comma.
cells.SEPARATORS = "[\t !$&*,/:;=@\\^|~]"

local TAB, NEWLINE, SPACE, QUOTE = byte('\t\n "', 1, 4)
local NO_BREAK_SPACE = "\194\160"

---Without the blanks at its ends. The usual pattern for this takes quadratic time.
---@param cell string
---@return string
local function trim(cell)
  local first, last = 1, #cell
  while true do
    local code = byte(cell, first)
    if code == SPACE or code == TAB then first = first + 1
    elseif code == 194 and sub(cell, first, first + 1) == NO_BREAK_SPACE then first = first + 2
    else break end
  end
  while last > first do
    local code = byte(cell, last)
    if code == SPACE or code == TAB then last = last - 1
    elseif code == 160 and sub(cell, last - 1, last) == NO_BREAK_SPACE then last = last - 2
    else break end
  end
  return sub(cell, first, last)
end
cells.trim = trim

---@param line string
---@return string[] the parts between tabs, or runs of two spaces or more
function cells.between_gaps(line)
  local parts = {}
  for part in line:gsub("  ", "\t"):gmatch "[^\t]+" do
    if part:find "[^ ]" then parts[#parts + 1] = trim(part) end
  end
  return parts
end

---Splits a line that has no quote and no comment.
---@param row rdc.Row
---@param line string
---@param separator string|false
---@return integer count
local function split_plain(row, line, separator)
  local count, from = 0, 1
  if separator == " " then
    for cell in line:gmatch "[^ \t]+" do count, row[count + 1] = count + 1, cell end
    return count
  end
  local padded = find(line, separator == "\t" and "[ \194]" or "[ \t\194]")
  repeat
    local stop = separator and find(line, separator, from, true)
    local cell = sub(line, from, stop and stop - 1 or -1)
    count, row[count + 1], from = count + 1, padded and trim(cell) or cell, stop and stop + 1
  until not stop
  return count
end

---The cell whose quote opens at `from`. With text behind its closing quote it is taken as written, if on one line.
---@param text string
---@param from integer
---@param ends string the pattern of what ends a cell
---@return string? cell nil if it has no proper end
---@return integer? stop the position of what ends it
---@return boolean? proper whether its closing quote ends it
local function quoted_cell(text, from, ends)
  local close = find(text, '"', from + 1, true)
  while close and byte(text, close + 1) == QUOTE do close = find(text, '"', close + 2, true) end
  if not close then return nil end
  local stop = find(text, ends, close + 1)
  if stop == close + 1 or trim(sub(text, close + 1, stop - 1)) == "" then
    return sub(text, from + 1, close - 1):gsub('""', '"'), stop, true
  end
  local written = trim(sub(text, from, stop - 1))
  if not find(written, "\n", 1, true) then return written, stop end
end

---Where a comment begins in a cell without quotes. Only a number is followed by one, so that "Run #3" stays whole.
---@param cell string
---@param previous? string the cell before it
---@param separator string|false
---@return integer?
local function remark_in(cell, previous, separator)
  local at = find(cell, "#", 1, true)
  if not at or number.SPECIAL[cell] then return nil end
  if at == 1 and not (previous and (separator == " " or find(cell, "^# "))) then return nil end
  local before = at == 1 and previous or trim(sub(cell, 1, at - 1))
  if number.SPECIAL[before] or number.kind(before) == "number" or cell == "#" then return at end
end

---Splits the row that begins at `at`, however many lines its quotes take.
---@param row rdc.Row
---@param text string
---@param at integer
---@param separator string|false
---@return integer count
---@return integer stop the position of its line end
local function split_general(row, text, at, separator)
  local padding = separator == "\t" and "^ *()" or "^[ \t]*()"
  local ends = separator == " " and "[ \t\n]" or separator and "[%" .. separator .. "\n]" or "\n"
  local count = 0
  while true do
    at = match(text, padding, at)
    local cell, stop
    if byte(text, at) == QUOTE then
      local proper
      cell, stop, proper = quoted_cell(text, at, ends)
      row.quoted, row.misquoted, row.unclosed = row.quoted or count == 0, row.misquoted or not proper, not cell
      if not cell then cell, stop = '"', #text end
    else
      stop = find(text, ends, at)
      cell = trim(sub(text, at, stop - 1))
      if find(cell, '^[^"]* "[^"]*$') then row.misquoted = true end
      local remark = remark_in(cell, row[count], separator)
      if remark then
        stop = find(text, "\n", at, true)
        cell, row.remark = trim(sub(cell, 1, remark - 1)), sub(text, find(text, "#", at, true), stop - 1)
      end
      if cell == "" and (remark or separator == " ") and byte(text, stop) == NEWLINE then return count, stop end
    end
    count, row[count + 1], at = count + 1, cell, stop + 1
    if byte(text, stop) == NEWLINE then return count, stop end
  end
end

---Whether a line is a row that begins with a cell such as "#BEZUG!", "#N/D" or "####", and goes on with a number.
---@param line string
---@return boolean
local function is_spreadsheet_error(line)
  local cell = match(line, "^#([^a-z ,;\t|]+)[,;\t|][-+.]?%d")
  return cell ~= nil and find(cell, "[/!?#]") ~= nil and not find(cell, "[1-9]")
end

---What follows the mark of a comment; nothing, for a rule drawn across the table or a fence of Markdown.
---@param line string
---@return string? nil if the line is no comment
local function comment_of(line)
  local mark, rest = match(line, "^[ \t]*([-#%%!/`=_*+|:])(.*)")
  if not mark then return nil end
  if not find(line, "[^-=_*+|:#%% \t,;]") and find(line, "[-=_][-=_][-=_]") or find(line, "^```") then return "" end
  if mark == "#" and (number.SPECIAL[match(line, "#[A-Z/0!?]*")] or is_spreadsheet_error(line)) then return nil end
  if find(mark, "[#%%!]") or find(line, "^[ \t]*//") then return match(rest, "^[#%%!/]*[ \t]*(.*)") end
end

---@param row rdc.Row
---@param count integer
local function finish(row, count)
  for k = count + 1, row.count or 0 do row[k] = nil end
  local filled = count
  while row[filled] == "" do filled = filled - 1 end
  -- Alone on its line, "" is the empty cell of a table with one column.
  row.count, row.filled = count, count == 1 and row.quoted and 1 or filled
end

---The cells of one line, whether or not it is a comment.
---@param line string
---@param separator string|false
---@return rdc.Row
function cells.split(line, separator)
  local row = { text = line }
  finish(row, (split_general(row, line .. "\n", 1, separator)))
  return row
end

---A position in a text, which ends with a line end.
---@class rdc.Reader
---@field private text string
---@field private separator string|false
---@field private at integer
---@field private line integer
local Reader = {}
Reader.__index = Reader

---Fills `row` with the next row that is not empty. A comment is not split.
---@param row table
---@return rdc.Row? nil at the end
function Reader:next(row)
  local text, separator = self.text, self.separator
  row.gap = false
  while self.at <= #text do
    local at, stop = self.at, find(text, "\n", self.at, true)
    local line, count = sub(text, at, stop - 1), 0
    row.line, row.text, row.comment = self.line, line, comment_of(line)
    row.quoted, row.misquoted, row.remark = false, nil, nil
    if not row.comment and (find(line, '"', 1, true) or find(line, "#", 1, true)) then
      count, stop = split_general(row, text, at, separator)
      if stop > at + #line then self.line = self.line + select(2, sub(text, at, stop - 1):gsub("\n", "")) end
    elseif not row.comment then
      count = split_plain(row, line, separator)
    end
    finish(row, count)
    self.at, self.line = stop + 1, self.line + 1
    if row.filled > 0 or row.comment or row.remark then return row end
    row.gap = true
  end
end

-- Lua's patterns have at most 32 captures, and one is the position.
local MAX_CAPTURED = 31

---The pattern of a row that begins with a digit and needs no thought, as nearly all rows of a long file do. No two of
---its parts can match the same character, so it fails in linear time.
---@param separator string|false
---@param count integer of cells
---@param quoted boolean whether all are in quotes, or none
---@return string? nil if there are too many cells
function cells.pattern(separator, count, quoted)
  if count > MAX_CAPTURED then return nil end
  local spaced, mark = separator == " ", separator and "%" .. separator or ""
  local open, inside, close = "(", '[^ \t\n"#\194' .. mark .. "]", ")"
  if quoted then open, inside, close = '"(', '[^"\n]', ')"' end
  local other = (spaced and "[ \t]+" or mark .. " *") .. open .. inside .. (spaced and "+" or "*") .. close
  local first = open .. "%-?%d" .. inside .. "*" .. close
  return "^ *" .. first .. other:rep(count - 1) .. (spaced and "[ \t]*" or "") .. "\n()"
end

---Appends the cells of the next rows to `columns`, and their line numbers to `lines`, as long as they match.
---@param pattern string from `cells.pattern`
---@param columns string[][]
---@param lines integer[]
function Reader:take_matching(pattern, columns, lines)
  local text, at, line, count, i = self.text, self.at, self.line, #columns, #lines
  while true do
    local captures = { match(text, pattern, at) }
    if not captures[1] then break end
    i = i + 1
    for k = 1, count do columns[k][i] = captures[k] end
    lines[i], line, at = line, line + 1, captures[count + 1]
  end
  self.at, self.line = at, line
end

---@param text string which ends with a line end
---@param separator string|false
---@return rdc.Reader
function cells.reader(text, separator)
  return setmetatable({ text = text, separator = separator, at = 1, line = 1 }, Reader)
end

return cells

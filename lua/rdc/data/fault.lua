-- The errors of a file's content, as "rdc: FILE: line N: CAUSE; REMEDY".
local args = require "rdc.internal.args"

local fault = {}

-- Enough to recognise a cell or a line by, and no more than a message can carry.
local SHOWN_BYTES = 60

---@param line integer
---@param format string
---@param ... any
function fault.at(line, format, ...) args.fail("line %d: " .. format, line, ...) end

---A piece of UTF-8 in quotes, on one line, and cut between two characters if it is long.
---@param text string
---@return string
function fault.show(text)
  if #text > SHOWN_BYTES then text = text:sub(1, SHOWN_BYTES):gsub("[\194-\244][\128-\191]*$", "") .. "..." end
  return "'" .. text:gsub("[\1-\31]", " ") .. "'"
end

---@param row rdc.Row
function fault.unclosed(row)
  fault.at(row.line, "a quote in %s is not closed at the end of a cell; a quote within a cell is written twice",
    fault.show(row.text))
end

---The number of the line that holds a position of a text.
---@param text string
---@param position integer
---@return integer
function fault.line_of(text, position)
  return 1 + select(2, text:sub(1, position - 1):gsub("\r\n", "\n"):gsub("[\r\n]", ""))
end

---Returns the three results of `work`, and adds the name of the file to its errors.
---@param path string
---@param work fun(): any, any, any
---@return any, any, any
function fault.in_file(path, work)
  local ok, first, second, third = pcall(work)
  if ok then return first, second, third end
  local cause = type(first) == "string" and first:match "^rdc: (.*)"
  if cause then args.fail("%s: %s", path, cause) end
  error(first, 0)
end

return fault

-- Numbers and labels as text, whatever the locale. Character classes such as %c depend on it too,
-- so the patterns here spell out their ranges.
local compat = require "rdc.internal.compat"

local text = {}

---Formats a number with a decimal point.
---@param format string one of printf's conversions for a double
---@param value number
---@return string
function text.number(format, value)
  if value ~= value then return "NaN" end
  if value - value ~= 0 then return value > 0 and "inf" or "-inf" end
  return (compat.format_double(format, value):gsub("[^0-9e+-]+", "."))
end

---The shortest of 15, 16 and 17 digits that reads back as the same double.
---@param value number
---@return string
function text.exact(value)
  for _, format in ipairs { "%.15g", "%.16g" } do
    if tonumber(format:format(value)) == value then return text.number(format, value) end
  end
  return text.number("%.17g", value)
end

-- The well-formed sequences of more than one byte: none is overlong, a surrogate, or beyond U+10FFFF.
local SEQUENCES = {
  "^[\194-\223][\128-\191]()", "^[\225-\236\238\239][\128-\191][\128-\191]()", "^\224[\160-\191][\128-\191]()",
  "^\237[\128-\159][\128-\191]()", "^\240[\144-\191][\128-\191][\128-\191]()",
  "^[\241-\243][\128-\191][\128-\191][\128-\191]()", "^\244[\128-\143][\128-\191][\128-\191]()",
}

---@param bytes string
---@param from? integer
---@return integer? stray the first byte that is not UTF-8
---@return boolean mixed whether a character of several bytes came before it
function text.stray_byte(bytes, from)
  local at, mixed = bytes:match("^[^\128-\255]*()", from), false
  while at <= #bytes do
    local after
    for k = 1, #SEQUENCES do after = after or bytes:match(SEQUENCES[k], at) end
    if not after then return at, mixed end
    at, mixed = bytes:match("^[^\128-\255]*()", after), true
  end
  return nil, mixed
end

---@param line string valid UTF-8
---@return integer the number of its characters
function text.length(line) return #line:gsub("[\128-\191]", "") end

---@param line string valid UTF-8
---@param count integer
---@return string its first `count` characters
function text.head(line, count)
  local at = 1
  for _ = 1, count do at = line:match("^.?[\128-\191]*()", at) end
  return line:sub(1, at - 1)
end

---A label as one line of valid UTF-8: a control character becomes a space, and a stray byte '?', as do U+FFFE
---and U+FFFF, which XML forbids.
---@param label string
---@return string
function text.line(label)
  local pieces, start = {}, 1
  repeat
    local stray = text.stray_byte(label, start)
    pieces[#pieces + 1] = label:sub(start, stray and stray - 1)
    start = stray and stray + 1
  until not start
  local valid = table.concat(pieces, "?"):gsub("\239\191[\190\191]", "?")
  return (valid:gsub("[^ -~\128-\255]", " "):gsub("\194[\128-\159]", " "))
end

return text

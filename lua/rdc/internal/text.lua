-- Numbers and labels as text, whatever the locale. Character classes such as %c depend on it too,
-- so the patterns here spell out their ranges.
local text = {}

---Formats a number with a decimal point.
---@param format string one of printf's conversions for a double
---@param value number
---@return string
function text.number(format, value)
  if value ~= value then return "NaN" end
  if value - value ~= 0 then return value > 0 and "inf" or "-inf" end
  return (format:format(value):gsub("[^0-9e+-]+", "."))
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

---A label as one line of valid UTF-8: a control character becomes a space, and a stray byte '?'.
---@param label string
---@return string
function text.line(label)
  local pieces, start = {}, 1
  repeat
    local _, stray = utf8.len(label, start)
    pieces[#pieces + 1] = label:sub(start, stray and stray - 1)
    start = stray and stray + 1
  until not start
  return (table.concat(pieces, "?"):gsub("[\0-\31\127]", " "):gsub("\194[\128-\159]", " "))
end

return text

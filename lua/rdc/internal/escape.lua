-- Strings as text, and never markup, in each format of a report.
local text = require "rdc.internal.text"

local escape = {}

---@param run string
---@return string
local function backslashed(run) return (run:gsub(".", "\\%0")) end

---Escapes what GitHub or Pandoc takes for markup anywhere in a line.
---@param line string
---@return string
local function inline_markdown(line)
  return (line:gsub("[\\`*_%[%]<>|&~#$@^{'\"]", "\\%0")
    :gsub("%-%-+", backslashed):gsub("%.%.%.+", backslashed) -- dashes and ellipses
    :gsub(":+[^: ]", function(run) return (run:gsub(":", "\\:")) end) -- links, and emoji such as :100:
    :gsub("www%.", "www\\.")
    :gsub("([A-Za-z])%. ", "%1\\. ")) -- the space behind an abbreviation would become unbreakable
end

-- What begins a block: a bullet, a title, a definition, a caption, and the number, letter or numeral of an item. The
-- backslash goes between the two captures.
local OPENINGS = {
  "^( *)([-+%%:])", "^([Tt]able)(:)",
  "^(%(?[0-9]+)([.)] )", "^(%(?[A-Za-z\194-\244][\128-\191]*)([.)] )", "^(%(?[ivxlcdmIVXLCDM]+)([.)] )",
}

---@param label string
---@return string
function escape.markdown(label)
  local line = inline_markdown(text.line(label):match "^ *(.*)") .. " " -- so that a space ends every word
  for _, opening in ipairs(OPENINGS) do line = line:gsub(opening, "%1\\%2") end
  return line:sub(1, -2)
end

---Quotes do not stop a spreadsheet from reading a formula. A leading apostrophe does.
---@param label string
---@return string
function escape.csv(label)
  if label:find("^[^!-\255]*[-=+@]") or label:find("^[\t\r\n]") then label = "'" .. label end
  return '"' .. label:gsub('"', '""') .. '"'
end

-- After \\, a bracket or a star would be read as its argument. Of LaTeX's first fonts only the typewriter has a
-- straight double quote, and babel makes that character a command.
local LATEX = {
  ["\\"] = "\\textbackslash{}", ["^"] = "\\textasciicircum{}", ["~"] = "\\textasciitilde{}",
  ["<"] = "\\textless{}", [">"] = "\\textgreater{}", ["|"] = "\\textbar{}", ["`"] = "\\textasciigrave{}",
  ["{"] = "\\{", ["}"] = "\\}", ["$"] = "\\$", ["&"] = "\\&", ["#"] = "\\#", ["%"] = "\\%", ["_"] = "\\_",
  ["["] = "{[}", ["]"] = "{]}", ["*"] = "{*}", ['"'] = "\\texttt{\\symbol{34}}",
}

---@param run string
---@return string
local function parted(run) return (run:gsub(".", "{}%0"):sub(3)) end

---Runs of hyphens, apostrophes and commas are parted, or they would become dashes and quotation marks.
---@param label string
---@return string
function escape.latex(label)
  return (text.line(label):gsub(".", LATEX):gsub("%-%-+", parted):gsub("''+", parted):gsub(",,+", parted))
end

return escape

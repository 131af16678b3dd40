-- A study, or any table, as aligned text, Markdown, CSV or LaTeX. Every string is text, never markup.
local args = require "rdc.internal.args"
local compat = require "rdc.internal.compat"
local escape = require "rdc.internal.escape"
local tabulate = require "rdc.internal.tabulate"
local text = require "rdc.internal.text"

---@class rdc.ReportOptions
---@field columns? string[] the fields of each run to show
---@field compare? string instead, one field, with a row for each n and a column for each series
---@field unknown? integer the one of a system whose errors are shown
---@field digits? integer significant digits; default 3, and in CSV all that a double has
---@field title? string

---How a format writes a cell.
---@class rdc.Dialect
---@field escape fun(label: string): string
---@field number? fun(digits: string): string
---@field complex? fun(re: string, sign: string, im: string): string without it, each part has a column
---@field empty string
---@field digits? integer by default; without it numbers are exact

local report = {}

local OPTIONS = {
  columns = args.array(tabulate.field), compare = tabulate.field, digits = args.integer(1, 17), title = args.string,
  unknown = args.any,
}

---@param source rdc.Study|rdc.Table
---@param options rdc.ReportOptions
---@return rdc.Table
local function table_of(source, options)
  if options.columns and options.compare then args.fail("give 'columns' or 'compare', not both") end
  args.expect(type(source) == "table", source, "study", "a study or a table of columns and rows")
  if source.series == nil then
    if options.columns or options.compare then args.fail("'columns' and 'compare' are options for a study") end
    if options.unknown ~= nil then args.fail("'unknown' is an option for the study of a system") end
    return tabulate.plain(source)
  end
  args.study(source, "study")
  local unknown = options.unknown ~= nil and args.unknown_of(source)(options.unknown, "unknown") or nil
  if options.compare then return tabulate.comparison(source, options.compare, unknown) end
  return tabulate.runs(source, options.columns, unknown)
end

---@param value number
---@param decimals? integer
---@param digits? integer
---@return string
local function spell(value, decimals, digits)
  if not digits then return text.exact(value) end
  return text.number(decimals and ("%%.%df"):format(decimals) or ("%%.%de"):format(digits - 1), value)
end

---@param value rdc.Scalar
---@param style { decimals: integer?, digits: integer?, counted: boolean } of its column
---@param dialect rdc.Dialect
---@return string
local function write_number(value, style, dialect)
  local decimals, digits = style.decimals, style.digits
  if args.is_complex(value) then
    local sign = value.im < 0 and "-" or "+"
    return dialect.complex(spell(value.re, decimals, digits), sign, spell(math.abs(value.im), decimals, digits))
  end
  local spelt = compat.is_integer(value, style.counted) and ("%d"):format(value) or spell(value, decimals, digits)
  return dialect.number and dialect.number(spelt) or spelt
end

---@param re string
---@param sign string
---@param im string
---@return string
local function plain_complex(re, sign, im) return re .. sign .. im .. "i" end

---A table with every piece written in a dialect. The first of `lines` holds the headings.
---@class rdc.Sheet
---@field title? string
---@field lines string[][]
---@field numeric boolean[] whether each column holds a number
---@field notes string[]

---@param source rdc.Study|rdc.Table
---@param options? rdc.ReportOptions
---@param dialect rdc.Dialect
---@return rdc.Sheet
local function sheet_of(source, options, dialect)
  options = args.fields(options == nil and {} or options, "option", OPTIONS)
  local content = table_of(source, options)
  if not dialect.complex then content = tabulate.in_parts(content) end
  local title = options.title or content.title
  local sheet = { title = title and dialect.escape(title), lines = { {} }, numeric = {}, notes = {} }
  local digits, styles = options.digits or dialect.digits, {}
  for j, column in ipairs(content.columns) do
    sheet.lines[1][j] = dialect.escape(column.name)
    styles[j] = { decimals = column.decimals, digits = digits, counted = tabulate.seems_counted(content, j) }
  end
  for i, row in ipairs(content.rows) do
    local line = {}
    for j, value in ipairs(row) do
      if args.is_scalar(value) then
        line[j] = write_number(value, styles[j], dialect)
        sheet.numeric[j] = true
      else
        line[j] = value and dialect.escape(value) or dialect.empty
      end
    end
    sheet.lines[i + 1] = line
  end
  for i, note in ipairs(content.notes) do sheet.notes[i] = dialect.escape(note) end
  return sheet
end

---Pads the cells of each column to one width, numbers to the right.
---@param sheet rdc.Sheet
---@param least integer
---@return integer[] widths
local function align(sheet, least)
  local widths = {}
  for j = 1, #sheet.lines[1] do
    widths[j] = least
    for _, line in ipairs(sheet.lines) do widths[j] = math.max(widths[j], text.length(line[j])) end
    for _, line in ipairs(sheet.lines) do
      local padding = (" "):rep(widths[j] - text.length(line[j]))
      line[j] = sheet.numeric[j] and padding .. line[j] or line[j] .. padding
    end
  end
  return widths
end

---@param sheet rdc.Sheet
---@param format string of a line
---@param separator string
---@return string[]
local function join(sheet, format, separator)
  local lines = {}
  for i, cells in ipairs(sheet.lines) do lines[i] = compat.format(format, table.concat(cells, separator)) end
  return lines
end

---Aligned columns, for a terminal.
---@param source rdc.Study|rdc.Table
---@param options? rdc.ReportOptions
---@return string
function report.text(source, options)
  local sheet = sheet_of(source, options, { escape = text.line, complex = plain_complex, empty = "-", digits = 3 })
  local rule = {}
  for j, width in ipairs(align(sheet, 1)) do rule[j] = ("-"):rep(width) end
  table.insert(sheet.lines, 2, rule)
  local lines = join(sheet, "%s", "  ")
  for i, line in ipairs(lines) do lines[i] = line:match("^.*[^ ]") or "" end
  if sheet.title then table.insert(lines, 1, sheet.title) end
  return table.concat(args.append(lines, sheet.notes), "\n") .. "\n"
end

---A pipe table, as GitHub and Pandoc read it.
---@param source rdc.Study|rdc.Table
---@param options? rdc.ReportOptions
---@return string
function report.markdown(source, options)
  local sheet = sheet_of(source, options, { escape = escape.markdown, complex = plain_complex, empty = "", digits = 3 })
  local rule = {}
  for j, width in ipairs(align(sheet, 3)) do rule[j] = ("-"):rep(width - 1) .. (sheet.numeric[j] and ":" or "-") end
  table.insert(sheet.lines, 2, rule)
  local blocks = args.append({ table.concat(join(sheet, "| %s |", " | "), "\n") }, sheet.notes)
  if sheet.title then table.insert(blocks, 1, sheet.title) end
  return table.concat(blocks, "\n\n") .. "\n"
end

---The headings and rows alone, with every string quoted and every number in full.
---@param source rdc.Study|rdc.Table
---@param options? rdc.ReportOptions
---@return string
function report.csv(source, options)
  local sheet = sheet_of(source, options, { escape = escape.csv, empty = "" })
  if options and options.title then args.fail("CSV has no place for the option 'title'") end
  return table.concat(join(sheet, "%s\n", ","))
end

---@param digits string
---@return string
local function latex_formula(digits)
  if digits == "NaN" then return "\\mathrm{NaN}" end
  local mantissa, exponent = digits:match("^(.+)e(.+)$")
  if mantissa then return ("%s\\cdot10^{%d}"):format(mantissa, tonumber(exponent)) end
  return (digits:gsub("inf", "\\infty"))
end

---@type rdc.Dialect
local LATEX_DIALECT = {
  escape = escape.latex,
  number = function(digits) return digits == "NaN" and digits or "$" .. latex_formula(digits) .. "$" end,
  complex = function(re, sign, im)
    return ("$%s%s%s\\,\\mathrm{i}$"):format(latex_formula(re), sign, latex_formula(im))
  end,
  empty = "",
  digits = 3,
}

---A tabular that needs no package; inside a table environment if it has a title.
---@param source rdc.Study|rdc.Table
---@param options? rdc.ReportOptions
---@return string
function report.latex(source, options)
  local sheet = sheet_of(source, options, LATEX_DIALECT)
  local sides = {}
  for j in ipairs(align(sheet, 1)) do sides[j] = sheet.numeric[j] and "r" or "l" end
  local lines = join(sheet, "%s \\\\\n", " & ")
  table.insert(lines, 2, "\\hline\n")
  local body = ("\\begin{tabular}{%s}\n\\hline\n%s\\hline\n\\end{tabular}\n"):format(
    table.concat(sides), table.concat(lines))
  for _, note in ipairs(sheet.notes) do body = body .. "\\par{\\footnotesize " .. note .. "}\n" end
  if not sheet.title then return body end
  return ("\\begin{table}\n\\centering\n\\caption{%s}\n%s\\end{table}\n"):format(sheet.title, body)
end

return report

-- Tables of numbers as people save them. The parts, in the order in which a file passes through them:
--
--   source      the bytes of a file, up to the limit
--   encoding    bytes to UTF-8 with one kind of line end
--   separator   the choice of a separator, from a `survey` of the first rows under each
--   layout      the header, the units and the line at which the data begin
--   body        every row, as `cells` splits it, into columns of strings
--   columns     those strings to floats, from a `tally` of each `number` and one `decimal` mark
local args = require "rdc.internal.args"
local body = require "rdc.data.body"
local columns = require "rdc.data.columns"
local encoding = require "rdc.data.encoding"
local fault = require "rdc.data.fault"
local layout = require "rdc.data.layout"
local separator = require "rdc.data.separator"
local source = require "rdc.data.source"

---@class rdc.DataOptions
---@field separator? string|false one character, where " " is any run of spaces and tabs; false for one column
---@field decimal? "."|","
---@field header? boolean whether the table's first row holds names
---@field encoding? string
---@field first_line? integer where the table begins, with its header
---@field last_line? integer where it ends
---@field text? string|integer|(string|integer)[] the columns to keep as strings

---@class rdc.DataInfo
---@field separator string|false
---@field decimal "."|","
---@field encoding string
---@field units table<integer, string> by column, from a row of units or from the cells
---@field lines integer[] the line on which each row begins
---@field skipped { line: integer, text: string }[] titles, comments and footers

---@alias rdc.Columns table<integer|string, number[]|string[]>

local data = {}

local line_number = args.integer(1, source.MAX_BYTES)

local OPTIONS = {
  separator = args.check("false, a space, a tab or a punctuation mark that is no part of a number", separator.is_valid),
  decimal = args.check("'.' or ','", function(value) return value == "." or value == "," end),
  header = args.boolean,
  encoding = encoding.check,
  first_line = line_number,
  last_line = line_number,
  text = args.one_or_more(args.check("a column's name or position", function(value)
    return type(value) == "string" or type(value) == "number" and value >= 1 and value % 1 == 0
  end)),
}

---@param given any
---@return rdc.DataOptions
local function checked(given)
  local options = args.fields(given == nil and {} or given, "option", OPTIONS)
  if options.last_line and options.last_line < (options.first_line or 1) then
    args.fail("'last_line' must not be less than 'first_line'")
  end
  return options
end

---The lines from `first` to `last`, behind an empty line for each of those above, so that all keep their numbers.
---@param text string
---@param first integer
---@param last? integer
---@return string
local function excerpt(text, first, last)
  local function after(lines)
    local at = 0
    for _ = 1, lines do
      if at == #text then break end
      at = text:find("\n", at + 1, true)
    end
    return at
  end
  local from = after(first - 1) + 1
  if from > #text then args.fail("'first_line' is %d, which is past the end", first) end
  return ("\n"):rep(first - 1) .. text:sub(from, last and after(last))
end

---@param bytes string
---@param options rdc.DataOptions
---@return rdc.Columns, string[], rdc.DataInfo
local function parse(bytes, options)
  local text, encoded_as = encoding.decode(bytes, options.encoding)
  if options.first_line or options.last_line then text = excerpt(text, options.first_line or 1, options.last_line) end
  local survey
  survey, text = separator.choose(text, options)
  local plan = layout.find(survey, options)
  local cells = body.read(text, plan)
  local result, names, decimal, units = columns.convert(cells, plan, options)
  return result, names, { separator = plan.separator, decimal = decimal, encoding = encoded_as, units = units,
    lines = cells.lines, skipped = cells.skipped }
end

---Reads a table from a string that holds the bytes of a file.
---@param text string
---@param options? rdc.DataOptions
---@return rdc.Columns columns by position and by name
---@return string[] names empty without a header
---@return rdc.DataInfo info
function data.parse(text, options)
  source.check_size(#args.string(text, "text"))
  return parse(text, checked(options))
end

---Reads a table from a file.
---@param path string
---@param options? rdc.DataOptions
---@return rdc.Columns columns by position and by name
---@return string[] names empty without a header
---@return rdc.DataInfo info
function data.read(path, options)
  args.expect(type(path) == "string" and not path:find("\0", 1, true), path, "path", "the name of a file")
  options = checked(options)
  return fault.in_file(path, function() return parse(source.read(path), options) end)
end

return data

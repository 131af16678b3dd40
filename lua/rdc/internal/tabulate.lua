-- What a report says, before any format: a study or a user's table as columns, rows and notes.
local args = require "rdc.internal.args"
local compat = require "rdc.internal.compat"
local text = require "rdc.internal.text"

---@class rdc.Column
---@field name string
---@field decimals? integer floats get this many decimals, and no exponent
---@field package measured? boolean in a study: whether it holds floats, and not counts

---@class rdc.Table
---@field title? string
---@field columns (string|rdc.Column)[]
---@field rows (string|rdc.Scalar|false)[][] false is an empty cell
---@field notes? string[]

local tabulate = {}

local FIELDS = {
  "label", "method", "n", "theta", "unknown", "max_error", "order", "mean_error", "mean_order", "nodal_error",
  "nodal_order", "condition", "unknowns", "evaluations", "time", "failure",
}
local USUAL = {
  "label", "n", "unknown", "max_error", "order", "mean_error", "nodal_error", "condition", "evaluations", "time",
  "failure",
}
local OF_EACH_UNKNOWN = {
  max_error = true, order = true, mean_error = true, mean_order = true, nodal_error = true, nodal_order = true,
}
local COUNTS = { n = true, unknown = true, unknowns = true, evaluations = true }
local DECIMALS = { order = 2, mean_order = 2, nodal_order = 2, theta = 3, time = 4 }

---The check for the name of a run's field.
tabulate.field = args.one_of("column", FIELDS)

---@param run rdc.Run
---@param field string
---@param unknown? integer of a system; without it, the errors are the largest of all
---@return string|number|false
function tabulate.cell(run, field, unknown)
  if field == "unknown" then return run.by_unknown and unknown or false end
  if field == "failure" then return run.failure and tostring(run.failure) or false end
  return (OF_EACH_UNKNOWN[field] and run.by_unknown and run.by_unknown[unknown] or run)[field] or false
end

---Whose errors a field of a system's runs gives. Nothing, if that needs no saying.
---@param study rdc.Study
---@param field string
---@param unknown? integer
---@return string?
local function scope_of(study, field, unknown)
  if not (study.by_unknown and OF_EACH_UNKNOWN[field]) then return nil end
  return unknown and "of f" .. unknown or "of the worst unknown"
end

---@param field string
---@return string
local function heading(field) return (field:gsub("_", " ")) end

---A field's name in words, and whose it is.
---@param study rdc.Study
---@param field string
---@param unknown? integer
---@return string
function tabulate.caption(study, field, unknown)
  return table.concat({ heading(field), scope_of(study, field, unknown) }, " ")
end

---@param name string
---@param field string
---@return rdc.Column
local function column_for(name, field)
  return { name = name, decimals = DECIMALS[field], measured = not COUNTS[field] }
end

---The usual fields, less those that no run has.
---@param study rdc.Study
---@return string[]
local function usual_fields(study)
  local fields = {}
  for _, field in ipairs(USUAL) do
    local used = false
    for _, run in ipairs(study.runs) do used = used or tabulate.cell(run, field, 1) end
    if used then fields[#fields + 1] = field end
  end
  return fields
end

---What the numbers do not show: the reference, unmet tolerances, and failures that have no column.
---@param study rdc.Study
---@param failures_shown boolean
---@return string[]
local function notes_on(study, failures_shown)
  local notes, reference = {}, study.reference
  if reference then
    notes[1] = ("Errors are against a reference solution (%s, %d unknowns) %s."):format(
      reference.method, reference.unknowns,
      reference.error and "whose estimated relative error is " .. text.number("%.1e", reference.error)
        or "of unknown accuracy")
  end
  if reference and reference.converged == false then notes[2] = "The reference did not meet its tolerance." end
  for _, run in ipairs(study.runs) do
    local name = run.label .. (run.n and " at n = " .. run.n or "")
    if run.failure and not failures_shown then notes[#notes + 1] = name .. " failed: " .. tostring(run.failure) end
    if run.info and run.info.converged == false then notes[#notes + 1] = name .. " did not meet its tolerance." end
  end
  return notes
end

---@param run rdc.Run
---@param fields string[]
---@param unknown? integer
---@return (string|number|false)[]
local function row_for(run, fields, unknown)
  local row = {}
  for j, field in ipairs(fields) do row[j] = tabulate.cell(run, field, unknown) end
  return row
end

---A row for each run. With the column "unknown", and none chosen, a system has a row for each of its unknowns.
---@param study rdc.Study
---@param fields? string[]
---@param unknown? integer
---@return rdc.Table
function tabulate.runs(study, fields, unknown)
  fields = fields or usual_fields(study)
  local columns, rows, shown, scope = {}, {}, {}, nil
  for j, field in ipairs(fields) do
    columns[j], shown[field] = column_for(heading(field), field), true
    scope = scope or scope_of(study, field, unknown)
  end
  for _, run in ipairs(study.runs) do
    local apart = shown.unknown and not unknown and run.by_unknown
    for u = 1, apart and #apart or 1 do rows[#rows + 1] = row_for(run, fields, apart and u or unknown) end
  end
  local notes = notes_on(study, shown.failure)
  if scope and not shown.unknown then table.insert(notes, 1, ("Errors are those %s."):format(scope)) end
  return { title = study.title, columns = columns, rows = rows, notes = notes }
end

---One field, with a row for each n and a column for each series. Runs without an n come last.
---@param study rdc.Study
---@param field string
---@param unknown? integer
---@return rdc.Table
function tabulate.comparison(study, field, unknown)
  local columns, rows, row_of = { { name = "n" } }, {}, {}
  for j, series in ipairs(study.series) do
    columns[j + 1] = column_for(series.label, field)
    for _, run in ipairs(series.runs) do
      local n = run.n or false
      if not row_of[n] then
        row_of[n] = { n }
        for k = 1, #study.series do row_of[n][k + 1] = false end
        rows[#rows + 1] = row_of[n]
      end
      row_of[n][j + 1] = tabulate.cell(run, field, unknown) or run.failure and "failed" or false
    end
  end
  table.sort(rows, function(a, b) return (a[1] or math.huge) < (b[1] or math.huge) end)
  local title = (study.title and study.title .. ": " or "") .. tabulate.caption(study, field, unknown)
  return { title = title, columns = columns, rows = rows, notes = notes_on(study, false) }
end

---@type rdc.Check
local function column(value, what)
  if type(value) == "string" then return { name = value } end
  args.expect(type(value) == "table" and value.name, value, what, "a heading or a table with a 'name'")
  return args.fields(value, "column field", { name = args.string, decimals = args.integer(0, 17) })
end

local TABLE = {
  title = args.string,
  columns = args.array(column),
  rows = args.array(args.array(args.check("a string, a number or false", function(value)
    return value == false or type(value) == "string" or args.is_scalar(value)
  end)), true),
  notes = args.array(args.string, true),
}

---A checked copy of a user's table.
---@param given rdc.Table
---@return rdc.Table
function tabulate.plain(given)
  local copy = args.fields(given, "table field", TABLE)
  if not (copy.columns and copy.rows) then args.fail("a table to report needs the fields 'columns' and 'rows'") end
  for i, row in ipairs(copy.rows) do
    if #row ~= #copy.columns then
      args.fail("'rows[%d]' has %d cells for %d columns; an empty cell is false", i, #row, #copy.columns)
    end
  end
  copy.notes = copy.notes or {}
  return copy
end

---Whether a column seems to hold integers, for a Lua that has only floats: it has no decimals, and only whole numbers.
---@param content rdc.Table
---@param j integer
---@return boolean
function tabulate.seems_counted(content, j)
  if content.columns[j].decimals or content.columns[j].measured then return false end
  for _, row in ipairs(content.rows) do
    if args.is_complex(row[j]) or type(row[j]) == "number" and not compat.tointeger(row[j]) then return false end
  end
  return true
end

---A table in which each column that holds a complex number has become two, of real and of imaginary parts.
---@param whole rdc.Table
---@return rdc.Table
function tabulate.in_parts(whole)
  local columns, rows = {}, {}
  for i = 1, #whole.rows do rows[i] = {} end
  for j, each in ipairs(whole.columns) do
    local complex, k = false, #columns + 1
    for _, row in ipairs(whole.rows) do complex = complex or args.is_complex(row[j]) end
    columns[k] = complex and args.merge(each, { name = each.name .. " re" }) or each
    columns[k + 1] = complex and args.merge(each, { name = each.name .. " im" }) or nil
    for i, row in ipairs(whole.rows) do
      local re, im = row[j], false
      if args.is_scalar(re) then re, im = args.re_im(re) end
      rows[i][k] = re
      if complex then rows[i][k + 1] = im end
    end
  end
  return args.merge(whole, { columns = columns, rows = rows })
end

return tabulate

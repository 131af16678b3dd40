-- Tests 2 to 4: Figures 6 to 8, Tables 3 to 5.
local gallery = require "rdc.gallery"
local plot = require "rdc.plot"
local published = require "paper.published"
local studies = require "paper.studies"

local NOTES = {
  max_error = { "The paper does not give its theta, N and M. Ours are the defaults; RDC's columns do not reproduce." },
  condition = { "An averaged method solves two systems, and ours is the larger condition number." },
}

---The paper's six methods, at the sizes of the test's table.
---@param name string
---@param condition? boolean
---@return rdc.Study
local function compare(name, condition)
  local sizes, printed = {}, gallery[name].published
  for n in pairs(printed.rdc) do sizes[#sizes + 1] = n end
  for n in pairs(printed.gauss) do
    if not printed.rdc[n] then sizes[#sizes + 1] = n end
  end
  table.sort(sizes)
  return studies.run(name, { n = sizes, condition = condition })
end

---One quantity of a table.
---@param out paper.Output
---@param number integer the table's
---@param name string the test's
---@param study rdc.Study
---@param field string
local function tabulate(out, number, name, study, field)
  local keys, headings, max_errors = {}, {}, gallery[name].published
  for i, run in ipairs(study.series[1].runs) do keys[i] = run.n end
  for j, series in ipairs(study.series) do headings[j] = series.label end
  out:beside(("table%d-%s"):format(number, field), {
    title = ("Table %d. %s: %s"):format(number, study.title, (field:gsub("_", " "))),
    keys = keys, headings = headings, decimals = not field:find("error") and 2 or nil,
    notes = NOTES[field],
  }, function(n, j) return studies.at(study, n, j)[field] end, function(n, j)
    if field == "max_error" then return max_errors[study.series[j].options.method][n] end
    local row = published[name][field][n]
    return row and row[math.min(j, #row)]
  end)
end

---@param out paper.Output
return function(out)
  local test2, test3, test4 = compare("test2", true), compare("test3", true), compare("test4")
  for _, field in ipairs { "max_error", "mean_error", "condition" } do tabulate(out, 3, "test2", test2, field) end
  for _, field in ipairs { "max_error", "mean_error", "condition" } do tabulate(out, 4, "test3", test3, field) end
  for _, field in ipairs { "max_error", "order" } do tabulate(out, 5, "test4", test4, field) end

  out:figure("figure6-n4", plot.errors, test2, { n = 4 })
  out:figure("figure6-n1024", plot.errors, test2, { n = 1024 })
  out:figure("figure7-solutions", plot.solutions, test3, { n = 8 })
  out:figure("figure7-errors", plot.errors, test3, { n = 8 })
  out:figure("figure8", plot.convergence, test4, { order = 2, ylabel = "error at the ends" })
end

-- Studies of the paper's tests.
local experiment = require "rdc.experiment"
local gallery = require "rdc.gallery"

local studies = {}

---A study of a gallery entry. A failed run is an error here, as it would leave a hole in a table.
---@param name string
---@param options table for experiment.run, less what the entry gives
---@return rdc.Study
function studies.run(name, options)
  local entry = gallery[name]
  options.problem, options.exact, options.points = entry.problem, entry.exact, entry.points
  options.title = name:gsub("test", "Test ")
  local study = experiment.run(options)
  for _, run in ipairs(study.runs) do
    if run.failure then error(("%s, %s, n = %d: %s"):format(name, run.label, run.n, run.failure), 0) end
  end
  return study
end

---@param study rdc.Study
---@param n integer
---@param column integer the series
---@return rdc.Run
function studies.at(study, n, column)
  for _, run in ipairs(study.series[column].runs) do
    if run.n == n then return run end
  end
  error("the study has no run at n = " .. n)
end

return studies

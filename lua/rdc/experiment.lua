-- Convergence studies: one equation or system, solved by several methods at several sizes.
local rdc = require "rdc"
local args = require "rdc.internal.args"
local compat = require "rdc.internal.compat"
local measure = require "rdc.internal.measure"
local new_meter = require "rdc.internal.meter"
local plan = require "rdc.internal.plan"
local sample = require "rdc.internal.sample"

---@class rdc.StudyOptions
---@field problem userdata|table a Problem, or its fields
---@field n? integer|integer[] ascending; needed by every method but "adaptive"
---@field methods? string|(string|table)[] names, or tables of solve options and a `label`; default: the paper's six
---@field theta? number|number[] each gives RDC, RC and MN a series of its own
---@field exact? rdc.Callable|rdc.Callable[] the solution
---@field reference? table without `exact`: the options of the solve that stands in for it; default tol = 1e-12 or 1e-10
---@field points? integer|number[]|number[][] where errors are measured; default 1000, equispaced on each domain
---@field condition? boolean also compute condition numbers
---@field title? string
---@field clock? fun(): number seconds; default os.clock, the CPU time of all threads
---@field progress? false|fun(run: rdc.Run, done: integer, total: integer) replaces the line on the terminal
---@field max_evaluations? number for each solve, as are the next three
---@field max_memory? number
---@field compile? boolean
---@field threads? integer

---What is measured of one unknown.
---@class rdc.RunUnknown
---@field f? userdata the solution
---@field values? rdc.Scalar[] of f at the study's points
---@field errors? number[] absolute, at the study's points
---@field max_error? number
---@field mean_error? number
---@field nodal_error? number the largest at the solution's own nodes
---@field order? number of max_error, since the run before
---@field mean_order? number
---@field nodal_order? number

---In a system, f, values and errors have an entry for each unknown, and each measure of error is the largest of theirs.
---@class rdc.Run: rdc.RunUnknown
---@field label string
---@field method string
---@field n? integer
---@field theta? number
---@field failure? any what the solve raised; the measurements and the fields below are then absent
---@field info? table
---@field by_unknown? rdc.RunUnknown[] in a system
---@field condition? number
---@field unknowns? integer
---@field evaluations? integer kernel values
---@field time? number seconds in the solve

---@class rdc.Series
---@field label string
---@field options table what each solve was given, but for n
---@field runs rdc.Run[] by ascending n

---What one unknown is compared with.
---@class rdc.StudyUnknown
---@field exact rdc.Callable the exact or the reference solution
---@field points? number[] absent, like the next two, if no run has succeeded
---@field values? rdc.Scalar[] of `exact` at the points
---@field floor? number errors below this are rounding, or the reference's own

---In a system, exact, points and values have an entry for each unknown, and the floor is the largest of theirs.
---@class rdc.Study: rdc.StudyUnknown
---@field title? string
---@field series rdc.Series[]
---@field runs rdc.Run[] series after series
---@field reference? table the info of the reference solve
---@field by_unknown? rdc.StudyUnknown[] in a system, once a run has succeeded

local experiment = {}

local REFERENCE = { tol = 1e-12 }

---Like pcall, but Ctrl-C still stops the study. The interpreter delivers it as an error in these words.
---@param f function
---@param ... any
---@return boolean, any, any
local function attempt(f, ...)
  local ok, first, second = pcall(f, ...)
  if not ok and type(first) == "string" and first:find("interrupted!$") then error(first, 0) end
  return ok, first, second
end

---@param problem userdata
---@param given table
---@return userdata|userdata[] f, table info
local function solve_reference(problem, given)
  local ok, f, info = attempt(problem.solve, problem, args.merge(given.shared, given.reference or REFERENCE))
  if not (ok or given.reference) then ok, f, info = attempt(problem.solve, problem, given.shared) end
  if ok then return f, info end
  if type(f) ~= "string" then error(f, 0) end
  return args.fail("the reference solve failed; give 'exact', or other options in 'reference': %s", f)
end

---Fills in a run. What the method raises is recorded; a fault in `exact` or `points` would spoil every run, and is not.
---@param study rdc.Study
---@param given table
---@param run rdc.Run
---@param options table
local function perform(study, given, run, options)
  local clock = given.clock or os and os.clock
  local started = clock and clock()
  local solved, f, info = attempt(given.problem.solve, given.problem, options)
  local time = clock and clock() - started
  if not solved then
    run.failure = f or tostring(f)
    return
  end
  if not study.points then measure.set_targets(study, given.points or sample.POINTS, f) end
  local evaluated, values = attempt(measure.values, study, f)
  if not evaluated then
    run.failure = values or tostring(values)
    return
  end
  run.f, run.values, run.info, run.time = f, values, info, time
  measure.set_errors(study, run)
  run.condition, run.unknowns, run.evaluations = info.condition, info.unknowns, info.evaluations
end

---@param study rdc.Study
---@param given table
---@param meter? rdc.Meter
local function perform_all(study, given, meter)
  local done, doing = 0, "rdc: solving for the reference"
  given.shared.progress = meter and function() meter:show(doing) end
  if not study.exact then study.exact, study.reference = solve_reference(given.problem, given) end

  for _, series in ipairs(study.series) do
    local before
    for _, run in ipairs(series.runs) do
      doing = ("rdc: run %d of %d, "):format(done + 1, #study.runs) .. run.label .. (run.n and ", n = " .. run.n or "")
      if meter then meter:show(doing) end
      perform(study, given, run, args.merge(series.options, { n = run.n, progress = given.shared.progress }))
      if before and run.f then measure.set_orders(study, before, run) end
      before, done = run.f and run or before, done + 1
      if given.progress then given.progress(run, done, #study.runs) end
    end
  end
end

---Solves the problem by each method at each n, and measures the errors.
---@param options rdc.StudyOptions
---@return rdc.Study
function experiment.run(options)
  local given, all_series = plan(options)
  if type(given.problem) == "table" then given.problem = rdc.Problem(given.problem) end
  local study = { title = given.title, series = all_series, runs = {}, exact = given.exact }
  for _, series in ipairs(all_series) do args.append(study.runs, series.runs) end
  compat.closing(given.progress == nil and new_meter() or nil, function(meter) perform_all(study, given, meter) end)
  return study
end

return experiment

-- Convergence studies: one equation, solved by several methods at several sizes.
local rdc = require "rdc"
local args = require "rdc.internal.args"
local new_meter = require "rdc.internal.meter"
local plan = require "rdc.internal.plan"
local sample = require "rdc.internal.sample"
local text = require "rdc.internal.text"

---@class rdc.StudyOptions
---@field problem userdata|table a Problem, or its fields
---@field n? integer|integer[] ascending; needed by every method but "adaptive"
---@field methods? string|(string|table)[] names, or tables of solve options and a `label`; default: the paper's six
---@field theta? number|number[] each gives RDC, RC and MN a series of its own
---@field exact? rdc.Callable the solution
---@field reference? table without `exact`: the options of the solve that stands in for it; default tol = 1e-12 or 1e-10
---@field points? integer|number[] where errors are measured; default 1000, equispaced
---@field condition? boolean also compute condition numbers
---@field title? string
---@field clock? fun(): number seconds; default os.clock, the CPU time of all threads
---@field progress? false|fun(run: rdc.Run, done: integer, total: integer) replaces the line on the terminal
---@field max_evaluations? number for each solve, as are the next three
---@field max_memory? number
---@field compile? boolean
---@field threads? integer

---@class rdc.Run
---@field label string
---@field method string
---@field n? integer
---@field theta? number
---@field failure? any what the solve raised; the fields below are then absent
---@field f? userdata the solution
---@field info? table
---@field values? number[] of f at the study's points
---@field errors? number[] absolute, at the study's points
---@field max_error? number
---@field mean_error? number
---@field nodal_error? number the largest at the solution's own nodes
---@field order? number of max_error, since the run before
---@field mean_order? number
---@field nodal_order? number
---@field condition? number
---@field unknowns? integer
---@field evaluations? integer kernel values
---@field time? number seconds in the solve

---@class rdc.Series
---@field label string
---@field options table what each solve was given, but for n
---@field runs rdc.Run[] by ascending n

---@class rdc.Study
---@field title? string
---@field series rdc.Series[]
---@field runs rdc.Run[] series after series
---@field exact rdc.Callable the exact or the reference solution
---@field reference? table the info of the reference solve
---@field points? number[] absent, like the next two, if no run has succeeded
---@field values? number[] of `exact` at the points
---@field floor? number errors below this are rounding, or the reference's own

local experiment = {}

local REFERENCE = { tol = 1e-12 }
local ROUNDING = 2 ^ -48
local ORDER_OF = { max_error = "order", mean_error = "mean_order", nodal_error = "nodal_order" }

---@param values number[]
---@return number
local function largest(values)
  local found = 0.0
  for _, value in ipairs(values) do found = math.max(found, math.abs(value)) end
  return found
end

---@param values number[]
---@return number
local function mean(values)
  local sum = 0.0
  for _, value in ipairs(values) do sum = sum + value end
  return sum / #values
end

---@param a number[]
---@param b number[]
---@return number[]
local function distances(a, b)
  local apart = {}
  for i = 1, #a do apart[i] = math.abs(a[i] - b[i]) end
  return apart
end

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
---@return userdata f, table info
local function solve_reference(problem, given)
  local ok, f, info = attempt(problem.solve, problem, args.merge(given.shared, given.reference or REFERENCE))
  if not (ok or given.reference) then ok, f, info = attempt(problem.solve, problem, given.shared) end
  if ok then return f, info end
  if type(f) ~= "string" then error(f, 0) end
  return args.fail("the reference solve failed; give 'exact', or other options in 'reference': %s", f)
end

---@param study rdc.Study
---@param points number[]
---@return number[]
local function exact_values(study, points)
  local values = sample.values(study.exact, points, "exact")
  for i, value in ipairs(values) do
    if not args.is_finite(value) then args.finite(value, ("exact(%s)"):format(text.exact(points[i]))) end
  end
  return values
end

---Fixes the points and the values to compare with. A Problem does not tell its domain, but a solution does.
---@param study rdc.Study
---@param points integer|number[]
---@param a number
---@param b number
local function set_points(study, points, a, b)
  if type(points) == "number" then
    if b - a == math.huge then args.fail("on an infinite domain 'points' must be an array") end
    points = sample.grid(a, b, points)
  end
  for i, x in ipairs(points) do
    if x < a or x > b then
      args.fail("'points[%d]' = %s is outside the domain [%s, %s]", i, text.exact(x), text.exact(a), text.exact(b))
    end
  end
  study.points, study.values = points, exact_values(study, points)
  study.floor = math.max(ROUNDING, study.reference and study.reference.error or 0) * largest(study.values)
end

---@param study rdc.Study
---@param run rdc.Run
---@param f userdata
---@param values number[] of f at the study's points
local function measure(study, run, f, values)
  run.f, run.values, run.errors = f, values, distances(values, study.values)
  run.max_error, run.mean_error = largest(run.errors), mean(run.errors)
  run.nodal_error = largest(distances(f:values(), exact_values(study, f:nodes())))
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
  if not study.points then set_points(study, given.points or sample.POINTS, f:domain()) end
  local evaluated, values = attempt(f, study.points)
  if not evaluated then
    run.failure = values or tostring(values)
    return
  end
  measure(study, run, f, values)
  run.info, run.time = info, time
  run.condition, run.unknowns, run.evaluations = info.condition, info.unknowns, info.evaluations
end

---order = log(E_before / E) / log(n / n_before), unless one of the errors is only noise.
---@param before rdc.Run
---@param run rdc.Run
---@param floor number
local function set_orders(before, run, floor)
  for kind, order in pairs(ORDER_OF) do
    if math.min(before[kind], run[kind]) > floor then
      run[order] = math.log(before[kind] / run[kind]) / math.log(run.n / before.n)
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
  for _, series in ipairs(all_series) do table.move(series.runs, 1, #series.runs, #study.runs + 1, study.runs) end

  local meter <close> = given.progress == nil and new_meter() or nil
  local done, doing = 0, "rdc: solving for the reference"
  given.shared.progress = meter and function() meter:show(doing) end
  if not study.exact then study.exact, study.reference = solve_reference(given.problem, given) end

  for _, series in ipairs(all_series) do
    local before
    for _, run in ipairs(series.runs) do
      doing = ("rdc: run %d of %d, %s%s"):format(done + 1, #study.runs, run.label, run.n and ", n = " .. run.n or "")
      if meter then meter:show(doing) end
      perform(study, given, run, args.merge(series.options, { n = run.n, progress = given.shared.progress }))
      if before and run.f then set_orders(before, run, study.floor) end
      before, done = run.f and run or before, done + 1
      if given.progress then given.progress(run, done, #study.runs) end
    end
  end
  return study
end

return experiment

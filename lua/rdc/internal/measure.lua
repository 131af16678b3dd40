-- The errors of a run, and their orders. Each unknown of a system is measured as one equation's solution is.
local rdc = require "rdc"
local args = require "rdc.internal.args"
local sample = require "rdc.internal.sample"
local text = require "rdc.internal.text"

local measure = {}

local abs = rdc.math.abs
local ROUNDING = 2 ^ -48
local ORDER_OF = { max_error = "order", mean_error = "mean_order", nodal_error = "nodal_order" }

---@param values rdc.Scalar[]
---@return number
local function largest(values)
  local found = 0.0
  for _, value in ipairs(values) do found = math.max(found, abs(value)) end
  return found
end

---@param values number[]
---@return number
local function mean(values)
  local sum = 0.0
  for _, value in ipairs(values) do sum = sum + value end
  return sum / #values
end

---@param a rdc.Scalar[]
---@param b rdc.Scalar[]
---@return number[]
local function distances(a, b)
  local apart = {}
  for i = 1, #a do apart[i] = abs(a[i] - b[i]) end
  return apart
end

---@param records table[]
---@param field string
---@return any[]
local function gather(records, field)
  local values = {}
  for u, record in ipairs(records) do values[u] = record[field] end
  return values
end

---@param exact rdc.Callable
---@param points number[]
---@param index string "[2]" for that unknown of a system, and otherwise empty
---@return rdc.Scalar[]
local function exact_values(exact, points, index)
  local values = sample.values(exact, points, "exact" .. index)
  for i, value in ipairs(values) do
    if not args.is_finite(abs(value)) then
      args.expect(false, value, ("exact%s(%s)"):format(index, text.exact(points[i])), "a finite number")
    end
  end
  return values
end

---@param points integer|number[]
---@param what string their name in an error
---@param f userdata
---@param whose string " of unknown 2" in a system, and otherwise empty
---@return number[]
local function points_in_domain(points, what, f, whose)
  local a, b = f:domain()
  if type(points) == "number" then
    if b - a == math.huge then args.fail("on an infinite domain 'points' must be an array") end
    return sample.grid(a, b, points)
  end
  for i, x in ipairs(points) do
    if x < a or x > b then
      args.fail("'%s[%d]' = %s is outside the domain [%s, %s]%s", what, i, text.exact(x), text.exact(a), text.exact(b),
        whose)
    end
  end
  return points
end

---@param target rdc.Study|rdc.StudyUnknown which has its `exact`
---@param points number[]
---@param index string
---@param reference? table
local function set_target(target, points, index, reference)
  target.points, target.values = points, exact_values(target.exact, points, index)
  target.floor = math.max(ROUNDING, reference and reference.error or 0) * largest(target.values)
end

---@param points integer|number[]|number[][]
---@return boolean
local function is_nested(points) return type(points) == "table" and type(points[1]) == "table" end

---@param study rdc.Study
---@param points integer|number[]|number[][]
---@param fs userdata[]
local function set_system_targets(study, points, fs)
  local nested, targets = is_nested(points), {}
  if args.is_callable(study.exact) then
    args.fail("the problem is a system, so 'exact' must be an array of %d functions", #fs)
  end
  for what, list in pairs { exact = study.exact, points = nested and points or nil } do
    if #list ~= #fs then args.fail("'%s' has %d entries, but the system has %d unknowns", what, #list, #fs) end
  end
  for u, f in ipairs(fs) do
    local index = ("[%d]"):format(u)
    local own = points_in_domain(nested and points[u] or points, nested and "points" .. index or "points", f,
      " of unknown " .. u)
    targets[u] = { exact = study.exact[u] }
    set_target(targets[u], own, index, study.reference)
  end
  study.by_unknown, study.points, study.values = targets, gather(targets, "points"), gather(targets, "values")
  study.floor = largest(gather(targets, "floor"))
  -- An unknown that is 0 has no size of its own, and its rounding comes from the others.
  for _, target in ipairs(targets) do target.floor = target.floor > 0 and target.floor or study.floor end
end

---Fixes the points and the values to compare with. A Problem does not tell its unknowns or their domains, but a
---solution does.
---@param study rdc.Study
---@param points integer|number[]|number[][]
---@param f userdata|userdata[]
function measure.set_targets(study, points, f)
  if type(f) == "table" then return set_system_targets(study, points, f) end
  if not args.is_callable(study.exact) then args.fail("'exact' is an array, but the problem is not a system") end
  if is_nested(points) then args.fail("'points' is an array of arrays, but the problem is not a system") end
  set_target(study, points_in_domain(points, "points", f, ""), "", study.reference)
end

---@param study rdc.Study
---@param f userdata|userdata[]
---@return rdc.Scalar[]|rdc.Scalar[][] values of f at the study's points
function measure.values(study, f)
  if not study.by_unknown then return f(study.points) end
  local values = {}
  for u, points in ipairs(study.points) do values[u] = f[u](points) end
  return values
end

---@param target rdc.Study|rdc.StudyUnknown
---@param record rdc.RunUnknown which has its `f` and `values`
---@param index string
local function set_errors(target, record, index)
  record.errors = distances(record.values, target.values)
  record.max_error, record.mean_error = largest(record.errors), mean(record.errors)
  record.nodal_error = largest(distances(record.f:values(), exact_values(target.exact, record.f:nodes(), index)))
end

---@param study rdc.Study
---@param run rdc.Run which has its `f` and `values`
function measure.set_errors(study, run)
  if not study.by_unknown then return set_errors(study, run, "") end
  run.by_unknown = {}
  for u, target in ipairs(study.by_unknown) do
    run.by_unknown[u] = { f = run.f[u], values = run.values[u] }
    set_errors(target, run.by_unknown[u], ("[%d]"):format(u))
  end
  run.errors = gather(run.by_unknown, "errors")
  for kind in pairs(ORDER_OF) do run[kind] = largest(gather(run.by_unknown, kind)) end
end

---order = log(E_before / E) / log(n / n_before), unless one of the errors is only noise.
---@param before rdc.RunUnknown
---@param record rdc.RunUnknown
---@param growth number n / n_before
---@param floor number
local function set_orders(before, record, growth, floor)
  for kind, order in pairs(ORDER_OF) do
    if math.min(before[kind], record[kind]) > floor then
      record[order] = math.log(before[kind] / record[kind]) / math.log(growth)
    end
  end
end

---@param study rdc.Study
---@param before rdc.Run
---@param run rdc.Run
function measure.set_orders(study, before, run)
  set_orders(before, run, run.n / before.n, study.floor)
  for u, target in ipairs(study.by_unknown or {}) do
    set_orders(before.by_unknown[u], run.by_unknown[u], run.n / before.n, target.floor)
  end
end

return measure

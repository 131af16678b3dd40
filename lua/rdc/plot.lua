-- Solutions, errors, basis functions and convergence, drawn by gnuplot. Each function writes
-- `options.file` and returns its name, or without a file returns the picture as text.
local args = require "rdc.internal.args"
local gnuplot = require "rdc.internal.gnuplot"
local real_curves = require "rdc.internal.real_curves"
local sample = require "rdc.internal.sample"
local tabulate = require "rdc.internal.tabulate"
local text = require "rdc.internal.text"

---@class rdc.PlotOptions
---@field file? string ends in .svg, .png, .pdf or .txt
---@field title? string
---@field xlabel? string
---@field ylabel? string
---@field log? "x"|"y"|"xy"|false the logarithmic axes
---@field xrange? number[] { from, to }
---@field yrange? number[]
---@field xtics? number[] where the x axis is marked
---@field width? integer in pixels, or in characters for text
---@field height? integer

local plot = {}

local MARGIN, MAX_TICS = 1.15, 12 -- of the n axis

---@type rdc.Check
local function range(value, what)
  local ends = args.array(args.finite)(value, what)
  if #ends ~= 2 or ends[1] >= ends[2] then args.fail("'%s' must be {a, b} with a < b", what) end
  return ends
end

local OPTIONS = {
  file = args.string, title = args.string, xlabel = args.string, ylabel = args.string,
  log = args.check("'x', 'y', 'xy' or false", function(value)
    return value == false or value == "x" or value == "y" or value == "xy"
  end),
  xrange = range, yrange = range, xtics = args.array(args.finite),
  width = args.integer(20, 10000), height = args.integer(10, 10000),
}
local Y_LABELS = { real = "Re f(x)", imag = "Im f(x)", abs = "|f(x)|", arg = "arg f(x)" }
local MEASURES = { "max_error", "mean_error", "nodal_error", "condition", "evaluations", "time" }

---@param options any
---@param own table<string, rdc.Check> the options that only this plot has
---@param defaults table
---@return table
local function read(options, own, defaults)
  return args.merge(defaults, args.fields(options == nil and {} or options, "option", args.merge(OPTIONS, own)))
end

---Where a function is drawn: the part of its domain that is in `xrange`. A plain function has no
---domain, and borrows that of the figure's first Interpolant.
---@param f rdc.Callable
---@param curves rdc.Curve[]
---@param xrange? number[]
---@return number a, number b
local function interval(f, curves, xrange)
  for _, other in ipairs(xrange and {} or curves) do
    if not args.is_a(f, "Interpolant") then f = other.f end
  end
  local a, b = -math.huge, math.huge
  if args.is_a(f, "Interpolant") then a, b = f:domain() end
  if xrange then a, b = math.max(a, xrange[1]), math.min(b, xrange[2]) end
  if b - a == math.huge then args.fail("a function without a finite domain needs the option 'xrange'") end
  if a >= b then args.fail("'xrange' lies outside the domain of a function") end
  return a, b
end

---Samples the curves that are functions, evenly along the x axis, and draws them all.
---@param figure table
---@param curves rdc.Curve[]
---@return string
local function draw(figure, curves)
  for _, each in ipairs(curves) do
    if each.f then
      local a, b = interval(each.f, curves, figure.xrange)
      each.x = sample.grid(a, b, figure.points or sample.POINTS)
      for k = 2, a > 0 and (figure.log or ""):find("x") and #each.x - 1 or 0 do
        each.x[k] = a * (b / a) ^ ((k - 1) / (#each.x - 1))
      end
      each.y = sample.values(each.f, each.x, each.name)
    end
  end
  return gnuplot.draw(figure, real_curves.parts_of(curves, figure.part))
end

---Draws functions and arrays of points.
---@param curves rdc.Callable|(rdc.Callable|rdc.Callable[]|rdc.Curve)[]
---@param options? rdc.PlotOptions|{ points: integer, part: rdc.Part|rdc.Part[] } `points` samples of a function
---@return string
function plot.curves(curves, options)
  local figure = read(options, { points = sample.count, part = real_curves.part }, {})
  return draw(figure, real_curves.read(curves))
end

---Draws cardinal functions of an Interpolant, and its nodes.
---@param f userdata
---@param options? rdc.PlotOptions|{ indices: integer|integer[], points: integer } by default, all of them
---@return string
function plot.basis(f, options)
  args.expect(args.is_a(f, "Interpolant"), f, "f", "an Interpolant")
  local nodes, zeros, all, curves = f:nodes(), {}, {}, {}
  for i = 1, #nodes do zeros[i], all[i] = 0, i end
  local figure = read(options, { indices = args.one_or_more(args.integer(1, #nodes)), points = sample.count },
    { xlabel = "x" })
  for k, i in ipairs(figure.indices or all) do
    curves[k] = { f = f:basis(i), label = figure.indices and "i = " .. i }
  end
  curves[#curves + 1] = { x = nodes, y = zeros, style = "nodes", label = "nodes" }
  return draw(figure, curves)
end

---Adds the curve of a run or of the exact solution, or in a system one for each unknown that the figure shows.
---@param curves rdc.Curve[]
---@param study rdc.Study
---@param figure table
---@param curve rdc.Curve whose `y` is as the study holds it
local function add_unknowns(curves, study, figure, curve)
  if not study.by_unknown then return table.insert(curves, args.merge(curve, { x = study.points })) end
  for u = figure.unknown or 1, figure.unknown or #study.by_unknown do
    local label = not curve.collective and real_curves.qualify(curve.label, "f" .. u) or nil
    curves[#curves + 1] = args.merge(curve, { x = study.points[u], y = curve.y[u], label = label })
  end
end

---The curves of each run at the figure's n, which is by default the largest that has succeeded.
---@param study rdc.Study
---@param figure table
---@param field "values"|"errors"
---@return rdc.Curve[] curves
---@return string title
local function curves_at(study, figure, field)
  local curves, largest, matched = {}, nil, false
  for _, run in ipairs(study.runs) do
    if run.f and run.n then largest = math.max(largest or 0, run.n) end
  end
  local n = figure.n or largest
  for _, run in ipairs(study.runs) do
    if run.f and (run.n == n or not run.n) then
      add_unknowns(curves, study, figure, { y = run[field], label = run.label })
      matched = matched or run.n == n
    end
  end
  if not matched then args.fail("no run of the study has succeeded%s", n and " at n = " .. n or "") end
  if not n then return curves, study.title end
  return curves, (study.title and study.title .. ", n = " or "n = ") .. n
end

local size = args.integer(1, 0x7fffffff)

---Draws each method's solution at one n, with the exact or the reference solution.
---@param study rdc.Study
---@param options? rdc.PlotOptions|{ n: integer, unknown: integer, part: rdc.Part|rdc.Part[] }
---@return string
function plot.solutions(study, options)
  local own = { n = size, unknown = args.unknown_of(args.study(study, "study")), part = real_curves.part }
  local figure = read(options, own, { xlabel = "x" })
  local curves, title = curves_at(study, figure, "values")
  local label = study.reference and "reference" or "exact"
  add_unknowns(curves, study, figure, { y = study.values, label = label, style = "guide", collective = true })
  local ylabel = figure.part and #figure.part == 1 and Y_LABELS[figure.part[1]] or "f(x)"
  return draw(args.merge({ title = title, ylabel = ylabel }, figure), curves)
end

---Draws each method's pointwise error at one n.
---@param study rdc.Study
---@param options? rdc.PlotOptions|{ n: integer, unknown: integer }
---@return string
function plot.errors(study, options)
  local figure = read(options, { n = size, unknown = args.unknown_of(args.study(study, "study")) },
    { xlabel = "x", ylabel = "absolute error", log = "y" })
  local curves, title = curves_at(study, figure, "errors")
  return draw(args.merge({ title = title }, figure), curves)
end

---A line of slope -order on logarithmic axes, which ends just below the curve that it best matches.
---@param curves rdc.Curve[]
---@param order number
---@return rdc.Curve
local function guide(curves, order)
  local x, last, least = curves[1].x, curves[1].y[#curves[1].y], math.huge
  local before = math.max(1, #x - 1)
  for _, each in ipairs(curves) do
    local misfit = math.abs(math.log(each.y[before] / each.y[#x]) - order * math.log(x[#x] / x[before]))
    if misfit < least then last, least = each.y[#x], misfit end
  end
  local y = { last / 3 * (x[#x] / x[1]) ^ order, last / 3 }
  return { x = { x[1], x[#x] }, y = y, style = "guide", label = "order " .. text.exact(order) }
end

---Draws a measure against n, for each series that has an n. A failed run leaves a gap.
---@param study rdc.Study
---@param options? rdc.PlotOptions|{ measure: string, order: number, unknown: integer } `order` is a guide's slope
---@return string
function plot.convergence(study, options)
  local unknown = args.unknown_of(args.study(study, "study"))
  local figure = read(options, { measure = args.one_of("measure", MEASURES), order = args.finite, unknown = unknown },
    { title = study.title, measure = "max_error", xlabel = "n", log = "xy" })
  local curves = {}
  for _, series in ipairs(study.series) do
    local x, y = {}, {}
    for i, run in ipairs(series.runs) do
      x[i], y[i] = run.n, tabulate.cell(run, figure.measure, figure.unknown) or 0 / 0
    end
    if x[1] then curves[#curves + 1] = { x = x, y = y, label = series.label, style = "linepoints" } end
  end
  if #curves == 0 then args.fail("a convergence plot needs a method that takes n") end
  if figure.order and figure.log ~= "xy" then args.fail("'order' is a straight line only with log = 'xy'") end
  if figure.order then curves[#curves + 1] = guide(curves, figure.order) end
  local n = curves[1].x
  local axes = { xrange = { n[1] / MARGIN, n[#n] * MARGIN }, xtics = #n <= MAX_TICS and n or nil }
  return draw(args.merge(axes, { ylabel = tabulate.caption(study, figure.measure, figure.unknown) }, figure), curves)
end

return plot

-- From the curves that a user gives, which may be systems or complex, to real ones that can be drawn.
local args = require "rdc.internal.args"
local compat = require "rdc.internal.compat"
local gnuplot = require "rdc.internal.gnuplot"

---@alias rdc.Part "real"|"imag"|"abs"|"arg"

---@class rdc.Curve
---@field f? rdc.Callable|rdc.Callable[] a function to sample, or those of a system, or else
---@field x? number[]
---@field y? rdc.Scalar[]
---@field label? string
---@field style? "line"|"points"|"linepoints"|"guide"|"nodes"
---@field part? rdc.Part|rdc.Part[] in place of the figure's

local real_curves = {}

---@type table<rdc.Part, fun(re: number, im: number): number>
local PARTS = {
  real = function(re) return re end,
  imag = function(_, im) return im end,
  abs = function(re, im) return im == 0 and math.abs(re) or require("rdc").math.hypot(re, im) end,
  arg = function(re, im) return compat.atan2(im + 0.0, re + 0.0) end, -- the sums drop the sign of a zero
}

---The check for the parts to draw.
real_curves.part = args.one_or_more(args.one_of("part", args.keys(PARTS)))

local CURVE = {
  f = args.callables, x = args.array(args.number), y = args.array(args.scalar), label = args.string,
  style = args.one_of("style", gnuplot.STYLES), part = real_curves.part,
}

---@type rdc.Check
local function curve(value, what)
  if args.is_callable(value) or type(value) == "table" and args.is_callable(value[1]) then
    return { f = args.callables(value, what) }
  end
  args.expect(type(value) == "table", value, what, "a function or a table")
  local copy = args.fields(value, "curve field", CURVE)
  if copy.f and (copy.x or copy.y) or not (copy.f or copy.x and copy.y) then
    args.fail("'%s' needs either 'f', or 'x' and 'y'", what)
  end
  if copy.x and #copy.x ~= #copy.y then args.fail("'%s' has %d values in 'x' but %d in 'y'", what, #copy.x, #copy.y) end
  return copy
end

---The label of one of the several curves that come from one.
---@param label? string
---@param detail string
---@return string
function real_curves.qualify(label, detail) return label and label .. ", " .. detail or detail end

---Checks a user's curves, and makes one of each unknown of a system. Each gets a `name` for errors.
---@param given any
---@return rdc.Curve[]
function real_curves.read(given)
  local list = {}
  for i, each in ipairs(args.array(curve)(args.is_callable(given) and { given } or given, "curves")) do
    each.name = ("curves[%d]"):format(i)
    if not each.f or args.is_callable(each.f) then
      list[#list + 1] = each
    else
      for u, f in ipairs(each.f) do
        local label, name = real_curves.qualify(each.label, "f" .. u), ("%s[%d]"):format(each.name, u)
        list[#list + 1] = args.merge(each, { f = f, label = label, name = name })
      end
    end
  end
  return list
end

---@param values rdc.Scalar[]
---@return rdc.Part[]
local function usual_parts(values)
  for _, value in ipairs(values) do
    if args.is_complex(value) then return { "real", "imag" } end
  end
  return { "real" }
end

---@param values rdc.Scalar[]
---@param part rdc.Part
---@return number[]
local function part_of(values, part)
  local taken = {}
  for i, value in ipairs(values) do taken[i] = PARTS[part](args.re_im(value)) end
  return taken
end

---A real curve for each part that is asked for. Curves that are `collective` look alike, and share one label.
---@param list rdc.Curve[] each with `x` and `y`
---@param parts? rdc.Part[] the figure's
---@return rdc.Curve[]
function real_curves.parts_of(list, parts)
  local real, labelled = {}, false
  for _, each in ipairs(list) do
    local own = each.part or parts or usual_parts(each.y)
    for _, part in ipairs(own) do
      local label = #own > 1 and real_curves.qualify(each.label, part) or each.label
      if each.collective then label, labelled = not labelled and each.label or nil, true end
      real[#real + 1] = { x = each.x, y = part_of(each.y, part), label = label, style = each.style }
    end
  end
  return real
end

return real_curves

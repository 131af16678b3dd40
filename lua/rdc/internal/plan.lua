-- Turns the options of experiment.run into the solves to make. A slip in the options is an error here,
-- before any work, so that it is not mistaken for a method's failure.
local args = require "rdc.internal.args"
local sample = require "rdc.internal.sample"
local text = require "rdc.internal.text"

local METHODS = {
  rdc = { label = "RDC", theta = true },
  rc = { label = "RC", theta = true },
  mn = { label = "MN", theta = true },
  gauss = { label = "Gauss" },
  ["anti-gauss"] = { label = "anti-Gauss" },
  averaged = { label = "averaged" },
  ["weighted-averaged"] = { label = "weighted averaged" },
  adaptive = { label = "adaptive", without_n = true },
}
local PAPER_METHODS = { "rdc", "mn", "gauss", "anti-gauss", "averaged", "weighted-averaged" }

local size = args.integer(1, 0x7fffffff)
local fraction = args.check("a number strictly between 0 and 1", function(value)
  return type(value) == "number" and value > 0 and value < 1
end)
local positive = args.check("a positive number", function(value) return type(value) == "number" and value > 0 end)
local method_name = args.one_of("method", args.keys(METHODS))

local SHARED = { max_evaluations = positive, max_memory = positive, compile = args.boolean, threads = size }
local OWN = args.merge(SHARED, {
  method = method_name, theta = fraction, m = size, N = size, M = size, tol = fraction, abstol = positive,
  best_effort = args.boolean,
})

---@type rdc.Check
local function method(value, what)
  if type(value) == "string" then return { method = method_name(value, what) } end
  args.expect(type(value) == "table", value, what, "a method's name or a table of its options")
  local options = args.fields(value, "method option", args.merge(OWN, { label = args.string }))
  if not options.method then args.fail("'%s' needs the option 'method'", what) end
  return options
end

---@type rdc.Check
local function sizes(value, what)
  local list = args.one_or_more(size)(value, what)
  for i = 2, #list do
    if list[i] <= list[i - 1] then args.fail("'%s' must ascend, but %d follows %d", what, list[i], list[i - 1]) end
  end
  return list
end

---A count, an array, or for a system an array of arrays.
---@type rdc.Check
local function points(value, what)
  if type(value) ~= "table" then return sample.count(value, what) end
  return args.array(type(value[1]) == "table" and args.array(args.finite) or args.finite)(value, what)
end

local OPTIONS = args.merge(SHARED, {
  problem = args.check("a Problem or a table of its fields", function(value)
    return type(value) == "table" or args.is_a(value, "Problem")
  end),
  exact = args.callables,
  reference = function(value) return args.fields(value, "reference option", args.merge(OWN, { n = size })) end,
  methods = args.one_or_more(method),
  n = sizes,
  theta = args.one_or_more(fraction),
  points = points,
  condition = args.boolean,
  title = args.string,
  clock = args.callable,
  progress = args.check("a function or false", function(value) return value == false or args.is_callable(value) end),
})

---The method's name, followed by the options that set it apart.
---@param options table
---@param name? string the user's label, which needs only the study's theta added
---@param theta? number
---@return string
local function label(options, name, theta)
  local shown = name and { theta = theta } or options
  local words = { name or METHODS[options.method].label }
  for _, key in ipairs { "theta", "m", "N", "M", "tol", "abstol" } do
    if shown[key] then words[#words + 1] = key .. "=" .. text.exact(shown[key]) end
  end
  return table.concat(words, " ")
end

---@param given table the checked options
---@param own table one entry of `methods`
---@param theta? number
---@return rdc.Series
local function new_series(given, own, theta)
  local options = args.merge(given.shared, own, { theta = theta })
  options.label = nil
  local series = { label = label(options, own.label, theta), options = options, runs = {} }
  local without_n = METHODS[own.method].without_n
  if (own.theta or own.m) and not METHODS[own.method].theta then
    args.fail("method '%s' cannot honour the option '%s'", own.method, own.theta and "theta" or "m")
  end
  if not (without_n or given.n) then args.fail("method '%s' needs the option 'n'", own.method) end
  if not without_n then options.condition = given.condition end
  for i = 1, without_n and 1 or #given.n do
    series.runs[i] = { label = series.label, method = own.method, theta = options.theta }
    if not without_n then series.runs[i].n = given.n[i] end
  end
  return series
end

---@param given table the checked options
---@return rdc.Series[]
local function all_series(given)
  local list, varied = {}, false
  for _, own in ipairs(given.methods or OPTIONS.methods(PAPER_METHODS, "methods")) do
    local varies = given.theta and METHODS[own.method].theta and not (own.theta or own.m)
    varied = varied or varies
    for i = 1, varies and #given.theta or 1 do
      list[#list + 1] = new_series(given, own, varies and given.theta[i] or nil)
    end
  end
  if given.theta and not varied then
    args.fail("no method here can honour the option 'theta'; 'rdc', 'rc' and 'mn' can, without their own theta or m")
  end
  return list
end

---@param options rdc.StudyOptions
---@return table given the checked options; `shared` holds those that go to every solve
---@return rdc.Series[] series whose runs are yet to be made
return function(options)
  local given = args.fields(options, "option", OPTIONS)
  if not given.problem then args.fail("a study needs the option 'problem'") end
  if given.exact and given.reference then args.fail("give 'exact' or 'reference', not both") end
  given.shared = {}
  for key in pairs(SHARED) do given.shared[key] = given[key] end
  return given, all_series(given)
end

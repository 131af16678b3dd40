local rdc = require "rdc"
local experiment = require "rdc.experiment"
local gallery = require "rdc.gallery"
local check = require "spec.support.check"
local host = require "spec.support.host"

local unpack = table.unpack or unpack -- luacheck: compat

local function run(name, options)
  local entry = gallery[name]
  return experiment.run(check.with({ problem = entry.problem, exact = entry.exact, progress = false }, options))
end

local function each(list, field) return check.map(list, function(item) return item[field] or false end) end

describe("a study", function()
  it("compares the paper's six methods, and finds its table", function()
    local study = run("test2", { n = { 4, 16 }, condition = true })
    assert.same({ "RDC", "MN", "Gauss", "anti-Gauss", "averaged", "weighted averaged" }, each(study.series, "label"))
    assert.same({ 12, 1000, -1, 1 }, { #study.runs, #study.points, study.points[1], study.points[1000] })
    local gauss = study.series[3].runs[2]
    assert.equal(gauss, study.runs[6])
    assert.same({ "gauss", 16, 16, 256 }, { gauss.method, gauss.n, gauss.unknowns, gauss.evaluations })
    check.relative(6.98e-2, gauss.max_error, 5e-3)
    check.relative(2.48e-2, gauss.mean_error, 5e-3)
    check.near(1.36, gauss.condition, 5e-3)
  end)

  it("measures at the points and at the nodes", function()
    -- The solution is 2, so the error against 2 + x^2 is x^2; the nodes are +-1 / sqrt(3).
    local only = experiment.run {
      problem = rdc.Problem { kernel = 0.25, rhs = 1 }, exact = function(x) return 2 + x * x end,
      methods = "gauss", n = 2, points = 5,
    }.runs[1]
    check.arrays({ 1, 0.25, 0, 0.25, 1 }, only.errors, 1e-14)
    check.arrays({ 1, 0.5, 1 / 3 }, { only.max_error, only.mean_error, only.nodal_error }, 1e-14)
    assert.is_nil(only.condition)
  end)

  it("finds orders for any ratio of sizes", function()
    local runs = run("test4", { methods = "mn", n = { 40, 120 }, points = { -1, 1 } }).runs
    assert.is_nil(runs[1].order)
    check.arrays({ 2, 2, 2 }, { runs[2].order, runs[2].mean_order, runs[2].nodal_order }, 0.06)
  end)

  it("gives no order between errors that are only rounding", function()
    local study = experiment.run {
      problem = { kernel = 0.1, rhs = 1 }, exact = function() return 1.25 end, methods = "gauss", n = { 3, 7, 11 },
    }
    assert.same({ false, false, false }, each(study.runs, "order"))
  end)

  it("varies theta for the methods that have one, and passes on a method's own options", function()
    local study = run("test4", {
      n = 20, theta = { 0.25, 0.5 }, points = 2, compile = false,
      methods = { "rdc", "gauss", { method = "mn", m = 3 }, { method = "mn", label = "mine" } },
    })
    assert.same({ "RDC theta=0.25", "RDC theta=0.5", "Gauss", "MN m=3", "mine theta=0.25", "mine theta=0.5" },
      each(study.runs, "label"))
    assert.same({ 5, 10, false, 3, 5, 10 }, each(each(study.runs, "info"), "m"))
    assert.matches("compile = false", study.runs[1].info.fallback, 1, true)
  end)

  it("stands an adaptive solution in for a missing exact one", function()
    local study = experiment.run { problem = gallery.test4.problem, methods = "gauss", n = 8, points = { -1, 1 } }
    assert.equal("adaptive", study.reference.method)
    check.relative(4.34e-4, study.runs[1].max_error, 5e-3)
  end)

  it("takes the options of another reference", function()
    local study = experiment.run {
      problem = gallery.love_d1.problem, reference = { method = "gauss", n = 40 }, methods = "mn", n = 4, points = 3,
    }
    check.near(gallery.love_d1.values[1][2], study.values[2], 1e-14)
  end)

  it("runs the adaptive method once, and on an infinite domain at given points", function()
    local study = run("sloan_rational", { methods = { { method = "adaptive", tol = 1e-6 } }, points = { 0, 1, 50 } })
    assert.same({ "adaptive tol=1e-06" }, each(study.runs, "label"))
    check.at_most(1e-6, study.runs[1].max_error)
    check.raises("'points' must be an array", run, "sloan_rational", { methods = "adaptive" })
  end)

  it("times the solve alone, by the clock that it is given", function()
    local calls = 0
    local study = experiment.run {
      problem = { kernel = function() calls = calls + 1 return 0.1 end, rhs = 1 }, exact = math.exp,
      methods = "gauss", n = { 3, 5 }, clock = function() return calls end,
    }
    assert.same({ 9, 25 }, each(study.runs, "time"))
  end)
end)

describe("a study of a system", function()
  -- The solution is 2 on [0, 1] and 3 on [0, 2], so the errors against these are x^2 and x / 8.
  local SYSTEM = {
    problem = { kernel = { { 0, 0.25 }, { 0.5, 0 } }, rhs = { 0.5, 2 }, domain = { { 0, 1 }, { 0, 2 } } },
    exact = { function(x) return 2 + x * x end, function(x) return 3 - x / 8 end },
    methods = "adaptive", points = 3,
  }
  local function study_with(options) return experiment.run(check.with(SYSTEM, options)) end

  it("measures each unknown on its own domain, and the run by the worst", function()
    local study = study_with {}
    local only = study.runs[1]
    assert.same({ { { 0, 0.5, 1 }, { 0, 1, 2 } }, { 3, 2.875, 2.75 } }, { study.points, study.values[2] })
    check.arrays({ 3, 3, 3 }, only.values[2], 1e-13)
    check.arrays({ 0, 0.25, 1 }, only.errors[1], 1e-13)
    check.arrays({ 1, 0.25 }, each(only.by_unknown, "max_error"), 1e-13)
    check.arrays({ 5 / 12, 0.125 }, each(only.by_unknown, "mean_error"), 1e-13)
    check.near(table.remove(only.f[2]:nodes()) / 8, only.by_unknown[2].nodal_error, 1e-13)
    check.arrays({ 1, 5 / 12 }, { only.max_error, only.mean_error }, 1e-13)
  end)

  it("takes one array of points for all, or one for each", function()
    check.near(1 / 16, study_with { points = { 0.1, 0.5 } }.runs[1].by_unknown[2].max_error, 1e-13)
    check.near(0.25, study_with { points = { { 0.1 }, { 1, 2 } } }.runs[1].max_error, 1e-13)
  end)

  it("finds the orders of each unknown, but none where its error is only rounding", function()
    local test4 = gallery.test4
    local last = study_with {
      problem = check.with(test4.problem, {
        kernel = { { 0, 0, 0 }, { 0, test4.problem.kernel, 0 }, { function(_, y) return y end, 0, 0 } },
        rhs = { math.cos, test4.problem.rhs, 0 },
      }),
      exact = { math.cos, test4.exact, function() return 0 end }, methods = "gauss", n = { 40, 120 }, points = 2,
    }.runs[2]
    check.arrays({ 2, 2 }, { last.order, last.by_unknown[2].order }, 0.06)
    assert.same({}, { last.by_unknown[1].order, last.by_unknown[3].order })
  end)

  it("solves for a reference", function()
    local entry = gallery.unequal_discs
    local study = experiment.run { problem = entry.problem, methods = { { method = "adaptive", tol = 1e-4 } } }
    check.relative(entry.values[2][5][2], study.values[2][1000], 1e-9)
    check.at_most(1e-4 * entry.values[1][1][2], study.runs[1].max_error)
  end)

  it("refuses solutions and points that do not fit it", function()
    for words, options in pairs {
      ["the problem is a system, so 'exact' must be an array of 2 functions"] = { exact = math.exp },
      ["'exact' has 1 entries, but the system has 2 unknowns"] = { exact = { math.exp } },
      ["'exact[2]' must be a function, got 3"] = { exact = { math.exp, 3 } },
      ["'exact[2](0)' must be a finite number, got -inf"] = { exact = { math.exp, math.log } },
      ["'points' has 3 entries, but the system has 2 unknowns"] = { points = { { 0 }, { 0 }, { 0 } } },
      ["'points[2]' must be an array, got 1"] = { points = { { 0 }, 1 } },
      ["'points[1]' = 1.5 is outside the domain [0, 1] of unknown 1"] = { points = { 1.5 } },
      ["'points[2][1]' = 3 is outside the domain [0, 2] of unknown 2"] = { points = { { 0 }, { 3 } } },
      ["'exact' is an array, but the problem is not a system"] = { problem = { kernel = 0.1, rhs = 1 } },
    } do
      check.raises(words, study_with, options)
    end
    check.raises("'points' is an array of arrays, but", run, "test4", { n = 4, points = { { 0 } } })
  end)
end)

describe("a study of another form", function()
  it("measures complex errors by their modulus", function()
    -- The solution is 1 / (1 - i) = (1 + i) / 2.
    local options = {
      problem = { kernel = 0.5, lambda = rdc.i, rhs = 1 }, methods = "adaptive", points = 3,
      exact = function(x) return rdc.complex(0.5 + 3 * x, 0.5 - 4 * x) end,
    }
    local only = experiment.run(options).runs[1]
    check.arrays({ 5, 0, 5 }, only.errors, 1e-13)
    check.near(0.5, only.values[1].im, 1e-13)
    check.near(5 * table.remove(only.f:nodes()), only.nodal_error, 1e-13)
    options.exact = function() return rdc.complex(1.5, 1 / 0) end
    check.raises("'exact(-1)' must be a finite number, got the complex number 1.5+infi", experiment.run, options)
  end)

  it("compares the paper's methods on a complex system with a point term", function()
    -- f1 - (i / 4) integral of f2 = 1 and f2 - f1(0) = i.
    local f1 = 0.5 / (1 - rdc.i / 2)
    local study = experiment.run {
      problem = {
        kernel = { { 0, rdc.i / 4 }, { 0, 0 } }, terms = { { equation = 2, unknown = 1, at = 0 } }, rhs = { 1, rdc.i },
      },
      exact = { function() return f1 end, function() return f1 + rdc.i end }, n = 16, points = 5,
    }
    -- RDC alone is not exact for a constant, since it integrates a rational basis by a rule.
    for _, made in ipairs(study.runs) do
      check.at_most(made.method == "rdc" and 1e-5 or 1e-13, made.max_error, made.label)
    end
  end)

  it("takes terms and relations, and records a method that does not", function()
    for _, name in ipairs { "age_replacement", "mccall_search" } do
      local x, value = unpack(gallery[name].values[3])
      local study = run(name, { methods = { "gauss", { method = "adaptive", tol = 1e-6 } }, n = 8, points = { x } })
      check.relative(value, study.values[1], 1e-10)
      check.at_most(1e-5 * value, study.runs[2].max_error)
      assert.matches("method 'gauss' cannot honour", study.runs[1].failure)
    end
  end)
end)

describe("a failed run", function()
  it("is recorded, and the next order reaches back over it", function()
    local test4, thrown = gallery.test4, { code = 7 }
    local function kernel(x, y) return x == 0 and y == 0 and error(thrown) or test4.problem.kernel(x, y) end
    local runs = run("test4", {
      problem = check.with(test4.problem, { kernel = kernel }), methods = "gauss", n = { 32, 33, 64, 500 },
      points = 2, max_evaluations = 1e4,
    }).runs
    assert.equal(thrown, runs[2].failure)
    assert.is_nil(runs[2].max_error)
    check.near(1.98, runs[3].order, 0.01)
    assert.matches("max_evaluations", runs[4].failure)
  end)

  it("may be one whose solution cannot be evaluated", function()
    local runs = experiment.run {
      problem = { kernel = 0.1, rhs = function(x) return 1 / (1 - x) end }, exact = math.exp,
      methods = { "gauss", "mn" }, n = 4,
    }.runs
    assert.matches("rhs is not finite", runs[1].failure)
    assert.is_number(runs[2].max_error)
  end)

  it("is not what Ctrl-C causes", function()
    local problem = { kernel = function() error("interrupted!") end, rhs = 1 }
    check.raises("interrupted!", run, "test4", { problem = problem, n = 4 })
  end)
end)

describe("progress", function()
  it("goes to a function after each run, whose error stops the study", function()
    local seen = {}
    check.raises("enough", run, "test4", { methods = "mn", n = { 4, 8, 16 }, progress = function(last, done, total)
      seen[done] = { last.n, total }
      if done == 2 then error("enough") end
    end })
    assert.same({ { 4, 3 }, { 8, 3 } }, seen)
  end)

  -- A study in which each look at the clock takes `seconds`.
  local function study(seconds, more)
    return host.lua(([[
      local now = 0
      os.clock = function() now = now + %s return now end
      require("rdc.experiment").run { problem = { kernel = 0.1, rhs = 1 }, exact = math.exp, n = 4, %s }
    ]]):format(seconds, more or ""))
  end

  local function on_terminal(command)
    return host.shell(("SHELL=/bin/sh TERM=xterm script -qec %s /dev/null </dev/null"):format(host.quote(command)))
  end

  it("shows on a terminal once a study proves long, and is erased at the end", function()
    local shown = on_terminal(study(1))
    assert.matches("rdc: run 2 of 6, MN, n = 4", shown, 1, true)
    assert.equal("\r\27[K", shown:sub(-4))
  end)

  it("is cut between two characters, and is erased when an error ends the study", function()
    local label = ("θ"):rep(80)
    local more = ("methods = { { method = 'mn', label = %q } }, points = { 2 }"):format(label)
    local shown = on_terminal(study(1, more) .. " || true")
    assert.matches("rdc: run 1 of 1, " .. ("θ"):rep(55) .. "\r\27%[K[^\27]*outside the domain", shown)
  end)

  it("stays out of a short study, a pipe, and a study that declines it", function()
    assert.equal("", on_terminal(study(0)))
    assert.equal("", host.shell(study(1)))
    assert.equal("", on_terminal(study(1, "progress = false")))
  end)
end)

describe("experiment.run", function()
  it("takes ten lines in examples/study.lua", function()
    check.at_most(10, select(2, host.read("examples/study.lua"):gsub("\n", "")))
    assert.matches("\nGauss +128 +%S+ +1%.9%d ", host.shell(host.lua "arg = {} dofile 'examples/study.lua'"))
  end)

  it("works in a host without io and os, where it has no times", function()
    assert.equal("label,n,max error\n", host.shell(host.lua [[
      io, os = nil, nil
      setmetatable(_G, { __newindex = function(_, name) error(name) end })
      local study = require("rdc.experiment").run { problem = { kernel = 0.1, rhs = 1 }, exact = math.exp, n = 4 }
      assert(study.runs[1].time == nil)
      print((require("rdc.report").csv(study):gsub('"', ""):match("^label,n,max error")))]]))
  end)

  it("refuses a slip in its options, and does not record it as a failure", function()
    for words, options in pairs {
      ["unknown option 'method'; did you mean 'methods'?"] = { method = "rdc" },
      ["unknown method 'gaus'; did you mean 'gauss'?"] = { methods = { "rdc", "gaus" } },
      ["unknown method option 'thetta'; did you mean 'theta'?"] = { methods = { { method = "rdc", thetta = 0.5 } } },
      ["'methods[1]' needs the option 'method'"] = { methods = { { theta = 0.5 } } },
      ["'methods' must be an array with no holes or named entries"] = { methods = { method = "rdc" } },
      ["'n' must ascend, but 8 follows 8"] = { n = { 8, 8 } },
      ["'n[2]' must be an integer"] = { n = { 8, 9.5 } },
      ["'n' must not be empty"] = { n = {} },
      ["'theta[1]' must be a number strictly between 0 and 1, got NaN"] = { theta = { 0 / 0 } },
      ["no method here can honour the option 'theta'"] = { methods = "gauss", theta = 0.5 },
      ["give 'exact' or 'reference', not both"] = { reference = {} },
      ["'points' must be an integer from 2"] = { points = 1 },
      ["'points[2]' = 1.5 is outside the domain [-1, 1]"] = { points = { 0, 1.5 } },
      ["'exact' must be a function, got 2"] = { exact = 2 },
      ["'exact(-1)' must be a finite number, got NaN"] = { exact = math.sqrt },
      ["'exact(-1)' must be a number, got nil"] = { exact = function() end },
      ["did you mean 'kernel'?"] = { problem = { kernal = 1 } },
    } do
      check.raises(words, run, "test4", check.with({ n = 8 }, options))
    end
    check.raises("expected a table of named options, got nil", experiment.run)
    check.raises("a study needs the option 'problem'", experiment.run, { n = 8 })
    check.raises("method 'rdc' needs the option 'n'", run, "test4", {})
    check.raises("the reference solve failed", experiment.run,
      { problem = { kernel = 0.5, rhs = 1 }, reference = { method = "gauss", n = 4 }, n = 8 })
  end)
end)

local rdc = require "rdc"
local check = require "spec.support.check"

local NAN = 0 / 0
local FIELDS = { kernel = function(x, y) return 0.2 * x * y end, rhs = math.cos }
local FIXED = { "rdc", "rc", "mn", "gauss", "anti-gauss", "averaged", "weighted-averaged" }

local function solve(fields, options) return rdc.Problem(check.with(FIELDS, fields)):solve(options) end

-- Each case is { the words of the error, the fields or options that cause it }.
local function refuses(claim, attempt, cases)
  it(claim, function()
    for _, case in ipairs(cases) do check.raises(case[1], attempt, case[2]) end
  end)
end

describe("rdc.Problem refuses", function()
  local function make(fields) return rdc.Problem(check.with(FIELDS, fields)) end

  refuses("anything but a table with a kernel", rdc.Problem, {
    { "expected a table of named fields, got nil" },
    { "expected a table of named fields, got a function", math.sin },
    { "needs the field 'kernel'", { rhs = 1 } },
  })

  refuses("an unknown field, with a suggestion", make, {
    { "unknown field 'kernal'; did you mean 'kernel'?", { kernal = 1 } },
    { "did you mean 'lambda'?", { Lambda = 1 } },
    { "unknown field 'colour'; expected one of 'kernel', 'rhs'", { colour = 1 } },
    { "unknown field [1]", { math.sin } },
  })

  refuses("a wrong type", make, {
    { "'kernel' must be a function or a number, got the string 'x*y'", { kernel = "x*y" } },
    { "makes a system, so 'rhs' must be an array of 2", { kernel = { { 1, 0 }, { 0, 1 } } } },
    { "'rhs' must be a function or a number, got true", { rhs = true } },
    { "'lambda' must be a finite number, got the string '2'", { lambda = "2" } },
    { "'domain' must be {a, b}, got 1", { domain = 1 } },
    { "'weight' must be a Weight or {alpha, beta}, got a function", { weight = math.exp } },
    { "'breaks' must be an array", { breaks = 0 } },
    { "'volterra' must be a boolean", { volterra = 1 } },
    { "'nonlinearity' must be a function", { nonlinearity = 2 } },
  })

  refuses("NaN and infinity", make, {
    { "'kernel' must be a finite number, got NaN", { kernel = NAN } },
    { "'rhs' must be a finite number, got inf", { rhs = math.huge } },
    { "'lambda' must be a finite number, got NaN", { lambda = NAN } },
    { "'domain[2]' must be a number, got NaN", { domain = { 0, NAN } } },
    { "'weight[1]' must be a number, got NaN", { weight = { NAN, 0 } } },
    { "'breaks[1]' must be a number, got NaN", { breaks = { NAN } } },
    { "'singularity' must be", { singularity = NAN } },
  })

  refuses("a value out of range", make, {
    { "with a < b, got {1, 1}", { domain = { 1, 1 } } },
    { "array of length 3", { domain = { 0, 1, 2 } } },
    { "too few floating-point numbers", { domain = { 1e15, 1e15 + 1 } } },
    { "'beta' must be greater than -1", { weight = { 0, -1 } } },
    { "exponent 0 at an infinite end", { domain = { 0, math.huge }, weight = { 1, 0 } } },
    { "'breaks' has 2, which is outside the domain", { breaks = { 0, 2 } } },
    { "strictly between -1 and 0", { singularity = -1 } },
    { "needs the field 'nonlinearity'", { guess = 1 } },
  })

  it("assignment, a call without ':', and a solve without rhs", function()
    local problem = rdc.Problem { kernel = 0.1 }
    check.raises("immutable", function() problem.lambda = 2 end)
    check.raises("call methods with ':'", problem.solve, { n = 8 })
    check.raises("solve needs the Problem's field 'rhs'", problem.solve, problem, { n = 8 })
    check.raises("'rhs_list[2]' must be a function or a number", problem.solve_many, problem, { 1, "x" }, { n = 8 })
  end)
end)

describe("solve refuses", function()
  local function with_options(options) return solve({}, options) end

  refuses("an unknown option or method", with_options, {
    { "expected a table of named options, got 8", 8 },
    { "unknown option 'thetta'; did you mean 'theta'?", { n = 8, thetta = 0.5 } },
    { "did you mean 'tol'?", { tolerance = 1e-6 } },
    { "unknown method 'antigauss'; did you mean 'anti-gauss'?", { n = 8, method = "antigauss" } },
  })

  refuses("an option of the wrong type or range", with_options, {
    { "'n' must be an integer", { n = "8" } },
    { "got 8.5", { n = 8.5 } },
    { "got NaN", { n = NAN } },
    { "got 0", { n = 0 } },
    { "'n' must be at least 3 for method 'rdc'", { n = 2 } },
    { "method 'mn' needs the option 'n'", { method = "mn" } },
    { "'theta' must be a number strictly between 0 and 1, got NaN", { n = 8, theta = NAN } },
    { "'tol' must be a number strictly between 0 and 1", { tol = 0 } },
    { "'condition' must be a boolean", { n = 8, condition = 1 } },
    { "'max_memory' must be a positive number", { n = 8, max_memory = -1 } },
    { "'threads' must be an integer from 1", { n = 8, threads = 0 } },
    { "'progress' must be a function", { n = 8, progress = true } },
  })

  refuses("an inadmissible m, N or M", with_options, {
    { "m = 8 is inadmissible", { n = 8, m = 8 } },
    { "give 'theta' or 'm', not both", { n = 8, m = 2, theta = 0.5 } },
    { "0 < M < N", { n = 16, N = 4, M = 4 } },
    { "m = 2, N = 5, M = 3 are inadmissible for n = 8", { n = 8, m = 2, N = 5, M = 3 } },
    { "N + M - 1 <= n - m", { n = 8, m = 7 } },
  })

  refuses("a size past the limit or the budgets", with_options, {
    { "the limit of 262144", { n = 1e9 } },
    { "max_memory", { n = 100000, condition = true } },
    { "max_memory", { n = 400, condition = true, max_memory = 1e6 } },
    { "max_memory", { n = 400, max_memory = 1000 } },
    { "at least 10000 kernel values are needed but max_evaluations is 9999",
      { method = "gauss", n = 100, max_evaluations = 9999 } },
  })

  refuses("an option that the method cannot honour", with_options, {
    { "method 'rdc' cannot honour the option 'tol'", { n = 8, tol = 1e-6 } },
    { "method 'gauss' cannot honour the option 'theta'", { method = "gauss", n = 8, theta = 0.5 } },
    { "method 'mn' cannot honour the option 'N'", { method = "mn", n = 8, N = 4 } },
    { "method 'rc' cannot honour the option 'best_effort'", { method = "rc", n = 8, best_effort = true } },
    { "method 'adaptive' cannot honour the option 'n'", { method = "adaptive", n = 8 } },
    { "method 'adaptive' cannot honour the option 'condition'", { condition = true } },
  })

  refuses("a field that the method cannot honour", function(fields) return solve(fields, { n = 8 }) end, {
    { "method 'rdc' cannot honour the field 'volterra'", { volterra = true } },
    { "method 'rdc' cannot honour the field 'singularity'", { singularity = "log" } },
    { "method 'rdc' cannot honour an infinite 'domain'", { domain = { 0, math.huge } } },
  })

  it("a rule with a node outside the domain, but not one with a node on an end", function()
    for _, method in ipairs { "anti-gauss", "averaged", "weighted-averaged" } do
      for _, weight in ipairs { { -0.8, -0.8 }, { -0.8, 0 }, { 0, -0.8 } } do
        check.raises("has a node outside the domain", solve, { weight = weight }, { method = method, n = 8 })
      end
      local on_end = { kernel = function(_, y) return math.abs(y) <= 1 and 0.1 end, rhs = 1, weight = { -0.5, -0.5 } }
      check.relative(1 / (1 - 0.1 * math.pi), solve(on_end, { method = method, n = 8 })(1), 1e-14)
    end
  end)

  it("a solution that overflows", function()
    check.raises("overflows", solve, { kernel = 0.49, rhs = 1e308 }, { method = "mn", n = 8 })
  end)
end)

for _, method in ipairs(FIXED) do
  describe("method " .. method, function()
    -- The two sizes take LU and GMRES. RC integrates each entry, so it has only the first.
    local function at_each_size(attempt)
      for _, n in ipairs { 8, method ~= "rc" and 110 or nil } do attempt { method = method, n = n } end
    end

    local function fails(words, fields)
      at_each_size(function(options) check.raises(words, solve, fields, options) end)
    end

    local function kernel_giving(value)
      return { kernel = function(x, y)
        if x > 0.5 and y < -0.5 then return value end
        return 0.1
      end }
    end

    it("passes on what the user's function raises, unchanged", function()
      for _, thrown in ipairs { "out of cheese", { code = 7 } } do
        for _, field in ipairs { "kernel", "rhs" } do
          at_each_size(function(options)
            local ok, caught = pcall(solve, { [field] = function() error(thrown, 0) end }, options)
            assert.is_false(ok)
            assert.equal(thrown, caught)
          end)
        end
      end
    end)

    it("names the point where a function returns no number", function()
      fails("kernel returned nil instead of a number at x = 0.", kernel_giving(nil))
      fails("kernel returned a table instead of a number", kernel_giving {})
      fails("kernel returned a string instead of a number", kernel_giving "1")
      fails(", y = -0.", kernel_giving(nil))
      fails("rhs returned nil instead of a number at x = ", { rhs = function() end })
    end)

    it("names the point where a function is not finite", function()
      fails("kernel is not finite (NaN) at x = 0.", kernel_giving(NAN))
      fails("kernel is not finite (-inf) at x = 0.", kernel_giving(-math.huge))
      fails("rhs is not finite (NaN) at x = -0.", { rhs = math.sqrt })
    end)

    it("reports a singular system, whether or not the equation has solutions", function()
      fails("singular", { kernel = 0.5, rhs = 1 })
      fails("singular", { kernel = 0.5, rhs = math.sin })
      fails("singular", { kernel = 0.5, rhs = 0 })
      fails("singular", { kernel = function(x, y) return 1.5 * x * y end, rhs = 1 })
    end)
  end)
end

describe("an error", function()
  it("points at the caller's line", function()
    check.raises("errors_spec.lua:", function() return (rdc.Problem { kernal = 1 }) end)
  end)

  it("raised by progress cancels even the smallest call", function()
    local problem = rdc.Problem { kernel = 0.25, rhs = 1 }
    for _, n in ipairs { 4, false } do
      for call, extra in pairs { solve = {}, determinant = {}, eigen = { count = 1 } } do
        local options = check.with(extra, { n = n or nil, progress = function() error "enough" end })
        check.raises("enough", problem[call], problem, options)
      end
    end
  end)

  it("raised by progress cancels the solve, and leaves the Problem usable", function()
    local problem, stop = rdc.Problem { kernel = function(x, y) return 0.25 + 0 * x * y end, rhs = 1 }, {}
    local _, caught = pcall(problem.solve, problem, { n = 4000, progress = function() error(stop) end })
    assert.equal(stop, caught)
    check.near(2, problem:solve { method = "gauss", n = 4 }(0), 1e-14)
  end)
end)

local rdc = require "rdc"
local gallery = require "rdc.gallery"
local check = require "spec.support.check"
local dialect = require "spec.support.dialect"
local reference = require "spec.support.reference"

local NYSTROM = { "gauss", "anti-gauss", "averaged", "weighted-averaged" }
local DISCRETE = { "rdc", "mn", dialect.unpack(NYSTROM) }
local GRID = check.grid()

local function solve(name, method, n, condition)
  return rdc.Problem(gallery[name].problem):solve { method = method, n = n, condition = condition }
end

local function error_at(points, name, f)
  local exact, worst = gallery[name].exact, 0
  for i, value in ipairs(f(points)) do worst = math.max(worst, math.abs(value - exact(points[i]))) end
  return worst
end

local function uniform_error(name, method, n) return error_at(GRID, name, (solve(name, method, n))) end

local function nodal_error(name, method, n)
  local f = solve(name, method, n)
  return error_at(f:nodes(), name, f)
end

local function order(measure, name, method, from, to)
  return math.log(measure(name, method, from) / measure(name, method, to)) / math.log(to / from)
end

describe("against dense matrices formed elsewhere,", function()
  for _, case in ipairs(reference.solutions) do
    local options = case.options
    it(("%s agrees at n = %d"):format(options.method, options.n), function()
      local problem = rdc.Problem { kernel = reference.kernel, rhs = reference.rhs, weight = case.weight }
      check.arrays(case.values, problem:solve(options)(reference.points), options.n > 100 and 1e-9 or 2e-11)
      if not case.condition then return end
      local _, info = problem:solve(check.with(options, { condition = true }))
      check.relative(case.condition, info.condition, 1e-8)
    end)
  end
end)

describe("the paper's printed errors", function()
  -- The larger n take longer and show nothing new; examples/paper.lua runs them.
  for name, largest in pairs { test2 = 64, test3 = 32, test4 = 256 } do
    it("are reproduced by the four Nystrom methods on " .. name, function()
      local entry = gallery[name]
      for _, method in ipairs(NYSTROM) do
        for n, printed in pairs(entry.published[method]) do
          if n <= largest then
            check.relative(printed, error_at(entry.points or GRID, name, (solve(name, method, n))), 5e-3, method .. n)
          end
        end
      end
    end)
  end

  it("are reproduced by MN on test2", function()
    for _, n in ipairs { 4, 16, 64, 256 } do
      check.relative(gallery.test2.published.mn[n], uniform_error("test2", "mn", n), 5e-3)
    end
  end)
end)

describe("condition numbers", function()
  it("are the paper's on Test 2", function()
    for method, printed in pairs { mn = 1.26, gauss = 1.17, ["anti-gauss"] = 1.42 } do
      check.near(printed, select(2, solve("test2", method, 4, true)).condition, 0.005, method)
    end
  end)

  it("settle at the operator's", function()
    -- For the kernel 1/4 on [-1, 1], I - K has norm 3/2 and its inverse I + 2K has norm 2.
    for _, method in ipairs(DISCRETE) do
      local function miss(n)
        local _, info = rdc.Problem { kernel = 0.25, rhs = 1 }:solve { method = method, n = n, condition = true }
        return math.abs(info.condition - 3)
      end
      check.at_most(0.02, miss(256), method)
      check.at_most(miss(32) / 4, miss(256), method)
    end
    for _, n in ipairs { 128, 256 } do check.near(1.30, select(2, solve("test2", "rdc", n, true)).condition, 0.015) end
  end)
end)

describe("the order of convergence", function()
  it("is 2 for RDC and 1 for MN at the nodes on Test 1", function()
    check.near(2, order(nodal_error, "test1", "rdc", 128, 256), 0.05)
    check.near(1, order(nodal_error, "test1", "mn", 128, 256), 0.05)
  end)

  it("is 2 for MN there too when n is odd, since no node then falls on the jump", function()
    check.near(2, order(nodal_error, "test1", "mn", 127, 255), 0.05)
  end)

  it("is only 1/2 in the uniform norm on Test 1", function()
    check.near(0.5, order(uniform_error, "test1", "rdc", 128, 256), 0.05)
  end)

  for _, method in ipairs(DISCRETE) do
    it(("is 2 in the uniform norm for %s on Test 4"):format(method), function()
      check.near(2, order(uniform_error, "test4", method, 32, 256), 0.2)
    end)
  end

  for _, method in ipairs { "gauss", "rc" } do
    it(("is geometric for %s on analytic data"):format(method), function()
      local function miss(n)
        local f, worst = solve("love_d1", method, n), 0
        for _, row in ipairs(gallery.love_d1.values) do worst = math.max(worst, math.abs(f(row[1]) - row[2])) end
        return worst
      end
      -- The kernel's poles allow a factor of 1 + sqrt(2) or more for each degree.
      for n = 4, 16, 6 do check.at_most(miss(n) / 50, miss(n + 6) - 1e-14, "n = " .. n) end
      check.at_most(1e-13, miss(40))
    end)
  end
end)

describe("RC", function()
  it("solves Test 2 at n = 8, with no hint of its jumps", function()
    assert.is_nil(gallery.test2.problem.breaks)
    check.at_most(1e-12, uniform_error("test2", "rc", 8))
  end)

  it("solves Test 4 at n = 32, across its kink", function() check.at_most(1e-12, uniform_error("test4", "rc", 32)) end)
end)

describe("a fixed-n solve", function()
  local problem = rdc.Problem { kernel = reference.kernel, rhs = reference.rhs, weight = { 0.3, -0.4 } }

  it("is RDC with theta = 0.1 by default, and tells its sizes", function()
    local f, info = problem:solve { n = 300 }
    assert.same({ "rdc", 300, 30, 244, 27, 301, 301 * 244 },
      { info.method, info.n, info.m, info.N, info.M, info.unknowns, info.evaluations })
    assert.is_nil(info.condition)
    assert.equal(301, #f:nodes())
  end)

  it("has admissible defaults for every n and theta", function()
    for n = 3, 40 do
      for _, theta in ipairs { 0.01, 0.5, 0.99 } do
        local _, info = problem:solve { n = n, theta = theta }
        assert(0 < info.m and 0 < info.M and info.M < info.N and info.N + info.M - 1 <= n - info.m and info.N % 2 == 0)
      end
    end
  end)

  it("applies lambda, the domain and the weight (b-y)^alpha (y-a)^beta", function()
    -- The integral of y (5-y)^2 (y-2) over [2, 5] is 21.6, so f(x) = x.
    local moved = rdc.Problem {
      kernel = function(x) return x end, rhs = function(x) return x * (1 - 0.01 * 21.6) end,
      lambda = 0.01, domain = { 2, 5 }, weight = { 2, 1 },
    }
    local points = check.grid(9, 2, 5)
    for _, method in ipairs(DISCRETE) do
      check.arrays(points, moved:solve { method = method, n = 100 }(points), method == "rdc" and 1e-5 or 1e-12, method)
    end
  end)

  it("reads its functions afresh, and keeps old solutions right", function()
    local c = 0.25
    local changing = rdc.Problem { kernel = function() return c end, rhs = 1 }
    local before = changing:solve { method = "mn", n = 4 }
    c = -0.5
    check.arrays({ 2, 0.5 }, { before(0.1), changing:solve { method = "mn", n = 4 }(0.1) }, 1e-14)
  end)

  it("solves many right-hand sides from one discretisation", function()
    local list = { reference.rhs, 1, math.cos, 0, math.sin }
    for _, options in ipairs { { n = 20 }, { n = 500 }, { method = "averaged", n = 20 } } do
      local fs, info = rdc.Problem { kernel = gallery.love_d1.problem.kernel }:solve_many(list, options)
      local last, single = rdc.Problem { kernel = gallery.love_d1.problem.kernel, rhs = math.sin }:solve(options)
      check.arrays(last(reference.points), fs[5](reference.points), 1e-12)
      check.near(gallery.love_d1.values[1][2], fs[2](0), 1e-4)
      assert.equal(0, fs[4](0.3))
      if not options.method then assert.equal(single.evaluations, info.evaluations) end
    end
  end)

  it("gives the same answer by GMRES as by LU, on random problems #slow", function()
    local random = check.random(2026)
    for trial = 1, 18 do
      local a, b, c, start = random(-6, 6), random(-3, 3), random(0.5, 30), random(-3, 3)
      local fields = {
        kernel = function(x, y) return math.cos(a * x * y + b * y) / (1 + c * (x - y) ^ 2) + math.abs(x - y) / 4 end,
        rhs = function(x) return math.sin(b * x) + math.abs(x - start - 0.4) end,
        weight = { random(-0.45, 2), random(-0.45, 2) }, lambda = random(-6, 6),
        domain = { start, start + random(1, 3) },
      }
      local options = { method = DISCRETE[trial % #DISCRETE + 1], n = math.floor(random(101, 170)) }
      local fast = rdc.Problem(fields):solve(options)
      local dense, info = rdc.Problem(fields):solve(check.with(options, { condition = true }))
      local apart, size = check.distance(fast, dense, dense:nodes())
      check.at_most(1e-14 * info.condition, apart / size, ("trial %d, %s"):format(trial, options.method))
    end
  end)

  it("recomputes the kernel in blocks when max_memory cannot hold it", function()
    local smooth = rdc.Problem { kernel = function(x, y) return (x + 2) * y * y / 4 end, rhs = reference.rhs }
    for _, method in ipairs { "rdc", "mn", "gauss" } do
      local whole, held = smooth:solve { method = method, n = 400 }
      local blocks, info = smooth:solve { method = method, n = 400, max_memory = 1e6 }
      check.arrays(whole:values(), blocks:values(), 1e-13, method)
      assert.is_true(info.evaluations >= 2 * held.evaluations)
    end
  end)

  it("does not depend on the number of threads", function()
    local love = rdc.Problem(gallery.love_d1.problem)
    check.arrays(love:solve { n = 700, threads = 1 }:values(), love:solve { n = 700, threads = 3 }:values(), 1e-13)
  end)
end)

local check = require "spec.support.check"
local rdc = require "rdc"
local tables = require "spec.support.tables"

local abs, cos, exp, floor, sin, sqrt = math.abs, math.cos, math.exp, math.floor, math.sin, math.sqrt
local pi, UNIT = math.pi, { 0, 1 }

local ROUNDING = 2e-15 -- of the expected values

-- Solves, and checks the error against the tolerance and against the estimate.
local function solves(fields, exact, options, knots)
  local f, info = rdc.Problem(fields):solve(options)
  local err = tables.error(f, exact, knots)
  check.at_most(options and options.tol or 1e-10, info.error, "the estimate")
  check.at_most(info.error + ROUNDING, err, "the error")
  return f, info
end

local function rounded(g, decimals)
  local scale = 10.0 ^ decimals
  return function(x) return floor(g(x) * scale + 0.5) / scale end
end

local function each_way(run)
  for _, compile in ipairs { true, false } do run { compile = compile } end
end

before_each(function() math.randomseed(13) end)

describe("A table in the right-hand side", function()
  for _, shape in ipairs { "constant", "linear", "spline", "geometric" } do
    it(("costs no unknowns if it is %s, on even or uneven knots, with or without breaks"):format(shape), function()
      for way = 0, 7 do
        local data = tables.new(shape, 520, way % 2 == 1)
        local fields, exact = tables.equations.smooth(data)
        fields.breaks = way % 4 >= 2 and data.breaks or nil
        local _, info = solves(fields, exact, { compile = way >= 4 }, data.knots)
        check.at_most(32, info.unknowns)
      end
    end)
  end

  it("is sampled a few dozen times for each knot, and a dozen with breaks", function()
    local data = tables.new("linear", 3000, false)
    local fields = tables.equations.smooth(data)
    for most, breaks in pairs { [60] = {}, [25] = data.breaks } do
      local calls = 0
      local function counted(x)
        calls = calls + 1
        return data.at(x)
      end
      rdc.Problem(check.with(fields, { rhs = counted, breaks = breaks })):solve()
      check.at_most(most, calls / 3000)
    end
  end)

  it("keeps the side to which each jump belongs, and a value of its own at a break", function()
    local breaks = {}
    for i = 1, 99 do breaks[i] = i / 100 end
    local function g(x) return x == 0.25 and 7 or math.ceil(100 * x) % 2 end
    for _, given in ipairs { breaks, {} } do
      local f = rdc.Problem { kernel = 0.5, rhs = g, domain = UNIT, breaks = given }:solve()
      for _, x in ipairs(breaks) do
        if #given > 0 or x ~= 0.25 then check.near(g(x) + 0.5, f(x), 1e-10, x) end
      end
    end
  end)

  it("has no lone item missed, whether it is indexed or searched #compiled", function()
    for _, even in ipairs { true, false } do
      local item = 0
      local data = tables.new("constant", 5000, even, function()
        item = item + 1
        return item == 1234 and 50 or 1
      end)
      local fields, exact = tables.equations.smooth(data)
      solves(fields, exact, nil, { data.knots[1234] + 1e-6 })
    end
  end)

  it("may be mostly zeros, in a callback", function()
    local data = tables.new("linear", 2000, true, function() return math.random() < 0.02 and math.random() or 0 end)
    local fields, exact = tables.equations.smooth(data)
    solves(fields, exact, { compile = false }, data.knots)
  end)

  it("has a missing item named", function()
    for _, hinted in ipairs { false, true } do
      local data = tables.new("linear", 5000, true, function(x) return x == 0.25 and 0 / 0 or math.random() end)
      local problem = rdc.Problem { kernel = 0.5, rhs = data.at, domain = UNIT, breaks = hinted and data.breaks or nil }
      local message = check.raises("rhs is not finite (NaN)", problem.solve, problem)
      check.near(0.25, tonumber(message:match "x = (%S+)"), 2e-4)
    end
  end)

  it("may have a singularity added", function()
    local data = tables.new("linear", 500, true)
    local c = (tables.primitive(data, data.at)(1) + (0.3 ^ 1.5 + 0.7 ^ 1.5) / 1.5) / 3
    local function g(x) return data.at(x) + sqrt(abs(x - 0.3)) end
    local _, info = solves({ kernel = 0.25, rhs = g, domain = UNIT }, function(x) return g(x) + c end)
    check.at_most(600, info.unknowns)
  end)

  it("may lie on a half-line", function()
    local data = tables.new("linear", 500, true)
    local c = 2 * tables.primitive(data, function(y) return exp(-y) * data.at(y) end)(1)
    local function g(x) return x < 1 and data.at(x) or 0 end
    local f = solves({ kernel = function(x, y) return exp(-x - y) end, rhs = g, domain = { 0, math.huge } },
      function(x) return g(x) + c * exp(-x) end)
    check.near(c * exp(-5), f(5), 1e-10)
  end)

  it("may be under a singular weight", function()
    local data = tables.new("constant", 1000, true)
    local sum = 0
    for i = 1, 1000 do sum = sum + 2 * data.at((i - 0.5) / 1000) * (sqrt(i / 1000) - sqrt((i - 1) / 1000)) end
    local _, info = solves({ kernel = 0.25, weight = { 0, -0.5 }, rhs = data.at, domain = UNIT },
      function(x) return data.at(x) + sum / 2 end)
    check.at_most(400, info.unknowns)
  end)

  it("may be in a complex system", function()
    local a, b = tables.new("linear", 400, true), tables.new("constant", 300, false)
    local A, B = tables.primitive(a, a.at)(1), tables.primitive(b, b.at)(1)
    local i = rdc.i
    local f, info = rdc.Problem { kernel = { { 0, i / 2 }, { 0.5, 0 } }, domain = UNIT,
      rhs = { a.at, function(x) return i * b.at(x) end } }:solve()
    local first = (A - B / 2) / (1 - i / 4)
    check.at_most(1e-10, tables.error(f[1], function(x) return a.at(x) + first - A end))
    check.at_most(1e-10, tables.error(f[2], function(x) return i * b.at(x) + first / 2 end))
    check.at_most(128, info.unknowns)
  end)

  it("gives a result with an integral and a residual", function()
    local data = tables.new("linear", 2000, false)
    local fields, exact = tables.equations.smooth(data)
    local problem = rdc.Problem(fields)
    local f = problem:solve()
    check.near(tables.primitive(data, function(y) return y * exact(y) end)(1),
      f:integral(function(y) return y end), 1e-10)
    check.at_most(1e-10, problem:residual(f))
    local left = tables.primitive(data, function(y) return exp(y) * exact(y) end)
    local other = rdc.Problem { kernel = function(x, y) return exp(y - x) end, volterra = true, rhs = exact,
      domain = UNIT }
    local x = check.grid(50, 0, 1)
    check.arrays(check.map(x, function(t) return -exp(-t) * left(t) end), other:residual(f, x), 1e-10)
  end)
end)

describe("Where the kernel passes a table's roughness on to the solution", function()
  for _, name in ipairs { "volterra", "kinked" } do
    it(("the estimate holds in a %s equation"):format(name) .. (name == "kinked" and " #slow" or ""), function()
      for k, shape in ipairs { "constant", "linear", "spline" } do
        for _, tol in ipairs { 1e-3, 1e-9 } do
          local data = tables.new(shape, 30, k == 2)
          local fields, exact = tables.equations[name](data)
          solves(fields, exact, { tol = tol }, data.knots)
        end
      end
    end)
  end

  it("the mesh takes all the knots at once", function()
    local data = tables.new("linear", 100, false)
    local _, info = solves(tables.equations.volterra(data))
    assert.are.equal(800, info.unknowns)
  end)

  it("too many knots are refused at once", function()
    local problem = rdc.Problem((tables.equations.volterra(tables.new("constant", 3000, true))))
    check.raises("it needs over 24000 unknowns", problem.solve, problem, { max_evaluations = 2e6 })
  end)

  it("a small kink in the kernel is not overlooked", function()
    local data = tables.new("linear", 30, true)
    local kinked, f = tables.equations.kinked(data)
    local mean = tables.primitive(data, f)(1)
    for _, size in ipairs { 1e-4, 1e-7 } do
      solves({ kernel = function(x, y) return 0.5 + size * kinked.kernel(x, y) end, domain = UNIT,
        rhs = function(x) return f(x) - mean / 2 + size * (kinked.rhs(x) - f(x)) end }, f)
    end
  end)

  it("a jump in y costs few unknowns", function()
    local data = tables.new("linear", 2001, true)
    local c = tables.primitive(data, data.at)(0.5) / 1.5
    each_way(function(options)
      local _, info = solves({ kernel = function(_, y) return y < 0.5 and 0.5 or 0 end, rhs = data.at,
        domain = UNIT }, function(x) return data.at(x) + c end, options)
      check.at_most(800, info.unknowns)
    end)
  end)

  it("a burst that has no moments still leaves its mark on a Volterra equation", function()
    local w = 3000
    local function u(x) return exp(-((x - 0.4137) / 5e-3) ^ 2) * sin(w * x) / w end
    local function f(x)
      return exp(-((x - 0.4137) / 5e-3) ^ 2) * cos(w * x) - 2 * (x - 0.4137) / 5e-3 ^ 2 * u(x) + abs(x - 0.5)
    end
    local breaks = check.grid(41, 0, 1)
    solves({ kernel = 1, volterra = true, domain = UNIT, breaks = breaks,
      rhs = function(x) return f(x) - u(x) - ((x - 0.5) * abs(x - 0.5) + 0.25) / 2 end }, f, nil, { 0.4137, 0.414 })
  end)

  it("a point term reads the table itself", function()
    local data = tables.new("linear", 40, true)
    solves({ terms = { { at = 0.5017, factor = 0.5 } }, rhs = data.at, domain = UNIT },
      function(x) return data.at(x) + data.at(0.5017) end)
  end)
end)

describe("A table in a nonlinear equation", function()
  it("costs no unknowns under a smooth kernel", function()
    for k, shape in ipairs { "constant", "linear", "spline" } do
      local data = tables.new(shape, 600, k == 2)
      local fields, exact = tables.equations.nonlinear(data)
      for _, breaks in ipairs { {}, data.breaks } do
        local _, info = solves(check.with(fields, { breaks = breaks }), exact, { compile = k ~= 2 }, data.knots)
        check.at_most(32, info.unknowns)
      end
    end
  end)

  it("counts by its square where it has no mean", function()
    local function f(x) return sin(2000 * pi * x) end
    solves({ kernel = 0.5, nonlinearity = function(_, v) return v * v end, domain = UNIT,
      rhs = function(x) return f(x) - 0.25 end, guess = 0 }, f)
  end)

  it("may cross the nonlinearity's kink between its knots", function()
    local data, sum = tables.new("linear", 500, true, function() return 2 * math.random() - 1 end), 0
    for i = 1, 500 do
      local a, b = data.at(data.knots[i]), data.at(data.knots[i + 1])
      sum = sum + (a * b > 0 and abs(a + b) or (a * a + b * b) / abs(a - b)) / 1000
    end
    local _, info = solves({ kernel = 0.5, nonlinearity = function(_, v) return abs(v) end, domain = UNIT,
      rhs = function(x) return data.at(x) - sum / 2 end }, data.at)
    check.at_most(32, info.unknowns)
  end)

  it("leaves a callback's nonlinearity its breaks", function()
    solves({ kernel = 0.25, domain = UNIT, rhs = 0.75, breaks = check.grid(1001, 0, 1), guess = 0.9,
      nonlinearity = function(y, v) return y > 0.3 and y < 0.301 and 1000 * v * v or 0 end },
      function() return 1 end, { compile = false })
  end)

  it("may be in a complex system", function()
    local a, b, i = tables.new("linear", 300, true), tables.new("constant", 200, false), rdc.i
    local A = tables.primitive(a, function(y) return a.at(y) ^ 2 end)(1)
    local B = tables.primitive(b, function(y) return b.at(y) ^ 2 end)(1)
    local f, info = rdc.Problem { domain = UNIT, terms = {
      { equation = 1, kernel = i / 20, nonlinearity = function(_, _, v) return v * v end },
      { equation = 2, kernel = 0.05, nonlinearity = function(_, u) return u * u end },
    }, rhs = { function(x) return a.at(x) + i * B / 20 end, function(x) return i * b.at(x) - A / 20 end } }:solve()
    check.at_most(1e-10, tables.error(f[1], a.at))
    check.at_most(1e-10, tables.error(f[2], function(x) return i * b.at(x) end))
    check.at_most(128, info.unknowns)
  end)

  it("is resolved by the mesh in a Volterra equation", function()
    local data = tables.new("linear", 40, false)
    local sum = tables.primitive(data, function(y) return data.at(y) ^ 2 end)
    solves({ kernel = -0.2, volterra = true, nonlinearity = function(_, v) return v * v end, domain = UNIT,
      rhs = function(x) return data.at(x) + 0.2 * sum(x) end }, data.at, nil, data.knots)
  end)
end)

describe("Fast forcing", function()
  local w = 2000 * pi
  local function wave(x) return sin(w * x) end

  it("costs no unknowns", function()
    each_way(function(options)
      local _, info = solves({ kernel = function(x, y) return x * y end, rhs = wave, domain = UNIT },
        function(x) return wave(x) - 1.5 * x / w end, options)
      check.at_most(32, info.unknowns)
    end)
  end)

  it("meets a narrow packet of the same waves in the kernel", function()
    solves({ kernel = function(_, y) return 0.25 + exp(-((y - 0.4137) / 2e-3) ^ 2) * wave(y) end, rhs = wave,
      domain = UNIT }, function(x) return wave(x) + sqrt(pi) * 1e-3 / 0.75 end)
  end)

  it("meets a faint resonance in the kernel", function()
    local function slower(x) return sin(200 * pi * x) end
    solves({ kernel = function(_, y) return 1e-5 * slower(y) end, rhs = slower, domain = UNIT,
      breaks = check.grid(20, 0, 1) }, function(x) return slower(x) + 5e-6 end, { tol = 1e-7, compile = false })
  end)

  it("is followed by the mesh in a Volterra equation", function()
    local _, info = solves({ kernel = -1, volterra = true, domain = UNIT,
      rhs = function(x) return wave(x) + (1 - cos(w * x)) / w end }, wave)
    check.at_most(10, info.unknowns / 1000)
  end)

  it("is taken as it is where a resonance would amplify the error of its fit", function()
    local fast = sqrt(6.25 + 5.5)
    solves({ kernel = function(x, y) return -2.2 * sin(2.5 * (x - y)) end, volterra = true, domain = { 0, 1000 },
      rhs = function(x) return sin(2.5 * x) end }, function(x) return 2.5 * sin(fast * x) / fast end, { tol = 1e-6 })
  end)

  it("decays along a half-line", function()
    local f = rdc.Problem { kernel = function(x, y) return exp(-x - y) end, domain = { 0, math.huge },
      rhs = function(x) return sin(300 * x) * exp(-x) end }:solve()
    local apart = check.distance(f, function(x) return exp(-x) * (sin(300 * x) + 600 / 90004) end,
      check.grid(1000, 0, 40))
    check.at_most(1e-10, apart)
  end)
end)

describe("Rounded data", function()
  it("solve to the digits that they have", function()
    for decimals = 2, 12 do
      local g, tol = rounded(exp, decimals), 10.0 ^ -decimals
      local f, info = rdc.Problem { kernel = 0.25, rhs = g, domain = UNIT }:solve { tol = tol }
      check.at_most(tol, tables.error(f, function(x) return g(x) + (exp(1) - 1) / 3 end))
      check.at_most(64, info.unknowns)
    end
  end)

  it("do so in a Volterra equation and in a nonlinear one", function()
    solves({ kernel = 1, volterra = true, rhs = rounded(exp, 6), domain = UNIT },
      function(x) return x * exp(x) + rounded(exp, 6)(x) end, { tol = 1e-6 })
    solves({ kernel = 0.1, nonlinearity = function(_, f) return f * f end, domain = UNIT,
      rhs = rounded(function(x) return exp(x) - (exp(2) - 1) / 20 end, 6) }, exp, { tol = 1e-6 })
  end)

  it("may be a table of small steps", function()
    local data = tables.new("constant", 3000, true, function(x) return 2 + sin(5 * x) end)
    local fields, exact = tables.equations.smooth(data)
    check.at_most(64, select(2, solves(fields, exact, { tol = 1e-3 })).unknowns)
  end)

  it("are a staircase to a smaller tolerance", function()
    local g, sum = rounded(function(x) return x * x end, 3), 0
    for k = 1, 1000 do sum = sum + (1 - sqrt((k - 0.5) / 1000)) / 1000 end
    solves({ kernel = 0.5, rhs = g, domain = UNIT }, function(x) return g(x) + sum end)
  end)

  it("are refused at once if that has too many steps", function()
    local calls, g = 0, rounded(exp, 8)
    local problem = rdc.Problem { kernel = 0.25, domain = UNIT, rhs = function(x)
      calls = calls + 1
      return g(x)
    end }
    check.raises("rounded", problem.solve, problem)
    check.at_most(5e5, calls)
  end)

  it("are refused if the equation amplifies their noise", function()
    local problem = rdc.Problem { kernel = function(x, y) return 0.999 * cos(2 * pi * (x - y)) * 2 end,
      rhs = rounded(exp, 9), domain = UNIT }
    check.raises("rounded", problem.solve, problem, { tol = 1e-12 })
  end)
end)

describe("Many breaks", function()
  it("may be a million, and no more", function()
    local breaks = {}
    for i = 1, 1000000 do breaks[i] = i / 1000001 end
    local fields = { kernel = 0.5, rhs = 1, domain = UNIT, breaks = breaks }
    local f, info = rdc.Problem(fields):solve()
    check.near(2, f(0.3), 1e-10)
    check.at_most(32, info.unknowns)
    breaks[#breaks + 1] = 0
    check.raises("the limit is 1000000", rdc.Problem, fields)
  end)

  it("still show a callback's slit or peak in the kernel", function()
    local data = tables.new("constant", 1000, true)
    local g, a, b = data.at, data.knots[300], data.knots[301]
    for kernel, c in pairs {
      [function(_, y) return y > a and y < b and 500 or 0 end] = g(a + 1e-4),
      [function(_, y) return exp(-((y - a) / 1e-6) ^ 2) / (2e-6 * sqrt(pi)) end] = (g(a - 1e-4) + g(a + 1e-4)) / 2,
    } do
      local _, info = solves({ kernel = kernel, rhs = g, domain = UNIT, breaks = data.breaks },
        function(x) return g(x) + c end, { compile = false, tol = 1e-8 })
      check.at_most(200, info.unknowns)
    end
  end)

  it("still show one cell of a callback's kernel", function()
    local function within(x, k) return x > k / 200 and x < (k + 1) / 200 end
    solves({ kernel = function(x, y) return within(x, 37) and within(y, 151) and 200 or 0 end, rhs = 1,
      domain = UNIT, breaks = check.grid(201, 0, 1) }, function(x) return within(x, 37) and 2 or 1 end,
      { compile = false }, { 0.187 })
  end)

  it("still show a callback's peak in the right-hand side", function()
    local function g(x) return 1 + exp(-((x - 0.25) / 1e-7) ^ 2) end
    solves({ kernel = 0.5, rhs = g, domain = UNIT, breaks = check.grid(101, 0, 1) },
      function(x) return g(x) + 1 + 1e-7 * sqrt(pi) end, { compile = false, tol = 1e-8 }, { 0.25, 0.25 + 1e-7 })
  end)
end)

describe("Hundreds of right-hand sides with kinks of their own", function()
  it("cost no unknowns", function()
    local places, all = {}, {}
    for j = 1, 200 do
      local c = math.random()
      places[j], all[j] = c, function(x) return abs(x - c) end
    end
    each_way(function(options)
      local f, info = rdc.Problem { kernel = 0.25, rhs = 0, domain = UNIT }:solve_many(all, options)
      check.at_most(32, info.unknowns)
      for j, c in ipairs(places) do
        local apart = check.distance(f[j], function(x) return abs(x - c) + (c * c + (1 - c) ^ 2) / 6 end,
          { 0, c - 1e-9, c, c + 1e-5, 0.37, 1 })
        check.at_most(1e-10 / 2, apart)
      end
    end)
  end)
end)

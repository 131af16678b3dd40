local rdc = require "rdc"
local check = require "spec.support.check"
local dense = require "spec.support.dense"
local dialect = require "spec.support.dialect"

local i, abs, exp = rdc.i, rdc.math.abs, rdc.math.exp
local RATIONAL, NYSTROM = { "rdc", "rc", "mn" }, { "gauss", "anti-gauss", "averaged", "weighted-averaged" }
local ALL = { "rdc", "rc", "mn", dialect.unpack(NYSTROM) }

local function kink(x, y) return math.abs(x - y) / 3 + x * y * y / 5 end
local function bell(x, y) return 0.4 / (1 + (x - 2 * y) ^ 2) end
local function wave(x, y) return exp(2 * i * x * y + y) / 4 end
local function ramp(x) return 0.2 + x / 7 end

--- The largest |f - g| on the domain of f, which must not be NaN.
local function distance(f, g, count)
  local worst = 0
  for _, x in ipairs(check.grid(count or 12, f:domain())) do
    local gap = abs(f(x) - g(x))
    assert(gap == gap)
    worst = math.max(worst, gap)
  end
  return worst
end

local function agree(fs, gs, tolerance, context)
  assert(#fs > 0 and #fs == #gs)
  for u = 1, #fs do check.at_most(tolerance, distance(fs[u], gs[u]), context) end
end

local function term(equation, unknown, fields) return check.with(fields, { equation = equation, unknown = unknown }) end

local CASES = {
  ["a system with a domain and a weight for each unknown"] = {
    lambda = -0.8,
    unknowns = { { rhs = math.sin, domain = { 0, 1 }, weight = { 0.5, -0.3 } }, { rhs = 1, domain = { -1, 2 } } },
    terms = { term(1, 1, { kernel = kink }), term(1, 2, { kernel = bell }), term(2, 1, { kernel = bell }) },
  },
  ["a complex equation"] = {
    lambda = 0.5 - 0.7 * i,
    unknowns = { { rhs = function(x) return exp(i * x) end, weight = { 1, 0.5 } } },
    terms = { term(1, 1, { kernel = wave }) },
  },
  ["a coefficient and two kernels"] = {
    unknowns = { { rhs = math.cos, coefficient = function(x) return 2 + x end } },
    terms = { term(1, 1, { kernel = kink }), term(1, 1, { kernel = bell }) },
  },
  ["fixed points inside, at an end and outside"] = {
    unknowns = { { rhs = math.cos, coefficient = 2 } },
    terms = {
      term(1, 1, { kernel = kink }), term(1, 1, { at = 0.3, factor = ramp }), term(1, 1, { at = -1, factor = -0.4 }),
      term(1, 1, { at = 3, factor = error }),
    },
  },
  ["a complex system with coefficients and fixed points"] = {
    lambda = i,
    unknowns = {
      { rhs = 1, coefficient = function(x) return 2 + i * x end }, { rhs = math.exp, coefficient = 1 - i },
      { rhs = i, domain = { 0, 0.5 } },
    },
    terms = {
      term(1, 2, { kernel = kink }), term(2, 1, { kernel = wave }), term(1, 3, { at = 0.1, factor = ramp }),
      term(3, 2, { at = 1, factor = function(x) return exp(i * x) / 3 end }),
    },
  },
  ["points that move, and leave the domain"] = {
    moving = true,
    unknowns = { { rhs = math.cos }, { rhs = 1, domain = { 0, 2 } }, { rhs = math.exp } },
    terms = {
      term(1, 1, { kernel = kink }), term(1, 1, { at = function(x) return x * x - 0.6 end, factor = ramp }),
      term(2, 1, { factor = 0.3 }), term(1, 2, { at = function(x) return 3 * x + 0.1 end, factor = 0.2 }),
      term(3, 3, { factor = ramp }), term(1, 3, { factor = 0.1 }),
    },
  },
}

describe("Against dense matrices formed in Lua,", function()
  local sizes = {
    { method = "rdc", n = 11, m = 3, N = 6, M = 2 }, { method = "mn", n = 9, m = 2 }, { method = "gauss", n = 7 },
    { method = "anti-gauss", n = 7 },
  }
  for name, case in pairs(CASES) do
    local problem = rdc.Problem(dense.fields(case))
    for k = 1, case.moving and 2 or 4 do
      it(("%s agrees on %s"):format(sizes[k].method, name), function()
        local expected = dense.solve(case, sizes[k])
        for _, compile in ipairs { true, false } do
          agree(problem:solve(check.with(sizes[k], { compile = compile })), expected, 1e-12)
        end
      end)
    end

    if not case.moving then
      it("averaged is the mean of two on " .. name, function()
        local gauss, partner, means = dense.solve(case, sizes[3]), dense.solve(case, sizes[4]), {}
        local fs = problem:solve { method = "averaged", n = 7 }
        for u, f in ipairs(fs) do
          means[u] = function(x) return (gauss[u](x) + partner[u](x)) / 2 end
          for j, value in ipairs(f:values()) do check.at_most(1e-12, abs(value - means[u](f:nodes()[j]))) end
        end
        agree(fs, means, 1e-12)
      end)
    end

    local tag = name == "a coefficient and two kernels" and "" or " #slow"
    it("GMRES, slabs and threads agree with LU on " .. name .. tag, function()
      for _, method in ipairs(case.moving and { "rdc", "mn" } or { "rdc", "gauss" }) do
        local options = { method = method, n = 400 }
        local direct, held = problem:solve(check.with(options, { condition = true }))
        agree(problem:solve(check.with(options, { threads = 3 })), direct, 1e-11)
        local parts = type(direct[1](direct[1]:nodes()[1])) == "number" and 1 or 2
        local slabs, info = problem:solve(check.with(options, { max_memory = 4e5 + 7e5 * #direct * parts }))
        agree(slabs, direct, 1e-11)
        assert.is_true(info.evaluations > held.evaluations or case.moving)
      end
    end)
  end
end)

describe("RDC keeps the order of one real equation", function()
  -- Each family has a kernel, and its integral against the solution |y|^p over [-L, L].
  local families = {
    ["3/2, which a rough solution allows"] = {
      p = 1.5, order = 1.5,
      kernel = function(x, y) return math.cos(x) * (1 + y * y) / 4 end,
      integral = function(x, L) return math.cos(x) * (L ^ 2.5 / 2.5 + L ^ 4.5 / 4.5) / 2 end,
    },
    ["2, which a kink in the kernel allows"] = {
      p = 3.5, order = 2,
      kernel = function(x, y) return math.abs(x - y) / 4 end,
      integral = function(x, L)
        if math.abs(x) > L then return math.abs(x) * L ^ 4.5 / 9 end
        return math.abs(x) ^ 5.5 / (9 * 5.5) + L ^ 5.5 / 11
      end,
    },
  }

  for name, family in pairs(families) do
    local k, K = family.kernel, family.integral
    local function f(x) return math.abs(x) ^ family.p end
    local function negative(x, y) return -k(x, y) end

    --- The unknowns are these multiples of f.
    local function order(fields, multiples)
      local function miss(n)
        local found, worst = rdc.Problem(fields):solve { n = n }, 0
        for u, multiple in ipairs(multiples) do
          local function exact(x) return multiple * f(x) end
          worst = math.max(worst, distance(#multiples > 1 and found[u] or found, exact, 4000))
        end
        return worst
      end
      return math.log(miss(64) / miss(512)) / math.log(8)
    end

    local function system(L)
      return {
        kernel = { { k, k }, { negative, k } }, domain = { { -1, 1 }, { -L, L } },
        rhs = {
          function(x) return f(x) - K(x, 1) - 2 * K(x, L) end, function(x) return 2 * f(x) + K(x, 1) - 2 * K(x, L) end,
        },
      }, { 1, 2 }
    end

    local function with_point(at)
      return {
        kernel = k, terms = { { at = at, factor = ramp } },
        rhs = function(x) return f(x) - K(x, 1) - ramp(x) * f(type(at) == "number" and at or at(x)) end,
      }, { 1 }
    end

    local forms = {
      ["a system"] = { system(1) },
      ["a system with unequal domains"] = { system(0.6) },
      ["a complex equation"] = {
        {
          kernel = function(x, y) return exp(i * x) * k(x, y) end, lambda = 1 - i,
          rhs = function(x) return (1 + 2 * i) * (f(x) - (1 - i) * exp(i * x) * K(x, 1)) end,
        }, { 1 + 2 * i },
      },
      ["a coefficient"] = {
        { kernel = k, coefficient = math.exp, rhs = function(x) return math.exp(x) * f(x) - K(x, 1) end }, { 1 },
      },
      ["a fixed point term"] = { with_point(0.3) },
      ["a moving point term"] = { with_point(function(x) return 0.7 * x - 0.2 end) },
    }

    describe(name .. ", on", function()
      local single
      setup(function() single = order({ kernel = k, rhs = function(x) return f(x) - K(x, 1) end }, { 1 }) end)

      for form, arguments in pairs(forms) do
        it(form, function()
          check.near(family.order, single, 0.15)
          check.near(single, order(dialect.unpack(arguments)), 0.1)
        end)
      end
    end)
  end
end)

describe("A coefficient that vanishes", function()
  local total = math.exp(1) - math.exp(-1)
  local function with(coefficient, row)
    return rdc.Problem {
      coefficient = coefficient, kernel = row,
      rhs = function(x) return coefficient(x) * math.exp(x) - row(x) * total end,
    }
  end
  local function identity(x) return x end
  local problems = {
    ["where the equation is 0 = 0"] = with(identity, function(x) return x / 4 end),
    ["where the equation is of the first kind"] = with(identity, function() return 1 end),
    ["to within rounding"] = with(function(x) return math.cos(math.pi * (x + 1) / 2) end, function() return 1 end),
  }

  for name, problem in pairs(problems) do
    it("at a node is honoured by the rational methods, " .. name, function()
      for _, method in ipairs(RATIONAL) do
        for _, n in ipairs { 32, 200 } do
          local f = problem:solve { method = method, n = n }
          assert.equal(0, f:nodes()[math.floor(n / 2) + 1])
          check.at_most(method == "rdc" and 1e-3 or 1e-10, distance(f, math.exp, 21), method)
        end
      end
    end)

    it("is refused by Nystrom's formula, at a node or in an evaluation, " .. name, function()
      check.raises("a 'coefficient' that vanishes at a node, x = 0", problem.solve, problem,
        { method = "gauss", n = 9 })
      local f = problem:solve { method = "gauss", n = 16 }
      check.near(math.exp(0.5), f(0.5), 1e-12)
      check.raises("'coefficient', which vanishes at x = 0", f, 0)
    end)
  end

  it("on an interval is refused", function()
    local problem = with(function(x) return math.max(0, x) end, identity)
    check.raises("'coefficient' vanishes both at the node", problem.solve, problem, { n = 16 })
  end)
end)

describe("Nonlinear equations", function()
  it("may be systems with point terms, for every method", function()
    -- f = x and g = 1 + x, where the integrals of f g and f^2 are both 2/3.
    local problem = rdc.Problem {
      rhs = { function(x) return x - x / 6 - 0.15 end, function(x) return 1 + x - 1 / 6 end },
      terms = {
        { equation = 1, kernel = function(x) return x / 4 end, nonlinearity = function(_, f, g) return f * g end },
        { equation = 2, kernel = 0.25, nonlinearity = function(_, f) return f * f end },
        { equation = 1, unknown = 2, at = 0.5, factor = 0.1 },
      },
    }
    for _, method in ipairs(ALL) do
      agree(problem:solve { method = method, n = 64, condition = true },
        { function(x) return x end, function(x) return 1 + x end }, method == "rdc" and 1e-6 or 1e-13, method)
    end
  end)

  it("may be complex without being analytic", function()
    local problem = rdc.Problem {
      kernel = 0.05 * i, rhs = function(x) return exp(i * x) - 0.1 * i * math.sin(1) end,
      nonlinearity = function(_, f) return abs(f) ^ 2 * f end,
    }
    for _, method in ipairs(ALL) do
      local f = problem:solve { method = method, n = 64 }
      check.at_most(method == "rdc" and 1e-6 or 1e-13, distance(f, function(x) return exp(i * x) end), method)
    end
  end)

  it("may be relations, for the rational methods", function()
    -- f = 2 + x has the integral 4, and is 2.5 at 0.5.
    local problem = rdc.Problem {
      kernel = 1, terms = { { at = 0.5 } }, guess = 2,
      relation = function(x, f, t1, t2) return f * (t1 + t2) - 6.5 * (2 + x) end,
    }
    for _, method in ipairs(RATIONAL) do
      local f, info = problem:solve { method = method, n = 64, condition = true }
      check.at_most(method == "rdc" and 1e-6 or 1e-13, distance(f, function(x) return 2 + x end), method)
      check.at_most(10, info.condition)
    end
  end)
end)

describe("RC is exact for polynomials", function()
  local function line(x) return 1 + x end

  it("between limits that move, cross and leave the domain", function()
    local function primitive(y)
      y = math.max(-1, math.min(y, 1))
      return y + y * y / 2
    end
    local f = rdc.Problem {
      kernel = 0.3, from = function(x) return 2 * x end, to = 0.5,
      rhs = function(x) return line(x) - 0.3 * (primitive(0.5) - primitive(2 * x)) end,
    }:solve { method = "rc", n = 8 }
    check.at_most(1e-13, distance(f, line))
  end)

  it("in a singular Volterra system whose domains differ", function()
    -- The integral of |x - y|^(-1/2) from 0 to the lesser of x and b.
    local function abel(x, b) return 2 * (math.sqrt(x) - math.sqrt(math.max(x - b, 0))) end
    local fs = rdc.Problem {
      kernel = { { 0, 0.5 }, { -0.25, 0 } }, volterra = true, singularity = -0.5, domain = { { 0, 1 }, { 0, 2 } },
      rhs = { function(x) return 1 - 1.5 * abel(x, 2) end, function(x) return 3 + abel(x, 1) / 4 end },
    }:solve { method = "rc", n = 8 }
    agree(fs, { function() return 1 end, function() return 3 end }, 1e-11)
  end)

  it("under two weights, with a moving point", function()
    -- The integral of (1 + y) (1 - y^2)^(-1/2) is pi.
    local f = rdc.Problem {
      kernel = 0.1,
      terms = { { kernel = 0.1, weight = { -0.5, -0.5 } }, { at = function(x) return -x end, factor = 0.5 } },
      rhs = function(x) return line(x) - 0.2 - 0.1 * math.pi - line(-x) / 2 end,
    }:solve { method = "rc", n = 8 }
    check.at_most(1e-13, distance(f, line))
  end)
end)

describe("A method names what it cannot honour, and who can:", function()
  local function refuses(methods, words, fields)
    it(words, function()
      local problem = rdc.Problem(fields)
      for _, method in ipairs(methods) do
        local message = check.raises(words, problem.solve, problem, { method = method, n = 8 })
        assert.matches("method '" .. method:gsub("-", "%%-") .. "'.*'adaptive'.* can", message)
      end
    end)
  end
  local sampling = { "rdc", "mn", dialect.unpack(NYSTROM) }
  local function second(fields) return { kernel = 0.1, rhs = 1, terms = { fields } } end
  local function square(_, f) return f * f end

  refuses(sampling, "the field 'from'", { kernel = 1, rhs = 1, from = 0, volterra = true })
  refuses(sampling, "the field 'terms[1].to'", second { kernel = 1, to = math.sin })
  refuses(sampling, "the field 'singularity'", second { kernel = 1, singularity = "log" })
  refuses(sampling, "the 'weight' of kernel, so it cannot honour another for terms[1].kernel",
    second { kernel = 1, weight = { 1, 0 } })
  refuses(sampling, "another for terms[2].kernel", {
    rhs = { 1, 1 },
    terms = { { equation = 1, kernel = 1, nonlinearity = square }, term(2, 2, { kernel = 1, weight = { 1, 0 } }) },
  })
  refuses(ALL, "the field 'terms[1].integrand'", second { integrand = square })
  refuses(ALL, "an infinite 'domain'",
    { kernel = { { 0, 1 }, { 0, 0 } }, rhs = { 1, 1 }, domain = { { 0, 1 }, { 0, 1 / 0 } } })
  refuses(NYSTROM, "moves with x, and the 'at' beside 'terms[1].factor'", second { at = math.sin })
  refuses(NYSTROM, "a point that moves with x", second { factor = 0.5 })
  refuses(NYSTROM, "the field 'relation'", { kernel = 1, relation = square })

  it("but a limit at or beyond its own end is no limit", function()
    local plain = rdc.Problem { kernel = bell, rhs = 1 }:solve { n = 20 }
    assert.same(plain:values(), rdc.Problem { kernel = bell, rhs = 1, from = -1, to = 1 / 0 }:solve { n = 20 }:values())
  end)

  it("and a factor that is not finite names its point", function()
    local problem = rdc.Problem(second { at = 0.5, factor = function(x) return 1 / x end })
    check.raises("terms[1].factor is not finite (inf) at x = 0", problem.solve, problem, { n = 8 })
  end)
end)

describe("A fixed-n solve of a system", function()
  local problem = rdc.Problem {
    kernel = { { 0, 0.25 }, { 0.25, 0 } }, rhs = { 1, 1 }, terms = { term(1, 1, { at = 1, factor = 0 }) },
  }

  it("counts all its unknowns and kernel values, and reports its progress", function()
    local seen
    local _, info = problem:solve { n = 300, progress = function(report) seen = report.unknowns end }
    assert.same({ 602, 602, 2 * 301 * info.N }, { seen, info.unknowns, info.evaluations })
    assert.equal(2 * 10 + 1, select(2, problem:solve { method = "gauss", n = 10 }).unknowns)
  end)

  it("has the condition number of the operator", function()
    -- I - K has norm 3/2, and its inverse I + (K + K^2) 4/3 has norm 2.
    check.near(3, select(2, problem:solve { method = "mn", n = 256, condition = true }).condition, 0.02)
  end)

  it("does not depend on the units of the unknowns", function()
    local scaled = rdc.Problem { kernel = { { 0, 0.25e20 }, { 0.25e-20, 0 } }, rhs = { 1, 1e-20 } }
    for _, n in ipairs { 8, 200 } do check.relative(2e-20, scaled:solve { method = "mn", n = n }[2](0.3), 1e-13) end
  end)

  it("takes many right-hand sides, of which some are complex", function()
    for _, method in ipairs(ALL) do
      local all = problem:solve_many({ { 3, 0 }, { 0, function() return 3 * i end } }, { method = method, n = 64 })
      for k, expected in ipairs { { 4, 2 }, { 2 * i, 4 * i } } do
        for u = 1, 2 do check.at_most(1e-6, abs(all[k][u](0.3) - expected[u]), method) end
      end
    end
  end)

  it("checks its budgets for all the terms before it calls any", function()
    local untouched = rdc.Problem { kernel = { { error, error }, { error, error } }, rhs = { 1, 1 } }
    for _, method in ipairs(ALL) do
      if method ~= "rc" then
        check.raises("max_evaluations", untouched.solve, untouched, { method = method, n = 100, max_evaluations = 2e4 })
        check.raises("max_memory", untouched.solve, untouched,
          { method = method, n = 1000, condition = true, max_memory = 8e7 })
      end
    end
  end)

  it("counts the rows of Nystrom's points in them", function()
    local points = { { at = 0, factor = error }, { at = 1, factor = error } }
    local untouched = rdc.Problem { kernel = error, rhs = 1, terms = points }
    check.raises("max_evaluations", untouched.solve, untouched, { method = "gauss", n = 10, max_evaluations = 119 })
  end)

  it("refuses a singular one", function()
    local singular = rdc.Problem { kernel = { { 0.25, 0.25 }, { 0.25, 0.25 } }, rhs = { 1, 1 } }
    for _, method in ipairs(ALL) do check.raises("singular", singular.solve, singular, { method = method, n = 16 }) end
  end)
end)

describe("Nystrom's formula", function()
  it("has parts, an integral and a residual when it is complex #slow", function()
    -- f = exp(ix), whose integral is 2 sin 1.
    local problem = rdc.Problem {
      kernel = function(x) return i * x end, terms = { { at = 0, factor = 0.5 * i } },
      rhs = function(x) return exp(i * x) - 2 * i * x * math.sin(1) - 0.5 * i end,
    }
    for _, method in ipairs(NYSTROM) do
      local f = problem:solve { method = method, n = 12 }
      local re, im = f:real(), f:imag()
      check.at_most(1e-13, abs(f:integral() - 2 * math.sin(1)))
      check.at_most(1e-13, problem:residual(f))
      assert.matches("complex Nystrom formula", tostring(f))
      f = nil -- luacheck: ignore 311
      collectgarbage()
      agree({ re, im, im:real() }, { math.cos, math.sin, math.sin }, 1e-13)
      check.arrays(check.map(im:nodes(), math.sin), im:values(), 1e-13)
      assert.equal(0, im:imag()(0.3))
      check.near(math.sin(0.3), rdc.Problem { kernel = 0.25, rhs = im }:solve { method = "gauss", n = 8 }(0.3), 1e-13)
    end
  end)

  for _, compile in ipairs { true, false } do
    it("survives functions that change between real and complex, with compile = " .. tostring(compile), function()
      local values = {}
      local function reader(name) return function() return values[name] end end
      local problem = rdc.Problem {
        kernel = reader "kernel", rhs = reader "rhs", coefficient = reader "coefficient",
        terms = { { at = 0, factor = reader "factor" } },
      }
      local real = { kernel = 0.25, rhs = 1, coefficient = 2, factor = 0.5 }
      for name, value in pairs(real) do
        values = real
        local f = problem:solve { method = "averaged", n = 3, compile = compile }
        check.near(1, f(0.2), 1e-14)
        values = check.with(real, { [name] = value * i })
        check.raises("complex", f, 0.2)

        local g = problem:solve { method = "averaged", n = 3, compile = compile }
        local constant = values.rhs / (values.coefficient - 2 * values.kernel - values.factor)
        check.at_most(1e-14, abs(g(0.2) - constant))
        values = real
        check.at_most(1e-14, abs(g(0.2) - (1 + constant) / 2))
      end
    end)
  end
end)

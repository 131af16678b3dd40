local rdc = require "rdc"
local gallery = require "rdc.gallery"
local check = require "spec.support.check"
local dialect = require "spec.support.dialect"

local abs, sin, cos, exp, log, sqrt = math.abs, math.sin, math.cos, math.exp, math.log, math.sqrt
local pi, huge, erf, erfc, gamma = math.pi, math.huge, rdc.math.erf, rdc.math.erfc, rdc.math.gamma

local function one() return 1 end
local function xlogx(x) return x > 0 and x * log(x) or 0 end
local function love(d) return function(x, y) return d / (pi * (d * d + (x - y) ^ 2)) end end

-- Solves, and holds the result to its tolerance on 1000 points that include the ends.
local function solves(fields, exact, options)
  local f, info = rdc.Problem(fields):solve(options)
  local a, b = f:domain()
  local apart, size = check.distance(f, exact, check.grid(1000, math.max(a, math.min(b, 0) - 40),
    b == huge and math.max(a, 0) + 40 or b))
  local tol = options and options.tol or 1e-10
  assert.is_true(info.converged)
  check.at_most(tol, info.error, "the estimate")
  check.at_most(tol * size, apart, "the error")
  return f, info
end

describe("The adaptive method", function()
  it("is the default without n, and reports what it did", function()
    local f, info = rdc.Problem(gallery.love_d1.problem):solve()
    check.relative(1.9190319931269522, f(0), 1e-10)
    assert.equal("adaptive", info.method)
    assert.equal(#f:nodes(), info.unknowns)
    assert.equal(dialect.compiles, info.compiled)
    -- The kernel's largest row integral is 1/2, which bounds the condition number by 3.
    assert.is_true(info.condition > 1 and info.condition <= 3.1)
  end)

  describe("needs no hint, and few kernel values, for", function()
    for name, options in pairs {
      test1 = { tol = 1e-10, max_evaluations = 2e7 },
      test2 = { tol = 1e-12, max_evaluations = 5e5 },
      test4 = { tol = 1e-12, max_evaluations = 5e4 },
    } do
      it("the paper's " .. name, function() solves(gallery[name].problem, gallery[name].exact, options) end)
    end

    for d, options in pairs {
      [1] = { tol = 1e-12, max_evaluations = 5e4 },
      [1e-4] = { tol = 1e-8, max_evaluations = 1e7 },
    } do
      it("Love's kernel with d = " .. d, function()
        -- A solution with the boundary layers of the true one. The integral of the kernel times
        -- Re 1 / (y - z) follows from partial fractions, and here z = 1 + d is real.
        local z = 1 + d
        local function exact(x) return 1 + d / (z - x) end
        local function rhs(x)
          local angle = math.atan((1 - x) / d) + math.atan((1 + x) / d)
          local logarithm = log((z + 1) / (z - 1)) + log((d * d + (1 - x) ^ 2) / (d * d + (1 + x) ^ 2)) / 2
          return exact(x) - angle / pi - d * (d * logarithm + (z - x) * angle) / (pi * (d * d + (z - x) ^ 2))
        end
        solves({ kernel = love(d), rhs = rhs }, exact, options)
      end)
    end
  end)

  describe("finds by itself", function()
    it("a logarithm in the kernel, on either diagonal", function()
      local function rhs(x) return 1 - 0.2 * (xlogx(1 - x) + xlogx(1 + x) - 2) end
      solves({ kernel = function(x, y) return log(abs(x - y)) end, lambda = 0.2, rhs = rhs }, one)
      solves({ kernel = function(x, y) return log(abs(x + y)) end, lambda = 0.2, rhs = rhs }, one)
    end)

    it("a logarithm under Chebyshev's weight, of which x is an eigenfunction", function()
      solves({ kernel = function(x, y) return log(abs(x - y)) end, weight = { -0.5, -0.5 }, lambda = 0.3,
        rhs = function(x) return x end }, function(x) return x / (1 + 0.3 * pi) end)
    end)

    it("a power on the diagonal, at an end or in between", function()
      solves({ kernel = function(x, y) return abs(x - y) ^ -0.9 end, lambda = -0.05,
        rhs = function(x) return 1 + ((1 - x) ^ 0.1 + (1 + x) ^ 0.1) / 2 end }, one)
      solves({ kernel = function(_, y) return 0.1 / sqrt(1 - y * y) end, rhs = 1 - 0.1 * pi }, one)
      solves({ kernel = function(_, y) return 0.1 / sqrt(abs(y - 0.3)) end,
        rhs = 1 - 0.2 * (sqrt(1.3) + sqrt(0.7)) }, one)
    end)

    it("a jump on the diagonal, or beside it", function()
      solves({ kernel = function(x, y) return y <= x and 1 or 0 end, rhs = 1, domain = { 0, 1 } }, exp)
      solves({ kernel = function(x, y) return abs(x - y) < 0.3 and 1 or 0 end,
        rhs = function(x) return 1 - math.min(1, x + 0.3) + math.max(-1, x - 0.3) end }, one)
    end)

    it("a peak on the diagonal that is far narrower than any gap between nodes", function()
      local s = 1e-6
      solves({ kernel = function(x, y) return exp(-((x - y) / s) ^ 2) / (2 * s * sqrt(pi)) end,
        rhs = function(x) return 1 - (erf((1 - x) / s) + erf((1 + x) / s)) / 4 end }, one)
    end)

    it("twenty jumps in the right-hand side", function()
      local function stairs(x) return math.floor(10 * x) end
      solves({ kernel = 0.2, rhs = stairs }, function(x) return stairs(x) - 1 / 3 end)
    end)

    it("a solution that is unbounded at an end", function()
      local f = rdc.Problem { kernel = 0.5, rhs = log, domain = { 0, 1 } }:solve()
      for _, x in ipairs { 1e-12, 1e-6, 0.5, 1 } do check.relative(log(x) - 1, f(x), 1e-9) end
      assert.equal(-huge, f(0))
      f = rdc.Problem { kernel = 0.5, rhs = function(x) return x ^ -0.9 end, domain = { 0, 1 } }:solve { tol = 1e-4 }
      check.relative(11, f(1), 1e-4)
    end)

    it("the value at a jump itself", function()
      for _, at in ipairs { 0, 0.001, 0.3 } do
        local f = rdc.Problem { kernel = 0, rhs = function(x) return x > at and 1 or x < at and -1 or 0 end }:solve()
        check.arrays({ -1, 0, 1 }, f { at - 1e-12, at, at + 1e-12 }, 1e-12)
      end
    end)

    it("the limit at an end where the equation has no meaning", function()
      solves({ kernel = function(x, y) return y ^ 0.5 / x ^ 1.5 end, volterra = true, domain = { 0, 1 },
        rhs = function(x) return 1 + x end }, function(x) return 3 + 5 / 3 * x end)
      solves({ kernel = 0.5, rhs = function(x) return (1 - x) / sqrt(1 - x) end,
        domain = { 0, 1 } }, function(x) return sqrt(1 - x) + 2 / 3 end)
    end)
  end)

  describe("steps around", function()
    it("0/0 on the diagonal", function()
      solves({ kernel = function(x, y) return (x * x * x - y * y * y) / (x - y) end, lambda = 0.25,
        rhs = function(x) return 1 - (2 * x * x + 2 / 3) / 4 end }, one)
    end)

    it("NaN at an end, and at a jump", function()
      solves({ kernel = 0.5, rhs = function(x) return x * log(x) end, domain = { 0, 1 } },
        function(x) return xlogx(x) - 0.25 end)
      solves({ kernel = function(x) return 0.2 * (x - 0.25) / abs(x - 0.25) end, rhs = 1 },
        function(x) return 1 + (x > 0.25 and 0.4 or -0.4) / 1.1 end)
    end)

    it("cancellation beside the diagonal, and in the corners of a closed curve", function()
      local function double_layer(s, t)
        local dx, dy = 2 * (cos(t) - cos(s)), sin(t) - sin(s)
        return (cos(t) * dx + 2 * sin(t) * dy) / (dx * dx + dy * dy) / pi
      end
      local turn = { 0, 2 * pi }
      solves({ kernel = double_layer, lambda = -1, rhs = 2, domain = turn }, one)
      solves({ kernel = function(x, y) return log(2 - 2 * cos(x - y)) end, domain = turn,
        rhs = function(x) return (1 + 2 * pi) * cos(x) end }, cos)
      solves({ kernel = function(x, y) return y / sqrt(x * x - y * y) end, lambda = -1, volterra = true,
        domain = { 0, 1 }, rhs = function(x) return 1 + x end }, one)
    end)

    it("read inf / inf far from the diagonal", function()
      local cosh = rdc.math.cosh
      local f = rdc.Problem { kernel = function(x, y) return 0.2 * cosh(x - y) / cosh(2 * (x - y)) end,
        rhs = function(x) return 1 / cosh(x) end, domain = { -math.huge, math.huge } }:solve()
      check.relative(math.pi / (1 - 0.2 * math.pi / math.sqrt(2)), f:integral(), 1e-10)
    end)

    it("overflow far out, where the solution has died away", function()
      local function green(x, y) return rdc.math.sinh(math.min(x, y)) * exp(-math.max(x, y)) end
      solves({ kernel = green, lambda = -3, rhs = function(x) return exp(-x) end, domain = { 0, huge } },
        function(x) return exp(-2 * x) end)
      local function logistic(x) return exp(x) / (1 + exp(x)) ^ 2 end
      solves({ kernel = function(x) return exp(-x) / 2 end, rhs = logistic, domain = { 0, huge } },
        function(x) return logistic(x) + exp(-x) / 2 end)
      local alive = rdc.Problem { kernel = green, lambda = -3, rhs = 1, domain = { 0, huge } }
      check.raises("not finite", alive.solve, alive)
    end)

    it("the cancellation in (exp(x) - 1) / x", function()
      solves({ kernel = function(x, y) return exp(x * y) end, lambda = 0.3, domain = { 0, 1 },
        rhs = function(x) return 1 - 0.3 * (exp(x) - 1) / x end }, one)
    end)
  end)

  it("takes any Jacobi weight", function()
    for _, weight in ipairs { { -0.99, -0.99 }, { 0.5, -0.9 }, { 7.5, -0.5 }, { 50, 3 } } do
      local alpha, beta = weight[1], weight[2]
      local mass = 2 ^ (alpha + beta + 1) * gamma(alpha + 1) * gamma(beta + 1) / gamma(alpha + beta + 2)
      local mean = (beta - alpha) / (alpha + beta + 2)
      solves({ weight = weight, kernel = function(x, y) return cos(3 * x) * (1 + y) * exp(-y) / (5 * mass) end,
        rhs = function(x) return exp(x) - cos(3 * x) * (1 + mean) / 5 end }, exp)
    end
  end)

  it("takes data of any scale", function()
    local function kink(x, y) return abs(x - y) end
    for _, s in ipairs { 1e-100, 1e100 } do
      local function rhs(x) return 0.7 - 0.3 * x * x end
      solves({ kernel = kink, lambda = 0.3, rhs = function(x) return s * rhs(x) end }, function() return s end)
      solves({ kernel = function(x, y) return s * kink(x, y) end, lambda = 0.3 / s, rhs = rhs }, one)
      solves({ kernel = kink, lambda = 0.3 / s / s, domain = { -s, s }, rhs = function(x) return rhs(x / s) end }, one)
    end
    solves({ kernel = kink, lambda = 0.3, rhs = 0 }, function() return 0 end)
  end)

  it("takes a domain far from the origin", function()
    local c = 1e6
    local domain = { c - 1, c + 1 }
    solves({ domain = domain, kernel = function(x, y) return 0.3 * exp(-abs(x - y)) end,
      rhs = function(x) return 1 - 0.3 * (2 - exp(c - 1 - x) - exp(x - c - 1)) end }, one)
    solves({ domain = domain, kernel = function(x, y) return log(abs(x - y)) end,
      rhs = function(x) return 3 - xlogx(c + 1 - x) - xlogx(x - c + 1) end }, one)
  end)

  describe("honours", function()
    it("breaks, which save work and change nothing else", function()
      local case = gallery.test2
      local _, unaided = solves(case.problem, case.exact)
      local _, aided = solves(check.with(case.problem, { breaks = { -0.6, -0.4, -0.2, -0.1, 0.1, 0.2, 0.4, 0.6 } }),
        case.exact)
      assert.is_true(aided.evaluations / aided.unknowns < unaided.evaluations / unaided.unknowns)
      solves(check.with(case.problem, { breaks = { 0.77, 0.77 + 1e-15 } }), case.exact)
    end)

    it("a declared power, in Abel's equation with its Mittag-Leffler solution", function()
      for _, p in ipairs { -0.25, -0.9 } do
        local lambda = -(1 + p) / 2
        solves({ kernel = 1, singularity = p, lambda = lambda, rhs = 1, volterra = true, domain = { 0, 1 } },
          function(x)
            local sum, z = 0, lambda * gamma(1 + p) * x ^ (1 + p)
            for k = 0, 80 do sum = sum + z ^ k / gamma(1 + k * (1 + p)) end
            return sum
          end)
      end
    end)

    it("a strong power at an end that has few numbers beside it", function()
      local p, lambda = -0.8, -0.1
      solves({ kernel = 1, singularity = p, lambda = lambda, rhs = 1, volterra = true, domain = { 1, 2 } },
        function(x)
          local sum, z = 0, lambda * gamma(1 + p) * (x - 1) ^ (1 + p)
          for k = 0, 80 do sum = sum + z ^ k / gamma(1 + k * (1 + p)) end
          return sum
        end)
    end)

    it("volterra, and never calls the kernel with y > x", function()
      local function kernel(x, y)
        if y > x then error "called above the diagonal" end
        return 1 / sqrt(x - y)
      end
      solves({ kernel = kernel, lambda = -1, rhs = 1, volterra = true, domain = { 0, 1 } },
        function(x) return exp(pi * x) * erfc(sqrt(pi * x)) end)
    end)

    it("a Volterra solution that grows by thirteen orders of magnitude", function()
      solves({ kernel = 1, rhs = 1, volterra = true, domain = { 0, 30 } }, exp)
    end)

    it("a half line and the whole line", function()
      local function kernel(x, y) return exp(-abs(x - y)) / 4 end
      local function rhs(x) return exp(-abs(x)) end
      local k = sqrt(0.5)
      local f = solves({ kernel = kernel, rhs = rhs, domain = { 0, huge } },
        function(x) return 4 * (1 - k) * exp(-k * x) end)
      check.relative(4 * (1 - k) / k, f:integral(), 1e-9)
      check.near(0, f(huge), 1e-10)
      solves({ kernel = kernel, rhs = rhs, domain = { -huge, huge } }, function(x) return exp(-k * abs(x)) / k end)
    end)

    it("a half line on which the solution tends to a limit", function()
      solves({ kernel = function(x, y) return exp(-abs(x - y)) / 4 end, rhs = 1, domain = { 0, huge } },
        function(x) return 2 - (2 - sqrt(2)) * exp(-x / sqrt(2)) end)
      solves({ kernel = function(_, y) return (1 + y) ^ -1.5 / 4 end, rhs = 0.5, domain = { 0, huge } }, one)
    end)

    it("a half line that starts anywhere", function()
      for a = -13, 1 do
        solves({ kernel = function(x, y) return exp(2 * a - x - y) * (x - y) / (x - y) end,
          domain = { a, huge }, rhs = function(x) return exp(a - x) end }, function(x) return 2 * exp(a - x) end)
      end
    end)

    it("a half line with a weight, or with a kernel that grows", function()
      solves({ domain = { -huge, 2 }, weight = { -0.5, 0 }, kernel = function(x, y) return exp(y - 2) / (4 + x * x) end,
        rhs = function(x) return 1 - sqrt(pi) / (4 + x * x) end }, one)
      solves({ domain = { 0, huge }, kernel = function(x, y) return exp(-x) * y / 2 end,
        rhs = function(x) return exp(-x) end }, function(x) return 2 * exp(-x) end)
    end)
  end)

  it("solves many right-hand sides on one mesh, each to its own scale", function()
    local problem = rdc.Problem { kernel = 0.25 }
    local fs, info = problem:solve_many { 1e-30, sin, function(x) return x < 0.3 and 1e30 or 0 end }
    check.relative(2e-30, fs[1](0.5), 1e-10)
    check.near(sin(0.5), fs[2](0.5), 1e-10)
    check.relative(0.65e30, fs[3](0.5), 1e-10)
    check.relative(1.65e30, fs[3](0.29), 1e-10)
    assert.same(fs[1]:nodes(), fs[3]:nodes())
    assert.equal(info.unknowns, #fs[1]:nodes())
  end)
end)

describe("Where the tolerance cannot be met, the adaptive method", function()
  local function refuses(words, fields, options)
    local problem = rdc.Problem(fields)
    return check.raises(words, problem.solve, problem, options)
  end

  it("names a singular equation, even one that has solutions", function()
    for _, rhs in ipairs { 1, sin, 0 } do refuses("singular", { kernel = 0.5, rhs = rhs }) end
    refuses("singular", { kernel = function(x, y) return math.min(x, y) - x * y end, lambda = pi * pi, rhs = 1,
      domain = { 0, 1 } })
  end)

  it("names an ill-conditioned one, and solves it to what it can", function()
    local fields = { kernel = 0.5 - 2 ^ -31, rhs = 1 }
    refuses("ill-conditioned", fields)
    solves(fields, function() return 2 ^ 30 end, { tol = 1e-4 })
  end)

  it("names a kernel that cannot be integrated, and where", function()
    refuses("non-integrable", { kernel = function(x, y) return 1 / abs(x - y) end, rhs = 1 })
    refuses("non-integrable", { kernel = function(x, y) return 1 / (x - y) end, rhs = 1 }, { tol = 1e-3 })
    assert.matches("y = 0", refuses("non-integrable", { kernel = function(_, y) return 1 / y end, rhs = 1,
      domain = { 0, 1 } }))
    refuses("non-integrable", { kernel = function(_, y) return 1 / (1 + y) end, rhs = 1, domain = { 0, huge } })
  end)

  it("names a solution that grows towards infinity #compiled", function()
    refuses("no limit at infinity", { kernel = function(x, y) return exp(-abs(x - y)) / 4 end, rhs = sqrt,
      domain = { 0, huge } })
  end)

  it("names a solution that has no limit at infinity", function()
    refuses("no limit at infinity", { kernel = function(_, y) return exp(-y) / 2 end, rhs = cos,
      domain = { 0, huge } })
  end)

  it("names rounded data #slow", function()
    local fields = { kernel = 0.25, rhs = function(x) return math.floor(exp(x) * 1e6 + 0.5) / 1e6 end }
    refuses("rounded", fields)
    solves(fields, function(x) return exp(x) + rdc.math.sinh(1) end, { tol = 1e-5 })
  end)

  it("names the growth of a Volterra equation's solutions", function()
    refuses("solutions grow", { kernel = 1, rhs = function(x) return 2 * exp(-x) - 1 end, volterra = true,
      domain = { 0, 40 } })
    refuses("overflows a double", { kernel = 1, rhs = 1, volterra = true, domain = { 0, 1000 } })
  end)

  it("names an overflow in Newton's method", function()
    refuses("overflows", { kernel = -1, rhs = 0, guess = function(x) return 300 * x end,
      nonlinearity = function(_, f) return exp(f) end })
  end)

  it("names data that no budget in reach resolves, before it spends its own", function()
    local spent = 0
    refuses("too rough or oscillatory", { kernel = 0.25, rhs = function(x) return sin(1e9 * x) end },
      { progress = function(state) spent = state.unknowns end })
    check.at_most(500, spent)
  end)

  it("names noisy data, and solves to a tolerance above the noise", function()
    local random = check.random(5)
    local noisy_kernel = { kernel = function() return 0.25 + random(-1e-7, 1e-7) end, rhs = 0.5 }
    local noisy_rhs = { kernel = 0.25, rhs = function() return 0.5 + random(-1e-7, 1e-7) end }
    for _, fields in ipairs { noisy_kernel, noisy_rhs } do
      refuses("noisy", fields)
      solves(fields, one, { tol = 1e-4 })
    end
  end)

  it("names rounding, with the accuracy that it reached", function()
    local message = refuses("rounding", gallery.love_d1.problem, { tol = 1e-17 })
    check.at_most(1e-13, tonumber(message:match "accuracy reached is (%S+):"))
  end)

  it("names the budget, and keeps to it", function()
    local calls = 0
    local function kernel(_, y) calls = calls + 1; return sin(1e6 * y) end
    refuses("max_evaluations", { kernel = kernel, rhs = 1 }, { max_evaluations = 1e5 })
    check.at_most(1e5, calls)
    refuses("max_memory", { kernel = function(x, y) return sin(500 * x * y + 1) end, rhs = 1 }, { max_memory = 3e6 })
  end)

  it("names a point of any stretch on which the data are not finite", function()
    local message = refuses("kernel is not finite", { kernel = function(_, y) return sqrt(y + 0.999999) end, rhs = 1 })
    check.at_most(-0.999999, tonumber(message:match "y = (%S+)"))
    refuses("rhs is not finite", { kernel = 0.2, rhs = function(x) return sqrt(x + 0.99999) end })
  end)

  it("returns its best with best_effort, and does not flatter it", function()
    for _, budget in ipairs { 3e3, 1e6 } do
      local case = gallery.test1
      local f, info = rdc.Problem(case.problem):solve { max_evaluations = budget, best_effort = true }
      local apart, size = check.distance(f, case.exact, check.grid())
      assert.is_false(info.converged)
      check.at_most(budget, info.evaluations)
      check.at_most(math.min(info.error, 0.2) * size, apart)
    end
  end)
end)

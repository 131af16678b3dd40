local rdc = require "rdc"
local check = require "spec.support.check"

local abs, sin, cos, exp, log, sqrt = math.abs, math.sin, math.cos, math.exp, math.log, math.sqrt
local pi, huge, gamma = math.pi, math.huge, rdc.math.gamma

local brownian = { kernel = math.min, domain = { 0, 1 } }
local green = { kernel = function(x, y) return math.min(x, y) - x * y end, domain = { 0, 1 } }
local gaussian = {
  kernel = function(x, y) return exp(-(x * x + y * y) / 2 - (x - y) ^ 2) end,
  domain = { -huge, huge },
}

local function brownian_value(k) return 1 / ((k - 0.5) * pi) ^ 2 end

-- By Mehler's formula.
local function gaussian_value(k) return sqrt(pi) / (1.5 + sqrt(1.25)) ^ (k - 0.5) end

-- `expected(k)` gives the real part of eigenvalue k, and the imaginary part unless that is 0.
local function has_eigenvalues(fields, options, expected, tolerance)
  local modes, info = rdc.Problem(fields):eigen(options)
  local scale = (tolerance or 1e-10) * rdc.math.hypot(modes[1].re, modes[1].im)
  assert.equal(options.count, #modes)
  for k, mode in ipairs(modes) do
    local re, im = expected(k)
    check.near(re, mode.re, scale, "eigenvalue " .. k)
    check.near(im or 0, mode.im, im and scale or 0, "its imaginary part")
    assert.equal(im ~= nil, mode.f_im ~= nil)
  end
  return modes, info
end

local function are_orthonormal(modes, tolerance)
  for i = 1, #modes do
    for j = 1, i do check.near(i == j and 1 or 0, modes[i].f:integral(modes[j].f), tolerance) end
  end
end

describe("problem:eigen", function()
  it("gives the modes of Brownian motion, which are sines", function()
    local modes, info = has_eigenvalues(brownian, { count = 12 }, brownian_value)
    assert.is_true(info.converged)
    for k, mode in ipairs(modes) do
      check.at_most(1e-8, (check.distance(mode.f, function(x) return sqrt(2) * sin((k - 0.5) * pi * x) end,
        check.grid(200, 0, 1))))
    end
  end)

  it("gives eigenfunctions that satisfy their equation, for a singular kernel too", function()
    local fields = { kernel = function(x, y) return log(abs(x - y)) end }
    local modes = rdc.Problem(fields):eigen { count = 3, tol = 1e-8 }
    for _, mode in ipairs(modes) do
      local residuals = rdc.Problem(check.with(fields, { lambda = 1 / mode.re, rhs = 0 }))
        :residual(mode.f, { -1, -0.999, -0.3, 0.5, 1 })
      check.arrays({ 0, 0, 0, 0, 0 }, residuals, 1e-7)
    end
    are_orthonormal(modes, 1e-12)
  end)

  it("normalises in L2(w): Chebyshev's polynomials for the logarithm", function()
    local modes = has_eigenvalues({ kernel = 1, singularity = "log", weight = { -0.5, -0.5 } }, { count = 4 },
      function(k) return ({ -pi, -pi * log(2), -pi / 2, -pi / 3 })[k] end)
    check.near(1 / sqrt(pi), modes[2].f(0.3), 1e-9)
    check.near(sqrt(2 / pi) * (2 * 0.09 - 1), modes[3].f(0.3), 1e-9)
  end)

  it("has the eigenvalues of |x - y|^(-1/2) under the weight that makes them Gegenbauer's", function()
    has_eigenvalues({ kernel = 1, singularity = -0.5, weight = { -0.25, -0.25 } }, { count = 6 },
      function(k) return sqrt(2 * pi) * gamma(k - 0.5) / gamma(k) end)
  end)

  it("works on the whole line", function()
    are_orthonormal(has_eigenvalues(gaussian, { count = 4 }, gaussian_value), 1e-12)
  end)

  it("repeats a repeated eigenvalue, with orthogonal eigenfunctions", function()
    local poisson = { kernel = function(x, y) return 0.75 / (1.25 - cos(x - y)) end, domain = { 0, 2 * pi } }
    local function eigenvalue(k) return 2 * pi / 2 ^ math.floor(k / 2) end
    are_orthonormal(has_eigenvalues(poisson, { count = 6 }, eigenvalue), 1e-12)
  end)

  it("gives zeros beyond the rank", function()
    are_orthonormal(has_eigenvalues({ kernel = function(x, y) return x * y end }, { count = 12 },
      function(k) return k == 1 and 2 / 3 or 0 end), 1e-12)
  end)

  it("gives conjugate pairs, and can stop between the two", function()
    local sign = { kernel = function(x, y) return x > y and 1 or -1 end, domain = { 0, 1 } }
    local modes = has_eigenvalues(sign, { count = 3 }, function(k) return 0, ({ 2, -2, 2 / 3 })[k] / pi end)
    -- The eigenfunction of 2i / pi is a unit multiple of exp(-i pi x).
    for k, turn in ipairs { -pi, pi } do
      local f, f_im, x = modes[k].f, modes[k].f_im, 0.3
      check.near(1, f(0) ^ 2 + f_im(0) ^ 2, 1e-9)
      check.near(f(0) * cos(turn * x) - f_im(0) * sin(turn * x), f(x), 1e-9)
      check.near(f(0) * sin(turn * x) + f_im(0) * cos(turn * x), f_im(x), 1e-9)
    end
  end)

  it("does not miss a mode that the first mesh cannot see", function()
    local function burst(x) return cos(400 * x) * exp(-500 * (x - 0.6) ^ 2) end
    has_eigenvalues({ kernel = function(x, y) return 0.5 + 300 * burst(x) * burst(y) end }, { count = 2 },
      function(k) return k == 1 and 150 * sqrt(pi / 1000) or 1 end)
  end)

  it("takes an eigenfunction that is unbounded #slow", function()
    for q, tol in pairs { [0.3] = 1e-10, [0.45] = 1e-3 } do
      has_eigenvalues({ kernel = function(x, y) return (x * y) ^ -q end, domain = { 0, 1 } }, { count = 1, tol = tol },
        function() return 1 / (1 - 2 * q) end, tol)
    end
  end)

  it("is not misled by a kernel that is symmetric at every point of a grid", function()
    local fields = { kernel = function(x, y) return math.min(x, y) * (y > 0.997 and 5 or 1) end, domain = { 0, 1 } }
    local second = rdc.Problem(fields):eigen { count = 2 }[2]
    check.at_most(1e-9, rdc.Problem(check.with(fields, { lambda = 1 / second.re, rhs = 0 })):residual(second.f))
  end)

  it("does not apply lambda", function()
    has_eigenvalues(check.with(brownian, { lambda = 7 }), { count = 1 }, brownian_value)
  end)

  for method, tolerance in pairs { rdc = 1e-7, rc = 1e-13, mn = 2e-5, gauss = 2e-5, ["anti-gauss"] = 2e-5 } do
    it("works with method '" .. method .. "'", function()
      local modes = has_eigenvalues(brownian, { count = 3, method = method, n = 200 }, brownian_value, tolerance)
      are_orthonormal(modes, 1e-12)
      check.near(sqrt(2) * sin(0.15 * pi), modes[1].f(0.3), 1e-4)
    end)
  end

  it("refuses what has no answer", function()
    local function refuses(words, fields, options)
      local problem = rdc.Problem(fields)
      check.raises(words, problem.eigen, problem, options)
    end
    refuses("'count'", brownian, {})
    refuses("raise n", brownian, { count = 10, n = 4 })
    refuses("single matrix", brownian, { count = 1, n = 8, method = "averaged" })
    refuses("no eigenvalue but 0", { kernel = 1, volterra = true }, { count = 1 })
    refuses("defective", { kernel = function(x) return x end }, { count = 2 })
    -- The spectrum of Carleman's kernel is the whole of [0, pi].
    refuses("cannot be met", { kernel = function(x, y) return 1 / (x + y) end, domain = { 0, 1 } },
      { count = 1, tol = 1e-4, max_evaluations = 1e7 })
    refuses("max_evaluations", brownian, { count = 30, max_evaluations = 5e4 })
  end)
end)

describe("problem:determinant", function()
  local function determinant(fields, options) return rdc.Problem(fields):determinant(options) end

  it("corrects for the tail of the spectrum that a kink leaves", function()
    for _, lambda in ipairs { 1, 300 } do
      local d, info = determinant(check.with(green, { lambda = lambda }))
      check.relative(sin(sqrt(lambda)) / sqrt(lambda), d, 1e-10)
      assert.is_true(info.converged)
    end
    check.relative(cos(sqrt(30)), determinant(check.with(brownian, { lambda = 30 }), { tol = 1e-12 }), 1e-12)
  end)

  it("changes sign at lambda = 1 / eigenvalue", function()
    local fields = { kernel = function(x, y) return exp(-abs(x - y)) * (2 + x) end }
    local sign = 1
    for _, mode in ipairs((rdc.Problem(fields):eigen { count = 3 })) do
      for _, factor in ipairs { 1 - 1e-6, 1 + 1e-6 } do
        assert.is_true(sign * determinant(check.with(fields, { lambda = factor / mode.re }), { tol = 1e-2 }) > 0)
        if factor < 1 then sign = -sign end
      end
    end
  end)

  it("works on infinite domains", function()
    local product = 1
    for k = 1, 60 do product = product * (1 - 2 * gaussian_value(k)) end
    check.relative(product, determinant(check.with(gaussian, { lambda = 2 })), 1e-10)
    check.relative(0.5, determinant { kernel = function(x, y) return 0.5 / ((1 + x) * (1 + y)) end,
      domain = { 0, huge } }, 1e-10)
    check.relative(0.5, determinant { kernel = function(x) return exp(-x) / 2 end, domain = { 0, huge } }, 1e-10)
    -- This is the Jost function of u'' + exp(-x) u = u with u'(0) = u(0), whose solution is J_2(2 exp(-x/2)).
    check.relative(rdc.math.j1(2), determinant { domain = { 0, huge },
      kernel = function(x, y) return exp(-abs(x - y) - (x + y) / 2) / 2 end }, 1e-10)
  end)

  it("takes the limit where the diagonal reads 0/0: the Bessel kernel, whose gap probability is exp(-s/4)", function()
    local j0, j1 = rdc.math.j0, rdc.math.j1
    local function kernel(x, y)
      local a, b = sqrt(x), sqrt(y)
      return (a * j1(a) * j0(b) - b * j1(b) * j0(a)) / (2 * (x - y))
    end
    check.relative(exp(-1), determinant { kernel = kernel, domain = { 0, 4 } }, 1e-10)
  end)

  it("takes a divided difference, whose limit is noisy and may be 0", function()
    -- With the moments m_k of the domain, x^2 + xy + y^2 acts on 1, x, x^2 as a Hankel matrix.
    for _, b in ipairs { 0.5, 1, 3 } do
      local function entry(i, j) return (i == j and 1 or 0) + 0.3 * b ^ (3 - i + j) / (3 - i + j) end
      local expected = 0
      for j = 0, 2 do
        local k, l = (j + 1) % 3, (j + 2) % 3
        expected = expected + entry(0, j) * (entry(1, k) * entry(2, l) - entry(1, l) * entry(2, k))
      end
      local function cubic(x, y) return (x ^ 3 - y ^ 3) / (x - y) end
      check.relative(expected, determinant { kernel = cubic, lambda = -0.3, domain = { 0, b } }, 1e-10)

      local function quotient(x, y) return (sin(x) - sin(y)) / (x - y) end
      local function stable(x, y) return cos((x + y) / 2) * (x == y and 1 or 2 * sin((x - y) / 2) / (x - y)) end
      check.relative(determinant({ kernel = stable, lambda = -0.3, domain = { 0, b } }, { method = "gauss", n = 30 }),
        determinant({ kernel = quotient, lambda = -0.3, domain = { 0, b } }, { max_evaluations = 2e6 }), 1e-10)
    end
  end)

  it("takes jumps in x and in y", function()
    local function kernel(x, y) return (x < 0.3 and 1 or 2) * (y < -0.1 and 1 or -1) end
    check.relative(1.9, determinant { kernel = kernel }, 1e-10)
  end)

  it("is 1 for a Volterra operator", function() assert.equal(1, (determinant { kernel = 3, volterra = true })) end)

  it("is that of the method's matrix when n is given", function()
    local fields = { kernel = function(x, y) return exp(x + y) end, lambda = 0.1 }
    for method, tolerance in pairs { rdc = 1e-5, rc = 1e-13, gauss = 1e-13 } do
      check.relative(1 - 0.1 * rdc.math.sinh(2), determinant(fields, { n = 64, method = method }), tolerance)
    end
  end)

  it("says when it does not exist", function()
    local function logarithm(x, y) return log(abs(x - y)) end
    check.raises("does not exist", determinant, { kernel = logarithm })
    check.raises("does not exist", determinant, { kernel = logarithm }, { n = 20 })
    check.raises("does not exist", determinant, { kernel = 1, singularity = -0.5 })
    for _, options in ipairs { {}, { n = 20, method = "gauss" } } do
      check.raises("does not exist", determinant, { kernel = function(x, y) return y <= x and 1 or 0 end }, options)
    end
    check.raises("does not exist", determinant, { kernel = function(x, y) return x == y and 0 or 1 end })
  end)

  it("cannot give 0 to a relative tolerance, but gives its best when asked", function()
    check.raises("too near it", determinant, { kernel = 0.5 })
    local d, info = determinant({ kernel = 0.5 }, { best_effort = true })
    check.near(0, d, 1e-14)
    assert.is_false(info.converged)
  end)
end)

local rdc = require "rdc"
local check = require "spec.support.check"
local dialect = require "spec.support.dialect"
local reference = require "spec.support.reference"

local pi, sqrt, cos, sin = math.pi, math.sqrt, math.cos, math.sin
local RULES = { "gauss", "anti-gauss", "averaged", "weighted-averaged" }

-- { alpha, beta, the integral of the weight }, from 2^(alpha+beta+1) B(alpha+1, beta+1)
local WEIGHTS = {
  { 0, 0, 2 },
  { 1, 1, 4 / 3 },
  { -0.5, -0.5, pi },
  { 0.3, -0.3, 0.6 * pi / sin(0.3 * pi) }, -- alpha + beta = 0
  { -0.25, -0.75, pi / sin(0.25 * pi) }, -- alpha + beta = -1
  { 2.5, 0, 2 ^ 3.5 / 3.5 },
  { 0, -0.99, 2 ^ (1 - 0.99) / (1 - 0.99) },
  { 40, 0, 2 ^ 41 / 41 },
}

local function name_of(w) return ("{%g, %g}"):format(w[1], w[2]) end

local function integrate(f, nodes, weights)
  local sum = 0
  for i, x in ipairs(nodes) do sum = sum + weights[i] * f(x) end
  return sum
end

-- A rule's relative error on ((1 + x) / 2)^k, whose integral follows from B's recurrence.
local function moment_error(w, k, n, rule)
  local exact = w[3]
  for j = 1, k do exact = exact * (w[2] + j) / (w[1] + w[2] + 1 + j) end
  return integrate(function(x) return ((1 + x) / 2) ^ k end, rdc.Weight(w[1], w[2]):rule(n, rule)) / exact - 1
end

describe("a Weight", function()
  it("is (1-x)^alpha (1+x)^beta, with exponents that default to 0", function()
    local w = rdc.Weight(1.5, -0.25)
    assert.same({ 1.5, -0.25 }, { w.alpha, w.beta })
    check.relative(0.7 ^ 1.5 * 1.3 ^ -0.25, w(0.3), 1e-15)
    assert.same({ 0, math.huge }, { w(1), w(-1) })
    assert.same({ 0, 0, 1, 1 }, { rdc.Weight().alpha, rdc.Weight(2).beta, rdc.Weight()(1), rdc.Weight()(-1) })
  end)

  it("has a value where one factor alone would overflow", function()
    check.relative(0.75 ^ 2000, rdc.Weight(2000, 2000)(0.5), 1e-12)
  end)

  it("is immutable, and shows its exponents", function()
    local w = rdc.Weight(0.5, 2)
    assert.equal(dialect.written "rdc.Weight(0.5, 2.0)", tostring(w))
    check.raises("immutable", function() w.alpha = 1 end)
  end)

  it("may be given as {alpha, beta}", function()
    local function nodes(weight) return rdc.Interpolant(math.exp, { n = 6, weight = weight }):nodes() end
    assert.same(nodes(rdc.Weight(0.3, 0.6)), nodes { 0.3, 0.6 })
  end)
end)

describe("a Gauss rule", function()
  it("matches 50-digit values", function()
    for _, row in ipairs(reference.gauss) do
      local alpha, beta, n, i, node, weight = dialect.unpack(row)
      local nodes, weights = rdc.Weight(alpha, beta):rule(n)
      check.near(node, nodes[i], 4e-16, name_of(row))
      check.relative(weight, weights[i], 1e-13, name_of(row))
    end
  end)

  it("matches the Chebyshev rules, with small weights at the ends to full relative accuracy", function()
    for _, n in ipairs { 1, 2, 15, 16, 65, 3001 } do
      local first, first_weights = rdc.Weight(-0.5, -0.5):rule(n)
      local second, second_weights = rdc.Weight(0.5, 0.5):rule(n)
      local third, third_weights = rdc.Weight(-0.5, 0.5):rule(n)
      for i = 1, n, 1 + math.floor(n / 50) do
        check.near(-cos((i - 0.5) * pi / n), first[i], 1e-15)
        check.relative(pi / n, first_weights[i], 1e-12)
        check.near(-cos(i * pi / (n + 1)), second[i], 1e-15)
        check.relative(pi / (n + 1) * sin(math.min(i, n + 1 - i) * pi / (n + 1)) ^ 2, second_weights[i], 1e-12)
        check.near(-cos(i * pi / (n + 0.5)), third[i], 1e-15)
        check.relative(2 * pi / (n + 0.5) * sin(i * pi / (2 * n + 1)) ^ 2, third_weights[i], 1e-12)
      end
    end
  end)

  it("is symmetric for a symmetric weight, with a node at exactly 0", function()
    local nodes, weights = rdc.Weight(0.7, 0.7):rule(33)
    for i = 1, 33 do assert.same({ nodes[i], weights[i] }, { -nodes[34 - i], weights[34 - i] }) end
    assert.equal(0, nodes[17])
  end)

  it("has the mean and variance of the beta distribution when the exponents are large", function()
    for _, w in ipairs { { 300, 300 }, { 1e6, 1e6 }, { 500, 20 }, { 13, -0.999 } } do
      for _, n in ipairs { 2, 40, 700 } do
        local nodes, weights = rdc.Weight(w[1], w[2]):rule(n)
        local a, b = w[1] + 1, w[2] + 1
        local mass, mean = integrate(function() return 1 end, nodes, weights), (b - a) / (a + b)
        check.near(mean, integrate(function(x) return x end, nodes, weights) / mass, 1e-13, name_of(w))
        check.relative(4 * a * b / (a + b) ^ 2 / (a + b + 1),
          integrate(function(x) return (x - mean) ^ 2 end, nodes, weights) / mass, 1e-10, name_of(w))
      end
    end
  end)
end)

describe("each rule", function()
  it("has its number of nodes, ascending, with positive weights that add up to the weight's integral", function()
    for _, w in ipairs(WEIGHTS) do
      for _, n in ipairs { 1, 2, 17, 130 } do
        for k, count in ipairs { n, n + 1, 2 * n + 1, 2 * n + 1 } do
          local nodes, weights = rdc.Weight(w[1], w[2]):rule(n, RULES[k])
          local context = ("%s %s n = %d"):format(name_of(w), RULES[k], n)
          assert.same({ count, count }, { #nodes, #weights }, context)
          for i = 1, count do assert(weights[i] > 0 and nodes[i] > (nodes[i - 1] or -2), context) end
          check.relative(w[3], integrate(function() return 1 end, nodes, weights), 1e-13, context)
        end
      end
    end
  end)

  for rule, extra in pairs { gauss = -1, ["anti-gauss"] = -1, averaged = 1, ["weighted-averaged"] = 2 } do
    it(("is exact to its degree and no further: 2n%+d for %s"):format(extra, rule), function()
      for _, w in ipairs(WEIGHTS) do
        for _, n in ipairs { 1, 3, 20 } do
          for k = 0, 2 * n + extra do
            check.near(0, moment_error(w, k, n, rule), 1e-12, ("%s n = %d, degree %d"):format(name_of(w), n, k))
          end
        end
      end
      assert.is_true(math.abs(moment_error({ 2.5, 0, 2 ^ 3.5 / 3.5 }, 7 + extra, 3, rule)) > 1e-7)
    end)
  end

  it("has an anti-Gauss error opposite to the Gauss error, to degree 2n+1", function()
    for _, w in ipairs(WEIGHTS) do
      for k = 6, 7 do
        check.relative(-moment_error(w, k, 3, "gauss"), moment_error(w, k, 3, "anti-gauss"), 1e-9, name_of(w))
      end
    end
  end)

  it("puts anti-Gauss nodes on the ends for Chebyshev's weight, and outside for smaller exponents", function()
    for _, n in ipairs { 2, 8, 101, 1000 } do
      local nodes = rdc.Weight(-0.5, -0.5):rule(n, "anti-gauss")
      assert.same({ -1, 1 }, { nodes[1], nodes[n + 1] })
      check.near(-cos(pi / n), nodes[2], 1e-15)
    end
    check.near(1.00116, rdc.Weight(-0.8, -0.8):rule(8, "anti-gauss")[9], 1e-5)
  end)
end)

describe("the orthonormal polynomials", function()
  it("match Legendre's and Chebyshev's, inside the interval and outside", function()
    for _, x in ipairs { -1, -0.4, 0, 0.9, 1, 1.5, -3 } do
      check.near(sqrt(3.5) * (5 * x ^ 3 - 3 * x) / 2, rdc.Weight():polynomial(3, x), 1e-13)
    end
    for _, angle in ipairs { 0, 0.3, 2, pi } do
      check.near(sqrt(2 / pi) * cos(200 * angle), rdc.Weight(-0.5, -0.5):polynomial(200, cos(angle)), 1e-12)
    end
    check.relative(sqrt(0.5), rdc.Weight():polynomial(0, 0.2), 1e-15)
  end)

  it("keep their accuracy at and beside the ends at a high degree", function()
    check.relative(sqrt(20000.5), rdc.Weight():polynomial(20000, -1), 1e-12)
    local gap = 2 ^ -40
    check.near(sqrt(2 / pi) * cos(20000 * 2 * math.asin(sqrt(gap / 2))),
      rdc.Weight(-0.5, -0.5):polynomial(20000, 1 - gap), 1e-12)
  end)

  it("are orthonormal", function()
    for _, given in ipairs(WEIGHTS) do
      local w = rdc.Weight(given[1], given[2])
      for j = 0, 5 do
        for k = 0, j do
          local product = integrate(function(x) return w:polynomial(j, x) * w:polynomial(k, x) end, w:rule(8))
          check.near(j == k and 1 or 0, product, 1e-12, name_of(given))
        end
      end
    end
  end)

  it("add up to the Darboux kernel, which for Chebyshev's weight is Dirichlet's", function()
    local function dirichlet(angle) return angle == 0 and 25 or sin(12.5 * angle) / sin(angle / 2) end
    for _, t in ipairs { 0.4, 0.4 + 1e-9, 2.9 } do
      check.near((dirichlet(0.4 - t) + dirichlet(0.4 + t)) / (2 * pi),
        rdc.Weight(-0.5, -0.5):darboux(12, cos(0.4), cos(t)), 1e-13)
    end
  end)

  it("give a Christoffel function that is 1 / k_m(x, x), and the Gauss weight at a node", function()
    check.relative(2 / 11 ^ 2, rdc.Weight():christoffel(10, 1), 1e-14)
    local w = rdc.Weight(0.3, 0.6)
    check.relative(1 / w:darboux(9, -0.7, -0.7), w:christoffel(9, -0.7), 1e-14)
    for _, row in ipairs(reference.gauss) do
      if row[3] < 20 then check.relative(row[6], rdc.Weight(row[1], row[2]):christoffel(row[3] - 1, row[5]), 1e-12) end
    end
  end)
end)

describe("a Weight refuses", function()
  local w = rdc.Weight()

  it("an exponent that is no number above -1", function()
    check.raises("'alpha' must be greater than -1", rdc.Weight, -1, 0)
    check.raises("'beta' must be greater than -1", rdc.Weight, 0, math.huge)
    check.raises("'alpha' must be a number, got NaN", rdc.Weight, 0 / 0)
    check.raises("'beta' must be a number, got the string '1'", rdc.Weight, 0, "1")
    check.raises("array of length 3", rdc.Weight, { 1, 2, 3 })
  end)

  it("a bad size, degree, rule or point", function()
    for _, n in ipairs { 0, -1, 2.5, 0 / 0, "4" } do check.raises("'n' must be an integer from 1", w.rule, w, n) end
    check.raises("the limit of", w.rule, w, 1e9)
    check.raises("did you mean 'anti-gauss'?", w.rule, w, 4, "antigauss")
    check.raises("'k' must be an integer from 0", w.polynomial, w, -1, 0)
    check.raises("'y' must be a finite number, got nil", w.darboux, w, 3, 0)
    check.raises("'x' must be a finite number, got NaN", w.christoffel, w, 3, 0 / 0)
    check.raises("outside the weight's domain", w, 1.5)
    check.raises("call methods with ':'", w.rule, 4)
  end)

  it("a result that a double cannot hold", function()
    check.raises("overflows", w.polynomial, w, 2000, 10)
    check.raises("outside the range of a double", w.rule, rdc.Weight(5000, 0), 4)
  end)
end)

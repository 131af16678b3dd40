local m = require("rdc").math

local pi, exp, log, sqrt, sin, cos = math.pi, math.exp, math.log, math.sqrt, math.sin, math.cos

-- The midpoint rule on [0, pi], which converges geometrically for an even periodic integrand.
local function mean(f)
  local sum = 0
  for k = 0.5, 64 do sum = sum + f(k * pi / 64) end
  return sum / 64
end

describe("rdc.math", function()
  it("can be required by name", function() assert.equal(require("rdc").math, (require "rdc.math")) end)

  it("has the hyperbolic functions", function()
    assert.near(3 / 4, m.sinh(log(2)), 1e-15)
    assert.near(5 / 4, m.cosh(log(2)), 1e-15)
    assert.near(3 / 5, m.tanh(log(2)), 1e-15)
  end)

  it("keeps the digits of expm1 and log1p near 0", function()
    assert.near(1e-10 + 0.5e-20, m.expm1(1e-10), 1e-25)
    assert.near(1e-10 - 0.5e-20, m.log1p(1e-10), 1e-25)
  end)

  it("has a hypot that does not overflow", function()
    assert.equal(5 * 2.0 ^ 1000, m.hypot(3 * 2.0 ^ 1000, 4 * 2.0 ^ 1000))
  end)

  it("has the error function and its complement", function()
    local sum, term = 0, 0.5
    for n = 0, 20 do sum, term = sum + term / (2 * n + 1), -term * 0.25 / (n + 1) end
    assert.near(2 / sqrt(pi) * sum, m.erf(0.5), 1e-15)
    local fraction = 0
    for n = 60, 1, -1 do fraction = n / 2 / (10 + fraction) end
    assert.near(1, m.erfc(10) * exp(100) * sqrt(pi) * (10 + fraction), 1e-14)
  end)

  it("has the gamma function and the logarithm of its modulus", function()
    assert.near(24, m.gamma(5), 1e-13)
    assert.near(sqrt(pi), m.gamma(0.5), 1e-15)
    assert.near(log(2 * sqrt(pi)), m.lgamma(-0.5), 1e-15)
  end)

  it("has Bessel functions that satisfy Bessel's integrals and the Wronskian", function()
    for _, x in ipairs { 0.3, 2, 11 } do
      assert.near(mean(function(t) return cos(x * sin(t)) end), m.j0(x), 1e-14)
      assert.near(mean(function(t) return cos(t - x * sin(t)) end), m.j1(x), 1e-14)
      assert.near(2 / (pi * x), m.j1(x) * m.y0(x) - m.j0(x) * m.y1(x), 1e-14)
    end
  end)

  it("has sinc, which is 1 at 0", function()
    assert.equal(1, m.sinc(0))
    assert.near(2 / pi, m.sinc(-pi / 2), 1e-15)
  end)

  it("raises for an argument that is missing or no number", function()
    assert.error_matches(function() m.erf({}) end, "bad argument #1 to 'erf'")
    assert.error_matches(function() m.hypot(1) end, "bad argument #2 to 'hypot'")
  end)
end)

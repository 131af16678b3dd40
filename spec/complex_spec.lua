local rdc = require "rdc"
local check = require "spec.support.check"
local dialect = require "spec.support.dialect"

local complex, i, m, pi, huge = rdc.complex, rdc.i, rdc.math, math.pi, math.huge

local function near(expected, got, ulps)
  assert.equal("userdata", type(got))
  check.at_most((ulps or 4) * 2 ^ -52 * m.abs(expected), m.abs(got - expected), tostring(got))
end

describe("rdc.complex", function()
  it("has two parts, and cannot be changed", function()
    local z = complex(3, -4)
    assert.same({ 3, -4, 2, 0, 0, 1 }, { z.re, z.im, complex(2).re, complex(2).im, i.re, i.im })
    assert.is_nil(z.real)
    assert.equal(z, complex(z))
    assert.equal(dialect.written "3.0-4.0i 0.0+1.0i", tostring(z) .. " " .. tostring(i))
    assert.error_matches(function() z.re = 1 end, "rdc.complex is immutable")
    assert.equal("rdc.complex", getmetatable(z))
  end)

  it("is made of numbers only", function()
    assert.error_matches(function() complex("1") end, "bad argument #1 to 'complex'")
    assert.error_matches(function() complex(1, i) end, "bad argument #2 to 'complex'")
    assert.error_matches(function() return i + {} end, "arithmetic on a complex number and a table value")
    assert.error_matches(function() return i * "2" end, "arithmetic on a complex number and a string value")
    assert.error_matches(function() return i < i end, "attempt to compare")
  end)

  it("has the arithmetic of the complex numbers, with real ones mixed in", function()
    local a, b = complex(1, 2), complex(3, -4)
    assert.same({ complex(4, -2), complex(-2, 6), complex(11, 2), complex(-0.2, 0.4), complex(-1, -2) },
      { a + b, a - b, a * b, a / b, -a })
    assert.same({ complex(3, 2), complex(1, -2), complex(2, 4), complex(0.5, 1), complex(1, -2) },
      { a + 2, 2 - a, 2 * a, a / 2, 5 / a })
    assert.is_true(a ~= b and a ~= complex(1, -2) and complex(1) ~= 1)
  end)

  it("takes whole powers exactly, and the others on the principal branch", function()
    assert.same({ complex(-1), complex(-1024), complex(0, -0.5), complex(1), -i },
      { i ^ 2, (1 + i) ^ 20.0, (1 + i) ^ -2, complex(0) ^ 0, i ^ 1000003 })
    assert.same({ complex(0), complex(0), complex(0), complex(huge) },
      { complex(0) ^ 2.5, 0 ^ (1 + i), complex(0) ^ 3, complex(0) ^ -1 })
    near(complex(1, math.sqrt(3)), complex(-8) ^ (1 / 3))
    near(complex(math.exp(-pi / 2)), i ^ i)
    near(complex(math.exp(-pi)), (-1) ^ i)
  end)

  it("overflows only where the result does", function()
    for _, size in ipairs { 2.0 ^ 1021, 2.0 ^ -1070 } do
      assert.equal(complex(-0.2, 0.4), complex(size, 2 * size) / complex(3 * size, -4 * size))
      assert.equal(5 * size, m.abs(complex(3 * size, 4 * size)))
    end
    assert.equal(complex(2, 1) * 2.0 ^ 510, m.sqrt(complex(3, 4) * 2.0 ^ 1020))
    assert.same({ complex(0, huge), complex(0), complex(1) }, { i * huge, 1 / complex(huge, 1), m.tanh(1e3 + i) })
  end)

  it("has no negative zero, so that a cut belongs to its upper side", function()
    for _, z in ipairs { -complex(4), m.conj(complex(-4)), complex(-4, dialect.negative_zero) } do
      assert.same({ 2 * i, 2 * i, pi, pi }, { m.sqrt(z), z ^ 0.5, m.arg(z), m.log(z).im })
    end
  end)
end)

describe("A function of rdc.math that takes either kind of number", function()
  it("gives for a real one exactly what Lua's own does", function()
    for _, name in ipairs { "exp", "log", "sqrt", "sin", "cos", "abs" } do
      for _, x in ipairs { 0, dialect.negative_zero, 3, -3, 0.7, -2.5, 1e300, huge, math.mininteger or -2 ^ 63, "2" } do
        assert.equal(dialect.literal(math[name](x)), dialect.literal(m[name](x)))
      end
    end
    for _, base in ipairs { 2, 10, 3, 0.5 } do assert.equal(dialect.log(1000, base), m.log(1000, base)) end
    assert.same({ 0, 0, pi, -2.5, -2.5, 0 },
      { m.arg(2), m.arg(dialect.negative_zero), m.arg(-2), m.conj(-2.5), m.real(-2.5), m.imag(7) })
  end)

  it("agrees with its power series or its inverse", function()
    for _, z in ipairs { complex(0.3, -0.8), complex(-1.1, 0.4), complex(0, 0.5) } do
      local even, odd, term = 0, 0, complex(1)
      for n = 0, 30, 2 do even, odd, term = even + term, odd + term * z / (n + 1), term * z * z / (n + 1) / (n + 2) end
      near(even + odd, m.exp(z), 16)
      near(odd, m.sinh(z))
      near(even, m.cosh(z))
      near(odd / even, m.tanh(z))
      near(i * odd, m.sin(i * z))
      near(even, m.cos(i * z))
      near(z, m.log(even + odd), 16)
      near(z, m.sqrt(z) ^ 2)
      near(z, m.abs(z) * m.exp(i * m.arg(z)))
      assert.equal(m.conj(z), m.real(z) - i * m.imag(z))
    end
    near(complex(2), m.log(-1, i))
  end)

  it("raises for anything else", function()
    assert.error_matches(function() m.exp {} end, "bad argument #1 to 'exp'")
    local type_name = dialect.version > 5.1 and "rdc.complex" or "userdata"
    assert.error_matches(function() m.erf(i) end, "number expected, got " .. type_name)
  end)
end)

describe("A complex Interpolant", function()
  local function wave(x) return m.exp(i * x) end
  local options = { method = "lagrange", n = 24, domain = { 0, 2 } }

  for name, f in pairs {
    ["a function"] = rdc.Interpolant(wave, options),
    ["a callback"] = rdc.Interpolant(wave, { method = "lagrange", n = 24, domain = { 0, 2 }, compile = false }),
    ["an array"] = rdc.Interpolant(rdc.Interpolant(wave, options):values(), options),
    ["another"] = rdc.Interpolant(rdc.Interpolant(wave, options), options),
  } do
    it("is made from " .. name, function()
      near(wave(0.3), f(0.3), 50)
      near(wave(2), f { 0, 2 }[2], 50)
      near(wave(f:nodes()[7]), f:values()[7], 50)
      check.near(math.cos(0.3), f:real()(0.3), 1e-14)
      check.near(math.sin(0.3), f:imag()(0.3), 1e-14)
      assert.matches("complex lagrange, n = 24", tostring(f))
    end)
  end

  it("is complex if any value is", function()
    near(complex(0.5, 0.5), rdc.Interpolant({ 1, i }, { method = "lagrange" })(0))
    local function half(x) return x < 0 and 1 or i end
    for _, compile in ipairs { true, false } do
      near(complex(0.5, 0.5), rdc.Interpolant(half, { method = "lagrange", n = 1, compile = compile })(0))
    end
    assert.error_matches(function() rdc.Interpolant { 1, complex(1, huge), 2 } end, "'values%[2%]' must be finite")
  end)

  it("has integrals against real and complex functions", function()
    local f, line = rdc.Interpolant(wave, options), rdc.Interpolant(function(x) return x end, options)
    near((wave(2) - 1) / i, f:integral(), 50)
    near(wave(2) - 1, f:integral(i), 50)
    near((wave(4) - 1) / (2 * i), f:integral(wave), 50)
    near(complex(2), f:integral(function(x) return m.conj(f(x)) end), 50)
    near(wave(2) * (1 - 2 * i) - 1, line:integral(wave), 50)
  end)

  it("has an integral though a part is only rounding", function()
    local f = rdc.Interpolant(function(x) return x + 0 * i end, options)
    near(complex(2), f:integral(function(x) return wave(7 * x) * wave(-3 * x) * wave(-4 * x) end), 50)
  end)

  it("is real in both parts, as a real one is", function()
    local f = rdc.Problem { kernel = 0, rhs = function(x) return math.exp(-x) end, domain = { 0, huge } }:solve()
    assert.equal(f(1), f:real()(1))
    assert.same({ 0, 0, 0 }, f:imag() { 0, 3, huge })
    assert.same({ 0, 0, huge }, { f:imag():integral(), f:imag():domain() })
    assert.same({ 0, 0 }, rdc.Interpolant(math.exp, options):imag() { 0, 1.3 })
  end)
end)

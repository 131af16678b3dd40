local rdc = require "rdc"
local check = require "spec.support.check"
local sampling = require "spec.support.sampling"

local m, i, complex = rdc.math, rdc.i, rdc.complex

local PRELUDE = [[
  local rdc = require "rdc"
  local m, i, complex = rdc.math, rdc.i, rdc.complex
  local c, roots, mixed, long = complex(0.6, -1.3), { i, -complex(1), -i }, { 2, 0.5, i }, {}
  for k = 1, 1000 do long[k] = complex(k, 1 / k) end
  local function pick(v, n) return math.floor(m.abs(v) * 7) % n + 1 end
  return function(x) ]]

local function define(body) return assert(load(PRELUDE .. body .. " end", "=" .. body))() end

--- Holds the compiled values to Lua's, in ulps of the modulus. Returns the number that Lua computed.
local function compare(body, ulps, domain)
  local f = define(body)
  local calls, samples = sampling.count_calls(f, function() return { sampling.at_points(f, 40, domain) } end)
  for k, x in ipairs(samples[1]) do
    check.at_most(ulps * 2 ^ -52 * m.abs(f(x)), m.abs(samples[2][k] - f(x)), ("%s at %.17g"):format(body, x))
  end
  return calls
end

describe("A compiled complex function", function()
  local operands = { "complex(x, 0.3 - x)", "complex(x)", "(i * x)", "complex(-2, x)", "complex(1 + x / 1e6, x / 1e5)" }
  for _, form in ipairs { "Z + c", "x - Z", "-Z", "Z * c", "Z * Z", "Z / c", "c / Z", "2 / Z", "Z / (x + 2)", "Z ^ 2",
    "Z ^ 5", "Z ^ -3", "Z ^ 0", "Z ^ 0.5", "Z ^ -0.7", "Z ^ x", "Z ^ (c / 4)", "2 ^ Z", "x ^ (i / 3)", "m.exp(Z)",
    "m.log(Z)", "m.log(Z, 10)", "m.log(x, c)", "m.sqrt(Z)", "m.sin(Z)", "m.cos(Z)", "m.sinh(Z)", "m.cosh(Z)",
    "m.tanh(Z)", "m.tanh(900 * Z)", "m.abs(Z)", "m.arg(Z)", "m.arg(-Z)", "m.arg(m.conj(Z))", "m.conj(Z)", "m.real(Z)",
    "m.imag(Z)", "Z.re * 2 + Z.im", "math.atan((-Z).im, (-Z).re)", "complex(Z)" } do
    it("is within 8 ulp of Lua for " .. form, function()
      for _, z in ipairs(operands) do
        assert.equal(0, compare("return " .. form:gsub("Z", z), 8, { -1.5, 1.4 }))
      end
    end)
  end

  for name, body in pairs {
    ["real arguments"] = "return m.exp(x) + m.log(x + 2, 2) + m.abs(x) * m.conj(x) + m.arg(x) + m.imag(x) + m.real(3)",
    ["branches of both kinds"] = "local v = x < 0 and 2 or x < 0.5 and c * x or i; return x < -0.5 and v or v * v + 1",
    ["types"] = [[local v = x < 0 and 2 or c * x
      return type(v) == 'number' and math.type(v) == 'integer' and 1 or v.im]],
    ["equality"] = "local z = complex(math.floor(x), 1); return z == i and 1 or z ~= -1 and z == i - 1 and c or 3",
    ["tables"] = "return roots[pick(x, 3)] + mixed[pick(x, 3)] * long[pick(x * 99, 1000)] + ({ x, c })[pick(x, 2)]",
    ["a missing field"] = "return (c * x).real or (long[pick(x, 9) - 4] or 7)",
    ["a message"] = "local z = c * x; assert(x < 2, 'z is ' .. tostring(z)); return z",
    ["a series"] = [[local sum, term, n = 0, complex(1), 0
      while m.abs(term) > 1e-17 do n = n + 1; sum, term = sum + term, term * i * x / n end
      return sum]],
    ["a loop whose variable turns complex"] = [[local v = 1
      for k = 1, pick(x, 40) do v = k % 5 == 0 and x > 0 and v * i or k % 7 == 0 and m.real(v) + 2 or v + 1 end
      return v]],
    ["a long loop on known values"] = "local z = 1; for _ = 1, 20000 do z = z * i end; return z * x",
    ["a captured variable"] = [[local z = 0; local function add(w) z = z + w end
      add(x); if x > 0 then add(c) end; return z]],
    ["extreme sizes"] = "return complex(x, 1) * 1e300 / (complex(2, x) * 1e300) + 1e-300 / (c * (x + 2) * 1e-300)",
    ["powers of 0"] = "return complex(math.max(x, 0)) ^ (1 + i) + complex(0, math.max(x, 0)) ^ 1.5",
  } do
    it("follows " .. name, function() assert.equal(0, compare(body, 8)) end)
  end

  it("leaves to Lua what it cannot vouch for", function()
    assert.is_true(compare("return complex(x, 1) * 2.0 ^ -1060 / (c * (x + 2) * 2.0 ^ -1060)", 0) > 0)
    for body, words in pairs {
      ["return x < 0 and x or math.sin(i * x)"] = "number expected, got rdc.complex",
      ["return x < 0 and x or i * x % 2"] = "attempt to perform arithmetic",
      ["return x < 0 and x or i * x < 1"] = "attempt to compare",
      ["return x < 0 and x or complex(x, i)"] = "bad argument #2",
      ["return complex(0) * math.sqrt(x)"] = "f is not finite",
      ["return complex(0, m.arg(math.sqrt(x)))"] = "f is not finite",
    } do
      check.raises(words, sampling.at_points, define(body), 9)
    end
    assert.is_true(compare("return ({ [c] = 5 })[x < 0 and c or i] or 1", 0) > 0)
  end)

  -- An error of an ulp in each operand, carried through the formula by differences, bounds what the two may differ by.
  it("agrees with Lua on random formulas", function()
    local leaves = { "x", "x", "c", "i", "2", "-0.7", "complex(x, 0.4)", "(i * x)", "complex(x)", "roots[pick(x, 3)]" }
    local forms = { "(E + E)", "(E - E)", "(E * E)", "(E * E)", "(E / E)", "(- E)", "(E) ^ 2", "(E) ^ -3", "(E) ^ 0.3",
      "(E) ^ (E)", "m.exp(E)", "m.log(E)", "m.sqrt(E)", "m.sin(E)", "m.cos(E)", "m.sinh(E)", "m.cosh(E)", "m.tanh(E)",
      "m.abs(E)", "m.arg(E)", "m.conj(E)", "m.real(E)", "m.imag(E)", "(x < 0.2 and E or E)" }
    local random, compared = check.random(11), 0
    local function any(list) return list[math.floor(random(1, #list + 1))] end
    local function expression(depth)
      if depth == 0 or random(0, 8) < 1 then return "R(" .. any(leaves) .. ")" end
      return "R(" .. any(forms):gsub("E", function() return expression(depth - 1) end) .. ")"
    end
    local function jolt(v)
      return v * (1 + 1e-10 * (type(v) == "number" and random(-1, 1) or complex(random(-1, 1), random(-1, 1))))
    end
    for _ = 1, 1500 do
      local source = "local R = ... " .. PRELUDE:gsub("1000", "0") .. "local v = " .. expression(any { 2, 3, 4 })
        .. " return m.abs(v) < 1e100 and v or 0 end"
      local f, jolted = load(source)(function(v) return v end), load(source)(jolt)
      local calls, samples = sampling.count_calls(f, function() return { sampling.at_points(f, 7) } end)
      assert(calls == 0, source)
      for k, x in ipairs(samples[1]) do
        local spread = 0
        for _ = 1, 8 do spread = math.max(spread, m.abs(jolted(x) - f(x))) end
        if spread < 1e-6 * m.abs(f(x)) then
          check.at_most(16 * 2 ^ -52 * spread / 1e-10, m.abs(samples[2][k] - f(x)), source .. " at " .. x)
          compared = compared + 1
        end
      end
    end
    check.at_most(compared, 8000)
  end)

  it("has closed forms for its integrals, with a narrow peak found in either part", function()
    local one = rdc.Interpolant({ 1 }, { method = "lagrange" })
    local pole = complex(0.3, 1e-7)
    check.at_most(1e-8, m.abs(m.log((1 - pole) / (-1 - pole)) - one:integral(function(x) return 1 / (x - pole) end)))
    local rate = complex(1e10, 1e10)
    local peak = one:integral(function(x) return 1 + i * 1e5 * m.exp(-rate * (x - 0.3) ^ 2) end)
    check.at_most(1e-9, m.abs(2 + i * 1e5 * m.sqrt(math.pi / rate) - peak))
  end)
end)

local rdc = require "rdc"
local gallery = require "rdc.gallery"
local check = require "spec.support.check"
local host = require "spec.support.host"

local unpack = table.unpack or unpack -- luacheck: compat

describe("the gallery", function()
  it("lists its entries in a fixed order, each with an origin and something to check", function()
    local names = {}
    for name, entry in gallery() do
      names[#names + 1] = name
      assert.equal(name, entry.name)
      assert.is_string(entry.origin)
      assert.is_truthy(entry.exact or entry.values or entry.eigenvalues or entry.determinant, name)
    end
    assert.same({ "test1", "test2", "test3", "test4", "love_d1" }, { unpack(names, 1, 5) })
    assert.equal(44, #names)
  end)

  it("is visited by pairs too, or raises an error where pairs would find nothing", function()
    local honoured = pairs(setmetatable({}, { __pairs = function() return print end })) == print
    local visited, first = pcall(function()
      local step, state = pairs(gallery)
      return step(state)
    end)
    assert.same({ honoured, honoured }, { visited, first == "test1" })
  end)

  it("hands out fresh copies", function()
    local changed = gallery.cusum_arl
    changed.problem.breaks, changed.problem.domain[1], changed.values[1][1] = nil, 5, 5
    for _, entry in gallery() do entry.problem.domain = nil end
    local entry = gallery.cusum_arl
    assert.same({ { 0 }, { -1, 8 }, 0 }, { entry.problem.breaks, entry.problem.domain, entry.values[1][1] })
  end)

  it("copies a system's matrix, and keeps complex numbers", function()
    gallery.zakharov_shabat.problem.kernel[1][1] = 5
    assert.equal(0, gallery.zakharov_shabat.problem.kernel[1][1])
    assert.equal(-rdc.i, gallery.band_edge_decay.problem.lambda)
  end)

  it("has every entry in the manual", function()
    local manual = host.read "docs/experiments.md"
    for name in gallery() do assert(manual:find("`" .. name .. "`", 1, true), name) end
  end)

  it("suggests a name, and refuses assignment", function()
    check.raises("unknown gallery entry 'love'; did you mean 'love_d1'?", function() return gallery.love end)
    check.raises("immutable", function() gallery.mine = {} end)
  end)

  it("loads without the C module, io or os, and sets no global", function()
    assert.equal("2.25\n26\n", host.shell(host.lua [[
      package.cpath, io, os = "", nil, nil
      setmetatable(_G, { __newindex = function(_, name) error(name) end })
      local gallery, count = require "rdc.gallery", 0
      for _ in gallery() do count = count + 1 end
      print(gallery.test2.exact(0.5) .. "\n" .. count)]]))
  end)
end)

local abs = rdc.math.abs

-- Where rounding errors in the data grow too much for the default.
local TOL = { poisson_near_singular = 1e-7, scattering_sphere = 1e-9 }

-- These take from 4 to 30 seconds by callback.
local SLOW = { fox_li = true, helmholtz_kite = true, two_group_slab = true, yang_yang = true, zakharov_shabat = true }

local function check_values(rows, f, tol)
  local size = math.max(unpack(check.map(rows, function(row) return abs(row[2]) end)))
  for _, row in ipairs(rows) do check.at_most(tol * size, abs(f(row[1]) - row[2]), "the error at " .. row[1]) end
end

local function check_solution(entry, problem, tol)
  local f = problem:solve { tol = tol }
  if entry.equations then
    assert.same({ entry.equations, entry.equations }, { #f, #entry.values })
    for u, rows in ipairs(entry.values) do check_values(rows, f[u], tol) end
    return
  end
  local a, b = f:domain()
  if entry.exact then
    local apart, size = check.distance(f, entry.exact, check.grid(200, a, math.min(b, a + 40)))
    check.at_most(tol, apart / size, "the solution")
  end
  if entry.values then check_values(entry.values, f, tol) end
  if entry.integral then check.relative(entry.integral, f:integral(), 10 * tol, "the integral") end
end

local function check_eigenvalues(expected, problem, tol)
  local modes = problem:eigen { count = #expected, tol = tol }
  for i, value in ipairs(expected) do
    local apart = rdc.complex(modes[i].re, modes[i].im) - value
    check.at_most(tol * abs(expected[1]), abs(apart.re) + abs(apart.im), "eigenvalue " .. i)
  end
end

describe("the solver reproduces the reference values of", function()
  for name, entry in gallery() do
    -- The ten million waves of Test 3 take half a minute, so it is solved in `make bench` and checked below.
    if name ~= "test3" then
      it(name .. (SLOW[name] and " #slow" or ""), function()
        local problem, tol = rdc.Problem(entry.problem), TOL[name] or 1e-10
        if entry.exact or entry.values then check_solution(entry, problem, tol) end
        if entry.eigenvalues then check_eigenvalues(entry.eigenvalues, problem, tol) end
        if entry.determinant then check.relative(entry.determinant, problem:determinant { tol = tol }, tol) end
      end)
    end
  end
end)

describe("the compiler takes the functions of", function()
  for name, entry in gallery() do
    it(name .. " #compiled", function()
      local fields = entry.problem
      if not (fields.rhs or fields.relation) then
        fields.rhs = entry.equations and check.map(fields.kernel, function() return 1 end) or 1
      end
      local budget = fields.integrand and 1e7 or 1e6 -- each of Newton's steps integrates an integrand afresh
      local _, info = rdc.Problem(fields):solve { tol = 0.5, max_evaluations = budget, best_effort = true }
      assert.is_true(info.compiled, info.fallback)
    end)
  end
end)

describe("Test 3's solution", function()
  it("satisfies its equation", function()
    local entry = gallery.test3
    local function smooth(y) return (1 - y * y) * entry.exact(y) end
    -- The integral of smooth(y) cos(k y), for k an odd multiple of pi. For the fast waves it comes by parts,
    -- from the jumps in the odd derivatives of smooth(y) = 3 - y - y^2 - 3 / (y + 2).
    local function wave(k)
      if k > 500 then return (4 + 8 / 3) / k ^ 2 - 160 / 9 / k ^ 4 end
      local nodes, weights = rdc.Weight():rule(300)
      local sum = 0
      for i, y in ipairs(nodes) do sum = sum + weights[i] * smooth(y) * math.cos(k * y) end
      return sum
    end
    local against_W, W_at_0 = 0, 2 - 2 ^ -10
    for j = 0, 10 do against_W = against_W + wave(5 ^ j * math.pi) / 2 ^ j end
    for _, x in ipairs { -1, -0.3, 0.123, 0.8 } do
      check.near(entry.problem.rhs(x), entry.exact(x) - entry.problem.kernel(x, 0) / W_at_0 * against_W, 1e-13)
    end
  end)
end)

-- What the bytecode of Lua 5.4 and that of 5.5 write differently.
local dialect = require "spec.support.dialect"
local rdc = require "rdc"
local sampling = require "spec.support.sampling"

local function define(source) return dialect.load(source, "=user", setmetatable({}, { __index = _G }))() end

local function follows(sources)
  for name, source in pairs(sources) do
    it(name, function()
      local f = define(source)
      local calls, samples = sampling.count_calls(f, function() return { sampling.at_points(f, 20) } end)
      for i, x in ipairs(samples[1]) do assert.equal(f(x), samples[2][i]) end
      assert.equal(0, calls)
    end)
  end
end

local function cause(source)
  local _, info = rdc.Problem { kernel = 0, rhs = define(source) }:solve { n = 4 }
  return info.fallback
end

local function numbered(count, format)
  local items = {}
  for k = 1, count do items[k] = format:format(k) end
  return table.concat(items)
end

describe("The reader follows", function()
  follows {
    ["a list longer than an instruction can count"] = "return function(x) local t = {" .. numbered(1200, "%d,")
      .. "} return x * t[1] + t[300] + t[1025] + t[1200] + #t end",
    ["a shift by a constant, and of one"] = [[return function(x)
      local k = math.floor(4 * x) + 5
      return (k >> 1) + 100 * (3 << k)
    end]],
    ["integers of every size and sign"] = [[return function(x)
      return x + 0x7fffffffffffffff % 1000 + 0x8000000000000000 % 999 + (x > 0 and -70000 or 1234567890123)
    end]],
    ["a string that inner functions repeat"] = [[local t = { field = 2, [("long"):rep(20)] = 3 }
      return function(x)
        local function a() return t.field * t.]] .. ("long"):rep(20) .. [[ end
        local function b() return t.field + t.]] .. ("long"):rep(20) .. [[ end
        return a() * x + b() * t.field
      end]],
    ["a method, also among too many constants"] = [[local t = { by = function(_, x) return 2 * x end }
      local function late(x) local _ = {]] .. numbered(300, "%d.5,") .. [[} return t:by(x) end
      return function(x) return t:by(x) + late(x) end]],
    ["closures that capture the variables of loops"] = [[return function(x)
      local terms, sum = {}, 0
      for k = 1, 3 do terms[k] = function() return k * x end end
      for k, v in ipairs { 5, 7 } do terms[3 + k] = function() return k * v * x end end
      for _, term in ipairs(terms) do sum = 2 * sum + term() end
      return sum
    end]],
    ["what pairs returns"] = "local t = {} return function(x) return x * select('#', pairs(t)) end",
  }

  it("the lines of a function, however far apart", function()
    local source = "return function(x) x = x + 1" .. ("\n"):rep(500) .. "return x + os.clock() * 0 end"
    assert.matches("user:501: calls 'clock'", cause(source), 1, true)
  end)
end)

if dialect.version >= 5.5 then
  describe("The reader follows what Lua 5.5 adds:", function()
    follows {
      ["named varargs that are indexed"] = [[local function pick(k, ...v) return (v[k] or 0) + v.n end
        return function(x) return pick(math.floor(2 * x) + 2, 10, 20, 30) + pick(1.0, x) end]],
      ["named varargs that are passed on"] = [[local function sum(t) return t[1] + t[t.n] end
        local function f(...v) return sum(v) end
        return function(x) return f(x, 2, 3 * x) end]],
      ["named varargs that are changed"] = [[local function f(...v) v[1], v.n = 2 * v[2], 2 return ... end
        return function(x) return select("#", f(1, x, 3)) + f(1, x, 3) end]],
      ["declarations of globals"] = "return function(x) global <const> math; return math.abs(x) end",
    }

    it("the definition of a global, which it refuses", function()
      assert.matches("defines a global", cause "return function(x) global g = nil; return x end")
    end)
  end)
end

-- `make sanitize` also runs this file under ThreadSanitizer, so it must not load the module itself.
local programs = require "spec.support.programs"

local function on_threads(count, stack, source)
  return programs.run("threads", count, stack, programs.prelude .. source .. " return 'done ' .. thread")
end

describe("Lua states on several threads", function()
  it("solve at once, by every method, and each gets its own answer", function()
    -- With the kernel c x y and the right-hand side x, the solution is x / (1 - 2c/3).
    local output = on_threads(4, 8192, [[
      local c = thread / 10
      local function check(f) assert(math.abs(f(1) - 1 / (1 - 2 * c / 3)) < 1e-2) end
      for round = 1, 3 do
        for _, kernel in ipairs { function(x, y) return c * math.max(x * y, -1) end, native(c) } do
          local problem = rdc.Problem { kernel = kernel, rhs = function(x) return x end }
          for _, method in ipairs { "rdc", "rc", "mn", "gauss", "averaged" } do
            check(problem:solve { method = method, n = 40 + 7 * thread + round, compile = round > 1 })
          end
          check(problem:solve())
          assert(math.abs(problem:eigen { count = 1 }[1].re - 2 * c / 3) < 1e-9)
          assert(math.abs(problem:determinant() - (1 - 2 * c / 3)) < 1e-9)
        end
        local f = rdc.Interpolant(rdc.math.lgamma, { method = "vp", N = 60 + thread, domain = { 1, 3 } })
        assert(math.abs(f(2)) < 1e-9)
      end]])
    assert.equal("done 1\ndone 2\ndone 3\ndone 4\n", output)
  end)

  it("may each start threads of their own", function()
    assert.equal("done 1\ndone 2\n", on_threads(2, 8192, "check_love(love:solve { n = 1500, threads = 3 })"))
  end)

  it("need no more than 512 KiB of stack, LAPACK included", function()
    assert.equal("done 1\n", on_threads(1, 512, [[
      check_love(love:solve { n = 600, condition = true })
      check_love(love:solve { tol = 1e-12 })
      for _, m in ipairs { 3, 40 } do -- the value at 0 is handed on from break to break
        local breaks = {}
        for k = 1, m - 1 do breaks[k] = k end
        local f = rdc.Problem { terms = { { at = function(x) return x - 1 end, factor = 0.5 } }, breaks = breaks,
          rhs = function(x) return x == 0 and 2 or 1 end, domain = { 0, m } }:solve()
        assert(math.abs(f(m - 0.5) - (2 - 2 ^ (1 - m))) < 1e-9)
      end
      local brownian = rdc.Problem { kernel = math.min, domain = { 0, 1 } }
      for _, count in ipairs { 20, 200 } do
        assert(math.abs(brownian:eigen { count = count, tol = 1e-6 }[1].re - 4 / math.pi ^ 2) < 1e-6)
      end
      for _, kernel in ipairs {
        function(x, y) return math.min(x, y) * rdc.math.exp(rdc.i * (x - y)) end,
        function(x, y) return math.min(x, y) * rdc.i end,
      } do
        local first = rdc.Problem { kernel = kernel, domain = { 0, 1 } }:eigen { count = 100 }[1]
        assert(math.abs(first.re + first.im - 4 / math.pi ^ 2) < 1e-9)
      end]]))
  end)
end)

describe("The quadrature of many blocks #compiled", function()
  it("leaves a solution as it is on one thread", function()
    assert.equal("done 1\n", on_threads(1, 512, [[
      local d, breaks = 1e-4, {}
      for k = 1, 39 do breaks[k] = k / 20 - 1 end
      local problem = rdc.Problem {
        kernel = function(x, y) return (2 + x) * d / (10 * (d * d + (x - y) ^ 2)) end,
        rhs = function(x) return 1 - (2 + x) * (math.atan((1 - x) / d) + math.atan((1 + x) / d)) / 10 end,
        breaks = breaks,
      }
      local f, one = problem:solve { threads = 1 }
      local g, three = problem:solve { threads = 3 }
      assert(one.evaluations == three.evaluations and one.error == three.error)
      for x = -1, 1, 0.125 do assert(f(x) == g(x) and math.abs(f(x) - 1) < 1e-10) end]]))
  end)

  for _, name in ipairs {
    "gives the same on any number of threads",
    "leaves to the calling thread what only Lua can compute",
    "serves the budget, progress and the count hook from threads",
  } do
    it(name, function()
      assert.equal("done\n", programs.run("moments", "spec/support/blocks.lua", name, package.path))
    end)
  end
end)

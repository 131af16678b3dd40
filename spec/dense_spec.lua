local rdc = require "rdc"
local check = require "spec.support.check"

-- With the kernel u(x) v(y), Gauss-Nystrom's matrix is I - u (wv)^T. Its determinant is d = 1 - (wv).u, and its
-- inverse I + u (wv)^T / d. The partial sums of (wv).u pass 1 again and again, which calls for pivoting throughout.
local function u(x) return 2 + math.sin(7 * x) end
local function v(y) return 300 * math.cos(40 * y) end

--- The infinity norm of I + scale u (wv)^T.
local function norm(nodes, weights, scale)
  local largest = 0
  for i, x in ipairs(nodes) do
    local sum = 0
    for j, y in ipairs(nodes) do sum = sum + math.abs((i == j and 1 or 0) + scale * u(x) * weights[j] * v(y)) end
    largest = math.max(largest, sum)
  end
  return largest
end

describe("The factorisation by panels", function()
  local problem = rdc.Problem { kernel = function(x, y) return u(x) * v(y) end, rhs = u }

  for _, n in ipairs { 2, 48, 96, 97, 145, 250 } do
    it("gives Sherman and Morrison's determinant, solution and condition number at order " .. n, function()
      local nodes, weights = rdc.Weight():rule(n)
      local d = 1
      for j, y in ipairs(nodes) do d = d - weights[j] * v(y) * u(y) end
      local f, info = problem:solve { method = "gauss", n = n, condition = true }
      check.relative(d, problem:determinant { method = "gauss", n = n }, 1e-10)
      check.arrays(check.map(nodes, function(x) return u(x) / d end), f:values(), 1e-10)
      check.relative(norm(nodes, weights, -1) * norm(nodes, weights, 1 / d), info.condition, 1e-9)
    end)
  end
end)

local check = require "spec.support.check"
local dialect = require "spec.support.dialect"
local rank_one = require "spec.support.rank_one"

local DRAWS = dialect.compiles and 20 or 3 -- of each of 10 features in each of 3 places

-- Returns the relative error and the info, or nothing if the solve is refused.
local function try(case, tol)
  local solved, f, info = pcall(case.problem.solve, case.problem, { tol = tol })
  if not solved then return end
  local apart, size = check.distance(f, case.exact, case.points)
  return apart / size, info
end

describe("On random equations of rank one, the adaptive method", function()
  local awkward = { "jump", "jump_at_end", "kink", "cusp", "wave", "wave_of_pi", "window", "bump" }
  local smooth = { "smooth", "pole" }

  local function sweep(kinds, inspect)
    local count, refused = 0, 0
    for _, kind in ipairs(kinds) do
      for _, place in ipairs { "y", "x", "rhs" } do
        for _ = 1, DRAWS do
          count = count + 1
          math.randomseed(count)
          local case, tol = rank_one.draw(kind, place), 10 ^ -math.random(3, 10)
          local name = ("%s in %s, seed %d, tol %g"):format(kind, place, count, tol)
          local err, info = try(case, tol)
          if err then inspect(name, tol, err, info) else refused = refused + 1 end
        end
      end
    end
    check.at_most(0.05 * count, refused, "refusals")
  end

  it("never claims what it did not reach, and seldom refuses", function()
    sweep(awkward, function(name, tol, err) check.at_most(tol, err, name) end)
  end)

  it("estimates the error of a smooth one within 100 times, or is at the rounding floor", function()
    sweep(smooth, function(name, tol, err, info)
      check.at_most(math.min(tol, info.error), err, name)
      check.at_most(math.max(100 * err, 1e-13), info.error, name)
    end)
  end)
end)

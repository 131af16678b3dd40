-- What the specs share. Every comparison fails on a NaN.
local assert = require "luassert"

local check = {}

--- Asserts that value <= bound.
function check.at_most(bound, value, context)
  assert(value <= bound, ("%s: %.6g exceeds %.6g"):format(context or "the value", value, bound))
end

--- Asserts that |actual - expected| <= tolerance.
function check.near(expected, actual, tolerance, context)
  assert(math.abs(actual - expected) <= tolerance,
    ("%s: expected %.17g to within %.1e, got %.17g"):format(context or "the value", expected, tolerance, actual))
end

--- Asserts that |actual - expected| <= tolerance |expected|.
function check.relative(expected, actual, tolerance, context)
  check.near(expected, actual, tolerance * math.abs(expected), context)
end

--- Asserts that two arrays, which are not empty, agree to within an absolute tolerance.
function check.arrays(expected, actual, tolerance, context)
  assert(#expected > 0 and #actual == #expected, ("expected %d values, got %d"):format(#expected, #actual))
  for i = 1, #expected do check.near(expected[i], actual[i], tolerance, ("%s[%d]"):format(context or "", i)) end
end

--- Asserts that f(...) raises a message that contains `words`, and returns the message.
function check.raises(words, f, ...)
  local ok, message = pcall(f, ...)
  assert(not ok, "expected an error with: " .. words)
  assert(type(message) == "string" and message:find(words, 1, true),
    ("expected an error with: %s\ngot: %s"):format(words, tostring(message)))
  return message
end

function check.map(list, f)
  local mapped = {}
  for i, value in ipairs(list) do mapped[i] = f(value) end
  return mapped
end

--- A new table with the fields of both; `changes` wins.
function check.with(fields, changes)
  local merged = {}
  for _, source in ipairs { fields, changes } do
    for key, value in pairs(source) do merged[key] = value end
  end
  return merged
end

--- Equispaced points with both ends; by default the paper's 1000 on [-1, 1].
function check.grid(count, a, b)
  count, a, b = count or 1000, a or -1, b or 1
  local points = { [count] = b }
  for i = count - 1, 1, -1 do points[i] = a + (i - 1) * (b - a) / (count - 1) end
  return points
end

--- The largest |f - g| at the points, or NaN; and the largest |g|.
function check.distance(f, g, points)
  local apart, size = 0, 0
  for _, x in ipairs(points) do
    local expected = g(x)
    local gap = math.abs(f(x) - expected)
    if gap ~= gap then return gap, size end
    apart, size = math.max(apart, gap), math.max(size, math.abs(expected))
  end
  return apart, size
end

--- A seeded source of numbers in (a, b) that leaves math.random alone: Park and Miller's generator.
function check.random(seed)
  return function(a, b)
    seed = seed * 48271 % 0x7fffffff
    return a + (b - a) * seed / 0x7fffffff
  end
end

return check

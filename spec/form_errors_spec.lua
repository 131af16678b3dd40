-- Each error names the term and the field.
local rdc = require "rdc"
local check = require "spec.support.check"

local function identity(x) return x end
local function words() return "one" end
local function imaginary() return rdc.i end
local function nan() return 0 / 0 end

-- Each case is { the words of the error, the fields that cause it }.
local function refuses(claim, attempt, cases)
  it(claim, function()
    for _, case in ipairs(cases) do check.raises(case[1], attempt, case[2]) end
  end)
end

local function second(term) return { terms = { { kernel = 0.1 }, term }, rhs = 1 } end
local function of_system(term)
  return { terms = { { equation = 1, unknown = 1, kernel = 0.1 }, term }, rhs = { 1, 1 } }
end
local function repeated(value, count) return check.map(check.grid(count), function() return value end) end

describe("rdc.Problem refuses", function()
  refuses("a term that is malformed", rdc.Problem, {
    { "'terms[2]' must be a table of a term's fields", second(1) },
    { "'terms[2].kernal'; did you mean 'kernel'?", second { kernal = 1 } },
    { "'terms[2].from' must be a function or a real number", second { kernel = 1, from = rdc.i } },
    { "'terms[2].at' must be a number, got NaN", second { at = 0 / 0 } },
    { "'terms[2].factor' must be a function or a number", second { factor = "2" } },
    { "'terms[2].singularity' must be", second { kernel = 1, singularity = -1 } },
    { "'terms[2].integrand' must be a function", second { integrand = 1 } },
    { "needs the field 'terms[2].kernel' or 'terms[2].integrand'", second { from = 0 } },
  })

  refuses("fields that exclude each other", rdc.Problem, {
    { "'terms[2].kernel' and 'terms[2].at' exclude", second { kernel = 1, at = 0 } },
    { "'terms[2].kernel' and 'terms[2].integrand' exclude", second { kernel = 1, integrand = identity } },
    { "'terms[2].volterra' and 'terms[2].to' exclude", second { kernel = 1, volterra = true, to = 1 } },
    { "'nonlinearity' and 'integrand' exclude", { nonlinearity = identity, integrand = identity } },
    { "'relation' and 'rhs' exclude", { kernel = 1, relation = identity, rhs = 1 } },
    { "'relation' and 'coefficient' exclude", { kernel = 1, relation = identity, coefficient = 1 } },
    { "'nonlinearity' cannot go with the matrix", { kernel = { { 1, 0 }, { 0, 1 } }, nonlinearity = identity } },
    { "'terms[2].unknown' is for a linear term", of_system { equation = 1, unknown = 1, integrand = identity } },
  })

  refuses("a system whose sizes differ", rdc.Problem, {
    { "'kernel[2]' has 1 entries", { kernel = { { 1, 0 }, { 0 } }, rhs = { 1, 1 } } },
    { "'kernel[2][1]' must be a function or a number", { kernel = { { 1, 0 }, { "0", 1 } }, rhs = { 1, 1 } } },
    { "'kernel' has 2 rows, but the system has 3 unknowns", { kernel = { { 1, 0 }, { 0, 1 } }, rhs = { 1, 1, 1 } } },
    { "'domain' has 1 entries", { kernel = { { 1, 0 }, { 0, 1 } }, domain = { { 0, 1 } } } },
    { "'terms[2].unknown'", of_system { equation = 1, unknown = 3, kernel = 1 } },
    { "'terms[2].equation'", of_system { equation = 0, unknown = 1, kernel = 1 } },
    { "needs 'terms[2].unknown'", of_system { equation = 2, kernel = 1 } },
    { "'terms[2].unknown'", second { unknown = 2, kernel = 1 } },
    { "'rhs' is an empty array", { kernel = 1, rhs = {} } },
    { "'relation' needs one domain",
      { kernel = { { 1, 0 }, { 0, 1 } }, relation = { identity, identity }, domain = { { 0, 1 }, { 0, 2 } } } },
    { "a row of a matrix is one term",
      { kernel = { { 1, 1 }, { 0, 1 } }, relation = { function(_, _, _, a, b) return a + b end, identity } } },
  })

  refuses("what passes a limit", rdc.Problem, {
    { "limit of 100", { terms = { { equation = 1, unknown = 1 } }, rhs = repeated(1, 101) } },
    { "limit is 20000", { terms = repeated({ at = 0 }, 20001) } },
    { "first kind", { kernel = 1, coefficient = 0 } },
  })
end)

describe("solve refuses", function()
  for _, compile in ipairs { true, false } do
    local function solve(fields) return rdc.Problem(fields):solve { compile = compile } end

    refuses(("a function that returns the wrong type, with compile = %s"):format(tostring(compile)), solve, {
      { "terms[2].kernel", second { kernel = words } },
      { "terms[2].factor", second { factor = words } },
      { "terms[2].at", second { at = imaginary } },
      { "terms[2].to", second { kernel = 0.1, to = imaginary } },
      { "terms[2].integrand", second { integrand = function() end } },
      { "terms[2].nonlinearity", second { kernel = 0.1, nonlinearity = words } },
      { "kernel[2][1]", { kernel = { { 0.1, 0 }, { words, 0.1 } }, rhs = { 1, 1 } } },
      { "rhs[2]", { kernel = { { 0.1, 0 }, { 0, 0.1 } }, rhs = { 1, words } } },
      { "relation[2]", { kernel = { { 0.1, 0 }, { 0, 0.1 } }, relation = { function(_, f) return f end, words } } },
      { "coefficient", { kernel = 0.1, rhs = 1, coefficient = words } },
    })

    refuses(("a function that is NaN, with compile = %s"):format(tostring(compile)), solve, {
      { "terms[2].kernel", second { kernel = nan } },
      { "terms[2].factor", second { factor = nan } },
      { "terms[2].at", second { at = nan } },
      { "terms[2].from", second { kernel = 0.1, from = nan } },
      { "terms[2].integrand", second { integrand = nan } },
      { "relation", { kernel = 0.1, relation = nan } },
      { "coefficient", { kernel = 0.1, rhs = 1, coefficient = nan } },
    })
  end
end)

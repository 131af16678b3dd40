-- The quadrature of a mesh's diagonal blocks, which is most of a large solve. spec/host/moments.c runs it:
--
--   moments blocks.lua [NAME [PANELS]]
-- luacheck: read globals blocks
local only, panels = ...
local exp, abs, cos = math.exp, math.abs, math.cos
panels = tonumber(panels or 100)
local width = 2 / panels

local function lorentzian(d) return function(x, y) return d / (math.pi * (d * d + (x - y) ^ 2)) end end
local function gaussian(d) return function(x, y) return exp(-((x - y) / d) ^ 2) / d end end
local function cusp(d) return function(x, y) return exp(-abs(x - y) / d) / d end end
local function varying(kernel) return function(x, y) return (2 + x * y) * kernel(x, y) end end

local cases = {
  { "smooth Volterra", function(x, y) return exp(x * y) end, volterra = true },
  { "smooth Volterra, with neighbours", function(x, y) return exp(x * y) end, volterra = true, reach = 1 },
  { "Volterra, 200 waves a panel", function(x, y) return cos(1257 / width * (x - y)) end, volterra = true },
  { "Abel", 1, volterra = true, power = -0.5 },
  { "Abel, with neighbours", 1, volterra = true, power = -0.5, reach = 1 },
  { "|x - y|^-0.3, with neighbours", 1, power = -0.3, reach = 1 },
  { "min(x, y)", math.min },
  { "log|x - y|, undeclared", function(x, y) return math.log(abs(x - y)) end },
  { "renewal on [0, 1e5]", function(x, y) return (x - y) * exp(y - x) end, volterra = true, domain = { 0, 1e5 } },
}
for _, ridge in ipairs { { "Lorentzian", lorentzian }, { "Gaussian", gaussian }, { "exp(-|x - y|)", cusp } } do
  for _, narrower in ipairs { 1e2, 1e6 } do
    local name, kernel = ("%s, %.0e"):format(ridge[1], 1 / narrower), ridge[2](width / narrower)
    cases[#cases + 1] = { name, kernel }
    cases[#cases + 1] = { name .. ", with neighbours", kernel, reach = 1 }
    cases[#cases + 1] = { name .. ", times 2 + xy", varying(kernel) }
  end
end

print(("  %-40s %12s %12s %12s"):format("A row, in microseconds", "one thread", "all threads", "values"))
for _, how in ipairs(cases) do
  if not only or how[1]:find(only, 1, true) then
    how.domain, how.panels, how.f = how.domain or { -1, 1 }, panels, 1
    local best, values, x = { math.huge, math.huge }, nil, nil
    for round = 1, 6 do
      how.threads = round % 2
      local rows, _, _, evaluations, seconds = blocks(how[2], how)
      best[2 - round % 2], values, x = math.min(best[2 - round % 2], seconds), evaluations, rows
    end
    print(("  %-40s %12.2f %12.2f %12.0f"):format(how[1], 1e6 * best[1] / #x, 1e6 * best[2] / #x, values / #x))
  end
end

-- volterra, singularity and an infinite domain, each beside its closed form.
local rdc = require "rdc"

-- The surface of a hot half-space that loses heat in proportion to its temperature: Abel's equation.
local temperature = rdc.Problem {
  kernel = -1 / math.sqrt(math.pi),
  singularity = -0.5,
  volterra = true,
  rhs = 1,
  domain = { 0, 4 },
}:solve()

print "time   temperature      exactly"
for _, t in ipairs { 0.01, 1, 4 } do
  print(("%4.2f   %.12f   %.12f"):format(t, temperature(t), rdc.math.erfcx(math.sqrt(t))))
end

-- The chance that an insurer with capital x is never ruined, if claims are exponential with mean 1 and
-- take 80% of the premiums.
local survival = rdc.Problem {
  kernel = function(x, y) return 0.8 * math.exp(y - x) end,
  volterra = true,
  rhs = 0.2,
  domain = { 0, math.huge },
}:solve()

print "\ncapital   survival         exactly"
for _, x in ipairs { 0, 10, math.huge } do
  print(("%7g   %.12f   %.12f"):format(x, survival(x), 1 - 0.8 * math.exp(-x / 5)))
end

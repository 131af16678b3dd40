-- solve_many: where is a heater best placed between two reflecting plates?
--
-- The plates are parallel, 0.5 apart, and reflect 90% of what falls on them. The radiosity f is what
-- a plate emits plus what it reflects. Each position of the heater is one right-hand side.
local rdc = require "rdc"

local plates = rdc.Problem {
  kernel = function(x, y) return 0.125 / (0.25 + (x - y) ^ 2) ^ 1.5 end,
  lambda = 0.9,
}

local centres, heaters = { 0, 0.2, 0.4, 0.6, 0.8 }, {}
for k, centre in ipairs(centres) do
  heaters[k] = function(x) return math.abs(x - centre) < 0.1 and 5 or 0 end
end

print "heater at   total radiosity   at the far edge"
for k, f in ipairs((plates:solve_many(heaters))) do
  print(("%9.1f   %15.8f   %15.8f"):format(centres[k], f:integral(), f(-1)))
end

-- Puts an equation through the paper's comparison. With no exact solution given, an adaptive one stands in.
local experiment, report, plot = require "rdc.experiment", require "rdc.report", require "rdc.plot"

local study = experiment.run {
  problem = { kernel = function(x, y) return math.exp(-math.abs(x - y)) / 2 end, rhs = math.cos },
  n = { 8, 16, 32, 64, 128 },
  condition = true,
}
print(report.text(study))
print(plot.convergence(study, { order = 2, file = arg[1] }))

-- Regenerates every table and figure of the paper, with our figures beside the published ones.
--
--   lua5.4 examples/paper.lua [OUTDIR]        (default build/paper)
--
-- docs/paper.md says what reproduces and what does not.
package.path = (arg[0]:match("^(.*)/") or ".") .. "/?.lua;" .. package.path

local folder = arg[1] or "build/paper"
local out = require "paper.output"(folder)

require "paper.interpolation"(out)
require "paper.orders"(out)
require "paper.comparisons"(out)
print(("The tables and figures are in %s."):format(folder))

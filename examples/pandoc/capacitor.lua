-- A Pandoc filter. Install rdc for the Lua that Pandoc hosts, which is 5.3 in Debian 12, and run in this folder:
--
--   eval "$(luarocks --lua-version=5.3 path)"
--   pandoc --lua-filter capacitor.lua capacitor.md -o capacitor.html
--
-- It turns each code block of the class "capacitor", which lists gaps between two discs, into a table of capacitances.
local rdc, data, report = require "rdc", require "rdc.data", require "rdc.report"

---Love's equation gives the capacitance of two discs of radius 1, as a multiple of its limit when they are far apart.
---@param gap number
---@return number
local function capacitance(gap)
  local f = rdc.Problem {
    kernel = function(x, y) return gap / math.pi / (gap ^ 2 + (x - y) ^ 2) end,
    rhs = 1,
  }:solve()
  return f:integral() / 2
end

---@param block table a CodeBlock
---@return table? blocks to take its place
local function tabulate(block)
  if not block.classes:includes "capacitor" then return nil end
  local rows = {}
  for i, gap in ipairs(data.parse(block.text)[1]) do rows[i] = { gap, capacitance(gap), math.pi / (4 * gap) } end
  return pandoc.read(report.markdown {
    columns = {
      { name = "gap", decimals = 4 },
      { name = "capacitance", decimals = 8 },
      { name = "without fringes", decimals = 8 },
    },
    rows = rows,
  }).blocks
end

return { { CodeBlock = tabulate } }

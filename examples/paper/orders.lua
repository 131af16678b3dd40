-- Test 1: Figures 4 and 5, Tables 1 and 2.
local plot = require "rdc.plot"
local published = require "paper.published".test1
local studies = require "paper.studies"

local THETAS = { 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9 }
local HEADINGS = {}
for j, theta in ipairs(THETAS) do HEADINGS[j] = "θ=" .. theta end

---@param last integer
---@return integer[] sizes 4, 8, ..., last
local function doubling(last)
  local sizes = { 4 }
  while sizes[#sizes] < last do sizes[#sizes + 1] = 2 * sizes[#sizes] end
  return sizes
end

---Table 1. Its row n compares n with 2n.
---@param out paper.Output
---@param study rdc.Study
---@param field "order"|"nodal_order"
---@param where string
local function orders(out, study, field, where)
  local sizes, keys = doubling(4096), doubling(4096)
  keys[#keys + 1] = "mean"
  local function order(n, j)
    if n ~= "mean" then return studies.at(study, 2 * n, j)[field] end
    local sum = 0
    for _, size in ipairs(sizes) do sum = sum + order(size, j) end
    return sum / #sizes
  end
  out:beside("table1-" .. field, {
    title = "Table 1. Test 1: RDC's order between n and 2n, " .. where,
    keys = keys, headings = HEADINGS, decimals = 2,
    notes = { "The paper's order 2 holds at the nodes. Between them the solution's fourth roots set the pace." },
  }, order, function(n, j) return published.order[n][j] end)
end

---@param out paper.Output
return function(out)
  local rdc = studies.run("test1", { methods = "rdc", theta = THETAS, n = doubling(8192) })
  local mn = studies.run("test1", { methods = { "mn", "gauss" }, theta = THETAS, n = doubling(1024) })
  for name, measure in pairs { nodes = "nodal_error", grid = "max_error" } do
    local at_nodes = name == "nodes"
    out:figure("figure4-" .. name, plot.convergence, mn, { measure = measure, order = at_nodes and 1 or 0.5 })
    out:figure("figure5-" .. name, plot.convergence, rdc, { measure = measure, order = at_nodes and 2 or 0.5 })
  end
  orders(out, rdc, "nodal_order", "at the nodes")
  orders(out, rdc, "order", "on the grid of 1000 points")
  out:beside("table2", {
    title = "Table 2. Test 1: RDC's mean error over MN's",
    keys = doubling(1024), headings = HEADINGS,
    notes = { "The published table reads as transposed: its first columns resemble our first rows." },
  }, function(n, j)
    return studies.at(rdc, n, j).mean_error / studies.at(mn, n, j).mean_error
  end, function(n, j) return published.ratio[n][j] end)
end

-- Equations with known answers. `gallery[name]` is a fresh copy of an entry, which the caller may
-- change, and `for name, entry in gallery()` visits them all in a fixed order, as `pairs` does from Lua 5.2 on.
local args = require "rdc.internal.args"
local compat = require "rdc.internal.compat"

---@class rdc.Entry
---@field name string
---@field origin string what the equation is, and where it and its reference values come from
---@field problem table the fields for rdc.Problem
---@field equations? integer their number, in a system
---@field exact? fun(x: number): number the solution
---@field values? rdc.Scalar[][]|rdc.Scalar[][][] pairs { x, f(x) }; in a system, an array of them for each unknown
---@field integral? number of f, without the weight
---@field eigenvalues? rdc.Scalar[] of the integral operator, by falling modulus
---@field determinant? number det(I - lambda K)
---@field published? table<string, table<integer, number>> the paper's maximum errors, by method and n
---@field points? number[] where the paper measures them, if not on its grid of 1000

local shelves = { "paper", "regular", "singular" }
-- These use rdc.complex and the forms of equation that the C module has. The others load without it.
if pcall(require, "rdc") then
  for _, shelf in ipairs { "terms", "nonlinear", "systems", "complex" } do shelves[#shelves + 1] = shelf end
end

local names, entries, position = {}, {}, {}
for _, shelf in ipairs(shelves) do
  for _, entry in ipairs((require("rdc.gallery." .. shelf))) do
    names[#names + 1] = entry.name
    entries[entry.name], position[entry.name] = entry, #names
  end
end

---@generic T
---@param value T
---@return T
local function copy(value)
  if type(value) ~= "table" then return value end
  local fresh = {}
  for key, each in pairs(value) do fresh[key] = copy(each) end
  return fresh
end

---@param name? string
---@return string?, rdc.Entry?
local function after(_, name)
  name = names[name and position[name] + 1 or 1]
  return name, copy(entries[name])
end

local function visit(self) return after, self, nil end

---@type table<string, rdc.Entry>
local gallery = compat.proxy {
  __index = function(_, name) return copy(entries[args.choice(name, "gallery entry", names)]) end,
  __newindex = function() args.fail("the gallery is immutable; change a copy of an entry") end,
  __call = visit,
  __pairs = visit,
}

return gallery

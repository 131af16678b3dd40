-- The four tests of Mezzanotte, Occorsio, Pezzella and Themistoclakis, "A Rational Discrete Collocation
-- Method for Second Kind Fredholm Equations" (2026). docs/paper.md lists the corrections.
local pi, abs, sin, cos = math.pi, math.abs, math.sin, math.cos

---A table as the paper prints it, turned into a column for each method.
---@param rows (number|false)[][] n, and then a cell for each method; the last cell stands for the rest
---@return table<string, table<integer, number>>
local function columns(rows)
  local published = {}
  for j, method in ipairs { "rdc", "mn", "gauss", "anti-gauss", "averaged", "weighted-averaged" } do
    published[method] = {}
    for _, row in ipairs(rows) do published[method][row[1]] = row[math.min(j + 1, #row)] or nil end
  end
  return published
end

---@param x number
---@return number
local function solution1(x) return (2 + sin(4 * pi * x)) * (1 - x * x) ^ 0.25 end

---@param y number
---@return number
local function sawtooth(y)
  if y < 0 then return 1 + y end
  return y < 1 and y or 0
end

---The signed sum of five characteristic functions in Test 2.
---@param y number
---@return number
local function staircase(y)
  if y <= -0.6 then return 1 end
  if y >= -0.4 and y <= -0.2 then return -1 end
  if y >= -0.1 and y <= 0.1 then return 2 end
  if y >= 0.2 and y <= 0.4 then return -0.5 end
  return y >= 0.6 and 0.5 or 0
end

---Eleven terms of Weierstrass's function.
---@param x number
---@return number
local function W(x)
  local sum = 0.0
  for k = 0, 10 do sum = sum + 0.5 ^ k * cos(5 ^ k * pi * x) end
  return sum
end

local GAMMA = 0.15201932187979736 -- the integral of (1 - y^2) W(y) (y + 3) / (4 (y + 2))
local OMEGA = math.sqrt(1 + pi * pi / 4)

---@type rdc.Entry[]
return {
  {
    name = "test1",
    origin = "The paper's Test 1: a kernel that jumps at y = 0, and a solution with fourth roots at the ends. "
      .. "The paper prints the solution's exponent as 3/4; its equation has 1/4.",
    problem = {
      kernel = function(x, y) return (1 - x * x) * sawtooth(y) / (2 + sin(4 * pi * y)) end,
      rhs = function(x) return solution1(x) - (1 - x * x) end,
      weight = { -0.25, -0.25 },
    },
    exact = solution1,
  },
  {
    name = "test2",
    origin = "The paper's Test 2: a kernel with eight jumps in y, and a quadratic solution.",
    problem = {
      kernel = function(x, y) return (1 + 30 * x * x) / 360 * (abs(4 * y * y - 1) * staircase(y)) end,
      rhs = function(x) return 13442827 / 6750000 + 167827 / 225000 * x * x end,
    },
    exact = function(x) return 2 + x * x end,
    published = columns {
      { 4, 8.58e-2, 1.39e-1, 1.24e-1, 2.27e-1, 5.18e-2, 5.22e-2 },
      { 16, 8.83e-3, 7.38e-3, 6.98e-2, 8.62e-3, 3.92e-2, 3.92e-2 },
      { 64, 9.18e-4, 1.71e-2, 1.19e-4, 1.73e-2, 8.72e-3, 8.72e-3 },
      { 256, 2.04e-4, 3.10e-3, 3.92e-3, 3.12e-3, 3.97e-4, 3.97e-4 },
      { 1024, 9.37e-6, 7.95e-4, 9.68e-4, 4.41e-4, 2.64e-4, 2.64e-4 },
    },
  },
  {
    name = "test3",
    origin = "The paper's Test 3: a kernel made of Weierstrass's function, with up to ten million waves. "
      .. "The sign of gamma is corrected, and the Nystrom errors printed for n = 4 are listed under n = 8.",
    problem = {
      kernel = function(x, y) return W(x) / 4 * W(y) end,
      rhs = function(x) return 1 + 1 / (x + 2) - GAMMA * W(x) end,
      weight = { 1, 1 },
    },
    exact = function(x) return 1 + 1 / (x + 2) end,
    published = columns {
      { 4, 6.30e-2, 1.14, false },
      { 8, false, false, 7.07e-2, 4.88e-1, 2.79e-1, 2.86e-1 },
      { 32, 2.46e-3, 1.64e-1, 1.31e-1, 1.19e-1, 5.87e-3, 6.28e-3 },
      { 128, 7.49e-4, 1.43e-3, 4.18e-3, 2.94e-3, 6.17e-4, 6.17e-4 },
      { 512, 2.86e-4, 2.79e-3, 6.29e-4, 9.34e-4, 7.82e-4, 7.82e-4 },
      { 2048, 3.50e-5, 1.13e-3, 1.65e-3, 1.32e-3, 1.48e-3, 1.48e-3 },
    },
  },
  {
    name = "test4",
    origin = "The paper's Test 4: a periodic boundary value problem, whose kernel has a kink on the diagonal. "
      .. "The paper gives the solution only at the ends, and measures its errors there.",
    problem = {
      kernel = function(x, y) return -sin(pi / 2 * abs(x - y)) / pi end,
      rhs = function(x) return 2 / pi ^ 2 * cos(pi / 2 * x) + x / pi * sin(pi / 2 * x) end,
    },
    exact = function(x) return cos(pi / 2 * x) - pi / (2 * OMEGA * sin(OMEGA)) * cos(OMEGA * x) end,
    points = { -1, 1 },
    published = columns {
      { 8, 1.57e-3, 3.36e-4, 4.34e-4 },
      { 16, 2.09e-4, 1.03e-4, 1.15e-4 },
      { 32, 2.59e-5, 2.79e-5, 2.95e-5 },
      { 64, 2.57e-6, 7.26e-6, 7.48e-6 },
      { 128, 1.97e-7, 1.86e-6, 1.89e-6 },
      { 256, 2.46e-8, 4.69e-7, 4.73e-7 },
      { 512, 5.90e-9, 1.18e-7, 1.19e-7 },
      { 1024, 1.40e-9, 2.96e-8, 2.97e-8 },
      { 2048, 1.66e-10, 7.12e-9, 7.42e-9 },
    },
  },
}

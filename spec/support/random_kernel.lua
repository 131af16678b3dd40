-- Random kernels in the part of Lua whose compiled values must match bit for bit.

local PRELUDE = [[
local floor, ceil, abs, min, max, sqrt = math.floor, math.ceil, math.abs, math.min, math.max, math.sqrt
GLOBAL = 1.75
local scale, count = 0.75, 3
local params = setmetatable({ rate = -1.25, inner = { shift = 2 } }, { __index = { inherited = 0.3 } })
local floats, mixed, based = { 0.5, -1.5, 2.25, 0.1, 7.0 }, { 1, 0.5, -3, 0, 2.0 }, { [0] = 4, 3, -2, 1, 0, 9 }
local records = { { at = -0.5, by = 2 }, { at = 0, by = 0.25 }, { at = 0.5, by = -1 }, { at = 1, by = 3.5 } }
local function pick(v, n) return abs(v) < 1e6 and floor(v * 3) % n + 1 or 1 end
local function sorted(a, b) if a < b then return a, b end return b, a end
local function positive(v) if v > 0 then return v end end
local function total(...)
  local sum = 0
  for i = 1, select("#", ...) do sum = sum + select(i, ...) end
  return sum
end
local function power(v, n) return n == 0 and 1 or v * power(v, n - 1) end
local function even(v) if v < 0 then return even(-v) end return v / 3 end
local line = setmetatable({ slope = 1.5 }, { __call = function(self, v) return self.slope * v + 1 end })
function params:damp(v) return v / (1 + self.rate ^ 2) end
local function kernel(x, y)
]]

-- The samples must be finite, and should show the type of a number and the sign of a zero.
local POSTLUDE = [[
end
return function(x, y)
  local v = kernel(x, y or (x * 37) % 2 - 1)
  if v ~= v then return 0.123 end
  if v == 0 and 1 / v < 0 then return 0.456 end
  if abs(v) > 1e100 then return v > 0 and 0.789 or -0.789 end
  if math.type(v) == "integer" then v = v + 0.25 end
  return y and v / (1 + abs(v)) or v
end
]]

-- In a template, E is a number, C a condition, V a variable, I a small integer and B a block.
-- N is a new variable, which the blocks and statements after it may use; T and U are new names that they may not.
local LEAVES = {
  "x", "y", "x", "y", "$V", "$V", "$V", "$V", "$V", "$I", "$I", "0.5", "-0.0", "3.7", "1000", "2.0", "scale", "count",
  "params.rate", "params.inner.shift", "params.inherited", "GLOBAL", "#floats", "floats[2]", "math.pi",
  "floor(x * 4)", "ceil(y * 3)", "floor(y * 2) / 2",
}

local NUMBERS = {
  "($E + $E)", "($E - $E)", "($E * $E)", "($E / $E)", "($E + $E)", "($E * $E)", "(- $E)", "($E) ^ 2", "($E / 4)",
  "($E // 3)", "($E // -2)", "($E % 3)", "($E % -0.75)", "($E % pick($E, 4))", "($E // pick($E, 4))",
  "($E // ($E + 0.0))", "($E % ($E * 1.0))", "math.fmod($E, -3)", "abs($E)", "sqrt(abs($E))", "min($E, $E)",
  "max($E, $E, $E)", "floor(min(99, max(-99, $E)))", "(math.modf(min(9, max(-9, $E))))", "math.rad($E)",
  "select(2, math.modf(x * 5))", "(math.tointeger(floor(y * 4) / 2) or $E)", "($C and $E or $E)", "($C and 1 or 0)",
  "($C and $E or $C and $E or $E)", "(positive($E) or $E)", "(sorted($E, $E))", "total($E, sorted($E, $E))",
  "power($E, 3)", "even($E)", "line($E)", "params:damp($E)", "floats[pick($E, 5)]", "mixed[pick($E, 5)]",
  "(based[pick($E, 9) - 2] or $E)", "(floats[$E] or 0)", "records[pick($E, 4)].by", "({ $E, $E, $E })[pick($E, 3)]",
  "($C and abs or even)($E)", "($C and floats or mixed)[3]", "total(table.unpack(mixed, 2, 4))",
  "(pick($E, 9) & 5)", "(pick($E, 9) | pick($E, 4) << 2)", "(~pick($E, 9) ~ 40 >> pick($E, 3))",
}

local CONDITIONS = {
  "$E < $E", "$E <= $E", "$E > $E", "$E >= $I", "$E < $I", "$E == $E", "$E ~= $I", "$E == 0.5", "x < y", "x > 0",
  "y <= 0.25", "not ($C)", "($C and $C)", "($C or $C)", "(($C) == ($C))", "positive($E)", "math.type($E) == 'float'",
}

local STATEMENTS = {
  "local $N = $E", "local $N = $E", "$V = $E", "$V = $V + $E", "$V, $V = sorted($E, $E)", "$V, $V = $V, $V",
  "local $T = $C; $V = $T and $E or $V", "local $T = $C and $E; if $T then $V = $T end",
  "if $C then return $E end", "assert(x < 2, 'x is ' .. x)", "if y > 3 then error(('y = %g'):format(y)) end",
  "local $T = { $E, k = $E }; if $C then $T.k = $E; $T[2] = 1 end; $V = $T.k + $T[1] + #$T",
  "local $T = {}; for i = 1, 3 do $T[i] = $E * i end; table.insert($T, $E); $V = $T[pick($E, 4)]",
  "do local $T = $E; local function $U(v) $T = $T + v end; $U($E); if $C then $U(1) end; $V = $T end",
  "for _, r in ipairs(records) do if $E < r.at then $V = r.by; break end end",
}

local COMPOUNDS = {
  "if $C then $B end", "if $C then $B else $B end", "if $C then $B elseif $C then $B else $B end",
  "for $T = 1, 3 do local $N = $T; $B end", "for $T = 1, 0, -0.5 do local $N = $T; $B end",
  "for $T = 1, pick($E, 6) do local $N = $T; $B end", "for $T = pick($E, 5), 2, -1 do local $N = $T; $B end",
  "for $T = x, 1, 0.6 do local $N = $T; $B end", "for $T = 1, 12 do $V = $V / 2 + $T; if $C then break end end",
  "for $T = $C and 0 or 0.5, 2 do local $N = $T; $B end",
  "for $T, $U in ipairs(mixed) do local $N = $T * $U; $B end",
  "local $T = 0; while $C and $T < 5 do $T = $T + 1; $B end",
  "local $T = pick($E, 4); repeat $B; $T = $T - 1 until $T == 0 or $C",
  "local $T, $U = abs(y) + 0.01, true; while $T < 2 do $T, $U = $T * 3, not $U; if $U then $B end end",
  "for _ = 1, pick($E, 4) do if $C then goto $T end; do $B end; ::$T:: end",
}

---@param seed integer
---@return string source a chunk that returns a function of (x, y), or of x alone, on [-1, 1]
local function random_kernel(seed)
  local state, names, variables = seed, 0, { "a", "b", "c" }

  local function random(n)
    state = state * 6364136223846793005 + 1442695040888963407
    return (state >> 33) % n + 1
  end

  local function any(list) return list[random(#list)] end

  local expand

  local function block(nesting)
    local scope, lines = #variables, {}
    for i = 1, random(3) + (nesting == 0 and 1 or 0) do
      local compound = nesting < 2 and random(3) == 1
      lines[i] = expand(any(compound and COMPOUNDS or STATEMENTS), 0, nesting + 1)
    end
    for i = #variables, scope + 1, -1 do variables[i] = nil end
    return table.concat(lines, ";\n")
  end

  function expand(template, depth, nesting)
    local own = {}
    local function name(letter)
      names = names + 1
      own[letter] = own[letter] or letter:lower() .. names
      return own[letter]
    end
    local text = template:gsub("%$(%u)", function(letter)
      if letter == "E" then return expand(any(random(3) > depth + 1 and NUMBERS or LEAVES), depth + 1) end
      if letter == "C" then return expand(depth > 2 and "x < y" or any(CONDITIONS), depth + 1) end
      if letter == "V" then return any(variables) end
      if letter == "I" then return tostring(random(7) - 4) end
      if letter ~= "B" then return name(letter) end
      variables[#variables + 1] = own.N
      local body = block(nesting)
      if own.N then variables[#variables] = nil end
      return body
    end)
    if template:find("^local %$N") then variables[#variables + 1] = own.N end
    return text
  end

  local body = "local a, b, c = x, y, 1\n" .. block(0) .. "\nreturn " .. expand("a + b * c - $E", 0) .. "\n"
  return PRELUDE .. body .. POSTLUDE
end

return random_kernel

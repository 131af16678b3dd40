-- The number in a cell, under each of the two decimal marks.
--
-- Lua's tonumber rounds correctly, but it also takes hexadecimal, and its decimal mark follows the C locale. So it sees
-- only text that is known to be decimal, and in the general case only digits and an exponent, with no mark at all.
-- Classes such as %s and %a follow the locale too, so the patterns here spell out their ranges.
local compat = require "rdc.internal.compat"
local unit = require "rdc.data.unit"

local find, match, gsub, huge = string.find, string.match, string.gsub, math.huge

local number = {}

-- The cells that stand for a value without being written in digits.
local NAN = math.abs(0 / 0) -- without the sign that some processors give it
local SPECIAL = { [""] = NAN }
for word in ([[NaN nan NAN -nan +nan -NaN +NaN -nan(ind) nan(ind) 1.#QNAN -1.#QNAN 1.#IND -1.#IND NA na N/A n/a N/a n.a.
  N.A. <NA> NULL null None none missing - -- – — . ? #N/A #NA #NV #DIV/0! #VALUE! #NUM! #REF! #NAME? #NULL! #WERT!
  #ZAHL!]]):gmatch "[^ \n]+" do
  SPECIAL[word] = NAN
end
for word in ("Inf inf INF Infinity infinity INFINITY ∞ 1.#INF"):gmatch "[^ ]+" do
  SPECIAL[word], SPECIAL["+" .. word], SPECIAL["-" .. word], SPECIAL["−" .. word] = huge, huge, -huge, -huge
end
---@type table<string, number>
number.SPECIAL = SPECIAL

-- This many cells prove a decimal mark. One alone may be a slip.
number.PROOFS = 2

-- The minus sign, en dash and full-width hyphen; the no-break, narrow, thin and figure spaces; the curly apostrophe.
local ASCII = {
  ["−"] = "-", ["–"] = "-", ["－"] = "-", ["\194\160"] = " ", ["\226\128\175"] = " ", ["\226\128\137"] = " ",
  ["\226\128\135"] = " ", ["’"] = "'", ["．"] = ".",
}
for digit = 0, 9 do ASCII["\239\188" .. string.char(144 + digit)] = tostring(digit) end -- full-width

local CHARACTER = "[\194-\244][\128-\191]*"

-- An exponent is capped here, where it still overflows or underflows with as many digits as a file can hold.
local MAX_EXPONENT = 1000000000

---The digits of a whole number, if any marks stand between its thousands, or between lakhs and crores.
---@param whole string
---@return string?
local function ungrouped(whole)
  local first, mark, rest = match(whole, "^([1-9]%d?%d?)([., '])(.*%d)$")
  if not first then return nil end
  local shape = gsub(gsub(mark .. rest, "%d", "0"), "%" .. mark, "_")
  local thousands = shape == ("_000"):rep(math.floor(#shape / 4))
  local indian = mark == "," and #first < 3 and shape == ("_00"):rep(math.floor(#shape / 3)) .. "0"
  return (thousands or indian) and gsub(whole, "%D", "") or nil
end

---@param mantissa string digits and marks
---@param mark "."|","
---@param exponent integer? as written
---@param shift integer a further power of ten
---@return number?
local function magnitude(mantissa, mark, exponent, shift)
  local at = find(mantissa, mark, 1, true) or #mantissa + 1
  local whole, fraction = mantissa:sub(1, at - 1), mantissa:sub(at + 1)
  if find(fraction, "%D") or mark == "," and at == #mantissa then return nil end
  if find(whole, "%D") then whole = not exponent and ungrouped(whole) end
  return whole and compat.decimal(whole .. fraction, (exponent or 0) + shift - #fraction) or nil
end

---Takes the exponent from the front of what follows a mantissa. Fortran drops the letter from one of three digits.
---@param mantissa string
---@param rest string
---@return integer? exponent
---@return string rest
local function take_exponent(mantissa, rest)
  local digits, after = match(rest, "^[eEdDqQ]([-+]?%d+)(.*)")
  if not digits and find(mantissa, "^%d?%.%d+$") then digits, after = match(rest, "^([-+][1-9]%d%d)$"), "" end
  if not digits then return nil, rest end
  return math.max(-MAX_EXPONENT, math.min(MAX_EXPONENT, tonumber(digits))), after
end

---@param front string what stands before the digits
---@return string? sign nil if this is not a sign, a currency or both
---@return string? currency
local function take_sign(front)
  local sign, currency = match(front, "^([-+]?)(.*)")
  if sign == "" and find(currency, "[-+]$") then sign, currency = currency:sub(-1), currency:sub(1, -2) end
  if currency == "" then return sign end
  currency = gsub(currency, " $", "")
  if unit.CURRENCIES[currency] then return sign, currency end
end

---@param back string what stands behind a number
---@return string? nil if it is no unit; a symbol needs a space before it, since "2A" may be a label
local function unit_of(back)
  local space, symbol = match(back, "^( ?)(.*)")
  if symbol == "%" or unit.CURRENCIES[symbol] or space == " " and unit.is_symbol(symbol) then return symbol end
end

---@param cell string
---@return number?, number?, string?
local function general(cell)
  cell = match(gsub(cell, CHARACTER, ASCII), "^ *(.*)")
  cell = match(cell, "^.*[^ ]") or ""
  local front, mantissa, back = match(cell, "^([^%d.,]*)([%d., ']*)(.*)")
  if not find(mantissa, "%d") then return nil end
  if find(mantissa, " $") then mantissa, back = mantissa:sub(1, -2), " " .. back end
  local sign, symbol = take_sign(front)
  local exponent, rest = take_exponent(mantissa, back)
  if not sign or symbol and rest ~= "" then return nil end
  if rest ~= "" then
    symbol = unit_of(rest)
    if not symbol then return nil end
  end
  local factor, shift = sign == "-" and -1 or 1, symbol == "%" and -2 or 0
  local point, comma = magnitude(mantissa, ".", exponent, shift), magnitude(mantissa, ",", exponent, shift)
  return point and factor * point, comma and factor * comma, symbol
end

---Reads a cell that is written in digits. One that overflows gives an infinity.
---@param cell string
---@return number? point its value if the decimal mark is a point
---@return number? comma its value if that is a comma
---@return string? unit a currency, a symbol, or "%", which has divided the value by 100
function number.parse(cell)
  if not find(cell, "^[-+.,%deE]+$") then return general(cell) end
  local comma = find(cell, ",", 1, true)
  local value = tonumber(comma and gsub(cell, ",", ".") or cell)
  if not value or value == 0 and find(cell, "^%-") or comma == #cell then return general(cell) end
  local grouped = find(cell, "^[-+]?[1-9]%d?%d?[.,]%d%d%d$") and tonumber((gsub(cell, "[.,]", ""))) + 0.0
  value = value + 0.0
  if comma then return grouped, value end
  return value, grouped or not find(cell, ".", 1, true) and value or nil
end

---@param cell string
---@return number?
local function with_comma(cell) return tonumber((gsub(cell, ",", "."))) end

---@param mark string decimal
---@param group string between thousands
---@return fun(cell: string): number? which reads numbers below a billion that have a fraction
local function grouped_reader(mark, group)
  local lead, three, fraction = "^(%-?[1-9]%d?%d?)", "%" .. group .. "(%d%d%d)", "%" .. mark .. "(%d+)$"
  local units, thousands = "^(%-?%d+)" .. fraction, lead .. three .. fraction
  local millions = lead .. three .. three .. fraction
  return function(cell)
    local a, b, c, d = match(cell, millions)
    if a then return tonumber(a .. b .. c .. "." .. d) end
    a, b, c = match(cell, thousands)
    if a then return tonumber(a .. b .. "." .. c) end
    a, b = match(cell, units)
    return a and tonumber(a .. "." .. b)
  end
end

local GROUPED = { ["."] = grouped_reader(".", ","), [","] = grouped_reader(",", ".") }

---A quick reader for a batch of cells, whose decimal mark is known or absent. It gives nil for what it leaves to
---`parse`, and may give an integer, which has no negative zero.
---@param batch string the cells, with spaces between them
---@param mark? "."|","
---@return (fun(cell: string): number?)?
function number.quick_reader(batch, mark)
  if match(batch, "^[%d" .. (mark or "") .. " eE+-]*()") <= #batch then
    return find(batch, mark == "." and "," or ".", 1, true) and GROUPED[mark]
  end
  if mark ~= "," then return tonumber end
  return not find(batch .. " ", ", ", 1, true) and with_comma or nil
end

---Whether a cell begins as a number does: a date, a bound such as "<5", or a number that was mistyped.
---@param cell string
---@return boolean
function number.begins_like_one(cell) return find(cell, "^[<>~]?[-+]?[.,]?%d") ~= nil end

---What a cell holds. A "numeral" only begins like a number, and NaN and the infinities, being words too, are "blank".
---@param cell string
---@return "blank"|"number"|"numeral"|"word"
function number.kind(cell)
  if SPECIAL[cell] then return "blank" end
  local point, comma = number.parse(cell)
  if point or comma then return "number" end
  return number.begins_like_one(cell) and "numeral" or "word"
end

return number

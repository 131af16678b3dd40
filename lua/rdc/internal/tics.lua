-- The marks on an axis, where gnuplot's own would not tell its scale. It gives a number six digits, and marks a
-- logarithmic axis only at powers of ten.
local tics = {}

local USUAL_DIGITS, MOST_DIGITS = 6, 15
local ROUND = { 1, 2, 5 }
local WIDE = 5 -- a range whose ends have this ratio holds two of ROUND's multiples of powers of ten

---@param value number positive
---@return integer k such that 10^k <= value < 10^(k + 1), to within rounding
local function decade(value) return math.floor(math.log(value) / math.log(10) + 1e-13) end

---Round numbers for a logarithmic axis.
---@param from number
---@param to number
---@return number[]? nil if the axis holds two powers of ten
function tics.between_powers(from, to)
  if decade(to) + decade(1 / from) >= 1 then return nil end
  local places = {}
  if to / from >= WIDE then
    for k = decade(from), decade(to) do
      for _, factor in ipairs(ROUND) do places[#places + 1] = factor * 10 ^ k end
    end
  else
    local power = 10 ^ decade(to - from)
    local step = to - from < 2 * power and power / 5 or to - from < 5 * power and power / 2 or power
    for k = 0, 10 do places[k + 1] = (math.floor(from / step) + k) * step end
  end
  return places
end

---The significant digits that tell an axis's marks apart, and that spell a whole number among `places` in full.
---@param from number
---@param to number
---@param places number[] that were asked for
---@return integer? nil if the usual number will do
function tics.digits(from, to, places)
  -- Marks are at least a tenth of the range's leading power of ten apart.
  local spread = to > from and to - from < math.huge
  local digits = spread and decade(math.max(-from, to)) - decade(to - from) + 2 or 0
  for _, place in ipairs(places) do
    local whole = place % 1 == 0 and ("%.0f"):format(math.abs(place)) or ""
    if #whole <= MOST_DIGITS and #whole:gsub("0+$", "") > USUAL_DIGITS then digits = math.max(digits, #whole) end
  end
  return digits > USUAL_DIGITS and math.min(digits, MOST_DIGITS) or nil
end

return tics

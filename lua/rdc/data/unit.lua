-- What counts as a unit, in a row under the header or behind a number. Units are recognised, and never converted.
local unit = {}

unit.CURRENCIES = { ["$"] = true, ["€"] = true, ["£"] = true, ["¥"] = true, ["₹"] = true, ["₽"] = true, ["₩"] = true }

local SYMBOLS = {}
for symbol in pairs(unit.CURRENCIES) do SYMBOLS[symbol] = true end
for symbol in ("s m g A K V W J N Pa Hz Ω Ohm ohm F H T C S eV mol M l L bar rad Bq Gy Sv Wh Ah"):gmatch "[^ ]+" do
  SYMBOLS[symbol] = true
  for prefix in ("f p n µ μ u m c h k M G T"):gmatch "[^ ]+" do SYMBOLS[prefix .. symbol] = true end
end
for symbol in ([[% ° °C °F ℃ Å deg degC degF dB dBm ppm ppb rpm psi atm Torr mmHg cal kcal in ft lb mph sec min h hr
  second seconds Second minutes hours days years volt volts Volt Volts amps metres meters degrees counts cps a.u. au
  arb. USD EUR GBP CHF JPY]]):gmatch "[^ \n]+" do
  SYMBOLS[symbol] = true
end

-- No unit is spelt in more bytes, and this bounds the work on any other text.
local LONGEST = 24

---Whether a text is a unit's symbol, or a product or quotient of their powers, such as "kg/m^3".
---@param text string
---@return boolean
function unit.is_symbol(text)
  if #text > LONGEST then return false end
  local factors = text:gsub("^1/", ""):gsub("·", " "):gsub("²", ""):gsub("³", ""):gsub("%^?%-?%d", "")
  for factor in factors:gmatch "[^ /*]+" do
    if not SYMBOLS[factor] then return false end
  end
  return factors:find "^[^ /*]" ~= nil
end

---Whether a cell under a column's name is its unit: a symbol, or anything in brackets.
---@param cell string
---@return boolean
function unit.is_label(cell) return cell:find "^[[(].*[])]$" ~= nil or unit.is_symbol(cell) end

return unit

-- The lines that may stand below the data: totals, and text that has not the shape of a row.
local footer = {}

local LABELS = {
  total = "Total,Totals,Grand total,Grand Total,Sum,Summe,Gesamt,Totale,Totaal,Somme,Suma,Итого,合计,合計",
  statistic = "Mean,Average,Avg,Median,Min,Max,Minimum,Maximum,Count,Std,SD,Mittelwert,Moyenne",
}

local SUMMARIES = {}
for kind, labels in pairs(LABELS) do
  for label in labels:gmatch "[^,]+" do
    for _, spelling in ipairs { label, label:gsub("[A-Z]", string.lower), (label:gsub("[a-z]", string.upper)) } do
      SUMMARIES[spelling], SUMMARIES[spelling .. ":"] = kind, kind
    end
  end
end

---@param row rdc.Row
---@return "total"|"statistic"|nil kind by the first cell that is not empty
---@return integer column of that cell
function footer.summary_of(row)
  local k = 1
  while row[k] == "" do k = k + 1 end
  return SUMMARIES[row[k]], k
end

-- Three letters make a word, where one or two may be a slip in a number.
local PROSE = "^[^%d]*" .. ("[A-Za-z\128-\255]"):rep(3)

---Whether a row is a footer, provided that no data follow it.
---@param row rdc.Row
---@param plan rdc.Layout
---@param totals integer how many rows so far, with this one, are labelled as totals. In a column of text, a label
---that is repeated is a category.
---@return boolean
function footer.matches(row, plan, totals)
  local summary, k = footer.summary_of(row)
  if summary and (plan.numeric[k] or summary == "total" and totals == 1) then return true end
  if plan.count == 1 and not row.gap or not row[1]:find(PROSE) then return false end
  if row.filled == 1 then return plan.numeric[1] or row.gap and row.count < plan.count end
  local keyed = row[1]:find ":" ~= nil
  local sentence = plan.separator == " " and row.gap and row.count > plan.count
  return plan.numeric[1] and (keyed or sentence or row.count ~= plan.count and not row.text:find "%d") or false
end

return footer

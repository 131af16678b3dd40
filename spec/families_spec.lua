-- Two draws from each family. RDC_DRAWS asks for more.
local check = require "spec.support.check"
local families = require "spec.support.families"

describe("Hard but ordinary equations", function()
  it("are never answered wrongly, and seldom refused #compiled", function()
    local draws = tonumber(os.getenv "RDC_DRAWS") or 2 * families.count
    local texts = { right = {}, wrong = {}, refused = {} }
    for seed = 1, draws do
      local outcome, text, info = families.try(seed)
      table.insert(texts[outcome], text)
      assert(not info or info.enclosed, "only sampled: " .. text)
    end
    assert.same({}, texts.wrong)
    check.at_most(0.02 * draws, #texts.refused, table.concat(texts.refused, "\n"))
  end)

  it("would be answered wrongly from samples alone", function()
    local wrong = 0
    for k = 1, 5 do wrong = wrong + (families.try(k * families.count, { compile = false }) == "wrong" and 1 or 0) end
    assert.is_true(wrong > 0)
  end)
end)

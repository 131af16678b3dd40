-- RDC_DRAWS asks for more.
local check = require "spec.support.check"
local mixtures = require "spec.support.mixtures"

describe("Mixtures of all the forms", function()
  it("are never answered wrongly, and seldom refused", function()
    local draws = tonumber(os.getenv "RDC_DRAWS") or 20
    local texts = { right = {}, wrong = {}, refused = {} }
    for seed = 1, draws do
      local outcome, text = mixtures.try(seed)
      table.insert(texts[outcome], text)
    end
    assert.same({}, texts.wrong)
    check.at_most(0.05 * draws, #texts.refused, table.concat(texts.refused, "\n"))
  end)
end)

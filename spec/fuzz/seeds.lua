-- Writes a starting corpus for the fuzzer: lua5.4 spec/fuzz/seeds.lua DIRECTORY

local random_kernel = require "spec.support.random_kernel"

local directory = assert(arg[1], "usage: lua5.4 spec/fuzz/seeds.lua DIRECTORY")
local sources = { "return 1", "local t = ... return function(x) return t.k == nil or x .. 'text' end" }
sources[#sources + 1] = "local x = ...\n" .. ("\n"):rep(300) .. "return x == true, '" .. ("long"):rep(20) .. "'"
for seed = 1, 4 do sources[#sources + 1] = random_kernel(seed) end

for i, source in ipairs(sources) do
  for _, form in ipairs { "full", "stripped" } do
    local file <close> = assert(io.open(("%s/%s-%d"):format(directory, form, i), "wb"))
    assert(file:write(string.dump(assert(load(source, "=seed")), form == "stripped")))
  end
end

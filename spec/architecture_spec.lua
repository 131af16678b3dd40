local check = require "spec.support.check"
local host = require "spec.support.host"
local programs = require "spec.support.programs"

describe("The core, given terms over unknowns,", function()
  for name, what in pairs {
    rotation = "a Volterra system",
    domains = "a system whose unknowns have their own domains and sizes",
    mixed = "a singular Volterra term beside a nonlinear Fredholm one",
    march = "two Volterra terms, one of them nonlinear",
  } do
    it("solves " .. what, function()
      local output = programs.run("terms", name)
      local numbers = check.map({ output:match "^(%S+) (%S+) (%S+)\n" }, tonumber)
      assert.equal(3, #numbers, output)
      check.at_most(numbers[2], numbers[1], "the error")
      check.at_most(1e-10, numbers[2], "the estimate")
      check.at_most(1e-12, numbers[3], "the residual of the exact solution")
      assert.matches("eigen takes one unknown and one term", output)
    end)
  end
end)

describe("The check of the layers", function()
  for words, change in pairs {
    ["which is not below it"] = [[echo '#include "goal/job.h"' >> quad/split.c]],
    ["in a circle"] = [[echo '#include "quad/moments.h"' >> quad/split.c]],
    ["includes a Lua header"] = [[echo '#include <lua.h>' >> expr/graph.c]],
    ["which is private"] = [[echo '#include "equation/block.h"' >> adapt/loop.c]],
    ["is in no layer"] = [[mkdir new && echo > new/file.c]],
    ["names a type in both"] = [[echo 'typedef int rdc_panel;' >> expr/graph.h]],
    ["over a quarter"] = [[seq 9000 > quad/long.c]],
  } do
    it("can say: " .. words, function()
      local folder <close> = host.folder()
      local copy = host.quote(folder.path .. "/src")
      host.shell(("cp -R src %s && cd %s && %s"):format(copy, copy, change))
      assert.matches(words, host.shell("! sh .ci/layers " .. copy), 1, true)
    end)
  end
end)

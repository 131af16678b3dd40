local host = require "spec.support.host"

describe("The check of the layers #once", function()
  for words, change in pairs {
    ["which is not below it"] = [[echo '#include "goal/job.h"' >> quad/split.c]],
    ["in a circle"] = [[echo '#include "quad/moments.h"' >> quad/split.c]],
    ["includes a Lua header"] = [[echo '#include <lua.h>' >> expr/graph.c]],
    ["which is private"] = [[echo '#include "equation/block.h"' >> adapt/loop.c]],
    ["is in no layer"] = [[mkdir new && echo > new/file.c]],
    ["names a type in both"] = [[echo 'typedef int rdc_panel;' >> expr/graph.h]],
    ["over a quarter"] = [[cat */*.c > long && seq $(wc -l < long) > quad/long.c]],
  } do
    it("can say: " .. words, function()
      local copy = host.quote(host.folder().path .. "/src")
      host.shell(("cp -R src %s && cd %s && %s"):format(copy, copy, change))
      assert.matches(words, host.shell("! sh .ci/layers " .. copy), 1, true)
    end)
  end
end)

-- Functions with further arguments, as the core sees them. The checks are in spec/support/further.lua.
local programs = require "spec.support.programs"

describe("A function with further arguments #compiled", function()
  for _, name in ipairs {
    "gets them in order, at points and on a grid",
    "gets them as complex numbers if asked",
    "may have hundreds",
    "says which it reads",
    "has an imaginary part only if it may need one",
    "names the point of a value of the wrong type",
    "has Lua's values for random programs",
    "has the derivative of each operation",
    "has the derivatives of complex functions",
    "has a derivative beside a loop or a table",
    "has no derivative through a loop or gamma",
    "has a derivative that is NaN where it is in doubt",
    "has an enclosure that holds its values along a curve",
    "hides a narrow peak in an argument, and nothing smooth",
    "has precise values",
    "fails cleanly at each allocation",
  } do
    it(name, function()
      local chunk = "package.path = %q; require('spec.support.further')[%q](); print 'done'"
      assert.equal("done\n", programs.run("further", chunk:format(package.path, name)))
    end)
  end
end)

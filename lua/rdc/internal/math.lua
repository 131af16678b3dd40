-- rdc.math, for modules that must load without the C module. Its functions then raise when they are called.
local args = require "rdc.internal.args"

local loaded, rdc = pcall(require, "rdc")

---@type table<string, fun(...: number): ...>
local absent = setmetatable({}, {
  __index = function(_, name)
    return function() args.fail("rdc.math.%s needs the C module, which did not load", name) end
  end,
})

return loaded and rdc.math or absent

-- The examples for applications that embed Lua, run in those applications.
local gallery = require "rdc.gallery"
local check = require "spec.support.check"
local host = require "spec.support.host"
local programs = require "spec.support.programs"

--- Runs a command in which `lua`'s build of the module can be found, and returns the numbers of each line it prints.
local function rows_from(lua, command)
  local build = programs.build .. "/" .. lua
  host.shell(programs.make(("module LUA=%s BUILD=%s CORE=%s"):format(lua, host.quote(build),
    host.quote(programs.build))))
  local paths = ("env -u LUA_PATH_5_3 -u LUA_CPATH_5_3 LUA_PATH='lua/?.lua' LUA_CPATH=%s XDG_CACHE_HOME=%s "):format(
    host.quote(build .. "/?.so"), host.quote(host.folder().path))
  local printed, rows = host.shell(paths .. command .. " </dev/null"), {}
  for line in printed:gmatch "[^\n]+" do
    local row = {}
    for digits in line:gmatch "%-?%d+%.%d+" do row[#row + 1] = tonumber(digits) end
    if #row > 1 then rows[#rows + 1] = row end
  end
  return rows, printed
end

describe("An application hosts rdc #once #unsanitized:", function()
  it("Pandoc puts a table of capacitances into a document", function()
    local rows, printed = rows_from("lua5.3",
      "pandoc --lua-filter examples/pandoc/capacitor.lua examples/pandoc/capacitor.md -t gfm")
    assert.matches("The school formula.*\n| +gap | +capacitance |.*\nThe numbers are", printed)
    assert.same({ 0.0283, 0.1, 1, 10, 1000 }, check.map(rows, function(row) return row[1] end))
    -- Lieb and Liniger's equation is Love's, with the right-hand side 1 / (2 pi).
    check.near(math.pi * gallery.lieb_liniger_weak.integral, rows[1][2], 1e-8)
    check.near(gallery.love_d1.integral / 2, rows[3][2], 1e-8)
    -- Across a wide gap the kernel is 1 / (pi gap), to within 4 / (pi gap^3).
    check.near(1 / (1 - 2 / (1000 * math.pi)), rows[5][2], 1e-8)
  end)

  it("Neovim finds the shape of a string", function()
    local rows, printed = rows_from("luajit",
      'nvim --headless -u NONE -i NONE -c "luafile examples/neovim/string.lua" -c quit')
    assert.equal(5, #rows, printed)
    for i, row in ipairs(rows) do check.arrays({ i / 5, math.sin(i) / math.sin(5) }, row, 1e-10) end
  end)
end)
